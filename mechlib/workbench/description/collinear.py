"""Which points of a link are sketched in line."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mechlib.model.arrays import Array
from mechlib.workbench.description.sketch import Pair, as_vector, norm

if TYPE_CHECKING:
    from mechlib.workbench.description.description import Description

WIDEST_OFFSET = 0.01
"""A point further off a line than this share of its length is meant to be off it."""

_SHARPEST = 0.05  # rad; a row that bends by more near one of its ends is meant to bend
_STRAIGHT = 1e-13  # an offset below this share of the span comes from the arithmetic
_BELOW_A_STEP = 0.99  # a point that is a whole step of the last digit off a line is meant to be


class Row(NamedTuple):
    """Three or more points of a link, in their order along a line."""

    link: str
    points: list[str]

    def offsets(self, description: Description) -> Array:
        """Return the vectors from the line between the row's ends to its points, (k, 2 or 3)."""
        arms = np.array([as_vector(description.points[name]) for name in self.points])
        arms = arms - arms[0]
        span = arms[-1]
        return arms - np.outer(arms @ span, span) / (span @ span)

    def is_bent(self, description: Description) -> bool:
        span = description.distance(self.points[0], self.points[-1])
        return bool(np.abs(self.offsets(description)).max() > _STRAIGHT * span)

    def has_length(self, description: Description) -> bool:
        """Say whether a distance between two of its points is given."""
        return any(pair <= set(self.points) for pair in description.lengths)

    def needs_mending(self, description: Description) -> bool:
        """Say whether it is bent, with no given length along it that straightens it anyway."""
        return self.is_bent(description) and not self.has_length(description)


def projected(description: Description, rows: Sequence[Row]) -> dict[str, Any]:
    """Return a planar sketch with the points of each row put on the line between its ends."""
    sketch = dict(description.points)
    for row in rows:
        for name, offset in zip(row.points, row.offsets(description), strict=True):
            sketch[name] -= complex(*offset)
    return sketch


def hinges_and_rails(description: Description, link: str) -> tuple[list[Pair], list[Pair]]:
    """Return the pairs of a link's points that are hinges in space, and those that are rails."""
    points = description.links[link].points
    hinges: set[Pair] = set()
    if description.is_spatial:
        neighbours = {owner for point in points for owner in description.owners[point]} - {link}
        for other in neighbours:
            shared = sorted(point for point in points if other in description.owners[point])
            hinges.update(combinations(shared, 2))
    rails = {(min(line), max(line)) for _, line in description.slots if set(line) <= set(points)}

    def apart(pairs: set[Pair]) -> list[Pair]:
        return sorted(pair for pair in pairs if description.distance(*pair))

    return apart(hinges), apart(rails)


def rows_of(description: Description, link: str) -> Iterator[Row]:
    """Yield each set of three or more points that only rounding keeps from being in line."""
    points = description.links[link].points
    if len(points) < 3:
        return
    places = {name: as_vector(description.points[name]) for name in points}
    hinges, rails = hinges_and_rails(description, link)

    def longest_first(pair: Pair) -> tuple[float, list[str]]:
        return -norm(places[pair[0]] - places[pair[1]]), sorted(pair)

    taken: set[Pair] = set()
    for ends in sorted(combinations(points, 2), key=longest_first):
        if ends in taken or not description.distance(*ends):
            continue
        shares = _in_line(description, places, ends, [*hinges, *rails])
        pairs = set(combinations(shares, 2))
        if len(shares) > 2 and not pairs & taken:
            taken |= pairs
            yield Row(link, sorted(shares, key=shares.__getitem__))


def _in_line(
    description: Description, places: dict[str, Array], ends: Pair, lines: list[Pair]
) -> dict[str, float]:
    """Return those of a link's points that lie between two ends, each with its share of the way.

    The `lines` are the link's hinges and rails.
    """
    first, last = ends
    span = places[last] - places[first]
    arms = np.array(list(places.values())) - places[first]
    shares = arms @ span / (span @ span)
    offsets = dict(zip(places, arms - np.outer(shares, span), strict=True))
    row = {}
    for name, share in zip(places, shares, strict=True):
        if not -_STRAIGHT <= share <= 1 + _STRAIGHT:
            continue
        if norm(offsets[name]) <= _widest(description, (first, name, last), span, share):
            row[name] = share
    # A short hinge or rail may point elsewhere than a long row that its ends happen to lie on.
    askew = set()
    for a, b in lines:
        is_in_row = a in row and b in row
        if is_in_row and norm(offsets[a] - offsets[b]) > WIDEST_OFFSET * description.distance(a, b):
            askew |= {a, b}
    return {name: share for name, share in row.items() if name in ends or name not in askew}


def _widest(
    description: Description, names: tuple[str, str, str], span: Array, share: float
) -> float:
    """Return how far the middle one of three points may be off the line, this share along it."""
    # Rounding moves the point, and the line, by up to half a step along each axis.
    blur = np.sqrt(3) if description.is_spatial else np.abs(span).sum() / norm(span)
    widest = min(_BELOW_A_STEP * description.rounding * blur, WIDEST_OFFSET * norm(span))
    # With a given length, a bend that was left in would grow, or leave no triangle.
    if not any(frozenset(pair) in description.lengths for pair in combinations(names, 2)):
        widest = min(widest, _SHARPEST * max(min(share, 1 - share), 0) * norm(span))
    return float(widest + _STRAIGHT * norm(span))

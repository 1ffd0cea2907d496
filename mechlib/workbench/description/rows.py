"""Which points of a link are sketched in line."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mechlib.model.arrays import Array
from mechlib.workbench.description.sketch import Pair, as_vector, norm

if TYPE_CHECKING:
    from mechlib.workbench.description.description import Description

WIDEST = 0.01
"""A point further off a line than this share of its length is meant to be off it."""

_SHARPEST = 0.05  # rad; a row that bends by more near one of its ends is meant to bend
_STRAIGHT = 1e-13  # an offset below this share of the span comes from the arithmetic


class Row(NamedTuple):
    """Three or more points of a link, in their order along a line."""

    link: str
    points: list[str]

    def offsets(self, description: Description) -> Array:
        """Return the vector from the line between the row's ends to each of its points."""
        return _offsets(description, self.points)

    def is_bent(self, description: Description) -> bool:
        span = norm(description.points[self.points[-1]] - description.points[self.points[0]])
        return bool(np.abs(self.offsets(description)).max() > _STRAIGHT * span)

    def has_length(self, description: Description) -> bool:
        """Say whether a distance between two of its points is given."""
        return any(pair <= set(self.points) for pair in description.lengths)


def _offsets(description: Description, points: list[str]) -> Array:
    arms = np.array([as_vector(description.points[name]) for name in points])
    arms = arms - arms[0]
    return arms - np.outer(arms @ arms[-1], arms[-1]) / (arms[-1] @ arms[-1])


def guide_lines(description: Description, link: str) -> tuple[list[Pair], list[Pair]]:
    """Return the pairs of a link's points that are hinges in space, and those that are rails."""
    points, hinges = description.links[link].points, set[Pair]()
    if description.is_spatial:
        for other in {owner for point in points for owner in description.owners[point]} - {link}:
            shared = sorted(point for point in points if other in description.owners[point])
            hinges.update(combinations(shared, 2))
    rails = {(min(line), max(line)) for _, line in description.slots if set(line) <= set(points)}

    def apart(pairs: set[Pair]) -> list[Pair]:
        return sorted(
            (a, b) for a, b in pairs if norm(description.points[a] - description.points[b])
        )

    return apart(hinges), apart(rails)


def rows_of(description: Description, link: str) -> Iterator[Row]:
    """Yield each set of three or more points that only rounding keeps from being in line."""
    points = description.links[link].points
    if len(points) < 3:
        return
    sketch, taken = {name: as_vector(description.points[name]) for name in points}, set[Pair]()
    hinges, rails = guide_lines(description, link)
    for first, last in sorted(
        combinations(points, 2),
        key=lambda pair: (-norm(sketch[pair[0]] - sketch[pair[1]]), sorted(pair)),
    ):
        span = sketch[last] - sketch[first]
        if not span.any() or (first, last) in taken:
            continue
        arms = np.array(list(sketch.values())) - sketch[first]
        shares = arms @ span / (span @ span)
        offsets = dict(zip(points, arms - np.outer(shares, span), strict=True))
        places = dict(zip(points, shares, strict=True))
        row = [
            name
            for name, share in places.items()
            if -_STRAIGHT <= share <= 1 + _STRAIGHT
            and norm(offsets[name]) <= _widest(description, (first, name, last), span, share)
        ]
        if len(row) < 3:
            continue
        # A short hinge or rail may point elsewhere than a long row that its ends happen to lie on.
        askew = {
            end
            for a, b in [*hinges, *rails]
            if {a, b} <= set(row)
            and norm(offsets[a] - offsets[b]) > WIDEST * norm(sketch[a] - sketch[b])
            for end in (a, b)
        }
        row = [name for name in row if name in (first, last) or name not in askew]
        pairs = set(combinations(row, 2))
        if len(row) > 2 and not pairs & taken:
            taken |= pairs
            yield Row(link, sorted(row, key=places.__getitem__))


def _widest(
    description: Description, names: tuple[str, str, str], span: Array, share: float
) -> float:
    """Return how far the middle one of three points may be off the line, this share along it."""
    # Rounding moves the point, and the line, by up to half a step along each axis.
    blur = np.sqrt(3) if description.is_spatial else np.abs(span).sum() / norm(span)
    widest = min(0.99 * description.rounding * blur, WIDEST * norm(span))
    # With a given length, a bend that was left in would grow, or leave no triangle.
    if not any(frozenset(pair) in description.lengths for pair in combinations(names, 2)):
        widest = min(widest, _SHARPEST * max(min(share, 1 - share), 0) * norm(span))
    return float(widest + _STRAIGHT * norm(span))

"""Which points of a link are sketched in line."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mechlib.model.arrays import Array
from mechlib.workbench.description.parts import Pair, Parts, as_vector, norm

WIDEST = 0.01
"""A point further off a line than this share of its length is meant to be off it."""

_SHARPEST = 0.05  # rad; a row that bends by more near one of its ends is meant to bend
_STRAIGHT = 1e-13  # an offset below this share of the span comes from the arithmetic


class Row(NamedTuple):
    """Three or more points of a link, in their order along a line."""

    link: str
    points: list[str]

    def offsets(self, parts: Parts) -> Array:
        """Return the vector from the line between the row's ends to each of its points."""
        return _offsets(parts, self.points)

    def is_bent(self, parts: Parts) -> bool:
        span = norm(parts.sketch[self.points[-1]] - parts.sketch[self.points[0]])
        return bool(np.abs(self.offsets(parts)).max() > _STRAIGHT * span)

    def has_length(self, parts: Parts) -> bool:
        """Say whether a distance between two of its points is given."""
        return any(pair <= set(self.points) for pair in parts.lengths)


def _offsets(parts: Parts, points: list[str]) -> Array:
    arms = np.array([as_vector(parts.sketch[name]) for name in points])
    arms = arms - arms[0]
    return arms - np.outer(arms @ arms[-1], arms[-1]) / (arms[-1] @ arms[-1])


def has_stray_slider(parts: Parts) -> bool:
    """Say whether a slider is sketched further off its line than one step of the last digit."""
    return any(
        norm(_offsets(parts, [a, point, b])[1]) > parts.rounding
        for point, (a, b) in parts.sliders
        if norm(parts.sketch[a] - parts.sketch[b])
    )


def guide_lines(parts: Parts, link: str) -> tuple[list[Pair], list[Pair]]:
    """Return the pairs of a link's points that are hinges in space, and those that are rails."""
    points, hinges = parts.links[link].points, set[Pair]()
    if parts.is_spatial:
        for other in {owner for point in points for owner in parts.owners[point]} - {link}:
            shared = sorted(point for point in points if other in parts.owners[point])
            hinges.update(combinations(shared, 2))
    rails = {(min(line), max(line)) for _, line in parts.sliders if set(line) <= set(points)}

    def apart(pairs: set[Pair]) -> list[Pair]:
        return sorted((a, b) for a, b in pairs if norm(parts.sketch[a] - parts.sketch[b]))

    return apart(hinges), apart(rails)


def rows_of(parts: Parts, link: str) -> Iterator[Row]:
    """Yield each set of three or more points that only rounding keeps from being in line."""
    points = parts.links[link].points
    if len(points) < 3:
        return
    sketch, taken = {name: as_vector(parts.sketch[name]) for name in points}, set[Pair]()
    hinges, rails = guide_lines(parts, link)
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
            and norm(offsets[name]) <= _widest(parts, (first, name, last), span, share)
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


def _widest(parts: Parts, names: tuple[str, str, str], span: Array, share: float) -> float:
    """Return how far the middle one of three points may be off the line, this share along it."""
    # Rounding moves the point, and the line, by up to half a step along each axis.
    blur = np.sqrt(3) if parts.is_spatial else np.abs(span).sum() / norm(span)
    widest = min(0.99 * parts.rounding * blur, WIDEST * norm(span))
    # With a given length, a bend that was left in would grow, or leave no triangle.
    if not any(frozenset(pair) in parts.lengths for pair in combinations(names, 2)):
        widest = min(widest, _SHARPEST * max(min(share, 1 - share), 0) * norm(span))
    return float(widest + _STRAIGHT * norm(span))

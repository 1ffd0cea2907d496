"""Points of a link that were sketched in line stay in line."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from mechlib.errors import MechanismError
from mechlib.linkage.outlines import Outline, outline
from mechlib.linkage.parts import Parts

_WIDEST = 0.01  # a point further off than this share of the line's length is meant to be off it


def straight_outline(parts: Parts, link: str) -> tuple[Outline, list[str]]:
    """Return a link's shape, and a sentence for each row of its points that was straightened."""
    points, lengths, rows = parts.links[link].points, dict(parts.lengths), []
    for row in _rows(parts, points):
        if implied := _lengths_along(parts, row):
            lengths = implied | lengths
            rows.append(row)
    try:
        shape = outline(link, points, parts.sketch, lengths)
    except MechanismError:  # the given lengths bend the link, and they win
        return outline(link, points, parts.sketch, parts.lengths), []
    notes = []
    for row in rows:
        changes = [
            abs(abs(shape[a] - shape[b]) - abs(parts.sketch[a] - parts.sketch[b]))
            for a, b in combinations(row, 2)
            if frozenset((a, b)) not in parts.lengths
        ]
        span = abs(shape[row[-1]] - shape[row[0]])
        if max(changes, default=0) > 1e-12 * span:
            notes.append(
                f"{', '.join(row)} on {link} are sketched in line, and were kept in line, "
                f"with {row[0]}-{row[-1]} = {parts.in_unit(span, 6)}"
            )
    return shape, notes


def _rows(parts: Parts, points: Sequence[str]) -> Iterator[list[str]]:
    """Yield each set of three or more points in line, in their order along it."""
    sketch, taken = parts.sketch, set[tuple[str, str]]()
    for first, last in sorted(
        combinations(points, 2), key=lambda pair: -abs(sketch[pair[0]] - sketch[pair[1]])
    ):
        span = sketch[last] - sketch[first]
        if not span or (first, last) in taken:
            continue
        # Rounding moves the point, and the line, by up to half a step along each axis.
        rounding = 0.99 * parts.rounding * (abs(span.real) + abs(span.imag)) / abs(span) ** 2
        places = {name: (sketch[name] - sketch[first]) / span for name in points}
        row = [
            name
            for name, at in places.items()
            if abs(at.imag) <= min(rounding, _WIDEST) + 1e-13 and -1e-13 <= at.real <= 1 + 1e-13
        ]
        pairs = set(combinations(row, 2))
        if len(row) > 2 and not pairs & taken:
            taken |= pairs
            yield sorted(row, key=lambda name: places[name].real)


def _lengths_along(parts: Parts, row: list[str]) -> dict[frozenset[str], float]:
    """Return all distances within a straight row, or none if the given lengths bend it."""
    drawn = np.array([parts.sketch[name] for name in row])
    span = drawn[-1] - drawn[0]
    gaps = (np.diff(drawn) / span).real * abs(span)
    covers = {
        frozenset((row[i], row[j])): (np.arange(len(gaps)) >= i) & (np.arange(len(gaps)) < j)
        for i, j in combinations(range(len(row)), 2)
    }
    if (gaps <= 0).any():
        return {}
    if given := [pair for pair in covers if pair in parts.lengths]:
        sums = np.array([covers[pair] for pair in given], dtype=float)
        wanted = np.array([parts.lengths[pair] for pair in given])
        # The gaps that a length covers share its change in proportion to their sizes.
        weights = np.sqrt(gaps)
        gaps = gaps + weights * np.linalg.lstsq(sums * weights, wanted - sums @ gaps)[0]
        if (gaps <= 0).any() or not np.allclose(sums @ gaps, wanted, 1e-12, 0):
            return {}
    return {pair: float(gaps[covered].sum()) for pair, covered in covers.items()}

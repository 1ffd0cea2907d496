"""Points of a link that were sketched in line stay in line."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from mechlib.errors import MechanismError
from mechlib.linkage.outlines import Lengths, Outline, outline
from mechlib.linkage.parts import Parts, as_vector, norm
from mechlib.linkage.skeleton import WIDEST
from mechlib.linkage.solids import solid_outline


def drawn_outline(
    parts: Parts, link: str, lengths: Lengths, rows: Sequence[list[str]] = ()
) -> Outline:
    """Return a planar or a spatial link's shape, with these lengths."""
    if parts.is_spatial:
        return solid_outline(parts, link, lengths, rows)
    return outline(link, parts.links[link].points, parts.sketch, lengths)


def straight_outline(parts: Parts, link: str) -> tuple[Outline, list[str]]:
    """Return a link's shape, and a sentence for each row of its points that was straightened."""
    points, lengths, rows = parts.links[link].points, dict(parts.lengths), []
    for row in _rows(parts, points):
        if implied := _lengths_along(parts, row):
            lengths = implied | lengths
            rows.append(row)
    try:
        shape = drawn_outline(parts, link, lengths, rows)
    except MechanismError:  # the given lengths bend the link, and they win
        return drawn_outline(parts, link, parts.lengths), []

    def change(pair: Sequence[str]) -> float:
        now, drawn = (norm(each[pair[0]] - each[pair[1]]) for each in (shape, parts.sketch))
        return 0.0 if frozenset(pair) in parts.lengths else abs(now - drawn)

    notes = []
    for row in rows:
        span = norm(shape[row[-1]] - shape[row[0]])
        if max(map(change, combinations(row, 2))) > 1e-12 * span:
            notes.append(
                f"{', '.join(row)} on {link} are sketched in line, and were kept in line, "
                f"with {row[0]}-{row[-1]} = {parts.in_unit(span, 6)}"
            )
    others = [pair for pair in combinations(points, 2) if frozenset(pair) not in lengths]
    if parts.is_spatial and parts.lengths and others:
        most = max(others, key=change)
        if change(most) > 1e-6 * max(map(norm, shape.values())):
            notes.append(
                f"the given lengths also change other distances on {link}; "
                f"{'-'.join(most)} most, by {parts.in_unit(change(most), 2)}"
            )
    return shape, notes


def _rows(parts: Parts, points: Sequence[str]) -> Iterator[list[str]]:
    """Yield each set of three or more points in line, in their order along it."""
    sketch, taken = {name: as_vector(parts.sketch[name]) for name in points}, set[tuple[str, str]]()
    for first, last in sorted(
        combinations(points, 2), key=lambda pair: -norm(sketch[pair[0]] - sketch[pair[1]])
    ):
        span = sketch[last] - sketch[first]
        if not span.any() or (first, last) in taken:
            continue
        # Rounding moves the point, and the line, by up to half a step along each axis.
        blur = np.sqrt(3) if parts.is_spatial else np.abs(span).sum() / norm(span)
        widest = min(0.99 * parts.rounding * blur, WIDEST * norm(span)) + 1e-13 * norm(span)
        places = {name: (at - sketch[first]) @ span / (span @ span) for name, at in sketch.items()}
        row = [
            name
            for name, at in places.items()
            if -1e-13 <= at <= 1 + 1e-13
            and norm(sketch[name] - sketch[first] - at * span) <= widest
        ]
        pairs = set(combinations(row, 2))
        if len(row) > 2 and not pairs & taken:
            taken |= pairs
            yield sorted(row, key=lambda name: places[name])


def _lengths_along(parts: Parts, row: list[str]) -> dict[frozenset[str], float]:
    """Return all distances within a straight row, or none if the given lengths bend it."""
    drawn = np.array([as_vector(parts.sketch[name]) for name in row])
    span = drawn[-1] - drawn[0]
    gaps = np.diff(drawn, axis=0) @ span / norm(span)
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

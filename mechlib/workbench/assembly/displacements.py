"""How far a linkage's points are from its sketch, and the words for that."""

import copy
from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import Any

import numpy as np

from mechlib.model.arrays import Array
from mechlib.workbench.description.parts import LENGTH_UNITS, Link, Parts, as_vector, norm

NOISE = 1e-9
"""A move below this share of the machine's size may come from the processor's arithmetic."""

# A sketch in round numbers may well be exact. So whatever its last digit, no dimension is taken to
# be off by more than this share of the longest link.
_LOOSEST = 2e-3
_TIE = 1e-4  # lengths that differ by less than this share count as equal
_MOST_NAMES = 8


def sketched(parts: Parts) -> Array:
    """Return the sketch as (points, 2) or (points, 3) places."""
    return np.array([as_vector(at) for at in parts.sketch.values()])


def resketched(parts: Parts, places: Array) -> Parts:
    """Return the same parts with their points at these places, and their rounding as it was."""
    mended = copy.copy(parts)
    mended.rounding = parts.rounding
    points: Any = places if parts.is_spatial else [complex(*at) for at in places]
    mended.sketch = dict(zip(parts.sketch, points, strict=True))
    return mended


def in_order(parts: Parts) -> Parts:
    """Return the same machine with everything listed in an order that the file's cannot change."""
    ordered, sketch = copy.copy(parts), parts.sketch
    ordered.sketch = dict(sorted(sketch.items()))
    ordered.links = {}
    for name, link in sorted(parts.links.items()):
        first, *others = sorted(link.points)
        # The first two points must not coincide.
        others.sort(key=lambda point: -norm(sketch[point] - sketch[first]))
        ordered.links[name] = Link([first, *others])
    ordered.owners = {point: sorted(parts.owners[point]) for point in ordered.sketch}
    ordered.lengths = {pair: parts.lengths[pair] for pair in sorted(parts.lengths, key=sorted)}
    ordered.sliders = sorted((point, (min(line), max(line))) for point, line in parts.sliders)
    ordered.drives, ordered.gearing = (
        sorted(each, key=repr) for each in (parts.drives, parts.gearing)
    )
    return ordered


def longest_link(parts: Parts) -> float:
    """Return the greatest sketched distance within a link, which no order of the points changes."""
    sketch = parts.sketch
    pairs = (pair for link in parts.links.values() for pair in combinations(link.points, 2))
    return max((norm(sketch[a] - sketch[b]) for a, b in pairs), default=0.0) or 1.0


def doubt(parts: Parts, steps: float = 1) -> float:
    """Return the error, in m, that so many steps of the sketch's last digit can explain."""
    return min(steps * parts.rounding, _LOOSEST * longest_link(parts))


def is_within_rounding(parts: Parts, moves: Array) -> bool:
    """Say whether no row of `moves` is longer than one step of the sketch's last digit."""
    farthest = np.linalg.norm(moves, axis=1).max()
    return bool(farthest <= parts.rounding or farthest <= NOISE * longest_link(parts))


def is_rough(parts: Parts) -> bool:
    """Say whether a given length is further from the sketch than rounding explains."""
    return any(
        abs(norm(parts.sketch[a] - parts.sketch[b]) - length) > 2 * parts.rounding + NOISE * length
        for (a, b), length in parts.lengths.items()
    )


def largest(parts: Parts, lengths: Mapping[str, float], digits: int) -> tuple[str, str] | None:
    """Return the name of the largest length and its size in words, or None if all are noise."""
    most, noise = max(lengths.values(), default=0.0), NOISE * longest_link(parts)
    if most <= noise:
        return None
    name = min(name for name, length in lengths.items() if length >= (1 - _TIE) * most - noise / 10)
    # Drop the noise first, or it would decide which way a length such as 0.125 is rounded.
    unit = LENGTH_UNITS[parts.unit]
    decimals = -int(np.floor(np.log10(max(noise, 1e-5 * most) / unit) + 1e-6))
    return name, parts.in_unit(round(float(most) / unit, decimals) * unit, digits)


def about_moves(parts: Parts, places: Array) -> list[str]:
    """Say which point starts furthest from the sketch, if any has moved."""
    moves = np.linalg.norm(places - sketched(parts), axis=1)
    if found := largest(parts, dict(zip(parts.sketch, moves, strict=True)), 3):
        return [f"the largest move from the sketch is {found[1]}, at {found[0]}"]
    return []


def listed(names: Iterable[str]) -> str:
    """Write names in the order of the alphabet, and only the first few of many."""
    words = sorted(set(names))
    if len(words) > _MOST_NAMES + 1:
        words = [*words[:_MOST_NAMES], f"{len(words) - _MOST_NAMES} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))

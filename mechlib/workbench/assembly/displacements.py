"""How far a linkage's points are from its sketch, and the words for that."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mechlib.model.arrays import Array
from mechlib.workbench.description.description import Description
from mechlib.workbench.description.sketch import Link, as_vector, norm
from mechlib.workbench.files.units import LENGTH_UNITS
from mechlib.workbench.words import listed

NOISE = 1e-9
"""A move below this share of the machine's size may come from the processor's arithmetic."""

# A sketch in round numbers may well be exact. So whatever its last digit, no dimension is taken to
# be off by more than this share of the longest link.
_LOOSEST = 2e-3
_TIE = 1e-4  # lengths that differ by less than this share count as equal
_MOST_NAMES = 8


def sketched(description: Description) -> Array:
    """Return the sketch as (points, 2) or (points, 3) places."""
    return np.array([as_vector(at) for at in description.points.values()])


def resketched(description: Description, places: Array) -> Description:
    """Return the same machine with its points at these places, and its rounding as it was."""
    points: Any = places if description.is_spatial else [complex(*at) for at in places]
    return replace(description, points=dict(zip(description.points, points, strict=True)))


def in_order(description: Description) -> Description:
    """Return the same links and joints, listed in an order that the file's cannot change."""
    links = {}
    for name, link in sorted(description.links.items()):
        first, *others = sorted(link.points)
        # The first two points must not coincide.
        others.sort(key=lambda point: -description.distance(point, first))
        links[name] = Link([first, *others])
    guides = [guide.in_order() for guide in description.guides]
    rest = [joint for joint in description.joints if joint not in description.guides]
    return replace(
        description,
        points=dict(sorted(description.points.items())),
        links=links,
        lengths=dict(sorted(description.lengths.items(), key=lambda entry: sorted(entry[0]))),
        drives=tuple(sorted(description.drives, key=lambda drive: repr(drive.argument))),
        joints=(*sorted(guides, key=repr), *sorted(rest, key=repr)),
    )


def has_stray_guide(description: Description) -> bool:
    """Say whether a pin is sketched further off its guide than one step of the last digit."""
    return any(
        np.linalg.norm(guide.gaps(description.geometry)) > description.rounding
        for guide in description.guides
    )


def doubt(description: Description, steps: float = 1) -> float:
    """Return the error, in m, that so many steps of the sketch's last digit can explain."""
    return min(steps * description.rounding, _LOOSEST * description.longest_link)


def is_within_rounding(description: Description, moves: Array) -> bool:
    """Say whether no row of `moves` is longer than one step of the sketch's last digit."""
    farthest = np.linalg.norm(moves, axis=1).max()
    return bool(farthest <= description.rounding or farthest <= NOISE * description.longest_link)


def is_rough(description: Description) -> bool:
    """Say whether a given length is further from the sketch than rounding explains."""
    return any(
        abs(norm(description.points[a] - description.points[b]) - length)
        > 2 * description.rounding + NOISE * length
        for (a, b), length in description.lengths.items()
    )


def largest(
    description: Description, lengths: Mapping[str, float], digits: int
) -> tuple[str, str] | None:
    """Return the name of the largest length and its size in words, or None if all are noise."""
    most, noise = max(lengths.values(), default=0.0), NOISE * description.longest_link
    if most <= noise:
        return None
    name = min(name for name, length in lengths.items() if length >= (1 - _TIE) * most - noise / 10)
    # Drop the noise first, or it would decide which way a length such as 0.125 is rounded.
    unit = LENGTH_UNITS[description.unit]
    decimals = -int(np.floor(np.log10(max(noise, 1e-5 * most) / unit) + 1e-6))
    return name, description.in_unit(round(float(most) / unit, decimals) * unit, digits)


def about_moves(description: Description, places: Array) -> list[str]:
    """Say which point starts furthest from the sketch, if any has moved."""
    moves = np.linalg.norm(places - sketched(description), axis=1)
    if found := largest(description, dict(zip(description.points, moves, strict=True)), 3):
        return [f"the largest move from the sketch is {found[1]}, at {found[0]}"]
    return []


def named(names: Iterable[str]) -> str:
    """Write names in the order of the alphabet, and only the first few of many."""
    words = sorted(set(names))
    return listed(words, _MOST_NAMES if len(words) > _MOST_NAMES + 1 else len(words))

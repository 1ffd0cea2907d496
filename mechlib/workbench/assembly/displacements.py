"""How far a linkage's points are from its sketch, and the words for that."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mechlib.model.arrays import Array
from mechlib.tolerances import NEGLIGIBLE
from mechlib.workbench.description.description import Description
from mechlib.workbench.description.sketch import Link, as_vector
from mechlib.workbench.files.units import LENGTH_UNITS
from mechlib.workbench.words import listed

# A sketch in round numbers may well be exact. So whatever its last digit, no dimension is taken to
# be off by more than this share of the longest link.
_LOOSEST = 2e-3
_TIE = 1e-4  # lengths that differ by less than this share count as equal
_TIED_NOISE = 0.1  # so do those that differ by less than this share of a negligible length
_TRUSTED = 1e-5  # of a length; its digits below this may differ from one processor to the next
_POWER_OF_TEN = 1e-6  # a logarithm that falls short of a whole number by less counts as that number
_NOTABLE = 0.1  # the share of the largest motion or force from which a point is named
_MOST_NAMES = 8  # in one sentence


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
    return bool(
        farthest <= description.rounding or farthest <= NEGLIGIBLE * description.longest_link
    )


def is_rough(description: Description) -> bool:
    """Say whether a given length is further from the sketch than rounding explains."""
    return any(
        abs(description.distance(a, b) - length) > 2 * description.rounding + NEGLIGIBLE * length
        for (a, b), length in description.lengths.items()
    )


def largest(
    description: Description, lengths: Mapping[str, float], digits: int
) -> tuple[str, str] | None:
    """Return the name of the largest length and its size in words, or None if all are noise."""
    most = max(lengths.values(), default=0.0)
    noise = NEGLIGIBLE * description.longest_link
    if most <= noise:
        return None
    tied = (1 - _TIE) * most - _TIED_NOISE * noise
    name = min(name for name, length in lengths.items() if length >= tied)
    # Drop the noise first, or it would decide which way a length such as 0.125 is rounded.
    unit = LENGTH_UNITS[description.unit]
    last_digit = max(noise, _TRUSTED * most) / unit
    decimals = -int(np.floor(np.log10(last_digit) + _POWER_OF_TEN))
    return name, description.in_unit(round(float(most) / unit, decimals) * unit, digits)


def about_moves(description: Description, places: Array) -> list[str]:
    """Say which point starts furthest from the sketch, if any has moved."""
    moves = np.linalg.norm(places - sketched(description), axis=1)
    if found := largest(description, dict(zip(description.points, moves, strict=True)), 3):
        point, move = found
        return [f"the largest move from the sketch is {move}, at {point}"]
    return []


def notable(description: Description, sizes: Array) -> list[str]:
    """Return the points whose sizes, (points,), are not small beside the largest."""
    least = _NOTABLE * sizes.max()
    return [name for name, size in zip(description.points, sizes, strict=True) if size >= least]


def named(names: Iterable[str]) -> str:
    """Write names in the order of the alphabet, and only the first few of many."""
    words = sorted(set(names))
    return listed(words, _MOST_NAMES if len(words) > _MOST_NAMES + 1 else len(words))

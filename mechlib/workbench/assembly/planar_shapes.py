"""A planar link's shape in its own frame: as sketched, except where a length is given."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
import scipy

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array
from mechlib.workbench.constraints.base import Outline

Lengths = Mapping[frozenset[str], float]

_ROUNDING = 1e-12


def outline(
    link: str, points: Sequence[str], sketch: Mapping[str, complex], lengths: Lengths
) -> Outline:
    """Return a link's points in its frame. A triangle keeps the sense that it has in the sketch."""
    shape = {points[0]: 0j}
    if len(points) == 1:
        return shape
    base = sketch[points[1]] - sketch[points[0]]
    if not base:
        raise MechanismError(
            f"links.{link}: {points[0]!r} and {points[1]!r} coincide; draw them apart"
        )
    drawn = {name: (sketch[name] - sketch[points[0]]) * abs(base) / base for name in points}
    given = {
        pair: lengths[frozenset(pair)]
        for pair in combinations(points, 2)
        if frozenset(pair) in lengths
    }

    def distance(first: str, second: str) -> float:
        return lengths.get(frozenset((first, second)), abs(drawn[first] - drawn[second]))

    shape[points[1]] = complex(distance(*points[:2]))
    for name in points[2:]:
        # Hang the point on the two placed points to which its lengths are given, if there are any.
        first, *others = sorted(shape, key=lambda other: frozenset((name, other)) not in lengths)
        second = next(other for other in others if drawn[other] != drawn[first])
        if not given:
            shape[name] = drawn[name]
            continue
        span, near, far = (
            shape[second] - shape[first],
            distance(name, first),
            distance(name, second),
        )
        along = (near**2 - far**2) / (2 * abs(span) ** 2) + 0.5
        across = (near / abs(span)) ** 2 - along**2
        if across < -_ROUNDING:
            raise MechanismError(
                f"lengths: {first}-{second}, {first}-{name} and {second}-{name} form no triangle "
                f"on {link!r}; give all three, with none longer than the other two together"
            )
        side = -1 if ((drawn[name] - drawn[first]) / (drawn[second] - drawn[first])).imag < 0 else 1
        shape[name] = shape[first] + span * complex(
            along, side * np.sqrt(across * (across > _ROUNDING))
        )
    if _misfit(shape, given) > 1e-9:
        shape = _adjusted(shape, given)
    if _misfit(shape, given) > 1e-9:
        names = ", ".join("-".join(pair) for pair in given)
        raise MechanismError(f"lengths: {names} contradict each other on {link!r}; leave one out")
    return shape


def _misfit(shape: Outline, given: Mapping[tuple[str, str], float]) -> float:
    return max(
        (abs(abs(shape[a] - shape[b]) / size - 1) for (a, b), size in given.items()), default=0
    )


def _adjusted(shape: Outline, given: Mapping[tuple[str, str], float]) -> Outline:
    """Move the points as little as possible to meet a net of lengths that triangles could not."""
    start = np.array(list(shape.values()))
    size = np.abs(start).max()

    def moved(shifts: Array) -> Outline:
        return dict(zip(shape, start + size * shifts.view(complex), strict=True))

    def misses(shifts: Array) -> Array:
        places = moved(shifts)
        errors = [abs(places[a] - places[b]) / length - 1 for (a, b), length in given.items()]
        return np.append(errors, 1e-7 * shifts)

    found = moved(
        scipy.optimize.least_squares(
            misses, np.zeros(2 * len(start)), xtol=1e-15, ftol=None, gtol=None
        ).x
    )
    origin, second = list(found.values())[:2]
    return {
        name: (at - origin) * abs(second - origin) / (second - origin) for name, at in found.items()
    }

"""A planar link's shape, by triangulation. Points are complex.

Each point P hangs on two that are already placed, A and B, at the distances a and b. With
d = B − A,

    P = A + d (u ± i √(a²/|d|² − u²)),    u = ½ + (a² − b²) / (2 |d|²),

on the side on which it is sketched. Given lengths that this leaves out are then met by the least
move of all the points.
"""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from mechlib.errors import MechanismError
from mechlib.tolerances import NEGLIGIBLE, ROUNDING
from mechlib.workbench.assembly.shapes.distance_net import DistanceNet, incidence_matrix
from mechlib.workbench.constraints.base import Outline
from mechlib.workbench.description.sketch import Pair

Lengths = Mapping[frozenset[str], float]


def planar_outline(
    link: str, points: Sequence[str], sketch: Mapping[str, complex], lengths: Lengths
) -> Outline:
    """Return a link's points in its frame. A triangle keeps the sense that it has in the sketch."""
    if len(points) == 1:
        return {points[0]: 0j}
    if sketch[points[0]] == sketch[points[1]]:
        raise MechanismError(
            f"links.{link}: {points[0]!r} and {points[1]!r} coincide; draw them apart"
        )
    drawn = _framed({name: sketch[name] for name in points})
    pairs = [pair for pair in combinations(points, 2) if frozenset(pair) in lengths]
    if not pairs:
        return drawn | {points[0]: 0j, points[1]: complex(abs(drawn[points[1]]))}
    shape = _triangulated(link, drawn, lengths)
    return _fitted(link, shape, {pair: lengths[frozenset(pair)] for pair in pairs})


def _framed(places: Outline) -> Outline:
    """Put the first point at the origin, and the second on the x axis."""
    origin, second, *_ = places.values()
    base = second - origin
    return {name: (at - origin) * abs(base) / base for name, at in places.items()}


def _triangulated(link: str, drawn: Outline, lengths: Lengths) -> Outline:
    def distance(first: str, second: str) -> float:
        return lengths.get(frozenset((first, second)), abs(drawn[first] - drawn[second]))

    origin, toward, *rest = drawn
    shape = {origin: 0j, toward: complex(distance(origin, toward))}
    for name in rest:
        # Hang the point on the two placed points to which its lengths are given, if there are any.
        first, *others = sorted(shape, key=lambda other: frozenset((name, other)) not in lengths)
        second = next(other for other in others if drawn[other] != drawn[first])
        span = shape[second] - shape[first]
        near, far = distance(name, first), distance(name, second)
        along = (near**2 - far**2) / (2 * abs(span) ** 2) + 0.5
        across_squared = (near / abs(span)) ** 2 - along**2
        if across_squared < -ROUNDING:
            raise MechanismError(
                f"lengths: {first}-{second}, {first}-{name} and {second}-{name} form no triangle "
                f"on {link!r}; give all three, with none longer than the other two together"
            )
        across = np.sqrt(across_squared) if across_squared > ROUNDING else 0.0
        if ((drawn[name] - drawn[first]) / (drawn[second] - drawn[first])).imag < 0:
            across = -across
        shape[name] = shape[first] + span * complex(along, across)
    return shape


def _fitted(link: str, shape: Outline, given: dict[Pair, float]) -> Outline:
    """Move the points as little as possible to meet any lengths that the triangles did not."""
    net = DistanceNet(incidence_matrix(shape, given), np.array(list(given.values())))
    start = np.array([(at.real, at.imag) for at in shape.values()])
    if net.errors(start).max() <= NEGLIGIBLE:
        return shape
    places = net.met(start)
    if net.errors(places).max() > NEGLIGIBLE:
        names = ", ".join("-".join(pair) for pair in given)
        raise MechanismError(f"lengths: {names} contradict each other on {link!r}; leave one out")
    return _framed({name: complex(*at) for name, at in zip(shape, places, strict=True)})

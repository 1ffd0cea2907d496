"""A spatial link's shape, by a fit of its distances under linear constraints.

The hard distances come first: the given lengths, and each distance that another link shares. Then
the link's hinges and rails keep their directions, and its points their places along its hinges, so
that each stays in its plane of motion. The other, soft distances stay as near to the sketch as that
leaves them.

The k points' places x and their moves d from the sketch are flat, (3k,). A row is in line if
L x = 0, and a direction or a plane is kept if H d = 0. Such a matrix H is called a hold.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array
from mechlib.naming import GROUND
from mechlib.tolerances import NEGLIGIBLE
from mechlib.workbench.assembly.shapes.distance_net import DistanceNet, incidence_matrix
from mechlib.workbench.assembly.shapes.planar import Lengths
from mechlib.workbench.constraints.base import Outline
from mechlib.workbench.description.collinear import Row, hinges_and_rails
from mechlib.workbench.description.description import Description
from mechlib.workbench.description.hinges import corners, triad
from mechlib.workbench.description.sketch import Pair, norm

_SOFT_WEIGHTS = (1e-3, 1e-5, 0)  # against a hard distance's; the last leaves the hard ones exact
_FLATTENED = 0.01  # a link that keeps less than this share of its width has collapsed
_WIDEST_PARALLEL = 0.05  # rad; lines at a wider angle are not parallel, however coarse the sketch
_LEVERAGE = 3  # the longest move for the sake of several planes, in changes of the given lengths
_NOISE = 1e-14  # the share of a link's size that a product of a few matrices leaves as an error


def spatial_outline(description: Description, link: str, places: Array) -> Outline:
    """Return a link's (k, 3) places in its own frame. The ground's frame stays as sketched."""
    names = description.links[link].points
    origin, *others = corners(description, link)
    places = places - places[0]
    if link == GROUND:
        directions = [_span(description, (origin, name)) for name in others]
    else:
        directions = [places[names.index(name)] for name in others]
    places = places @ triad(*directions).T
    if link != GROUND and len(others) < 2:  # a rod
        places[:, 1:] = 0
    places[np.abs(places) < _NOISE * np.abs(places).max()] = 0
    return dict(zip(names, places, strict=True))


def reshaped(description: Description, link: str, lengths: Lengths, rows: Sequence[Row]) -> Array:
    """Return a link's (k, 3) places, with these lengths and with the rows in line."""
    places = _Reshaping(description, link, lengths, rows).places()
    return _turned_back(description, places) if link == GROUND else places


class _Hold(NamedTuple):
    matrix: Array
    """H, (rows, 3k)."""
    worth: float = np.inf
    """The longest move, in m, that a point may make for its sake."""


class _Reshaping:
    """The search for the shape of one link that has given lengths."""

    def __init__(
        self, description: Description, link: str, lengths: Lengths, rows: Sequence[Row]
    ) -> None:
        self._description, self._link, self._lengths = description, link, lengths
        names = description.links[link].points
        self._picks = dict(zip(names, np.eye(len(names)), strict=True))
        """For each point, the (k,) row that picks it from the places."""
        self._drawn = _arms(description, link)
        self._hinges, self._rails = hinges_and_rails(description, link)
        self._families = _families(description, self._hinges)
        self._is_solid = len(corners(description, link)) == 3
        self._is_triangle = self._is_solid and len(names) == 3
        self._in_line = np.vstack([np.zeros((0, self._drawn.size)), *map(self._row, rows)])
        """L."""

        self._pairs = [pair for pair in combinations(names, 2) if description.distance(*pair)]
        incidence = incidence_matrix(names, self._pairs)
        wanted = np.linalg.norm(incidence @ self._drawn, axis=1)
        for index, pair in enumerate(self._pairs):
            wanted[index] = lengths.get(frozenset(pair), wanted[index])
        self._net = DistanceNet(incidence, wanted)
        self._is_hard = np.array([self._must_hold(pair) for pair in self._pairs])
        if self._is_triangle and not self._hinges:
            self._is_hard[:] = True  # as in the plane, a triangle keeps its other sides
        self._is_soft = np.ones(len(self._pairs), dtype=bool)
        """Whether a distance counts at all, if it is not hard."""

    def places(self) -> Array:
        """Return the points with every hold that the lengths allow, the weightiest first."""
        holds = self._holds()
        places = self._fit(holds, min((hold.worth for hold in holds), default=np.inf))
        if places is not None:
            return places
        if self._is_triangle:  # it must leave its plane, and so can keep its sides
            self._is_hard[:] = True
        places = self._fit([], np.inf)
        if places is None:
            raise self._contradiction()
        kept: list[_Hold] = []
        for hold in holds:
            trial = self._fit([*kept, hold], hold.worth)
            if trial is not None:
                places = trial
                kept.append(hold)
        return places

    def _contradiction(self) -> MechanismError:
        own = sorted(sorted(pair) for pair in self._description.lengths if pair <= set(self._picks))
        return MechanismError(
            f"lengths: {', '.join(map('-'.join, own))} cannot hold together on {self._link!r}, "
            "as it is sketched; leave one out, or sketch its points nearer to their places"
        )

    def _must_hold(self, pair: Pair) -> bool:
        first, second = (set(self._description.owners[point]) for point in pair)
        return frozenset(pair) in self._lengths or len(first & second) > 1

    def _row(self, row: Row) -> Array:
        """Return the part of L that puts a row's middle points at their shares between its ends."""
        gaps = [self._lengths[frozenset(pair)] for pair in pairwise(row.points)]
        shares = np.cumsum(gaps)[:-1, None] / sum(gaps)
        first, *middles, last = (self._picks[name] for name in row.points)
        return _components(middles - (1 - shares) * first - shares * last, np.eye(3))

    def _holds(self) -> list[_Hold]:
        """Return the holds, the weightiest first."""
        matrices = [self._direction(line) for line in [*self._hinges, *self._rails]]
        further: list[Array] = []
        for family in self._families:
            on_hinges, off_hinges = self._levels(family)
            matrices += on_hinges
            further += off_hinges
        if len(self._families) == 1:
            matrices += further
        normal = _normal(self._drawn)
        if normal is not None:  # a flat link stays flat
            first, *others = self._picks.values()
            matrices.append(_components(np.subtract(others, first), normal))
        holds = [_Hold(matrix) for matrix in matrices]
        if len(self._families) > 1 and further:
            # Several planes leave a point only a line, which may cross a given length at a slant.
            change = np.abs(self._net.wanted - self._net.distances(self._drawn)).max()
            holds.append(_Hold(np.vstack(further), _LEVERAGE * change))
        return holds

    def _direction(self, line: Pair) -> Array:
        """Return the hold that keeps a line's direction."""
        first, second = line
        across = triad(_span(self._description, line))[1:]
        return _components(self._picks[second] - self._picks[first], across)

    def _levels(self, family: list[Pair]) -> tuple[list[Array], list[Array]]:
        """Return the holds that keep heights along parallel hinges: of their ends, and the rest.

        The end that gives way to a hinge's given length has none. It also loses its soft distances,
        so that it drags no other point along.
        """
        axis = _mean_axis(self._description, family)
        order = self._firmest_first(axis)
        ends = [point for point in order if any(point in hinge for hinge in family)]
        given = [hinge for hinge in family if frozenset(hinge) in self._lengths]
        loose = {max(hinge, key=order.index) for hinge in given}
        self._is_soft &= [loose.isdisjoint(pair) for pair in self._pairs]
        levels = {
            point: _components(self._picks[point] - self._picks[ends[0]], axis)
            for point in order
            if point not in loose
        }
        on_hinges = [level for point, level in levels.items() if point in ends]
        off_hinges = [level for point, level in levels.items() if point not in ends]
        return on_hinges, off_hinges

    def _firmest_first(self, axis: Array) -> list[str]:
        """Order the points. If one must leave its plane, it is one with few others in it."""
        description = self._description
        heights = np.array(list(description.points.values())) @ axis
        blur = min(description.rounding, _WIDEST_PARALLEL * self._net.wanted.min())
        blur += NEGLIGIBLE * np.ptp(heights)
        given = Counter(point for pair in description.lengths for point in pair)

        def looseness(point: str) -> tuple[int, int, str]:
            company = np.abs(heights - description.points[point] @ axis) <= blur
            return -int(company.sum()), given[point], point

        return sorted(self._picks, key=looseness)

    def _fit(self, holds: list[_Hold], longest_move: float) -> Array | None:
        """Return the best places with these holds, or None if a length fails or they move far."""
        net, drawn = self._net, self._drawn
        constrained = self._constrained(holds)
        if constrained is None:
            return None
        places, free = constrained
        for weight in _SOFT_WEIGHTS:
            weights = np.where(self._is_soft, weight, 0.0)
            weights[self._is_hard] = 1
            # Hinges that cannot tilt would let the link shear far for the sake of other distances.
            stay = weight if len(self._families) > 1 else 0
            places = net.fit(places, weights, drawn, stay, free)
        if self._is_solid and _width(places) < _FLATTENED * _width(drawn):
            return None
        move = np.linalg.norm(places - drawn, axis=1).max()
        is_near = move <= longest_move + NEGLIGIBLE * net.wanted.max()
        is_met = (net.errors(places)[self._is_hard] < NEGLIGIBLE).all()
        return places if is_near and is_met else None

    def _constrained(self, holds: list[_Hold]) -> tuple[Array, Array] | None:
        """Return the nearest places that meet L and the holds, and the projector on further moves.

        With M = (L; H) they are x − M⁺ (L x; 0) and I − M⁺ M. It is None if M contradicts itself.
        """
        drawn, identity = self._drawn, np.eye(self._drawn.size)
        matrix = np.vstack([self._in_line, *(hold.matrix for hold in holds)])
        if not len(matrix):
            return drawn, identity
        misses = np.zeros(len(matrix))
        misses[: len(self._in_line)] = self._in_line @ drawn.ravel()
        inverse = np.linalg.pinv(matrix, rcond=NEGLIGIBLE)
        if np.abs(matrix @ inverse @ misses - misses).max() > _NOISE * self._net.wanted.max():
            return None
        return drawn - (inverse @ misses).reshape(-1, 3), identity - inverse @ matrix


def _span(description: Description, line: Pair) -> Array:
    return description.points[line[1]] - description.points[line[0]]


def _arms(description: Description, link: str) -> Array:
    """Return a link's sketched points, from its first, (k, 3)."""
    names = description.links[link].points
    return np.array([_span(description, (names[0], name)) for name in names])


def _families(description: Description, lines: Sequence[Pair]) -> list[list[Pair]]:
    """Group the lines that are parallel, as far as the sketch's rounding can tell."""

    def are_parallel(line: Pair, other: Pair) -> bool:
        first, second = _span(description, line), _span(description, other)
        blur = np.sqrt(3) * description.rounding * (1 / norm(first) + 1 / norm(second))
        sine = norm(np.cross(first, second)) / (norm(first) * norm(second))
        return bool(sine <= min(blur, _WIDEST_PARALLEL) + NEGLIGIBLE)

    families: list[list[Pair]] = []
    for line in dict.fromkeys(lines):
        family = next((each for each in families if are_parallel(each[0], line)), None)
        if family:
            family.append(line)
        else:
            families.append([line])
    return families


def _mean_axis(description: Description, lines: Sequence[Pair]) -> Array:
    spans = np.array([_span(description, line) for line in lines])
    return triad(np.sign(spans @ spans[0]) @ spans)[0]


def _components(mixes: Array, directions: Array) -> Array:
    """Return the matrix that takes (..., k) mixes of flat points along (..., 3) directions."""
    return np.atleast_2d(np.kron(mixes, directions)).astype(float)


def _width(places: Array) -> float:
    """Return how far (k, 3) places spread across their longest direction."""
    return float(np.linalg.svd(places - places.mean(axis=0), compute_uv=False)[1])


def _normal(arms: Array) -> Array | None:
    """Return the normal of the plane in which a link's (k, 3) arms lie, if there is just one."""
    _, values, directions = np.linalg.svd(arms)
    return directions[2] if (values > NEGLIGIBLE * values[0]).sum() == 2 else None


def _turned_back(description: Description, places: Array) -> Array:
    """Turn a reshaped ground to its sketched heading, if some turn of it tilts nothing."""
    drawn, places = _arms(description, GROUND), places - places[0]
    hinges, rails = hinges_and_rails(description, GROUND)
    families = _families(description, [*hinges, *rails])
    normal = _normal(drawn)
    if len(families) == 1:
        axis = _mean_axis(description, families[0])
    elif not families and normal is not None:
        axis = normal
    else:
        return places
    offsets = np.linalg.norm(np.cross(drawn, axis), axis=1)
    is_off_axis = offsets > _WIDEST_PARALLEL * np.abs(drawn).max()
    if not is_off_axis.any():
        return places
    pointer = is_off_axis.argmax()
    return places @ triad(axis, places[pointer]).T @ triad(axis, drawn[pointer])

"""A spatial link's shape in its own frame: as sketched, except where a length is given.

Given lengths come first, with each distance that another link shares. Then the link's hinges and
rails keep their directions, and its points their places along its hinges, so that each stays in its
plane of motion. The other distances stay as near to the sketch as that leaves them.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations, pairwise

import numpy as np

from mechlib.errors import MechanismError
from mechlib.kinematics.assembly import damped_step
from mechlib.model.arrays import Array
from mechlib.naming import GROUND
from mechlib.workbench.assembly.planar_shapes import Lengths
from mechlib.workbench.constraints.base import Outline
from mechlib.workbench.description.description import Description
from mechlib.workbench.description.hinges import corners, triad
from mechlib.workbench.description.rows import Row, guide_lines
from mechlib.workbench.description.sketch import Pair, norm

_SOFT = (1e-3, 1e-5, 0)  # the falling weight of a sketched distance, against one that must hold
_FLATTENED = 0.01  # a link that keeps less than this share of its width has collapsed
_ITERATIONS = 200
_HOLDS = 1e-9  # the share by which a length that must hold may miss
_WIDEST_PARALLEL = 0.05  # rad; lines at a wider angle are not parallel, however coarse the sketch
_LEVERAGE = 3  # the longest move for the sake of several planes, in changes of the given lengths


def solid_outline(
    description: Description, link: str, lengths: Lengths, rows: Sequence[Row] = ()
) -> Outline:
    """Return a link's points in its frame, with these lengths and with the rows in line."""
    names = description.links[link].points
    places = np.array([description.points[name] - description.points[names[0]] for name in names])
    if any(pair <= set(names) for pair in lengths):
        places = _Reshaping(description, link, lengths, rows).places()
        if link == GROUND:
            places = _turned_back(description, places)
    return framed(description, link, places)


def framed(description: Description, link: str, places: Array) -> Outline:
    """Return a link's points in its own frame. The ground's frame stays as it is sketched."""
    names, frame = list(description.links[link].points), corners(description, link)
    places = places - places[0]
    if link == GROUND:
        places = (
            places
            @ triad(*(description.points[p] - description.points[frame[0]] for p in frame[1:])).T
        )
    else:
        places = places @ triad(*(places[names.index(name)] for name in frame[1:])).T
        if len(frame) < 3:
            places[:, 1:] = 0
    places[np.abs(places) < 1e-14 * np.abs(places).max()] = 0
    return dict(zip(names, places, strict=True))


class _Reshaping:
    """A link's lengths. A hold is a matrix H that the points' flat moves d must meet: H d = 0."""

    def __init__(
        self, description: Description, link: str, lengths: Lengths, rows: Sequence[Row]
    ) -> None:
        self._description, self._link, self._lengths = description, link, lengths
        names, sketch = description.links[link].points, description.points
        self._picks = dict(zip(names, np.eye(len(names)), strict=True))
        self._drawn = np.array([sketch[name] - sketch[names[0]] for name in names])
        pairs = [(a, b) for a, b in combinations(names, 2) if norm(sketch[a] - sketch[b])]
        self._spans = np.array([self._picks[a] - self._picks[b] for a, b in pairs])
        sizes = np.linalg.norm(self._spans @ self._drawn, axis=1)
        self._wanted = np.array(
            [lengths.get(frozenset(pair), size) for pair, size in zip(pairs, sizes, strict=True)]
        )
        self._change = np.abs(self._wanted - sizes).max()
        is_shared = [len({*description.owners[a]} & {*description.owners[b]}) > 1 for a, b in pairs]
        self._is_hard = np.array([frozenset(pair) in lengths for pair in pairs]) | is_shared
        self._pairs, self._is_soft = pairs, np.ones(len(pairs), dtype=bool)
        self._hinges, self._rails = guide_lines(description, link)
        self._families = _families(description, self._hinges)
        self._is_solid = len(corners(description, link)) == 3
        self._is_triangle = self._is_solid and len(names) == 3
        if self._is_triangle and not self._hinges:
            self._is_hard[:] = True  # as in the plane, a triangle keeps its other sides
        self._in_line = np.vstack([np.zeros((0, self._drawn.size)), *map(self._row, rows)])

    def places(self) -> Array:
        """Return the points with every hold that the lengths allow, the weightiest first."""
        holds = self._holds()
        least = min((reach for _, reach in holds), default=np.inf)
        if (places := self._fit([hold for hold, _ in holds], least)) is not None:
            return places
        if self._is_triangle:  # it must leave its plane, and so can keep its sides
            self._is_hard[:] = True
        kept = list[Array]()
        if (places := self._fit(kept, np.inf)) is None:
            own = sorted(
                sorted(pair) for pair in self._description.lengths if pair <= set(self._picks)
            )
            raise MechanismError(
                f"lengths: {', '.join(map('-'.join, own))} cannot hold together on {self._link!r}, "
                "as it is sketched; leave one out, or sketch its points nearer to their places"
            )
        for hold, reach in holds:
            if (trial := self._fit([*kept, hold], reach)) is not None:
                places, kept = trial, [*kept, hold]
        return places

    def _row(self, row: Row) -> Array:
        """Return a matrix that is zero on flat places with the row in line."""
        gaps = [self._lengths[frozenset(pair)] for pair in pairwise(row.points)]
        shares = np.cumsum(gaps)[:-1, None] / sum(gaps)
        first, *middles, last = (self._picks[name] for name in row.points)
        return _hold(middles - (1 - shares) * first - shares * last, np.eye(3))

    def _direction(self, line: Pair) -> Array:
        first, second = line
        across = triad(self._description.points[second] - self._description.points[first])[1:]
        return _hold(self._picks[second] - self._picks[first], across)

    def _holds(self) -> list[tuple[Array, float]]:
        """Return each hold, with the longest move that it is worth."""
        description, picks = self._description, self._picks
        holds = [self._direction(line) for line in [*self._hinges, *self._rails]]
        further = list[Array]()
        for family in self._families:
            axis = _mean_axis(description, family)
            order = self._firmest_first(axis)
            on_hinges = [point for point in order if any(point in hinge for hinge in family)]
            # The end that gives way to a hinge's given length must not drag other points along.
            loose = {max(h, key=order.index) for h in family if frozenset(h) in self._lengths}
            self._is_soft &= [loose.isdisjoint(pair) for pair in self._pairs]
            for point in (each for each in order if each not in loose):
                level = _hold(picks[point] - picks[on_hinges[0]], axis)
                (holds if point in on_hinges else further).append(level)
        if len(self._families) == 1:
            holds, further = holds + further, []
        normal = _normal(self._drawn)
        if normal is not None:
            first, *others = picks.values()
            holds.append(_hold(np.subtract(others, first), normal))
        worth = [(hold, np.inf) for hold in holds]
        if further:
            # Several planes leave a point only a line, which may cross a given length at a slant.
            worth.append((np.vstack(further), _LEVERAGE * self._change))
        return worth

    def _firmest_first(self, axis: Array) -> list[str]:
        """Order the points. If one must leave its plane, it is one with few others in it."""
        description = self._description
        heights = np.array(list(description.points.values())) @ axis
        blur = min(description.rounding, _WIDEST_PARALLEL * self._wanted.min()) + _HOLDS * np.ptp(
            heights
        )
        given = Counter(point for pair in description.lengths for point in pair)

        def looseness(point: str) -> tuple[int, int, str]:
            company = np.abs(heights - description.points[point] @ axis) <= blur
            return -int(company.sum()), given[point], point

        return sorted(self._picks, key=looseness)

    def _fit(self, holds: list[Array], reach: float) -> Array | None:
        """Return the best places with these holds, or None if a length fails or they move far."""
        matrix, drawn = np.vstack([self._in_line, *holds]), self._drawn
        places, free = drawn, np.eye(drawn.size)
        if len(matrix):
            misses = np.zeros(len(matrix))
            misses[: len(self._in_line)] = self._in_line @ drawn.ravel()
            inverse = np.linalg.pinv(matrix, rcond=_HOLDS)
            if np.abs(matrix @ inverse @ misses - misses).max() > 1e-14 * self._wanted.max():
                return None
            places, free = drawn - (inverse @ misses).reshape(-1, 3), free - inverse @ matrix
        # Hinges that cannot tilt would let the link shear far for the sake of its other distances.
        stays = len(self._families) > 1
        for weight in _SOFT:
            weights = np.where(self._is_hard, 1, weight * self._is_soft)
            places = self._fitted(places, free, weights, weight if stays else 0)
        if self._is_solid and _width(places) < _FLATTENED * _width(drawn):
            return None
        errors = np.linalg.norm(self._spans @ places, axis=1) / self._wanted - 1
        is_near = (
            np.linalg.norm(places - drawn, axis=1).max() <= reach + _HOLDS * self._wanted.max()
        )
        return places if is_near and (np.abs(errors[self._is_hard]) < _HOLDS).all() else None

    def _fitted(self, places: Array, free: Array, weights: Array, stay: float) -> Array:
        """Move (k, 3) points until their weighted distances are nearest to those wanted.

        The matrix `free` projects on the moves that are allowed, and `stay` is a move's weight.
        """
        spans, size = self._spans, self._wanted.max()
        for _ in range(_ITERATIONS):
            gaps = spans @ places
            distances = np.linalg.norm(gaps, axis=1)
            slopes = (weights / distances)[:, None, None] * spans[..., None] * gaps[:, None]
            jacobian, misses = slopes.reshape(len(spans), -1), weights * (distances - self._wanted)
            if stay:
                jacobian = np.vstack([jacobian, stay * np.eye(places.size)])
                misses = np.append(misses, stay * (places - self._drawn))
            misses /= size
            step = free @ damped_step(jacobian @ free, misses, misses @ misses + 1e-16)
            places = places - size * step.reshape(-1, 3)
            if np.abs(step).max() < 1e-15:
                break
        return places


def _families(description: Description, lines: Sequence[Pair]) -> list[list[Pair]]:
    """Group the lines that are parallel, as far as the sketch's rounding can tell."""
    families = list[list[Pair]]()
    spans = {(a, b): description.points[b] - description.points[a] for a, b in lines}

    def are_parallel(first: Array, second: Array) -> bool:
        blur = np.sqrt(3) * description.rounding * (1 / norm(first) + 1 / norm(second))
        sine = norm(np.cross(first, second)) / (norm(first) * norm(second))
        return bool(sine <= min(blur, _WIDEST_PARALLEL) + _HOLDS)

    for line, span in spans.items():
        family = next((each for each in families if are_parallel(spans[each[0]], span)), None)
        if family:
            family.append(line)
        else:
            families.append([line])
    return families


def _mean_axis(description: Description, lines: Sequence[Pair]) -> Array:
    spans = np.array([description.points[b] - description.points[a] for a, b in lines])
    return triad(np.sign(spans @ spans[0]) @ spans)[0]


def _hold(mixes: Array, directions: Array) -> Array:
    """Return the matrix that takes each mix of flat points along each direction."""
    return np.atleast_2d(np.kron(mixes, directions)).astype(float)


def _width(places: Array) -> float:
    """Return how far (k, 3) places spread across their longest direction."""
    return float(np.linalg.svd(places - places.mean(axis=0), compute_uv=False)[1])


def _normal(arms: Array) -> Array | None:
    """Return the normal of the plane in which a link's (k, 3) arms lie, if there is just one."""
    _, values, directions = np.linalg.svd(arms)
    return directions[2] if (values > _HOLDS * values[0]).sum() == 2 else None


def _turned_back(description: Description, places: Array) -> Array:
    """Turn a reshaped ground to its sketched heading, if some turn of it tilts nothing."""
    names = description.links[GROUND].points
    drawn = np.array([description.points[name] - description.points[names[0]] for name in names])
    places, reach = places - places[0], np.abs(drawn).max()
    hinges, rails = guide_lines(description, GROUND)
    families = _families(description, [*hinges, *rails])
    normal = _normal(drawn)
    if len(families) == 1:
        axis = _mean_axis(description, families[0])
    elif not families and normal is not None:
        axis = normal
    else:
        return places
    is_off = np.linalg.norm(np.cross(drawn, axis), axis=1) > _WIDEST_PARALLEL * reach
    if not is_off.any():
        return places
    return places @ triad(axis, places[is_off.argmax()]).T @ triad(axis, drawn[is_off.argmax()])

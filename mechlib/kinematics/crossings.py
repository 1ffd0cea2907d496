"""Locating type II singularities along a path that other coordinates drive.

The sign of det K* alone would miss a path that touches the singular set, or crosses it twice
between two poses. But K* keeps its rank over an interval on which ‖K*ₘ⁻¹ (K* − K*ₘ)‖ < 1, where K*ₘ
is its value in the middle. Every interval whose ends come near that bound is divided until it is
tiny. In what remains, a crossing is a root of det K*, found by Brent's method. A touch is a minimum
of the least singular value that reaches zero.
"""

from collections.abc import Callable

import numpy as np
import scipy

from mechlib.kinematics.partition import Partition
from mechlib.model.arrays import Array, least_place, least_singular_value, row_sum_norm, solve
from mechlib.tolerances import SINGULAR_TOLERANCE

_PARTS = np.linspace(0, 1, 9)  # a suspect interval is cut in eight, so that few rounds are needed
_SAFE_CHANGE = 0.5  # half the bound, since only an interval's ends are measured
_RESOLUTION = 1e-5  # scaled; an interval this short is searched, and not cut again
_ROUNDING = 1e-13  # below this singular value, the determinant's sign means nothing
_ADJOINING = 1e-12  # in knots; two intervals' ends this close differ only by rounding
_ROOT_TOLERANCE = 1e-14  # in knots, which is as near as a double can place a root
_TOUCH_DIGITS = 9  # to which a minimum's place is sought; it is level, so more would be noise

Path = Callable[[Array], Array]


def locate_crossings(partition: Partition, knots: Array) -> list[tuple[float, Array]]:
    """Return the fractional knot number and the pose of each point where K* loses rank.

    `knots` are (N, n) poses one trusted step apart.
    """
    numbers = np.arange(len(knots))

    def pose(places: Array) -> Array:
        guess = np.stack([np.interp(places, numbers, column) for column in knots.T], axis=-1)
        q, converged = partition.close(guess)
        return np.where(converged[..., None], q, guess)

    def matrix(places: Array) -> Array:
        return partition.scaled.passive_jacobian(pose(places))

    intervals = _suspect_intervals(partition, pose, np.column_stack([numbers[:-1], numbers[1:]]))
    breaks = np.flatnonzero(intervals[1:, 0] > intervals[:-1, 1] + _ADJOINING) + 1
    clusters = [np.unique(cluster) for cluster in np.split(intervals, breaks) if len(cluster)]
    places = [place for cluster in clusters for place in _roots(matrix, cluster)]
    return [(place, pose(np.array(place))) for place in places]


def _suspect_intervals(partition: Partition, pose: Path, intervals: Array) -> Array:
    """Narrow (N, 2) intervals to the tiny ones in which K* may lose rank, in rising order."""
    found = [np.empty((0, 2))]
    while len(intervals):
        q = pose(np.column_stack([intervals, intervals.mean(axis=1)]))
        matrices = partition.scaled.passive_jacobian(q)
        middle = matrices[:, 2:]
        change = row_sum_norm(solve(middle, matrices[:, :2] - middle)).max(axis=1)
        singular = (least_singular_value(matrices) < SINGULAR_TOLERANCE).all(axis=1)
        tiny = partition.scaled.length(q[:, 1] - q[:, 0]) < _RESOLUTION
        suspect = ~(change < _SAFE_CHANGE)
        found.append(intervals[singular | (suspect & tiny)])
        wide = intervals[suspect & ~singular & ~tiny]
        edges = wide[:, :1] + np.diff(wide) * _PARTS
        intervals = np.column_stack([edges[:, :-1].ravel(), edges[:, 1:].ravel()])
    result = np.concatenate(found)
    return result[result[:, 0].argsort()]


def _roots(matrix: Path, places: Array) -> list[float]:
    """Return the singular places within one cluster of suspect intervals."""
    matrices = matrix(places)
    regularity = least_singular_value(matrices)
    clear = regularity > _ROUNDING
    # With redundant equations, those combinations count that are independent nearby.
    rows = np.linalg.svd(matrices[regularity.argmax()], full_matrices=False)[0].T
    sure = places[clear]
    signs = np.sign(np.linalg.det(rows @ matrices[clear]))
    flips = np.flatnonzero(signs[:-1] != signs[1:])

    def determinant(place: float) -> float:
        return np.linalg.det(rows @ matrix(np.array(place)))

    if len(flips):
        return [
            scipy.optimize.brentq(determinant, sure[i], sure[i + 1], xtol=_ROOT_TOLERANCE)
            for i in flips
        ]
    best = int(regularity.argmin())
    if not clear[best]:
        return [float(places[best])]
    low, high = places[max(best - 1, 0)], places[min(best + 1, len(places) - 1)]
    touch = least_place(lambda x: least_singular_value(matrix(x)), low, high, _TOUCH_DIGITS)
    return [touch] if least_singular_value(matrix(np.array(touch))) < SINGULAR_TOLERANCE else []

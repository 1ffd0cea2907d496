"""The least and the greatest effort with which each drive holds a linkage at rest.

By virtual work, the efforts that hold the pose q(u) at the inputs u are

    τ(u) = −(∂q/∂u)ᵀ Q(q),

where Q is the generalised force of the weights and the loads. Friction is left out. Each τᵢ is
minimised and maximised over the box of the strokes.
"""

from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
import scipy

from mechlib.errors import MechanismError, UnreachableError
from mechlib.kinematics.continuation import Run
from mechlib.kinematics.motion import Motion
from mechlib.kinematics.predictor import Predictor
from mechlib.kinematics.rates import differentiate
from mechlib.model.arrays import Array, Indices, Mask, in_blocks
from mechlib.model.convergence import SHARP_PEAK, Goal
from mechlib.tolerances import NEGLIGIBLE
from mechlib.workbench.analysis.duty import Curve
from mechlib.workbench.analysis.forces import LoadCase
from mechlib.workbench.analysis.noise import noise_in
from mechlib.workbench.analysis.tracks import SteadyTrack

_GRID = 1000  # poses from which the search begins
_MOST_LEVELS = 61  # of one drive, which is every 6° of a turn
_STARTS = 3  # summits of the grid that are climbed, for each extreme
_DIFFERENCE = 1e-7  # of a stroke; near the root of the efforts' rounding, which suits a slope best
_CLIMBED = 1e-7  # of an effort's range; those slopes can tell no smaller gain


class Holding(NamedTuple):
    efforts: Array
    """See `Linkage.holding_efforts`."""
    turned: tuple[int, ...] = ()
    """The drives with no stroke that went right round."""


def holding_along(track: SteadyTrack) -> Holding:
    """Search a lone drive's track, whose speed is zero."""
    noise = track.effort_noise
    goals = {Curve.EFFORT: Goal(SHARP_PEAK, noise)}
    curves = track.curves(lambda at: {Curve.EFFORT: at.effort[:, 0]}, goals)
    ends = np.array([[curves.least(Curve.EFFORT).value, curves.greatest(Curve.EFFORT).value]])
    return Holding(np.where(np.abs(ends) <= noise, 0.0, ends))


def holding_within(
    load_case: LoadCase, predictor: Predictor, strokes: Sequence[tuple[float, float] | None]
) -> Holding:
    """Search several drives' strokes, from the sketched pose `predictor`.

    A rotary drive with no stroke goes right round if it can. Any other stays as sketched.
    """
    constraints = load_case.constraints
    box = np.array([each or (at, at) for each, at in zip(strokes, predictor.inputs, strict=True)])
    free = tuple(i for i, each in enumerate(strokes) if not each and constraints.is_angle[i])
    if free and not constraints.description.gearing:
        widened = box.copy()
        widened[list(free)] += [-np.pi, np.pi]
        with suppress(MechanismError):
            return Holding(_Search(load_case, predictor, widened).extremes(), free)
    with suppress(MechanismError):
        return Holding(_Search(load_case, predictor, box).extremes())
    return Holding(np.full(box.shape, np.nan))


class _Search:
    """Sweeps a grid over (d, 2) bounds, and climbs its highest summits by L-BFGS-B.

    It raises a `MechanismError` wherever it meets a pose that the drives do not hold.
    """

    def __init__(self, load_case: LoadCase, predictor: Predictor, box: Array) -> None:
        self._kinetics, self._partition, self._box = load_case.kinetics, predictor.partition, box
        self._moves = box[:, 0] < box[:, 1]
        self._corners = np.union1d(box[0], self._kinetics.edges(*box[0]))
        """Of the loads, along the first drive."""
        levels = self._levels()
        self._shape = tuple(map(len, levels))
        self._inputs = np.array(list(product(*levels)))
        self._q = np.empty((len(self._inputs), len(predictor.q)))
        self._efforts = np.empty(self._inputs.shape)
        order = _serpentine(self._shape)
        self._q[order], self._efforts[order] = self._held(predictor, self._inputs[order])
        constraints, at_rest = load_case.constraints, np.zeros_like(self._q)
        noise = noise_in(constraints, self._kinetics, Motion(self._q, at_rest, at_rest))
        self._noise = np.array([noise.effort(each) for each in constraints.is_angle[: len(box)]])

    def extremes(self) -> Array:
        """Return each drive's least and greatest effort, (d, 2)."""
        drives = range(len(self._box))
        ends = np.array([[self._extreme(drive, -1), self._extreme(drive, 1)] for drive in drives])
        return np.where(np.abs(ends) <= self._noise[:, None], 0.0, ends)

    def _levels(self) -> list[Array]:
        """Return each drive's values in the grid."""
        root = _GRID ** (1 / max(self._moves.sum(), 1))
        count = int(np.clip(root + NEGLIGIBLE, 2, _MOST_LEVELS))  # ∛1000 falls just short of 10
        levels = [np.unique(np.linspace(low, high, count)) for low, high in self._box]
        levels[0] = np.union1d(levels[0], self._corners)
        return levels

    def _extreme(self, drive: int, sign: int) -> float:
        """Return a drive's greatest effort, or with the sign −1 its least."""
        heights = sign * self._efforts[:, drive]
        best = heights.max()
        if np.ptp(heights) > self._noise[drive]:
            summits = np.flatnonzero(_is_summit(heights.reshape(self._shape)))
            for row in summits[np.argsort(-heights[summits])][:_STARTS]:
                for box in self._smooth_boxes(self._inputs[row, 0]):
                    best = max(best, self._climbed(drive, sign, row, box))
        return float(sign * best)

    def _smooth_boxes(self, place: float) -> list[Array]:
        """Return the parts of the box, between the corners of the loads, that hold a place."""
        pieces = [ends for ends in pairwise(self._corners) if ends[0] <= place <= ends[1]]
        return [np.vstack([ends, self._box[1:]]) for ends in pieces] or [self._box]

    def _climbed(self, drive: int, sign: int, row: int, box: Array) -> float:
        """Return the greatest sign · τ that a climb from a row of the grid finds in a box.

        The unknowns are shares of the moving drives' strokes. Slopes are forward differences.
        """
        low, high = box.T
        axes = np.diag(high - low)[self._moves]
        predictor = Predictor(self._partition, self._q[row])
        scale = np.ptp(self._efforts[:, drive])

        def depth(shares: Array) -> tuple[float, Array]:
            steps = np.where(shares < 0.5, _DIFFERENCE, -_DIFFERENCE)  # they stay within the box
            inputs = low + np.vstack([shares, shares + np.diag(steps)]) @ axes
            _, efforts = self._held(predictor, inputs)
            depths = -sign * efforts[:, drive] / scale
            return depths[0], (depths[1:] - depths[0]) / steps

        start = np.clip((self._inputs[row] - low)[self._moves] / axes.sum(axis=1), 0, 1)
        bounds = [(0, 1)] * len(start)
        found = scipy.optimize.minimize(
            depth, start, jac=True, bounds=bounds, method="L-BFGS-B", tol=_CLIMBED
        )
        return float(-found.fun * scale)

    def _held(self, predictor: Predictor, inputs: Array) -> tuple[Array, Array]:
        """Return the poses, (N, n), and the efforts, (N, d), at (N, d) inputs."""
        run = Run(predictor, inputs, is_hasty=True)
        if not run.complete or run.at_limit.any():
            raise UnreachableError("the strokes together reach a limit")
        q, ratios, _ = differentiate(run, 0 * inputs)
        friction = self._kinetics.friction
        friction_forces = np.zeros((len(q), len(friction.units) if friction else 0))
        efforts = in_blocks(self._kinetics.efforts, q, 0 * q, 0 * q, ratios, friction_forces)
        if not np.isfinite(efforts).all():
            raise UnreachableError("the strokes together reach a singularity")
        return q, efforts


def _serpentine(shape: tuple[int, ...]) -> Indices:
    """Return a grid's flat indices in an order that only ever steps to a neighbour."""
    order = np.zeros(1, dtype=int)
    for count in shape:
        rows = order[:, None] * count + np.arange(count)
        rows[1::2] = rows[1::2, ::-1]
        order = rows.ravel()
    return order


def _is_summit(heights: Array) -> Mask:
    """Mark the places of a grid that no neighbour along an axis exceeds."""
    is_summit = np.ones(heights.shape, dtype=bool)
    for axis in range(heights.ndim):
        rises = np.diff(heights, axis=axis, prepend=-np.inf, append=-np.inf)
        is_summit &= (np.delete(rises, -1, axis) >= 0) & (np.delete(rises, 0, axis) < 0)
    return is_summit

"""Velocities and accelerations along a run, from Φ q̇ = 0 and Φ q̈ + Φ̇ q̇ = 0.

`Partition` solves these for the slope and the bend. At a change point both are 0/0, but the branch
is smooth. So near one, they and the pose itself are interpolated from poses on each side.
"""

from typing import NamedTuple

import numpy as np

from mechlib.kinematics.bridging import NODES, bridge, bridge_error
from mechlib.kinematics.continuation import Run
from mechlib.kinematics.predictor import Predictor
from mechlib.model.arrays import Array, apply, in_blocks, least_singular_value
from mechlib.tolerances import CLOSURE_TOLERANCE, SINGULAR_TOLERANCE

# Distances are scaled. At x from a change point, rounding spoils accelerations by about 1e-16 / x³.
_BRIDGED_RADIUS = 1e-3  # poses that were solved with a smaller radius are interpolated
_BRIDGE_STEPS = (1e-2, 1e-3)  # between nodes; the wider has less noise, if the branch is smooth
_SMOOTH = 1e-9  # a larger error of interpolation shows a sharp bend, or nodes on two branches
_LARGEST_SHIFT = 1e-5  # rounding cannot have put a pose further from its branch


class Derivatives(NamedTuple):
    """Along a run, q̇ = slope · u̇ and q̈ = slope · ü + bend."""

    q: Array
    """(N, n)."""
    slope: Array
    """dq/du, (N, n, d)."""
    bend: Array
    """(N, n)."""


def differentiate(run: Run, rates: Array) -> Derivatives:
    """Differentiate the solved part of a run at input rates (count, d). A limit gives NaN."""
    partition = run.predictor.partition
    q = run.q[: run.count].copy()
    slope = in_blocks(partition.slope, q)
    slope[run.at_limit[: run.count]] = np.nan
    bend = in_blocks(partition.bend, q, apply(slope, rates))
    for rows, predictor in run.predictors:
        if predictor.radius < _BRIDGED_RADIUS:
            views = Derivatives(q[rows], slope[rows], bend[rows])
            _bridge_change_point(predictor, views, rates[rows])
    return Derivatives(q, slope, bend)


def smoothed(run: Run) -> Array:
    """Return the poses that `differentiate` gives, quickly where they are the run's own."""
    if all(predictor.radius >= _BRIDGED_RADIUS for _, predictor in run.predictors):
        return run.q[: run.count]
    return differentiate(run, np.zeros_like(run.targets[: run.count])).q


def _bridge_change_point(predictor: Predictor, near: Derivatives, rates: Array) -> None:
    """Overwrite `near` with the smooth branch's values, where there is such a branch."""
    partition = predictor.partition
    length = partition.scaled.length
    pending = np.ones(len(near.q), dtype=bool)
    tangent = predictor.slope[:, predictor.steepness.argmax()]
    for step in _BRIDGE_STEPS:
        offsets = step * NODES[:, None, None] * tangent / length(tangent)
        nodes, converged = partition.close(near.q + offsets)
        with np.errstate(invalid="ignore", over="ignore"):
            q = near.q + bridge(nodes - near.q)
            smooth = pending & converged.all(axis=0) & (length(bridge_error(nodes)) < _SMOOTH)
            smooth &= partition.scaled.gap(q) <= CLOSURE_TOLERANCE
            smooth &= length(q - near.q) < _LARGEST_SHIFT
        if smooth.any():
            slope = partition.slope(nodes[:, smooth])
            near.q[np.ix_(smooth, partition.free)] = q[np.ix_(smooth, partition.free)]
            near.slope[smooth] = bridge(slope)
            near.bend[smooth] = bridge(
                partition.bend(nodes[:, smooth], apply(slope, rates[smooth]))
            )
            pending &= ~smooth
        if not pending.any():
            return
    undefined = pending & (least_singular_value(partition.block(near.q)) < SINGULAR_TOLERANCE)
    near.slope[undefined] = near.bend[undefined] = np.nan

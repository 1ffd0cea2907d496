"""Velocities and accelerations along a run, from the differentiated loop equations."""

from typing import NamedTuple

import numpy as np

from mechlib.kinematics.bridging import NODES, bridge, bridge_error
from mechlib.kinematics.continuation import Run
from mechlib.kinematics.partition import CLOSURE_TOLERANCE, SINGULAR_TOLERANCE
from mechlib.kinematics.predictor import Predictor
from mechlib.model.arrays import Array, apply, in_blocks, least_singular_value

# At a distance x from a change point, rounding spoils accelerations by about 1e-16 / x³.
_BRIDGED_RADIUS = 1e-3
_BRIDGE_STEPS = (1e-2, 1e-3)


class Derivatives(NamedTuple):
    """Along a run, q̇ = slope · u̇ and q̈ = slope · ü + bend."""

    q: Array
    slope: Array
    bend: Array


def differentiate(run: Run, rates: Array) -> Derivatives:
    """Differentiate the solved part of a run at input rates (count, d). A limit gives NaN."""
    partition = run.predictor.partition
    q = run.q[: run.count].copy()
    slope = in_blocks(partition.slope, q)
    slope[run.at_limit[: run.count]] = np.nan
    result = Derivatives(q, slope, in_blocks(partition.bend, q, apply(slope, rates)))
    for rows, predictor in run.anchors:
        if predictor.radius < _BRIDGED_RADIUS:
            _bridge_change_point(
                predictor, Derivatives(*(part[rows] for part in result)), rates[rows]
            )
    return result


def smoothed(run: Run) -> Array:
    """Return the poses that `differentiate` gives, quickly where they are the run's own."""
    if all(predictor.radius >= _BRIDGED_RADIUS for _, predictor in run.anchors):
        return run.q[: run.count]
    return differentiate(run, 0 * run.targets[: run.count]).q


def _bridge_change_point(predictor: Predictor, near: Derivatives, rates: Array) -> None:
    """Overwrite `near` with the smooth branch's values, where there is such a branch."""
    partition, length = predictor.partition, predictor.partition.scaled.length
    pending = np.ones(len(near.q), dtype=bool)
    tangent = predictor.slope[:, predictor.steepness.argmax()]
    for step in _BRIDGE_STEPS:
        offsets = step * NODES[:, None, None] * tangent / length(tangent)
        nodes, converged = partition.close(near.q + offsets)
        with np.errstate(invalid="ignore", over="ignore"):
            q = near.q + bridge(nodes - near.q)
            smooth = pending & converged.all(axis=0) & (length(bridge_error(nodes)) < 1e-9)
            smooth &= (partition.scaled.gap(q) <= CLOSURE_TOLERANCE) & (length(q - near.q) < 1e-5)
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

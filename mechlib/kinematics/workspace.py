"""Reach and conditioning over a grid of output values."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from mechlib.errors import MechanismError
from mechlib.kinematics.assembly import seek_mode
from mechlib.kinematics.conditioning import inverse_condition
from mechlib.kinematics.sweeping import start_at
from mechlib.model.arrays import Array, Mask
from mechlib.model.checks import finite_array
from mechlib.model.expressions import names
from mechlib.model.loops import Loops

_RETRIES = 4  # a point whose loops stay open from one more guess than this is out of reach


@dataclass(frozen=True, eq=False)
class Workspace:
    """A mechanism at every point of a grid. The leading axes are the grid's."""

    q: Array
    """Configurations, (..., n); NaN where the outputs are out of reach."""
    conditioning: Array
    """The least over the greatest singular value of ∂outputs/∂actuators. It is 1 where the
    mechanism is isotropic, and 0 at a singularity of either type."""
    side: Array
    """The sign of det K*, which changes across a type II singularity. It is NaN if there are
    redundant equations."""

    @property
    def reachable(self) -> Mask:
        """Which points have a pose."""
        return ~np.isnan(self.q[..., 0])


def map_workspace(
    mechanism: Loops, outputs: Sequence[sp.Symbol], points: ArrayLike, *, start: ArrayLike
) -> Workspace:
    """Solve the inverse kinematics at each point, on the working mode of one pose.

    Points are solved independently, so the reachable ones need not be connected. Conditioning
    compares like with like only if the outputs share a unit, and the actuators do too.

    Args:
        mechanism: It must have the outputs among its coordinates.
        outputs: The d coordinates that the grid prescribes, such as a tool's x and y.
        points: Their values, (..., d).
        start: A closed, regular configuration, (n,), whose elbows all points share.
    """
    predictor = start_at(mechanism.model, start, mechanism.driven_indices(outputs, "outputs"))
    partition = predictor.partition
    grid = finite_array("points", points)
    drives = len(partition.driven)
    if grid.shape[-1:] != (drives,):
        raise MechanismError(
            f"points has shape {grid.shape}; its last axis must list {names(outputs)}"
        )
    guesses = np.tile(predictor.q, (grid.size // drives, 1))
    guesses[:, partition.driven] = grid.reshape(-1, drives)
    q, solved = seek_mode(partition, guesses, partition.mode(predictor.q), _RETRIES)
    q[~solved] = np.nan
    # The slope's first rows are ∂actuators/∂outputs, and an inverse has the same conditioning.
    conditioning = np.full(len(q), np.nan)
    conditioning[solved] = np.nan_to_num(inverse_condition(partition.slope(q[solved])[:, :drives]))
    side = np.full(len(q), np.nan)
    if len(partition.scaled.equation_units) == len(partition.free):
        side[solved] = np.sign(np.linalg.det(partition.scaled.passive_jacobian(q[solved])))
    shape = grid.shape[:-1]
    return Workspace(q.reshape(*shape, -1), conditioning.reshape(shape), side.reshape(shape))

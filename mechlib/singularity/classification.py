"""With the actuators locked, can the mechanism move, and is that a wobble or a free motion?"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mechlib.errors import MechanismError
from mechlib.kinematics.partition import SINGULAR_TOLERANCE
from mechlib.model.arrays import Array, positive, show, whole
from mechlib.model.interface import Measure, Model
from mechlib.model.scaling import Scaled, closed_pose
from mechlib.singularity.curves import gap_order
from mechlib.singularity.spheres import search_spheres

HIGHEST_ORDER = 64


@dataclass(frozen=True, eq=False)
class Classification:
    """What a mechanism can do at one pose. Velocities have n entries, in the order of q."""

    gained: int
    """The freedoms gained with the actuators locked, which is the nullity of K*."""
    gained_motions: Array
    """A basis of the gained velocities, (gained, n), each with 1 as its largest entry."""
    self_motion: bool
    """True only if a gained motion is finite."""
    self_motion_directions: Array
    """Unit directions in which finite motions leave the pose, (k, n). With two or more gained
    freedoms they are approximate, and on a surface of motions they are a sample."""
    order: int | None
    """Forcing a step s opens the loops by at least about s to this power. It is 1 at a regular
    pose, 2 at an ordinary singularity, more at a shaky one, and None for a self motion."""
    lost: int | None
    """The freedoms that the outputs have lost (type I); None if no outputs were given."""
    lost_motions: Array | None
    """A basis of the mechanism's velocities that leave the outputs still, (k, n)."""


def checked_tolerance(tolerance: float) -> float:
    """Refuse a tolerance below rounding, or so wide that everything is singular."""
    if not 1e-14 <= positive("tolerance", tolerance) <= 1e-2:
        raise MechanismError(f"tolerance is {show(tolerance)}; it must be from 1e-14 to 0.01")
    return float(tolerance)


def classify(
    model: Model,
    q: ArrayLike,
    outputs: Measure | None = None,
    tolerance: float = SINGULAR_TOLERANCE,
    highest_order: int = HIGHEST_ORDER,
) -> Classification:
    """Implement `Mechanism.classify`."""
    tolerance, highest = checked_tolerance(tolerance), whole("highest_order", highest_order, 2)
    pose, scaled = closed_pose(model, q, "q", tolerance)
    units, drives = scaled.coordinate_units, model.drives
    null = _null_space(scaled.passive_jacobian(pose), tolerance)
    gained = np.pad(null, [(0, 0), (drives, 0)]) * units
    order: int | None = 1
    directions = gained[:0]
    if len(null) == 1:
        order = gap_order(scaled, pose, tolerance, highest)
        if order is None:
            directions = np.vstack([_tidy(gained, units), -_tidy(gained, units)])
    elif len(null) > 1:
        order, beyond = search_spheres(scaled, pose, len(null), tolerance)
        directions = beyond - pose
    lost, still = (None, None) if outputs is None else _loss(scaled, pose, outputs, tolerance)
    directions = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    return Classification(
        len(null), _tidy(gained, units), order is None, directions, order, lost, still
    )


def _loss(scaled: Scaled, q: Array, outputs: Measure, tolerance: float) -> tuple[int, Array]:
    units = scaled.coordinate_units
    if not len(outputs.value(q)):
        raise MechanismError("outputs is empty; give at least one coordinate or expression")
    first, second = outputs.linearised(q)[1] * units, outputs.bias(q, np.diag(units)).T
    if not np.isfinite(first + second).all():
        raise MechanismError(f"the outputs have no finite derivative at q = {show(q)}")
    sizes = (np.abs(first) + np.abs(second)).max(axis=1, keepdims=True)
    feasible = _null_space(scaled.jacobian(q), tolerance)
    still = _null_space(first / np.where(sizes > 0, sizes, 1) @ feasible.T, tolerance) @ feasible
    rank = len(feasible) - len(still)
    return max(min(len(first), scaled.model.drives) - rank, 0), _tidy(still * units, units)


def _null_space(matrix: Array, tolerance: float) -> Array:
    _, values, right = np.linalg.svd(matrix)
    return right[(values > tolerance).sum() :]


def _tidy(motions: Array, units: Array) -> Array:
    """Put a basis in echelon form, so that it does not depend on how the SVD turned it."""
    basis = motions / units
    for row in range(len(basis)):
        pivot = np.round(np.linalg.norm(basis[row:], axis=0), 9).argmax()
        best = row + int(np.abs(basis[row:, pivot]).argmax())
        basis[[row, best]] = basis[[best, row]]
        leading = basis[row] / basis[row, pivot]
        basis -= np.outer(basis[:, pivot], leading)
        basis[row] = leading
    basis = np.where(np.abs(basis) < 1e-13, 0, basis) * units
    return basis / np.abs(basis).max(axis=1, keepdims=True)

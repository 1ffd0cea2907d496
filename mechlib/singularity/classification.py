"""With the actuators locked, can the mechanism move, and is that a wobble or a free motion?

The gained velocities are the null space of K* = ∂η/∂φ, from an SVD in scaled units. Whether one of
them starts a finite motion is decided by `curves` if there is one, and by `spheres` if there are
several.

For outputs x(q), the velocities that the loops allow are the null space N of Φ = ∂η/∂q. The outputs
have lost as many freedoms as the rank of (∂x/∂q) N falls short of their number, or of the drives'.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array
from mechlib.model.checks import positive, show, whole
from mechlib.model.interface import Measure, Model
from mechlib.model.scaling import Scaled, closed_pose
from mechlib.singularity.curves import gap_order
from mechlib.singularity.spheres import order_of_gap
from mechlib.tolerances import SINGULAR_TOLERANCE

HIGHEST_ORDER = 64
"""By default, a motion that keeps the loops closed to this order counts as finite."""

_LEAST_TOLERANCE = 1e-14  # below this is rounding
_GREATEST_TOLERANCE = 1e-2  # above this, ordinary poses count as singular
_PIVOT_DIGITS = 9  # columns that agree to so many decimals tie, so rounding picks no pivot
_ZERO_ENTRY = 1e-13  # scaled; a smaller entry of a basis vector is rounding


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
    if not _LEAST_TOLERANCE <= positive("tolerance", tolerance) <= _GREATEST_TOLERANCE:
        raise MechanismError(
            f"tolerance is {show(tolerance)}; "
            f"it must be from {_LEAST_TOLERANCE:g} to {_GREATEST_TOLERANCE:g}"
        )
    return float(tolerance)


def classify(
    model: Model,
    q: ArrayLike,
    outputs: Measure | None = None,
    tolerance: float = SINGULAR_TOLERANCE,
    highest_order: int = HIGHEST_ORDER,
) -> Classification:
    """Implement `Mechanism.classify`."""
    tolerance = checked_tolerance(tolerance)
    highest = whole("highest_order", highest_order, 2)
    pose, scaled = closed_pose(model, q, "q", tolerance)
    units = scaled.coordinate_units
    null = _null_space(scaled.passive_jacobian(pose), tolerance)
    gained = _tidy(np.pad(null, [(0, 0), (model.drives, 0)]) * units, units)
    order: int | None = 1
    directions = np.empty((0, len(pose)))
    if len(gained) == 1:
        order = gap_order(scaled, pose, tolerance, highest)
        if order is None:
            directions = np.vstack([gained, -gained])
    elif len(gained) > 1:
        order, beyond = order_of_gap(scaled, pose, len(gained), tolerance)
        directions = beyond - pose
    lost = lost_motions = None
    if outputs is not None:
        lost, lost_motions = _loss(scaled, pose, outputs, tolerance)
    return Classification(
        gained=len(gained),
        gained_motions=gained,
        self_motion=order is None,
        self_motion_directions=directions / np.linalg.norm(directions, axis=1, keepdims=True),
        order=order,
        lost=lost,
        lost_motions=lost_motions,
    )


def _loss(scaled: Scaled, q: Array, outputs: Measure, tolerance: float) -> tuple[int, Array]:
    """Return how many freedoms the outputs have lost, and the velocities that leave them still."""
    units = scaled.coordinate_units
    if not len(outputs.value(q)):
        raise MechanismError("outputs is empty; give at least one coordinate or expression")
    # As an equation is, each output is scaled by its first and second derivatives.
    first = outputs.linearised(q)[1] * units
    second = outputs.bias(q, np.diag(units)).T
    if not np.isfinite(first + second).all():
        raise MechanismError(f"the outputs have no finite derivative at q = {show(q)}")
    sizes = (np.abs(first) + np.abs(second)).max(axis=1, keepdims=True)
    feasible = _null_space(scaled.jacobian(q), tolerance)
    still = _null_space(first / np.where(sizes > 0, sizes, 1) @ feasible.T, tolerance) @ feasible
    rank = len(feasible) - len(still)
    return max(min(len(first), scaled.model.drives) - rank, 0), _tidy(still * units, units)


def _null_space(matrix: Array, tolerance: float) -> Array:
    # SciPy's cuts off relative to the largest singular value, which may itself be rounding here.
    _, values, right = np.linalg.svd(matrix)
    return right[(values > tolerance).sum() :]


def _tidy(motions: Array, units: Array) -> Array:
    """Put a basis, (k, n), in echelon form, so that it does not depend on how the SVD turned it.

    This is Gauss–Jordan elimination, with the longest remaining column as each pivot.
    """
    basis = motions / units
    for row in range(len(basis)):
        pivot = np.round(np.linalg.norm(basis[row:], axis=0), _PIVOT_DIGITS).argmax()
        best = row + int(np.abs(basis[row:, pivot]).argmax())
        basis[[row, best]] = basis[[best, row]]
        leading = basis[row] / basis[row, pivot]
        basis -= np.outer(basis[:, pivot], leading)
        basis[row] = leading
    basis = np.where(np.abs(basis) < _ZERO_ENTRY, 0, basis) * units
    return basis / np.abs(basis).max(axis=1, keepdims=True)

"""The rank of a linkage's Jacobian, and the poses around one by which its mobility is probed.

The Jacobian of the m equations η(q) = 0 is J = (J_d, J_p), (m, n), by the d drives and by the
passive coordinates. Steps, gaps and singular values are scaled.
"""

import numpy as np

from mechlib.kinematics.assembly import settle
from mechlib.model.arrays import Array, least_singular_value
from mechlib.workbench.constraints.base import Constraints

LOST_RANK = 1e-6
"""A singular value below this is zero. A singular pose is known only about so well."""

CLOSED = 1e-9
"""A gap below this is zero. Near a singular pose, settling gains digits slowly."""

LEVERAGE = 5
"""How many times an error in the dimensions a singular value or a gap can be."""

FIRMLY_HELD = 1e-4
"""A singular value above this is surely not zero, and a sweep can start there."""

_NEARBY = 0.3  # far enough for a rank that rounding blurs to be plain again
_DIRECTIONS = 6  # random ones, so that each of a few branches through a pose is likely to be met


def rank(matrix: Array, tolerance: float = LOST_RANK) -> int:
    return int(np.linalg.matrix_rank(matrix, tol=tolerance)) if matrix.size else 0


def null_space(matrix: Array, tolerance: float) -> Array:
    """Return an orthonormal basis, as rows."""
    # This tolerance is absolute. SciPy's is a share of the largest singular value.
    return np.linalg.svd(matrix)[2][rank(matrix, tolerance) :]


def freedoms(constraints: Constraints, q: Array, tolerance: float = LOST_RANK) -> int:
    """Return the infinitesimal mobility, n − rank J."""
    return len(q) - rank(constraints.scaled.jacobian(q), tolerance)


def hold(constraints: Constraints, q: Array) -> Array:
    """Return how firmly the drives hold (..., n) poses: the least singular value of J_p."""
    return least_singular_value(constraints.scaled.passive_jacobian(q))


def is_held(constraints: Constraints, q: Array) -> bool:
    """Say whether nothing can move at q while the drives stand: rank J_p = n − d."""
    return rank(constraints.scaled.passive_jacobian(q)) == len(q) - constraints.drives


def is_regular(constraints: Constraints, q: Array) -> bool:
    """Say whether the loops close at q, and the drives hold the linkage there."""
    return constraints.is_closed(q) and is_held(constraints, q)


def drive_steps(constraints: Constraints) -> Array:
    """Return the change of the pose that is one scaled unit of each drive alone, (d, n)."""
    return np.diag(constraints.units)[: constraints.drives]


def drive_mixes(drives: int) -> Array:
    """Return rows that move each drive alone, and then all in a ratio that no design has."""
    if drives == 1:
        return np.eye(1)
    return np.vstack([np.eye(drives), np.cos(np.arange(drives) ** 2 + 0.5)])


def headings(constraints: Constraints, q: Array) -> Array:
    """Return the tangent (u, −J_p⁺ J_d u) for each mix u, with a largest scaled entry of one."""
    driven, passive = np.hsplit(constraints.scaled.jacobian(q), [constraints.drives])
    mixes = drive_mixes(constraints.drives)
    tangents = np.hstack([mixes, -np.linalg.lstsq(passive, driven @ mixes.T)[0].T])
    return constraints.units * tangents / np.abs(tangents).max(axis=1, keepdims=True)


def strained(constraints: Constraints, q: Array, length: float) -> Array:
    """Return a pose this far from q for each mix of the drives, as nearly closed as it can be."""
    steps = length * headings(constraints, q)
    ahead, behind = constraints.settle(q + steps), constraints.settle(q - steps)
    # A limit of the drives parts the joints on one side only, and a misfit or a dead point on both.
    is_ahead = constraints.scaled.gap(ahead) < constraints.scaled.gap(behind)
    return np.where(is_ahead[:, None], ahead, behind)


def closed_nearby(constraints: Constraints, q: Array, tolerance: float, blur: float) -> list[Array]:
    """Return closed poses a little way from q, along the null space of J. The drives move too.

    Args:
        constraints: The linkage.
        q: (n,).
        tolerance: Below which a singular value of J is zero.
        blur: The scaled error of the dimensions, by which a pose may fail to close.
    """
    free = null_space(constraints.scaled.jacobian(q), tolerance)
    if not len(free):
        return []
    poses = []
    for direction in np.random.default_rng(0).normal(size=(_DIRECTIONS, len(q))) @ free.T @ free:
        # Settling only across the direction cannot slide back to q.
        across = np.linalg.svd(direction[None])[2][1:].T
        pushed = q + _NEARBY * constraints.units * direction / np.abs(direction).max()
        poses.append(settle(constraints.scaled, pushed, across))
    return [at for at in poses if constraints.scaled.gap(at) < CLOSED + LEVERAGE * blur]

"""Closing a frame's loops by the least change, and judging the pose that results."""

import numpy as np

from mechlib.linkage.frame import Frame
from mechlib.model.arrays import Array

_CLOSED = 1e-12
_RANK_TOLERANCE = 1e-6


def settle(frame: Frame, q: Array, held: int) -> Array:
    """Close the loops by the least change, keeping the first `held` coordinates."""
    q = q.copy()
    for _ in range(60):
        residual = frame.residual(q)
        if np.abs(residual).max(initial=0) < 1e-15:
            break
        step = damped_step(frame.jacobian(q)[:, held:], residual, 0.1 * np.abs(residual).max())
        q[held:] -= step / max(1, np.abs(step).max() / 0.2) * frame.units[held:]
    return q


def damped_step(jacobian: Array, residual: Array, damping: float) -> Array:
    """Return the step of Levenberg and Marquardt, which also serves where the rank is short."""
    left, values, right = np.linalg.svd(jacobian, full_matrices=False)
    return (residual @ left * values / (values**2 + damping + 1e-24)) @ right


def is_closed(frame: Frame, q: Array) -> bool:
    # Rounding grows with the distance from the sketch's origin.
    remoteness = max(abs(at) for at in frame.parts.sketch.values()) / frame.size
    return bool(np.abs(frame.residual(q)).max(initial=0) < _CLOSED + 1e-15 * remoteness)


def rank(matrix: Array) -> int:
    return int(np.linalg.matrix_rank(matrix, tol=_RANK_TOLERANCE)) if matrix.size else 0


def is_regular(frame: Frame, q: Array) -> bool:
    """Say whether the loops close at q, and the drives hold the linkage there."""
    passive = len(q) - frame.drives
    return is_closed(frame, q) and rank(frame.jacobian(q)[:, frame.drives :]) == passive

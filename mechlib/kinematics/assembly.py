"""Closing the loops from a rough guess, by the method of Levenberg and Marquardt.

With the scaled residual η and its Jacobian J by the coordinates that may move, a step δ solves

    (JᵀJ + λ D) δ = −Jᵀη,

and is then cut to a greatest length. The damping λ falls with the residual, so the last steps are
Newton's. `descend` takes for D the diagonal of JᵀJ, as Marquardt did, and `settle` the identity.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from mechlib.errors import MechanismError, UnreachableError
from mechlib.kinematics.partition import Partition
from mechlib.model.arrays import Array, Mask, apply, solve
from mechlib.model.checks import show
from mechlib.model.interface import Model
from mechlib.model.scaling import Scaled, one_pose, scale_at

# Steps and residuals are scaled.
_ROUNDING = 1e-14  # a residual or a step that is only rounding

_DESCENT_ITERATIONS = 120  # enough for several turns in the longest steps, and then to converge
_PATIENCE = 12  # iterations without progress after which a guess is given up
_PROGRESS = 0.98  # a residual that falls below this share of itself has made progress
_LONGEST_DESCENT_STEP = 0.4  # short beside the half turn that may part two assembly modes
_LEAST_WEIGHT = 1e-12  # in D, so that a column of zeros is damped too
_SINGULAR_CLOSURE = 100 * _ROUNDING  # a gap that counts as closed without Newton's method

_SETTLING_ITERATIONS = 60  # at a singular pose each only halves the error
_SETTLED = 1e-15  # the gap sought by default, which is as small as rounding allows
_SETTLING_DAMPING = 0.1  # λ over the gap; it holds back the directions that are nearly free
_LONGEST_SETTLING_STEP = 0.2  # keeps the path near that of the least change

_MANY_UNKNOWNS = 24  # with fewer, an SVD costs little more than the normal equations
_WELL_CONDITIONED = 1e-9  # the least eigenvalue of the normal equations, over their trace
_LEAST_DAMPING = 1e-24  # singular values below its square root are rounding, and are left out

_MOST_TRIES = 30  # for one group; each has about an even chance of the right sign
_MOST_DRAWS = 4  # for a scattered guess that starts with the right sign


def descend(partition: Partition, guesses: Array) -> tuple[Array, Mask]:
    """Close (N, n) rough guesses by short Levenberg–Marquardt steps; say which closed.

    A full Newton step from a rough guess can land on any assembly mode, many turns away.
    SciPy's solvers take one problem at a time, and the search past a limit needs thousands.
    """
    q = guesses.copy()
    identity = np.eye(len(partition.free))
    active = np.arange(len(q))
    best = np.full(len(q), np.inf)
    with np.errstate(all="ignore"):
        for iteration in range(_DESCENT_ITERATIONS):
            residual, jacobian = partition.scaled.linearised(q[active])
            size = np.linalg.norm(residual, axis=-1)
            busy = size > _ROUNDING
            if iteration % _PATIENCE == 0:
                busy &= size < _PROGRESS * best[active]
                best[active] = size
            active, residual, size = active[busy], residual[busy], size[busy]
            if not len(active):
                break
            block = jacobian[busy][..., partition.free]
            # Damping in proportion to each column lets a short link turn as fast as a long one.
            weights = (block**2).sum(axis=-2, keepdims=True) + _LEAST_WEIGHT
            damping = np.minimum(size, 1)[:, None, None] * weights * identity
            step = solve(block.mT @ block + damping, block.mT @ residual[..., None])[..., 0]
            step /= np.maximum(1, np.abs(step).max(axis=-1, keepdims=True) / _LONGEST_DESCENT_STEP)
            q[active[:, None], partition.free] -= (
                np.nan_to_num(step) * partition.units[partition.free]
            )
        polished, converged = partition.close(q)
        converged &= partition.scaled.length(polished - q) < _LONGEST_DESCENT_STEP
        # Newton's method does not converge at a singular pose, but the descent does.
        closed = converged | (partition.scaled.gap(q) <= _SINGULAR_CLOSURE)
    return np.where(converged[:, None], polished, q), closed


def settle(scaled: Scaled, q: Array, axes: Array, closure: float = _SETTLED) -> Array:
    """Close (..., n) poses by the least change along the scaled directions in `axes`, (n, r).

    Unlike `descend`, it leaves alone any direction in which the mechanism is free.
    """
    for _ in range(_SETTLING_ITERATIONS):
        residual, jacobian = scaled.linearised(q)
        gap = np.abs(residual).max(axis=-1, keepdims=True, initial=0)
        if not closure < gap.max(initial=0) < np.inf:
            break
        step = damped_step(jacobian @ axes, residual, _SETTLING_DAMPING * gap)
        step = np.where(gap > closure, step, 0)
        size = np.abs(step).max(axis=-1, keepdims=True, initial=0)
        q = (
            q
            - step / np.maximum(1, size / _LONGEST_SETTLING_STEP) @ axes.T * scaled.coordinate_units
        )
        if size.max() < _ROUNDING:
            break
    return q


def damped_step(jacobian: Array, residual: Array, damping: Array | float) -> Array:
    """Return (JᵀJ + λ I)⁻¹ Jᵀη, which also serves where the rank of J is short.

    J is (..., m, r), η is (..., m), and the damping λ is one number or (..., 1). With the SVD
    J = U diag(σ) Vᵀ, the result is V diag(σ / (σ² + λ)) Uᵀη, (..., r).
    """
    count = jacobian.shape[-1]
    if count >= _MANY_UNKNOWNS:
        normal = jacobian.mT @ jacobian + np.asarray(damping)[..., None] * np.eye(count)
        floor = _WELL_CONDITIONED * np.linalg.trace(normal)[..., None, None] * np.eye(count)
        # The normal equations are far quicker, but lose digits unless their eigenvalues clear this.
        with suppress(np.linalg.LinAlgError):
            np.linalg.cholesky(normal - floor)
            return np.linalg.solve(normal, jacobian.mT @ residual[..., None])[..., 0]
    left, values, right = np.linalg.svd(jacobian, full_matrices=False)
    return apply(
        right.mT, apply(left.mT, residual) * values / (values**2 + damping + _LEAST_DAMPING)
    )


def seek_mode(
    partition: Partition, guesses: Array, mode: Array, patience: int
) -> tuple[Array, Mask]:
    """Close (N, n) guesses on the mode with these signs, a group at a time; say which closed.

    A group that ends open or on the wrong side is scattered and tried again. A guess is given up
    once a group has ended open more than `patience` times.
    """
    generator = np.random.default_rng(0)
    q = guesses.copy()
    found = np.ones(len(q), dtype=bool)
    for part, sign in zip(partition.parts, mode, strict=True):
        pending = np.flatnonzero(found)
        misses = np.zeros(len(q), dtype=int)
        own = part.free
        for _ in range(_MOST_TRIES):
            if not len(pending):
                break
            q[pending], closed = descend(part, q[pending])
            # A pose on the edge of the workspace belongs to both of the modes that meet there.
            found[pending] = closed & (part.mode(q[pending])[:, 0] * sign >= 0)
            misses[pending[~closed]] += 1
            pending = pending[~found[pending] & (misses[pending] <= patience)]
            again = pending
            for _draw in range(_MOST_DRAWS):
                spread = generator.uniform(-np.pi, np.pi, (len(again), len(own))) * part.units[own]
                q[again[:, None], own] = guesses[again[:, None], own] + spread
                again = again[~(part.mode(q[again])[:, 0] * sign > 0)]
    return q, found


def assemble(model: Model, guess: ArrayLike, driven: Sequence[int], mode: int | None) -> Array:
    """Implement `Mechanism.assemble`."""
    if mode not in (None, 1, -1):
        raise MechanismError(f"mode is {mode!r}; it must be +1, -1 or None")
    rough = one_pose(model, guess, "guess")
    partition = Partition(scale_at(model, rough), driven)
    (q,), (closed,) = descend(partition, rough[None])
    if not closed:
        inputs = partition.describe(rough[partition.driven])
        raise UnreachableError(
            f"the loops do not close at {inputs}: from the guess "
            f"{show(rough)} the residual stays at {show(model.closure.value(q))}. Choose an input "
            "within reach, or a guess nearer to the pose"
        )
    if mode is None:
        return q
    block = partition.block(q)
    if len(block) > len(partition.free):
        raise MechanismError(
            "redundant equations have no determinant to label a mode; leave mode out"
        )
    found = int(np.sign(np.linalg.det(block)))
    if found != mode:
        raise MechanismError(
            f"the guess {show(rough)} leads to {show(q)}, on assembly mode {found:+d}; "
            f"give a guess nearer to the pose on mode {mode:+d}"
        )
    return q

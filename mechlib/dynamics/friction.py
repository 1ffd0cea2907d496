"""Coulomb friction in the joints, which follows their normal forces and so changes them.

Contact j has the slip sⱼ and the normal force Rⱼ, which is its joint's reaction. Its friction fⱼ
acts along the slip, so the motion needs the forces F − (∂s/∂q)ᵀf from the joints and the drives.
Reactions are linear in those forces, and so the k contacts obey

    Rⱼ = R₀ⱼ + Cⱼ f          where R₀ is the normal force without friction,
    fⱼ = −cⱼ ‖Rⱼ‖ sign ṡⱼ.

Where these have no solution, friction grows faster than the force that must overcome it, and the
machine is self-locking. `mechlib.dynamics.sticking` treats the contacts that rest in a simulation.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mechlib.dynamics.reactions import CutJoints
from mechlib.model.arrays import Array, Indices, Mask, apply, solve
from mechlib.model.interface import Measure
from mechlib.tolerances import ROUNDING, TINY

_ITERATIONS = 25  # of Newton's method from one start, which needs a few if it converges at all
_STARTS = 8  # a pose counts as self-locking only when so many have failed
_LAST_DIGITS = 1e-14  # of a friction force; its own rounding, which no iteration can remove


@dataclass(frozen=True, eq=False)
class Friction:
    """A machine's k contacts. Each normal force has up to x components."""

    cut: CutJoints
    slips: Measure
    """Each s, a distance or an angle, in the cut coordinates."""
    units: Array
    """The natural size of each slip, (k,)."""
    coefficients: Array
    """Each c, (k,): μ for a slider, and μ times the radius for a pin."""
    components: Indices
    """Where each R is among the J reactions, (k, x); −1 for a component that it lacks."""

    def normal_forces(
        self, q: Array, forces: Array, per_friction: Array, held: Sequence[int] | Indices
    ) -> tuple[Array, Array]:
        """Return R₀, (N, k, x), and C, (N, k, x, k).

        Args:
            q: Poses in the cut coordinates, (N, w).
            forces: What the motion needs without friction, (N, w).
            per_friction: How much more it needs for a unit of each f, (N, k, w).
            held: As for `CutJoints.reactions`.
        """
        cases = np.concatenate([forces[:, None], per_friction], axis=1)
        normals = self.cut.reactions(q, cases, held).mT[:, self.components]
        normals[:, self.components < 0] = 0
        return normals[..., 0], normals[..., 1:]

    def forces(self, q: Array, rates: Array, accelerations: Array) -> Array:
        """Return f, (N, k), along a motion of (N, n) states. It is NaN where it is self-locking.

        A contact that is at rest resists the slip that is about to begin, and is zero if none is.
        """
        cut = self.cut
        q, rates, accelerations = cut.states(q, rates, accelerations)
        speed = cut.scaled.length(rates)[:, None]
        change = cut.scaled.length(accelerations)[:, None]
        slip_rates = self.slips.rate(q, rates) / self.units
        slip_accelerations = self.slips.acceleration(q, rates, accelerations) / self.units
        now = signs(slip_rates, ROUNDING * speed)
        soon = signs(slip_accelerations, ROUNDING * (change + speed**2))
        senses = np.where(now != 0, now, soon)

        needed = cut.forces(q, rates, accelerations)
        per_friction = -self.slips.linearised(q)[1]
        free, response = self.normal_forces(q, needed, per_friction, range(cut.drives))
        return sliding_forces(free, response, -self.coefficients * senses)

    def pull(self, q: Array, forces: Array) -> Array:
        """Return (∂s/∂q)ᵀf on the machine's own coordinates, (..., n)."""
        lift = self.cut.lift
        return lift.pull(q, self.slips.pull(lift.value(q), forces))

    def slip_rates(self, q: Array, rates: Array) -> Array:
        """Return ṡ, (..., k)."""
        lift = self.cut.lift
        return self.slips.rate(lift.value(q), lift.rate(q, rates))

    def gradients(self, q: Array) -> Array:
        """Return ∂s/∂q in the machine's own coordinates, (..., k, n)."""
        cut_pose, lifting = self.cut.lift.linearised(q)
        return self.slips.linearised(cut_pose)[1] @ lifting


def signs(values: Array, noise: Array | float) -> Array:
    """Return the signs, with zero for whatever is within the noise."""
    return np.where(np.abs(values) <= noise, 0.0, np.sign(values))


def sliding_forces(free: Array, response: Array, gains: Array) -> Array:
    """Solve fⱼ = gⱼ ‖R₀ⱼ + Cⱼ f‖ for f, (N, k). A row with no solution is NaN.

    Newton's method starts from the normal forces without friction, and then from random ones.

    Args:
        free: R₀, (N, k, x).
        response: C, (N, k, x, k).
        gains: gⱼ = −cⱼ sign ṡⱼ, (N, k).
    """
    forces = np.full(gains.shape, np.nan)
    generator = np.random.default_rng(0)
    rows = np.flatnonzero(np.isfinite(free).all(axis=(1, 2)) & np.isfinite(gains).all(axis=1))
    for start in range(_STARTS):
        if not len(rows):
            break
        guess = free[rows]
        if start > 0:
            guess[:] = generator.normal(size=guess.shape[1:])
        found, solved = _newton(free[rows], response[rows], gains[rows], guess)
        forces[rows[solved]] = found[solved]
        rows = rows[~solved]
    return forces


def _newton(free: Array, response: Array, gains: Array, normals: Array) -> tuple[Array, Mask]:
    """Return f, and the rows in which it has converged, from a guess of the `normals` R.

    With nⱼ the direction of the latest Rⱼ, a step solves the linear fⱼ = gⱼ nⱼ · (R₀ⱼ + Cⱼ f).
    SciPy's root finders take one system at a time, and this takes all N poses at once.
    """
    for _ in range(_ITERATIONS):
        sizes = np.linalg.norm(normals, axis=-1, keepdims=True)
        along = gains[..., None] * normals / np.maximum(sizes, TINY)  # gⱼ nⱼ
        matrix = np.eye(gains.shape[1]) - (along[..., None] * response).sum(axis=2)
        forces = solve(matrix, (along * free).sum(axis=2, keepdims=True))[..., 0]
        normals = free + apply(response, forces[:, None])
        sizes = np.linalg.norm(normals, axis=-1)
        allowed = ROUNDING * np.abs(gains) * sizes.max(axis=1, keepdims=True)
        allowed += _LAST_DIGITS * np.abs(forces)
        solved = (np.abs(gains * sizes - forces) <= allowed).all(axis=1)
        if solved.all():
            break
    return forces, solved

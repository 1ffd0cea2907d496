"""Coulomb friction in the joints, which follows their reactions and so changes them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mechlib.dynamics.reactions import CutJoints
from mechlib.model.arrays import Array, Indices, apply, solve
from mechlib.model.interface import Measure

_ITERATIONS = 25
_STARTS = 8
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Friction:
    """k contacts. Each resists its slip s with f = −c ‖R‖ sign ṡ, where R is its reaction."""

    cut: CutJoints
    slips: Measure
    """Each s, a distance or an angle, in the opened coordinates."""
    units: Array
    """The natural size of each slip, (k,)."""
    coefficients: Array
    """Each c, (k,): μ for a slider, and μ times the radius for a pin."""
    components: Indices
    """Where each R is among the J reactions, (k, components); −1 for a component that it lacks."""

    def pressing(
        self, q: Array, forces: Array, shares: Array, held: Sequence[int] | Indices
    ) -> tuple[Array, Array]:
        """Return each R without friction, (N, k, c), and its change with each f, (N, k, c, k).

        At the opened poses q the motion needs `forces`, (N, w), and `shares` more for a unit of
        each f, (N, k, w). For `held`, see `CutJoints.reactions`.
        """
        reactions = self.cut.reactions(q, np.concatenate([forces[:, None], shares], 1), held)
        picked = reactions.mT[:, self.components]
        picked[:, self.components < 0] = 0
        return picked[..., 0], picked[..., 1:]

    def forces(self, q: Array, rates: Array, accelerations: Array) -> Array:
        """Return f along a given motion, (N, k). It is NaN where friction locks the machine.

        A contact that is at rest resists the slip that is about to begin, and is zero if none is.
        """
        cut = self.cut
        states = cut.states(q, rates, accelerations)
        speed, change = (cut.scaled.length(each)[:, None] for each in states[1:])
        now = signs(self.slips.rate(*states[:2]) / self.units, _ROUNDING * speed)
        soon = signs(self.slips.acceleration(*states) / self.units, _ROUNDING * (change + speed**2))
        needs = cut.forces(*states), -self.slips.linearised(states[0])[1]
        pressing = self.pressing(states[0], *needs, range(cut.drives))
        return sliding_forces(*pressing, -self.coefficients * np.where(now, now, soon))

    def pull(self, q: Array, forces: Array) -> Array:
        """Return the forces on the machine's own coordinates from the friction f, (..., n)."""
        lift = self.cut.lift
        return lift.pull(q, self.slips.pull(lift.value(q), forces))

    def slip_rates(self, q: Array, rates: Array) -> Array:
        """Return ṡ, (..., k)."""
        lift = self.cut.lift
        return self.slips.rate(lift.value(q), lift.rate(q, rates))

    def gradients(self, q: Array) -> Array:
        """Return ∂s/∂q in the machine's own coordinates, (..., k, n)."""
        cut, lifting = self.cut.lift.linearised(q)
        return self.slips.linearised(cut)[1] @ lifting


def signs(values: Array, noise: Array | float) -> Array:
    """Return the signs, with zero for whatever is within the noise."""
    return np.sign(values) * (np.abs(values) > noise)


def sliding_forces(free: Array, feedback: Array, gains: Array) -> Array:
    """Solve fⱼ = gainⱼ ‖freeⱼ + feedbackⱼ f‖; the shapes are (N, k, c), (N, k, c, k) and (N, k).

    Where there is no solution the friction grows faster than the force that must overcome it, and
    the row is NaN. Once the reactions' directions are fixed the equations are linear, which gives
    Newton's method. It starts from no friction, and tries other starts before it gives up.
    """
    forces, generator = np.full(gains.shape, np.nan), np.random.default_rng(0)
    (rows,) = np.nonzero(np.isfinite(free).all(axis=(1, 2)) & np.isfinite(gains).all(axis=1))
    for start in range(_STARTS):
        if not len(rows):
            break
        base, loop, gain = free[rows], feedback[rows], gains[rows]
        reactions = generator.normal(size=base.shape[1:]) + 0 * base if start else base
        for _ in range(_ITERATIONS):
            sizes = np.linalg.norm(reactions, axis=-1, keepdims=True)
            along = gain[..., None] * reactions / np.maximum(sizes, 1e-300)
            matrix = np.eye(gain.shape[1]) - (along[..., None] * loop).sum(axis=2)
            found = solve(matrix, (along * base).sum(axis=2, keepdims=True))[..., 0]
            reactions = base + apply(loop, found[:, None])
            sizes = np.linalg.norm(reactions, axis=-1)
            allowed = _ROUNDING * np.abs(gain) * sizes.max(axis=1, keepdims=True)
            solved = (np.abs(gain * sizes - found) <= allowed + 1e-14 * np.abs(found)).all(axis=1)
            if solved.all():
                break
        forces[rows[solved]] = found[solved]
        rows = rows[~solved]
    return forces

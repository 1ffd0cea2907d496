"""Coulomb friction in the joints, which follows their reactions and so changes them."""

from dataclasses import dataclass

import numpy as np

from mechlib.dynamics.reactions import Opened
from mechlib.model.arrays import Array, apply, solve
from mechlib.model.interface import Measure

_ITERATIONS = 25
_STARTS = 8
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Friction:
    """k contacts. Each resists its slip s with f = −c ‖R‖ sign ṡ, where R is its reaction."""

    opened: Opened
    slips: Measure
    """Each s, a distance or an angle, in the opened coordinates."""
    units: Array
    """The natural size of each slip, (k,)."""
    coefficients: Array
    """Each c, (k,): μ for a slider, and μ times the radius for a pin."""
    components: Array
    """Picks each R out of the J reactions, (k, components, J)."""

    def forces(self, q: Array, rates: Array, accelerations: Array) -> Array:
        """Return f along a given motion, (N, k). It is NaN where friction locks the machine.

        A contact that is at rest resists the slip that is about to begin, and is zero if none is.
        """
        opened = self.opened
        states = opened.states(q, rates, accelerations)
        speed, change = (opened.scaled.length(each)[:, None] for each in states[1:])
        now = signs(self.slips.rate(*states[:2]) / self.units, _ROUNDING * speed)
        soon = signs(self.slips.acceleration(*states) / self.units, _ROUNDING * (change + speed**2))
        partings = opened.partings(states[0], range(opened.drives))
        pressing = self.components @ partings.mT[:, None]
        return sliding_forces(
            apply(pressing, opened.forces(*states)[:, None]),
            -pressing @ self.slips.linearised(states[0])[1].mT[:, None],
            -self.coefficients * np.where(now, now, soon),
        )

    def gradients(self, q: Array) -> Array:
        """Return ∂s/∂q in the machine's own coordinates, (..., k, n)."""
        opened, lifting = self.opened.lift.linearised(q)
        return self.slips.linearised(opened)[1] @ lifting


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

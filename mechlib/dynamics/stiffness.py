"""Choosing between an explicit and an implicit integrator, as a motion turns stiff or does not.

With λ the fastest eigenvalue of the linearised motion, an explicit step h cannot much exceed 1/|λ|,
however little that mode takes part. So a motion is stiff where accuracy would allow h |λ| > 1.
"""

from typing import Any

import numpy as np
import scipy

from mechlib.dynamics.reduced import ReducedSystem
from mechlib.model.arrays import Array

_BETWEEN_CHECKS = 12  # steps; a check costs about as much as half of one
_STIFF = 2.0  # h |λ|; following a mode to six digits or more keeps DOP853 below it
_EASY = 0.5  # h |λ| at which the explicit method's longer steps are stable again
_DIFFERENCE = 1e-7  # scaled; a forward difference's step, near the root of the loops' rounding
_NEWTON = 10  # tolerances; the bound on the error of Radau's iteration, which is pessimistic
_LOOSEST_NEWTON = 0.03  # of the estimated error, as in SciPy


class Integrators:
    """Starts SciPy's DOP853 or Radau, whichever suits the motion so far."""

    def __init__(self, system: ReducedSystem, tolerance: float) -> None:
        self._system, self._tolerance = system, tolerance
        self.is_stiff = False
        self._steps = 0
        self._was_unsuited = False
        """Whether the last check spoke for the other method."""
        self._latest = np.zeros((1, 1))
        """The last Jacobian, which Radau keeps up to date."""

    def start(self, time: float, state: Array, end: float, longest: float, units: Array) -> Any:
        """Return a solver. `units` are the natural sizes of the state's entries."""
        derivative, tolerance = self._system.derivative, self._tolerance
        if not self.is_stiff:
            return scipy.integrate.DOP853(
                derivative, time, state, end, longest, rtol=tolerance, atol=tolerance * units
            )
        # Radau's estimate is of lower order than its error, which goes as the 3/2 power of it.
        estimated = tolerance ** (2 / 3)
        solver = scipy.integrate.Radau(
            derivative,
            time,
            state,
            end,
            longest,
            rtol=estimated,
            atol=estimated * units,
            jac=lambda t, y: self._jacobian(t, y, units),
        )
        # By default it iterates to below the loops' rounding, and keeps renewing the Jacobian.
        solver.newton_tol = min(_NEWTON * tolerance / estimated, _LOOSEST_NEWTON)
        return solver

    def should_change(self, time: float, state: Array, step: float, units: Array) -> bool:
        """Take note of an accepted step, and say whether the other method is now better."""
        self._steps += 1
        if self._steps % _BETWEEN_CHECKS:
            return False
        jacobian = self._latest if self.is_stiff else self._jacobian(time, state, units)
        reach = step * np.abs(np.linalg.eigvals(jacobian)).max()
        is_unsuited = reach < _EASY if self.is_stiff else reach > _STIFF
        # One long step, as at a turning point, shows nothing, so two checks running must agree.
        if is_unsuited and self._was_unsuited:
            self.is_stiff = not self.is_stiff
            self._was_unsuited = False
            return True
        self._was_unsuited = is_unsuited
        return False

    def _jacobian(self, time: float, state: Array, units: Array) -> Array:
        """Return ∂(the state's rate)/∂(the state), by forward differences."""
        # SciPy's `approx_fprime` would close the loops once for each entry, and not in one batch.
        steps = _DIFFERENCE * units
        here, *there = self._system.derivatives(time, np.vstack([state, state + np.diag(steps)]))
        self._latest = np.nan_to_num((np.array(there) - here).T / steps, posinf=0, neginf=0)
        return self._latest

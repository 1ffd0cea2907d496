"""`simulate`: the motion of a `Mechanism` under given efforts."""

from collections.abc import Sequence

import sympy as sp
from numpy.typing import ArrayLike

from mechlib.dynamics.control import PID
from mechlib.dynamics.integration import integrate
from mechlib.dynamics.inverse import Dynamics
from mechlib.dynamics.reduced import Effort
from mechlib.kinematics.motion import Motion
from mechlib.kinematics.sweeping import start_at


def simulate(
    dynamics: Dynamics,
    times: ArrayLike,
    *,
    start: ArrayLike,
    rates: ArrayLike = 0.0,
    driven: Sequence[sp.Symbol] | None = None,
    effort: Effort | PID | ArrayLike = 0.0,
    tolerance: float = 1e-10,
    max_step: float | None = None,
) -> Motion:
    """Integrate the motion that given efforts produce.

    Only d coordinates are integrated, and the loops are closed for the rest at every step. The
    choice changes whenever one nears its limit, so the motion passes type II singularities, and
    it keeps the smooth branch through change points.

    Args:
        dynamics: The mechanism with its inertia.
        times: Increasing times at which to report, (N,), in s. The first is the start.
        start: The closed configuration at the first time, (n,).
        rates: The initial rates of the `driven` coordinates, (d,).
        driven: The coordinates that `rates` refers to; by default the actuated ones.
        effort: The actuators' torques or forces, (d,): constant, ``effort(t, q, q̇)`` or a `PID`.
        tolerance: The integrator's relative error per step.
        max_step: The longest step, in s. Set it below the length of any short pulse of effort.
    """
    mechanism = dynamics.mechanism
    predictor = start_at(mechanism.model, start, mechanism.driven_indices(driven))
    return integrate(dynamics.kinetics, predictor, times, rates, effort, tolerance, max_step)[0]

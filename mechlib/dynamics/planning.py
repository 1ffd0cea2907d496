"""Planning a point-to-point motion that crosses one type II singularity with finite effort.

Each output is a polynomial of degree eight, fixed by Hermite interpolation: its value, rate and
acceleration are given at the start, at the end and at the crossing. At the crossing the
acceleration must meet the conditions of `mechlib.dynamics.consistency`.
"""

from collections.abc import Sequence

import numpy as np
import sympy as sp
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from mechlib.dynamics.consistency import Consistency, consistency_conditions
from mechlib.dynamics.inverse import Dynamics
from mechlib.dynamics.plan import Plan
from mechlib.errors import UnreachableError, UnrealisableError
from mechlib.kinematics.sweeping import start_at, sweep
from mechlib.model.arrays import Array, least_singular_value
from mechlib.model.checks import number, positive, show, vector
from mechlib.tolerances import NEGLIGIBLE, SAME_POSE

_END_MARGIN = 1e-3  # of the duration; a crossing nearer to an end leaves the fit ill-conditioned
_DIFFERENCE = 1e-5  # scaled; the step of a central difference, near the cube root of rounding
_GRAZING = 1e-6  # K* that loses rank more slowly than this, per scaled length, is only grazed


class CrossingPlanner:
    """A task that takes the outputs from a start to an end across one type II singularity.

    The singular pose is the one on the straight line from start to end in the outputs.

    Args:
        dynamics: The mechanism with its inertia.
        outputs: The d coordinates in which the motion is planned.
        start: The closed configuration at t = 0, (n,). It fixes the assembly mode.
        end: The outputs at t = `duration`, (d,).
        duration: In s.
        start_rates: The outputs' rates at the start, (d,). The three that follow are alike.
        start_accelerations: Their accelerations at the start.
        end_rates: Their rates at the end.
        end_accelerations: Their accelerations at the end.

    Raises:
        UnreachableError: The end cannot be reached along that line.
        UnrealisableError: The line meets no type II singularity, or more than one singularity.
    """

    def __init__(
        self,
        dynamics: Dynamics,
        outputs: Sequence[sp.Symbol],
        *,
        start: ArrayLike,
        end: ArrayLike,
        duration: float,
        start_rates: ArrayLike = 0.0,
        start_accelerations: ArrayLike = 0.0,
        end_rates: ArrayLike = 0.0,
        end_accelerations: ArrayLike = 0.0,
    ) -> None:
        self._dynamics = dynamics
        driven = dynamics.mechanism.driven_indices(outputs, "outputs")
        self._start = start_at(dynamics.mechanism.model, start, driven)
        self._partition = self._start.partition
        self._duration = positive("duration", duration)
        size = len(self._partition.driven)
        goal = vector("end", end, size)
        self._end_states = [
            self._start.inputs,
            vector("start_rates", start_rates, size, broadcast=True),
            vector("start_accelerations", start_accelerations, size, broadcast=True),
            goal,
            vector("end_rates", end_rates, size, broadcast=True),
            vector("end_accelerations", end_accelerations, size, broadcast=True),
        ]
        self.singular_pose = self._locate(goal)
        """The configuration at the crossing, (n,)."""
        self.conditions = consistency_conditions(dynamics, self.singular_pose, outputs)
        """The `Consistency` conditions there, one for each gained freedom."""

    def plan(
        self,
        crossing_time: float,
        crossing_speed: ArrayLike,
        crossing_acceleration: ArrayLike | None = None,
    ) -> Plan:
        """Return the polynomial of degree eight that meets the end states and crosses consistently.

        Args:
            crossing_time: When to meet the singularity, strictly between 0 and the duration, in s.
            crossing_speed: The outputs' signed rates at that time, (d,).
            crossing_acceleration: Their accelerations, (d,), if you want to choose them. The
                default is the smallest that is consistent; with one output it is the only one.

        Raises:
            UnrealisableError: The crossing needs unbounded effort, or the motion meets another
                singularity.
            UnreachableError: The motion overshoots the mechanism's reach.
        """
        time = number("crossing_time", crossing_time)
        if not _END_MARGIN <= time / self._duration <= 1 - _END_MARGIN:
            earliest, latest = _END_MARGIN * self._duration, (1 - _END_MARGIN) * self._duration
            raise UnrealisableError(
                f"crossing_time is {show(time)} s; it must lie inside the motion, from "
                f"{show(earliest)} to {show(latest)} s"
            )
        speed = vector("crossing_speed", crossing_speed, len(self._partition.driven))
        self._require_transverse(speed)
        acceleration = self._acceleration(speed, crossing_acceleration)
        states = [
            *self._end_states,
            self.singular_pose[self._partition.driven],
            speed,
            acceleration,
        ]
        polynomials = _through_states([0, self._duration, time], np.array(states))
        return Plan(self._dynamics, self._start, polynomials, self._duration, time)

    def _locate(self, goal: Array) -> Array:
        """Return the one singular pose on the straight line from the start to `goal`."""
        partition = self._partition
        line = sweep(self._start, [self._start.inputs, goal], resume=False)
        task = f"the move from {partition.describe(self._start.inputs)} to {show(goal)}"
        found = line.singularities
        if not line.reachable.all():
            raise UnreachableError(
                f"{task} runs out of reach at {show(found[-1].input)}; choose an end short of that"
            )
        is_one_crossing = len(found) == 1 and found[0].kind == "crossing"
        if not is_one_crossing or not NEGLIGIBLE < found[0].sample < 1 - NEGLIGIBLE:
            met = "; ".join(f"a {each.kind} at {show(each.input)}" for each in found)
            raise UnrealisableError(
                f"{task} meets {met or 'no singularity'}; the planner needs exactly one type II "
                "crossing strictly between the ends. Split a longer move, and sweep a regular one"
            )
        return found[0].q

    def _require_transverse(self, speed: Array) -> None:
        """Refuse a motion along which K* loses rank slower than linearly in time."""
        rates = self._partition.slope(self.singular_pose) @ speed
        pace = self._partition.scaled.length(rates)
        is_moving = pace * self._duration > SAME_POSE
        if not (is_moving and self._transversality(rates / pace) > _GRAZING):
            raise UnrealisableError(
                f"with crossing_speed {show(speed)} the motion rests on the singularity or only "
                "grazes it, and consistency alone no longer bounds the effort; give a non-zero "
                "speed that carries it across"
            )

    def _transversality(self, direction: Array) -> float:
        """Return how fast K* regains its rank along a `direction`, (n,), of scaled length 1.

        That is the least singular value of Uᵀ (dK*/ds) V, where U and V span the left and the right
        null space of K*.
        """
        scaled, q = self._partition.scaled, self.singular_pose
        gained = len(self.conditions)
        left, _, right = np.linalg.svd(scaled.passive_jacobian(q))
        left_null, right_null = left[:, len(right) - gained :], right[-gained:].T
        ahead, behind = scaled.passive_jacobian(
            q + np.outer([_DIFFERENCE, -_DIFFERENCE], direction)
        )
        change = left_null.T @ (ahead - behind) @ right_null / (2 * _DIFFERENCE)
        return float(least_singular_value(change))

    def _acceleration(self, speed: Array, chosen: ArrayLike | None) -> Array:
        """Return the ü, (d,), nearest to `chosen` or to zero, with β ü = −(u̇ᵀ α u̇ + γ + δ · u̇)."""
        units = self._partition.units[self._partition.driven]
        rest = np.zeros_like(speed)
        beta = np.array([condition.beta for condition in self.conditions])
        needed = -np.array([condition.residual(speed, rest) for condition in self.conditions])
        wish = rest if chosen is None else vector("crossing_acceleration", chosen, len(speed))
        nearest = wish + units * np.linalg.lstsq(beta * units, needed - beta @ wish)[0]
        sizes = np.array([_size_of_terms(condition, speed) for condition in self.conditions])
        allowed = NEGLIGIBLE * (sizes + abs(beta) @ abs(nearest))
        if (np.abs(beta @ nearest - needed) > allowed).any():
            raise UnrealisableError(
                f"no acceleration makes crossing_speed {show(speed)} consistent, because the "
                "gained motion moves no inertia; give mass to the passive links"
            )
        # Only rounding is forgiven, and it is removed: any remainder is divided by zero later.
        typical = np.abs(nearest / units).max() + np.abs(speed / units).max() ** 2
        if chosen is not None and np.abs((nearest - wish) / units).max() > NEGLIGIBLE * typical:
            raise UnrealisableError(
                f"crossing_acceleration {show(wish)} needs unbounded effort at crossing_speed "
                f"{show(speed)}; the nearest consistent one is {nearest.tolist()}"
            )
        return nearest


def _size_of_terms(condition: Consistency, speed: Array) -> float:
    """Return what u̇ᵀ α u̇ + γ + δ · u̇ would be if none of its terms cancelled."""
    quadratic = abs(speed) @ abs(condition.alpha) @ abs(speed)
    return float(quadratic + abs(condition.gamma) + abs(condition.delta * speed).sum())


def _through_states(times: Sequence[float], states: Array) -> tuple[Polynomial, ...]:
    """Fit each column of (9, d) `states`: value, rate and acceleration at each of three times."""
    duration = max(times)
    # On the window [-1, 1] the system is far better conditioned than in powers of t. SciPy's
    # `KroghInterpolator` fits the same data, but does not give the coefficients.
    basis = [Polynomial.basis(power) for power in range(len(states))]
    derivatives = [[term.deriv(order) for term in basis] for order in range(3)]
    rows = [[term(2 * t / duration - 1) for term in order] for t in times for order in derivatives]
    per_window = np.tile((duration / 2) ** np.arange(3), len(times))[:, None]
    coefficients = np.linalg.solve(rows, states * per_window)
    return tuple(Polynomial(column, domain=[0, duration], symbol="t") for column in coefficients.T)

"""A planned motion through a type II singularity, and its finite loads."""

from functools import cached_property

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from mechlib.dynamics.inverse import Dynamics, Loads, solve_loads
from mechlib.errors import MechanismError, UnreachableError, UnrealisableError
from mechlib.kinematics.bridging import NODES, bridge, bridge_error
from mechlib.kinematics.continuation import Run
from mechlib.kinematics.motion import Motion, Singularity
from mechlib.kinematics.predictor import Predictor
from mechlib.kinematics.rates import differentiate
from mechlib.kinematics.sweeping import sweep
from mechlib.model.arrays import Array, apply
from mechlib.model.checks import finite_array, show
from mechlib.tolerances import NEGLIGIBLE, ROUNDING

_CHECKED_TIMES = 257  # even times at which a plan is swept, besides its turning points
_BRIDGE_STEPS = 0.02 / 3.0 ** np.arange(8)  # spacings to try, of the time to the nearer end
_SAME_SAMPLE = 0.5  # a singularity within half a sample of the crossing is the planned one


class Plan:
    """A consistent motion from t = 0 to `duration`. `CrossingPlanner.plan` makes one."""

    def __init__(
        self,
        dynamics: Dynamics,
        start: Predictor,
        polynomials: tuple[Polynomial, ...],
        duration: float,
        crossing_time: float,
    ) -> None:
        self._dynamics = dynamics
        self._partition = start.partition
        self._derivatives = [[output.deriv(order) for output in polynomials] for order in range(3)]
        self.polynomials = tuple(output.convert() for output in polynomials)
        """For each output, a ``numpy.polynomial.Polynomial`` of degree eight in t."""
        self.duration = duration
        """In s."""
        self.crossing_time = crossing_time
        """When the motion meets the singularity, in s."""
        _, speed, acceleration = self._outputs(np.array([crossing_time]))[:, 0]
        self.crossing_speed: Array = speed
        """The outputs' rates at the crossing, (d,)."""
        self.crossing_acceleration: Array = acceleration
        """The outputs' accelerations at the crossing, (d,)."""
        self._checked_times = self._times_to_check()
        self._checked_poses = self._check(start)

    def motion(self, times: ArrayLike) -> Motion:
        """Return the motion at (N,) times from 0 to `duration`, in any order."""
        return Motion(*self._states(self._within_plan(times)))

    def loads(self, times: ArrayLike) -> Loads:
        """Return the loads at (N,) times. At the crossing they are their finite limits.

        There λ is 0/0, so within a short window it is interpolated from either side.
        """
        instants = self._within_plan(times)
        step, nodes = self._bridge
        offsets = (instants - self.crossing_time) / step
        near = np.abs(offsets) < 1
        loads = np.empty((len(instants), nodes.shape[1]))
        loads[near] = bridge(nodes, offsets[near])
        if not near.all():
            loads[~near] = self._direct_loads(instants[~near])
        return Loads(*np.hsplit(loads, [len(self.polynomials)]))

    def _within_plan(self, times: ArrayLike) -> Array:
        instants = np.atleast_1d(finite_array("times", times))
        if instants.ndim != 1 or not len(instants):
            raise MechanismError(f"times has shape {instants.shape}; expected one time or a list")
        clipped = np.clip(instants, 0, self.duration)
        outside = instants[np.abs(instants - clipped) > ROUNDING * self.duration]
        if len(outside):
            raise MechanismError(
                f"t = {show(outside[0])} s is outside the plan, which runs from 0 to "
                f"{show(self.duration)} s"
            )
        return clipped

    def _outputs(self, times: Array) -> Array:
        """Return u, u̇ and ü as (3, N, d)."""
        return np.array([[output(times) for output in order] for order in self._derivatives]).mT

    def _times_to_check(self) -> Array:
        # With every turning point among the samples, no overshoot hides between two of them.
        turns = np.concatenate([rate.roots().real for rate in self._derivatives[1]])
        even = np.linspace(0, self.duration, _CHECKED_TIMES)
        times = np.concatenate([even, np.clip(turns, 0, self.duration)])
        apart = np.abs(times - self.crossing_time) > NEGLIGIBLE * self.duration
        return np.unique(np.append(times[apart], self.crossing_time))

    def _check(self, start: Predictor) -> Array:
        """Refuse a motion that meets any singularity but the planned one; return its poses."""
        times = self._checked_times
        checked = sweep(start, self._outputs(times)[0], resume=False)
        planned = np.searchsorted(times, self.crossing_time)
        others = [
            found for found in checked.singularities if abs(found.sample - planned) > _SAME_SAMPLE
        ]
        limits = [found for found in others if found.kind == "limit"]
        if limits:
            raise UnreachableError(self._refusal("runs out of reach", limits[0]))
        if others:
            raise UnrealisableError(self._refusal("meets another singularity", others[0]))
        if len(checked.singularities) != 1:
            raise UnrealisableError(
                f"with crossing_speed {show(self.crossing_speed)} the motion does not meet the "
                "planned singular pose exactly once; choose a speed nearer to a steady move's"
            )
        return checked.q

    def _refusal(self, problem: str, found: Singularity) -> str:
        times = self._checked_times
        time = np.interp(found.sample, np.arange(len(times)), times)
        outputs = self._partition.describe(found.q[self._partition.driven])
        return (
            f"with crossing_time {show(self.crossing_time)} s and crossing_speed "
            f"{show(self.crossing_speed)} the motion {problem} at t = {time:.4g} s, {outputs}. "
            "Choose a time and a speed nearer to those of a steady move from start to end"
        )

    def _states(self, times: Array) -> Array:
        """Return q, q̇ and q̈ as (3, N, n), following the checked path from the nearest pose."""
        first = np.searchsorted(self._checked_times, times.min(), "right") - 1
        between = self._checked_times[first + 1 : np.searchsorted(self._checked_times, times.max())]
        merged, rows = np.unique(np.append(times, between), return_inverse=True)
        inputs, rates, accelerations = self._outputs(merged)
        run = Run(Predictor(self._partition, self._checked_poses[first]), inputs)
        if not run.complete:
            raise UnreachableError(
                f"the plan grazes a limit at t = {show(merged[run.count])} s; keep clear of it"
            )
        q, slope, bend = differentiate(run, rates)
        states = np.array([q, apply(slope, rates), apply(slope, accelerations) + bend])
        return states[:, rows[: len(times)]]

    def _direct_loads(self, times: Array) -> Array:
        loads = solve_loads(self._dynamics.kinetics, self._partition.scaled, *self._states(times))
        return np.hstack([loads.effort, loads.multipliers])

    @cached_property
    def _bridge(self) -> tuple[float, Array]:
        """The node spacing that best balances rounding against truncation, and the loads there."""
        steps = _BRIDGE_STEPS * min(self.crossing_time, self.duration - self.crossing_time)
        times = self.crossing_time + np.outer(NODES, steps)
        loads = self._direct_loads(times.ravel()).reshape(*times.shape, -1)
        sizes = np.abs(loads[:, 0]).max(axis=0) + np.finfo(float).tiny
        best = np.nanargmin((bridge_error(loads) / sizes).max(axis=1))
        return float(steps[best]), loads[:, best]

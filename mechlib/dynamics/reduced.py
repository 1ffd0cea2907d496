"""The equation of motion in minimal coordinates, so that the loops cannot drift open.

This is the method of coordinate partitioning. Only d coordinates u are integrated, and closing the
loops gives all n. With the slope S = dq/du, and the bend b, which is q̈ when ü = 0,

    q̇ = S u̇,    q̈ = S ü + b.

The loops' Jacobian has Φ S = 0. So multiplying M q̈ + N + G = (τ, 0) + Φᵀλ by Sᵀ removes λ:

    SᵀM S ü = Sᵀ((τ, 0) − M b − N − G).

Friction is left out of G here, and `mechlib.dynamics.sticking` adds its effect on ü.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from mechlib.dynamics.control import PID, Servo
from mechlib.dynamics.kinetics import Kinetics
from mechlib.dynamics.sticking import ContactMode, ContactProblem
from mechlib.errors import MechanismError
from mechlib.kinematics.continuation import Run
from mechlib.kinematics.partition import Partition
from mechlib.kinematics.predictor import Predictor
from mechlib.kinematics.rates import Derivatives, differentiate
from mechlib.model.arrays import Array, apply, solve
from mechlib.model.checks import vector
from mechlib.tolerances import TINY

Effort = Callable[[float, Array, Array], ArrayLike]

_STEEPEST_SLOPE = 2.5  # beyond it the integrated coordinates are nearing one of their limits
_WIDEST_STAGE = 100.0  # scaled; a trial stage further out belongs to a step that is far too long
_CLEAR = 0.01  # a trusted radius at which no change point blurs the rates
_NEARLY_SINGULAR = 300.0  # an entry of the scaled inverse at which rounding spoils the rates
_SLOPE_CHANGE = 0.5  # of the slope; a stage that changes it more may be on another branch
_MASSLESS = 1e-14  # of the greatest eigenvalue of SᵀM S; a smaller one is only rounding


class Samples(NamedTuple):
    """A simulation at N times."""

    states: Array
    """q, q̇ and q̈, (3, N, n)."""
    efforts: Array
    """τ, (N, d)."""
    integrands: Array
    """The rates of what the state holds beyond u and u̇."""
    modes: list[ContactMode]
    """With friction, how the contacts slip."""


class ReducedSystem:
    """The module's equation as a first-order system, whose state begins with (u, u̇).

    The state goes on with a PID's d integrals. With friction it ends with the integral of the ü
    that there would be without it, which keeps the steps short enough to follow the efforts while
    the machine is stuck.

    Each stage of an integrator's step needs the loops closed. A shortcut does that by one predictor
    and corrector from the stage before, which is quick but could change the branch. So the step
    counts only if continuation from `predictor` reaches the same pose.
    """

    def __init__(
        self, kinetics: Kinetics, predictor: Predictor, effort: Effort | PID | ArrayLike
    ) -> None:
        self.kinetics = replace(kinetics, friction=None)
        self.friction = kinetics.friction
        self.drives = kinetics.model.drives
        self.senses = np.zeros(len(self.friction.units) if self.friction else 0)
        """The way in which each contact slips, or zero if it may stick."""
        self.predictor = predictor
        """At the end of the last accepted step."""
        self.last_stage = predictor
        """At the state that `derivative` was last given."""
        self.takes_shortcuts = True
        """False while a step is taken again, with continuation to each stage."""
        self._last_speeds: Array = np.zeros(self.drives)
        self._last_bend: Array = np.zeros(len(predictor.q))
        self._require_inertia()
        self._effort = Servo(effort, self.drives) if isinstance(effort, PID) else effort
        if not callable(self._effort):
            self._effort = vector("effort", effort, self.drives, broadcast=True)
        self._integrals = 0
        if isinstance(effort, PID):
            self._integrals += self.drives
        if self.friction:
            self._integrals += self.drives

    def speeds(self, states: Array) -> Array:
        """Return u̇, (..., d)."""
        return states[..., self.drives : 2 * self.drives]

    def state(self, inputs: Array, speeds: Array, earlier: Array | None = None) -> Array:
        """Return a state, with the integrals of an earlier one or else with zeros."""
        integrals = np.zeros(self._integrals) if earlier is None else earlier[2 * self.drives :]
        return np.concatenate([inputs, speeds, integrals])

    def follow(self, states: Array) -> tuple[Run, Derivatives]:
        """Return q, S and b at N states, by continuation. If one is out of reach, all are NaN."""
        run = Run(self.predictor, states[:, : self.drives])
        if not run.complete or run.at_limit.any():
            lost = np.full(run.q.shape, np.nan)
            return run, Derivatives(lost, np.stack([lost] * self.drives, axis=-1), lost)
        speeds, end = self.speeds(states), run.predictor
        if len(states) == 1 and end.radius > _CLEAR:
            _, start = run.predictors[0]
            if start.radius > _CLEAR:
                return run, Derivatives(end.q[None], end.slope[None], end.bend(speeds[0])[None])
        return run, differentiate(run, speeds)

    def samples(self, times: Array, found: Derivatives, states: Array) -> Samples:
        """Solve the equation of motion at N times and states, whose q, S and b are `found`."""
        q, slope, bend = found
        rates = apply(slope, self.speeds(states))
        efforts = np.full((len(q), self.drives), np.nan)
        integrands = np.full((len(q), self._integrals), np.nan)
        if np.isnan(rates).any():
            return Samples(np.full((3, *q.shape), np.nan), efforts, integrands, [])
        for row, time in enumerate(times.tolist()):
            effort = self._effort
            if isinstance(effort, Servo):
                integral = states[row, 2 * self.drives : 3 * self.drives]
                effort, integrands[row, : self.drives] = effort(time, q[row], rates[row], integral)
            elif callable(effort):
                given = effort(time, q[row].copy(), rates[row].copy())
                effort = vector(f"effort at t = {time:.8g}", given, self.drives, broadcast=True)
            efforts[row] = effort

        forces = -self.kinetics.forces(q, rates, bend)
        forces[:, : self.drives] += efforts
        inertia = slope.mT @ self.kinetics.mass_matrix(q) @ slope
        frictionless = solve(inertia, slope.mT @ forces[..., None])[..., 0]
        motion = np.array([q, rates, apply(slope, frictionless) + bend])
        if not self.friction:
            return Samples(motion, efforts, integrands, [])

        partition, modes = self.predictor.partition, []
        for row in range(len(q)):
            problem = ContactProblem(
                self.friction, partition, motion[:, row], slope[row], inertia[row], efforts[row]
            )
            modes.append(problem.mode(self.senses))
        motion[2] = apply(slope, np.array([mode.input_accelerations for mode in modes])) + bend
        integrands[:, -self.drives :] = frictionless
        return Samples(motion, efforts, integrands, modes)

    def derivative(self, time: float, state: Array) -> Array:
        """Return the state's rate, (u̇, ü, …). NaN makes the integrator try a shorter step."""
        partition = self.predictor.partition
        units = partition.units[partition.driven]
        travel = np.abs(state[: self.drives] - self.predictor.inputs) / units
        if not np.isfinite(state).all() or travel.max() > _WIDEST_STAGE:
            return np.full_like(state, np.nan)
        found = self._shortcut(state) if self.takes_shortcuts else None
        if found is None:
            found = self.follow(state[None])[1]
            if np.isfinite(found.q).all():
                self.last_stage = Predictor(partition, found.q[0])
            else:
                self.last_stage = self.predictor
        now = self.samples(np.array([time]), found, state[None])
        return np.append(now.states[1:, 0, partition.driven], now.integrands)

    def derivatives(self, time: float, states: Array) -> Array:
        """Do as `derivative` does for N states that lie close together, near `predictor`."""
        now = self.samples(np.full(len(states), time), self.follow(states)[1], states)
        return np.hstack([*now.states[1:, :, self.predictor.partition.driven], now.integrands])

    def advance(self, run: Run, found: Derivatives, state: Array) -> Array:
        """Move `predictor` to an accepted state, at which `run` and `found` end.

        Return that very state, or a new one if other coordinates must be integrated from here.
        QR with column pivoting chooses them, as the d most independent rows of the scaled S.
        """
        self.predictor = self.last_stage = run.predictor
        self.takes_shortcuts = True
        partition = self.predictor.partition
        units = partition.units
        scaled_slope = self.predictor.slope * units[partition.driven] / units[:, None]
        if np.abs(scaled_slope).max() <= _STEEPEST_SLOPE:
            self._require_inertia()
            return state
        _, _, pivots = scipy.linalg.qr(scaled_slope.T, pivoting=True)
        driven = np.sort(pivots[: self.drives])
        partition = Partition(partition.scaled, driven.tolist())
        self.predictor = self.last_stage = Predictor(partition, self.predictor.q)
        # The last bend was that of the other coordinates.
        self._last_speeds = np.zeros_like(self._last_speeds)
        self._last_bend = np.zeros_like(self._last_bend)
        rates = found.slope[-1] @ self.speeds(state)
        return self.state(found.q[-1, driven], rates[driven], state)

    def _shortcut(self, state: Array) -> Derivatives | None:
        """Predict q from the last stage and correct it. Return None if the result is in doubt.

        That stage's u̇ and b give the term of second order, b Δt² / 2, where Δt is the time in
        which u̇ comes nearest to the new u.
        """
        inputs, speeds = state[: self.drives], self.speeds(state)
        last, heading = self.last_stage, self._last_speeds
        last_slope = last.slope.T
        with np.errstate(all="ignore"):
            elapsed = (inputs - last.inputs) @ heading / (heading @ heading + TINY)
            here = last.predict_and_correct(inputs, elapsed**2 / 2 * self._last_bend)
        if here is None or np.abs(here.inverse).max() > _NEARLY_SINGULAR:
            return None
        length = here.partition.scaled.length
        if (length(here.slope.T - last_slope) > _SLOPE_CHANGE * length(last_slope)).any():
            return None
        bend = here.bend(speeds)
        self.last_stage, self._last_speeds, self._last_bend = here, speeds, bend
        return Derivatives(here.q[None], here.slope[None], bend[None])

    def _require_inertia(self) -> None:
        q, partition = self.predictor.q, self.predictor.partition
        slope = self.predictor.slope * partition.units[partition.driven]
        moments = np.linalg.eigvalsh(slope.T @ self.kinetics.mass_matrix(q) @ slope)
        if moments[0] <= _MASSLESS * moments[-1]:
            raise MechanismError(
                f"near {self.kinetics.model.describe(q)} the mechanism can move without moving "
                "any mass; give mass or inertia to a body that takes part in that motion"
            )

"""The equation of motion in minimal coordinates, so that the loops cannot drift open."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from mechlib.dynamics.control import PID, Servo
from mechlib.dynamics.kinetics import Kinetics
from mechlib.dynamics.sticking import Instant, Mode
from mechlib.errors import MechanismError
from mechlib.kinematics.continuation import Run
from mechlib.kinematics.partition import Partition
from mechlib.kinematics.predictor import Predictor
from mechlib.kinematics.rates import Derivatives, differentiate
from mechlib.model.arrays import Array, apply, solve, vector

Effort = Callable[[float, Array, Array], ArrayLike]

_STEEPEST_SLOPE = 2.5  # beyond it the integrated coordinates are nearing one of their limits
_WIDEST_STAGE = 100.0  # scaled; a trial stage further out belongs to a step that is far too long
_CLEAR = 0.01  # a trusted radius at which no change point blurs the rates
_NEARLY_SINGULAR = 300.0  # an entry of the scaled inverse at which rounding spoils the rates


class Samples(NamedTuple):
    """A simulation at N times."""

    states: Array
    """q, q̇ and q̈, (3, N, n)."""
    efforts: Array
    """τ, (N, d)."""
    integrands: Array
    """The rates of what the state holds beyond u and u̇."""
    modes: list[Mode]
    """With friction, how the contacts slip."""


class ReducedSystem:
    """SᵀM S ü = Sᵀ((τ, 0) − M bend − N − G), where S = dq/du and the state is (u, u̇).

    A step's stages leap from one to the next, which is quick but could change the branch. So the
    step counts only if trusted steps from `predictor` reach the same pose.

    The state goes on with a PID's integrals. With friction it ends with the integral of the ü that
    there would be without it, which keeps the steps short enough to follow the efforts while the
    machine is stuck.
    """

    def __init__(
        self, kinetics: Kinetics, predictor: Predictor, effort: Effort | PID | ArrayLike
    ) -> None:
        self.kinetics, self.drives = replace(kinetics, friction=None), kinetics.model.drives
        self.friction = kinetics.friction
        self.senses = np.zeros(len(self.friction.units) if self.friction else 0)
        """The way in which each contact slips, or zero if it may stick."""
        self.predictor = self.latest = predictor
        self.leaps = True
        self._last_bend = self._unbent = 0 * predictor.inputs, 0 * predictor.q
        self._require_inertia()
        self._effort = Servo(effort, self.drives) if isinstance(effort, PID) else effort
        if not callable(self._effort):
            self._effort = vector("effort", effort, self.drives, broadcast=True)
        self._integrals = self.drives * (isinstance(effort, PID) + bool(self.friction))

    def speeds(self, states: Array) -> Array:
        """Return u̇."""
        return states[..., self.drives : 2 * self.drives]

    def state(self, inputs: Array, speeds: Array, earlier: Array | None = None) -> Array:
        """Return a state, with the integrals of an earlier one or else with zeros."""
        integrals = np.zeros(self._integrals) if earlier is None else earlier[2 * self.drives :]
        return np.concatenate([inputs, speeds, integrals])

    def follow(self, states: Array) -> tuple[Run, Derivatives]:
        """Go through N states in trusted steps. If one is out of reach, all are NaN."""
        run = Run(self.predictor, states[:, : self.drives])
        if run.complete and not run.at_limit.any():
            if (
                len(states) == 1
                and (end := run.predictor).radius > _CLEAR
                and run.anchors[0][1].radius > _CLEAR
            ):
                return run, Derivatives(
                    end.q[None], end.slope[None], end.bend(self.speeds(states)[0])[None]
                )
            return run, differentiate(run, self.speeds(states))
        lost = np.full(run.q.shape, np.nan)
        return run, Derivatives(lost, np.stack([lost] * self.drives, axis=-1), lost)

    def samples(self, times: Array, found: Derivatives, states: Array) -> Samples:
        q, slope, bend = found
        rates, efforts = apply(slope, self.speeds(states)), np.zeros((len(q), self.drives))
        integrands = np.full((len(q), self._integrals), np.nan)
        if np.isnan(rates).any():
            return Samples(np.full((3, *q.shape), np.nan), efforts * np.nan, integrands, [])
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
        free = solve(inertia, slope.mT @ forces[..., None])[..., 0]
        motion, modes = np.array([q, rates, apply(slope, free) + bend]), []
        if self.friction:
            rows, partition = (
                zip(motion.swapaxes(0, 1), slope, inertia, efforts, strict=True),
                self.predictor.partition,
            )
            modes = [Instant(self.friction, partition, *row).mode(self.senses) for row in rows]
            motion[2] = apply(slope, np.array([mode.input_accelerations for mode in modes])) + bend
            integrands[:, -self.drives :] = free
        return Samples(motion, efforts, integrands, modes)

    def _require_inertia(self) -> None:
        q, partition = self.predictor.q, self.predictor.partition
        slope = self.predictor.slope * partition.units[partition.driven]
        moments = np.linalg.eigvalsh(slope.T @ self.kinetics.mass_matrix(q) @ slope)
        if moments[0] <= 1e-14 * moments[-1]:
            raise MechanismError(
                f"near {self.kinetics.model.describe(q)} the mechanism can move without moving "
                "any mass; give mass or inertia to a body that takes part in that motion"
            )

    def derivative(self, time: float, state: Array) -> Array:
        """Return (u̇, ü). NaN makes the integrator try a shorter step."""
        partition = self.predictor.partition
        travel = (
            np.abs(state[: self.drives] - self.predictor.inputs) / partition.units[partition.driven]
        )
        if not np.isfinite(state).all() or travel.max() > _WIDEST_STAGE:
            return np.full_like(state, np.nan)
        found = self._leap(state) if self.leaps else None
        if found is None:
            found = self.follow(state[None])[1]
            self.latest = (
                Predictor(partition, found.q[0]) if np.isfinite(found.q).all() else self.predictor
            )
        now = self.samples(np.array([time]), found, state[None])
        return np.append(now.states[1:, 0, partition.driven], now.integrands)

    def derivatives(self, time: float, states: Array) -> Array:
        """Do as `derivative` does for N states that lie close together, near the anchor."""
        now = self.samples(np.full(len(states), time), self.follow(states)[1], states)
        return np.hstack([*now.states[1:, :, self.predictor.partition.driven], now.integrands])

    def _leap(self, state: Array) -> Derivatives | None:
        inputs, speeds, before = state[: self.drives], self.speeds(state), self.latest.slope.T
        with np.errstate(all="ignore"):
            # The last stage's bend predicts the path to second order, if it goes on the same way.
            heading, bend = self._last_bend
            ahead = (inputs - self.latest.inputs) @ heading / (heading @ heading + 1e-300)
            here = self.latest.leap(inputs, ahead**2 / 2 * bend)
        if here is None or np.abs(here.inverse).max() > _NEARLY_SINGULAR:
            return None
        length = here.partition.scaled.length
        if (length(here.slope.T - before) > length(before) / 2).any():
            return None
        self.latest, self._last_bend = here, (speeds, bend := here.bend(speeds))
        return Derivatives(here.q[None], here.slope[None], bend[None])

    def advance(self, run: Run, found: Derivatives, state: Array) -> Array:
        """Move the anchor to an accepted state; return the state, in new coordinates if needed."""
        self.predictor, self.latest, self.leaps, partition = (
            run.predictor,
            run.predictor,
            True,
            run.predictor.partition,
        )
        steepness = (
            self.predictor.slope * partition.units[partition.driven] / partition.units[:, None]
        )
        if np.abs(steepness).max() <= _STEEPEST_SLOPE:
            self._require_inertia()
            return state
        self._last_bend = self._unbent
        best = np.sort(scipy.linalg.qr(steepness.T, pivoting=True)[-1][: self.drives])
        self.predictor = self.latest = Predictor(
            Partition(partition.scaled, best.tolist()), self.predictor.q
        )
        return self.state(found.q[-1, best], (found.slope[-1] @ self.speeds(state))[best], state)

"""The equation of motion in minimal coordinates, so that the loops cannot drift open."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy
from numpy.typing import ArrayLike

from mechlib.dynamics.kinetics import Kinetics
from mechlib.dynamics.sticking import Instant, Mode
from mechlib.errors import MechanismError
from mechlib.kinematics.anchor import Anchor
from mechlib.kinematics.chart import Chart
from mechlib.kinematics.continuation import Run
from mechlib.kinematics.rates import Derivatives, differentiate
from mechlib.model.arrays import Array, apply, show, solve, vector

Effort = Callable[[float, Array, Array], ArrayLike]

_STEEPEST_SLOPE = 2.5  # beyond it the integrated coordinates are nearing one of their limits
_WIDEST_STAGE = 100.0  # scaled; a trial stage further out belongs to a step that is far too long
_NEARLY_SINGULAR = 300.0  # an entry of the scaled inverse at which rounding spoils the rates


class ReducedSystem:
    """SᵀM S ü = Sᵀ((τ, 0) − M bend − N − G), where S = dq/du and the state is (u, u̇).

    A step's stages leap from one to the next, which is quick but could change the branch. So the
    step counts only if trusted steps from `anchor` reach the same pose.

    With friction the state goes on with the integral of the ü that there would be without it.
    That keeps the steps short enough to follow the efforts while the machine is stuck.
    """

    def __init__(self, kinetics: Kinetics, anchor: Anchor, effort: Effort | ArrayLike) -> None:
        self.kinetics, self.drives = replace(kinetics, friction=None), kinetics.model.drives
        self.friction = kinetics.friction
        self.senses = np.zeros(len(self.friction.units) if self.friction else 0)
        """The way in which each contact slips, or zero if it may stick."""
        self.anchor = self.latest = anchor
        self.leaps = True
        self._require_inertia()
        self.effort: Effort = effort if callable(effort) else lambda t, q, rates: effort

    def speeds(self, states: Array) -> Array:
        """Return u̇."""
        return states[..., self.drives : 2 * self.drives]

    def state(self, inputs: Array, speeds: Array) -> Array:
        return np.concatenate([inputs, speeds, *[0 * speeds] * bool(self.friction)])

    def follow(self, states: Array) -> tuple[Run, Derivatives]:
        """Go through N states in trusted steps. If one is out of reach, all are NaN."""
        run = Run(self.anchor, states[:, : self.drives])
        if run.complete and not run.at_limit.any():
            return run, differentiate(run, self.speeds(states))
        lost = np.full(run.q.shape, np.nan)
        return run, Derivatives(lost, np.stack([lost] * self.drives, axis=-1), lost)

    def motion(self, times: Array, found: Derivatives, states: Array) -> tuple[Array, list[Mode]]:
        """Return q, q̇ and q̈ as (3, N, n), and with friction the contacts' mode at each time."""
        q, slope, bend = found
        rates = apply(slope, self.speeds(states))
        if np.isnan(rates).any():
            return np.full((3, *q.shape), np.nan), []
        forces, efforts = -self.kinetics.forces(q, rates, bend), np.empty((len(q), self.drives))
        for row, time in enumerate(times):
            effort = self.effort(float(time), q[row].copy(), rates[row].copy())
            efforts[row] = vector(f"effort at t = {time:.8g}", effort, self.drives, broadcast=True)
        forces[:, : self.drives] += efforts
        inertia = slope.mT @ self.kinetics.mass_matrix(q) @ slope
        free = solve(inertia, slope.mT @ forces[..., None])[..., 0]
        motion = np.array([q, rates, apply(slope, free) + bend])
        if not self.friction:
            return motion, []
        rows = zip(motion.swapaxes(0, 1), slope, inertia, efforts, strict=True)
        modes = [Instant(self.friction, self.anchor.chart, *row).mode(self.senses) for row in rows]
        motion[2] = apply(slope, np.array([mode.input_accelerations for mode in modes])) + bend
        return motion, modes

    def _require_inertia(self) -> None:
        q, chart = self.anchor.q, self.anchor.chart
        slope = self.anchor.slope * chart.units[chart.driven]
        moments = np.linalg.eigvalsh(slope.T @ self.kinetics.mass_matrix(q) @ slope)
        if moments[0] <= 1e-14 * moments[-1]:
            raise MechanismError(
                f"at q = {show(q)} the mechanism can move without moving any mass; "
                "give mass or inertia to a body that takes part in that motion"
            )

    def derivative(self, time: float, state: Array) -> Array:
        """Return (u̇, ü). NaN makes the integrator try a shorter step."""
        chart = self.anchor.chart
        travel = np.abs(state[: self.drives] - self.anchor.inputs) / chart.units[chart.driven]
        if not np.isfinite(state).all() or travel.max() > _WIDEST_STAGE:
            return np.full_like(state, np.nan)
        found = self._leap(state) if self.leaps else None
        if found is None:
            found = self.follow(state[None])[1]
            self.latest = Anchor(chart, found.q[0]) if np.isfinite(found.q).all() else self.anchor
        motion, modes = self.motion(np.array([time]), found, state[None])
        slopes = motion[1:, 0, chart.driven].ravel()
        if not self.friction:
            return slopes
        return np.append(slopes, modes[0].free) if modes else np.full_like(state, np.nan)

    def _leap(self, state: Array) -> Derivatives | None:
        with np.errstate(all="ignore"):
            here, before = self.latest.leap(state[: self.drives]), self.latest.slope.T
        if here is None or np.abs(here.inverse).max() > _NEARLY_SINGULAR:
            return None
        length = here.chart.scaled.length
        if (length(here.slope.T - before) > length(before) / 2).any():
            return None
        self.latest = here
        return Derivatives(here.q[None], here.slope[None], here.bend(self.speeds(state))[None])

    def advance(self, run: Run, found: Derivatives, state: Array) -> Array:
        """Move the anchor to an accepted state; return the state, in new coordinates if needed."""
        self.anchor, self.latest, self.leaps, chart = run.anchor, run.anchor, True, run.anchor.chart
        steepness = self.anchor.slope * chart.units[chart.driven] / chart.units[:, None]
        if np.abs(steepness).max() <= _STEEPEST_SLOPE:
            self._require_inertia()
            return state
        best = np.sort(scipy.linalg.qr(steepness.T, pivoting=True)[-1][: self.drives])
        self.anchor = self.latest = Anchor(Chart(chart.scaled, best.tolist()), self.anchor.q)
        return self.state(found.q[-1, best], (found.slope[-1] @ self.speeds(state))[best])

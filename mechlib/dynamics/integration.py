"""Forward dynamics in minimal coordinates, so that the loops cannot drift open."""

from collections.abc import Callable

import numpy as np
import scipy
from numpy.typing import ArrayLike

from mechlib.dynamics.kinetics import Kinetics
from mechlib.errors import MechanismError
from mechlib.kinematics.anchor import Anchor
from mechlib.kinematics.chart import Chart
from mechlib.kinematics.continuation import Run
from mechlib.kinematics.motion import Motion
from mechlib.kinematics.rates import Derivatives, differentiate
from mechlib.model.arrays import Array, apply, increasing, positive, show, solve, vector

Effort = Callable[[float, Array, Array], ArrayLike]

_STEEPEST_SLOPE = 2.5  # beyond it the integrated coordinates are nearing one of their limits
_WIDEST_STAGE = 100.0  # scaled; a trial stage further out belongs to a step that is far too long
_NEARLY_SINGULAR = 300.0  # an entry of the scaled inverse at which rounding spoils the rates


def integrate(
    kinetics: Kinetics,
    anchor: Anchor,
    times: ArrayLike,
    rates: ArrayLike,
    effort: Effort | ArrayLike,
    tolerance: float,
    max_step: float | None,
) -> Motion:
    """Implement `simulate`, from the pose `anchor`."""
    instants = increasing("times", times)
    if not 1e-13 <= positive("tolerance", tolerance) < 1:
        raise MechanismError(f"tolerance is {tolerance}; it must be from 1e-13 to below 1")
    longest = np.inf if max_step is None else positive("max_step", max_step)
    system = _ReducedSystem(kinetics, anchor, effort)
    state = np.append(anchor.inputs, vector("rates", rates, system.drives, broadcast=True))
    pieces = [system.motion(instants[:1], system.follow(state[None])[1], state[None])]
    now, reported, solver = float(instants[0]), 1, None
    while reported < len(instants):
        if solver is None:
            chart = system.anchor.chart
            floor = tolerance * np.tile(chart.units[chart.driven], 2)
            solver = scipy.integrate.DOP853(
                system.derivative, now, state, instants[-1], longest, rtol=tolerance, atol=floor
            )
        with np.errstate(invalid="ignore"):
            solver.step()
        if solver.status == "failed":
            raise MechanismError(
                f"the simulation stalls at t = {show(solver.t)} s, q = {show(system.anchor.q)}; "
                "the effort must stay finite and the inertia above zero"
            )
        leapt, due = (
            system.latest,
            instants[reported : np.searchsorted(instants, solver.t, "right")],
        )
        states = np.vstack([*(solver.dense_output()(due).T if len(due) else ()), solver.y])
        run, found = system.follow(states)
        if system.leaps and not chart.scaled.length(found.q[-1] - leapt.q) < 1e-4:
            system.leaps, solver = False, None  # a stage left the branch, so take the step again
            continue
        if len(due):
            pieces.append(system.motion(due, Derivatives(*(a[:-1] for a in found)), states[:-1]))
        now, state, reported = solver.t, system.advance(run, found, solver.y), reported + len(due)
        solver = solver if state is solver.y else None
    return Motion(*np.concatenate(pieces, axis=1))


class _ReducedSystem:
    """SᵀM S ü = Sᵀ((τ, 0) − M bend − N − G), where S = dq/du and the state is (u, u̇).

    A step's stages leap from one to the next, which is quick but could change the branch. So the
    step counts only if trusted steps from `anchor` reach the same pose.
    """

    def __init__(self, kinetics: Kinetics, anchor: Anchor, effort: Effort | ArrayLike) -> None:
        self.kinetics, self.drives = kinetics, kinetics.model.drives
        self.anchor = self.latest = anchor
        self.leaps = True
        self._require_inertia()
        self.effort: Effort = effort if callable(effort) else lambda t, q, rates: effort

    def follow(self, states: Array) -> tuple[Run, Derivatives]:
        """Go through (N, 2d) states in trusted steps. If one is out of reach, all are NaN."""
        run = Run(self.anchor, states[:, : self.drives])
        if run.complete and not run.at_limit.any():
            return run, differentiate(run, states[:, self.drives :])
        lost = np.full(run.q.shape, np.nan)
        return run, Derivatives(lost, np.stack([lost] * self.drives, axis=-1), lost)

    def motion(self, times: Array, found: Derivatives, states: Array) -> Array:
        """Return q, q̇ and q̈ as (3, N, n)."""
        q, slope, bend = found
        rates = apply(slope, states[:, self.drives :])
        if np.isnan(rates).any():
            return np.full((3, *q.shape), np.nan)
        forces = -self.kinetics.forces(q, rates, bend)
        for row, time in enumerate(times):
            effort = self.effort(float(time), q[row].copy(), rates[row].copy())
            name = f"effort at t = {time:.8g}"
            forces[row, : self.drives] += vector(name, effort, self.drives, broadcast=True)
        inertia = slope.mT @ self.kinetics.mass_matrix(q) @ slope
        input_accelerations = solve(inertia, slope.mT @ forces[..., None])[..., 0]
        return np.array([q, rates, apply(slope, input_accelerations) + bend])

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
        return self.motion(np.array([time]), found, state[None])[1:, 0, chart.driven].ravel()

    def _leap(self, state: Array) -> Derivatives | None:
        with np.errstate(all="ignore"):
            here, before = self.latest.leap(state[: self.drives]), self.latest.slope.T
        if here is None or np.abs(here.inverse).max() > _NEARLY_SINGULAR:
            return None
        length = here.chart.scaled.length
        if (length(here.slope.T - before) > length(before) / 2).any():
            return None
        self.latest = here
        return Derivatives(here.q[None], here.slope[None], here.bend(state[self.drives :])[None])

    def advance(self, run: Run, found: Derivatives, state: Array) -> Array:
        """Move the anchor to an accepted state; return the state, in new coordinates if needed."""
        self.anchor, self.latest, self.leaps, chart = run.anchor, run.anchor, True, run.anchor.chart
        steepness = self.anchor.slope * chart.units[chart.driven] / chart.units[:, None]
        if np.abs(steepness).max() <= _STEEPEST_SLOPE:
            self._require_inertia()
            return state
        best = np.sort(scipy.linalg.qr(steepness.T, pivoting=True)[-1][: self.drives])
        self.anchor = self.latest = Anchor(Chart(chart.scaled, best.tolist()), self.anchor.q)
        return np.append(found.q[-1, best], (found.slope[-1] @ state[self.drives :])[best])

"""Stepping a machine's equation of motion through time."""

from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from mechlib.dynamics.control import PID
from mechlib.dynamics.events import Slipping, time_to_edge
from mechlib.dynamics.kinetics import Kinetics
from mechlib.dynamics.reduced import Effort, ReducedSystem
from mechlib.errors import MechanismError
from mechlib.kinematics.anchor import Anchor
from mechlib.kinematics.motion import Motion
from mechlib.kinematics.rates import Derivatives
from mechlib.model.arrays import Array, increasing, positive, show, vector


def integrate(
    kinetics: Kinetics,
    anchor: Anchor,
    times: ArrayLike,
    rates: ArrayLike,
    effort: Effort | PID | ArrayLike,
    tolerance: float,
    max_step: float | None,
) -> tuple[Motion, Array, Array]:
    """Implement `simulate`, from the pose `anchor`. Also return the efforts and the friction."""
    instants = increasing("times", times)
    if not 1e-13 <= positive("tolerance", tolerance) < 1:
        raise MechanismError(f"tolerance is {tolerance}; it must be from 1e-13 to below 1")
    longest = np.inf if max_step is None else positive("max_step", max_step)
    system = ReducedSystem(kinetics, anchor, effort)
    speeds = vector("rates", rates, system.drives, broadcast=True)
    stepper = _Stepper(system, instants, system.state(anchor.inputs, speeds), tolerance, longest)
    while stepper.now < instants[-1]:
        stepper.step()
    states, efforts, _, modes = zip(*stepper.pieces, strict=True)
    forces = [mode.forces for piece in modes for mode in piece]
    rubbing = np.reshape(forces, (len(instants), len(system.senses)))
    return Motion(*np.concatenate(states, axis=1)), np.vstack(efforts), rubbing


class _Stepper:
    """SciPy's DOP853, begun anew wherever the coordinates change or a slip ends."""

    def __init__(
        self, system: ReducedSystem, times: Array, state: Array, tolerance: float, longest: float
    ) -> None:
        self.now = float(times[0])
        self._system, self._times, self._state = system, times, state
        self._tolerance, self._longest, self._to_edge = tolerance, longest, np.inf
        self._slipping = Slipping(system, system.friction) if system.friction else None
        self._solver: Any = None
        self._prepare(has_stopped=True)
        found = system.follow(self._state[None])[1]
        self.pieces = [system.samples(times[:1], found, self._state[None])]

    def step(self) -> None:
        system, chart = self._system, self._system.anchor.chart
        solver = self._solver = self._solver or self._new_solver()
        solver.max_step = min(self._longest, max(self._to_edge, 100 * np.spacing(self.now)))
        with np.errstate(invalid="ignore"):
            solver.step()
        if solver.status == "failed":
            raise self._stall()
        leapt, end, due = system.latest, solver.t, self._due(solver.t)
        path = solver.dense_output() if len(due) or self._slipping else None
        states = np.vstack([*(path(due).T if path and len(due) else ()), solver.y])
        run, found = system.follow(states)
        if system.leaps and not chart.scaled.length(found.q[-1] - leapt.q) < 1e-4:
            system.leaps, self._solver = False, None  # a stage left the branch, so take it again
            return
        stop = self._slipping.first_stop(path, self.now, end) if self._slipping and path else None
        if path and stop is not None:
            end, due = stop, self._due(stop)
            states = path(np.append(due, stop)).T
            run, found = system.follow(states)
        if len(due):
            earlier = Derivatives(*(part[:-1] for part in found))
            self.pieces.append(system.samples(due, earlier, states[:-1]))
        is_futile, last = end - self.now < 1e-9 * solver.step_size, states[-1]
        self.now, self._state = end, system.advance(run, found, last)
        if self._state is not last or stop is not None:
            self._solver = None
        self._prepare(stop is not None, is_futile)

    def _due(self, end: float) -> Array:
        return self._times[slice(*np.searchsorted(self._times, [self.now, end], "right"))]

    def _prepare(self, has_stopped: bool, is_futile: bool = False) -> None:
        """Decide how the contacts slip in the next step, and how long it may be."""
        system, slipping = self._system, self._slipping
        has_edges = any(not load.is_passive for load in system.kinetics.loads)
        if not slipping and not has_edges:
            return
        found = system.follow(self._state[None])[1]
        if slipping and has_stopped:
            self._state = slipping.stop(found, self._state)
        motion, _, _, modes = system.samples(np.array([self.now]), found, self._state[None])
        if not np.isfinite(motion).all():
            raise self._stall()
        # After a slip that ended as it began, the next step decides afresh at each of its stages.
        if slipping and not is_futile:
            slipping.release(found, self._state, modes[0].senses)
        self._to_edge = time_to_edge(system.kinetics, motion[:, 0, 0], system.anchor.chart.units[0])

    def _new_solver(self) -> Any:
        system, chart = self._system, self._system.anchor.chart
        floor = self._tolerance * np.resize(chart.units[chart.driven], len(self._state))
        span = self.now, self._state, self._times[-1], self._longest
        return scipy.integrate.DOP853(system.derivative, *span, rtol=self._tolerance, atol=floor)

    def _stall(self) -> MechanismError:
        locking = ". Friction may also be self-locking there, which would stop it with an impact"
        return MechanismError(
            f"the simulation stalls at t = {show(self.now)} s, q = {show(self._system.anchor.q)}; "
            f"the effort must stay finite and the inertia above zero"
            + locking
            * bool(self._slipping)
        )

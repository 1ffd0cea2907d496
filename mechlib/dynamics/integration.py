"""Stepping a machine's equation of motion through time."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mechlib.dynamics.control import PID
from mechlib.dynamics.events import Slipping, time_to_edge
from mechlib.dynamics.kinetics import Kinetics
from mechlib.dynamics.reduced import Effort, ReducedSystem, Samples
from mechlib.dynamics.stiffness import Integrators
from mechlib.errors import MechanismError
from mechlib.kinematics.motion import Motion
from mechlib.kinematics.partition import Partition
from mechlib.kinematics.predictor import Predictor
from mechlib.kinematics.rates import Derivatives
from mechlib.model.arrays import Array, increasing, positive, show, vector

_MOST_CUT_STEPS = 100


def integrate(
    kinetics: Kinetics,
    predictor: Predictor,
    times: ArrayLike,
    rates: ArrayLike,
    effort: Effort | PID | ArrayLike,
    tolerance: float,
    max_step: float | None,
) -> tuple[Motion, Array, Array]:
    """Implement `simulate`, from the pose `predictor`. Also return the efforts and the friction."""
    instants = increasing("times", times)
    if not 1e-13 <= positive("tolerance", tolerance) < 1:
        raise MechanismError(f"tolerance is {tolerance}; it must be from 1e-13 to below 1")
    longest = np.inf if max_step is None else positive("max_step", max_step)
    stepper = _Stepper(
        ReducedSystem(kinetics, predictor, effort), instants, rates, tolerance, longest
    )
    while stepper.now < instants[-1]:
        stepper.step()
    return _joined(stepper.pieces)


def _joined(pieces: Sequence[Samples]) -> tuple[Motion, Array, Array]:
    states, efforts, _, modes = zip(*pieces, strict=True)
    motion = Motion(*np.concatenate(states, axis=1))
    forces = [mode.forces for piece in modes for mode in piece]
    return motion, np.vstack(efforts), np.array(forces) if forces else motion.q[:, :0]


class _Step(NamedTuple):
    """All that is needed to sample an accepted step again."""

    end: float
    path: Callable[[Array], Array]
    partition: Partition
    start: Array
    """The pose at its beginning."""
    senses: Array


class Trajectory:
    """A simulation from time zero that keeps its steps, and can be sampled at any time within.

    It goes on for `duration`, or to the end of the first step after which ``until(q, q̇)`` is true.
    """

    def __init__(
        self,
        system: ReducedSystem,
        rates: ArrayLike,
        duration: float,
        tolerance: float,
        until: Callable[[Array, Array], bool] = lambda q, rates: False,
    ) -> None:
        self._system, self._steps = system, list[_Step]()
        stepper = _Stepper(system, np.array([0, duration]), rates, tolerance, np.inf, self._steps)
        while stepper.now < duration and not until(system.predictor.q, stepper.rates):
            stepper.step()
        self.times = np.array([0, *(step.end for step in self._steps)])
        """The start, and the end of each step."""

    def at(self, times: Array) -> tuple[Motion, Array, Array]:
        """Return what `integrate` does, at (N,) rising times."""
        owners = np.clip(np.searchsorted(self.times, times) - 1, 0, len(self._steps) - 1)
        firsts, system, pieces = np.unique(owners, return_index=True)[1], self._system, []
        for owner, due in zip(owners[firsts], np.split(times, firsts[1:]), strict=True):
            step = self._steps[owner]
            system.predictor, system.senses = Predictor(step.partition, step.start), step.senses
            states = step.path(due).T
            pieces.append(system.samples(due, system.follow(states)[1], states))
        return _joined(pieces)


class _Stepper:
    """One of SciPy's solvers, begun anew wherever the coordinates change or a slip ends."""

    def __init__(
        self,
        system: ReducedSystem,
        times: Array,
        rates: ArrayLike,
        tolerance: float,
        longest: float,
        kept: list[_Step] | None = None,
    ) -> None:
        speeds = vector("rates", rates, system.drives, broadcast=True)
        self.now, self._state = float(times[0]), system.state(system.predictor.inputs, speeds)
        self._system, self._times, self._kept = system, times, kept
        self._longest, self._to_edge = longest, np.inf
        self._slipping = Slipping(system, system.friction) if system.friction else None
        self._integrators = Integrators(system, tolerance)
        self._solver: Any = None
        self._prepare(has_stopped=True)
        found = system.follow(self._state[None])[1]
        self.pieces = [system.samples(times[:1], found, self._state[None])]

    @property
    def rates(self) -> Array:
        """q̇ now."""
        return self._system.predictor.slope @ self._system.speeds(self._state)

    def step(self) -> None:
        system, partition = self._system, self._system.predictor.partition
        solver = self._solver = self._solver or self._new_solver()
        to_edge = max(self._to_edge, 100 * np.spacing(self.now))
        solver.max_step = min(self._longest, to_edge, self._to_report())
        with np.errstate(invalid="ignore"):
            solver.step()
        if solver.status == "failed":
            raise self._stall()
        leapt, end, due = system.latest, solver.t, self._due(solver.t)
        needs_path = len(due) or self._slipping or self._kept is not None
        path = solver.dense_output() if needs_path else None
        states = np.vstack([*(path(due).T if path and len(due) else ()), solver.y])
        run, found = system.follow(states)
        if system.leaps and not partition.scaled.length(found.q[-1] - leapt.q) < 1e-4:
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
        if path and self._kept is not None and end > self.now:
            self._kept.append(_Step(end, path, partition, system.predictor.q, system.senses))
        is_futile, last = end - self.now < 1e-9 * solver.step_size, states[-1]
        self.now, self._state = end, system.advance(run, found, last)
        is_smooth = self._state is last and stop is None
        if not is_smooth or self._integrators.should_change(
            end, last, solver.step_size, self._units()
        ):
            self._solver = None
        self._prepare(stop is not None, is_futile)

    def _to_report(self) -> float:
        """Radau is less accurate within its steps, so long ones end at a time that is reported."""
        if not self._integrators.is_stiff:
            return np.inf
        soonest = self.now + (self._times[-1] - self._times[0]) / _MOST_CUT_STEPS
        row = np.searchsorted(self._times, soonest)
        return float(self._times[row] - self.now) if row < len(self._times) else np.inf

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
        self._to_edge = time_to_edge(
            system.kinetics, motion[:, 0, 0], system.predictor.partition.units[0]
        )

    def _units(self) -> Array:
        partition = self._system.predictor.partition
        return np.resize(partition.units[partition.driven], len(self._state))

    def _new_solver(self) -> Any:
        span = self.now, self._state, self._times[-1], self._longest
        return self._integrators.start(*span, self._units())

    def _stall(self) -> MechanismError:
        pose = self._system.kinetics.model.describe(self._system.predictor.q)
        message = (
            f"the simulation stalls at t = {show(self.now)} s, {pose}; "
            "the effort must stay finite and the inertia above zero"
        )
        if self._slipping:
            message += (
                ". Friction may also be self-locking there, which would stop it with an impact"
            )
        return MechanismError(message)

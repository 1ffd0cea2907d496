"""Stepping a machine's equation of motion through time.

SciPy's solvers take the steps. Each step is checked to have kept its branch, and is cut short where
a slip ends. A solver remembers its last step, so a new one starts wherever the equations change.
"""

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
from mechlib.model.arrays import Array
from mechlib.model.checks import increasing, positive, show, vector

_TIGHTEST_TOLERANCE = 1e-13  # SciPy's solvers do not go below 100 roundings, or 2e-14
_MOST_CUT_STEPS = 100  # so many of Radau's steps, at most, are cut to end at a reported time
_SHORTEST_STEP = 100  # in spacings of floats at the present time; SciPy fails below 10
_SAME_BRANCH = 1e-4  # scaled; how far the last stage may lie from the pose that continuation finds
_FUTILE = 1e-9  # of a step; a slip that ends within this share of it has not begun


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
    if not _TIGHTEST_TOLERANCE <= positive("tolerance", tolerance) < 1:
        raise MechanismError(
            f"tolerance is {tolerance}; it must be from {_TIGHTEST_TOLERANCE} to below 1"
        )
    longest = np.inf if max_step is None else positive("max_step", max_step)
    system = ReducedSystem(kinetics, predictor, effort)
    stepper = _Stepper(system, instants, rates, tolerance, longest)
    while stepper.now < instants[-1]:
        stepper.step()
    return _joined(stepper.pieces)


def _joined(pieces: Sequence[Samples]) -> tuple[Motion, Array, Array]:
    """Return the motion, the efforts, (N, d), and the friction, (N, k), of successive pieces."""
    motion = Motion(*np.concatenate([piece.states for piece in pieces], axis=1))
    efforts = np.vstack([piece.efforts for piece in pieces])
    forces = [mode.forces for piece in pieces for mode in piece.modes]
    return motion, efforts, np.array(forces) if forces else np.empty((len(efforts), 0))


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
        self._system = system
        self._steps: list[_Step] = []
        stepper = _Stepper(system, np.array([0, duration]), rates, tolerance, np.inf, self._steps)
        while stepper.now < duration and not until(system.predictor.q, stepper.rates):
            stepper.step()
        self.times = np.array([0, *(step.end for step in self._steps)])
        """The start, and the end of each step."""

    def at(self, times: Array) -> tuple[Motion, Array, Array]:
        """Return what `integrate` does, at (N,) rising times."""
        owners = np.clip(np.searchsorted(self.times, times) - 1, 0, len(self._steps) - 1)
        _, firsts = np.unique(owners, return_index=True)
        system, pieces = self._system, []
        for owner, due in zip(owners[firsts], np.split(times, firsts[1:]), strict=True):
            step = self._steps[owner]
            system.predictor = Predictor(step.partition, step.start)
            system.senses = step.senses
            states = step.path(due).T
            pieces.append(system.samples(due, system.follow(states)[1], states))
        return _joined(pieces)


class _Stepper:
    """One of SciPy's solvers, begun anew wherever the coordinates change or a slip ends.

    Args:
        system: At the first pose.
        times: At which to add to `pieces`, (N,). The first is the start.
        rates: u̇ at the start, (d,).
        tolerance: The relative error per step.
        longest: The longest step, in s.
        kept: If given, each accepted step is appended to it.
    """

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
        self.now = float(times[0])
        self._state = system.state(system.predictor.inputs, speeds)
        self._system, self._times, self._longest, self._kept = system, times, longest, kept
        self._to_edge = np.inf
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
        """Take one step. If it leaves the branch, stay, and let the next call take it with care."""
        system, partition = self._system, self._system.predictor.partition
        solver = self._attempt()
        stepped_to = system.last_stage.q  # taken now, as the dense output adds stages of its own
        end, due = solver.t, self._due(solver.t)
        path, states = None, solver.y[None]
        if len(due) or self._slipping or self._kept is not None:
            path = solver.dense_output()
            if len(due):
                states = np.vstack([*path(due).T, solver.y])
        run, found = system.follow(states)
        kept_branch = partition.scaled.length(found.q[-1] - stepped_to) < _SAME_BRANCH
        if system.takes_shortcuts and not kept_branch:
            system.takes_shortcuts = False
            self._solver = None
            return

        stop = None
        if self._slipping and path:
            stop = self._slipping.first_stop(path, self.now, end)
            if stop is not None:
                end, due = stop, self._due(stop)
                states = path(np.append(due, stop)).T
                run, found = system.follow(states)
        has_stopped = stop is not None

        if len(due):
            earlier = Derivatives(*(part[:-1] for part in found))
            self.pieces.append(system.samples(due, earlier, states[:-1]))
        if path and self._kept is not None and end > self.now:
            self._kept.append(_Step(end, path, partition, system.predictor.q, system.senses))

        is_futile = end - self.now < _FUTILE * solver.step_size
        last = states[-1]
        self.now = end
        self._state = system.advance(run, found, last)
        has_new_coordinates = self._state is not last
        if (
            has_stopped
            or has_new_coordinates
            or self._integrators.should_change(end, last, solver.step_size, self._units())
        ):
            self._solver = None
        self._prepare(has_stopped, is_futile)

    def _attempt(self) -> Any:
        """Let the solver, or a new one, take a step that meets its tolerance. Return the solver."""
        if self._solver is None:
            self._solver = self._integrators.start(
                self.now, self._state, self._times[-1], self._longest, self._units()
            )
        to_edge = max(self._to_edge, _SHORTEST_STEP * np.spacing(self.now))
        self._solver.max_step = min(self._longest, to_edge, self._to_report())
        with np.errstate(invalid="ignore"):
            self._solver.step()
        if self._solver.status == "failed":
            raise self._stall()
        return self._solver

    def _to_report(self) -> float:
        """Radau is less accurate within its steps, so long ones end at a time that is reported."""
        if not self._integrators.is_stiff:
            return np.inf
        soonest = self.now + (self._times[-1] - self._times[0]) / _MOST_CUT_STEPS
        row = np.searchsorted(self._times, soonest)
        return float(self._times[row] - self.now) if row < len(self._times) else np.inf

    def _due(self, end: float) -> Array:
        """Return the times to report after now, up to and including `end`."""
        first, beyond = np.searchsorted(self._times, [self.now, end], "right")
        return self._times[first:beyond]

    def _prepare(self, has_stopped: bool, is_futile: bool = False) -> None:
        """Decide how the contacts slip in the next step, and how long it may be."""
        system, slipping = self._system, self._slipping
        has_edges = any(not load.is_passive for load in system.kinetics.loads)
        if not slipping and not has_edges:
            return
        found = system.follow(self._state[None])[1]
        if slipping and has_stopped:
            self._state = slipping.stop(found, self._state)
        now = system.samples(np.array([self.now]), found, self._state[None])
        if not np.isfinite(now.states).all():
            raise self._stall()
        # After a slip that ended as it began, the next step decides afresh at each of its stages.
        if slipping and not is_futile:
            slipping.release(found, self._state, now.modes[0].senses)
        first_drive, unit = now.states[:, 0, 0], system.predictor.partition.units[0]
        self._to_edge = time_to_edge(system.kinetics, first_drive, unit)

    def _units(self) -> Array:
        """Return the natural size of each entry of the state, which is that of its u."""
        partition = self._system.predictor.partition
        return np.resize(partition.units[partition.driven], len(self._state))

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

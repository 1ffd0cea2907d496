"""Motions that can be sampled anywhere, so that their figures rest on no choice of samples."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import astuple
from functools import cached_property
from typing import Any

import numpy as np

from mechlib.dynamics.integration import Trajectory
from mechlib.kinematics.filling import fill_in
from mechlib.kinematics.motion import Motion, Sweep
from mechlib.model.arrays import Array, in_blocks
from mechlib.model.convergence import ACCURACY, Curves, Goal, sample_places
from mechlib.workbench.analysis.duty import Duty, converged_duty, duty_curves, duty_goals, imbalance
from mechlib.workbench.analysis.forces import Loading
from mechlib.workbench.analysis.motion import LinkageMotion
from mechlib.workbench.analysis.noise import Noise, noise_in
from mechlib.workbench.analysis.periods import idle_coordinates, table_turns
from mechlib.workbench.analysis.range_of_motion import drive_path
from mechlib.workbench.analysis.sources import FromCoordinates, FromDyads
from mechlib.workbench.analysis.working_range import Span
from mechlib.workbench.constraints.base import Constraints

Measures = Callable[[LinkageMotion], Mapping[Any, Array]]

_PANELS = 90  # to a turn or a stroke, which gives a pose at each degree
_FEW_TURNS = 8
_PANELS_IN_A_LONG_RUN = 16  # to a turn, beyond those few
_STEP = 0.2  # in rad, or as a share of a rate's greatest: a larger step could hide a jolt


class Track(ABC):
    """A linkage's motion as a function of one place: a drive's value, or the time."""

    edges: Array
    """The ends of the first panels. Between them the loads have no corner."""
    speed: float
    """The rate of the place."""

    def __init__(self, loading: Loading, drive: int) -> None:
        self.loading, self.drive = loading, drive
        self.constraints: Constraints = loading.constraints

    @abstractmethod
    def at(self, places: Array) -> LinkageMotion:
        """Return the motion at (N,) rising places within the `edges`."""

    @abstractmethod
    def imbalance(self, curves: Curves) -> float:
        """Return the share of the work in a `survey` that the balance of energy misses."""

    @abstractmethod
    def duty(self, curves: Curves, ripple: float) -> Duty:
        """Return the drive's figures from a `survey`."""

    @cached_property
    def coarse(self) -> LinkageMotion:
        """The motion at the first samples."""
        return self.at(sample_places(self.edges))

    def evenly(self, count: int) -> LinkageMotion:
        """Return the motion at evenly spaced places, from one end to the other."""
        places, first = np.linspace(self.edges[0], self.edges[-1], count), sample_places(self.edges)
        is_first = len(first) == count and np.allclose(first, places, 0, 1e-14 * np.ptp(first))
        return self.coarse if is_first else self.at(places)

    @cached_property
    def noise(self) -> Noise:
        return noise_in(self.constraints, self.loading.kinetics, self.coarse)

    @property
    def effort_noise(self) -> float:
        return self.noise.effort(self.constraints.is_angle[self.drive])

    def curves(self, measures: Measures, goals: Mapping[Any, Goal]) -> Curves:
        """Sample what `measures` reads from the motion, until it meets the goals."""
        return Curves(lambda x: measures(self.at(x)), self.edges, measures(self.coarse), goals)

    def survey(
        self, measures: Measures = lambda _: {}, goals: Mapping[Any, Goal] | None = None
    ) -> Curves:
        """Return `curves` that also hold all that the `duty` needs."""

        def with_duty(motion: LinkageMotion) -> Mapping[Any, Array]:
            rates, taken = motion.rates[:, : self.constraints.drives], motion.load_power
            duty = duty_curves(
                self.drive, motion.effort, rates, taken + motion.lost_power, motion.energy
            )
            return {**measures(motion), **duty}

        wanted = duty_goals(self.effort_noise, self.noise.power)
        return self.curves(with_duty, {**(goals or {}), **wanted})


class SteadyTrack(Track):
    """One drive goes over a span at a steady speed, and the others stay as sketched.

    `sweep` moves the linkage from its sketch through (N, d) inputs, at (1, d) rates.
    """

    def __init__(
        self,
        loading: Loading,
        drive: int,
        span: Span,
        speed: float,
        sweep: Callable[[Array, Array], LinkageMotion],
        start: Array,
    ) -> None:
        super().__init__(loading, drive)
        self.span, self.speed, self._sweep, self._start = span, speed, sweep, start
        self._rates = speed * np.eye(self.constraints.drives)[[drive]]
        turns = span.turns if self.constraints.is_angle[drive] else 0
        panels = max(_PANELS * np.clip(turns, 1, _FEW_TURNS), _PANELS_IN_A_LONG_RUN * turns)
        self.edges = self.with_corners(np.linspace(span.low, span.high, round(panels) + 1))

    def with_corners(self, places: Array) -> Array:
        """Add to rising places the corners of the loads between them."""
        loads = self.loading.loads.values() if self.drive == 0 else ()
        corners = [load.edges(places[0], places[-1]) for load in loads]
        return np.unique(np.concatenate([places, *corners]))

    def swept(self, places: Array) -> LinkageMotion:
        """Return the motion at any places, followed from the sketch."""
        inputs = drive_path(self._start[: self.constraints.drives], self.drive, places)
        return self._sweep(inputs, self._rates)

    @cached_property
    def coarse(self) -> LinkageMotion:
        return self.swept(sample_places(self.edges))

    def at(self, places: Array) -> LinkageMotion:
        source = self.coarse._source
        if isinstance(source, FromDyads):
            return self.swept(places)
        found = fill_in(self.constraints.partition, source.sweep, self.drive, places, self._start)
        return self._motion(found)

    def curves(self, measures: Measures, goals: Mapping[Any, Goal]) -> Curves:
        """Also keep the poses and their rates close together, so that no link outruns them."""
        coarse, count = self.coarse, len(self.constraints.keys)
        reach = np.fmax.reduce(coarse.q) - np.fmin.reduce(coarse.q)
        poses = np.where(self.constraints.is_angle, 1, np.fmax(reach, self.constraints.units))
        fastest = np.fmax.reduce(np.abs(coarse.rates))
        # A link that all but stands still has only rounding for its rate.
        rates = np.fmax(fastest, ACCURACY * self.noise.rate * self.constraints.units)
        steps = {index: Goal(step=_STEP * size) for index, size in enumerate([*poses, *rates])}

        def with_states(motion: LinkageMotion) -> Mapping[Any, Array]:
            states = dict(zip(range(2 * count), [*motion.q.T, *motion.rates.T], strict=True))
            return {**measures(motion), **states}

        return super().curves(with_states, {**goals, **steps})

    def reversed(self, motion: LinkageMotion) -> LinkageMotion:
        """Return the same poses, passed the other way."""
        ahead = motion._source.sweep
        return self._motion(
            Sweep(
                ahead.q,
                -ahead.rates,
                ahead.accelerations,
                ahead.inputs,
                ahead.singularities,
                ahead.ratios,
            )
        )

    def imbalance(self, curves: Curves) -> float:
        rounding = self.effort_noise * (self.span.high - self.span.low)
        return imbalance(curves, self.speed, rounding / ACCURACY)

    def duty(self, curves: Curves, ripple: float) -> Duty:
        allowed = ripple if self.repeats else None
        unexplained = self.imbalance(curves)
        return converged_duty(curves, self.effort_noise, unexplained, self.speed, allowed)

    @property
    def repeats(self) -> bool:
        """Whether it is a whole cycle. A spring that winds up on every turn allows none."""
        constraints, coarse = self.constraints, self.coarse
        if self.span.is_typical:
            return True
        first, last = constraints.comparable(coarse.q[[0, -1]])[:, ~idle_coordinates(constraints)]
        if not (constraints.is_angle[self.drive] and np.abs(last - first).max(initial=0) < 1e-6):
            return False
        if self.drive == 0 and (period := table_turns(self.loading.loads.values())):
            periods = self.span.turns / period
            if abs(periods - round(periods)) > 1e-6:
                return False
        allowed = 1e-6 * np.ptp(np.nan_to_num(coarse.energy)) + self.noise.torque
        return bool(abs(coarse.energy[-1] - coarse.energy[0]) <= allowed)

    def converged(self, ripple: float) -> Duty:
        """Return the `duty`, from a survey of nothing else."""
        return self.duty(self._survey, ripple)

    def cycle(self, samples: int | None) -> LinkageMotion:
        """Implement `Linkage.cycle`."""
        turns = self.span.turns if self.constraints.is_angle[self.drive] else 0
        count = samples or 1 + max(4 * _PANELS, round(4 * _PANELS_IN_A_LONG_RUN * turns))
        motion = self.swept(self.with_corners(np.linspace(self.span.low, self.span.high, count)))
        if samples is None and self.speed and self.effort_noise:
            # The first five figures need no whole cycle.
            own, exact = (
                astuple(each)[:5] for each in (motion.duty(self.drive), self.converged(1))
            )
            sizes = np.abs(np.take(exact, [0, 1, 1, 4, 4]))
            if (np.abs(np.subtract(own, exact)) > ACCURACY / 2 * sizes + self.effort_noise).any():
                motion = self.swept(self._survey.places)
        motion._converged[self.drive] = self.converged
        return motion

    @cached_property
    def _survey(self) -> Curves:
        return self.survey()

    def _motion(self, found: Sweep) -> LinkageMotion:
        source, loading = FromCoordinates(self.constraints, found), self.loading
        return LinkageMotion(source, found.inputs, loading.gravity, loading=loading)


class SimulatedTrack(Track):
    """A simulation up to the time `end`, with the integrator's own steps as its first panels."""

    speed = 1.0

    def __init__(self, loading: Loading, drive: int, trajectory: Trajectory, end: float) -> None:
        super().__init__(loading, drive)
        self._trajectory = trajectory
        self.edges = np.append(trajectory.times[trajectory.times < end], end)

    def at(self, places: Array) -> LinkageMotion:
        return simulated(self.loading, *self._trajectory.at(places))

    def imbalance(self, curves: Curves) -> float:
        coarse = self.coarse
        kinetic = coarse.energy - self.loading.kinetics.energy(coarse.q, 0 * coarse.rates)
        return imbalance(curves, self.speed, kinetic.max() + self.noise.torque / ACCURACY)

    def duty(self, curves: Curves, ripple: float = 0.0) -> Duty:
        return converged_duty(curves, self.effort_noise, self.imbalance(curves), None, None)


def simulated(
    loading: Loading, motion: Motion, efforts: Array, friction_forces: Array
) -> LinkageMotion:
    """Return what the integrator found as a linkage's motion."""
    constraints, q = loading.constraints, motion.q
    ratios = in_blocks(constraints.partition.slope, q)
    found = Sweep(q, motion.rates, motion.accelerations, q[:, : constraints.drives], (), ratios)
    return LinkageMotion(
        FromCoordinates(constraints, found, friction_forces),
        found.inputs,
        loading.gravity,
        efforts,
        loading=loading,
    )

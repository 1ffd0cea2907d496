"""Motions that can be sampled anywhere, so that their figures rest on no choice of samples."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from mechlib.dynamics.integration import Trajectory
from mechlib.kinematics.filling import fill_in
from mechlib.kinematics.motion import Motion, Sweep, Swept
from mechlib.model.arrays import Array, in_blocks
from mechlib.model.convergence import ACCURACY, Curves, Goal, sample_places
from mechlib.workbench.analysis.duty import (
    Duty,
    converged_duty,
    duty_curves,
    duty_goals,
    duty_over,
    imbalance,
)
from mechlib.workbench.analysis.forces import LoadCase
from mechlib.workbench.analysis.motion import LinkageMotion, Solution
from mechlib.workbench.analysis.noise import Noise, noise_in
from mechlib.workbench.analysis.periods import is_same_state
from mechlib.workbench.analysis.solver import Solver
from mechlib.workbench.analysis.working_range import Span
from mechlib.workbench.constraints.base import Constraints
from mechlib.workbench.constraints.closed_forms import DyadSweep

Measures = Callable[[LinkageMotion], Mapping[Any, Array]]

_PANELS = 90  # to a turn or a stroke, which gives a pose at each degree
_FEW_TURNS = 8  # that get so many panels each; more would make a geared cycle slow
_PANELS_IN_A_LONG_RUN = 16  # to a turn, beyond those few
_ROWS_IN_A_PANEL = 4  # of a cycle, which are the poses that a panel adds
_STEP = 0.2  # in rad, or as a share of a rate's greatest: a larger step could hide a jolt
_SAME_PLACE = 1e-14  # of the range; two ways to space samples differ by so much rounding
_WHOLE_PERIODS = 1e-6  # by how much a cycle may miss a whole number of the loads' periods
_SAME_ENERGY = 1e-6  # of its range; the ends of a cycle agree no better than its poses do


class Track(ABC):
    """A linkage's motion as a function of one place: a drive's value, or the time."""

    edges: Array
    """The ends of the first panels. Between them the loads have no corner."""
    speed: float
    """The rate of the place."""

    def __init__(self, load_case: LoadCase, drive: int) -> None:
        self.load_case, self.drive = load_case, drive
        self.constraints: Constraints = load_case.constraints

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
        places = np.linspace(self.edges[0], self.edges[-1], count)
        first = sample_places(self.edges)
        if len(first) == count and np.abs(first - places).max() <= _SAME_PLACE * np.ptp(first):
            return self.coarse
        return self.at(places)

    @cached_property
    def noise(self) -> Noise:
        return noise_in(self.constraints, self.load_case.kinetics, self.coarse)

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
            rates = motion.rates[:, : self.constraints.drives]
            taken = motion.load_power + motion.lost_power
            duty = duty_curves(self.drive, motion.effort, rates, taken, motion.energy)
            return {**measures(motion), **duty}

        wanted = duty_goals(self.effort_noise, self.noise.power)
        return self.curves(with_duty, {**(goals or {}), **wanted})


class SteadyTrack(Track):
    """One drive goes over a span at a steady speed, and the others stay as sketched.

    The poses do not depend on the speed, so a track takes them from one that it is `like`.
    """

    def __init__(
        self,
        solver: Solver,
        load_case: LoadCase,
        drive: int,
        span: Span,
        speed: float,
        like: "SteadyTrack | None" = None,
    ) -> None:
        super().__init__(load_case, drive)
        self.span, self.speed = span, speed
        self._solver, self._like = solver, like
        self._turns = span.turns if self.constraints.is_angle[drive] else 0
        self._rates = speed * np.eye(self.constraints.drives)[[drive]]
        self.edges = like.edges if like else self._first_edges()

    def _first_edges(self) -> Array:
        dense_turns = np.clip(self._turns, 1, _FEW_TURNS)
        panels = max(_PANELS * dense_turns, _PANELS_IN_A_LONG_RUN * self._turns)
        return self.with_corners(np.linspace(self.span.low, self.span.high, round(panels) + 1))

    def with_corners(self, places: Array) -> Array:
        """Add to rising places the corners of the loads between them."""
        if self.drive != 0:  # the loads follow the first drive
            return places
        # `Kinetics.edges` would build the masses and the cut joints, which poses do not need.
        corners = [each.edges(places[0], places[-1]) for each in self.load_case.elements.values()]
        return np.unique(np.concatenate([places, *corners]))

    @cached_property
    def coarse(self) -> LinkageMotion:
        return self._motion(self._first_sweep)

    def at(self, places: Array) -> LinkageMotion:
        if isinstance(self._first_sweep, DyadSweep):
            return self._motion(self._followed(places))
        partition, start = self.constraints.partition, self._solver.start
        return self._motion(fill_in(partition, self._first_sweep, self.drive, places, start))

    def reversed(self, ahead: LinkageMotion) -> LinkageMotion:
        """Return some of this track's poses, passed the other way. Only its own effort is known."""
        ratios = np.full((*ahead.q.shape, self.constraints.drives), np.nan)
        ratios[..., self.drive] = ahead.rates / self.speed
        back = Sweep(ahead.q, -ahead.rates, ahead.accelerations, ahead.inputs, (), ratios)
        return self._motion(back)

    def curves(self, measures: Measures, goals: Mapping[Any, Goal]) -> Curves:
        """Also keep the poses and their rates close together, so that no link outruns them."""
        coarse = self.coarse
        reach = np.fmax.reduce(coarse.q) - np.fmin.reduce(coarse.q)
        poses = np.where(self.constraints.is_angle, 1, np.fmax(reach, self.constraints.units))
        fastest = np.fmax.reduce(np.abs(coarse.rates))
        # A link that all but stands still has only rounding for its rate.
        rates = np.fmax(fastest, ACCURACY * self.noise.rate * self.constraints.units)
        steps = {index: Goal(step=_STEP * size) for index, size in enumerate([*poses, *rates])}

        def with_states(motion: LinkageMotion) -> Mapping[Any, Array]:
            states = dict(enumerate([*motion.q.T, *motion.rates.T]))
            return {**measures(motion), **states}

        return super().curves(with_states, {**goals, **steps})

    def imbalance(self, curves: Curves) -> float:
        rounding = self.effort_noise * (self.span.high - self.span.low)
        return imbalance(curves, self.speed, rounding / ACCURACY)

    def duty(self, curves: Curves, ripple: float) -> Duty:
        allowed = ripple if self.repeats else None
        unexplained = self.imbalance(curves)
        return converged_duty(curves, self.effort_noise, unexplained, self.speed, allowed)

    @cached_property
    def repeats(self) -> bool:
        """Whether it is a whole cycle. A spring that winds up on every turn allows none."""
        if self.span.is_typical:
            return True
        q, energy = self.coarse.q, self.coarse.energy
        is_rotary = self.constraints.is_angle[self.drive]
        if not is_rotary or not is_same_state(self.load_case, q[0], q[-1]):
            return False
        if period := self.load_case.turns(self.drive):
            periods = self.span.turns / period
            if abs(periods - round(periods)) > _WHOLE_PERIODS:
                return False
        allowed = _SAME_ENERGY * np.ptp(np.nan_to_num(energy)) + self.noise.torque
        return bool(abs(energy[-1] - energy[0]) <= allowed)

    def converged(self, ripple: float) -> Duty:
        """Return the `duty`, from a survey of nothing else."""
        return self.duty(self._survey, ripple)

    def cycle(self, samples: int | None) -> LinkageMotion:
        """Implement `Linkage.cycle`."""

        def motion_at(places: Array) -> LinkageMotion:
            duties = {self.drive: self.converged}
            return Solution(self.load_case, self._followed(places), duties=duties).motion()

        panels = max(_PANELS, _PANELS_IN_A_LONG_RUN * self._turns)
        count = samples or 1 + round(_ROWS_IN_A_PANEL * panels)
        motion = motion_at(self.with_corners(np.linspace(self.span.low, self.span.high, count)))
        if samples is None and self.speed and self.effort_noise and self._misses_duty(motion):
            return motion_at(self._survey.places)
        return motion

    def _misses_duty(self, motion: LinkageMotion) -> bool:
        """Say whether these rows alone would give a wrong peak or mean."""
        own = duty_over(
            motion.inputs[:, self.drive], self.speed, motion.effort[:, self.drive], None
        )
        exact = self.converged(ripple=1)
        errors_and_sizes = [
            (own.peak - exact.peak, exact.peak),
            (own.rms - exact.rms, exact.rms),
            (own.mean - exact.mean, exact.rms),
            (own.mean_power - exact.mean_power, exact.peak_power),
            (own.peak_power - exact.peak_power, exact.peak_power),
        ]
        return any(
            abs(error) > ACCURACY / 2 * size + self.effort_noise for error, size in errors_and_sizes
        )

    @cached_property
    def _survey(self) -> Curves:
        return self.survey()

    @cached_property
    def _first_sweep(self) -> Swept:
        if self._like is None or isinstance(self._like._first_sweep, DyadSweep):
            return self._followed(sample_places(self.edges))
        known = self._like._first_sweep
        ratio = self.speed / self._like.speed
        rates, accelerations = ratio * known.rates, ratio**2 * known.accelerations
        return Sweep(known.q, rates, accelerations, known.inputs, known.singularities, known.ratios)

    def _followed(self, places: Array) -> Swept:
        """Return the poses at any places, followed from the sketch."""
        return self._solver.sweep(self._solver.path(self.drive, places), self._rates, resume=True)

    def _motion(self, sweep: Swept) -> LinkageMotion:
        return Solution(self.load_case, sweep).motion()


class SimulatedTrack(Track):
    """A simulation up to the time `end`, with the integrator's own steps as its first panels."""

    speed = 1.0

    def __init__(self, load_case: LoadCase, drive: int, trajectory: Trajectory, end: float) -> None:
        super().__init__(load_case, drive)
        self._trajectory = trajectory
        self.edges = np.append(trajectory.times[trajectory.times < end], end)

    def at(self, places: Array) -> LinkageMotion:
        return simulated_motion(self.load_case, *self._trajectory.at(places))

    def imbalance(self, curves: Curves) -> float:
        coarse = self.coarse
        kinetic = coarse.energy - self.load_case.kinetics.energy(coarse.q, 0 * coarse.rates)
        return imbalance(curves, self.speed, kinetic.max() + self.noise.torque / ACCURACY)

    def duty(self, curves: Curves, ripple: float = 0.0) -> Duty:
        return converged_duty(curves, self.effort_noise, self.imbalance(curves), None, None)


def simulated_motion(
    load_case: LoadCase, motion: Motion, efforts: Array, friction_forces: Array
) -> LinkageMotion:
    """Return what the integrator found as a linkage's motion."""
    constraints, q = load_case.constraints, motion.q
    ratios = in_blocks(constraints.partition.slope, q)
    found = Sweep(q, motion.rates, motion.accelerations, q[:, : constraints.drives], (), ratios)
    return Solution(load_case, found, friction_forces).motion(efforts)

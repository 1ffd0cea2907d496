"""What a linkage does from its sketch, under constant efforts."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mechlib.dynamics.integration import Trajectory
from mechlib.dynamics.reduced import ReducedSystem
from mechlib.model.arrays import Array, Mask
from mechlib.model.convergence import first_place
from mechlib.workbench.analysis.duty import Curve, Duty
from mechlib.workbench.analysis.machine import Machine
from mechlib.workbench.analysis.tracks import SimulatedTrack
from mechlib.workbench.findings.columns import ENERGY, TIME, Column, Columns
from mechlib.workbench.findings.cycle import Request
from mechlib.workbench.findings.first_run import (
    STILL,
    Condition,
    Ending,
    Event,
    Stop,
    Work,
    drive_events,
    steady_work,
)
from mechlib.workbench.findings.survey import Figures, Film, Survey

_DURATION = 1.0  # s, if no other is given
_TOLERANCE = 1e-10
_ROUGH_TOLERANCE = 1e-7  # every jump of a force costs steps, and friction is never known better


class Course(NamedTuple):
    """Where one drive goes, in SI units."""

    first: float
    last: float
    stays: bool
    last_rate: float
    at_rest_from: float | None
    """The time after which it no longer moves, if it comes to rest."""


class Balance(NamedTuple):
    """Where the work goes, in J, with zero for mere rounding."""

    unexplained: float
    """The share of all the work that the balance of energy misses."""
    work: float
    gain: float
    """Of the energy of motion, weight and springs."""
    taken: float | None
    """By the loads and the losses, if there are any."""


@dataclass(frozen=True)
class SimulationFindings:
    machine: Machine
    """With any flywheel that `work` added."""
    request: Request
    is_time_given: bool
    is_effort_given: bool
    work: Work | None
    """How a first run was powered."""
    efforts: Array
    ending: Ending
    courses: list[Course]
    balance: Balance
    events: list[tuple[Event, float]]
    """Those that happened, each with the time at which it first did."""
    figures: Figures
    energy: tuple[float, float]
    """Its least and greatest value."""
    duty: Duty | None
    table: Columns
    film: Film | None

    @property
    def extremes(self) -> dict[Column, tuple[float, float]]:
        return {TIME: (0.0, self.ending.time), **self.figures.extremes, ENERGY: self.energy}


def examine_simulation(
    machine: Machine,
    request: Request,
    time: float | None,
    effort: Array | None,
    is_speed_typed: bool,
) -> SimulationFindings:
    """The chosen drive starts at the speed asked for, and the others at rest."""
    drive, count = request.drive, len(machine.description.drives)
    efforts = np.zeros(count) if effort is None else effort
    duration, is_first_run = time or _DURATION, time is None and effort is None
    work = steady_work(machine, drive) if is_first_run and not is_speed_typed else None
    if work:
        machine, efforts, duration = work.machine, work.efforts, work.period or duration

    def supplied(now: float, *_: Array) -> Array:
        request.announce(f"simulating, at {now / duration:.0%}")
        return efforts

    rates = (request.speed or 0) * np.eye(count)[drive]
    events = drive_events(machine, rates)
    stop = Stop(machine, events, is_first_run)
    system = ReducedSystem(machine.load_case.kinetics, machine.solver.predictor, supplied)
    trajectory = Trajectory(system, rates, duration, _tolerance(machine), stop.is_reached)
    ending = stop.ending(trajectory)
    track = SimulatedTrack(machine.load_case, drive, trajectory, ending.time)
    survey, table = Survey(track), {}
    if request.has_table:
        times = np.linspace(0, ending.time, request.samples)
        motion = track.at(times)
        table = {TIME: times, **survey.table(motion), ENERGY: motion.energy}
    return SimulationFindings(
        machine,
        request,
        is_time_given=time is not None,
        is_effort_given=effort is not None,
        work=work,
        efforts=efforts,
        ending=ending,
        courses=[_course(survey, each) for each in range(count)],
        balance=_balance(survey, efforts),
        events=_happened(survey, events),
        figures=survey.figures,
        energy=survey.ends(Curve.ENERGY, track.noise.torque),
        duty=track.duty(survey.curves) if efforts[drive] else None,
        table=table,
        film=survey.film() if request.has_film else None,
    )


def _tolerance(machine: Machine) -> float:
    has_corners = any(each.turns for each in machine.load_case.elements.values())
    return _ROUGH_TOLERANCE if has_corners or machine.description.contacts else _TOLERANCE


def _first_time(survey: Survey, happens: Condition, row: int) -> float:
    """Locate where a condition that holds at this row of the survey begins to."""

    def holds(times: Array) -> Mask:
        motion = survey.track.at(times)
        return happens(motion.inputs, motion.rates[:, : motion.inputs.shape[1]])

    places = survey.curves.places
    return first_place(holds, places[row - 1], places[row]) if row else 0.0


def _happened(survey: Survey, events: list[Event]) -> list[tuple[Event, float]]:
    found, states = [], survey.drive_states()
    for event in events:
        holds = event.happens(*states)
        if holds.any():
            found.append((event, _first_time(survey, event.happens, int(holds.argmax()))))
    return found


def _course(survey: Survey, drive: int) -> Course:
    inputs, rates = (each[:, drive] for each in survey.drive_states())
    noise, is_rotary = survey.track.noise, survey.track.constraints.is_angle[drive]
    stays = bool(np.ptp(inputs) <= (noise.angle if is_rotary else noise.length))
    slowest, at_rest_from = STILL * np.abs(rates).max(), None
    if not stays and abs(rates[-1]) <= slowest:
        row = 1 + int(np.flatnonzero(np.abs(rates) > slowest)[-1])
        at_rest_from = _first_time(survey, lambda _, now: np.abs(now[:, drive]) <= slowest, row)
    return Course(inputs[0], inputs[-1], stays, rates[-1], at_rest_from)


def _balance(survey: Survey, efforts: Array) -> Balance:
    curves, track = survey.curves, survey.track
    inputs, energy = survey.drive_states()[0], curves[Curve.ENERGY]
    work, is_taken = efforts @ (inputs[-1] - inputs[0]), curves.areas(Curve.TAKEN).any()
    # With nothing to take any, the change is the work, whatever error the integrator has left.
    gain = energy[-1] - energy[0] if is_taken else work
    work, gain, taken = (
        0.0 if abs(each) <= track.noise.torque else each for each in (work, gain, work - gain)
    )
    return Balance(track.imbalance(curves), work, gain, taken if is_taken else None)

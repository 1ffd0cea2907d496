"""The simulation of a linkage's file: its motion under constant efforts."""

from collections.abc import Sequence

import numpy as np

from mechlib.dynamics.integration import Trajectory
from mechlib.dynamics.reduced import ReducedSystem
from mechlib.errors import MechanismError
from mechlib.model.arrays import Array, Mask, finite_array, positive
from mechlib.model.convergence import ACCURACY, first_place
from mechlib.workbench.analysis.duty import Curve
from mechlib.workbench.analysis.tracks import SimulatedTrack
from mechlib.workbench.command import sentences
from mechlib.workbench.command.columns import Axis, drive_axis, tabulate
from mechlib.workbench.command.findings import Film, Findings
from mechlib.workbench.command.first_run import (
    STILL,
    Condition,
    Event,
    Stop,
    drive_events,
    steady_work,
)
from mechlib.workbench.command.linkages import given_speed, plain_speed, require_options
from mechlib.workbench.command.progress import Announce
from mechlib.workbench.command.survey import Survey
from mechlib.workbench.description.loads import Force, PinFriction, Torque
from mechlib.workbench.linkage import Linkage

_TIME = Axis("time", "s", 1.0)
_ENERGY = "energy (J)"
_DURATION = 1.0  # s
_TOLERANCE = 1e-10
_ROUGH_TOLERANCE = 1e-7  # every jump of a force costs steps, and friction is never known better


def simulate_linkage(
    linkage: Linkage,
    announce: Announce,
    time: float | None = None,
    effort: Sequence[float] | None = None,
    speed: str | None = None,
    samples: int = 361,
    drive: int = 1,
    has_table: bool = True,
) -> Findings:
    """Start from the sketch. `speed` is that of the chosen drive, and the others start at rest."""
    require_options(linkage, samples, drive)
    index, duration = drive - 1, positive("--time", _DURATION if time is None else time)
    efforts = finite_array("--effort", effort or [0] * linkage.mobility)
    if len(efforts) != linkage.mobility:
        raise MechanismError(f"--effort has {len(efforts)} value(s); give one for each drive")
    axis, rate = drive_axis(linkage, index), given_speed(linkage, index, speed)
    rates = (rate or 0) * np.eye(linkage.mobility)[index]
    is_first_run = time is None and effort is None
    notes = ["no --effort was given, so the drives move freely"] if effort is None else []
    if is_first_run and speed is None and (work := steady_work(linkage, index)):
        linkage, efforts, notes = work.linkage, work.efforts, [work.note]
        duration = work.period or duration
    events = drive_events(linkage, rates)

    def supplied(now: float, *_: Array) -> Array:
        announce(f"simulating, at {now / duration:.0%}")
        return efforts

    stop = Stop(linkage, events, is_first_run)
    system = ReducedSystem(linkage._loading.kinetics, linkage._predictor, supplied)
    trajectory = Trajectory(system, rates, duration, _tolerance(linkage), stop.is_reached)
    duration, reason = stop.ending(trajectory)
    track = SimulatedTrack(linkage._loading, index, trajectory, duration)
    survey = Survey(linkage, track)
    if time is None:
        notes.insert(0, f"no --time was given, so it runs for {_TIME.show(duration)}{reason}")
    if rate is None:
        notes.append("no speed was given, so it starts from rest")
    elif linkage.mobility > 1:
        notes.append("the other drives start from rest")
    assumptions = [*notes, *linkage.assumptions, *sentences.doubts(survey)]
    found = [_ending(survey, each) for each in range(linkage.mobility)]
    found += [_balance(survey, efforts), *_happenings(survey, events)]
    found += sentences.worst_joints(survey, _TIME)
    lines, motor = [("Finding", sentence) for sentence in found], None
    if efforts[index]:
        motor = sentences.motor_summary(duty := track.duty(survey.curves))
        if linkage.mobility > 1:
            lines.append(("Motor", f"drive: {linkage._parts.drive_name(index)}"))
        lines += sentences.motor_lines(duty, axis.unit == "deg")
    plain, pace = plain_speed(axis, rate or 0)
    lines += [("Assumed", sentence) for sentence in assumptions]
    lines.append(("Linkage", f"{len(linkage.links)} links, mobility {linkage.mobility}"))
    lines.append(("Simulation", f"{samples} poses over {_TIME.show(duration)}, from {pace}"))
    energy = survey.ends(Curve.ENERGY, track.noise.torque)
    summary = {
        "kind": "simulation",
        "length_unit": linkage.length_unit,
        "mobility": linkage.mobility,
        "drive": axis.label,
        "speed": plain,
        "time": duration,
        "effort": efforts.tolist(),
        "extremes": {_TIME.label: [0.0, duration], **survey.extremes, _ENERGY: energy},
        "assumptions": assumptions,
        "findings": found,
        "motor": motor,
    }
    table = {}
    if has_table:
        motion = track.at(times := np.linspace(0, duration, samples))
        table = {_TIME.label: times, **tabulate(linkage, motion), _ENERGY: motion.energy}
    data = {name: column.tolist() for name, column in table.items()}
    return Findings(
        summary,
        lines + sentences.range_lines(survey, with_drives=True),
        data,
        film=Film(_TIME, survey),
    )


def _tolerance(linkage: Linkage) -> float:
    is_rough = any(linkage._parts.slider_friction) or any(
        isinstance(load, PinFriction)
        or (isinstance(load, Force | Torque) and (load.during or load.table))
        for load in linkage.loads
    )
    return _ROUGH_TOLERANCE if is_rough else _TOLERANCE


def _first_time(survey: Survey, happens: Condition, row: int) -> float:
    """Locate where a condition that holds at this row of the survey begins to."""
    count, places = survey.linkage.mobility, survey.curves.places

    def holds(times: Array) -> Mask:
        motion = survey.track.at(times)
        return happens(motion.inputs, motion.rates[:, :count])

    return first_place(holds, places[row - 1], places[row]) if row else 0.0


def _states(survey: Survey) -> tuple[Array, Array]:
    """Return the drives' values and rates at the survey's places."""
    drives = range(survey.linkage.mobility)
    axes = [drive_axis(survey.linkage, drive) for drive in drives]
    inputs = np.column_stack([survey.curves[axis.label] / axis.scale for axis in axes])
    return inputs, np.column_stack([survey.curves["rate", drive] for drive in drives])


def _happenings(survey: Survey, events: list[Event]) -> list[str]:
    found, states = [], _states(survey)
    for drive, words, happens, _ in events:
        if (holds := happens(*states)).any():
            name, when = drive_axis(survey.linkage, drive).name, holds.argmax()
            found.append(
                f"The {name} {words} by {_TIME.show(_first_time(survey, happens, int(when)), 3)}."
            )
    return found


def _ending(survey: Survey, drive: int) -> str:
    axis = drive_axis(survey.linkage, drive)
    inputs, rates = (each[:, drive] for each in _states(survey))
    first, last = (axis.show(value, 6) for value in inputs[[0, -1]])
    noise = survey.track.noise
    if np.ptp(inputs) <= (noise.angle if axis.unit == "deg" else noise.length):
        return f"The {axis.name} stays at {first}."
    travel, slowest = f"The {axis.name} goes from {first} to {last}", STILL * np.abs(rates).max()
    if abs(rates[-1]) > slowest:
        return f"{travel}, and ends at a speed of {plain_speed(axis, rates[-1])[1]}."
    row = 1 + np.flatnonzero(np.abs(rates) > slowest)[-1]
    stop = _first_time(survey, lambda _, rates: np.abs(rates[:, drive]) <= slowest, int(row))
    return f"{travel}, and is at rest from {_TIME.show(stop, 3)} on."


def _balance(survey: Survey, efforts: Array) -> str:
    curves, track = survey.curves, survey.track
    if (unexplained := track.imbalance(curves)) > ACCURACY:
        return (
            f"The balance of energy fails by {100 * unexplained:.2g}%, so the figures of this "
            "simulation are not to be trusted."
        )
    inputs, energy = _states(survey)[0], curves[Curve.ENERGY]
    work, taken = efforts @ (inputs[-1] - inputs[0]), curves.areas(Curve.TAKEN)
    # With nothing to take any, the change is the work, whatever error the integrator has left.
    gain = energy[-1] - energy[0] if taken.any() else work
    work, gain, rest = (
        sentences.amount(0.0 if abs(each) <= track.noise.torque else each, "J")
        for each in (work, gain, work - gain)
    )
    sentence = (
        f"The drives do {work} of work, and the energy of motion, weight and springs changes by "
        f"{gain}."
    )
    return f"{sentence} The loads and losses take {rest}." if taken.any() else sentence

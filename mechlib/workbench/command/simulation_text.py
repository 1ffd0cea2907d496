"""The findings of a simulation, in words and for JSON."""

from mechlib.model.convergence import ACCURACY
from mechlib.workbench.command import sentences
from mechlib.workbench.command.output import Document, Panel
from mechlib.workbench.command.sentences import Axis
from mechlib.workbench.findings.columns import TIME, drive_column, effort_column
from mechlib.workbench.findings.first_run import FIRST_TURNS, Happening
from mechlib.workbench.findings.simulation import Balance, Course, SimulationFindings
from mechlib.workbench.words import amount, listed

_TIME = Axis(TIME)
# What a drive does, and what a finding adds to that.
_HAPPENINGS = {
    Happening.TURNS_BACK: ("turns back", ""),
    Happening.LEAVES_STROKE: ("is outside its stroke", ", which has no end stops,"),
    Happening.PASSES_ZERO: ("passes through zero", ", and counts as negative,"),
}


def simulation_document(found: SimulationFindings) -> Document:
    description, request, duration = found.machine.description, found.request, found.ending.time
    axes = [Axis(drive_column(description, drive)) for drive in range(len(description.drives))]
    axis, speed = axes[request.drive], request.speed or 0
    findings = [_course(course, each) for course, each in zip(found.courses, axes, strict=True)]
    findings.append(_balance(found.balance))
    for event, time in found.events:
        does, aside = _HAPPENINGS[event.kind]
        findings.append(f"The {axes[event.drive].name} {does}{aside} by {_TIME.show(time, 3)}.")
    findings += sentences.worst_joints(found.figures, _TIME)
    assumptions = [
        *_defaults(found, axes),
        *found.machine.assumptions,
        *sentences.doubts(description, found.figures),
    ]
    summary = {
        "kind": "simulation",
        "length_unit": description.unit,
        "mobility": len(axes),
        "drive": axis.column.heading,
        "speed": axis.speed(speed),
        "time": duration,
        "effort": found.efforts.tolist(),
        "extremes": sentences.by_heading(found.extremes),
        "assumptions": assumptions,
        "findings": findings,
        "motor": found.duty and sentences.motor_summary(found.duty),
    }
    run = f"{request.samples} poses over {_TIME.show(duration)}, from {axis.pace(speed)}"
    return Document(
        findings=findings,
        motor=_motor(found),
        assumptions=assumptions,
        details=[sentences.about_linkage(description), ("Simulation", run)],
        ranges=sentences.ranges(description, found.figures, with_drives=True),
        summary=summary,
        table=sentences.by_heading(found.table),
    )


def _defaults(found: SimulationFindings, axes: list[Axis]) -> list[str]:
    """Say what stood in for each option that was left out."""
    notes, ending = [], found.ending
    if not found.is_time_given:
        note = f"no --time was given, so it runs for {_TIME.show(ending.time)}"
        if ending.event:
            does, _ = _HAPPENINGS[ending.event.kind]
            note += f", after which the {axes[ending.event.drive].name} {does}"
        elif ending.is_cut_short:
            note += f", in which a drive moves by {FIRST_TURNS} turns in all"
        notes.append(note)
    if not found.is_effort_given:
        notes.append(f"no --effort was given, so {_default_efforts(found)}")
    if found.request.speed is None:
        notes.append("no speed was given, so it starts from rest")
    elif len(axes) > 1:
        notes.append("the other drives start from rest")
    return notes


def _default_efforts(found: SimulationFindings) -> str:
    if not found.work:
        return "the drives move freely"
    drives = found.machine.description.drives
    efforts = listed(
        [
            amount(effort, effort_column(drive).unit.symbol)
            for effort, drive in zip(found.efforts, drives, strict=True)
        ]
    )
    if found.work.flywheel:
        flywheel = amount(found.work.flywheel, "kg m^2")
        return f"{drives[0].name} gets its mean torque, {efforts}, and a flywheel of {flywheel}"
    return f"each drive keeps what it needs in the sketch: {efforts}"


def _course(course: Course, axis: Axis) -> str:
    first, last = axis.show(course.first, 6), axis.show(course.last, 6)
    if course.stays:
        return f"The {axis.name} stays at {first}."
    travel = f"The {axis.name} goes from {first} to {last}"
    if course.at_rest_from is None:
        return f"{travel}, and ends at a speed of {axis.pace(course.last_rate)}."
    return f"{travel}, and is at rest from {_TIME.show(course.at_rest_from, 3)} on."


def _balance(balance: Balance) -> str:
    if balance.unexplained > ACCURACY:
        return (
            f"The balance of energy fails by {100 * balance.unexplained:.2g}%, so the figures of "
            "this simulation are not to be trusted."
        )
    sentence = (
        f"The drives do {amount(balance.work, 'J')} of work, and the energy of motion, weight and "
        f"springs changes by {amount(balance.gain, 'J')}."
    )
    if balance.taken is None:
        return sentence
    return f"{sentence} The loads and losses take {amount(balance.taken, 'J')}."


def _motor(found: SimulationFindings) -> Panel:
    if not found.duty:
        return Panel()
    drives = found.machine.description.drives
    drive = drives[found.request.drive]
    figures, notes = sentences.motor_panel(found.duty, drive)
    return Panel([("drive", drive.name), *figures] if len(drives) > 1 else figures, notes)

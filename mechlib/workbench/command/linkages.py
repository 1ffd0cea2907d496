"""The analysis of a linkage's file: one drive swept over its range at a steady speed."""

from dataclasses import replace
from typing import Any

import numpy as np

from mechlib.errors import MechanismError
from mechlib.kinematics.motion import Singularity
from mechlib.singularity.classification import Classification
from mechlib.workbench.analysis.tracks import SteadyTrack
from mechlib.workbench.command import sentences
from mechlib.workbench.command.columns import Axis, drive_axis, drive_name, is_loaded, tabulate
from mechlib.workbench.command.findings import Film, Findings
from mechlib.workbench.command.holding import friction_sentences, holding_lines
from mechlib.workbench.command.progress import Announce
from mechlib.workbench.command.survey import Survey
from mechlib.workbench.description.gearing import Rolling
from mechlib.workbench.files.speeds import read_speed
from mechlib.workbench.linkage import Linkage

MOST_SAMPLES = 100_000

_SHORT_STROKE = np.radians(20)  # in a shorter one, a tenth of a degree would be a coarse place


def require_options(linkage: Linkage, samples: int, drive: int) -> None:
    if not 2 <= samples <= MOST_SAMPLES:
        raise MechanismError(f"--samples is {samples}; it must be from 2 to {MOST_SAMPLES:,}")
    if not 1 <= drive <= linkage.mobility:
        raise MechanismError(f"--drive is {drive}; it must be from 1 to {linkage.mobility}")


def given_speed(linkage: Linkage, index: int, typed: str | None) -> float | None:
    """Return the speed from the command line, or else from the file, in rad/s or m/s."""
    if typed is None:
        return linkage.speeds[index]
    is_rotary = not isinstance(linkage.drives[index], tuple)
    return read_speed("--speed", typed, is_rotary, linkage.length_unit)


def plain_speed(axis: Axis, rate: float) -> tuple[float, str]:
    """Return a speed in rad/s or length units per second, and the same in words."""
    if axis.unit == "deg":
        return rate, f"{rate:z.5g} rad/s ({sentences.amount(rate * 30 / np.pi, 'rpm')})"
    return float(f"{rate * axis.scale:.14g}"), f"{rate * axis.scale:z.5g} {axis.unit}/s"


def examine_linkage(
    linkage: Linkage,
    announce: Announce,
    speed: str | None = None,
    samples: int = 361,
    drive: int = 1,
    ripple: float = 5.0,
    has_table: bool = True,
) -> Findings:
    """Sweep the working range. Angles are in degrees, and lengths as in the file."""
    require_options(linkage, samples, drive)
    if not 0 < ripple < 100:
        raise MechanismError(f"--ripple is {ripple:g}; give a percentage above 0 and below 100")
    index, assumptions = drive - 1, list(linkage.assumptions)
    axis, given = drive_axis(linkage, index), given_speed(linkage, index, speed)
    rate = (1.0 if axis.unit == "deg" else 1 / axis.scale) if given is None else given
    plain, pace = plain_speed(axis, rate)
    if given is None:
        assumptions.insert(0, f"no speed was given, so {pace} was assumed; set it with --speed")
    if linkage.mobility > 1:
        assumptions.append("the other drives stay as sketched")

    announce("finding how far the drive can go")
    track, travel = linkage._track(index, rate), linkage._travel(index)
    announce("classifying the singular poses")
    met = [_described(axis, index, *each, travel.turns) for each in linkage.singular_poses(index)]
    met.sort(key=lambda each: each["input"])
    announce("computing the poses and their loads")
    survey, (low, high, note, _) = Survey(linkage, track), track.span
    if high - low < _SHORT_STROKE:
        axis = replace(axis, decimals=3)
    assumptions += [*sentences.doubts(survey), *([note] if note else [])]
    span, turns = f"from {axis.show(low)} to {axis.show(high)}", _turns(linkage, index)
    found = [_reach(linkage, index), _singular(axis, met, travel.is_followed)]
    if linkage.strokes[index]:
        found.append(f"Its stroke is {span}, and all that follows is for that.")
    found += friction_sentences(survey, track, axis) + sentences.worst_joints(survey, axis)
    lines, motor = [("Finding", sentence) for sentence in found], None
    if is_loaded(linkage) and rate:
        duty = track.duty(survey.curves, ripple / 100)
        motor = sentences.motor_summary(duty) | {"ripple": ripple / 100}
        if linkage.mobility > 1:
            lines.append(("Motor", f"drive: {drive_name(linkage, index)}"))
        lines.append(("Motor", f"speed: {pace}{', assumed' if given is None else ''}"))
        lines += sentences.motor_lines(duty, axis.unit == "deg", ripple / 100)
        if not duty.doubt:
            lines += [("Motor", sentences.NOTE + text) for text in _caveats(survey, track)]
    announce("finding the efforts at rest")
    holding = linkage.holding_efforts()
    lines += holding_lines(linkage)
    lines += [("Assumed", sentence) for sentence in assumptions]
    lines.append(("Linkage", f"{len(linkage.links)} links, mobility {linkage.mobility}"))
    lines += [("Grashof class", linkage.grashof)] if linkage.grashof else []
    reach = "; ".join(_range(axis, *each) for each in travel.ranges)
    lines.append(("Drive", f"{axis.name}: {'turns fully' if turns else reach}"))
    singular = [
        f"{each['kind']} at {each['input']:z.5g} {axis.unit}{each.pop('motion')}" for each in met
    ]
    lines += [("Singularity", text) for text in singular or ["none"]]
    lines += [("Sweep", f"{samples} poses {span}, at {pace}"), *sentences.range_lines(survey)]
    summary = {
        "kind": "linkage",
        "length_unit": linkage.length_unit,
        "mobility": linkage.mobility,
        "grashof": linkage.grashof,
        "drive": axis.label,
        "speed": plain,
        "turns": turns,
        "ranges": (axis.scale * np.array(travel.ranges)).tolist(),
        "singularities": met,
        "extremes": survey.extremes,
        "assumptions": assumptions,
        "findings": found,
        "self_locking": bool(survey.locked_stretches()),
        "motor": motor,
        "holding_efforts": holding.tolist(),
    }
    table = tabulate(linkage, track.evenly(samples)) if has_table else {}
    data = {name: column.tolist() for name, column in table.items()}
    return Findings(summary, lines, data, film=Film(axis, survey))


def _turns(linkage: Linkage, index: int) -> float:
    """Return the turns in a crank's cycle, whatever its stroke; zero for any other drive."""
    if not linkage._travel(index).turns_fully:
        return 0
    if (turns := linkage.cycle_turns(index)) or linkage.strokes[index]:
        return turns or 1
    swept = round(linkage._span(index).turns, 9)
    return int(swept) if swept.is_integer() else swept


def _described(
    axis: Axis, index: int, met: Singularity, found: Classification | None, turns: int | None
) -> dict[str, Any]:
    value = round(float(met.q[index]) * axis.scale, 5 if met.at_infinity else 7)
    entry: dict[str, Any] = {"kind": met.kind, "input": value % (360 * turns) if turns else value}
    if found is None:
        return entry | {"at_infinity": True, "motion": ", where a point runs to infinity"}
    gain = f", gaining {found.gained} freedom{'s' * (found.gained != 1)} for an instant"
    entry |= {"gained": found.gained, "self_motion": found.self_motion, "order": found.order}
    return entry | {"motion": ", free to move" if found.self_motion else gain}


def _reach(linkage: Linkage, index: int) -> str:
    axis, name, travel = (
        drive_axis(linkage, index),
        drive_name(linkage, index),
        linkage._travel(index),
    )
    if travel.turns_fully:
        if not (turns := linkage.cycle_turns(index)):
            has_rack = any(isinstance(each, Rolling) for each in linkage._parts.gearing)
            ending = "does not repeat" if has_rack else "does not soon repeat"
            return f"The {name} turns fully, and the motion {ending}."
        if turns == 1:
            return f"The {name} turns fully."
        what = "the motion repeats" if turns == travel.turns else "the loads repeat with the motion"
        return f"The {name} turns fully, and {what} after {turns} turns."
    span = f"from {_range(axis, *travel.ranges[0])}"
    if not travel.is_followed:
        return f"The {axis.name} goes {span}. What lies beyond could not be followed."
    if axis.unit == "deg":
        return f"The {name} cannot turn fully: it reaches {span}."
    return f"The {axis.name} reaches {span}."


def _range(axis: Axis, low: float, high: float) -> str:
    if np.isinf(low):
        return f"{axis.show(high)} down without end"
    return f"{axis.show(low)} " + (f"to {axis.show(high)}" if high < np.inf else "on, without end")


def _singular(axis: Axis, met: list[dict[str, Any]], is_followed: bool) -> str:
    if not met:
        return "It meets no singularity." if is_followed else "It meets no singularity within that."
    places = [f"{each['input']:z.5g} {axis.unit} (a {each['kind']})" for each in met]
    return f"It is singular at {sentences.listed([*dict.fromkeys(places)])}."


def _caveats(survey: Survey, track: SteadyTrack) -> list[str]:
    linkage, notes = survey.linkage, []
    if survey.locked_stretches():
        notes.append("these leave out the poses that are self-locking")
    travel = linkage._travel(track.drive)
    if travel.turns_fully and not linkage.strokes[track.drive] and not track.repeats:
        notes.append("the sweep does not end as it began, so no inertia would keep it steady")
    has_limits = travel.singularities or not travel.is_followed
    if has_limits and not (linkage.strokes[track.drive] or travel.turns_fully):
        notes.append(
            "these stop 0.5% short of the limits, where loads can be infinite; give the drive a "
            "stroke that stays clear"
        )
    return notes

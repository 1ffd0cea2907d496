"""The analysis of a linkage's file: one drive swept over its range at a steady speed."""

from dataclasses import asdict
from typing import Any

import numpy as np

from mechlib.command import sentences
from mechlib.command.columns import Axis, drive_axis, drive_name, is_loaded, tabulate
from mechlib.command.findings import Film, Findings
from mechlib.command.progress import Announce
from mechlib.errors import MechanismError
from mechlib.files.speeds import read_speed
from mechlib.kinematics.motion import Singularity
from mechlib.linkage.linkage import Linkage
from mechlib.linkage.motion import LinkageMotion
from mechlib.model.arrays import Array
from mechlib.singularity.classification import Classification

MOST_SAMPLES = 100_000

_SAMPLES = 361  # the findings rest on at least as many
_CREEPING = 1e-9  # a speed at which only weight, loads and friction count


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
    samples: int = _SAMPLES,
    drive: int = 1,
    ripple: float = 5.0,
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
    assumptions += ["the other drives stay as sketched"] * (linkage.mobility > 1)

    announce("finding how far the drive can go")
    ranges = linkage.reachable_ranges(index)
    turns = (linkage.cycle_turns(index) or 1) if ranges[0] == (0, 2 * np.pi) else 0
    announce("classifying the singular poses")
    met = [_described(axis, index, *each, turns) for each in linkage.singular_poses(index)]
    met.sort(key=lambda each: each["input"])
    announce(f"computing {samples} poses and their loads")
    cycle = linkage.cycle(rate, index, max(samples, _SAMPLES))
    places, fine = cycle.inputs[:, index], tabulate(linkage, cycle)

    def sampled(count: int) -> tuple[Array, LinkageMotion]:
        inputs = np.linspace(cycle.inputs[0], cycle.inputs[-1], count)
        return inputs[:, index], linkage.sweep(inputs, rate * np.eye(linkage.mobility)[[index]])

    table = fine if len(cycle) == samples else tabulate(linkage, sampled(samples)[1])
    assumptions += sentences.doubts(linkage, cycle)
    ends, duty = sentences.extremes(table), None
    found = [_reach(linkage, index, ranges, turns), _singular(axis, met)]
    span = f"from {axis.show(places[0])} to {axis.show(places[-1])}"
    found += [f"Its stroke is {span}, and all that follows is for that."] * bool(
        linkage.strokes[index]
    )
    found += _locking(linkage, cycle, index) + sentences.worst_joints(linkage, fine, axis, places)
    lines = [("Finding", sentence) for sentence in found]
    if is_loaded(linkage) and rate:
        duty = cycle.duty(index, ripple / 100)
        lines.append(("Motor", f"speed: {pace}{', assumed' * (given is None)}"))
        lines += sentences.motor_lines(duty, axis.unit == "deg", ripple / 100)
        lines += [("Motor", f"note: {note}") for note in _caveats(cycle, index, axis, met)]
    lines += [("Assumed", sentence) for sentence in assumptions]
    lines.append(("Linkage", f"{len(linkage.links)} links, mobility {linkage.mobility}"))
    lines += [("Grashof class", linkage.grashof)] if linkage.grashof else []
    reach = "; ".join(_range(axis, *each) for each in ranges)
    lines.append(("Drive", f"{axis.name}: {'turns fully' if turns else reach}"))
    singular = [
        f"{each['kind']} at {each['input']:z.5g} {axis.unit}{each.pop('motion')}" for each in met
    ]
    lines += [("Singularity", text) for text in singular or ["none"]]
    lines += [
        ("Sweep", f"{samples} poses {span}, at {pace}"),
        *sentences.range_lines(linkage, ends),
    ]
    summary = {
        "kind": "linkage",
        "length_unit": linkage.length_unit,
        "mobility": linkage.mobility,
        "grashof": linkage.grashof,
        "drive": axis.label,
        "speed": plain,
        "turns": turns,
        "ranges": (axis.scale * np.array(ranges)).tolist(),
        "singularities": met,
        "extremes": ends,
        "assumptions": assumptions,
        "findings": found,
        "self_locking": bool(cycle.locked.any()),
        "motor": duty and asdict(duty) | {"ripple": ripple / 100},
    }
    data = {name: column.tolist() for name, column in table.items()}
    return Findings(summary, lines, data, film=Film(axis, sampled))


def _described(
    axis: Axis, index: int, met: Singularity, found: Classification | None, turns: int
) -> dict[str, Any]:
    value = round(float(met.q[index]) * axis.scale, 5 if met.at_infinity else 7)
    entry: dict[str, Any] = {"kind": met.kind, "input": value % (360 * turns) if turns else value}
    if found is None:
        return entry | {"at_infinity": True, "motion": ", where a point runs to infinity"}
    gain = f", gaining {found.gained} freedom{'s' * (found.gained != 1)} for an instant"
    entry |= {"gained": found.gained, "self_motion": found.self_motion, "order": found.order}
    return entry | {"motion": ", free to move" if found.self_motion else gain}


def _reach(linkage: Linkage, index: int, ranges: list[tuple[float, float]], turns: int) -> str:
    axis, name = drive_axis(linkage, index), drive_name(linkage, index)
    if turns:
        after = f", and the motion repeats after {turns} turns" * (turns > 1)
        if not linkage.cycle_turns(index):
            after = ", and the motion does not soon repeat"
        return f"The {name} turns fully{after}."
    span = f"from {_range(axis, *ranges[0])}"
    if axis.unit == "deg":
        return f"The {name} cannot turn fully: it reaches {span}."
    return f"The {axis.name} reaches {span}."


def _range(axis: Axis, low: float, high: float) -> str:
    return f"{axis.show(low)} " + (f"to {axis.show(high)}" if high < np.inf else "without end")


def _singular(axis: Axis, met: list[dict[str, Any]]) -> str:
    places = [f"{each['input']:z.5g} {axis.unit} (a {each['kind']})" for each in met]
    return (
        f"It is singular at {sentences.listed([*dict.fromkeys(places)])}."
        if met
        else "It meets no singularity."
    )


def _locking(linkage: Linkage, cycle: LinkageMotion, index: int) -> list[str]:
    """Say where friction stops the drive, and where it holds the load with the drive let go."""
    if not cycle._loading.kinetics.friction:
        return []
    axis, places, found = drive_axis(linkage, index), cycle.inputs[:, index], []
    if cycle.locked.any():
        where = sentences.stretches(cycle.locked, axis, places)
        found.append(
            f"It is self-locking {where}: friction jams it, and no effort can drive it on."
        )
    rates = _CREEPING * np.eye(linkage.mobility)[[index]]
    ahead, back = (linkage.sweep(cycle.inputs, way * rates) for way in (1, -1))
    up, down = (each.effort[:, index] for each in (ahead, back))
    noise = 1e-9 * np.fmax.reduce(np.abs([up, down]), None)
    holds = ((up > noise) | ahead.locked) & ((down < -noise) | back.locked)
    # Any friction at all holds a dead centre, so a lone pose does not count.
    pairs = holds[1:] & holds[:-1] & (np.diff(places) > 1e-5 * np.ptp(places))
    if (holds := np.append(pairs, False) | np.append(False, pairs)).any():
        where = sentences.stretches(holds, axis, places)
        found.append(f"With the drive let go, friction holds it still {where}.")
    return found or ["Friction locks it nowhere."]


def _caveats(cycle: LinkageMotion, index: int, axis: Axis, met: list[dict[str, Any]]) -> list[str]:
    low, high = axis.scale * cycle.inputs[[0, -1], index]
    notes = ["these leave out the poses that are self-locking"] * bool(cycle.locked.any())
    if any(abs(each["input"] - (low + high) / 2) < 0.51 * (high - low) for each in met):
        notes.append(
            "loads can be infinite at a singularity, and these cover only the poses; give the "
            "drive a stroke that stays clear"
        )
    return notes

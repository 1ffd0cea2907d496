"""The simulation of a linkage's file: its motion under constant efforts."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from mechlib.command import sentences
from mechlib.command.columns import Axis, drive_axis, tabulate
from mechlib.command.findings import Film, Findings
from mechlib.command.linkages import given_speed, plain_speed, require_options
from mechlib.command.progress import Announce
from mechlib.errors import MechanismError
from mechlib.linkage.duty import duty_over
from mechlib.linkage.linkage import Linkage
from mechlib.linkage.loads import PinFriction
from mechlib.linkage.motion import LinkageMotion
from mechlib.model.arrays import Array, finite_array, positive

_TIME = Axis("time", "s", 1.0)


def simulate_linkage(
    linkage: Linkage,
    announce: Announce,
    time: float | None = None,
    effort: Sequence[float] | None = None,
    speed: str | None = None,
    samples: int = 361,
    drive: int = 1,
) -> Findings:
    """Start from the sketch. `speed` is that of the chosen drive, and the others start at rest."""
    require_options(linkage, samples, drive)
    index, duration = drive - 1, positive("--time", 1.0 if time is None else time)
    efforts = finite_array("--effort", effort or [0] * linkage.mobility)
    if len(efforts) != linkage.mobility:
        raise MechanismError(f"--effort has {len(efforts)} value(s); give one for each drive")
    axis, rate = drive_axis(linkage, index), given_speed(linkage, index, speed)
    defaults = {
        "no --time was given, so it runs for 1 s": time is None,
        "no --effort was given, so the drives move freely": effort is None,
        "no speed was given, so it starts from rest": rate is None,
        "the other drives start from rest": rate is not None and linkage.mobility > 1,
    }
    assumptions = [*(text for text, applies in defaults.items() if applies), *linkage.assumptions]

    def supplied(now: float) -> Array:
        announce(f"simulating, at {now / duration:.0%}")
        return efforts

    times, rates = np.linspace(0, duration, samples), (rate or 0) * np.eye(linkage.mobility)[index]
    # Every jump of a force costs steps, and friction is never known to ten digits.
    is_rough = any(linkage._parts.slider_friction) or any(
        isinstance(load, PinFriction)
        or getattr(load, "during", None)
        or getattr(load, "table", None)
        for load in linkage.loads
    )
    motion = linkage.simulate(times, rates, supplied, tolerance=1e-7 if is_rough else 1e-10)
    assumptions += sentences.doubts(linkage, motion)
    table = {_TIME.label: times} | tabulate(linkage, motion) | {"energy (J)": motion.energy}
    ends, (plain, pace) = sentences.extremes(table), plain_speed(axis, rate or 0)
    found = [_ending(linkage, motion, times, each) for each in range(linkage.mobility)]
    work, gain = (
        efforts @ (motion.inputs[-1] - motion.inputs[0]),
        np.diff(motion.energy[[0, -1]])[0],
    )
    gain *= abs(gain) > 1e-7 * np.abs(motion.energy).max()
    found.append(
        f"The drives do {sentences.amount(work, 'J')} of work, and the energy of motion, weight "
        f"and springs changes by {sentences.amount(gain, 'J')}."
    )
    if np.nan_to_num(abs(motion.load_power) + motion.lost_power).any():
        found[-1] += f" The loads and losses take {sentences.amount(work - gain, 'J')}."
    found += [
        text for each in range(linkage.mobility) for text in _events(linkage, motion, times, each)
    ]
    found += sentences.worst_joints(linkage, table, _TIME, times)
    lines, duty = [("Finding", sentence) for sentence in found], None
    if efforts[index]:
        duty = duty_over(times, motion.effort[:, index], motion.rates[:, index], None)
        lines += sentences.motor_lines(duty, axis.unit == "deg")
    lines += [("Assumed", sentence) for sentence in assumptions]
    lines.append(("Linkage", f"{len(linkage.links)} links, mobility {linkage.mobility}"))
    lines.append(("Simulation", f"{samples} poses over {_TIME.show(duration)}, from {pace}"))
    summary = {
        "kind": "simulation",
        "length_unit": linkage.length_unit,
        "mobility": linkage.mobility,
        "drive": axis.label,
        "speed": plain,
        "time": duration,
        "effort": efforts.tolist(),
        "extremes": ends,
        "assumptions": assumptions,
        "findings": found,
        "motor": duty and asdict(duty),
    }
    data = {name: column.tolist() for name, column in table.items()}
    film = Film(_TIME, lambda count: (times, motion))
    return Findings(summary, lines + sentences.range_lines(linkage, ends), data, film=film)


def _events(linkage: Linkage, motion: LinkageMotion, times: Array, index: int) -> list[str]:
    """Say when a drive first does something that the real machine may not."""
    inputs, rates = motion.inputs[:, index], motion.rates[:, index]
    low, high = linkage.strokes[index] or (-np.inf, np.inf)
    events = {
        "turns back": rates * rates[0] < 0,
        "is outside its stroke, which has no end stops,": (inputs < low) | (inputs > high),
        "passes through zero, and counts as negative,": (inputs <= 0)
        & isinstance(linkage.drives[index], tuple),
    }
    name = drive_axis(linkage, index).name
    return [
        f"The {name} {event} by {_TIME.show(times[happens.argmax()], 3)}."
        for event, happens in events.items()
        if happens.any()
    ]


def _ending(linkage: Linkage, motion: LinkageMotion, times: Array, index: int) -> str:
    axis, rates = drive_axis(linkage, index), motion.rates[:, index]
    first, last = (axis.show(value, 6) for value in motion.inputs[[0, -1], index])
    (moving,) = np.nonzero(np.abs(rates) > 1e-9 * np.abs(rates).max())
    if not len(moving):
        return f"The {axis.name} stays at {first}."
    travel = f"The {axis.name} goes from {first} to {last}"
    if moving[-1] < len(times) - 2:
        return f"{travel}, and is at rest from {_TIME.show(times[moving[-1] + 1], 3)} on."
    return f"{travel}, and ends at a speed of {plain_speed(axis, rates[-1])[1]}."

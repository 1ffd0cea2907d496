"""What a linkage's motion shows, in words. A sweep and a simulation share these."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from mechlib.workbench.analysis.duty import Duty
from mechlib.workbench.command.columns import (
    Axis,
    drive_axis,
    is_loaded,
    rounding,
    transmission_heading,
)
from mechlib.workbench.command.survey import Reading, Survey
from mechlib.workbench.description.loads import Force, Torque

Lines = list[tuple[str, str]]

_MOST_LISTED = 4
GOOD_TRANSMISSION = 40  # degrees, the usual rule of thumb
_RANGES = ("x of", "y of", "z of")
_LOAD_RANGES = ("effort", "pin force", "shaking", "spring")
NOTE = "note: "
"""Begins a line among figures that is no figure itself."""


def amount(value: float, unit: str) -> str:
    """Write four digits, with no exponent for any size that a machine has."""
    rounded = float(f"{value:.4g}")
    return f"{rounded:z,.0f} {unit}" if 1e4 <= abs(rounded) < 1e9 else f"{rounded:z.4g} {unit}"


def listed(items: Sequence[str]) -> str:
    """Join the first few as in a sentence."""
    extra = len(items) - _MOST_LISTED
    *others, last = [*items[:_MOST_LISTED], f"{extra} more"] if extra > 0 else items
    return f"{', '.join(others)} and {last}" if others else last


def stretches(ends: Sequence[tuple[float, float]], axis: Axis) -> str:
    """Say over which stretches something holds."""
    shown = [dict.fromkeys(map(axis.place, pair)) for pair in ends]
    return listed([("from " if len(pair) > 1 else "at ") + " to ".join(pair) for pair in shown])


def worst_joints(survey: Survey, axis: Axis) -> list[str]:
    """Name the worst transmission angle and the most loaded pin."""

    def when(reading: Reading) -> str:
        return f"when the {axis.name} is {axis.place(reading.place)}"

    sentences = []
    if worst := survey.worst_transmission():
        sentence = f"The worst transmission angle is {worst.value:.1f} deg, at {worst.point}, "
        sentence += f"{when(worst)}."
        if abs(worst.value - 90) > 90 - GOOD_TRANSMISSION:
            sentence += (
                f" Designers keep it from {GOOD_TRANSMISSION} to {180 - GOOD_TRANSMISSION} deg."
            )
        sentences.append(sentence)
    if (pin := survey.most_loaded_pin()) and np.isnan(pin.value):
        sentences.append(
            f"The greatest pin force does not converge: it keeps growing at {pin.point} as the "
            f"{axis.name} nears {axis.place(pin.place)}."
        )
    elif pin:
        force = amount(pin.value, "N")
        sentences.append(f"The most loaded pin is {pin.point}, with {force} {when(pin)}.")
    return sentences


def doubts(survey: Survey) -> list[str]:
    """Point out what is allowed, but is more often a slip."""
    linkage, motion = survey.linkage, survey.track.coarse
    notes, gravity = [], np.linalg.norm(linkage._gravity)
    if any(link.mass for link in linkage.links.values()) and not 0 < gravity < 100:
        notes.append(
            f"gravity is {gravity:g} m/s^2" if gravity else "there is no gravity, so no weight"
        )
    for index, load in enumerate(linkage.loads):
        if isinstance(load, Force | Torque) and not np.nan_to_num(motion.load(index)).any():
            name = f"force at {load.point}" if isinstance(load, Force) else f"torque on {load.link}"
            notes.append(f"the {name} is zero throughout this motion")
    return notes


def motor_lines(duty: Duty, is_rotary: bool, ripple: float = 0) -> Lines:
    if duty.doubt:
        return [("Motor", f"{NOTE}no peak, mean or flywheel is given, since {duty.doubt}")]
    unit, effort = ("N m", "torque") if is_rotary else ("N", "force")
    lines = [
        f"peak {effort}: {amount(duty.peak, unit)}",
        f"RMS {effort}: {amount(duty.rms, unit)}",
        f"mean {effort}: {amount(duty.mean, unit)}",
        f"mean power: {amount(duty.mean_power, 'W')}",
        f"peak power: {amount(duty.peak_power, 'W')}",
    ]
    if duty.flywheel is not None:
        lines.append(
            f"flywheel for {100 * ripple:g}% speed ripple: {amount(duty.flywheel, 'kg m^2')}"
        )
    return [("Motor", line) for line in lines]


def motor_summary(duty: Duty) -> dict[str, float | str | None]:
    """Return the figures for JSON, with `doubt` only if there is one."""
    return {key: value for key, value in asdict(duty).items() if value or key != "doubt"}


def range_lines(survey: Survey, with_drives: bool = False) -> Lines:
    """List the ranges of the main quantities, without those that vary only by rounding."""
    linkage, lines = survey.linkage, []
    wanted = (*_RANGES, *map(transmission_heading, linkage._constraints.dyads))
    if with_drives:
        wanted += tuple(drive_axis(linkage, drive).label for drive in range(linkage.mobility))
    wanted += _LOAD_RANGES if is_loaded(linkage) else ()
    for name, (least, most) in survey.extremes.items():
        is_steady = most - least <= rounding(linkage, survey.track.noise, name)
        if name.startswith(wanted) and not is_steady and not np.isnan(survey.curves[name]).all():
            lines.append(("Range", f"{name}: {' to '.join(range_ends(least, most))}"))
    return lines


def range_ends(least: float, most: float) -> list[str]:
    """Write both ends to the fourth digit of the larger, since the smaller is known no better."""
    size = np.fmax(abs(least), abs(most))
    decimals = 3 - int(np.floor(np.log10(size))) if size > 0 else 0
    return [
        "no bound" if np.isnan(end) else f"{round(end, decimals):z.9g}" for end in (least, most)
    ]

"""What a linkage's motion shows, in words. A sweep and a simulation share these."""

from collections.abc import Sequence

import numpy as np

from mechlib.command.columns import Axis, Table, columns, is_loaded, transmission_angles
from mechlib.linkage.duty import Duty
from mechlib.linkage.linkage import Linkage
from mechlib.linkage.loads import Force, Torque
from mechlib.linkage.motion import LinkageMotion
from mechlib.model.arrays import Array, Mask

Lines = list[tuple[str, str]]

_MOST_LISTED = 4
GOOD_TRANSMISSION = 40  # degrees, the usual rule of thumb
_RANGES = ("x of", "y of", "z of", "transmission")
_LOAD_RANGES = ("effort", "pin force", "shaking", "spring")


def amount(value: float, unit: str) -> str:
    """Write four digits, with no exponent for any size that a machine has."""
    rounded = float(f"{value:.4g}")
    return f"{rounded:z,.0f} {unit}" if 1e4 <= abs(rounded) < 1e9 else f"{rounded:z.4g} {unit}"


def listed(items: Sequence[str]) -> str:
    """Join the first few as in a sentence."""
    extra = len(items) - _MOST_LISTED
    *others, last = [*items[:_MOST_LISTED], f"{extra} more"] if extra > 0 else items
    return f"{', '.join(others)} and {last}" if others else last


def stretches(holds: Mask, axis: Axis, places: Array) -> str:
    """Say over which stretches of the samples something holds."""
    ends = np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2) - [0, 1]
    shown = [dict.fromkeys(axis.show(place, 4) for place in places[pair]) for pair in ends]
    return listed([("from " if len(pair) > 1 else "at ") + " to ".join(pair) for pair in shown])


def worst_joints(linkage: Linkage, table: Table, axis: Axis, places: Array) -> list[str]:
    """Name the worst transmission angle and the most loaded pin."""
    sentences, angles = [], transmission_angles(linkage, table)
    if found := _greatest({point: abs(each - 90) for point, each in angles.items()}):
        point, row = found
        angle = angles[point][row]
        is_poor = min(angle, 180 - angle) < GOOD_TRANSMISSION
        warning = f" Designers keep it from {GOOD_TRANSMISSION} to {180 - GOOD_TRANSMISSION} deg."
        sentences.append(
            f"The worst transmission angle is {angle:.1f} deg, at {point}, when the {axis.name} is "
            f"{axis.show(places[row], 4)}.{warning if is_poor else ''}"
        )
    forces = columns(table, "pin force at")
    if (found := _greatest(forces)) and forces[found[0]][found[1]] > 1e-9:
        point, row = found
        sentences.append(
            f"The most loaded pin is {point}, with {amount(forces[point][row], 'N')} when the "
            f"{axis.name} is {axis.show(places[row], 4)}."
        )
    return sentences


def _greatest(curves: Table) -> tuple[str, int] | None:
    values = np.nan_to_num(list(curves.values()), nan=-1.0)
    if not values.max(initial=-1) >= 0:
        return None
    # Of equal values, such as those at both ends of a massless rod, the first is named.
    which, row = np.argwhere(values >= values.max() * (1 - 1e-9))[0]
    return list(curves)[which], int(row)


def doubts(linkage: Linkage, motion: LinkageMotion) -> list[str]:
    """Point out what is allowed, but is more often a slip."""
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
    unit, effort = ("N m", "torque") if is_rotary else ("N", "force")
    mean, power = (
        value * (abs(value) > 1e-9 * peak)
        for value, peak in [(duty.mean, duty.peak), (duty.mean_power, duty.peak_power)]
    )
    lines = [
        f"peak {effort}: {amount(duty.peak, unit)}",
        f"RMS {effort}: {amount(duty.rms, unit)}",
        f"mean {effort}: {amount(mean, unit)}",
        f"mean power: {amount(power, 'W')}",
        f"peak power: {amount(duty.peak_power, 'W')}",
    ]
    if duty.flywheel is not None:
        lines.append(
            f"flywheel for {100 * ripple:g}% speed ripple: {amount(duty.flywheel, 'kg m^2')}"
        )
    return [("Motor", line) for line in lines] if np.isfinite(duty.rms) else []


def extremes(table: Table) -> dict[str, list[float]]:
    return {
        name: [float(np.fmin.reduce(column)), float(np.fmax.reduce(column))]
        for name, column in table.items()
    }


def range_lines(linkage: Linkage, ends: dict[str, list[float]]) -> Lines:
    """List the ranges of the main quantities, without those that vary only by rounding."""
    wanted, lines = _RANGES + _LOAD_RANGES * is_loaded(linkage), []
    places = [name for name in ends if name.startswith(_RANGES[:3])]
    size = max(abs(end) for name in places for end in ends[name])
    for name, (least, most) in ends.items():
        noise = 1e-9 * max(abs(least), abs(most), size if name in places else 1e-3)
        if name.startswith(wanted) and most - least > noise:
            shown = (f"{end * (abs(end) > noise):z.4g}" for end in (least, most))
            lines.append(("Range", f"{name}: {' to '.join(shown)}"))
    return lines

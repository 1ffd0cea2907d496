"""The analysis of a linkage's file: one drive swept over its range at a steady speed."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from mechlib.command.findings import Findings
from mechlib.command.progress import Announce
from mechlib.errors import MechanismError
from mechlib.kinematics.motion import Singularity
from mechlib.linkage.linkage import Linkage
from mechlib.linkage.motion import LinkageMotion
from mechlib.linkage.parts import LENGTH_UNITS
from mechlib.model.arrays import Array, number
from mechlib.singularity.classification import Classification

MOST_SAMPLES = 100_000

_MARGIN = 0.005  # of the range; at a limit itself the rates and the loads are infinite


@dataclass(frozen=True)
class Stroke:
    """The travel of one drive, with the others as sketched."""

    linkage: Linkage
    drive: int
    low: float
    high: float
    rate: float
    scale: float
    """From radians or metres to the printed unit."""
    unit: str

    def path(self, values: Any) -> Array:
        held = self.linkage.start[: self.linkage.mobility]
        return np.where(np.arange(len(held)) == self.drive, np.reshape(values, (-1, 1)), held)

    def sweep(self, count: int) -> LinkageMotion:
        rates = self.rate * np.eye(self.linkage.mobility)[self.drive : self.drive + 1]
        return self.linkage.sweep(self.path(np.linspace(self.low, self.high, count)), rates)

    @property
    def label(self) -> str:
        return f"{drive_name(self.linkage.drives[self.drive])} ({self.unit})"

    def show(self, value: float) -> str:
        return f"{round(value * self.scale, 6):z.5g} {self.unit}"


def drive_name(drive: str | tuple[str, str]) -> str:
    return f"angle of {drive}" if isinstance(drive, str) else "distance {}-{}".format(*drive)


def examine_linkage(
    linkage: Linkage, announce: Announce, speed: float = 1.0, samples: int = 361, drive: int = 1
) -> Findings:
    """Sweep the range of the sketch. Angles are in degrees, and lengths as in the file."""
    if not 2 <= samples <= MOST_SAMPLES:
        raise MechanismError(f"--samples is {samples}; it must be from 2 to {MOST_SAMPLES:,}")
    if not 1 <= drive <= linkage.mobility:
        raise MechanismError(f"--drive is {drive}; it must be from 1 to {linkage.mobility}")
    announce("finding how far the drive can go")
    ranges = linkage.reachable_ranges(drive - 1)
    stroke, turns = _stroke(linkage, drive - 1, ranges[0], number("--speed", speed))
    announce("classifying the singular poses")
    poses = linkage.singular_poses(drive - 1)
    described = [_described(stroke, met, found, turns) for met, found in poses]
    singularities = sorted(described, key=lambda each: each["input"])

    announce(f"computing {samples} poses and their loads")
    table = tabulate(linkage, stroke.sweep(samples))
    extremes = {name: [_least(column), -_least(-column)] for name, column in table.items()}
    lines = [("Linkage", f"{len(linkage.links)} links, mobility {linkage.mobility}")]
    lines += [("Grashof class", linkage.grashof)] if linkage.grashof else []
    reach = (
        "turns fully" + f", and the motion repeats after {turns} turns" * (turns > 1)
        if turns
        else "; ".join(f"{stroke.show(a)} to {stroke.show(b)}" for a, b in ranges)
    )
    lines.append(("Drive", f"{drive_name(linkage.drives[stroke.drive])}: {reach}"))
    lines += [
        ("Singularity", "{kind} at {input:z.5g} {unit}{motion}".format(unit=stroke.unit, **each))
        for each in singularities
    ]
    lines += [] if singularities else [("Singularity", "none")]
    pace = f"{speed:g} {'rad' if stroke.unit == 'deg' else stroke.unit}/s"
    span = f"from {stroke.show(stroke.low)} to {stroke.show(stroke.high)}"
    lines.append(("Sweep", f"{samples} poses {span}, at {pace}"))
    has_mass = any(link.mass or link.inertia for link in linkage.links.values())
    wanted = ("x of", "y of", "transmission", *("effort", "pin force", "shaking") * has_mass)
    size = max(abs(end) for name in table if name[1:5] == " of " for end in extremes[name])
    for name, (least, most) in extremes.items():
        noise = 1e-9 * max(abs(least), abs(most), size if name[1:5] == " of " else 1e-3)
        if name.startswith(wanted) and most - least > noise:
            shown = (f"{end * (abs(end) > noise):z.4g}" for end in (least, most))
            lines.append(("Range", f"{name}: {' to '.join(shown)}"))
    if has_mass and singularities:
        lines.append(
            ("Note", "loads can be infinite at a singularity; the ranges cover only the poses")
        )
    lines += [("Assumed", sentence) for sentence in linkage.assumptions]
    summary = {
        "kind": "linkage",
        "length_unit": linkage.length_unit,
        "mobility": linkage.mobility,
        "grashof": linkage.grashof,
        "drive": stroke.label,
        "speed": speed,
        "turns": turns,
        "ranges": (stroke.scale * np.array(ranges)).tolist(),
        "singularities": [
            {k: v for k, v in each.items() if k != "motion"} for each in singularities
        ],
        "extremes": extremes,
        "assumptions": list(linkage.assumptions),
    }
    data = {name: column.tolist() for name, column in table.items()}
    return Findings(summary, lines, data, context={"stroke": stroke, "has_mass": has_mass})


def _stroke(
    linkage: Linkage, drive: int, reach: tuple[float, float], speed: float
) -> tuple[Stroke, int]:
    """Return the stroke, and its number of whole turns, or 0 if it ends at limits."""
    low, high = reach
    if isinstance(linkage.drives[drive], str):
        turns = (linkage.cycle_turns(drive) or 1) if reach == (0, 2 * np.pi) else 0
        high, per_unit, printed = high * max(turns, 1), 1.0, (180 / np.pi, "deg")
    else:
        turns, per_unit = 0, LENGTH_UNITS[linkage.length_unit]
        printed = (1 / per_unit, linkage.length_unit)
        high = 2 * linkage.start[drive] if np.isinf(high) else high
    margin = 0 if turns else _MARGIN * (high - low)
    return Stroke(linkage, drive, low + margin, high - margin, speed * per_unit, *printed), turns


def _described(
    stroke: Stroke, met: Singularity, found: Classification | None, turns: int
) -> dict[str, Any]:
    value = round(float(met.q[stroke.drive]) * stroke.scale, 5 if met.at_infinity else 7)
    entry: dict[str, Any] = {
        "kind": met.kind,
        "input": value % (360 * turns) if turns else value,
    }
    if found is None:
        return entry | {"at_infinity": True, "motion": ", where a point runs to infinity"}
    gain = f", gaining {found.gained} freedom{'s' * (found.gained != 1)} for an instant"
    entry |= {"gained": found.gained, "self_motion": found.self_motion, "order": found.order}
    return entry | {"motion": ", free to move" if found.self_motion else gain}


def tabulate(linkage: Linkage, motion: LinkageMotion) -> dict[str, Array]:
    """Return every quantity by its column heading."""
    unit, scale = linkage.length_unit, 1 / LENGTH_UNITS[linkage.length_unit]
    table = {}
    for drive, inputs in zip(linkage.drives, motion.inputs.T, strict=True):
        rotary = isinstance(drive, str)
        table[f"{drive_name(drive)} ({'deg' if rotary else unit})"] = inputs * (
            180 / np.pi if rotary else scale
        )
    for point in linkage.points:
        readings = [
            ("", motion.position, ""),
            ("v", motion.velocity, "/s"),
            ("a", motion.acceleration, "/s^2"),
        ]
        for prefix, read, per in readings if point not in linkage.links["ground"].points else ():
            for axis, column in zip("xy", read(point).T, strict=True):
                table[f"{prefix}{axis} of {point} ({unit}{per})"] = scale * column
    for name, link in linkage.links.items():
        if name != "ground" and len(link.points) > 1:
            table[f"angle of {name} (deg)"] = np.degrees(motion.angle(name))
            table[f"angular velocity of {name} (rad/s)"] = motion.angular_velocity(name)
            table[f"angular acceleration of {name} (rad/s^2)"] = motion.angular_acceleration(name)
    for point in linkage.points:
        with suppress(MechanismError):
            table[f"transmission angle at {point} (deg)"] = np.degrees(
                motion.transmission_angle(point)
            )
    for drive, effort in zip(linkage.drives, motion.effort.T, strict=True):
        table[
            f"effort on {drive} (N m)"
            if isinstance(drive, str)
            else "effort on {}-{} (N)".format(*drive)
        ] = effort
    for point in linkage.points:
        links = [name for name, link in linkage.links.items() if point in link.points]
        if len(links) > 1:
            table[f"pin force at {point} (N)"] = np.max(
                [np.hypot(*motion.reaction(point, each).T) for each in links], axis=0
            )
    table["shaking force (N)"] = np.hypot(*motion.shaking_force.T)
    table["shaking moment (N m)"] = motion.shaking_moment
    return table


def _least(column: Array) -> float:
    return float(np.fmin.reduce(column))

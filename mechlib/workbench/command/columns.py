"""Every quantity of a linkage's motion, by its column heading, in the file's units."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array
from mechlib.model.convergence import Curves
from mechlib.workbench.analysis.motion import LinkageMotion
from mechlib.workbench.analysis.noise import Noise
from mechlib.workbench.description.loads import Spring, TorsionSpring
from mechlib.workbench.description.parts import LENGTH_UNITS
from mechlib.workbench.linkage import Linkage

Table = dict[str, Array]


@dataclass(frozen=True)
class Axis:
    """The quantity along which a motion is read: a drive's value, or the time."""

    name: str
    unit: str
    scale: float
    """From radians, metres or seconds to that unit."""
    decimals: int = 1
    """To which a place is given, if it is an angle."""

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})"

    def show(self, value: float, digits: int = 5) -> str:
        rounded = float(f"{round(value * self.scale, 6):.{digits}g}")
        return f"{rounded:z.12g} {self.unit}"

    def place(self, value: float) -> str:
        """Say where something happens: an angle to its decimals, and all else to four digits."""
        if self.unit == "deg":
            return f"{round(value * self.scale, self.decimals):z.12g} deg"
        return f"{round(value * self.scale, 9):z.4g} {self.unit}"


def drive_axis(linkage: Linkage, index: int) -> Axis:
    drive, unit = linkage.drives[index], linkage.length_unit
    if isinstance(drive, tuple):
        return Axis(f"distance {drive_name(linkage, index)}", unit, 1 / LENGTH_UNITS[unit])
    return Axis(f"angle of {drive_name(linkage, index)}", "deg", 180 / np.pi)


def drive_name(linkage: Linkage, index: int) -> str:
    return linkage._parts.drive_name(index)


def effort_unit(linkage: Linkage, index: int) -> str:
    return "N" if isinstance(linkage.drives[index], tuple) else "N m"


def effort_heading(linkage: Linkage, index: int) -> str:
    return f"effort on {drive_name(linkage, index)} ({effort_unit(linkage, index)})"


def is_loaded(linkage: Linkage) -> bool:
    """Say whether anything in the linkage could need an effort."""
    return bool(linkage.loads) or any(link.mass or link.inertia for link in linkage.links.values())


def columns(table: Table, prefix: str) -> Table:
    """Return the columns whose headings begin so, by the names that follow."""
    return {
        heading[len(prefix) + 1 : heading.rindex(" (")]: column
        for heading, column in table.items()
        if heading.startswith(prefix)
    }


def transmission_angles(linkage: Linkage, table: Table | Curves) -> Table:
    """Return those at the middle joints of dyads. A slider's is the acute one."""
    angles = {}
    for point, lines in linkage._constraints.dyads.items():
        angle = table[transmission_heading(point)]
        angles[point] = np.minimum(angle, 180 - angle) if lines.is_slot else angle
    return angles


def transmission_heading(point: str) -> str:
    return f"transmission angle at {point} (deg)"


def pin_heading(point: str) -> str:
    return f"pin force at {point} (N)"


def rounding(linkage: Linkage, noise: Noise, heading: str) -> float:
    """Return the size below which a column holds only rounding, from the unit in its heading."""
    if heading.startswith("pin force"):
        return noise.pin_force
    length, unit = noise.length / LENGTH_UNITS[linkage.length_unit], linkage.length_unit
    sizes = {"s": 0.0, "deg": np.degrees(noise.angle), "N": noise.force, "W": noise.power}
    sizes |= dict.fromkeys(["N m", "N·m", "J"], noise.torque)
    sizes["m/s"] = noise.length * noise.rate
    for order, per in enumerate(["", "/s", "/s^2"]):
        sizes |= {
            unit + per: length * noise.rate**order,
            f"rad{per}": noise.angle * noise.rate**order,
        }
    return sizes[heading[heading.rindex("(") + 1 : -1]]


def sizes(values: Array) -> Array:
    """Return the lengths of (N, k) vectors. Numbers keep their sign."""
    return np.linalg.norm(values, axis=1) if values.ndim > 1 else values


def _turning(linkage: Linkage, motion: LinkageMotion, link: str) -> Table:
    table = {}
    with suppress(MechanismError):  # in space only a link that is hinged to the ground has one
        table[f"angle of {link} (deg)"] = np.degrees(motion.angle(link))
    readings = {
        "angular velocity{} of {} (rad/s)": motion.angular_velocity(link),
        "angular acceleration{} of {} (rad/s^2)": motion.angular_acceleration(link),
    }
    if not linkage.is_spatial:
        return table | {heading.format("", link): each for heading, each in readings.items()}
    readings = {"turn{} of {} (deg)": np.degrees(motion.orientation(link))} | readings
    return table | {
        heading.format(f" about {axis}", link): column
        for heading, each in readings.items()
        for axis, column in zip("xyz", each.T, strict=True)
    }


def tabulate(linkage: Linkage, motion: LinkageMotion) -> Table:
    unit, scale = linkage.length_unit, 1 / LENGTH_UNITS[linkage.length_unit]
    axes = [drive_axis(linkage, index) for index in range(linkage.mobility)]
    table = {
        axis.label: axis.scale * each for axis, each in zip(axes, motion.inputs.T, strict=True)
    }
    for point in linkage.points:
        readings = [
            ("", motion.position, ""),
            ("v", motion.velocity, "/s"),
            ("a", motion.acceleration, "/s^2"),
        ]
        for prefix, read, per in readings if point not in linkage.links["ground"].points else ():
            for axis, column in zip("xyz", read(point).T, strict=False):
                table[f"{prefix}{axis} of {point} ({unit}{per})"] = scale * column
    for name, link in linkage.links.items():
        if name != "ground" and len(link.points) > 1:
            table |= _turning(linkage, motion, name)
    for point in linkage.points:
        if point in linkage._constraints.angle_lines:
            table[transmission_heading(point)] = np.degrees(motion.transmission_angle(point))
    table |= {effort_heading(linkage, index): each for index, each in enumerate(motion.effort.T)}
    struts = [
        (load.points, motion.load(index))
        for index, load in enumerate(linkage.loads)
        if isinstance(load, Spring)
    ]
    for point in linkage._parts.pins():
        forces = [sizes(motion.reaction(point, link)) for link in linkage._parts.owners[point]]
        # A spring's eye bears on the pin too, and may bear more than any link.
        forces += [abs(force) for ends, force in struts if point in ends]
        table[pin_heading(point)] = np.max(forces, axis=0)
    table["shaking force (N)"] = sizes(motion.shaking_force)
    table["shaking moment (N m)"] = sizes(motion.shaking_moment)
    for index, load in enumerate(linkage.loads):
        if isinstance(load, Spring | TorsionSpring):
            if isinstance(load, Spring):
                heading = f"spring tension {'-'.join(load.points)} (N)"
            else:
                heading = f"spring torque {'-'.join(load.links)} (N m)"
            table[heading] = table.get(heading, 0) + motion.load(index)
    if linkage.loads or any(linkage._parts.slider_friction):
        table |= {"load power (W)": motion.load_power, "lost power (W)": motion.lost_power}
    return table

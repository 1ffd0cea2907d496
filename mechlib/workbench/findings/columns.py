"""Every quantity of a linkage's motion, as the columns of a table in the file's units."""

from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array
from mechlib.model.convergence import Curves
from mechlib.naming import GROUND
from mechlib.workbench.analysis.motion import LinkageMotion
from mechlib.workbench.analysis.noise import Dimension, Noise
from mechlib.workbench.constraints.base import Constraints
from mechlib.workbench.description.description import Description
from mechlib.workbench.description.elements import Drive
from mechlib.workbench.files.units import LENGTH_UNITS

_PER_SECOND = ("", "/s", "/s^2")


class Unit(NamedTuple):
    symbol: str
    dimension: Dimension
    order: int = 0
    """1 for a rate of that dimension, and 2 for an acceleration."""
    scale: float = 1.0
    """How many of it make the SI unit."""

    def rounding(self, noise: Noise) -> float:
        """Return the size below which a value in this unit is only rounding."""
        return self.scale * noise.of(self.dimension) * noise.rate**self.order


DEGREES = Unit("deg", Dimension.ANGLE, scale=180 / np.pi)
NEWTONS = Unit("N", Dimension.FORCE)
NEWTON_METRES = Unit("N m", Dimension.TORQUE)
PIN_NEWTONS = Unit("N", Dimension.PIN_FORCE)
WATTS = Unit("W", Dimension.TORQUE, 1)


def radians(order: int) -> Unit:
    return Unit(f"rad{_PER_SECOND[order]}", Dimension.ANGLE, order)


def lengths(unit: str, order: int = 0) -> Unit:
    return Unit(unit + _PER_SECOND[order], Dimension.LENGTH, order, 1 / LENGTH_UNITS[unit])


class Role(Enum):
    """What a column tells, which decides whether a summary lists its range."""

    DRIVE = auto()
    PLACE = auto()
    """Where a point is, or a dyad's transmission angle."""
    FORCE = auto()
    DETAIL = auto()


@dataclass(frozen=True)
class Column:
    """A drive that turns a link on the ground has the same column as that link's angle."""

    name: str
    unit: Unit
    role: Role = field(default=Role.DETAIL, compare=False)

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit.symbol})"


Columns = dict[Column, Array]

TIME = Column("time", Unit("s", Dimension.TIME))
ENERGY = Column("energy", Unit("J", Dimension.TORQUE))


def drive_column(description: Description, index: int) -> Column:
    drive = description.drives[index]
    return Column(
        drive.quantity, DEGREES if drive.is_rotary else lengths(description.unit), Role.DRIVE
    )


def effort_column(drive: Drive) -> Column:
    unit = NEWTON_METRES if drive.is_rotary else NEWTONS
    return Column(f"effort on {drive.name}", unit, Role.FORCE)


def angle_column(link: str) -> Column:
    return Column(f"angle of {link}", DEGREES)


def turn_column(link: str, axis: str) -> Column:
    return Column(f"turn about {axis} of {link}", DEGREES)


def transmission_column(point: str, role: Role = Role.DETAIL) -> Column:
    return Column(f"transmission angle at {point}", DEGREES, role)


def pin_column(point: str) -> Column:
    return Column(f"pin force at {point}", PIN_NEWTONS, Role.FORCE)


def transmission_angles(constraints: Constraints, table: Columns | Curves) -> dict[str, Array]:
    """Return those at the middle joints of dyads. A slider's is the acute one."""
    angles = {}
    for point, lines in constraints.dyads.items():
        angle = table[transmission_column(point)]
        angles[point] = np.minimum(angle, 180 - angle) if lines.is_slot else angle
    return angles


def sizes(values: Array) -> Array:
    """Return the lengths of (N, k) vectors. Numbers keep their sign."""
    return np.linalg.norm(values, axis=1) if values.ndim > 1 else values


def tabulate(constraints: Constraints, motion: LinkageMotion) -> Columns:
    description = constraints.description
    table = {
        drive_column(description, index): values for index, values in enumerate(motion.inputs.T)
    }
    for point in description.points:
        if GROUND not in description.owners[point]:
            table |= _point_columns(description, motion, point)
    for link in description.turning_links:
        table |= _link_columns(description, motion, link)
    for point in description.points:
        if point in constraints.angle_lines:
            role = Role.PLACE if point in constraints.dyads else Role.DETAIL
            table[transmission_column(point, role)] = motion.transmission_angle(point)
    table |= _force_columns(description, motion)
    return {column: column.unit.scale * values for column, values in table.items()}


def _point_columns(description: Description, motion: LinkageMotion, point: str) -> Columns:
    table = {}
    readings = {"": motion.position, "v": motion.velocity, "a": motion.acceleration}
    for order, (prefix, read) in enumerate(readings.items()):
        unit, role = lengths(description.unit, order), Role.DETAIL if order else Role.PLACE
        for axis, values in zip(description.axes, read(point).T, strict=True):
            table[Column(f"{prefix}{axis} of {point}", unit, role)] = values
    return table


def _link_columns(description: Description, motion: LinkageMotion, link: str) -> Columns:
    table = {}
    with suppress(MechanismError):  # in space only a link that is hinged to the ground has one
        table[angle_column(link)] = motion.angle(link)
    if description.is_spatial:
        for axis, values in zip("xyz", motion.orientation(link).T, strict=True):
            table[turn_column(link, axis)] = values
    readings = {"velocity": motion.angular_velocity, "acceleration": motion.angular_acceleration}
    for order, (name, read) in enumerate(readings.items(), 1):
        if description.is_spatial:
            for axis, values in zip("xyz", read(link).T, strict=True):
                table[Column(f"angular {name} about {axis} of {link}", radians(order))] = values
        else:
            table[Column(f"angular {name} of {link}", radians(order))] = read(link)
    return table


def _force_columns(description: Description, motion: LinkageMotion) -> Columns:
    table = dict(zip(map(effort_column, description.drives), motion.effort.T, strict=True))
    values = {
        load: motion.load(index)
        for index, load in enumerate(description.loads)
        if load.seats or load.column
    }
    for point in description.pins:
        forces = [sizes(motion.reaction(point, link)) for link in description.owners[point]]
        # A spring's eye bears on the pin too, and may bear more than any link.
        forces += [abs(sizes(value)) for load, value in values.items() if point in load.seats]
        table[pin_column(point)] = np.max(forces, axis=0)
    table[Column("shaking force", NEWTONS, Role.FORCE)] = sizes(motion.shaking_force)
    table[Column("shaking moment", NEWTON_METRES, Role.FORCE)] = sizes(motion.shaking_moment)
    for load, value in values.items():
        if load.column:  # those that lie side by side share one
            column = Column(load.column, NEWTONS if load.points else NEWTON_METRES, Role.FORCE)
            table[column] = table.get(column, 0) + sizes(value)
    if description.loads or description.contacts:
        table[Column("load power", WATTS)] = motion.load_power
        table[Column("lost power", WATTS)] = motion.lost_power
    return table

"""The words that the findings of a cycle and of a simulation share."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from mechlib.workbench.analysis.duty import Duty
from mechlib.workbench.analysis.noise import Dimension
from mechlib.workbench.command.output import Line, Panel
from mechlib.workbench.description.description import Description
from mechlib.workbench.description.elements import Drive
from mechlib.workbench.files.units import RPM
from mechlib.workbench.findings.columns import Column, Role, effort_column
from mechlib.workbench.findings.survey import Figures, Stretch
from mechlib.workbench.words import amount, listed

GOOD_TRANSMISSION = 40  # degrees, the usual rule of thumb

_MOST_GRAVITY = 100  # m/s²; more is probably in the file's length unit


@dataclass(frozen=True)
class Axis:
    """The quantity along which a motion is read: a drive's value, or the time."""

    column: Column
    decimals: int = 1
    """To which a place is given, if it is an angle."""

    @property
    def name(self) -> str:
        return self.column.name

    @property
    def unit(self) -> str:
        return self.column.unit.symbol

    @property
    def scale(self) -> float:
        return self.column.unit.scale

    @property
    def is_angle(self) -> bool:
        return self.column.unit.dimension is Dimension.ANGLE

    def show(self, value: float, digits: int = 5) -> str:
        rounded = float(f"{round(value * self.scale, 6):.{digits}g}")
        return f"{rounded:z.12g} {self.unit}"

    def place(self, value: float) -> str:
        """Say where something happens: an angle to its decimals, and all else to four digits."""
        if self.is_angle:
            return f"{round(value * self.scale, self.decimals):z.12g} deg"
        return f"{round(value * self.scale, 9):z.4g} {self.unit}"

    def stretches(self, ends: Sequence[Stretch]) -> str:
        """Say over which stretches something holds."""
        places = [(self.place(start), self.place(end)) for start, end in ends]
        return listed([f"at {a}" if a == b else f"from {a} to {b}" for a, b in places])

    def speed(self, rate: float) -> float:
        """Return a rate in rad/s, or in the file's length unit per second."""
        return rate if self.is_angle else float(f"{rate * self.scale:.14g}")

    def pace(self, rate: float) -> str:
        """Return the same in words."""
        if self.is_angle:
            return f"{rate:z.5g} rad/s ({amount(rate / RPM, 'rpm')})"
        return f"{rate * self.scale:z.5g} {self.unit}/s"


def about_linkage(description: Description) -> Line:
    return "Linkage", f"{len(description.links)} links, mobility {len(description.drives)}"


def worst_joints(figures: Figures, axis: Axis) -> list[str]:
    """Name the worst transmission angle and the most loaded pin."""
    sentences = []
    if worst := figures.transmission:
        sentence = (
            f"The worst transmission angle is {worst.value:.1f} deg, at {worst.point}, when the "
            f"{axis.name} is {axis.place(worst.place)}."
        )
        if abs(worst.value - 90) > 90 - GOOD_TRANSMISSION:
            sentence += (
                f" Designers keep it from {GOOD_TRANSMISSION} to {180 - GOOD_TRANSMISSION} deg."
            )
        sentences.append(sentence)
    pin = figures.pin
    if pin and np.isnan(pin.value):
        sentences.append(
            f"The greatest pin force does not converge: it keeps growing at {pin.point} as the "
            f"{axis.name} nears {axis.place(pin.place)}."
        )
    elif pin:
        sentences.append(
            f"The most loaded pin is {pin.point}, with {amount(pin.value, 'N')} when the "
            f"{axis.name} is {axis.place(pin.place)}."
        )
    return sentences


def doubts(description: Description, figures: Figures) -> list[str]:
    """Point out what is allowed, but is more often a slip."""
    notes, gravity = [], np.linalg.norm(description.gravity)
    if any(link.mass for link in description.links.values()):
        if not gravity:
            notes.append("there is no gravity, so no weight")
        elif gravity >= _MOST_GRAVITY:
            notes.append(f"gravity is {gravity:g} m/s^2")
    return notes + [
        f"the {load.name} is zero throughout this motion" for load in figures.idle_loads
    ]


def motor_panel(duty: Duty, drive: Drive, ripple: float = 0) -> Panel:
    if duty.doubt:
        return Panel(notes=[f"no peak, mean or flywheel is given, since {duty.doubt}"])
    unit, effort = effort_column(drive).unit.symbol, "torque" if drive.is_rotary else "force"
    figures = [
        (f"peak {effort}", amount(duty.peak, unit)),
        (f"RMS {effort}", amount(duty.rms, unit)),
        (f"mean {effort}", amount(duty.mean, unit)),
        ("mean power", amount(duty.mean_power, "W")),
        ("peak power", amount(duty.peak_power, "W")),
    ]
    if duty.flywheel is not None:
        name = f"flywheel for {100 * ripple:g}% speed ripple"
        figures.append((name, amount(duty.flywheel, "kg m^2")))
    return Panel(figures)


def motor_summary(duty: Duty) -> dict[str, float | str | None]:
    """Return the figures for JSON, with `doubt` only if there is one."""
    return {key: value for key, value in asdict(duty).items() if value or key != "doubt"}


def ranges(description: Description, figures: Figures, *, with_drives: bool) -> list[str]:
    """List the ranges of the main quantities, without those that vary only by rounding."""
    is_listed = {Role.PLACE: True, Role.DRIVE: with_drives, Role.FORCE: description.is_loaded}
    return [
        f"{column.heading}: {' to '.join(range_ends(*figures.extremes[column]))}"
        for column in figures.varying
        if is_listed.get(column.role)
    ]


def range_ends(least: float, most: float) -> list[str]:
    """Write both ends to the fourth digit of the larger, since the smaller is known no better."""
    size = np.fmax(abs(least), abs(most))
    decimals = 3 - int(np.floor(np.log10(size))) if size > 0 else 0
    return [
        "no bound" if np.isnan(end) else f"{round(end, decimals):z.9g}" for end in (least, most)
    ]


def by_heading(table: Mapping[Column, Any]) -> dict[str, list[Any]]:
    return {column.heading: np.asarray(values).tolist() for column, values in table.items()}

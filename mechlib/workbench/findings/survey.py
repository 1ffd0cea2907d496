"""The converged figures of a linkage's motion, which do not depend on the rows of its table."""

from dataclasses import dataclass
from enum import Enum, auto
from math import tau
from typing import Any, NamedTuple

import numpy as np

from mechlib.model.arrays import Array, Mask
from mechlib.model.convergence import ACCURACY, PEAK, SHARP_PEAK, Extreme, Goal
from mechlib.workbench.analysis.duty import Curve
from mechlib.workbench.analysis.motion import LinkageMotion
from mechlib.workbench.analysis.noise import Noise
from mechlib.workbench.analysis.periods import idle_coordinates
from mechlib.workbench.analysis.tracks import Track
from mechlib.workbench.description.elements import Load
from mechlib.workbench.findings.columns import (
    DEGREES,
    Column,
    Columns,
    drive_column,
    pin_column,
    tabulate,
    transmission_angles,
)

_EQUAL = 1e-6  # the share within which two pins are equally loaded, as a massless rod's ends are
_SAME_ANGLE = 0.005  # deg; at a change point the angle has a cusp, which is located less sharply
_FRAMES = 121, 400  # the fewest and the most in a film
_FRAMES_IN_A_TURN = 24  # fewer would seem to turn backwards, or to jump
_ALL_OF_IT = 0.999  # a film that holds this share of the motion is whole

Stretch = tuple[float, float]


class _Worst(Enum):
    """Curves over all joints at once, whose peaks are located sharply."""

    PIN = auto()
    TRANSMISSION = auto()
    LOCKED = auto()


class _Rate(NamedTuple):
    """The curve of a drive's rate."""

    drive: int


class Reading(NamedTuple):
    """A figure at one joint, with the place in the motion at which it is reached."""

    point: str
    value: float
    """NaN if it does not converge."""
    place: float


@dataclass(frozen=True)
class Figures:
    """What a cycle and a simulation both report."""

    extremes: dict[Column, tuple[float, float]]
    """Each column's least and greatest value: zero for mere rounding, and NaN for no bound."""
    varying: list[Column]
    """The columns that have values, and vary by more than rounding."""
    transmission: Reading | None
    """The angle, in degrees, that is furthest from 90."""
    pin: Reading | None
    """The greatest force in any pin."""
    idle_loads: list[Load]
    """The forces and torques that are zero throughout."""


@dataclass(frozen=True)
class Film:
    """The poses in which a report shows a linkage moving."""

    places: Array
    """Rising values of the drive or the time, with the stated peaks among them."""
    motion: LinkageMotion
    table: Columns
    noise: Noise
    is_backwards: bool
    """True if time runs from the last place to the first."""
    is_whole: bool


class Survey:
    """Every column of the table, sampled along a track until its least and greatest converge."""

    def __init__(self, track: Track) -> None:
        self.track, self._constraints, self._noise = track, track.constraints, track.noise
        self._description = track.constraints.description
        self._drives = range(len(self._description.drives))
        self._first = tabulate(self._constraints, track.coarse)
        goals: dict[Any, Goal] = {
            column: Goal(PEAK, column.unit.rounding(self._noise)) for column in self._first
        }
        goals[_Worst.PIN] = Goal(SHARP_PEAK, self._noise.pin_force)
        goals[_Worst.TRANSMISSION] = Goal(SHARP_PEAK, DEGREES.rounding(self._noise))
        goals[Curve.ENERGY] = Goal(PEAK, self._noise.torque)
        # A simulation's findings tell when a drive turns back.
        goals |= {_Rate(drive): Goal(PEAK, self._noise.angle) for drive in self._drives}
        self.curves = track.survey(self._measures, goals)
        self.figures = self._figures()

    def table(self, motion: LinkageMotion) -> Columns:
        return self._first if motion is self.track.coarse else tabulate(self._constraints, motion)

    def ends(self, key: Any, noise: float) -> tuple[float, float]:
        least, most = self.curves.least(key).value, self.curves.greatest(key).value
        return 0.0 if abs(least) <= noise else least, 0.0 if abs(most) <= noise else most

    def drive_states(self) -> tuple[Array, Array]:
        """Return the drives' values and rates at the sampled places, in SI units, (N, d)."""
        columns = [drive_column(self._description, drive) for drive in self._drives]
        inputs = np.column_stack([self.curves[each] / each.unit.scale for each in columns])
        return inputs, np.column_stack([self.curves[_Rate(drive)] for drive in self._drives])

    def locked_stretches(self) -> list[Stretch]:
        return stretches(self.curves.places, self.curves[_Worst.LOCKED] > 0)

    def film(self) -> Film:
        """Of a motion with too many turns to follow by eye, take those around the greatest peak."""
        track, peaks = self.track, self._peaks()
        (fewest, most), (low, high) = _FRAMES, track.edges[[0, -1]]
        matters = self._constraints.is_angle & ~idle_coordinates(track.load_case)
        angles = np.nan_to_num(track.coarse.q[:, matters])
        needed = (
            _FRAMES_IN_A_TURN * np.abs(np.diff(angles, axis=0)).sum(axis=0).max(initial=0) / tau
        )
        if needed > most:
            width = (high - low) * most / needed
            low = np.clip((peaks[0] if peaks else low) - width / 2, low, high - width)
            high = low + width
        places = np.linspace(low, high, int(np.clip(needed, fewest, most)))
        for peak in peaks:
            # A peak takes the place of the nearest frame, so that the film keeps its pace.
            if low < peak < high and peak not in places:
                free = np.flatnonzero(~np.isin(places, [*peaks, low, high]))
                places[free[np.abs(places[free] - peak).argmin()]] = peak
        places.sort()
        motion, is_whole = track.at(places), high - low >= _ALL_OF_IT * np.ptp(track.edges)
        return Film(places, motion, self.table(motion), self._noise, track.speed < 0, is_whole)

    def _measures(self, motion: LinkageMotion) -> dict[Any, Array]:
        table, none = self.table(motion), np.zeros(len(motion))
        forces = [table[pin_column(point)] for point in self._description.pins]
        angles = transmission_angles(self._constraints, table).values()
        curves: dict[Any, Array] = dict(table.items())
        curves |= {_Rate(drive): motion.rates[:, drive] for drive in self._drives}
        curves[_Worst.PIN] = np.max([none, *forces], axis=0)
        curves[_Worst.TRANSMISSION] = np.max([none, *(abs(each - 90) for each in angles)], axis=0)
        curves[_Worst.LOCKED] = motion.locked.astype(float)
        return curves

    def _figures(self) -> Figures:
        extremes, varying = {}, []
        for column in self._first:
            rounding = column.unit.rounding(self._noise)
            least, most = extremes[column] = self.ends(column, rounding)
            is_steady = most - least <= rounding
            if not is_steady and not np.isnan(self.curves[column]).all():
                varying.append(column)
        idle_loads = [
            self._description.loads[index]
            for index, element in self.track.load_case.elements.items()
            if not element.is_passive and not np.nan_to_num(self.track.coarse.load(index)).any()
        ]
        return Figures(extremes, varying, self._transmission(), self._pin(), idle_loads)

    def _transmission(self) -> Reading | None:
        slant = self.curves.greatest(_Worst.TRANSMISSION).value
        if not self._constraints.dyads or np.isnan(slant):
            return None
        angles = transmission_angles(self._constraints, self.curves)
        # Of equally bad angles the acute one is named, which no turn of the sketch changes.
        for way in (-1, 1):
            slants = {point: way * (angle - 90) for point, angle in angles.items()}
            if found := self._first_to_reach(slants, slant, _SAME_ANGLE):
                return found._replace(value=90 + way * slant)
        return None

    def _pin(self) -> Reading | None:
        greatest = self.curves.greatest(_Worst.PIN)
        top = np.fmax.reduce(self.curves[_Worst.PIN])
        if not top > self._noise.pin_force:
            return None
        pins = sorted(self._description.pins)
        if not np.isnan(greatest.value):
            forces = {point: self.curves[pin_column(point)] for point in pins}
            return self._first_to_reach(forces, top, _EQUAL * top + self._noise.pin_force)
        # Which sample lies nearest to a pole is chance, so the first pole is named.
        poles = {point: self.curves.first_pole(pin_column(point)) for point in pins}
        first, near = np.fmin.reduce(list(poles.values())), ACCURACY * np.ptp(self.track.edges)
        point = next((each for each in pins if poles[each] <= first + near), pins[0])
        return Reading(point, np.nan, greatest.place if np.isnan(first) else first)

    def _first_to_reach(self, curves: dict[str, Array], top: float, slack: float) -> Reading | None:
        """Return the first point by name whose curve comes within `slack` of `top`."""
        for point in sorted(curves):
            if np.fmax.reduce(curves[point]) >= top - slack:
                return Reading(point, float(top), self.curves.summit(curves[point], slack))
        return None

    def _peaks(self) -> list[float]:
        """Return the places of the figures that a report states, the greatest effort first."""
        stated: list[Extreme | Reading | None] = []
        if np.ptp(np.nan_to_num(self.curves[Curve.EFFORT])):
            efforts = self.curves.least(Curve.EFFORT), self.curves.greatest(Curve.EFFORT)
            stated += sorted(efforts, key=lambda each: -abs(each.value))
        stated += [self.figures.pin, self.figures.transmission]
        # A frame beside a pole would flatten the rest of its plot.
        return [each.place for each in stated if each and np.isfinite(each.value)]


def stretches(places: Array, holds: Mask) -> list[Stretch]:
    """Return the first and the last place of each run of samples at which something holds."""
    ends = np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2)
    return [(float(places[first]), float(places[after - 1])) for first, after in ends]

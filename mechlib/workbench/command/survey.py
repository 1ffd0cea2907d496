"""The converged figures of a linkage's motion, which do not depend on the rows of its table."""

from enum import Enum, auto
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mechlib.model.arrays import Array, Mask
from mechlib.model.convergence import ACCURACY, PEAK, SHARP_PEAK, Extreme, Goal
from mechlib.workbench.analysis.duty import Curve
from mechlib.workbench.analysis.motion import LinkageMotion
from mechlib.workbench.analysis.periods import idle_coordinates
from mechlib.workbench.analysis.tracks import Track
from mechlib.workbench.command.columns import pin_heading, rounding, tabulate, transmission_angles
from mechlib.workbench.linkage import Linkage

_EQUAL = 1e-6  # the share within which two pins are equally loaded, as a massless rod's ends are
_SAME_ANGLE = 0.005  # deg; at a change point the angle has a cusp, which is located less sharply
_FRAMES_IN_A_TURN = 24  # fewer would seem to turn backwards, or to jump


class _Worst(Enum):
    """Curves over all joints at once, whose peaks are located sharply."""

    PIN = auto()
    TRANSMISSION = auto()
    LOCKED = auto()


class Reading(NamedTuple):
    """A figure at one joint, with the place in the motion at which it is reached."""

    point: str
    value: float
    """NaN if it does not converge."""
    place: float


class Survey:
    """Every column of the table, sampled along a track until its least and greatest converge."""

    def __init__(self, linkage: Linkage, track: Track) -> None:
        self.linkage, self.track = linkage, track
        self._headings, noise = list(tabulate(linkage, track.coarse)), track.noise
        goals: dict[Any, Goal] = {
            heading: Goal(PEAK, rounding(linkage, noise, heading)) for heading in self._headings
        }
        goals[_Worst.PIN] = Goal(SHARP_PEAK, noise.pin_force)
        goals[_Worst.TRANSMISSION] = Goal(SHARP_PEAK, np.degrees(noise.angle))
        goals[Curve.ENERGY] = Goal(PEAK, noise.torque)
        # A simulation's findings tell when a drive turns back.
        goals |= {("rate", drive): Goal(PEAK, noise.angle) for drive in range(linkage.mobility)}
        self.curves = track.survey(self._measures, goals)

    def _measures(self, motion: LinkageMotion) -> dict[Any, Array]:
        table, none = tabulate(self.linkage, motion), np.zeros(len(motion))
        forces = [table[pin_heading(point)] for point in self.linkage._parts.pins()]
        slants = [abs(angle - 90) for angle in transmission_angles(self.linkage, table).values()]
        return {
            **table,
            **{("rate", drive): motion.rates[:, drive] for drive in range(self.linkage.mobility)},
            _Worst.PIN: np.max([none, *forces], axis=0),
            _Worst.TRANSMISSION: np.max([none, *slants], axis=0),
            _Worst.LOCKED: motion.locked.astype(float),
        }

    @cached_property
    def extremes(self) -> dict[str, list[float]]:
        """Each column's least and greatest value, with zero for what is only rounding."""
        return {
            heading: self.ends(heading, rounding(self.linkage, self.track.noise, heading))
            for heading in self._headings
        }

    def ends(self, key: Any, noise: float) -> list[float]:
        ends = self.curves.least(key).value, self.curves.greatest(key).value
        return [0.0 if abs(end) <= noise else end for end in ends]

    def worst_transmission(self) -> Reading | None:
        """Return the angle that is furthest from 90°."""
        dyads, (slant, _) = (
            self.linkage._constraints.dyads,
            self.curves.greatest(_Worst.TRANSMISSION),
        )
        if not dyads or np.isnan(slant):
            return None
        angles = transmission_angles(self.linkage, self.curves)
        # Of equally bad angles the acute one is named, which no turn of the sketch changes.
        for way in (-1, 1):
            slants = {point: way * (angle - 90) for point, angle in angles.items()}
            if found := self._first_to_reach(slants, slant, _SAME_ANGLE):
                return found._replace(value=90 + way * slant)
        return None

    def most_loaded_pin(self) -> Reading | None:
        force, _ = self.curves.greatest(_Worst.PIN)
        top = np.fmax.reduce(self.curves[_Worst.PIN])
        if not top > (noise := self.track.noise.pin_force):
            return None
        forces = {point: self.curves[pin_heading(point)] for point in self.linkage._parts.pins()}
        if not np.isnan(force):
            return self._first_to_reach(forces, top, _EQUAL * top + noise)
        # Which sample lies nearest to a pole is chance, so the first pole is named.
        poles = {point: self.curves.first_pole(pin_heading(point)) for point in sorted(forces)}
        first = np.fmin.reduce(list(poles.values()))
        near = ACCURACY * np.ptp(self.track.edges)
        point = next((p for p in poles if poles[p] <= first + near), min(forces))
        return Reading(
            point, np.nan, self.curves.greatest(_Worst.PIN).place if np.isnan(first) else first
        )

    def _first_to_reach(self, curves: dict[str, Array], top: float, slack: float) -> Reading | None:
        """Return the first point by name whose curve comes within `slack` of `top`."""
        for point in sorted(curves):
            if np.fmax.reduce(curves[point]) >= top - slack:
                return Reading(point, float(top), self.curves.summit(curves[point], slack))
        return None

    def locked_stretches(self) -> list[tuple[float, float]]:
        return stretches(self.curves.places, self.curves[_Worst.LOCKED] > 0)

    def frames(self, least: int, most: int) -> Array:
        """Return rising places for a film, with the stated peaks among them.

        Of a motion with too many turns to follow by eye, it takes those around the greatest peak.
        """
        constraints, (low, high) = self.track.constraints, self.track.edges[[0, -1]]
        stated: list[Extreme | Reading | None] = []
        if np.ptp(np.nan_to_num(self.curves[Curve.EFFORT])):
            efforts = self.curves.least(Curve.EFFORT), self.curves.greatest(Curve.EFFORT)
            stated += sorted(efforts, key=lambda each: -abs(each.value))
        stated += [self.most_loaded_pin(), self.worst_transmission()]
        # A frame beside a pole would flatten the rest of its plot.
        peaks = [each.place for each in stated if each and np.isfinite(each.value)]
        q = np.nan_to_num(
            self.track.coarse.q[:, constraints.is_angle & ~idle_coordinates(constraints)]
        )
        turns = np.abs(np.diff(q, axis=0)).sum(axis=0).max(initial=0) / (2 * np.pi)
        if (needed := _FRAMES_IN_A_TURN * turns) > most:
            width = (high - low) * most / needed
            low = np.clip([*peaks, low][0] - width / 2, low, high - width)
            high = low + width
        places = np.linspace(low, high, int(np.clip(needed, least, most)))
        for peak in peaks:
            # A peak takes the place of the nearest frame, so that the film keeps its pace.
            if low < peak < high and peak not in places:
                free = np.flatnonzero(~np.isin(places, [*peaks, low, high]))
                places[free[np.abs(places[free] - peak).argmin()]] = peak
        return np.sort(places)


def stretches(places: Array, holds: Mask) -> list[tuple[float, float]]:
    """Return the first and the last place of each run of samples at which something holds."""
    ends = np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2)
    return [(float(places[first]), float(places[after - 1])) for first, after in ends]

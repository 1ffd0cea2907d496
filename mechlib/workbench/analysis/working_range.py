"""The range over which a drive works: its stroke, its cycle, or else all that it can reach."""

from contextlib import suppress
from functools import cached_property
from math import lcm, tau
from typing import NamedTuple

import numpy as np

from mechlib.errors import MechanismError
from mechlib.kinematics.motion import Singularity, Swept
from mechlib.model.arrays import Array
from mechlib.singularity.classification import Classification, classify
from mechlib.tolerances import NEGLIGIBLE, SAME_POSE
from mechlib.workbench.analysis.forces import LoadCase
from mechlib.workbench.analysis.periods import (
    LONGEST_CYCLE,
    Covering,
    function_periods,
    is_same_state,
)
from mechlib.workbench.analysis.range_of_motion import (
    SHORT_OF_LIMIT,
    RangeOfMotion,
    find_travel,
    followed_travel,
)
from mechlib.workbench.analysis.solver import Solver
from mechlib.workbench.constraints.polynomials import Linear

Stroke = tuple[float, float]

_NEAR = np.radians(10)  # a rough sketch of one end of a stroke may lie this far outside it
_FEW = 8  # revolutions; in more of them, both assembly modes get their share anyway
_PROBES = 359  # poses at which a load's function is compared; a prime, to avoid round angles
_A_WHOLE_TURN = 0.99 * tau  # a spring that ends this much further wound has not come back


class Span(NamedTuple):
    """The values over which a drive works."""

    low: float
    high: float
    note: str = ""
    """What was done to choose it, if the reader could not tell."""
    is_typical: bool = False
    """True if it stands for a motion that goes on without repeating, and stores no energy."""

    @property
    def turns(self) -> float:
        return (self.high - self.low) / tau


class WorkingRange:
    """One drive, while the others stay as sketched. Each result is found once."""

    def __init__(self, solver: Solver, load_case: LoadCase, drive: int) -> None:
        self._solver, self._load_case, self._drive = solver, load_case, drive
        self._constraints, self._description = solver.constraints, load_case.description
        self._here = solver.start[drive]
        self._stroke = self._description.drives[drive].stroke

    @cached_property
    def travel(self) -> RangeOfMotion:
        try:
            return find_travel(self._solver, self._load_case, self._drive, self._stroke is not None)
        except MechanismError:
            # What lies beyond a stroke is no part of the machine's work.
            if span := self._stroke_span:
                ends = span.low, span.high
                return RangeOfMotion(
                    None, [ends], list(self._move(ends).singularities), is_followed=False
                )
            return followed_travel(self._solver, self._drive)

    @cached_property
    def span(self) -> Span:
        if self._stroke:
            return self._stroke_span or self._reached_span(self._stroke)
        if self.travel.turns_fully:
            span = self._turning_span()
            if wound := self._wound_springs(span):
                note = (
                    f"the spring {wound[0]} winds further with every turn, so the figures hold "
                    "only for these turns; give the drive a stroke"
                )
                return Span(span.low, span.high, note)
            return span
        low, high = self.travel.ranges[0]
        drive = self._description.drives[self._drive]
        # Where it has no limit, it goes a turn, a ram's own length, or the linkage's size.
        if drive.is_rotary:
            further = tau
        else:
            further = self._here if drive.is_positive else self._constraints.size
        if np.isinf(high):
            high = self._here + further
        if np.isinf(low):
            low = self._here - further
        margin = SHORT_OF_LIMIT * (high - low)
        return Span(low + margin, high - margin)

    @cached_property
    def cycle_turns(self) -> int | None:
        """The period of the pose and the loads together."""
        if not self.travel.turns:
            return None
        turns = lcm(self.travel.turns, self._load_case.turns(self._drive) or 1)
        functions = [each for each in self._load_case.elements.values() if each.is_arbitrary]
        if functions and turns <= LONGEST_CYCLE:
            q = self._move(self._here + np.linspace(0, tau * turns, _PROBES + 1)[1:]).q
            turns *= function_periods(functions, q, q[-1] - q[0])
        return turns if turns <= LONGEST_CYCLE else None

    def singular_poses(self) -> list[tuple[Singularity, Classification | None]]:
        """See `Linkage.singular_poses`."""
        poses: list[tuple[Singularity, Classification | None]] = []
        for met in self.travel.singularities:
            if met.at_infinity:
                poses.append((met, None))
                continue
            try:
                poses.append((met, classify(self._constraints.model, met.q, tolerance=SAME_POSE)))
            except MechanismError:
                if not self._stroke or self.span.low <= met.q[self._drive] <= self.span.high:
                    raise
        return poses

    def _move(self, values: Array | tuple[float, ...], is_hasty: bool = False) -> Swept:
        return self._solver.move(self._drive, values, is_hasty=is_hasty)

    def _turning_span(self) -> Span:
        if self.travel.covering:
            return self._covering_span(self.travel.covering)
        if self.cycle_turns:
            return Span(0, tau * self.cycle_turns)
        longer = max(self._load_case.turns(self._drive) or 1, self.travel.turns or 1)
        turns = min(longer, LONGEST_CYCLE)
        return Span(0, tau * turns, f"the motion has no period, so the sweep is {_counted(turns)}")

    def _covering_span(self, covering: Covering) -> Span:
        turns, slowest, revolutions = covering
        if turns > LONGEST_CYCLE:
            raise MechanismError(
                f"drives[{self._drive + 1}] needs {turns:,.0f} turns to take every link through "
                f"its motion, and the limit is {LONGEST_CYCLE:,}; give it a stroke, or drive "
                f"{slowest!r}"
            )
        # Past a change point, a linkage needs a second turn of its crank to come back.
        may_double = revolutions % 2 and revolutions < _FEW and 2 * turns <= LONGEST_CYCLE
        if self.travel.singularities and may_double:
            q = self._move(self._here + tau * np.linspace(0, turns, 3)).q
            if not is_same_state(self._load_case, q[0], q[-1]):
                turns, revolutions = 2 * turns, 2 * revolutions
        often = "once" if revolutions == 1 else f"{revolutions} times"
        note = f"the cycle is {_counted(turns)}, in which {slowest} goes round {often}"
        return Span(0, tau * turns, note, is_typical=self._description.is_periodic)

    def _twists(self, q: Array) -> Array:
        """Return how far each torsion spring is from slack, (N, springs)."""
        windings = self._load_case.windings
        angles = Linear(np.array([self._constraints.turn(*each.links) for each in windings]))
        return angles.value(q) - np.array([each.free_angle for each in windings])

    def _wound_springs(self, span: Span) -> list[str]:
        """Name the torsion springs that a crank's span leaves wound by a turn or more."""
        if not self._load_case.windings:
            return []
        twists = self._twists(self._move(self._here + np.linspace(0, span.high, 3)).q)
        return sorted(
            "-".join(winding.links)
            for winding, change in zip(
                self._load_case.windings, twists[-1] - twists[0], strict=True
            )
            if winding.stores_energy and abs(change) > _A_WHOLE_TURN
        )

    @cached_property
    def _stroke_span(self) -> Span | None:
        """The stroke around the sketch, or None if there is none or it is out of reach."""
        stroke, here, drive = self._stroke, self._here, self._description.drives[self._drive]
        if not stroke:
            return None
        longest = LONGEST_CYCLE * (tau if drive.is_rotary else self._constraints.size)
        if max(*stroke, here) - min(*stroke, here) > longest:
            limit = self._description.in_unit(longest, 3)
            if drive.is_rotary:
                limit = f"{LONGEST_CYCLE:,} turns"
            raise MechanismError(
                f"drives[{self._drive + 1}].stroke is too long; keep it and the sketch within "
                f"{limit}"
            )
        if drive.is_positive and stroke[0] <= 0:
            return None
        shift = turn_to_sketch(stroke, here) if drive.is_rotary else 0.0
        if shift:
            with suppress(MechanismError):
                if self._keeps_its_numbers(self._move((here - shift, *stroke), is_hasty=True)):
                    return Span(*stroke)
        ends = stroke[0] + shift, stroke[1] + shift
        if any(each.kind == "limit" for each in self._move(ends).singularities):
            return None
        if not shift:
            return Span(*ends)
        way = "lower" if shift < 0 else "higher"
        sketched = drive.in_unit(here, self._description)
        return Span(*ends, f"the stroke is taken a turn {way}, around the sketch at {sketched}")

    def _keeps_its_numbers(self, motion: Swept) -> bool:
        """Say whether a stroke is meant as it is written, though it lies a turn from the sketch.

        It is where that turn changes nothing, and where the springs' free angles are written like
        it. `motion` goes from the sketch, through that turn, and over the stroke.
        """
        if motion.singularities:
            return False
        is_geared = bool(self._description.gearing)
        if not self._load_case.windings:
            return not is_geared
        sketched, turned = np.abs(self._twists(motion.q[:2])).sum(axis=1)
        is_slacker = turned < sketched - SAME_POSE
        return bool(is_slacker or (np.isclose(turned, sketched) and not is_geared))

    def _reached_span(self, stroke: Stroke) -> Span:
        """Return a stroke that lies whole turns from the drive's reach, or else refuse it."""
        mend = "shorten it"
        if not self.travel.turns_fully:
            (low, high), shift = self.travel.ranges[0], 0.0
            if self._constraints.wraps[self._drive]:
                shift = tau * np.round((low + high - sum(stroke)) / (2 * tau))
            if low < stroke[0] + shift and stroke[1] + shift < high:
                return Span(stroke[0] + shift, stroke[1] + shift)
            drive = self._description.drives[self._drive]
            first, second = (drive.in_unit(end, self._description) for end in (low, high))
            mend = f"keep it between {first} and {second}"
        raise MechanismError(f"drives[{self._drive + 1}].stroke is out of reach; {mend}")


def turn_to_sketch(stroke: Stroke, here: float) -> float:
    """Return the turn, or else zero, that puts a stroke around the sketched angle.

    A sketched angle lies within half a turn of zero, where the stroke's need not.
    """
    low, high = stroke
    if high - low <= tau * (1 + NEGLIGIBLE):
        for shift in (0.0, -tau, tau):
            if low - _NEAR <= here - shift <= high + _NEAR:
                return shift
    return 0.0


def _counted(turns: float) -> str:
    return "1 turn" if round(turns, 4) == 1 else f"{turns:.5g} turns"

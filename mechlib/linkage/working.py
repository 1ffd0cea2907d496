"""The speed and the range at which each drive works."""

from contextlib import suppress
from math import lcm
from typing import Any, NamedTuple

import numpy as np

from mechlib.errors import MechanismError
from mechlib.linkage.frame import Frame
from mechlib.linkage.loading import Loading
from mechlib.linkage.loads import TorsionSpring
from mechlib.linkage.parts import numbered
from mechlib.linkage.periods import function_periods, table_turns
from mechlib.linkage.travel import LONGEST_CYCLE, TURN, Move, Travel
from mechlib.model.arrays import number, vector

Stroke = tuple[float, float]

_MARGIN = 0.005  # of the range; at a limit itself the rates and the loads are infinite
_NEAR = np.radians(10)  # a rough sketch of one end of a stroke may lie this far outside it
_PROBES = 359  # poses at which a load's function is compared; a prime, to avoid round angles


class Span(NamedTuple):
    """The values over which a drive works."""

    low: float
    high: float
    note: str = ""
    """What was done to choose it, if the reader could not tell."""

    @property
    def turns(self) -> float:
        return (self.high - self.low) / TURN


def checked_work(
    drives: int, speeds: Any, strokes: Any
) -> tuple[tuple[float | None, ...], tuple[Stroke | None, ...]]:
    """Return a caller's speeds and strokes, with an entry for each drive."""

    def listed(name: str, given: Any) -> list[tuple[int, Any]]:
        entries = numbered(name, [None] * drives if given is None else given)
        if len(entries) != drives:
            raise MechanismError(f"{name} has {len(entries)} entries; give one for each drive")
        return entries

    def stroke(where: str, given: Any) -> Stroke:
        low, high = vector(where, given, 2).tolist()
        if low >= high:
            raise MechanismError(f"{where} is empty; give the lower end, then the higher")
        return low, high

    return (
        tuple(
            v if v is None else number(f"drives[{i}].speed", v) for i, v in listed("speeds", speeds)
        ),
        tuple(
            v if v is None else stroke(f"drives[{i}].stroke", v)
            for i, v in listed("strokes", strokes)
        ),
    )


def free_span(loading: Loading, drive: int, here: float, travel: Travel, move: Move) -> Span:
    """Return the cycle of a drive with no stroke, or else its range short of the limits."""
    if travel.turns_fully:
        if travel.covering:
            turns, slowest, revolutions = travel.covering
            if turns > LONGEST_CYCLE:
                raise MechanismError(
                    f"drives[{drive + 1}] needs {turns:,.0f} turns to take every wheel through its "
                    f"motion, and the limit is {LONGEST_CYCLE:,}; give it a stroke, or drive "
                    f"{slowest!r}"
                )
            often = "once" if revolutions == 1 else f"{revolutions} times"
            note = f"the cycle is {turns:.5g} turns, in which {slowest} goes round {often}"
            return Span(0, TURN * turns, note)
        if period := cycle_turns(loading, drive, here, travel, move):
            return Span(0, TURN * period)
        tables = table_turns(loading.loads.values()) if drive == 0 else None
        turns = min(max(tables or 1, travel.turns or 1), LONGEST_CYCLE)
        return Span(0, TURN * turns, f"the motion has no period, so {turns} turn(s) are taken")
    low, high = travel.ranges[0]
    high = 2 * here if np.isinf(high) else high
    low = here - TURN if np.isinf(low) else low
    return Span(low + _MARGIN * (high - low), high - _MARGIN * (high - low))


def cycle_turns(
    loading: Loading, drive: int, here: float, travel: Travel, move: Move
) -> int | None:
    """Return the period of the pose and the loads together, in turns."""
    if not travel.turns:
        return None
    turns, loads = travel.turns, loading.loads.values()
    if drive == 0:
        turns = lcm(turns, table_turns(loads) or 1)
    if any(load.is_arbitrary for load in loads) and turns <= LONGEST_CYCLE:
        q = move(here + np.linspace(0, TURN * turns, _PROBES + 1)[1:], False).q
        turns *= function_periods(loads, q, q[-1] - q[0])
    return turns if turns <= LONGEST_CYCLE else None


def stroke_span(
    frame: Frame, drive: int, here: float, stroke: Stroke, move: Move, glance: Move
) -> Span | None:
    """Return the stroke around the sketch, or None if it is out of reach.

    `glance` is a `move` that gives up soon, for what lies outside the stroke.
    """
    is_angle, where = frame.is_angle[drive], f"drives[{drive + 1}].stroke"
    longest = LONGEST_CYCLE * (TURN if is_angle else frame.size)
    if max(*stroke, here) - min(*stroke, here) > longest:
        limit = f"{LONGEST_CYCLE:,} turns" if is_angle else frame.parts.in_unit(longest, 3)
        raise MechanismError(f"{where} is too long; keep it and the sketch within {limit}")
    if not is_angle and stroke[0] <= 0:
        return None
    shift = turn_to_sketch(stroke, here) if is_angle else 0.0
    springs = [load for load in frame.parts.loads if isinstance(load, TorsionSpring)]
    if shift and not (springs or frame.parts.gearing):
        # Where a whole turn changes nothing, the stroke keeps the numbers that it was given.
        with suppress(MechanismError):
            if not glance(stroke, False).singularities:
                return Span(*stroke)
    span = Span(stroke[0] + shift, stroke[1] + shift)
    if any(each.kind == "limit" for each in move(span[:2], False).singularities):
        return None
    if not shift:
        return span
    way, sketched = "lower" if shift < 0 else "higher", frame.parts.in_drive_unit(drive, here)
    return span._replace(note=f"the stroke is taken a turn {way}, around the sketch at {sketched}")


def turn_to_sketch(stroke: Stroke, here: float) -> float:
    """Return the turn, or else zero, that puts a stroke around the sketched angle.

    A sketched angle lies within half a turn of zero, where the stroke's need not.
    """
    low, high = stroke
    if high - low > TURN * (1 + 1e-9):
        return 0.0
    shifts = (0.0, -TURN, TURN)
    return next((s for s in shifts if low - _NEAR <= here - s <= high + _NEAR), 0.0)


def reached_span(frame: Frame, drive: int, travel: Travel, stroke: Stroke) -> Span:
    """Return a stroke that lies whole turns from the drive's reach, or else refuse it."""
    low, high = travel.ranges[0]
    turns = TURN * np.round((low + high - sum(stroke)) / (2 * TURN)) if frame.wraps[drive] else 0
    if not travel.turns_fully and low < stroke[0] + turns and stroke[1] + turns < high:
        return Span(stroke[0] + turns, stroke[1] + turns)
    mend = "shorten it"
    if not travel.turns_fully:
        ends = [frame.parts.in_drive_unit(drive, end) for end in (low, high)]
        mend = f"keep it between {' and '.join(ends)}"
    raise MechanismError(f"drives[{drive + 1}].stroke is out of reach; {mend}")

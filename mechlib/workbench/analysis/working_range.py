"""The speed and the range at which each drive works."""

from contextlib import suppress
from math import lcm
from typing import Any, NamedTuple

import numpy as np

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array, number, vector
from mechlib.workbench.analysis.forces import Loading
from mechlib.workbench.analysis.motion import LinkageMotion
from mechlib.workbench.analysis.periods import function_periods, idle_coordinates, table_turns
from mechlib.workbench.analysis.range_of_motion import LONGEST_CYCLE, TURN, Move, Travel
from mechlib.workbench.constraints.base import Constraints
from mechlib.workbench.constraints.forms import Linear
from mechlib.workbench.description.gearing import Rolling
from mechlib.workbench.description.loads import TorsionSpring
from mechlib.workbench.description.parts import numbered

Stroke = tuple[float, float]

_MARGIN = 0.005  # of the range; at a limit itself the rates and the loads are infinite
_NEAR = np.radians(10)  # a rough sketch of one end of a stroke may lie this far outside it
_FEW = 8  # revolutions; in more of them, both assembly modes get their share anyway
_PROBES = 359  # poses at which a load's function is compared; a prime, to avoid round angles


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
        span = _turning_span(loading, drive, here, travel, move)
        if wound := _wound_springs(loading, here, span, move):
            note = (
                f"the spring {wound[0]} winds further with every turn, so the figures hold only "
                "for these turns; give the drive a stroke"
            )
            return Span(span.low, span.high, note)
        return span
    low, high = travel.ranges[0]
    high = 2 * here if np.isinf(high) else high
    low = here - TURN if np.isinf(low) else low
    return Span(low + _MARGIN * (high - low), high - _MARGIN * (high - low))


def _turning_span(loading: Loading, drive: int, here: float, travel: Travel, move: Move) -> Span:
    if travel.covering:
        turns, slowest, revolutions = travel.covering
        if turns > LONGEST_CYCLE:
            raise MechanismError(
                f"drives[{drive + 1}] needs {turns:,.0f} turns to take every link through its "
                f"motion, and the limit is {LONGEST_CYCLE:,}; give it a stroke, or drive "
                f"{slowest!r}"
            )
        # Past a change point, a linkage needs a second turn of its crank to come back.
        may_double = revolutions % 2 and revolutions < _FEW and 2 * turns <= LONGEST_CYCLE
        if travel.singularities and may_double:
            constraints, q = (
                loading.constraints,
                move(here + TURN * np.linspace(0, turns, 3), False).q,
            )
            first, last = constraints.comparable(q[[0, -1]])[:, ~idle_coordinates(constraints)]
            if not np.allclose(first, last, 0, 1e-6):
                turns, revolutions = 2 * turns, 2 * revolutions
        often = "once" if revolutions == 1 else f"{revolutions} times"
        note = f"the cycle is {_counted(turns)}, in which {slowest} goes round {often}"
        has_rack = any(isinstance(each, Rolling) for each in loading.constraints.parts.gearing)
        return Span(0, TURN * turns, note, is_typical=not has_rack)
    if period := cycle_turns(loading, drive, here, travel, move):
        return Span(0, TURN * period)
    tables = table_turns(loading.loads.values()) if drive == 0 else None
    turns = min(max(tables or 1, travel.turns or 1), LONGEST_CYCLE)
    return Span(0, TURN * turns, f"the motion has no period, so the sweep is {_counted(turns)}")


def _counted(turns: float) -> str:
    return "1 turn" if f"{turns:.5g}" == "1" else f"{turns:.5g} turns"


def _torsion_springs(constraints: Constraints) -> list[TorsionSpring]:
    return [load for load in constraints.parts.loads if isinstance(load, TorsionSpring)]


def _twists(constraints: Constraints, q: Array) -> Array:
    """Return how far each torsion spring is from slack, (N, springs)."""
    springs = _torsion_springs(constraints)
    angles = Linear(np.array([constraints.turn(*each.links) for each in springs])).value(q)
    return angles - np.array([each.free_angle for each in springs])


def _wound_springs(loading: Loading, here: float, span: Span, move: Move) -> list[str]:
    """Name the torsion springs that a crank's span leaves wound by a turn or more."""
    if not (springs := _torsion_springs(loading.constraints)):
        return []
    twists = _twists(loading.constraints, move(here + np.linspace(0, span.high, 3), False).q)
    return sorted(
        "-".join(spring.links)
        for spring, change in zip(springs, twists[-1] - twists[0], strict=True)
        if spring.stiffness and abs(change) > 0.99 * TURN
    )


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
    constraints: Constraints, drive: int, here: float, stroke: Stroke, move: Move, glance: Move
) -> Span | None:
    """Return the stroke around the sketch, or None if it is out of reach.

    `glance` is a `move` that gives up soon, for what lies outside the stroke.
    """
    is_angle, where = constraints.is_angle[drive], f"drives[{drive + 1}].stroke"
    longest = LONGEST_CYCLE * (TURN if is_angle else constraints.size)
    if max(*stroke, here) - min(*stroke, here) > longest:
        limit = f"{LONGEST_CYCLE:,} turns" if is_angle else constraints.parts.in_unit(longest, 3)
        raise MechanismError(f"{where} is too long; keep it and the sketch within {limit}")
    if not is_angle and stroke[0] <= 0:
        return None
    shift = turn_to_sketch(stroke, here) if is_angle else 0.0
    if shift:
        with suppress(MechanismError):
            if _keeps_its_numbers(constraints, glance([here - shift, *stroke], False)):
                return Span(*stroke)
    span = Span(stroke[0] + shift, stroke[1] + shift)
    if any(each.kind == "limit" for each in move(span[:2], False).singularities):
        return None
    if not shift:
        return span
    way, sketched = "lower" if shift < 0 else "higher", constraints.parts.in_drive_unit(drive, here)
    return span._replace(note=f"the stroke is taken a turn {way}, around the sketch at {sketched}")


def _keeps_its_numbers(constraints: Constraints, motion: LinkageMotion) -> bool:
    """Say whether a stroke is meant as it is written, though it lies a turn from the sketch.

    It is where that turn changes nothing, and where the springs' free angles are written like it.
    `motion` goes from the sketch, through that turn, and over the stroke.
    """
    if motion.singularities:
        return False
    if not _torsion_springs(constraints):
        return not constraints.parts.gearing
    sketched, turned = np.abs(_twists(constraints, motion.q[:2])).sum(axis=1)
    return bool(
        turned < sketched - 1e-6 or (np.isclose(turned, sketched) and not constraints.parts.gearing)
    )


def turn_to_sketch(stroke: Stroke, here: float) -> float:
    """Return the turn, or else zero, that puts a stroke around the sketched angle.

    A sketched angle lies within half a turn of zero, where the stroke's need not.
    """
    low, high = stroke
    if high - low > TURN * (1 + 1e-9):
        return 0.0
    shifts = (0.0, -TURN, TURN)
    return next((s for s in shifts if low - _NEAR <= here - s <= high + _NEAR), 0.0)


def reached_span(constraints: Constraints, drive: int, travel: Travel, stroke: Stroke) -> Span:
    """Return a stroke that lies whole turns from the drive's reach, or else refuse it."""
    low, high = travel.ranges[0]
    turns = (
        TURN * np.round((low + high - sum(stroke)) / (2 * TURN)) if constraints.wraps[drive] else 0
    )
    if not travel.turns_fully and low < stroke[0] + turns and stroke[1] + turns < high:
        return Span(stroke[0] + turns, stroke[1] + turns)
    mend = "shorten it"
    if not travel.turns_fully:
        ends = [constraints.parts.in_drive_unit(drive, end) for end in (low, high)]
        mend = f"keep it between {' and '.join(ends)}"
    raise MechanismError(f"drives[{drive + 1}].stroke is out of reach; {mend}")

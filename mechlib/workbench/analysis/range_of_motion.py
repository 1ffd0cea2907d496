"""How far a linkage's drives can go."""

from collections.abc import Callable, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mechlib.kinematics.continuation import StuckError
from mechlib.kinematics.motion import Singularity
from mechlib.kinematics.resuming import MOST_TURNS
from mechlib.model.arrays import Array
from mechlib.naming import GROUND
from mechlib.workbench.analysis.motion import LinkageMotion
from mechlib.workbench.analysis.periods import (
    MOST_GEARED_TURNS,
    Covering,
    common_period,
    covering,
    steady_rates,
)
from mechlib.workbench.constraints.base import Constraints
from mechlib.workbench.description.gearing import Rolling, Wheels, longest_period
from mechlib.workbench.description.parts import drive_subject, norm

TURN = 2 * np.pi
LONGEST_CYCLE = 2000
"""In turns of a rotary drive, or in sizes of the linkage for a linear one."""

_SHORT = 0.005  # of the way to where a motion gets stuck
_MOST_SEARCHED = 60  # coordinates; with several drives, further ranges take thousands of guesses

Move = Callable[[ArrayLike, bool], LinkageMotion]
"""Sweeps one drive from the sketch through values, and resumes after a limit or does not."""


class Travel(NamedTuple):
    """What one drive can do while the others stay as sketched."""

    turns: int | None
    """After which the pose repeats."""
    ranges: list[tuple[float, float]]
    """See `Linkage.reachable_ranges`."""
    singularities: list[Singularity]
    """Those of one cycle, or of the sketch's own range with its ends."""
    covering: Covering | None = None
    """For geared links that do not soon come back together."""
    is_followed: bool = True
    """False if the range is only as much of the drive's reach as was followed."""

    @property
    def turns_fully(self) -> bool:
        return self.is_followed and self.ranges[0] == (0, TURN)


def drive_path(sketched: Array, drive: int, values: ArrayLike) -> Array:
    """Return the inputs at which one drive has these values, and the others are as `sketched`."""
    moves = np.arange(len(sketched)) == drive
    return np.where(moves, np.reshape(values, (-1, 1)), sketched)


def find_travel(constraints: Constraints, drive: int, here: float, move: Move) -> Travel:
    """Follow a drive from its sketched value `here`, both ways."""

    def limits(met: Sequence[Singularity]) -> list[float]:
        return [float(each.q[drive]) for each in met if each.kind == "limit"]

    if constraints.is_angle[drive]:
        sides = list[list[Singularity]]()
        for way in (TURN, -TURN):
            end = _turned(constraints, drive, here, way, move)
            if isinstance(end, Travel) and not sides:
                return end
            if isinstance(end, Travel):  # it has a limit on one side alone, as a rack may
                return Travel(None, [(-np.inf, limits(sides[0])[0])], list(sides[0]))
            sides.append(end)
        high, low = (limits(side)[0] for side in sides)
        has_gap = high - low < TURN - 1e-6
        has_gap &= constraints.drives == 1 or len(constraints.keys) <= _MOST_SEARCHED
        others = limits(move(low + TURN - 1e-6, True).singularities)[1:] if has_gap else []
        edges = [low, high, *others[: len(others) // 2 * 2]]
    else:
        ends = (1e-6 * here, _longest(constraints, drive, here))
        sides = [list(move(end, True).singularities) for end in ends]
        below, above = map(limits, sides)
        edges = [*[0.0] * (1 - len(below) % 2), *below[::-1], *above]
        edges += [np.inf] * (len(edges) % 2)
    ranges = sorted(
        zip(edges[::2], edges[1::2], strict=True), key=lambda r: not r[0] <= here <= r[1]
    )
    own: list[Singularity] = []
    for side in sides:
        kinds = [*(each.kind for each in side), "limit"]
        own += side[: kinds.index("limit") + 1]
    return Travel(None, ranges, own)


def followed_travel(constraints: Constraints, drive: int, here: float, move: Move) -> Travel:
    """Return as much of a drive's range as can be followed, where `find_travel` gets stuck."""
    targets = (here - TURN, here + TURN)
    if not constraints.is_angle[drive]:
        targets = (1e-6 * here, _longest(constraints, drive, here))
    ends, met = [], list[Singularity]()
    for target in targets:
        try:
            found = move(target, False).singularities
        except StuckError as error:
            ends.append(float(error.q[drive]))
            found = move(ends[-1] + _SHORT * (here - ends[-1]), False).singularities
        else:
            ends.append(next((float(s.q[drive]) for s in found if s.kind == "limit"), target))
        met += found
    return Travel(None, [(ends[0], ends[1])], met, is_followed=False)


def _turned(
    constraints: Constraints, drive: int, here: float, way: float, move: Move
) -> Travel | list[Singularity]:
    """Turn a drive one way. Return its travel if it turns fully, or else what it met."""
    counts, cover = [1, 2, MOST_TURNS], None
    while counts:
        count = counts.pop(0)
        motion = move(here + way * np.arange(1, count + 1), False)
        changes = np.abs(constraints.comparable(motion.q) - constraints.comparable(motion.q[0]))
        if (is_back := changes[1:].max(axis=1) < 1e-6).any():
            turns = 1 + int(is_back.argmax())
            met = [each for each in motion.singularities if each.sample <= turns]
            return Travel(turns, [(0, TURN)], met)
        if any(each.kind == "limit" for each in motion.singularities):
            return list(motion.singularities)
        if count == MOST_TURNS:
            rates, most = steady_rates(constraints, motion.q), _most_turns(constraints)
            # A rack never comes back, so with one it is enough that the slowest wheel goes round.
            is_geared = {type(each) for each in constraints.parts.gearing} == {Wheels}
            has_slower = any(abs(rate) < 1 - 1e-6 for rate in rates.values())
            if rates and (is_geared or has_slower):
                cover = covering(constraints, drive, rates)
            if period := common_period(rates.values(), most):
                counts = sorted({period, most})
            elif cover:
                counts = [min(int(np.ceil(cover.turns)), LONGEST_CYCLE)]
            counts = [each for each in counts if each > MOST_TURNS]
    met = [each for each in motion.singularities if each.sample <= (cover.turns if cover else 1)]
    return Travel(None, [(0, TURN)], met, cover)


def _most_turns(constraints: Constraints) -> int:
    """Return within how many turns of a drive the gears repeat, or a rack meets any limit."""
    gearing = constraints.parts.gearing
    radii = [abs(each.height) for each in gearing if isinstance(each, Rolling)]
    rolled = 2 * _total_length(constraints) / (TURN * min(radii, default=np.inf))
    return min(longest_period(gearing) * max(MOST_TURNS, int(np.ceil(rolled))), MOST_GEARED_TURNS)


def _total_length(constraints: Constraints) -> float:
    return sum(max(map(norm, shape.values())) for shape in constraints.outlines.values())


def _longest(constraints: Constraints, drive: int, here: float) -> float:
    """Return a length that a linear drive cannot reach, unless it can go on without end."""
    start, end = drive_subject(constraints.parts.drives[drive])
    reach = {start: 0.0}
    for shape in [*constraints.outlines.values()] * len(constraints.outlines):
        for a, b in permutations(shape, 2):
            reach[b] = min(reach.get(b, np.inf), reach.get(a, np.inf) + norm(shape[a] - shape[b]))
    return min(1.001 * reach.get(end, np.inf), here + 2 * _total_length(constraints))


def grashof_class(constraints: Constraints) -> str | None:
    """See `Linkage.grashof`."""
    parts, outlines = constraints.parts, constraints.outlines
    pins = [point for point in parts.sketch if len(parts.bars_at(point)) > 1]
    ends = {
        link: [p for p in shape if p in pins] for link, shape in outlines.items() if len(shape) > 1
    }
    is_one_loop = GROUND in ends and [len(parts.bars_at(pin)) for pin in pins] == [2] * 4
    if (
        parts.is_spatial
        or parts.sliders
        or not is_one_loop
        or [len(each) for each in ends.values()] != [2] * 4
    ):
        return None
    sizes = {link: abs(outlines[link][a] - outlines[link][b]) for link, (a, b) in ends.items()}
    shortest = min(sizes, key=sizes.__getitem__)
    excess = 2 * (sizes[shortest] + max(sizes.values())) / sum(sizes.values()) - 1
    if excess > -1e-10:
        return "triple-rocker" if excess > 1e-10 else "change-point"
    if shortest == GROUND:
        return "double-crank"
    return "crank-rocker" if set(ends[shortest]) & set(ends[GROUND]) else "double-rocker"

"""How far a drive can go, while the others stay as sketched."""

from collections.abc import Sequence
from math import prod, tau
from typing import NamedTuple

import numpy as np

from mechlib.kinematics.continuation import StuckError
from mechlib.kinematics.motion import Singularity
from mechlib.kinematics.resuming import MOST_TURNS
from mechlib.model.arrays import Array
from mechlib.tolerances import SAME_POSE
from mechlib.workbench.analysis.forces import LoadCase
from mechlib.workbench.analysis.periods import (
    LONGEST_CYCLE,
    MOST_GEARED_TURNS,
    Covering,
    common_period,
    covering,
    steady_rates,
)
from mechlib.workbench.analysis.solver import Solver
from mechlib.workbench.constraints.base import Constraints
from mechlib.workbench.description.sketch import norm

SHORT_OF_LIMIT = 0.005
"""The share of its way by which a drive stops short; at a limit the rates have no bound."""

_MOST_SEARCHED = 60  # coordinates; with several drives, further ranges take thousands of guesses


class RangeOfMotion(NamedTuple):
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
        return self.is_followed and self.ranges[0] == (0, tau)


def find_travel(solver: Solver, load_case: LoadCase, drive: int, is_hasty: bool) -> RangeOfMotion:
    """Follow a drive from the sketch, both ways. If it `is_hasty`, see `Solver.sweep`."""
    if solver.constraints.is_angle[drive]:
        return _rotary_travel(solver, load_case, drive, is_hasty)
    sides = [
        solver.move(drive, end, resume=True, is_hasty=is_hasty).singularities
        for end in _beyond_reach(solver, drive)
    ]
    below, above = (_limits(side, drive) for side in sides)
    # An even count of limits on one side leaves the last range there open.
    edges = [*below[::-1], *above]
    if len(below) % 2 == 0:
        edges.insert(0, 0.0 if load_case.description.drives[drive].is_positive else -np.inf)
    if len(above) % 2 == 0:
        edges.append(np.inf)
    return _between_limits(edges, solver.start[drive], sides)


def followed_travel(solver: Solver, drive: int) -> RangeOfMotion:
    """Return as much of a drive's range as can be followed, where `find_travel` gets stuck."""
    here, is_rotary = solver.start[drive], solver.constraints.is_angle[drive]
    ends, met = [], list[Singularity]()
    for target in (here - tau, here + tau) if is_rotary else _beyond_reach(solver, drive):
        try:
            found = solver.move(drive, target, is_hasty=True).singularities
        except StuckError as error:
            end = float(error.q[drive])
            short = end + SHORT_OF_LIMIT * (here - end)
            found = solver.move(drive, short, is_hasty=True).singularities
        else:
            end = next(iter(_limits(found, drive)), target)
        ends.append(end)
        met += found
    return RangeOfMotion(None, [(ends[0], ends[1])], met, is_followed=False)


def _limits(met: Sequence[Singularity], drive: int) -> list[float]:
    return [float(each.q[drive]) for each in met if each.kind == "limit"]


def _rotary_travel(
    solver: Solver, load_case: LoadCase, drive: int, is_hasty: bool
) -> RangeOfMotion:
    ahead = _turned(solver, load_case, drive, tau, is_hasty)
    if isinstance(ahead, RangeOfMotion):
        return ahead
    high = _limits(ahead, drive)[0]
    behind = _turned(solver, load_case, drive, -tau, is_hasty)
    if isinstance(behind, RangeOfMotion):  # it has a limit on one side alone, as a rack may
        return RangeOfMotion(None, [(-np.inf, high)], ahead)
    low, constraints = _limits(behind, drive)[0], solver.constraints
    edges = [low, high]
    is_searched = constraints.drives == 1 or len(constraints.keys) <= _MOST_SEARCHED
    if is_searched and high - low < tau - SAME_POSE:
        rest = solver.move(drive, low + tau - SAME_POSE, resume=True, is_hasty=is_hasty)
        others = _limits(rest.singularities, drive)[1:]
        edges += others[: len(others) // 2 * 2]
    return _between_limits(edges, solver.start[drive], [ahead, behind])


def _between_limits(
    edges: list[float], here: float, sides: Sequence[Sequence[Singularity]]
) -> RangeOfMotion:
    """Pair the edges into ranges. `sides` holds what was met each way from the sketch."""
    pairs = zip(edges[::2], edges[1::2], strict=True)
    ranges = sorted(pairs, key=lambda ends: not ends[0] <= here <= ends[1])
    own = []
    for side in sides:
        for met in side:
            own.append(met)
            if met.kind == "limit":
                break
    return RangeOfMotion(None, ranges, own)


def _turned(
    solver: Solver, load_case: LoadCase, drive: int, way: float, is_hasty: bool
) -> RangeOfMotion | list[Singularity]:
    """Turn a drive one way. Return its travel if it turns fully, or else what it met."""
    constraints, counts, cover = solver.constraints, [1, 2, MOST_TURNS], None
    while counts:
        count = counts.pop(0)
        values = solver.start[drive] + way * np.arange(1, count + 1)
        motion = solver.move(drive, values, is_hasty=is_hasty)
        changes = np.abs(constraints.comparable(motion.q) - constraints.comparable(motion.q[0]))
        is_back = changes[1:].max(axis=1) < SAME_POSE
        if is_back.any():
            turns = 1 + int(is_back.argmax())
            met = [each for each in motion.singularities if each.sample <= turns]
            return RangeOfMotion(turns, [(0, tau)], met)
        if _limits(motion.singularities, drive):
            return list(motion.singularities)
        if count == MOST_TURNS:
            counts, cover = _geared_counts(load_case, drive, motion.q)
    met = [each for each in motion.singularities if each.sample <= (cover.turns if cover else 1)]
    return RangeOfMotion(None, [(0, tau)], met, cover)


def _geared_counts(
    load_case: LoadCase, drive: int, strobed: Array
) -> tuple[list[int], Covering | None]:
    """Return how many further turns are worth trying, from poses that are a turn apart."""
    constraints, description = load_case.constraints, load_case.description
    rates, most, cover = steady_rates(constraints, strobed), _most_turns(constraints), None
    # Gearing with no period never comes back, so it is enough that the slowest wheel goes round.
    is_periodic = bool(description.gearing) and description.is_periodic
    has_slower = any(abs(rate) < 1 - SAME_POSE for rate in rates.values())
    if rates and (is_periodic or has_slower):
        cover = covering(load_case, drive, rates)
    counts = []
    if period := common_period(rates.values(), most):
        counts = sorted({period, most})
    elif cover:
        counts = [min(int(np.ceil(cover.turns)), LONGEST_CYCLE)]
    return [each for each in counts if each > MOST_TURNS], cover


def _most_turns(constraints: Constraints) -> int:
    """Return within how many turns of a drive the gearing repeats, or travels to any limit."""
    gearing = constraints.description.gearing
    least_radius = min((each.travel_radius or np.inf for each in gearing), default=np.inf)
    rolled = int(np.ceil(2 * _total_length(constraints) / (tau * least_radius)))
    period = prod(each.period or 1 for each in gearing)
    return min(period * max(MOST_TURNS, rolled), MOST_GEARED_TURNS)


def _total_length(constraints: Constraints) -> float:
    return sum(max(map(norm, shape.values())) for shape in constraints.outlines.values())


def _beyond_reach(solver: Solver, drive: int) -> tuple[float, float]:
    """Return two lengths that a drive cannot pass, unless it can go on without end."""
    constraints, here = solver.constraints, solver.start[drive]
    furthest = 2 * _total_length(constraints)
    return constraints.description.drives[drive].beyond_reach(here, furthest, constraints.outlines)

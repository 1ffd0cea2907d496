"""How far a linkage's drives can go."""

import numpy as np

from mechlib.kinematics.resuming import MOST_TURNS
from mechlib.linkage.frame import Frame
from mechlib.linkage.motion import LinkageMotion
from mechlib.linkage.solver import Solver
from mechlib.naming import GROUND


def cycle_turns(solver: Solver, drive: int) -> int | None:
    """See `Linkage.cycle_turns`."""
    frame = solver.frame
    for turns in range(1, MOST_TURNS + 1) if frame.is_angle[drive] else ():
        motion = _sweep_to(solver, drive, solver.start[drive] + 2 * np.pi * turns)
        if any(each.kind == "limit" for each in motion.singularities):
            return None
        before, after = frame.comparable(motion.q)
        if np.abs(after - before).max() < 1e-6:
            return turns
    return None


def reachable_ranges(solver: Solver, drive: int) -> list[tuple[float, float]]:
    """See `Linkage.reachable_ranges`."""
    frame, here = solver.frame, float(solver.start[drive])
    longest = here + 2 * sum(max(map(abs, shape.values())) for shape in frame.outlines.values())

    def limits(end: float) -> list[float]:
        found = _sweep_to(solver, drive, end).singularities
        return [float(each.q[drive]) for each in found if each.kind == "limit"]

    def first_limit(way: int) -> float:
        ends = here + way * 2 * np.pi * np.arange(1, MOST_TURNS + 1)
        return next(filter(None, map(limits, ends)), [way * np.inf])[0]

    if frame.is_angle[drive]:
        if cycle_turns(solver, drive):
            return [(0, 2 * np.pi)]
        low, high = first_limit(-1), first_limit(1)
        if np.isinf(high - low):
            return [(0, 2 * np.pi)]
        others = limits(low + 2 * np.pi - 1e-6)[1:] if high - low < 2 * np.pi - 1e-6 else []
        edges = [low, high, *others[: len(others) // 2 * 2]]
    else:
        below, above = limits(1e-6 * here), limits(longest)
        edges = [
            *[0.0] * (1 - len(below) % 2),
            *below[::-1],
            *above,
            *[np.inf] * (1 - len(above) % 2),
        ]
    ranges = list(zip(edges[::2], edges[1::2], strict=True))
    return sorted(ranges, key=lambda pair: not pair[0] <= here <= pair[1])


def _sweep_to(solver: Solver, drive: int, end: float) -> LinkageMotion:
    path = np.tile(solver.start[: solver.frame.drives], (2, 1))
    path[1, drive] = end
    return solver.sweep(path, None, None)


def grashof_class(frame: Frame) -> str | None:
    """See `Linkage.grashof`."""
    parts, outlines = frame.parts, frame.outlines
    pins = [point for point in parts.sketch if len(parts.bars_at(point)) > 1]
    ends = {
        link: [p for p in shape if p in pins] for link, shape in outlines.items() if len(shape) > 1
    }
    is_one_loop = GROUND in ends and [len(parts.bars_at(pin)) for pin in pins] == [2] * 4
    if parts.sliders or not is_one_loop or [len(each) for each in ends.values()] != [2] * 4:
        return None
    sizes = {link: abs(outlines[link][a] - outlines[link][b]) for link, (a, b) in ends.items()}
    shortest = min(sizes, key=sizes.__getitem__)
    excess = 2 * (sizes[shortest] + max(sizes.values())) / sum(sizes.values()) - 1
    if excess > -1e-10:
        return "triple-rocker" if excess > 1e-10 else "change-point"
    if shortest == GROUND:
        return "double-crank"
    return "crank-rocker" if set(ends[shortest]) & set(ends[GROUND]) else "double-rocker"

"""The speed and the range at which each drive works."""

from typing import Any

import numpy as np

from mechlib.errors import MechanismError
from mechlib.linkage.frame import Frame
from mechlib.linkage.parts import numbered
from mechlib.linkage.travel import TURN, Travel
from mechlib.model.arrays import number, vector

Stroke = tuple[float, float]

_MARGIN = 0.005  # of the range; at a limit itself the rates and the loads are infinite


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


def working_range(
    frame: Frame, drive: int, here: float, travel: Travel, stroke: Stroke | None
) -> Stroke:
    """See `Linkage.cycle`. `here` is the drive's sketched value."""
    low, high = travel.ranges[0]
    if frame.is_angle[drive] and (low, high) == (0, TURN):
        return stroke or (0, TURN * (travel.turns or 1))
    if stroke is None:
        high = 2 * here if np.isinf(high) else high
        return low + _MARGIN * (high - low), high - _MARGIN * (high - low)
    # The sketch's angle lies within half a turn of zero, where the stroke's need not.
    turns = TURN * np.round((low + high - sum(stroke)) / (2 * TURN)) if frame.wraps[drive] else 0
    if low < stroke[0] + turns and stroke[1] + turns < high:
        return stroke[0] + turns, stroke[1] + turns
    ends = [
        f"{np.degrees(end):.5g} deg" if frame.is_angle[drive] else frame.parts.in_unit(end, 5)
        for end in (low, high)
    ]
    raise MechanismError(
        f"drives[{drive + 1}].stroke is out of reach; keep it between {' and '.join(ends)}"
    )

"""After how many turns of a drive the links and the loads come back to their start."""

from collections.abc import Collection, Iterable
from math import tau
from typing import NamedTuple

import numpy as np

from mechlib.model.arrays import Array, Mask
from mechlib.tolerances import NEGLIGIBLE, ROUNDING, SAME_POSE
from mechlib.workbench.analysis.forces import LoadCase
from mechlib.workbench.constraints.base import Constraints
from mechlib.workbench.description.elements import ForceElement

LONGEST_CYCLE = 2000
"""In turns of a rotary drive, or in sizes of the linkage for a linear one."""

MOST_GEARED_TURNS = 400
"""How far a geared drive is followed in search of a repeat."""

_WHOLE = 1e-7  # of a turn; well above the error of a solved pose, even times hundreds of turns
_LONGEST_FUNCTION = 8  # periods of the pose, within which a load's function may repeat


class Covering(NamedTuple):
    """A run that takes every link round, for a pose that does not soon repeat."""

    turns: float
    """Of the drive."""
    slowest: str
    revolutions: int
    """Of the `slowest` link."""


def steady_rates(constraints: Constraints, strobed: Array) -> dict[str, float]:
    """Return the turns that each steady link, such as a carrier, makes in one of the drive.

    `strobed` holds poses one turn of the drive apart. A link that only rocks is not steady.
    """
    steps = np.diff(strobed, axis=0) / tau
    columns = {link: column for (kind, link), column in constraints.keys.items() if kind == "angle"}
    return {
        link: float(steps[:, column].mean())
        for link, column in sorted(columns.items())
        if np.ptp(steps[:, column]) < _WHOLE and abs(steps[0, column]) > _WHOLE
    }


def common_period(rates: Iterable[float], most: int) -> int | None:
    """Return the least count, up to `most`, that makes a whole number of each rate."""
    turns = np.outer(np.arange(1, most + 1), list(rates))
    is_whole = (np.abs(turns - np.round(turns)) < _WHOLE).all(axis=1)
    return 1 + int(is_whole.argmax()) if is_whole.any() else None


def covering(load_case: LoadCase, drive: int, rates: dict[str, float]) -> Covering:
    """Take the slowest link round until all that matters repeats, or comes nearest to that."""
    slowest = min(rates, key=lambda link: abs(rates[link]))
    once = 1 / abs(rates[slowest])
    is_idle, keys = idle_coordinates(load_case), load_case.constraints.keys
    active = [abs(rate) for link, rate in rates.items() if not is_idle[keys["angle", link]]]
    if period := load_case.turns(drive):
        active.append(1 / period)
    most = max(int(MOST_GEARED_TURNS / once), 1)
    count = common_period(np.multiply(active, once), most) or _nearest_period(active, once, most)
    return Covering(count * once, slowest, count)


def _nearest_period(rates: list[float], once: float, most: int) -> int:
    """Return how many runs of `once` turns bring all the rates nearest to whole turns."""
    # Two links of nearly one speed drift past each other more slowly than either turns.
    beats = np.abs(np.subtract.outer(rates, rates))
    slowest_beat = beats[beats > _WHOLE].min(initial=np.inf)
    least = int(np.ceil(1 / slowest_beat / once - _WHOLE))
    counts = np.arange(max(least, most // 2, 1), max(least, most) + 1)
    turns = np.outer(counts * once, rates)
    # A part of a turn that is left over spoils a mean, the less so the longer the run.
    left_over = np.abs(turns - np.round(turns)).max(axis=1)
    return int(counts[(left_over / counts).argmin()])


def idle_coordinates(load_case: LoadCase) -> Mask:
    """Mark the balanced wheels that carry nothing, whose angles change no force, (n,)."""
    constraints, description = load_case.constraints, load_case.description
    is_idle = np.zeros(len(constraints.keys), dtype=bool)
    if any(each.is_arbitrary for each in load_case.elements.values()):
        return is_idle
    used = set(description.pins).union(*(guide.along for guide in description.guides))
    used.update(*(load.points for load in load_case.loads))
    wound = {link for winding in load_case.windings for link in winding.links}
    for gearing in description.gearing:
        for link, centre in gearing.wheels.items():
            if link in constraints.bodies and link not in wound:
                body = constraints.bodies[link]
                offset = np.abs(body.centre - constraints.places[centre]).max()
                is_balanced = not body.mass or offset < ROUNDING * constraints.size
                is_bare = used.intersection(description.links[link].points) == {centre}
                is_idle[constraints.keys["angle", link]] = is_balanced and is_bare
    return is_idle


def is_same_state(load_case: LoadCase, first: Array, second: Array) -> bool:
    """Say whether two poses differ only by whole turns, and by the angles of idle wheels."""
    change = load_case.constraints.comparable(first) - load_case.constraints.comparable(second)
    return bool(np.abs(change[~idle_coordinates(load_case)]).max(initial=0) < SAME_POSE)


def function_periods(functions: Collection[ForceElement], q: Array, shift: Array) -> int:
    """Return after how many periods of the pose the loads that are functions repeat, or else 1.

    They are compared at the (N, n) poses `q` of one period, which changes a pose by `shift`.
    """
    at_rest = np.zeros_like(q)

    def repeats(load: ForceElement, count: int) -> bool:
        first, later = load.value(q, at_rest), load.value(q + count * shift, at_rest)
        return bool(np.abs(first - later).max() <= NEGLIGIBLE * np.abs(first).max())

    for count in range(1, _LONGEST_FUNCTION + 1):
        if all(repeats(load, count) for load in functions):
            return count
    return 1

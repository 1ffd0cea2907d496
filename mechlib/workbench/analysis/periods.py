"""After how many turns of a drive the links and the loads come back to their start."""

from collections.abc import Iterable
from math import lcm
from typing import NamedTuple

import numpy as np

from mechlib.model.arrays import Array, Mask
from mechlib.workbench.constraints.base import Constraints
from mechlib.workbench.description.acting import Applied, Elastic, acting_loads
from mechlib.workbench.description.gearing import Wheels
from mechlib.workbench.description.loads import Force, TorsionSpring

MOST_GEARED_TURNS = 400
"""How far a geared drive is followed in search of a repeat."""

_TURN = 2 * np.pi
_WHOLE = 1e-7  # of a turn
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
    steps = np.diff(strobed, axis=0) / _TURN
    columns = {link: column for (kind, link), column in constraints.keys.items() if kind == "angle"}
    return {
        link: float(steps[:, column].mean())
        for link, column in sorted(columns.items())
        if np.ptp(steps[:, column]) < _WHOLE < abs(steps[0, column])
    }


def common_period(rates: Iterable[float], most: int) -> int | None:
    """Return the least count, up to `most`, that makes a whole number of each rate."""
    turns = np.outer(np.arange(1, most + 1), list(rates))
    is_whole = (np.abs(turns - np.round(turns)) < _WHOLE).all(axis=1)
    return 1 + int(is_whole.argmax()) if is_whole.any() else None


def covering(constraints: Constraints, drive: int, rates: dict[str, float]) -> Covering:
    """Take the slowest link round until all that matters repeats, or comes nearest to that."""
    slowest = min(rates, key=lambda link: abs(rates[link]))
    once, matters = 1 / abs(rates[slowest]), ~idle_coordinates(constraints)
    active = [abs(rate) for link, rate in rates.items() if matters[constraints.keys["angle", link]]]
    if drive == 0 and (period := table_turns(acting_loads(constraints).values())):
        active.append(1 / period)
    most = max(int(MOST_GEARED_TURNS / once), 1)
    if not (count := common_period(np.multiply(active, once), most)):
        # Two links of nearly one speed drift past each other more slowly than either turns.
        beats = np.abs(np.subtract.outer(active, active))
        least = int(np.ceil(1 / beats[beats > _WHOLE].min(initial=np.inf) / once - _WHOLE))
        # A part of a turn that is left over spoils a mean, the less so the longer the run.
        counts = np.arange(max(least, most // 2, 1), max(least, most) + 1)
        turns = np.outer(counts * once, active)
        count = int(counts[(np.abs(turns - np.round(turns)).max(axis=1) / counts).argmin()])
    return Covering(count * once, slowest, count)


def idle_coordinates(constraints: Constraints) -> Mask:
    """Mark the balanced wheels that carry nothing, whose angles change no force, (n,)."""
    parts, is_idle = constraints.parts, np.zeros(len(constraints.keys), dtype=bool)
    if any(
        callable(getattr(load, key, None)) for load in parts.loads for key in ("force", "torque")
    ):
        return is_idle
    used = {*parts.pins(), *(end for _, line in parts.sliders for end in line)}
    used |= {load.point for load in parts.loads if isinstance(load, Force)}
    wound = {link for load in parts.loads if isinstance(load, TorsionSpring) for link in load.links}
    for mesh in parts.gearing:
        if not isinstance(mesh, Wheels):
            continue
        for link, centre in zip(mesh.links, mesh.centres, strict=True):
            if link in constraints.bodies and link not in wound:
                mass, middle, *_ = constraints.bodies[link]
                offset = np.abs(middle - constraints.places[centre]).max()
                is_balanced = not mass or offset < 1e-12 * constraints.size
                is_bare = used.intersection(parts.links[link].points) == {centre}
                is_idle[constraints.keys["angle", link]] = is_balanced and is_bare
    return is_idle


def table_turns(loads: Iterable[Applied | Elastic]) -> int | None:
    """Return the turns of the first drive after which all tables and ranges repeat, if any do."""
    turns = [s.turns for load in loads if isinstance(load, Applied) for s in load.schedules]
    return lcm(*turns) if turns else None


def function_periods(loads: Iterable[Applied | Elastic], q: Array, shift: Array) -> int:
    """Return after how many periods of the pose the loads that are functions repeat, or else 1.

    They are compared at the (N, n) poses `q` of one period, which changes a pose by `shift`.
    """
    functions = [load for load in loads if load.is_arbitrary]
    for count in range(1, _LONGEST_FUNCTION + 1):
        pairs = [[load.value(at, 0 * q) for at in (q, q + count * shift)] for load in functions]
        if all(np.abs(now - then).max() <= 1e-9 * np.abs(now).max() for now, then in pairs):
            return count
    return 1

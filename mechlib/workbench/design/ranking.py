"""Ordering trial four-bars so that rounding never decides, and dropping those that are alike."""

import numpy as np

from mechlib.model.arrays import Array, Indices
from mechlib.workbench.design.fourbars import FourBars
from mechlib.workbench.design.limits import Limits
from mechlib.workbench.design.tasks import Task

SAME_ERROR = 1e-8
"""Relative. The errors of cognates are equal, but for rounding."""

_SAME_SHAPE = 1e-5  # relative; a fit's sizes have about half the digits of its error
_EXACT_COST = 1e-15  # all fits below this are exact, and so tie
_SHORTLIST = 5  # trials that are compared for each that is wanted, to bound the work


def best_first(task: Task, limits: Limits, bars: FourBars, costs: Array) -> Indices:
    """Order trials by cost, and equally good ones by their geometry.

    The largest sin μ over the size is best, for the worst transmission angle μ, and then the least
    total length. Mirror images tie on both, so the places of their pivots decide.
    """
    cosines = bars.transmission_cosines(limits.full_turn).max(axis=1)
    lengths, pivots = bars.lengths, bars.pivots
    merits = np.sqrt(np.maximum(1 - cosines**2, 0)) / task.bulk(lengths)
    keys = [
        levelled(costs, SAME_ERROR),
        levelled(-merits, _SAME_SHAPE),
        levelled(lengths.sum(axis=1), _SAME_SHAPE),
        *(levelled(each, _SAME_SHAPE, scale=1.0) for each in [*pivots.real.T, *pivots.imag.T]),
    ]
    return np.lexsort(keys[::-1])


def levelled(values: Array, tolerance: float, scale: float = 0.0) -> Array:
    """Give each run of values that lie within a share `tolerance` of the next its least value.

    The share is of the value, or of `scale` if that is larger. Rounding to digits would not do:
    it parts two equal values whenever they lie either side of a step.
    """
    order = np.argsort(values)
    rising = values[order]
    is_tied = np.zeros(len(values), dtype=bool)
    is_tied[1:] = np.diff(rising) <= tolerance * np.maximum(np.abs(rising[:-1]), scale)
    runs = np.cumsum(~is_tied) - 1
    result = np.empty_like(values)
    result[order] = rising[~is_tied][runs]
    return result


def distinct(
    task: Task, limits: Limits, bars: FourBars, costs: Array, apart: float, count: int
) -> FourBars:
    """Return up to `count` trials of finite cost, the best first.

    Each has a joint that is further from that of every better one than a share `apart` of the
    better one's longest link.
    """
    order = best_first(task, limits, bars, np.maximum(costs, _EXACT_COST))
    order = order[: min(np.isfinite(costs).sum(), _SHORTLIST * count)]
    joints = bars[order].joints
    longest = bars.lengths.max(axis=1)[order]
    chosen: list[int] = []
    is_open = np.ones(len(order), dtype=bool)
    while is_open.any() and len(chosen) < count:
        best = is_open.argmax()
        chosen.append(order[best])
        is_open &= np.abs(joints - joints[best]).max(axis=1) > apart * longest[best]
    return bars[np.array(chosen, dtype=int)]

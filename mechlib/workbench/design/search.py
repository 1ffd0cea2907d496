"""From a task to several distinct four-bars, each swept as a `Linkage`."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mechlib.errors import MechanismError
from mechlib.model.arrays import (
    Array,
    Complex,
    Indices,
    finite_array,
    generator_from,
    positive,
    whole,
)
from mechlib.workbench.analysis.motion import LinkageMotion
from mechlib.workbench.analysis.range_of_motion import TURN
from mechlib.workbench.design.fitting import Residuals, cost, in_order, refined
from mechlib.workbench.design.fourbars import START, FourBars
from mechlib.workbench.design.limits import MARGIN, Limits, rounded
from mechlib.workbench.design.refusals import NoDesignError, Refusal
from mechlib.workbench.linkage import Linkage

# In each round: the trials that go on, their steps, and the weight of the limits.
_ROUNDS = [(1500, 8, 1.0), (400, 16, 1.0), (120, 40, 2.0), (40, 60, 5.0)]
_LAST_ROUNDS = [(60, 30.0), (40, 1000.0)]
_MOST_TARGETS = 20  # more are thinned out until the last rounds
_MOST_DESIGNS = 20
_FAR = 1000.0  # a limit on the size or the ratio that is as good as none
_DISTINCT = 0.2  # of the longest link; how far some joint lies from that of every better design
_SAME_ERROR = 1e-8  # relative; the errors of cognates are equal, but for rounding
_SAME_SHAPE = 1e-5  # relative; a fit's sizes have about half the digits of its error
EXACT = 1e-10
"""In widths of the task: a miss that is only rounding."""


@dataclass(frozen=True, eq=False)
class Design:
    """A four-bar that was found for a task, and what a sweep through its targets showed."""

    linkage: Linkage
    """Sketched at the first target: ``crank`` A-B, ``coupler`` B-C, and ``rocker`` D-C."""
    inputs: Array = field(repr=False)
    """The crank's angles at the targets, in their order, (N,). No singularity lies between."""
    error: float
    """The sum of the squared `misses`, or zero if they are only rounding."""
    misses: Array = field(repr=False)
    """How far it is from each target, (N,), in m; for a function, in rad."""
    transmission: float
    """How near the transmission angle comes to 0 or π, in rad. That is over a full turn, or else
    from the first target to the last if no full turn was asked for."""
    longest: float
    """The longest side of any link, the ground included, in m."""
    binding: tuple[str, ...]
    """The names of the limits that it has reached."""


class Task(ABC):
    """Targets for a four-bar, measured from their `middle` in units of their `width`."""

    targets: Complex
    """(N, k)."""
    progress: Array
    """The crank's turn at each target if it is timed, and otherwise a rising guess at it, (N,)."""
    varied: list[int]
    is_timed: bool
    needs_full_turn = False
    middle: complex = 0
    width: float = 1.0
    miss_unit = "m"
    default_tolerance = np.inf

    @abstractmethod
    def starts(self, rng: np.random.Generator, rows: Indices) -> FourBars:
        """Return first guesses, for these of the targets."""

    @abstractmethod
    def misses(self, bars: FourBars, targets: Complex) -> Array:
        """Return what should be zero at each target, (..., N, j)."""

    @abstractmethod
    def sketch(self, bar: FourBars) -> dict[str, complex]:
        """Return the points of one trial, with the coupler's in their order."""

    @abstractmethod
    def measured(self, motion: LinkageMotion) -> Array:
        """Return a swept linkage's miss at each target, in the caller's units."""

    def relatives(self, bars: FourBars) -> FourBars:
        """Return the trials, with any others that are known to do as well."""
        return bars

    def bulk(self, lengths: Array) -> Array:
        """Return how large each trial is, from its `FourBars.lengths`."""
        return np.maximum(lengths.max(axis=1), 1)


def designs_for(task: Task, limits: Limits, tolerance: Any, count: Any, rng: Any) -> list[Design]:
    """Return the best designs that keep the limits, or raise an error that says which one binds."""
    allowed = task.default_tolerance if tolerance is None else positive("tolerance", tolerance)
    count, seed = whole("count", count, 1), generator_from(rng).integers(2**32)
    if count > _MOST_DESIGNS:
        raise MechanismError(f"count is {count}; the limit is {_MOST_DESIGNS}")

    def within(limits: Limits) -> tuple[list[Design], float]:
        with np.errstate(all="ignore"):
            bars = _search(task, limits, np.random.default_rng(seed))
            rows = _best_first(task, limits, bars, np.zeros(len(bars)))
        found = [each for row in rows if (each := _swept(task, limits, bars[[row]]))]
        good = [each for each in found if each.misses.max() <= allowed]
        errors = _levelled(np.array([each.error for each in good]), _SAME_ERROR)
        good = [
            replace(good[row], error=float(errors[row])) for row in errors.argsort(kind="stable")
        ]
        return good[:count], min((each.misses.max() for each in found), default=np.inf)

    designs, nearest = within(limits)
    if designs:
        return designs
    longest, ratio = max(limits.longest, _FAR), max(limits.ratio, _FAR)
    free = Limits(longest=longest, ratio=ratio, full_turn=task.needs_full_turn)
    names = ["transmission", "longest", "pivots", "ratio", "full_turn"]
    eased = {name: replace(limits, **{name: getattr(free, name)}) for name in names}
    binding = [
        name
        for name in names
        if not np.array_equal(getattr(limits, name), getattr(free, name)) and within(eased[name])[0]
    ]
    if binding:
        mend = f"What binds is the limit on {' or on '.join(binding)}; ease it"
    elif within(free)[0]:
        mend = "No one limit binds alone; ease several"
    else:
        amount = "a" if tolerance is None else "a larger"
        mend = f"No limit binds; allow {amount} tolerance, or change the targets or their order"
    given = None if tolerance is None else allowed
    raise NoDesignError.of(Refusal(float(nearest), given, mend), task.miss_unit)


def _search(task: Task, limits: Limits, rng: np.random.Generator) -> FourBars:
    """Refine many starts a little, and ever fewer of them further. Return the best first."""

    def residuals(targets: Complex, weight: float) -> Residuals:
        scale = weight * np.sqrt(len(targets) / 10)
        return lambda bars: (task.misses(bars, targets), scale * limits.penalties(bars))

    count, settings = len(task.targets), (task.varied, task.is_timed)
    rows = np.linspace(0, count - 1, min(count, _MOST_TARGETS)).round().astype(int)
    bars, targets = task.starts(rng, rows), rounded(task.targets)
    costs = cost(*residuals(targets[rows], 0.3)(bars))
    for kept, steps, weight in _ROUNDS:
        bars = _distinct(task, limits, bars, costs, _DISTINCT / 4, kept)
        bars, costs = refined(bars, residuals(targets[rows], weight), *settings, steps)
    turns = np.tile(task.progress, (len(bars), 1))
    if not task.is_timed:
        turns = np.array([np.interp(task.progress, task.progress[rows], at) for at in bars.turns])
        turns = in_order(turns.reshape(len(bars), count), bars.turns)
    bars = task.relatives(replace(bars, turns=turns))
    for steps, weight in _LAST_ROUNDS:
        bars, costs = refined(bars, residuals(targets, weight), *settings, steps)
    costs[~(limits.penalties(bars).max(axis=1) <= MARGIN)] = np.inf
    bars = _distinct(task, limits, bars, costs, _DISTINCT, 2 * _MOST_DESIGNS)
    return refined(bars, residuals(task.targets, _LAST_ROUNDS[-1][1]), *settings, 4)[0]


def _best_first(task: Task, limits: Limits, bars: FourBars, costs: Array) -> Indices:
    """Order trials by cost, and equally good ones by their geometry, never by rounding.

    A large transmission angle for the size is best, and then the least total length. Mirror images
    tie on both, so the places of their pivots decide.
    """
    cosines = bars.transmission_cosines(limits.full_turn).max(axis=1)
    lengths, pivots = bars.lengths, bars.pivots
    merits = np.sqrt(np.maximum(1 - cosines**2, 0)) / task.bulk(lengths)
    shapes, places = [-merits, lengths.sum(axis=1)], [*pivots.real.T, *pivots.imag.T]
    keys = [
        _levelled(costs, _SAME_ERROR),
        *(_levelled(each, _SAME_SHAPE) for each in shapes),
        *(_levelled(each, _SAME_SHAPE, scale=1.0) for each in places),
    ]
    return np.lexsort(keys[::-1])


def _levelled(values: Array, tolerance: float, scale: float = 0.0) -> Array:
    """Give each run of values that lie within a share `tolerance` of the next its least value.

    The share is of the value, or of `scale` if that is larger. Rounding to digits would not do:
    it parts two equal values whenever they lie either side of a step.
    """
    order = np.argsort(values)
    rising, levelled = values[order], np.empty_like(values)
    is_tied = np.zeros(len(values), dtype=bool)
    is_tied[1:] = np.diff(rising) <= tolerance * np.maximum(np.abs(rising[:-1]), scale)
    levelled[order] = rising[~is_tied][np.cumsum(~is_tied) - 1]
    return levelled


def _distinct(
    task: Task, limits: Limits, bars: FourBars, costs: Array, apart: float, count: int
) -> FourBars:
    """Return the best trials that are unlike each other."""
    order = _best_first(task, limits, bars, np.maximum(costs, 1e-15))
    order, longest = order[: min(np.isfinite(costs).sum(), 5 * count)], bars.lengths.max(axis=1)
    joints, chosen = bars[order].joints, list[int]()
    is_open = np.ones(len(order), dtype=bool)
    while is_open.any() and len(chosen) < count:
        chosen.append(order[best := is_open.argmax()])
        is_open &= np.abs(joints - joints[best]).max(axis=1) > apart * longest[order[best]]
    return bars[np.array(chosen, dtype=int)]


def _swept(task: Task, limits: Limits, bar: FourBars) -> Design | None:
    """Build one trial as a linkage, and take every figure from its own sweep."""
    places = {name: task.middle + task.width * at for name, at in task.sketch(bar).items()}
    coupler = [name for name in places if name not in "AD"]
    links = {"ground": ["A", "D"], "crank": ["A", "B"], "coupler": coupler, "rocker": ["D", "C"]}
    (turns,) = bar.turns - bar.turns[:, :1]
    inputs = np.angle(places["B"] - places["A"]) + turns
    low, high = (inputs[0], inputs[0] + TURN) if limits.full_turn else (min(inputs), max(inputs))
    # The transmission angle is extreme at the ends, or where the crank lies along the ground.
    flat = low + -(bar.sizes[0, START] + bar.turns[0, 0] + low - inputs[0]) % np.pi
    try:
        linkage = Linkage(
            {name: (places[name].real, places[name].imag) for name in sorted(places)},
            links,
            ["crank"],
            strokes=None if limits.full_turn else [(low, high)],
        )
        motion = linkage.sweep(inputs)
        whole_way = linkage.sweep(np.clip([low, flat, flat + np.pi, high], low, high))
    except MechanismError:
        return None
    if whole_way.singularities or not whole_way.reachable.all():
        return None
    misses, angles = task.measured(motion), whole_way.transmission_angle("C")
    error = float(misses @ misses) if misses.max() > EXACT * task.width else 0.0
    longest = max(abs(places[a] - places[b]) for ends in links.values() for a in ends for b in ends)
    binding = [name for name, excess in limits.excess(bar).items() if excess.max() > -10 * MARGIN]
    least = float(np.minimum(angles, np.pi - angles).min())
    return Design(linkage, inputs, error, misses, least, float(longest), tuple(binding))


def centred(name: str, places: Complex) -> tuple[Complex, complex, float]:
    """Return places from their middle in units of their width, and that middle and width."""
    width = float(np.abs(places - places[:, None]).max())
    if not width > 1e-9 * np.abs(places).max():
        raise MechanismError(f"{name} are all at one place; give some that lie apart")
    return (places - places.mean()) / width, complex(places.mean()), width


def checked_targets(name: str, given: Any, columns: str) -> Array:
    """Return a caller's 3 to 200 rows of these columns."""
    values = finite_array(name, given)
    if values.shape[1:] != (columns.count(",") + 1,) or not 3 <= len(values) <= 200:
        raise MechanismError(f"{name} has shape {values.shape}; give 3 to 200 rows ({columns})")
    return values

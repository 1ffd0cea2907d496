"""From a task to several distinct four-bars, each swept as a `Linkage`.

This is a multistart search with a penalty method. Many first guesses are refined a little, and ever
fewer of them further, while the weight of the limits rises.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array, Complex, Indices
from mechlib.model.checks import generator_from, positive, whole
from mechlib.workbench.design.fourbars import START, FourBars, in_order
from mechlib.workbench.design.least_squares import Residuals, cost, refined
from mechlib.workbench.design.limits import MARGIN, Limits, rounded
from mechlib.workbench.design.ranking import SAME_ERROR, best_first, distinct, levelled
from mechlib.workbench.design.refusals import NoDesignError, Refusal
from mechlib.workbench.design.tasks import Effort, Round, Task
from mechlib.workbench.linkage import Linkage

_FULL_EFFORT = Effort()
_MOST_DESIGNS = 20
_SAMPLED_TARGETS = 20  # more are thinned out until the last rounds
_FIRST_WEIGHT = 0.3  # of the limits, in ranking the first guesses; low, since a fit can mend them
_USUAL_TARGETS = 10  # the weights are for so many; with more, the penalties grow as the misses do
_POLISHING_STEPS = 4  # from the rounded targets to the caller's own
_DISTINCT = 0.2  # of the longest link; how far some joint lies from that of every better design
_DISTINCT_TRIALS = _DISTINCT / 4  # the same between rounds, when trials may yet move apart
_FAR = 1000.0  # a limit on the size or the ratio that is as good as none
_REACHED = 10 * MARGIN  # a design so near to a limit has reached it
_EXACT = 1e-10  # in widths of the task; a miss that is only rounding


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


def designs_for(
    task: Task, limits: Limits, tolerance: Any, count: Any, rng: Any, effort: Effort = _FULL_EFFORT
) -> list[Design]:
    """Return the best designs that keep the limits, or raise an error that says which one binds."""
    allowed = task.default_tolerance if tolerance is None else positive("tolerance", tolerance)
    count = whole("count", count, 1)
    seed = generator_from(rng).integers(2**32)
    if count > _MOST_DESIGNS:
        raise MechanismError(f"count is {count}; the limit is {_MOST_DESIGNS}")

    def found_within(limits: Limits) -> list[Design]:
        with np.errstate(all="ignore"):
            bars = _search(task, limits, np.random.default_rng(seed), effort)
            rows = best_first(task, limits, bars, np.zeros(len(bars)))
        swept = (_swept(task, limits, bars[[row]]) for row in rows)
        return [design for design in swept if design is not None]

    def succeeds(limits: Limits) -> bool:
        return any(design.misses.max() <= allowed for design in found_within(limits))

    found = found_within(limits)
    good = [design for design in found if design.misses.max() <= allowed]
    if good:
        errors = levelled(np.array([design.error for design in good]), SAME_ERROR)
        order = errors.argsort(kind="stable")[:count]
        return [replace(good[row], error=float(errors[row])) for row in order]
    nearest = min((design.misses.max() for design in found), default=np.inf)
    given = None if tolerance is None else allowed
    mend = _advice(task, limits, succeeds, has_tolerance=given is not None)
    raise NoDesignError.of(Refusal(float(nearest), given, mend), task.miss_unit)


def _advice(
    task: Task, limits: Limits, succeeds: Callable[[Limits], bool], has_tolerance: bool
) -> str:
    """Say what binds, by searching again without each limit in turn, and then without any."""
    free = Limits(
        longest=max(limits.longest, _FAR),
        ratio=max(limits.ratio, _FAR),
        full_turn=task.needs_full_turn,
    )
    binding = []
    for name in ("transmission", "longest", "pivots", "ratio", "full_turn"):
        eased = getattr(free, name)
        is_set = not np.array_equal(getattr(limits, name), eased)
        if is_set and succeeds(replace(limits, **{name: eased})):
            binding.append(name)
    if binding:
        return f"What binds is the limit on {' or on '.join(binding)}; ease it"
    if succeeds(free):
        return "No one limit binds alone; ease several"
    amount = "a larger" if has_tolerance else "a"
    return f"No limit binds; allow {amount} tolerance, or change the targets or their order"


def _search(task: Task, limits: Limits, rng: np.random.Generator, effort: Effort) -> FourBars:
    """Return distinct trials that keep the limits, the best first."""

    def residuals(targets: Complex, weight: float) -> Residuals:
        scale = weight * np.sqrt(len(targets) / _USUAL_TARGETS)
        return lambda bars: (task.misses(bars, targets), scale * limits.penalties(bars))

    def fitted(bars: FourBars, targets: Complex, stage: Round) -> tuple[FourBars, Array]:
        function = residuals(targets, stage.weight)
        return refined(bars, function, task.varied, task.is_timed, stage.steps)

    targets = rounded(task.targets)
    count = len(targets)
    rows = np.linspace(0, count - 1, min(count, _SAMPLED_TARGETS)).round().astype(int)
    bars = task.starts(rng, rows, effort)
    costs = cost(*residuals(targets[rows], _FIRST_WEIGHT)(bars))
    for kept, stage in effort.rounds:
        bars = distinct(task, limits, bars, costs, _DISTINCT_TRIALS, kept)
        bars, costs = fitted(bars, targets[rows], stage)
    bars = task.relatives(_at_every_target(task, bars, rows))
    for stage in effort.last_rounds:
        bars, costs = fitted(bars, targets, stage)
    keeps_limits = limits.penalties(bars).max(axis=1) <= MARGIN
    costs[~keeps_limits] = np.inf
    bars = distinct(task, limits, bars, costs, _DISTINCT, effort.finalists)
    bars, _ = fitted(bars, task.targets, Round(_POLISHING_STEPS, effort.last_rounds[-1].weight))
    return bars


def _at_every_target(task: Task, bars: FourBars, rows: Indices) -> FourBars:
    """Give trials that have turns for these rows of the targets a turn for each of them all."""
    if task.is_timed:
        return replace(bars, turns=np.tile(task.progress, (len(bars), 1)))
    turns = np.array([np.interp(task.progress, task.progress[rows], at) for at in bars.turns])
    turns = turns.reshape(len(bars), len(task.targets))  # there may be no trials
    return replace(bars, turns=in_order(turns, bars.turns))


def _swept(task: Task, limits: Limits, bar: FourBars) -> Design | None:
    """Build one trial as a linkage, and take every figure from its own sweep.

    Return None if it cannot go the whole way, or meets a singularity.
    """
    places = {name: task.middle + task.width * at for name, at in task.sketch(bar).items()}
    coupler = [name for name in places if name not in ("A", "D")]
    links = {"ground": ["A", "D"], "crank": ["A", "B"], "coupler": coupler, "rocker": ["D", "C"]}
    (turns,) = bar.turns - bar.turns[:, :1]
    inputs = np.angle(places["B"] - places["A"]) + turns
    if limits.full_turn:
        low, high = inputs[0], inputs[0] + math.tau
    else:
        low, high = min(inputs), max(inputs)
    # The transmission angle is extreme at the ends, or where the crank lies along the ground.
    from_ground = bar.sizes[0, START] + bar.turns[0, 0] + low - inputs[0]  # θ at the low end
    flat = low + (-from_ground) % np.pi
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
    misses = task.measured(motion)
    error = float(misses @ misses) if misses.max() > _EXACT * task.width else 0.0
    angles = whole_way.transmission_angle("C")
    least = float(np.minimum(angles, np.pi - angles).min())
    longest = max(abs(places[a] - places[b]) for ends in links.values() for a in ends for b in ends)
    binding = [name for name, excess in limits.excess(bar).items() if excess.max() > -_REACHED]
    return Design(linkage, inputs, error, misses, least, float(longest), tuple(binding))

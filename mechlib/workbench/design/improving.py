"""Varying a linkage's dimensions, to make its motion better."""

import sys
import time
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from inspect import signature
from pickle import PicklingError
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mechlib.errors import MechanismError, UnreachableError
from mechlib.model.arrays import Array
from mechlib.model.checks import number
from mechlib.naming import resolve
from mechlib.optimisation.firefly import firefly
from mechlib.optimisation.pools import gathered, require_loadable
from mechlib.workbench.analysis.motion import LinkageMotion
from mechlib.workbench.design.measures import Measure, named_measure
from mechlib.workbench.design.trials import Trials
from mechlib.workbench.linkage import Linkage

_SAMPLES = 181  # poses in a trial's cycle; 2° apart in a turn
_POPULATION, _GENERATIONS = 20, 40  # fewer than an optimiser's own, since a trial is a whole sweep
_REPORT_INTERVAL = 0.5  # s

# The scores of infeasible trials. A feasible one's is within ±710, the range of a logarithm.
_BROKEN = 1e3  # the least for one that breaks a bound in `keep`
_JAMMED = 3e3  # for one that cannot be measured


def improve(
    linkage: Linkage,
    vary: Mapping[Any, ArrayLike],
    objective: str | Callable[[LinkageMotion], float] = "peak_effort",
    *,
    keep: Mapping[Any, float] | None = None,
    path: Mapping[str, ArrayLike] | None = None,
    motion: LinkageMotion | None = None,
    optimiser: Callable[..., Any] = firefly,
    workers: Callable[..., Iterable[Any]] = map,
    rng: int | np.random.Generator | None = 0,
    progress: bool | None = None,
    **options: Any,
) -> Linkage:
    """Return the linkage with the dimensions that serve an objective best, among those tried.

    A trial is infeasible if it jams, locks, meets a singularity, changes its assembly mode or
    breaks a bound in `keep`. The result is no worse than a feasible `linkage` within the bounds.

    Args:
        linkage: Any planar or spatial linkage. Its masses and loads stay as they are.
        vary: (low, high) in m, for lengths such as ``"A-B"`` and coordinates such as ``"D.x"``.
            They change as in a file: given lengths stay, and the others follow the points. A
            coordinate that the lengths decide is refused.
        objective: ``"peak_effort"`` or ``"rms_effort"`` of the drive that needs most,
            ``"path_error"``, or a function of a `LinkageMotion`, to make least. Or else
            ``"transmission"``, to keep the worst transmission angle far from 0 and π.
        keep: For any such measures, the worst value that is allowed.
        path: For ``"path_error"``, targets (N, 2 or 3) by a point's name. The error sums their
            squared distances from that point's path, in any order.
        motion: The inputs and rates for every trial. By default the first drive, and each other
            that has a stroke, goes through its `Linkage.cycle` in turn, and the worst counts. One
            with no working speed goes at 1, except for the named efforts, which need one.
        optimiser: `firefly`, or SciPy's ``differential_evolution``, ``dual_annealing``, ``shgo``,
            ``direct`` or ``minimize``.
        workers: A map-like callable, as for `firefly`. It does not change the result.
        rng: A seed or a generator.
        progress: Whether to show a line that counts the trials; by default in a terminal or a
            notebook.
        options: For the optimiser, such as `firefly`'s ``maxiter`` and ``population``.

    Raises:
        UnreachableError: No trial was feasible.
    """
    if not isinstance(linkage, Linkage):
        raise MechanismError(f"linkage is {linkage!r:.60}; expected a Linkage")
    if keep is None:
        keep = {}
    if not isinstance(keep, Mapping):
        raise MechanismError(f'keep is {keep!r:.60}; write it like {{"transmission": 0.7}}')
    names = [str(each).lower() for each in (objective, *keep) if not callable(each)]
    needs_speed = any("effort" in name for name in names)
    motions = _working_motions(linkage, needs_speed) if motion is None else [motion]
    if not all(isinstance(each, LinkageMotion) and each.reachable.all() for each in motions):
        raise MechanismError(f"motion is {motion!r:.60}; give a sweep that is in reach throughout")
    measure = named_measure(linkage, objective, path)
    bounds = [(named_measure(linkage, key, path), number("keep", keep[key])) for key in keep]
    if any(each.sense < 0 and least > np.pi / 2 for each, least in bounds):
        raise MechanismError("keep's transmission is over π/2; give it in rad")
    unit = abs(float(np.nan_to_num(measure(motions), posinf=0, neginf=0))) or 1.0
    score = _Score(Trials(linkage, vary, motions), measure, measure.sense * unit, bounds)
    study = _Study(score, workers, _is_watched() if progress is None else progress)
    try:
        study.run(optimiser, rng, options)
    finally:
        study.report(is_last=True)
    if study.least < _BROKEN:
        return score.trials.linkage(study.best)
    nearest = score.trials.motions(study.best) if study.least < _JAMMED else None
    jamming = "all of them jam, lock, meet a singularity or change their assembly mode"
    if nearest:
        excess = zip(keep, score.excess(nearest), strict=True)
        broken = [str(getattr(key, "__name__", key)) for key, each in excess if each > 0]
        cause = f"the nearest breaks the bound on {' and '.join(broken)}"
    elif any(each.singularities for each in motions):
        mend = "give it a stroke that stays clear"
        cause = f"{jamming}. The linkage itself meets a singularity; {mend}"
    else:
        cause = f"{jamming}. Check the bounds, which are in m"
    raise UnreachableError(f"none of {study.count} trials is feasible: {cause}")


def _is_watched() -> bool:
    """Say whether the errors' stream goes to a terminal or a notebook."""
    return sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")


def _working_motions(linkage: Linkage, needs_speed: bool) -> list[LinkageMotion]:
    motions = []
    for drive, (speed, stroke) in enumerate(zip(linkage.speeds, linkage.strokes, strict=True)):
        if drive == 0 or stroke:
            if speed is None and needs_speed:
                raise MechanismError(
                    f"the efforts depend on the speed; give drives[{drive + 1}] a working one, or "
                    "pass motion=linkage.cycle(speed)"
                )
            motions.append(linkage.cycle(1.0 if speed is None else speed, drive, _SAMPLES))
    return motions


@dataclass(frozen=True)
class _Score:
    """Ranks a trial by one finite number, so that any optimiser can take it.

    A feasible trial scores asinh(value / unit), which keeps the order of the values. One that
    breaks bounds scores `_BROKEN` + ln(1 + Σ excess), which leads a search back within them.
    """

    trials: Trials
    measure: Measure
    unit: float
    """The size of the original's value; negative if more is better."""
    bounds: list[tuple[Measure, float]]

    def excess(self, motions: list[LinkageMotion]) -> Array:
        """Return by what share of itself each bound is broken. Below zero is good."""
        shares = [
            measure.sense * (measure(motions) - bound) / (abs(bound) or 1)
            for measure, bound in self.bounds
        ]
        return np.array(shares)

    def __call__(self, x: Array) -> float:
        x = np.ravel(x)
        if not ((x >= 0) & (x <= 1)).all():
            return _JAMMED
        motions = self.trials.motions(x)
        if motions is None:
            return _JAMMED
        value = self.measure(motions)
        excess = np.maximum(self.excess(motions), 0).sum()
        if not np.isfinite([value, excess]).all() or any(each.locked.any() for each in motions):
            return _JAMMED
        if excess:
            return float(_BROKEN + np.log1p(excess))
        return float(np.arcsinh(value / self.unit))


class _Study:
    """Runs an optimiser, and keeps the best of all its trials."""

    def __init__(self, score: _Score, workers: Any, is_shown: bool) -> None:
        self._score = score
        self._workers = workers
        self._is_shown = is_shown
        self.best = np.clip(score.trials.original, 0, 1)
        self.least = np.inf
        self.count = 0
        self._line = ""
        self._next_report = time.monotonic() + _REPORT_INTERVAL

    def run(self, optimiser: Any, rng: Any, options: dict[str, Any]) -> None:
        if not callable(optimiser) or not callable(self._workers):
            raise MechanismError("optimiser and workers must be functions, as firefly and map are")
        takes = signature(optimiser).parameters
        if "bounds" not in takes:
            raise MechanismError("this optimiser takes no bounds; choose another, such as firefly")
        if not any(each.kind is each.VAR_KEYWORD for each in takes.values()):
            for key in options:
                resolve("option of this optimiser", key, takes)
        if "workers" not in takes and self._workers is not map:
            raise MechanismError("this optimiser takes no workers; use firefly, or leave them out")
        settings = self._settings(optimiser, takes, rng) | options
        require_loadable(self._workers, self._score, len(self.best))
        self._one(self.best)
        bounds = [(0.0, 1.0)] * len(self.best)
        # `_map` never sends this function, and a closure keeps `firefly` from checking it anew.
        optimiser(lambda x: self._one(x), bounds=bounds, **settings)

    def _settings(self, optimiser: Any, takes: Collection[str], rng: Any) -> dict[str, Any]:
        """Return our defaults for those of its arguments that the optimiser `takes`."""
        settings = {
            "x0": self.best,
            "workers": self._map,
            "rng" if "rng" in takes else "seed": rng,
            "population": _POPULATION,
            "updating": "deferred",  # so that the result does not depend on the workers
            "polish": False,  # it follows slopes, and the score has jumps
        }
        if "population" in takes or "popsize" in takes:
            settings["maxiter"] = _GENERATIONS
        chosen = getattr(optimiser, "keywords", {})  # by functools.partial
        return {key: value for key, value in settings.items() if key in takes and key not in chosen}

    def _one(self, x: Array) -> float:
        return self._noted(x, self._score(x))

    def _map(self, _: Any, points: Iterable[Array]) -> list[float]:
        """Send the score alone to the workers, and count its results here."""
        points = list(points)
        try:
            values = gathered(self._workers(self._score, points))
        except (PicklingError, AttributeError) as error:
            if "pickle" not in str(error) and "local object" not in str(error):
                raise
            raise MechanismError(
                f"a function cannot go to the workers ({error}); define it at a module's top level"
            ) from None
        return [self._noted(x, value) for x, value in zip(points, values, strict=True)]

    def _noted(self, x: Array, value: float) -> float:
        self.count += 1
        if value < self.least:
            self.best, self.least = np.array(x).ravel(), value
        if time.monotonic() > self._next_report:
            self.report()
        return value

    def report(self, is_last: bool = False) -> None:
        if self._is_shown:
            best = "none is feasible"
            if self.least < _BROKEN:
                best = f"the best has {np.sinh(self.least) * self._score.unit:.5g}"
            self._line = f"improve: {self.count} trials; {best}".ljust(len(self._line))
            print(f"\r{self._line}", end="\n" if is_last else "", file=sys.stderr, flush=True)
        self._next_report = time.monotonic() + _REPORT_INTERVAL

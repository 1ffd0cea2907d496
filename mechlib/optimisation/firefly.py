"""The firefly algorithm, in the style of SciPy's differential evolution."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array
from mechlib.model.checks import generator_from, not_negative, vector, whole
from mechlib.optimisation.pools import gathered, require_loadable

_RULES = ("standard", "yavuz")
_FINAL_RANDOMNESS = 1e-3  # as a share of the first


def firefly(
    func: Callable[..., Any],
    bounds: ArrayLike | scipy.optimize.Bounds,
    args: tuple[Any, ...] = (),
    *,
    constraints: Any = (),
    rule: str = "standard",
    population: int = 40,
    maxiter: int = 100,
    attraction: float = 0.2,
    absorption: float = 1.0,
    randomness: float = 0.25,
    scale: float = 1.0,
    cooling: float | None = None,
    rng: int | np.random.Generator | None = None,
    vectorized: bool = False,
    workers: Callable[..., Iterable[Any]] = map,
    callback: Callable[[scipy.optimize.OptimizeResult], bool | None] | None = None,
    x0: ArrayLike | None = None,
) -> scipy.optimize.OptimizeResult:
    """Minimise a function of n variables within bounds.

    In each generation, every firefly moves toward every brighter one, as that one stood when the
    generation began. A move adds β·(xⱼ − xᵢ) + α·S·(u − ½), with u uniform on [0, 1].

    - ``"standard"``: β = β₀·exp(−γr²), with each variable measured from 0 to 1 across its bounds,
      and r² their mean square. α shrinks by `cooling` in each generation.
    - ``"yavuz"``, the rule of Yavuz (2017): β = β₀·S / (1 + γr²), in the variables' own units. A
      firefly also takes the random step for each one that is not brighter, and α stays constant.

    A feasible point is brighter than any other, and of two infeasible ones the nearer to
    feasibility is brighter. A NaN or infinite objective counts as infeasible.

    Args:
        func: ``func(x, *args)`` for x of shape (n,). It is not called where a constraint fails.
        bounds: A (low, high) pair for each variable, or a ``scipy.optimize.Bounds``.
        args: Further arguments of `func`.
        constraints: A ``NonlinearConstraint``, a ``LinearConstraint``, or a list of them.
        rule: ``"standard"`` or ``"yavuz"``.
        population: The number of fireflies.
        maxiter: The number of generations.
        attraction: β₀.
        absorption: γ.
        randomness: α.
        scale: S.
        cooling: By default, for the standard rule, what shrinks α a thousandfold over the run.
        rng: A seed or a generator. The same seed gives the same result, with any `workers`.
        vectorized: As in SciPy, `func` and the constraints take x of shape (n, fireflies).
        workers: A map-like callable, such as a process pool's or a Dask client's ``map``. It is
            given one firefly at a time. A pool that spawns its processes needs a `func` that they
            can import, and so none from a notebook.
        callback: Called with the result so far after each generation. It ends the run by
            returning True or raising StopIteration.
        x0: Where one of the fireflies starts, such as a design that is to be improved.

    Returns:
        ``x``, ``fun``, ``nit``, ``nfev``, ``success``, ``message``, the last ``population``, and
        ``history``: the best value at the start and after each generation.

    Raises:
        MechanismError: The bounds are bad, the workers cannot load `func`, or no feasible point
            was found.
    """
    low, high = _limits(bounds)
    if rule not in _RULES:
        raise MechanismError(f"rule is {rule!r}; choose from {', '.join(_RULES)}")
    population = whole("population", population, 2)
    maxiter = whole("maxiter", maxiter, 0)
    attraction = not_negative("attraction", attraction)
    scale = not_negative("scale", scale)
    absorption = not_negative("absorption", absorption)
    randomness = not_negative("randomness", randomness)
    if not callable(workers):
        raise MechanismError(f"workers is {workers!r}; give a map-like callable, such as pool.map")
    objective = _Objective(func, tuple(args), vectorized)
    judge = _Judge(objective, _listed(constraints, len(low)), workers)
    require_loadable(workers, objective, len(low))
    if cooling is None:
        cooling = _FINAL_RANDOMNESS ** (1 / max(maxiter, 1)) if rule == "standard" else 1.0
    cooling = not_negative("cooling", cooling)
    generator = generator_from(rng)
    swarm = generator.uniform(low, high, (population, len(low)))
    if x0 is not None:
        swarm[0] = np.clip(vector("x0", x0, len(low)), low, high)
    result = scipy.optimize.OptimizeResult(
        x=None, fun=np.inf, nfev=0, success=True, message="maxiter reached"
    )
    history = []
    least_violation = np.inf
    for generation in range(maxiter + 1):
        values, violations = judge(swarm)
        order = np.lexsort((values, violations))
        swarm, values, violations = swarm[order], values[order], violations[order]
        if values[0] < result.fun:
            result.update(x=swarm[0].copy(), fun=float(values[0]))
        least_violation = min(least_violation, violations[0])
        history.append(result.fun)
        result.update(nit=generation, nfev=judge.calls, population=swarm, history=np.array(history))
        if generation > 0 and _stops(callback, result):
            result.update(success=False, message="stopped by the callback")
            break
        if generation == maxiter:
            break
        outshines = (violations[:, None] < violations) | (values[:, None] < values)
        steps = generator.random((population, len(low), population)) - 0.5
        steps *= randomness * scale * cooling**generation
        if rule == "standard":
            span = np.where(high > low, high - low, 1)
            scaled = (swarm - low).T / span[:, None]
            swarm = low + span * _standard(scaled, outshines, steps, attraction, absorption).T
        else:
            swarm = _yavuz(swarm.T, outshines, steps, attraction * scale, absorption).T
        swarm = np.clip(swarm, low, high)
    if result.x is None:
        cause = "all were NaN or infinite"
        if least_violation < np.inf:
            cause = f"the least violation was {least_violation:.3g}"
        raise MechanismError(
            f"no feasible point among {population * len(history)} tried: {cause}. "
            "Check the bounds, the constraints and the objective"
        )
    return result


def _standard(
    start: Array, outshines: Any, steps: Array, attraction: float, absorption: float
) -> Array:
    """Move F fireflies by Yang's rule: for each j that outshines i,

        xᵢ ← xᵢ + β₀ exp(−γ |xⱼ − xᵢ|² / n) (xⱼ − xᵢ) + stepⱼᵢ.

    Args:
        start: The places, (n, F), sorted from the brightest. Each xⱼ is taken from here.
        outshines: Whether j is brighter than i, at [j, i], (F, F).
        steps: The random steps, at [j, :, i], (F, n, F).
        attraction: β₀.
        absorption: γ.
    """
    moved = start.copy()
    size = start.shape[1]
    firsts = size - outshines.sum(axis=1)  # each leader's followers are those from here on
    moved[:, : firsts[0]] += steps[-1, :, : firsts[0]]  # the brightest have nobody to follow
    fading = np.full(len(start), -absorption / len(start))
    # The brightest pulls last, so that its pull is not undone by the others.
    for leader, first in reversed(list(enumerate(firsts.tolist()))):
        if first < size:
            followers = moved[:, first:]
            pull = start[:, leader, None] - followers
            pull *= attraction * np.exp(fading @ (pull * pull))
            followers += pull + steps[leader, :, first:]
    return moved


def _yavuz(
    start: Array, outshines: Any, steps: Array, attraction: float, absorption: float
) -> Array:
    """Move the fireflies by Yavuz's rule, with the arguments of `_standard`: for every j,

        xᵢ ← xᵢ + β (xⱼ − xᵢ) / (1 + γ |xⱼ − xᵢ|²) + stepⱼᵢ,

    where β is the `attraction` if j outshines i, and otherwise zero.
    """
    moved = start.copy()
    fading = np.full(len(start), absorption)
    for leader, strength in enumerate(np.where(outshines, attraction, 0.0)):
        pull = start[:, leader, None] - moved
        moved += pull * (strength / (1 + fading @ (pull * pull))) + steps[leader]
    return moved


@dataclass(frozen=True)
class _Objective:
    """A class and not a closure, so that it can be sent to another process."""

    func: Callable[..., Any]
    args: tuple[Any, ...]
    vectorized: bool

    def __call__(self, x: Array) -> Any:
        return self.func(x[:, None] if self.vectorized else x, *self.args)


@dataclass
class _Judge:
    """Evaluates a swarm, (F, n), and counts the objective's calls."""

    objective: _Objective
    constraints: list[Any]
    workers: Callable[..., Iterable[Any]]
    calls: int = 0

    def __call__(self, swarm: Array) -> tuple[Array, Array]:
        """Return each firefly's value, infinite unless it is feasible, and its violation."""
        violations = np.zeros(len(swarm))
        for constraint in self.constraints:
            violations = violations + self._violation(constraint, swarm)
        allowed = violations == 0
        values = np.full(len(swarm), np.inf)
        if allowed.any():
            values[allowed] = self._evaluate(swarm[allowed])
        failed = (allowed & ~np.isfinite(values)) | np.isnan(violations)
        return np.where(failed, np.inf, values), np.where(failed, np.inf, violations)

    def _evaluate(self, swarm: Array) -> Array:
        self.calls += len(swarm)
        if self.objective.vectorized and self.workers is map:
            found = self.objective.func(swarm.T, *self.objective.args)
        else:
            found = gathered(self.workers(self.objective, list(swarm)))
        values = np.asarray(found, dtype=float)
        if values.size != len(swarm):
            raise MechanismError(
                f"the objective gave {values.size} values for {len(swarm)} fireflies; "
                "it must give one each, and with vectorized=True each column of x is a firefly"
            )
        return values.ravel()

    def _violation(self, constraint: Any, swarm: Array) -> Array:
        """Return the summed distances of a constraint's values from their bounds, (F,)."""
        if isinstance(constraint, scipy.optimize.LinearConstraint):
            values = (constraint.A @ swarm.T).T
        elif self.objective.vectorized:
            values = np.reshape(constraint.fun(swarm.T.copy()), (-1, len(swarm))).T
        else:
            values = np.array([np.ravel(constraint.fun(x.copy())) for x in swarm], dtype=float)
        with np.errstate(invalid="ignore"):
            return np.abs(values - np.clip(values, constraint.lb, constraint.ub)).sum(axis=1)


def _stops(callback: Callable[..., Any] | None, result: scipy.optimize.OptimizeResult) -> bool:
    """Show the callback a copy of the result so far, and say whether it ends the run."""
    if callback is None:
        return False
    try:
        return bool(callback(scipy.optimize.OptimizeResult(result)))
    except StopIteration:
        return True


def _limits(bounds: Any) -> tuple[Array, Array]:
    try:
        pairs = bounds
        if isinstance(bounds, scipy.optimize.Bounds):
            pairs = np.column_stack([bounds.lb, bounds.ub])
        low, high = np.array(pairs, dtype=float, ndmin=2).T
    except (TypeError, ValueError):
        raise MechanismError(
            f"bounds is {bounds!r:.80}; expected a (low, high) pair each"
        ) from None
    is_sound = np.isfinite(low) & np.isfinite(high) & (low <= high)
    if not is_sound.all():
        index = np.flatnonzero(~is_sound)[0]
        raise MechanismError(
            f"bounds[{index}] is ({low[index]}, {high[index]}); both must be finite, low first"
        )
    return low, high


def _listed(constraints: Any, size: int) -> list[Any]:
    listed = list(constraints) if isinstance(constraints, list | tuple) else [constraints]
    if not all(
        isinstance(each, scipy.optimize.LinearConstraint | scipy.optimize.NonlinearConstraint)
        for each in listed
    ):
        raise MechanismError(f"constraints is {constraints!r:.80}; use scipy's NonlinearConstraint")
    for each in listed:
        if isinstance(each, scipy.optimize.LinearConstraint) and each.A.shape[1] != size:
            raise MechanismError(
                f"a LinearConstraint has {each.A.shape[1]} columns; the bounds have {size}"
            )
    return listed

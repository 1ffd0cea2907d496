import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, rosen

from mechlib import MechanismError, firefly

BOX = [(-2, 2)] * 2


def bowl(x, centre=0.0):
    return ((x.T - centre) ** 2).sum(axis=-1)


def test_it_finds_a_random_minimum_within_unequal_bounds(rng):
    centre = rng.uniform(-1, 1, 3)
    result = firefly(bowl, [(-1, 1), (-3, 2), (-1, 4)], (centre,), rng=rng, vectorized=True)
    assert_allclose(result.x, centre, atol=2e-3)
    assert (np.diff(result.history) <= 0).all()
    assert (result.nit, result.nfev, result.history[-1]) == (100, 4040, result.fun)


@pytest.mark.parametrize(
    "constraint",
    [LinearConstraint([[1, 1]], 1, np.inf), NonlinearConstraint(lambda x: x[0] + x[1], 1, 9)],
)
@pytest.mark.parametrize("vectorized", [False, True])
def test_constraints_hold_wherever_the_objective_is_called(constraint, vectorized):
    def guarded(x):
        assert np.all(x[0] + x[1] >= 1)
        return bowl(x)

    result = firefly(
        guarded, Bounds([-2, -2], [2, 2]), constraints=constraint, rng=1, vectorized=vectorized
    )
    assert_allclose(result.x, 0.5, atol=0.02)


def test_nan_is_infeasible():
    result = firefly(lambda x: np.nan if x[0] < 1 else bowl(x), BOX, rng=0)
    assert_allclose(result.x, [1, 0], atol=0.03)


def test_the_printed_rule_moves_a_firefly_as_its_formula_says():
    settings = {
        "rule": "yavuz",
        "population": 2,
        "attraction": 0.4,
        "absorption": 0.3,
        "scale": 2,
        "randomness": 0,
    }
    bright, dim = firefly(bowl, BOX, maxiter=0, rng=3, **settings).population
    moved = dim + 0.4 * 2 / (1 + 0.3 * bowl(bright - dim)) * (bright - dim)
    after = firefly(bowl, BOX, maxiter=1, rng=3, **settings).population
    assert_allclose(after, sorted([bright, moved], key=bowl))


def test_a_seed_fixes_the_result_whoever_evaluates():
    options = {"rng": 7, "maxiter": 4, "population": 8}
    expected = firefly(rosen, BOX, **options)
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn) as processes, ThreadPoolExecutor(2) as threads:
        for changes in (
            {"vectorized": True},
            {"workers": processes.map, "vectorized": True},
            {"workers": lambda task, items: [threads.submit(task, item) for item in items]},
        ):
            assert_array_equal(
                firefly(rosen, BOX, **options, **changes).population, expected.population
            )
    assert firefly(rosen, BOX, **options | {"rng": 8}).fun != expected.fun


def test_a_callback_sees_progress_and_can_stop_the_run():
    seen = []
    result = firefly(
        bowl, BOX, rng=0, callback=lambda so_far: seen.append(so_far.fun) or so_far.nit == 3
    )
    assert (result.nit, result.success, seen) == (3, False, result.history[1:].tolist())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bounds": [(1, 0)]}, r"bounds\[0\] is \(1.0, 0.0\)"),
        ({"bounds": [(0, 1), (0, np.inf)]}, r"bounds\[1\]"),
        ({"bounds": [(0, 1, 2)]}, "a .low, high. pair"),
        ({"bounds": []}, "a .low, high. pair"),
        ({"func": lambda x: np.nan}, "no feasible point.*NaN"),
        ({"constraints": LinearConstraint([[1, 1]], 9, 10)}, "no feasible point.*least violation"),
        ({"func": lambda x: x, "vectorized": True}, "80 values for 40"),
        ({"rule": "other"}, "standard, yavuz"),
        ({"population": 1}, "population is 1"),
        ({"absorption": -1}, "absorption is -1"),
        ({"attraction": None}, "attraction .* None"),
        ({"rng": -1}, "rng is -1"),
        ({"constraints": LinearConstraint([[1, 1, 1]], 0, 1)}, "3 columns"),
        ({"workers": 2}, "map-like"),
    ],
)
def test_bad_problems_name_their_cause(changes, message):
    with pytest.raises(MechanismError, match=message):
        firefly(**{"func": bowl, "bounds": BOX, "maxiter": 2} | changes)

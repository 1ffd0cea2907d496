"""Improving a linkage, against optima that are known in closed form."""

from concurrent.futures import Future, ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
import scipy
import sympy
from numpy.testing import assert_allclose

from mechlib import Force, Linkage, MechanismError, UnreachableError, example, improve, load

QUICK = {"population": 8, "maxiter": 3}
SIMPLEX = {"optimiser": scipy.optimize.minimize, "method": "Nelder-Mead", "tol": 1e-7}


def four_bar(**options):
    points = {"A": (0, 0), "B": (0, 1), "C": (3, 3), "D": (4, 0)}
    links = {"ground": ["A", "D"], "crank": ["A", "B"], "rod": ["B", "C"], "rocker": ["D", "C"]}
    return Linkage(points, links, ["crank"], speeds=[1], **options)


def place(linkage, point):
    return linkage.sweep([linkage.start[: linkage.mobility]]).position(point)[0]


def length(linkage, first, second):
    return np.linalg.norm(place(linkage, first) - place(linkage, second))


@pytest.mark.parametrize(
    "options",
    [
        SIMPLEX,
        {"population": 10, "maxiter": 12},
        {"optimiser": scipy.optimize.differential_evolution, "popsize": 8, "tol": 1e-3},
    ],
)
def test_the_best_transmission_is_equally_far_from_square_on_both_sides(options):
    better = improve(four_bar(), {"B-C": (1.5, 5)}, "transmission", **options)
    # Then BC² + DC² = AB² + AD².
    assert length(better, "B", "C") == pytest.approx(np.sqrt(7), rel=1e-2)
    assert length(better, "D", "C") == pytest.approx(np.sqrt(10))


def test_a_path_gives_back_the_lengths_that_drew_it(monkeypatch):
    monkeypatch.setattr(sympy, "lambdify", None)
    original = load(example("crank-rocker"))
    drawn = original.replace(lengths={"A-B": 0.036}).cycle(1, samples=181).position("P")[::15]
    better = improve(original, {"A-B": (0.02, 0.05)}, "path_error", path={"P": drawn}, **SIMPLEX)
    assert length(better, "A", "B") == pytest.approx(0.036, rel=1e-4)


def test_a_bound_is_kept_while_the_torque_falls():
    def swing(motion):
        return -np.ptp(motion.angle("rocker"))

    loaded = four_bar(loads=[Force("C", (10, 0))])
    better = improve(loaded, {"A-B": (0.1, 1.2)}, keep={swing: -0.3}, **SIMPLEX)
    assert swing(better.cycle()) == pytest.approx(-0.3, abs=1e-3)
    assert better.cycle().duty().peak < 0.5 * loaded.cycle().duty().peak
    assert better.loads == loaded.loads


def test_a_trial_that_jams_or_changes_its_branch_is_infeasible():
    longest = improve(
        four_bar(), {"A-B": (1, 4)}, lambda m: -m.position("B")[:, 1].max(), **SIMPLEX
    )
    assert longest.cycle_turns() == 1
    assert length(longest, "A", "B") == pytest.approx(np.sqrt(13) + np.sqrt(10) - 4, abs=1e-3)
    # Below the line BD, C would be lower still, and the crank would turn.
    lowest = improve(four_bar(), {"C.y": (-4, 4)}, lambda m: m.position("C")[0, 1], **QUICK)
    assert place(lowest, "C")[1] > 0.25


def test_a_suspension_loses_its_bump_steer():
    def toe(motion):
        return abs(motion.orientation("upright")[:, 2]).max()

    original = load(example("double-wishbone"))
    motion = original.sweep([0.499, 0.501])
    better = improve(original, {"R.z": (0.2, 0.3)}, toe, motion=motion, **SIMPLEX | {"tol": 1e-4})
    assert place(better, "R")[2] == pytest.approx(0.239, abs=2e-4)
    assert better.loads == original.loads


def test_a_flat_platform_can_be_varied_out_of_its_plane():
    original = load(example("stewart"))
    motion = original.sweep(original.start[:6] + np.array([[0], [0.02]]))
    highest = improve(
        original, {"T4.z": (0.8, 1.2)}, lambda m: -m.position("T4")[0, 2], motion=motion, **QUICK
    )
    assert place(highest, "T4")[2] > 1.01


def test_every_drive_keeps_its_stroke():
    better = improve(load(example("excavator")), {"C-U": (0.25, 0.6)}, population=5, maxiter=1)
    assert all(better.cycle(drive=drive, samples=9).reachable.all() for drive in range(3))


def test_a_pool_and_futures_give_the_same_linkage():
    def with_futures(function, items):
        futures = [Future() for _ in items]
        for future, item in zip(futures, items, strict=True):
            future.set_result(function(item))
        return futures

    press, vary = load(example("press")), {"B-C": (0.1, 0.3), "G.x": (-0.05, 0.05)}
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        found = [
            improve(press, vary, workers=each, **QUICK) for each in (map, pool.map, with_futures)
        ]
        with pytest.raises(MechanismError, match="cannot go to the workers"):
            improve(press, vary, lambda motion: 1, workers=pool.map, **QUICK)
    assert found[0].cycle().duty().peak < press.cycle().duty().peak
    for other in found[1:]:
        assert_allclose(other.start, found[0].start, rtol=1e-12)


def test_progress_counts_the_trials_and_the_result_is_never_worse(capsys):
    best = four_bar(lengths={"B-C": np.sqrt(7)})
    same = improve(best, {"B-C": (2, 4)}, "transmission", progress=True, **QUICK)
    assert length(same, "B", "C") == pytest.approx(np.sqrt(7))
    assert "33 trials; the best has 1.07" in capsys.readouterr().err
    improve(best, {"B-C": (2, 4)}, "rms_effort", **QUICK)
    assert not capsys.readouterr().err


@pytest.mark.parametrize(
    ("vary", "options", "error", "message"),
    [
        ({"A-B": (3.5, 3.9)}, {}, UnreachableError, "all of them jam"),
        ({"A-B": (0.9, 1)}, {"keep": {"transmission": 1.5}}, UnreachableError, "on transmission"),
        ({"A-D": (4, 5), "D.x": (3, 4)}, {}, MechanismError, "vary a length instead"),
        ({"A-B": (1, 2)}, {"objective": lambda m: m.effort}, MechanismError, "return one number"),
        ({"A-B": (1, 2)}, {"keep": {"transmission": 35}}, MechanismError, "in rad"),
        ({"A-B": (1, 2)}, {"maxitre": 3}, MechanismError, "did you mean 'maxiter'"),
        ({"A-B": (1, 2)}, {"optimiser": scipy.optimize.brute}, MechanismError, "no bounds"),
        ({}, {}, MechanismError, "give bounds"),
        ({"A-C": (1, 2)}, {}, MechanismError, "no link holds both"),
        ({"A.z": (1, 2)}, {}, MechanismError, "unknown axis"),
        ({"crank": (1, 2)}, {}, MechanismError, "name a length"),
        ({"A-B": (2, 1)}, {}, MechanismError, "lower bound first"),
        ({"A-B": (1, 2), "B-A": (1, 2)}, {}, MechanismError, "repeats"),
        ({"A-B": (1, 2)}, {"objective": "peak"}, MechanismError, "peak_effort"),
        ({"A-B": (1, 2)}, {"objective": "path_error"}, MechanismError, "needs targets"),
        ({"A-B": (1, 2)}, {"workers": 2}, MechanismError, "must be functions"),
    ],
)
def test_a_bad_study_names_its_cause(vary, options, error, message):
    with pytest.raises(error, match=message):
        improve(four_bar(), vary, **options, **QUICK)

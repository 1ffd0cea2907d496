"""Real pools, with objectives from an interactive `__main__` and from a script."""

import subprocess
import sys

import pytest

PROGRAM = """
import multiprocessing as mp
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing.pool import ThreadPool
import mechlib

def bowl(x):
    return float(x @ x)

class Lift:
    def __call__(self, motion):
        return motion.position("P")[:, 1].max()

def by_firefly(workers, objective=partial(bowl)):
    return mechlib.firefly(objective, [(-1, 1)], workers=workers, maxiter=1, rng=0).fun

def by_improve(workers):
    linkage, vary = mechlib.load(mechlib.example("crank-rocker")), {"A-B": (0.03, 0.045)}
    better = mechlib.improve(linkage, vary, Lift(), workers=workers, population=2, maxiter=0)
    return better.start.tolist()

def attempt(search, workers, *more):
    try:
        print("same" if search(workers, *more) == search(map, *more) else "different")
    except mechlib.MechanismError as error:
        print("refused" if ".py file" in str(error) else error)

if __name__ == "__main__":
"""


def outcomes(*arguments):
    command = [sys.executable, *arguments]
    return subprocess.check_output(command, text=True, timeout=120).split()


def test_a_notebooks_objective_is_refused_by_spawned_workers_only():
    steps = """
    with ProcessPoolExecutor(1, mp.get_context("spawn")) as pool:
        attempt(by_firefly, pool.map)
        attempt(by_improve, partial(pool.map, chunksize=2))
    with mp.get_context("spawn").Pool(1) as pool:
        attempt(by_improve, pool.imap)
        attempt(by_firefly, lambda task, points: pool.map(task, points))
    with ThreadPool(2) as pool:
        attempt(by_firefly, pool.map, lambda x: x[0])
        attempt(by_improve, pool.map)
    """
    assert outcomes("-c", PROGRAM + steps) == ["refused"] * 4 + ["same"] * 2


@pytest.mark.skipif(sys.platform != "linux", reason="forking is safe only on Linux")
def test_a_forked_pool_knows_what_was_defined_before_it():
    steps = """
    with mp.get_context("fork").Pool(1) as pool:
        attempt(by_firefly, pool.map)
        attempt(by_improve, pool.map)
        def late(x):
            return x[0]
        attempt(by_firefly, pool.map, late)
    """
    assert outcomes("-c", PROGRAM + steps) == ["same", "same", "refused"]


def test_a_scripts_objective_goes_to_new_processes_unless_it_is_hidden_from_them(tmp_path):
    steps = """
    def hidden(x):
        return x[0]
    with ProcessPoolExecutor(1, mp.get_context("spawn")) as pool:
        attempt(by_firefly, pool.map, hidden)
        attempt(by_firefly, pool.map)
        attempt(by_improve, pool.map)
    """
    (script := tmp_path / "study.py").write_text(PROGRAM + steps)
    assert outcomes(script) == ["refused", "same", "same"]

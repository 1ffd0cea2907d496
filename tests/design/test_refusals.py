"""A failed search names the limit that binds, and states its miss as a length or an angle."""

import pickle
import re

import numpy as np
import pytest

from mechlib import UnreachableError, trace_path
from mechlib.command.main import main
from mechlib.workbench.design.body_guidance import BodyGuidance
from mechlib.workbench.design.function_generation import FunctionGeneration
from mechlib.workbench.design.limits import Limits, checked_limits
from mechlib.workbench.design.search import designs_for
from mechlib.workbench.design.tasks import Effort, Round

POSES = np.array([(0, 0, 0), (-1, 4.5, 20), (-4.5, 9.5, 50), (-9, 12, 80)])  # cm and degrees
POINTS = np.array([(50, 110), (20, 100), (2, 60), (3, 30), (20, 30), (50, 70)])  # cm
TIMING = 60 * np.arange(6)  # degrees
# A refusal repeats the search for each limit, and mostly only its words matter.
SHORT = Effort(
    path_starts=500,
    dyad_draws=4,
    rounds=((30, Round(8, 1.0)),),
    last_rounds=(Round(10, 30.0), Round(20, 1000.0)),
    finalists=10,
)


def short_search(task, limits, tolerance):
    return designs_for(task, limits, tolerance, count=5, rng=0, effort=SHORT)


def nearest(designs):
    return pytest.approx(min(each.misses.max() for each in designs), rel=5e-3)


def stated(error, unit):
    return float(re.search(rf"misses by (\S+) {unit}\b", str(error))[1])


def test_a_bodys_miss_is_a_length():
    task = BodyGuidance(POSES * [0.01, 0.01, np.pi / 180])
    limits = checked_limits(None, None, False, longest=0.05, middle=task.middle, width=task.width)
    with pytest.raises(UnreachableError, match="unless a tolerance is given") as refusal:
        short_search(task, limits, None)
    assert stated(refusal.value, "m") == nearest(short_search(task, limits, 1))
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)


def test_a_functions_miss_is_an_angle():
    outputs = np.array([[1.5], [1.7], [1.6], [1.9], [1.8], [2.2]])
    task = FunctionGeneration(np.linspace(1, 2, 6), outputs, is_free=False, ground=1.0)
    with pytest.raises(UnreachableError, match=r"0.001 rad \(0.0573 deg\) as the tol") as refusal:
        short_search(task, Limits(), 0.001)
    assert stated(refusal.value, "rad") == nearest(short_search(task, Limits(), None))


def test_the_command_names_the_limit_that_binds_and_the_miss_in_the_tables_unit(tmp_path, capsys):
    table = tmp_path / "a.txt"
    np.savetxt(table, np.column_stack([POINTS, TIMING]), header="x (cm) y (cm) angle")
    assert main(["design", str(table), "--longest", "20", "--tolerance", "5"]) == 2
    message = capsys.readouterr().err
    assert re.search(r"misses by .* 5 cm as the tolerance.* the limit on longest; ease it", message)
    designs = trace_path(POINTS / 100, np.radians(TIMING), longest=0.2, count=20)
    assert stated(message, "cm") / 100 == nearest(designs)

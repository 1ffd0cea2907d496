"""A failed search states its miss as a length or an angle."""

import pickle
import re

import numpy as np
import pytest

from mechlib import UnreachableError, fit_function, guide_body
from mechlib.command.main import main
from mechlib.workbench.design import guidance, search

POSES = np.array([(0, 0, 0), (-1, 4.5, 20), (-4.5, 9.5, 50), (-9, 12, 80)])  # cm and degrees


@pytest.fixture(autouse=True)
def _short_search(monkeypatch):
    """A refusal repeats the search for each limit, and here only its words matter."""
    monkeypatch.setattr(search, "_ROUNDS", [(30, 8, 1.0)])
    monkeypatch.setattr(search, "_LAST_ROUNDS", [(10, 30.0), (20, 1000.0)])
    monkeypatch.setattr(search, "_MOST_DESIGNS", 5)
    monkeypatch.setattr(guidance, "_DRAWS", 12)
    monkeypatch.setattr("mechlib.workbench.design.paths._STARTS", 500)


def stated(error, unit):
    return float(re.search(rf"misses by (\S+) {unit}\b", str(error))[1])


def test_a_bodys_miss_is_a_length_and_the_command_gives_it_in_the_tables_unit(tmp_path, capsys):
    poses = POSES * [0.01, 0.01, np.pi / 180]
    with pytest.raises(UnreachableError, match="unless a tolerance is given") as refusal:
        guide_body(poses, longest=0.05)
    nearest = min(each.misses.max() for each in guide_body(poses, longest=0.05, tolerance=1))
    assert stated(refusal.value, "m") == pytest.approx(nearest, rel=5e-3)
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)
    np.savetxt(table := tmp_path / "a.txt", POSES, header="x (cm) y (cm) angle")
    assert main(["design", str(table), "--poses", "--longest", "5"]) == 2
    assert stated(capsys.readouterr().err, "cm") == pytest.approx(100 * nearest, rel=5e-3)


def test_a_functions_miss_is_an_angle():
    inputs, outputs = np.linspace(1, 2, 6), [1.5, 1.7, 1.6, 1.9, 1.8, 2.2]
    with pytest.raises(UnreachableError, match=r"0.001 rad \(0.0573 deg\) as the tol") as refusal:
        fit_function(inputs, outputs, tolerance=0.001)
    nearest = min(each.misses.max() for each in fit_function(inputs, outputs))
    assert stated(refusal.value, "rad") == pytest.approx(nearest, rel=5e-3)

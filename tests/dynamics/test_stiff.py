"""Stiff machines, which the reader simulates like any other."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mechlib import Spring, load

STIFF = Path(__file__).parents[1] / "cases" / "stiff"


def test_the_flyball_governor_follows_its_three_equations():
    motion = load(STIFF / "flyball.toml").simulate([0, 1, 2, 5, 10], [2 * np.pi, 0, 0, 0])
    assert_allclose(motion.inputs[1:, 3], [0.5014209, 0.5059093, 0.5355631, 0.6196229], atol=1e-7)


@pytest.mark.parametrize("damping", [1e1, 1e3, 1e5, 1e7])
def test_a_damper_follows_its_closed_form_in_few_evaluations(damping):
    block = load(STIFF / "damper.toml").replace(loads=[Spring(["A", "C"], 100, 0.999, damping)])
    times, calls = np.array([0, 0.1, 1, 10]), []
    motion = block.simulate(times, effort=lambda now: calls.append(now) or 0)
    roots = np.roots([2, damping, 100])
    shares = np.linalg.solve([[1, 1], roots], [1e-3, 0])
    assert_allclose(
        motion.inputs[:, 0],
        0.999 + (np.exp(np.outer(times, roots)) @ shares).real,
        rtol=0,
        atol=2e-9,
    )
    assert len(calls) < 1000


def test_a_stiff_machine_sticks_where_friction_can_hold_it():
    """The block creeps until the spring's force is down to the friction's."""
    spring, slider = Spring(["A", "C"], 1e6, 0.999, 1e6), ("C", ("A", "G"), 0.5)
    block = load(STIFF / "damper.toml").replace(loads=[spring], sliders=[slider])
    times, held = np.array([0, 1, 3]), 0.5 * 2 * 9.81 / 1e6
    wanted = 0.999 + held + (1e-3 - held) * np.exp(-times)
    assert_allclose(block.simulate(times).inputs[:, 0], wanted, rtol=0, atol=1e-8)

"""A `Mechanism` whose equations repeat each other behaves as one without the repeats."""

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

import mechlib
from mechlib import Body, Dynamics, Mechanism, MechanismError

x, crank, rod = sp.symbols("x crank rod")
PIN = (sp.cos(crank), sp.sin(crank))
LOOP = [PIN[0] + 3 * sp.cos(rod) - x, PIN[1] + 3 * sp.sin(rod)]
EXTRA = (x - PIN[0]) ** 2 + PIN[1] ** 2 - 9


def analyses(equations):
    engine = Mechanism(equations, [x], [crank, rod])
    start = engine.assemble([3.8, -0.5, 0], driven=[crank])
    turn = engine.sweep([-0.5, 0.5, 4.0], rates=10, start=start, driven=[crank])
    stroke = engine.sweep([3, 4.5, 3.5], start=start)
    bodies = [Body.rod(1, 1, (0, 0), crank), Body.rod(0.5, 3, PIN, rod), Body(2, (x, 0))]
    dynamics, dead = Dynamics(engine, bodies), engine.classify([4, 0, 0], outputs=[x])
    loads = dynamics.inverse(turn)
    plan = mechlib.CrossingPlanner(dynamics, [crank], start=start, end=0.7, duration=1).plan(
        0.45, 2
    )
    return [
        turn.accelerations,
        [met.q for met in turn.singularities],
        stroke.q,
        [dead.gained, dead.order, dead.lost, len(engine.dwell(start).finite)],
        loads.effort,
        (loads.multipliers[:, None] @ engine.jacobian(turn.q)),
        mechlib.simulate(dynamics, [0, 0.5], start=start, rates=10, driven=[crank]).q,
        plan.loads(0.45).effort,
        mechlib.map_workspace(engine, [crank], [[0.3], [2]], start=start).q,
    ]


def test_every_analysis_ignores_a_redundant_equation():
    for redundant, plain in zip(analyses([*LOOP, EXTRA]), analyses(LOOP), strict=True):
        assert_allclose(redundant, plain, rtol=1e-6, atol=1e-6)


def test_bennetts_sixteen_equations_give_its_closed_form():
    angles = sp.symbols("a b c d")

    def step(angle, length, twist):
        turn = sp.rot_ccw_axis3(angle)
        return sp.Matrix(
            [[turn * sp.rot_ccw_axis1(twist), length * turn[:, 0]], [sp.zeros(1, 3), sp.ones(1, 1)]]
        )

    links = [(1, sp.pi / 6), (sp.sqrt(3), sp.pi / 3)] * 2
    loop = sp.prod(step(angle, *link) for angle, link in zip(angles, links, strict=True))
    bennett = Mechanism(list(loop - sp.eye(4)), angles[:1], angles[1:])
    q = bennett.sweep([1, 2, 4], start=bennett.assemble([1.5, 2.4, -1.5, -2.4])).q
    assert_allclose(
        np.tan(q[:, 0] / 2) * np.tan(q[:, 1] / 2), np.sin(np.pi / 4) / np.sin(np.pi / 12)
    )


def test_what_needs_a_determinant_is_refused():
    engine = Mechanism([*LOOP, EXTRA], [x], [crank, rod])
    with pytest.raises(MechanismError, match="no determinant"):
        engine.assemble([3.8, -0.5, 0], mode=1)
    with pytest.raises(MechanismError, match="needs a determinant"):
        mechlib.persistence_condition(engine, {crank: 0, rod: 0})


def test_an_equation_that_does_not_repeat_the_others_gives_no_pose():
    stuck = Mechanism([*LOOP, crank - 0.5], [x], [crank, rod])
    start = Mechanism(LOOP, [x], [crank, rod]).assemble([3.8, 0.5, 0], driven=[crank])
    with pytest.raises(MechanismError, match="cannot follow"):
        stuck.sweep([3.5], start=start)

"""The rehabilitation robot as a file of 20 hinges, against its closed forms."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from mechlib import Force, PlanarSphericalRobot, Torque, example, load
from mechlib.workbench.linkage import machine_of

LEGS = [(437, 431, 71, -271, -349), (540, 607, 74, 405, 42), (554, 648, 44, 493, 2)]
THESIS = PlanarSphericalRobot(
    (0.938802, 1.34815, 1.39626), np.divide(LEGS, 1000), np.divide((328, 241, 224, -224), 1000)
)
LOAD = np.array([1, -2, 0.5, 10, -7])
ORDER = [3, 4, 0, 1, 2]  # the file begins with the two motors that place P


def inputs(poses):
    turned = THESIS.solve(poses).motors - THESIS.solve(np.zeros(5)).motors
    return np.angle(np.exp(1j * turned))[:, ORDER]


def poses_of(motion):
    return np.c_[motion.orientation("platform"), motion.position("P")[:, :2]]


@pytest.fixture(scope="module")
def robot():
    loads = [Torque("platform", -LOAD[:3]), Force("P", [*-LOAD[3:], 0])]
    return load(example("rehab-robot")).replace(gravity=(0, 0, 0), loads=loads)


@pytest.fixture(scope="module")
def tour(robot):
    """Random poses on the home pose's side of every singularity, and the motion through them."""
    box = [-0.08, -0.1, -0.3, -0.02, -0.02], [0.1, 0.2, 0, 0.02, 0.02]
    corners = np.vstack([np.zeros(5), np.random.default_rng(0).uniform(*box, (4, 5))])
    poses = np.linspace(corners[:-1], corners[1:], 10, axis=1).reshape(-1, 5)
    return poses, robot.sweep(inputs(poses))


def test_twenty_hinges_leave_five_freedoms(robot):
    links = [set(link.points) for link in robot.links.values()]
    assert sum(len(one & other) == 2 for one, other in combinations(links, 2)) == 20
    assert (robot.mobility, robot.is_redundant) == (5, True)
    assert not [note for note in robot.assumptions if "snapped" in note]


def test_the_motors_angles_give_back_the_poses(tour):
    poses, motion = tour
    assert_allclose(poses_of(motion), poses, atol=1e-6)
    assert_allclose(motion.position("P")[:, 2], 0.4, atol=1e-12)
    elbows = np.stack([motion.position(f"B{leg}")[:, :2] for leg in "1234"], axis=1)
    assert_allclose(elbows, THESIS.solve(poses).joints[:, :, 1], atol=1e-8)


def test_the_torques_are_those_of_virtual_work(tour):
    poses, motion = tour
    assert_allclose(motion.effort, THESIS.solve(poses).efforts(LOAD)[:, ORDER], 1e-5, 1e-5)


def test_the_first_motor_meets_its_limit_where_b_and_c_are_in_line(robot):
    yaw = brentq(lambda z: THESIS.solve([0, 0, z, 0, 0]).coupling[0, 0], 0, 0.3)
    singular, first = inputs([0, 0, yaw, 0, 0])[0], np.eye(5)[ORDER.index(0)]
    (met,) = robot.sweep(
        np.array([singular + 0.003 * first, singular - 0.001 * first])
    ).singularities
    assert (met.kind, met.type_ii) == ("limit", True)
    assert_allclose(met.input, singular, atol=1e-8)


def test_a_motor_is_followed_to_a_far_limit_where_the_closed_forms_are_singular(robot):
    (met,) = machine_of(robot).solver.move(ORDER.index(0), 1).singularities
    near = robot.sweep(met.input * np.array([[0], [1 - 1e-8]]))
    home, limit = np.linalg.det(THESIS.solve(poses_of(near)).jx)
    assert met.input[ORDER.index(0)] > 0.3
    assert abs(limit) < 1e-2 * abs(home)

"""Coulomb friction: its size, self-locking, and sticking and slipping."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from linkages import random_linkage
from mechlib import Force, Link, Linkage, PinFriction, Spring


def block(friction, *loads, contacts=1, gravity=(0, -10)):
    """2 kg on a level guide, at x = 1. With two contacts it is a bar in two sliders."""
    points = {"A": (0, 0), "G": (3, 0), "P": (1, 0), "Q": (1.2, 0)}
    pins = "PQ"[:contacts]
    return Linkage(
        {name: points[name] for name in "AG" + pins},
        {"ground": ["A", "G"], "block": Link(list(pins), 2)},
        [("A", "P")],
        sliders=[(pin, ("A", "G"), friction) for pin in pins],
        loads=loads,
        gravity=gravity,
    )


def slider_crank(friction, force):
    points = {"A": (0, 0), "B": (0, 0.9), "C": (np.sqrt(0.19), 0), "G": (3, 0)}
    links = {"ground": ["A", "G"], "crank": Link(["A", "B"], 1), "rod": ["B", "C"]}
    sliders = [("C", ("A", "G"), friction)]
    return Linkage(points, links, ["crank"], sliders=sliders, loads=[Force("C", (force, 0))])


@pytest.mark.parametrize("way", [1, -1])
def test_a_steep_rod_locks_exactly_beyond_the_angle_of_friction(way):
    angles = np.radians(np.arange(1, 360, 2))
    motion = slider_crank(0.8, -100).sweep(angles, way)
    slope, speed = abs(np.tan(motion.angle("rod"))), motion.velocity("C")[:, 0]
    jams = (speed > 0) & (0.8 * slope > 1)
    assert jams.any()
    assert (motion.locked == jams).all()
    expected = 100 / (1 - 0.8 * slope * np.sign(speed)) * speed * way
    assert_allclose(motion.effort[:, 0], np.where(jams, np.nan, expected), rtol=1e-9)


@pytest.mark.parametrize(("offset", "jams"), [(0.19, False), (0.21, True)])
def test_a_drawer_pushed_off_centre_jams_at_its_closed_form(offset, jams):
    points = {
        "A": (0, 0),
        "G": (3, 0),
        "P": (1, 0),
        "Q": (1.2, 0),
        "H": (1, offset),
        "K": (0, offset),
    }
    links = {"ground": ["A", "G", "K"], "drawer": ["P", "Q", "H"]}
    sliders = [(pin, ("A", "G"), 0.5) for pin in "PQ"]
    drawer = Linkage(points, links, [("K", "H")], sliders=sliders, loads=[Force("P", (-10, 0))])
    motion = drawer.sweep(1, 1)
    assert motion.locked.item() == jams
    assert_allclose(motion.effort, np.nan if jams else 10 / (1 - 2 * 0.5 * offset / 0.2))


def test_a_pins_friction_is_its_reaction_times_the_friction_circle(rng):
    def with_pins(rng, links, size):
        return [PinFriction(point, 0.1, 0.05 * size) for point in "ABCD"]

    linkage, _, size = random_linkage(rng, "four-bar", with_pins)
    motion = linkage.sweep(linkage.start[0], 1.5, 0.3)
    lost = 0
    for point, first, second in [
        ("A", "ground", "AB"),
        ("B", "AB", "BCP"),
        ("C", "BCP", "DC"),
        ("D", "ground", "DC"),
    ]:
        slip = motion.angular_velocity(first) - motion.angular_velocity(second)
        lost += 0.1 * 0.025 * size * np.hypot(*motion.reaction(point, second).T) * abs(slip)
    assert_allclose(motion.lost_power, lost)


@pytest.mark.parametrize("contacts", [1, 2])
def test_a_block_on_a_spring_loses_equal_amplitudes_and_then_sticks(contacts):
    linkage = block(0.2, Spring(["A", "P"], 200, 0.85), contacts=contacts)
    motion = linkage.simulate(np.pi / 10 * np.array([0, 1, 2, 3, 4, 5, 50]))
    assert_allclose(
        motion.position("P")[:, 0] - 0.85,
        [0.15, -0.11, 0.07, -0.03, -0.01, -0.01, -0.01],
        atol=1e-8,
    )
    assert (motion.rates[-2:] == 0).all()


def test_a_block_stays_until_its_effort_exceeds_its_friction():
    t = np.linspace(0, 1.5, 7)
    motion = block(0.2).simulate(t, effort=lambda t: 5 * t)
    assert_allclose(motion.inputs[:, 0] - 1, 2.5 / 6 * np.maximum(t - 0.8, 0) ** 3, atol=1e-8)


def test_a_stuck_block_notices_a_brief_peak_of_its_effort():
    moved = block(0.2).simulate([0, 30], effort=lambda t: 4.04 * np.sin(t / 10) ** 64).inputs
    assert moved[-1, 0] - 1 > 1e-4


def test_a_stuck_joint_bears_the_load_that_holds_it():
    motion = block(0.5, Force("P", (3, 0)), contacts=2).simulate([0, 1], effort=2)
    assert_allclose(motion.inputs, 1)
    assert_allclose(sum(motion.reaction(pin, "block") for pin in "PQ"), [[0, 20]] * 2, atol=1e-9)


def test_one_joint_of_an_arm_sticks_while_the_other_slips():
    points = {"A": (0, 0), "B": (1, 0), "C": (2, 0)}
    links = {"ground": ["A"], "upper": Link(["A", "B"], 1), "fore": Link(["B", "C"], 1)}
    pins = [PinFriction("A", 0.1, 0.1), PinFriction("B", 5, 2)]
    arm = Linkage(points, links, ["upper", "fore"], loads=pins, gravity=(0, -10))
    rod = {"ground": ["A"], "upper": Link(["A", "C"], 2)}
    ends = {name: points[name] for name in "AC"}
    rigid = Linkage(ends, rod, ["upper"], loads=pins[:1], gravity=(0, -10))
    times = np.linspace(0, 1.5, 4)
    motion, expected = (each.simulate(times, tolerance=1e-8) for each in (arm, rigid))
    assert_allclose(motion.position("C"), expected.position("C"), atol=1e-6)


def test_a_double_pendulum_with_friction_comes_to_rest_having_lost_its_energy():
    points = {"A": (0, 0), "B": (0.3, -0.4), "C": (0.7, -0.1)}
    links = {"ground": ["A"], "upper": Link(["A", "B"], 1), "fore": Link(["B", "C"], 1)}
    pins = [PinFriction(point, 0.4, 0.2) for point in "AB"]
    arm = Linkage(points, links, ["upper", "fore"], loads=pins, gravity=(0, -10))
    times = np.linspace(0, 6, 801)
    motion = arm.simulate(times, tolerance=1e-7)
    assert (motion.rates[-1] == 0).all()
    assert np.trapezoid(motion.lost_power, times) == pytest.approx(
        -np.diff(motion.energy[[0, -1]]).item(), rel=2e-3
    )


def test_a_slider_passes_its_dead_centres_without_sticking():
    motion = slider_crank(0.05, -0.1).simulate([0, 1], rates=15, tolerance=1e-8)
    assert motion.angle("crank")[-1] > 4 * np.pi
    assert 10 < motion.rates[-1, 0] < 15.1

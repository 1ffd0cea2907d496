"""Forces, torques and springs, against known answers and the balance of power."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mechlib
from linkages import TOPOLOGIES, four_bar, random_linkage, random_loads
from mechlib import (
    Force,
    Link,
    Linkage,
    MechanismError,
    PinFriction,
    Spring,
    Torque,
    TorsionSpring,
    example,
    load,
)

FILES = Path(__file__).parent / "loads"


def lever(*loads, inertia=0.5, **options):
    points = {"A": (0, 0), "B": (1, 0), "G": (1, -1)}
    links = {"ground": ["A", "G"], "lever": Link(["A", "B"], 1, (0, 0), inertia)}
    return Linkage(points, links, ["lever"], loads=loads, **options)


def test_andrews_squeezer_ends_as_the_test_set_says():
    motion = load(example("andrews")).simulate([0, 0.03], effort=0.033)
    assert motion.angle("crank")[-1] == pytest.approx(15.8107711963, abs=1e-7)
    assert motion.angular_velocity("crank")[-1] == pytest.approx(1139.92030215, abs=1e-4)


def test_a_press_needs_its_known_torques():
    motion = load(FILES / "press.toml").sweep(
        np.radians([300, 300, 300, 200, 660]), [1, -1, 0, 1, 9]
    )
    assert_allclose(motion.effort[:, 0], [49.95322, 47.78570, 48.84543, 0, 49.95322], atol=1e-5)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("topology", TOPOLOGIES)
def test_the_drives_power_goes_to_loads_losses_and_energy(topology, seed):
    rng = np.random.default_rng(seed)
    linkage, _, size = random_linkage(rng, topology, random_loads)
    units = np.array([size if isinstance(drive, tuple) else 1 for drive in linkage.drives])
    speed, change = units * rng.normal(size=(2, len(units)))
    t = np.array([[-1e-6], [0], [1e-6]])
    inputs = linkage.start[: len(units)] + speed * t + change * t**2 / 2
    motion = linkage.sweep(inputs, speed + change * t, [change])
    stored = (motion.energy[2] - motion.energy[0]) / 2e-6
    assert motion.lost_power[1] > 0
    assert motion.effort[1] @ speed == pytest.approx(
        motion.load_power[1] + motion.lost_power[1] + stored, rel=1e-5
    )
    assert_allclose(motion.effort, linkage.dynamics.inverse(motion).effort, rtol=1e-7)


@pytest.mark.parametrize(
    "topology", ["four-bar", "slotted lever", "open arm", "geared", "elbow motor"]
)
def test_a_simulation_balances_its_work_and_gives_back_its_efforts(topology):
    linkage, _, size = random_linkage(np.random.default_rng(1), topology, random_loads)
    times = np.linspace(0, 0.05, 101)
    motion = linkage.simulate(times, rates=2, effort=size**2, tolerance=1e-8)
    work = size**2 * (motion.inputs[-1] - motion.inputs[0]).sum()
    spent = np.trapezoid(motion.load_power + motion.lost_power, times)
    assert work - spent == pytest.approx(motion.energy[-1] - motion.energy[0], abs=1e-3 * abs(work))
    drives = slice(linkage.mobility)
    swept = linkage.sweep(
        motion.inputs[:9], motion.rates[:9, drives], motion.accelerations[:9, drives]
    )
    assert_allclose(swept.effort, size**2, rtol=1e-7)
    assert_allclose(swept.reaction("A", "ground"), motion.reaction("A", "ground")[:9], rtol=1e-7)


def test_the_pins_carry_a_force_and_a_spring():
    spring = Spring(["B", "G"], stiffness=100, free_length=0.5, push=20)
    motion = lever(Force("B", (3, -4)), spring).sweep(0)
    assert_allclose(motion.load(1), [30])
    assert_allclose(motion.effort, [[34]])
    assert_allclose(motion.reaction("A", "lever"), [[-3, 34]], atol=1e-12)
    assert_allclose(motion.reaction("G", "ground"), [[0, 30]], atol=1e-12)


def test_a_damped_torsion_spring_rings_down_as_its_closed_form():
    spring = TorsionSpring(["lever", "ground"], stiffness=8, free_angle=0.3, damping=0.4)
    t, pitch = np.linspace(0, 3, 7), np.sqrt(16 - 0.16)
    expected = 0.3 - 0.3 * np.exp(-0.4 * t) * (np.cos(pitch * t) + 0.4 / pitch * np.sin(pitch * t))
    assert_allclose(lever(spring).simulate(t).angle("lever"), expected, atol=1e-8)


def test_a_spring_is_slack_as_sketched_and_says_so():
    linkage = lever(Spring(["B", "G"], 100), TorsionSpring(["ground", "lever"], 5))
    assert_allclose(linkage.sweep(0).effort, 0, atol=1e-12)
    assert sum("slack as sketched" in each for each in linkage.assumptions) == 2


@pytest.mark.parametrize(
    ("schedule", "expected"),
    [
        ({"torque": -1, "during": (1, 2)}, [0, 1, 1, 1, 0, 1, 0]),
        ({"torque": -1, "during": (6, 1)}, [1, 1, 0, 0, 0, 0, 0]),
        ({"torque": -1, "during": (0, 2 * np.pi)}, [1] * 7),
        ({"table": [(1, -2), (2, -4)]}, [0, 2, 3, 4, 0, 3, 0]),
        ({"table": [(1, -2), (2, -4)], "during": (0, 1.6)}, [0, 2, 3, 0, 0, 3, 0]),
        ({"table": [(1, -1), (2, -1), (2.1, 0), (9, 0)]}, [0, 1, 1, 1, 0, 0, 0]),
        ({"torque": lambda poses: np.full(len(poses), -7)}, [7] * 7),
    ],
)
def test_a_load_follows_its_schedule_on_every_turn(schedule, expected):
    motion = lever(Torque("lever", **schedule)).sweep([0, 1, 1.5, 2, 3, 1.5 + 2 * np.pi, -3])
    assert_allclose(motion.effort[:, 0], expected, atol=1e-7)


def test_a_function_of_the_poses_acts_as_the_damper_that_it_describes():
    drag = lever(Force("B", lambda poses: -0.4 * poses.velocity("B")))
    motion = drag.simulate([0, 1], rates=2)
    assert motion.rates[-1, 0] == pytest.approx(2 * np.exp(-0.8))
    assert_allclose(drag.sweep(0, 2).reaction("A", "lever"), [[0, 0.8]], atol=1e-12)
    with pytest.raises(MechanismError, match=r"shape \(3,\); return an \(x, y\)"):
        _ = lever(Force("B", lambda poses: np.ones(3))).sweep([0, 1]).effort


def test_a_flywheel_does_not_step_over_a_short_load():
    motion = lever(Torque("lever", -50, during=(3, 3.001))).simulate([0, 3], rates=10)
    assert np.diff(motion.energy) == pytest.approx(-5 * 0.05, rel=1e-3)


def test_a_weak_motor_comes_to_rest_at_the_edge_of_its_load():
    loads = Torque("lever", -5, during=(0.2, 2)), PinFriction("A", 0.1, 0.1)
    motion = lever(*loads, gravity=(0, -100)).simulate([0, 6], effort=1, tolerance=1e-8)
    assert motion.angle("lever")[-1] == pytest.approx(0.2, abs=1e-6)
    assert motion.rates[-1, 0] == 0


def test_duty_matches_the_closed_form_of_a_square_load():
    duty = lever(Torque("lever", -8, during=(1, 1 + np.pi / 2))).cycle(10).duty(ripple=0.02)
    found = duty.peak, duty.rms, duty.mean, duty.mean_power, duty.peak_power, duty.flywheel
    assert_allclose(found, [8, 4, 2, 20, 80, 6 * np.pi / 2 / (0.02 * 100)], rtol=1e-6)
    assert lever(strokes=[(0, 1)]).cycle(1).duty().flywheel is None
    with pytest.raises(MechanismError, match="steady"):
        lever().sweep([0, 1], [1, 2]).duty()
    with pytest.raises(MechanismError, match="no working speed"):
        lever().cycle()


def crossing(*loads):
    linkage = four_bar((5, 1, 3, 2), np.radians(83.45221601), -1, masses=(1, 3, 2), loads=loads)
    return linkage, linkage.planner(["coupler"], end=np.radians(-5), duration=1)


def test_a_planned_crossing_allows_for_forces_springs_and_dampers():
    loads = Force("C", (0.3, -0.5)), Spring(["A", "C"], 2, 3, damping=4), Torque("rocker", 0.4)
    linkage, planner = crossing(*loads)
    plan = planner.plan(0.4, 0.2)
    near = linkage.dynamics.inverse(plan.motion([0.4 - 1e-4, 0.4 + 1e-4])).effort
    assert_allclose(near, [plan.loads(0.4).effort[0]] * 2, rtol=1e-2)
    unloaded = crossing()[1].plan(0.4, 0.2)
    assert abs(linkage.dynamics.inverse(unloaded.motion([0.4 + 1e-4])).effort) > 10 * abs(near[0])
    with pytest.raises(MechanismError, match="damper"):
        planner.conditions[0].parabola()


@pytest.mark.parametrize(
    "load", [PinFriction("C", 0.1, 0.1), Torque("rocker", lambda poses: poses.angle("crank"))]
)
def test_the_planner_refuses_what_it_cannot_take(load):
    with pytest.raises(MechanismError, match="cannot be planned with friction, or with a load"):
        crossing(load)


def test_a_loaded_linkages_dynamics_simulates_alike_and_has_no_symbols():
    press = load(example("press"))
    ours = press.simulate([0, 0.05], rates=-40, tolerance=1e-8)
    same = mechlib.simulate(press.dynamics, [0, 0.05], start=press.start, rates=-40, tolerance=1e-8)
    assert_allclose(same.q, ours.q, atol=1e-7)
    with pytest.raises(MechanismError, match="no symbolic form"):
        _ = press.dynamics.symbolic


def test_loads_press_the_pins_to_the_side_of_their_reactions():
    loads = Force("C", (30, -10)), Torque("coupler", 4)
    linkage = four_bar((4, 1, 3, 2.5), 1.0, masses=(0.1, 0.1, 0.1), loads=loads)
    motion = linkage.sweep([1.0] * 5)
    rattle = linkage.clearance("C", {"D": 1e-4}).simulate(
        np.linspace(0, 0.5, 5), motion, stiffness=1e6, damping=300, drag=100
    )
    offset = rattle.offsets[-1, np.hypot(*rattle.offsets[-1].T).argmax()]
    force = motion.reaction("D", "rocker")[0]
    assert_allclose(offset, -force * (1e-4 / np.hypot(*force) + 1e-6), rtol=2e-2)


@pytest.mark.parametrize("name", ["press", "geared-five-bar", "double-wishbone", "crank-rocker"])
def test_a_copy_keeps_all_that_is_not_replaced(name):
    linkage = load(example(name))
    copy = linkage.replace(name="Another")
    assert (copy.name, copy.assumptions) == ("Another", linkage.assumptions)
    assert_allclose(copy.cycle(2).effort, linkage.cycle(2).effort, rtol=0, atol=0)


def test_a_copy_changes_one_length_and_keeps_the_others():
    longer = load(example("press")).replace(lengths={"B-A": 0.06})
    assert_allclose(longer.sweep(1.5 * np.pi).position("C"), [[0, -0.26]], atol=1e-12)
    with pytest.raises(MechanismError, match="did you mean 'loads'"):
        longer.replace(load=[])

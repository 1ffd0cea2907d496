"""A cycle's length and its figures, from Python."""

from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from linkages import four_bar
from mechlib import (
    Force,
    Link,
    Linkage,
    MechanismError,
    Mesh,
    PinFriction,
    RelativeDrive,
    Torque,
    TorsionSpring,
    example,
    improve,
    load,
)
from mechlib.workbench.description.arguments import arguments
from mechlib.workbench.linkage import machine_of

CASES = Path(__file__).parents[1] / "cases"
TURN = 2 * np.pi


def wheels(teeth, mass=0.0, **options):
    points = {"A": (0, 0), "a": (0.1, 0), "B": (1, 0), "b": (1.4, 0)}
    links = {"ground": ["A", "B"], "pinion": ["A", "a"], "wheel": Link(["B", "b"], mass)}
    return Linkage(points, links, ["pinion"], meshes=[Mesh(["pinion", "wheel"], teeth)], **options)


def test_the_cycle_is_the_period_of_the_pose_and_the_loads_together():
    pulse = Torque("wheel", table=[(0, 0), (1, -6), (2, 0), (3 * TURN, 0)])
    linkage = wheels([10, 20], loads=[pulse])
    assert linkage.cycle_turns() == 6
    for samples in (2, None):
        duty = linkage.cycle(1, samples=samples).duty()
        wanted = -3, -3 / (3 * TURN), np.sqrt(2 * 9 / 3 / (3 * TURN))
        assert_allclose([-duty.peak, duty.mean, duty.rms], wanted, rtol=1e-6)


def test_a_load_that_is_a_function_has_its_period_too():
    torque = Torque("pinion", lambda poses: np.sin(poses.angle("pinion") / 3) ** 2)
    assert wheels([10, 10], loads=[torque]).cycle_turns() == 3


def test_a_short_steep_pulse_has_its_rms():
    width = np.radians(0.01)
    pulse = Torque("pinion", table=[(1, 0), (1 + width, 100), (1 + 2 * width, 0)])
    cycle = wheels([10, 10], loads=[pulse]).cycle(1)
    assert cycle.duty().rms == pytest.approx(100 * np.sqrt(2 * width / 3 / TURN))
    rows = np.trapezoid(cycle.effort[:, 0] ** 2, cycle.inputs[:, 0])
    assert np.sqrt(rows / TURN) == pytest.approx(cycle.duty().rms, rel=0.05)


def test_a_wheel_that_outruns_the_drive_is_not_missed_between_the_rows():
    cycle = wheels([90, 1], mass=2, gravity=(0, -10), strokes=[(0.01, 0.01 + TURN)]).cycle(1)
    assert cycle.duty().peak == pytest.approx(90 * 4, rel=1e-6)
    assert cycle.duty().rms == pytest.approx(90 * 4 / np.sqrt(2), rel=1e-5)
    assert np.abs(cycle.effort).max() == pytest.approx(90 * 4, rel=1e-3)


def test_a_jolt_between_two_rows_is_found():
    """Close to a change point, the rocker's speed all but jumps."""
    plain = four_bar((4, 1, 4, 1.00001), 1.0)
    heavy = Link(plain.links["rocker"].points, 1, (0, 0), 1)
    linkage = plain.replace(
        links={name: plain.links[name].points for name in plain.links} | {"rocker": heavy},
        gravity=(0, 0),
    )
    angles = np.concatenate([np.linspace(-0.02, 0.02, 20_001) + each for each in (0, np.pi)])
    motion = linkage.sweep(angles, 1)
    power = motion.angular_velocity("rocker") * motion.angular_acceleration("rocker")
    assert linkage.cycle(1).duty().peak == pytest.approx(abs(power).max(), rel=1e-4)


def test_a_load_that_breaks_the_balance_of_energy_is_noticed():
    """This function gives another torque each time that it is asked."""
    calls = iter(range(10**6))
    fickle = Torque("pinion", lambda poses: np.full(len(poses), 1.0 + next(calls) % 2))
    duty = wheels([10, 10], loads=[fickle], strokes=[(0, 1)]).cycle(1, samples=2).duty()
    assert np.isnan([duty.peak, duty.rms, duty.mean]).all()
    assert "balance of energy fails" in duty.doubt


def test_the_holding_efforts_of_two_joints_follow_their_closed_form(rng):
    points = {"A": (0, 0), "B": (1, 0), "C": (1.6, 0)}
    links = {"ground": ["A"], "upper": ["A", "B"], "lower": ["B", "C"]}
    strokes = np.sort(rng.uniform(0.2, 2.5, (2, 2)) * [-1, 1])
    force = rng.normal(size=2)
    arm = Linkage(
        points,
        links,
        ["upper", RelativeDrive("lower", "upper")],
        loads=[Force("C", force)],
        strokes=strokes.tolist(),
    )
    shoulder, elbow = np.meshgrid(*(np.linspace(*each, 601) for each in strokes))
    near, far = (
        (size * np.exp(1j * angle) * complex(*force).conjugate()).imag
        for size, angle in [(1, shoulder), (0.6, shoulder + elbow)]
    )
    wanted = [[each.min(), each.max()] for each in (near + far, far)]
    assert_allclose(arm.holding_efforts(), wanted, atol=3e-5 * np.linalg.norm(force))


def reordered(linkage, names):
    links = {name: linkage.links[name] for name in names}
    return Linkage(**arguments(machine_of(linkage).given) | {"links": links})


def test_which_link_holds_a_pin_follows_from_no_order(rng):
    loads = [PinFriction(point, 0.2, 0.01) for point in "KWP"] + [Force("F", (10, 50))]
    leg = load(example("jansen"))
    other = reordered(leg, rng.permutation(list(leg.links)).tolist())
    angles = np.linspace(0, 6, 7)
    plays, efforts = zip(
        *(
            (
                each.clearance("F", 1e-4).worst_case(each.sweep(angles).q),
                each.replace(loads=loads).sweep(angles, 1).effort,
            )
            for each in (leg, other)
        ),
        strict=True,
    )
    assert_allclose(*plays, rtol=1e-7)
    assert_allclose(*efforts, rtol=1e-9)


def test_a_pistons_pin_has_its_play():
    engine = load(example("slider-crank"))
    for play, wanted in [(5e-5, 15e-5), ({"C": 5e-5}, 5e-5)]:
        assert engine.clearance("C", play).worst_case(engine.sweep(0).q, (1, 0)) == pytest.approx(
            wanted
        )


@pytest.mark.parametrize("order", list(permutations("BCP"))[::2])
def test_improve_judges_the_transmission_angles_that_the_command_does(order):
    six_bar = load(CASES / "cycles" / "stephenson.toml").replace(links={"coupler": order})
    with pytest.raises(MechanismError, match=r"'P' has no transmission angle.*: C, E"):
        six_bar.sweep(0).transmission_angle("P")
    vary, options = {"F-E": (0.1199, 0.1201)}, {"maxiter": 1, "population": 2}
    improve(six_bar, vary, "transmission", keep={"transmission": np.radians(23)}, **options)
    with pytest.raises(MechanismError, match=r"breaks the bound on transmission"):
        improve(six_bar, vary, "transmission", keep={"transmission": np.radians(23.2)}, **options)


def test_a_rod_on_a_long_slider_makes_its_angle_with_the_guide():
    points = {"A": (0, 0), "B": (0, 1), "C": (3, 0.5), "S": (3, 0), "T": (4, 0), "G": (9, 0)}
    links = {"ground": ["A", "G"], "crank": ["A", "B"], "rod": ["B", "C"], "ram": ["C", "S", "T"]}
    linkage = Linkage(points, links, ["crank"], sliders=[(p, ("A", "G")) for p in "ST"])
    motion = linkage.sweep([0, 1, 4])
    assert_allclose(np.sin(motion.transmission_angle("C")), np.cos(motion.angle("rod")))


def test_a_planetarys_carrier_goes_round():
    points = {"A": (0, 0), "a": (0.01, 0), "B": (0.05, 0), "b": (0.055, 0)}
    links = {"ground": ["A"], "sun": ["A", "a"], "planet": ["B", "b"], "arm": Link(["A", "B"], 10)}
    meshes = [Mesh(["sun", "planet"], [61, 13]), Mesh(["planet", "ground"], [13, 87], True)]
    duty = Linkage(points, links, ["sun"], meshes=meshes, gravity=(0, -10)).cycle(1).duty()
    peak = 100 * 0.025 * 61 / 148
    assert_allclose([duty.peak, duty.rms, duty.mean], [peak, peak / np.sqrt(2), 0], rtol=1e-5)


def test_a_change_point_behind_gears_takes_its_crank_round_twice():
    points = {"O": (-3, 0), "o": (-2.9, 0), "A": (0, 0), "B": (0, 3), "C": (4, 5), "D": (4, 0)}
    links = {"ground": ["O", "A", "D"], "pinion": ["O", "o"], "crank": ["A", "B"]}
    links |= {"coupler": ["B", "C"], "rocker": Link(["D", "C"], 1)}
    options = {"lengths": {"B-C": 4}, "gravity": (0, -10)}
    geared = Linkage(
        points, links, ["pinion"], meshes=[Mesh(["pinion", "crank"], [101, 419])], **options
    )
    cycle = geared.cycle(1e-3, samples=2)
    assert cycle.inputs[-1, 0] == pytest.approx(2 * TURN * 419 / 101)
    assert cycle.duty().mean == 0


def test_a_spring_that_winds_up_is_pointed_out():
    wound = wheels([10, 20], loads=[TorsionSpring(["wheel", "ground"], 2)])
    assert "wheel-ground winds further with every turn" in machine_of(wound).ranges[0].span.note
    assert wound.cycle(1).duty().flywheel is None


def test_a_stroke_keeps_its_numbers_if_a_free_angle_is_written_like_it():
    arm = load(CASES / "cycles" / "stroke-past-180.toml")
    arm = arm.replace(loads=[TorsionSpring(["arm", "ground"], 10, np.radians(190))])
    assert arm.cycle().duty().peak == pytest.approx(10 * np.radians(40))


def test_drives_with_no_stroke_are_held_over_full_turns():
    points = {"A": (0, 0), "B": (0, 1), "C": (0, 1.6)}
    links = {"ground": ["A"], "upper": ["A", "B"], "lower": ["B", "C"]}
    drives = ["upper", RelativeDrive("lower", "upper")]
    arm = Linkage(points, links, drives, loads=[Force("C", (0, -10))])
    assert_allclose(arm.holding_efforts(), [(-16, 16), (-6, 6)], rtol=1e-6)

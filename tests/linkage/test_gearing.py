"""Motors between links, and gears, belts and racks within a linkage."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from linkages import four_bar
from mechlib import (
    Force,
    GearTrain,
    Link,
    Linkage,
    MechanismError,
    Mesh,
    Rack,
    RelativeDrive,
    Torque,
    example,
    load,
)


def test_an_arms_elbow_motor_reacts_on_its_upper_link():
    motion = load(Path(__file__).parent / "loads" / "arm.toml").sweep(np.radians([[30, 45]]))
    assert_allclose(motion.effort, [[99.54349, 12.94095]], atol=1e-5)
    assert_allclose(np.degrees(motion.angle("forearm")), 75)


def test_a_motor_at_a_four_bars_moving_pin_follows_the_cosine_rule_and_resumes():
    plain = four_bar((4, 1, 3.5, 2), 1.0)
    points = {name: plain.sweep(1.0).position(name)[0] for name in plain.points}
    linkage = Linkage(points, plain.links, [RelativeDrive("rocker", "coupler")])
    low, high = np.arccos((3.5**2 + 2**2 - np.array([3, 5]) ** 2) / 14)
    assert_allclose(linkage.reachable_ranges()[0], [low, high])
    motion = linkage.sweep([1.5, 3, 1.5 + 2 * np.pi])
    assert motion.reachable.tolist() == [True, False, True]
    assert_allclose(motion.position("C")[0], motion.position("C")[2])
    with pytest.raises(MechanismError, match="assemblies cannot be listed"):
        linkage.assemblies(1.5)
    with pytest.raises(MechanismError, match="backlash"):
        linkage.clearance("C", 1e-4)


def test_a_geared_five_bar_has_its_known_pose_and_period():
    linkage = load(example("geared-five-bar"))
    motion = linkage.sweep(np.pi)
    assert_allclose(np.degrees(motion.angle("right_crank")), 45)
    assert_allclose(1000 * motion.position("C"), [[16.53071, 77.23670]], atol=1e-5)
    assert linkage.cycle_turns() == 2
    modes = linkage.assemblies(np.pi)
    assert len(modes) == 2
    assert_allclose(modes.position("C")[0], motion.position("C")[0])


def shafts(mesh, *loads):
    points = {"A": (0, 0), "B": (0.1, 0), "C": (0.6, 0), "D": (0.6, 0.1)}
    links = {"ground": ["A", "C"], "first": ["A", "B"], "second": ["C", "D"]}
    return Linkage(points, links, ["first"], meshes=[mesh], loads=loads)


@pytest.mark.parametrize(
    ("options", "ratio", "radius"),
    [
        ({}, -0.5, 0.4),
        ({"internal": True}, 0.5, 1.2),
        ({"kind": "belt"}, 0.5, np.inf),
        ({"kind": "chain"}, 0.5, np.inf),
        ({"kind": "belt", "crossed": True}, -0.5, np.inf),
    ],
)
def test_two_wheels_have_their_ratio_and_their_tooth_force(options, ratio, radius):
    linkage = shafts(Mesh(["first", "second"], [20, 40], **options), Torque("second", 6))
    motion = linkage.sweep(1, 1)
    assert_allclose(motion.angle("second"), np.pi / 2 + ratio)
    assert_allclose(motion.effort, -6 * ratio)
    # The pitch point lies to the left of C, so the teeth push up and the bearing pulls down.
    assert_allclose(motion.reaction("C", "second"), [[0, -6 / radius]], atol=1e-12)


def test_a_slow_wheel_is_followed_until_it_repeats():
    assert shafts(Mesh(["first", "second"], [13, 40])).cycle_turns() == 40


@pytest.mark.parametrize("planets", [1, 3])
def test_a_planetary_agrees_with_the_gear_train(planets):
    hubs = 0.03 * np.exp(2j * np.pi * np.arange(planets) / planets)
    points = {"O": (0, 0), "S": (0.01, 0.005)} | {
        f"P{i}": (z.real, z.imag) for i, z in enumerate(hubs)
    }
    points |= {f"Q{i}": (z.real + 0.01, z.imag) for i, z in enumerate(hubs)}
    links = {"ground": ["O"], "sun": ["O", "S"], "arm": ["O", *(f"P{i}" for i in range(planets))]}
    links |= {f"planet{i}": [f"P{i}", f"Q{i}"] for i in range(planets)}
    meshes = [Mesh(["sun", f"planet{i}"], [12, 18]) for i in range(planets)]
    meshes += [Mesh([f"planet{i}", "ground"], [18, 48], True) for i in range(planets)]
    motion = Linkage(points, links, ["sun"], meshes=meshes, loads=[Torque("arm", -3)]).sweep(2, 1)
    axes = {"sun": ("ground", "main"), "arm": ("ground", "main"), "planet0": ("arm", "own")}
    for link, speed in GearTrain(axes, meshes[::planets]).speeds({"sun": 1.0}).items():
        assert_allclose(motion.angular_velocity(link), speed)
    assert_allclose(motion.effort, 0.6)
    assert_allclose(np.hypot(*motion.reaction("P0", "arm").T), 100 / planets)


def rack_and_pinion(side, pinion="AB"):
    points = {
        "A": (0, 0.02 * side),
        "B": (0.01, 0.02 * side),
        "G": (-1, 0),
        "H": (1, 0),
        "R": (-0.1, 0),
        "S": (0.2, 0),
    }
    links = {"ground": ["G", "H", "A"], "pinion": list(pinion), "rack": Link(["R", "S"], 2)}
    sliders = [(point, ("G", "H")) for point in "RS"]
    meshes, loads = [Rack("pinion", ["R", "S"])], [Force("S", (-50, 0))]
    return Linkage(points, links, ["pinion"], sliders=sliders, meshes=meshes, loads=loads)


@pytest.mark.parametrize("side", [1, -1])
def test_a_rack_moves_by_its_pinions_arc(side):
    motion = rack_and_pinion(side).sweep(7, 1, 100)
    assert_allclose(motion.position("R"), [[-0.1 + side * 0.14, 0]], atol=1e-12)
    assert_allclose(motion.effort, side * 1 + 2 * 0.02**2 * 100)
    assert_allclose(motion.reaction("A", "pinion"), [[50 + 4 * side, 0]], atol=1e-9)


def test_a_pinion_that_leaves_its_rack_is_refused():
    with pytest.raises(MechanismError, match=r"racks\[1\]: 'B' leaves its distance"):
        rack_and_pinion(1, "BA")

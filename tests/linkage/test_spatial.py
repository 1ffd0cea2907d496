"""Spatial linkages, against known answers, closed forms and their planar twins."""

import tomllib
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from linkages import random_linkage
from mechlib import (
    PID,
    Force,
    Link,
    Linkage,
    MechanismError,
    Mesh,
    PinFriction,
    RelativeDrive,
    Spring,
    Torque,
    TorsionSpring,
    example,
    load,
)
from mechlib.drawing import linkage_shapes

TOPOLOGIES = {
    "RSSR": (["AaDd", "ABa", "BC", "DCd"], ["ABa"], []),
    "7R": (["AaGg", "AaBb", "BbCc", "CcDd", "DdEe", "EeFf", "FfGg"], ["AaBb"], []),
    "driven inside": (["AaDd", "ABab", "bBC", "CE", "DdE"], ["ABab", ("bBC", "ABab")], []),
    "tripod": (["ADG", "C"], [["A", "C"], ["D", "C"], ["G", "C"]], []),
    "slider": (["AaDd", "ABa", "BC"], ["ABa"], [("C", "Dd")]),
    "cylinder": (["AaDdG", "ABa", "BC", "CEe", "CG"], ["ABa"], [("E", "Dd"), ("e", "Dd")]),
    "ball and rams": (["ADGH", "ABCE"], [["D", "B"], ["G", "C"], ["H", "E"]], []),
    "flat plate": (["ADGH", "ABC", "C"], [["D", "B"], ["G", "C"], ["H", "C"]], []),
}


def sketch(name):
    return {
        k: np.array(at, float)
        for k, at in tomllib.loads(example(name).read_text("utf-8"))["points"].items()
    }


def random_spatial(seed, topology, turn=None, shift=0, friction=0.03):
    """Random points, masses and loads, the same for one seed, all turned and shifted alike."""
    rng, turn = np.random.default_rng(seed), turn or Rotation.identity()
    (ground, *moving), drives, sliders = TOPOLOGIES[topology]
    points = {name: rng.uniform(-1, 1, 3) for name in sorted({*ground, *"".join(moving)})}
    for name, (first, second) in sliders:
        share = rng.uniform(0.3, 0.6) + name.islower()
        points[name] = points[first] + share * (points[second] - points[first])
    links = {"ground": list(ground)}
    for name in moving:
        cloud = rng.normal(size=(5, 3)) / 9
        body = [tuple(rng.normal(size=3)), (cloud**2).sum() * np.eye(3) - cloud.T @ cloud]
        is_solid = len(name) > 2 and topology != "flat plate"
        links[name] = Link(list(name), rng.uniform(0.5, 2), *body * is_solid)
    loads = [
        Force("C", turn.apply(rng.normal(size=3))),
        Spring(["AD"["C" in moving[0]], "C"], 3, 1, 0.5),
    ]
    loads += [Torque(name, turn.apply(rng.normal(size=3))) for name in moving if len(name) > 2]
    if "a" in ground:
        loads += [TorsionSpring(["ground", moving[0]], 2, 0.3, 0.1), Torque(moving[0], 0.7)]
        loads += [PinFriction("A", friction, 0.1)]
    return Linkage(
        {name: turn.apply(at) + shift for name, at in points.items()},
        links,
        [RelativeDrive(*each) if isinstance(each, tuple) else each for each in drives],
        sliders=[(point, list(line), friction) for point, line in sliders],
        gravity=turn.apply([0, 0, -9.81]),
        loads=loads,
    )


def nudged(linkage, seed, step=1e-5):
    speed, change = np.random.default_rng(seed).normal(size=(2, linkage.mobility))
    start = linkage.start[: linkage.mobility]
    speed /= np.abs(linkage.sweep([start], [speed]).rates).max()
    t = step * np.array([[-1], [0], [1]])
    return linkage.sweep(start + speed * t + change * t**2 / 2, speed + change * t, [change])


def test_hookes_joint_follows_its_closed_form():
    motion = load(example("hooke")).sweep(np.radians([60, 200]), 1)
    assert_allclose(motion.position("V")[0], [-0.055470, 0.096077, 0.166410], atol=1e-6)
    cosine, angles = np.cos(np.pi / 6), motion.inputs[:, 0]
    assert_allclose(np.tan(motion.angle("output")), np.tan(angles) * cosine)
    ratio = cosine / (1 - np.sin(angles) ** 2 / 4)
    assert_allclose(motion.angular_velocity("output"), np.outer(ratio, [cosine, 0.5, 0]), atol=1e-9)


@pytest.mark.parametrize("decimals", [12, 7, 4])
def test_bennetts_linkage_turns_though_it_is_overconstrained_and_rounded(decimals):
    points = {name: at.round(decimals) for name, at in sketch("bennett").items()}
    linkage = Linkage(points, load(example("bennett")).links, ["crank"])
    assert (linkage.mobility, linkage.is_redundant, linkage.cycle_turns()) == (1, True, 1)
    expected = [[-2.034220, -0.476627, 0.825542], [-2.034220, 0.476627, -0.825542]]
    assert_allclose(
        linkage.sweep(np.radians([60, 120])).position("C"),
        expected,
        atol=max(1e-6, 10.0 ** (1 - decimals)),
    )


def test_four_hinges_that_miss_bennetts_conditions_jam():
    points = sketch("bennett")
    points["C2"] += [0.05, 0, 0]
    with pytest.raises(MechanismError, match=r"mobility 0.*misfit by"):
        Linkage(points, load(example("bennett")).links, ["crank"])


def test_bricards_linkage_swings_to_its_known_places():
    linkage = load(example("bricard"))
    motion = linkage.simulate([0, 1, 10])
    expected = [[0.897935, -0.346039, 1.440129], [0.889079, -0.290679, 1.457753]]
    assert_allclose(motion.position("P3")[1:], expected, atol=1e-6)
    assert np.ptp(motion.energy) < 1e-7
    assert [(met.kind, found.order) for met, found in linkage.singular_poses()] == [
        ("limit", 2)
    ] * 2


def test_a_stewart_platform_has_its_known_pose_and_forces():
    legs = [1.169835295, 1.231106599, 1.246560169, 1.323104680, 1.200907863, 1.312825409]
    motion = load(example("stewart")).sweep([legs])
    assert_allclose(motion.position("T1"), [[0.591491, -0.394146, 1.1]], atol=1e-6)
    assert_allclose(
        motion.effort, [[69.0715, -0.2800, 12.1883, -4.9961, -9.5721, 44.7174]], atol=1e-4
    )
    assert_allclose(np.degrees(motion.orientation("platform")), [[0, 0, 10]], atol=1e-6)


def test_a_delta_robots_platform_only_translates():
    linkage = load(example("delta"))
    motion = linkage.sweep([[0.3, -0.2, 0.5], [0.4, 0.4, 0.4]])
    assert (linkage.mobility, linkage.is_redundant) == (3, False)
    assert_allclose(motion.rotation("platform"), [np.eye(3)] * 2, atol=1e-7)
    elbow = 0.15 + (0.24 - 0.07j) * np.exp(-0.4j)
    depth = np.sqrt(0.34**2 + 0.48**2 - (elbow.real - 0.05) ** 2)
    assert_allclose(motion.position("P")[1], [0, 0, elbow.imag - depth], atol=1e-8)


def test_a_wheels_camber_and_toe_are_those_of_its_points():
    motion, points = load(example("double-wishbone")).cycle(samples=5), sketch("double-wishbone")
    for row, angles in enumerate(motion.orientation("upright")):
        arms = [motion.position(name)[row] - motion.position("W")[row] for name in "UTL"]
        turn, _ = Rotation.align_vectors(
            arms, [(points[name] - points["W"]) / 1000 for name in "UTL"]
        )
        assert_allclose(angles, turn.as_euler("xyz"), atol=1e-9)
    assert np.ptp(motion.orientation("upright")[:, 0]) > 0.01
    rod = motion.position("T") - motion.position("R")
    assert_allclose(motion.rotation("tie_rod") @ (points["T"] - points["R"]) / 1000, rod, atol=1e-9)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("topology", TOPOLOGIES)
def test_random_linkages_differentiate_and_obey_newton_and_the_balance_of_power(topology, seed):
    linkage = random_spatial(seed, topology)
    motion = nudged(linkage, seed)
    for read, rate in [(motion.position, motion.velocity), (motion.velocity, motion.acceleration)]:
        assert_allclose(rate("C")[1], (read("C")[2] - read("C")[0]) / 2e-5, rtol=1e-4, atol=1e-6)
    stored = (motion.energy[2] - motion.energy[0]) / 2e-5
    power = motion.effort[1] @ motion.rates[1, : linkage.mobility]
    assert power == pytest.approx(motion.load_power[1] + motion.lost_power[1] + stored, rel=1e-5)
    for name, link in list(linkage.links.items())[1:]:
        force = sum(motion.reaction(point, name)[1] for point in link.points)
        centre = np.mean([motion.acceleration(point)[1] for point in link.points[:2]], axis=0)
        if len(name) > 1:
            spin, change = motion.angular_velocity(name), motion.angular_acceleration(name)[1]
            assert_allclose(change, (spin[2] - spin[0]) / 2e-5, rtol=1e-4, atol=1e-6)
        if link.centre is not None:
            origin, first, second = (motion.position(point)[1] for point in link.points[:3])
            frame = Rotation.align_vectors(
                [first - origin, second - origin], np.eye(3)[:2], [np.inf, 1]
            )[0].as_matrix()
            arm, tensor = frame @ link.centre, frame @ np.array(link.inertia) @ frame.T
            centre = (
                motion.acceleration(name[0])[1]
                + np.cross(change, arm)
                + np.cross(spin[1], np.cross(spin[1], arm))
            )
            if not {"a", "b"} & {*name}:  # no drive and no torsion acts on it
                moment = sum(
                    np.cross(motion.position(p)[1] - origin - arm, motion.reaction(p, name)[1])
                    for p in name
                )
                moment += next(
                    each.torque for each in linkage.loads if getattr(each, "link", "") == name
                )
                assert_allclose(
                    moment, tensor @ change + np.cross(spin[1], tensor @ spin[1]), atol=1e-6
                )
        assert_allclose(force, link.mass * (centre + np.array([0, 0, 9.81])), atol=1e-6)


@pytest.mark.parametrize("topology", TOPOLOGIES)
def test_moving_and_turning_a_sketch_changes_nothing_but_the_frame(topology):
    turn, shift = Rotation.from_rotvec([1.1, -2.0, 0.4]), np.array([3, -7, 11])
    linkages = random_spatial(5, topology), random_spatial(5, topology, turn, shift)
    plain, moved = (
        each.simulate([0, 0.05], rates=0.1, effort=0.3, tolerance=1e-11) for each in linkages
    )
    assert_allclose(moved.inputs, plain.inputs, atol=1e-8)
    assert_allclose(moved.position("C"), turn.apply(plain.position("C")) + shift, atol=1e-8)
    assert_allclose(
        moved.reaction("A", "ground"),
        turn.apply(plain.reaction("A", "ground")),
        rtol=1e-5,
        atol=1e-6,
    )
    plain, moved = (each.sweep(plain.inputs[:1], 0.2, 0.1) for each in linkages)
    assert_allclose(moved.effort, plain.effort, rtol=1e-8)


def test_a_planar_four_bar_with_real_hinges_moves_and_loads_as_it_does_in_the_plane():
    planar, flat, size = random_linkage(np.random.default_rng(3), "four-bar")
    points = {name: (*at, -size) for name, at in flat.items()}
    points |= {name.lower(): (*at, size) for name, at in flat.items()}
    links = {
        name: replace(
            link, points=[*link.points, *map(str.lower, link.points)], centre=None, inertia=None
        )
        for name, link in planar.links.items()
    }
    spatial = Linkage(points, links, ["AB"], gravity=(0, -9, 0))
    planar = Linkage(
        flat, {k: Link(v.points, v.mass) for k, v in planar.links.items()}, ["AB"], gravity=(0, -9)
    )
    assert spatial.is_redundant
    assert_allclose(np.ptp(spatial.reachable_ranges()[0]), np.ptp(planar.reachable_ranges()[0]))
    ours, theirs = spatial.sweep(0.01, 2, 3), planar.sweep(planar.start[0] + 0.01, 2, 3)
    assert_allclose(ours.effort, theirs.effort)
    assert_allclose(
        (ours.reaction("C", "DC") + ours.reaction("c", "DC"))[:, :2], theirs.reaction("C", "DC")
    )
    assert_allclose(ours.shaking_force[:, :2], theirs.shaking_force)
    assert_allclose(ours.shaking_moment[:, 2], theirs.shaking_moment)


def door(order="ABE", **options):
    points = {"A": (0, 0, 0), "B": (0, 0, 2), "E": (1, 0, 0)}
    return Linkage(
        points,
        {"ground": ["A", "B"], "door": Link(list(order), 3, (0, 0.5, 0), (1, 2, 2))},
        ["door"],
        **options,
    )


@pytest.mark.parametrize(("order", "way"), [("ABE", 1), ("BAE", -1)])
def test_a_drive_is_right_handed_about_its_hinge_in_the_links_own_order(order, way):
    motion = door(order).sweep(np.pi / 2, 0, 4)
    assert_allclose(motion.position("E"), [[0, way, 0]], atol=1e-12)
    assert_allclose(motion.effort, 4 * (1 + 3 * 0.25))


def test_a_pid_brings_a_door_to_its_target_as_its_closed_form_says():
    pid = PID(lambda t: (1.0, 0.0), p=3 * 1.75, i=1.75, d=3 * 1.75)
    t = np.linspace(0, 5, 6)
    assert_allclose(
        1 - door().simulate(t, effort=pid).inputs[:, 0], np.exp(-t) * (1 + t - t**2), atol=1e-8
    )
    limited = door().simulate([0, 0.5], effort=replace(pid, limit=0.35))
    assert_allclose([limited.effort[-1, 0], limited.inputs[-1, 0]], [0.35, 0.025])
    with pytest.raises(MechanismError, match="return the tuple"):
        door().simulate([0, 1], effort=PID(np.sin, 1))


def test_three_sliders_make_a_prismatic_joint():
    points = {
        "A": (0, 0, 0),
        "B": (3, 0, 0),
        "C": (0, 1, 0),
        "D": (3, 1, 0),
        "P": (1, 0, 0),
        "Q": (2, 0, 0),
        "R": (1, 1, 0),
    }
    sliders = [("P", ("A", "B")), ("Q", ("A", "B")), ("R", ("C", "D"))]
    table = Linkage(
        points,
        {"ground": list("ABCD"), "table": Link(list("PQR"), 2)},
        [("A", "P")],
        sliders=sliders,
    )
    motion = table.sweep(1.5, 0, 3)
    assert_allclose(motion.position("R"), [[1.5, 1, 0]], atol=1e-12)
    assert_allclose(motion.effort, 6)


def test_given_lengths_win_over_a_rough_sketch_and_keep_its_mode():
    points = {
        "A": (0, 0, 0),
        "a": (0, 0, 1),
        "B": (0.3, 0.1, 0),
        "C": (1, 0.2, 0.7),
        "D": (1, 0, 0),
        "d": (2, 0, 0),
    }
    links = {"ground": list("AaDd"), "crank": list("ABa"), "rod": list("BC"), "rocker": list("DCd")}
    lengths = {"A-B": 0.25, "B-C": 1.1, "D-C": 0.8}
    motion = Linkage(points, links, ["crank"], lengths=lengths).sweep([0, 0.1])
    for pair, length in (lengths | {"a-B": np.hypot(1, 0.25)}).items():
        assert_allclose(
            np.linalg.norm(motion.position(pair[0]) - motion.position(pair[2]), axis=1), length
        )
    # The two modes are mirror images in the plane of B and the rocker's axis.
    assert (np.cross(motion.position("C"), motion.position("B"))[:, 0] < 0).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: door().assemblies(0), "assemblies is only for planar"),
        (lambda: door().clearance("E", 1e-4), "clearance is only for planar"),
        (lambda: door().counterweights({"door": 1}), "only for planar"),
        (lambda: door().planner(["door"], end=1, duration=1), "only for planar"),
        (lambda: door().dynamics, "only for planar"),
        (lambda: door().sweep(0).transmission_angle("A"), "only for planar"),
        (lambda: door(meshes=[Mesh(["door", "ground"], [9, 8])]), "only for planar"),
        (lambda: door(gravity=(0, -9.81)), "gravity has shape"),
        (lambda: door(loads=[Force("E", (1, 0))]), r"forces\[1\].force has shape"),
        (lambda: door(loads=[Torque("door", (1, 0))]), r"torques\[1\].torque has shape"),
        (lambda: door(lengths={"A-E": 9, "B-E": 1}), "A-E, B-E cannot hold together on 'door'"),
        (lambda: load(example("delta")).sweep([[0, 0, 0]]).angle("platform"), "no hinge"),
    ],
)
def test_what_a_spatial_linkage_cannot_do_is_refused_in_a_line(call, message):
    with pytest.raises(MechanismError, match=message):
        call()


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (
            "hooke",
            'link = "input"',
            'link = "cross"',
            r"drives\[1\]: 'cross' has no hinge with 'ground'",
        ),
        ("hooke", "U = [0, 0, 0.2]", "U = [0, 0.2]", "points.U is .*it takes three numbers"),
        ("hooke", '"U", "V"] }', '"U", "V"], inertia = [1, 1, 5] }', "which no body has"),
        (
            "hooke",
            '"U", "V"] }',
            '"U", "V"], inertia = [[1, 1, 0], [0, 1, 0], [0, 0, 1]] }',
            "symmetric",
        ),
        (
            "delta",
            '"D1"], mass = 0.1',
            '"D1"], mass = 0.1, centre = [1, 2, 0]',
            "rod that can spin",
        ),
        (
            "stewart",
            '[[drives]]\ndistance = ["B6", "T6"]',
            "",
            "too few; the linkage has mobility 6",
        ),
    ],
)
def test_a_mistake_in_a_spatial_file_names_its_key(tmp_path, name, old, new, message):
    text = example(name).read_text("utf-8")
    assert old in text
    (tmp_path / "a.toml").write_text(text.replace(old, new), "utf-8")
    with pytest.raises(MechanismError, match=message):
        load(tmp_path / "a.toml")


def test_a_torsion_spring_is_drawn_round_its_hinge():
    sprung = door(loads=[TorsionSpring(["ground", "door"], 2)])
    (coil,) = (s for s in linkage_shapes(sprung, sprung.sweep([0, 1])) if s.text == "spring")
    assert_allclose(coil.points[..., 2], 0, atol=1e-12)
    assert (np.diff(np.linalg.norm(coil.points, axis=2)) > 0).all()


def test_a_wishbone_is_drawn_to_both_ends_of_its_hinge():
    suspension = load(example("double-wishbone"))
    shapes = linkage_shapes(suspension, suspension.cycle(samples=2))
    assert [s.points.shape[1] for s in shapes if s.text == "upper"] == [3]
    assert sum(s.text == "hinge" for s in shapes) == 4

"""A point in a plane, against closed forms and statics."""

from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import mechlib
from mechlib import Force, Link, Linkage, MechanismError, Plane
from mechlib.workbench.description.view import View
from mechlib.workbench.linkage import machine_of

RADIUS, SLOPE, MASS, LOAD, SPEED = 0.04, 0.25, 0.5, 100, 50
ANGLES = np.linspace(0, 6, 7)
FACE = ("O", "A", "B")
SWASH = {
    "O": (0, 0, 0),
    "Z": (0, 0, -0.05),
    "A": (0.06, 0, 0.06 * SLOPE),
    "B": (0, 0.06, 0),
    "P": (RADIUS, 0, RADIUS * SLOPE),
    "Q": (RADIUS, 0, 0.09),
    "G": (RADIUS, 0, 0.05),
    "H": (RADIUS, 0, 0.12),
}


def swash_plate(points=SWASH, plane=None, **more):
    """A tilted plate turns about z, and drives a piston that is parallel to z."""
    return Linkage(
        points,
        {"ground": list("OZGH"), "plate": list("ZOAB"), "piston": Link(["P", "Q"], MASS)},
        ["plate"],
        sliders=[("P", ("G", "H")), ("Q", ("G", "H"))],
        joints=[plane or Plane("P", FACE)],
        loads=[Force("Q", (0, 0, -LOAD))],
        length_unit="mm",
        **more,
    )


def flap(along="ABC"):
    """A free flat link on a ball, a rod and a ram, whose face rests on the fixed point P."""
    points = {"A": (0, 0, 0), "B": (0.3, 0, 0), "C": (0, 0.3, 0), "P": (0.2, 0.05, 0)}
    plate = Link(list("ABC"), 2, (0.1, 0.1, 0), (0.01, 0.01, 0.02))
    return Linkage(
        points | {"G": (0.3, -0.2, 0.05), "H": (0, 0.3, -0.3)},
        {"ground": list("APGH"), "plate": plate, "rod": ["G", "B"]},
        [("H", "C")],
        joints=[Plane("P", list(along))],
        gravity=(0, 0, -10),
    )


def distance_from_plane(motion, point, along):
    pin, a, b, c = (motion.position(name) for name in (point, *along))
    normal = np.cross(b - a, c - a)
    return ((pin - a) * normal).sum(axis=1) / np.linalg.norm(normal, axis=1)


def test_swash_plate_has_the_closed_forms():
    linkage = swash_plate()
    motion = linkage.sweep(ANGLES, rates=SPEED)
    height = RADIUS * SLOPE * np.cos(ANGLES)
    thrust = LOAD - MASS * SPEED**2 * height
    normal = np.column_stack([-SLOPE * np.cos(ANGLES), -SLOPE * np.sin(ANGLES), np.ones(7)])
    assert not linkage.is_redundant
    assert_allclose(motion.position("P")[:, 2], height, atol=1e-10)
    assert_allclose(motion.effort[:, 0], -thrust * RADIUS * SLOPE * np.sin(ANGLES), atol=1e-8)
    assert_allclose(motion.reaction("P", "piston")[:, 2], thrust)
    bearings = motion.reaction("O", "plate") + motion.reaction("Z", "plate")
    assert_allclose(bearings, thrust[:, None] * normal, atol=1e-7)


@pytest.mark.parametrize("along", list(permutations("ABC")), ids="".join)
def test_free_link_bears_on_a_fixed_ball_in_any_order(along):
    motion = flap(along).sweep([0.3, 0.33])
    assert_allclose(distance_from_plane(motion, "P", "ABC"), 0, atol=1e-10)
    assert_allclose(motion.effort[0], 5)
    assert_allclose(motion.reaction("A", "plate")[0], (0, 0, 5), atol=1e-8)
    assert_allclose(motion.reaction("P", "ground")[0], (0, 0, -10), atol=1e-8)


def test_simulation_keeps_the_energy_and_the_plane():
    motion = flap().simulate(np.linspace(0, 0.1, 5))
    assert np.ptp(motion.position("C")[:, 2]) > 0.05
    assert np.ptp(motion.energy) < 1e-7
    assert_allclose(distance_from_plane(motion, "P", "ABC"), 0, atol=1e-9)


@pytest.mark.parametrize("feet", ["PQS", "PQSU"])
def test_feet_of_a_table_share_its_weight(feet):
    places = {"P": (0.2, 0.2, 0), "Q": (0.6, 0.2, 0), "S": (0.2, 0.7, 0), "U": (0.6, 0.7, 0)}
    linkage = Linkage(
        {"A": (0, 0, 0), "B": (1, 0, 0), "C": (0, 1, 0)} | places,
        {"ground": list("ABC"), "table": Link(list(places), 10, (0.1, 0.2, 0.1))},
        [("A", "Q"), ("B", "S"), ("C", "P")],
        joints=[Plane(foot, list("ABC")) for foot in feet],
        gravity=(0, 0, -10),
    )
    motion = linkage.sweep([np.sqrt([0.4, 1.13, 0.68])])
    balance = np.array([(1, *places[foot][:2]) for foot in feet]).T
    shares = np.linalg.pinv(balance) @ (1, 0.3, 0.4)
    assert linkage.is_redundant == (len(feet) == 4)
    assert_allclose([motion.reaction(foot, "table")[0, 2] for foot in feet], 100 * shares)


def test_rounded_sketch_is_mended():
    askew = Rotation.from_rotvec([0.3, 0.5, 0.7])
    motion = swash_plate({p: askew.apply(at).round(3) for p, at in SWASH.items()}).cycle(SPEED)
    stroke = np.ptp(askew.inv().apply(motion.position("P"))[:, 2])
    assert_allclose(distance_from_plane(motion, "P", FACE), 0, atol=1e-10)
    assert stroke == pytest.approx(2 * RADIUS * SLOPE, abs=0.002)


def test_plane_follows_the_given_lengths():
    motion = swash_plate(lengths={"O-A": 0.07}).sweep(ANGLES)
    assert_allclose(np.linalg.norm(motion.position("A"), axis=1), 0.07)
    assert_allclose(distance_from_plane(motion, "P", FACE), 0, atol=1e-10)


def test_save_load_and_replace_keep_it(tmp_path):
    linkage, path = swash_plate(), tmp_path / "swash.toml"
    linkage.save(path)
    assert '[[planes]]\npoint = "P"\nalong = ["O", "A", "B"]\n' in path.read_text("utf-8")
    for copy in (mechlib.load(path), linkage.replace(name="copy")):
        assert_allclose(copy.sweep(ANGLES).effort, linkage.sweep(ANGLES).effort, atol=1e-9)


def test_drawn_face_holds_the_path_and_skips_poses_out_of_reach():
    linkage = flap()
    motion, description = linkage.sweep([0.25, 0.3, 0.4, 9]), machine_of(linkage).description
    face, *_ = description.joints[0].shapes(View(description, motion, {"plate": "blue"}, "", {}))
    assert np.isnan(face.points[3]).all()
    for corners, pin in zip(face.points[:3], motion.position("P")[:3], strict=True):
        sides = corners[[1, 3]] - corners[0]
        shares = sides @ (pin - corners[0]) / (sides**2).sum(axis=1)
        assert_allclose(corners[0] + shares @ sides, pin, atol=1e-9)
        assert ((shares > 0) & (shares < 1)).all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"plane": Plane("X", FACE)}, "point: unknown point 'X'"),
        ({"plane": Plane("P", "OAB")}, "along is 'OAB'; expected a list"),
        ({"plane": Plane("P", ["O", "A"])}, "takes 3 different points"),
        ({"plane": Plane("P", ["O", "A", "A"])}, "takes 3 different points"),
        ({"plane": Plane("P", ["O", "A", "G"])}, "three points of one link"),
        ({"plane": Plane("A", FACE)}, "that does not hold 'A'"),
        ({"points": SWASH | {"B": (-0.06, 0, -0.015)}}, "are in line"),
        ({"points": SWASH | {"B": (-0.06, 0.002, -0.015)}}, "are in line"),
        ({"points": SWASH | {"B": SWASH["A"]}}, "are in line"),
        ({"lengths": {"O-A": 0.06, "O-B": 0.06, "A-B": 0.12}}, "with the given lengths"),
        ({"lengths": {"A-B": 0.2}}, "with the given lengths"),
    ],
)
def test_bad_plane_is_refused(changes, message):
    with pytest.raises(MechanismError, match=rf"^planes\[1\].*{message}"):
        swash_plate(**changes)


def test_face_that_would_be_straightened_into_a_longer_row_is_refused():
    row = {"A": (0, 0, 0), "B": (0.08, 0, 0), "C": (0.04, 0.001, 0), "D": (0.4, 0, 0)}
    points = row | {"O": (0, 0, 0.1), "H": (-0.1, 0.2, 0.05), "P": (0.04, 0.05, 0)}
    links = {"ground": list("ABCDOH"), "rod": ["O", "P"]}
    with pytest.raises(MechanismError, match="'A', 'B' and 'C' are in line"):
        Linkage(points, links, [("H", "P")], joints=[Plane("P", list("ABC"))])


def test_planar_linkage_is_refused():
    points = {"A": (0, 0), "B": (1, 0), "C": (0, 1), "P": (1, 1)}
    links = {"ground": list("ABC"), "arm": ["A", "P"]}
    with pytest.raises(MechanismError, match=r"^planes\[1\]: a plane is only for spatial"):
        Linkage(points, links, ["arm"], joints=[Plane("P", list("ABC"))])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("", r'along is missing; add along = \["A", "B", "C"\]'),
        ('along = ["O", "A"]', "takes 3 names"),
        ('along = ["O", "A", "B"]\nfriction = 0.1', "unknown key 'friction'"),
    ],
)
def test_bad_row_is_refused(tmp_path, row, message):
    path = tmp_path / "swash.toml"
    swash_plate().save(path)
    path.write_text(path.read_text("utf-8").replace('along = ["O", "A", "B"]', row), "utf-8")
    with pytest.raises(MechanismError, match=message):
        mechlib.load(path)


def four_feet(heights):
    feet = dict(zip("PQST", [(0.2, 0.2), (0.6, 0.2), (0.2, 0.7), (0.6, 0.7)], strict=True))
    points = {"A": (0, 0, 0), "B": (1, 0, 0), "C": (0, 1, 0)}
    points |= {name: (*at, z) for (name, at), z in zip(feet.items(), heights, strict=True)}
    drives = [("A", "Q"), ("B", "S"), ("C", "P")]
    planes = [Plane(foot, list("ABC")) for foot in feet]
    links = {"ground": list("ABC"), "table": list(feet)}
    return Linkage(points, links, drives, joints=planes, length_unit="mm")


def test_a_short_leg_is_not_taken_for_rounding():
    with pytest.raises(MechanismError, match="jam"):
        four_feet([0, 0, 0, 0.02])
    for heights in ([0, 0, 0, 0.001], [0.03, 0.03, 0.03, 0.031]):
        table = four_feet(heights)
        motion = table.sweep([table.start[:3] + 0.01])
        places = np.vstack([motion.position(point) for point in "ABCPQST"])
        assert np.linalg.svdvals(places - places.mean(axis=0))[-1] < 1e-10  # all are in one plane
        assert np.abs(places[:, 2]).max() < 0.001

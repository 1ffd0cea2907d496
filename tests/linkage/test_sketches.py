"""A sketch is mended only within its rounding, and a singular one is refused."""

import re

import numpy as np
import pytest
from exact_sketches import (
    CASES,
    MOBILE,
    built,
    case,
    four_bar,
    from_file,
    in_space,
    largest_move,
    machine,
    miura,
    moves,
    shuffled,
    three_cranks,
    turned,
)
from numpy.testing import assert_allclose

from mechlib import MechanismError, Mesh, SingularPoseError, Spring, example, load
from mechlib.workbench.linkage import machine_of

TURN_FULLY = ("bennett", "hooke", "schatz", "long rail", "three cranks", "coupling rod")
ROUNDINGS = [(0.1, "mm"), (0.001, "in"), (1e-6, "m")]


def stated_move(linkage):
    (sentence,) = (each for each in linkage.assumptions if each.startswith("the largest move"))
    return sentence


def test_a_hinge_that_points_near_the_end_of_a_long_rail_stays_where_it_is():
    linkage = load(CASES / "long-rail.toml")
    assert largest_move(linkage, case("long-rail")) < 1e-9
    assert not [each for each in linkage.assumptions if "in line" in each or "move" in each]
    motion = linkage.simulate([0, 0.5, 1], rates=6, tolerance=1e-8)
    # González's published result for the IFToMM spatial slider-crank.
    assert_allclose(motion.position("C")[1:, 0], [0.184953, 0.211755], atol=5e-5)


@pytest.mark.parametrize(
    "changes",
    [{"lengths": {"A-A2": 0.05}}, {"points": {"X1": (4, 0, 0)}}],
    ids=["a given length", "a bend of two degrees"],
)
def test_no_straightening_tilts_a_hinge(changes):
    linkage = load(CASES / "long-rail.toml").replace(**changes)
    assert_allclose(linkage.sweep(0.0).position("A2"), [[0.05, 0.1, 0.12]], atol=1e-12)
    assert not [each for each in linkage.assumptions if "move" in each]


@pytest.mark.parametrize("more", [{}, {"A-Z": 0.025}, {"A-G": 0.31}, {"Z-G": 0.302}])
def test_a_given_length_leaves_a_crank_pin_in_its_plane(more):
    press = load(CASES / "press-in-space.toml").replace(lengths=more)
    motion = press.sweep(np.linspace(0, 6, 5))
    assert_allclose(motion.position("B")[:, 2], 0, atol=1e-12)
    assert_allclose(np.hypot(*motion.position("B")[:, :2].T), 0.05)
    assert_allclose(motion.position("G")[:, [0, 2]], 0, atol=1e-12)
    if "A-G" not in more:
        assert stated_move(press) == "the largest move from the sketch is 5.28 mm, at B"


def test_lengths_that_demand_it_lift_a_pin_and_the_move_is_stated():
    press = load(CASES / "press-in-space.toml").replace(lengths={"Z-B": 0.06})
    assert press.sweep(0.0).position("B")[0, 2] == pytest.approx(-0.0175)
    assert stated_move(press) == "the largest move from the sketch is 17.6 mm, at B"


@pytest.mark.parametrize("lengths", [{"A-B": 0.035}, {"A-D": 0.105, "B-C": 0.11, "D-C": 0.09}])
def test_given_lengths_move_a_four_bar_in_space_as_in_the_plane(lengths):
    planar, spatial = (each | {"lengths": lengths} for each in (four_bar(), in_space(four_bar())))
    expected = moves(built(planar), planar)
    for name, move in moves(built(spatial), spatial).items():
        assert_allclose(move, [*expected[name.upper()], 0], atol=1e-6)


@pytest.mark.parametrize("links", [["ABE"], ["AEF", "BE"]], ids=["hinged", "on balls"])
def test_a_length_that_would_collapse_a_spatial_link_is_refused(links):
    points = {"A": (0, 0, 0), "B": (0, 0, 200), "E": (100, 0, 300), "F": (50, 50, 100)}
    given = machine({p: points[p] for p in sorted({*"AB", *"".join(links)})}, ["AB", *links], [])
    with pytest.raises(MechanismError, match="A-E cannot hold together"):
        built(given | {"lengths": {"A-E": 0.02}})


@pytest.mark.parametrize(("name", "pair"), [("delta", ("A1", "A2")), ("bricard", ("P0", "P5"))])
def test_a_given_length_tilts_no_hinge_of_the_ground(name, pair):
    given = from_file(example(name))
    length = np.linalg.norm(given["points"][pair[0]] - given["points"][pair[1]]) + 2
    moved = moves(built(given | {"lengths": {pair: length / 1000}}), given)
    assert max(np.linalg.norm(moved[point]) for point in given["links"]["ground"]) < 2.5


def test_a_schatz_mixer_turns_fully_with_its_known_speeds():
    mixer = load(CASES / "schatz.toml")
    assert largest_move(mixer, case("schatz")) <= 0.1
    motion = mixer.sweep(np.radians([0, 60, 150, 360]), 1)
    assert_allclose(motion.angular_velocity("shaft2")[:3, 2], [-8 / 13, -2, -1 / 2], rtol=5e-3)
    assert_allclose(motion.position("C")[3], motion.position("C")[0], atol=1e-9)


@pytest.mark.parametrize(("seed", "name"), list(enumerate(MOBILE)), ids=list(MOBILE))
def test_a_turned_and_rounded_machine_moves_and_no_point_is_off_by_a_step(seed, name):
    rng = np.random.default_rng(seed)
    step, unit = ROUNDINGS[seed % len(ROUNDINGS)]
    given = turned(MOBILE[name](), rng, step, unit)
    linkage, scale = built(given), {"mm": 1, "in": 25.4, "m": 1000}[unit]
    move = largest_move(linkage, given) / scale
    assert move <= step
    angles = [2 * np.pi] if name in TURN_FULLY else [0.1, -0.1]
    assert linkage.sweep(linkage.start[0] + np.array(angles)).reachable.all()
    if move > 1e-3 * step:
        sentence = stated_move(linkage)
        assert float(re.search(f"is (.*) {unit}, at", sentence)[1]) == pytest.approx(move, 5e-3)
        assert stated_move(built(shuffled(given, rng))) == sentence


def test_a_straightened_lever_moves_no_point_by_a_step(rng):
    given = turned(MOBILE["lever"](), rng, 1)
    linkage = built(given)
    assert largest_move(linkage, given) <= 1
    a, b, c = (linkage.sweep(linkage.start[0]).position(name)[0] @ [1, 1j] for name in "ABC")
    assert np.angle((b - a) / (c - a)) == pytest.approx(0, abs=1e-12)


def test_the_move_of_a_straightened_drive_is_the_same_in_any_order(rng):
    clamp = from_file(example("toggle-clamp"))
    assert stated_move(built(shuffled(clamp, rng))) == stated_move(built(clamp))


def misfit_cranks(error):
    given = three_cranks()
    given["points"] = {name: at.round(1) for name, at in given["points"].items()}
    given["points"]["F"] += [error, 0]
    return given


def test_snapping_keeps_points_in_their_planes_and_a_tie_goes_by_name():
    given = in_space(misfit_cranks(0.1))
    linkage = built(given)
    assert_allclose([move[2] for move in moves(linkage, given).values()], 0, atol=1e-9)
    assert stated_move(linkage) == "the largest move from the sketch is 0.0333 mm, at C"


def test_a_snapped_linkage_keeps_its_gears_its_loads_and_its_sketch():
    given = misfit_cranks(0.1)
    given["points"] |= {"G": np.array([80, -90]), "H": np.array([100, -90])}
    given["links"] |= {"ground": list("ABCG"), "wheel": ["G", "H"]}
    given |= {"meshes": [Mesh(["AD", "wheel"], [20, 30])], "loads": [Spring(["G", "D"], 100)]}
    linkage = built(given)
    motion = linkage.sweep(linkage.start[0] + np.array([0, 3]))
    assert np.diff(motion.angle("wheel")) == pytest.approx(-2)
    assert abs(motion.effort[1]) > 0.01
    assert linkage.replace(name="again").assumptions == linkage.assumptions


def test_a_misfit_beyond_the_rounding_still_jams():
    mixer = case("schatz")
    mixer["points"]["C1"] += [0, 2, 0]
    for given in (mixer, misfit_cranks(1.0)):
        with pytest.raises(MechanismError, match=r"jam.*misfit by 0\.\d+ mm") as refusal:
            built(given)
        assert not isinstance(refusal.value, SingularPoseError)


@pytest.mark.parametrize("step", [None, 0.1])
@pytest.mark.parametrize(
    ("given", "message"),
    [
        (case("flat-sheet"), "singular: the drives do not hold V20, V21 and V22 .*slightly folded"),
        (miura(3, fold=0), "singular: the drives do not hold V03, .*slightly folded"),
        (case("dead-point"), "singular: the joints at Q and S are at a dead point"),
    ],
    ids=["flat sheet", "larger sheet", "dead point"],
)
def test_a_singular_sketch_is_refused_by_its_points(given, message, step):
    rng = np.random.default_rng(0)
    with pytest.raises(SingularPoseError, match=message):
        built(shuffled(turned(given, rng, step), rng) if step else given)


def test_a_flat_parallelogram_is_refused_and_one_that_rounding_opens_gets_a_warning():
    points = {"A": (0, 0), "B": (60, 0), "C": (160, 0), "D": (100, 0)}
    given = machine(points, ["AD", "AB", "BC", "DC"], ["AB"])
    with pytest.raises(SingularPoseError, match="singular: the drives do not hold C there"):
        built(given)
    notes = built(turned(given, np.random.default_rng(0), 0.1)).assumptions
    assert any("last digit, which alone picks the assembly mode of C" in each for each in notes)


def test_a_toggle_that_is_sketched_one_step_off_its_limit_loads():
    points = {"A": (0, -30), "B": (0, 0), "C": (100, 1), "D": (200, 0)}
    toggle = built(machine(points, ["AD", "AB", "BC", "DC"], ["AB"]))
    assert toggle.sweep(toggle.start[0] - 0.1).position("C")[0, 1] > 0


def test_a_slightly_folded_sheet_loads():
    sheet = built(turned(miura(2, fold=0.03), np.random.default_rng(0), 0.01))
    assert sheet.sweep([0.01, -0.01]).reachable.all()


@pytest.mark.parametrize("step", [None, 0.1])
def test_a_missing_drive_is_no_singularity(step):
    points = {"A": (0, 0), "B": (-20, 60), "C": (50, 130), "D": (120, 60), "E": (100, 0)}
    given = in_space(machine(points, ["AE", "AB", "BC", "CD", "ED"], ["AB"]))
    with pytest.raises(MechanismError, match="too few; the linkage has mobility 2 and 1"):
        built(turned(given, np.random.default_rng(0), step) if step else given)


def test_a_drive_too_many_is_no_singularity():
    with pytest.raises(MechanismError, match="too many; the linkage has mobility 1 and 2"):
        built(in_space(four_bar()) | {"drives": ["AB", "DC"]})


@pytest.mark.parametrize("offset", 10.0 ** np.arange(-6, -1.9, 0.5))
def test_a_sketch_that_loads_can_start_a_sweep(offset):
    points = {"A": (0, -30), "B": (0, 0), "C": (100 / 3, offset), "D": (200, 0)}
    try:
        linkage = built(machine(points, ["AD", "AB", "BC", "DC"], ["AB"]))
    except SingularPoseError as error:
        message = str(error)
        assert "do not hold C there" in message
    else:
        assert machine_of(linkage).solver.predictor.radius > 0


def test_a_rounded_spherical_four_bar_with_limits_loads():
    points = {"A": (-4, 229, 99), "a": (-6, 321, 139), "B": (46, 244, 31), "b": (65, 341, 43)}
    points |= {"C": (80, 214, -102), "c": (112, 299, -143), "D": (178, 176, 4), "d": (249, 246, 6)}
    linkage = built(machine(points, ["AaDd", "AaBb", "BbCc", "DdCc"], ["AaBb"]))
    start = linkage.sweep(0)
    moves = [start.position(name)[0] * 1000 - at for name, at in points.items()]
    assert np.linalg.norm(moves, axis=1).max() <= 1
    assert linkage.sweep(np.radians([-170, 100])).reachable.all()


@pytest.mark.parametrize("tip", [(47, 110), (85, 85)])
def test_three_rounded_cranks_in_line_pass_their_flat_pose(tip):
    points = {"A": (0, 0), "B": (240, 181), "C": (559, 421)}
    points |= {name.lower(): np.add(at, tip) - (name == "B", 0) for name, at in points.items()}
    assert built(machine(points, ["ABC", "Aa", "Bb", "Cc", "abc"], ["Aa"])).cycle_turns() == 1


def test_a_straight_elbow_that_the_lengths_bend_is_pointed_out():
    points = {"A": (0, 0), "B": (0, 75), "C": (60, 30), "D": (100, 0)}
    linkage = built(
        machine(points, ["AD", "AB", "BC", "DC"], ["AB"]) | {"lengths": {"B-C": 0.08, "D-C": 0.06}}
    )
    assert any(
        "singular at C, so one assembly mode was chosen" in each for each in linkage.assumptions
    )


def test_a_rounded_planar_four_bar_in_space_loads_close_to_its_limit():
    points = {"A": (-139, 37, 119), "B": (-34, 36, 150), "C": (33, -3, -2), "D": (183, -81, -301)}
    points |= {"a": (-147, -85, 146), "b": (-43, -86, 177), "c": (25, -125, 26)}
    given = machine(points | {"d": (174, -203, -273)}, ["AaDd", "AaBb", "BbCc", "DdCc"], ["AaBb"])
    assert largest_move(built(given), given) <= 1

"""Leaving the reach of a linkage, coming back, and going round more than once."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from linkages import four_bar
from mechlib import Linkage, SingularPoseError, example, load

# Two Stephenson six-bars that have a second branch with the same determinant sign.
STEPHENSONS = [
    ([(5, 7), (-7, -6), (-1, 1), (5, -3), (-9, -5), (-1, -2), (8, -1)], "AD", "EF", "GF"),
    ([(6, -5), (-7, -4), (-2, 6), (-1, -8), (-3, 2), (6, 4), (9, -6)], "EF", "AD", "ABE"),
]


def places(linkage, motion):
    return np.hstack([motion.position(point) for point in linkage.points])


@pytest.mark.parametrize(("points", "ground", "binary", "drive"), STEPHENSONS)
def test_a_six_bar_resumes_only_on_its_own_branch(points, ground, binary, drive):
    links = {name: list(name) for name in ("ABE", "BC", "DCG", binary, "GF")}
    linkage = Linkage(
        dict(zip("ABCDEFG", points, strict=True)), {"ground": list(ground), **links}, [drive]
    )
    ((low, high),) = linkage.reachable_ranges()
    inputs = low + np.random.default_rng(0).uniform(-10, 10, 12)
    motion, wrapped = linkage.sweep(inputs), low + (inputs - low) % (2 * np.pi)
    assert_array_equal(motion.reachable, wrapped < high)
    direct = linkage.sweep(wrapped[motion.reachable])
    assert not direct.singularities
    assert_allclose(places(linkage, motion)[motion.reachable], places(linkage, direct), atol=1e-8)
    for edge, way in [(low, -1), (high, 1)]:
        probed = linkage.sweep([edge - 1e-4 * way, edge + 1e-4 * way, edge])
        assert probed.reachable.tolist() == [True, False, True]


def test_a_3_rpr_comes_back_to_its_sketch_by_another_way():
    linkage = load(example("3-rpr"))
    home = linkage.start[:3]
    motion = linkage.sweep(home * np.array([[1, 1, 1], [1.5, 1, 1], [1.5, 1.02, 0.98], [1, 1, 1]]))
    assert motion.reachable.tolist() == [True, False, False, True]
    assert_allclose(*places(linkage, motion)[[0, 3]], atol=1e-10)


@pytest.mark.parametrize(
    ("lengths", "turns"),
    [((4, 1, 3.5, 3), 1), ((4, 1, 4, 1), 1), ((4, 3, 4, 5), 2), ((4, 3, 2, 2.5), None)],
)
def test_one_change_point_in_a_turn_doubles_the_cycle(lengths, turns):
    assert four_bar(lengths, 1.0).cycle_turns(np.int64(0)) == turns


def test_a_path_that_grazes_a_singularity_is_refused():
    points = {"A": (0, 0), "E": (2, 0), "B": (0, 1), "D": (2, 1), "C": (1, 2)}
    links = {"ground": ["A", "E"]} | {name: list(name) for name in ("AB", "ED", "BC", "DC")}
    # The elbows meet at the second input, and both arrive there along the same line.
    with pytest.raises(SingularPoseError, match="grazes a singularity"):
        Linkage(points, links, ["AB", "ED"]).sweep(np.radians([[90, 90], [0, 180], [10, 180]]))


def test_lengths_that_put_a_limit_at_the_sketched_angle_start_nearby():
    linkage = Linkage(
        {"A": (0, 0), "B": (0, 3), "C": (2, 3), "D": (4, 0)},
        {"ground": ["A", "D"]} | {name: list(name) for name in ("AB", "BC", "DC")},
        ["AB"],
        lengths={"A-B": 3, "B-C": 2, "D-C": 3},
    )
    assert_allclose(linkage.reachable_ranges()[0], [-np.pi / 2, np.pi / 2])
    assert np.sin(linkage.start[2] - linkage.start[1]) > 0  # the elbow bends as sketched


@pytest.mark.parametrize(("braces", "count"), [(0, 2), (30, 1)])
def test_a_large_linkage_with_several_drives_is_not_searched_for_further_ranges(braces, count):
    points = {"A": (0, 0), "B": (0, 2), "C": (1, 2.5), "D": (3, 2), "E": (3, 0)}
    links = {name: [*name] for name in ("AB", "BC", "CD", "ED")} | {"ground": [*"AE"]}
    for index in range(braces):  # each stands still, and adds two coordinates
        points[f"P{index}"] = (1.5, -1 - index / 10)
        links |= {f"{end}P{index}": [end, f"P{index}"] for end in "AE"}
    lengths = {"B-C": 1.0, "C-D": 2.75}
    ranges = Linkage(points, links, ["AB", "ED"], lengths=lengths).reachable_ranges()
    assert len(ranges) == count
    # At the limits B is 2.75 ∓ 1 from D, which is √13 from A.
    turns = np.arccos((2**2 + 13 - np.array([1.75, 3.75]) ** 2) / (2 * 2 * np.sqrt(13)))
    assert_allclose(ranges[0], np.arctan2(2, 3) + turns)

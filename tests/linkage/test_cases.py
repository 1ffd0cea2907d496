"""Cases with known answers, among them the kinds that linkage solvers often get wrong."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from linkages import four_bar
from machines import four_bar_poses, wrapped
from mechlib import Link, Linkage, example, load

TURN = np.radians(np.arange(361.0))


@pytest.mark.parametrize("first", [30, 30.3])
def test_a_parallelogram_stays_parallel(first):
    inputs = np.radians(first) + TURN
    motion = four_bar((4, 1, 4, 1), inputs[0], masses=(1, 2, 1), gravity=(0, -10)).sweep(inputs, 3)
    assert_allclose(motion.angle("coupler"), 0, atol=1e-10)
    assert [each.kind for each in motion.singularities] == ["change point"] * 2
    assert_allclose(motion.effort[:, 0], 30 * np.cos(inputs), atol=1e-5)


def test_a_non_grashof_four_bar_has_a_gap_and_keeps_its_mode():
    linkage = four_bar((4, 3, 2, 2.5), 0.0, -1)
    motion, exact = linkage.sweep(TURN[:360]), four_bar_poses((4, 3, 2, 2.5), TURN[:360], -1)
    assert (motion.reachable.sum(), (~motion.reachable).sum()) == (157, 203)
    assert_allclose(wrapped(motion.q - exact), 0 * exact, atol=1e-12)
    assert np.isnan(motion.position("A")[~motion.reachable]).all()
    assert_allclose(
        np.degrees([each.input for each in motion.singularities]), [78.585, 281.415], atol=1e-3
    )
    assert_allclose(np.degrees(linkage.reachable_ranges()), [(-78.585, 78.585)], atol=1e-3)


@pytest.mark.parametrize("name", ["jansen", "quick-return", "double-four-bar"])
def test_coarse_and_backward_sweeps_give_the_fine_sweeps_poses(name):
    linkage = load(example(name))
    fine = linkage.sweep(np.radians(np.arange(0.5, 400)))
    for step in (36, 170, -36, -1):
        assert_allclose(linkage.sweep(fine.inputs[::step]).q, fine.q[::step], atol=1e-9)


def test_a_coupler_triangle_never_mirrors():
    motion = four_bar((3, 1, 3, 1.5), 1.0, extra=1 + 0.8j).sweep(TURN)
    b, c, p = (motion.position(name) @ [1, 1j] for name in "BCP")
    assert_allclose(3 * (p - b) / (c - b), 1 + 0.8j)


@pytest.mark.parametrize("third", [(2, 0), (2, 1.5)])
def test_a_third_parallel_crank_is_redundant(third):
    points = {"A": (0, 0), "D": (4, 0), "E": third}
    points |= {
        top: np.add(points[base], (0.6, 0.8)) for top, base in zip("BCF", "ADE", strict=True)
    }
    links = {
        "ground": [*"ADE"],
        "bar": Link([*"BCF"], 2),
        "one": [*"AB"],
        "two": [*"DC"],
        "three": [*"EF"],
    }
    linkage = Linkage(points, links, ["one"], gravity=(0, -10))
    motion = linkage.sweep(0.5 + TURN, 1)
    assert (linkage.mobility, linkage.is_redundant) == (1, True)
    assert_allclose(motion.angle("three"), 0.5 + TURN, atol=1e-9)
    assert_allclose(motion.effort[:, 0], 20 * np.cos(0.5 + TURN), atol=1e-5)
    assert len(motion.singularities) == (2 if third[1] == 0 else 0)
    assert len(linkage.assemblies(1.0)) == 1
    on_frame = sum(motion.reaction(point, "ground") for point in "ADE")
    assert_allclose(on_frame, motion.shaking_force + np.array([0, -20]), atol=1e-5)


def test_a_sketch_alone_is_enough():
    points = {"A": (0, 0), "B": (0, 1), "C": (3, 3), "D": (4, 0)}
    linkage = Linkage(points, {"ground": [*"AD"], "a": [*"AB"], "b": [*"BC"], "c": [*"DC"]}, ["a"])
    assert_allclose(linkage.sweep(np.pi / 2).position("C"), [(3, 3)])


def test_the_textbook_four_bar():
    linkage = load(example("crank-rocker"))
    motion, modes = linkage.sweep(np.radians(40), 25), linkage.assemblies(np.radians(40))
    assert_allclose(
        [motion.angular_velocity(n)[0] for n in ("coupler", "rocker")], [-4.121, 6.998], atol=5e-4
    )
    angles = np.degrees([modes.angle("coupler"), modes.angle("rocker")]).T
    assert_allclose(angles, [(20.29788, 57.32488), (-60.97797, -98.00496)], atol=1e-5)


def test_jansens_leg():
    motion = load(example("jansen")).sweep(np.pi / 2)
    expected = [
        (-8.7357, 40.5702),
        (-39.6678, -5.8717),
        (17.0047, -35.4306),
        (-19.4476, -39.6874),
        (30.3109, -82.5894),
    ]
    assert_allclose([100 * motion.position(name)[0] for name in "UVWXF"], expected, atol=1e-4)


def test_a_3_rpr_with_two_assemblies():
    points = {"A1": (0, 0), "A2": (4, 0), "A3": (0, 4), "B1": (1, 2), "B2": (2, 1), "B3": (2, 3)}
    links = {"ground": ["A1", "A2", "A3"], "platform": ["B1", "B2", "B3"]}
    modes = Linkage(points, links, [(f"A{i}", f"B{i}") for i in "123"]).assemblies([5**0.5] * 3)
    assert_allclose(modes.position("B1"), [(1, 2), (2, 1)], atol=1e-6)
    assert_allclose(np.degrees(modes.angle("platform")), [-45, 45], atol=1e-4)


def test_a_3_rpr_with_six_assemblies_and_with_none():
    linkage, legs = load(example("3-rpr")), np.array([0.1498, 0.1538, 0.12])
    modes = linkage.assemblies(legs)
    assert len(modes) == len(set(modes.angle("platform").round(6))) == 6
    for i, leg in enumerate(legs, 1):
        assert_allclose(np.hypot(*(modes.position(f"A{i}") - modes.position(f"B{i}")).T), leg)
    assert linkage.assemblies([1, 0.01, 0.01]).position("B1").shape == (0, 2)


def test_the_iftomm_double_four_bar():
    motion = load(example("double-four-bar")).simulate(np.linspace(0, 10, 41), rates=-1)
    assert_allclose(motion.position("B0")[-1], (0.328458, 0.944519), atol=1e-5)
    assert np.ptp(motion.energy) < 1e-7 * motion.energy[0]


def test_a_slider_crank_follows_its_closed_form():
    motion = load(example("slider-crank")).sweep(TURN)
    rod = np.arcsin(-40 * np.sin(TURN) / 140)
    assert_allclose(motion.position("C")[:, 0], 0.04 * np.cos(TURN) + 0.14 * np.cos(rod))
    assert_allclose(np.sin(motion.transmission_angle("C")), np.cos(rod))


def test_a_four_bars_transmission_angle_follows_the_cosine_rule():
    motion = four_bar((4, 1, 3.5, 3), 0.3).sweep(TURN)
    assert_allclose(
        np.cos(motion.transmission_angle("C")), (3.5**2 + 9 - 17 + 8 * np.cos(TURN)) / 21
    )


@pytest.mark.parametrize(
    ("lengths", "name"),
    [
        ((4, 1, 3.5, 3), "crank-rocker"),
        ((1, 3, 3.5, 3), "double-crank"),
        ((4, 3, 1, 3.5), "double-rocker"),
        ((4, 1, 4, 1), "change-point"),
        ((4, 3, 2, 2.5), "triple-rocker"),
    ],
)
def test_grashof_classes(lengths, name):
    assert four_bar(lengths, 1.0).grashof == name


def test_the_closed_forms_agree_with_continuation(rng):
    lengths = rng.uniform(1, 4, 4)
    angles = [
        each for each in rng.uniform(-3, 3, 200) if np.isfinite(four_bar_poses(lengths, each)).all()
    ]
    linkage = four_bar(lengths, angles[0], rng.choice([-1, 1]))
    states = rng.uniform(-4, 4, (3, 4))
    quick, general = linkage.sweep(*states), linkage.mechanism.sweep(*states, start=linkage.start)
    assert_array_equal(quick.reachable, general.reachable)
    assert_allclose(wrapped(quick.q - general.q), 0 * general.q, atol=1e-9)
    assert_allclose(
        [quick.rates, quick.accelerations], [general.rates, general.accelerations], rtol=1e-7
    )
    found = [[(each.sample, each.input) for each in m.singularities] for m in (quick, general)]
    assert_allclose(*found, atol=1e-9)


def test_a_gap_narrower_than_the_survey_is_found():
    linkage = four_bar((4, 1, 4, 1 - 1e-7), 1.0)
    assert [each.kind for each in linkage.sweep([1, 7]).singularities] == ["limit"] * 4
    assert not linkage.sweep(np.pi).reachable.any()


def test_poses_that_swing_freely_are_listed_only_if_no_mode_is_isolated():
    points = {"O": (0, 0), "M": (1, 0), "B": (2, 0), "A": (2.5, 1), "C": (2.5, -1), "D": (3, 0)}
    bars = {pair: list(pair) for pair in ("MB", "OA", "OC", "AB", "CB", "AD", "CD")}
    peaucellier = Linkage(points, {"ground": ["O", "M"], **bars}, ["MB"])
    # Where A falls on C, the point D can swing round them.
    assert_allclose(np.sort(peaucellier.assemblies(0).position("D")[:, 0]), [2, 2, 3, 3])
    kite = four_bar((1, 1, 2, 2), 1.0).assemblies(0)
    assert len(kite) > 0
    assert np.isnan(kite.effort).all()


def test_a_used_linkage_can_be_sent_to_another_process():
    linkage = load(example("quick-return"))
    linkage.simulate([0, 0.01], rates=1)
    effort = linkage.sweep(TURN, 3).effort
    assert_array_equal(pickle.loads(pickle.dumps(linkage)).sweep(TURN, 3).effort, effort)


def test_a_redundant_crank_holds_the_flat_assembly():
    pivots = {"A": (0, 0), "D": (4, 0), "E": (2, 1.5)}
    tips = {"B": (0.6, 0.8), "C": (4.6, 0.8), "F": (2.6, 2.3)}
    links = {name: Link(list(name), 1) for name in ("AB", "DC", "EF", "BCF")}
    linkage = Linkage(pivots | tips, {"ground": list(pivots), **links}, ["AB"], gravity=(0, -10))
    for angle in (0, np.arctan2(1.5, 2), np.arctan2(-1.5, 2)):
        assert_allclose(linkage.assemblies(angle).effort, [[25 * np.cos(angle)]], atol=1e-9)


def test_a_redundant_linkage_may_have_a_limit_close_on_each_side():
    points = {"A": (0, 0), "B": (1, 0), "C": (1.008, 0.006), "D": (1.016, 0)}
    links = {"ground": "AD", "crank": "AB", "coupler": "BC", "rocker": "DC", "twin": "DC"}
    linkage = Linkage(points, {name: [*ends] for name, ends in links.items()}, ["crank"])
    reach = np.arccos((1 + 1.016**2 - 0.02**2) / (2 * 1.016))
    assert linkage.is_redundant
    assert_allclose(linkage.reachable_ranges()[0], (-reach, reach), rtol=1e-6)

"""Ordinary machines, described as roughly as people describe them."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

from linkages import xy
from mechlib import Link, Linkage, Mechanism, MechanismError, load
from mechlib.command.main import main

FILES = Path(__file__).with_name("faults")


def summary(capsys, name):
    assert main(["analyse", str(FILES / f"{name}.toml"), "--samples", "9"]) == 0
    return capsys.readouterr().out


def test_a_tiller_reaches_half_a_turn_that_is_open_at_both_ends(capsys):
    tiller = load(FILES / "tiller.toml")
    assert_allclose(tiller.reachable_ranges(), [(0, np.pi)], atol=1e-8)
    angles = np.array([1, 1e-6, 3, 4, 6, 7])
    motion = tiller.sweep(angles)
    assert_allclose(
        motion.position("P")[:, 0], np.where(np.sin(angles) > 0, 0.1, np.nan) / np.tan(angles)
    )
    assert [each.at_infinity for each in motion.singularities] == [True, True]
    assert "limit at 0 deg, where a point runs to infinity" in summary(capsys, "tiller")


@pytest.mark.parametrize("slope", [0.45, 2.2])
def test_a_pin_runs_to_infinity_along_a_slot_in_any_direction(slope):
    places = {"A": 0.03, "B": 0.03 + 0.05j, "P": 0.03 + 0.1j, "G": 0.1j, "H": 0.2 + 0.1j}
    turned = {name: at * np.exp(1j * slope) for name, at in places.items()}
    tiller = Linkage(
        {name: (at.real, at.imag) for name, at in turned.items()},
        {"ground": ["A", "G", "H"], "arm": ["A", "B"], "pin": ["P"]},
        ["arm"],
        sliders=[("P", ("A", "B")), ("P", ("G", "H"))],
    )
    ends = np.subtract(tiller.reachable_ranges()[0], tiller.start[0])
    assert_allclose(ends, [-np.pi / 2, np.pi / 2], atol=1e-8)


@pytest.mark.parametrize("power", [1, 2, 3])
def test_a_sweep_ends_where_any_length_has_a_pole(power):
    x, y = sp.symbols("x y")
    pole = Mechanism([y * sp.cos(x) ** power - 1], [x], [y])
    motion = pole.sweep([0, 1.57, 2], start=[0, 1])
    assert_allclose(motion.q[:2, 1], np.cos([0, 1.57]) ** -power)
    first = motion.singularities[0]
    assert (first.at_infinity, first.input) == (True, pytest.approx(np.pi / 2, abs=1e-8))


def test_a_length_that_goes_far_but_stays_finite_is_followed_there_and_back():
    x, y = sp.symbols("x y")
    motion = Mechanism([y - 1e-3 * x**3 - sp.sin(x)], [x], [y]).sweep([0, 150, 1], start=[0, 0])
    assert_allclose(motion.q[:, 1], [0, 3375 + np.sin(150), 1e-3 + np.sin(1)])
    assert not motion.singularities


def test_a_five_bar_on_one_pivot_has_no_grashof_class(capsys):
    leg = load(FILES / "coaxial-leg.toml")
    assert (leg.mobility, leg.grashof) == (2, None)
    assert "Grashof" not in summary(capsys, "coaxial-leg")


def test_a_grippers_fingers_mirror_each_other():
    pose = load(FILES / "gripper.toml").sweep(0.0585)
    assert_allclose(1000 * pose.position("rC")[0], (18.5, 44.6), atol=0.05)
    assert_allclose(pose.position("rC"), pose.position("lC") * [-1, 1], atol=1e-9)


def side(points, first, elbow, last):
    return np.sign(((points[last] - points[elbow]) / (points[elbow] - points[first])).imag)


def test_a_rough_sketch_keeps_every_elbow_or_is_refused(rng):
    """Chains of dyads, each hung on two earlier points, with exact lengths."""
    kept = 0
    for _ in range(6):
        true = dict(zip("ABCDEFG", rng.uniform(-1, 1, (7, 2)) @ [1, 1j], strict=True))
        dyads = [("C", "D", "B"), ("D", "E", "A"), ("E", "F", "C"), ("F", "G", "B")]
        bars = ["AC", *(a + b for a, b, _ in dyads), *(c + b for _, b, c in dyads)]
        rough = {name: at + 0.1 * rng.normal(size=2) @ [1, 1j] for name, at in true.items()}
        try:
            linkage = Linkage(
                {name: xy(at) for name, at in rough.items()},
                {"ground": ["A", "B"]} | {bar: list(bar) for bar in bars},
                ["AC"],
                lengths={tuple(bar): abs(true[bar[0]] - true[bar[1]]) for bar in ["AB", *bars]},
            )
        except MechanismError:
            continue
        pose = linkage.sweep(linkage.start[0])
        built = {name: pose.position(name)[0] @ [1, 1j] for name in true}
        assert [side(built, *dyad) for dyad in dyads] == [side(rough, *dyad) for dyad in dyads]
        kept += 1
    assert kept >= 3


def test_three_cranks_from_rounded_coordinates_turn_fully(capsys):
    motion = load(FILES / "three-cranks.toml").sweep(np.radians(np.arange(0, 721, 5)))
    assert np.ptp(motion.angle("plate")) < 1e-8
    printed = summary(capsys, "three-cranks")
    assert "turns fully" in printed
    assert "were snapped" in printed


def three_cranks(rng, decimals, stretch=0.0, **options):
    pivots = 100 * np.exp(1j * (rng.uniform(0, 6) + np.array([0, 2, 4.3])))
    crank = 30 * np.exp(1j * rng.uniform(0, 6))
    tips = pivots + crank * np.array([1, 1, 1 + stretch])
    points = {
        n: np.round(xy(at), decimals) / 1000
        for n, at in zip("ABCabc", [*pivots, *tips], strict=True)
    }
    links = {"ground": list("ABC"), "plate": list("abc")} | {n: list(n) for n in ("Aa", "Bb", "Cc")}
    return Linkage(points, links, ["Aa"], length_unit="mm", **options)


@pytest.mark.parametrize("decimals", [1, 3, 7])
@pytest.mark.parametrize("lengths", [{}, {"A-a": 0.03, "B-b": 0.03, "C-c": 0.03}])
def test_rounding_is_snapped_away_and_given_lengths_are_kept(rng, decimals, lengths):
    motion = three_cranks(rng, decimals, lengths=lengths).sweep(np.arange(7.0))
    assert np.ptp(motion.angle("plate")) < 1e-8
    radius = np.hypot(*(motion.position("c") - motion.position("C")).T)
    assert_allclose(radius, 0.03, atol=1e-12 if lengths else 2e-3 * 0.1**decimals)


@pytest.mark.parametrize(
    "options", [{"stretch": 0.02}, {"lengths": {"A-a": 0.03, "B-b": 0.03, "C-c": 0.0301}}]
)
def test_a_linkage_that_truly_jams_is_refused_with_its_misfit(rng, options):
    with pytest.raises(MechanismError, match=r"misfit by 0\.\d+ mm"):
        three_cranks(rng, 3, **options)


@pytest.mark.parametrize("degrees", [30, 17, 41, 45, 68])
@pytest.mark.parametrize("order", [(0, 1, 2), (0, 2, 1), (1, 2, 0)])
def test_a_scissor_lifts_arms_stay_straight(degrees, order):
    half = 500 * np.exp(1j * np.radians(degrees))
    width = 2 * half.real
    at = {"A": 0, "B": width, "M": half, "C": 2 * half, "D": 2j * half.imag}
    at |= {"G": 1500, "T": 1200 + at["D"]}
    arms = {arm: [arm[i] for i in order] for arm in ("AMC", "BMD")}
    lift = Linkage(
        {name: np.round(xy(complex(place))) / 1000 for name, place in at.items()},
        {"ground": ["A", "G"], "deck": ["D", "T"], **arms},
        [("A", "B")],
        lengths=dict.fromkeys(["A-M", "M-C", "B-M", "M-D"], 0.5),
        sliders=[("B", ("A", "G")), ("C", ("D", "T"))],
        length_unit="mm",
    )
    assert_allclose(lift.sweep(np.linspace(0.3, 0.95, 5)).angle("deck"), 0, atol=1e-10)


def test_the_summary_says_what_was_straightened_and_assumed(capsys):
    printed = summary(capsys, "scissor")
    assert "L0, M0, R1 on a0 are sketched in line, and were kept in line" in printed
    assert "the centre of mass is midway between the first two points, for a0, b0" in printed
    assert_allclose(load(FILES / "scissor.toml").sweep([0.4, 0.9]).angle("deck"), 0, atol=1e-10)


@pytest.mark.parametrize(
    ("middle", "lengths"),
    [((0.05, 0.002), {}), ((0.05, 0), {"A-M": 0.05, "M-B": 0.05, "A-B": 0.099})],
)
def test_a_kink_that_is_sketched_or_given_is_kept(middle, lengths):
    points = {"A": (0, 0), "B": (0.1, 0), "M": middle}
    arm = Linkage(points, {"ground": ["A"], "arm": Link(list("ABM"))}, ["arm"], lengths=lengths)
    pose = arm.sweep(0.0)
    a, b, c = sorted(
        np.hypot(*(pose.position(p) - pose.position(q))[0]) for p, q in combinations("ABM", 2)
    )
    assert a + b - c > 5e-5
    moved = ("the largest move from the sketch is 0.00707 m, at M",) if lengths else ()
    assert arm.assumptions == moved

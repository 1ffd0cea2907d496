"""Synthesis, against four-bars that are solved here by the cosine rule."""

from dataclasses import replace
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mechlib import MechanismError, UnreachableError, fit_function, guide_body, trace_path
from mechlib.workbench.design.body_guidance import burmester_dyads
from mechlib.workbench.design.fourbars import random_cranks
from mechlib.workbench.design.limits import Limits
from mechlib.workbench.design.ranking import best_first

CLASSIC = np.transpose([
    [0.5, 0.4, 0.3, 0.2, 0.1, 0.05, 0.02, 0, 0, 0.03, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.6],
    [1.1, 1.1, 1.1, 1.0, 0.9, 0.75, 0.6, 0.5, 0.4, 0.3, 0.25, 0.2, 0.3, 0.4, 0.5, 0.7, 0.9, 1.0],
])  # fmt: skip
TIMING = np.radians(20 * np.arange(18))
TURN = np.linspace(0, 2 * np.pi, 721)


def crank_rocker(rng):
    """Return a function of the crank's angle: P, and the coupler's and the rocker's angles."""
    ground, coupler, rocker = rng.uniform(1.3, 5, 3)
    if not abs(coupler - rocker) + 1.05 < ground < coupler + rocker - 1.05:
        return crank_rocker(rng)
    arm, side = coupler * complex(rng.uniform(-1, 2), rng.uniform(-1, 1)), rng.choice([-1, 1])

    def pose(angles):
        tip = np.exp(1j * angles)
        reach = abs(ground - tip)
        bend = np.arccos((coupler**2 + reach**2 - rocker**2) / (2 * coupler * reach))
        heading = np.exp(1j * (np.angle(ground - tip) + side * bend))
        point, output = tip + arm * heading, np.angle(tip + coupler * heading - ground)
        return np.column_stack([point.real, point.imag, np.angle(heading), np.unwrap(output)])

    return pose


def check_promises(designs, points):
    assert [each.error for each in designs] == sorted(each.error for each in designs)
    for design in designs:
        steps = np.diff(design.inputs)
        assert (steps > 0).all() or (steps < 0).all()
        assert np.ptp(design.inputs) < 2 * np.pi
        assert (design.linkage.cycle_turns(), design.linkage.singular_poses()) == (1, [])
        misses = design.linkage.sweep(design.inputs).position("P") - points
        assert design.error == pytest.approx((misses**2).sum(), rel=1e-8, abs=1e-16)
        angles = design.linkage.sweep(TURN).transmission_angle("C")
        assert design.transmission == pytest.approx(np.minimum(angles, np.pi - angles).min(), 0.05)
    for one, other in combinations(designs, 2):
        assert abs(joints(one) - joints(other)).max() > 0.05 * min(one.longest, other.longest)


def joints(design):
    pose = design.linkage.sweep(design.inputs[0])
    return np.vstack([pose.position(name) for name in "ABCD"])


def test_the_classic_task_reaches_the_least_known_error_in_any_unit_and_origin():
    designs = trace_path(CLASSIC, TIMING)
    check_promises(designs, CLASSIC)
    assert len(designs) == 5
    assert designs[0].error == designs[1].error <= 0.00903
    assert_allclose(designs[0].inputs - designs[0].inputs[0], TIMING, atol=1e-12)
    a, b, c, d = joints(designs[0])
    ground, *others = np.linalg.norm([d - a, c - b, c - d], axis=1) / np.linalg.norm(b - a)
    assert_allclose([ground, *sorted(others)], [2.486, 1.413, 2.157], atol=1e-3)
    for ours, moved in zip(designs, trace_path(25.4 * CLASSIC + [900, -70], TIMING), strict=True):
        assert_allclose((joints(moved) - [900, -70]) / 25.4, joints(ours), atol=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_rounding_does_not_decide_the_order_of_cognates(seed):
    rng = np.random.default_rng(seed)
    bars = random_cranks(rng, np.zeros((30, 1))).placed(*rng.normal(size=(3, 30, 2)) @ [[1], [1j]])
    bars += bars.cognates()
    # These errors end in a 5, so any rounding to digits would part them.
    errors = np.tile([float(f"{each:.9f}5") for each in rng.uniform(1, 9, 30)], 2)
    task = SimpleNamespace(bulk=lambda lengths: np.ones(len(lengths)))
    orders = []
    for _ in range(4):
        rows = rng.permutation(60)
        shaken = replace(bars, sizes=bars.sizes + 1e-9 * rng.normal(size=bars.sizes.shape))[rows]
        costs = errors[rows] * (1 + 1e-11 * rng.normal(size=60))
        orders.append(rows[best_first(task, Limits(), shaken, costs)].tolist())
    assert orders[1:] == orders[:-1]
    assert (np.diff(errors[orders[0]]) >= 0).all()
    first, second = bars[orders[0]].lengths.sum(axis=1).reshape(30, 2).T
    assert (first < second).all()


@pytest.mark.parametrize("is_timed", [True, False])
@pytest.mark.parametrize("seed", range(2))
def test_twelve_uneven_points_give_back_the_whole_curve(seed, is_timed):
    rng = np.random.default_rng(seed)
    pose, angles = crank_rocker(rng), (-1) ** seed * np.sort(rng.uniform(0, 2 * np.pi, 12))
    designs = trace_path(pose(angles)[:, :2], angles - angles[0] if is_timed else None, count=2)
    check_promises(designs, pose(angles)[:, :2])
    curve = designs[0].linkage.sweep(designs[0].inputs[0] + TURN).position("P")
    assert_allclose(curve, pose(angles[0] + TURN)[:, :2], atol=1e-7)


def test_few_points_give_exact_designs_that_repeat_with_their_seed():
    points = [(0, 0), (1, 0.2), (1.5, 1), (0.3, 0.8)]
    designs = trace_path(points, rng=3)
    check_promises(designs, points)
    assert [each.error for each in designs] == [0] * 5
    assert designs[0].transmission > np.radians(30)
    again = trace_path(np.add(points, 7) / 1000, rng=3)
    assert_allclose(1000 * joints(again[0]) - 7, joints(designs[0]), atol=1e-6)


def test_two_hundred_noisy_points_fit_as_well_as_their_source():
    rng = np.random.default_rng(0)
    noise = 1e-3 * rng.normal(size=(200, 2))
    points = crank_rocker(rng)(np.linspace(0, 6.2, 200))[:, :2] + noise
    designs = trace_path(points, count=1)
    check_promises(designs, points)
    assert designs[0].error < 0.7 * (noise**2).sum()  # free timing absorbs half


def test_every_design_keeps_the_limits_and_names_those_it_reaches():
    box = np.array([(-np.inf, -1), (np.inf, 0)])
    designs = trace_path(CLASSIC, transmission=0.8, longest=1.5, pivots=box)
    check_promises(designs, CLASSIC)
    for design in designs:
        assert design.transmission >= 0.8
        assert design.longest <= 1.5
        assert ((box[0] <= joints(design)[[0, 3]]) & (joints(design)[[0, 3]] <= box[1])).all()
        assert ("transmission" in design.binding) == (design.transmission < 0.801)
    assert designs[0].binding


def test_limits_that_no_four_bar_can_keep_are_named():
    with pytest.raises(UnreachableError, match=r"none keeps the limits.* on transmission"):
        trace_path(CLASSIC[::6], TIMING[::6], transmission=1.5, ratio=2)


@pytest.mark.parametrize("seed", range(10))
def test_five_poses_of_a_four_bar_give_its_two_dyads(seed):
    rng = np.random.default_rng(seed)
    x, y, angle, _ = crank_rocker(rng)(np.sort(rng.uniform(0, 6, 5))).T
    dyads = burmester_dyads(x + 1j * y, np.exp(1j * angle), rng)
    assert len(dyads) in (2, 4)
    for point, centre in dyads:
        radii = abs(x + 1j * y + point * np.exp(1j * angle) - centre)
        assert_allclose(radii, radii[0], rtol=1e-5)
    centres = np.array(dyads)[:, 1]
    assert abs(centres).min() < 1e-5
    assert (abs(centres.imag) < 1e-5).sum() == 2


@pytest.mark.parametrize("count", [3, 4, 5, 9])
def test_a_body_meets_its_poses_in_order(count):
    poses = crank_rocker(np.random.default_rng(count))(-np.linspace(0, 4, count))[:, :3]
    poses[:, 2] += 2
    designs = guide_body(poses, full_turn=count == 4)
    for design in designs[: 1 if count > 5 else None]:
        motion = design.linkage.sweep(design.inputs)
        assert_allclose(motion.position("P"), poses[:, :2], atol=1e-8)
        assert_allclose(np.exp(1j * motion.angle("coupler")), np.exp(1j * poses[:, 2]), atol=1e-8)
        assert len({*np.sign(np.diff(design.inputs))}) == 1
        cycle = design.linkage.cycle(1)
        assert cycle.reachable.all()
        assert not cycle.singularities
    assert count != 4 or designs[0].linkage.cycle_turns() == 1


def test_a_body_that_only_shifts_gets_a_parallelogram():
    a, b, c, d = joints(guide_body([(0, 0, 0), (1, 0.3, 0), (2, 0, 0)])[0])
    assert_allclose(b - a, c - d, atol=1e-6)


def test_three_pairs_of_angles_give_back_the_four_bar(rng):
    pose, angles = crank_rocker(rng), np.array([0.4, 1.3, 2.9])
    best = fit_function(angles, pose(angles)[:, 3], ground=0.2)[0]
    assert_allclose(joints(best)[[0, 3]], [(0, 0), (0.2, 0)], atol=1e-12)
    turns = best.linkage.sweep(TURN).angle("rocker")
    assert_allclose(np.exp(1j * turns), np.exp(1j * pose(TURN)[:, 3]), atol=1e-8)


@pytest.mark.parametrize("free_start", [False, True])
def test_outputs_may_wrap_at_half_a_turn(free_start):
    x = np.linspace(1, 2, 11)
    outputs = 2.6 + 0.8 * np.log2(x)
    plain, wrapped = (
        fit_function(x, each, free_start=free_start)[0].error
        for each in (outputs, np.angle(np.exp(1j * outputs)))
    )
    assert wrapped == pytest.approx(plain, rel=0.01)
    assert plain < 1e-3


def test_a_logarithm_is_followed_from_a_free_start():
    x = np.linspace(1, 2, 21)
    inputs, outputs = np.radians(60 * (x - 1)), np.radians(60 * np.log2(x))
    best = fit_function(inputs, outputs, free_start=True, ratio=5, transmission=0.5)[0]
    assert_allclose(np.diff(best.inputs), np.diff(inputs))
    misses = best.linkage.sweep(best.inputs).angle("rocker") - outputs
    assert np.ptp(misses) < np.radians(0.02)
    assert best.error == pytest.approx(21 * misses.var())
    assert best.transmission >= 0.5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: trace_path(CLASSIC[:2]), "give 3 to 200 rows"),
        (lambda: trace_path(np.ones((201, 2))), "give 3 to 200 rows"),
        (lambda: trace_path(CLASSIC.T), r"shape \(2, 18\)"),
        (lambda: trace_path(np.ones((4, 2))), "all at one place"),
        (lambda: trace_path([(0, 0), (1, np.nan), (2, 1)]), "finite"),
        (lambda: trace_path(CLASSIC, np.degrees(TIMING)), "in degrees"),
        (lambda: trace_path(CLASSIC, np.sin(TIMING)), "all rise or all fall"),
        (lambda: trace_path(CLASSIC, TIMING[1:]), "expected 18"),
        (lambda: trace_path(CLASSIC, transmission=40), "below 90 deg"),
        (lambda: trace_path(CLASSIC, pivots=[(0, 0), (0, 1)]), "give a box"),
        (lambda: trace_path(CLASSIC, ratio=1), "above 1"),
        (lambda: trace_path(CLASSIC, count=21), "the limit is 20"),
        (lambda: trace_path(CLASSIC, rng="seed"), "whole number"),
        (lambda: guide_body(CLASSIC), "x, y, angle"),
        (lambda: fit_function([0, 1, 2], [10, 50, 90]), "outputs span .* in degrees"),
        (lambda: fit_function([0, 1], [0, 1]), "3 to 200"),
    ],
)
def test_bad_tasks_name_their_cause(call, message):
    with pytest.raises(MechanismError, match=message):
        call()

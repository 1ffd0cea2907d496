import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose, assert_array_equal

from machines import (
    double_four_bar,
    five_bar,
    four_bar,
    four_bar_poses,
    slider_crank,
    theta2,
    theta3,
    wrapped,
    x,
    y,
)
from mechlib import Mechanism, MechanismError, SingularPoseError, example, load

TURN = np.radians(np.arange(361.0))


def kinds(motion):
    return [found.kind for found in motion.singularities]


def places(motion):
    return [found.input for found in motion.singularities]


def test_random_four_bars_match_the_cosine_rule_at_random_inputs(rng):
    for _ in range(3):
        lengths, mode = rng.uniform(1, 4, 4) * 10.0 ** rng.integers(-3, 4), rng.choice([-1, 1])
        inputs = rng.uniform(-4, 4, 8)
        exact = four_bar_poses(lengths, inputs, mode)
        reachable = ~np.isnan(exact[:, 0])
        if reachable.any():
            motion = four_bar(*lengths).sweep(inputs, start=exact[reachable][0])
            assert_array_equal(motion.reachable, reachable)
            assert_allclose(wrapped(motion.q[reachable] - exact[reachable]), 0, atol=1e-9)


@pytest.mark.parametrize("step", [36, 170, -170, 720])
def test_coarse_sweeps_land_on_the_fine_sweep_and_count_turns(step):
    lengths = (1, 3, 3.5, 3)
    fine = np.radians(np.arange(0, 4 * step + np.sign(step), np.sign(step)))
    exact = np.unwrap(four_bar_poses(lengths, fine), axis=0)[:: abs(step)]
    assert_allclose(four_bar(*lengths).sweep(exact[:, 0], start=exact[0]).q, exact, atol=1e-10)


def test_published_velocities():
    lengths = (100, 40, 120, 80)
    start = four_bar_poses(lengths, np.radians(40))
    motion = four_bar(*lengths).sweep(start[0], 25, start=start)
    assert_allclose(motion.rates, [[25, -4.121, 6.998]], atol=5e-4)


def test_rates_match_finite_differences_with_two_inputs(rng):
    mechanism = five_bar().mechanism
    start = mechanism.assemble([1.6, 1.5, 0.7, 2.4, 0, 1.8])
    speed, acceleration = rng.normal(size=(2, 2))
    t = np.array([[-1e-4], [0], [1e-4]])
    inputs = start[:2] + rng.uniform(-0.1, 0.1, 2) + speed * t + acceleration * t**2 / 2
    motion = mechanism.sweep(inputs, speed + acceleration * t, acceleration, start=start)
    before, now, after = motion.q
    assert_allclose(motion.rates[1], (after - before) / 2e-4, atol=1e-6)
    assert_allclose(motion.accelerations[1], (after - 2 * now + before) / 1e-8, atol=1e-5)


@pytest.mark.parametrize("scale", [1e-3, 1, 1e3])
@pytest.mark.parametrize("first", [30, 30.3])
def test_a_parallelogram_stays_parallel_through_its_change_points(first, scale):
    inputs = np.radians(first) + TURN
    mechanism = four_bar(*scale * np.array([4, 1, 4, 1]))
    motion = mechanism.sweep(inputs, 2, 3, start=[inputs[0], 0, inputs[0]])
    assert_allclose(motion.q, np.outer(inputs, [1, 0, 1]), atol=1e-11)
    assert_allclose(motion.rates - [2, 0, 2], 0, atol=1e-8)
    assert_allclose(motion.accelerations - [3, 0, 3], 0, atol=1e-6)
    assert kinds(motion) == ["change point"] * 2
    assert_allclose(places(motion), [np.pi, 2 * np.pi], atol=1e-8)


def test_a_curved_branch_has_the_right_rates_beside_and_on_a_change_point():
    # The antiparallelogram obeys tan(θ₄/2) = −k·tan(θ₂/2), with k = (4 + 1) / (4 − 1).
    rocker = -2 * sp.atan(sp.Rational(5, 3) * sp.tan(theta2 / 2))
    inputs = np.array([-0.5, -1e-3, -1e-5, -1e-8, 0, 1e-9, 1e-6, 1e-4, 3e-3, 0.5, 0, -0.2])
    start = four_bar(4, 1, 4, 1).assemble([-0.5, 0.3, 0.8])
    motion = four_bar(4, 1, 4, 1).sweep(inputs, 1, start=start)
    for order, found in enumerate([motion.q, motion.rates, motion.accelerations]):
        exact = sp.lambdify(theta2, rocker.diff(theta2, order))(inputs)
        assert_allclose(found[:, 2], exact, atol=1e-6)
    assert_allclose([each.sample for each in motion.singularities], [4, 10], atol=0.1)


def test_two_loops_can_pass_a_change_point_at_once():
    motion = double_four_bar().mechanism.sweep([1, 4, 7], start=[1, 0, 1, 0, 1])
    assert_allclose(motion.q, np.outer([1, 4, 7], [1, 0, 1, 0, 1]), atol=1e-10)
    assert_allclose(places(motion), [np.pi, 2 * np.pi], atol=1e-8)


@pytest.mark.parametrize("error", [1e-3, 1e-6, 1e-8, -1e-3, -1e-6, -1e-8])
def test_a_near_parallelogram_never_jumps_to_the_other_mode(error):
    lengths = (4, 1, 4, 1 + error)
    inputs = np.radians([30, 100, 170, 190, 260, 350, 370])
    exact = four_bar_poses(lengths, inputs)
    motion = four_bar(*lengths).sweep(inputs, start=exact[0])
    assert_allclose(wrapped(motion.q - exact), 0, atol=1e-9)
    assert kinds(motion) == (["limit"] * 4 if error < 0 else [])


def test_a_non_grashof_four_bar_resumes_on_its_mode():
    lengths = (4, 3, 2, 2.5)
    exact = four_bar_poses(lengths, TURN[:360], -1)
    motion = four_bar(*lengths).sweep(TURN[:360], 1, start=exact[0])
    assert motion.reachable.sum() == 157
    assert np.isnan(motion.rates[~motion.reachable]).all()
    assert_allclose(wrapped((motion.q - exact)[motion.reachable]), 0, atol=1e-10)
    limit = np.arccos((4**2 + 3**2 - 4.5**2) / (2 * 4 * 3))
    assert_allclose(places(motion), [limit, 2 * np.pi - limit], atol=1e-11)
    assert all(found.kind == "limit" and found.type_ii for found in motion.singularities)


def test_samples_up_to_a_limit_have_poses_and_the_limit_has_no_rates():
    lengths = (4, 3, 2, 2.5)
    limit = np.arccos((4**2 + 3**2 - 4.5**2) / (2 * 4 * 3))
    inputs = limit - np.array([0.5, 1e-6, 1e-11, 0, 1e-6, -1e-8, 0.5])
    motion = four_bar(*lengths).sweep(inputs, 1, start=four_bar_poses(lengths, 0.0))
    assert motion.reachable.tolist() == [True] * 5 + [False, True]
    assert np.isnan(motion.rates[:, 1]).tolist() == [False] * 3 + [True, False, True, False]
    rows = [0, 1, 2, 4, 6]
    assert_allclose(motion.q[rows], four_bar_poses(lengths, inputs[rows]), atol=1e-8)


def test_each_loop_of_a_chain_resumes_on_its_own_mode():
    z = sp.Symbol("z")
    mechanism = Mechanism([y**2 - x**2 + 1, z**2 - y**2 - 1], [x], [y, z])
    for signs in ([1, 1], [1, -1], [-1, 1], [-1, -1]):
        pose = signs * np.array([3**0.5, 2])
        motion = mechanism.sweep([2, 0, -2], start=[2, *pose])
        assert_allclose(motion.q, [[2, *pose], [np.nan] * 3, [-2, *pose]])


def test_a_sweep_does_not_fall_onto_a_coexisting_branch_with_the_same_signs():
    # Past the fold of the S-shaped curve, only its far branch exists.
    motion = Mechanism([y**3 - 3 * y - x], [x], [y]).sweep([0, 3, 4, 0], start=[0, -(3**0.5)])
    assert motion.reachable.tolist() == [True, False, False, True]
    assert_allclose(motion.q[3], motion.q[0])


@pytest.mark.parametrize("scale", [1e-3, 1, 1e3])
def test_type_ii_crossings_are_found_between_far_samples(scale):
    mechanism = slider_crank(scale).mechanism
    start = mechanism.assemble([3 * scale, 1, 0], driven=[theta2])
    motion = mechanism.sweep([1, 7], start=start, driven=[theta2])
    assert kinds(motion) == ["crossing"] * 2
    assert_allclose(places(motion), [np.pi, 2 * np.pi], atol=1e-12)
    assert_allclose([found.q[0] / scale for found in motion.singularities], [2, 4])
    assert_allclose([found.sample for found in motion.singularities], (np.pi * np.r_[1, 2] - 1) / 6)


@pytest.mark.parametrize(("shift", "roots"), [(1e-6, [-1e-3, 1e-3]), (0, [0]), (-1e-6, [])])
def test_close_pairs_of_crossings_and_touches_are_found(shift, roots):
    mechanism = Mechanism([sp.sin(y) ** 3 / 3 - shift * sp.sin(y) - x], [x], [y])
    start = mechanism.assemble([0, -0.7], driven=[y])
    assert_allclose(places(mechanism.sweep([-0.7, 0.9], start=start, driven=[y])), roots, atol=1e-6)


def test_a_sample_exactly_on_a_crossing_reports_it_once():
    mechanism = slider_crank().mechanism
    start = mechanism.assemble([4, -1, 0], driven=[theta2])
    for inputs in ([-1, 0, 1], [-1, 0], [0, 1], [-1, 0, -1], [-1, 0, 0, 1]):
        assert_allclose(
            places(mechanism.sweep(inputs, start=start, driven=[theta2])), [0], atol=1e-9
        )


def test_a_limit_of_an_output_is_not_type_ii():
    mechanism = four_bar(5, 1, 3, 2)
    start = mechanism.assemble(np.radians([90, 355, 160]), driven=[theta3])
    (found,) = mechanism.sweep([start[1], 7], start=start, driven=[theta3]).singularities
    assert (found.kind, found.type_ii) == ("limit", False)
    assert np.sin(found.q[0] - found.q[2]) == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"inputs": [0.5, np.nan]}, MechanismError, r"inputs\[1\] is nan"),
        ({"inputs": []}, MechanismError, "at least one row"),
        ({"inputs": [[1, 2]]}, MechanismError, r"shape \(1, 2\)"),
        ({"inputs": [1e9]}, MechanismError, "too far"),
        ({"rates": [1, 2, 3]}, MechanismError, r"rates has shape \(3,\); expected \(2, 1\)"),
        ({"accelerations": np.inf}, MechanismError, "accelerations is inf"),
        ({"start": [0.5, 0.2, 0.5]}, MechanismError, "does not close the loops"),
        ({"start": [0, 0, 0]}, SingularPoseError, "picks no assembly mode"),
    ],
)
def test_bad_sweeps_name_their_cause(changes, error, message):
    with pytest.raises(error, match=message):
        four_bar(4, 1, 4, 1).sweep(**{"inputs": [0.5, 1], "start": [0.5, 0, 0.5]} | changes)


@pytest.mark.parametrize("is_shuffled", [False, True])
def test_dense_samples_give_the_poses_of_sparse_ones(rng, is_shuffled):
    stewart = load(example("stewart"))
    phases = np.outer(np.linspace(0, 1, 3000), rng.uniform(1, 3, 6))
    legs = stewart.start[:6] + (0.02 if is_shuffled else 0.2) * np.sin(phases)
    legs = rng.permutation(legs) if is_shuffled else legs
    dense, sparse = stewart.sweep(legs), stewart.sweep(legs[::97])
    assert_allclose(dense.q[::97], sparse.q, atol=1e-11)
    lengths = np.linalg.norm(dense.position("T3") - dense.position("B3"), axis=1)
    assert_allclose(lengths, legs[:, 2], atol=1e-11)

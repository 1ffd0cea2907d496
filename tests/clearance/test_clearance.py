import numpy as np
import pytest
from numpy.testing import assert_allclose

from machines import (
    laser_cutter,
    r,
    rhombus,
    slider_crank,
    theta1,
    theta2,
    theta3,
    theta4,
    unit,
    x,
    y,
)
from mechlib import Body, Clearance, Dynamics, Joint, Mechanism, MechanismError, SingularPoseError

PLAY = 1e-5


def five_r(keep=slice(None), tip=(x, y)):
    left, right = r * unit(theta1), r * unit(theta2)
    placed = [((0, 0), theta1), ((0, 0), theta2), (left, theta3), (right, theta4)]
    rods = first, second, third, fourth = [Body.rod(0.5, r, *each) for each in placed]
    pins = [
        (first, None, (0, 0)),
        (second, None, (0, 0)),
        (third, first, left),
        (fourth, second, right),
        (third, fourth, (x, y)),
    ]
    joints = [Joint.pin(*pin, PLAY) for pin in pins]
    return Clearance(Dynamics(laser_cutter().mechanism, rods), joints[keep], third, tip)


def engine():
    """A slider-crank pushed by a strut. Its rod's far end runs in a slot."""
    crank, rod, _ = slider_crank().bodies
    dynamics = Dynamics(slider_crank().mechanism, [crank, rod])
    joints = [
        Joint.pin(crank, None, (0, 0), PLAY),
        Joint.pin(rod, crank, unit(theta2), PLAY),
        Joint.slider(rod, None, (x, 0), (1, 0), PLAY),
        Joint.strut(rod, None, [(x, 0), (9, 0)], PLAY),
    ]
    return dynamics, Clearance(dynamics, joints, rod, (x, 0))


def test_the_worst_case_matches_its_formula(rng):
    gamma, heading = rng.uniform(0.2, 2.9, 7), rng.uniform(-3, 3)
    poses = rhombus(heading + gamma, heading + 0 * gamma).T
    expected = PLAY * np.sqrt(13 + 12 * abs(np.cos(gamma))) / np.sin(gamma)
    assert_allclose(five_r().worst_case(poses), expected, rtol=1e-9)


def test_sensitivity_matches_the_exact_loop_with_offset_pins(rng):
    q, offsets = rhombus(0.9, -0.4), 1e-8 * rng.normal(size=(5, 2))
    base, other_base, elbow, other_elbow, pin = offsets @ [1, 1j]
    left = base + 0.15 * np.exp(1j * q[0]) + elbow
    span = other_base + 0.15 * np.exp(1j * q[1]) + other_elbow + pin - left
    tip = left + span / 2 + 1j * span * np.sqrt(0.15**2 / abs(span) ** 2 - 0.25)
    predicted = np.einsum("jab,jb->a", five_r().sensitivity(q), offsets)
    assert_allclose([tip.real, tip.imag] - q[4:], predicted, atol=1e-14)


def test_the_covariance_matches_sampling():
    rng, q = np.random.default_rng(0), rhombus(0.9, -0.4)
    for touching in (False, True):
        radii = 1 if touching else np.sqrt(rng.random((40000, 5, 1)))
        angles = rng.uniform(0, 2 * np.pi, (40000, 5))
        offsets = PLAY * radii * np.stack([np.cos(angles), np.sin(angles)], axis=-1)
        errors = np.einsum("jab,njb->na", five_r().sensitivity(q), offsets)
        assert_allclose(
            five_r().covariance(q, touching=touching), np.cov(errors.T), atol=0.03 * PLAY**2
        )


def test_a_slot_and_a_strut_bound_their_point_to_a_square():
    dynamics, play = engine()
    q = dynamics.mechanism.assemble([3, 1.4, -0.3])
    assert play.worst_case(q) == pytest.approx(np.sqrt(2) * PLAY)
    assert play.worst_case(q, direction=(0, 2)) == pytest.approx(PLAY)
    assert_allclose(play.covariance(q), PLAY**2 / 3 * np.eye(2), atol=1e-20)
    assert np.isnan(play.worst_case([q, q * np.nan])).tolist() == [False, True]


def test_a_spinning_rotor_settles_outward_by_its_play_and_its_spring():
    mechanism = Mechanism([theta2 - theta1], [theta1], [theta2])
    rotor = Body(2, 0.1 * unit(theta1), 0, theta1)
    play = Clearance(
        Dynamics(mechanism, [rotor]), [Joint.pin(rotor, None, (0, 0), PLAY)], rotor, (0, 0)
    )
    times = np.linspace(0, 0.1, 50)
    motion = mechanism.sweep(30 * times, 30, start=[0, 0])
    rattle = play.simulate(times, motion, stiffness=1e8, damping=1e4, drag=3e3)
    squeeze = 2 * 0.1 * 30**2 / 1e8
    assert rattle.penetration[-1, 0] == pytest.approx(squeeze, rel=1e-2)
    assert_allclose(
        rattle.error[-1], (PLAY + squeeze) * np.array([np.cos(3), np.sin(3)]), atol=1e-7
    )


def test_a_rattle_through_a_slot_and_a_strut_is_explained_by_its_offsets():
    dynamics, play = engine()
    times = np.linspace(0, 0.1, 100)
    start = dynamics.mechanism.assemble([3, 1.4, -0.3])
    motion = dynamics.mechanism.sweep(3 + 5 * times**2, 10 * times, 10, start=start)
    rattle = play.simulate(times, motion, stiffness=1e7, damping=2e3, drag=200, tolerance=1e-3)
    explained = np.einsum("njab,njb->na", play.sensitivity(motion.q), rattle.offsets)
    assert_allclose(rattle.error, explained, atol=1e-3 * PLAY)
    assert PLAY < abs(rattle.error).max() < 2 * PLAY


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: five_r(slice(4)).worst_case(rhombus(1, 0)), SingularPoseError, "joint is missing"),
        (lambda: five_r().worst_case(rhombus(1, 1)), MechanismError, "singularity|moves on"),
        (lambda: five_r(tip=(0, 0)).worst_case(rhombus(1, 0)), MechanismError, "moves on bodies"),
        (lambda: five_r().worst_case(np.ones(6)), MechanismError, "does not close"),
        (lambda: Joint.pin(None, None, (0, 0), -1), MechanismError, "zero or more"),
    ],
)
def test_refusals_name_their_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize(
    ("mass", "potential", "message"),
    [(0, 0, r"bodies\[0\] has mass 0"), (2, theta1**2, "no further potential")],
)
def test_a_rattle_refuses_what_it_cannot_model(mass, potential, message):
    mechanism = Mechanism([theta2 - theta1], [theta1], [theta2])
    rotor = Body(mass, 0.1 * unit(theta1), 0, theta1)
    dynamics = Dynamics(mechanism, [rotor], potential=potential)
    play = Clearance(dynamics, [Joint.pin(rotor, None, (0, 0), PLAY)], rotor, (0, 0))
    motion = mechanism.sweep([0, 0.1], 1, start=[0, 0])
    with pytest.raises(MechanismError, match=message):
        play.simulate([0, 0.1], motion, stiffness=1e8, damping=1e4)

import numpy as np
import pytest
from numpy.testing import assert_allclose

from machines import four_bar, four_bar_poses, theta3
from mechlib import MechanismError, UnreachableError
from mechlib.kinematics.assembly import damped_step


@pytest.mark.parametrize(
    ("guess", "expected"), [((10, 70), (20.29788, 57.32488)), ((-40, -90), (-60.97797, -98.00496))]
)
def test_the_guess_picks_the_open_or_the_crossed_mode(guess, expected):
    q = four_bar(100, 40, 120, 80).assemble(np.radians([40, *guess]))
    assert_allclose(np.degrees(q), [40, *expected], atol=1e-5)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_rough_guesses_reach_the_nearest_pose_at_any_scale(rng, scale):
    lengths = scale * np.array([4, 1, 3.5, 3])
    exact = four_bar_poses(lengths, rng.uniform(-3, 3), rng.choice([-1, 1]))
    guess = exact + np.append(0, rng.uniform(-0.4, 0.4, 2))
    assert_allclose(four_bar(*lengths).assemble(guess), exact, atol=1e-12)


def test_the_papers_end_poses():
    for expected in ([83.452216, 345, 173.770570], [81.465394, 355, 158.670580]):
        guess = np.radians([90, expected[1], 180])
        q = four_bar(5, 1, 3, 2).assemble(guess, driven=[theta3])
        assert_allclose(np.degrees(q), expected, atol=1e-6)


def test_a_guess_on_the_other_mode_is_refused():
    mechanism, guess = four_bar(100, 40, 120, 80), np.radians([40, 10, 70])
    assert np.linalg.det(mechanism.passive_jacobian(mechanism.assemble(guess, mode=-1))) < 0
    with pytest.raises(MechanismError, match="on assembly mode -1"):
        mechanism.assemble(guess, mode=1)


def test_an_unreachable_pose_is_refused_with_its_input():
    with pytest.raises(UnreachableError, match=r"theta2 = 2\.5.*residual"):
        four_bar(5, 1, 3, 2).assemble([2.5, 0, 3])


@pytest.mark.parametrize("count", [3, 40])
@pytest.mark.parametrize("least", [1, 1e-3, 1e-7, 0])
@pytest.mark.parametrize("damping", [1e-2, 1e-13])
def test_a_damped_step_keeps_its_digits_however_ill_conditioned(rng, count, least, damping):
    left, right = (np.linalg.qr(rng.normal(size=(2, n, count)))[0] for n in (count + 5, count))
    values, wanted = np.append(np.ones(count - 1), least), rng.normal(size=(2, count))
    jacobian = left * values @ right.mT
    residual = (left * values @ wanted[..., None])[..., 0]
    exact = (right * values**2 / (values**2 + damping) @ wanted[..., None])[..., 0]
    assert_allclose(damped_step(jacobian, residual, np.full((2, 1), damping)), exact, atol=1e-8)

from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from machines import wrapped
from mechlib import PlanarSphericalRobot, inverse_condition

LEGS = [(437, 431, 71, -271, -349), (540, 607, 74, 405, 42), (554, 648, 44, 493, 2)]
THESIS = PlanarSphericalRobot(
    (0.938802, 1.34815, 1.39626), np.array(LEGS) / 1000, (0.328, 0.241, 0.224, -0.224)
)


def test_the_thesis_design_matches_independent_values():
    state = THESIS.solve([[0] * 5, [*np.radians([20, 10, -15]), 0, 0]])
    upper = state.upper
    angles = [(-81.443301, 8.556699, 98.556699), (-82.872607, -2.071232, 63.547578)]
    assert_allclose(np.degrees(upper.first), angles, atol=1e-6)
    assert_allclose(np.linalg.det(upper.row), [0.524632, 0.742120], atol=1e-6)
    assert_allclose(
        inverse_condition(upper.row / upper.gain[..., None]), [0.324663, 0.49973], atol=1e-6
    )
    torques = (-24.329577, -4.620694, -10.509534, -1.674205, -12.356290)
    assert_allclose(state.efforts([1, 1, 1, 10, 10])[0], torques, atol=1e-6)
    assert THESIS.solve([0, 0, np.radians(8.326094), 0, 0]).transmission < 1e-7


def test_the_motors_do_the_work_of_the_load_in_any_mode(rng):
    modes = rng.choice([-1, 1], 7)
    robot = replace(THESIS, offsets=rng.uniform(-3, 3, 3), elbows=modes[:4], wrists=modes[4:])
    pose, step, load = rng.uniform(-0.08, 0.08, 5), 1e-6 * rng.normal(size=5), rng.normal(size=5)
    before, after = Rotation.from_euler("xyz", [(pose - step)[:3], (pose + step)[:3]])
    work = load @ np.append((after * before.inv()).as_rotvec(), 2 * step[3:])
    state = robot.solve([pose - step, pose, pose + step])
    assert_allclose(
        state.efforts(load)[1] @ wrapped(state.motors[2] - state.motors[0]), work, rtol=1e-5
    )
    signs = 2 * np.array(list(np.ndindex(*[2] * 5))) - 1
    assert_allclose(
        state.peak_efforts(load), np.max([state.efforts(s * load) for s in signs], axis=0)
    )

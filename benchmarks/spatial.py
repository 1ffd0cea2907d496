"""A Stewart platform's forward sweep beside SciPy, and Bricard's linkage beside a planar one."""

import numpy as np
from scipy.optimize import fsolve
from timing import side_by_side

import mechlib

POSES = 20_000
PEER_POSES = 500

STEWART = mechlib.load(mechlib.example("stewart"))
HOME = STEWART.sweep([STEWART.start[:6]])
BASE, TOP = (np.vstack([HOME.position(f"{end}{i}") for i in range(1, 7)]) for end in "BT")
ARMS = TOP - TOP.mean(axis=0)


def corners(pose):
    """The platform's six joints, from its place and its turns about x, y and z."""
    (ca, cb, cc), (sa, sb, sc) = np.cos(pose[3:]), np.sin(pose[3:])
    rotation = [
        [cb * cc, sa * sb * cc - ca * sc, ca * sb * cc + sa * sc],
        [cb * sc, sa * sb * sc + ca * cc, ca * sb * sc - sa * cc],
        [-sb, sa * cb, ca * cb],
    ]
    return pose[:3] + ARMS @ np.array(rotation).T


def path():
    """Every coordinate swings at a pace of its own."""
    phases = np.outer(np.linspace(0, 2 * np.pi, POSES), [1, 2, 3, 2, 3, 1])
    poses = np.append(TOP.mean(axis=0), [0, 0, 0]) + np.sin(phases) * [
        0.15,
        0.15,
        0.1,
        0.2,
        0.2,
        0.3,
    ]
    places = np.array([corners(pose) for pose in poses])
    return np.linalg.norm(places - BASE, axis=2), places[:, 0]


def with_fsolve(legs):
    def misses(pose, lengths):
        return np.sqrt(((corners(pose) - BASE) ** 2).sum(axis=1)) - lengths

    pose, found = np.append(TOP.mean(axis=0), [0, 0, 0]), []
    for lengths in legs:
        pose = fsolve(misses, pose, (lengths,))
        found.append(pose)
    return corners(found[-1])[0]


def simulated(name, rates):
    return mechlib.load(mechlib.example(name)).simulate([0, 10], rates)


if __name__ == "__main__":
    legs, expected = path()
    (theirs, last), (ours, places) = side_by_side(
        5, lambda: with_fsolve(legs[:PEER_POSES]), lambda: STEWART.sweep(legs).position("T1")
    )
    assert np.abs(last - expected[PEER_POSES - 1]).max() < 1e-7
    assert np.abs(places - expected).max() < 1e-9
    theirs, ours = 1e6 * theirs / PEER_POSES, 1e6 * ours / POSES
    print(
        f"Stewart: {ours:.1f} µs a pose, fsolve {theirs:.0f} µs: {theirs / ours:.1f} times as fast"
    )
    (planar, _), (spatial, motion) = side_by_side(
        3, lambda: simulated("double-four-bar", -1), lambda: simulated("bricard", 0)
    )
    assert np.abs(motion.position("P3")[-1] - [0.889079, -0.290679, 1.457753]).max() < 1e-6
    print(f"Bricard: {spatial:.2f} s, {spatial / planar:.1f} times the four-bars' {planar:.2f} s")

"""Sweeps beside pylinkage's numba path and the `mechanism` package, with the results compared."""

import subprocess
import sys
import tracemalloc
from functools import partial

import mechanism
import numpy as np
import pylinkage
from timing import best_of, side_by_side

import mechlib

POSES, RATE = 100_000, 25.0
DYADS = {
    "crank-rocker": ["CBD", "PBC"],
    "jansen": ["UKP", "WKP", "VUP", "XVW", "FXW"],
}


def turn(linkage, count):
    return linkage.start[0] + 2 * np.pi * np.arange(1, count + 1) / count


def in_pylinkage(linkage, dyads):
    """Return the same linkage, and the order of its points."""
    pose = linkage.sweep(linkage.start[0])
    at = {name: pose.position(name)[0] for name in linkage.points}
    parts = {name: pylinkage.Ground(*at[name]) for name in linkage.links["ground"].points}
    axis, tip = linkage.links["crank"].points
    radius = np.hypot(*(at[tip] - at[axis]))
    crank = parts[tip] = pylinkage.Crank(parts[axis], radius, 2 * np.pi / POSES, linkage.start[0])
    for point, *anchors in dyads:
        lengths = [np.hypot(*(at[point] - at[name])) for name in anchors]
        joined = [crank.output if name == tip else parts[name] for name in anchors]
        parts[point] = pylinkage.RRRDyad(*joined, *lengths, *at[point])
    peer = pylinkage.Linkage(parts.values(), order=parts.values())
    peer.set_input_velocity(crank, RATE)
    return peer, list(parts)


def read_all(linkage, inputs, names, orders):
    motion = linkage.sweep(inputs, RATE if orders > 1 else None)
    readers = (motion.position, motion.velocity, motion.acceleration)[:orders]
    return [[read(name) for name in names] for read in readers]


def against_pylinkage():
    for name, dyads in DYADS.items():
        linkage = mechlib.load(mechlib.example(name))
        for orders, method in [(1, "step_fast"), (3, "step_fast_with_kinematics")]:
            peer, names = in_pylinkage(linkage, dyads)
            (theirs, expected), (ours, found) = side_by_side(
                25,
                partial(getattr(peer, method), POSES),
                partial(read_all, linkage, turn(linkage, POSES), names, orders),
            )
            expected = np.reshape(expected, (orders, POSES, -1, 2)).swapaxes(1, 2)
            for values, reference in zip(found, expected, strict=True):
                assert np.abs(values - reference).max() < 1e-6 * np.abs(reference).max()
            print(f"{name}, {method}: {theirs / ours:.1f} times as fast ({1000 * ours:.1f} ms)")


def against_mechanism(count=1000):
    """The peer takes minutes for 100,000 poses, so it gets every hundredth."""
    linkage = mechlib.load(mechlib.example("crank-rocker"))
    inputs, rows = turn(linkage, POSES), slice(None, None, POSES // count)

    def with_peer():
        a, b, c, d = mechanism.get_joints("A B C D")
        crank, coupler = mechanism.Vector((a, b), r=0.04), mechanism.Vector((b, c), r=0.12)
        ground, rocker = mechanism.Vector((a, d), r=0.1, theta=0), mechanism.Vector((d, c), r=0.08)
        mechanism.Mechanism(
            vectors=(crank, coupler, ground, rocker),
            origin=a,
            loops=lambda x, given: crank(given) + coupler(x[0]) - ground() - rocker(x[1]),
            pos=inputs[rows],
            vel=np.full(count, RATE),
            acc=np.zeros(count),
            guess=(linkage.start[1:], np.ones(2), np.ones(2)),
        ).iterate()
        return np.column_stack([c.x_accelerations, c.y_accelerations])

    def general():
        motion = linkage.mechanism.sweep(inputs, RATE, start=linkage.start)
        centres = [list(body.centre[:2]) for body in linkage.dynamics.bodies]
        return linkage.mechanism.trace(centres, motion)[2]

    theirs, expected = best_of(2, with_peer)
    ours, found = best_of(3, general)
    assert np.abs(2 * found[rows, 2] - expected).max() < 1e-6 * np.abs(expected).max()
    ratio = (theirs / count) / (ours / POSES)
    print(f"general path: {ratio:.0f} times `mechanism` per pose ({1e6 * ours / POSES:.1f} µs)")


def scaling():
    for name in ("jansen", "quick-return"):
        linkage, costs = mechlib.load(mechlib.example(name)), []
        for count in (100_000, 250_000, 500_000, 1_000_000):
            task = partial(read_all, linkage, turn(linkage, count), linkage.points, 3)
            seconds = best_of(3, task)[0]
            tracemalloc.start()
            task()
            peak = tracemalloc.get_traced_memory()[1]
            costs.append(f"{1e9 * seconds / count:.0f} ns, {peak / count:.0f} B")
            tracemalloc.stop()
        print(f"{name}, per pose at 0.1, 0.25, 0.5 and 1 million:", "; ".join(costs))


def cold_start():
    code = (
        "import mechlib as m; m.load(m.example('crank-rocker')).sweep([0, 1], 1).acceleration('C')"
    )
    seconds, _ = best_of(3, partial(subprocess.check_call, [sys.executable, "-c", code]))
    print(f"cold start to a four-bar's result: {seconds:.2f} s")


if __name__ == "__main__":
    against_pylinkage()
    against_mechanism()
    scaling()
    cold_start()

"""Synthesis beside pylinkage, and how often a known four-bar is recovered.

Both libraries' four-bars are judged here, by the cosine rule, on the branch that they start on.
"""

import time
from functools import partial

import numpy as np
from pylinkage import synthesis
from scipy.optimize import minimize_scalar
from timing import best_of

import mechlib

SEEDS = range(20)
GRID = np.linspace(-2 * np.pi, 2 * np.pi, 2881)
CLASSIC = np.transpose([
    [0.5, 0.4, 0.3, 0.2, 0.1, 0.05, 0.02, 0, 0, 0.03, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.6],
    [1.1, 1.1, 1.1, 1.0, 0.9, 0.75, 0.6, 0.5, 0.4, 0.3, 0.25, 0.2, 0.3, 0.4, 0.5, 0.7, 0.9, 1.0],
])  # fmt: skip


def moved(joints, turns):
    """Return P, the coupler's turn and the rocker's angle, after these turns of the crank."""
    a, b, c, d, p = joints
    tip, side = a + (b - a) * np.exp(1j * turns), np.sign(((c - b) / (d - b)).imag)
    reach = abs(d - tip)
    cosine = (abs(c - b) ** 2 + reach**2 - abs(c - d) ** 2) / (2 * abs(c - b) * reach)
    bend = side * np.arccos(np.where(abs(cosine) <= 1, cosine, np.nan))
    turn = np.exp(1j * (np.angle((d - tip) / (c - b)) + bend))
    return tip + (p - b) * turn, turn, np.angle(tip + (c - b) * turn - d)


def random_crank_rocker(rng):
    ground, coupler, rocker = rng.uniform(1.3, 5, 3)
    if not abs(coupler - rocker) + 1.02 < ground < coupler + rocker - 1.02:
        return random_crank_rocker(rng)
    bend = np.arccos((coupler**2 + (ground - 1) ** 2 - rocker**2) / (2 * coupler * (ground - 1)))
    across = coupler * np.exp(1j * bend * rng.choice([-1, 1]))
    point = 1 + across * complex(rng.uniform(-1, 2), rng.uniform(-1.2, 1.2))
    return np.array([0, 1, 1 + across, ground, point])


def worst_miss(joints, places, turns=None):
    """The largest distance from a target to the branch, in widths. The order is not checked."""
    width, jams = abs(places - places[:, None]).max(), GRID[np.isnan(moved(joints, GRID)[0])]
    grid = GRID[(jams[jams < 0].max(initial=-9) < GRID) & (jams[jams > 0].min(initial=9) > GRID)]

    def square(crank, index):
        point, turn, _ = moved(joints, crank)
        tilt = 0 if turns is None else abs(turn - turns[index] / turns[0]) ** 2
        return np.nan_to_num(abs((point - places[index]) / width) ** 2 + tilt, nan=9)

    misses = []
    for index in range(len(places)):
        near = grid[square(grid, index).argmin()]
        options = {"bounds": (-0.005, 0.005), "options": {"xatol": 1e-12}}
        misses.append(minimize_scalar(lambda t, i=index, n=near: square(n + t, i), **options).fun)
    return np.sqrt(max(misses))


def our_joints(design):
    pose, names = design.linkage.sweep(design.inputs[0]), design.linkage.points
    return [complex(*pose.position(name if name in names else "B")[0]) for name in "ABCDP"]


def their_joints(found, point=None):
    ends = found.ground_pivot_a, found.crank_pivot_b, found.coupler_pivot_c, found.ground_pivot_d
    point = complex(*found.coupler_point or ends[1]) if point is None else point
    return [*(complex(*each) for each in ends), point]


def plane(places):
    return np.column_stack([places.real, places.imag])


def path(joints, cranks):
    places = moved(joints, cranks)[0]
    return (
        partial(mechlib.trace_path, plane(places)),
        partial(synthesis.path_generation, [*map(tuple, plane(places))]),
        lambda found: worst_miss(found, places),
    )


def body(joints, cranks):
    places, turns, _ = moved(joints, cranks)
    poses = np.column_stack([plane(places), np.angle(turns)])
    return (
        partial(mechlib.guide_body, poses),
        partial(
            synthesis.motion_generation, [synthesis.Pose(*p) for p in poses], require_grashof=False
        ),
        lambda found: worst_miss([*found[:4], places[0]], places, turns),
    )


def function(joints, cranks):
    """More than three pairs get a ripple that no four-bar can follow."""
    outputs = np.unwrap(moved(joints, cranks)[2]) + 0.02 * np.sin(3 * cranks) * (len(cranks) > 3)

    def rms_miss(found):
        rocker = moved(found, cranks - np.angle(found[1] - found[0]))[2]
        return np.nan_to_num(
            np.sqrt(np.mean(np.angle(np.exp(1j * (rocker - outputs))) ** 2)), nan=9
        )

    pairs = [*zip(cranks, outputs, strict=True)]
    return (
        partial(mechlib.fit_function, cranks, outputs),
        partial(synthesis.function_generation, pairs, require_grashof=False),
        rms_miss,
    )


def compare(task, count):
    """Our first design stands against the best of all that pylinkage returns."""
    rows = []
    for seed in SEEDS[:10]:
        rng = np.random.default_rng(seed)
        cranks = 0.2 + 4 * (np.arange(count) + rng.uniform(0, 0.6, count)) / count
        ours, theirs, judge = task(random_crank_rocker(rng), cranks)
        (our_time, designs), (their_time, result) = best_of(1, ours), best_of(1, theirs)
        their_miss = min((judge(their_joints(e)) for e in result.raw_solutions), default=np.inf)
        rows.append((judge(our_joints(designs[0])), their_miss, our_time, their_time))
    exact, (our_miss, their_miss, our_time, their_time) = (
        (np.array(rows)[:, :2] < 1e-6).sum(axis=0),
        np.median(rows, axis=0),
    )
    print(
        f"{task.__name__}, {count} targets: exact in {exact[0]} and {exact[1]} of {len(rows)}; "
        f"median miss {our_miss:.2g} and {their_miss:.2g}; {our_time:.2g} s and {their_time:.2g} s"
    )


def recover(is_timed):
    misses, seconds = [], []
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        joints, cranks = random_crank_rocker(rng), np.sort(rng.uniform(0, 2 * np.pi, 12))
        began, timing = time.process_time(), cranks - cranks[0] if is_timed else None
        best = mechlib.trace_path(plane(moved(joints, cranks)[0]), timing)[0]
        seconds.append(time.process_time() - began)
        misses.append(worst_miss(our_joints(best), moved(joints, GRID[:1440:30])[0]))
    print(
        f"{'With' if is_timed else 'Without'} timing, in up to {max(seconds):.1f} s: the three "
        f"worst curves of {len(misses)} miss by {np.sort(misses)[-3:]} of their width"
    )


if __name__ == "__main__":
    seconds, designs = best_of(
        1, lambda: mechlib.trace_path(CLASSIC, np.radians(20 * np.arange(18)))
    )
    print(f"18 timed points: {designs[0].error:.6f} in {seconds:.1f} s")
    recover(True)
    recover(False)
    for task, counts in [(path, (4, 5)), (body, (3, 4, 5)), (function, (3, 12))]:
        for count in counts:
            compare(task, count)

# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Which motors does it need, and can the design be better?
#
# The thesis sizes its motors for 1 N·m about each wrist axis and 10 N along each of $x$ and $y$. We
# redo the statics, and then optimise the whole machine for them.


# %%
from dataclasses import replace
from itertools import product

import numpy as np
import sympy as sp
from scipy.optimize import minimize
from scipy.special import logsumexp

import mechlib
from mechlib.claims import Ledger, close_to, holds
from mechlib.drawing import Diagram, Shape
from mechlib.notebook import glue_text, show, show_equation, show_table

# %% [markdown]
# ## The machine
#
# These are the dimensions of Tables 5 and 7, in radians and millimetres. A leg is $(a, b, c)$ and
# its base, and the fourth has no link $c$. Change any, and run all cells for your own robot.

# %%
arcs = (0.938802, 1.34815, 1.39626)  # α₁, α₂, β
legs = [(437, 431, 71, -271, -349), (540, 607, 74, 405, 42), (554, 648, 44, 493, 2)]
arm = (328, 241, 224, -224)
load = np.array([1, 1, 1, 10, 10])  # three moments in N·m, and two forces in N

ledger = Ledger("0f8a96a1", arcs, legs, arm, load)

# %% [markdown]
# A pose is three wrist angles $\delta$ and the position of the wrist's centre P. The workspace is a
# box of poses.

# %%
thesis = mechlib.PlanarSphericalRobot(arcs, np.divide(legs, 1000), np.divide(arm, 1000))
low = np.array([*np.radians([-5, -25, -35]), -0.12, -0.12])
high = np.array([*np.radians([45, 35, 35]), 0.12, 0.12])


def grid(*counts):
    return np.stack(np.meshgrid(*map(np.linspace, low, high, counts)), axis=-1).reshape(-1, 5)


# %% [markdown]
# ## Statics
#
# The motors' power must equal the load's. With $J_x\dot x = J_q\dot q$, that gives $\tau =
# J_q^\mathsf{T}J_x^{-\mathsf T}f$. These are the five torques at the home pose.

# %%
home = thesis.solve(np.zeros(5))
Jx, Jq, f = sp.MatrixSymbol("J_x", 5, 5), sp.MatrixSymbol("J_q", 5, 5), sp.MatrixSymbol("f", 5, 1)
statics = Jq.T * Jx.T.inv() * f
at_home = sp.lambdify([Jx, Jq, f], statics)(home.jx[0], home.jq[0], load)
assert np.allclose(at_home, home.efforts(load)[0])
show_equation("statics", (r"\tau", statics))
at_home.round(6)

# %% [markdown]
# The thesis's Eqs. 65–68 put the forces into the relation for velocities instead. We compare the
# two at its three imaginary joints.


# %%
def wrist_torques(poses, robot=thesis):
    """Return the imaginary joints' torques by Eq. 66, and by virtual work."""
    upper, (_, pitch, yaw, _, _) = robot.solve(poses).upper, np.transpose(poses)
    # Eq. 66 takes Jx from Eq. 54, which is −(v × w)ᵀE. This is E times the three moments.
    level = (load[0] * np.cos(pitch) + 1j * load[1]) * np.exp(1j * yaw)
    turned = np.stack([level.real, level.imag, load[2] - load[0] * np.sin(pitch)], axis=-1)
    eq66 = -(upper.row @ turned[..., None])[..., 0] / upper.gain
    return eq66, mechlib.static_effort(upper.row, upper.gain[..., None] * np.eye(3), load[:3])


(printed,), (virtual,) = wrist_torques(np.zeros((1, 5)))
print("Eq. 66:      ", printed.round(6))
print("virtual work:", virtual.round(6))
# %% [markdown]
# The second method uses no Jacobian. Move the platform a little each way, and compare the work of
# the joints with the work of the load. At home the angles $\delta$ are turns about the fixed axes.


# %%
ahead, behind = thesis.solve(1e-6 * np.eye(5)), thesis.solve(-1e-6 * np.eye(5))
turns = (ahead.upper.first - behind.upper.first)[:3] / 2e-6
assert np.allclose(turns @ virtual, load[:3])
assert np.allclose((ahead.motors - behind.motors) / 2e-6 @ home.efforts(load)[0], load)


def listed(values):
    return "(" + ", ".join(f"{value:.3f}" for value in values) + ")"


# %% tags=["hide-input"]
ledger.claim(
    "rehab.statics",
    "Eqs. 65–68",
    "The actuator torques are Jq⁻¹·Jx times the load.",
    holds(
        "τ = Jq⁻¹·Jx·load",
        np.allclose(printed, virtual),
        f"at home that gives {listed(printed)} N·m, and virtual work gives {listed(virtual)} N·m",
    ),
    confirmation=[close_to("the joints do the load's work", load[:3], turns @ printed, 1e-6)],
    printed="τ = Jq⁻¹·Jx·load, for the spherical part (Eq. 66) and the planar part (Eq. 68)",
    using="the home pose, and the spherical part, for the numbers",
)


# %% [markdown]
# The thesis prints torques without the pose. We search the wrist's whole range for its first three,
# by both formulas, and with each spherical leg bent either way. Its five motor torques are computed
# from those.


# %%
def nearest(formula, modes):
    def squared_miss(angles):
        poses = np.pad(np.atleast_2d(angles), [(0, 0), (0, 2)])
        torques = wrist_torques(poses, replace(thesis, wrists=modes))[formula]
        return ((torques - [-0.17, -1.66, -1.96]) ** 2).sum(axis=1)

    wrist, box = grid(11, 13, 15, 1, 1)[:, :3], np.c_[low, high][:3]
    starts = wrist[np.argsort(squared_miss(wrist))[:2]]
    return min(minimize(lambda x: squared_miss(x)[0], x, bounds=box).fun for x in starts) ** 0.5


misses = [min(nearest(k, modes) for modes in product((1, -1), repeat=3)) for k in (0, 1)]
glue_text(miss=f"{misses[0]:.2f}")
np.round(misses, 2)
# %% tags=["hide-input"]
ledger.claim(
    "rehab.torques",
    "§7",
    "The torques at the three imaginary joints. We find no pose that gives them.",
    holds(
        "those torques at some pose",
        min(misses) > 0.02 * np.sqrt(3),  # so one of the three misses by over 0.02
        "the nearest pose misses by {:.2f} N·m with Eq. 66, and by {:.2f} N·m with virtual "
        "work".format(*misses),
    ),
    printed="by Eq. 66, the imaginary joints need −0.17, −1.66 and −1.96 N·m. No pose is given",
    assuming="the pose is in the workspace, with each spherical leg bent either way",
)

# %% [markdown]
# The last two rows of Eq. 68 hold only the fourth leg. Multiplied out, they say that the force is
# $\tau_4$ times link $a$ plus $\tau_5 - \tau_4$ times link $b$, turned through 90°. So in no pose
# can its size exceed the sum of those two terms.

# %%
five, chosen = np.array([-3.63, 3.37, 2.41, -11.16, 6.28]), np.array([4, 4, 4, 12, 8])
terms = abs(np.array([five[3], five[4] - five[3]]) * thesis.arm[:2])
force = np.hypot(*load[3:])
print(f"The printed torques fit a force of {np.ptp(terms):.1f} to {terms.sum():.1f} N.")
glue_text(fitting=f"{terms.sum():.1f}")

# %% tags=["hide-input"]
_, elbows, tips = (thesis.solve(grid(1, 1, 1, 25, 25)).joints[:, 3] @ [1, 1j]).T
link_a, link_b = elbows - complex(*thesis.arm[2:]), tips - elbows
by_eq62 = np.array([[(link_b - link_a).imag, -link_b.imag], [(link_a - link_b).real, link_b.real]])
sizes = np.linalg.norm(by_eq62.transpose(2, 0, 1) @ five[3:], axis=1)
assert ledger.own or np.ptp(terms) <= sizes.min() <= sizes.max() <= terms.sum()
ledger.claim(
    "rehab.motor-torques",
    "§7",
    "The five motors' torques. By Eq. 68, no pose gives the last two.",
    holds(
        "those torques at some pose",
        terms.sum() < force < 1000 * np.ptp(terms),
        f"the last two fit a force of at most {terms.sum():.1f} N with lengths in m, and at least "
        f"{1000 * np.ptp(terms):.0f} N in mm, but the load's is {force:.1f} N",
    ),
    printed="by Eq. 68, the motors need −3.63, 3.37, 2.41, −11.16 and 6.28 N·m. No pose is given",
    assuming="the load lists the two forces first, as §4.2 lists the outputs; the lengths are "
    "Table 7's",
)


# %% [markdown]
# A motor must hold the load in every pose and with every sign. Near the singularities found in the
# [tests](runs.ipynb) no motor can, so we also ask in how much of the workspace the chosen ones do.


# %%
needed = thesis.solve(grid(6, 7, 8, 7, 7)).peak_efforts(load)
enough = (needed <= chosen).all(axis=1).sum()
print(f"Median need: {np.nanmedian(needed, axis=0).round()} N·m")
print(f"The chosen motors are enough at {enough} of {len(needed)} poses.")
glue_text(home_torque=f"{abs(home.efforts(load)).max():.1f}", enough=f"{enough} of {len(needed):,}")

# %% tags=["hide-input"]
columns = [[f"{x:.2f}" for x in five], [str(x) for x in chosen], [f"{x:.2f}" for x in at_home]]
rows = [
    ["Motor", "Thesis's torque", "Thesis's motor", "Ours at home"],
    *zip("12345", *columns, strict=True),
]
show_table(
    "torques",
    rows,
    "Torques for the design load, in N·m. The thesis gives no pose. Ours are by virtual work, with "
    "no offsets.",
)

# %% tags=["hide-input"]
ledger.claim(
    "rehab.motor-sizes",
    "§8",
    "Motors of 4, 4, 4, 12 and 8 N·m suffice. With no offsets they do not.",
    holds(
        "too small",
        (abs(at_home) > chosen).any(),
        f"the load takes {abs(at_home).max():.1f} N·m at home. With any signs, the motors hold it "
        f"at {enough} of {len(needed):,} poses",
    ),
    printed="4 N·m for the first three actuators, 12 for the fourth and 8 for the fifth will be "
    "sufficient",
    assuming="§7's load is to be held; no offsets, and the roots that the chapter writes",
)


# %% [markdown]
# ## A design to beat
#
# We judge a design by its least transmission sine and its largest peak torque. A grid can miss the
# worst pose, so a local search starts from the worst point of a fine grid.


# %%
fine = grid(11, 13, 15, 7, 7)


def all_sines(state):
    return np.hstack([np.sin(state.upper.second), np.sin(state.lower.second), state.coupling])


def badness(robot, poses):
    state = robot.solve(poses)
    return np.hstack([-abs(all_sines(state)), state.peak_efforts(load)])


# %% [markdown]
# A design that is out of reach or singular anywhere is refused.


# %%
def verify(robot):
    """Return the least transmission sine, and each motor's peak torque."""
    state, box = robot.solve(fine), np.c_[low, high]
    signs = np.sign(np.column_stack([state.coupling, np.linalg.det(state.upper.row)]))
    assert (signs == signs[0]).all(), "out of reach or singular somewhere"
    worst = [
        -minimize(lambda pose, k=k: -badness(robot, pose)[0, k], fine[row], bounds=box).fun
        for k, row in enumerate(badness(robot, fine).argmax(axis=0))
    ]
    return -max(worst[:10]), np.array(worst[10:])


# %% [markdown]
# With no offsets the thesis's design fails that test, so it is no yardstick. We fix a benchmark of
# our own before we optimise. It keeps the thesis's fourth leg and has no offsets, and it stays
# regular by long links c.

# %%
long_legs = [(649, 638, 200, -200, 172), (650, 617, 200, -234, -107), (650, 468, 200, -166, -244)]
benchmark = mechlib.PlanarSphericalRobot(
    np.radians([50, 79, 80]), np.divide(long_legs, 1000), np.divide([328, 241, 224, -224], 1000)
)
target_sine, target_torques = verify(benchmark)
print(f"least sine {target_sine:.4f}, peak torques {target_torques.round(2)} N·m")
# %% [markdown]
# Our design must keep the benchmark's limits: links of at most 650 mm, links c of at most 200 mm,
# arcs of at most 80°, and bases at least 257 mm from the middle. Each base gets a sector of its
# own, which keeps the motors apart.
#
# ## Optimising the whole machine
#
# The 25 variables include the three offsets. Fireflies first find a good region for each leg alone.


# %%
coarse = grid(3, 3, 3, 3, 3)
start = replace(benchmark, arcs=(0.938802, 1.34815, 1.39626))  # with the thesis's wrist
angles = start.solve(coarse).upper.first
sectors = np.radians(np.add.outer([135, 225, 45, -45], [-30, 30]))


def leg_bounds(leg):
    """Bounds on a, b, c, the base's distance and bearing, and the offset."""
    return [(0.4, 0.65), (0.4, 0.65), (0.15, 0.2), (0.257, 0.4), sectors[leg], (-4, 4)]


# %% [markdown]
# A leg is good if its worst sine, times its lever $c$, is large.


# %%
def leg_badness(x, leg):
    a, b, c, distance, bearing, offset = x[..., None]
    spoke = np.exp(1j * (angles[:, leg] + offset))
    tip = coarse[:, 3:] @ [1, 1j] + c * spoke - distance * np.exp(1j * bearing)
    solved = mechlib.planar_leg(np.stack([tip.real, tip.imag], axis=-1), a, b, 1)
    coupling = (spoke.conj() * (solved.row @ [1, 1j])).imag / b
    return -np.minimum(np.sin(solved.second), coupling).min(axis=1) * c[:, 0]


seeds = [
    mechlib.firefly(leg_badness, leg_bounds(leg), (leg,), rng=0, vectorized=True).x
    for leg in range(3)
]
# %% [markdown]
# A gradient method then adjusts everything together. It minimises a smoothed maximum of every sine
# and torque, each as a ratio to the benchmark's.


# %%
def built(x):
    three, fourth = x[3:21].reshape(3, 6), x[21:]
    bases = np.append(three[:, 3], fourth[2]) * np.exp(1j * np.append(three[:, 4], fourth[3]))
    rows = np.column_stack([three[:, :3], bases.real[:3], bases.imag[:3]])
    last = [*fourth[:2], bases[3].real, bases[3].imag]
    return mechlib.PlanarSphericalRobot(x[:3], rows, last, offsets=three[:, 5])


def worst_ratio(x, poses, sharpness):
    state = built(x).solve(poses)
    torques = state.peak_efforts(load) / target_torques.max()
    ratios = np.hstack([target_sine / abs(all_sines(state)), torques])
    return logsumexp(sharpness * np.log(np.nan_to_num(ratios, nan=50))) / sharpness


# %% [markdown]
# It runs twice, the second time on a finer grid and with a sharper maximum.

# %%
bounds = [np.radians([30, 80])] * 3 + [pair for leg in range(3) for pair in leg_bounds(leg)]
bounds += [(0.1, 0.65), (0.1, 0.65), (0.257, 0.4), sectors[3]]
x = np.concatenate([start.arcs, *seeds, [0.328, 0.241, 0.317, -np.pi / 4]])
for stage in [(coarse, 30), (grid(4, 4, 4, 3, 3), 100)]:
    x = minimize(worst_ratio, x, stage, "SLSQP", bounds=bounds, options={"maxiter": 40}).x
# %% [markdown]
# We round to what a workshop would make, and verify that machine on the fine grid.


# %%
found = built(x)
better = mechlib.PlanarSphericalRobot(
    np.radians(np.degrees(found.arcs).round(1)),
    np.round(found.legs, 3),
    np.round(found.arm, 3),
    np.radians(np.degrees(found.offsets).round()),
)
sine, torques = verify(better)
assert ledger.own or (sine > 1.05 * target_sine and torques.max() < 0.95 * target_torques.max())
assert max(better.legs[:, :3].max(), *better.arm[:2]) <= 0.65
glue_text(
    target_sine=f"{target_sine:.3f}",
    target_torque=f"{target_torques.max():.1f}",
    poses=f"{len(fine):,}",
)


# %% [markdown]
# The dimensions can differ between processors, so the assertions above check them and nbval does
# not. The motors get a margin of 25%, for friction and inertia.


# %% tags=["hide-input", "nbval-ignore-output"]
def described(robot):
    def joined(values, digits=0):
        return ", ".join(f"{value:z.{digits}f}" for value in values)

    rows = [1000 * np.asarray(row) for row in (*robot.legs, robot.arm)]
    offsets = np.degrees(np.broadcast_to(robot.offsets, 3))
    sizes = [joined(np.degrees(robot.arcs), 1), joined(offsets)]
    return sizes + [joined(row[:-2]) for row in rows] + [joined(row[-2:]) for row in rows]


names = ["α₁, α₂, β (°)", "Offsets (°)", *(f"Leg {i}: a, b, c" for i in "123"), "Leg 4: a, b"]
names += [f"Base {i}" for i in "1234"]
rows = zip(names, *map(described, [thesis, benchmark, better]), strict=True)
heading = ["", "Thesis", "Benchmark", "Better"]
show_table(
    "dimensions", [heading, *rows], "Three designs, in mm. The thesis's equations have no offsets."
)

# %% tags=["hide-input", "nbval-ignore-output"]
rows = [["Least transmission sine", f"{target_sine:.3f}", f"{sine:.3f}"]]
for number, pair in enumerate(zip(target_torques, torques, strict=True), 1):
    rows.append([f"Peak torque of motor {number} (N·m)", *(f"{each:.1f}" for each in pair)])
show_table("scores", [["", "Benchmark", "Better"], *rows], "The worst values over the workspace.")

motors = np.ceil(1.25 * torques).astype(int)
glue_text(sine=f"{sine:.3f}", torque=f"{torques.max():.1f}", motors=", ".join(map(str, motors)))

# %% tags=["hide-input", "nbval-ignore-output"]
middle, panels = (low + high) / 2, {}
square = Shape("area", 0.12 * np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)]), "red", "range of P")
for name, robot in {"Thesis": thesis, "Better": better}.items():
    joints = robot.solve(middle).joints[0]
    shapes = [square, Shape("motor", [*joints[:, 0], joints[3, 1]], text="motor")]
    for number, colour in enumerate(["blue", "orange", "purple", "gold"]):
        shapes.append(Shape("link", joints[number], colour, f"leg {number + 1}"))
    shapes += [Shape("link", [tip, middle[3:]], "green", "links c") for tip in joints[:3, 2]]
    shapes += [Shape("joint", joints.reshape(-1, 2)), Shape("label", [middle[3:]], text="P")]
    panels[name] = shapes
show(
    "better",
    Diagram(panels, "Four legs seen from above, meeting over a small square"),
    "The planar parts from above, at one scale, at δ = (20°, 5°, 0°). The thesis's has no offsets. "
    "In the better design the links c are long, and stand well across their links b.",
)
# %% [markdown]
# ## Solutions to the exercises
#
# **Moments or forces?** Each torque is linear in the load, so we can take the two apart.


# %% tags=["hide-cell"]
state = benchmark.solve(grid(6, 7, 8, 5, 5))
by_moments, by_forces = (
    state.peak_efforts(load * part).max(axis=0) for part in (np.arange(5) < 3, np.arange(5) >= 3)
)
print("moments:", by_moments.round(1), " forces:", by_forces.round(1))
glue_text(by_moments=f"{by_moments[3]:.1f}", by_forces=f"{by_forces[3]:.1f}")


# %% [markdown]
# **A mounting error.** We turn all three links c of the benchmark by 10° either way.


# %% tags=["hide-cell"]
shifted = [
    mechlib.PlanarSphericalRobot(benchmark.arcs, benchmark.legs, benchmark.arm, np.radians(error))
    for error in (-10, 10)
]
least = min(robot.solve(grid(6, 7, 8, 5, 5)).transmission.min() for robot in shifted)
print(f"The least sine falls to {least:.2f}.")
glue_text(misaligned=f"{least:.2f}")


# %% [markdown]
# **A lighter exercise.** How much of the load can the thesis's motors hold on the benchmark?


# %% tags=["hide-cell"]
print(f"{(chosen / target_torques).min():.0%}")
glue_text(lighter=f"{(chosen / target_torques).min():.0%}")

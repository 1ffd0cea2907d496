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
# # Is the machine free of singularities?
#
# The thesis simulates 32 motions under PID control, sees them followed, and concludes that there is
# no singularity. We run the same motions and look at the determinants themselves.


# %%
from dataclasses import replace
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import brentq, minimize
from scipy.signal import lsim
from scipy.spatial.transform import Rotation

import mechlib
from mechlib.claims import Ledger, close_to, holds
from mechlib.drawing import use_book_style
from mechlib.notebook import glue_text, show, show_table

use_book_style()

# %% [markdown]
# ## The machine
#
# These are the dimensions of Tables 5 and 7, in radians and millimetres. A leg is $(a, b, c)$ and
# its base, and the fourth has no link $c$. Change any, and run all cells for your own robot.

# %%
arcs = (0.938802, 1.34815, 1.39626)  # α₁, α₂, β
legs = [(437, 431, 71, -271, -349), (540, 607, 74, 405, 42), (554, 648, 44, 493, 2)]
arm = (328, 241, 224, -224)

ledger = Ledger("da4ce896", arcs, legs, arm)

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
# ## Table 8: the spherical part
#
# In each of 12 runs one angle swings by 0.4 rad, and the others rest 5° outside the workspace.


# %%
short = np.linspace(0, 4 * np.pi, 1257)
extremes, paths8 = np.radians([(-10, 50), (-30, 40), (-40, 40)]), []
for swinging in range(3):
    for resting in product(*np.delete(extremes, swinging, axis=0)):
        angles = np.insert(np.tile(resting, (len(short), 1)), swinging, 0.4 * np.sin(short), axis=1)
        paths8.append(np.pad(angles, [(0, 0), (0, 2)]))

table8 = [thesis.solve(path).upper for path in paths8]
determinants = [np.linalg.det(np.nan_to_num(run.row)) for run in table8]
conditioning = np.min([mechlib.inverse_condition(run.row / run.gain[..., None]) for run in table8])
steady = all(np.ptp(np.sign(each)) == 0 for each in determinants)
print(f"det Jx keeps its sign: {steady}. The least conditioning is {conditioning:.4f}.")
# %% tags=["hide-input"]
ledger.claim(
    "rehab.table8",
    "Table 8",
    "The spherical part follows all its test motions without a singularity.",
    holds(
        "regular",
        steady and conditioning > 0,
        f"all {len(table8)} runs are regular, with a least 1/cond of {conditioning:.4f}",
    ),
    printed="in these simulations the spherical part ran without any singularity",
    using="the roots that the chapter writes",
)


# %% [markdown]
# ## Tables 9 and 10: the planar part and the whole machine
#
# The point P ramps to a corner of the square in 150 s. The printed slope is ten times too steep.


# %% tags=["hide-input"]
long = np.linspace(0, 300, 3001)


def ramp_checks(slope):
    at_end = thesis.solve([0, 0, 0, 0.15 * slope, 0.15 * slope]).motors
    reached = bool(np.isfinite(at_end).all())
    return [
        close_to(f"{slope}·t at 150 s, and 120 mm", 120, slope * 150, 1e-9),
        holds("the end", reached, "the end is " + ("within reach" if reached else "out of reach")),
    ]


ledger.claim(
    "rehab.ramps",
    "Tables 9–10",
    "The ramps that take P to a corner. Their slope is 0.8 mm/s, not 8.",
    *ramp_checks(8),
    correction=ramp_checks(0.8),
    printed="8t for t from 0 to 150 s, and then 120",
)


# %% [markdown]
# In Table 9 the three links c swing by 0.5 rad about the $x$ axis. In Table 10 one wrist angle
# swings after the ramp. We take all elbows as bending left, and give each link c its
# spherical joint's angle, with no offset, as the thesis's §3.2 does.


# %%
corners = [(0, 0), (1, -1), (1, 1), (-1, -1), (-1, 1)]
ramps = [np.outer(np.minimum(0.0008 * long, 0.12), corner) for corner in corners]

swing, amplitudes = np.sin(0.1 * np.maximum(long - 150, 0)), np.diag([0.4, 0.5, 0.6])
paths = [np.hstack([np.outer(swing, each), ramp]) for ramp, each in product(ramps, amplitudes)]
states = [thesis.solve(path) for path in paths]
table10 = [(state.motors, np.sin(state.lower.second), state.coupling) for state in states]

# %% [markdown]
# Table 9 drives the planar part alone, so we solve its legs directly.


# %%
def planar_run(ramp, middle, elbows=1):
    a, b, c = thesis.legs[:, :3].T
    spokes = np.exp(1j * (middle + 0.5 * np.sin(0.1 * long)[:, None]))
    tips = ramp[:, None] + c[:, None] * np.stack([spokes.real, spokes.imag], -1)
    three = mechlib.planar_leg(tips - thesis.legs[:, 3:], a, b, elbows)
    fourth = thesis.solve(np.pad(ramp, [(0, 0), (3, 0)]))
    coupling = (spokes.conj() * (three.row @ [1, 1j])).imag / b
    elbows = np.column_stack([three.second, fourth.lower.second[:, 3]])
    return np.column_stack([three.first, fourth.motors[:, 3:]]), np.sin(elbows), coupling


table9 = [planar_run(ramp, np.zeros(3)) for ramp in ramps]

# %% [markdown]
# A run crosses a type II singularity if the sine from a link c to its link b changes sign.


# %%
def crossing_sets(table):
    changes = [((sines > 0).any(axis=0) & (sines < 0).any(axis=0)).any() for _, _, sines in table]
    return [number for number, changed in enumerate(changes, 1) if changed]


for name, table in [("Table 9", table9), ("Table 10", table10)]:
    reached = sum(elbows.min() > 0 for _, elbows, _ in table)
    print(
        f"{name}: {reached} of {len(table)} in reach; det Jx changes sign in {crossing_sets(table)}"
    )
    assert ledger.own or reached == len(table)
glue_text(crossing=str(len(crossing_sets(table10))))

# %% tags=["hide-input"]
ledger.claim(
    "rehab.table9",
    "Table 9",
    "The planar part follows all its test motions without a singularity.",
    holds(
        "regular",
        not crossing_sets(table9) and all(elbows.min() > 0 for _, elbows, _ in table9),
        f"all {len(table9)} runs are in reach, and no sine changes sign",
    ),
    printed="in these simulations the planar part ran without any singularity",
    using="the roots that the chapter writes, and ramps of 0.8 mm/s",
)

# %% [markdown]
# The thesis does not say which root each leg takes, but these tests tell us something. We try all
# eight choices for each part. The spherical one must be regular over the wrist's range too.

# %%
choices = list(product((1, -1), repeat=3))
tested = np.vstack([grid(11, 13, 15, 1, 1), *paths8])
signs = [
    np.sign(np.linalg.det(np.nan_to_num(replace(thesis, wrists=x).solve(tested).upper.row)))
    for x in choices
]
wrists = [x for x, sign in zip(choices, signs, strict=True) if np.ptp(sign) == 0]
elbows = [x for x in choices if not crossing_sets([planar_run(r, np.zeros(3), x) for r in ramps])]
print(f"The spherical legs can be {wrists}, and the elbows {elbows}.")
assert ledger.own or (wrists, elbows) == ([(1, 1, 1)], [(1, 1, 1), (1, 1, -1)])

# %% [markdown]
# Table 9 passes, but it keeps all three links c near the $x$ axis. With no offsets they stand 90°
# apart. The same swing about those angles does not pass.


# %%
home = thesis.solve(np.zeros(5)).upper.first[0]
print("det Jx changes sign in", crossing_sets([planar_run(ramp, home) for ramp in ramps]))

# %% tags=["hide-input"]
figure, panels = plt.subplots(3, 2, figsize=(5, 6))
for run, determinant in zip(table8, determinants, strict=True):
    panels[0, 0].plot(short, run.gain.prod(axis=1), color="C0", lw=0.8)
    panels[0, 1].plot(short, determinant, color="C0", lw=0.8)
for (left, right), table in zip(panels[1:], [table9, table10], strict=True):
    for number, (_, elbows, coupling) in enumerate(table, 1):
        colour = "C4" if number in crossing_sets(table) else "C0"
        left.plot(long, elbows.prod(axis=1), color="C0", lw=0.8)
        right.plot(long, coupling.prod(axis=1), color=colour, lw=0.8)
for pair, name in zip(panels, ["Spherical", "Planar", "Whole"], strict=True):
    for axes, matrix in zip(pair, "qx", strict=True):
        axes.axhline(0, color="k", lw=0.8)
        axes.set(title=f"{name}: det $J_{matrix}$", xlabel="time (s)")
show(
    "determinants",
    figure,
    "The determinants along all 32 runs: of the spherical part, of the planar part, and of the "
    "planar part within the whole machine, with no offsets. Link lengths are divided out. Red runs "
    "cross zero.",
    alt="Six plots. All curves keep clear of zero, except many det Jx curves of the whole machine.",
)
# %% [markdown]
# ## PID tracking
#
# The thesis tunes each PID loop as for one link, and treats the others as a disturbance. We model
# the motors so, with assumed inertias of 0.005 kg·m² for the spherical joints and 0.1, 0.1, 0.1,
# 0.3 and 0.05 kg·m² for the real motors. This shows whether the gains can follow the commands. It
# cannot show a singularity, which acts through the links that it leaves out. The thesis simulated
# the links too, with masses that it does not give. So does [our last notebook](whole.ipynb).


# %%
def tracking_error(reference, times, inertia, p, i, d):
    command = np.unwrap(reference) - reference[0]
    return np.degrees(lsim(([inertia, 0, 0, 0], [inertia, d, p, i]), command, times)[1])


loops = [(0.1, 1.35, 0.95, 0.31)] * 3 + [(0.3, 37.05, 21.62, 14.11), (0.05, 59.59, 331.09, 2.38)]
errors = [
    [tracking_error(angle, long, *loop) for angle, loop in zip(motors.T, loops, strict=True)]
    for motors, _, _ in table9 + table10
]
wrist_loop = (0.005, 11.8, 74.8, 0.413)
wrist = [tracking_error(angle, short, *wrist_loop) for run in table8 for angle in run.first.T]
largest = np.nanmax(np.abs(errors))
print(f"Largest errors: {np.nanmax(np.abs(wrist)):.1f}° in Table 8, {largest:.2f}° in the rest")
glue_text(tracking_error=f"{largest:.2f}")
# %% tags=["hide-input"]
figure, (first, second) = plt.subplots(2, 1, figsize=(5, 4.2), sharex=True)
for leg, colour in [(2, "C3"), (1, "C1"), (0, "C0")]:
    first.plot(long, errors[len(table9) + 2][leg], color=colour, label=f"leg {leg + 1}")
    second.plot(long, table10[2][2][:, leg], color=colour)
second.axhline(0, color="k", lw=0.8)
first.set(ylabel="motor error (°)", xlim=(140, 300))
second.set(xlabel="time (s)", ylabel="sine from c to b")
first.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, reverse=True)
show(
    "tracking",
    figure,
    "The first three motors in run 3 of the whole machine, with no offsets, each modelled alone. "
    "The spike is the wrist starting to turn. The errors stay small while the sines cross zero.",
    alt="Tiny motor errors, above sines that cross zero again and again.",
)


# %% [markdown]
# ## Confirming one singular pose
#
# On that run, leg 1's links b and c come into line.


# %%
yaws = np.radians(np.arange(-180, 181))
sines = thesis.solve(np.outer(yaws, [0, 0, 1, 0, 0])).coupling[:, 0]
before = min(yaws[:-1][sines[:-1] * sines[1:] < 0], key=abs)
yaw = brentq(
    lambda z: thesis.solve([0, 0, z, 0, 0]).coupling[0, 0], before, before + 0.02, xtol=1e-14
)
print(f"δ₃ = {np.degrees(yaw):.6f}°")
# %% [markdown]
# The second method uses none of the Jacobians above. It takes the screws of all 20 joints, and asks
# that the four legs give the platform the same twist. The fourth leg gets a spherical leg like the
# others, at 270°.


# %%
def leg_screws(pose, height=0.3):
    state, z = thesis.solve(pose), np.array([0, 0, 1])
    centre, (alpha1, alpha2, beta) = np.array([*pose[3:], height]), thesis.arcs
    last = Rotation.from_euler("xyz", pose[:3]).apply([-np.sin(beta), 0, np.cos(beta)])
    turn = mechlib.spherical_leg(last, alpha1, alpha2, 1).first
    middle = Rotation.from_euler("xz", [alpha1, turn]).apply(z)
    screws = []
    for joints, axes in zip(state.joints[0], [*state.axes[0], (middle, last)], strict=True):
        lines = [(z, np.append(joint, 0)) for joint in joints] + [(axis, centre) for axis in axes]
        screws.append(np.array([[*axis, *np.cross(point, axis)] for axis, point in lines]).T)
    return screws, np.append(z, np.cross(centre, z))


# %% [markdown]
# Locking the motors removes their five columns. If the rank of the rest falls, the locked machine
# can move.


# %%
def joined(screws):
    return np.hstack(
        [np.kron(np.eye(3, 4)[:, [i]] - (i == 3), leg) for i, leg in enumerate(screws)]
    )


def ranks(pose):
    whole = joined(leg_screws(np.array(pose, dtype=float))[0])
    locked = np.delete(whole, [0, 5, 10, 15, 16], axis=1)
    return [int(np.linalg.matrix_rank(each, tol=1e-9)) for each in (whole, locked)]


regular, singular = ranks([0, 0, 0, 0, 0]), ranks([0, 0, yaw, 0, 0])
print(f"With the motors locked, the rank is {regular[1]} at home and {singular[1]} at that pose.")
# %% [markdown]
# The same matrix gives the mobility. Each of the three loops has only five independent equations,
# not six, since P cannot move vertically. The thesis also parts the machine at three imaginary
# joints, one for each link c, on the vertical through P.


# %%
screws, vertical = leg_screws(np.zeros(5))
upper = [np.c_[vertical, leg[:, 3:]] for leg in screws]
upper_held = [leg[:, 3:] for leg in screws[:3]] + upper[3:]
lower = [np.c_[leg[:, :3], vertical] for leg in screws[:3]] + [screws[3][:, :2]]
parts = [joined(part) for part in (upper_held, upper, lower)]
counts = [part.shape[1] - np.linalg.matrix_rank(part, tol=1e-9) for part in parts]
print("Freedoms: {} with the imaginary joints held, {} above them, {} below".format(*counts))
# %% tags=["hide-input"]
ledger.claim(
    "rehab.mobility",
    "Eq. 1, §2.1",
    "Twenty joints in three loops of subspace 5 give five freedoms.",
    holds(
        "mobility 5",
        20 - regular[0] == 20 - 3 * 5,
        f"{20 - regular[0]}, from a screw system of rank {regular[0]}",
    ),
    holds(
        "0, 3 and 5 for the parts",
        counts == [0, 3, 5],
        "{}, {} and {} for the parts".format(*counts),
    ),
    printed="5 + 3 × 5 = 20 joints; the upper part has 0 freedoms without the imaginary joints and "
    "3 with them, and the lower part has 5",
    using="the home pose, and a spherical leg at 270° for leg 4",
)


# %% [markdown]
# ## Other mountings
#
# The thesis does not say how its links c are mounted, so we try other offsets. We ask two things of
# each: whether the 15 runs are regular, and whether the workspace is. A change of sign proves a
# singularity. To show that there is none, a local search starts from the worst points of a grid.

# %%
poses = grid(4, 4, 5, 5, 5)


def least(measure):
    """Return the least value in the workspace of a function of (N, 5) poses."""
    starts = poses[np.argsort(measure(poses))[:3]]
    return min(minimize(lambda x: measure(x)[0], x, bounds=np.c_[low, high]).fun for x in starts)


def is_clear(robot, leg):
    sines = robot.solve(poses).coupling[:, leg]
    if np.ptp(np.sign(sines)) != 0:
        return False
    return least(lambda x: np.sign(sines[0]) * robot.solve(x).coupling[:, leg]) > 0


# %% [markdown]
# The table's first five mountings are square. The sixth lays every link c along $x$ at home, as
# Table 9 suggests. We searched for the last.

# %%
mountings = [((0, 0, 0), []), ((0, 0, 0), [1, 2]), ((90, 0, -90), []), ((90, 180, 0), [])]
mountings += [((90, 180, 90), [3]), (-np.degrees(home).round(1), []), ((76, -154, 78), [2])]
robots, crossing, faulty = [], [], []
rows = [
    ["Offsets (°)", "Reversed elbows", "Runs that cross, of 15", "Legs singular in the workspace"]
]
for offsets, reversed_legs in mountings:
    elbows = np.where(np.isin([1, 2, 3, 4], reversed_legs), -1, 1)
    robots.append(robot := replace(thesis, offsets=np.radians(offsets), elbows=elbows))
    sines = np.array([robot.solve(path).coupling for path in paths])
    crossing.append(int(np.ptp(np.sign(sines), axis=1).any(axis=1).sum()))
    faulty.append(", ".join(str(leg + 1) for leg in range(3) if not is_clear(robot, leg)))
    written = ", ".join(f"{each:g}" for each in offsets)
    elbow = ", ".join(map(str, reversed_legs)) or "none"
    rows.append([written, elbow, str(crossing[-1]), faulty[-1] or "none"])
show_table("mountings", rows, "The thesis's dimensions, with seven mountings of the links c.")

# %% tags=["hide-input"]
ledger.claim(
    "rehab.table10",
    "§6.3, Table 10",
    "The whole machine runs its 15 test motions without a singularity. With some mountings it "
    "does.",
    holds("no offsets", crossing[0] > 0, f"with no offsets, {crossing[0]} runs cross one"),
    holds(
        "other mountings",
        crossing[4:] == [0, 0, 0],
        "none does with offsets of (90°, 180°, 90°) and leg 3's elbow reversed, or with every link "
        "c along x at home",
    ),
    printed="in these simulations the manipulator ran without any singularity",
    assuming="the offsets of the links c and the elbows' sides, which our copy does not give",
)

# %% [markdown]
# Each leg's sine depends on that leg alone. So 16 trials cover every square mounting, with each
# elbow and each spherical leg bent either way.

# %%
square = [
    replace(thesis, offsets=offset, elbows=elbow, wrists=wrist).solve(poses).coupling
    for offset, elbow, wrist in product(np.radians([0, 90, -90, 180]), (1, -1), (1, -1))
]
always = ((np.nanmin(square, axis=1) < 0) & (np.nanmax(square, axis=1) > 0)).all(axis=0)
print("The legs that are singular somewhere in every square mounting:", np.flatnonzero(always) + 1)

# %% [markdown]
# The clear mountings are narrow, and have a price in torque.

# %%
clear = [x for x in range(-15, 91) if is_clear(replace(thesis, offsets=np.radians(x)), 0)]
window = f"{clear[0]}° to {clear[-1]}°" if clear else "none"
load = [1, 1, 1, 10, 10]
torque = -least(lambda x: -abs(robots[-1].solve(x).efforts(load)).max(axis=1))
either_way = -least(lambda x: -robots[-1].solve(x).peak_efforts(load).max(axis=1))
print(f"Of the whole degrees from −15° to 90°, leg 1 is clear for: {window}")
print(f"Up to {torque:.0f} N·m for the design load, and {either_way:.0f} N·m with any signs")
glue_text(yaw=f"{np.degrees(yaw):.3f}", window=window)
glue_text(window_torque=f"{torque:.0f}", window_peak=f"{either_way:.0f}")

# %% tags=["hide-input"]
ledger.claim(
    "rehab.singularity-free",
    "§6.2–6.3, §8",
    "The machine meets no singularity in its workspace. With any square mounting it does meet one.",
    holds(
        "square mountings",
        bool(always[0] and always[2]) and singular[1] < regular[1],
        "with offsets of 0°, ±90° or 180°, legs 1 and 3 always have one. With no offsets, one is "
        f"at δ₃ = {np.degrees(yaw):.6f}°, where the locked screw system's rank falls from "
        f"{regular[1]} to {singular[1]}",
    ),
    holds(
        "a clear mounting",
        not faulty[-1],
        "offsets of (76°, −154°, 78°) with leg 2's elbow reversed avoid them, but §7's load then "
        f"takes up to {torque:.0f} N·m, or {either_way:.0f} N·m with any signs",
    ),
    printed="the dimensions give the whole workspace without any singularity",
    assuming="the offsets of the links c and the elbows' sides, which our copy does not give",
)

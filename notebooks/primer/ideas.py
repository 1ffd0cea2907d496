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
# # What do the chapters take for granted?
#
# Mobility, assembly modes, the Jacobian, singularities and virtual work, each on the smallest
# machine that shows it. This notebook makes the [primer's](../../book/primer.md) equations and
# pictures.

# %%
import numpy as np
import sympy as sp

import mechlib
from mechlib.drawing import Player, Scene, Shape, Sketch, angle_mark
from mechlib.notebook import glue_text, show, show_equation

# %% [markdown]
# ## A four-bar
#
# These are the lengths of a four-bar and of a two-link arm, in metres. Change any, and run all
# cells.

# %%
a, b, c, d, l1, l2 = sp.symbols("a b c d l1 l2", positive=True)
lengths = {a: 1.2, b: 3.0, c: 2.5, d: 4.0}
arm_lengths = {l1: 1.0, l2: 0.8}

# %% [markdown]
# The two ways from A to C must end at the same point.

# %%
theta, phi1, phi2 = sp.symbols("theta phi1 phi2", real=True)


def along(angle):
    return sp.Matrix([sp.cos(angle), sp.sin(angle)])


A, B, D = sp.Matrix([0, 0]), a * along(theta), sp.Matrix([d, 0])
C = B + b * along(phi1)
loop = C - (D + c * along(phi2))
four_bar = mechlib.Mechanism(loop, actuated=[theta], passive=[phi1, phi2], parameters=lengths)
show_equation("loop", (r"\eta_1", loop[0], 0), (r"\eta_2", loop[1], 0))

# %% [markdown]
# A rough guess picks the assembly mode, and a sweep carries it round.

# %%
turn = np.radians(np.arange(60, 421, 3))
poses = four_bar.sweep(turn, start=four_bar.assemble([1.0, 0.5, 2.0])).q
print(f"The rocker swings through {np.degrees(np.ptp(poses[np.isfinite(poses[:, 2]), 2])):.1f}°.")

# %% tags=["hide-input", "nbval-ignore-output"]
parts = {"ground": "AD", "crank": "AB", "coupler": "BC", "rocker": "DC"}
names = {"crank": "a", "coupler": "b", "rocker": "c", "ground": "d"}
sketch = Sketch({"A": A, "B": B, "C": C, "D": D}, parts, motors="A", names=names)
shapes = [Shape("guide", [[0, 0], [lengths[d], 0]]), *sketch.shapes(four_bar, poses)]
marks = [(A, 0.5, "θ"), (B, 1.3, "φ₁"), (D, 0.5, "φ₂")]
for (joint, radius, symbol), angles in zip(marks, poses.T, strict=True):
    shapes += angle_mark(four_bar.evaluate(list(joint), poses), (radius, 0), angles, symbol)
curves = {"coupler": np.degrees(poses[:, 1]), "rocker": np.degrees(poses[:, 2])}
player = Player(
    Scene(shapes, np.degrees(turn), curves),
    "A four-bar with its lengths and angles marked, whose crank turns round",
    x_label="crank angle θ (°)",
    y_label="link angle (°)",
    seconds=7,
)
show("four_bar", player, "A four-bar. The motor sets θ, and the loop then decides φ₁ and φ₂.")

# %% [markdown]
# ## Mobility
#
# A fifth bar adds a freedom, so the five-bar needs two motors. We count its freedoms from the rank
# of its equations.

# %%
theta1, theta2 = sp.symbols("theta1:3", real=True)
left, right = sp.Matrix([-1, 0]) + along(theta1), sp.Matrix([1, 0]) + along(theta2)
tip = left + 1.5 * along(phi1)
five_bar = mechlib.Mechanism(tip - right - 1.5 * along(phi2), [theta1, theta2], [phi1, phi2])
upright = five_bar.assemble([1.7, np.pi - 1.7, 0.7, 2.4])
print("mobility", len(upright) - np.linalg.matrix_rank(five_bar.jacobian(upright)))

# %% tags=["hide-input", "nbval-ignore-output"]
five_sketch = Sketch(
    {"A": (-1, 0), "B": left, "C": tip, "D": right, "E": (1, 0)},
    {"ground": "AE", "left arm": "AB", "right arm": "ED", "forearms": "BC", "other": "DC"},
    colours={"other": "green"},
    motors="AE",
    legend={"other": ""},
)
times = np.linspace(0, 6, 121)
swing = 0.55 * np.sin(2 * np.pi * times / 3)
moved = five_bar.sweep(upright[:2] + swing[:, None] * np.c_[times < 3, times >= 3], start=upright).q
path = Shape("trace", five_bar.evaluate(list(tip), moved), "red", "path of C")
curves = dict(zip(["left arm", "right arm"], np.degrees(moved.T), strict=False))
player = Player(
    Scene([path, *five_sketch.shapes(five_bar, moved)], times, curves),
    "A five-bar moves one motor and then the other, and its tip draws a cross",
    x_label="time (s)",
    y_label="motor angle (°)",
    seconds=6,
)
show(
    "mobility",
    player,
    "A five-bar has two freedoms. Lock either motor, and the other still moves C.",
)

# %% [markdown]
# ## Assembly modes
#
# C lies on a circle about B and on a circle about D. The cosine rule gives both crossings, as a
# check on the sweep. Points are complex numbers here.


# %%
def crossings(crank, angles):
    elbow = crank * np.exp(1j * angles)
    span = np.where(abs(elbow - lengths[d]) > 1e-12, elbow - lengths[d], np.nan)
    cosine = (abs(span) ** 2 + lengths[c] ** 2 - lengths[b] ** 2) / (2 * lengths[c] * abs(span))
    opening = np.arccos(np.where(abs(cosine) < 1 + 1e-12, np.clip(cosine, -1, 1), np.nan))
    return elbow, np.pi + np.angle(-span) + np.outer([-1, 1], opening)


rocker = crossings(lengths[a], turn)[1][0]
assert np.nanmax(abs(np.exp(1j * rocker) - np.exp(1j * poses[:, 2]))) < 1e-6


# %% tags=["hide-input", "nbval-ignore-output"]
def xy(*points):
    joined = np.stack(np.broadcast_arrays(*points), axis=-1)
    return np.stack([joined.real, joined.imag], axis=-1)


def with_limits(crank):
    """Return the crank's angles, with the nearest moved onto each limit, where the modes join."""
    angles, spans = turn.copy(), np.array([lengths[b] + lengths[c], lengths[b] - lengths[c]])
    cosines = (crank**2 + lengths[d] ** 2 - spans**2) / (2 * crank * lengths[d])
    for limit in np.outer([-1, 1], np.arccos(cosines[abs(cosines) < 1 - 1e-9])).flat:
        limit = turn[0] + (limit - turn[0]) % (2 * np.pi)
        angles[abs(turn - limit).argmin()] = limit
    return angles


critical = lengths[b] + lengths[c] - lengths[d]
scenes = {}
for step in range(-5, 6):
    crank = abs(critical) * (1 + step / 15) or 1.0
    angles = with_limits(crank)
    elbow, rockers = crossings(crank, angles)
    first, second = lengths[d] + lengths[c] * np.exp(1j * rockers)
    shapes = [
        Shape("pivot", xy(0, lengths[d])),
        Shape("motor", xy(0), text="motor"),
        Shape("link", xy(elbow, second, lengths[d]), "purple", "second mode"),
        Shape("link", xy(elbow, first, lengths[d]), "green", "first mode"),
        Shape("link", xy(0, elbow), "blue", "crank"),
    ]
    for name, point in {"A": 0, "B": elbow, "C": first, "C′": second, "D": lengths[d]}.items():
        shapes += [Shape("joint", xy(point)), Shape("label", xy(point), text=name)]
    gap = np.diff(rockers, axis=0)
    meeting = "cross at a change point" if gap.min() < 1e-6 else "never meet"
    curves = dict(zip(["first mode", "second mode"], np.degrees(rockers), strict=True))
    note = f"The modes {'join at two limits' if np.isnan(gap).any() else meeting}."
    scenes[crank] = Scene(shapes, np.degrees(angles), curves, note=note)
player = Player(
    scenes,
    "The two assembly modes of a four-bar, mirrored in the line from B to D",
    x_label="crank angle θ (°)",
    y_label="rocker angle (°)",
    parameter="crank length a (m)",
    seconds=7,
)
show("modes", player, "The four-bar's two assembly modes. Lengthen the crank until they meet.")
glue_text(critical=f"{critical:g}")

# %% [markdown]
# ## The Jacobians
#
# The loop's derivatives by the actuated and by the passive angles are $K$ and $K^*$.

# %%
K, K_star = four_bar.symbolic.jacobian[:, :1], four_bar.symbolic.passive_jacobian
show_equation("matrices", ("K", K), ("K^*", K_star))
show_equation("determinant", (r"\det K^*", sp.simplify(K_star.det())))

# %% [markdown]
# An arm has no loop, and its hand's position is a formula in the motor angles. The derivative of
# that formula is $J$.

# %%
elbow = l1 * along(theta1)
hand = elbow + l2 * along(theta1 + theta2)
J = hand.jacobian([theta1, theta2])
show_equation("hand", ("x", hand))
show_equation("arm_determinant", (r"\det J", sp.simplify(J.det())))

x, y = sp.symbols("x y")
arm = mechlib.Mechanism(hand - sp.Matrix([x, y]), [theta1, theta2], [x, y], arm_lengths)

# %% tags=["hide-input"]
arm_sketch = Sketch(
    {"A": (0, 0), "B": elbow, "C": hand},
    {"ground": "A", "upper arm": "AB", "forearm": "BC"},
    motors="AB",
    names={"upper arm": "l₁", "forearm": "l₂"},
)


def reaching(bends):
    """Return poses with the hand on the x axis, for these elbow angles in degrees."""
    bend = np.radians(bends)
    reach = arm_lengths[l1] + arm_lengths[l2] * np.exp(1j * bend)
    return np.column_stack([-np.angle(reach), bend, abs(reach), 0 * bend])


def arrow(tail, vector, colour, name):
    return Shape("arrow", np.stack([tail, tail + vector], axis=1), colour, name)


# %% tags=["hide-input", "nbval-ignore-output"]
bends = np.arange(120, 9, -2)
q = reaching(bends)
columns = 0.35 * arm.evaluate(J, q)
ellipse = q[:, None, 2:] + xy(*np.exp(1j * turn[::3])) @ columns.mT
shapes = [Shape("area", ellipse, "green", "all unit motor speeds"), *arm_sketch.shapes(arm, q)]
shapes += angle_mark((0, 0), (0.25, 0), q[:, 0], "θ₁")
joint = arm.evaluate(list(elbow), q)
shapes += angle_mark(joint, 0.2 * joint / arm_lengths[l1], q[:, 1], "θ₂")
shapes += [
    arrow(q[:, 2:], columns[..., 0], "red", "motor A alone"),
    arrow(q[:, 2:], columns[..., 1], "purple", "motor B alone"),
]
player = Player(
    Scene(shapes, bends, {"": mechlib.inverse_condition(columns)}),
    "A two-link arm stretches, with the velocities that each motor gives its hand",
    x_label="elbow angle θ₂ (°)",
    y_label="conditioning",
    y_limits=(0, 1),
)
show("jacobian", player, "The two columns of J as arrows, and the ellipse of hand velocities.")

# %% [markdown]
# ## Two types of singularity
#
# As the arm stretches, its motors must turn ever faster to move the hand outward at 1 m/s.

# %%
bends = np.arange(90, 0, -1)
q = reaching(bends)
rates = np.linalg.solve(arm.evaluate(J, q), [1.0, 0.0])
print(f"At 1° from straight, the elbow turns at {rates[-1, 1]:.0f} rad/s.")
glue_text(elbow_rate=f"{abs(rates[-1, 1]):.0f}")

# %% tags=["hide-input", "nbval-ignore-output"]
shapes = [*arm_sketch.shapes(arm, q), arrow(q[:, 2:], [0.35, 0], "red", "1 m/s")]
player = Player(
    Scene(shapes, bends, {"upper arm": abs(rates[:, 0]), "forearm": abs(rates[:, 1])}),
    "A two-link arm straightens while its hand moves outward",
    x_label="elbow angle θ₂ (°)",
    y_label="speed of its motor (rad/s)",
    y_limits=(0, 40),
)
show("loss", player, "Type I. Near the stretched pose, no motor is fast enough to move C outward.")

# %% [markdown]
# As the five-bar's forearms come into line, a load of 10 N across them takes ever more torque. The
# pin's force $\lambda$ follows from the passive rows of the equilibrium, and the torque from the
# others.

# %%
slopes = np.radians(np.arange(45, 0.4, -0.5))
q = five_bar.sweep(np.c_[slopes, np.pi - slopes], start=upright, driven=[phi1, phi2]).q
load = five_bar.evaluate(tip.jacobian(five_bar.coordinates), q).mT @ [0, -10]
Phi = five_bar.jacobian(q)
pin = np.linalg.solve(Phi[:, :, 2:].mT, -load[:, 2:, None])
torque = -load[:, :2] - (Phi[:, :, :2].mT @ pin)[..., 0]

thrust = np.linalg.norm(pin[..., 0], axis=1)
assert np.allclose(thrust, 10 / (2 * np.sin(slopes)))  # as for two rafters under a roof

# %% tags=["hide-input", "nbval-ignore-output"]
place = five_bar.evaluate(list(tip), q)
shapes = [*five_sketch.shapes(five_bar, q), arrow(place, [0, -0.5], "red", "load, 10 N")]
player = Player(
    Scene(shapes, np.degrees(slopes), {"left arm": abs(torque[:, 0])}),
    "A five-bar spreads its arms until its forearms are in line, under a load",
    x_label="slope of the forearms (°)",
    y_label="motor torque (N·m)",
    y_limits=(0, 150),
)
show(
    "gain", player, "Type II. Near the flat pose, no motor is strong enough to hold the load at C."
)

# %% [markdown]
# ## Virtual work
#
# The motors push with a force $f$ at the hand if their torques are $J^\mathsf{T}f$. Taking moments
# about each joint must give the same.

# %%
force = sp.Matrix(sp.symbols("f_x f_y"))
moments = [sp.Matrix.hstack(lever, force).det() for lever in (hand, hand - elbow)]
assert sp.expand(J.T * force - sp.Matrix(moments)).is_zero_matrix

stretched = arm.evaluate(J, reaching([0])[0])
glue_text(across=f"{(stretched.T @ [0, 10])[0]:.0f}")

# %% tags=["hide-input", "nbval-ignore-output"]
bends = np.arange(150, -1, -2)
q, scenes = reaching(bends), {}
for direction in range(0, 91, 15):
    push = 10 * xy(np.exp(1j * np.radians(direction)))[0]
    torques = arm.evaluate(J, q).mT @ push
    shapes = [*arm_sketch.shapes(arm, q), arrow(q[:, 2:], push / 25, "red", "push, 10 N")]
    scenes[direction] = Scene(shapes, bends, {"upper arm": torques[:, 0], "forearm": torques[:, 1]})
player = Player(
    scenes,
    "A two-link arm stretches while its hand pushes in a chosen direction",
    x_label="elbow angle θ₂ (°)",
    y_label="torque of its motor (N·m)",
    parameter="push direction (°)",
    start=45,
)
show("work", player, "The torques for a push of 10 N, whose direction the second slider sets.")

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
# # Can a three-fingered hand lose its grip with every motor locked?
#
# Each finger has two motors and a passive last joint. The fingertips hold a triangle of side $s$ in
# ball joints. This is the spatial example of Bandyopadhyay and Ghosal.


# %%
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from IPython.display import display
from scipy.optimize import least_squares
from sympy import cos, sin

import mechlib
from mechlib.claims import Ledger, close_to, holds, identical
from mechlib.drawing import Diagram, Player, Scene, Shape, Sketch, angle_mark, use_book_style
from mechlib.notebook import show, show_equation

use_book_style()

# %% [markdown]
# ## The machine
#
# The paper works in symbols, and these sizes are ours, in metres. Two knuckles are $2d$ apart, and
# the third is $h$ below them. Change any size, and run all cells for your own hand.

# %%
d, h, s = sp.symbols("d h s", positive=True)
finger, palm = [1.0, 0.8, 0.6], {d: 0.5, h: 0.75**0.5, s: 0.9}

ledger = Ledger("119adcf4", finger, palm)

# %% [markdown]
# Finger $i$ turns about the vertical by $\theta_i$, and bends in its own plane by $\psi_i$ and then
# $\phi_i$. Its three links have the lengths $l_{i1}$, $l_{i2}$ and $l_{i3}$.

# %%
theta, psi, phi = (sp.symbols(f"{name}1:4", real=True) for name in ("theta", "psi", "phi"))
lengths = sp.Matrix(3, 3, sp.symbols("l(1:4)(1:4)", positive=True))

fingers = []
for i, base in enumerate([(0, -d, h), (0, d, h), (0, 0, 0)]):
    joints = [sp.Matrix(base)]
    for length, tilt in zip(lengths[i, :], [0, psi[i], psi[i] + phi[i]], strict=True):
        level = length * cos(tilt)
        step = [level * cos(theta[i]), level * sin(theta[i]), length * sin(tilt)]
        joints.append(joints[-1] + sp.Matrix(step))
    fingers.append(joints)

tips = [joints[-1] for joints in fingers]
show_equation("tip", ("p_3", tips[2].applyfunc(sp.factor)))

# %% [markdown]
# The loops say that each pair of fingertips is $s$ apart.

# %%
pairs = [(0, 1), (1, 2), (2, 0)]
loops = sp.Matrix([(tips[i] - tips[j]).dot(tips[i] - tips[j]) - s**2 for i, j in pairs])
values = dict(zip(lengths, finger * 3, strict=True)) | palm
hand = mechlib.Mechanism(loops, [*theta, *psi], phi, values)

# %% [markdown]
# To get a grip, we take the closed pose nearest to a rough one.

# %%
rough = [0.4, 0.2, 0.3, 0.3, 0.5, 1.4, 1.0, -0.3, -1.3]
start = hand.assemble(least_squares(hand.residual, rough, hand.jacobian).x)
np.degrees(start).round()

# %% tags=["hide-input"]
points = {f"{i}{j}": joint for i, joints in enumerate(fingers) for j, joint in enumerate(joints)}


def picture(mechanism, poses):
    q = np.atleast_2d(poses)
    places = np.stack([mechanism.evaluate([list(p) for p in each], q) for each in fingers], axis=1)
    shapes = [Shape("plate", places[0, :, 0], "grey", "palm")]
    for i, joints in enumerate(places.transpose(1, 0, 2, 3)):
        across = np.column_stack([-np.sin(q[:, i]), np.cos(q[:, i]), 0 * q[:, i]])
        ends = np.array([-0.09, 0.09])[:, None]
        shapes += [
            Shape("link", joints[:, :3], "blue", "held by motors"),
            Shape("link", joints[:, 2:], "orange", "passive links"),
            Shape("motor", joints[:, [0]] + ends * [0, 0, 1], text="motor"),
            Shape("motor", joints[:, [1]] + ends * across[:, None]),
            Shape("axis", joints[:, [2]] + 0.7 * ends * across[:, None], text="passive joint"),
        ]
    return [
        *shapes,
        Shape("plate", places[:, :, 3], "green", "object"),
        Shape("joint", places[:, :, 3]),
    ]


# %% tags=["hide-input", "nbval-ignore-output"]
grip = hand.with_parameters({s: 2 * palm[d], h: np.sqrt(3) * palm[d]})
pose = np.repeat([-0.5, 0.6, 0.7], 3)
first, second, third = (grip.evaluate([list(p) for p in each], pose) for each in fingers)
shapes = picture(grip, pose)
forward = np.diff(third, axis=0) / np.array(finger)[:, None]
hinge = np.cross(forward[0], [0, 0, 1])
shapes += angle_mark(third[0], (0.45, 0, 0), pose[2], "θ₃")
shapes += angle_mark(third[1], 0.4 * forward[0], pose[5], "ψ₃", hinge)
shapes += angle_mark(third[2], 0.35 * forward[1], pose[8], "φ₃", hinge)
shapes += [Shape("name", third[:2], "blue", "l₃₁"), Shape("name", first[1:3], "blue", "l₁₂")]
shapes.append(Shape("name", third[2:], "orange", "l₃₃"))
shapes += [
    Shape("name", [first[0], second[0]], text="2d"),
    Shape("name", [first[3], second[3]], "green", "s"),
]
for end, name in [((0, -0.7, 0), "−y"), ((0.75, 0, 0), "x")]:
    shapes += [Shape("guide", [(0, 0, 0), end]), Shape("tag", [(0, 0, 0), end], text=name)]
shapes += [Shape("guide", [third[0], (first[0] + second[0]) / 2])]
shapes += [Shape("tag", [(2 * third[0] + first[0] + second[0]) / 4], text="h")]
shapes += [
    Shape("label", each[3:], text=f"p{i}")
    for i, each in zip("₁₂₃", (first, second, third), strict=True)
]
show(
    "symbols",
    Diagram(shapes, "Three three-link fingers on a palm hold a triangle", view=(0.4, -1.2)),
    "The hand and its symbols. Each finger has two motors, a passive joint and a ball at its tip.",
)
# %% [markdown]
# ## The matrix and its determinant
#
# Each loop holds two passive angles, so $K^*$ has one zero in each row. Its entries are long in
# symbols. So we write the determinant with a name for each, and give their values further on.


# %%
K_star = hand.symbolic.passive_jacobian
K = sp.Matrix(3, 3, lambda i, j: sp.Symbol(f"k_{i + 1}{j + 1}") * int(K_star[i, j] != 0))
show_equation("matrix", ("K^*", K), (r"\det K^*", K.det()))

# %% [markdown]
# An entry is twice the side of the triangle, dotted with the velocity that one passive joint gives
# its tip.

# %%
eq49 = sp.zeros(3)
for row, (i, j) in enumerate(pairs):
    eq49[row, i] = 2 * (tips[i] - tips[j]).dot(tips[i].diff(phi[i]))
    eq49[row, j] = -2 * (tips[i] - tips[j]).dot(tips[j].diff(phi[j]))

# %% tags=["hide-input"]
diagonal, cycle = K[0, 0] * K[1, 1] * K[2, 2], K[0, 1] * K[1, 2] * K[2, 0]
printed = eq49.copy()
printed[2, 2] = 2 * (tips[2] - tips[0]).dot(tips[2].diff(phi[1]))
# %% tags=["hide-input"]
ledger.claim(
    "selfmotion.hand-determinant",
    "Eqs. 49–50",
    "The hand's passive Jacobian and its determinant. One index and one sign need mending.",
    identical("Eq. 49", printed, K_star),
    identical("Eq. 50", diagonal - cycle, K.det()),
    correction=[
        identical("K₃₃ with ∂x₃/∂φ₃", eq49, K_star),
        identical("K₁₁K₂₂K₃₃ + K₁₂K₂₃K₃₁", diagonal + cycle, K.det()),
    ],
    printed="the entries of K*, with ∂x₃/∂φ₂ in K₃₃; det K* = K₁₁K₂₂K₃₃ − K₁₂K₂₃K₃₁",
)


# %% [markdown]
# ## The singular set
#
# We bend the third finger until the grip can no longer close, for several turns of that finger.
# Each limit is a gain singularity.


# %%
def limit_at(turn):
    q = hand.sweep(start[:6] + turn * np.eye(6)[2], start=start).q[0]
    for _ in range(40):
        bent = hand.sweep(q[:6] - np.outer([0, 0.15], np.eye(6)[5]), start=q)
        if bent.singularities:
            return bent.singularities[0].q
        q = bent.q[-1]
    raise ValueError("the third finger turns right round without a singularity")


limits = [limit_at(turn) for turn in np.linspace(-0.015, 0.015, 7)]
singular = limits[3]
found = hand.classify(singular)
print(f"gained {found.gained}, self motion {found.self_motion}, order {found.order}")
# %% [markdown]
# At that pose, these are $K$, for the six motors, and $K^*$.


# %%
jacobian = sp.Matrix(hand.jacobian(singular).round(2) + 0.0)
display(jacobian[:, :6], jacobian[:, 6:])


# %% tags=["hide-input", "nbval-ignore-output"]
arrows = Sketch(points, {}).arrows(hand, singular, found.gained_motions[0], 0.5, "gained velocity")
show(
    "singular",
    Diagram(picture(hand, singular) + arrows, "A grip with an arrow at each tip", view=(0.3, -1.1)),
    "A singular grip, and the velocities that the fingertips gain. The third tip barely moves.",
)

# %% tags=["hide-input"]
figure, axes = plt.subplots()
edge = np.degrees(limits)[:, [2, 5]].T
axes.fill_between(*edge, edge[1].max() + 3, color="C0", alpha=0.18, lw=0)
axes.plot(*edge, color="C4")
axes.plot(*edge[:, 3], "ko")
axes.set(xlabel="θ₃ (°)", ylabel="ψ₃ (°)")
show(
    "slice",
    figure,
    "A slice of the singular set (red). It bounds the third finger's motor angles on this mode.",
    alt="A curve with a dot on it bounds a shaded region from below.",
)
# %% [markdown]
# ## The paper's self motion
#
# Take identical fingers in identical poses, so that the triangle is a copy of the base. It then
# translates on a circle. The loops give the two conditions on the design.


# %%
alike = {each: group[0] for group in (theta, psi, phi) for each in group}
alike |= {lengths[i, j]: lengths[0, j] for i in range(3) for j in range(3)}
conditions = mechlib.identity_conditions(loops.subs(alike), [phi[0]])
(design,) = sp.solve(conditions, [s, h], dict=True)
show_equation("conditions", [(each, 0) for each in conditions])
show_equation("design", [(s, design[s]), (h, design[h])])

copy = hand.with_parameters({key: value.subs(values) for key, value in design.items()})
copy_pose = np.repeat([0.4, 0.3, 0.5], 3)
assert copy.classify(copy_pose).self_motion
# %% [markdown]
# The gained rates must satisfy $K^*\dot\phi = 0$. The third row of the printed Eq. 51 has its two
# entries swapped, and Eq. 54 names $K_{21}$, which is zero.


# %% tags=["hide-input"]
k, c = hand.passive_jacobian(singular), copy.passive_jacobian(copy_pose)
_, rate2, rate3 = found.gained_motions[0, 6:] / found.gained_motions[0, 6]
# %% tags=["hide-input"]
ledger.claim(
    "selfmotion.hand-rates",
    "Eqs. 51–54",
    "The gained rates of the hand. Two indices need mending.",
    close_to("K₃₁·dφ₃/dφ₁ + K₃₃ = 0", 0, k[2, 0] * rate3 + k[2, 2], 1e-7),
    close_to("K₂₂ = −K₂₁", -c[1, 0], c[1, 1], 1e-9),
    correction=[
        close_to("K₃₁ + K₃₃·dφ₃/dφ₁ = 0", 0, k[2, 0] + k[2, 2] * rate3, 1e-7),
        close_to("K₂₂ = −K₂₃", -c[1, 2], c[1, 1], 1e-9),
        close_to("Eq. 52", [-k[0, 0] / k[0, 1], -k[2, 0] / k[2, 2]], [rate2, rate3], 1e-7),
        close_to("Eq. 53 for this motion", 1, copy.classify(copy_pose).gained_motions[0, 6:], 1e-9),
    ],
    printed="K₃₁·dφ₃/dφ₁ + K₃₃ = 0 in Eq. 51, and K₂₂ = −K₂₁ in Eq. 54; the rates of Eqs. 52 and "
    "53",
    using="a singular grip and a self motion of our hand",
)


# %% [markdown]
# The paper's summary asks for $l_{i1} = l_{i2} = l_{i3}$, equal links within each finger. Its
# derivation needs equal fingers instead. Eqs. 57 and 58 also have one sign to mend.


# %% tags=["hide-input"]
in_step = {theta[i]: theta[0] for i in range(3)} | {lengths[i, 2]: lengths[0, 2] for i in range(3)}
in_step |= {phi[i]: phi[0] + psi[0] - psi[i] for i in range(3)}
reach = [lengths[i, 0] + lengths[i, 1] * cos(psi[i]) for i in range(3)]
rise = [lengths[i, 1] * sin(psi[i]) for i in range(3)]


def eq57_58(sign):
    rows = []
    for i, sideways, upward in [(1, 2 * d, 0), (2, d, h)]:
        ahead = reach[0] - reach[i]
        across = sideways + sign * ahead * sin(theta[0])
        rows.append((ahead * cos(theta[0])) ** 2 + across**2 + (upward + rise[0] - rise[i]) ** 2)
    return identical(
        f"Eqs. 57–58 with {'+' if sign > 0 else '−'}",
        rows,
        [(loops[i] + s**2).subs(in_step) for i in (0, 2)],
    )


unlike = copy.with_parameters(dict(zip(lengths, np.repeat([0.8, 0.7, 0.6], 3), strict=True)))
circle = copy_pose + np.outer(np.linspace(0, 6, 20), np.repeat([0, 0, 1], 3))

ledger.claim(
    "selfmotion.hand-fsm",
    "Eqs. 55–58",
    "The hand has a self motion if s = 2d, h = √3·d, and the three fingers are identical.",
    eq57_58(+1),
    close_to("loops shut with equal links within each finger", 0, unlike.residual(circle), 1e-12),
    correction=[
        eq57_58(-1),
        close_to("loops shut with equal fingers", 0, copy.residual(circle), 1e-12),
        identical("s = 2d and h = √3·d", [2 * d, sp.sqrt(3) * d], [design[s], design[h]]),
    ],
    printed="one family of self motions has s = 2d, h = √3·d, equal θᵢ and lᵢ₁ = lᵢ₂ = lᵢ₃. Eqs. "
    "57–58 have 2d + … and d + …",
    using="our lengths, for following the motion",
)


# %% [markdown]
# ## Two more self motions
#
# The paper infers that the three passive links must be equal and parallel, by a step that it says
# holds in general. It fails if the three passive joints share one axis. The object and those links
# then turn about it as one body, whatever their lengths. We place two tips at will, and the third
# where the triangle puts it.


# %%
side, height = 1.2, 1.2
first = 0.5 + 0j  # each tip as x + iz, seen from the common axis
second = 0.8 * np.exp(1j * np.arccos((0.5**2 + 0.8**2 - (side**2 - 1)) / (2 * 0.5 * 0.8)))
half = (second - first) / 2
third = first + half + 1j * half * np.sqrt((side**2 - 0.5**2) / abs(half) ** 2 - 1)
distal = np.abs([first, second, third])
distal.round(3)

# %% [markdown]
# The motors bend the fingers until their passive joints line up.

# %%
sizes = dict(zip(lengths, np.column_stack([np.ones((3, 2)), distal]).flat, strict=True))
coaxial = hand.with_parameters(sizes | {d: 0.5, s: side, h: height})
bends = np.arcsin(height / 2) * np.array([-1, -1, 1])
coaxial_pose = np.r_[0, 0, 0, bends, np.angle([first, second, third]) - bends]
turned = coaxial_pose + np.outer(np.linspace(0, 6, 20), np.repeat([0, 0, 1], 3))
print("self motion:", coaxial.classify(coaxial_pose).self_motion)

# %% [markdown]
# The paper's Eq. 53 also has equal rates as the only solution. Now let only the first two passive
# joints share an axis, and put the third fingertip on it. That finger can then rest.

# %%
spoke = np.sqrt(side**2 - 0.5**2)
sizes = dict(zip(lengths, [1, 1, spoke, 1, 1, spoke, 1, 1, 1], strict=True))
pivoted = hand.with_parameters(sizes | {d: 0.5, s: side, h: 1})
apart = 2 * np.arcsin(np.sqrt(side**2 - 1) / (2 * spoke))
pivoted_pose = np.r_[np.zeros(6), 0.3, 0.3 + apart, np.pi / 2]
about_tip = pivoted.classify(pivoted_pose)
spin_rates = about_tip.gained_motions[0, 6:].round(9) + 0.0
print(f"self motion: {about_tip.self_motion}, with the rates {spin_rates}")

# %% tags=["hide-input", "nbval-ignore-output"]
scenes = {}
motions = {"translation (the paper's)": (copy, copy_pose), "spin": (coaxial, coaxial_pose)}
motions["spin about a fingertip"] = pivoted, pivoted_pose
for name, (mechanism, q) in motions.items():
    poses = mechanism.follow_self_motion(q, samples=91).q
    scenes[name] = Scene(picture(mechanism, poses), np.degrees(abs(poses[:, 6] - q[6])))
player = Player(
    scenes,
    "Three fingers whose last links carry a triangle round while their motors stand still",
    x_label="turn of φ₁ (°)",
    parameter="Self motion",
    view=(0.35, -1.05),
    seconds=6,
)
show("player", player, "Three designs of hand, each with a self motion. All motors are locked.")
# %% tags=["hide-input"]
spun = pivoted_pose + np.outer(np.linspace(0, 6, 20), np.r_[np.zeros(6), 1, 1, 0])
assert abs(coaxial.residual(turned)).max() < 1e-12
ledger.claim(
    "selfmotion.hand-fsm-unique",
    "Eqs. 53, 56",
    "In a self motion of the hand, all three passive joints turn at one rate.",
    holds(
        "the rates are (1, 1, 1)",
        not about_tip.self_motion or np.allclose(spin_rates, 1),
        f"the object can spin about a fingertip, at the rates {tuple(map(int, spin_rates))}",
    ),
    holds(
        "l₁₃ = l₂₃ = l₃₃",
        not coaxial.classify(coaxial_pose).self_motion,
        "Eq. 56 has an exception too, which its wording allows: on one axis, links of "
        "{:.3f}, {:.3f} and {:.3f} m spin freely".format(*distal),
    ),
    confirmation=[
        holds(
            "that spin opens the loops",
            abs(pivoted.residual(spun)).max() > 1e-12,
            "substituting the spin about a fingertip keeps the loops shut to 1e-12",
        )
    ],
    printed="dφᵢ/dφ₁ = 1 is the only solution (Eq. 53). In general the tips' velocities are then "
    "equal, so that l₁₃ = l₂₃ = l₃₃ (Eq. 56)",
)

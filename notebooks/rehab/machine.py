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
# # How does the machine move?
#
# Yavuz (2017) puts a spherical wrist mechanism on top of a planar one, so that five motors on the
# table move a patient's forearm. We check its mobility, its inverse kinematics and its Jacobians.


# %%
import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from scipy.spatial.transform import Rotation
from sympy import cos, sin

import mechlib
from mechlib.claims import Ledger, close_to, holds, identical
from mechlib.drawing import Diagram, Player, Scene, Shape, angle_mark, draw, use_book_style
from mechlib.notebook import glue_text, show, show_equation, slider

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
# A pose is three wrist angles $\delta$ and the position of the wrist's centre P. Here are the five
# motor angles, in degrees, at home and at one other pose.

# %%
thesis = mechlib.PlanarSphericalRobot(arcs, np.divide(legs, 1000), np.divide(arm, 1000))
state = thesis.solve([np.zeros(5), [*np.radians([20, 10, -15]), 0, 0]])
np.degrees(state.motors).round(3)

# %% tags=["hide-input"]
LEGS, Z = ["blue", "orange", "purple", "gold"], np.array([0, 0, 1.0])


def arc(start, end, count=6):
    chord = start[:, None] + np.linspace(0, 1, count)[:, None] * (end - start)[:, None]
    return chord / np.linalg.norm(chord, axis=-1, keepdims=True)


def wrist_axes(robot, poses):
    """Return the middle and the last axis of all four spherical legs, (N, 4, 2, 3)."""
    alpha1, alpha2, beta = robot.arcs
    last = Rotation.from_euler("xyz", poses[:, :3]).apply([-np.sin(beta), 0, np.cos(beta)])
    turn = mechlib.spherical_leg(last, alpha1, alpha2, 1).first
    middle = np.sin(alpha1) * np.c_[np.sin(turn), -np.cos(turn), 0 * turn] + np.cos(alpha1) * Z
    return np.concatenate([robot.solve(poses).axes, np.stack([middle, last], 1)[:, None]], axis=1)


def upright(kind, place, below, above, text=""):
    return Shape(kind, np.stack([place - below * Z, place + above * Z], axis=1), text=text)


# %% tags=["hide-input"]
def picture(robot, poses, shown=range(4)):
    """Draw all 20 joints. The legs lie at four heights and on four spheres, to keep them apart."""
    poses = np.atleast_2d(poses)
    joints, axes = (
        np.pad(robot.solve(poses).joints, [(0, 0)] * 3 + [(0, 1)]),
        wrist_axes(robot, poses),
    )
    centre = joints[:, 3, 2] + 0.55 * Z
    corners = centre[:, None] - 0.15 * axes[:, :, 1]
    table = [(x, y, -0.05) for x, y in [(-0.35, -0.45), (0.55, -0.45), (0.55, 0.3), (-0.35, 0.3)]]
    shapes = [Shape("area", table)]
    for i in shown:
        colour, level, radius = LEGS[i], [0.07, 0.15, 0.11, 0.03][i], 0.2 + 0.03 * i
        base, elbow, tip = (joints[:, i] + level * Z).transpose(1, 0, 2)
        middle, last = -axes[:, i, 0], -axes[:, i, 1]
        first_arc = centre[:, None] + radius * arc(0 * middle - Z, middle)
        post = np.stack([tip, tip + (0.55 - radius - level) * Z], axis=1)
        shapes += [
            Shape(
                "link",
                np.stack([joints[:, i, 0], base, elbow, tip], axis=1),
                colour,
                f"leg {i + 1}",
            ),
            Shape("link", np.concatenate([post, first_arc], axis=1), colour),
            Shape("link", centre[:, None] + (radius - 0.02) * arc(middle, last), colour),
            Shape("link", np.stack([centre + (radius - 0.02) * last, corners[:, i]], 1), "green"),
            upright("motor", joints[:, i, 0], 0.05, 0.03, "motor"),
            upright("motor" if i == 3 else "axis", elbow, 0.025, 0.025),
            upright("axis", tip, 0.025, 0.025, "joint"),
        ]
        for axis in (middle, last):
            ends = centre[:, None] + np.array([[radius - 0.035], [radius + 0.015]]) * axis[:, None]
            shapes.append(Shape("axis", ends))
    shapes += [Shape("plate", corners, "green", "platform"), Shape("dot", centre[:, None], "red")]
    return [*shapes, Shape("tag", np.stack([centre, centre + 0.03 * Z], axis=1), text="P")]


# %% [markdown]
# The thesis's equations give each link $c$ the angle of its spherical joint. The player's second
# slider adds an offset between the two, for leg 1. Its note tests the path, and then a grid over
# the workspace. [The third notebook](runs.ipynb) confirms the clear range by a local search.

# %% tags=["hide-input", "nbval-ignore-output"]
times = np.linspace(0, 8, 65)
wave, swell = np.sin(np.pi * times / 4), np.cos(np.pi * times / 4)
path = np.column_stack(
    [0.35 + 0.4 * wave, 0.6 * wave * swell, -0.5 * wave, 0.1 * swell, 0.1 * wave]
)
ends = np.array(
    [[*np.radians([-5, -25, -35]), -0.12, -0.12], [*np.radians([45, 35, 35]), 0.12, 0.12]]
)
workspace = np.stack(np.meshgrid(*np.linspace(*ends, 5).T), axis=-1).reshape(-1, 5)


def crossing_legs(robot, poses):
    sines = robot.solve(poses).coupling
    return [leg for leg, each in enumerate(sines.T, 1) if (each < 0).any() and (each > 0).any()]


scenes = {}
for offset in range(-15, 91, 15):
    robot = mechlib.PlanarSphericalRobot(arcs, thesis.legs, thesis.arm, np.radians([offset, 0, 0]))
    here = crossing_legs(robot, path)
    note = f"Singular on this path: {' and '.join(f'leg {leg}' for leg in here) or 'no leg'}."
    if 1 not in here and 1 in crossing_legs(robot, workspace):
        note += " Leg 1 still is elsewhere in the workspace."
    elif 1 not in here:
        note += " Leg 1 is clear in the whole workspace."
    sines = {f"leg {leg}": each for leg, each in enumerate(robot.solve(path).coupling.T, 1)}
    scenes[offset] = Scene(picture(robot, path), times, sines, note=note)
player = Player(
    scenes,
    "Four planar legs carry and turn a spherical wrist platform",
    x_label="time (s)",
    y_label="sine from link c to link b",
    parameter="offset of leg 1 (°)",
    y_limits=(-1.05, 1.05),
    seconds=8,
    view=(0.32, -0.9),
    start=0,
)
show(
    "player",
    player,
    "The robot exercises a wrist at P. Where a curve crosses zero, that leg loses its hold on "
    "the platform. The second slider turns leg 1's short lever c against its first arc. Legs 2 and "
    "3 have no such offset. The heights and the wrist's size are our choice.",
)
# %% tags=["hide-input", "nbval-ignore-output"]
shapes = picture(thesis, [0, 0, 0.6, 0, 0], shown=[0])[1:]
planar, bent, last_link = (shape.points[0] for shape in shapes[:3])
pieces = {"a": planar[1:3], "b": planar[2:4], "c": bent[1:3], "α₁": bent[4:6], "α₂": last_link[2:4]}
shapes += [Shape("name", ends, "blue", name) for name, ends in pieces.items()]
shapes = [shape for shape in shapes if shape.kind != "plate"]
shapes.append(Shape("guide", [(0, 0, -0.05), (0, 0, 0.55)], text="the vertical through P"))
show(
    "leg",
    Diagram(shapes, "One leg of five joints, from its motor to the platform", view=(0.3, -1.8)),
    "Leg 1 alone, up to the green stub of the platform. "
    "Its first three axes are vertical, and its last two point at P. One rigid link "
    "holds the lever c and the arc α₁.",
)

# %% [markdown]
# In JupyterLab, five sliders move the pose. The title gives the least sine of any transmission
# angle, which is zero at a singularity.


# %% tags=["hide-input", "skip-execution", "remove-output", "nbval-ignore-output"]
def explore(roll, pitch, yaw, px, py):
    pose = [*np.radians([roll, pitch, yaw]), px / 1000, py / 1000]
    axes = plt.figure(figsize=(6, 4)).add_subplot(projection="3d")
    draw(axes, picture(thesis, pose))
    axes.view_init(28, -60)
    axes.set_title(f"least transmission sine {thesis.solve(pose).transmission.item():.3f}")
    plt.show()


ipywidgets.interactive(
    explore,
    roll=slider("δ₁ (°)", 0, -5, 45, 1),
    pitch=slider("δ₂ (°)", 0, -25, 35, 1),
    yaw=slider("δ₃ (°)", 0, -35, 35, 1),
    px=slider("Px (mm)", 0, -120, 120, 5),
    py=slider("Py (mm)", 0, -120, 120, 5),
)


# %% [markdown]
# ## One spherical leg
#
# The first joint turns about the vertical by $\theta_1$, and the second about the middle axis $v$
# by $\theta_2$. The leg must bring its last axis $w$ to the platform's.

# %%
t1, t2, al1, al2 = sp.symbols("theta1:3 alpha1:3", real=True)
Rx, Ry, Rz, up = sp.rot_ccw_axis1, sp.rot_ccw_axis2, sp.rot_ccw_axis3, sp.Matrix([0, 0, 1])
v = Rz(t1) * Rx(al1) * up
w = wx, wy, wz = Rz(t1) * Rx(al1) * Rz(t2) * Rx(al2) * up
show_equation("middle_axis", ("v", v))

# %% [markdown]
# The second link keeps $v$ and $w$ an arc $\alpha_2$ apart. For a given $w$, that is one equation
# in $\theta_1$.

# %%
given = sp.Matrix(sp.symbols("w_x w_y w_z", real=True))
left = given[0] * sin(t1) - given[1] * cos(t1)
right = (cos(al2) - given[2] * cos(al1)) / sin(al1)
assert identical("v·w = cos α₂", (v.dot(given) - cos(al2)) / sin(al1), left - right).agrees
show_equation("spherical_closure", (left, right, "k"))

# %% [markdown]
# It has two roots. This one must be the library's leg at any pose.

# %%
k = sp.Symbol("k")
bearing, opening = sp.atan2(given[1], given[0]), sp.asin(k / sp.sqrt(given[0] ** 2 + given[1] ** 2))
show_equation("spherical_solution", (t1, bearing + opening))

box = [-0.08, -0.4, -0.6, -0.12, -0.12], [0.7, 0.6, 0.6, 0.12, 0.12]
poses = np.random.default_rng(0).uniform(*box, (30, 5))
poses = poses[np.isfinite(thesis.solve(poses).motors).all(axis=1)]
state = thesis.solve(poses)
formula = sp.lambdify([*given, al1, al2], (bearing + opening).subs(k, right))
by_formula = formula(*state.axes[:, :, 1].transpose(2, 0, 1), *arcs[:2])
assert abs(np.sin((by_formula - state.upper.first) / 2)).max() < 1e-10

# %% [markdown]
# For leg 1 at home, the numbers are these.

# %%
home = thesis.solve(np.zeros(5))
middle, last = home.axes[0, 0]
level = float(right.subs(dict(zip([given[2], al1, al2], [last[2], *arcs[:2]], strict=True))))
turn = home.upper.first[0, 0]
print(f"w = {last.round(3) + 0.0}, k = {level:.3f}, θ₁ = {np.degrees(turn):.2f}°")
glue_text(
    w="({:z.3f}, {:z.3f}, {:z.3f})".format(*last), k=f"{level:.3f}", turn=f"{np.degrees(turn):.2f}"
)

# %% tags=["hide-input", "nbval-ignore-output"]
shown = {t1: 0.9, t2: 2.0, al1: arcs[0], al2: arcs[1]}
middle, last = (np.array(axis.subs(shown), dtype=float).ravel() for axis in (v, w))
first_arc, second_arc = (
    arc(Z[None], middle[None], 12)[0],
    0.9 * arc(middle[None], last[None], 12)[0],
)
circle = np.linspace(0, 2 * np.pi, 49)
rim = np.c_[np.cos(circle), np.sin(circle), 0 * circle]
shapes = [
    Shape("area", rim),
    Shape("trace", np.sin(arcs[0]) * rim + np.cos(arcs[0]) * Z, "red", "path of v"),
    Shape("link", first_arc, "blue", "first link"),
    Shape("link", second_arc, "orange", "second link"),
    Shape("name", first_arc[5:7], "blue", "α₁"),
    Shape("name", second_arc[5:7], "orange", "α₂"),
    Shape("dot", [np.zeros(3)]),
    Shape("label", [np.zeros(3)], text="P"),
]
for axis, name in [(Z, "z"), (middle, "v"), (last, "w")]:
    shapes += [
        Shape("guide", [0 * axis, axis]),
        Shape("axis", [0.85 * axis, 1.05 * axis], text="joint"),
    ]
    shapes.append(Shape("tag", [axis, 1.17 * axis], text=name))
shapes += angle_mark(np.zeros(3), (0, -0.6, 0), shown[t1], "θ₁")
shapes += [Shape("guide", [np.zeros(3), middle * [1, 1, 0], middle])]
shapes += [Shape("tag", [(0, 0, 0), (0, -0.86, 0)], text="−y")]
show(
    "spherical_leg",
    Diagram(shapes, "Two curved links on a sphere, whose three axes meet at P", view=(0.45, -0.15)),
    "One spherical leg. Its three joint axes z, v and w meet at P, so its links are arcs.",
)

# %% [markdown]
# The thesis solves the same equation by the tangent of the half angle. We put our $w$ into each of
# its printed steps.

# %% tags=["hide-input"]
bend = cos(al2) * sin(al1) + cos(al1) * cos(t2) * sin(al2)
eq6 = [
    sin(t1) * bend + sin(al2) * cos(t1) * sin(t2),
    -cos(t1) * bend + sin(al2) * sin(t1) * sin(t2),
    cos(al1) * cos(al2) - cos(t2) * sin(al1) * sin(al2),
]


def eq11(x, y, z, first, second):
    level = (np.cos(second) - z * np.cos(first)) / np.sin(first)
    p, r, s = level - y, -2 * x, level + y
    return 2 * np.arctan((-r - np.sqrt(r**2 - 4 * p * s)) / (2 * p))


printed = eq11(*state.axes[:, :, 1].transpose(2, 0, 1), *arcs[:2])
# %% tags=["hide-input"]
ledger.claim(
    "rehab.spherical-ik",
    "Eqs. 5–15",
    "The spherical legs' inverse kinematics. Eq. 7 is printed twice, and the second is right.",
    identical("Eq. 6", eq6, w),
    identical("Eq. 7", wx * sin(t1), wy * cos(t1) + bend),
    identical("Eq. 13", sin(t2), (wx * cos(t1) + wy * sin(t1)) / sin(al2)),
    identical("Eq. 14", cos(t2), -(wz - cos(al1) * cos(al2)) / (sin(al1) * sin(al2))),
    close_to("Eqs. 11–12", 0, np.sin((printed - state.upper.first) / 2), 1e-10),
    printed="the last axis w (Eq. 6), θ₁ by the tangent of the half angle (Eqs. 7–12), and θ₂ "
    "(Eqs. 13–15)",
    using="the root of Eq. 11 with the minus sign, at random poses",
)


# %% [markdown]
# ## The order of the rotations
#
# Eq. 2 turns about $x$ first and Eq. 4 about $z$ first. The angular velocity of Eqs. 47–49 tells
# which one the thesis used.


# %%
delta = d1, d2, d3 = sp.symbols("delta1:4", real=True)
eq2, eq4 = Rz(d3) * Ry(d2) * Rx(d1), Rx(d1) * Ry(d2) * Rz(d3)
E = sp.Matrix([[cos(d2) * cos(d3), -sin(d3), 0], [cos(d2) * sin(d3), cos(d3), 0], [-sin(d2), 0, 1]])
rest = [Rz(gamma) * Rx(arcs[2]) * up for gamma in (0, sp.pi / 2, sp.pi)]
E


# %% tags=["hide-input"]
def order_checks(name, rotation):
    spins = [rotation.diff(angle) * rotation.T for angle in delta]
    omega = sp.Matrix([[spin[2, 1], spin[0, 2], spin[1, 0]] for spin in spins]).T
    turned = rotation.subs(dict(zip(delta, np.radians([45, 35, 21]), strict=True)))
    joints = np.array([list(turned * each) for each in rest], dtype=float)
    reached = bool(np.isfinite(mechlib.spherical_leg(joints, *arcs[:2], 1).first).all())
    outcome = "reached" if reached else "out of reach"
    return [
        identical(f"ω of {name}", E, omega),
        holds("our test pose (45°, 35°, 21°)", reached, f"the test pose is {outcome}"),
    ]


# %% tags=["hide-input"]
ledger.claim(
    "rehab.rotation-order",
    "Eqs. 2, 4, 47–49",
    "The platform's rotation. Eq. 4 has the opposite order to Eq. 2, and only Eq. 2 fits the rest.",
    *order_checks("Eq. 4", eq4),
    correction=order_checks("Eq. 2", eq2),
    printed="the order z·y·x in Eq. 2 and x·y·z in Eq. 4, and the angular velocity of Eqs. 47–49",
    using="a test pose inside the workspace, δ = (45°, 35°, 21°)",
)


# %% [markdown]
# ## One planar leg
#
# The leg's tip is at $(X, Y)$ from its motor. Link $b$ must span the distance from the elbow, which
# is one equation in the motor's angle $q$.

# %%
a, b = sp.symbols("a b", positive=True)
q, across, upward = sp.symbols("q X Y", real=True)
closure = (across - a * cos(q)) ** 2 + (upward - a * sin(q)) ** 2 - b**2
left, right = across * cos(q) + upward * sin(q), (across**2 + upward**2 + a**2 - b**2) / (2 * a)
assert identical("the closure", closure / (2 * a), right - left).agrees
show_equation("planar_closure", (left, right, "m"))

# %% [markdown]
# Of its two roots, this one bends the elbow to the left. It must be the library's too.

# %%
m = sp.Symbol("m")
root = sp.atan2(upward, across) - sp.acos(m / sp.sqrt(across**2 + upward**2))
show_equation("planar_solution", (q, root))

reach = (state.joints[:, :3, 2] - state.joints[:, :3, 0]).transpose(2, 0, 1)
by_formula = sp.lambdify([across, upward, a, b], root.subs(m, right))(*reach, *thesis.legs.T[:2])
assert abs(np.sin((by_formula - state.motors[:, :3]) / 2)).max() < 1e-10

base, elbow, tip = 1000 * home.joints[0, 0]
glue_text(
    tip="({:.1f}, {:.1f})".format(*tip - base),
    m=f"{(elbow - base) @ (tip - base) / legs[0][0]:.1f}",
    motor=f"{np.degrees(home.motors[0, 0]):.2f}",
    coupling=f"{home.coupling[0, 0]:.3f}",
)

# %% tags=["hide-input", "nbval-ignore-output"]
yaws = np.arange(-35, 36)
turning = thesis.solve(np.outer(np.radians(yaws), [0, 0, 1, 0, 0]))
base, elbow, tip = turning.joints[:, 0].transpose(1, 0, 2)
shapes = [Shape("guide", np.stack([elbow, tip + 0.4 * (tip - elbow)], axis=1))]
shapes += [Shape("pivot", base[:1]), Shape("motor", base[:1], text="motor")]
for ends, colour, name in [
    ((base, elbow), "blue", "a"),
    ((elbow, tip), "blue", "b"),
    ((tip, 0 * tip), "blue", "c"),
]:
    bar = np.stack(ends, axis=1)
    shapes += [Shape("link", bar, colour, "leg 1"), Shape("name", bar, colour, name)]
shapes += [Shape("joint", np.stack([base, elbow, tip], axis=1)), Shape("dot", [[0, 0]], "red")]
shapes += [Shape("label", [[0, 0]], text="P"), Shape("label", tip[:, None], text="T")]
shapes += angle_mark(base[0], (0.3, 0), turning.motors[:, 0], "q")
player = Player(
    Scene(shapes, yaws, {"": turning.coupling[:, 0]}),
    "A two-link leg pushes a short third link round the point P",
    x_label="wrist angle δ₃ (°)",
    y_label="sine from link c to link b",
)
show(
    "planar_leg",
    player,
    "Leg 1 from above, with no offset, as the wrist turns about the vertical. Where link c lies "
    "along link b, the motor cannot turn it.",
)

# %% [markdown]
# The thesis's Eq. 21 should eliminate the second link's angle in the same way.

# %% tags=["hide-input"]
X, Y = a * cos(t1) + b * cos(t2), a * sin(t1) + b * sin(t2)
half = sp.tan(t1 / 2)


def planar_checks(name, length, sign):
    s2 = X**2 + Y**2 + a**2 + sign * b**2
    p2, r2 = -2 * a * Y, -2 * a * X
    eq21 = s2 + r2 * cos(t1) - 2 * Y * length * sin(t1)
    eq23 = r2 + s2 + 2 * p2 * half + (s2 - r2) * half**2
    return [identical(f"Eq. 21 {name}", 0, eq21), identical("Eq. 23", 0, eq23)]


# %% tags=["hide-input"]
ledger.claim(
    "rehab.planar-ik",
    "Eqs. 16–28",
    "The planar legs' inverse kinematics. Eq. 21 and s₂ take −b², and the sine term takes a.",
    *planar_checks("with +b², and b in the sine term", b, +1),
    correction=planar_checks("with −b², and a in the sine term", a, -1),
    printed="Eq. 21 with +b², and with b in its sine term; s₂ with +b²",
)


# %% [markdown]
# The fourth leg is the same problem. The thesis writes its second link's angle as
# $\theta_{24} - \theta_{14}$. Its formulas keep to that, but $\theta_{24}$ is then not the angle of
# the motor that it puts at the elbow.


# %% tags=["hide-input"]
theta24 = t2 + t1
level = X**2 + Y**2 + a**2 - b**2
p3, r3 = level + 2 * a * X, -4 * a * Y
eq35_36 = [
    X * cos(t1) - a * cos(2 * t1) - Y * sin(t1),
    (X - 2 * a * cos(t1) + Y / sp.tan(t1)) * sin(t1),
]

ledger.claim(
    "rehab.leg4-ik",
    "Eqs. 29–37",
    "The fourth leg's inverse kinematics. One sign in s₃ changes, and θ₂₄ is no joint angle.",
    identical("Eq. 32 with s₃ = p₃", 0, p3 * half**2 + r3 * half + p3),
    identical("θ₂₄ and the elbow's angle", theta24, t2 - t1),
    correction=[
        identical("s₃ with +2a₄(d_x4 − Px)", 0, p3 * half**2 + r3 * half + level - 2 * a * X),
        identical("elbow angle = θ₂₄ − 2θ₁₄", theta24 - 2 * t1, t2 - t1),
        identical("Eqs. 35–36", eq35_36, [b * cos(theta24), b * sin(theta24)]),
    ],
    printed="s₃ the same as p₃; link b at the angle θ₂₄ − θ₁₄, with θ₂₄ as the fifth active joint, "
    "whose motor is at the elbow",
)


# %% [markdown]
# ## Forward kinematics, as a round trip
#
# We write the whole machine as a `Mechanism`, give it only the motor angles along a short path, and
# expect the poses back.


# %%
motors, links = sp.symbols("q1:6"), sp.symbols("phi1:4")
P = sp.Matrix(sp.symbols("Px Py"))


def along(angle):
    return sp.Matrix([cos(angle), sin(angle)])


loops = []
for (first, second, c, *base), motor, phi, joint in zip(
    thesis.legs, motors, links, rest, strict=False
):
    link_b = P + c * along(phi) - sp.Matrix(base) - first * along(motor)
    loops.append(link_b.dot(link_b) - second**2)
    loops.append(v.subs({t1: phi, al1: arcs[0]}).dot(eq2 * joint) - np.cos(arcs[1]))

# %% [markdown]
# The fourth leg adds two equations, for P.

# %%
first, second, *base = thesis.arm
placed = sp.Matrix(base) + first * along(motors[3]) + second * along(motors[3] + motors[4])
machine = mechlib.Mechanism([*loops, *(placed - P)], motors, [*delta, *P, *links])

path = np.linspace([0, 0, -0.1, 0, 0], [0.15, 0.1, -0.4, 0.02, 0.01], 20)
inverse = thesis.solve(path)
start = [*inverse.motors[0], *path[0], *inverse.upper.first[0]]
forward = machine.sweep(np.unwrap(inverse.motors, axis=0), start=start)
returned = abs(forward.q[:, 5:10] - path).max() < 1e-10
assert returned or ledger.own
print("The poses come back." if returned else "This path meets a singularity.")
# %% [markdown]
# ## The Jacobians
#
# Differentiating a leg's closure gives its rates. We name each dot and cross product, and check
# the named form against the derivative. First the planar leg, whose tip is at P plus link $c$.

# %%
lever, spin, motor_rate = sp.symbols(r"c \dot\theta_1 \dot{q}")
slide, omega = sp.Matrix(sp.symbols("u_x u_y")), sp.Matrix(sp.symbols("omega_x omega_y omega_z"))
vector_a, vector_c = a * along(q), lever * along(t1)
vector_b = P + vector_c - vector_a
rate = (vector_b.T * vector_b / 2).jacobian([*P, t1, q]).dot([*slide, spin, motor_rate])

names = pushed, c_b, a_b = sp.symbols(
    [
        r"\boldsymbol{b}\cdot\dot{P}",
        r"(\boldsymbol{c}\times\boldsymbol{b})",
        r"(\boldsymbol{a}\times\boldsymbol{b})",
    ]
)
meanings = [vector_b.dot(slide), *(each.row_join(vector_b).det() for each in (vector_c, vector_a))]
planar_rates = pushed + c_b * spin, a_b * motor_rate
spelt_out = (planar_rates[0] - planar_rates[1]).subs(dict(zip(names, meanings, strict=True)))
assert identical("the planar leg's rates", spelt_out, rate).agrees
show_equation("planar_rates", planar_rates)

# %% [markdown]
# In the spherical leg, $w$ turns with the platform's angular velocity $\omega$.

# %%
rate = v.diff(t1).dot(given) * spin + v.dot(omega.cross(given))
turned, upright_part = sp.symbols([r"(v\times{w})\cdot\omega", r"(v\times{w})_z"])
meanings = {turned: v.cross(given).dot(omega), upright_part: v.cross(given)[2]}
spelt_out = (upright_part * spin - turned).subs(meanings)
assert identical("the spherical leg's rates", spelt_out, rate).agrees
show_equation("spherical_rates", (turned, upright_part * spin))

# %% [markdown]
# Eliminating the spin of link $c$ between the two leaves the leg's row of $J_x$ and of $J_q$.

# %%
row_x, row_q = (
    sp.expand(upright_part * side.subs(spin, turned / upright_part)) for side in planar_rates
)
show_equation("leg_row", (r"(J_x\dot x)_i", row_x), (r"(J_q\dot q)_i", row_q))

# %% [markdown]
# For a spherical leg with middle axis $v$, the row of $J_x$ is $v \times w$ and acts on the angular
# velocity. The printed Eq. 54 holds the angles $\delta$, so it must act on their rates.


# %% tags=["hide-input"]
row, shift = v.cross(w), d3 - t1
eq54 = sin(al2) * sp.Matrix(
    [
        sin(al1) * sin(d2) * sin(t2)
        - cos(d2) * (cos(shift) * cos(t2) + cos(al1) * sin(shift) * sin(t2)),
        cos(t2) * sin(shift) - cos(al1) * cos(shift) * sin(t2),
        -sin(al1) * sin(t2),
    ]
)
eq53 = identical("Jq (Eq. 53)", sin(al1) * sin(al2) * sin(t2), up.dot(row))

ledger.claim(
    "rehab.spherical-jacobian",
    "Eqs. 53–54",
    "The spherical Jacobians. Eq. 54 acts on the Euler rates, with the opposite sign.",
    eq53,
    identical("Eq. 54 and v × w", eq54, row),
    correction=[eq53, identical("Eq. 54 = −Eᵀ(v × w), where ω = E·δ̇", eq54, -E.T * row)],
    printed="Jx·ω = Jq·θ̇ (Eq. 43), with the entries of Eqs. 53–54",
)


# %% [markdown]
# We check the planar Jacobians of Eqs. 61–62 by finite differences, along random directions.


# %% tags=["hide-input"]
step = 1e-6 * np.random.default_rng(1).normal(size=poses.shape)
ahead, behind = thesis.solve(poses + step), thesis.solve(poses - step)
moved = np.hstack([2 * step[:, 3:], ahead.upper.first - behind.upper.first])
turned = ahead.motors - behind.motors
turned[:, 4] += 2 * turned[:, 3]  # the thesis's θ₂₄

base, elbow, tip = (state.joints @ [1, 1j]).transpose(2, 0, 1)
link_a, link_b, link_c = elbow - base, tip - elbow, tip - tip[:, 3:]
Jx, Jq = np.zeros((2, len(poses), 5, 5))
for i in range(3):
    Jx[:, i, 0], Jx[:, i, 1] = link_b[:, i].real, link_b[:, i].imag
    Jx[:, i, 2 + i] = (link_c[:, i].conj() * link_b[:, i]).imag
    Jq[:, i, i] = (link_a[:, i].conj() * link_b[:, i]).imag
Jx[:, 3, 0] = Jx[:, 4, 1] = 1
Jq[:, 3, 3], Jq[:, 3, 4] = (link_b - link_a)[:, 3].imag, -link_b[:, 3].imag
Jq[:, 4, 3], Jq[:, 4, 4] = (link_a - link_b)[:, 3].real, link_b[:, 3].real

ledger.claim(
    "rehab.planar-jacobian",
    "Eqs. 56–62",
    "The planar Jacobians, with θ₂₄ as the thesis defines it.",
    close_to("Jx·ẋ = Jq·q̇", Jx @ moved[..., None] / 2e-6, Jq @ turned[..., None] / 2e-6, 1e-7),
    printed="the entries of Jx and Jq (Eqs. 61–62)",
    using="random poses and directions, for the finite differences",
)

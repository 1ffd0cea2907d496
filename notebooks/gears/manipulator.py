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
# # Where is the geared arm singular?
#
# The gears turn three motor angles into the three joint angles of a planar arm. We compose that map
# with the arm's own, differentiate it, and find where the tool loses a freedom.


# %%
import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from sympy import cos, sin

import mechlib
from mechlib.claims import Ledger, close_to, holds, identical
from mechlib.drawing import Diagram, Player, Scene, Shape, angle_mark, use_book_style
from mechlib.notebook import glue_text, show, show_equation, slider

use_book_style()

# %% [markdown]
# ## The machine
#
# The paper gives no sizes, so we choose some. These are the gears' tooth counts, by link, and the
# pitch radius that each tooth adds, in metres. The idler 5 fills the room between gears 3 and 7.
# Change any, and run all cells for your own arm.

# %%
teeth, per_tooth = {2: 16, 3: 24, 4: 12, 6: 16, 7: 12, 8: 8, 9: 16}, 0.005

ledger = Ledger("ba419b87", teeth, per_tooth)
# %% [markdown]
# The train is that of the [previous notebook](matroid.ipynb), in the gear ratios $\rho_i$.


# %%
pairs = [("ground", "shoulder")] * 3 + [("L1", "idler 4"), ("L1", "idler 5")]
pairs += [("L1", "elbow")] * 2 + [("L7", "idler 8"), ("L7", "wrist")]
contacts = [(2, 4), (3, 5), (4, 6), (5, 7), (6, 8), (8, 9)]
rho = rho1, rho2, rho3, rho4, rho5, rho6 = sp.symbols("rho1:7", positive=True)
train = mechlib.GearTrain(
    {f"L{i}": pair for i, pair in enumerate(pairs, 1)},
    [
        mechlib.Mesh((f"L{p}", f"L{q}"), (ratio, 1))
        for (p, q), ratio in zip(contacts, rho, strict=True)
    ],
)
inputs = theta1, theta2, theta3 = sp.symbols("theta1:4", real=True)
angles = train.speeds({"L1": theta1, "L2": theta2, "L3": theta3})


# %% [markdown]
# ## The forward map
#
# Each joint's motion is the exponential of a twist: a unit spin about a point on the $x$ axis.
# Their product carries the tool from its rest position.


# %%
l1, l7 = sp.symbols("l1 l7", positive=True)
joints = phi1, phi7, phi9 = sp.symbols("phi1 phi7 phi9", real=True)


def exponential(offset, angle):
    twist = sp.Matrix([[0, -1, 0], [1, 0, -offset], [0, 0, 0]])
    assert twist**3 == -twist  # so the exponential series sums to a sine and a cosine
    return sp.eye(3) + sin(angle) * twist + (1 - cos(angle)) * twist**2


rest = sp.Matrix([[1, 0, l1 + l7], [0, 1, 0], [0, 0, 1]])
product = exponential(0, phi1) * exponential(l1, phi7) * exponential(l1 + l7, phi9) * rest
placement = sp.trigsimp(product.expand())
placement

# %% [markdown]
# A joint angle is the difference of two link angles. In the link angles, the tool's position is
# short.

# %%
theta7 = sp.Symbol("theta7", real=True)
tip = placement[:2, 2].subs({phi1: theta1, phi7: theta7 - theta1})
show_equation("tip", ("x", tip[0]), ("y", tip[1]))

# %% [markdown]
# The train gives the link angles. The forearm's and the tool's are sums of the inputs, whose
# coefficients the paper calls $\alpha$ and $\beta$.

# %%
names = a1, a3, b1, b2, b3 = sp.symbols("alpha1 alpha3 beta1:4")
blends = {"L7": a1 * theta1 + a3 * theta3, "L9": b1 * theta1 + b2 * theta2 + b3 * theta3}
found = {a3: angles["L7"].diff(theta3), b2: angles["L9"].diff(theta2)}
found[b3] = sp.factor(angles["L9"].diff(theta3))
rests = {a1: 1 - a3, b1: 1 - b2 - b3}
for link, blend in blends.items():
    assert identical(link, blend.subs(rests).subs(found), angles[link]).agrees

show_equation("blends", (theta7, blends["L7"]), (r"\theta_9", blends["L9"]))
show_equation("alphas", [(a3, found[a3]), (a1, rests[a1])])
show_equation("betas", (b2, found[b2]), (b3, found[b3]), (b1, rests[b1]))

# %% [markdown]
# The map $\mathcal F$ lists the tool's angle and its position.

# %%
geared = {phi1: theta1, phi7: angles["L7"] - theta1, phi9: angles["L9"] - angles["L7"]}
forward = sp.Matrix([sum(joints), *placement[:2, 2]]).subs(geared)

# %% tags=["hide-input"]
alpha1, alpha3 = 1 - rho2 * rho4, rho2 * rho4
beta2, beta3 = rho1 * rho3 * rho5 * rho6, -rho2 * rho4 * (rho5 * rho6 - 1)
beta1 = -rho1 * rho3 * rho5 * rho6 + rho2 * rho4 * (rho5 * rho6 - 1) + 1
forearm, total = alpha1 * theta1 + alpha3 * theta3, sum(joints)
eq15 = [
    [cos(total), -sin(total), l1 * cos(phi1) + l7 * cos(phi1 + phi7)],
    [sin(total), cos(total), l1 * sin(phi1) + l7 * sin(phi1 + phi7)],
    [0, 0, 1],
]
eq17 = [
    beta1 * theta1 + beta2 * theta2 + beta3 * theta3,
    l1 * cos(theta1) + l7 * cos(forearm),
    l1 * sin(theta1) + l7 * sin(forearm),
]
# %% tags=["hide-input"]
ledger.claim(
    "gears.forward-map",
    "Eqs. 12–17",
    "The product of exponentials, and the tool's pose in terms of the inputs.",
    identical("the product (Eq. 15)", eq15, product),
    identical("the map, with α₁, α₃, β₁, β₂, β₃ (Eq. 17)", eq17, forward),
    printed="the tool's placement (Eq. 15), and its pose in the inputs, with α₁, α₃, β₁, β₂ and β₃ "
    "(Eq. 17)",
)


# %% [markdown]
# With the right ratios the tool's angle ignores the arm altogether. That is the case when the
# gears on links 2, 6 and 9 are equal.


# %%
decoupled = sp.expand(forward[0].subs({rho3: 1 / rho1, rho6: 1 / rho5}))
decoupled
# %% tags=["hide-input"]
radii = dict(enumerate(sp.symbols("r2:10", positive=True), 2))
ratios = [radii[p] / radii[q] for p, q in contacts]
products = [ratios[0] * ratios[2] - 1, ratios[4] * ratios[5] - 1]
(equal,) = sp.solve(products, [radii[6], radii[9]], dict=True)
ledger.claim(
    "gears.decoupling",
    "after Eq. 17",
    "If ρ₁ρ₃ = ρ₅ρ₆ = 1, the tool's angle equals the second input.",
    identical("the tool's angle and θ₂", theta2, decoupled),
    identical("the radii that it takes", [radii[2]] * 2, [equal[radii[6]], equal[radii[9]]]),
    printed="ρ₁ρ₃ = ρ₅ρ₆ = 1, or equivalently r₂ = r₆ = r₉, makes the tool's rotation equal θ₂",
)


# %% [markdown]
# ## The Jacobian
#
# We differentiate the map. To read the result, we put the names $\alpha$, $\beta$ and $\theta_7$
# back in, by the chain rule.

# %%
jacobian = forward.jacobian(inputs)

by_forearm = tip.diff(theta7) * sp.Matrix([[a1, 0, a3]])
short = sp.Matrix([[b1, b2, b3]]).col_join(tip.jacobian(inputs) + by_forearm)
meanings = dict(zip([*names, theta7], [alpha1, alpha3, beta1, beta2, beta3, forearm], strict=True))
assert identical("J", short.subs(meanings), jacobian).agrees
show_equation("jacobian", ("J", short))

# %% [markdown]
# The printed Jacobian has one sign that differentiation does not give.


# %% tags=["hide-input"]
def eq18(sign):
    return [
        [beta1, beta2, beta3],
        [-l1 * sin(theta1) - alpha1 * l7 * sin(forearm), 0, -alpha3 * l7 * sin(forearm)],
        [l1 * cos(theta1) + sign * alpha1 * l7 * cos(forearm), 0, alpha3 * l7 * cos(forearm)],
    ]


# %% tags=["hide-input"]
ledger.claim(
    "gears.jacobian",
    "Eq. 18",
    "The Jacobian of the forward map. Its entry (3, 1) takes a plus sign.",
    identical("J", eq18(-1), jacobian),
    correction=[identical("l₁cos θ₁ + α₁l₇cos(α₁θ₁ + α₃θ₃)", eq18(+1), jacobian)],
    printed="J, with the entry (3, 1) as l₁cos θ₁ − α₁l₇cos(α₁θ₁ + α₃θ₃)",
)


# %% [markdown]
# The slip does not travel: the printed determinant is that of the correct Jacobian.


# %%
brief = sp.simplify(short.det())
determinant = sp.factor(sp.trigsimp(jacobian.det(method="berkowitz").expand()))
assert identical("det J", brief.subs(meanings), determinant).agrees
show_equation("determinant", (r"\det J", brief))
# %% tags=["hide-input"]
ledger.claim(
    "gears.determinant",
    "Eq. 19",
    "The determinant of the Jacobian.",
    identical("det J", alpha3 * beta2 * l1 * l7 * sin(theta1 - forearm), determinant),
    printed="det J = α₃β₂l₁l₇ sin(θ₁ − α₁θ₁ − α₃θ₃)",
)


# %% [markdown]
# ## The singular set
#
# The sine vanishes on parallel lines in the plane of $\theta_1$ and $\theta_3$.

# %%
x, y, tool = sp.symbols("x y tool", real=True)
n = sp.Symbol("n", integer=True)
(wave,) = determinant.atoms(sin)
(spacing,) = sp.solve(wave.args[0].subs(theta1, theta3 + x) - n * sp.pi, x)
show_equation("singular_set", (theta1 - theta3, spacing))

# %% [markdown]
# For a second method we need the machine in numbers. The gears on links 3 and 7 set $\rho_2\rho_4$,
# so they are arguments.

# %%
parameters = dict.fromkeys([*rho, l1, l7], 1)
arm = mechlib.Mechanism(forward - sp.Matrix([tool, x, y]), inputs, [tool, x, y], parameters)
upper, lower = teeth[2] + 2 * teeth[4] + teeth[6], teeth[6] + 2 * teeth[8] + teeth[9]


def built(sun, planet):
    counts = teeth | {3: sun, 5: (upper - sun - planet) / 2, 7: planet}
    sizes = {ratio: counts[p] / counts[q] for ratio, (p, q) in zip(rho, contacts, strict=True)}
    return arm.with_parameters(sizes | {l1: per_tooth * upper, l7: per_tooth * lower}), counts


machine, counts = built(teeth[3], teeth[7])
if counts[5] % 1:
    print(f"Idler 5 would need {counts[5]} teeth. Give gear 3 or gear 7 one more or one fewer.")

# %% [markdown]
# `classify` then looks for a lost freedom on those lines and between them.

# %%
lost = []
for count in (-1, 0, 0.5, 1, 1.5, 2):
    motors = [0.3 + float(spacing.subs(machine.parameters).subs(n, count)), 0.2, 0.3]
    lost.append(machine.classify(machine.assemble([*motors, 0, 0, 0]), [tool, x, y]).lost)
apart = np.degrees(float(spacing.subs(machine.parameters).subs(n, 1)))
print(f"The lines are {apart:.0f}° apart. Freedoms lost: {lost}")
glue_text(ratio=f"{teeth[3] / teeth[7]:g}", apart=f"{apart:.0f}")

# %% tags=["hide-input"]
DRIVES = {
    "blue": "upper arm, motor 1",
    "green": "tool and its gears, motor 2",
    "orange": "forearm and its gears, motor 3",
}


def picture(machine, counts, poses, gears=(3, 5, 7, 2, 4, 6, 8, 9)):
    angle = {i: machine.evaluate(angles[f"L{i}"], poses) for i in range(1, 10)}
    heading = {i: np.column_stack([np.cos(turn), np.sin(turn)]) for i, turn in angle.items()}
    hub = {2: np.zeros((len(poses), 2)), 3: np.zeros((len(poses), 2))}
    for (p, q), carrier in zip(contacts, train.carriers, strict=True):
        hub[q] = hub[p] + per_tooth * (counts[p] + counts[q]) * heading[int(carrier[1:])]
    shapes = []
    for i in gears:
        # An idler starts half a tooth on, so that its gaps face its neighbours' teeth.
        turn = angle[i] + np.pi / counts[i] * (i in (4, 5, 8))
        colour = "orange" if i in (3, 5, 7) else "green"
        shapes.append(Shape.gear(hub[i], turn, per_tooth * counts[i], round(counts[i]), colour))
    shapes.append(Shape("motor", [[0, 0]], text="three motors"))
    pointer = hub[9] + 1.6 * per_tooth * counts[9] * heading[9]
    bars = {"blue": (hub[2], hub[7]), "orange": (hub[7], hub[9]), "green": (hub[9], pointer)}
    shapes += [
        Shape("link", np.stack(ends, 1), colour, DRIVES[colour]) for colour, ends in bars.items()
    ]
    return [*shapes, Shape("joint", np.stack([hub[i] for i in {*gears, 9}], axis=1))], hub


# %% tags=["hide-input", "nbval-ignore-output"]
both = teeth[3] + teeth[7]
third, scenes = np.linspace(-180, 180, 121), {}
for sun in range(both // 3, 3 * both // 4 + 1, 2):
    variant, variant_counts = built(sun, both - sun)
    ratio = sun / (both - sun)
    poses = np.radians(np.outer(third, [0, 0, 1, 0, 0, 0]))
    lines = {
        name: third[:, None] + 180 / ratio * np.arange(-6 + odd, 7, 2)
        for name, odd in [("stretched", 0), ("folded", 1)]
    }
    scenes[round(ratio, 2)] = Scene(
        picture(variant, variant_counts, poses)[0],
        third,
        lines | {"this motion": 0 * third},
        colours={"stretched": "red", "folded": "purple"},
        note=f"Teeth: {sun} to {both - sun}. The lines are {180 / ratio:.0f}° apart.",
    )
player = Player(
    scenes,
    "A geared arm whose third motor swings its forearm, above a plot of diagonal lines",
    x_label="θ₃ (°)",
    y_label="θ₁ (°)",
    parameter="ρ₂ρ₄",
    y_limits=(-180, 180),
    seconds=9,
    start=min(scenes, key=lambda ratio: abs(ratio - teeth[3] / teeth[7])),
)
show(
    "singular",
    player,
    "The singular lines among the motor angles. Only motor 3 turns here. Each time the dot crosses "
    "a line, the arm is stretched or folded.",
)
# %% tags=["hide-input"]
ledger.claim(
    "gears.singular-set",
    "after Eq. 19",
    "The arm is singular where θ₁ − θ₃ = nπ/(ρ₂ρ₄), and its two carrier arms are then in line.",
    identical("θ₁ − θ₃", n * sp.pi / (rho2 * rho4), spacing),
    identical(
        "the elbow's angle there and −nπ", -n * sp.pi, geared[phi7].subs(theta1, theta3 + spacing)
    ),
    holds(
        "singular there only",
        lost == [1, 1, 0, 1, 0, 1],
        "our arm loses one freedom at n = −1, 0, 1 and 2, and none at 0.5 or 1.5",
    ),
    printed="θ₁ − θ₃ = nπ/(ρ₂ρ₄) for any integer n, where the carrier arms are collinear",
    using="our tooth counts, for the test in numbers",
)


# %% [markdown]
# In JupyterLab, this slider varies the ratio freely.


# %% tags=["hide-input", "skip-execution", "remove-output", "nbval-ignore-output"]
def explore(ratio):
    _, axes = plt.subplots(figsize=(4, 4))
    ends = np.array([-180, 180])
    for count in range(-int(2 * ratio) - 1, int(2 * ratio) + 2):
        axes.plot(ends, ends + count * 180 / ratio, color="C3" if count % 2 else "C4")
    axes.set(xlim=ends, ylim=ends, xlabel="θ₃ (°)", ylabel="θ₁ (°)", aspect=1)
    plt.show()


ipywidgets.interactive(explore, ratio=slider("ρ₂ρ₄", 1, 0.25, 6, 0.25))

# %% [markdown]
# ## Inverse kinematics
#
# To trace a path we drive the tool's coordinates and solve for the motors. The start pose picks the
# elbow's side.

# %%
times = np.linspace(0, 8, 121)
phase, reach = np.pi * times / 4, per_tooth * (upper + lower)
path = reach * np.column_stack([0 * phase, 0.7 + 0.17 * np.sin(2 * phase), 0.3 * np.sin(phase)])

guess = [0.7, 0, 0.7 - 1.6 * teeth[7] / teeth[3], *path[0]]
start = machine.assemble(guess, driven=[tool, x, y])
poses = machine.sweep(path, start=start, driven=[tool, x, y]).q
np.degrees(poses[0, :3]).round(2) + 0.0

# %% [markdown]
# The cosine rule gives the same angles in closed form.

# %%
target = (path[:, 1] + 1j * path[:, 2]) / per_tooth
bend = -np.arccos((abs(target) ** 2 - upper**2 - lower**2) / (2 * upper * lower))
shoulder = np.angle(target / (upper + lower * np.exp(1j * bend)))
closed_form = np.column_stack([shoulder, shoulder + bend * teeth[7] / teeth[3]])
assert close_to("inverse kinematics", closed_form, poses[:, [0, 2]], 1e-10).agrees

# %% tags=["hide-input", "nbval-ignore-output"]
panels = {}
for title, gears in {"To the forearm": (3, 5, 7), "To the tool": (2, 4, 6, 8, 9)}.items():
    shapes, hub = picture(machine, counts, poses[:1], gears)
    for i in gears:
        outward = np.exp(1j * np.radians({2: 150, 3: 150, 4: 135, 5: 135, 9: -90}.get(i, 70)))
        rim = hub[i][0] + per_tooth * (counts[i] + 2) * np.array([outward.real, outward.imag])
        shapes.append(Shape("tag", [hub[i][0], rim], text=str(i)))
    panels[title] = shapes
first = panels["To the forearm"]
first += [Shape("name", [hub[2][0], hub[7][0]], "blue", "l₁")]
first += [Shape("name", [hub[7][0], hub[9][0]], "orange", "l₇")]
first += angle_mark((0, 0), (per_tooth * (counts[3] + 4), 0), poses[0, 0], "θ₁")
first += angle_mark(hub[7][0], (per_tooth * (counts[7] + 8), 0), bend[0] + shoulder[0], "θ₇")
show(
    "arm",
    Diagram(panels, "A two-link arm with a chain of meshing gears, numbered by link"),
    "The arm's two chains of gears, which lie in two planes. Each gear has the number of its link. "
    "The upper arm is link 1. Gear 7 is fixed to the forearm, and gear 9 to the tool.",
)

# %% tags=["hide-input", "nbval-ignore-output"]
shapes = [
    Shape("trace", path[:, 1:], "red", "path of the wrist"),
    *picture(machine, counts, poses)[0],
]
curves = dict(zip(["motor 1", "motor 2", "motor 3"], np.degrees(poses.T), strict=False))
player = Player(
    Scene(shapes, times, curves, colours=dict(zip(curves, DRIVES, strict=True))),
    "A geared arm traces a figure of eight while its tool stays level",
    x_label="time (s)",
    y_label="motor angle (°)",
    seconds=8,
)
show(
    "player",
    player,
    "Three motors at the base trace a path. The second stands still, and the green gears keep the "
    "tool level. The two chains lie one behind the other, and show through where they overlap.",
)
# %% [markdown]
# ## Solution to the exercise
#
# **The cost of a ratio.** By virtual work, the motor torques that push with a force $f$ at the tip
# are $J^\mathsf{T}f$.


# %% tags=["hide-cell"]
needed = {}
for name, gears in {"low": (12, 24), "high": (24, 12)}.items():
    variant, _ = built(*gears)
    q = [shoulder[0], 0, shoulder[0] + bend[0] * gears[1] / gears[0], *path[0]]
    needed[f"torque_{name}"] = f"{abs(variant.evaluate(jacobian, q).T @ [0, 0, 10])[2]:.2f}"
print(needed)
glue_text(**needed, length=f"{per_tooth * lower:g}", slope=f"{np.degrees(shoulder + bend)[0]:.1f}")

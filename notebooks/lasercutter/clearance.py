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
# # How far can play in the joints move the head?
#
# The paper gives each of five joints 0.01 mm of clearance, simulates a move along $x$, and finds a
# deviation of 0.005 mm. We compute the worst case, then run both of its joint models.


# %%
import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from scipy.optimize import minimize

import mechlib
from mechlib import Body, Joint
from mechlib.claims import Ledger, close_to, holds, identical
from mechlib.drawing import Player, Scene, Shape, Sketch, angle_mark, use_book_style
from mechlib.notebook import glue_text, show, show_equation, slider

use_book_style()

# %% [markdown]
# ## The machine
#
# We take the paper's 0.01 mm as the radial play $c$. The other sizes are
# [assumed](../../book/lasercutter.md#what-we-assume), in metres and kilograms. Change any, and run
# all cells for your own stage.

# %%
r, b, head, rod, c = 0.15, 0.06, 3.0, 0.3, 1e-5

ledger = Ledger("665bccd0", r, b, head, rod, c)

# %% [markdown]
# The stage is the balanced 5R.

# %%
theta1, theta2, phi1, phi2, x, y = sp.symbols("theta1:3 phi1:3 x y")
arm1, arm2, fore1, fore2 = (sp.Matrix([sp.cos(a), sp.sin(a)]) for a in (theta1, theta2, phi1, phi2))
tip = sp.Matrix([x, y])
loops = [*(r * arm1 + r * fore1 - tip), *(r * arm2 + r * fore2 - tip)]
stage = mechlib.Mechanism(loops, [theta1, theta2], [phi1, phi2, x, y])
start = stage.assemble([0.8, -0.8, -0.8, 0.8, 1.4 * r, 0])

# %% [markdown]
# Each link is now a body of its own, and the head is fixed to the first forearm.

# %%
weight = r * (head + 1.5 * rod) / b
centre = r * (head + rod / 2) / (head + rod)
inertia = rod * (r**2 / 12 + (centre - r / 2) ** 2) + head * (r - centre) ** 2
left, right = Body(weight, -b * arm1, 0, theta1), Body(weight, -b * arm2, 0, theta2)
carrier = Body(head + rod, r * arm1 + centre * fore1, inertia, phi1)
partner = Body.rod(rod, r, r * arm2, phi2)
dynamics = mechlib.Dynamics(stage, [left, right, carrier, partner])

# %% [markdown]
# Five pins join the bodies.

# %%
pins = [(left, None, (0, 0)), (right, None, (0, 0)), (carrier, left, r * arm1)]
pins += [(partner, right, r * arm2), (carrier, partner, tip)]


def with_play(clearance):
    return mechlib.Clearance(dynamics, [Joint.pin(*pin, clearance) for pin in pins], carrier, tip)


play = with_play(c)

# %% [markdown]
# ## The worst case
#
# A forearm passes on only the error along its own line. Call that $s_1$ for the first forearm and
# $s_2$ for the second. The forearms lie at $\mp\gamma/2$ from the $x$ axis, which gives two
# equations for the head's error.

# %%
s1, s2, e_x, e_y = sp.symbols("s1 s2 e_x e_y", real=True)
between, gap = sp.symbols("gamma c", positive=True)
error = sp.Matrix([e_x, e_y])
shares = [
    (fore1.dot(error).subs(phi1, -between / 2), s1),
    (fore2.dot(error).subs(phi2, between / 2), s2),
]
solved = sp.solve([sp.Eq(*each) for each in shares], [e_x, e_y])
show_equation("shares", *shares)
show_equation("error", [(each, sp.together(solved[each])) for each in (e_x, e_y)])

# %% [markdown]
# Its size follows. Two joints feed $s_1$ and three feed $s_2$, and the size is greatest at a corner
# of that range.

# %%
squared = (s1**2 + s2**2 - 2 * s1 * s2 * sp.cos(between)) / sp.sin(between) ** 2
assert identical("the size", squared, error.dot(error).subs(solved)).agrees
show_equation("size", ("e^2", squared))

corner = sp.factor(squared.subs({s1: 2 * gap, s2: -3 * gap}) * sp.sin(between) ** 2 / gap**2)
bound = gap * sp.sqrt(corner.subs(sp.cos(between), abs(sp.cos(between)))) / sp.sin(between)
show_equation("bound", (r"e_\text{max}", bound))

# %% [markdown]
# The library's worst case, which works for any joints, must be that formula.

# %%
gamma = np.radians(np.linspace(30, 150, 61))
poses = stage.sweep(np.column_stack([gamma, -gamma]) / 2, start=start).q
worst = play.worst_case(poses)
assert np.allclose(worst, sp.lambdify([gap, between], bound)(c, gamma), 1e-9, 0)
print(f"At best {1000 * worst.min():.4f} mm, at γ = {np.degrees(gamma[worst.argmin()]):.0f}°.")

# %% tags=["hide-input", "nbval-ignore-output"]
links = {"ground": "O", "arms": "OA", "arm": "OB", "forearm 1": "AE", "forearm 2": "BE"}
sketch = Sketch(
    {"O": (0, 0), "A": r * arm1, "B": r * arm2, "E": tip},
    links,
    {"arm": "blue", "forearm 1": "orange", "forearm 2": "orange"},
    motors="O",
    legend={"arm": "", "forearm 1": "forearms", "forearm 2": ""},
    names={"forearm 1": "1", "forearm 2": "2"},
)
zoom = float(f"{r / 15 / c:.1g}")
offsets = sp.lambdify([s1, s2, between], [solved[e_x], solved[e_y]])
outline = np.transpose(
    offsets(
        2 * c * np.array([1, 1, -1, -1, 1]), 3 * c * np.array([1, -1, -1, 1, 1]), gamma[:, None]
    ),
    (1, 2, 0),
)
region = poses[:, None, 4:] + zoom * outline
shapes = [*sketch.shapes(stage, poses), Shape("area", region, "red", "where the head can be")]
shapes += [Shape("trace", region, "red")]
shapes += angle_mark((0, 0), 0.3 * r * stage.evaluate(list(arm2), poses), gamma, "γ")[1:]
player = Player(
    Scene(shapes, np.degrees(gamma), {"": 1000 * worst}, colours={"": "red"}),
    "A rhombus opens, and a parallelogram round its tip changes shape",
    x_label="angle between the arms γ (°)",
    y_label="worst error (mm)",
    y_limits=(0, 1100 * worst.max()),
    seconds=6,
)
show(
    "region",
    player,
    f"Where the play lets the head be, magnified {zoom:,.0f} times. Each pair of sides is "
    "perpendicular to one forearm. The worst error is the distance to the farthest corner.",
)
# %% [markdown]
# ## The shape-closed model
#
# The paper's first model replaces a joint's play by two tiny links with three revolute joints, and
# it warns that this model has singularities. We make each link half the clearance long, so that its
# end can be anywhere in the clearance circle. Lengths here are in units of the clearance.


# %%
psi1, psi2, u, v = sp.symbols("psi1:3 u v")
offset = sp.Matrix([sp.cos(psi1) + sp.cos(psi2), sp.sin(psi1) + sp.sin(psi2)]) / 2
three_r = mechlib.Mechanism(offset - sp.Matrix([u, v]), [u, v], [psi1, psi2])
ends = {"centred": three_r.classify([0, 0, 0, np.pi]), "touching": three_r.classify([1, 0, 0, 0])}
for name, found in ends.items():
    print(f"{name}: gains {found.gained} freedom, self motion {found.self_motion}")

# %% tags=["hide-input"]
ledger.claim(
    "lasercutter.three-r",
    "§4",
    "The 3R model of a loose joint has singularities within its range.",
    holds(
        "it has singularities",
        all(found.gained == 1 for found in ends.values()),
        "it is singular with the pin at the centre, and on the rim",
    ),
    using="two equal links, since our copy lacks Fig. 4",
    printed="the paper warns that this model can turn singular, and that it needs care",
)


# %% [markdown]
# So it is singular exactly where a pin spends its time: at the centre, where it starts, and on the
# rim, where it bears load. Its links must turn ever faster as the pin nears either.


# %% tags=["hide-input"]
bent = three_r.assemble([0.5, 0, 1, -1])
radii = np.linspace(0.005, 0.9995, 300)
inputs = np.column_stack([radii, 0 * radii])
figure, axes = plt.subplots()
for rate, label in [([1, 0], "pin moves outward"), ([0, 1], "pin moves sideways")]:
    axes.semilogy(radii, abs(three_r.sweep(inputs, rate, start=bent).rates[:, 2]), label=label)
axes.set(xlabel="pin's offset / c", ylabel="turn of a tiny link per c moved (rad)")
axes.legend()
show(
    "three_r",
    figure,
    "The two-link model of one joint is singular with the pin at the centre and on the rim.",
    alt="Two rates, one rising steeply at the centre and one at the rim.",
)
# %% [markdown]
# It still serves for geometry. With that model in all five joints, we search the ten small angles
# for the largest error of the exact, non-linear loop.


# %%
def exact_error(angles, q):
    base, other_base, elbow, other_elbow, pin = (
        c / 2 * np.exp(1j * angles).reshape(5, 2).sum(axis=1)
    )
    near = base + r * np.exp(1j * q[0]) + elbow
    span = other_base + r * np.exp(1j * q[1]) + other_elbow + pin - near
    return abs(
        near + span / 2 + 1j * span * np.sqrt(r**2 / abs(span) ** 2 - 0.25) - q[4:] @ [1, 1j]
    )


square = poses[30]
guesses = np.random.default_rng(0).uniform(-np.pi, np.pi, (4, 10))
searched = max(-minimize(lambda a: -exact_error(a, square) / c, guess).fun for guess in guesses)
print(f"search: {searched:.3f} clearances; first order: {worst[30] / c:.3f}")


# %% [markdown]
# ## The force-closed model
#
# The second model lets each pin float on two slides and a hinge (PPR), and pushes it back when it
# touches the bearing. We run a move across the work area along $x$ at 6 g, at three tolerances.


# %%
stroke = 2 * r / 3
duration = np.sqrt(2 * np.pi * stroke / (6 * 9.81))
turn = np.linspace(0, 2 * np.pi, 801)
times = duration * turn / (2 * np.pi)
profile = [
    round(np.sqrt(2) * r, 3) + stroke * ((turn - np.sin(turn)) / (2 * np.pi) - 0.5),
    stroke * (1 - np.cos(turn)) / duration,
    6 * 9.81 * np.sin(turn),
]
motion = stage.sweep(*(np.outer(each, [1, 0]) for each in profile), start=start, driven=[x, y])

# %% [markdown]
# The runs must converge as the tolerance tightens.

# %%
contact = {"stiffness": 2e8, "damping": 1e4, "drag": 2e3}
runs = [play.simulate(times, motion, **contact, tolerance=each) for each in (1e-3, 1e-5, 1e-7)]
rattle = runs[-1]
coarse, fine = (abs(run.error - rattle.error).max() for run in runs[:2])
assert ledger.own or (fine < coarse / 5 and fine < 2e-3 * c)
print(f"The two finest runs differ by {'less' if fine < 2e-3 * c else 'more'} than 0.002 c.")

# %% [markdown]
# The error also stays within the worst case, once each joint's penetration is added to its play.

# %%
stretch = np.linalg.norm(play.sensitivity(motion.q), 2, axis=(2, 3))
allowed = play.worst_case(motion.q) + (stretch * rattle.penetration).sum(axis=1)
size = np.hypot(*rattle.error.T)
assert (size <= allowed).all()
sideways = abs(rattle.error[:, 1]).max()
print(f"largest error {1000 * size.max():.3f} mm, of which sideways {1000 * sideways:.3f} mm")


# %% tags=["hide-input"]
def plot_rattle(axes, play, rattle):
    band = 1000 * play.worst_case(motion.q)
    axes.fill_between(1000 * times, -band, band, color="C6", alpha=0.2, label="worst case")
    axes.plot(1000 * times, 1000 * rattle.error, label=["along the path", "sideways"])
    axes.set(xlabel="time (ms)", ylabel="error of the head (mm)")
    axes.figure.legend(loc="outside lower center", ncols=3, columnspacing=1)


figure, axes = plt.subplots(figsize=(5, 3.4))
plot_rattle(axes, play, rattle)
show(
    "rattle",
    figure,
    "The head's error on a move along x at 6 g. It lags while the stage speeds up, and crosses the "
    "play when the stage begins to brake. Contact compression can take it past the grey band.",
    alt="The error along the path swings from one edge of a grey band toward the other.",
)
# %% [markdown]
# In JupyterLab, this slider reruns the move for another clearance.


# %% tags=["hide-input", "skip-execution", "remove-output", "nbval-ignore-output"]
def explore(clearance):
    other = with_play(clearance / 1000)
    plot_rattle(plt.subplots()[1], other, other.simulate(times, motion, **contact, tolerance=1e-3))
    plt.show()


ipywidgets.interactive(explore, clearance=slider("clearance (mm)", 0.01, 0.002, 0.03, 0.002))


# %% [markdown]
# ## Where 0.005 mm may come from
#
# A cut is spoilt only by error across the path. Under a steady load along $x$, every pin rests
# against its bearing in the direction of its force. The legs differ by one joint, and that leaves a
# small sideways error.


# %%
show_equation("steady", ("e_y", solved[e_y].subs({s1: 2 * gap, s2: 3 * gap})))

shifts = play.sensitivity(poses)
forces = shifts[:, :, 0, :]  # by virtual work, each joint's share of a unit load along x
resting = c * forces / np.linalg.norm(forces, axis=-1, keepdims=True)
steady = abs(np.einsum("njb,njb->n", shifts[:, :, 1, :], resting))
assert np.allclose(steady, offsets(2 * c, 3 * c, gamma)[1], 1e-9, 0)
glue_text(
    worst=f"{1000 * worst.min():.3f}",
    steady_error=f"{1000 * steady[30]:.4f}",
    simulated=f"{1000 * size.max():.3f}",
    sideways=f"{1000 * sideways:.3f}",
)
# %% tags=["hide-input"]
ledger.claim(
    "lasercutter.clearance",
    "§4",
    "With 0.01 mm of clearance in each joint, the tip deviates by 0.005 mm on a move along x.",
    close_to(
        "our sideways error c/(2·sin(γ/2)), and virtual work",
        c / (2 * np.sin(gamma / 2)),
        steady,
        1e-12,
    ),
    holds(
        "0.005 mm",
        steady[30] / 2 < 5e-6 < steady[30] and worst.min() / 2 > 5e-6,
        f"at γ = 90° that is {1000 * steady[30]:.4f} mm if the play is radial and "
        f"{500 * steady[30]:.4f} mm if diametral, but the worst cases are "
        f"{1000 * worst.min():.3f} and {500 * worst.min():.3f} mm",
    ),
    assuming="a steady load, and that only error across the path counts",
    printed="with 0.01 mm of clearance in each joint, one simulated move along x deviates from its "
    "path by 0.005 mm. The paper does not call that a bound",
)


# %% [markdown]
# ## Is a serial arm worse?
#
# The paper chose a parallel mechanism because its joint errors are shared and not accumulated. One
# leg of the 5R, with a motor at each joint, is the serial arm that reaches the same points.


# %%
arm = mechlib.Mechanism(loops[:2], [theta1, phi1], [x, y])
joints = [Joint.pin(*pins[0], c), Joint.pin(*pins[2], c)]
serial = mechlib.Clearance(mechlib.Dynamics(arm, [left, carrier]), joints, carrier, tip)
serial_poses = poses[:, [0, 2, 4, 5]]
serial_worst = serial.worst_case(serial_poses)
rms = [
    np.sqrt(np.trace(each, axis1=1, axis2=2))
    for each in (play.covariance(poses), serial.covariance(serial_poses))
]
glue_text(serial_worst=f"{1000 * serial_worst.max():.3f}")


# %% tags=["hide-input"]
figure, axes = plt.subplots(figsize=(5, 3.6))
for name, colour, most, spread in [
    ("5R", "C0", worst, rms[0]),
    ("serial", "C1", serial_worst, rms[1]),
]:
    axes.plot(np.degrees(gamma), 1000 * most, color=colour, label=f"{name}, worst case")
    axes.plot(np.degrees(gamma), 1000 * spread, "--", color=colour, label=f"{name}, RMS")
axes.set(xlabel="angle between the arms, γ (°)", ylabel="error of the head (mm)", ylim=(0, None))
figure.legend(loc="outside lower center", ncols=2)
show(
    "serial",
    figure,
    "Error from the same play in every joint. The root mean square (RMS) is for pins that lie "
    "anywhere in their play with equal chance.",
    alt="The 5R's worst case is a V-shaped curve that lies above the serial arm's level line.",
)
# %% tags=["hide-input"]
ledger.claim(
    "lasercutter.shared-errors",
    "§2, §5",
    "Joint clearance moves the tip of the parallel mechanism less than that of a serial one.",
    holds(
        "a smaller error than a serial arm's",
        bool((worst < serial_worst).any() or (rms[0] < rms[1]).any()),
        f"at best {worst.min() / c:.2f} clearances against {serial_worst.max() / c:.2f} in the "
        f"worst case, and {rms[0].min() / c:.2f} against {rms[1].max() / c:.2f} in RMS",
    ),
    confirmation=[
        holds(
            "below the serial arm's two clearances",
            searched < 2,
            f"a search on the exact loop finds {searched:.2f} clearances",
        )
    ],
    using="the same play in each joint, exact motors, and one leg of the 5R as the serial arm; "
    "arms 30° to 150° apart",
    printed="parallel mechanisms position better than serial ones, because the effects of "
    "clearance do not accumulate but are shared (citing Briot and Bonev)",
)


# %% [markdown]
# ## Solutions to the exercises
#
# **One tight joint.** We take the play out of each joint in turn.


# %% tags=["hide-cell"]
for tight, name in enumerate(
    ["first motor", "second motor", "first elbow", "second elbow", "front"]
):
    joints = [Joint.pin(*pin, 0 if index == tight else c) for index, pin in enumerate(pins)]
    remaining = mechlib.Clearance(dynamics, joints, carrier, tip).worst_case(square)
    print(f"{name:13} {1000 * remaining:.4f} mm")
glue_text(one_tight=f"{1000 * remaining:.3f}")


# %% [markdown]
# **The contact constants.** They are our assumption, so we vary them tenfold.


# %% tags=["hide-cell"]
results = []
for changes in ({"stiffness": 2e7}, {"drag": 2e2}, {"damping": 1e3}):
    run = play.simulate(times, motion, **contact | changes, tolerance=1e-5)
    results.append(f"{1000 * np.hypot(*run.error.T).max():.2f}")
    print(changes, results[-1], "mm")
glue_text(soft=results[0], dry=results[1], bouncy=results[2])

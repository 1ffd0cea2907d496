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
# # Does the planned motion keep the torque finite?
#
# The example of Özdemir (2016) turns the coupler of a four-bar by 10° in one second, from rest to
# rest, through a type II singularity. We recompute its poses, its consistency condition and its
# torque from Table 1, and compare the plan with two motions that fail.


# %%
import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from numpy.polynomial import Polynomial

import mechlib
from mechlib.claims import Ledger, close_to, holds, rounds_to
from mechlib.drawing import Diagram, Player, Scene, Shape, Sketch, angle_mark, use_book_style
from mechlib.notebook import glue_text, show, show_equation, show_table, slider

use_book_style()

# %% [markdown]
# ## The machine
#
# Table 1 gives the ground's length and three uniform rods, in metres and kilograms. The coupler is
# to turn between two angles, in degrees, and to cross at a chosen time and speed.
#
# Change any of these, and run all cells for your own machine. The ledger notices, and stops judging
# the paper's claims.

# %%
a1, a2, a3, a4, m2, m3, m4 = sp.symbols("a1:5 m2:5")
table1 = {a1: 5, a2: 1, a3: 3, a4: 2, m2: 1, m3: 3, m4: 2}
ends, crossing_time, crossing_speed = np.array([345, 355]), 0.4, 0.2

ledger = Ledger("4d03852e", table1, ends, crossing_time, crossing_speed)

# %% [markdown]
# The motor turns the crank, whose angle is $\theta_2$. The links move in a horizontal plane, so
# gravity does no work.

# %%
theta2, theta3, theta4 = sp.symbols("theta2:5")
A, D = sp.Matrix([0, 0]), sp.Matrix([a1, 0])
B = A + a2 * sp.Matrix([sp.cos(theta2), sp.sin(theta2)])
C = B + a3 * sp.Matrix([sp.cos(theta3), sp.sin(theta3)])
loop = C - D - a4 * sp.Matrix([sp.cos(theta4), sp.sin(theta4)])

four_bar = mechlib.Mechanism(loop, actuated=[theta2], passive=[theta3, theta4], parameters=table1)
rods = [(m2, a2, A, theta2), (m3, a3, B, theta3), (m4, a4, D, theta4)]
dynamics = mechlib.Dynamics(four_bar, [mechlib.Body.rod(*rod) for rod in rods])

# %% [markdown]
# ## The poses
#
# At the singularity A, B and D form a triangle with sides $a_1$, $a_2$ and $a_3 + a_4$. If your
# lengths put that pose outside the task, we move the task to it.

# %%
cosine = float(((a1**2 + a2**2 - (a3 + a4) ** 2) / (2 * a1 * a2)).subs(table1))
assert abs(cosine) < 1, "these lengths never stretch the coupler and the rocker into one line"
upright = np.arccos(cosine)
slope = 2 * np.pi + np.angle(table1[a1] - table1[a2] * np.exp(1j * upright))
if not 0.25 < (np.degrees(slope) - ends[0]) / np.ptp(ends) < 0.55:
    ends = np.degrees(slope) + np.ptp(ends) * np.array([-0.35, 0.65])
    print(f"The task now runs from {ends[0]:.1f}° to {ends[1]:.1f}°.")

# %% [markdown]
# The task prescribes the coupler's angle $\theta_3$. A rough guess picks the assembly mode, and a
# sweep carries it to the end. With only two samples, the sweep still finds the singularity between
# them.

# %%
start = four_bar.assemble([upright, np.radians(ends[0]), slope - np.pi], driven=[theta3])
task = four_bar.sweep(np.radians(ends), start=start, driven=[theta3])
(singularity,) = task.singularities
(first, last), singular = np.degrees(task.q), np.degrees(singularity.q)
for name, pose in {"start": first, "singular": singular, "end": last}.items():
    print(f"{name:9} θ₂, θ₃, θ₄ = {pose.round(2)}°")

# %% tags=["hide-input", "nbval-ignore-output"]
points = {"A": A, "B": B, "C": C, "D": D}
links = {"ground": "AD", "crank": "AB", "coupler": "BC", "rocker": "DC"}
symbols = dict(zip(links, ["a₁", "a₂", "a₃", "a₄"], strict=True))
pose = four_bar.assemble([0.55 * upright, 0.2, 2.4])
shapes = Sketch(points, links, motors="A", names=symbols).shapes(four_bar, pose)
shapes.insert(0, Shape("guide", [[0, 0], [table1[a1], 0]]))
joints = four_bar.evaluate([list(A), list(B), list(D)], pose)
for joint, radius, angle, symbol in zip(joints, [0.4, 2, 0.3], pose, "₂₃₄", strict=True):
    shapes += angle_mark(joint, (radius, 0), angle, f"θ{symbol}")
show(
    "mechanism",
    Diagram(shapes, "A four-bar with its four lengths and its three angles marked"),
    "The four-bar and its symbols, in a regular pose.",
)

# %% [markdown]
# ## The consistency condition
#
# The planner derives the condition at the singular pose. We scale it by $a_4/a_3$, as the paper
# does.

# %%
planner = mechlib.CrossingPlanner(
    dynamics, outputs=[theta3], start=start, end=np.radians(ends[1]), duration=1.0
)
(condition,) = planner.conditions
alpha, beta, gamma = condition.parabola(scale=table1[a4] / table1[a3])

rate, change = sp.symbols(r"\dot\theta_3 \ddot\theta_3")
terms = sp.Float(alpha, 5) * rate**2, sp.Float(beta, 5) * change
show_equation("eq39", (" + ".join(map(sp.latex, terms)), 0))

# %% [markdown]
# The chosen speed then fixes the acceleration at the crossing.

# %%
plan = planner.plan(crossing_time, crossing_speed)
acceleration = plan.crossing_acceleration[0]
print(f"{acceleration:.8f} rad/s²")


# %% tags=["hide-input"]
def plot_parabola(axes, speed):
    speeds = np.linspace(-0.6, 0.6, 121)
    axes.plot(speeds, -(alpha * speeds**2 + gamma) / beta)
    axes.plot(0, -gamma / beta, "o", color="C0", mfc="white", label="at rest: excluded")
    axes.plot(speed, -(alpha * speed**2 + gamma) / beta, "ko", label="chosen crossing")
    axes.set(xlabel="coupler speed (rad/s)", ylabel="coupler acceleration (rad/s²)")
    axes.legend(loc="lower center")


figure, axes = plt.subplots()
plot_parabola(axes, crossing_speed)
show(
    "parabola",
    figure,
    "The consistent crossings of the example, after the paper's Figure 2.",
    alt="A parabola that opens downward from the origin, with a dot at a speed of 0.2 rad/s.",
)

# %% [markdown]
# The paper's poses, its coefficients and its acceleration all agree with ours.

# %% tags=["hide-input"]
ledger.claim(
    "fourbar.end-poses",
    "§4",
    "The crank and rocker angles at the start (θ₃ = 345°) and at the end (θ₃ = 355°).",
    rounds_to("start θ₂", "83.5", first[0], "°"),
    rounds_to("start θ₄", "173.8", first[2], "°"),
    rounds_to("end θ₂", "81.5", last[0], "°"),
    rounds_to("end θ₄", "158.7", last[2], "°"),
    printed="θ₂ = 83.5° and θ₄ = 173.8° at the start; θ₂ = 81.5° and θ₄ = 158.7° at the end",
)


# %% tags=["hide-input"]
ledger.claim(
    "fourbar.singular-pose",
    "§4",
    "The task meets one type II singularity, with the coupler and the rocker stretched out.",
    rounds_to("θ₂", "84.3", singular[0], "°"),
    rounds_to("θ₃", "348.5", singular[1], "°"),
    close_to("θ₃ − θ₄ and 180°", 180, singular[1] - singular[2], 1e-8),
    printed="θ₂ = 84.3°, θ₃ = 348.5° and θ₄ = θ₃ − π",
)


# %% tags=["hide-input"]
ledger.claim(
    "fourbar.eq39",
    "Eq. 39",
    "For Table 1 the condition is 3.2664·speed² + 10·acceleration = 0.",
    rounds_to("α", "3.2664", alpha, "kg·m²"),
    rounds_to("β", "10", beta, "kg·m²"),
    close_to("(β, γ) and (10, 0)", [10, 0], [beta, gamma], 1e-9),
    printed="3.2664·speed² + 10·acceleration = 0",
)


# %% tags=["hide-input"]
ledger.claim(
    "fourbar.acceleration",
    "§4",
    "The consistent acceleration at a crossing speed of 0.2 rad/s.",
    rounds_to("acceleration", "-0.0131", acceleration, "rad/s²"),
    printed="−0.0131 rad/s² at 0.2 rad/s",
)


# %% tags=["hide-input"]
ours = [f"{singular[0]:.4f}", f"{singular[1]:.4f}", f"{alpha:.6f}", f"{beta:.6f}"]
rows = zip(
    ["Singular θ₂ (°)", "Singular θ₃ (°)", "α (kg·m²)", "β (kg·m²)", "Acceleration (rad/s²)"],
    ["84.3", "348.5", "3.2664", "10", "-0.0131"],
    [*ours, f"{acceleration:.8f}"],
    strict=True,
)
show_table(
    "numbers", [["Quantity", "Paper", "Ours"], *rows], "The example, printed and recomputed."
)
# %% [markdown]
# ## The motion and its torque
#
# Angle, speed and acceleration at three instants make nine conditions. Our copy of the paper
# lacks its polynomial, so we use the one of lowest degree that meets them. These are its
# coefficients, from $t^0$ up.


# %%
(coupler,) = plan.polynomials
print(*(f"{coefficient:z.5f}" for coefficient in coupler.coef))


# %% [markdown]
# At the crossing the equations for the multipliers are $0/0$, and the plan returns the limit.

# %%
instants = [0.1, 0.2, 0.3, 0.4, 0.5, 0.7, 0.9]
for instant, torque in zip(instants, plan.loads(instants).effort[:, 0], strict=True):
    print(f"t = {instant} s   T = {torque:10.5f} N·m")


# %% [markdown]
# To check that limit, we approach it from both sides with plain inverse dynamics, which knows
# nothing of the plan. The same function serves for any polynomial.


# %%
def torque_along(angle, t):
    states = [angle.deriv(order)(t) for order in range(3)]
    return dynamics.inverse(four_bar.sweep(*states, start=start, driven=[theta3])).effort[:, 0]


limit = plan.loads(crossing_time).effort.item()
beside = torque_along(coupler, crossing_time + np.array([-1e-5, 1e-5]))
times = np.linspace(0, 1, 1001)
planned = plan.loads(times).effort[:, 0]
peak = abs(planned).max()
# %% tags=["hide-input"]
ledger.claim(
    "fourbar.bounded-torque",
    "§4, Fig. 3",
    "The planned motion passes the singularity with a finite, continuous torque.",
    close_to("the limits from both sides", limit, beside, 0.01),
    holds(
        "no spike",
        np.isfinite(peak) and abs(np.diff(planned)).max() < 0.05 * peak,
        f"{limit:.4f} N·m at the crossing, and at most {peak:.1f} N·m in magnitude",
    ),
    printed="a motion planned by Eq. 39 passes smoothly through the singularity, as Fig. 3 shows",
    using="our copy lacks the motion and Fig. 3, so we take the polynomial of degree eight that "
    "meets the stated conditions, with the acceleration unrounded",
)


# %% [markdown]
# ## Two motions that fail
#
# The usual rest-to-rest motion is a quintic. It reaches the singularity while it is still
# speeding up, where the parabola asks it to slow down.


# %%
travel = task.q[1, 1] - task.q[0, 1]
quintic = start[1] + travel * Polynomial([0, 0, 0, 10, -15, 6])
(pole,) = (r.real for r in (quintic - singularity.input).roots() if abs(r.imag) < 1e-9)
print(f"It crosses at t = {pole:.4f} s with {quintic.deriv(2)(pole):+.4f} rad/s²,")
print(f"and needs {-alpha / beta * quintic.deriv()(pole) ** 2:+.4f} rad/s².")


# %% tags=["hide-input"]
figure, (upper, lower) = plt.subplots(2, 1, figsize=(5, 4.4), sharex=True, height_ratios=[2, 3])
upper.plot(times, np.degrees(coupler(times)), times, np.degrees(quintic(times)))
upper.axhline(singular[1], color="grey", ls="--", lw=0.8)
upper.annotate("singular pose", (0.72, singular[1] + 0.3))
upper.set(ylabel="coupler angle (°)")
lower.plot(times, planned, label="planned")
for side, label in [(times < pole, "quintic"), (times > pole, None)]:
    lower.plot(times[side], torque_along(quintic, times[side]), color="C1", label=label)
lower.plot(crossing_time, limit, "ko", label="planned crossing")
lower.set(xlabel="time (s)", ylabel="motor torque (N·m)", ylim=(-3 * peak, 3 * peak))
lower.legend()
show(
    "torque",
    figure,
    "Two nearly equal motions and their torques. The blue one meets the paper's nine conditions.",
    alt="The planned torque is a smooth wave. The quintic's torque runs off to infinity at 0.42 s.",
)

# %% [markdown]
# A small error fails in the same way. The planner refuses the acceleration as the paper prints it,
# to three digits.

# %%
three_digits = float(f"{acceleration:.3g}")
try:
    planner.plan(crossing_time, crossing_speed, crossing_acceleration=three_digits)
except mechlib.UnrealisableError as error:
    print(str(error).partition(";")[0])
# %% [markdown]
# To see why, we add a term that changes the crossing acceleration and none of the other eight
# conditions.


# %%
bump = Polynomial.fromroots([0, 0, 0, crossing_time, crossing_time, 1, 1, 1], symbol="t")


def crossing_with(other):
    return coupler + (other - acceleration) * bump / bump.deriv(2)(crossing_time)


rounded = crossing_with(three_digits)
near, nearer = torque_along(rounded, crossing_time - np.array([1e-5, 1e-7]))
print(f"{near:.2f} N·m at 10 µs before the crossing, and {nearer:.0f} N·m at 0.1 µs")

# %% tags=["hide-input"]
figure, axes = plt.subplots()
lead = np.logspace(-1.5, -7, 80)
axes.loglog(lead, abs(plan.loads(crossing_time - lead).effort), label="planned")
axes.loglog(lead, abs(torque_along(quintic, pole - lead)), label="quintic")
axes.loglog(lead, abs(torque_along(rounded, crossing_time - lead)), label="planned, then rounded")
axes.set(xlabel="time left before the crossing (s)", ylabel="torque magnitude (N·m)")
axes.invert_xaxis()
axes.legend()
show(
    "rounding",
    figure,
    "Any error in the crossing acceleration leaves a pole. A smaller error makes it narrower.",
    alt="On logarithmic axes the planned torque is level, and the other two rise steadily.",
)
glue_text(
    singular=f"{singular[1]:.1f}",
    acceleration=f"{acceleration:.8f}",
    limit=f"{limit:.2f}",
    peak=f"{peak:.1f}",
    near=f"{near:.0f}",
    nearer=f"{nearer:.0f}",
)

# %% [markdown]
# ## Try other crossings
#
# The player's second slider sets the crossing acceleration.

# %% tags=["hide-input", "nbval-ignore-output"]
close = crossing_time + np.outer([-1, 1], [7e-3, 5e-3, 3e-3, 2e-3, 1e-3]).ravel()
frames = np.sort([*(t for t in np.linspace(0, 1, 101) if abs(t - crossing_time) > 8e-3), *close])
sketch = Sketch(points, links, motors="A", names={name: name for name in list(links)[1:]})
scenes, exact = {}, f"{acceleration:.8f}".replace("-", "−")
for other in [acceleration, *(step / 10 for step in range(-6, 7) if step)]:
    angle = crossing_with(other)
    poses = four_bar.sweep(angle(frames), start=start, driven=[theta3]).q
    line = Shape("guide", four_bar.evaluate([list(B), list(D)], poses), text="line BD")
    is_consistent = other == acceleration
    scenes[other] = Scene(
        [line, *sketch.shapes(four_bar, poses)],
        frames,
        {"": torque_along(angle, frames)},
        note=f"With exactly {exact}… rad/s², the torque stays finite."
        if is_consistent
        else "The torque has a pole.",
    )
player = Player(
    scenes,
    "A four-bar whose coupler and rocker pass through a straight line",
    x_label="time (s)",
    y_label="motor torque (N·m)",
    parameter="crossing acceleration (rad/s²)",
    y_limits=(-3 * peak, 3 * peak),
)
show(
    "player",
    player,
    f"The four-bar in slow motion. At {crossing_time} s the joint C crosses the line BD, and the "
    "motor has no hold on it. Slide the acceleration at that instant, and watch the torque.",
)
# %% [markdown]
# In JupyterLab (`python run.py lab`), the next cell adds sliders for any crossing time and speed.


# %% tags=["hide-input", "skip-execution", "remove-output", "nbval-ignore-output"]
def explore(time, speed):
    _, (left, right) = plt.subplots(1, 2, figsize=(8, 3.2))
    plot_parabola(left, speed)
    right.plot(times, planned, color="grey", lw=1, label="the choice above")
    try:
        chosen = planner.plan(time, speed)
        right.plot(times, chosen.loads(times).effort, label="your choice")
        right.plot(time, chosen.loads(time).effort.item(), "ko")
    except mechlib.MechanismError as error:
        print(f"Refused: {error}")
    right.set(xlabel="time (s)", ylabel="motor torque (N·m)")
    right.legend()
    plt.show()


ipywidgets.interactive(
    explore,
    time=slider("crossing time (s)", crossing_time, 0.15, 0.85, 0.01),
    speed=slider("crossing speed (rad/s)", crossing_speed, 0, 0.6, 0.01),
)
# %% [markdown]
# ## Solutions to the exercises
#
# **The printed angles.** Definitions 1 and 2 with $\sigma = -1$ and uniform rods reduce to one
# line. It reproduces $\alpha$ at the solved pose, and misses it at the rounded one.


# %% tags=["hide-cell"]
def alpha_at(crank, coupler):
    formula = -a3 * (a3 + a4) * (m3 / 2 + m4 / 3) / sp.tan(theta2 - theta3)
    return four_bar.evaluate(formula, np.radians([crank, coupler, coupler - 180]))


rounded_alpha = alpha_at(*singular[:2].round(1))
print(f"solved pose: {alpha_at(*singular[:2]):.4f}, rounded pose: {rounded_alpha:.4f}")
glue_text(rounded_alpha=f"{rounded_alpha:.4f}")
# %% [markdown]
# **A heavier coupler.** Doubling its mass changes $\alpha$ and $\beta$ by different factors.


# %% tags=["hide-cell"]
heavier = dynamics.with_parameters({m3: 2 * table1[m3]})
(changed,) = mechlib.consistency_conditions(heavier, singularity.q, outputs=[theta3])
heavy_alpha, heavy_beta, _ = changed.parabola()
needed = -heavy_alpha / heavy_beta * crossing_speed**2
print(f"The consistent acceleration becomes {needed:.5f} rad/s².")
glue_text(heavy_acceleration=f"{needed:.5f}")
# %% [markdown]
# **The pin force.** The loop is cut at C, so the two multipliers are the force in that pin.


# %% tags=["hide-cell"]
force = np.hypot(*plan.loads(crossing_time).multipliers[0])
arm = table1[a2] * abs(np.sin(singularity.q[0] - singularity.q[1]))
print(f"The pin carries {force:.2f} N; times its arm about A, that is {force * arm:.2f} N·m.")
glue_text(pin_force=f"{force:.1f}", pin_moment=f"{force * arm:.1f}")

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
# # Does it really cross, and could it cross with less torque?
#
# The paper stops at a finite torque for one choice of crossing. Here we apply that torque to the
# machine, search for the gentlest crossing, and stand the machine upright.


# %%
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from scipy.optimize import minimize

import mechlib
from mechlib.drawing import use_book_style
from mechlib.notebook import glue_text, show

use_book_style()


# %% [markdown]
# The four-bar and the task are those of the [paper's example](example.ipynb), in metres, kilograms
# and degrees. Change any number, and run all cells for your own machine. The task must pass through
# its singular pose, which that notebook finds.

# %%
a1, a2, a3, a4, m2, m3, m4 = 5, 1, 3, 2, 1, 3, 2
first, last, choice = 345, 355, (0.4, 0.2)  # the choice is the crossing's time and speed

# %% [markdown]
# Gravity is a parameter, zero for now.

# %%
theta2, theta3, theta4, g = sp.symbols("theta2:5 g")
crank, coupler, rocker = (sp.Matrix([sp.cos(a), sp.sin(a)]) for a in (theta2, theta3, theta4))
loop = a2 * crank + a3 * coupler - a4 * rocker - sp.Matrix([a1, 0])
four_bar = mechlib.Mechanism(loop, [theta2], [theta3, theta4], parameters={g: 0})
rods = [(m2, a2, (0, 0), theta2), (m3, a3, a2 * crank, theta3), (m4, a4, (a1, 0), theta4)]
level = mechlib.Dynamics(four_bar, [mechlib.Body.rod(*rod) for rod in rods], gravity=(0, -g))

start = four_bar.assemble(np.radians([90, first, 180]), driven=[theta3])
task = {"outputs": [theta3], "start": start, "end": np.radians(last)}
planner = mechlib.CrossingPlanner(level, **task, duration=1.0)
plan = planner.plan(*choice)
# %% [markdown]
# ## Forward, under the planned torque
#
# Inverse dynamics says which torque a motion needs. Forward dynamics is an independent test: it
# gets only the torque, with no feedback, and must find the motion again.


# %%
times = np.linspace(0, 1, 201)


def replay(dynamics, plan, gain=1.0, **initial):
    def torque(t, q, rates):
        return gain * plan.loads(t).effort[0]

    instants = plan.duration * times
    wanted = plan.motion(instants)
    motion = mechlib.simulate(dynamics, instants, start=wanted.q[0], effort=torque, **initial)
    return motion, abs(motion.q - wanted.q).max()


simulated, deviation = replay(level, plan)
assert deviation < 1e-7
assert abs(four_bar.residual(simulated.q)).max() < 1e-12
print(f"The coupler ends at {np.degrees(simulated.q[-1, 1]):.5f}°.")


# %% [markdown]
# It crosses, and arrives. A motor that is 5% too weak also crosses, but ends elsewhere. Nothing
# diverges in forward dynamics: the pole belongs to the demand that a given motion be followed.


# %%
weak, _ = replay(level, plan, gain=0.95)
glue_text(end=f"{np.degrees(simulated.q[-1, 1]):.5f}", weak_end=f"{np.degrees(weak.q[-1, 1]):.2f}")


# %% tags=["hide-input"]
figure, (upper, lower) = plt.subplots(2, 1, figsize=(5, 4.8))
wanted = np.degrees(plan.motion(times).q)
upper.plot(times[::10], wanted[::10, 1], "ko", ms=3, zorder=3, label="plan")
for motion, label in [(simulated, "planned torque"), (weak, "95% of it")]:
    upper.plot(times, np.degrees(motion.q[:, 1]), label=label)
lower.plot(*np.degrees(simulated.q[:, 1::-1]).T)
lower.plot(*np.degrees(planner.singular_pose[1::-1]), "D", color="C4", label="singular pose")
upper.set(xlabel="time (s)", ylabel="coupler angle (°)")
lower.set(xlabel="coupler angle (°)", ylabel="crank angle (°)")
upper.legend()
lower.legend()
show(
    "simulation",
    figure,
    "Simulated motion under the planned torque. The crank turns back at the singular pose, while "
    "the coupler's momentum carries it on to the other assembly mode.",
    alt="The simulated coupler angle lies on the planned one. The crank angle rises and falls.",
)
# %% [markdown]
# ## The gentlest crossing
#
# Every crossing time and speed gives another polynomial. We map the peak torque over both.


# %%
def peak_torque(crossing):
    try:
        return abs(planner.plan(*crossing).loads(np.linspace(0, 1, 1001)).effort).max()
    except (mechlib.UnrealisableError, mechlib.UnreachableError):
        return np.inf


instants, speeds = np.linspace(0.32, 0.58, 18), np.linspace(0.13, 0.39, 18)
peaks = np.array([[peak_torque((instant, speed)) for instant in instants] for speed in speeds])


# %% [markdown]
# The best point of the map starts a local search. The peak is a maximum over time and has
# corners, so we use a method that needs no gradient.


# %%
row, column = np.unravel_index(peaks.argmin(), peaks.shape)
options = {"xatol": 1e-5, "fatol": 1e-5}
best = minimize(peak_torque, [instants[column], speeds[row]], method="Nelder-Mead", options=options)
paper = peak_torque(choice)
assert best.success
print(f"paper: {choice[0]:.3f} s, {choice[1]:.3f} rad/s, peak {paper:.1f} N·m")
print(f"best:  {best.x[0]:.3f} s, {best.x[1]:.3f} rad/s, peak {best.fun:.1f} N·m")
glue_text(
    best_time=f"{best.x[0]:.3f}",
    best_speed=f"{best.x[1]:.3f}",
    best_peak=f"{best.fun:.1f}",
    saving=f"{1 - best.fun / paper:.0%}",
)


# %% tags=["hide-input"]
figure, (upper, lower) = plt.subplots(2, 1, figsize=(5, 5.6))
levels = best.fun * np.array([1, 1.2, 1.5, 2, 3, 5])
bands = upper.contourf(instants, speeds, peaks, levels, cmap="YlOrRd", extend="max")
figure.colorbar(bands, label="peak torque (N·m)", format="%.0f")
for each, label, colour in [
    (choice, "the paper's time and speed", "C0"),
    (best.x, "the best", "C2"),
]:
    upper.plot(*each, "o", color=colour, mec="white")
    lower.plot(times, planner.plan(*each).loads(times).effort, color=colour, label=label)
upper.set(xlabel="crossing time (s)", ylabel="crossing speed (rad/s)")
lower.set(xlabel="time (s)", ylabel="motor torque (N·m)")
figure.legend(loc="outside lower center", ncols=2)
show(
    "optimum",
    figure,
    "Peak torque over the crossing's time and speed, and the torque for the paper's choice and for "
    "the best one.",
    alt="A map with one light valley that holds both choices, and two torque curves.",
)
# %% [markdown]
# ## In a vertical plane
#
# At the singularity the motor cannot hold the joint C up, so C must be allowed to fall. The
# vertex of the parabola moves down to $-\gamma/\beta$.


# %%
upright = level.with_parameters({g: 9.81})
slow = mechlib.CrossingPlanner(upright, **task, duration=1.0)
alpha, beta, gamma = slow.conditions[0].parabola()
print(f"The coupler must decelerate by more than {gamma / beta:.3f} rad/s².")


# %% [markdown]
# The paper's crossing is now too slow for our polynomial, which falls back through the singularity.


# %%
try:
    slow.plan(*choice)
except mechlib.UnrealisableError as error:
    print(str(error).replace(" the motion", "\nthe motion").replace(". ", ".\n"))


# %% [markdown]
# A faster one is thrown across: the same move in 0.4 s, crossing at 0.6 rad/s, is realisable.


# %%
thrown = mechlib.CrossingPlanner(upright, **task, duration=0.4).plan(0.18, 0.6)
assert replay(upright, thrown)[1] < 1e-7


# %% [markdown]
# In the mirror-image pose, with the crank down, $\alpha$ changes sign. Theorem 3 then allows one
# constant speed. We ask for it at both ends and at the crossing, and the polynomial comes out as
# a straight line.


# %%
(condition,) = mechlib.consistency_conditions(upright, planner.singular_pose, [theta3])
side = -np.sign(condition.parabola()[0])  # the mirror image, unless α is negative already
(condition,) = mechlib.consistency_conditions(upright, side * planner.singular_pose, [theta3])
mirror_alpha, _, mirror_gamma = condition.parabola()
speed = side * np.sqrt(-mirror_gamma / mirror_alpha)
print(f"{speed:.3f} rad/s")

# %% [markdown]
# The plan at that speed replays too.

# %%
mirrored = {"outputs": [theta3], "start": side * start, "end": side * np.radians(last)}
duration = np.radians(last - first) / abs(speed)
steady = mechlib.CrossingPlanner(
    upright, **mirrored, duration=duration, start_rates=speed, end_rates=speed
).plan((planner.singular_pose[1] - start[1]) / abs(speed), speed, crossing_acceleration=0)
assert abs(steady.motion(steady.duration * times).rates[:, 1] - speed).max() < 1e-8
assert replay(upright, steady, rates=speed, driven=[theta3])[1] < 1e-7
thrown_peak = abs(thrown.loads(0.4 * times).effort).max()
glue_text(fall=f"{gamma / beta:.2f}", thrown_peak=f"{thrown_peak:.0f}")
# %% tags=["hide-input"]
figure, panels = plt.subplots(2, 1, figsize=(5, 4.6))
titles = ["Crank up: thrown across", f"Crank down: steady at {abs(speed):.3f} rad/s"]
for axes, each, title in zip(panels, [thrown, steady], titles, strict=True):
    axes.plot(each.duration * times, each.loads(each.duration * times).effort)
    axes.plot(each.crossing_time, each.loads(each.crossing_time).effort.item(), "ko")
    axes.set(title=title, xlabel="time (s)", ylabel="motor torque (N·m)")
show(
    "vertical",
    figure,
    "Two consistent crossings in a vertical plane. The dots mark the singular instants.",
    alt="Two smooth torque curves, each with a dot at its crossing.",
)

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
# # Which motor does the press need?
#
# We take a crank press from a rough sketch to a motor and a flywheel. Its masses, its load and its
# friction are all in its file.

# %%
import subprocess
import sys
from dataclasses import replace

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp

import mechlib
from mechlib.drawing import (
    Diagram,
    Player,
    Scene,
    Shape,
    angle_mark,
    linkage_shapes,
    use_book_style,
)
from mechlib.notebook import glue_text, show, show_equation, show_table, slider

use_book_style()

# %% [markdown]
# ## Load the sketch
#
# The file is in millimetres and degrees. In Python, everything is in metres and radians.

# %%
file = mechlib.example("press")
press = mechlib.load(file)
(speed,) = press.speeds
work, bearing = press.loads
print(f"mobility {press.mobility}, working speed {speed:.3f} rad/s")

# %% [markdown]
# The same links can be put together in more than one way. The sketch picks the first.

# %%
modes = press.assemblies(np.radians(25))
print("The ram is at", (1000 * modes.position("C")[:, 1]).round(1), "mm.")

# %% tags=["hide-input", "nbval-ignore-output"]
panels = {}
for number, title in enumerate(["As sketched", "The other mode"]):
    panels[title] = linkage_shapes(press, modes)
    for shape in panels[title]:
        shape.points = shape.at(number)[None]
show(
    "modes",
    Diagram(panels, "A press with its ram below the crank, and the same with its ram above"),
    "The two assembly modes at a crank angle of 25°.",
)

# %% [markdown]
# ## Run the command
#
# This is `mechlib analyse`. We keep the first part of its summary.

# %%
command = [sys.executable, "-m", "mechlib", "analyse", file]
summary = subprocess.run(command, capture_output=True, text=True, check=True).stdout
findings = summary.partition("Finding")[2].partition("Motor")[0].strip().splitlines()
rows = [["Finding"], *([line.strip()] for line in findings)]
show_table("findings", rows, "What the command finds in the press.")

# %% [markdown]
# ## The torque by hand
#
# The crank has length $r$ and angle $\theta$. The rod has length $l$, and leans by $\phi$ from the
# slide. One equation keeps the ram on the slide, and a second gives its height $y$.

# %%
r, l, F = sp.symbols("r l F", positive=True)  # noqa: E741
theta, phi = sp.symbols("theta phi", real=True)
gap = r * sp.cos(theta) + l * sp.sin(phi)
height = r * sp.sin(theta) - l * sp.cos(phi)
show_equation("loop", ("0", gap), ("y", height))

# %% [markdown]
# The gap stays zero, which ties the rod's turn to the crank's. The chain rule then gives the ram's
# travel for each radian of the crank.

# %%
turn = -gap.diff(theta) / gap.diff(phi)
ratio = r * (sp.cos(theta) + sp.sin(theta) * sp.tan(phi))
assert sp.simplify(height.diff(theta) + height.diff(phi) * turn - ratio) == 0
show_equation("ratio", (r"\frac{d\phi}{d\theta}", turn), (r"\frac{dy}{d\theta}", ratio))

# %% [markdown]
# By virtual work, the torque is minus the force times that ratio. We take the second row of the
# load's table.

# %%
angle, _, force = work.table[1]
values = {r: 0.05, l: 0.2, theta: angle}
values[phi] = lean = float(sp.asin(-r * sp.cos(theta) / l).subs(values))
lever = float(ratio.subs(values))
by_hand = -force * lever
print(f"At {np.degrees(angle):.0f}°: {force:.0f} N × {-1000 * lever:.2f} mm = {by_hand:.1f} N·m")

# %% tags=["hide-input", "nbval-ignore-output"]
pose = press.sweep(angle)
A, B, C = (pose.position(point)[0] for point in "ABC")
right, down = np.array([0.01, 0]), np.array([0, -0.01])
shapes = [
    Shape("guide", [A, C]),
    Shape("slider", [C, A]),
    Shape("link", [A, B], "blue", "crank"),
    Shape("link", [B, C], "orange", "rod"),
    Shape("joint", [A, B, C]),
    Shape("arrow", [C + 6 * down, C + 1.8 * down], "red", "load"),
    *angle_mark(A, 2.6 * right, angle, "θ"),
    *angle_mark(C, -15 * down, lean, "ϕ")[1:],
]
letters = {
    "A": A + 1.3 * (right + down),
    "B": B - 1.8 * right,
    "C": C + 2.2 * right,
    "F": C + 4.5 * down + 1.2 * right,
    "r": (A + B) / 2 + 0.9 * right + 1.1 * down,
    "l": (B + C) / 2 - 1.5 * right,
}
shapes += [Shape("tag", [place], text=letter) for letter, place in letters.items()]
show(
    "symbols",
    Diagram(shapes, "The press on its way down, with its two angles and two lengths marked"),
    f"The press at θ = {np.degrees(angle):.0f}°. The height y of C is measured upward from A.",
)

# %% [markdown]
# ## The torque from the library
#
# To vary the press, `replace` changes some of its parts. With no arguments, this is the file's.


# %%
def variant(radius=0.05, friction=0.1, loads=press.loads, gravity=-9.81, **links):
    return press.replace(
        lengths={"A-B": radius},
        points={"B": (0, radius), "C": (0, radius - 0.2)},
        links=links,
        sliders=[("C", ("A", "G"), friction)],
        gravity=(0, gravity),
        loads=loads,
    )


cycle = press.cycle()
assert np.allclose(variant().sweep(cycle.inputs, speed).effort, cycle.effort)

# %% [markdown]
# With the load alone, the library must agree with our sum. Then we add one thing at a time.

# %%
steps = {
    "The load alone": variant(friction=0, loads=[work], gravity=0).sweep(angle),
    "With weight": variant(friction=0, loads=[work]).sweep(angle),
    "With inertia too": variant(friction=0, loads=[work]).sweep(angle, speed),
    "With the slide's friction too": variant(loads=[work]).sweep(angle, speed),
    "With the pin's friction too": press.sweep(angle, speed),
}
torques = np.array([motion.effort.item() for motion in steps.values()])
assert np.isclose(torques[0], by_hand, rtol=1e-9)
changes = ["", *(f"{change:+.1f}" for change in np.diff(torques))]
rows = zip(steps, (f"{torque:.1f}" for torque in torques), changes, strict=True)
show_table(
    "steps",
    [["Model", "Torque (N·m)", "Change"], *rows],
    f"The library's torque at {np.degrees(angle):.0f}°. The last row is the file as it stands.",
)

# %% tags=["hide-input"]
glue_text(
    angle=f"{np.degrees(angle):.0f}",
    force=f"{force:.0f}",
    lean=f"{np.degrees(lean):.2f}",
    lever=f"{1000 * lever:.2f}",
    by_hand=f"{by_hand:.1f}",
)

# %% [markdown]
# A longer crank gives a longer stroke, and the same force a longer lever.

# %% tags=["hide-input", "nbval-ignore-output"]
scenes, degrees = {}, np.arange(0, 361, 2)
for radius in range(30, 71, 10):
    other = variant(radius / 1000)
    motion = other.sweep(np.radians(degrees), speed)
    note = f"Stroke {2 * radius} mm, peak torque {other.cycle(speed).duty().peak:.0f} N·m."
    body = motion.position("C")[:, None] + np.array([[-3, 2], [3, 2], [3, -3], [-3, -3]]) / 100
    shapes = [Shape("plate", body, "green", "ram"), *linkage_shapes(other, motion, traced=["B"])]
    scenes[radius] = Scene(shapes, degrees, {"": motion.effort[:, 0]}, note=note)
player = Player(
    scenes,
    "A crank press whose ram meets a large force near the bottom of its stroke",
    x_label="crank angle (°)",
    y_label="motor torque (N·m)",
    parameter="crank length (mm)",
    start=50,
)
show(
    "player",
    player,
    "A crank press at 120 rev/min, and the torque that it needs. The red arrow is the workpiece's "
    "force on the ram. The second slider changes the crank.",
)

# %% [markdown]
# ## Where the power goes
#
# The motor's power goes to the load, to heat, or into the links' energy. We take the rate of that
# energy from two nearby poses, so the balance is a real check.

# %%
cycle = press.cycle(samples=1441)
angles, step = cycle.inputs[:, 0], 1e-5
before, after = (press.sweep(angles + shift, speed).energy for shift in (-step, step))
powers = {
    "motor": cycle.effort[:, 0] * speed,
    "load": cycle.load_power,
    "heat": cycle.lost_power,
    "stored": (after - before) / (2 * step) * speed,
}
assert abs(powers["motor"] - powers["load"] - powers["heat"] - powers["stored"]).max() < 1e-4

# %% [markdown]
# Each joint's heat is its friction times its speed of rubbing. The slide's friction follows the
# side force on the ram, and the pin's follows the force in the pin.

# %%
side = abs(cycle.reaction("C", "rod")[:, 0])
thrust = np.hypot(*cycle.reaction("B", "rod").T)
spin = abs(cycle.angular_velocity("rod") - speed)
powers["slide"] = 0.1 * side * abs(cycle.velocity("C")[:, 1])
powers["pin"] = bearing.friction * thrust * spin * bearing.diameter / 2
assert np.allclose(powers["slide"] + powers["pin"], powers["heat"])
joules = {name: np.trapezoid(power, angles / speed) for name, power in powers.items()}
names = {
    "load": "To the workpiece",
    "slide": "Heat in the slide",
    "pin": "Heat in the pin B",
    "stored": "Left in the links",
    "motor": "From the motor",
}
rows = [[text, f"{joules[name]:z.1f}"] for name, text in names.items()]
show_table("energy", [["Energy", "In one turn (J)"], *rows], "The press's energy over one turn.")

# %% tags=["hide-input"]
figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(5, 4.4))
top.plot(np.degrees(angles), powers["motor"], color="black", label="from the motor")
top.plot(np.degrees(angles), powers["load"], "--", color="C4", label="to the workpiece")
bottom.plot(np.degrees(angles), powers["heat"], color="C3", label="to heat")
bottom.plot(np.degrees(angles), powers["stored"], color="C5", label="into the links")
top.set(ylabel="power (W)")
bottom.set(xlabel="crank angle (°)", ylabel="power (W)", xticks=range(0, 361, 90))
top.legend(loc="upper left")
bottom.legend(loc="lower left")
show(
    "power",
    figure,
    "The motor's power is the sum of the other three. The lower plot has a much finer scale.",
    alt="The motor's and the workpiece's power share one tall pulse. The other two are small.",
)

# %% [markdown]
# ## Size the motor
#
# `duty` sums up one cycle. We allow the speed to ripple by 5%.

# %%
duty = cycle.duty(ripple=0.05)
print(f"peak {duty.peak:.0f} N·m, RMS {duty.rms:.0f} N·m, mean {duty.mean:.1f} N·m")
print(f"mean power {duty.mean_power:.0f} W, flywheel {duty.flywheel:.1f} kg·m²")

# %% [markdown]
# We work the flywheel out for ourselves too. A motor that gives only the mean torque is at times
# ahead of the press, and at times behind. The flywheel holds that surplus of work.

# %%
spare = duty.mean - cycle.effort[:, 0]
surplus = np.append(0, np.cumsum(np.diff(angles) * (spare[1:] + spare[:-1]) / 2))
swing = np.ptp(surplus)
assert np.isclose(swing / (0.05 * speed**2), duty.flywheel, rtol=1e-4)  # by trapezia
print(f"The surplus swings by {swing:.0f} J.")

# %% [markdown]
# In JupyterLab, this slider changes the speed.


# %% tags=["hide-input", "skip-execution", "remove-output", "nbval-ignore-output"]
def explore(rpm):
    motion = press.cycle(rpm * np.pi / 30)
    axes = plt.subplots()[1]
    axes.plot(np.degrees(motion.inputs), motion.effort)
    axes.set(xlabel="crank angle (°)", ylabel="motor torque (N·m)")
    axes.set_title(f"flywheel {motion.duty().flywheel:.1f} kg·m²")
    plt.show()


ipywidgets.interactive(explore, rpm=slider("speed (rev/min)", 120, 30, 900, 30))

# %% [markdown]
# ## Check the flywheel
#
# That formula takes its torques from a steady speed. So we give the crank that inertia, apply only
# the mean torque, and simulate two turns.


# %%
def run_on_mean_torque(machine):
    run = machine.simulate(np.linspace(0, 1, 401), rates=speed, effort=duty.mean, tolerance=1e-7)
    rates = run.angular_velocity("crank")
    return run, np.ptp(rates) / rates.mean()


run, ripple = run_on_mean_torque(
    variant(crank=replace(press.links["crank"], inertia=duty.flywheel))
)
assert np.isclose(ripple, 0.05, rtol=0.05)
print(f"The speed ripples by {ripple:.1%}.")

# %% tags=["hide-input"]
figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(5, 4.4))
for turns in range(3):
    top.plot(np.degrees(angles) + 360 * turns, surplus, color="black")
top.annotate("", (450, surplus.min()), (450, surplus.max()), arrowprops={"arrowstyle": "<->"})
top.text(440, surplus.max() - 0.2 * swing, "ΔE", ha="right")
top.hlines([surplus.min(), surplus.max()], 90, 810, color="C6", linestyle=":")
top.set(ylabel="surplus work (J)")
bottom.plot(np.degrees(run.inputs), run.angular_velocity("crank") * 30 / np.pi)
bottom.set(xlabel="crank angle (°)", ylabel="speed (rev/min)")
bottom.set(xticks=range(90, 811, 180), xlim=(90, 810))
show(
    "flywheel",
    figure,
    "Above: the surplus of work at a steady speed. Below: the crank's simulated speed, with the "
    "flywheel and a constant torque.",
    alt="Two saw-tooth curves of one shape. Each climbs slowly, and drops during the pressing.",
)

# %% [markdown]
# ## Shaking and play
#
# The analyses of the other chapters take the same linkage. Play in two pins adds up along the rod.

# %%
shaking = np.hypot(*cycle.shaking_force.T).max()
error = press.clearance("C", play={"A": 5e-5, "B": 5e-5}).worst_case(cycle.q[::8]).max()
assert np.isclose(error, 2 * 5e-5 / np.cos(np.arcsin(0.05 / 0.2)))
print(f"The frame shakes with {shaking:.0f} N. The ram can be out by {1000 * error:.2f} mm.")

# %% tags=["hide-input"]
glue_text(
    efficiency=f"{joules['load'] / joules['motor']:.0%}",
    peak=f"{duty.peak:.0f}",
    rms=f"{duty.rms:.0f}",
    mean=f"{duty.mean:.1f}",
    times=f"{duty.peak / duty.mean:.0f}",
    mean_power=f"{duty.mean_power:.0f}",
    peak_power=f"{duty.peak_power / 1000:.1f}",
    speed=f"{speed:.2f}",
    swing=f"{swing:.0f}",
    inertia=f"{duty.flywheel:.1f}",
    disc=f"{2 * duty.flywheel / 0.5**2:.0f}",
    ripple=f"{ripple:.1%}",
    shaking=f"{shaking:.0f}",
    error=f"{1000 * error:.2f}",
)

# %% [markdown]
# ## Solutions to the exercises
#
# **Twice the speed.** The load does not change with the speed, but inertia does.

# %% tags=["hide-cell"]
faster = press.cycle(2 * speed).duty()
print(f"peak {faster.peak:.0f} N·m, {faster.mean_power:.0f} W, {faster.flywheel:.1f} kg·m²")
glue_text(
    faster_peak=f"{faster.peak:.0f}",
    faster_power=f"{faster.mean_power:.0f}",
    faster_inertia=f"{faster.flywheel:.1f}",
)

# %% [markdown]
# **A geared flywheel.** It turns on the ground at G, and its second point only gives it an angle.

# %% tags=["hide-cell"]
small = duty.flywheel / 5**2
geared = mechlib.Linkage(
    {"A": (0, 0), "B": (0, 0.05), "C": (0, -0.15), "G": (0, -0.3), "W": (0.1, -0.3)},
    press.links | {"wheel": mechlib.Link(["G", "W"], centre=(0, 0), inertia=small)},
    ["crank"],
    sliders=[("C", ("A", "G"), 0.1)],
    gravity=(0, -9.81),
    loads=press.loads,
    meshes=[mechlib.Mesh(("crank", "wheel"), (100, 20))],
)
geared_ripple = run_on_mean_torque(geared)[1]
assert np.isclose(geared_ripple, ripple, rtol=1e-2)
print(f"{small:.2f} kg·m² leaves a ripple of {geared_ripple:.1%}.")
glue_text(small=f"{small:.2f}", geared_ripple=f"{geared_ripple:.1%}")

# %% [markdown]
# **A crank longer than the rod.**

# %% tags=["hide-cell"]
longer = mechlib.Linkage(
    {"A": (0, 0), "B": (0, -0.25), "C": (0, -0.45), "G": (0, -0.3)},
    press.links,
    ["crank"],
    sliders=press.sliders,
)
low, high = np.degrees(longer.reachable_ranges()[0])
assert np.isclose((high - low) / 2, np.degrees(np.arcsin(0.2 / 0.25)))
print(f"The crank swings {(high - low) / 2:.1f}° to each side of the slide.")
glue_text(reach=f"{(high - low) / 2:.1f}")

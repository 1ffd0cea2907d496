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
# # Which motor does my linkage need?
#
# We take a crank-rocker from a rough sketch to a motor size. Put your own file in its place, and
# change the names of its points and links to suit.

# %%
import ipywidgets
import matplotlib.pyplot as plt
import numpy as np

import mechlib
from mechlib.drawing import COLOURS, Diagram, Player, Scene, linkage_shapes, use_book_style
from mechlib.notebook import glue_text, show, slider

use_book_style()

# %% [markdown]
# ## Load the sketch
#
# The file is in millimetres. In Python, everything is in metres and radians.

# %%
linkage = mechlib.load(mechlib.example("crank-rocker"))
speed = 240 * 2 * np.pi / 60  # rad/s
print(f"{linkage.grashof}, mobility {linkage.mobility}")
print("The crank reaches", np.degrees(linkage.reachable_ranges()).round().tolist(), "degrees.")

# %% [markdown]
# The same links can be put together in more than one way. The sketch picks the first.

# %%
modes = linkage.assemblies(np.radians(40))
np.degrees(modes.angle("rocker")).round(3)

# %% tags=["hide-input", "nbval-ignore-output"]
panels = {}
for number, title in enumerate(["As sketched", "The other mode"]):
    panels[title] = linkage_shapes(linkage, modes)
    for shape in panels[title]:
        shape.points = shape.at(number)[None]
show(
    "modes",
    Diagram(panels, "A four-bar with a triangular coupler, and its crossed twin"),
    "The two assembly modes at a crank angle of 40°.",
)

# %% [markdown]
# ## Turn it
#
# One turn at a steady 240 rev/min gives every position, force and torque.

# %%
angles = np.radians(np.arange(361))
motion = linkage.sweep(angles, rates=speed)
transmission = np.degrees(motion.transmission_angle("C"))
print(f"{len(motion.singularities)} singularities")
print(f"transmission angle {transmission.min():.1f}° to {transmission.max():.1f}°")

# %% [markdown]
# ## Add the job
#
# Suppose that the rocker pushes against 1.5 N·m while it swings anticlockwise, and returns empty.
# By virtual work, the motor's share is that torque times the ratio of the two speeds.


# %%
def motor_torque(motion, speed):
    ratio = motion.angular_velocity("rocker") / speed
    return motion.effort[:, 0] + 1.5 * np.maximum(ratio, 0)


torque = motor_torque(motion, speed)
swing = np.ptp(motion.angle("rocker"))
mean = torque[:-1].mean()
# Over a whole turn, inertia and weight give back all that they take.
assert np.isclose(mean * 2 * np.pi, 1.5 * swing, rtol=1e-3)

# %% [markdown]
# ## Size the motor
#
# The peak torque sets what the drive must deliver, and the RMS torque how hot the motor gets. A
# flywheel can take the peaks instead. It must store the largest swing of energy within the speed
# ripple that we allow, here 5%.

# %%
peak, rms = abs(torque).max(), np.sqrt(np.mean(torque[:-1] ** 2))
surplus = np.cumsum(mean - torque[:-1]) * np.radians(1)
flywheel = np.ptp(surplus) / (0.05 * speed**2)
pin = max(np.hypot(*motion.reaction(point, "coupler").T).max() for point in "BC")
print(f"peak {peak:.2f} N·m, RMS {rms:.2f} N·m, mean {mean:.2f} N·m or {mean * speed:.1f} W")
print(f"flywheel {flywheel:.4f} kg·m²; largest coupler pin force with no job {pin:.0f} N")


# %% tags=["hide-input"]
def plot_torque(axes, speed):
    motion = linkage.sweep(angles, rates=speed)
    axes.plot(np.degrees(angles), motor_torque(motion, speed), label="with the job")
    axes.plot(np.degrees(angles), motion.effort, label="inertia and weight alone")
    axes.set(xlabel="crank angle (°)", ylabel="motor torque (N·m)", xticks=range(0, 361, 90))
    axes.legend()


figure, axes = plt.subplots()
plot_torque(axes, speed)
show(
    "torque",
    figure,
    "The motor's torque over one turn at 240 rev/min. Where it is negative, the motor brakes.",
    alt="Two torque curves with a sharp swing near a crank angle of zero.",
)

# %% [markdown]
# In JupyterLab, this slider changes the speed.


# %% tags=["hide-input", "skip-execution", "remove-output", "nbval-ignore-output"]
def explore(rpm):
    plot_torque(plt.subplots()[1], rpm * 2 * np.pi / 60)
    plt.show()


ipywidgets.interactive(explore, rpm=slider("speed (rev/min)", 240, 20, 600, 20))

# %% [markdown]
# ## Check the flywheel
#
# That formula assumes a steady speed. So we add the flywheel to the crank, apply only the mean
# torque, and simulate. This is also how a linkage is built in Python.


# %%
def variant(lengths=None, **links):
    pose = linkage.sweep(linkage.start[0])
    points = {name: pose.position(name)[0] for name in linkage.points}
    return mechlib.Linkage(
        points, linkage.links | links, ["crank"], lengths=lengths, gravity=(0, -9.81)
    )


heavy = variant(crank=mechlib.Link(["A", "B"], mass=0.2, inertia=flywheel))


def net_torque(t, inputs, rates):
    ratio = linkage.sweep(inputs, rates=1).angular_velocity("rocker")
    return mean - 1.5 * np.maximum(ratio, 0)


run = heavy.simulate(np.linspace(0, 0.26, 200), rates=speed, effort=net_torque, tolerance=1e-7)
ripple = np.ptp(run.angular_velocity("crank")) / run.angular_velocity("crank").mean()
print(f"The speed ripples by {ripple:.1%}.")

# %% [markdown]
# ## Balance and play
#
# The analyses of the other chapters take the same linkage.

# %%
weights = linkage.counterweights({"crank": 1.0, "rocker": 1.0})
for link, place in weights.items():
    print(f"1 kg on the {link} at {(1000 * place).round(1)} mm")
error = linkage.clearance("P", play=2e-5).worst_case(motion.q)
print(f"With 0.02 mm of play in each pin, P can be out by {1000 * error.max():.2f} mm.")
glue_text(
    transmission=f"{transmission.min():.0f}",
    peak=f"{peak:.2f}",
    rms=f"{rms:.2f}",
    power=f"{mean * speed:.1f}",
    flywheel=f"{flywheel:.3f}",
    ripple=f"{ripple:.1%}",
    shaking=f"{np.hypot(*motion.shaking_force.T).max():.0f}",
    error=f"{1000 * error.max():.2f}",
)

# %% tags=["hide-input", "nbval-ignore-output"]
scenes = {}
for crank in range(20, 46, 5):
    other = variant({"A-B": crank / 1000})
    turn = other.sweep(angles[::3], rates=speed)
    shapes = linkage_shapes(other, turn, traced=["P"])
    needed = motor_torque(turn, speed)
    note = f"Peak torque {np.nanmax(abs(needed)):.1f} N·m."
    scenes[crank] = Scene(shapes, np.degrees(angles[::3]), {"": needed}, note=note)
player = Player(
    scenes,
    "A crank-rocker whose coupler point traces a closed curve",
    x_label="crank angle (°)",
    y_label="motor torque (N·m)",
    parameter="crank length (mm)",
    start=40,
    seconds=4,
)
show("player", player, "A crank-rocker from a file of twenty lines, and the torque that it needs.")

# %% [markdown]
# ## Other linkages
#
# Nothing above is special to a four-bar. These are three more of the example files.

# %% tags=["hide-input", "nbval-ignore-output"]
scenes = {}
for name, point in [("jansen", "F"), ("quick-return", "R"), ("slider-crank", "C")]:
    other = mechlib.load(mechlib.example(name))
    turn = other.sweep(angles[::5], rates=1)
    shapes = linkage_shapes(other, turn, traced=[point], labels=False)
    cloud = np.concatenate([turn.position(each) for each in other.points])
    for shape in shapes:
        shape.points = (shape.points - (cloud.min(0) + cloud.max(0)) / 2) / np.ptp(
            cloud, axis=0
        ).max()
        if shape.kind in ("link", "plate"):  # there are more links than colours
            is_crank = shape.text in other.drives
            shape.colour, shape.text = (
                (COLOURS["blue"], "crank") if is_crank else (COLOURS["orange"], "other links")
            )
    shapes.sort(key=lambda shape: shape.text == "crank")
    scenes[other.name] = Scene(shapes, np.degrees(angles[::5]), {"": turn.velocity(point)[:, 0]})
player = Player(
    scenes,
    "A walking leg, a shaper or an engine, turning",
    x_label="crank angle (°)",
    y_label="output speed along x (m/s)",
    parameter="Linkage",
)
show("gallery", player, "Three example files at 1 rad/s, each drawn to its own scale.")

# %% [markdown]
# ## Solutions to the exercises
#
# **Twice the speed.** Inertia torque grows as the square of the speed, and the job's does not.

# %% tags=["hide-cell"]
faster = abs(motor_torque(linkage.sweep(angles, 2 * speed), 2 * speed)).max()
print(f"{faster:.1f} N·m")
glue_text(faster=f"{faster:.1f}")

# %% [markdown]
# **A longer crank.**

# %% tags=["hide-cell"]
longer = variant({"A-B": 0.07})
((low, high),) = np.degrees(longer.reachable_ranges())
print(f"{longer.grashof}: from {low:.1f}° to {high:.1f}°")
glue_text(grashof=longer.grashof, low=f"{low:.1f}", high=f"{high:.1f}")

# %% [markdown]
# **Six assemblies.**

# %% tags=["hide-cell"]
platform = mechlib.load(mechlib.example("3-rpr")).assemblies([0.1498, 0.1538, 0.12])
print(np.sort(np.degrees(platform.angle("platform"))).round(1))
glue_text(assemblies=str(len(platform)))

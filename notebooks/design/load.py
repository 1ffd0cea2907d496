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
# # Can the leg do with a smaller motor?
#
# We load the leg that the search found, vary its sizes to lower the peak torque, and then save it
# and draw its parts.

# %%
import re
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import scipy
from IPython.display import HTML

import mechlib
from mechlib.drawing import Player, Scene, Shape, linkage_shapes
from mechlib.notebook import glue_text, show, show_table

# %% [markdown]
# ## The leg
#
# The task is that of the first notebook. We round the best design's sketch to 0.1 mm.

# %%
x = [60, 36, 12, -12, -36, -60, -68, -54, -24, 16, 50, 68]
y = [0, 0, 0, 0, 0, 0, 9, 23, 31, 30, 21, 7]
targets = np.column_stack([x, y]) / 1000
room = {"pivots": [(-np.inf, 0.1), (np.inf, np.inf)], "longest": 0.25}

design = mechlib.trace_path(targets, transmission=np.radians(35), **room)[0]
first = design.linkage.sweep(design.inputs[0])
points = {name: first.position(name)[0].round(4) for name in "ABCDP"}

# %% [markdown]
# It turns once in a second. From the first target to the sixth, the floor carries 100 N of the
# robot's weight, and pushes it ahead with 10 N.

# %%
stance = np.radians(np.degrees(design.inputs[[0, 5]]).round())
masses = {"ground": 0, "crank": 0.05, "coupler": 0.2, "rocker": 0.1}
leg = design.linkage.replace(
    name="Leg",
    length_unit="mm",
    points=points,
    links={name: replace(link, mass=masses[name]) for name, link in design.linkage.links.items()},
    gravity=(0, -9.81),
    speeds=[2 * np.pi * np.sign(stance[1] - stance[0])],
    loads=[mechlib.Force("P", (10, 100), during=sorted(stance))],
)

# %% [markdown]
# By virtual work, each part of the floor's force has the foot's speed along it for a lever. We work
# that out where the torque peaks. What is left over is the links' weight and inertia.

# %%
cycle = leg.cycle()
row = abs(cycle.effort).argmax()
levers = cycle.velocity("P")[row] / abs(leg.speeds[0])
parts = -levers * cycle.load(0)[row]
peak, rest = (
    cycle.duty().peak,
    abs(leg.replace(loads=[]).sweep(cycle.inputs[row], *leg.speeds).effort),
)
assert np.isclose(abs(peak - parts.sum()), rest.item())
print(f"Of {peak:.2f} N·m, the push takes {parts[0]:.2f} and the weight {parts[1]:.2f}.")
glue_text(
    peak=f"{peak:.2f}",
    back=f"{-1000 * levers[0]:.0f}",
    down=f"{-1000 * levers[1]:.0f}",
    for_push=f"{parts[0]:.2f}",
    for_weight=f"{parts[1]:.2f}",
)

# %% [markdown]
# ## Improve it
#
# Each of the five sides may change by 10 mm, and the pivot D may move as far. The path may get a
# little worse, to an RMS miss of 3 mm, and the transmission angle must stay above 35°.


# %%
def size(linkage, name):
    at = linkage.sweep(linkage.start[0]).position
    if "." in name:
        return at(name[0])[0, "xy".index(name[-1])]
    return np.linalg.norm(at(name[0]) - at(name[-1]))


names = ["A-B", "B-C", "D-C", "B-P", "C-P", "D.x", "D.y"]
vary = {name: size(leg, name) + np.array([-0.01, 0.01]) for name in names}
keep = {"path_error": len(targets) * 0.003**2, "transmission": np.radians(35)}
better = mechlib.improve(leg, vary, "peak_effort", keep=keep, path={"P": targets}, progress=False)

# %% [markdown]
# We judge both legs afresh, on a finer sweep and with a search of our own for each miss.


# %%
def figures(linkage):
    motion = linkage.cycle(samples=7201)
    misses = scipy.spatial.distance.cdist(targets, motion.position("P")).min(axis=1)
    angles = np.degrees(motion.transmission_angle("C"))
    return {
        "Peak torque (N·m)": f"{motion.duty().peak:.2f}",
        "RMS torque (N·m)": f"{motion.duty().rms:.2f}",
        "RMS miss (mm)": f"{1000 * np.sqrt((misses**2).mean()):.1f}",
        "Least μ (°)": f"{90 - abs(angles - 90).max():.0f}",
    } | {f"{name} (mm)": f"{1000 * size(linkage, name):.1f}" for name in names}


before, after = figures(leg), figures(better)
assert better.cycle().duty().peak <= peak
rows = [["", "Before", "After"], *([name, before[name], after[name]] for name in before)]
show_table("sizes", rows, "The leg before and after it was improved.")
glue_text(better_peak=after["Peak torque (N·m)"])

# %% tags=["hide-input", "nbval-ignore-output"]
way, degrees = np.sign(leg.speeds[0]), np.arange(-20, 340.1, 3)
legs = {"Before": leg, "After": better}
runs = {n: legs[n].sweep(stance[0] + way * np.radians(degrees), *leg.speeds) for n in legs}
torques = {name.lower(): way * run.effort[:, 0] for name, run in runs.items()}
heights = {name.lower(): 1000 * run.position("P")[:, 1] for name, run in runs.items()}
scenes = {
    name: Scene(
        [*linkage_shapes(legs[name], run, ["P"]), Shape("dot", targets, "grey", "targets")],
        degrees,
        torques,
        plots={"foot's height (mm)": heights},
    )
    for name, run in runs.items()
}
player = Player(
    scenes,
    "A four-bar leg, with the floor's force on its foot",
    x_label="crank's turn from touching down (°)",
    y_label="motor torque (N·m)",
    parameter="Leg",
    start="After",
)
show("torque", player, "The motor's torque, and the foot's height, before and after.")

# %% [markdown]
# ## Save it, and draw it
#
# The file loads back as the same machine. The drawing has holes of 8 mm in bars 30 mm wide.

# %%
with TemporaryDirectory() as folder:
    better.save(Path(folder, "leg.toml"))
    copy = mechlib.load(Path(folder, "leg.toml"))
    mechlib.export(copy, Path(folder, "leg.svg"), hole=0.008, width=0.03)
    drawing = Path(folder, "leg.svg").read_text()
assert np.isclose(copy.cycle().duty().peak, better.cycle().duty().peak)

# %% tags=["hide-input", "nbval-ignore-output"]
look = (
    'class="mechlib-plot" style="max-width: 420px" role="img" '
    'aria-label="Four plates with their holes and names"'
)
drawing = re.sub(r'width="\S+mm" height="\S+mm"', look, drawing)
drawing = re.sub(r'font-size="[0-9]\.\d+"', 'font-size="10"', drawing)  # for small screens
drawing = re.sub(r'stroke-width="\S+"', 'stroke-width="1"', drawing)
drawing = re.sub(r'"(red|blue)"', '"currentColor"', drawing)
show("drawing", HTML(drawing), "The exported drawing, shrunk to fit the page.")

# %% [markdown]
# ## Solution to the exercise
#
# **No bounds.**

# %% tags=["hide-cell"]
careless = figures(mechlib.improve(leg, vary, "peak_effort", maxiter=15, progress=False))
glue_text(careless_peak=careless["Peak torque (N·m)"], careless_miss=careless["RMS miss (mm)"])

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
# # Which four-bar draws this path?
#
# We draw the path of a walking foot, fit one four-bar to it by hand, and then let the library
# search. Its best fit turns out to be no use, and we see what to ask for instead.

# %%
import matplotlib.pyplot as plt
import numpy as np

import mechlib
from mechlib.drawing import Diagram, Player, Scene, Shape, linkage_shapes, use_book_style
from mechlib.notebook import glue_text, show, show_table

use_book_style()

# %% [markdown]
# ## The task
#
# These are the foot's places in mm, as the robot sees them. The first six are on the floor. The
# pivots must be 100 mm above it, and no link longer than 250 mm. Change any, and run all cells.

# %%
x = [60, 36, 12, -12, -36, -60, -68, -54, -24, 16, 50, 68]
y = [0, 0, 0, 0, 0, 0, 9, 23, 31, 30, 21, 7]
targets = np.column_stack([x, y]) / 1000
room = {"pivots": [(-np.inf, 0.1), (np.inf, np.inf)], "longest": 0.25}

# %% [markdown]
# ## One guess by hand
#
# Take a crank of length 1, and guess the other three lengths. The cosine rule then gives the
# coupler's angle at each angle of the crank. Where the loop cannot close, it gives NaN.


# %%
def coupler_angle(crank, ground, coupler, rocker, side=1):
    diagonal = ground - np.exp(1j * crank)
    cosine = (coupler**2 + abs(diagonal) ** 2 - rocker**2) / (2 * coupler * abs(diagonal))
    return np.angle(diagonal) + side * np.arccos(np.where(abs(cosine) < 1, cosine, np.nan))


# %% [markdown]
# Guess the timing too: even steps, clockwise. The point P is linear in three complex numbers, so
# least squares gives those at once.


# %%
def fit(start, *shape):
    """Return z₀, z₁ and z₂, and the root of the mean squared miss."""
    crank = np.add.outer(start, -np.linspace(0, 2 * np.pi, len(x), endpoint=False))
    columns = np.exp(1j * np.stack([0 * crank, crank, coupler_angle(crank, *shape)], axis=-1))
    wanted = targets @ [1, 1j]
    placing = np.linalg.solve(columns.conj().mT @ columns, (wanted @ columns.conj())[..., None])
    misses = (columns @ placing)[..., 0] - wanted
    return placing[..., 0], np.sqrt((abs(misses) ** 2).mean(axis=-1))


guess, starts = (3, 3, 2.5), np.radians(np.arange(0, 360, 10))
start = starts[fit(starts, *guess)[1].argmin()]
(z0, z1, z2), miss = fit(start, *guess)
print(f"From {np.degrees(start):.0f}°, the RMS miss is {1000 * miss:.1f} mm.")
glue_text(
    start=f"{np.degrees(start):.0f}",
    crank=f"{1000 * abs(z1):.0f}",
    arm=f"{1000 * abs(z2):.0f}",
    pivot=f"{1000 * z0.real:.0f}, {1000 * z0.imag:.0f}",
    miss=f"{1000 * miss:.1f}",
)

# %% [markdown]
# A `Linkage` with those points, swept in the same steps, must miss by as much.

# %%
b, heading = z0 + z1 * np.exp(1j * start), np.exp(1j * coupler_angle(start, *guess))
at = {"A": z0, "B": b, "C": b + z1 * guess[1] * heading, "D": z0 + z1 * guess[0]}
at["P"] = b + z2 * heading
by_hand = mechlib.Linkage(
    {name: (place.real, place.imag) for name, place in at.items()},
    {"ground": ["A", "D"], "crank": ["A", "B"], "coupler": ["B", "C", "P"], "rocker": ["D", "C"]},
    ["crank"],
)
steps = by_hand.start[0] - np.linspace(0, 2 * np.pi, len(x), endpoint=False)
misses = by_hand.sweep(steps).position("P") - targets
assert np.isclose(np.sqrt((misses**2).sum(axis=1).mean()), miss)


# %% tags=["hide-input", "nbval-ignore-output"]
def with_targets(linkage, motion):
    return [*linkage_shapes(linkage, motion, ["P"]), Shape("dot", targets, "red", "targets")]


def plane(*places):
    return [(place.real, place.imag) for place in places]


def arc(centre, turn, symbol, radius, place=10):
    points = centre + radius * z1 * np.exp(1j * np.linspace(0, np.angle(np.exp(1j * turn)), 20))
    return [Shape("trace", plane(*points)), Shape("tag", plane(centre, points[place]), text=symbol)]


later = np.radians(140)
pose = by_hand.sweep(by_hand.start[0] + later - start)
curve = by_hand.sweep(np.linspace(0, 2 * np.pi, 121)).position("P")
b = complex(*pose.position("B")[0])
shapes = [
    *with_targets(by_hand, pose),
    Shape("trace", curve, "orange"),
    Shape("guide", plane(at["A"], at["D"])),
    Shape("guide", plane(b, b + 2 * z1)),
    *arc(at["A"], later, "θ", 0.7, place=4),
    *arc(b, coupler_angle(later, *guess), "φ", 1.4),
]
show(
    "symbols",
    Diagram(shapes, "A four-bar, its angles, and the curve of its coupler's point"),
    "One guess at the shape, placed as well as it can be. Both angles count from the line AD.",
)

# %% [markdown]
# Now we try every coupler and rocker for this ground, each with its best start and side.

# %%
sizes = np.linspace(1, 6, 101)
errors = np.full((len(sizes), len(sizes)), np.nan)
for row, rocker in enumerate(sizes):
    turns_fully = (abs(sizes - rocker) < guess[0] - 1.01) & (sizes + rocker > guess[0] + 1.01)
    shape = guess[0], sizes[turns_fully, None, None], rocker
    found = [fit(starts + 0 * shape[1][..., 0], *shape, side)[1] for side in (1, -1)]
    errors[row, turns_fully] = 1000 * np.min(found, axis=(0, 2))

# %% tags=["hide-input"]
figure, axes = plt.subplots(figsize=(5, 3.8))
filled = axes.contourf(sizes, sizes, errors, 9, cmap="viridis_r")
axes.plot(*guess[1:], "o", color="#d6453d", label="our guess")
axes.set(xlabel="coupler BC / crank", ylabel="rocker DC / crank", aspect="equal")
axes.legend(loc="upper left")
figure.colorbar(filled, label="RMS miss (mm)").solids.set_rasterized(False)
show(
    "map",
    figure,
    "The miss for each shape with a ground of three cranks. Outside the band, the crank jams.",
)

# %% [markdown]
# ## The search
#
# `trace_path` varies the ground and the timing too, from many starts. First we set no limits, and
# then those of our robot.

# %%
free = mechlib.trace_path(targets)
roomed = mechlib.trace_path(targets, **room, count=8)
for name, designs in [("free", free), ("within limits", roomed)]:
    print(f"{name}: the best misses by {1000 * designs[0].misses.max():.1f} mm at most")

# %% [markdown]
# We look at each candidate over a whole turn, and pick out three that each have something to teach.


# %%
def turn_of(design, samples=73):
    way = np.sign(design.inputs[-1] - design.inputs[0])
    return design.linkage.sweep(design.inputs[0] + way * np.linspace(0, 2 * np.pi, samples))


def stride(design):
    return np.ptp(turn_of(design, 721).position("P")[:, 0])


candidates = {
    "Best of all": free[0],
    "Best within limits": roomed[0],
    "With a tail": next((d for d in roomed if stride(d) > 1.5 * np.ptp(x) / 1000), roomed[-1]),
}

# %% tags=["hide-input"]
rows = [["Candidate", "Largest miss (mm)", "Least μ (°)", "Longest link (mm)", "Path's width (mm)"]]
for name, design in candidates.items():
    sizes = [f"{1000 * size:.0f}" for size in (design.longest, stride(design))]
    figures = f"{1000 * design.misses.max():.1f}", f"{np.degrees(design.transmission):.0f}"
    rows.append([name, *figures, *sizes])
show_table("candidates", rows, "Three candidates. μ is the transmission angle.")
glue_text(poor=f"{np.degrees(roomed[0].transmission):.0f}")

# %% tags=["hide-input", "nbval-ignore-output"]
scenes, degrees = {}, np.linspace(0, 360, 73)
for name, design in candidates.items():
    motion = turn_of(design)
    shapes = with_targets(design.linkage, motion)
    cloud = np.concatenate([shape.points.reshape(-1, 2) for shape in shapes])
    shapes.insert(0, Shape("guide", [(cloud[:, 0].min(), 0), (cloud[:, 0].max(), 0)], text="floor"))
    scenes[name] = Scene(shapes, degrees, {"": np.degrees(motion.transmission_angle("C"))})
player = Player(
    scenes,
    "A four-bar whose coupler's point passes twelve targets",
    x_label="crank's turn (°)",
    y_label="transmission angle μ (°)",
    y_limits=(0, 180),
    parameter="Candidate",
    own_scales=True,
)
show("candidates-moving", player, "The three candidates, each drawn to its own scale.")

# %% [markdown]
# ## What a good transmission angle costs
#
# We ask for ever more, and put 100 N on the foot while it is on the floor. The rocker's force
# follows from the moments on the coupler about B, and must be the library's reaction.


# %%
def rocker_force(design):
    loaded = design.linkage.replace(loads=[mechlib.Force("P", (0, 100))])
    motion = loaded.sweep(np.linspace(*design.inputs[[0, 5]], 181))
    b, c, p = (motion.position(point) for point in "BCP")
    lever = np.linalg.norm(c - b, axis=1) * np.sin(motion.transmission_angle("C"))
    force = 100 * abs(p - b)[:, 0] / lever
    assert np.allclose(force, np.linalg.norm(motion.reaction("C", "rocker"), axis=1))
    return force.max()


asked = {
    least: mechlib.trace_path(targets, transmission=np.radians(least), **room, count=1)[0]
    for least in (20, 30, 35, 40)
}

# %% tags=["hide-input"]
rows = [["Asked for (°)", "Least μ (°)", "RMS miss (mm)", "Rocker's force (N)"]]
for least, design in asked.items():
    miss = np.sqrt(design.error / len(targets))
    figures = f"{np.degrees(design.transmission):.0f}", f"{1000 * miss:.1f}"
    rows.append([str(least), *figures, f"{rocker_force(design):.0f}"])
show_table("price", rows, "The best design for each least transmission angle.")

# %% tags=["hide-input", "nbval-ignore-output"]
scenes = {}
for least, design in asked.items():
    motion = turn_of(design)
    scenes[least] = Scene(
        [
            Shape("guide", [(-0.2, 0), (0.2, 0)], text="floor"),
            *with_targets(design.linkage, motion),
        ],
        degrees,
        {"": np.degrees(motion.transmission_angle("C"))},
        note=f"It misses the twelve targets by up to {1000 * design.misses.max():.1f} mm.",
    )
player = Player(
    scenes,
    "A four-bar leg whose foot passes twelve targets",
    x_label="crank's turn (°)",
    y_label="transmission angle μ (°)",
    y_limits=(0, 180),
    parameter="least μ asked for (°)",
    start=35,
)
show("player", player, "A leg that was found from the twelve red points.")

# %% [markdown]
# ## Solutions to the exercises
#
# **Fewer points.**

# %% tags=["hide-cell"]
few = mechlib.trace_path(targets[[0, 3, 5, 8, 10]], **room)
print(f"{sum(design.error == 0 for design in few)} of {len(few)} designs are exact.")

# %% [markdown]
# **Twins.** The two best free designs draw one curve, with one timing.

# %% tags=["hide-cell"]
one, other = (turn_of(design) for design in free[:2])
assert np.allclose(one.position("P"), other.position("P"), atol=1e-6)
for motion in (one, other):
    a, b, c, d = (motion.position(point)[0] for point in "ABCD")
    ratios = np.linalg.norm([d - a, c - b, c - d], axis=1) / np.linalg.norm(b - a)
    print("AD, BC and DC over AB:", ratios.round(2))

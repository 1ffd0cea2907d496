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
# # What if the task is not a path?
#
# A four-bar can also carry a body through poses, or turn one shaft as a function of another. Both
# tasks have exact solutions by hand, which we set beside the library's.

# %%
import numpy as np
import sympy as sp

import mechlib
from mechlib.drawing import Diagram, Player, Scene, Shape, linkage_shapes
from mechlib.notebook import glue_text, show, show_equation

# %% [markdown]
# ## Guide a body
#
# A scoop is lifted, and then tipped. Each pose is the place of its point P in mm, and its angle.

# %%
poses = np.array([(0, 0, 0), (30, 110, -10), (150, 190, -75)]) * [0.001, 0.001, np.pi / 180]

# %% [markdown]
# Any point of the body has three places, and one circle passes through them. Its centre is equally
# far from all three, which gives two linear equations.


# %%
def places_of(point):
    return poses[:, :2] @ [1, 1j] + point * np.exp(1j * poses[:, 2])


def centre_of(point):
    places = places_of(point)
    chords, squares = np.diff(places[:3]), np.diff(abs(places[:3]) ** 2)
    return complex(*np.linalg.solve(2 * np.column_stack([chords.real, chords.imag]), squares))


centre = centre_of(0)
assert np.ptp(abs(places_of(0)[:3] - centre)) < 1e-12
glue_text(
    centre=f"{1000 * centre.real:.0f}, {1000 * centre.imag:.0f}",
    radius=f"{1000 * abs(centre - places_of(0)[0]):.0f}",
)


# %% tags=["hide-input", "nbval-ignore-output"]
def plane(places):
    return np.stack([np.real(places), np.imag(places)], axis=-1)


scoop = np.array([-0.03 + 0.04j, -0.03, 0.07, 0.1 + 0.03j])
outlines = np.transpose([places_of(corner) for corner in scoop])
places = places_of(0)[:3]
sweep = np.linspace(*np.unwrap(np.angle(places - centre))[[0, -1]], 40)
shapes = [
    *(Shape("link", plane(outline), "orange", "scoop") for outline in outlines),
    Shape("trace", plane(centre + abs(places[0] - centre) * np.exp(1j * sweep)), "blue", "circle"),
    *(Shape("guide", plane([centre, middle])) for middle in (places[1:] + places[:-1]) / 2),
    Shape("guide", plane(places)),
    Shape("joint", plane(places)),
    *(Shape("label", plane([at]), text=f"P{'₁₂₃'[i]}") for i, at in enumerate(places)),
    Shape("pivot", plane([centre])),
]
show(
    "circle",
    Diagram(shapes, "Three poses of a scoop, and the circle through one of its points"),
    "Three poses. The chords' perpendicular bisectors meet at a pivot for the point P.",
)

# %% [markdown]
# The library chooses the two points. Its pivots must be the centres that we get for them.

# %%
design = mechlib.guide_body(poses, transmission=np.radians(40), longest=0.3)[0]
met = design.linkage.sweep(design.inputs)
at = {name: complex(*met.position(name)[0]) for name in "ABCDP"}
for moving, fixed in ["BA", "CD"]:
    assert abs(centre_of((at[moving] - at["P"]) / np.exp(1j * poses[0, 2])) - at[fixed]) < 1e-7
assert np.allclose(np.exp(1j * met.angle("coupler")), np.exp(1j * poses[:, 2]))

# %% tags=["hide-input", "nbval-ignore-output"]
lift = design.linkage.sweep(np.linspace(*design.inputs[[0, -1]], 49))
held = lift.position("P").view(complex) + np.outer(np.exp(1j * lift.angle("coupler")), scoop)
shapes = [Shape("trace", plane(outline), "red", "poses") for outline in outlines]
for name, ends, colour in [("crank", "AB", "blue"), ("rocker", "DC", "green")]:
    shapes.append(Shape("link", np.stack([*map(lift.position, ends)], axis=1), colour, name))
shapes += [
    Shape("plate", np.stack([*map(lift.position, "BCP")], axis=1), "orange", "coupler"),
    Shape("link", plane(held), "orange"),
    Shape("pivot", plane([at["A"], at["D"]])),
    Shape("joint", np.stack([*map(lift.position, "ABCD")], axis=1)),
]
player = Player(
    Scene(
        shapes,
        np.degrees(abs(lift.inputs[:, 0] - design.inputs[0])),
        {"coupler": np.degrees(lift.angle("coupler"))},
    ),
    "A four-bar that lifts a scoop and tips it",
    x_label="crank's turn (°)",
    y_label="angle (°)",
    seconds=3,
)
show("scoop", player, "A four-bar that meets all three poses exactly.")

# %% [markdown]
# ## Follow a function
#
# The crank $a$ is at the angle $\theta$, and the rocker $c$ at $\psi$. The ground is $d$. The tips
# of the two must be a coupler $b$ apart, and that is linear in three ratios.

# %%
a, b, c, d, theta, psi = sp.symbols("a b c d theta psi", positive=True)
k1, k2, k3 = sp.symbols("K_1:4")
gap = (d + c * sp.cos(psi) - a * sp.cos(theta)) ** 2 + (c * sp.sin(psi) - a * sp.sin(theta)) ** 2
ratios = {k1: d / a, k2: d / c, k3: (a**2 - b**2 + c**2 + d**2) / (2 * a * c)}
freudenstein = sp.Eq(k1 * sp.cos(psi) - k2 * sp.cos(theta) + k3, sp.cos(theta - psi))
difference = (freudenstein.lhs - freudenstein.rhs).subs(ratios)
assert sp.simplify(sp.expand_trig((gap - b**2) / (2 * a * c) - difference)) == 0
show_equation("freudenstein", freudenstein, [(k1, ratios[k1]), (k2, ratios[k2])], (k3, ratios[k3]))

# %% [markdown]
# Let the crank go from 45° to 105° as $x$ goes from 1 to 2, and the rocker from 90° to 150° as
# $\log_2 x$ goes from 0 to 1. Three values of $x$ give three equations.


# %%
def angles(x):
    return np.radians(45 + 60 * (x - 1)), np.radians(90 + 60 * np.log2(x))


crank, rocker = angles(np.array([1, 1.5, 2]))
columns = np.column_stack([np.cos(rocker), -np.cos(crank), np.ones(3)])
found = np.linalg.solve(columns, np.cos(crank - rocker))
lengths = {a: 1 / found[0], c: 1 / found[1], d: 1}
lengths[b] = sp.solve(ratios[k3].subs(lengths) - found[2], b)[0]
print({name: round(float(length), 3) for name, length in lengths.items()})
glue_text(
    ratios=", ".join(f"{each:.3f}" for each in found),
    lengths=", ".join(f"{float(lengths[name]):.2f}" for name in (a, b, c)),
)

# %% [markdown]
# The library gives the same four-bar for those three pairs. With 31 pairs it spreads the error.

# %%
x = np.linspace(1, 2, 31)
fits = {
    "3 pairs": mechlib.fit_function(crank, rocker)[0],
    "31 pairs": mechlib.fit_function(*angles(x))[0],
}
pose = fits["3 pairs"].linkage.sweep(crank[0])
assert np.isclose(np.linalg.norm(pose.position("C") - pose.position("B")), float(lengths[b]))
runs = {name: fit.linkage.sweep(angles(x)[0]) for name, fit in fits.items()}
errors = {name: np.degrees(run.angle("rocker") - angles(x)[1]) for name, run in runs.items()}
worst = [f"{abs(error).max():.3f}" for error in errors.values()]
print("Largest errors in degrees:", *worst)
glue_text(exact_error=worst[0], fitted_error=worst[1])

# %% tags=["hide-input", "nbval-ignore-output"]
player = Player(
    Scene(linkage_shapes(fits["31 pairs"].linkage, runs["31 pairs"]), x, errors),
    "A four-bar whose rocker turns as the logarithm of its crank",
    x_label="x",
    y_label="rocker's error (°)",
    seconds=3,
)
show("logarithm", player, "A four-bar that computes a logarithm, and the error of two fits.")

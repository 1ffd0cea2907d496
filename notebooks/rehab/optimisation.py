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
# # Do the fireflies find the thesis's dimensions?
#
# The thesis sizes both parts with the firefly algorithm. It gives the objectives and the settings,
# but not the bounds, the grid, the number of generations or the meaning of "Length". We state one
# reading, and run it. Scores vary a little with the processor, so nbval skips the tables, and the
# claims bound them.


# %%
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from contourpy import contour_generator
from scipy.optimize import NonlinearConstraint, differential_evolution, minimize
from scipy.spatial.transform import Rotation

import mechlib
from mechlib.claims import Ledger, holds
from mechlib.drawing import Player, Scene, Shape, use_book_style
from mechlib.notebook import glue_text, show, show_equation, show_table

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
# A pose is three wrist angles $\delta$ and the position of the wrist's centre P. The workspace is a
# box of poses.

# %%
thesis = mechlib.PlanarSphericalRobot(arcs, np.divide(legs, 1000), np.divide(arm, 1000))
low = np.array([*np.radians([-5, -25, -35]), -0.12, -0.12])
high = np.array([*np.radians([45, 35, 35]), 0.12, 0.12])


def grid(*counts):
    return np.stack(np.meshgrid(*map(np.linspace, low, high, counts)), axis=-1).reshape(-1, 5)


# %% [markdown]
# ## Do the printed designs cover the workspace?
#
# First we check Table 5 over the wrist's range, and Table 7 over the square too. A local search
# sharpens each extreme of the grid.


# %%
def measures(angles):
    """Return det Jx, its negative, and 1/cond of the spherical part, (N, 3)."""
    upper = thesis.solve(np.pad(np.atleast_2d(angles), [(0, 0), (0, 2)])).upper
    determinant = np.linalg.det(np.nan_to_num(upper.row))
    conditioning = mechlib.inverse_condition(upper.row / upper.gain[..., None])
    return np.column_stack([determinant, -determinant, conditioning])


wrist = grid(26, 31, 36, 1, 1)
sampled, box = measures(wrist[:, :3]), np.c_[low, high][:3]
least, most, conditioning = (
    minimize(lambda x, k=k: measures(x)[0, k], wrist[row, :3], bounds=box, tol=1e-12).fun
    for k, row in enumerate(np.nanargmin(sampled, axis=0))
)
print(f"det Jx runs from {least:.3f} to {-most:.3f}.")
# %% tags=["hide-input"]
ledger.claim(
    "rehab.table5-workspace",
    "Tables 3, 5",
    "The spherical part reaches the whole range of the wrist, with no singularity.",
    holds(
        "reachable and regular",
        np.isfinite(sampled).all() and least > 0 and conditioning > 0,
        f"det Jx runs from {least:.3f} to {-most:.3f}, and the least 1/cond is {conditioning:.5f}",
    ),
    printed="Table 5's arcs give the whole range of Table 3 without a singularity (§6.1)",
    using="the roots that the chapter writes",
)


# %%
state = thesis.solve(grid(6, 7, 8, 7, 7))
elbows = np.sin(state.lower.second)
print(f"The least sine of a planar elbow is {elbows.min():.2f}.")
# %% tags=["hide-input"]
ledger.claim(
    "rehab.table7-reach",
    "Table 7",
    "The planar part reaches the 240 mm square, and det Jq never vanishes there.",
    holds(
        "no leg stretches or folds", elbows.min() > 0, f"the least elbow sine is {elbows.min():.2f}"
    ),
    printed="Table 7's dimensions give the whole workspace (§6.2), with det Jq ≠ 0 (§5.3)",
    using=f"no offsets, and the roots that the chapter writes, on a grid of {len(elbows):,} poses",
)


# %% [markdown]
# ## The constraints
#
# The thesis asks that its square roots be real, and that several quantities be not zero. We test
# those on the printed design: at the points of a grid, and for a change of sign between them.

# %%
w, (base, elbow, tip) = state.axes[:, :, 1], (state.joints @ [1, 1j]).transpose(2, 0, 1)
leading = (np.cos(arcs[1]) - w[..., 2] * np.cos(arcs[0])) / np.sin(arcs[0]) - w[..., 1]
second_angles = np.angle(tip - elbow) + np.angle(elbow - base) * [0, 0, 0, 1]
quantities = {
    "spherical leading term": leading,
    "planar leading term": abs(tip - base + abs(elbow - base)) ** 2 - abs(tip - elbow) ** 2,
    "spherical cosine": np.cos(state.upper.second),
    "planar cosine": np.cos(second_angles),
    "spherical det Jx": np.linalg.det(np.nan_to_num(state.upper.row)),
    "spherical det Jq": state.upper.gain,
    "planar det Jx": state.coupling,
    "planar det Jq": state.lower.gain,
}
never_zero = all((abs(each) > 0).all() for each in quantities.values())
changing = [name for name, each in quantities.items() if np.ptp(np.sign(each), axis=0).any()]
print(f"None is zero on the grid: {never_zero}. These change sign: {', '.join(changing)}")

# %% tags=["hide-input"]
ledger.claim(
    "rehab.constraints",
    "§5.2–5.3",
    "The optimised design meets its constraints. On a grid it does, but several fail in between.",
    holds("on the grid", never_zero, f"all hold at {len(state.jx):,} poses"),
    holds(
        "between the points",
        [name for name in changing if "det" in name] == ["planar det Jx"],
        f"these change sign, and only the last matters: {', '.join(changing)}",
    ),
    printed="the discriminants must be ≥ 0; the quadratics' leading terms, the second angles' "
    "cosines and the four determinants must be ≠ 0",
    assuming="they are tested at grid points with no margin; no offsets, and the roots that the "
    "chapter writes",
)

# %% [markdown]
# ## The spherical part
#
# Eq. 63 multiplies two "Lengths" and divides by the size of the links. We read each Length as the
# number of grid points, 10° apart, at which that Jacobian exists and has a condition number of at
# most 4. The arcs $\alpha$ may be 10° to 80°, and $\beta$ 80° to 100°.


# %%
rotations = Rotation.from_euler("xyz", grid(6, 7, 8, 1, 1)[:, :3]).as_matrix()
outward = np.array([[0, -1, 0], [1, 0, 0], [0, 1, 0]]) @ rotations.mT


def conditions(x, rates=None):
    """Return cond Jq and cond Jx, (designs, points), for designs in the columns of x."""
    alpha1, alpha2, beta = np.reshape(x, (3, -1, 1, 1))
    joints = np.sin(beta)[..., None] * outward + np.cos(beta)[..., None] * rotations[:, None, :, 2]
    leg = mechlib.spherical_leg(joints, alpha1, alpha2, 1)
    row = leg.row if rates is None else leg.row @ rates
    return leg.gain.max(axis=2) / leg.gain.min(axis=2), quick_condition(row)


variables, n_q, n_x = sp.symbols("alpha1 alpha2 beta"), *sp.symbols("n_q n_x")
objective = 100 * n_q * n_x / sp.sqrt(1 + sum(each**2 for each in variables))
score_of = sp.lambdify([*variables, n_q, n_x], objective)
show_equation("objective", (r"\text{score}", objective))


def eq63(x, limit=4, rates=None):
    return score_of(*x, *((each <= limit).sum(axis=1) for each in conditions(x, rates)))


# %% [markdown]
# A 3×3 matrix's extreme singular values have a closed form, which is ten times faster than an SVD.


# %% tags=["hide-input"]
def quick_condition(matrices):
    first, second, third = np.moveaxis(matrices, -2, 0)
    crossed = np.cross(first, second), np.cross(second, third), np.cross(third, first)
    trace = (matrices**2).sum(axis=(-2, -1)) / 3
    pairs = sum((each**2).sum(-1) for each in crossed) / 3
    spread = np.sqrt(abs(trace**2 - pairs))
    skew = ((crossed[0] * third).sum(-1) ** 2 - 3 * trace * pairs) / 2 + trace**3
    angle = np.arccos(np.clip(skew / spread**3, -1, 1)) / 3
    largest, least = (trace + 2 * spread * np.cos(angle + turn) for turn in (0, 2 * np.pi / 3))
    return np.sqrt(largest / np.maximum(least, 1e-30))


rows = thesis.solve(grid(6, 7, 8, 1, 1)).upper.row
rows = rows[np.isfinite(rows).all(axis=(1, 2))]
assert np.allclose(quick_condition(rows), np.linalg.cond(rows))

# %%
table5 = eq63(arcs).item()
print(f"The arcs score {table5:,.0f}.")
# %% [markdown]
# The best design keeps all 336 points, so it is the smallest one that does. That is a smooth
# problem, and a gradient method solves it exactly. It gives us a yardstick.


# %%
bounds = np.radians([(10, 80), (10, 80), (80, 100)])
margins = {
    "type": "ineq",
    "fun": lambda x: np.nan_to_num(4 - 1e-8 - np.ravel(conditions(x)), nan=-9),
}
optimum = minimize(
    lambda x: x @ x, [0.94, 1.35, 1.4], bounds=bounds, constraints=margins, tol=1e-12
).x
best = eq63(optimum).item()
print(f"The optimum is {optimum.round(6)}, and the arcs above score {table5 / best:.0%} of it.")

# %% [markdown]
# ## The fireflies' rule
#
# A firefly moves toward a brighter one by a share of the distance $r$ between them. We check both
# formulas for that share on the library's swarm, with two fireflies and no random step.

# %%
beta0, gamma, S, r = sp.symbols("beta0 gamma S r")
pulls = {"yavuz": beta0 * S / (1 + gamma * r**2), "standard": beta0 * sp.exp(-gamma * r**2)}
for rule, pull in pulls.items():
    pair = {"population": 2, "attraction": 0.3, "absorption": 2, "randomness": 0, "rng": 0}
    (bright, dim), (_, moved) = (
        mechlib.firefly(sum, [(0, 1)], rule=rule, maxiter=n, **pair).population[:, 0]
        for n in (0, 1)
    )
    part = pull.subs({beta0: 0.3, gamma: 2, S: 1, r: dim - bright})
    assert np.isclose(moved, float(dim + part * (bright - dim)))
show_equation(
    "pulls", (r"\text{thesis:}\ p", pulls["yavuz"]), (r"\text{standard:}\ p", pulls["standard"])
)

# %% [markdown]
# ## A swarm on the landscape
#
# To watch the fireflies, we hold $\beta$ at 80°, which leaves two variables. Table 4 gives the
# thesis's settings.

# %%
table4 = {"population": 50, "absorption": 0.8, "attraction": 0.8, "randomness": 0.1, "scale": 1}


def landscape(x):
    return eq63(np.vstack([x, np.full(x.shape[1], np.radians(80))]))


def swarm(**settings):
    """Return the fireflies in each generation, (41, 50, 2)."""
    shared = {"bounds": bounds[:2], "rng": 0, "vectorized": True} | settings
    seen = [mechlib.firefly(lambda x: -landscape(x), maxiter=0, **shared).population]
    mechlib.firefly(
        lambda x: -landscape(x),
        maxiter=40,
        callback=lambda now: seen.append(now.population),
        **shared,
    )
    return np.array(seen)


swarms = {"standard": swarm(population=50), "the thesis's": swarm(rule="yavuz", **table4)}

# %% tags=["hide-input", "nbval-ignore-output"]
degrees = np.linspace(10, 80, 57)
field = [landscape(np.radians([degrees, 0 * degrees + each])) / best for each in degrees]
contours = contour_generator(degrees, degrees, field, fill_type="OuterOffset")
backdrop = [Shape("trace", [(10, 10), (80, 10), (80, 80), (10, 80), (10, 10)])]
for level in (0.05, 0.25, 0.5, 0.75, 0.9, 0.97):
    backdrop += [
        Shape("area", ring, "blue", "stronger blue: a higher score")
        for ring in contours.filled(level, 2)[0]
    ]
for tick in (20, 40, 60, 80):
    backdrop += [Shape("tag", [(tick, 11), (tick, 9)], text=f"{tick}°")]
    backdrop += [Shape("tag", [(11, tick), (9, tick)], text=f"{tick}°")]
backdrop += [
    Shape("tag", [(50, 11), (50, 9)], text="α₁"),
    Shape("tag", [(11, 50), (9, 50)], text="α₂"),
]

scenes = {}
for name, generations in swarms.items():
    scores = np.array([landscape(each.T) for each in generations]) / best
    dots = [Shape("dot", np.degrees(generations), "orange", "fireflies")]
    dots += [Shape("dot", [np.degrees(arcs[:2])], "red", "the thesis's design")]
    curves = {
        "best so far": np.maximum.accumulate(scores.max(axis=1)),
        "fireflies": np.median(scores, axis=1),
    }
    scenes[name] = Scene(backdrop + dots, range(len(generations)), curves)
player = Player(
    scenes,
    "Fifty dots gather near the top of a shaded landscape",
    x_label="generation",
    y_label="score / optimum",
    parameter="Rule",
    y_limits=(0, 1.05),
    seconds=12,
)
show(
    "swarm",
    player,
    "Fifty fireflies on the spherical part's score, with β = 80°. The orange curve is their "
    "median score.",
)

# %% [markdown]
# ## Three methods compared
#
# Now all three variables, for 10 seeds. The printed rule has no cooling, so we run the standard
# rule beside it, and SciPy's differential evolution on the same budget.


# %%
def evolve(cost, bounds, population, rng, **shared):
    """Run differential evolution, and return its result with a history as firefly does."""
    history, first = (
        [],
        np.random.default_rng(rng).uniform(*np.transpose(bounds), (population, len(bounds))),
    )
    options = {"init": first, "rng": rng, "tol": 0, "polish": False, "updating": "deferred"}

    def record(intermediate_result):
        history.append(intermediate_result.fun)

    result = differential_evolution(cost, bounds, callback=record, **options, **shared)
    result.history = np.pad(history, (1, shared["maxiter"] - len(history)), mode="edge")
    return result


# %% [markdown]
# Each method returns ten results. The best designs lie at the edge of a cliff, where one pose drops
# out of the count. So we round each design to 0.01° before we score it, and the table's designs
# give the table's scores.


# %%
def compare(score, bounds, settings, generations, constraints=()):
    shared = {"maxiter": generations, "vectorized": True, "constraints": constraints}
    size = {"population": settings["population"]}
    methods = {
        "Firefly, thesis's rule": (mechlib.firefly, settings | {"rule": "yavuz"}),
        "Firefly, standard": (mechlib.firefly, size),
        "Differential evolution": (evolve, size),
    }
    return {
        name: [
            run(lambda x: -score(x), bounds, rng=seed, **shared, **options) for seed in range(10)
        ]
        for name, (run, options) in methods.items()
    }


spherical = compare(lambda x: eq63(np.radians(np.degrees(x).round(2))), bounds, table4, 25)
finals = {name: np.array([-each.fun for each in runs]) for name, runs in spherical.items()}


# %% tags=["hide-input", "nbval-ignore-output"]
def row(name, design, top, middle=None):
    angles = np.degrees(design).round(2)
    score = eq63(np.radians(angles)).item()
    assert ledger.own or abs(score / top - 1) < 2e-4
    scores = [f"{score / 1e6:.3f}", "" if middle is None else f"{middle / 1e6:.3f}"]
    return [name, *(f"{angle:.2f}" for angle in angles), *scores]


steps = np.stack(np.meshgrid(*[np.arange(-2, 3) / 100] * 2, [0])).reshape(3, -1)
nearby = np.radians(np.degrees(optimum).round(2)[:, None] + steps)


rows = [["Design", "α₁ (°)", "α₂ (°)", "β (°)", "Score", "Median"], row("Thesis", arcs, table5)]
for name, runs in spherical.items():
    rows.append(
        row(name, runs[finals[name].argmax()].x, finals[name].max(), np.median(finals[name]))
    )
show_table(
    "spherical",
    [*rows, row("Exact optimum", nearby[:, eq63(nearby).argmax()], best)],
    "The spherical part: the thesis's dimensions, and each method's best of ten runs. Scores are "
    "in millions, and each is that of the angles as printed. The optimum is rounded to the safe "
    "side of its cliff. The median is over the ten runs.",
)
# %% [markdown]
# All three come close to the optimum, and none exceeds it. Our reading matters more than the
# method, so we change one part of it at a time. Eq. 54's Jacobian acts on the rates of the angles
# $\delta$, and not on the angular velocity.

# %%
_, pitch, yaw = grid(6, 7, 8, 1, 1)[:, :3].T
axes_of_turns = [
    rotations[:, :, 0],
    np.c_[-np.sin(yaw), np.cos(yaw), 0 * yaw],
    np.eye(3)[[2] * 336],
]
readings = {
    "β from 10° to 80°": (np.radians([(10, 80)] * 3), {}),
    "Condition numbers of at most 3": (bounds, {"limit": 3}),
    "Condition numbers of at most 10": (bounds, {"limit": 10}),
    "Jx as in Eq. 54": (bounds, {"rates": np.stack(axes_of_turns, axis=-1)}),
}


# %% [markdown]
# For each reading, a global search finds the best score.


# %%
def share_of_best(bounds, reading):
    search = {"rng": 0, "tol": 0, "maxiter": 80, "vectorized": True, "updating": "deferred"}
    found = differential_evolution(lambda x: -eq63(x, **reading), bounds, polish=False, **search)
    return eq63(arcs, **reading).item() / -found.fun


shares = {"Ours": table5 / best} | {name: share_of_best(*each) for name, each in readings.items()}
rows = [["Reading", "Thesis's score / best"], *([name, f"{x:.0%}"] for name, x in shares.items())]
show_table("readings", rows, "How the thesis's arcs fare if one part of our reading changes.")
glue_text(share=f"{table5 / best:.0%}", least_share=f"{min(shares.values()):.0%}")
finals = np.array(list(finals.values())) / best
# %% tags=["hide-input"]
ledger.claim(
    "rehab.table5-optimum",
    "Eq. 63, Tables 4–5",
    "The firefly algorithm gives the spherical dimensions of Table 5.",
    holds(
        "(0.938802, 1.34815, 1.39626)",
        0.95 < table5 / best <= 1
        and np.median(finals, axis=1).min() > 0.95
        and finals.max() < 1 + 1e-6,
        "the optimum is ({:.6f}, {:.6f}, {:.6f})".format(*optimum)
        + f", and Table 5 scores {table5 / best:.0%} of it. Four other readings give "
        f"{min(shares.values()):.0%} to {sorted(shares.values())[-2]:.0%}",
    ),
    assuming="Length counts grid points with cond ≤ 4, α in [10°, 80°] and β in [80°, 100°]",
    printed="α₁ = 0.938802, α₂ = 1.34815 and β = 1.39626 rad, with no score, bounds or grid",
)


# %% [markdown]
# ## The planar part
#
# The thesis says that it found each leg separately. But Eq. 64 and Table 6 have 11 variables, so we
# give all legs the same $a$, $b$ and $c$, with four bases. Each link c takes three angles: with no
# offset, the least of its range, that at home, and the greatest.

# %%
turns = thesis.solve(wrist).upper.first
ends = [
    np.nanmin(turns, axis=0),
    thesis.solve(np.zeros(5)).upper.first[0],
    np.nanmax(turns, axis=0),
]
whole_degrees = np.degrees(ends).round()
glue_text(
    **{f"turns{i}": "({:z.0f}°, {:z.0f}°, {:z.0f}°)".format(*whole_degrees[i]) for i in range(3)}
)
whole_degrees

# %% [markdown]
# The grid is the square's corners, edges and centre, at each row of those angles. One Length counts
# the points where every elbow's sine is at least 0.1, and the other does so for the sines from c to
# b. Bases stay 150 mm from the middle and 90 mm apart, as Table 7's do. Lengths are in whole mm.


# %%
angles = np.radians(whole_degrees)
centres = np.repeat(1000 * grid(1, 1, 1, 3, 3)[:, 3:] @ [1, 1j], 3)[:, None]
spokes = np.tile(np.exp(1j * np.pad(angles, [(0, 0), (0, 1)])), (9, 1))


def eq64(a, b, c, bases):
    """Score designs whose a, b, c and complex bases are each (designs, 1, 4)."""
    tips = centres + c * spokes - bases
    leg = mechlib.planar_leg(np.stack([tips.real, tips.imag], axis=-1), a, b, 1)
    sines = np.sin(leg.second), ((spokes.conj() * (leg.row @ [1, 1j])).imag / b)[..., :3]
    counts = [(abs(each) >= 0.1).all(axis=2).sum(axis=1) for each in sines]
    size = (a**2 + b**2).mean(axis=(1, 2)) + (c[..., :3] ** 2).mean(axis=(1, 2))
    return 100 / np.sqrt(1 + size + (abs(bases) ** 2).sum(axis=(1, 2))) * counts[0] * counts[1]


sizes = np.vstack([legs, np.insert(arm, 2, 0)]).T[:, None, None]
table7 = eq64(*sizes[:3], sizes[3] + 1j * sizes[4]).item()
print(f"The legs above score {table7:.1f}.")

# %% [markdown]
# A firefly's 11 variables are $a$, $b$, $c$ and the four bases. Table 6 gives the settings.


# %%
def shared_lengths(x):
    x = np.round(x)
    a, b, c = np.reshape(x, (11, -1, 1, 1))[:3] * np.ones(4)
    bases = np.reshape(x[3::2] + 1j * x[4::2], (4, -1)).T[:, None]
    return eq64(a, b, c * [1, 1, 1, 0], bases)


def spacing(x):
    bases = np.round(x[3::2]) + 1j * np.round(x[4::2])
    apart = [abs(bases[i] - bases[j]) - 90 for i in range(4) for j in range(i)]
    return np.concatenate([np.maximum(abs(bases.real), abs(bases.imag)) - 150, apart])


table6 = {"population": 30, "absorption": 0.2, "attraction": 0.8, "randomness": 0.1, "scale": 20}
limits = [(100, 700), (100, 700), (40, 200)] + [(-500, 500)] * 8
planar = compare(shared_lengths, limits, table6, 120, NonlinearConstraint(spacing, 0, np.inf))
medians = {name: np.median([-each.fun for each in runs]) / table7 for name, runs in planar.items()}


# %% tags=["hide-input", "nbval-ignore-output"]
def places(bases):
    return [f"{x:z.0f}, {y:z.0f}" for x, y in np.reshape(bases, (4, 2))]


printed = sizes[:, 0, 0]
lengths = [", ".join(f"{each:.0f}" for each in sizes_of if each) for sizes_of in printed[:3]]
columns = [["", "a", "b", "c", *(f"Base {i}" for i in "1234"), "Score", "Median"]]
columns.append(["Thesis", *lengths, *places(printed[3:].T), f"{table7:.0f}", ""])
for name, runs in planar.items():
    top = min(runs, key=lambda each: each.fun)
    scores = [f"{-top.fun:.0f}", f"{medians[name] * table7:.0f}"]
    columns.append([name, *(f"{each:.0f}" for each in top.x[:3]), *places(top.x[3:]), *scores])
show_table(
    "planar",
    list(zip(*columns, strict=True)),
    "The planar part, in mm: the thesis's dimensions leg by leg, and each method's best of ten "
    "runs. Each score is that of the dimensions as printed. The median is over the ten runs.",
)

# %% tags=["hide-input"]
figure, panels = plt.subplots(2, 1, figsize=(5, 5.4))
parts = {"Spherical part": (spherical, table5), "Planar part": (planar, table7)}
for axes, (title, (results, unit)) in zip(panels, parts.items(), strict=True):
    for name, runs in results.items():
        scores = np.maximum([-each.history[1:] / unit for each in runs], 0)
        generations = np.arange(1, scores.shape[1] + 1)
        axes.plot(generations, np.median(scores, axis=0), label=name)
        axes.fill_between(generations, scores.min(axis=0), scores.max(axis=0), alpha=0.2)
    axes.axhline(1, color="k", ls=":", label="Thesis")
    axes.set(title=title, xlabel="generation", ylabel="score / thesis's score")
panels[0].set_ylim(0.85, 1.02 * best / table5)
figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2)
show(
    "convergence",
    figure,
    "The best score so far: the median of ten runs, and their whole spread.",
    alt="Above, three curves settle just over the thesis's score. Below, they pass it.",
)

# %% [markdown]
# We did not impose the thesis's constraints that something be not zero, since on a grid they hold
# for almost any design. Neither they nor our count mind a singularity between the points, which
# matters in the [tests](runs.ipynb).

# %% tags=["hide-input"]
ledger.claim(
    "rehab.table7-optimum",
    "Eq. 64, Tables 6–7",
    "The firefly algorithm gives the planar dimensions of Table 7.",
    holds(
        "the dimensions of Table 7",
        table7 > 0 and min(medians["Firefly, standard"], medians["Differential evolution"]) > 1.5,
        f"Table 7 scores {table7:.0f}, and two of our three optimisers pass 1.5 times that",
    ),
    assuming="our own bounds, grid, spacing and meaning of Length, with no offsets; our search "
    "gives all legs the same lengths",
    printed="the lengths and bases of Table 7, found separately for each leg, with no score, "
    "bounds or grid",
)

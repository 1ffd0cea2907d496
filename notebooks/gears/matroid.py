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
# # How does a graph give the gear equations?
#
# Amirinezhad and Donelan (2016) drive a three-joint planar arm from its base, through six meshes.
# We describe only which link turns on which and which gears touch. `GearTrain` runs the matroid
# method on that graph, and we compare each of its matrices with the paper's.


# %%
import numpy as np
import sympy as sp

import mechlib
from mechlib.claims import claim, holds, identical
from mechlib.drawing import Diagram, Player, Scene, Shape
from mechlib.notebook import show, show_equation

# %% [markdown]
# ## The machine
#
# The paper works in symbols, and these tooth counts are ours, by the number of each gear's link.
# Change any, and run all cells for your own arm's gearing. The claims are in symbols, and hold for
# all.

# %%
teeth = {2: 16, 3: 24, 4: 12, 5: 10, 6: 16, 7: 12, 8: 8, 9: 16}

# %% [markdown]
# Links 1, 2 and 3 are the inputs, on the shoulder axis. Link 1 is the upper arm, link 7 the forearm
# and link 9 the tool. For each link we say what it turns on, and about which axis.

# %%
links = {
    "L1": ("ground", "shoulder"),
    "L2": ("ground", "shoulder"),
    "L3": ("ground", "shoulder"),
    "L4": ("L1", "idler 4"),
    "L5": ("L1", "idler 5"),
    "L6": ("L1", "elbow"),
    "L7": ("L1", "elbow"),
    "L8": ("L7", "idler 8"),
    "L9": ("L7", "wrist"),
}
contacts = [(2, 4), (3, 5), (4, 6), (5, 7), (6, 8), (8, 9)]

# %% [markdown]
# That is all that the method needs. Here is each link's angle in terms of the three inputs.


# %%
def geared(sizes):
    meshes = [
        mechlib.Mesh((f"L{p}", f"L{q}"), size) for (p, q), size in zip(contacts, sizes, strict=True)
    ]
    return mechlib.GearTrain(links, meshes)


inputs = sp.symbols("theta1:4")
driven = dict(zip(["L1", "L2", "L3"], inputs, strict=True))
geared((teeth[p], teeth[q]) for p, q in contacts).speeds(driven)

# %% [markdown]
# ## One planet first
#
# The matrices are easiest to read for one mesh. A carrier (link 1) and a sun (link 2) turn on the
# ground, and a planet (link 3) turns on the carrier.

# %%
r_s, r_p = sp.symbols("r_2 r_3", positive=True)
pairs = {"carrier": ("ground", "centre"), "sun": ("ground", "centre"), "planet": ("carrier", "pin")}
planet = mechlib.GearTrain(pairs, [mechlib.Mesh(("sun", "planet"), (r_s, r_p))])
show_equation("planet_incidence", (r"\Pi", planet.incidence))
show_equation("planet_cycle", (r"\Gamma", planet.cycles))
show_equation("planet_positions", (r"\Delta", planet.positions))

# %% [markdown]
# Dividing by the planet's radius leaves one ratio, $\rho = r_2/r_3$. The last step must give
# Willis's equation.

# %%
ratio = sp.Symbol("rho", positive=True)
Lambda, Sigma = (each.subs(r_s, ratio * r_p).expand() for each in (planet.ratios, planet.willis))
(willis,) = Sigma * sp.Matrix(inputs)
rolling = r_s * (inputs[1] - inputs[0]) + r_p * (inputs[2] - inputs[0])
assert sp.expand(rolling + r_p * willis.subs(ratio, r_s / r_p)) == 0
show_equation("rolling", (rolling, 0))
show_equation("planet_ratios", (r"\Lambda", Lambda))
show_equation("planet_willis", (r"\Sigma", Sigma), (r"\Sigma\,\theta", willis, 0))

# %% tags=["hide-input", "nbval-ignore-output"]
turn, scenes = np.linspace(0, 2 * np.pi, 121), {}
for sun in range(12, 25, 2):
    wheel = 36 - sun
    speed = planet.speeds({"carrier": 1, "sun": 0})["planet"].subs({r_s: sun, r_p: wheel})
    pin = 36 * np.column_stack([np.cos(turn), np.sin(turn)])
    shapes = [
        Shape.gear((0, 0), 0, sun, sun, "orange", "sun, link 2"),
        Shape.gear(
            pin, float(speed) * turn + np.pi / wheel, wheel, wheel, "green", "planet, link 3"
        ),
        Shape("link", np.stack([0 * pin, pin], axis=1), "blue", "carrier, link 1"),
        Shape("joint", np.stack([0 * pin, pin], axis=1)),
    ]
    note = f"Turns of the planet for each turn of the carrier: {float(speed):.3g}"
    curves = {
        "planet, link 3": np.degrees(float(speed) * turn),
        "carrier, link 1": np.degrees(turn),
    }
    scenes[round(sun / wheel, 2)] = Scene(shapes, np.degrees(turn), curves, note=note)
player = Player(
    scenes,
    "A carrier takes a planet gear round a fixed sun gear",
    x_label="carrier angle θ₁ (°)",
    y_label="link angle (°)",
    parameter="r₂/r₃",
    start=1,
    seconds=8,
)
show("planet", player, "One planet rolls round a sun that is held still.")


# %% tags=["hide-input"]
def graph(train, places, lit=None):
    """Return a train's graph. `lit` holds, for each frame, the edges to colour."""
    edges = [(on, name) for name, (on, _) in train.pairs.items()] + [m.links for m in train.meshes]
    at = dict(zip(("ground", *train.links), np.array(places, dtype=float), strict=True))
    shapes = []
    for column, (tail, head) in enumerate(edges):
        mesh = column - len(train.links) + 1
        step = 0.24 * (at[head] - at[tail]) / np.linalg.norm(at[head] - at[tail])
        ends = np.array([at[tail] + step, at[head] - step])
        look = ("gold", "mesh") if mesh > 0 else ("purple", "turning pair")
        if lit is not None:
            shapes.append(Shape("arrow", ends, text="not on this cycle"))
        shown = ends if lit is None else np.where(lit[:, column, None, None], ends, np.nan)
        shapes.append(Shape("arrow", shown, *look))
        shapes.append(Shape("name", ends, look[0], f"G{mesh}" if mesh > 0 else f"T{column + 1}"))
    rim = 0.2 * np.column_stack([np.cos(turn[::4]), np.sin(turn[::4])])
    for number, place in enumerate(at.values()):
        shapes += [Shape("trace", place + rim), Shape("tag", [place], text=str(number))]
    return shapes


# %% tags=["hide-input", "nbval-ignore-output"]
shapes = graph(planet, [(0, 0), (2.2, 0.8), (2.2, -0.8), (4.4, 0)])
show(
    "planet_graph",
    Diagram(shapes, "Four numbered circles in a ring, joined by three arrows and one for the mesh"),
    "The planet's graph. Link 0 is the ground, 1 the carrier, 2 the sun and 3 the planet.",
)

# %% [markdown]
# ## The arm's graph
#
# Now the arm, with the pitch radius $r_i$ for the gear on link $i$. Nobody names the meshes'
# carriers. Walking round a mesh's cycle, the carrier is the link at which the axis changes.

# %%
r = dict(enumerate(sp.symbols("r2:10", positive=True), 2))
train = geared((r[p], r[q]) for p, q in contacts)
train.carriers

# %% tags=["hide-input", "nbval-ignore-output"]
places = [(0, 0), (1.7, 0), (0.9, 1.4), (0.9, -1.4), (2.6, 1.4), (2.6, -1.4), (4, 0.7), (4, -0.7)]
places += [(5.6, 1.2), (5.2, -1.2)]
carriers = np.array([places[int(name[1:])] for name in train.carriers])
shapes = [Shape.disc(carriers, 0.2, "red", "carrier")]
shapes += graph(train, places, np.array(train.cycles) != 0)
player = Player(
    Scene(shapes, range(1, len(contacts) + 1)),
    "A graph of ten links, in which each of six cycles lights up in turn",
    x_label="mesh",
    seconds=12,
)
show(
    "graph",
    player,
    "The arm's graph. Each mesh closes one cycle through the tree of turning pairs.",
)
# %% [markdown]
# Each moving link has one freedom and each mesh removes one. Grübler's count, with two freedoms in
# a gear pair, and the rank of the equations must say the same.


# %%
moving, meshes = len(train.links), len(train.meshes)
counts = [moving - meshes, 3 * moving - 2 * len(train.pairs) - meshes, train.mobility]
counts
# %% tags=["hide-input"]
claim(
    "gears.mobility",
    "Eq. 1",
    "The manipulator has three degrees of freedom.",
    holds("f = 3", counts == [3, 3, 3], "{} by Eq. 1, {} by Grübler, {} by rank".format(*counts)),
    printed="f = n − g = 3, and the same by the Chebychev–Grübler–Kutzbach formula",
)


# %% [markdown]
# ## Incidence and cycles
#
# $\Pi$ has a row for each moving link and a column for each edge, the nine turning pairs first.
# We show those as $P$, and the meshes as $Q$.


# %%
show_equation("incidence", ("P", train.incidence[:, :moving]), ("Q", train.incidence[:, moving:]))


# %% tags=["hide-input"]
def signs(text):
    return sp.Matrix([["-0+".index(mark) - 1 for mark in row] for row in text.split()])


eq2 = signs("""
    +00----00000000  0+0000000-00000  00+0000000-0000  000+00000+0-000  0000+00000+0-00
    00000+00000+0-0  000000+--000+00  0000000+00000+-  00000000+00000+
""")
claim(
    "gears.incidence",
    "Eq. 2",
    "The reduced incidence matrix of the digraph.",
    identical("Π", eq2, train.incidence),
    printed="Π, a matrix of 9 × 15",
)


# %% [markdown]
# Each row of $\Gamma$ walks round one cycle. A closed walk leaves every link as often as it enters,
# so $\Pi\Gamma^\mathsf{T} = 0$. We show the turning pairs' columns, since the meshes' are the
# identity.


# %%
assert train.cycles[:, moving:] == sp.eye(meshes)
show_equation("cycles", (r"\Gamma_T", train.cycles[:, :moving]))
# %% tags=["hide-input"]
eq3 = signs("""
    -+0-00000+00000  -0+0-00000+0000  000+0-00000+000
    0000+0-00000+00  00000+--00000+0  0000000+-00000+
""")
claim(
    "gears.cycles",
    "Eq. 3",
    "The cycle basis that the turning pairs' spanning tree defines.",
    identical("Γ", eq3, train.cycles),
    identical("Π·Γᵀ and zero", sp.zeros(moving, meshes), train.incidence * train.cycles.T),
    printed="Γ, a matrix of 6 × 15, whose rows span the null space of Π",
)


# %% [markdown]
# ## From topology to dimensions
#
# Teeth in contact do not slip. So round each cycle, the joint rates times their axes' distances
# from the contact sum to zero. $\Delta$ holds those signed distances.


# %%
show_equation("positions", (r"\Delta", train.positions))
# %% [markdown]
# As a second route to $\Delta$, we lay the arm out straight and measure where every axis and every
# contact lies. The two gear chains to the elbow must be equally long.


# %%
elbow = r[2] + 2 * r[4] + r[6]
axis = {1: 0, 2: 0, 3: 0, 4: r[2] + r[4], 5: r[3] + r[5], 6: elbow, 7: elbow}
axis |= {8: elbow + r[6] + r[8], 9: elbow + r[6] + 2 * r[8] + r[9]}
contact = [axis[p] + r[p] for p, _ in contacts]
measured = sp.Matrix(meshes, moving, lambda i, j: train.cycles[i, j] * (axis[j + 1] - contact[i]))
fits = {r[7]: elbow - r[3] - 2 * r[5]}


# %% tags=["hide-input"]
def sparse(*rows):
    return sp.Matrix([[row.get(column, 0) for column in range(1, 10)] for row in rows])


eq4 = sparse(
    {1: r[2], 2: -r[2], 4: -r[4]},
    {1: r[3], 3: -r[3], 5: -r[5]},
    {4: -r[4], 6: -r[6]},
    {5: -r[5], 7: -r[7]},
    {6: -r[6], 7: r[6], 8: -r[8]},
    {8: -r[8], 9: -r[9]},
)
claim(
    "gears.positions",
    "Eq. 4",
    "The joint position matrix, from the distances between axes and contacts.",
    identical("Δ from the graph", eq4, train.positions),
    identical("Δ from the layout", eq4.subs(fits), measured),
    printed="Δ, in the radii r₂ to r₉",
)


# %% [markdown]
# That the two chains must be equally long follows from the graph too. A mesh holds its two axes
# $r_p + r_q$ apart, and two chains of meshes end on the elbow's axis.

# %%
reached = {"shoulder": [0]}
for p, q in contacts:
    start, end = links[f"L{p}"][1], links[f"L{q}"][1]
    reached.setdefault(end, []).append(reached[start][0] + r[p] + r[q])
upper_arm, forearm = reached["elbow"], reached["wrist"][0] - reached["elbow"][0]
show_equation("lengths", ("l_1", *upper_arm), ("l_7", forearm))
by_teeth = [each.subs({r[i]: teeth[i] for i in r}) for each in upper_arm]
print("In teeth, the two chains to the elbow span {} and {}.".format(*by_teeth))

# %% tags=["hide-input"]
claim(
    "gears.radii",
    "after Eq. 13",
    "The radii fix both arms' lengths, and the two chains to the elbow must be equally long.",
    identical("l₁ by each chain", [r[2] + 2 * r[4] + r[6], r[3] + 2 * r[5] + r[7]], upper_arm),
    identical("l₇", r[6] + 2 * r[8] + r[9], forearm),
    printed="l₁ = r₂ + 2r₄ + r₆ = r₃ + 2r₅ + r₇, and l₇ = r₆ + 2r₈ + r₉",
    using="each idler's axis lies on its arm's line, as in the paper's home configuration",
)

# %% [markdown]
# Dividing each row by one radius gives $\Lambda$, in the gear ratios $\rho_i$. The tree part of
# $\Pi$ then turns joint angles into link angles, which gives Willis's equations $\Sigma\theta = 0$.


# %%
rho = rho1, rho2, rho3, rho4, rho5, rho6 = sp.symbols("rho1:7")
in_ratios = geared((each, 1) for each in rho)
show_equation("ratios", (r"\Lambda", in_ratios.ratios))
show_equation("willis", (r"\Sigma", in_ratios.willis))
# %% tags=["hide-input"]
eq5 = sparse(
    {1: rho1, 2: -rho1, 4: -1},
    {1: rho2, 3: -rho2, 5: -1},
    {4: -rho3, 6: -1},
    {5: -rho4, 7: -1},
    {6: -rho5, 7: rho5, 8: -1},
    {8: -rho6, 9: -1},
)
eq9 = sparse(
    {1: rho1 + 1, 2: -rho1, 4: -1},
    {1: rho2 + 1, 3: -rho2, 5: -1},
    {1: rho3 + 1, 4: -rho3, 6: -1},
    {1: rho4 + 1, 5: -rho4, 7: -1},
    {6: -rho5, 7: rho5 + 1, 8: -1},
    {7: rho6 + 1, 8: -rho6, 9: -1},
)
claim(
    "gears.willis",
    "Eqs. 5–9",
    "The gear ratio matrix and the matrix of Willis's equations.",
    identical("Λ (Eq. 5)", eq5, in_ratios.ratios),
    identical("Σ (Eq. 9)", eq9, in_ratios.willis),
    printed="Λ and Σ = ΛPᵀ, in the ratios ρ₁ to ρ₆",
)


# %% [markdown]
# ## The solution
#
# Given the three input angles, the other six follow. Angles obey the same linear equations as
# speeds do.


# %%
angles = list(in_ratios.speeds(driven).values())
solution = sp.Matrix(angles[3:]).jacobian(inputs).expand()
entries = [(f"C_{{{i + 4}{j + 1}}}", sp.factor(solution[i, j])) for i in range(6) for j in range(3)]
show_equation("coefficients", entries[:3], entries[3:6], entries[6:9], entries[9:12], *entries[12:])

# %% [markdown]
# Those are the coefficients of the three inputs. They are shorter to read as differences of angles,
# with the forearm's $\theta_7$ left in the last two rows.

# %%
theta = dict(enumerate(sp.symbols("theta1:10"), 1))
rows = []
for link, carrier in [(4, 1), (5, 1), (6, 1), (7, 1), (8, 7), (9, 7)]:
    relative = angles[link - 1] - angles[carrier - 1]
    rows.append((f"{sp.latex(theta[link])} - {sp.latex(theta[carrier])}", sp.factor(relative)))

# %% [markdown]
# The last two share a factor, which is the angle of gear 6 as the forearm sees it.

# %%
seen = angles[5] - angles[6]
for index in (4, 5):
    gain = sp.cancel(rows[index][1] / seen)
    assert not gain.has(*inputs)
    rows[index] = (rows[index][0], gain * (theta[6] - theta[7]))
show_equation("solution", *rows)
# %% [markdown]
# The independent check needs no graph: seen from its carrier, each mesh is an ordinary pair of
# gears that turn in opposite senses.


# %%
by_mesh = [
    (theta[q] - theta[carrier]) + each * (theta[p] - theta[carrier])
    for (p, q), carrier, each in zip(contacts, [1, 1, 1, 1, 7, 7], rho, strict=True)
]
(direct,) = sp.linsolve(by_mesh, list(theta.values())[3:])

# %% tags=["hide-input"]
passive_determinant = in_ratios.willis[:, 3:].det()
arm, tool = rho2 * rho4, rho1 * rho3 * rho5
eq11 = sp.Matrix(
    [
        [rho1 + 1, -rho1, 0],
        [rho2 + 1, 0, -rho2],
        [1 - rho1 * rho3, rho1 * rho3, 0],
        [1 - arm, 0, arm],
        [tool - arm * (1 + rho5) + 1, -tool, arm * (1 + rho5)],
        [-tool * rho6 + arm * (rho5 * rho6 - 1) + 1, tool * rho6, -arm * (rho5 * rho6 - 1)],
    ]
)
# %% tags=["hide-input"]
claim(
    "gears.solution",
    "Eqs. 10–11",
    "All six passive angles in terms of the three inputs.",
    identical("by the matroid method", eq11, solution),
    identical("mesh by mesh", eq11, sp.Matrix(direct).jacobian(inputs)),
    holds("Z_g is regular", passive_determinant == 1, f"det Z_g = {passive_determinant} always"),
    printed="Z_g is not singular, and the 18 coefficients of Eq. 11",
)


# %% [markdown]
# One detail remains. The text defines $\rho$ with a minus sign, but the matrices already carry the
# reversal of an external mesh. We compare both readings with the train built from radii.


# %% tags=["hide-input"]
as_radii = {each: r[p] / r[q] for each, (p, q) in zip(rho, contacts, strict=True)}
from_radii = train.speeds(driven)
derived = [train.ratios, train.willis, sp.Matrix(list(from_radii.values())[3:]).jacobian(inputs)]


def reading(name, sign):
    printed = sp.diag(eq5, eq9, eq11).subs({key: sign * value for key, value in as_radii.items()})
    agrees = identical(name, printed, sp.diag(*derived)).agrees
    return holds(name, agrees, f"Eqs. 5, 9 and 11 {'hold' if agrees else 'fail'}")


claim(
    "gears.ratio-sign",
    "text before Eq. 5",
    "The definition of the gear ratio ρ. The equations use it without the minus sign.",
    reading("ρ = −r_p/r_q", -1),
    correction=[reading("ρ = +r_p/r_q", +1)],
    printed="ρ = −r_p/r_q, for a mesh from gear p to gear q",
)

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
# # What happens when two loops are singular at once?
#
# The Watt six-bar of Bandyopadhyay and Ghosal has one motor and two loops. The inner loop is a
# four-bar. The outer one is a pair of links that rides on its crank and its coupler.


# %%
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from sympy import cos, pi, sin

import mechlib
from mechlib.claims import Ledger, close_to, holds, identical
from mechlib.drawing import Diagram, Player, Scene, Shape, Sketch, angle_mark, use_book_style
from mechlib.notebook import show, show_equation

use_book_style()

# %% [markdown]
# ## The machine
#
# The paper works in symbols, and these sizes are ours, in metres and radians. Change any, and run
# all cells for your own machine's singular poses. The self motions need special sizes, which stand
# where they are used.

# %%
l0, l1, l2, l3, l4, l5, b1, b2 = sp.symbols("l0:6 b1 b2", positive=True)
beta1, alpha2 = sp.symbols("beta1 alpha2", real=True)
values = {l0: 4, l1: 3, l2: 2, l3: 3, l4: 2, l5: 2, b1: 1, b2: 1.5, beta1: 0.9, alpha2: 0.7}

ledger = Ledger("d2d3484d", values)

# %% [markdown]
# Links 1 and 2 are plates. They carry the points E and G, at distances $b_1$ and $b_2$ from their
# common joint B. The angles $\phi_3$ and $\phi_5$ run clockwise.

# %%
theta1, phi2, phi3, phi4, phi5 = sp.symbols("theta1 phi2:6", real=True)


def along(angle):
    return sp.Matrix([cos(angle), sin(angle)])


A, D = sp.Matrix([0, 0]), sp.Matrix([l0, 0])
B = l1 * along(theta1)
C, E, G = B + l2 * along(phi2), B - b1 * along(theta1 - beta1), B + b2 * along(phi2 + alpha2)
F = E + l4 * along(phi4)
loops = (C + l3 * along(-phi3) - D).col_join(F + l5 * along(-phi5) - G)

six_bar = mechlib.Mechanism(loops, [theta1], [phi2, phi3, phi4, phi5], values)
rough = [1.2, 0.4, 1.3, 1.5, 0.2]
opened = six_bar.assemble(rough)

# %% tags=["hide-input", "nbval-ignore-output"]
points = {"A": A, "B": B, "C": C, "D": D, "E": E, "F": F, "G": G}
links = {"ground": "AD", "link 1": "ABE", "link 2": "BCG", "link 3": "DC"}
links |= {"link 4": "EF", "link 5": "FG"}
sketch = Sketch(points, links, {"link 5": "gold"}, motors="A")

symbols = dict(zip(links, ["l₀", "l₁", "l₂", "l₃", "l₄", "l₅"], strict=True))
shapes = [Shape("guide", [[0, 0], [values[l0], 0]])]
shapes += Sketch(points, links, {"link 5": "gold"}, motors="A", names=symbols).shapes(
    six_bar, opened
)
at = {name: six_bar.evaluate(list(point), opened) for name, point in points.items()}
shapes += [
    Shape("name", [at["B"], at["E"]], "blue", "b₁"),
    Shape("name", [at["B"], at["G"]], "orange", "b₂"),
]
angles = [Shape("guide", [[0, 0], [values[l0], 0]]), *sketch.shapes(six_bar, opened)]
crank, coupler, rocker, fourth, fifth = opened
for point, radius, first, turn, symbol in [
    ("A", 0.8, 0, crank, "θ₁"),
    ("C", 0.5, 0, -rocker, "φ₃"),
    ("E", 0.45, 0, fourth, "φ₄"),
    ("F", 1.3, 0, -fifth, "φ₅"),
    ("B", 0.45, crank + np.pi - values[beta1], values[beta1], "β₁"),
    ("B", 0.6, coupler, values[alpha2], "α₂"),
]:
    marks = angle_mark(at[point], radius * np.array([np.cos(first), np.sin(first)]), turn, symbol)
    angles += marks[point == "B" :]  # the plates' own edges bound their angles
show(
    "symbols",
    Diagram(
        {"Lengths": shapes, "Angles": angles},
        "A four-bar with two triangular links, and two more links that join those",
    ),
    "The six-bar and its symbols. φ₃ and φ₅ run clockwise. The angle φ₂ of BC runs anticlockwise "
    "from the x axis, and is nearly zero here.",
)

# %% [markdown]
# $K^*$ is block triangular, so its determinant has one factor for each loop.

# %%
K_star = six_bar.symbolic.passive_jacobian
assert K_star[:2, 2:].is_zero_matrix
determinant = sp.simplify(K_star[:2, :2].det()) * sp.simplify(K_star[2:, 2:].det())
show_equation("loops", *((f"\\eta_{i}", each) for i, each in enumerate(loops, 1)))
show_equation("matrix", ("K^*", K_star))
show_equation("determinant", (r"\det K^*", determinant))
# %% tags=["hide-input"]
eq60 = [
    [-l2 * sin(phi2), -l3 * sin(phi3), 0, 0],
    [l2 * cos(phi2), -l3 * cos(phi3), 0, 0],
    [b2 * sin(phi2 + alpha2), 0, -l4 * sin(phi4), -l5 * sin(phi5)],
    [-b2 * cos(phi2 + alpha2), 0, l4 * cos(phi4), -l5 * cos(phi5)],
]
eq61 = l2 * l3 * l4 * l5 * sin(phi2 + phi3) * sin(phi4 + phi5)
ledger.claim(
    "selfmotion.sixbar-singular",
    "Eqs. 60–61",
    "The six-bar is singular when the passive links of either loop are in line.",
    identical("K* (Eq. 60)", eq60, K_star),
    identical("det K* (Eq. 61)", eq61, K_star.det(method="berkowitz")),
    printed="K*, and the condition l₂l₃l₄l₅ sin(φ₂ + φ₃) sin(φ₄ + φ₅) = 0",
)


# %% [markdown]
# ## The gained velocities
#
# We turn the crank until a loop can go no further. If yours never stops, a sample stands in.

# %%
sample_sizes = {l0: 4, l1: 3, l2: 2, l3: 3, l4: 2, l5: 2, b1: 1, b2: 1.5, beta1: 0.9, alpha2: 0.7}
sample = six_bar.with_parameters(sample_sizes)
if not six_bar.sweep([opened[0], opened[0] + 2 * np.pi], start=opened).singularities:
    print("Your crank turns right round with no singular pose. This section shows the sample.")
    six_bar, values, opened = sample, sample_sizes, sample.assemble(rough)

taut = six_bar.sweep([opened[0], opened[0] + 2 * np.pi], start=opened).singularities[0].q
(gained,) = six_bar.classify(taut).gained_motions
print(f"At θ₁ = {np.degrees(taut[0]):.1f}°, the gained rates are {gained.round(3) + 0.0}")

# %% tags=["hide-input", "nbval-ignore-output"]
shapes = sketch.shapes(six_bar, taut) + sketch.arrows(six_bar, taut, gained, 1.2, "gained velocity")
show(
    "singular",
    Diagram(shapes, "A six-bar with B, C and D in line, and arrows at three joints"),
    "The inner loop stretched. Its gained motion turns link 2, and the outer links follow.",
)

# %% tags=["hide-input"]
lowest = six_bar.sweep([opened[0], 0], start=opened).singularities
crank = np.linspace(taut[0] - 1e-9, max([0.0, *(each.input + 1e-9 for each in lowest)]), 300)
spans = six_bar.evaluate((G - E).norm(), six_bar.sweep(crank, start=opened).q)
edges = abs(spans - values[l4]), spans + values[l4]
figure, axes = plt.subplots()
axes.fill_between(np.degrees(crank), *edges, color="C0", alpha=0.18)
for edge, label in zip(edges, ["outer loop", None], strict=True):
    axes.plot(np.degrees(crank), edge, color="C4", label=label)
axes.axvline(np.degrees(taut[0]), color="C1", label="inner loop")
axes.plot(np.degrees(taut[0]), values[l5], "ko")
axes.set(xlabel="θ₁ (°)", ylabel="l₅ (m)")
figure.legend(loc="outside lower center", ncols=2)
show(
    "sets",
    figure,
    "Where each loop is singular, over the crank angle and the length of link 5. The dot is the "
    "pose above.",
    alt="A shaded band between two curves, which ends at a vertical line.",
)

# %% [markdown]
# Each loop can be stretched or folded. A gained velocity must make $K^*\dot\phi$ vanish, and the
# printed ones each need a sign mended.

# %%
inner = [{phi2: -phi3}, {phi2: pi - phi3}]
outer = [{phi5: -phi4}, {phi5: pi - phi4}]
sp.Matrix.hstack(*(mechlib.gained_directions(six_bar, case)[0] for case in outer))


# %% tags=["hide-input"]
def inner_check(name, third):
    products = []
    for sign, case in zip((1, -1), inner, strict=True):
        opening = l4 * l5 * sin(phi4 + phi5)
        rates = [sign * l3 * opening, l2 * opening]
        rates += [b2 * l3 * l5 * sin(third), b2 * l3 * l4 * sin(alpha2 - phi3 - phi4)]
        products += list(K_star.subs(case) * sp.Matrix(rates))
    return identical(name, [0] * 8, products)


def outer_check(name, rates):
    products = [
        K_star.subs(case) * sp.Matrix([0, 0, *each])
        for case, each in zip(outer, rates, strict=True)
    ]
    return identical(name, sp.zeros(4, 2), sp.Matrix.hstack(*products))


# %% tags=["hide-input"]
ledger.claim(
    "selfmotion.sixbar-gained",
    "§4.4",
    "The velocities gained by the inner and by the outer loop. Each has one sign to mend.",
    inner_check("inner, with sin(α₂ − φ₃ − φ₅)", alpha2 - phi3 - phi5),
    outer_check("outer (0, 0, ±l₅, ∓l₄)", [(l5, -l4), (-l5, l4)]),
    correction=[
        inner_check("inner, with sin(α₂ − φ₃ + φ₅)", alpha2 - phi3 + phi5),
        outer_check("outer (0, 0, l₅, ±l₄), + if stretched", [(l5, l4), (l5, -l4)]),
    ],
    printed="for the inner loop, a vector whose third entry is b₂l₃l₅ sin(α₂ − φ₃ − φ₅); for the "
    "outer, (0, 0, ±l₅, ∓l₄)",
)


# %% [markdown]
# ## Both loops at once
#
# The paper says that $K^*$ then has rank 2, and a few lines later that only the outer loop's motion
# is gained. Both cannot hold, and the second is right. The inner motion moves G, and a stretched
# outer loop allows that only across its own line. We stretch both, with the ground, the crank and
# the diagonal as a 4–3–5 triangle.


# %%
def doubly_stretched(plate_angle):
    mechanism = sample.with_parameters({alpha2: plate_angle, beta1: np.pi / 2})
    q = np.array([np.pi / 2, -np.arctan2(3, 4), np.arctan2(3, 4), 0, 0])
    span = mechanism.evaluate(list(G - E), q) @ [1, 1j]
    q[3:] = np.angle(span), -np.angle(span)
    return mechanism.with_parameters({l4: 0.45 * abs(span), l5: 0.55 * abs(span)}), q


generic, special = doubly_stretched(2.0), doubly_stretched(np.arctan2(3, 4))
found = [mechanism.classify(q) for mechanism, q in (generic, special)]
for name, each in zip(["in general", "with B on the line EG"], found, strict=True):
    print(f"{name}: gained {each.gained}, self motion {each.self_motion}, order {each.order}")
# %% [markdown]
# In symbols, the rank falls to 2 only if every 3×3 minor vanishes. They share one factor.


# %%
both = K_star.subs(inner[0] | outer[0]).subs(phi3, -phi2)
minors = [sp.simplify(both.minor(i, j)) for i in range(4) for j in range(4)]
common = sp.gcd_list([each for each in minors if each != 0])
show_equation("double", (common.as_independent(phi2)[1], 0))
# %% tags=["hide-input"]
ledger.claim(
    "selfmotion.sixbar-double",
    "after Eq. 61",
    "With both loops singular, K* has rank 2.",
    holds(
        "rank 2",
        found[0].gained == 2,
        f"the rank is {4 - found[0].gained} in general, and {4 - found[1].gained} only by design",
    ),
    confirmation=[
        holds(
            "all 3×3 minors vanish",
            all(each == 0 for each in minors),
            f"they share the factor {sp.pretty(common.as_independent(phi2)[1], use_unicode=True)}",
        )
    ],
    using="two six-bars of ours",
    printed="K* is of rank 2 when both sines vanish. A few lines on, the paper says that the null "
    "space is then the outer loop's alone",
)


# %% [markdown]
# ## The two self motions
#
# Fold the outer loop, and require that it close for every $\phi_4$.


# %%
conditions = mechlib.identity_conditions(loops[2:, :].subs(outer[1]), free=[phi4])
plates = [each.subs(theta1, theta1 + beta1) for each in conditions if not each.has(l4)]
(equal,) = mechlib.eliminate_angles(plates, [theta1])
show_equation("outer_conditions", *((each, 0) for each in conditions))
show_equation("outer", [(l5, *sp.solve(conditions[0], l5)), (b2, *sp.solve(equal, b2))])

# %% [markdown]
# We build such a machine, and follow its motion.

# %%
riding = sample.with_parameters({l2: 4, b2: 1, alpha2: 1, beta1: -1 - np.pi / 2})
riding_pose = [np.pi / 2, 0, np.pi / 2, 0.5, np.pi - 0.5]
outer_motion = riding.follow_self_motion(riding_pose, samples=91)
np.degrees(abs(outer_motion.q[-1] - riding_pose)).round()
# %% tags=["hide-input"]
ledger.claim(
    "selfmotion.sixbar-fsm-outer",
    "Eqs. 62–63",
    "The outer links swing freely if l₄ = l₅ and the points E and G coincide, so that b₁ = b₂.",
    identical("l₄ = l₅", [l4], sp.solve(conditions[0], l5)),
    identical("b₁ = b₂", [b1], sp.solve(equal, b2)),
    close_to(
        "the swing and a full turn",
        [0, 0, 0, 1, 1],
        abs(outer_motion.q[-1] - riding_pose) / (2 * np.pi),
        1e-9,
    ),
    printed="l₄ = l₅, b₁ = b₂ and θ₁ − β₁ = π + φ₂ + α₂",
    using="Eq. 62's dφ₁ is dφ₂, as the lines after it have it; our lengths, for following the "
    "motion",
)


# %% [markdown]
# The same for the inner loop puts B on D. Link 2 then turns as the crank of a four-bar that the
# outer links complete.


# %%
conditions = mechlib.identity_conditions(loops[:2, :].subs(phi3, pi - phi2), free=[phi2])
(crank_length,) = mechlib.eliminate_angles(conditions[1:], [theta1])
design = {l3: sp.solve(conditions[0], l3)[0], l1: sp.solve(crank_length, l1)[0]}
design[theta1] = sp.solve(conditions[1].subs(design), theta1)[0]
show_equation("inner", list(design.items()))

lying = sample.with_parameters({l0: 3, l3: 2})
lying_pose = lying.assemble([0, 1, np.pi - 1, 2.2, 0.3], driven=[phi2])
inner_motion = lying.follow_self_motion(lying_pose, samples=91)

# %% tags=["hide-input", "nbval-ignore-output"]
scenes = {}
for name, mechanism, motion, column in [
    ("inner", lying, inner_motion, 1),
    ("outer", riding, outer_motion, 3),
]:
    turn = np.degrees(abs(motion.q - motion.q[0]))[:, column]
    shapes = sketch.shapes(mechanism, motion.q)
    middle = mechanism.evaluate(list(B), motion.q[0])
    for shape in shapes:
        shape.points = shape.points - middle  # so that both machines share one frame
    scenes[f"{name} loop"] = Scene(shapes, turn)
player = Player(
    scenes,
    "A six-bar whose links move while its blue crank stands still",
    x_label="turn of the folded links (°)",
    parameter="Self motion",
)
show("player", player, "Two designs of six-bar, each with a self motion. The blue crank is locked.")
# %% tags=["hide-input"]
ledger.claim(
    "selfmotion.sixbar-fsm-inner",
    "§4.4",
    "The inner links swing freely if l₂ = l₃, the crank lies on the ground link, and the outer "
    "links can follow.",
    identical("l₃ = l₂, l₁ = l₀, θ₁ = 0", [l2, l0, 0], [design[l3], design[l1], design[theta1]]),
    close_to(
        "the swing and a full turn", 2 * np.pi, abs(inner_motion.q[-1, 1] - lying_pose[1]), 1e-9
    ),
    using="our lengths, for following the motion",
    printed="l₂ = l₃, l₁ = l₀ and θ₁ = 0, with links 4 and 5 completing a four-bar of which link 2 "
    "is a crank",
)

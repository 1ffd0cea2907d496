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
# # In how many ways can a locked 3-RRR move?
#
# Three legs, each a motor link and a passive link, carry a triangular platform. Bandyopadhyay and
# Ghosal find a self motion in which it turns, and a finite dwell. We check both, and find two more
# self motions.


# %%
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from sympy import cos, pi, sin

import mechlib
from mechlib.claims import Ledger, close_to, holds, identical
from mechlib.drawing import Diagram, Player, Scene, Shape, Sketch, angle_mark, use_book_style
from mechlib.notebook import glue_text, show, show_equation

use_book_style()

# %% [markdown]
# ## The machine
#
# The paper works in symbols, and these lengths are ours, in metres. Change any, and run all cells
# for your own machine's singular poses and self motions. The cusps and the dwells need special
# lengths, which stand where they are used.

# %%
motor_link, passive_links, platform_side = 2.0, (1.6, 1.9, 1.7), 2.0

ledger = Ledger("e59fe642", motor_link, passive_links, platform_side)

# %% [markdown]
# Leg $i$ runs from its pivot $A_i$ through its elbow $B_i$ to the platform's corner $C_i$. Its
# links have lengths $l_i$ and $r_i$. The platform is equilateral, with side $a$ and angle $\alpha$.

# %%
theta, phi = sp.symbols("theta1:4", real=True), sp.symbols("phi1:4", real=True)
alpha, x2, x3, y3 = sp.symbols("alpha x2 x3 y3", real=True)
l1, l2, l3, r1, r2, r3, a = sp.symbols("l1:4 r1:4 a", positive=True)
arms, rods = (l1, l2, l3), (r1, r2, r3)


def along(angle):
    return sp.Matrix([cos(angle), sin(angle)])


A = [sp.Matrix([0, 0]), sp.Matrix([x2, 0]), sp.Matrix([x3, y3])]
B = [A[i] + arms[i] * along(theta[i]) for i in range(3)]
C = [B[i] + rods[i] * along(phi[i]) for i in range(3)]

# %% [markdown]
# Two sides of the platform close two loops.

# %%
turned = alpha + 2 * pi / 3
loops = (C[0] + a * along(alpha) - C[1]).col_join(C[1] + a * along(turned) - C[2])
values = dict.fromkeys((*arms, *rods, a, x2, x3, y3), 1)
rrr = mechlib.Mechanism(loops, theta, [*phi, alpha], values)
K_star = rrr.symbolic.passive_jacobian
show_equation("loops", *((f"\\eta_{i}", each) for i, each in enumerate(loops, 1)))
show_equation("matrix", ("K^*", K_star))
# %% [markdown]
# To get a machine in a chosen pose, we lay out its passive links first and put the pivots wherever
# the motor links then end.


# %%
def built_around(passive, r, side, first=0.7, third=4.7, arm=motor_link):
    sizes = dict(zip((*rods, a), (*r, side), strict=True)) | dict.fromkeys(arms, arm)
    loose = rrr.with_parameters(sizes | {x2: 0, x3: 0, y3: 0})
    rise = loose.residual([first, 0, third, *passive])[1] / arm
    assert abs(rise) <= 1, "the motor links are too short to put two pivots on the x axis"
    q = np.array([first, np.pi - np.arcsin(rise), third, *passive])
    across, _, *up = loose.residual(q)
    return loose.with_parameters({x2: across, x3: across + up[0], y3: up[1]}), q


regular = built_around(np.radians([-28, 100, 225, 25]), passive_links, platform_side, 1.3, 5.4)

# %% tags=["hide-input", "nbval-ignore-output"]
named = {f"{n}{'₁₂₃'[i]}": p[i] for n, p in zip("ABC", (A, B, C), strict=True) for i in range(3)}
pivots = ["A₁", "A₂", "A₃"]
links = {"ground": pivots, "platform": ["C₁", "C₂", "C₃"]}
colours, legend = {"platform": "green"}, {}
for symbol, ends, colour, name in [("l", "AB", "blue", "motor"), ("r", "BC", "orange", "passive")]:
    for i in "₁₂₃":
        links[symbol + i] = [end + i for end in ends]
        colours[symbol + i], legend[symbol + i] = colour, f"{name} links"
sketch = Sketch(named, links, colours, motors=pivots, legend=legend)

symbols = {name: name for name in legend}
shapes = Sketch(named, links, colours, motors=pivots, legend=legend, names=symbols).shapes(*regular)
mechanism, q = regular
for point, angle, symbol, radius in [
    (A[0], 0, "θ₁", 0.6),
    (B[0], 3, "φ₁", 0.85),
    (C[0], 6, "α", 1.25),
]:
    shapes += angle_mark(mechanism.evaluate(list(point), q), (radius, 0), q[angle], symbol)
shapes.append(Shape("name", mechanism.evaluate([list(C[2]), list(C[1])], q), "green", "a"))
show(
    "symbols",
    Diagram(shapes, "Three two-link legs carry a triangular platform; lengths and angles marked"),
    "The 3-RRR and its symbols. All angles run anticlockwise from the x axis, so φ₁ is negative.",
)

# %% [markdown]
# ## The singular set
#
# The determinant of $K^*$ is the product of the lengths and a function of the angles alone.

# %%
first_term = sin(phi[0] - alpha) * sin(phi[1] - phi[2])
eq34 = a * r1 * r2 * r3 * (first_term + sin(phi[0] - phi[1]) * sin(turned - phi[2]))
assert identical("det K*", -eq34, K_star.det(method="berkowitz")).agrees
terms = [sp.latex(term, fold_func_brackets=True) for term in (eq34 / (a * r1 * r2 * r3)).args]
terms.sort(reverse=True)  # the one with a minus sign last
show_equation("singular_set", ("0", r" \\ &\qquad ".join(terms)))
# %% [markdown]
# Geometrically, the three passive links are parallel or point at one spot. The platform can then
# slide across them, or turn about that spot.


# %%
parallel = {phi[1]: phi[0], phi[2]: phi[0]}
inward = {phi[i]: alpha + pi / 6 + 2 * pi * i / 3 for i in range(3)}
gained = [mechlib.gained_directions(rrr, case)[0] for case in (parallel, inward)]
slide, turn = (sp.simplify(each / each[0] / r1) for each in gained)
show_equation(
    "gained", (r"\text{parallel:}\ \dot\phi", slide.T), (r"\text{concurrent:}\ \dot\phi", turn.T)
)

# %% tags=["hide-input", "nbval-ignore-output"]
inward_angles = np.radians([30, 150, 270, 0])
examples = {
    "Parallel": built_around([1.75, 1.75, 1.75, 0], passive_links, platform_side, 0.6, 1.4),
    "Concurrent": built_around(inward_angles, passive_links, platform_side, -0.9, 3.2),
}
panels = {}
for name, (mechanism, q) in examples.items():
    (rates,) = mechanism.classify(q).gained_motions
    elbows, corners = mechanism.evaluate([[list(p) for p in B], [list(p) for p in C]], q)
    lines = [Shape("guide", [b, c + 0.9 * (c - b)]) for b, c in zip(elbows, corners, strict=True)]
    arrows = sketch.arrows(mechanism, q, rates * np.sign(rates[3]), 1.1, "gained velocity")
    panels[name] = sketch.shapes(mechanism, q, labels=False) + lines + arrows
show(
    "singular",
    Diagram(panels, "A 3-RRR whose passive links line up, with arrows at the platform's corners"),
    "Two machines in singular poses. The platform can start to slide across parallel links, or to "
    "turn about the point where the links' lines meet.",
)

# %% [markdown]
# Such poses are not rare. With the platform level, they form a curve across the second machine's
# workspace. Each leg's elbow follows from the cosine rule.

# %% tags=["hide-input"]
places = mechanism.evaluate([list(point) for point in (*A, *B, *C)], q) @ [1, 1j]
bases, elbows, corners = places.reshape(3, 3)
shift = np.add.outer(1j * np.linspace(-4, 4, 401), np.linspace(-4, 4, 401))
reach, r = corners + shift[..., None] - bases, abs(corners - elbows)
side = np.sign(((corners - elbows) / (elbows - bases)).imag)
cosines = (abs(reach) ** 2 + r**2 - motor_link**2) / (2 * r * abs(reach))
bend = side * np.arccos(np.clip(cosines, -1, 1))
poses = np.concatenate([0 * bend, np.angle(reach) + bend, 0 * bend[..., :1]], axis=-1)
centre, excess = corners.mean() + shift, abs(cosines).max(axis=-1)
field = mechanism.evaluate(eq34, poses)

figure, axes = plt.subplots(figsize=(5, 4))
region = axes.contourf(centre.real, centre.imag, excess, [0, 1], colors="C0", alpha=0.18)
curve = axes.contour(centre.real, centre.imag, field, [0], colors=["C4"])
curve.set_clip_path(region.get_paths()[0], axes.transData)
axes.plot(corners.mean().real, corners.mean().imag, "ko")
inside = centre[excess <= 1]
axes.set(xlim=(inside.real.min() - 0.2, inside.real.max() + 0.2), xlabel="centre x (m)")
axes.set(ylim=(inside.imag.min() - 0.2, inside.imag.max() + 0.2), ylabel="centre y (m)", aspect=1)
show(
    "curve",
    figure,
    "The reach (blue) of the concurrent machine's platform at α = 0, with its elbows bent as "
    "above. It is singular on the red curves. The dot is the pose above.",
    alt="Curves run across a region with rounded sides.",
)

# %% [markdown]
# The printed condition is the determinant with its sign reversed, so it has the same zeros.

# %% tags=["hide-input"]
eq33 = [
    [-r1 * sin(phi[0]), r2 * sin(phi[1]), 0, -a * sin(alpha)],
    [r1 * cos(phi[0]), -r2 * cos(phi[1]), 0, a * cos(alpha)],
    [0, -r2 * sin(phi[1]), r3 * sin(phi[2]), -a * sin(turned)],
    [0, r2 * cos(phi[1]), -r3 * cos(phi[2]), a * cos(turned)],
]
# %% tags=["hide-input"]
ledger.claim(
    "selfmotion.rrr-singular",
    "Eqs. 33–34",
    "The 3-RRR's passive Jacobian, and the poses at which it is singular.",
    identical("K* (Eq. 33)", eq33, K_star),
    identical("Eq. 34, as −det K*", eq34, -K_star.det(method="berkowitz")),
    printed="K*, and the condition ar₁r₂r₃(sin(φ₁ − α) sin(φ₂ − φ₃) + sin(φ₁ − φ₂) sin(α + 2π/3 − "
    "φ₃)) = 0",
)


# %% tags=["hide-input"]
ledger.claim(
    "selfmotion.rrr-gained",
    "§4.2",
    "The gained velocities for parallel passive links, and for links that aim at the centre.",
    identical("parallel, pointing one way", [1 / r1, 1 / r2, 1 / r3, 0], slide),
    identical("concurrent, pointing inward", [1 / r1, 1 / r2, 1 / r3, -sp.sqrt(3) / a], turn),
    printed="(1/r₁, 1/r₂, 1/r₃, 0) for parallel links, and (1/r₁, 1/r₂, 1/r₃, −√3/a) for links "
    "whose lines meet at the centre",
    using="the parallel links all point one way, and the others all point inward",
)


# %% [markdown]
# ## The paper's self motion
#
# Suppose that the passive links turn with the platform, at fixed offsets $\delta_i$. The loops must
# then close for every $\alpha$. Four of the resulting conditions say that the elbows coincide.


# %%
delta = sp.symbols("delta1:4", real=True)
spinning = {phi[i]: alpha + delta[i] for i in range(3)}
conditions = mechlib.identity_conditions(loops.subs(spinning), free=[alpha])
on_motors = [each for each in conditions if each.has(*theta)]
show_equation("elbows", *((each, 0) for each in on_motors))

# %% [markdown]
# The other conditions size the passive links. As for the five-bar, eliminating
# $\theta_1$ leaves the second motor's angle.

# %%
(triangle,) = mechlib.eliminate_angles(on_motors[:2], [theta[0]])
show_equation("eq42", (cos(theta[1]), *sp.solve(triangle, cos(theta[1]))))
# %% [markdown]
# The platform and the passive links then form one rigid body, pinned at that point.


# %%
spokes = [platform_side / np.sqrt(3)] * 3
spin, spin_pose = built_around(np.radians([210, 330, 90, 0]), spokes, platform_side, first=0.5)
spun = spin.follow_self_motion(spin_pose)
np.degrees(abs(spun.q[-1] - spin_pose)).round()

# %% tags=["hide-input"]
rates = sp.symbols("p1:4")
first_pair = sp.solve(K_star[:2, :] * sp.Matrix([*rates, 1]), rates[:2])
second_pair = sp.solve(K_star[2:, :] * sp.Matrix([*rates, 1]), rates[1:])
eq36 = [a * sin(phi[1 - i] - alpha) / (rods[i] * sin(phi[0] - phi[1])) for i in (0, 1)]
eq37 = [a * sin(phi[3 - i] - turned) / (rods[i] * sin(phi[1] - phi[2])) for i in (1, 2)]
# %% tags=["hide-input"]
ledger.claim(
    "selfmotion.rrr-fsm",
    "Eqs. 35–42",
    "The platform spins with the motors locked when the three elbows coincide.",
    identical("the rates (Eqs. 36–37)", eq36 + eq37, [*first_pair.values(), *second_pair.values()]),
    identical("the elbows (Eq. 41)", [*(B[0] - B[1]), *(B[1] - B[2])], on_motors),
    identical(
        "Eq. 42", [-(l2**2 + x2**2 - l1**2) / (2 * l2 * x2)], sp.solve(triangle, cos(theta[1]))
    ),
    close_to(
        "each link's turn and a full one", 2 * np.pi, abs(spun.q[-1, 3:] - spin_pose[3:]), 1e-9
    ),
    printed="the rates of Eqs. 36–37; the elbows meet at a point (Eq. 41); cos(π − θ₂) = (l₂² + "
    "x₂² − l₁²)/(2l₂x₂)",
    using="our lengths, for following the motion",
)


# %% [markdown]
# ## Two more
#
# The paper notes that parallel links give the platform no angular velocity, and then asks only
# when it can turn finitely. So its argument does not cover our first motion: with three equal,
# parallel passive links, the platform translates on a circle. Among turning motions, it argues that
# equal rates are the only solution. But if two elbows lie on the third corner, the platform spins
# about that corner while the third link rests.


# %%
corner_rods = (platform_side, platform_side, passive_links[2])
others = {
    "translation": built_around([1.2, 1.2, 1.2, 0], [passive_links[0]] * 3, platform_side),
    "spin about a corner": built_around(np.radians([240, 300, 300, 0]), corner_rods, platform_side),
}
found = {name: mechanism.classify(q) for name, (mechanism, q) in others.items()}
ratios = {name: each.gained_motions[0, 3:].round(9) for name, each in found.items()}
for name, each in found.items():
    print(f"{name}: self motion {each.self_motion}, rates {(ratios[name] + 0.0).tolist()}")
# %% [markdown]
# In symbols, each of these motions drops out of the loop equations altogether.


# %%
level = {r2: r1, r3: r1} | parallel
cornered = {r1: a, r2: a, phi[0]: alpha + 4 * pi / 3, phi[1]: alpha + 5 * pi / 3}
slopes = loops.subs(level).diff(phi[0]).row_join(loops.subs(cornered).diff(alpha))
drift = sp.simplify(slopes.expand(trig=True))
assert drift.is_zero_matrix
show_equation("translation", list(level.items())[:2], list(level.items())[2:])
show_equation("corner", list(cornered.items())[:2], list(cornered.items())[2:])
drift.T

# %% tags=["hide-input", "nbval-ignore-output"]
scenes = {}
for name, (mechanism, q) in {"spin (the paper's)": (spin, spin_pose), **others}.items():
    poses = mechanism.follow_self_motion(q, samples=91).q
    poses = mechanism.follow_self_motion(poses[12], samples=91).q  # to start with no link hidden
    turns = np.degrees(abs(poses[:, 3:] - poses[0, 3:]))
    shapes = sketch.shapes(mechanism, poses, labels=False)
    middle = mechanism.evaluate([list(point) for point in B], q).mean(axis=0)
    for shape in shapes:
        shape.points = shape.points - middle  # so that all three machines share one frame
    scenes[name] = Scene(shapes, turns[:, 0])
player = Player(
    scenes,
    "A 3-RRR whose platform moves while its three motor links stand still",
    x_label="turn of passive link 1 (°)",
    parameter="Self motion",
)
show(
    "player", player, "Three designs of 3-RRR, each with a self motion. The blue links never move."
)
# %% tags=["hide-input"]
ledger.claim(
    "selfmotion.rrr-fsm-unique",
    "Eq. 39",
    "If the platform turns with the motors locked, all three passive links turn with it.",
    holds(
        "the rates are (1, 1, 1, 1)",
        not found["spin about a corner"].self_motion
        or np.allclose(ratios["spin about a corner"], 1),
        "with r₁ = r₂ = a it can spin about a corner, at the rates "
        f"{tuple(ratios['spin about a corner'].astype(int).tolist())}",
    ),
    confirmation=[
        holds("that spin opens the loops", not drift[:, 1].is_zero_matrix, "so it can in symbols")
    ],
    printed="for a platform that turns, dφᵢ/dα = 1 for all three links is the only solution",
)


# %% [markdown]
# ## Theorem 3.1 at one pose is not enough
#
# The theorem says that $\det K^*$ stays zero along a self motion, so that its rate along the gained
# velocity vanishes. For parallel links that is one condition on the design and the pose.


# %%
persists = mechlib.persistence_condition(rrr, parallel)
square = sp.factor(sp.simplify(persists.subs(phi[0], alpha + pi / 2)))
square


# %% [markdown]
# Equal links meet it, but so do many others, such as $r = (2, 6, 3)$ with the links square to the
# platform's first side. That pose is a cusp: it passes the test and cannot move.


# %%
def determinant_rate(mechanism, q):
    gradient = sp.Matrix([eq34]).jacobian(rrr.coordinates)
    return (mechanism.evaluate(gradient, q) @ mechanism.classify(q).gained_motions[0]).item()


cusp, cusp_pose = built_around([np.pi / 2] * 3 + [0], (2, 6, 3), 2, first=1.4, arm=4.0)
at_cusp = cusp.classify(cusp_pose)
along_motions = [
    determinant_rate(mechanism, pose)
    for mechanism, q in [(spin, spin_pose), *others.values()]
    for pose in mechanism.follow_self_motion(q, samples=6).q
]


# %% tags=["hide-input"]
ledger.claim(
    "selfmotion.theorem-3-1",
    "Theorem 3.1",
    "Along a self motion the rate of det K* is zero.",
    close_to("that rate along three self motions, and zero", 0, along_motions, 1e-9),
    holds(
        "not sufficient",
        abs(determinant_rate(cusp, cusp_pose)) < 1e-9 and not at_cusp.self_motion,
        "at one pose it does not suffice: a cusp passes, and its loops open at order "
        f"{at_cusp.order}",
    ),
    printed="with one gained freedom, a self motion needs d(det K*)/dφ = 0 over its whole span. "
    "The paper does not call that sufficient",
    using="three 3-RRRs of ours, and a cusp",
)


# %% [markdown]
# A special design is shakier still. With links of 2, 2 and 0.5 m that all aim at one point, the gap
# grows only as the fourth power of the step. After 0.01 rad it would pass for rounding error in
# many a tolerance, which is why `classify` expands a series and takes no steps.


# %%
shaky, shaky_pose = built_around([*np.radians([210, 330, 90]), 0], (2, 2, 0.5), np.sqrt(3), arm=2)
ordinary = built_around([1.2, 1.2, 1.2, 0], (1, 1.6, 1.3), 2, arm=2)
ladder = {"ordinary": ordinary, "cusp": (cusp, cusp_pose), "shaky": (shaky, shaky_pose)}
orders = {name: mechanism.classify(q).order for name, (mechanism, q) in ladder.items()}
orders


# %% [markdown]
# To confirm those orders, we do take steps: we turn passive link 1, close the first loop by the
# cosine rule, and measure how far the third link falls short.


# %%
def gap_after(mechanism, q, steps):
    elbows, corners = mechanism.evaluate([[list(p) for p in B], [list(p) for p in C]], q) @ [1, 1j]
    side, rod = abs(corners[1] - corners[0]), abs(corners[1] - elbows[1])
    first = elbows[0] + (corners[0] - elbows[0]) * np.exp(1j * steps)
    span = elbows[1] - first
    sense = np.sign(((corners[1] - corners[0]) / (elbows[1] - corners[0])).imag)
    opening = sense * np.arccos((side**2 + abs(span) ** 2 - rod**2) / (2 * side * abs(span)))
    third = first + side * span / abs(span) * np.exp(1j * (opening + np.pi / 3))
    return abs(abs(third - elbows[2]) - abs(corners[2] - elbows[2]))


steps = np.logspace(-3, -1, 30)
gaps = {name: gap_after(*case, steps) for name, case in ladder.items()}
for name, gap in gaps.items():
    assert abs(np.polyfit(np.log(steps[:15]), np.log(gap[:15]), 1)[0] - orders[name]) < 0.05
glue_text(shaky_gap=f"{gap_after(shaky, shaky_pose, 0.01) * 1e9:.0f}")

# %% tags=["hide-input"]
figure, axes = plt.subplots()
for name, gap in gaps.items():
    axes.loglog(steps, gap, label=f"{name}: order {orders[name]}")
axes.set(xlabel="forced step (rad)", ylabel="loop gap (m)")
axes.legend()
show(
    "orders",
    figure,
    "The gap that a forced step opens at three singular poses of a 3-RRR. The slope is the order.",
    alt="Three straight lines on logarithmic axes, with slopes of 2, 3 and 4.",
)
# %% [markdown]
# ## Dwell
#
# Dwell is the opposite of a gain: the motors move and a link does not. The platform's rate is the
# last row of $-K^{*-1}K$ times the motor rates (Theorem 3.2).


# %%
cofactors = sp.Matrix([[K_star.cofactor(row, 3) for row in range(4)]])
row = [
    arms[i] * sin(phi[i] - theta[i]) * sin(phi[(i + 1) % 3] - phi[(i + 2) % 3]) for i in range(3)
]
assert identical(
    "the printed row", r1 * r2 * r3 * sp.Matrix([row]), -cofactors * rrr.symbolic.jacobian[:, :3]
).agrees
show_equation("dwell_row", *((each, 0) for each in row))
# %% [markdown]
# The paper takes a regular pose to need three different $\phi_i$, and concludes that all three legs
# must be stretched or folded. That is enough. But a pose with two parallel legs can be regular, and
# if those two are stretched, the row vanishes whatever the third does.


# %%
two_legs = rrr.with_parameters(dict(zip((*arms, *rods, a), (2, 2, 2, 1, 2, 3, 1), strict=True)))
pose = np.array([*np.radians([135, 135, 100, 135, 135, 215, 45])])
across, _, *up = two_legs.with_parameters({x2: 0, x3: 0, y3: 0}).residual(pose)
two_legs = two_legs.with_parameters({x2: across, x3: across + up[0], y3: up[1]})
dwelling = two_legs.dwell(pose)
stirred = two_legs.sweep(pose[:3] + 1e-5 * np.eye(3), start=pose).q - pose
third_leg = np.degrees(pose[5] - pose[2])


# %% tags=["hide-input"]
ledger.claim(
    "selfmotion.rrr-dwell-criterion",
    "Eq. 43",
    "The platform's angle dwells only if all three legs are stretched or folded.",
    holds(
        "sin(φᵢ − θᵢ) = 0 for every leg",
        alpha not in dwelling.instantaneous,
        "that suffices, but it also dwells at a regular pose with two stretched, parallel legs, "
        f"and the third bent by {third_leg:.0f}°",
    ),
    confirmation=[
        holds(
            "some motor turns it",
            abs(stirred[:, 6]).max() > 1e-8,
            "a step of 1e-5 rad at any motor turns it by less than 1e-8 rad",
        )
    ],
    printed="since det K* ≠ 0, the φᵢ all differ, and so sin(φᵢ − θᵢ) = 0 for each leg",
)


# %% [markdown]
# For the dwell to last, the row must stay zero (Theorem 3.3). Each of its three entries has three
# derivatives, which makes the nine equations of the paper's Eq. 21. With the platform at rest and
# the legs folded, a motor turns only its own passive link, $l_i/r_i$ times as fast.

# %%
folded_back = {phi[i]: theta[i] + pi for i in range(3)}
slopes = sp.eye(3).col_join(sp.diag(l1 / r1, l2 / r2, l3 / r3)).col_join(sp.zeros(1, 3))
assert sp.simplify((rrr.symbolic.jacobian * slopes).subs(folded_back)).is_zero_matrix
changes = (sp.Matrix(row).jacobian(rrr.coordinates) * slopes).subs(folded_back)
left = [sp.factor(each) for each in changes if each != 0]
show_equation("dwell_rate", *((each, 0) for each in left))

# %% tags=["hide-input"]
ledger.claim(
    "selfmotion.dwell-count",
    "Eq. 21, §4.2",
    "The test dR/dθ = 0 yields at most n_d(n − m)² conditions. For the 3-RRR it yields 3 of 9.",
    holds(
        "the bound",
        len(changes) == (len(rrr.coordinates) - len(loops)) ** 2 == 9,
        f"dR/dθ has {len(changes)} entries",
    ),
    holds("the count", len(left) == 3, f"{len(left)} of them are not zero for every design"),
    identical(
        "their solutions and lᵢ = rᵢ", arms, [sp.solve(left[i], rods[i])[0] for i in range(3)]
    ),
    printed="N = n_d(n − m)² is an upper bound on the constraints that this procedure can extract. "
    "For the 3-RRR it is 1 × (7 − 4)² = 9, and the actual number is 3",
)

# %% [markdown]
# So each leg's links are equal. Asking that the loops close at every motor angle finds that again,
# and sizes the base too.


# %%
conditions = mechlib.identity_conditions(loops.subs(folded_back), free=theta)
(design,) = sp.solve([each.subs(alpha, 0) for each in conditions], [*rods, x2, x3, y3], dict=True)
show_equation(
    "dwell_design", *([(key, design[key]) for key in keys] for keys in [rods, (x2, x3, y3)])
)

# %% [markdown]
# We build such a machine and swing its motors.

# %%
sizes = {l1: 1, l2: 1.5, l3: 1.2, a: 3}
resting = rrr.with_parameters(sizes | {key: value.subs(sizes) for key, value in design.items()})
motors = np.array([3.6, 5.5, 1.3])
rest_pose = [*motors, *(motors + np.pi), 0]
times = np.linspace(0, 4, 81)
swings = np.outer(0.3 * np.sin(np.pi * times / 2), [1, -1, 1])
wander = resting.sweep(motors + swings, start=rest_pose)

# %% tags=["hide-input", "nbval-ignore-output"]
player = Player(
    Scene(sketch.shapes(resting, wander.q, labels=False), times),
    "Three folded legs swing about a still platform",
    x_label="time (s)",
    seconds=4,
)
show(
    "dwell",
    player,
    "Finite dwell: the motors swing the folded legs, and the platform rests. Each orange passive "
    "link hides the motor link that it lies on.",
)
# %% tags=["hide-input"]
ledger.claim(
    "selfmotion.rrr-finite-dwell",
    "Eqs. 44–46",
    "The platform dwells finitely if lᵢ = rᵢ and it has the size of the base.",
    identical("lᵢ = rᵢ", arms, [design[each] for each in rods]),
    identical("base = platform", [a, a**2], [design[x2], ((x3 - x2) ** 2 + y3**2).subs(design)]),
    holds("finite", resting.dwell(rest_pose).finite == (alpha,), "the dwell holds to every order"),
    close_to("α along a sweep, and zero", 0, wander.q[:, 6], 1e-10),
    printed="lᵢ = rᵢ, φᵢ = π + θᵢ, α = 0, x₂ = a and (x₃ − x₂)² + y₃² = a²",
    using="our lengths, for the sweep",
)


# %% [markdown]
# ## Solution to the exercise
#
# **Another cusp.** Keep $r_1 = 1$ m and $r_2 = 2$ m, and solve the condition of Theorem 3.1 for
# $r_3$.


# %% tags=["hide-cell"]
(needed,) = sp.solve(square.subs({r1: 1, r2: 2}), r3)
mechanism, q = built_around([np.pi / 2] * 3 + [0], (1, 2, float(needed)), 2, first=1.0, arm=3.0)
print(f"r₃ = {needed} m gives order {mechanism.classify(q).order}")
glue_text(cusp_length=str(needed), cusp_order=str(mechanism.classify(q).order))

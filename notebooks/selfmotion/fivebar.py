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
# # When does a locked five-bar move?
#
# The five-bar has two motors and two passive links. It is the smallest machine that shows all three
# answers: rigid, free for an instant, and free for good. Equation numbers are those of
# Bandyopadhyay and Ghosal.


# %%
import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from IPython.display import display
from sympy import cos, pi, sin

import mechlib
from mechlib.claims import Ledger, close_to, holds, identical
from mechlib.drawing import Diagram, Player, Scene, Shape, Sketch, angle_mark, draw, use_book_style
from mechlib.notebook import glue_text, show, show_equation, slider

use_book_style()

# %% [markdown]
# ## The machine
#
# The paper works in symbols, and these lengths are ours, in metres. Change any, and run all cells
# for your own five-bar.

# %%
l0, l1, l2, l3, l4 = sp.symbols("l0:5", positive=True)
values = {l0: 7, l1: 5, l2: 2, l3: 1.5, l4: 3}

ledger = Ledger("ae713763", values)

# %% [markdown]
# The motors are at A and E. As in the paper, the angles of the right leg are measured clockwise
# from the negative $x$ axis.

# %%
theta1, theta4, phi2, phi3 = sp.symbols("theta1 theta4 phi2 phi3", real=True)
A, E = sp.Matrix([0, 0]), sp.Matrix([l0, 0])
B = A + l1 * sp.Matrix([cos(theta1), sin(theta1)])
C = B + l2 * sp.Matrix([cos(phi2), sin(phi2)])
D = E + l4 * sp.Matrix([-cos(theta4), sin(theta4)])
loop = C - D - l3 * sp.Matrix([-cos(phi3), sin(phi3)])

five_bar = mechlib.Mechanism(loop, [theta1, theta4], [phi2, phi3], values)
show_equation("loop", (r"\eta_1", loop[0], 0), (r"\eta_2", loop[1], 0))

# %% [markdown]
# What matters is how far apart the elbows B and D are. So we make poses by that distance: B goes on
# the circle that D runs on, and the cosine rule gives the rest. Points are complex numbers here.


# %%
def pose(mechanism, apart):
    """Return a pose with D this far from B, ahead of it or, if negative, behind."""
    ground, first, second, third, fourth = (mechanism.parameters[each] for each in values)
    cosine = (ground**2 + fourth**2 - first**2) / (2 * ground * fourth)
    assert abs(cosine) < 1, "l0, l1 and l4 form no triangle, so the elbows can never meet"
    right = np.arccos(cosine) + np.array([0, 2 * np.arcsin(apart / (2 * fourth))])
    b, d = ground - fourth * np.exp(-1j * right)
    at_b = (second**2 + apart**2 - third**2) / (2 * second * apart) if apart else 1
    at_b = np.sign(at_b) if abs(at_b) > 1 - 1e-12 else at_b
    link2 = np.pi / 2 - right.mean() + np.arccos(at_b)
    return np.array(
        [np.angle(b), right[1], link2, np.angle(np.conj(d - b) - second * np.exp(-1j * link2))]
    )


start = pose(five_bar, max(values[l2], values[l3]))
np.degrees(start).round(2)

# %% tags=["hide-input", "nbval-ignore-output"]
points = {"A": A, "B": B, "C": C, "D": D, "E": E}
links = {"ground": "AE", "link 1": "AB", "link 2": "BC", "link 3": "DC", "link 4": "ED"}
look = {
    "colours": {"link 4": "blue"},
    "motors": "AE",
    "legend": {"link 1": "motor links 1 and 4", "link 4": ""},
}
sketch = Sketch(points, links, **look)
symbols = dict(zip(links, ["l₀", "l₁", "l₂", "l₃", "l₄"], strict=True))
shapes = [Shape("guide", [[0, 0], [values[l0], 0]])]
shapes += Sketch(points, links, **look, names=symbols).shapes(five_bar, start)
corners = five_bar.evaluate([list(point) for point in (A, E, B, D)], start)
for corner, sense, radius, angle, symbol in zip(
    corners, [1, -1] * 2, [1.8, 0.7, 0.6, 0.8], start, ["θ₁", "θ₄", "φ₂", "φ₃"], strict=True
):
    shapes += angle_mark(corner, (radius * sense, 0), sense * angle, symbol)
show(
    "symbols",
    Diagram(shapes, "A five-bar with its five lengths and four angles marked"),
    "The five-bar and its symbols. The right leg's angles run clockwise, as in a mirror.",
)
# %% [markdown]
# ## The matrices and the singular set
#
# $K$ and $K^*$ are the loop's derivatives by the actuated and by the passive angles.


# %%
K, K_star = five_bar.symbolic.jacobian[:, :2], five_bar.symbolic.passive_jacobian
show_equation("matrices", ("K", K), ("K^*", K_star))
# %% [markdown]
# With the motors locked, the passive rates obey $K^*\dot\phi = 0$. They can differ from zero only
# where $\det K^*$ vanishes.


# %%
determinant = sp.simplify(K_star.det())
show_equation("determinant", (r"\det K^*", determinant))
# %% [markdown]
# The links are then either stretched or folded. Each case has its own gained velocity.


# %%
stretched, folded = {phi3: -phi2}, {phi3: pi - phi2}
gained = [mechlib.gained_directions(five_bar, case)[0] for case in (stretched, folded)]
(u2, u3), (v2, v3) = gained
ratio = r"\dot\phi_3 / \dot\phi_2"
show_equation(
    "gained", (r"\text{stretched:}\ " + ratio, u3 / u2), (r"\text{folded:}\ " + ratio, v3 / v2)
)

# %% [markdown]
# `classify` finds the same from the numbers alone, and says that neither pose is a self motion.

# %%
taut = pose(five_bar, values[l2] + values[l3])
singular = {"Stretched": taut, "Folded": pose(five_bar, values[l2] - values[l3])}
for name, q in singular.items():
    found = five_bar.classify(q)
    print(f"{name}: gained {found.gained}, self motion {found.self_motion}, order {found.order}")

# %% tags=["hide-input", "nbval-ignore-output"]
panels = {
    name: sketch.shapes(five_bar, q)
    + sketch.arrows(five_bar, q, five_bar.classify(q).gained_motions[0], 1.2, "gained velocity")
    for name, q in singular.items()
}
show(
    "singular",
    Diagram(panels, "A five-bar with links 2 and 3 in line, and an arrow across them at C"),
    "The two kinds of singular pose. In both, C can start to move across links 2 and 3.",
)

# %% [markdown]
# Among the motor angles, those two kinds of pose bound the region in which the loop closes.

# %% tags=["hide-input"]
figure, axes = plt.subplots(figsize=(5, 3.8))
degrees = np.linspace(-20, 130, 151)
grid = np.radians(np.stack([*np.meshgrid(degrees, degrees), *np.zeros((2, 151, 151))], axis=-1))
apart = five_bar.evaluate((B - D).norm(), grid)
edges = [abs(values[l2] - values[l3]), values[l2] + values[l3]]
axes.contourf(degrees, degrees, apart, edges, colors="C0", alpha=0.18)
axes.contour(degrees, degrees, apart, edges, colors=["C3", "C4"])
for (name, q), colour in zip(singular.items(), ["C4", "C3"], strict=True):
    axes.plot(*np.degrees(q[:2]), "o-", color=colour, label=name.lower())
axes.set(xlabel="θ₁ (°)", ylabel="θ₄ (°)", aspect=1)
figure.legend(loc="outside lower center", ncols=2)
show(
    "region",
    figure,
    "The loop closes in the blue region. All poses on its edges are singular; two are marked.",
    alt="A ring-shaped region, whose outer edge is stretched and whose inner edge is folded.",
)

# %% [markdown]
# The paper's determinant is ours. Its $K$ and its gained rates each need a small mend. Its $K_{12}$
# would be right if $\theta_4$ ran from the positive $x$ axis, but in its loop equations it does
# not.


# %% tags=["hide-input"]
def eq23(sign):
    active = [[-l1 * sin(theta1), sign * l4 * sin(theta4)], [l1 * cos(theta1), -l4 * cos(theta4)]]
    return sp.Matrix(active)


passive = [[-l2 * sin(phi2), -l3 * sin(phi3)], [l2 * cos(phi2), -l3 * cos(phi3)]]
# %% tags=["hide-input"]
ledger.claim(
    "selfmotion.fivebar-matrices",
    "Eq. 23",
    "The five-bar's matrices K and K*. One entry of K changes sign.",
    identical("K", eq23(+1), K),
    identical("K*", passive, K_star),
    correction=[identical("K₁₂ = −l₄ sin θ₄", eq23(-1), K), identical("K*", passive, K_star)],
    printed="K, with K₁₂ = +l₄ sin θ₄, and K*",
)


# %% tags=["hide-input"]
ledger.claim(
    "selfmotion.fivebar-singular",
    "Eq. 24",
    "The five-bar gains a freedom when its passive links are in line.",
    identical("det K*", l2 * l3 * sin(phi2 + phi3), determinant),
    printed="l₂l₃ sin(φ₂ + φ₃) = 0, so φ₂ + φ₃ = 0 or π",
)


# %% tags=["hide-input"]
ledger.claim(
    "selfmotion.fivebar-gained",
    "Eq. 25",
    "The ratio of the gained rates. The lengths multiply the rates, and the two signs swap.",
    identical("Eq. 25", [0, 0], [u2 / l2 + u3 / l3, v2 / l2 - v3 / l3]),
    correction=[
        identical("l₂φ̇₂ ∓ l₃φ̇₃ = 0, − if stretched", [0, 0], [l2 * u2 - l3 * u3, l2 * v2 + l3 * v3])
    ],
    printed="φ̇₂/l₂ + φ̇₃/l₃ = 0 if φ₂ + φ₃ = 0, and φ̇₂/l₂ − φ̇₃/l₃ = 0 if φ₂ + φ₃ = π",
)


# %% [markdown]
# ## From a wobble to a free motion
#
# Suppose that the motion is finite, so that $\phi_3$ is a function of $\phi_2$. The loop must stay
# shut along it (Eq. 26), and $\det K^*$ must stay zero (Theorem 3.1). The second condition fixes
# the slope (Eq. 28).

# %%
slope = sp.Symbol(r"\phi_3'")
shut = K_star * sp.Matrix([1, slope])
rate = sp.factor(determinant.diff(phi2) + determinant.diff(phi3) * slope)
(needed,) = sp.solve(rate, slope)
show_equation("shut", (shut[0], 0), (shut[1], 0))
show_equation("persists", (rate, 0))
show_equation("slope", (slope, needed))

# %% [markdown]
# With that slope, the first condition is Eq. 29. Stretched links can never meet it. Folded ones
# can, if they are equal. The library's general test agrees.

# %%
eq29 = shut.subs(slope, needed)
assert sp.solve(list(eq29.subs(stretched)), l3) == []
assert sp.solve(list(eq29.subs(folded)), l3) == {l3: l2}
show_equation("eq29", (eq29[0], 0), (eq29[1], 0))
show_equation("passive", [(l3, l2), (phi3, folded[phi3])])

persists = [mechlib.persistence_condition(five_bar, case) for case in (stretched, folded)]
persists
# %% [markdown]
# We put the folded motion into the loop and ask that it close for every $\phi_2$. Eliminating
# $\theta_1$ from the result leaves a condition on the other motor.


# %%
conditions = mechlib.identity_conditions(loop.subs(folded), free=[phi2])
(triangle,) = mechlib.eliminate_angles([each.subs(l3, l2) for each in conditions], [theta1])
(cosine,) = sp.solve(triangle, cos(theta4))
show_equation("eq30", *((each, 0) for each in conditions[1:]))
show_equation("eq31", (cos(theta4), cosine))

# %% [markdown]
# So B lies on D, and two equal links swing together about that point. We make link 3 as long as
# link 2, and follow them.

# %%
equal = five_bar.with_parameters({l3: values[l2]})
free = pose(equal, 0)
assert np.isclose(np.cos(free[1]), float(cosine.subs(values)))
swing = equal.follow_self_motion(free)
print("θ₁ = {:.2f}° and θ₄ = {:.2f}°".format(*np.degrees(free)))
glue_text(
    cosine=f"{np.cos(free[1]):.4f}",
    theta1=f"{np.degrees(free[0]):.2f}",
    theta4=f"{np.degrees(free[1]):.2f}",
)

# %% tags=["hide-input", "nbval-ignore-output"]
path = Shape("trace", equal.evaluate(list(C), swing.q), "red", "path of C")
turns = np.degrees(swing.q - swing.q[0])
player = Player(
    Scene([path, *sketch.shapes(equal, swing.q)], abs(turns[:, 2])),
    "Two equal links turn about the coincident elbows",
    x_label="turn of link 2 (°)",
)
show("swing", player, "The finite self motion. Link 3 lies on link 2, and both motors stand still.")
# %% tags=["hide-input"]
ledger.claim(
    "selfmotion.fivebar-fsm",
    "Eqs. 26–31",
    "The five-bar has a self motion if l₂ = l₃, the links are folded, and the elbows coincide.",
    holds("φ₂ = π − φ₃", sp.solve(persists[0], l3) == [], "stretched links admit none"),
    identical("l₂ = l₃", [l2, l2], sp.solve(persists[1], l3) + sp.solve(conditions[0], l3)),
    identical("cos θ₄ (Eq. 31)", (l0**2 + l4**2 - l1**2) / (2 * l0 * l4), cosine),
    close_to("the swing and a full turn", 2 * np.pi, abs(swing.q[-1, 2] - swing.q[0, 2]), 1e-9),
    printed="l₂ = l₃, φ₂ = π − φ₃ and cos θ₄ = (l₀² + l₄² − l₁²)/(2l₀l₄)",
    using="our lengths, for following the motion",
)


# %% [markdown]
# ## How loose is a wobble?
#
# Fold a five-bar whose link 3 is the longer. Take out the pin at C, swing link 2 by $\epsilon$,
# and keep link 3 pointing at its tip. The gap that opens is a power series in $\epsilon$.

# %%
s = sp.Symbol("epsilon")
gap = l3 - sp.sqrt(l2**2 + (l3 - l2) ** 2 + 2 * l2 * (l3 - l2) * cos(s))
c0, c1, c2 = (sp.factor(gap.diff(s, n).subs(s, 0).expand()) / sp.factorial(n) for n in range(3))
tidy = l2 * (l3 - l2) / (2 * l3)
assert c0 == c1 == sp.simplify(c2 - tidy) == 0
show_equation("gap", (r"\text{gap}", sp.latex(tidy) + r"\, \epsilon^2 + \dots"))

# %% [markdown]
# The next function does the same in numbers, for a link 3 that exceeds link 2 by some amount.
# `classify` finds order 2 until the excess is zero.


# %%
def unpinned(excess, swings):
    mechanism = five_bar.with_parameters({l3: values[l2] + excess})
    poses = pose(mechanism, -excess) + np.outer(swings, [0, 0, 1, 0])
    x, y = mechanism.evaluate(list(C - D), poses).T
    poses[:, 3] = np.arctan2(y, -x)
    return mechanism, poses, values[l2] + excess - np.hypot(x, y)


for excess in (0.5, 0.01, 0.0):
    mechanism, (q, _), (_, opened) = unpinned(excess, [0, 1e-3])
    assert np.isclose(opened / 1e-6, mechanism.evaluate(c2, q), atol=1e-6)
    print(f"l₃ − l₂ = {excess:4} m: order {mechanism.classify(q).order}")

# %% [markdown]
# A pin with play lets the links swing until the gap has used it up.

# %%
play = values[l2] / 100


def amplitude(excess):
    """Solve the cosine rule for the swing at which the gap equals the play."""
    if excess <= play / 2:
        return np.pi
    short = values[l2]
    return np.arccos(((short + excess - play) ** 2 - short**2 - excess**2) / (2 * short * excess))


assert np.isclose(unpinned(0.5, [amplitude(0.5)])[2], play)
print(
    f"With {1000 * play:.0f} mm of play and an excess of 0.5 m: ±{np.degrees(amplitude(0.5)):.1f}°"
)
glue_text(play=f"{1000 * play:.0f}", amplitude=f"{np.degrees(amplitude(0.5)):.0f}")

# %% tags=["hide-input", "nbval-ignore-output"]
cut = Sketch(points | {"": C - loop}, links | {"link 3": ["D", ""]}, **look)
times, scenes = np.linspace(0, 5, 101), {}
for excess in play * np.array([25, 20, 15, 10, 7.5, 5, 3.5, 2.5, 1.5, 1, 0.75, 0.6, 0]):
    reach = amplitude(excess)
    swings = reach * np.sin(2 * np.pi * times / 5) if excess else np.pi * (times / 2.5 - 1)
    mechanism, poses, _ = unpinned(excess, swings)
    arc = mechanism.evaluate(list(C), unpinned(excess, np.linspace(-reach, reach, 61))[1])
    scenes[excess] = Scene(
        [Shape("trace", arc, "red", "path of C"), *cut.shapes(mechanism, poses)],
        times,
        {"link 2": np.degrees(swings)},
        note=f"It wobbles by ±{np.degrees(reach):.0f}°." if excess else "It swings right round.",
    )
player = Player(
    scenes,
    "A folded five-bar with locked motors, whose two passive links swing about its elbows",
    x_label="time (s)",
    y_label="swing (°)",
    parameter="l₃ − l₂ (m)",
)
show(
    "player",
    player,
    f"A folded five-bar with both motors locked, and {1000 * play:.0f} mm of play in the pin at C. "
    "Link 2 lies under link 3. Slide their difference in length to zero.",
)

# %% [markdown]
# In JupyterLab, this slider shows the gap itself.


# %% tags=["hide-input", "skip-execution", "remove-output", "nbval-ignore-output"]
def explore(excess):
    swings = np.linspace(-1.2, 1.2, 61)
    mechanism, poses, gaps = unpinned(excess, swings)
    _, (left, right) = plt.subplots(1, 2, figsize=(8, 3.4))
    draw(left, cut.shapes(mechanism, poses))
    left.set_title("free" if mechanism.classify(poses[30]).self_motion else "a wobble")
    right.plot(np.degrees(swings), gaps)
    right.set(xlabel="swing of link 2 (°)", ylabel="gap at C (m)", ylim=(-0.05, 0.6))
    plt.show()


ipywidgets.interactive(explore, excess=slider("l₃ − l₂ (m)", 0.5, 0, 1.2, 0.05))
# %% [markdown]
# ## Meeting branches do not make a self motion
#
# The criterion of Gosselin and Angeles (1990), as the paper gives it, asks
# that the branches of both the forward and the inverse kinematics meet:
# that the mechanism gain a freedom and its tip lose one. The free pose above loses none. A five-bar
# laid out flat does both, and cannot move.


# %%
flat = five_bar.with_parameters({l0: 10, l1: 1, l2: 2, l3: 3, l4: 4})
at_free, at_flat = equal.classify(free, outputs=C), flat.classify([0, 0, 0, 0], outputs=C)
for name, found in {"free": at_free, "flat": at_flat}.items():
    print(f"{name}: gained {found.gained}, lost {found.lost}, self motion {found.self_motion}")
# %% tags=["hide-input"]
ledger.claim(
    "selfmotion.branches",
    "end of §4.1",
    "The meeting of both kinds of branches is neither necessary nor sufficient for a self motion.",
    holds(
        "not necessary",
        at_free.self_motion and at_free.lost == 0,
        f"a self motion with {at_free.lost} freedoms lost",
    ),
    holds(
        "not sufficient",
        at_flat.gained > 0 and at_flat.lost > 0 and not at_flat.self_motion,
        f"a pose with {at_flat.gained} gained and {at_flat.lost} lost, and no self motion",
    ),
    printed="Gosselin and Angeles's condition, that the branches of the forward and of the inverse "
    "kinematics both meet, is not necessary (Fig. 3) and not sufficient (Fig. 4)",
    using="two five-bars of ours, since our copy lacks those figures",
)


# %% [markdown]
# The paper notes that a five-bar can move through some singular poses, and offers that flat one,
# $q = 0$. With the angles of its Eq. 22, that pose closes only if the base is as long as the four
# links together, and then any motion shortens the chain.

# %%
curvature = sp.hessian(loop[0], five_bar.coordinates).subs(dict.fromkeys(five_bar.coordinates, 0))
curvature.is_negative_definite

# %% [markdown]
# The note does hold for a flat pose with link 4 reversed. That is $q = 0$ if $\theta_4$ runs from
# the positive $x$ axis. Turning that link either way brings the elbows closer, so the loop still
# closes.

# %%
reversed_link = flat.with_parameters({l0: 1 + 2 + 3 - 4})
through = [[0, np.pi + turn, 0, 0] for turn in (-0.01, 0, 0.01)]
before, at, after = reversed_link.evaluate((B - D).norm(), through)
rank = np.linalg.matrix_rank(reversed_link.jacobian(through[1]), tol=1e-9)

# %% tags=["hide-input"]
ledger.claim(
    "selfmotion.fivebar-move-through",
    "note in §4.1",
    "The five-bar can move through some flat poses. The example needs link 4 reversed.",
    holds(
        "a motion passes through q = 0",
        not curvature.is_negative_definite,
        "with the angles of Eq. 22, the chain is at its longest at q = 0, so that pose is isolated",
    ),
    correction=[
        holds(
            "θ₄ = π",
            np.isclose(at, 2 + 3) and max(before, after) < at and rank == 1,
            "K and K* are both singular, and the loop closes on both sides of the pose",
        )
    ],
    printed="at some singular poses the locking lasts only an instant, as at q = (0, 0, 0, 0)",
    using="l₁, …, l₄ = 1, 2, 3 and 4 m, with the base that closes the loop",
)


# %% [markdown]
# ## Which force becomes infinite?
#
# The paper concludes from its Eq. 14 that the passive constraint force $K^{*\mathsf T}\lambda$ is
# infinite at a gain singularity, because the formula holds $K^{*-1}$. We evaluate it for a fixed
# $\lambda$ while approaching the stretched pose. We also find the $\lambda$ that holds a fixed
# load of 1 N·m on link 2.


# %%
distances = np.logspace(-1, -5, 5)
inputs = [[taut[0], taut[2] + distance] for distance in distances]
near = five_bar.sweep(inputs, start=taut, driven=[theta1, phi2])
eq14, for_load = [], []
for whole in five_bar.jacobian(near.q):
    active, passive, multipliers = whole[:, :2], whole[:, 2:], np.array([1.0, 1.0])
    bracket = whole @ whole.T @ multipliers - active @ active.T @ multipliers
    eq14.append(np.linalg.norm(np.linalg.solve(passive, bracket)))
    for_load.append(np.linalg.norm(np.linalg.solve(passive.T, [1.0, 0.0])))
for row in zip(distances, eq14, for_load, strict=True):
    print("distance {:.0e} rad: Eq. 14 gives {:.3f}, the load needs |λ| = {:.3g}".format(*row))


# %% [markdown]
# The bracket in Eq. 14 holds a factor $K^*$ that cancels the inverse. As for the motors, §2.4 calls
# them all locked, and §4.1 says that one of the five-bar's can still move. We count the directions
# that they keep.


# %%
multipliers = sp.Matrix(sp.symbols("lambda1:3"))
whole = five_bar.symbolic.jacobian
formula = sp.simplify(K_star.inv() * (whole * whole.T - K * K.T) * multipliers)
feasible = np.linalg.svd(five_bar.jacobian(taut))[2][2:]
directions = np.linalg.matrix_rank(feasible[:, :2], tol=1e-7)
display(formula)


# %% tags=["hide-input"]
ledger.claim(
    "selfmotion.constraint-force",
    "§2.4, Eq. 14",
    "At a gain singularity the passive constraint force is infinite.",
    holds(
        "K*ᵀλ diverges",
        eq14[-1] > 2 * eq14[0],
        f"it tends to {eq14[-1]:.3f} for a fixed λ. What diverges is the λ that holds a fixed "
        f"load, {for_load[-1] / for_load[-2]:.0f}-fold per decade of distance",
    ),
    confirmation=[
        holds(
            "Eq. 14 has a pole",
            not identical("Eq. 14", formula, K_star.T * multipliers).agrees,
            "in symbols, Eq. 14 reduces to K*ᵀλ, which has no denominator",
        )
    ],
    printed="Eq. 14 gives a finite passive constraint force only if det K* ≠ 0. From that §2.4 "
    "concludes that all actuators lock, though §4.1 says that one can still move",
    using="our five-bar near its stretched pose, with λ = (1, 1)",
)

# %% tags=["hide-input"]
ledger.claim(
    "selfmotion.fivebar-locking",
    "§4.1",
    "With its passive links stretched, the five-bar's motors keep one of their two directions.",
    holds("one direction", directions == 1, f"their rates keep {directions} of 2 directions"),
    using="our five-bar's stretched pose",
    printed="for an instant the five-bar acts as a four-bar, which leaves one motor free to move",
)


# %% [markdown]
# ## Solutions to the exercises
#
# **Play.** At the stretched pose, how far can link 2 turn before the gap at C reaches 0.1 mm? We
# compare with the regular pose of the first picture.


# %% tags=["hide-cell"]
def slack(q):
    turns = np.logspace(-6, -1, 5001)
    gaps = abs(five_bar.evaluate((C - D).norm() - l3, q + np.outer(turns, [0, 0, 1, 0])))
    return 1000 * values[l2] * np.interp(1e-4, gaps, turns)


print(f"C moves {slack(taut):.1f} mm when stretched, and {slack(start):.2f} mm when regular.")
glue_text(taut_slack=f"{slack(taut):.0f}", regular_slack=f"{slack(start):.1f}")


# %% [markdown]
# **Nearly equal links.** The verdict depends on how well the lengths are known.


# %% tags=["hide-cell"]
mechanism, (q,), _ = unpinned(1e-5, [0])
verdicts = [mechanism.classify(q, tolerance=each).self_motion for each in (1e-8, 1e-4)]
print(f"Self motion at a tolerance of 1e-8: {verdicts[0]}; at 1e-4: {verdicts[1]}")
glue_text(
    **{
        key: "a self motion" if each else "no self motion"
        for key, each in zip(("strict", "loose"), verdicts, strict=True)
    }
)

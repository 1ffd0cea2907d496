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
# # Do the four theorems follow from the Lagrangian?
#
# Özdemir (2016) gives the equations of motion of a four-bar, a condition for crossing its type II
# singularity, and three consequences. We give `mechlib` only the loop and the three bodies, let
# it derive the rest, and compare the results with the printed formulas in symbols.


# %%
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from sympy import cos, sin

import mechlib
from mechlib.claims import Ledger, close_to, holds, identical
from mechlib.drawing import use_book_style
from mechlib.notebook import glue_text, show, show_equation

use_book_style()

# %% [markdown]
# ## The machine
#
# The derivations keep every parameter as a symbol. These values serve the numerical checks: the
# paper's lengths and masses, in a vertical plane. Change any, and run all cells for your own
# machine.

# %%
a1, a2, a3, a4, m2, m3, m4 = sp.symbols("a1:5 m2:5", positive=True)
g = sp.Symbol("g", real=True)
values = {a1: 5, a2: 1, a3: 3, a4: 2, m2: 1, m3: 3, m4: 2, g: 9.81}

ledger = Ledger("ff66d472", values)

# %% [markdown]
# Links 2, 3 and 4 are the crank, the coupler and the rocker. Link $i$ has length $a_i$ and angle
# $\theta_i$.

# %%
theta2, theta3, theta4 = sp.symbols("theta2:5", real=True)


def along(angle):
    return sp.Matrix([cos(angle), sin(angle)])


B, D = a2 * along(theta2), sp.Matrix([a1, 0])
loop = B + a3 * along(theta3) - (D + a4 * along(theta4))
show_equation("loop", (r"\eta_1", loop[0], 0), (r"\eta_2", loop[1], 0))

# %% [markdown]
# A link's centre of mass lies at distance $c_i$ from its first joint, turned by $\phi_i$ from its
# line. For the numbers, each link is a uniform rod.

# %%
phi2, phi3, phi4 = sp.symbols("phi2:5", real=True)
c2, c3, c4, I2, I3, I4 = sp.symbols("c2:5 I2:5", positive=True)
rods = [(a2, m2, c2, I2, phi2), (a3, m3, c3, I3, phi3), (a4, m4, c4, I4, phi4)]
for a, m, c, inertia, phi in rods:
    values |= {c: values[a] / 2, inertia: values[m] * values[a] ** 2 / 12, phi: 0}

four_bar = mechlib.Mechanism(loop, actuated=[theta2], passive=[theta3, theta4], parameters=values)
bodies = [
    mechlib.Body(m2, c2 * along(theta2 + phi2), I2, theta2),
    mechlib.Body(m3, B + c3 * along(theta3 + phi3), I3, theta3),
    mechlib.Body(m4, D + c4 * along(theta4 + phi4), I4, theta4),
]
dynamics = mechlib.Dynamics(four_bar, bodies, gravity=(0, -g))
# %% [markdown]
# ## The equations of motion
#
# With $q = (\theta_2, \theta_3, \theta_4)$ they read
# $M\ddot q + N + G = (T, 0, 0) + \Phi^\mathsf{T}\lambda$. These are the derived $\Phi$, $M$, $N$
# and $G$.


# %%
Phi = four_bar.symbolic.jacobian
M = sp.simplify(dynamics.symbolic.mass_matrix)
N = sp.simplify(dynamics.symbolic.velocity_forces)
G = dynamics.symbolic.potential_forces
show_equation("jacobian", (r"\Phi", Phi))
show_equation("masses", *((f"M_{{{i + 1}{j + 1}}}", M[i, j]) for i, j in [(0, 1), (1, 1), (2, 2)]))
show_equation("gravity", ("G_2", G[1]), ("G_3", G[2]))
show_equation("others", ("M_{11}", M[0, 0]), ("G_1", G[0]), ("N", N))
# %% [markdown]
# The printed forms are typed in only to be compared.


# %% tags=["hide-input"]
w2, w3, w4 = four_bar.symbolic.rates
M12 = m3 * a2 * c3 * cos(theta2 - theta3 - phi3)
M22, M33 = m3 * c3**2 + I3, m4 * c4**2 + I4
whirl = m3 * a2 * c3 * sin(theta2 - theta3 - phi3)
G1 = (m2 * c2 * cos(theta2 + phi2) + m3 * a2 * cos(theta2)) * g
G2, G3 = m3 * g * c3 * cos(theta3 + phi3), m4 * g * c4 * cos(theta4 + phi4)
printed_Phi = [
    [-a2 * sin(theta2), -a3 * sin(theta3), a4 * sin(theta4)],
    [a2 * cos(theta2), a3 * cos(theta3), -a4 * cos(theta4)],
]
printed_M = [[m2 * c2**2 + I2 + m3 * a2**2, M12, 0], [M12, M22, 0], [0, 0, M33]]

ledger.claim(
    "fourbar.dynamics",
    "Eqs. 5–20",
    "The constraint Jacobian and the mass, velocity and gravity terms follow from the Lagrangian.",
    identical("Φ (Eq. 5)", printed_Phi, Phi),
    identical("M (Eqs. 7, 12–15)", printed_M, M),
    identical("N (Eqs. 8, 16–17)", [whirl * w3**2, -whirl * w2**2, 0], N),
    identical("G (Eqs. 9, 18–20)", [G1, G2, G3], G),
    printed="Φ, M, N and G, entry by entry",
)


# %% [markdown]
# The last two rows give $\lambda$ through the matrix $H$, the transpose of the passive columns of
# $\Phi$. They cannot be solved where its determinant vanishes.


# %%
determinant = sp.simplify(four_bar.symbolic.passive_jacobian.T.det())
show_equation("determinant", (r"\det K^*", determinant))
# %% tags=["hide-input"]
ledger.claim(
    "fourbar.determinant",
    "Eq. 21",
    "The singularity is where the coupler and the rocker are in line.",
    identical("det H", a3 * a4 * sin(theta3 - theta4), determinant),
    printed="det H = a₃a₄ sin(θ₃ − θ₄), which is zero if θ₃ − θ₄ = 0 or ±π",
)


# %% [markdown]
# ## Rates in terms of the coupler
#
# At the singularity the crank stands still, so the motion is planned in $\theta_3$. We solve
# $\Phi\dot q = 0$ and $\Phi\ddot q + \dot\Phi\dot q = 0$ for the other two links. The sign
# $\sigma$ is $+1$ if $\theta_4 = \theta_3$ there, and $-1$ if they differ by half a turn.


# %%
w2, w3, w4 = four_bar.symbolic.rates
dw3 = sp.Symbol(r"\ddot{\theta}_3", real=True)
inverse = sp.simplify(Phi[:, [0, 2]].inv())
velocities = sp.simplify(-inverse * Phi[:, 1] * w3)
accelerations = -inverse * (Phi[:, 1] * dw3 + four_bar.symbolic.bias)
in_line = [(1, {theta3: theta4}), (-1, {theta3: theta4 + sp.pi}), (-1, {theta3: theta4 - sp.pi})]
velocities

# %% [markdown]
# With the coupler and the rocker stretched out, those rates are short.

# %%
stretched = {theta4: theta3 - sp.pi}
crank_rate, rocker_rate = velocities.subs(stretched)
at_crossing = accelerations.subs({w2: crank_rate, w4: rocker_rate}).subs(stretched)
crank_change, rocker_change = (sp.factor(sp.simplify(each)) for each in at_crossing)
dw2 = sp.Symbol(r"\ddot{\theta}_2")
swing = -a3 / a4 * dw3 - a2 / a4 * cos(theta2 - theta3) * dw2
assert identical("the rocker's acceleration", swing.subs(dw2, crank_change), rocker_change).agrees
show_equation("rates", [(w2, crank_rate), (w4, rocker_rate)])
show_equation("accelerations", (dw2, crank_change), (r"\ddot{\theta}_4", swing))
# %% tags=["hide-input"]
s23, s24, s34 = sin(theta2 - theta3), sin(theta2 - theta4), sin(theta3 - theta4)
c23, c24, c34 = cos(theta2 - theta3), cos(theta2 - theta4), cos(theta3 - theta4)
eq25_26 = [-a3 * s34 / (a2 * s24) * w3, a3 * s23 / (a4 * s24) * w3]
eq27 = (-a2 * w2**2 * c24 - a3 * w3**2 * c34 + a4 * w4**2 - a3 * dw3 * s34) / (a2 * s24)
eq28 = (-a2 * w2**2 - a3 * w3**2 * c23 + a4 * w4**2 * c24 + a3 * dw3 * s23) / (a4 * s24)

printed, derived = [], []
for sigma, pose in in_line:
    pull = -sigma * a3 * w3**2 + a4 * w4**2
    printed += [0, sigma * a3 / a4 * w3]
    printed += [pull / (a2 * s24), pull * c24 / (a4 * s24) + sigma * a3 / a4 * dw3]
    derived += [
        *velocities.subs(pose),
        *accelerations.subs(pose).subs(w2, velocities[0].subs(pose)),
    ]

ledger.claim(
    "fourbar.rates",
    "Eqs. 25–32",
    "The crank's and the rocker's rates follow from the coupler's, also at the singularity.",
    identical("velocities (Eqs. 25–26)", eq25_26, velocities),
    identical("accelerations (Eqs. 27–28)", [eq27, eq28], accelerations),
    identical("both at the singularity, σ = ±1 (Eqs. 29–32)", printed, derived),
    printed="the velocities and accelerations of θ₂ and θ₄, in general and at the singularity",
)


# %% [markdown]
# ## Theorem 1: the consistency condition
#
# `symbolic_consistency` works for any mechanism. It finds the motion that the locked motor cannot
# prevent, and projects the equations of motion on it. That leaves
# $\alpha\dot\theta_3^2 + \beta\ddot\theta_3 + \gamma = 0$. Such a condition is fixed only up to a
# factor. The library weights the coupler's row by 1 and the paper by $a_4/a_3$, so we rescale.


# %%
def coefficients(pose):
    ((alpha, beta, gamma),) = mechlib.symbolic_consistency(dynamics, pose, outputs=[theta3])
    return sp.Matrix([alpha[0], beta[0], gamma]) * a4 / a3


found = [coefficients(pose) for _, pose in in_line]

# %% [markdown]
# To follow that by hand, we name the entries of $M$ and $G$. In the stretched pose, the coupler's
# and the rocker's rows feel only the part of the pin's force that acts across their line.

# %%
entries = dict(
    zip(sp.symbols("M_12 M_22 M_33 G_2 G_3"), [M[0, 1], M[1, 1], M[2, 2], *G[1:]], strict=True)
)
m12, m22, m33, g2, g3 = entries
dw4, n2, across = sp.symbols(r"\ddot{\theta}_4 N_2 \lambda_\perp")
rows = sp.Matrix([m12 * dw2 + m22 * dw3 + n2 + g2, m33 * dw4 + g3])
assert sp.expand(
    rows.subs(entries | {n2: N[1]}) - (M * sp.Matrix([dw2, dw3, dw4]) + N + G)[1:, :]
).is_zero_matrix

lines = sp.Matrix.hstack(along(theta3), along(theta3 + sp.pi / 2))
pin = lines * sp.Matrix([sp.Symbol("along"), across])
pushes = sp.simplify((Phi.T * pin)[1:, :].subs(stretched))
show_equation("rows", *zip(rows, pushes, strict=True))

# %% [markdown]
# The crank is at rest, so $N_2$ is zero. We put in the accelerations, and collect the terms.

# %%
balance = (a4 / a3 * rows[0] - rows[1]).subs({n2: 0, dw4: swing})
by_hand = [
    sp.factor(balance.diff(dw2) * crank_change / w3**2),
    balance.diff(dw3),
    balance.subs({dw2: 0, dw3: 0}),
]
spelt_out = sp.Matrix(by_hand).subs(entries).subs(in_line[1][1])
assert identical("α, β, γ", spelt_out, found[1]).agrees
names = sp.symbols("alpha beta gamma")
terms = [name * rate for name, rate in zip(names, [w3**2, dw3, 1], strict=True)]
collected = sum(terms).subs(dict(zip(names, by_hand, strict=True)))
assert identical("the parabola", collected, balance.subs(dw2, crank_change)).agrees
show_equation("parabola", (sum(terms), 0))
show_equation("coefficients", *zip(names, by_hand, strict=True))

# %% [markdown]
# Folding the rocker back is the same as giving it a negative length.

# %%
folded = -sp.Matrix(by_hand).subs(a4, -a4).subs(entries).subs(in_line[0][1])
assert identical("α, β, γ when folded", folded, found[0]).agrees

# %% [markdown]
# For uniform rods the stretched pose's coefficients reduce further.

# %%
uniform = {}
for a, m, c, inertia, phi in rods:
    uniform |= {c: a / 2, inertia: m * a**2 / 12, phi: 0}
for_rods = sp.Matrix(by_hand).subs(entries).subs(stretched).subs(uniform)
show_equation(
    "rods",
    *zip(
        [r"\alpha", r"\beta", r"\gamma"],
        (sp.factor(sp.simplify(each)) for each in for_rods),
        strict=True,
    ),
)

# %% [markdown]
# The comparison with the paper's Definitions 1 and 2 covers the folded pose too.

# %% tags=["hide-input"]
printed = []
for sigma, pose in in_line:
    delta1 = sigma * a3 / a4
    delta2 = (-sigma * a3 + a4 * delta1**2) / (a2 * s24)
    delta3 = a2 / a4 * delta2 * c24
    alpha = a4 / a3 * delta2 * M12 + sigma * delta3 * M33
    beta = a4 / a3 * M22 + sigma * delta1 * M33
    gamma = a4 / a3 * G2 + sigma * G3
    printed.append(sp.Matrix([alpha, beta, gamma]).subs(pose))
betas = [sp.expand(sp.simplify(each[1])) for each in found]
positive = all(each.is_positive for each in betas)

ledger.claim(
    "fourbar.theorem1",
    "Theorem 1, Corollary 1",
    "A crossing is consistent if α·speed² + β·acceleration + γ = 0 for the coupler, and β > 0.",
    identical("α, β, γ for σ = ±1", sp.Matrix.hstack(*printed), sp.Matrix.hstack(*found)),
    identical("Corollary 1's β", [a4 / a3 * M22 + a3 / a4 * M33] * 3, betas),
    holds("β > 0", positive, "the terms of β are all positive"),
    printed="α, β and γ of Definitions 1 and 2; β = (a₄/a₃)M₂₂ + (a₃/a₄)M₃₃, which is always "
    "positive",
)


# %% [markdown]
# ## A test that does not use the condition
#
# The remaining theorems are algebra on that parabola. To tie them to the machine, we also run
# plain inverse dynamics toward the singularity. If the torque has a pole, it grows about a
# hundredfold when we come a hundred times closer. If it is bounded, it hardly changes.


# %%
def stays_bounded(dynamics, pose, speed, acceleration):
    t = np.array([1e-4, 1e-6]) / abs(speed)
    angle = pose[1] + speed * t + acceleration * t**2 / 2
    motion = dynamics.mechanism.sweep(
        angle, speed + acceleration * t, acceleration, start=pose, driven=[theta3]
    )
    far, near = abs(dynamics.inverse(motion).effort[:, 0])
    return near < 2 * far


# %% [markdown]
# At the singular pose A, B and D form a triangle, so the cosine rule gives the crank's angle.


# %%
def crossing(dynamics, side):
    """Return the singular pose with the crank up (+1) or down (−1), and its (α, β, γ)."""
    ground, crank, coupler, rocker = (dynamics.mechanism.parameters[a] for a in (a1, a2, a3, a4))
    cosine = (ground**2 + crank**2 - (coupler + rocker) ** 2) / (2 * ground * crank)
    assert abs(cosine) < 1, "these lengths never stretch the coupler and the rocker into one line"
    angle = side * np.arccos(cosine)
    slope = np.angle(ground - crank * np.exp(1j * angle))
    pose = np.array([angle, slope, slope + np.pi])
    (condition,) = mechlib.consistency_conditions(dynamics, pose, outputs=[theta3])
    return pose, np.array(condition.parabola(scale=rocker / coupler))


# %% [markdown]
# This four-bar has two singular poses, mirror images in the ground line. They have opposite
# signs of $\alpha$, so together they exercise both halves of Theorem 2.


# %%
cases = {"crank up": crossing(dynamics, 1), "crank down": crossing(dynamics, -1)}
for name, (_, parabola) in cases.items():
    print("{:10}  α = {:7.4f}  β = {:.4f}  γ = {:.4f}".format(name, *parabola))
# %% [markdown]
# ## Theorem 2: a bound on the acceleration
#
# SymPy decides each inequality from the signs of $\alpha$, $\beta$ and $\gamma$ alone, for any
# speed but zero.


# %%
plus, minus = sp.Symbol("p", positive=True), sp.Symbol("n", negative=True)
beta, speed = sp.Symbol("beta", positive=True), sp.Symbol("v", real=True, nonzero=True)
gamma = sp.Symbol("gamma", real=True)


def consistent(alpha, gamma):
    return sp.expand(sp.solve(alpha * speed**2 + beta * dw3 + gamma, dw3)[0])


bound = [(consistent(minus, gamma) + gamma / beta).is_positive]
bound += [(consistent(plus, gamma) + gamma / beta).is_negative]
bound

# %% [markdown]
# On the machine, the torque must be bounded on the parabola and have a pole past the bound.

# %%
signs = [consistent(minus, sp.Symbol("gamma", nonpositive=True)).is_positive]
signs += [consistent(plus, sp.Symbol("gamma", nonnegative=True)).is_negative]
on_machine = [
    stays_bounded(dynamics, pose, 2.0, -(4 * A + C) / B)
    and not stays_bounded(dynamics, pose, 2.0, -C / B + np.sign(A))
    for pose, (A, B, C) in cases.values()
]
# %% tags=["hide-input"]
ledger.claim(
    "fourbar.theorem2",
    "Theorem 2, Corollary 2",
    "The crossing acceleration lies above −γ/β if α < 0, and below it if α > 0.",
    holds("the bound, for both signs of α", all(bound), "the bound follows in symbols"),
    holds("its sign, if γ = 0 or γ has the sign of α", all(signs), "so does the sign"),
    holds(
        "no realisable motion beyond the bound",
        all(on_machine),
        "in both mirror poses the torque is bounded on the parabola and has a pole past the bound",
    ),
    printed="the acceleration exceeds −γ/β if α < 0, and is below it if α > 0; so it is positive "
    "if α < 0 and γ ≤ 0, and negative if α > 0 and γ ≥ 0",
    using="for the numerical test, the example's four-bar stood upright",
)


# %% [markdown]
# ## Theorem 3: crossing at constant speed
#
# With no acceleration, inertia must balance gravity alone. That needs $\alpha$ and $\gamma$ of
# opposite signs, which the pose with the crank down provides. The theorem takes $\alpha \ne 0$
# for granted: if $\alpha = \gamma = 0$, every constant speed will do.


# %%
pose, (A, B, C) = min(cases.values(), key=lambda case: case[1][0])
steady = np.sqrt(-C / A)
passes = [stays_bounded(dynamics, pose, factor * steady, 0) for factor in (1, -1, 0.95, 1.05)]
print(f"The constant speed is ±{steady:.4f} rad/s.")

# %% [markdown]
# SymPy finds the same two speeds, and none for the other signs.

# %%
signs = [sp.Symbol("gamma", positive=True), sp.Symbol("gamma", negative=True)]
printed, derived, impossible = [], [], []
for alpha, opposite, same in [(plus, *signs[::-1]), (minus, *signs)]:
    roots = sp.solve(alpha * speed**2 + opposite, speed)
    derived += sorted(roots, key=lambda root: bool(root.is_positive))
    printed += [-sp.sqrt(-opposite / alpha), sp.sqrt(-opposite / alpha)]
    impossible += [sp.solve(alpha * speed**2 + each, speed) == [] for each in (same, 0)]
# %% tags=["hide-input"]
ledger.claim(
    "fourbar.theorem3",
    "Theorem 3",
    "A crossing with no acceleration needs γ/α < 0, and then the speed is ±√(−γ/α).",
    identical("the two speeds", printed, derived),
    holds("none unless γ/α < 0", all(impossible), "no real, non-zero speed otherwise"),
    holds(
        "only those speeds are realisable",
        passes == [True, True, False, False],
        f"in a vertical plane the torque is bounded at ±{steady:.4f} rad/s and has a pole 5% off",
    ),
    printed="zero acceleration needs γ/α < 0, and the speed ±√(−γ/α)",
    using="for the numerical test, the example's four-bar stood upright",
)


# %% [markdown]
# ## Theorem 4: a design for which speed does not matter
#
# The paper gives no mechanism with $\alpha = 0$, so we look for one. If the coupler's centre of
# mass is on its line, $\alpha$ vanishes when the crank is square to the coupler.


# %%
square = sp.simplify(found[1][0].subs(phi3, 0).subs(theta2, theta4 + sp.pi / 2))
square


# %% [markdown]
# Then A, B and D form a right triangle at the singularity, which fixes the ground length.


# %%
ground = np.hypot(values[a2], values[a3] + values[a4])
design = dynamics.with_parameters({a1: ground})
cases["square design"] = pose, (A, B, C) = crossing(design, 1)
only = [
    stays_bounded(design, pose, rate, -C / B) and not stays_bounded(design, pose, rate, 1 - C / B)
    for rate in (0.5, 2.0, -3.0)
]
glue_text(steady=f"{steady:.3f}")


# %% tags=["hide-input"]
ledger.claim(
    "fourbar.theorem4",
    "Theorem 4",
    "If α = 0, the crossing acceleration is −γ/β, whatever the speed.",
    identical("the acceleration", -gamma / beta, consistent(0, gamma)),
    close_to("our design's α and zero", [0, 0], [A, float(square)], 1e-9),
    holds(
        "at any speed",
        all(only),
        f"at 0.5, 2 and −3 rad/s its torque is bounded at {-C / B:.4f} rad/s², and has a pole at "
        "1 rad/s² more",
    ),
    printed="if α = 0, the acceleration must be −γ/β",
    using="the paper has no example of it, so ours is its four-bar stood upright, with a₁ = "
    f"{ground:.4f} m",
)


# %% [markdown]
# One picture holds all three theorems.


# %% tags=["hide-input"]
figure, axes = plt.subplots(figsize=(5, 3.6))
rates = np.linspace(-5, 5, 201)
for name, (_, (A, B, C)) in cases.items():
    note = "α = 0" if abs(A) < 1e-9 else "α > 0" if A > 0 else "α < 0"
    axes.plot(rates, -(A * rates**2 + C) / B, label=f"{name}, {note}")
axes.axhline(0, color="grey", lw=0.8)
axes.plot([-steady, steady], [0, 0], "ko", label="constant speed")
axes.set(xlabel="coupler speed (rad/s)", ylabel="coupler acceleration (rad/s²)")
figure.legend(loc="outside lower center", ncols=2)
show(
    "parabolas",
    figure,
    "Consistent crossings of the paper's example, stood upright, with B above or below AD, and of "
    "a design of ours. Each parabola stays on one side of its vertex "
    "(Theorem 2), only one meets zero acceleration (Theorem 3), and one is flat (Theorem 4).",
    alt="Acceleration against speed: one parabola opens down, one opens up and crosses zero, "
    "and one is a level line.",
)

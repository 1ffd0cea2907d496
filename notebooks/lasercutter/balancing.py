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
# # What does balancing cost?
#
# At 6 g the stage shakes the gantry that carries it. Two counterweights cancel that force, but the
# motors must swing them too. The paper gives the condition and two rough figures, and no masses or
# lengths. Ours are [assumed](../../book/lasercutter.md#what-we-assume).


# %%
import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from IPython.display import display
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import brentq

import mechlib
from mechlib.claims import Ledger, close_to, holds, identical
from mechlib.drawing import Diagram, Shape, Sketch, angle_mark, use_book_style
from mechlib.notebook import glue_text, show, show_equation, slider

use_book_style()

# %% [markdown]
# ## The machine
#
# Every link is $r$ long, and each counterweight sits on an arm of length $b$. The head's mass is
# $m_E$ and a forearm's $m_F$. Change any, in metres and kilograms, and run all cells for your own
# stage.

# %%
r, b, m_E, m_F = sp.symbols("r b m_E m_F", positive=True)
values = {r: 0.15, b: 0.06, m_E: 3, m_F: 0.3}

ledger = Ledger("424a3e50", values)

# %% [markdown]
# The 6R [moves as a 5R does](selection.ipynb), so we model the 5R. As in the paper, the masses are
# points. The counterweights' mass $m_B$ and their own inertia $I_B$ are zero for now.

# %%
theta1, theta2, phi1, phi2, x, y = sp.symbols("theta1:3 phi1:3 x y", real=True)
m_B, I_B = sp.symbols("m_B I_B", positive=True)
values |= {m_B: 0, I_B: 0}
arm1, arm2, fore1, fore2 = (sp.Matrix([sp.cos(a), sp.sin(a)]) for a in (theta1, theta2, phi1, phi2))
tip = sp.Matrix([x, y])
loops = [*(r * arm1 + r * fore1 - tip), *(r * arm2 + r * fore2 - tip)]
stage = mechlib.Mechanism(loops, [theta1, theta2], [phi1, phi2, x, y], values)
start = stage.assemble([0.8, -0.8, -0.8, 0.8, 1.4 * values[r], 0])

moving = [mechlib.Body(m_E, tip)]
moving += [
    mechlib.Body(m_F, r * arm + r / 2 * fore) for arm, fore in [(arm1, fore1), (arm2, fore2)]
]
weights = [mechlib.Body(m_B, -b * arm1, I_B, theta1), mechlib.Body(m_B, -b * arm2, I_B, theta2)]
dynamics = mechlib.Dynamics(stage, moving + weights)

# %% tags=["hide-input", "nbval-ignore-output"]
pose = stage.sweep([0.75, -0.5], start=start).q[0]
points = {"O": (0, 0), "A": r * arm1, "B": r * arm2, "E": tip, "1": -b * arm1, "2": -b * arm2}
links = {
    "arm": "OA",
    "arm 2": "OB",
    "rear": "O1",
    "rear 2": "O2",
    "forearm": "AE",
    "forearm 2": "BE",
}
sketch = Sketch(
    points,
    links,
    {name: "orange" if "fore" in name else "blue" for name in links},
    motors="O",
    legend={name: "forearms" if "fore" in name else "arms" for name in links},
    names={"arm": "r", "arm 2": "r", "rear": "b", "rear 2": "b"},
)
shapes = [each for each in sketch.shapes(stage, pose) if each.text not in ("1", "2")]
at = {name: stage.evaluate(list(point), pose) for name, point in points.items()}
size = values[r] / 13
shapes += [Shape.disc(at[end], 1.3 * size, "purple", "counterweights") for end in "12"]
shapes += [
    Shape.disc((at[end] + at["E"]) / 2, 0.7 * size, "grey", "forearms' masses") for end in "AB"
]
shapes += [Shape.disc(at["E"], 0.8 * size, "green", "head")]
shapes += angle_mark((0, 0), (4.5 * size, 0), pose[0], "θ₁")
shapes += angle_mark((0, 0), (6 * size, 0), pose[1], "θ₂")
show(
    "symbols",
    Diagram(shapes, "A rhombus of four links with five masses on it"),
    "The 5R with both motors at O, and its five point masses. OAEB is a rhombus.",
)

# %% [markdown]
# ## The condition
#
# There is no shaking force if the centre of mass stands still. Each forearm is parallel to the
# opposite arm, so every mass's place is a sum of the arms' unit vectors $u_1$ and $u_2$.

# %%
u1, u2 = sp.symbols("u1 u2")
places = {
    "head": (m_E, r * u1 + r * u2),
    "forearm AE": (m_F, r * u1 + r * u2 / 2),
    "forearm BE": (m_F, r * u2 + r * u1 / 2),
    "weight 1": (m_B, -b * u1),
    "weight 2": (m_B, -b * u2),
}
show_equation("places", *((rf"\text{{{name}:}}\ p", place) for name, (_, place) in places.items()))

# %% [markdown]
# The sum of mass times place must be constant. It has a single factor that we can set to zero.

# %%
moment_of_mass = sp.expand(sum(mass * place for mass, place in places.values()))
factor = moment_of_mass.coeff(u1)
assert sp.expand(moment_of_mass - factor * (u1 + u2)) == 0
(by_hand,) = sp.solve(factor, m_B)
show_equation("first_moment", (r"\sum m\,p", factor * (u1 + u2)))
show_equation("condition", (b * m_B, sp.expand(b * by_hand)))

# %% [markdown]
# The library finds the same condition from the bodies, for any mechanism.

# %%
(condition,) = mechlib.force_balance_conditions(dynamics, on={phi1: theta2, phi2: theta1})
(full,) = sp.solve(condition, m_B)
assert sp.expand(full - by_hand) == 0
print(f"Each counterweight is {full.subs(values):.3f} kg.")


def balanced(fraction, changes=None):
    sizes = values | (changes or {})
    return dynamics.with_parameters(sizes | {m_B: fraction * full.subs(sizes)})


# %% [markdown]
# As a test that uses no symbols, we shake the balanced stage at random.

# %%
rng = np.random.default_rng(0)
inputs = start[:2] + rng.uniform(-0.4, 0.4, (200, 2))
erratic = stage.sweep(
    inputs, rng.normal(0, 10, (200, 2)), rng.normal(0, 300, (200, 2)), start=start
)
# %% tags=["hide-input"]
ledger.claim(
    "lasercutter.balance",
    "Eqs. 1–3",
    "The stage is force-balanced if r·m_E + 1.5·r·m_F = b·m_B.",
    identical("Eq. 3", (r * m_E + 3 * r * m_F / 2) / b, full),
    close_to(
        "the force in 200 random states (N), and zero",
        0,
        mechlib.shaking(balanced(1), erratic).force,
        1e-9,
    ),
    printed="r·m_E + 1.5·r·m_F − b·m_B = 0",
    using="the 5R, since the distance between the 6R's motors cancels in Eq. 2; our sizes, for the "
    "test in numbers",
)


# %% [markdown]
# A shorter arm needs a heavier weight. At $b = r/2$ the weight already exceeds the printed bound.


# %%
tight = sp.expand(full.subs(b, r / 2))
tight
# %% tags=["hide-input"]
ledger.claim(
    "lasercutter.balance-mass",
    "after Eq. 3",
    "With b < r/2, each counterweight exceeds 2·m_E + 1.5·m_F.",
    holds(
        "m_B > 2·m_E + 1.5·m_F",
        bool(full.diff(b).is_negative and (tight - 2 * m_E - 3 * m_F / 2).is_positive),
        f"it holds; the tight bound is {str(tight).replace('*', '·')}",
    ),
    printed="typically b < r/2, so m_B > 2·m_E + 1.5·m_F, and the two weights exceed four times "
    "the head's mass",
)


# %% [markdown]
# The paper also says that full balance adds about nine times the head's mass. It has just named two
# designs, with two weights for the force and with four for the moment too, and gives no working. We
# try two weights on a short arm, and a weight on each of the four links.


# %%
beta, mu = sp.symbols("beta mu", positive=True)
(ninefold,) = sp.solve((2 * full - 9 * m_E).subs({b: beta * r, m_F: mu * m_E}), beta)

rear, front = sp.symbols("m_rear m_front")
four = mechlib.Mechanism(loops, stage.actuated, stage.passive, values | {rear: 1, front: 1})
on_each = [mechlib.Body(rear, -r / 2 * arm) for arm in (arm1, arm2)]
on_each += [
    mechlib.Body(front, r * arm - r / 2 * fore) for arm, fore in [(arm1, fore1), (arm2, fore2)]
]
link_by_link = sp.solve(
    mechlib.force_balance_conditions(mechlib.Dynamics(four, moving + on_each)), [rear, front]
)
added = 2 * (link_by_link[rear] + link_by_link[front])
display(sp.Eq(beta, ninefold), added)
short_arm = float(ninefold.subs(mu, values[m_F] / values[m_E]))
fourfold = float((added / m_E).subs(values))
glue_text(short_arm=f"{short_arm:.2f}", fourfold=f"{fourfold:.1f}")


# %% tags=["hide-input"]
ledger.claim(
    "lasercutter.nine-times",
    "§3",
    "Full balance adds about nine times the head's mass.",
    holds(
        "two weights",
        0 < short_arm < 0.5,
        f"two weights add nine times at b/r = {short_arm:.2f}",
    ),
    identical("our b/r = 2(1 + 1.5μ)/9 for that", 2 * (1 + 3 * mu / 2) / 9, ninefold),
    holds("four weights", abs(fourfold - 9) <= 0.01, f"four at b = r/2 add {fourfold:.1f} times"),
    assuming="m_F = 0.1·m_E, and one of two designs of ours that balance the force. We do not "
    "model how four masses would cancel the moment",
    printed="two masses are expected to balance the force, and four the moment too. By initial "
    "calculations, full balance adds about 9 times the end-effector's load",
)


# %% [markdown]
# ## A move at 6 g
#
# The head crosses its work area diagonally. Its acceleration is one period of a sine.


# %%
def move(begin, end, peak=6 * 9.81):
    travel = np.subtract(end, begin)
    duration = np.sqrt(2 * np.pi * np.linalg.norm(travel) / peak)
    turn = np.linspace(0, 2 * np.pi, 401)[:, None]
    place = begin + travel * (turn - np.sin(turn)) / (2 * np.pi)
    rate = travel * (1 - np.cos(turn)) / duration
    acceleration = travel * 2 * np.pi * np.sin(turn) / duration**2
    motion = stage.sweep(place, rate, acceleration, start=start, driven=[x, y])
    return duration * turn[:, 0] / (2 * np.pi), motion


middle, half = np.array([round(np.sqrt(2) * values[r], 3), 0]), values[r] / 3
times, diagonal = move(middle - half, middle + half)

# %% [markdown]
# These are the peaks of the force, the torque and the moment, as the balance grows.


# %%
def peaks(machine):
    shaken = mechlib.shaking(machine, diagonal)
    torque = abs(machine.inverse(diagonal).effort).max()
    return np.hypot(*shaken.force.T).max(), torque, abs(shaken.moment).max()


for fraction in (0, 0.5, 1):
    force, torque, moment = peaks(balanced(fraction))
    print(
        f"{fraction:4.0%}: force {force:5.1f} N, torque {torque:.1f} N·m, moment {moment:.1f} N·m"
    )

# %% tags=["hide-input"]
figure, axes = plt.subplots()
for ratio in (0.2, 0.4, 0.6):
    shares = np.linspace(0, 1, 5)
    trade = np.array([peaks(balanced(each, {b: ratio * values[r]})) for each in shares])
    axes.plot(trade[:, 0], trade[:, 1], "o-", label=f"b/r = {ratio}")
axes.set(xlabel="peak shaking force (N)", ylabel="peak motor torque (N·m)")
axes.legend()
show(
    "trade",
    figure,
    "Force against torque on the diagonal move. From the right, the dots are 0, 25, 50, 75 and "
    "100% of full balance. A shorter counterweight arm costs less torque and more mass.",
    alt="Three straight lines fan out from one point: as the force falls, the torque rises.",
)

# %% tags=["hide-input"]
swung = sp.expand(full * b**2)
ledger.claim(
    "lasercutter.short-arm",
    "after Eq. 3",
    "A shorter counterweight arm needs less torque and more mass.",
    holds(
        "the trade",
        bool(swung.diff(b).is_positive and full.diff(b).is_negative),
        "the weight's inertia b²·m_B is in proportion to b, and its mass to 1/b",
    ),
    using="point masses, as in Eq. 1. Solid weights on a very short arm need more torque again",
    printed="shortening b lowers the torque that is needed, but makes the counterweights heavier",
)

# %% [markdown]
# In JupyterLab, these sliders vary the balance and the counterweight's arm.


# %% tags=["hide-input", "skip-execution", "remove-output", "nbval-ignore-output"]
def explore(fraction, ratio):
    _, (left, right) = plt.subplots(1, 2, figsize=(8, 3.2))
    for machine in (balanced(0), balanced(fraction, {b: ratio * values[r]})):
        label = f"weights of {machine.mechanism.parameters[m_B]:.1f} kg"
        left.plot(1000 * times, np.hypot(*mechlib.shaking(machine, diagonal).force.T), label=label)
        right.plot(1000 * times, abs(machine.inverse(diagonal).effort).max(axis=1))
    left.set(xlabel="time (ms)", ylabel="shaking force (N)")
    right.set(xlabel="time (ms)", ylabel="larger motor torque (N·m)")
    left.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
    plt.show()


ipywidgets.interactive(
    explore,
    fraction=slider("balance fraction", 0.5, 0, 1, 0.05),
    ratio=slider("b/r", 0.4, 0.1, 1, 0.05),
)


# %% [markdown]
# ## How much balance is best?
#
# The paper concludes that full balance is not best, and leaves the amount to tests. We ask how hard
# the stage can accelerate, if its motors and its gantry each have a limit. On a given path, force
# and torque are both in proportion to the peak acceleration.

# %%
torque_limit, force_limit = 40, 50


def allowed(fraction):
    """Return the greatest acceleration, in g, that the gantry and that the motors allow."""
    force, torque, _ = peaks(balanced(fraction))
    return 6 * force_limit / max(force, 1e-9), 6 * torque_limit / torque


is_limited = np.less(*allowed(0))
best = brentq(lambda each: np.subtract(*allowed(each)), 0, 1) if is_limited else 0.0
fastest, when_full = min(allowed(best)), min(allowed(1))
print(f"{best:.0%} of full balance allows {fastest:.1f} g, and full balance {when_full:.1f} g.")
glue_text(share=f"{best:.0%}", fastest=f"{fastest:.1f}", when_full=f"{when_full:.1f}")

# %% tags=["hide-input"]
shares = np.sort([*np.linspace(0, 1, 41), best])
by_force, by_torque = np.transpose([allowed(each) for each in shares])
figure, axes = plt.subplots(figsize=(5, 3.4))
axes.fill_between(100 * shares, np.minimum(by_force, by_torque), color="C2", alpha=0.18, lw=0)
axes.plot(100 * shares[:-1], by_force[:-1], color="C4", label=f"gantry: {force_limit} N")
axes.plot(100 * shares, by_torque, color="C0", label=f"motors: {torque_limit} N·m")
axes.plot(100 * best, fastest, "ko")
axes.set(xlabel="share of full balance (%)", ylabel="acceleration allowed (g)")
axes.set(xlim=(0, 100), ylim=(0, 1.3 * by_torque.max()))
axes.legend(loc="lower right")
show(
    "best",
    figure,
    "The acceleration that each limit allows on the diagonal move. The stage must stay in the "
    "green region, whose highest point is short of full balance.",
    alt="A rising curve crosses a falling one, and a dot marks the crossing.",
)

# %% tags=["hide-input"]
ledger.claim(
    "lasercutter.full-balance",
    "§3, §5",
    "Full balance is not the best choice for the stage's dynamics.",
    holds(
        "part balance is faster",
        best < 1 and fastest > when_full,
        f"{best:.0%} of full balance allows {fastest:.1f} g, and full balance {when_full:.1f} g",
    ),
    printed="full balancing is not optimal for the required dynamic behaviour. Tests on prototypes "
    "are to find the best amount",
    assuming=f"best means the highest acceleration on our diagonal move, with {torque_limit} N·m "
    f"at each motor and {force_limit} N on the gantry",
)

# %% [markdown]
# ## The moment that remains
#
# The weights cancel the force and add to the moment. The paper proposes to cancel that actively,
# and does not say how. A rotor on the frame can, if its motor gives it the opposite angular
# momentum. We size one of 0.02 kg·m².


# %%
moment = mechlib.shaking(balanced(1), diagonal).moment
rotor = cumulative_trapezoid(moment, times, initial=0) / 0.02
assert abs(rotor[-1]) < 1e-3 * abs(rotor).max()  # it ends at rest, as the stage does
bare, whole = peaks(balanced(0)), peaks(balanced(1))
glue_text(
    weight=f"{full.subs(values):.1f}",
    force=f"{bare[0]:.0f}",
    bare_torque=f"{bare[1]:.1f}",
    full_torque=f"{whole[1]:.1f}",
    bare_moment=f"{bare[2]:.1f}",
    balanced_moment=f"{whole[2]:.1f}",
    rotor_speed=f"{abs(rotor).max() * 60 / (2 * np.pi):.0f}",
    rotor_power=f"{abs(rotor * moment).max():.0f}",
)


# %% tags=["hide-input"]
figure, (upper, lower) = plt.subplots(2, 1, figsize=(5, 4.2), sharex=True)
upper.plot(1000 * times, mechlib.shaking(balanced(0), diagonal).moment, label="no balance")
upper.plot(1000 * times, moment, color="C2", label="full balance")
lower.plot(1000 * times, rotor * 60 / (2 * np.pi), color="C2")
upper.set(ylabel="moment (N·m)")
lower.set(xlabel="time (ms)", ylabel="rotor (rev/min)")
upper.legend()
show(
    "moment",
    figure,
    "The 5R's shaking moment about its motors' axis, and the speed of the rotor that cancels it.",
    alt="Two waves of moment, the balanced one larger, and a bell-shaped rotor speed.",
)


# %% [markdown]
# ## Where does "2 to 2.5 times" hold?
#
# For a start from rest along $x$, the two motors turn equally and oppositely. The mass matrix then
# gives the ratio of balanced to unbalanced torque. It depends on the angle $\gamma$ between the
# arms, on $\beta = b/r$ and on $\mu = m_F/m_E$.

# %%
gamma = sp.Symbol("gamma", real=True)
speeds = sp.Matrix([arm1, arm2]).jacobian([theta1, theta2])
M = sp.zeros(2)
for mass, place in places.values():
    velocity = place.coeff(u1) * speeds[:2, :] + place.coeff(u2) * speeds[2:, :]
    M += mass * velocity.T * velocity
M = sp.simplify(M).subs(theta1, theta2 + gamma)
show_equation("inertia", ("M_{11} = M_{22}", M[0, 0]), ("M_{12}", M[0, 1]))

effort = (M[0, 0] - M[0, 1]).subs(b, beta * r)
ratio_found = effort.subs(m_B, full.subs(b, beta * r)) / effort.subs(m_B, 0)
extra = beta * (1 + 3 * mu / 2) / (1 + 5 * mu / 4 - (1 + mu) * sp.cos(gamma))
assert identical("the ratio", 1 + extra, ratio_found.subs(m_F, mu * m_E)).agrees
show_equation("torque_ratio", (r"\text{torque ratio}", 1 + extra))

# %% [markdown]
# The same entries give the angular momentum about O, whose rate is the shaking moment.

# %%
rates = sp.Matrix(sp.symbols(r"\dot\theta_1 \dot\theta_2"))
momentum = 0
for mass, place in places.values():
    at = place.coeff(u1) * arm1 + place.coeff(u2) * arm2
    momentum += mass * at.row_join(at.jacobian([theta1, theta2]) * rates).det()
m11, m12 = sp.symbols("M_11 M_12")
short = (m11 + m12) * sum(rates)
spelt_out = short.subs({m11: M[0, 0], m12: M[0, 1]}).subs(gamma, theta1 - theta2)
assert identical("the angular momentum", spelt_out, momentum).agrees
show_equation("momentum", ("H", short))

# %% [markdown]
# We compute the torque ratio from the full dynamics, also for counterweights that are steel discs.


# %%
def torque_ratio(gamma, ratio, forearm=values[m_F], solid=False):
    half = np.column_stack([gamma, -gamma]) / 2
    motion = stage.sweep(half, 0, [-1, 1], start=start)
    sizes = {b: ratio * values[r], m_F: forearm}
    if solid:  # a steel disc, 40 mm thick
        mass = float(full.subs(values | sizes))
        sizes[I_B] = mass**2 / (2 * np.pi * 7850 * 0.04)
    with_weights = balanced(1, sizes).inverse(motion).effort[:, 0]
    return with_weights / balanced(0, {m_F: forearm}).inverse(motion).effort[:, 0]


gammas, betas = np.radians(np.linspace(40, 130, 46)), np.linspace(0.1, 0.7, 25)
points = np.array([torque_ratio(gammas, each) for each in betas])
discs = np.array([torque_ratio(gammas, each, solid=True) for each in betas])

# %% tags=["hide-input"]
figure, panels = plt.subplots(1, 2, figsize=(5, 3.2), sharey=True)
titles = ["Point masses", "Steel discs"]
for axes, field, title in zip(panels, [points, discs], titles, strict=True):
    grid = np.degrees(gammas), betas, field
    axes.contourf(*grid, [2, 2.5], colors="C2", alpha=0.3)
    axes.clabel(axes.contour(*grid, [1.25, 1.5, 2, 2.5, 4], colors="k", linewidths=0.7), fmt="%g")
    axes.set(title=title, xlabel="γ (°)")
panels[0].set_ylabel("β = b/r")
show(
    "ratio",
    figure,
    "Balanced over unbalanced torque, for a start along x. The paper's range of 2 to 2.5 is green. "
    "The discs are 40 mm thick.",
    alt="Contour maps. With point masses the green band lies at narrow angles only.",
)

# %% tags=["hide-input"]
formula = 1 + sp.lambdify([gamma, beta, mu], extra)(
    gammas, betas[:, None], values[m_F] / values[m_E]
)
square, narrow = torque_ratio(np.radians([90, 60]), 0.5, forearm=0)


def beyond(ratio, level):
    return torque_ratio(np.radians([90]), ratio, solid=True).item() - level


low, high = (
    brentq(beyond, 0.01, 0.5, (level,)) if beyond(0.5, level) < 0 else 0.5 for level in (2.5, 2)
)
span = f"from {low:.2f} to {high:.2f}" if low < high else "nowhere below ½"
ours = torque_ratio(np.radians([90]), values[b] / values[r]).item()
glue_text(disc_range=span, our_ratio=f"{ours:.2f}")
# %% tags=["hide-input"]
ledger.claim(
    "lasercutter.torque-ratio",
    "§3",
    "Full balance needs about 2 to 2.5 times the torque.",
    close_to("our formula for the ratio, and the full dynamics", formula, points, 1e-9),
    holds(
        "2 to 2.5 times",
        square < 2 <= round(narrow, 6) and low < high,
        f"point masses with β = ½ and μ = 0 give {square:.2f} at γ = 90° and {narrow:.2f} at 60°, "
        f"and steel discs give it at 90° for β {span}",
    ),
    assuming="a start along x from rest, and our sizes, with β = b/r and μ = m_F/m_E",
    printed="dynamic analyses give the fully balanced system about 2 to 2.5 times the torque",
)


# %% [markdown]
# ## Solution to the exercise
#
# **A force limit.** The force falls in proportion to the balance fraction.


# %% tags=["hide-cell"]
fraction = max(0, 1 - 50 / bare[0])
force, torque, _ = peaks(balanced(fraction))
print(f"{fraction:.0%} balance leaves {force:.0f} N and needs {torque:.1f} N·m")
glue_text(limit_fraction=f"{fraction:.0%}", limit_torque=f"{torque:.1f}")

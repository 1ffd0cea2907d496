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
# # When does a pause last?
#
# A link **dwells** if it rests while the motors turn. Theorem 3.2 of Bandyopadhyay and Ghosal says
# when it does so for an instant, and Theorem 3.3 when it does so for good. We try both on three
# small machines of our own.

# %%
import numpy as np
import sympy as sp

import mechlib
from mechlib.claims import Ledger, close_to, holds
from mechlib.drawing import Player, Scene, Sketch
from mechlib.notebook import show, show_equation, show_table

# %% [markdown]
# ## The machines
#
# A crank $l$ and a coupler $r$ drive a rocker $c$. In the six-bar, that rocker and a link $e$ drive
# a second rocker $f$ in the same way. The lengths are in metres, and the crank swings by this many
# degrees each way. Change any, and run all cells.

# %%
crank, r, c, e, f = sp.symbols("l r c e f", positive=True)
values, swing = {crank: 1, r: 3, c: 4, e: 2, f: 2}, 60

ledger = Ledger("c0fea221", values, swing)

# %% [markdown]
# We place the pivots so that at $\theta = 0$ the crank and the coupler lie in one line, and so do
# the first rocker and the link $e$. Each rocker is then perpendicular to the line that drives it.

# %%
theta, phi2, phi3, phi4, phi5, reach = sp.symbols("theta phi2:6 x", real=True)


def along(angle):
    return sp.Matrix([sp.cos(angle), sp.sin(angle)])


A, D, F = sp.Matrix([0, 0]), sp.Matrix([reach, -c]), sp.Matrix([reach + f, e])
B, C, E = crank * along(theta), D + c * along(phi3), F + f * along(phi5)
first, second = B + r * along(phi2) - C, C + e * along(phi4) - E

sizes = values | {reach: values[crank] + values[r]}
four_bar = mechlib.Mechanism(
    first, [theta], [phi2, phi3], {k: sizes[k] for k in (crank, r, c, reach)}
)
six_bar = mechlib.Mechanism(first.col_join(second), [theta], [phi2, phi3, phi4, phi5], sizes)
kite = four_bar.with_parameters({r: values[crank], reach: 0})
machines = {
    "four-bar": (four_bar, np.radians([0, 0, 90])),
    "six-bar": (six_bar, np.radians([0, 0, 90, 90, 180])),
    "kite": (kite, np.radians([0, 180, 90])),
}

# %% [markdown]
# ## The two tests
#
# The passive rates are $-K^{*-1}K$ times the motor's. The last rocker's row of that matrix is $R$.
# Its derivative must count the passive angles' changes too, which the same matrix gives.


# %%
def row_and_rate(mechanism):
    whole = mechanism.symbolic.jacobian
    slopes = sp.Matrix([1, *(-whole[:, 1:].LUsolve(whole[:, 0]))])
    return slopes[-1], sp.Matrix([slopes[-1]]).jacobian(mechanism.coordinates).dot(slopes)


# %% [markdown]
# For the four-bar both are short. We take the derivative where $R$ vanishes: with the crank and the
# coupler stretched, and with them folded.

# %%
row, rate = row_and_rate(four_bar)
stretched, folded = (sp.factor(sp.simplify(rate.subs(phi2, at))) for at in (theta, theta + sp.pi))
show_equation("row", ("R", sp.simplify(row)))
show_equation(
    "rate",
    (r"\text{stretched:}\ dR/d\theta", stretched),
    (r"\text{folded:}\ dR/d\theta", folded),
)
sp.solve(stretched, r), sp.solve(folded, r)

# %% [markdown]
# Only equal, folded links pass both tests, and that is the kite. Now we evaluate the tests on all
# three machines, and set them beside what a sweep shows. The sweep uses neither.

# %%
angles = np.radians(np.linspace(-swing, swing, 81))
sweeps, tests, turns = {}, {}, {}
for name, (mechanism, pose) in machines.items():
    sweeps[name] = mechanism.sweep(angles, start=pose).q
    tests[name] = mechanism.evaluate(list(row_and_rate(mechanism)), sweeps[name])
    turns[name] = mechanism.sweep([0.02, 0.04], start=pose).q[:, -1] - pose[-1]
    lasts = mechanism.coordinates[-1] in mechanism.dwell(pose).finite
    print(f"{name:9} at θ = 0: R, dR/dθ = {tests[name][40].round(4) + 0.0}, finite dwell: {lasts}")

# %% [markdown]
# If doubling a small step multiplies the rocker's turn by $2^n$, that turn grows as $\theta^n$.

# %%
powers = {name: np.log2(turns[name][1] / turns[name][0]) for name in ("four-bar", "six-bar")}
print(*(f"The {name}'s turn grows as θ^{power:.0f}." for name, power in powers.items()))

# %% tags=["hide-input"]
rows = [["Machine", "R", "dR/dθ", "Turn grows as", f"Most turn within ±{swing}°"]]
for name, (_, pose) in machines.items():
    grows = f"θ{'⁰¹²³⁴⁵'[round(powers[name])]}" if name in powers else "none"
    most = np.degrees(abs(sweeps[name][:, -1] - pose[-1]).max())
    rows.append([name, *(f"{each:z.3f}" for each in tests[name][40]), grows, f"{most:.1f}°"])
show_table("tests", rows, "The two tests at θ = 0, and what the last rocker then does.")

# %% tags=["hide-input", "nbval-ignore-output"]
points = {"A": A, "B": B, "C": C, "D": D}
links = {"ground": "AD", "crank": "AB", "coupler": "BC", "rocker": "DC"}
short = Sketch(points, links, motors="A")
more = {"ground": "ADF", "link e": "CE", "second rocker": "FE"}
long = Sketch(points | {"E": E, "F": F}, links | more, {"second rocker": "gold"}, motors="A")
notes = {
    "four-bar": "The rocker stops for an instant, and turns back.",
    "six-bar": "Both tests pass at θ = 0. The second rocker lingers, but moves.",
    "kite": "C lies on A, and the rocker rests. The coupler hides the crank.",
}
scenes = {
    name: Scene(
        (long if mechanism is six_bar else short).shapes(mechanism, sweeps[name], labels=True),
        np.degrees(angles),
        {
            "second rocker" if mechanism is six_bar else "rocker": np.degrees(
                sweeps[name][:, -1] - pose[-1]
            )
        },
        note=notes[name],
    )
    for name, (mechanism, pose) in machines.items()
}
player = Player(
    scenes,
    "A crank swings through the pose at which a rocker stands still",
    x_label="crank angle θ (°)",
    y_label="turn (°)",
    parameter="Machine",
    own_scales=True,
)
show("player", player, "Three machines whose last rocker is at rest at θ = 0. Only one stays so.")

# %% [markdown]
# The theorems hold, if Theorem 3.3 is read as its proof has it: over a span of the motion.

# %% tags=["hide-input"]
at_rest = [tests[name][40, 0] for name in machines]
step = 1e-5
speeds, predicted = [], []
for name, (mechanism, pose) in machines.items():
    for index in (40, 60):
        before, after = mechanism.sweep(angles[index] + [-step, step], start=pose).q[:, -1]
        speeds.append((after - before) / (2 * step))
        predicted.append(tests[name][index, 0])
ledger.claim(
    "selfmotion.theorem-3-2",
    "Theorem 3.2",
    "A passive link is at rest for an instant, whatever the motors do, if its row of −K*⁻¹K is "
    "zero.",
    close_to("R at θ = 0 and zero", 0, at_rest, 1e-9),
    close_to("R and the rocker's speed by differences, there and away", predicted, speeds, 1e-6),
    printed="link i dwells instantaneously if the row Rᵢ of −K*⁻¹K is null",
    using="our four-bar, six-bar and kite, at regular poses",
)

# %% tags=["hide-input"]
lingers = np.ptp(sweeps["six-bar"][:, -1]) > 1e-3 and abs(tests["six-bar"][40]).max() < 1e-9
ledger.claim(
    "selfmotion.theorem-3-3",
    "Theorem 3.3",
    "A link dwells finitely where its row Rᵢ and that row's derivative stay zero, with the loops "
    "shut.",
    close_to(f"the kite's R and dR/dθ over ±{swing}°, and zero", 0, tests["kite"], 1e-9),
    close_to("its rocker's angle there, and 90°", np.pi / 2, sweeps["kite"][:, -1], 1e-9),
    holds(
        "one pose is not enough",
        lingers and round(powers["six-bar"]) == 4,
        "at one pose alone the conditions do not suffice: our six-bar meets them, and turns as θ⁴",
    ),
    printed="link i dwells finitely if Rᵢ = 0, dη/dθ = 0 and dRᵢ/dθ = 0. The abstract and §3.3 "
    "call these conditions necessary",
    using="the conditions are to hold over a span of the motion, as in the proof; the machines are "
    "ours",
)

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
# # Why does a Wolfrom lose so much?
#
# Each of its meshes loses 1% or 2%, yet the train can lose half of its power, and refuse to run
# backward. This goes beyond the paper, whose gears have no friction. We derive the efficiency by
# hand, and check the library against it.

# %%
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp

import mechlib
from mechlib.drawing import use_book_style
from mechlib.notebook import glue_text, show, show_equation

use_book_style()

SUN, PLANET, FIXED_RING = 12, 36, 84  # teeth
STEP = 1  # the output ring and its pinion each have this many teeth fewer
SUN_MESH, RING_MESH = 0.98, 0.99  # efficiencies

# %% [markdown]
# ## The machine
#
# The sun drives a planet round a fixed ring. A second gear on that planet meshes with the output
# ring. The carrier only holds the planet.


# %%
def wolfrom(step):
    links = dict.fromkeys(["sun", "ring", "carrier"], ("ground", "main"))
    stepped = (PLANET - step, FIXED_RING - step)
    meshes = [
        mechlib.Mesh(("sun", "planet"), (SUN, PLANET), efficiency=SUN_MESH),
        mechlib.Mesh(("planet", "ground"), (PLANET, FIXED_RING), True, efficiency=RING_MESH),
        mechlib.Mesh(("planet", "ring"), stepped, True, efficiency=RING_MESH),
    ]
    return mechlib.GearTrain(links | {"planet": ("carrier", "pin")}, meshes)


train = wolfrom(STEP)
speeds = train.speeds({"ring": 1})
speeds

# %% [markdown]
# Put 1 W into the sun. Seen from the carrier, far more than that passes through the rings' meshes.

# %%
flow = train.power_flow({"sun": 1}, {"sun": 1}, reacting=["ring"])
for mesh, driver, power, loss in zip(
    train.meshes, flow.drivers, flow.powers, flow.losses, strict=True
):
    print(f"{' with '.join(mesh.links):18}  {driver:6} drives {power:5.2f} W, loses {loss:.3f} W")
glue_text(
    ratio=str(speeds["sun"]),
    forward=f"{100 * flow.efficiency:.0f}",
    rolling=f"{flow.powers[2]:.0f}",
)

# %% [markdown]
# ## By hand
#
# Let the carrier turn at 1, and ride on it. The sun then turns at $k$, the fixed ring at $-1$ and
# the output ring at $-b$. Each torque times its speed is a power that the gear gives the planet.
# The three torques sum to zero, and the planet passes on all the power that reaches it.

# %%
k, b, e_s, e_r = sp.symbols("k b e_s e_r", positive=True)
T_s, T_f, T_o = sp.symbols("T_s T_f T_o")
ratio = (1 + k) / (1 - b)
forward_balance = sp.Eq(e_s * k * T_s - e_r * b * T_o, T_f / e_r)
backward_balance = sp.Eq(-e_r * T_f, -k * T_s / e_s + b * T_o / e_r)
show_equation("reduction", ("R", ratio))
show_equation("forward_balance", forward_balance)
show_equation("backward_balance", backward_balance)

# %% [markdown]
# Each balance fixes the ratio of the output's torque to the sun's, and so the efficiency.

# %%
forward = (1 + k * e_s * e_r) / (1 - b * e_r**2) / ratio
backward = (e_r**2 - b) / (e_r**2 + k * e_r / e_s) * ratio
for balance, gain in [(forward_balance, forward * ratio), (backward_balance, ratio / backward)]:
    (output,) = sp.solve(balance.subs(T_f, -T_s - T_o), T_o)
    assert sp.cancel(-output / T_s - gain) == 0
R = sp.Symbol("R")
show_equation("forward_efficiency", (r"e_\text{forward}", forward * ratio / R))
show_equation("backward_efficiency", (r"e_\text{backward}", backward / ratio * R))

# %% [markdown]
# ## Against the ratio
#
# A smaller step brings $b$ nearer to 1, and raises the ratio. The library knows neither formula,
# and finds each mesh's direction for itself. It must agree with both.

# %%
sizes = {k: sp.Rational(FIXED_RING, SUN), e_s: SUN_MESH, e_r: RING_MESH}
by_hand = sp.lambdify(R, [e.subs(b, 1 - (1 + k) / R).subs(sizes) for e in (forward, backward)])
found = {}
for each in map(wolfrom, [1, 2, 3, 5, 8, 13, 21]):
    ways = [each.power_flow({a: 1}, {a: 1}, [z]) for a, z in [("sun", "ring"), ("ring", "sun")]]
    reduction = float(each.speeds({"ring": 1})["sun"])
    found[reduction] = [way.efficiency for way in ways]
    assert np.allclose(found[reduction], np.maximum(by_hand(reduction), 0), rtol=0, atol=1e-12)
    assert ways[1].self_locking == (by_hand(reduction)[1] <= 0)
limit = float(ratio.subs(b, e_r**2).subs(sizes))
glue_text(limit=f"{limit:.0f}", at_limit=f"{100 * by_hand(limit)[0]:.0f}")

# %% tags=["hide-input"]
ratios = np.sort(np.append(np.geomspace(15, 2000, 200), limit))
figure, axes = plt.subplots(figsize=(5, 3.4))
for way, label in enumerate(["sun drives ring", "ring drives sun"]):
    (line,) = axes.plot(ratios, 100 * np.maximum(by_hand(ratios)[way], 0), label=label)
    axes.plot(list(found), [100 * pair[way] for pair in found.values()], "o", c=line.get_color())
axes.axvspan(limit, ratios[-1], color=line.get_color(), alpha=0.12, linewidth=0)
axes.text(np.sqrt(limit * ratios[-1]), 90, "self-locking", ha="center")
axes.set(xscale="log", xlim=ratios[[0, -1]], ylim=(-3, 100))
axes.set(xlabel="reduction $R$", ylabel="efficiency (%)")
axes.set_xticks(ticks := [20, 50, 100, 200, 500, 1000, 2000], map(str, ticks))
axes.legend(loc="lower left")
show(
    "efficiency",
    figure,
    "A Wolfrom's efficiency in each direction. The lines are the formulas, and the dots are the "
    "library's results for whole numbers of teeth.",
    alt="Two curves fall as the reduction grows. The backward one reaches zero where the forward "
    "one is near one half.",
)

# %% [markdown]
# ## Forcing it backward
#
# Past the limit, a load on the ring cannot turn the sun. To lower a load of 100 N·m, the motor must
# push the same way as the load does. The sun then drives its mesh, so the backward formula no
# longer holds.

# %%
lowering = train.power_flow({"ring": 1}, {"ring": 100}, reacting=["sun"])
print(
    f"Self-locking: {lowering.self_locking}. Torque on the sun: {lowering.torques['sun']:.4f} N·m"
)
lowering.drivers

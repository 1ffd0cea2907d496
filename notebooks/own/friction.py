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
# # When does friction lock a machine?
#
# Friction grows with the force in a joint, and that force grows with the friction. We solve this
# circle by hand for the press's ram, and then let the library solve it for a toggle clamp.

# %%
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import scipy
import sympy as sp

import mechlib
from mechlib.drawing import (
    Diagram,
    Player,
    Scene,
    Shape,
    angle_mark,
    linkage_shapes,
    use_book_style,
)
from mechlib.notebook import glue_text, show, show_equation

use_book_style()

# %% [markdown]
# ## The ram
#
# The rod pushes the ram down with a thrust $P$, at an angle $\phi$ to the slide. The workpiece
# resists with $F$. The slide pushes sideways with $N$, and rubs with $\mu N$.

# %% tags=["hide-input", "nbval-ignore-output"]
tilt = np.radians(35)
rod = np.array([-np.sin(tilt), np.cos(tilt)])
arrows = {
    "P": (1.6 * rod, 0.22 * rod, "orange"),
    "F": ((0, -0.9), (0, -0.25), "red"),
    "N": ((1.1, 0), (0.2, 0), "grey"),
    "μN": ((0.3, 0.15), (0.3, 0.7), "purple"),
}
shapes = [Shape("slider", [(0, 0), (0, -1)]), *angle_mark((0, 0), (0, 0.55), tilt, "ϕ")]
for name, (tail, tip, colour) in arrows.items():
    shapes += [Shape("arrow", [tail, tip], colour), Shape("name", [tail, tip], colour, name)]
show(
    "forces",
    Diagram(shapes, "A block with four forces: a slanting thrust, a load, a side force, friction"),
    "The forces on the ram as it moves down. The rod's lean is exaggerated.",
)

# %% [markdown]
# The forces balance across the slide and along it. Both equations hold both unknowns.

# %%
P, N, F, mu, phi = sp.symbols("P N F mu phi", positive=True)
balance = [sp.Eq(N, P * sp.sin(phi)), sp.Eq(P * sp.cos(phi), F + mu * N)]
show_equation("balance", *balance)

# %% [markdown]
# We solve them together, and compare the thrust with $P_0$, the thrust without friction.


# %%
def written(expression):  # with the friction last
    return sp.latex(expression, order="rev-lex", fold_func_brackets=True)


thrust = sp.solve(balance, [P, N])[P]
factor = 1 / (1 - mu * sp.tan(phi))
assert sp.simplify(thrust / thrust.subs(mu, 0) - factor) == 0
show_equation("factor", ("P", written(thrust)), (r"\frac{P}{P_0}", written(factor)))

# %% [markdown]
# The short cut takes $N$ from the frictionless machine. That gives only the first two terms of the
# factor's series, and misses its pole.

# %%
side = balance[0].rhs.subs(P, thrust.subs(mu, 0))
short_cut = sp.expand(sp.simplify((F + mu * side) / F))
assert sp.simplify(factor.series(mu, 0, 2).removeO() - short_cut) == 0
(pole,) = sp.solve(1 / factor, phi)
show_equation("short_cut", (r"\frac{P}{P_0}", written(short_cut)))
show_equation("pole", (r"\phi_\text{lock}", pole))

# %% [markdown]
# ## The same from the library
#
# A massless press whose crank is nearly as long as its rod leans through almost 90°. Its torque is
# in proportion to the thrust. We sweep it with and without friction.


# %%
def push(friction, rate=1):
    machine = mechlib.Linkage(
        {"A": (0, 0), "B": (0, -0.1999), "C": (0, -0.3999), "G": (0, -0.5)},
        {"ground": ["A", "G"], "crank": ["A", "B"], "rod": ["B", "C"]},
        ["crank"],
        sliders=[("C", ("A", "G"), friction)],
        loads=[mechlib.Force("C", (0, 1000))],
    )
    return machine.sweep(-np.pi / 2 - np.arcsin(np.sin(leans) * 0.2 / 0.1999), rates=rate)


leans = np.radians(np.arange(2, 87, 4))
exact, found = sp.lambdify((mu, phi), factor), {}
for friction in (0.1, 0.3):
    motion = push(friction)
    found[friction] = (motion.effort / push(0).effort)[:, 0]
    free = leans < float(pole.subs(mu, friction))
    assert (motion.locked == ~free).all()
    assert np.allclose(found[friction][free], exact(friction, leans[free]))
    print(f"μ = {friction}: locked at", np.degrees(leans[motion.locked]).round(), "degrees")

# %% tags=["hide-input"]
figure, axes = plt.subplots(figsize=(5, 3.4))
for friction, colour in [(0.1, "C0"), (0.3, "C3")]:
    lock = float(pole.subs(mu, friction))
    fine, wide = np.linspace(0, lock - 0.005, 200), np.radians(np.linspace(0, 89, 200))
    axes.plot(np.degrees(fine), exact(friction, fine), color=colour, label=f"μ = {friction}")
    axes.plot(np.degrees(wide), sp.lambdify((mu, phi), short_cut)(friction, wide), f"{colour}--")
    axes.plot(np.degrees(leans), found[friction], f"{colour}o", markersize=4)
    axes.axvline(np.degrees(lock), color=colour, linestyle=":")
axes.plot([], [], "k--", label="short cut")
axes.plot([], [], "ko", markersize=4, label="library")
axes.plot([], [], "k:", label="self-locking begins")
axes.set(xlabel="lean of the rod, ϕ (°)", ylabel="$P / P_0$", xlim=(0, 90), ylim=(0.8, 6))
axes.legend(loc="upper left")
show(
    "thrust",
    figure,
    "How much friction raises the rod's thrust. The short cut stays finite where the ram jams.",
    alt="Two curves start at one and rise without bound. Dashed curves stay well below them.",
)

# %% [markdown]
# The press itself is far from that. Its rod leans most when the crank is level.

# %%
press = mechlib.load(mechlib.example("press"))
most = abs(press.cycle().transmission_angle("C") - np.pi / 2).max()
print(f"It leans by up to {np.degrees(most):.1f}°, where the factor is {exact(0.1, most):.3f}.")
glue_text(
    most=f"{np.degrees(most):.1f}",
    extra=f"{exact(0.1, most) - 1:.1%}",
    lock=f"{np.degrees(float(pole.subs(mu, 0.1))):.1f}",
    dry_lock=f"{np.degrees(float(pole.subs(mu, 0.3))):.1f}",
)

# %% [markdown]
# ## The toggle clamp
#
# The handle closes clockwise. At rest the joints have no friction, so the torque changes sign just
# where D, C and B are in line.


# %%
def zero_of_torque(machine, rate):
    def torque(angle):
        return machine.sweep(angle, rates=rate).effort.item()

    return scipy.optimize.brentq(torque, *np.radians([14, 30]))


clamp = mechlib.load(mechlib.example("toggle-clamp"))
centre = zero_of_torque(clamp, rate=0)
pose = clamp.sweep(centre)
assert np.isclose(pose.angle("link"), pose.angle("handle"))
print(f"It is on centre at {np.degrees(centre):.1f}°.")

# %% [markdown]
# Friction resists both ways, so closing and opening take different torques. Between their zeros,
# the handle must be pushed to close and pulled to open. Left alone, it stays.

# %%
low, high = zero_of_torque(clamp, rate=-1), zero_of_torque(clamp, rate=1)
assert low < centre < high
closing = clamp.cycle().duty().peak
release = clamp.sweep(clamp.strokes[0][0], rates=1).effort.item()
print(f"It holds from {np.degrees(low):.1f}° to {np.degrees(high):.1f}°.")
print(f"Closing takes up to {closing:.0f} N·m, and leaving the stop {release:.0f} N·m.")
glue_text(
    centre=f"{np.degrees(centre):.1f}",
    low=f"{np.degrees(low):.1f}",
    high=f"{np.degrees(high):.1f}",
    release=f"{release:.0f}",
)

# %% tags=["hide-input", "nbval-ignore-output"]
scenes, degrees = {}, np.arange(68, 13.9, -0.5) - 1e-6
workpiece, *pins = clamp.loads
for friction in (0.05, 0.1, 0.15, 0.2, 0.25, 0.3):
    other = clamp.replace(loads=[workpiece, *(replace(pin, friction=friction) for pin in pins)])
    shut, opened = (other.sweep(np.radians(degrees), rates=rate) for rate in (-1, 1))
    ends = np.degrees([zero_of_torque(other, rate) for rate in (-1, 1)])
    scenes[friction] = Scene(
        linkage_shapes(other, shut),
        degrees,
        {"closing": shut.effort[:, 0], "opening": opened.effort[:, 0]},
        note=f"Friction holds it from {ends[0]:.1f}° to {ends[1]:.1f}°.",
    )
player = Player(
    scenes,
    "A toggle clamp whose handle swings down until its arm presses on a workpiece",
    x_label="handle angle (°)",
    y_label="torque on the handle (N·m)",
    parameter="friction in the pins",
    start=0.15,
)
show(
    "clamp",
    player,
    "A toggle clamp closing. A negative torque pushes the handle shut. Friction holds the handle "
    "where the two curves lie on opposite sides of zero.",
)

# %% [markdown]
# ## Solution to the exercise
#
# **The load drives.** The ram now moves up, so its friction changes sign.

# %% tags=["hide-cell"]
backward = factor.subs(mu, -mu)
ratios = (push(0.3, rate=-1).effort / push(0).effort)[:, 0]
assert np.allclose(ratios, sp.lambdify((mu, phi), backward)(0.3, leans))
show_equation("backward", (r"\frac{P}{P_0}", written(backward)))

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
# # Which cycle, and how many poses?
#
# A torque can be right at every pose, and the motor still come out wrong. We size an engine over
# too short a cycle and from too few poses, see what each mistake costs, and check the right figures
# by hand.

# %%
import matplotlib.pyplot as plt
import numpy as np
import scipy

import mechlib
from mechlib.drawing import use_book_style
from mechlib.notebook import glue_text, show, show_table

use_book_style()

# %% [markdown]
# ## The load has a period too
#
# The engine's links are back after one turn, but its gas fires only on every second. The drive
# holds the speed steady, so a negative torque is one that the engine gives out.

# %%
engine = mechlib.load(mechlib.example("four-stroke"))
(speed,) = engine.speeds
cycle = engine.cycle()
duty = cycle.duty()
one_turn = engine.replace(strokes=[(0, 2 * np.pi)]).cycle().duty()
print(f"The cycle is {engine.cycle_turns()} turns, with a mean of {duty.mean:.2f} N·m.")
print(f"The first turn alone has a mean of {one_turn.mean:.2f} N·m.")

# %% [markdown]
# Over a whole cycle the links keep no energy, so the mean torque follows from the gas alone. We
# integrate its force over the piston's travel, which has a closed form.

# %%
corners, forces, _ = np.transpose(engine.loads[0].table)
crank, rod = 0.04, 0.14


def gas_work(angle):
    """Return the gas's work for each radian of the crank."""
    slant = crank * np.cos(angle) / np.sqrt(rod**2 - (crank * np.sin(angle)) ** 2)
    return np.interp(angle, corners, forces) * -crank * np.sin(angle) * (1 + slant)


work = scipy.integrate.quad(gas_work, 0, 4 * np.pi, points=corners[1:-1])[0]
assert np.isclose(duty.mean, -work / (4 * np.pi), rtol=1e-6)
print(f"The gas does {work:.1f} J of work in a cycle.")

# %% tags=["hide-input"]
degrees, torque = np.degrees(cycle.inputs[:, 0]), cycle.effort[:, 0]
coarse = engine.sweep(np.linspace(0, 4 * np.pi, 13), speed)
figure, axes = plt.subplots(figsize=(5.5, 3.2))
axes.axvspan(0, 360, color="C6", alpha=0.15, linewidth=0)
axes.text(180, -150, "first turn", ha="center")
axes.plot(degrees, torque, color="black", label="torque")
axes.plot(np.degrees(coarse.inputs), coarse.effort, "o--", color="C3", label="13 poses")
axes.set(xlabel="crank angle (°)", ylabel="drive's torque (N·m)", xticks=range(0, 721, 180))
axes.legend(loc="lower right")
show(
    "engine",
    figure,
    "The torque that holds a four-stroke engine at 3000 rev/min. The power stroke lies in the "
    "second turn, and its peak falls between the poses of a coarse sweep.",
    alt="A small ripple, with one deep trough just after 360 degrees. Thirteen dots miss its foot.",
)

# %% [markdown]
# ## Poses until the figures settle
#
# The `duty` of a plain sweep comes from that sweep's own poses. That of a `cycle` adds poses where
# they are needed, so its rows make no difference.

# %%
rows = [["Poses", "Peak (N·m)", "Mean (N·m)", "Flywheel (kg·m²)"]]
sweeps = {str(n): engine.sweep(np.linspace(0, 4 * np.pi, n), speed) for n in (13, 37, 145, 1441)}
for name, motion in (sweeps | {"Converged": engine.cycle(samples=13)}).items():
    found = motion.duty()
    rows.append([name, f"{found.peak:.1f}", f"{found.mean:.2f}", f"{found.flywheel:.4f}"])
assert found == duty
assert np.isclose(sweeps["1441"].duty().flywheel, duty.flywheel, rtol=1e-3)
show_table("poses", rows, "The engine's figures from evenly spaced poses, and converged.")

# %% [markdown]
# ## Gears that do not soon repeat
#
# A motor lifts an arm of 10 kg through two pairs of gears. Their tooth counts share no factor, so
# all three shafts are back together only after 67 × 71 turns. It is enough that the arm goes round.

# %%
points = {"A": (0, 0), "B": (0.04, 0), "C": (0.09, 0), "P": (0.09, -0.2)}
points |= {"a": (0.01, 0), "b": (0.05, 0)}  # these only give the wheels their angles
links = {"ground": ["A", "B", "C"], "motor": ["A", "a"], "lay": ["B", "b"]}
links["arm"] = mechlib.Link(["C", "P"], mass=10)
meshes = [mechlib.Mesh(("motor", "lay"), (13, 67)), mechlib.Mesh(("lay", "arm"), (11, 71))]
gearmotor = mechlib.Linkage(points, links, ["motor"], meshes=meshes, gravity=(0, -9.81))
lift = gearmotor.cycle(speed=150)
turns, peak = np.ptp(lift.inputs) / (2 * np.pi), lift.duty().peak
assert np.isclose(peak, 10 * 9.81 * 0.1 * (13 / 67) * (11 / 71))
print(f"The arm goes round in {turns:.1f} turns of the motor, which needs {peak:.3f} N·m.")

# %% [markdown]
# ## A figure that does not exist
#
# The double four-bar passes a change point, where its links lie flat. The torque stays finite
# there. But a coupler then has no lever on the next crank, so the force that holds up that crank
# grows without bound. No number of poses gives its peak, and the command says so.

# %%
flat = mechlib.load(mechlib.example("double-four-bar"))
for gap in (1, 0.1, 0.01):
    force = np.linalg.norm(flat.sweep(np.radians(gap), 1).reaction("B2", "crank2"))
    print(f"{gap}° from flat, the pin B2 carries {force:,.0f} N.")
assert np.isclose(force, 9.81 / np.radians(gap), rtol=1e-3)

# %% tags=["hide-input"]
glue_text(
    mean=f"{duty.mean:.1f}".replace("-", "−"),
    one_turn=f"{one_turn.mean:.1f}",
    work=f"{work:.0f}",
    turns=f"{turns:.1f}",
    peak=f"{peak:.3f}",
)

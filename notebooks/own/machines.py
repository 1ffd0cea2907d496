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
# # What else can a file describe?
#
# Springs, rams, motors between moving links, and gears. We check each against a sum by hand, and
# end with a published benchmark.

# %%
from dataclasses import replace

import numpy as np
import scipy

import mechlib
from mechlib.drawing import COLOURS, Player, Scene, linkage_shapes
from mechlib.notebook import glue_text, show, show_table

# %% [markdown]
# ## A gas strut
#
# The hand holds the lid at its edge E. We want its force there, square to the lid, for any push of
# the strut. At rest the strut's damping does nothing.

# %%
lid = mechlib.load(mechlib.example("lid"))
(strut,), start = lid.loads, lid.sweep(lid.start[0])
points = {name: start.position(name)[0] for name in lid.points}
length = np.hypot(*points["E"])


def with_push(push):
    return lid.replace(loads=[replace(strut, push=push)])


degrees = np.arange(81)
bare = with_push(0).sweep(np.radians(degrees)).effort[:, 0]

# %% [markdown]
# By virtual work, the strut's lever is the rate at which it lengthens as the lid turns. Each newton
# of push takes that much torque off the hand.

# %%
motion = lid.sweep(np.radians(degrees), rates=1)
along = motion.position("S") - motion.position("G")
lever = (along * motion.velocity("S")).sum(axis=1) / np.hypot(*along.T)
assert np.allclose(bare - strut.push * lever, lid.sweep(np.radians(degrees)).effort[:, 0])
rows = [
    [name, f"{bare[row]:.1f}", f"{1000 * lever[row]:.1f}", f"{bare[row] / lever[row]:.0f}"]
    for name, row in [("Shut, 0°", 0), ("Open, 80°", -1)]
]
heading = ["Lid", "τ₀ (N·m)", "h (mm)", "τ₀ / h (N)"]
show_table("levers", [heading, *rows], "The lid at its ends, and the push that balances it there.")

# %% [markdown]
# The hand lifts hardest when the lid is shut, and pulls hardest when it is open. The best push
# makes those two equal. A search over the whole stroke agrees.

# %%
best = (bare[0] + bare[-1]) / (lever[0] + lever[-1])
search = scipy.optimize.minimize_scalar(lambda push: abs(bare - push * lever).max(), (0, 500))
assert np.isclose(search.x, best)
hand = abs(with_push(best).sweep(np.radians(degrees)).effort).max() / length
balanced = scipy.optimize.brentq(lambda angle: lid.sweep(angle).effort.item(), *lid.strokes[0])
print(f"A push of {best:.0f} N leaves the hand {hand:.0f} N.")
print(f"With the file's {strut.push:.0f} N, the lid balances at {np.degrees(balanced):.0f}°.")
glue_text(
    weakest=f"{bare[-1] / lever[-1]:.0f}",
    strongest=f"{bare[0] / lever[0]:.0f}",
    best=f"{best:.0f}",
    hand=f"{hand:.0f}",
    balanced=f"{np.degrees(balanced):.0f}",
)

# %% tags=["hide-input", "nbval-ignore-output"]
scenes = {}
for push in range(0, 601, 50):
    other = with_push(push)
    motion = other.sweep(np.radians(degrees[::2]))
    force = motion.effort[:, 0] / length
    most = abs(other.sweep(np.radians(np.linspace(0, degrees[-1], 801))).effort).max() / length
    note = f"To hold it at any angle, the hand needs up to {most:.0f} N."
    note += " The lid will not stay open." * bool(force[-1] > 0)
    scenes[push] = Scene(linkage_shapes(other, motion), degrees[::2], {"": force}, note=note)
player = Player(
    scenes,
    "A lid that opens, with a strut beneath it",
    x_label="lid angle (°)",
    y_label="hand's lift at E (N)",
    parameter="strut's push (N)",
    start=300,
)
show(
    "lid",
    player,
    "A lid on a gas strut, held still at each angle. The motor stands for the hand. Where its "
    "lift is negative, the hand holds the lid down.",
)

# %% [markdown]
# ## Three hydraulic rams
#
# An excavator has one linear drive for each of its three freedoms. First we check the boom's ram at
# rest: its moment about the boom's pivot A must carry the weights and the load.

# %%
excavator = mechlib.load(mechlib.example("excavator"))
pose = excavator.sweep([excavator.start[:3]])
place = {name: complex(*pose.position(name)[0]) for name in excavator.points}
moment = -excavator.loads[0].force[1] * place["P"].real
for name in ("boom", "stick", "bucket"):
    link = excavator.links[name]
    centre = place[link.points[0]] + complex(*link.centre) * np.exp(1j * pose.angle(name)[0])
    moment += link.mass * 9.81 * centre.real
ram = place["E"] - place["R"]
arm = (place["R"].conjugate() * ram).imag / abs(ram)
assert np.isclose(moment / arm, pose.effort[0, 0])
print(f"{moment / 1000:.1f} kN·m over {arm:.3f} m is {moment / arm / 1000:.0f} kN.")
glue_text(moment=f"{moment / 1000:.1f}", arm=f"{arm:.3f}", ram=f"{moment / arm / 1000:.0f}")

# %% [markdown]
# Then each ram runs over its stroke, while the other two hold still.

# %% tags=["hide-input", "nbval-ignore-output"]
scenes, names = {}, ["boom", "stick", "bucket"]
for drive, name in enumerate(names):
    motion = excavator.cycle(drive=drive, samples=41)
    forces = dict(zip(names, motion.effort.T / 1000, strict=True))
    shapes = linkage_shapes(excavator, motion, traced=["P"])
    scenes[name] = Scene(shapes, motion.inputs[:, drive], forces)
player = Player(
    scenes,
    "An excavator's arm, moved by one of its three rams",
    x_label="moving ram's length (m)",
    y_label="ram's push (kN)",
    parameter="Moving ram",
)
show(
    "excavator",
    player,
    "An excavator with a full bucket. Each ram's force has the colour of the link that it moves. "
    "A negative force is a pull.",
)

# %% [markdown]
# A ram must be chosen for the worst pose of all three together. We compare that with what each
# holds over its own stroke alone, and check it on a grid of all the strokes.

# %%
together = excavator.holding_efforts()
lengths = np.meshgrid(*(np.linspace(*stroke, 15) for stroke in excavator.strokes))
grid = excavator.sweep(np.reshape(lengths, (3, -1)).T).effort
assert np.allclose(together, np.column_stack([grid.min(0), grid.max(0)]), rtol=2e-3)
rows = [["Ram", "Its own stroke (kN)", "All strokes together (kN)"]]
for drive, name in enumerate(names):
    alone = excavator.cycle(0, drive).effort[:, drive]
    ranges = (alone.min(), alone.max()), together[drive]
    rows.append([name, *(f"{a / 1000:.0f} to {b / 1000:.0f}".replace("-", "−") for a, b in ranges)])
show_table("holding", rows, "The force with which each ram holds the excavator at rest.")

# %% [markdown]
# ## A motor between moving links
#
# A level arm holds 2 kg. Its upper arm is 0.4 m long and its forearm 0.3 m. The forearm's motor
# stands either on the ground or on the upper arm.


# %%
def holding_torques(elbow):
    arm = mechlib.Linkage(
        {"A": (0, 0), "B": (0.4, 0), "C": (0.7, 0)},
        {"ground": ["A"], "upper": ["A", "B"], "forearm": ["B", "C"]},
        ["upper", elbow],
        loads=[mechlib.Force("C", (0, -2 * 9.81))],
    )
    return arm.sweep([[0, 0]]).effort[0]


on_ground = holding_torques("forearm")
on_arm = holding_torques(mechlib.RelativeDrive("forearm", "upper"))
assert np.allclose([on_ground, on_arm], 2 * 9.81 * np.array([[0.4, 0.3], [0.7, 0.3]]))
print("Shoulder and elbow:", on_ground.round(1), "or", on_arm.round(1), "N·m")
glue_text(on_ground=f"{on_ground[0]:.1f}", on_arm=f"{on_arm[0]:.1f}", elbow=f"{on_arm[1]:.1f}")

# %% [markdown]
# ## Gears in a linkage
#
# A five-bar has two freedoms. A mesh between its cranks takes one away.

# %%
geared = mechlib.load(mechlib.example("geared-five-bar"))
assert np.allclose(geared.cycle(speed=1).angular_velocity("right_crank"), -20 / 40)
print(f"mobility {geared.mobility}; the motion repeats after {geared.cycle_turns()} turns")
glue_text(turns=str(geared.cycle_turns()))

# %% [markdown]
# Here it is, with three more of the example files.

# %% tags=["hide-input", "nbval-ignore-output"]
scenes = {}
traced = {"geared-five-bar": "C", "crank-rocker": "P", "jansen": "F", "quick-return": "R"}
for name, point in traced.items():
    other = mechlib.load(mechlib.example(name))
    turn = other.cycle(speed=1, samples=72 * other.cycle_turns() + 1)
    shapes = linkage_shapes(other, turn, traced=[point], labels=False)
    for shape in shapes:
        if name == "jansen" and shape.kind in ("link", "plate"):  # more links than colours
            is_crank = shape.text in other.drives
            shape.colour, shape.text = (
                (COLOURS["blue"], "crank") if is_crank else (COLOURS["orange"], "other links")
            )
    shapes.sort(key=lambda shape: name == "jansen" and shape.text == "crank")
    scenes[other.name] = Scene(
        shapes,
        np.degrees(turn.inputs[:, 0]),
        {"": 1000 * turn.velocity(point)[:, 0]},
        y_label=f"traced point {point}: speed along x (mm/s)",
    )
player = Player(
    scenes,
    "A geared five-bar, a four-bar, a walking leg or a shaper, turning",
    x_label="crank angle (°)",
    parameter="Linkage",
    own_scales=True,
)
show("gallery", player, "Four example files at 1 rad/s, each drawn to its own scale.")

# %% [markdown]
# ## A stiff machine
#
# A block of 2 kg creeps back on a spring of 100 N/m, against a strong damper. Its two modes decay
# at about k/c and c/m, which here lie a hundred million times apart. The call is the same as ever.

# %%
block = mechlib.Linkage(
    {"A": (0, 0), "C": (1, 0), "G": (2, 0)},
    {"ground": ["A", "G"], "block": mechlib.Link(["C"], mass=2)},
    [("A", "C")],
    sliders=[("C", ("A", "G"))],
    loads=[mechlib.Spring(("A", "C"), stiffness=100, free_length=0.9, damping=1.5e5)],
)
stretch = block.simulate([0, 1500]).inputs[-1, 0] - 0.9
assert np.isclose(stretch, 0.1 / np.e, rtol=1e-5)
print(f"After c/k = 1500 s, {1000 * stretch:.1f} mm are left of the first 100 mm.")

# %% [markdown]
# ## Andrews' squeezer
#
# The crank starts from rest under 0.033 N·m. The reference, after 0.03 s, is from the Test Set for
# Initial Value Problem Solvers of the University of Bari.

# %%
squeezer = mechlib.load(mechlib.example("andrews"))
times = np.linspace(0, 0.03, 151)
run = squeezer.simulate(times, effort=0.033)
angle, rate = run.angle("crank"), run.angular_velocity("crank")
reference = 15.8107711963, 1139.92030215
assert abs(angle[-1] - reference[0]) < 1e-7
assert abs(rate[-1] - reference[1]) < 1e-4
rows = [
    ["Crank", "Test Set", "mechlib"],
    ["Angle (rad)", str(reference[0]), f"{angle[-1]:.7f}"],
    ["Speed (rad/s)", str(reference[1]), f"{rate[-1]:.4f}"],
]
show_table("benchmark", rows, "Andrews' squeezer after 0.03 s.")

# %% [markdown]
# Nothing rubs, so all of the motor's work must be in the links and the spring.

# %%
work = 0.033 * (angle - angle[0])
assert abs(run.energy - run.energy[0] - work).max() < 1e-7
glue_text(revolutions=f"{(angle[-1] - angle[0]) / (2 * np.pi):.1f}")

# %% tags=["hide-input", "nbval-ignore-output"]
shapes = linkage_shapes(squeezer, run, traced=["F"])
for shape in shapes:  # more links than colours
    if shape.text.endswith("_tie"):
        shape.colour, shape.text = COLOURS["purple"], "ties"
    elif shape.text.endswith("_jaw"):
        shape.colour, shape.text = COLOURS["gold"], "jaws"
player = Player(
    Scene(shapes, 1000 * times, {"crank": rate}),
    "Seven small links and a spring, driven by a crank that speeds up",
    x_label="time (ms)",
    y_label="speed (rad/s)",
    seconds=8,
)
show("squeezer", player, "Andrews' squeezer, from rest under a constant torque.")

# %% [markdown]
# ## Solution to the exercise
#
# **Six assemblies.**

# %% tags=["hide-cell"]
platform = mechlib.load(mechlib.example("3-rpr")).assemblies([0.1498, 0.1538, 0.12])
print(np.sort(np.degrees(platform.angle("platform"))).round(1))
glue_text(assemblies=str(len(platform)))

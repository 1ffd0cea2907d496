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
# # What changes in space?
#
# Each point gets a third coordinate, and links can tilt. We solve Hooke's joint by hand, cure a
# suspension that steers itself, and meet loops that move although the count says that they cannot.

# %%
import numpy as np
import scipy
import sympy as sp

import mechlib
from mechlib.drawing import COLOURS, Diagram, Player, Scene, Shape, linkage_shapes
from mechlib.notebook import glue_text, show, show_equation, show_table

# %% [markdown]
# ## Joints from shared points
#
# With one shared point, a link can turn in three ways. With two, it can only turn about their line.

# %% tags=["hide-input", "nbval-ignore-output"]
a, b = np.array([[0, 0, -0.45], [0, 0, 0.45]])
left, right = np.array([[-0.9, 0, 0], [0.8, 0.5, 0]])


def marked(**points):
    balls = [Shape("joint", [at]) for at in points.values()]
    return balls + [Shape("label", [at], text=name) for name, at in points.items()]


joints = {
    "One shared point: a ball": [
        Shape("plate", [(0, 0, 0), left + a, left + b], "blue"),
        Shape("plate", [(0, 0, 0), right + a, right + b], "orange"),
        *marked(A=(0, 0, 0)),
    ],
    "Two shared points: a hinge": [
        Shape("plate", [a, b, left], "blue"),
        Shape("plate", [a, b, right], "orange"),
        Shape("guide", [1.7 * a, 1.7 * b]),
        *marked(A=a, B=b),
    ],
}
show(
    "joints",
    Diagram(joints, "Two triangles that share a corner, and two that share an edge"),
    "The two basic joints in space.",
)

# %% [markdown]
# ## Hooke's joint
#
# The cross has an arm $u$ in the input's fork, and an arm $v$ in the output's. Each goes round a
# circle square to its own shaft, and the two stay square to each other.

# %%
theta, psi, beta = sp.symbols("theta psi beta")
u = sp.Matrix([0, -sp.sin(theta), sp.cos(theta)])
v = sp.Matrix([-sp.sin(beta) * sp.cos(psi), sp.cos(beta) * sp.cos(psi), sp.sin(psi)])
show_equation("arms", [("u", u), ("v", v)])

# %% [markdown]
# Their dot product is the loop's one equation. We solve it, and differentiate the solution.

# %%
tangent = sp.cos(beta) * sp.tan(theta)
assert sp.expand(u.dot(v) / sp.cos(theta) / sp.cos(psi) - sp.tan(psi) + tangent).equals(0)
show_equation("square", (r"u \cdot v", u.dot(v), 0), (sp.tan(psi), tangent))

# %%
ratio = sp.cos(beta) / (1 - sp.sin(beta) ** 2 * sp.sin(theta) ** 2)
assert sp.simplify(sp.atan(tangent).diff(theta) - ratio) == 0
show_equation("ratio", (r"\frac{d\psi}{d\theta}", ratio))

# %% [markdown]
# The library gets only points and links. We bend the example's joint by moving two of its points.

# %%
hooke = mechlib.load(mechlib.example("hooke"))
turn = np.radians(np.arange(0, 361, 7.5))


def bent(degrees):
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return hooke.replace(points={"J": (cosine, sine, 0), "V": (-0.2 * sine, 0.2 * cosine, 0)})


runs = {degrees: bent(degrees).sweep(turn, rates=1) for degrees in range(10, 61, 10)}
speeds = {at: np.linalg.norm(run.angular_velocity("output"), axis=1) for at, run in runs.items()}
for degrees, speed in speeds.items():
    assert np.allclose(speed, sp.lambdify([theta, beta], ratio)(turn, np.radians(degrees)))
output = np.degrees(hooke.sweep(np.radians(60)).angle("output")[0])
slowest, fastest = speeds[30].min(), speeds[30].max()
print(f"At 60° the output is at {output:.1f}°. Its speed goes from {slowest:.3f} to {fastest:.3f}.")
glue_text(output=f"{output:.1f}", slowest=f"{slowest:.3f}", fastest=f"{fastest:.3f}")

# %% [markdown]
# A link's `rotation` carries anything that is fixed to it, so we can draw real forks.


# %%
def carried(motion, link, sketched):
    """Turn (k, 3) arms with a link, which gives (N, k, 3)."""
    return np.asarray(sketched) @ motion.rotation(link).mT


# %% tags=["hide-input", "nbval-ignore-output"]
scenes, half = {}, np.linspace(0, np.pi, 9)[:, None]
for degrees, run in runs.items():
    shapes = []
    for link, colour, shaft, point, symbol in [
        ("input", "blue", -run.position("I")[0], "U", "u"),
        ("output", "green", run.position("J")[0], "V", "v"),
    ]:
        fork = run.position(point)[0] * np.cos(half) + 0.25 * shaft * np.sin(half)
        ends = carried(run, link, fork[[0, -1]])
        shapes += [
            Shape("link", carried(run, link, fork), colour, link),
            Shape("link", np.outer([0.25, 0.6], shaft), colour),
            Shape("axis", np.outer([0.5, 0.58], shaft), text="bearing"),
            Shape("link", ends, "orange", "cross"),
            Shape("joint", ends),
            Shape("label", ends[:, :1], text=symbol),
        ]
    curves = {"input": np.ones(len(turn)), "output": speeds[degrees]}
    scenes[degrees] = Scene(shapes, np.degrees(turn), curves)
player = Player(
    scenes,
    "Two shafts with forks, joined by a cross",
    x_label="input angle θ (°)",
    y_label="speed (rad/s)",
    parameter="bend β (°)",
    start=30,
    view=(0.6, -1.3),
)
show("hooke", player, "Hooke's joint. The input turns steadily, and the output does not.")

# %% [markdown]
# ## A suspension
#
# A jack lifts the wheel through 160 mm. The wheel is on the upright, whose `orientation` gives its
# turns about $x$, $y$ and $z$. For a left wheel, the first leans its top inward, and the last
# steers it outward. Both signs are opposite to those of camber and toe.

# %%
suspension = mechlib.load(mechlib.example("double-wishbone"))


def alignment(linkage):
    """Return the motion, the wheel's travel in mm, and its camber and toe in degrees."""
    motion = linkage.cycle(samples=33)
    camber, _, toe = -np.degrees(motion.orientation("upright")).T
    return motion, 1000 * motion.position("K")[:, 2], camber, toe


motion, travel, camber, toe = alignment(suspension)
print(f"At {travel[-1]:.0f} mm, the camber is {camber[-1]:.2f}° and the toe {toe[-1]:.2f}°.")
glue_text(top=f"{travel[-1]:.0f}", camber=f"{camber[-1]:.2f}", toe=f"{toe[-1]:.2f}")

# %% [markdown]
# Without its tie rod, the upright could turn about the line from L to U. We take away as much of
# that turn as makes the wheel run straight, and see how T would then move.

# %%
level = suspension.sweep(0.5, rates=1)
at = {name: level.position(name)[0] for name in suspension.points}
kingpin = at["U"] - at["L"]
steering = level.angular_velocity("upright")[0, 2] / kingpin[2] * kingpin
wanted = level.velocity("T")[0] - np.cross(steering, at["T"] - at["L"])
print("T should move along", wanted.round(3))

# %% [markdown]
# The tie rod allows that only if it is square to this velocity. That fixes the height of R. A
# search that knows nothing of this argument finds the same height.


# %%
def with_rack_at(height):
    return suspension.replace(points={"R": (*at["R"][:2], height)})


def toe_rate(height):
    ends = with_rack_at(height).sweep([0.5 - 1e-5, 0.5 + 1e-5]).orientation("upright")
    return ends[1, 2] - ends[0, 2]


rod = at["T"] - at["R"]
best = at["T"][2] + rod[:2] @ wanted[:2] / wanted[2]
assert np.isclose(best, scipy.optimize.brentq(toe_rate, 0.2, 0.3), atol=1e-7)
before, after = abs(toe).max(), abs(alignment(with_rack_at(best))[3]).max()
print(f"With R at {1000 * best:.1f} mm, the worst toe falls from {before:.2f}° to {after:.2f}°.")
glue_text(
    wanted=", ".join(f"{each:.3f}" for each in wanted),
    rod=", ".join(f"{1000 * each:.0f}" for each in rod[:2]),
    best=f"{1000 * best:.1f}",
    before=f"{before:.2f}",
    after=f"{after:.2f}",
)

# %% tags=["hide-input", "nbval-ignore-output"]
scenes, rim = {}, np.linspace(0, 2 * np.pi, 25)[:, None]
tyre = 0.31 * (np.cos(rim) * [1, 0, 0] + np.sin(rim) * [0, 0, 1])
for height in range(225, 251, 5):
    other = with_rack_at(height / 1000)
    run = other.cycle(samples=17)
    tilts = -np.degrees(run.orientation("upright"))
    shapes = linkage_shapes(other, run)
    shapes = [each for each in shapes if each.points[..., 2].min() > -0.2]  # not the jack
    wheel = run.position("W")[:, None] + carried(run, "upright", tyre)
    scenes[height] = Scene(
        [*shapes, Shape("trace", wheel, "grey", "tyre")],
        1000 * run.position("K")[:, 2],
        {"camber": tilts[:, 0], "toe": tilts[:, 2]},
    )
player = Player(
    scenes,
    "A wheel on two wishbones and a tie rod, moving up and down",
    x_label="wheel travel (mm)",
    y_label="angle (°)",
    parameter="height of R (mm)",
    start=245,
    view=(0.45, -0.6),
    seconds=3,
)
show("suspension", player, "A double-wishbone suspension, on a car's left side.")

# %% [markdown]
# Forces follow by virtual work, as in the plane. The jack's lever on the spring is the ratio of
# their speeds, and it also lifts the upright's weight.

# %%
(spring,), coil = suspension.loads, at["S"] - at["M"]
lever = -coil @ level.velocity("S")[0] / np.linalg.norm(coil)
push = spring.stiffness * (spring.free_length - np.linalg.norm(coil))
weight = 9.81 * suspension.links["upright"].mass * level.velocity("W")[0, 2]
held = suspension.sweep(0.5)
assert np.isclose(push * lever + weight, held.effort[0, 0])
lower, upper = (np.linalg.norm(held.reaction(ball, "upright")) for ball in "LU")
print(f"The jack holds {held.effort[0, 0]:.0f} N. L carries {lower:.0f} N, and U {upper:.0f} N.")
glue_text(
    lever=f"{lever:.3f}",
    push=f"{push:.0f}",
    weight=f"{weight:.0f}",
    jack=f"{held.effort[0, 0]:.0f}",
    lower=f"{lower:.0f}",
    upper=f"{upper:.0f}",
)

# %% [markdown]
# ## When the count fails
#
# We count six freedoms for each moving link, less three for each ball and five for each hinge, and
# set that beside the true mobility.


# %%
def counted(linkage):
    """Return the moving links, the balls, the hinges and the rods that can spin idly."""
    members = [set(link.points) for link in linkage.links.values()]
    shared = [len(one & other) for i, one in enumerate(members) for other in members[:i]]
    return len(members) - 1, shared.count(1), shared.count(2), sum(len(m) == 2 for m in members)


names = ["double-wishbone", "delta", "bennett", "bricard"]
machines = {name: mechlib.load(mechlib.example(name)) for name in names}
rows = [["Machine", "Links", "Balls", "Hinges", "Idle spins", "Count", "Mobility"]]
for machine in machines.values():
    count = int(np.dot(counted(machine), [6, -3, -5, -1]))
    assert machine.is_redundant == (count != machine.mobility)
    rows.append([machine.name, *map(str, (*counted(machine), count, machine.mobility))])
show_table(
    "counts", rows, "Moving links and joints, the freedoms that they suggest, and the truth."
)

# %% [markdown]
# Bennett's linkage moves because its sizes are special. Tilt one hinge a little, and it jams.

# %%
bennett = machines["bennett"]
tip = bennett.sweep(0).position("C2")[0]
try:
    bennett.replace(points={"C2": tip + np.array([0.05, 0, 0])})
except mechlib.MechanismError as refusal:
    print(refusal)
else:
    raise AssertionError("the tilted loop moves")

# %% [markdown]
# Bricard's loop of six hinges swings under its own weight. Nothing rubs, so its energy must stay.

# %%
times = np.linspace(0, 5, 101)
swing = machines["bricard"].simulate(times)
assert np.ptp(swing.energy) < 1e-7

# %% [markdown]
# The Delta robot's three motors, and the Stewart platform's six legs, each follow a sine wave.

# %%
phase = np.linspace(0, 2 * np.pi, 49)[:, None]
delta, stewart = machines["delta"], mechlib.load(mechlib.example("stewart"))
waves = phase + np.radians([0, 120, 240])
circling = delta.sweep(0.4 * np.sin(waves), 4 * np.cos(waves), -40 * np.sin(waves))
rocking = stewart.sweep(stewart.start[:6] + 0.12 * np.sin(phase + np.radians(60 * np.arange(6))))
assert circling.reachable.all()
assert rocking.reachable.all()

# %% tags=["hide-input", "nbval-ignore-output"]
rolling, degrees = bennett.sweep(phase, rates=1), np.degrees(phase[:, 0])
arms = linkage_shapes(delta, circling, traced=["P"], labels=False)
for shape in arms:  # more links than colours
    if shape.text[:-1] in ("left", "right"):
        shape.colour, shape.text = COLOURS["gold"], "rods"
    elif shape.text[:-1] == "arm":
        shape.colour = COLOURS[["orange", "green", "purple"][int(shape.text[-1]) - 1]]
loop = linkage_shapes(machines["bricard"], swing, labels=False)
for shape in loop:
    if shape.kind == "motor":  # it gives no torque
        shape.kind, shape.text = "axis", "hinge"
scenes = {
    "Bennett's linkage": Scene(
        linkage_shapes(bennett, rolling, labels=False),
        degrees,
        {"follower": np.linalg.norm(rolling.angular_velocity("follower"), axis=1)},
        y_label="speed, with the crank at 1 (rad/s)",
    ),
    "Bricard's linkage": Scene(
        loop,
        times,
        {"rod1": np.degrees(swing.angle("rod1"))},
        y_label="angle (°)",
    ),
    "Delta robot": Scene(
        arms,
        degrees,
        {f"arm{i + 1}": torque for i, torque in enumerate(circling.effort.T)},
        y_label="motor torque (N·m)",
    ),
    "Stewart platform": Scene(
        linkage_shapes(stewart, rocking, labels=False),
        degrees,
        {"the six legs": rocking.effort},
        y_label="push (N)",
    ),
}
for scene in scenes.values():
    scene.x = np.linspace(0, 100, len(scene.x))
player = Player(
    scenes,
    "Two loops of hinges, a Delta robot or a Stewart platform, moving",
    x_label="share of the run (%)",
    parameter="Machine",
    own_scales=True,
)
show(
    "gallery",
    player,
    "Four example files, each to its own scale. Bricard's linkage swings freely for 5 s. The Delta "
    "robot goes round in 0.63 s. The platform holds 100 N at one corner.",
)

# %% [markdown]
# ## Solutions to the exercises
#
# **The torque through a Hooke's joint.**

# %% tags=["hide-cell"]
braked = hooke.replace(loads=[mechlib.Torque("output", -100)]).sweep(turn).effort[:, 0]
assert np.allclose(braked, 100 * speeds[30])
print(f"{braked.min():.1f} to {braked.max():.1f} N·m")
glue_text(least_torque=f"{braked.min():.1f}", most_torque=f"{braked.max():.1f}")

# %% [markdown]
# **The Delta robot's platform.** We lengthen one rod by 1 mm.

# %% tags=["hide-cell"]
assert abs(circling.orientation("platform")).max() < 1e-6
home = delta.sweep([[0, 0, 0]])
length = np.linalg.norm(home.position("B1") - home.position("D1"))
faulty = delta.replace(lengths={"B1-D1": length + 0.001}).sweep(circling.inputs)
tilt = scipy.spatial.transform.Rotation.from_matrix(faulty.rotation("platform")).magnitude().max()
print(f"The platform turns by up to {np.degrees(tilt):.2f}°.")
glue_text(tilt=f"{np.degrees(tilt):.2f}")

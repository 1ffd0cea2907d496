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
# # What does the singularity do to the whole machine?
#
# A motor that is modelled alone cannot feel a singularity. Here all 20 joints move together, under
# the thesis's PID gains. We try its design and our better one, without a load and with one. Its
# links $c$ have no offsets here, which is [one reading of several](runs.ipynb#other-mountings).

# %%
from itertools import pairwise, product

import matplotlib.pyplot as plt
import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

import mechlib
from mechlib.claims import Ledger
from mechlib.drawing import Player, Scene, Shape, use_book_style
from mechlib.notebook import glue_text, show, show_table

use_book_style()

# %% [markdown]
# ## The machine
#
# These are the dimensions of Tables 5 and 7, in radians and millimetres. A leg is $(a, b, c)$ and
# its base, and the fourth has no link $c$. Change any, and run all cells for your own robot.
#
# The thesis gives no masses, so these are our assumption. Each link of a leg is a straight
# aluminium tube between its two hinges, 25 mm wide with a 2 mm wall. The platform and the hand have
# their centre at P. Motor 5 rides on its elbow.

# %%
arcs = (0.938802, 1.34815, 1.39626)  # α₁, α₂, β
legs = [(437, 431, 71, -271, -349), (540, 607, 74, 405, 42), (554, 648, 44, 493, 2)]
arm = (328, 241, 224, -224)
height, radius = 0.4, 0.15  # of P above the table, and of the wrist's sphere, in m
tube = 0.4  # kg/m
platform, platform_inertia, elbow_motor = 1.0, 0.005, 1.0  # kg, kg·m² about any axis, and kg

ledger = Ledger(
    "3450e4e8", arcs, legs, arm, height, radius, tube, platform, platform_inertia, elbow_motor
)

# %% [markdown]
# The better design is the one that [the design notebook](design.ipynb) found.

# %%
thesis = mechlib.PlanarSphericalRobot(arcs, np.divide(legs, 1000), np.divide(arm, 1000))
long_legs = [(637, 544, 200, -187, 186), (616, 539, 200, -156, -276), (649, 564, 200, 181, 183)]
better = mechlib.PlanarSphericalRobot(
    np.radians([51.2, 78, 80]),
    np.divide(long_legs, 1000),
    np.divide([233, 202, 224, -125], 1000),
    np.radians([11, 34, 159]),
)
designs = {"Thesis": thesis, "Better": better}

# %% [markdown]
# ## Twenty hinges
#
# The closed forms say where each hinge is. We call a leg's five A, B, C, V and W. The fourth leg
# gets a spherical leg like the others, at 270°. The legs lie 50 mm above each other.

# %%
Z, home = np.array([0, 0, 1.0]), np.zeros((1, 5))


def hinges(robot, poses):
    """Return a point on each hinge, (N, 4 legs, 5 hinges, 3), and the wrist's centre, (N, 3)."""
    state, (alpha1, alpha2, beta) = robot.solve(poses), robot.arcs
    w = Rotation.from_euler("xyz", poses[:, :3]).as_matrix() @ [-np.sin(beta), 0, np.cos(beta)]
    turn = mechlib.spherical_leg(w, alpha1, alpha2, 1).first
    v = np.sin(alpha1) * np.c_[np.sin(turn), -np.cos(turn), 0 * turn] + np.cos(alpha1) * Z
    axes = np.concatenate([state.axes, np.stack([v, w], axis=1)[:, None]], axis=1)
    centre = np.c_[poses[:, 3:], np.full(len(poses), height)]
    lower = state.joints @ np.eye(2, 3) + 0.05 * np.arange(4)[:, None, None] * Z
    return np.concatenate([lower, centre[:, None, None] - radius * axes], axis=2), centre


# %% [markdown]
# Two links that share two points are hinged. So each point gets a twin on its axis: above it, or
# on the way to P. For the thesis's design, this is the machine of `examples/rehab-robot.toml`.


# %%
def whole(robot, loads=()):
    """Return a design as a spatial linkage, sketched at the home pose."""
    (places,), (centre,) = hinges(robot, home)
    points, links = {"P": centre}, {}
    for leg, row in enumerate(places, 1):
        names = [f"{hinge}{leg}" for hinge in "ABCVW"]
        twins = [*row[:3] + 0.03 * Z, *row[3:] + (centre - row[3:]) / 5]
        for name, place, twin in zip(names, row, twins, strict=True):
            points |= {name: place, name + "x": twin}
        for link, (start, end) in zip("abcd", pairwise(names), strict=True):
            mass = tube * np.linalg.norm(points[end] - points[start])
            links[f"{link}{leg}"] = mechlib.Link([start, end, start + "x", end + "x"], mass)
    links["ground"] = [name for name in points if name[0] == "A"]
    held = [name for name in points if name[0] in "PW"]
    links["platform"] = mechlib.Link(held, platform, (0, 0, 0), [platform_inertia] * 3)
    links["motor5"] = mechlib.Link(["B4"], elbow_motor)
    drives = ["a1", "a2", "a3", "a4", mechlib.RelativeDrive("b4", "a4")]
    return mechlib.Linkage(points, links, drives, gravity=-9.81 * Z, loads=loads)


# %% [markdown]
# The motion is the third run of Table 10, in which the wrist swings by 0.6 rad about the vertical.
# Our patient resists that like a spring, and reaches the thesis's 1 N·m at the full swing.

# %%
stiffness = 1 / 0.6  # N·m/rad


def swing(times):
    return np.outer(0.6 * np.sin(0.1 * times), [0, 0, 1, 0, 0])


def resistance(poses):
    return -stiffness * poses.orientation("platform") * Z


patient = [mechlib.Torque("platform", resistance)]
free = {name: whole(robot) for name, robot in designs.items()}
loaded = {name: whole(robot, patient) for name, robot in designs.items()}
print({name: (each.mobility, each.is_redundant) for name, each in free.items()})

# %% [markdown]
# The linkage knows nothing of the closed forms. Given their motor angles, it must reach their
# poses. The patient must also add the torques that virtual work predicts.


# %%
def commands(robot, poses):
    """Return the motors' turns from the home pose."""
    angles = np.unwrap(robot.solve(np.vstack([home, poses])).motors, axis=0)
    return angles[1:] - angles[0]


def poses_of(motion):
    return np.c_[motion.orientation("platform"), motion.position("P")[:, :2]]


trial = np.linspace(home[0], [0.03, 0.05, -0.08, 0.005, -0.005], 6)
for name, robot in designs.items():
    without, under = (each[name].sweep(commands(robot, trial)) for each in (free, loaded))
    per_moment = robot.solve(trial).efforts([0, 0, 1, 0, 0])
    assert abs(poses_of(under) - trial).max() < 1e-9
    assert abs(under.effort - without.effort - stiffness * trial[:, 2:3] * per_moment).max() < 1e-8

# %% [markdown]
# ## Under PID control
#
# These are the thesis's gains $(p, i, d)$, which we read as N·m, radians and seconds, and its
# motors' limits. Those of motors 1 to 3 are very soft. So we also try a stiff set, in which they
# borrow motor 4's gains.

# %%
soft = np.array([(1.35, 0.95, 0.31)] * 3 + [(37.05, 21.62, 14.11), (59.59, 331.09, 2.38)]).T
stiff = soft[:, [3, 3, 3, 3, 4]]
limits = np.array([4, 4, 4, 12, 8])
times = np.linspace(0, 6, 41)


def controlled(robot, linkage, gains):
    target = CubicSpline(times, commands(robot, swing(times)))
    pid = mechlib.PID(lambda t: (target(t), target(t, 1)), *gains, limit=limits)
    return linkage.simulate(times, effort=pid, tolerance=1e-5)


motions = {}
for name, robot in designs.items():
    motions[name, "free"] = controlled(robot, free[name], soft)
    motions[name, "loaded"] = controlled(robot, loaded[name], stiff)

# %% [markdown]
# The wrist's error is the angle of the turn from the wanted orientation to the real one. The sign
# of the sine from $c$ to $b$ says on which side of the singularity leg 1 is.


# %%
def wrist_error(poses, wanted):
    real, goal = (Rotation.from_euler("xyz", each[:, :3]) for each in (poses, wanted))
    return np.degrees((goal.inv() * real).magnitude())


found = {}
for (name, case), motion in motions.items():
    robot, poses = designs[name], poses_of(motion)
    assert abs(commands(robot, poses) - motion.inputs).max() < 1e-8
    found[name, case] = wrist, motor, torque, sine = (
        wrist_error(poses, swing(times)).max(),
        np.degrees(abs(motion.inputs - commands(robot, swing(times))).max()),
        abs(motion.effort).max(),
        robot.solve(poses).coupling[:, 0],
    )
    print(f"{name}, {case}: the wrist errs by {wrist:.0f}°, and the sine ends at {sine[-1]:.1f}")

# %% [markdown]
# With no load, the thesis's design passes the singularity. Under the load it never gets there:
# the sine keeps its sign. The motors still reach their angles, far below their limits, but the
# wrist is then in the other assembly mode.

# %% tags=["hide-input"]
asked = thesis.solve(swing(times)).coupling[:, 0]
real, goal = np.degrees([poses_of(motions["Thesis", "loaded"])[-1, :3], swing(times)[-1, :3]])
wrist, motor, torque, sine = found["Thesis", "loaded"]
assert ledger.own or asked[0] < 0 < min(asked[-1], found["Thesis", "free"][3][-1])
assert ledger.own or (sine.max() < 0 and wrist > 100 * motor and torque < limits.min() / 10)
glue_text(
    crossing=f"{np.interp(0, asked, times):.1f}",
    free_wrist=f"{found['Thesis', 'free'][0]:.0f}",
    free_torque=f"{found['Thesis', 'free'][2]:.2f}",
    loaded_wrist=f"{wrist:.0f}",
    loaded_motor=f"{motor:.1f}",
    loaded_torque=f"{torque:.1f}",
    better_wrist=f"{found['Better', 'loaded'][0]:.1f}",
    real_yaw=f"{real[2]:.0f}",
    wanted_yaw=f"{goal[2]:.0f}",
)


# %% tags=["hide-input", "nbval-ignore-output"]
def scene(name, case, note):
    robot, motion = designs[name], motions[name, case]

    def through(*points):
        return np.stack([motion.position(point) for point in points], axis=1)

    shapes = [Shape("plate", through("W1", "W2", "W3", "W4"), "green", "platform and hand")]
    for leg, colour in enumerate(["blue", "orange", "purple", "gold"], 1):
        a, b, c, v, w = (f"{hinge}{leg}" for hinge in "ABCVW")
        foot = through(a) * [1, 1, 0] - 0.05 * Z
        shapes += [
            Shape("link", np.hstack([foot, through(a, b, c, v, w)]), colour, f"leg {leg}"),
            Shape("motor", np.hstack([foot, foot + 0.06 * Z]), text="motor"),
            Shape("motor" if leg == 4 else "axis", through(b, b + "x")),
            *(Shape("axis", through(each, each + "x"), text="joint") for each in (c, v, w)),
        ]
    poses, centre = poses_of(motion), through("P")
    for each, colour, text in [(swing(times), "red", "hand, wanted"), (poses, "green", "hand")]:
        pointer = Rotation.from_euler("xyz", each[:, :3]).apply([0.4, 0, 0])[:, None]
        shapes.append(Shape("arrow", np.hstack([centre, centre + pointer]), colour, text))
    shapes.append(Shape("tag", np.hstack([centre, centre + 0.06 * Z]), text="P"))
    sines = {"leg 1": found[name, case][3], "wanted": robot.solve(swing(times)).coupling[:, 0]}
    plots = {
        "sine from c to b": sines | {"singular": 0 * times},
        "motor's torque (N·m)": {f"leg {leg + 1}": motion.effort[:, leg] for leg in range(3)},
    }
    errors = {"hand": wrist_error(poses, swing(times))}
    colours = {"wanted": "red", "singular": "grey"}
    return Scene(shapes, times, errors, colours=colours, note=note, plots=plots)


scenes = {
    f"{name}, {label}": scene(name, case, note)
    for name in designs
    for case, label, note in [
        ("free", "no load", "With the thesis's gains."),
        ("loaded", "patient resists", "With the stiff gains."),
    ]
}
player = Player(
    scenes,
    "The simulated robot turns its platform, beside an arrow that shows the wanted direction",
    x_label="time (s)",
    y_label="wrist's error (°)",
    parameter="design and load",
    seconds=6,
    view=(0.6, -1.2),
    start="Thesis, patient resists",
)
show(
    "player",
    player,
    "All 20 joints under PID control. The green arrow is fixed in the platform, and should stay on "
    "the red one. The singularity is where the sine is zero. The thesis's design has no offsets, "
    "and the arcs are straight tubes here.",
)

# %% [markdown]
# ## A second method
#
# The closed forms give a quicker model, which shares no dynamics with the first. Its coordinates
# are the pose $x$. Two point masses stand exactly for each tube, and six for the platform.


# %%
def point_masses(robot, poses):
    """Return their places, (N, 39, 3), and their masses, (N, 39)."""
    places, centre = hinges(robot, poses)
    starts, spans = (
        each.reshape(-1, 16, 3) for each in (places[:, :, :4], np.diff(places, axis=2))
    )
    gauss = [starts + (0.5 + side / np.sqrt(12)) * spans for side in (-1, 1)]
    halves = tube * np.linalg.norm(spans, axis=-1) / 2
    spokes = Rotation.from_euler("xyz", poses[:, :3]).as_matrix().mT
    spokes *= np.sqrt(1.5 * platform_inertia / platform)
    points = [*gauss, centre[:, None] + spokes, centre[:, None] - spokes, places[:, 3, 1:2]]
    others = np.tile([platform / 6] * 6 + [elbow_motor], (len(poses), 1))
    return np.hstack(points), np.hstack([halves, halves, others])


# %% [markdown]
# Virtual work then gives $M\ddot x + h = B\tau + f$. Here $h$ holds the weights and the terms in
# the speeds, and $B = (\partial q/\partial x)^\mathsf{T}$. We take the derivatives by differences.


# %%
def wrapped(angles):
    return (angles + np.pi) % (2 * np.pi) - np.pi


def equation(robot, x, speed, small=1e-4):
    """Return M, h, B and the motors' angles, for N poses and speeds."""
    ways = np.hstack([np.tile(np.eye(5), (len(x), 1, 1)), speed[:, None]])
    near = (x[:, None] + small * np.hstack([ways, -ways, 0 * ways[:, :1]])).reshape(-1, 5)
    places, masses = point_masses(robot, near)
    r, q = places.reshape(len(x), 13, -1), robot.solve(near).motors.reshape(-1, 13, 5)
    slope = (r[:, :5] - r[:, 6:11]) / (2 * small)
    weighted = slope * masses[12::13, None].repeat(3, axis=-1)
    bend = (r[:, 5] + r[:, 11] - 2 * r[:, 12]) / small**2 + np.tile(9.81 * Z, 39)
    leverage = wrapped(q[:, :5] - q[:, 6:11]) / (2 * small)
    return weighted @ slope.mT, (weighted @ bend[..., None])[..., 0], leverage, q[:, 12]


# %% [markdown]
# Newmark's rule, in the hidden cell, steps many runs at once. It takes the $p$ and $d$ terms
# implicitly, which keeps long steps stable. A run ends when the wrist is out of reach, or a whole
# radian off.


# %% tags=["hide-input"]
def quick_runs(robot, wanted, step, gains, scale, spring):
    """Follow (times, N, 5) poses. Each run has its gains, scale of the masses and patient."""
    angles = robot.solve(wanted.reshape(-1, 5)).motors.reshape(wanted.shape)
    rates = np.gradient(np.unwrap(angles, axis=0), step, axis=0)
    (p, i, d), x = gains.swapaxes(0, 1), wanted[0]
    speed, integral, lost, path = 0 * x, 0 * x, np.zeros((len(x), 1), bool), []
    for count, (goal, angle, rate) in enumerate(zip(wanted, angles, rates, strict=True)):
        lost |= ~(abs(x - goal) < 1).all(axis=1, keepdims=True)
        x, speed = np.where(lost, 0, x), np.where(lost, 0, speed)
        M, h, B, q = equation(robot, x, speed)
        M, error = scale[:, None, None] * M, wrapped(angle - q)
        about_z = np.outer(-np.sin(x[:, 1]), np.eye(5)[0]) + np.eye(5)[2]
        force = (-spring[:, None] * x[:, 2:3] * about_z - scale[:, None] * h)[..., None]
        torque = p * error + i * (integral + step / 2 * error)
        torque = (torque + d * (rate - (speed[:, None] @ B)[:, 0]))[..., None]
        share = step if count else step / 2  # the speeds belong halfway between the poses
        relief = share * (d / 2 + p * step / 4)[..., None] * B.mT
        torque -= relief @ np.linalg.solve(M + B @ relief, B @ torque + force)
        torque = np.clip(torque, -limits[:, None], limits[:, None])
        path.append(np.where(lost, np.nan, x))
        speed = speed + share * np.linalg.solve(M, B @ torque + force)[..., 0]
        x, integral = x + step * speed, integral + step * error
    return np.stack(path, axis=1)


# %% [markdown]
# We run one whole swing, of 63 s. First come both sets of gains, with and without the patient, at
# half, once and twice our masses. Then come all 15 runs of Table 10, with the thesis's gains and no
# load. Each starts at rest at its corner, so we leave out the slow ramp that leads there.

# %%
step = 0.05
long = np.arange(0, 20 * np.pi, step)
corners = 0.12 * np.array([(0, 0), (1, -1), (1, 1), (-1, -1), (-1, 1)])
table10 = [
    np.c_[np.outer(np.sin(0.1 * long), amplitudes), np.tile(corner, (len(long), 1))]
    for corner, amplitudes in product(corners, np.diag([0.4, 0.5, 0.6]))
]
cases = [*product([0, stiffness], [soft, stiff], [0.5, 1, 2]), *[(0, soft, 1)] * 15]
springs, gains, scales = map(np.array, zip(*cases, strict=True))
wanted = np.stack([swing(long)] * 12 + table10)
paths, worst = {}, {}
for name, robot in designs.items():
    paths[name] = quick_runs(robot, wanted.swapaxes(0, 1), step, gains, scales, springs)
    errors = wrist_error(np.nan_to_num(paths[name]).reshape(-1, 5), wanted.reshape(-1, 5))
    is_lost = np.isnan(paths[name]).any(axis=(1, 2))
    worst[name] = np.where(is_lost, np.inf, errors.reshape(len(cases), -1).max(axis=1))

# %% [markdown]
# Four of these runs begin as the four above. The two models must agree on the wrist's orientation.

# %%
agreement = 0.1  # degrees
for (name, case), motion in motions.items():
    quick = paths[name][{"free": 1, "loaded": 10}[case], : 3 * len(times) : 3]
    assert ledger.own or wrist_error(quick, poses_of(motion)).max() < agreement
glue_text(agreement=str(agreement))

# %% tags=["hide-input"]
LOST = 30  # degrees


def written(errors):
    return " / ".join("lost" if error > LOST else f"{error:.{int(error < 5)}f}" for error in errors)


varied = {name: each[:12].reshape(4, 3) for name, each in worst.items()}
labels = product(["No load", "Patient"], ["thesis's gains", "stiff gains"])
rows = zip(map(", ".join, labels), *(map(written, each) for each in varied.values()), strict=True)
show_table(
    "errors",
    [["", *designs], *rows],
    "The wrist's largest error in one whole swing about the vertical, in degrees, with half / once "
    f"/ twice our masses. A wrist that errs by more than {LOST}° is lost.",
)
assert ledger.own or varied["Thesis"][2:].min() > LOST > 10 * varied["Better"][3].max()
assert ledger.own or varied["Better"][2].min() > LOST > 10 * varied["Thesis"][1].max()

# %% tags=["hide-input"]
numbers = np.arange(1, 16)
crosses = np.array([np.ptp(np.sign(thesis.solve(run).coupling), axis=0).any() for run in table10])
heights = {name: each[12:] for name, each in worst.items()}
figure, axes = plt.subplots(figsize=(5, 3.2))
for chosen, fill, text in [(crosses, "C4", "crosses a"), (~crosses, "none", "crosses no")]:
    places, label = (numbers[chosen], heights["Thesis"][chosen]), f"Thesis: {text} singularity"
    axes.plot(*places, "o", color="C4", markerfacecolor=fill, label=label)
axes.plot(numbers, heights["Better"], "s", color="C0", label="Better")
axes.set(xlabel="run of the thesis's Table 10", ylabel="wrist's largest error (°)", xticks=numbers)
axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
show(
    "runs",
    figure,
    "The 15 test motions of the whole machine, with the thesis's gains and no load. Its design has "
    "no offsets. Each run is one swing, without the ramp before it. Run 5 crosses a singularity "
    "only on that ramp.",
    alt="The better design's errors all lie near zero. Most of the thesis design's lie far above.",
)
ramp = thesis.solve(np.linspace(home[0], table10[4][0], 200)).coupling
assert ledger.own or (np.ptp(np.sign(ramp), axis=0).any() and not crosses[4])
assert ledger.own or (worst["Better"][12:] < worst["Thesis"][12:]).all()
assert ledger.own or (worst["Thesis"][12:][~crosses] > 5).all()
glue_text(
    astray=str((worst["Thesis"][12:] > 5).sum()), better_worst=f"{worst['Better'][12:].max():.1f}"
)

# %% [markdown]
# ## Why the soft gains fail
#
# One PID loop on an inertia $I$ has the characteristic equation $Is^3 + ds^2 + ps + i = 0$, which
# is stable only if $I < pd/i$. The motors feel the inertia $B^{-1}MB^{-\mathsf T}$. Motors 1 to 3
# have equal gains, so with P held, the largest eigenvalue of their part stands for $I$.

# %%
p, i, d = soft[:, 0]
felt = {}
for name, robot in designs.items():
    M, _, B, _ = equation(robot, home, 0 * home)
    inverse = np.linalg.inv(B[0])
    felt[name] = np.linalg.eigvalsh((inverse @ M[0] @ inverse.T)[:3, :3]).max()
    print(f"{name}: {felt[name]:.2f} kg·m² at home, against a bound of {p * d / i:.2f}")
assert ledger.own or felt["Better"] < p * d / i < felt["Thesis"]
glue_text(
    bound=f"{p * d / i:.2f}", felt=f"{felt['Thesis']:.0f}", better_felt=f"{felt['Better']:.2f}"
)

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
# # Why a 5R?
#
# Dede and co-workers need a small, fast stage with two freedoms. They count the possible chains,
# keep two, and choose the one with five revolute joints. We retrace each step.


# %%
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from scipy.optimize import minimize

import mechlib
from mechlib.claims import Ledger, close_to, holds
from mechlib.drawing import Diagram, Player, Scene, Shape, Sketch, use_book_style
from mechlib.notebook import glue_text, show

use_book_style()

# %% [markdown]
# ## The machine
#
# The paper gives no sizes, so these are [assumed](../../book/lasercutter.md#what-we-assume), in
# metres and kilograms. Change any, and run all cells for your own stage.

# %%
link, lever, square_side = 0.15, 0.06, 0.1  # each link, a counterweight's arm, the work area
head_mass, forearm_mass = 3.0, 0.3

ledger = Ledger("1d2e6842", link, lever, square_side, head_mass, forearm_mass)

# %% [markdown]
# Two legs meet at the tip. In the 5R their motors stand a distance $a_1$ apart on the $y$ axis.

# %%
theta1, theta2, phi1, phi2, x, y, a1, r, s1, s2 = sp.symbols("theta1:3 phi1:3 x y a1 r s1:3")


def along(angle):
    return sp.Matrix([sp.cos(angle), sp.sin(angle)])


def reaching_tip(elbows, motors, parameters):
    legs = [
        elbow + r * along(phi) - sp.Matrix([x, y])
        for elbow, phi in zip(elbows, (phi1, phi2), strict=True)
    ]
    return mechlib.Mechanism([*legs[0], *legs[1]], motors, [phi1, phi2, x, y], parameters)


A0, B0 = sp.Matrix([0, a1 / 2]), sp.Matrix([0, -a1 / 2])
A, B = A0 + r * along(theta1), B0 + r * along(theta2)
five_r = reaching_tip([A, B], [theta1, theta2], {r: link, a1: 0})
# %% [markdown]
# ## Counting the chains
#
# One loop with two freedoms has five joints, each revolute (R) or prismatic (P). More than two P
# joints would let links slide on their own.


# %%
every = ["".join(joints) for joints in product("RP", repeat=5)]
allowed = [chain for chain in every if chain.count("P") <= 2]


def up_to_mirroring(chains):
    return sorted({max(chain, chain[::-1]) for chain in chains}, reverse=True)


print(len(every), "chains;", len(allowed), "allowed;", len(up_to_mirroring(allowed)), "distinct")
glue_text(allowed=str(len(allowed)), distinct=str(len(up_to_mirroring(allowed))))
# %% tags=["hide-input"]
ledger.claim(
    "lasercutter.chain-count",
    "§2",
    "There are 32 five-joint chains. That is the count before the limit of two P joints.",
    holds(
        "32 with at most two P joints",
        len(allowed) == 32,
        f"with that limit there are {len(allowed)}, or {len(up_to_mirroring(allowed))} up to "
        "mirroring",
    ),
    correction=[holds("any number of P joints", len(every) == 32, f"{len(every)} chains")],
    printed="at most two joints can be prismatic, and there are 32 such mechanisms",
    using="the count refers to the sentence just before it, on the P joints. If it refers to all "
    "five-joint chains, it is right as it stands",
)


# %% [markdown]
# The paper's rules ask that both ground joints and every P joint be actuated. With two motors, that
# leaves P joints only at the ground. Its list of six follows from a looser rule.


# %%
literal = up_to_mirroring(chain for chain in allowed if "P" not in chain[1:4])
looser = up_to_mirroring(c for c in allowed if c[2] == "R" and "PP" not in (c[:2], c[3:]))
looser


# %% tags=["hide-input", "nbval-ignore-output"]
def leg_shapes(joints, side):
    """Return a leg from the ground to the tip, for its two joints from the ground up."""
    base, elbow, tip = np.array([(0.75, 0), (1.2, 1), (0, 1.9)]) * [side, 1]
    if joints == "RR":
        parts = [Shape("pivot", [base]), Shape("motor", [base], text="motor")]
        parts += [Shape("link", [base, elbow], "blue", "link"), Shape("link", [elbow, tip], "blue")]
        return [*parts, Shape("joint", [base, elbow], text="revolute joint")]
    if joints == "RP":
        parts = [Shape("pivot", [base]), Shape("link", [base, tip], "blue"), Shape("joint", [base])]
        return [*parts, Shape("slider", [(base + tip) / 2, tip], "orange", "driven slide")]
    rail = [base * 0.2, base * 1.8]
    parts = [Shape("link", rail), Shape("slider", [base, rail[1]], "orange")]
    return [*parts, Shape("link", [base, tip], "blue"), Shape("joint", [base])]


panels = {
    chain: leg_shapes(chain[:2], -1) + leg_shapes(chain[:2:-1], 1) + [Shape("joint", [(0, 1.9)])]
    for chain in looser
}
show(
    "chains",
    Diagram(panels, "Two legs that meet at a tip, with revolute joints and slides"),
    "The six candidates. The letters name the joints from the left foot over the tip to the right.",
)

# %% tags=["hide-input"]
printed = up_to_mirroring(["RRRRR", "RRRPR", "RRRRP", "RPRRP", "RPRPR", "PRRRP"])
# %% tags=["hide-input"]
ledger.claim(
    "lasercutter.six-chains",
    "§2",
    "The selection rules leave six chains. They do if each leg has one actuator, at either joint.",
    holds("six, by the four rules", literal == printed, f"the rules leave {', '.join(literal)}"),
    correction=[
        holds(
            "one actuator per leg and an R between the legs", looser == printed, ", ".join(looser)
        )
    ],
    printed="the fixed joints and any P joints are actuated, mirror images count once, and no "
    "actuator carries another. That leaves RRRRR, RRRPR, RRRRP, RPRRP, RPRPR and PRRRP",
    using="the rules as worded. The paper also underlines joints in each name, which our copy has "
    "mostly lost",
)


# %% [markdown]
# ## The 5R's workspace
#
# We map the reach of the tip on a grid, without telling the solver its shape. It should be where
# two discs overlap.


# %%
def mapped(mechanism, points, guess):
    start = mechanism.assemble(guess, driven=[x, y])
    return mechlib.map_workspace(mechanism, [x, y], points, start=start)


ticks = link * np.linspace(-31, 31, 44) / 15
grid = np.stack(np.meshgrid(ticks, ticks), axis=-1)
guess = [0.8, -0.8, -0.8, 0.8, 4 * link / 3, 0]
maps, exact = {}, []
for apart in link * np.array([0, 2, 4]) / 3:
    maps[apart] = mapped(five_r.with_parameters({a1: apart}), grid, guess)
    distances = [np.hypot(grid[..., 0], grid[..., 1] + side * apart / 2) for side in (1, -1)]
    exact.append((maps[apart].reachable == (np.maximum(*distances) < 2 * link)).all())

# %% [markdown]
# That overlap is a lens, whose area has a closed form. It shrinks as soon as the motors part.

# %%
lens = 8 * r**2 * sp.acos(a1 / (4 * r)) - a1 / 2 * sp.sqrt(16 * r**2 - a1**2)
areas = [float(lens.subs({r: link, a1: apart})) for apart in maps]
counted = [each.reachable.sum() * np.diff(ticks)[0] ** 2 for each in maps.values()]
assert np.allclose(counted, areas, rtol=0.03)
np.round(areas, 3)

# %% [markdown]
# Each leg also has a closed form, which is quick enough for a smooth picture. It must agree with
# the map.


# %%
def conditioning(points, apart):
    legs = mechlib.planar_leg(
        points[..., None, :] - [(0, apart / 2), (0, -apart / 2)], link, link, [-1, 1]
    )
    return mechlib.inverse_condition(legs.row / legs.gain[..., None])


for apart, found in maps.items():
    assert np.allclose(conditioning(grid, apart), found.conditioning, equal_nan=True)

centre = round(np.sqrt(2) * link, 3)
openings = np.radians([30, 90, 120])
on_axis = np.column_stack([2 * link * np.cos(openings / 2), 0 * openings])
slopes = np.tan(openings / 2)
assert np.allclose(conditioning(on_axis, 0), np.minimum(slopes, 1 / slopes))

# %% tags=["hide-input"]
figure, panels = plt.subplots(1, 2, figsize=(5, 3.4), sharex=True, sharey=True)
across, upward = np.meshgrid(*[np.sin(np.linspace(-1.56, 1.56, 110))] * 2)
for axes, apart in zip(panels, list(maps)[:2], strict=True):
    # The grid is fitted to the edge of the workspace, so that the edge comes out smooth.
    ys = upward * (2 * link - apart / 2)
    xs = across * np.sqrt(4 * link**2 - (abs(ys) + apart / 2) ** 2)
    field = conditioning(np.stack([xs, ys], axis=-1), apart)
    bands = axes.contourf(1000 * xs, 1000 * ys, field, np.linspace(0, 1, 6), cmap="viridis")
    axes.plot([0, 0], [500 * apart, -500 * apart], "^", color="#f4f4f4", mec="#333")
    axes.set(title=f"a₁ = {1000 * apart:.0f} mm", xlabel="x (mm)", aspect=1)
    axes.grid(False)
corner = 1000 * (np.array([centre, 0]) - square_side / 2)
panels[0].add_patch(
    plt.Rectangle(corner, 1000 * square_side, 1000 * square_side, fill=False, color="C4")
)
panels[0].set_ylabel("y (mm)")
figure.colorbar(bands, ax=panels, label="conditioning", location="bottom", shrink=0.7)
show(
    "workspace",
    figure,
    "Reach and conditioning of the 5R, with its motors (triangles) together and apart. The red "
    "square is our work area. Both elbows bend as they do there, so the second map is lopsided.",
    alt="A disc with a bright ring, and a smaller lens shape with dark bands across it.",
)
# %% tags=["hide-input"]
ledger.claim(
    "lasercutter.workspace",
    "§2",
    "The workspace is where both arms reach, and is largest with both motors on one axis.",
    holds(
        "the intersection of two discs",
        all(exact),
        "every point of a mapped grid agrees with the two discs",
    ),
    holds(
        "largest for a₁ = 0",
        areas[0] > areas[1] > areas[2],
        "{:.3f}, {:.3f} and {:.3f} m² for a₁ = {:g}, {:g} and {:g} m".format(*areas, *maps),
    ),
    printed="the workspace is the intersection of two circles (after Feng et al.), and a symmetric "
    "5R's is largest with concurrent fixed axes (after Liu et al.)",
    using=f"four links of {link:g} m",
)


# %% [markdown]
# ## 5R or PRRRP?
#
# We first put the rival's two carriages on one rail. We make each machine cover the same square. In
# both, the conditioning is the tangent of half the angle between the forearms, or its inverse. So
# it is at least $k$ if the head's greatest distance is at most $1/k$ times its least. For the 5R
# that is the distance from the motors, and for the PRRRP from the rail.

# %%
carriages = [sp.Matrix([0, s1]), sp.Matrix([0, s2])]
prrrp = reaching_tip(carriages, [s1, s2], {r: link})
half = square_side / 2
square = np.stack(np.meshgrid(*[np.linspace(-half, half, 21)] * 2), axis=-1)


def smallest(name, k):
    """Return the shortest link that gives the conditioning k, and the square's distance."""
    if name == "PRRRP":
        near = square_side * k / (1 - k)
        return near * np.hypot(1, k) / k, near + half
    near = max(np.roots([1 / k**2 - 1, -2 * square_side, -(square_side**2) - half**2]))
    return near * np.hypot(1, k) / (2 * k), near + half


# %% [markdown]
# A map of each such machine confirms its conditioning, and gives the rectangle that its joints
# sweep.


# %%
def swept_area(name, k):
    length, middle = smallest(name, k)
    mechanism, joints, motor = {
        "5R": (five_r, [A0, A, B], 0.8),
        "PRRRP": (prrrp, carriages, 0.7 * length),
    }[name]
    machine = mechanism.with_parameters({r: length})
    found = mapped(machine, square + np.array([middle, 0]), [motor, -motor, -0.8, 0.8, middle, 0])
    assert np.isclose(found.conditioning.min(), k)
    swept = machine.evaluate([list(joint) for joint in [*joints, (x, y)]], found.q)
    return np.ptp(swept.reshape(-1, 2), axis=0).prod()


levels = np.arange(2, 8) / 10
fits = {name: np.array([swept_area(name, k) for k in levels]) for name in ("5R", "PRRRP")}
size_ratios = fits["PRRRP"] / fits["5R"]
print("The PRRRP's area over the 5R's:", size_ratios.round(1))

# %% [markdown]
# The paper also names parallel rails. We put them at $y = \pm w$, either side of the square, and
# search for the $w$ and the link that take least room. A carriage moves at $\dot x + t\dot y$,
# where $t$ is its link's slope. Lengths here are in sides of the square.


# %%
def parallel_area(k):
    heights = np.linspace(0, 0.5, 11)[:, None]

    def margins(sizes):
        rises = heights - [sizes[0], -sizes[0]]
        slopes = rises / np.sqrt(np.maximum(sizes[1] ** 2 - rises**2, 1e-9))
        return mechlib.inverse_condition(np.stack([np.ones_like(slopes), slopes], axis=-1)) - k

    def area(sizes):
        return 2 * sizes[0] * (1 + np.sqrt(abs(sizes[1] ** 2 - (sizes[0] - 0.5) ** 2)))

    limits = {"bounds": [(0.5, 9), (1, 19)], "constraints": {"type": "ineq", "fun": margins}}
    found = minimize(area, [2, 3.2], tol=1e-10, **limits)
    assert found.success
    return found.fun * square_side**2


fits["PRRRP, one rail"] = fits.pop("PRRRP")
fits["PRRRP, parallel rails"] = np.array([parallel_area(k) for k in levels])
parallel_ratios = fits["PRRRP, parallel rails"] / fits["5R"]
print("With parallel rails:", parallel_ratios.round(2))
glue_text(size_ratio=f"{size_ratios[3]:.1f}", parallel_ratio=f"{parallel_ratios[3]:.1f}")

# %% tags=["hide-input"]
ledger.claim(
    "lasercutter.compactness",
    "§2",
    "A 5R covers a square work area in less room than a PRRRP. That depends on the PRRRP's rails.",
    holds(
        "one rail",
        (size_ratios > 1).all(),
        f"for a conditioning of 0.2 to 0.7, a PRRRP on one rail needs {size_ratios.min():.1f} to "
        f"{size_ratios.max():.1f} times the room",
    ),
    holds(
        "parallel rails",
        (parallel_ratios < 1).any(),
        f"one on parallel rails needs {parallel_ratios.min():.1f} to {parallel_ratios.max():.1f} "
        "times",
    ),
    printed="a fairly compact 5R does the task of a larger PRRRP (after Sun, Cheung and Lou)",
    assuming="room is the rectangle that the joints sweep, for the same worst conditioning; the 5R "
    "has equal links and its motors on one axis",
)

# %% tags=["hide-input"]
figure, axes = plt.subplots()
for name, fit in fits.items():
    axes.plot(fit, levels, "o-", label=name)
axes.set(xlabel="swept rectangle (m²)", ylabel="worst conditioning")
axes.legend()
show(
    "comparison",
    figure,
    "Size against conditioning over one square work area. Each dot is one design.",
    alt="Three rising curves. That of the PRRRP on one rail lies well to the right of the others.",
)


# %% [markdown]
# ## Holding the head's orientation
#
# The final design parts the motors and the front joints by the same distance, which makes room for
# the head. That adds a freedom, and two parallelograms along one arm take it away again. We give
# every link its own angle, and let the loops decide.


# %%
psi, chi, p1, p2, w = sp.symbols("psi chi p1 p2 w")
up = sp.pi / 2
C, D = A + r * along(phi1), B + r * along(phi2)
F0, F, G = A0 + w * along(up), A + w * along(up + chi), C + w * along(up + psi)
loops = [*(D + a1 * along(up + psi) - C), *(F0 + r * along(p1) - F), *(F + r * along(p2) - G)]
sizes = {r: link, a1: 0.5 * link, w: 0.3 * link}
six_r = mechlib.Mechanism(loops, [theta1, theta2], [phi1, phi2, psi, chi, p1, p2], sizes)
head = (C + D) / 2

# %% [markdown]
# At random motor angles, the head's angle $\psi$ stays zero and its centre is where the 5R's tip
# is.

# %%
motors = np.array([0.8, -0.8]) + np.random.default_rng(0).uniform(-0.45, 0.45, (40, 2))
start = six_r.assemble([0.8, -0.8, -0.7, 0.7, 0.1, 0.1, 0.7, -0.7])
poses = six_r.sweep(motors, start=start).q
plain = five_r.sweep(motors, start=five_r.assemble(guess)).q
# %% tags=["hide-input"]
ledger.claim(
    "lasercutter.orientation",
    "§2, Table 1",
    "The 6R with parallelograms keeps the head's orientation, and moves it as the 5R does.",
    close_to("the head's turn and zero", 0, poses[:, 4], 1e-10),
    close_to("its centre and the 5R's tip", plain[:, 4:], six_r.evaluate(list(head), poses), 1e-10),
    close_to("the turn of a head on the 5R's forearm, and θ₂", motors[:, 1], plain[:, 2], 1e-10),
    printed="the head's orientation is fixed in the 6R with parallelograms, and variable in the "
    "5R. §4 takes the 5R for the 6R without loss of generality",
    using="our lengths, at 40 random poses",
)


# %% [markdown]
# ## The stage at work
#
# The head goes round a circle at 6 g. We add two counterweights, as the [next
# notebook](balancing.ipynb) explains.

# %%
spin = np.sqrt(6 * 9.81 / half)
times = np.linspace(0, 2 * np.pi / spin, 1441)
circle = [
    half * (1j * spin) ** k * np.exp(1j * (spin * times + 1)) + centre * (k == 0) for k in range(3)
]
path = [np.column_stack([each.real, each.imag]) for each in circle]
tip_motion = five_r.sweep(*path, start=plain[0], driven=[x, y])
states = [each[:, :2] for each in (tip_motion.q, tip_motion.rates, tip_motion.accelerations)]
motion = six_r.sweep(*states, start=start)

m_B = sp.Symbol("m_B")
rear = [A0 - lever * along(theta1), B0 - lever * along(theta2)]
masses = [(head_mass, head), (forearm_mass, (A + C) / 2), (forearm_mass, (B + D) / 2)]
masses += [(m_B, place) for place in rear]
weighted = mechlib.Mechanism(loops, six_r.actuated, six_r.passive, sizes | {m_B: 0})
dynamics = mechlib.Dynamics(weighted, [mechlib.Body(*each) for each in masses])

# %% tags=["hide-input", "nbval-ignore-output"]
frames = slice(None, None, 20)  # the peaks take all the samples, and the picture these
points = {"A0": A0, "B0": B0, "F0": F0, "A": A, "B": B, "C": C, "D": D, "F": F, "G": G}
points |= {"M1": rear[0], "M2": rear[1]}
groups = {
    ("gold", "parallelograms"): [["F0", "F"], "AF", "FG"],
    ("blue", "arms"): [["M1", "A"], ["M2", "B"]],
    ("orange", "forearms"): ["AC", "BD"],
    ("green", "head"): ["DG"],
}
links, colours, legend = {}, {}, {}
for (colour, name), members in groups.items():
    for ends in members:
        links[str(ends)], colours[str(ends)], legend[str(ends)] = ends, colour, name
shapes = Sketch(points, links, colours, motors=["A0", "B0"], legend=legend).shapes(
    six_r, motion.q[frames], labels=False
)
shapes += [Shape("pivot", [six_r.evaluate(list(F0), start)])]
shapes += [Shape("joint", path[0][frames, None]), Shape("guide", path[0][frames], text="cut")]

# %% tags=["hide-input", "nbval-ignore-output"]
full = link * (head_mass + 1.5 * forearm_mass) / lever
ends, scenes = six_r.evaluate([list(place) for place in rear], motion.q[frames]), {}
for share in np.linspace(0, 1.25, 11):
    machine = dynamics.with_parameters({m_B: share * full})
    force = mechlib.shaking(machine, motion).force
    radius = 0.17 * link * np.sqrt(share)
    discs = [Shape.disc(ends[:, i], radius, "purple", "counterweights") for i in (0, 1) if share]
    tail = np.broadcast_to([0, 0], force.shape)
    size = 0.9 * link / (6 * 9.81 * (head_mass + 1.5 * forearm_mass))
    arrow = Shape("arrow", np.stack([tail, size * force], axis=1)[frames], "red", "shaking force")
    torque = abs(machine.inverse(motion).effort).max()
    note = f"Peaks on this circle: force {np.hypot(*force.T).max():.0f} N, torque {torque:.1f} N·m."
    scenes[round(share * full, 1)] = Scene(
        [*shapes, *discs, arrow],
        1000 * times[frames],
        {"": force[frames, 0]},
        colours={"": "red"},
        note=note,
    )
player = Player(
    scenes,
    "Two arms carry a laser head round a circle without turning it",
    x_label="time (ms)",
    y_label="shaking force along x (N)",
    parameter="counterweight (kg)",
    seconds=3,
    start=list(scenes)[3],
)
show(
    "player",
    player,
    "The stage cuts a circle at 6 g, in slow motion. The arrow is the force on its frame. Slide "
    "the counterweights' mass until it is gone. The two weights pass at different heights.",
)

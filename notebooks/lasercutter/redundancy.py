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
# # Does the extra stage shorten the job?
#
# The stage rides on a slow gantry, so the machine has four motors for two coordinates. The paper
# argues that this pays on parts with many small contours, and gives no figure. We time such a part.
# Every number here is [assumed](../../book/lasercutter.md#what-we-assume).

# %%
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from scipy.ndimage import uniform_filter1d

import mechlib
from mechlib.drawing import use_book_style
from mechlib.notebook import glue_text, show

use_book_style()

# %% [markdown]
# These are the speeds, the time to pierce, the accelerations and the sizes, in SI units. Change
# any, and run all cells for your own machine and part.

# %%
g, cutting, rapid, piercing = 9.81, 0.4, 1.5, 0.02
gantry_limit, stage_limit = 0.5 * g, 6 * g
link, hole = 0.15, 0.01

# %% [markdown]
# ## The fastest way round the part
#
# The head stops at every corner and every pierce. Between stops it goes as fast as its limits
# allow. On a circle, turning takes its share of the acceleration, and
# $v^2 = aR\sin(2s/R)$ at a distance $s$ from rest.


# %%
dt = 2e-4


def travel(length, top_speed, limit, radius=None):
    """Return the distance covered at each time step, from rest to rest."""
    s = length * (1 - np.cos(np.linspace(0, np.pi, 801))) / 2
    near = np.minimum(s, length - s)
    squared = (
        2 * limit * near
        if radius is None
        else limit * radius * np.sin(np.minimum(2 * near / radius, np.pi / 2))
    )
    v = np.minimum(np.sqrt(abs(squared)), top_speed)
    spans = 2 * np.diff(s) / (v[1:] + v[:-1])
    knots = np.append(0, np.cumsum(spans))
    steps = int(np.ceil(knots[-1] / dt))
    t = np.arange(1, steps + 1) * knots[-1] / steps
    i = np.clip(np.searchsorted(knots, t) - 1, 0, len(spans) - 1)
    return s[i] + (t - knots[i]) * (v[i] + np.diff(v)[i] * (t - knots[i]) / (2 * spans[i]))


# %% [markdown]
# The part has 24 holes in four rows, round and square by turns. Points are complex numbers.


# %%
def job(limit, size=hole, piercing=piercing):
    path = [np.zeros(1, dtype=complex)]

    def line(end, speed):
        step = end - path[-1][-1]
        path.append(path[-1][-1] + step / abs(step) * travel(abs(step), speed, limit))

    for row in range(4):
        for column in range(6)[:: (-1) ** row]:
            middle = 3 * size * (1 + column + 1j * row)
            corners = middle + size / 2 * np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j, 1 + 1j])
            is_round = (row + column) % 2
            line(middle + size / 2 if is_round else corners[0], rapid)
            path.append(np.full(round(piercing / dt), path[-1][-1]))
            if is_round:
                arc = travel(np.pi * size, cutting, limit, size / 2)
                path.append(middle + size / 2 * np.exp(2j * arc / size))
            else:
                for corner in corners[1:]:
                    line(corner, cutting)
    return np.concatenate(path)


# %% [markdown]
# The gantry alone sets the time to beat.


# %%
def acceleration(path):
    return abs(np.diff(path, 2)) / dt**2


alone = job(gantry_limit)
assert acceleration(alone).max() < 1.01 * gantry_limit
print(f"The gantry alone takes {len(alone) * dt:.2f} s.")

# %% [markdown]
# ## Splitting the path
#
# The gantry follows a moving average of the head's path, and the stage makes up the difference. We
# take the shortest average that keeps the gantry within its limit. The head is held to 5.5 g, so
# that the stage stays within 6 g even when the gantry pulls the other way.


# %%
def split(size=hole, gantry_limit=gantry_limit, piercing=piercing):
    head = job(0.995 * (stage_limit - gantry_limit), size, piercing)
    for window in range(100, 5000, 50):
        padded = np.pad(head, window, mode="edge")
        gantry = uniform_filter1d(
            uniform_filter1d(padded, window, mode="nearest"), window, mode="nearest"
        )
        if acceleration(gantry).max() <= gantry_limit:
            return padded, gantry
    raise ValueError("no average is smooth enough")


# %% [markdown]
# The stage's share must fit its work area, a square of two thirds of a link.

# %%
head, gantry = split()
half_square, middle = link / 3, round(np.sqrt(2) * link, 3)
offset = head - gantry
excursion = max(abs(offset.real).max(), abs(offset.imag).max())
assert excursion <= half_square, "the holes are too large for this stage"
assert acceleration(offset).max() <= stage_limit
print(f"With the stage it takes {len(head) * dt:.2f} s, including the gantry's run-in and run-out.")
print(
    f"The stage moves up to {1000 * excursion:.0f} mm, at {acceleration(offset).max() / g:.1f} g."
)

# %% [markdown]
# Finally the 5R itself must follow its share, without meeting a singularity.

# %%
theta1, theta2, x, y = sp.symbols("theta1:3 x y")
tip = link * sp.Matrix([sp.cos(theta1) + sp.cos(theta2), sp.sin(theta1) + sp.sin(theta2)])
stage = mechlib.Mechanism(tip - sp.Matrix([x, y]), [theta1, theta2], [x, y])
start = stage.assemble([0.8, -0.8, middle, 0], driven=[x, y])
followed = stage.sweep(
    np.column_stack([middle + offset.real, offset.imag]), start=start, driven=[x, y]
)
assert followed.reachable.all()
assert not followed.singularities
glue_text(
    alone=f"{len(alone) * dt:.1f}",
    together=f"{len(head) * dt:.1f}",
    excursion=f"{1000 * excursion:.0f}",
)

# %% tags=["hide-input"]
figure, (first, second) = plt.subplots(2, 1, figsize=(5, 6), height_ratios=[3, 2])
for path, label in [(head, "head"), (gantry, "gantry")]:
    first.plot(1000 * path.real, 1000 * path.imag, lw=1.2, label=label)
first.set(xlabel="x (mm)", ylabel="y (mm)", aspect=1)
first.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
second.plot(1000 * offset.real, 1000 * offset.imag, color="C2", lw=0.7)
edge = 1000 * half_square
second.add_patch(plt.Rectangle((-edge, -edge), 2 * edge, 2 * edge, fill=False, color="C4"))
second.set(title="the stage's share", xlabel="x (mm)", ylabel="y (mm)", aspect=1)
show(
    "split",
    figure,
    "The gantry glides past the holes while the stage cuts them, well inside its work area (red).",
    alt="A smooth serpentine through 24 small holes, and a small tangle inside a large square.",
)

# %% [markdown]
# ## Other hole sizes
#
# Larger holes are limited by the cutting speed, and ask more travel of the stage.

# %%
for size in (0.005, 0.01, 0.02, 0.04):
    head, gantry = split(size)
    reach = max(abs((head - gantry).real).max(), abs((head - gantry).imag).max())
    gain = len(job(gantry_limit, size)) / len(head)
    fits = "fits" if reach <= half_square else "does not fit"
    print(f"{1000 * size:2.0f} mm holes: {gain:.1f} times as fast; {1000 * reach:2.0f} mm {fits}")

# %% [markdown]
# ## Other machines
#
# A quicker gantry leaves the stage less to gain, and so does time spent standing still to pierce.

# %%
for limit, pause in [(0.25 * g, 0.02), (0.5 * g, 0.02), (g, 0.02), (0.5 * g, 0.2)]:
    gain = len(job(limit, piercing=pause)) / len(split(gantry_limit=limit, piercing=pause)[0])
    print(
        f"gantry at {limit / g:.2f} g, {1000 * pause:3.0f} ms to pierce: {gain:.1f} times as fast"
    )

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
# # Does the same code solve a gearbox?
#
# Nothing in the matroid method is special to a robot arm. Here it reads three trains from files,
# and we check each ratio against the textbook formula.

# %%
from fractions import Fraction

import matplotlib.pyplot as plt

import mechlib
from mechlib.drawing import use_book_style
from mechlib.notebook import glue_text, show, show_table

use_book_style()

# %% [markdown]
# ## A simple planetary
#
# The file lists what each link turns on, and the meshes.

# %%
print(mechlib.example("planetary").read_text("utf-8"), end="")

# %% [markdown]
# A brake is a speed of zero. The results are exact fractions.

# %%
planetary = mechlib.load(mechlib.example("planetary"))
speeds = planetary.speeds({"sun": 1, "ring": 0})
speeds

# %% [markdown]
# Here 9 + 2 × 31 is not 72, as is usual with profile shift. Taking the ring's size from that sum
# would give the wrong ratio, so each mesh uses its own tooth counts. Virtual work gives the torques
# on a loss-free train.

# %%
torques = planetary.torques({"sun": 1}, reacting=["carrier", "ring"])
assert 1 / speeds["carrier"] == 1 + Fraction(72, 9) == -torques["carrier"]
glue_text(planetary=str(1 / speeds["carrier"]), ring_torque=str(torques["ring"]))
torques

# %% [markdown]
# ## Two automatic gearboxes
#
# Each gear is a choice of the driven link and of one brake or one clutch. A clutch locks a pair.


# %%
def shift_table(name, output, gears):
    train, ratios = mechlib.load(mechlib.example(name)), {}
    rows = [["Gear", "Driven", "Held", "Ratio"]]
    for gear, (driven, held, formula) in gears.items():
        if held == "clutch":
            speed = train.speeds({driven: 1}, locked=[(driven, output)])
        else:
            speed = train.speeds({driven: 1, held: 0})
        ratios[gear] = ratio = 1 / speed[output]
        assert ratio == formula
        action = "none: a clutch" if held == "clutch" else held
        rows.append(
            [cell.replace("_", " ") for cell in (gear, driven, action, f"{float(ratio):.3f}")]
        )
    show_table(name, rows, f"{train.name}: turns of the input for each turn of the {output}.")
    return ratios


# %% [markdown]
# A Simpson set has two planetaries with one sun.

# %%
k = Fraction(34, 74)  # sun teeth over ring teeth
simpson = shift_table(
    "simpson",
    "output",
    {
        "first": ("front_ring", "rear_carrier", 2 + k),
        "second": ("front_ring", "sun", 1 + k),
        "third": ("front_ring", "clutch", 1),
        "reverse": ("sun", "rear_carrier", -1 / k),
    },
)

# %% [markdown]
# A Ravigneaux set gets four forward gears from one carrier, by meshing two planets with each other.

# %%
small, large = Fraction(30, 78), Fraction(38, 78)
ravigneaux = shift_table(
    "ravigneaux",
    "ring",
    {
        "first": ("small_sun", "carrier", 1 / small),
        "second": ("small_sun", "large_sun", (small + large) / (small * (1 + large))),
        "third": ("small_sun", "clutch", 1),
        "fourth": ("carrier", "large_sun", 1 / (1 + large)),
        "reverse": ("large_sun", "carrier", -1 / large),
    },
)

# %% [markdown]
# With two freedoms, the speeds of the four shafts always lie on a straight line. That gives the
# lever diagram of gearbox design, here computed and not sketched.

# %% tags=["hide-input"]
train = mechlib.load(mechlib.example("ravigneaux"))
shafts = ["large_sun", "carrier", "ring", "small_sun"]
lever = train.speeds({"large_sun": 0, "small_sun": 1})
places = [float(lever[shaft]) for shaft in shafts]
figure, axes = plt.subplots(figsize=(5, 3.8))
for gear, ratio in ravigneaux.items():
    driven = {"fourth": "carrier", "reverse": "large_sun"}.get(gear, "small_sun")
    speed = train.speeds({driven: 1, "ring": 1 / ratio})
    axes.plot(places, [float(speed[shaft]) for shaft in shafts], "o-", label=gear)
axes.set_xticks(
    places, [shaft.replace("_", " ").replace("ring", "ring\n(output)") for shaft in shafts]
)
axes.set(xlabel="shaft, at its place on the lever", ylabel="speed / input speed")
figure.legend(loc="outside lower center", ncols=3)
show(
    "lever",
    figure,
    "The Ravigneaux set in its five gears. Each line passes through 1 at the driven shaft and, "
    "except in third gear, through 0 at the braked one.",
    alt="Five straight lines across four shafts.",
)

# %% [markdown]
# ## When there is no answer
#
# The train says what is missing, or what conflicts.

# %%
for given, locked in [({"sun": 1}, []), ({"sun": 1, "ring": 0}, [("ring", "carrier")])]:
    try:
        planetary.speeds(given, locked)
    except mechlib.MechanismError as error:
        print(error, end="\n\n")

# %% [markdown]
# ## Solutions to the exercises
#
# **The brake's load.** In first gear the Simpson's rear carrier is held.

# %% tags=["hide-cell"]
held = mechlib.load(mechlib.example("simpson")).torques(
    {"front_ring": 200}, ["output", "rear_carrier"]
)
print({name: round(float(torque)) for name, torque in held.items()})
glue_text(first_gear=f"{float(simpson['first']):.3f}")
glue_text(brake=f"{float(held['rear_carrier']):.0f}", output=f"{-float(held['output']):.0f}")

# %% [markdown]
# **A large ratio.** One planet meshes with a fixed ring and with an output ring.

# %% tags=["hide-cell"]
wolfrom = mechlib.GearTrain(
    planetary.pairs,
    [
        mechlib.Mesh(("sun", "planet"), (9, 31)),
        mechlib.Mesh(("planet", "ground"), (31, 72), internal=True),
        mechlib.Mesh(("planet", "ring"), (31, 75), internal=True),
    ],
)
print(wolfrom.speeds({"ring": 1})["sun"])
glue_text(wolfrom=str(wolfrom.speeds({"ring": 1})["sun"]))

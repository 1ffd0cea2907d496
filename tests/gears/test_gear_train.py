from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

from mechlib import GearTrain, MechanismError, Mesh, example, load

MAIN = ("ground", "main")
PLANETARY = {"sun": MAIN, "ring": MAIN, "carrier": MAIN, "planet": ("carrier", "pin")}


def planetary():
    return load(example("planetary"))


def random_train(rng, size):
    """Grow a train mesh by mesh, noting each carrier as it is chosen."""
    links, meshes, carriers = {"0": MAIN}, [], []
    while len(links) < size:
        name, mate = str(len(links)), str(rng.choice(list(links)))
        on, axis = links[mate]
        if rng.random() < 0.25:
            links[name] = (str(rng.choice([on, mate])), axis)
            continue
        coaxial = [each for each, pair in links.items() if pair == (on, axis) and each != mate]
        carriers.append(str(rng.choice([on, *coaxial])))
        links[name] = (carriers[-1], f"axis {name}")
        teeth = rng.choice(np.arange(9, 90), 2, replace=False).tolist()
        meshes.append(Mesh(rng.permutation([mate, name]).tolist(), teeth, bool(rng.random() < 0.3)))
    return GearTrain(links, meshes), carriers


def test_random_trains_obey_willis_mesh_by_mesh(rng):
    train, carriers = random_train(rng, int(rng.integers(5, 40)))
    assert list(train.carriers) == carriers
    assert (train.incidence * train.cycles.T).is_zero_matrix
    driven = {max(mesh.links, key=int) for mesh in train.meshes}
    given = {
        name: Fraction(int(rng.integers(1, 99)), 7) for name in train.links if name not in driven
    }
    assert train.mobility == len(given)
    speed = train.speeds(given) | {"ground": 0}
    assert all(speed[name] == value for name, value in given.items())
    for mesh, carrier in zip(train.meshes, carriers, strict=True):
        first, second = (
            (speed[n] - speed[carrier]) * z for n, z in zip(mesh.links, mesh.teeth, strict=True)
        )
        assert first == (second if mesh.internal else -second)
    torque = train.torques(dict.fromkeys(driven, 3), list(given))
    assert sum(torque[name] * speed[name] for name in torque) == 0


def test_a_planetary_with_profile_shift_gives_nine_to_one():
    speeds = planetary().speeds({"sun": 1, "ring": 0})
    assert speeds == {
        "sun": 1,
        "ring": 0,
        "carrier": Fraction(1, 9),
        "planet": Fraction(1, 9) - Fraction(8, 31),
    }
    assert planetary().torques({"sun": 1}, ["ring", "carrier"]) == {
        "sun": 1,
        "ring": 8,
        "carrier": -9,
    }


def test_floats_give_floats_and_may_repeat_what_is_known():
    speeds = planetary().speeds({"sun": 0.1, "ring": 0, "carrier": 0.1 / 9})
    assert speeds["carrier"] == pytest.approx(0.1 / 9)
    assert {type(speed) for speed in speeds.values()} == {float}


def test_symbolic_radii_and_speeds():
    sun, planet, ring, speed = sp.symbols("s p r omega")
    meshes = [
        Mesh(("sun", "planet"), (sun, planet)),
        Mesh(("ring", "planet"), (ring, planet), True),
    ]
    found = GearTrain(PLANETARY, meshes).speeds({"sun": speed, "ring": 0})
    assert sp.cancel(found["carrier"] - speed * sun / (sun + ring)) == 0


def test_a_clutch_makes_the_set_turn_as_one():
    assert set(planetary().speeds({"sun": 5}, locked=[("ring", "carrier")]).values()) == {5}
    assert planetary().speeds({"sun": 9}, locked=[("ring", "ground")])["carrier"] == 1


def test_a_compound_planet_on_a_fixed_ring_gives_the_wolfrom_ratio():
    meshes = [
        Mesh(("sun", "planet"), (20, 30)),
        Mesh(("planet", "ground"), (30, 80), True),
        Mesh(("planet", "ring"), (28, 78), True),
    ]
    ratio = (1 + Fraction(80, 20)) / (1 - Fraction(80 * 28, 30 * 78))
    assert GearTrain(PLANETARY, meshes).speeds({"ring": 1})["sun"] == ratio


def test_a_spur_differential_averages_its_wheels_and_spare_planets_change_nothing():
    links, meshes = {"left": MAIN, "right": MAIN, "cage": MAIN}, []
    for a, b in ("ab", "cd"):
        links |= {a: ("cage", a), b: ("cage", b)}
        meshes += [
            Mesh(("left", a), (30, 12)),
            Mesh((a, b), (12, 12)),
            Mesh((b, "right"), (12, 30)),
        ]
    train = GearTrain(links, meshes)
    assert (train.mobility, train.speeds({"left": 3, "right": 7})["cage"]) == (2, 5)
    assert train.torques({"cage": 2}, ["left", "right"]) == {"cage": 2, "left": -1, "right": -1}


def fixed_axes(*pairs, teeth=(20, 30), **options):
    links = {name: ("ground", name) for name in "abc"}
    return GearTrain(links, [Mesh(tuple(pair), teeth, **options) for pair in pairs])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: planetary().speeds({"sun": 1}), "1 more needed.*'ring', 'carrier', 'planet'"),
        (lambda: planetary().speeds({}), "2 more needed"),
        (lambda: fixed_axes("ab").speeds({"a": 3, "b": -2}), "1 more needed.*among 'c'"),
        (
            lambda: planetary().speeds({"sun": 8, "ring": 0, "carrier": 1}),
            "contradictory.*8/9, not 1",
        ),
        (lambda: planetary().speeds({"sun": 1, "ring": 0}, [("sun", "ring")]), "locked.*'ring'"),
        (lambda: fixed_axes("ab", "bc", "ca").speeds({"a": 1}), "train is locked"),
        (lambda: planetary().speeds({"son": 1}), "unknown link 'son'; did you mean 'sun'"),
        (lambda: planetary().speeds({"sun": np.nan, "ring": 0}), "real and finite"),
        (lambda: planetary().speeds({"sun": "1", "ring": 0}), "expected a SymPy expression"),
        (lambda: planetary().speeds({"sun": 1}, ("ring", "sun")), "takes pairs"),
        (lambda: planetary().torques({"sun": 1}, ["carrier"]), "would accelerate"),
        (lambda: planetary().torques({}, ["sun", "ring", "carrier"]), "indeterminate; give 1"),
        (lambda: GearTrain(PLANETARY, [Mesh(("sun", "ring"), (9, 72))]), "coaxial"),
        (lambda: fixed_axes("ab", teeth=(20, 20), internal=True), "coaxial"),
        (lambda: fixed_axes("aa"), "coaxial"),
        (lambda: fixed_axes("ax"), "mesh 1: unknown link 'x'"),
        (
            lambda: GearTrain(PLANETARY | {"x": ("ground", "x")}, [Mesh(("x", "planet"), (9, 9))]),
            "no carrier",
        ),
        (lambda: GearTrain({"a": ("b", "x"), "b": ("a", "x")}, []), "turn on each other"),
    ],
)
def test_refusals_name_their_cause(call, message):
    with pytest.raises(MechanismError, match=message):
        call()


@pytest.mark.parametrize("count", [0, -9, 9.5, True, "9", np.nan, np.inf, None, sp.Rational(1, 2)])
def test_a_tooth_count_is_a_positive_integer(count):
    with pytest.raises(MechanismError, match="positive integer"):
        fixed_axes("ab", teeth=(count, 30))

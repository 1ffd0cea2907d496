from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from mechlib import GearTrain, MechanismError, Mesh, example, load

AXLE = ("ground", "axle")
DIFFERENTIAL = example("differential").read_text("utf-8")
SHAFTS = {"a": ("ground", "a"), "b": ("ground", "b")}


def bevel(first, second, teeth, side):
    return Mesh((first, second), teeth, kind="bevel", side=side)


def loaded(tmp_path, text):
    (tmp_path / "train.toml").write_text(text, "utf-8")
    return load(tmp_path / "train.toml")


def test_a_differential_doubles_the_free_wheel():
    train = load(example("differential"))
    assert train.speeds({"case": 1, "left": 0}) == {
        "case": 1,
        "left": 0,
        "right": 2,
        "pinion": Fraction(41, 11),
        "spider": Fraction(-16, 10),
    }
    assert train.relative_to == dict.fromkeys(train.links, "ground") | {"spider": "case"}
    assert train.speeds({"left": 3, "right": 3})["spider"] == 0
    torques = train.torques({"pinion": 22}, ["left", "right"])
    assert torques == {"pinion": 22, "left": -41, "right": -41}


@pytest.mark.parametrize("sides", [(1, 1), (1, -1), (-1, 1), (-1, -1)])
def test_bevel_gears_roll_without_slip_in_space(sides):
    """A gear of 16 on the x axis meets a planet of 10 on the carrier's y axis."""
    links = {"gear": AXLE, "case": AXLE, "planet": ("case", "pin")}
    train = GearTrain(links, [bevel("gear", "planet", (16, 10), sides[0] * sides[1])])
    spin = float(train.speeds({"gear": 7, "case": 2})["planet"])
    contact = [10 * sides[0], 16 * sides[1], 0]
    assert np.cross([7, 0, 0], contact) == pytest.approx(np.cross([2, spin, 0], contact))


@pytest.mark.parametrize("pair", [("spider", "case"), ("left", "right"), ("spider", "left")])
def test_any_lock_makes_a_differential_turn_as_one(pair):
    speeds = load(example("differential")).speeds({"case": 5}, [pair])
    assert (speeds["left"], speeds["right"], speeds["spider"]) == (5, 5, 0)


def test_a_spider_locked_to_the_ground_stops_its_case():
    with pytest.raises(MechanismError, match="train is locked"):
        load(example("differential")).speeds({"case": 1}, [("spider", "ground")])


def test_two_spiders_on_one_pin_spin_in_opposite_senses():
    train = load(example("differential"))
    meshes = [bevel("left", "twin", (16, 10), 1), bevel("twin", "right", (10, 16), -1)]
    train = GearTrain(train.pairs | {"twin": ("case", "pin")}, [*train.meshes, *meshes])
    speeds = train.speeds({"case": 1, "left": 0})
    assert (speeds["right"], speeds["twin"]) == (2, -speeds["spider"])


def test_a_spur_planet_may_share_its_axis_name_with_a_spider():
    train = load(example("differential"))
    links = train.pairs | {"hub": AXLE, "planet": ("hub", "pin")}
    meshes = [Mesh(("right", "planet"), (9, 31)), Mesh(("planet", "ground"), (31, 72), True)]
    speeds = GearTrain(links, [*train.meshes, *meshes]).speeds({"case": 9, "left": 9})
    assert (speeds["hub"], speeds["planet"]) == (1, 1 - Fraction(72, 31))


def test_a_link_on_a_tilted_link_is_measured_against_the_same_carrier():
    links = {"arm": AXLE, "wrist": ("arm", "pin"), "tool": ("wrist", "tip")}
    meshes = [bevel("ground", "wrist", (20, 10), 1), Mesh(("arm", "tool"), (9, 9), kind="belt")]
    train = GearTrain(links, meshes)
    assert train.relative_to == {"arm": "ground", "wrist": "arm", "tool": "arm"}
    assert train.speeds({"arm": 1}) == {"arm": 1, "wrist": 2, "tool": 0}


@pytest.mark.parametrize(
    ("keys", "teeth", "speed"),
    [
        ('kind = "belt"', [20, 20], 1),
        ('kind = "chain"', [20, 20], 1),
        ('kind = "Chain"', [48, 16], 3),
        ('kind = "belt"\ncrossed = true', [20, 40], Fraction(-1, 2)),
        ("", [20, 20], -1),
    ],
)
def test_a_belt_or_chain_keeps_the_sense_unless_it_is_crossed(tmp_path, keys, teeth, speed):
    links = "\n".join(f'links.{name} = {{ on = "ground", axis = "{name}" }}' for name in "ab")
    mesh = f'[[meshes]]\nlinks = ["a", "b"]\nteeth = {teeth}\n{keys}'
    train = loaded(tmp_path, f'format = 1\nkind = "gears"\n{links}\n{mesh}')
    assert train.speeds({"a": 1})["b"] == speed


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("side = 1", "side = -1", "mesh 3: 'left' and 'right' would lie in one place"),
        ("side = 1", "", "mesh 3: side is missing; write side = 1"),
        ("side = 1", "side = 2", "mesh 3: side is 2"),
        ("side = 1", "side = true", "mesh 3: side is True"),
        ("side = 1", 'side = "left"', r"meshes\[3\].side is 'left'; write it like"),
        ('kind = "bevel"\nside = 1', "", "mesh 2 is a bevel, but other meshes make its axes"),
        ('kind = "bevel"\nside = 1', "side = 1", 'side applies only to kind = "bevel"'),
        ('"bevel"\nside = 1', '"bevels"', "unknown kind 'bevels'; did you mean 'bevel'"),
        ("side = 1", "side = 1\ninternal = true", 'internal applies only to kind = "gears"'),
        ('"bevel"\nside = 1', '"chain"\ncrossed = true', 'crossed applies only to kind = "belt"'),
        ("side = 1", "side = 1\nefficiency = 98", "efficiency is 98.0; write a number above 0"),
        ("side = 1", 'side = 1\nefficiency = "98%"', r"meshes\[3\].efficiency is '98%'"),
    ],
)
def test_a_mistake_in_a_file_names_its_key(tmp_path, old, new, message):
    with pytest.raises(MechanismError, match=message):
        loaded(tmp_path, DIFFERENTIAL.replace(old, new))


@pytest.mark.parametrize(
    ("key", "value"),
    [
        *(("efficiency", value) for value in (0, -0.5, 1.01, np.nan, True, "0.9", None, 10**400)),
        ("kind", None),
        ("crossed", 1),
    ],
    ids=lambda value: str(value)[:10],
)
def test_a_mistake_in_python_names_its_key(key, value):
    with pytest.raises(MechanismError, match=f"mesh 1: .*{key}"):
        GearTrain(SHAFTS, [replace(Mesh(("a", "b"), (20, 20), kind="belt"), **{key: value})])

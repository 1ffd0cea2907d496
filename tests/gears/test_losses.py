import json
import re
from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

from mechlib import GearTrain, MechanismError, Mesh, example, load
from mechlib.command.main import main
from mechlib.workbench.command.gears import analyse_gears

MAIN = ("ground", "main")
SUN, FIXED, OUTPUT = 0.98, 0.99, 0.985  # distinct, so that no two can be mistaken


def with_losses(name, *efficiencies):
    train = load(example(name))
    meshes = zip(train.meshes, efficiencies, strict=True)
    return GearTrain(train.pairs, [replace(mesh, efficiency=kept) for mesh, kept in meshes])


def wolfrom(step, planets=1):
    """Its output ring and that ring's pinion have `step` fewer teeth than the fixed pair."""
    links, meshes = {"sun": MAIN, "ring": MAIN, "carrier": MAIN}, []
    for planet in "abcde"[:planets]:
        links[planet] = ("carrier", planet)
        meshes += [
            Mesh(("sun", planet), (12, 36), efficiency=SUN),
            Mesh((planet, "ground"), (36, 84), True, efficiency=FIXED),
            Mesh((planet, "ring"), (36 - step, 84 - step), True, efficiency=OUTPUT),
        ]
    return GearTrain(links, meshes)


def basic_ratio(step):
    return 84 * (36 - step) / (36 * (84 - step))


def exactly(value):
    return pytest.approx(value, rel=1e-11, abs=1e-12)


@pytest.mark.parametrize("sense", [1, -1, 0.3])
def test_a_planetary_loses_only_on_the_power_that_rolls(sense):
    train, speeds = with_losses("planetary", 0.98, 0.99), {"sun": 9 * sense, "ring": 0}
    flow = train.power_flow(speeds, {"sun": 1 / sense}, ["carrier", "ring"])
    assert flow.efficiency == exactly((1 + 8 * 0.98 * 0.99) / 9)
    assert flow.torques["ring"] == exactly(8 * 0.98 * 0.99 / sense)
    assert flow.losses == exactly((8 * 0.02, 8 * 0.98 * 0.01))
    assert (flow.drivers, flow.self_locking) == (("sun", "planet"), False)
    back = train.power_flow(speeds, {"carrier": sense}, ["sun", "ring"])
    assert back.efficiency == exactly(9 / (1 + 8 / (0.98 * 0.99)))
    assert back.drivers == ("planet", "ring")


def test_torques_stays_loss_free():
    assert load(example("wolfrom")).torques({"sun": 1}, ["ring"])["ring"] == -498


@pytest.mark.parametrize("step", [1, 2, 5, 20])
def test_a_wolfrom_driven_forward_matches_its_closed_form(step):
    basic = basic_ratio(step)
    gain = (1 + 7 * SUN * FIXED) / (1 - basic * FIXED * OUTPUT)
    flow = wolfrom(step).power_flow({"sun": 1}, {"sun": 1}, ["ring"])
    assert flow.torques["ring"] == exactly(-gain)
    assert flow.efficiency == exactly(gain * (1 - basic) / 8)
    assert flow.drivers == ("sun", "a", "ring")
    assert wolfrom(step).power_flow({"sun": 1}, {"ring": -gain}, "sun").torques["sun"] == exactly(1)


@pytest.mark.parametrize("step", [2, 5, 20])
def test_a_wolfrom_driven_backward_matches_its_closed_form(step):
    basic = basic_ratio(step)
    share = (FIXED - basic / OUTPUT) / (FIXED + 7 / SUN)
    flow = wolfrom(step).power_flow({"ring": 1}, {"ring": 1}, ["sun"])
    assert flow.efficiency == exactly(share * 8 / (1 - basic))
    assert (flow.drivers, flow.self_locking) == (("a", "ground", "a"), False)


@pytest.mark.parametrize("planets", [1, 5])
def test_a_locked_wolfrom_needs_help_from_its_sun_whose_mesh_then_reverses(planets):
    flow = wolfrom(1, planets).power_flow({"ring": 1}, {"ring": 1}, ["sun"])
    assert (flow.self_locking, flow.efficiency) == (True, 0)
    assert flow.torques["sun"] == exactly((basic_ratio(1) / OUTPUT - FIXED) / (FIXED + 7 * SUN))
    assert flow.drivers[:3] == ("sun", "ground", "a")
    with pytest.raises(MechanismError, match="train self-locks"):
        wolfrom(1, planets).power_flow({"ring": 1}, {"sun": -1}, ["ring"])


def test_a_train_on_the_edge_of_locking_counts_as_locked():
    meshes = [
        Mesh(("planet", "ground"), (20, 45), True, efficiency=0.9),
        Mesh(("planet", "ring"), (20, 50), True),  # 45 / 50 is the efficiency
    ]
    train = GearTrain({"ring": MAIN, "carrier": MAIN, "planet": ("carrier", "pin")}, meshes)
    flow = train.power_flow({"ring": 1}, {"ring": 1}, ["carrier"])
    assert (flow.self_locking, flow.torques["carrier"]) == (True, 0)
    with pytest.raises(MechanismError, match="train self-locks"):
        train.power_flow({"ring": 1}, {"carrier": -1}, ["ring"])


def test_equal_planets_share_the_losses_of_one():
    one, three = (wolfrom(2, n).power_flow({"sun": 1}, {"sun": 1}, ["ring"]) for n in (1, 3))
    assert three.torques == one.torques
    assert three.losses == exactly([loss / 3 for loss in one.losses] * 3)


def test_unequal_paths_share_the_drivers_force():
    meshes = [Mesh(("a", "b"), (20, 20), kind="belt", efficiency=kept) for kept in (0.9, 0.7)]
    train = GearTrain({"a": MAIN, "b": ("ground", "b")}, meshes)
    assert train.power_flow({"a": 1}, {"a": 1}, ["b"]).losses == exactly((0.05, 0.15))


def test_a_clutch_stops_the_rolling_and_so_the_losses():
    train, given = with_losses("planetary", 0.9, 0.9), {"sun": 1}
    flow = train.power_flow(given, given, ["carrier"], [("ring", "carrier"), ("sun", "ring")])
    assert (flow.efficiency, flow.losses, flow.drivers) == (1, (0, 0), (None, None))
    held = train.power_flow(given, given, ["carrier"], [("ring", "ground")])
    assert held.efficiency == exactly((1 + 8 * 0.81) / 9)


def test_a_differential_gives_the_slower_wheel_more_torque():
    train = with_losses("differential", 0.96, 0.9, 0.8)
    flow = train.power_flow({"left": 9, "right": 11}, {"pinion": 11}, ["left", "right"])
    assert flow.torques["right"] / flow.torques["left"] == exactly(0.9 * 0.8)
    assert flow.torques["right"] + flow.torques["left"] == exactly(-41 * 0.96)
    straight = train.power_flow({"left": 9, "right": 9}, {"pinion": 11}, ["left", "right"])
    assert straight.efficiency == exactly(0.96)


def random_gearbox(rng):
    """Join up to three sets, each a stepped planet between three of the coaxial shafts."""
    count = int(rng.integers(1, 4))
    shafts = [f"shaft {index}" for index in range(count + 2)]
    links, meshes = dict.fromkeys(shafts, MAIN), []
    for index in range(count):
        members = [*rng.choice(shafts[: index + 2], 2, replace=False), shafts[index + 2]]
        carrier, *gears = rng.permutation(members).tolist()
        planet, is_bevel = f"planet {index}", rng.random() < 0.3
        links[planet] = (carrier, planet)
        sizes = rng.choice(np.arange(20, 60), (2, 2), replace=False).tolist()
        for gear, teeth, side in zip(gears, sizes, rng.choice([1, -1], 2).tolist(), strict=True):
            plain = [{}, {"internal": True}, {"kind": "chain"}][rng.integers(3)]
            options = {"kind": "bevel", "side": side} if is_bevel else plain
            pair = rng.permutation([gear, planet]).tolist()
            meshes.append(Mesh(pair, teeth, efficiency=rng.uniform(0.6, 1), **options))
    return GearTrain(links, meshes), rng.permutation(shafts).tolist()


def test_random_trains_lose_what_their_shafts_put_in(rng):
    solved = 0
    for _ in range(10):
        train, (source, sink, third, *_) = random_gearbox(rng)
        given = {source: 1, third: int(rng.integers(-2, 3))}
        try:
            flow = train.power_flow(given, {source: 1}, [sink, third])
        except MechanismError as error:
            if re.search("self-locks|too few|contradictory|locked|cannot balance", str(error)):
                continue
            raise
        solved += 1
        speeds = {name: float(speed) for name, speed in train.speeds(given).items()}
        powers = [torque * speeds[name] for name, torque in flow.torques.items()]
        assert sum(powers) == exactly(sum(flow.losses))
        assert sum(flow.torques.values()) == exactly(0)
        assert min(flow.losses) >= 0
        assert 0 <= flow.efficiency <= 1
        # A planet has no outside torque, so it passes on all that its driver gives it.
        for index in range(0, len(train.meshes), 2):
            planet, gained = f"planet {index // 2}", 0
            for each in (index, index + 1):
                passed = -1 if flow.drivers[each] == planet else train.meshes[each].efficiency
                gained += passed * flow.powers[each]
            assert gained == exactly(0)
    assert solved >= 5


@pytest.mark.parametrize(
    ("speeds", "torques", "reacting", "message"),
    [
        ({"case": 1}, {"case": 1}, ["left", "right"], "too few speeds"),
        ({"case": 1, "left": 0}, {"case": 1}, ["right"], "cannot balance"),
        ({"case": 1, "left": 0}, {"left": -1, "right": -1}, ["case"], "with losses these"),
        ({"case": 0, "left": 0}, {"case": 1}, ["left", "right"], "no power enters"),
        ({"case": 1, "left": 0}, {"case": 0}, ["left", "right"], "no power enters"),
        ({"case": sp.Symbol("w"), "left": 0}, {"case": 1}, ["left", "right"], "needs numbers"),
        ({"case": 1, "left": 0}, {"cas": 1}, ["left", "right"], "did you mean 'case'"),
    ],
)
def test_refusals_name_their_cause(speeds, torques, reacting, message):
    with pytest.raises(MechanismError, match=message):
        with_losses("differential", 1, 0.9, 0.9).power_flow(speeds, torques, reacting)


def analysed(capsys, path, *options):
    status = main(["analyse", str(path), *options])
    out, err = capsys.readouterr()
    return err if status else out


def test_the_command_leads_with_the_efficiency_each_way(capsys):
    forward = (1 + 7 * 0.98 * 0.99) / (1 - basic_ratio(1) * 0.99**2) / 498
    lines = analysed(capsys, example("wolfrom"), "--output", "ring").splitlines()
    assert lines[1].split(maxsplit=1) == [
        "Finding",
        f"At 498:1, sun drives ring at {forward:.2%} efficiency, "
        "and it self-locks when ring drives sun.",
    ]
    found = json.loads(analysed(capsys, example("wolfrom"), "--output", "ring", "--json"))
    assert found["efficiency"] == [
        {"input": "sun", "output": "ring", "efficiency": exactly(forward), "self_locking": False},
        {"input": "ring", "output": "sun", "efficiency": 0, "self_locking": True},
    ]


def test_two_locking_stages_on_one_carrier_jam_both_ways():
    links, meshes = {"left": MAIN, "right": MAIN, "carrier": MAIN}, []
    for ring, planet in (("left", "a"), ("right", "b")):
        links[planet] = ("carrier", planet)
        meshes += [
            Mesh((planet, "ground"), (36, 84), True, efficiency=FIXED),
            Mesh((planet, ring), (35, 83), True, efficiency=OUTPUT),
        ]
    ways = analyse_gears(GearTrain(links, meshes), output="right").summary["efficiency"]
    assert [way["self_locking"] for way in ways] == [True, True]


def test_the_command_takes_the_only_other_turning_shaft_as_the_output(capsys, tmp_path):
    text = example("planetary").read_text("utf-8").replace("31]", "31]\nefficiency = 0.98")
    (path := tmp_path / "lossy.toml").write_text(text + "efficiency = 0.99\n")
    out = analysed(capsys, path, "--given", "Sun=-3", "--given", "ring=0")
    assert "sun to carrier: 0.973511" in out
    assert "needs one input" in analysed(capsys, path)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("wolfrom", "", "needs --output to name the loaded link, such as ring or carrier"),
        ("wolfrom", "--output sun", "--output sun: is the input or stands still"),
        ("wolfrom", "--output rnig", "--output: unknown link 'rnig'"),
        ("planetary", "--output carrier", "--output needs one input"),
        ("crank-rocker", "--output rocker", "--output does not apply"),
        ("differential", "", "8/5 case + 8/5 left, relative to case"),
        ("differential", "--given case=1 --given spider=0 --output left", "case to left: 1"),
    ],
)
def test_the_command_says_what_it_needs_and_means(capsys, name, options, message):
    assert message in analysed(capsys, example(name), *options.split())

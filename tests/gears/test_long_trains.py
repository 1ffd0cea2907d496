"""Long lossy trains, against the products of their stages' closed forms."""

import math
from fractions import Fraction

import pytest
import sympy as sp

from mechlib import GearTrain, MechanismError, Mesh
from mechlib.workbench.command.gears import analyse_gears

MAIN = ("ground", "main")


def fixed_axes(sizes, efficiency):
    links = {str(i): ("ground", str(i)) for i in range(len(sizes) + 1)}
    meshes = [Mesh((str(i), str(i + 1)), z, efficiency=efficiency) for i, z in enumerate(sizes)]
    return GearTrain(links, meshes)


def test_braked_planetary_stages_in_any_order_multiply(rng):
    links, meshes, suns = {"0": MAIN}, [], rng.integers(12, 40, 30).tolist()
    for i, sun in enumerate(suns, 1):
        links |= {str(i): MAIN, f"ring {i}": MAIN, f"planet {i}": (str(i), "pin")}
        meshes += [
            Mesh((str(i - 1), f"planet {i}"), (sun, 15), efficiency=0.98),
            Mesh((f"planet {i}", f"ring {i}"), (15, sun + 30), True, efficiency=0.99),
        ]
    links = {name: links[name] for name in rng.permutation(list(links)).tolist()}
    train = GearTrain(links, [meshes[i] for i in rng.permutation(len(meshes))])
    brakes = {name: 0 for name in links if "ring" in name}
    given, basic = {"0": 1} | brakes, [Fraction(sun + 30, sun) for sun in suns]
    speeds = train.speeds(given)
    assert speeds["30"] == 1 / math.prod(1 + each for each in basic)
    assert (train.willis * sp.Matrix(list(speeds.values()))).is_zero_matrix
    forward = train.power_flow(given, {"0": 1}, ["30", *brakes]).efficiency
    assert forward == pytest.approx(math.prod((1 + k * 0.98 * 0.99) / (1 + k) for k in basic))
    back = train.power_flow(given, {"30": 1}, ["0", *brakes]).efficiency
    assert back == pytest.approx(math.prod((1 + k) / (1 + k / (0.98 * 0.99)) for k in basic))


def test_a_ratio_beyond_any_float_is_still_stated():
    findings = analyse_gears(fixed_axes([(10, 100)] * 400, 0.99), ["0=1"], output="400")
    assert [way["efficiency"] for way in findings.summary["efficiency"]] == pytest.approx(
        [0.99**400] * 2
    )
    assert findings.lines[0][1].startswith("At 1.00000e+400:1")


def test_a_speed_too_long_to_print_is_refused():
    with pytest.raises(MechanismError, match="more than 4000 digits"):
        analyse_gears(fixed_axes([(1, 10**15)] * 300, 1))


def test_rounded_torques_that_balance_need_no_reaction():
    train = fixed_axes([(30, 10)], 1)
    assert train.torques({"0": 0.3, "1": 0.1}, []) == {"0": 0.3, "1": 0.1}
    with pytest.raises(MechanismError, match="would accelerate"):
        train.torques({"0": 0.3, "1": 0.1001}, [])

"""Teeth that cannot fit their axes, and a gear train's report."""

import json
import re
from fractions import Fraction
from pathlib import Path

import pytest

from mechlib import GearTrain, Mesh, example, load
from mechlib.command.main import main
from mechlib.gears.fit import misfits

MISFIT = Path(__file__).parent / "inputs" / "misfit-planetary.toml"
MAIN = ("ground", "main")
LINKS = {"sun": MAIN, "ring": MAIN, "carrier": MAIN, "planet": ("carrier", "pin")}


def test_a_misfit_keeps_its_speeds_and_warns_in_every_output(capsys, tmp_path):
    assert main(["analyse", str(MISFIT), "--json", "--report", str(tmp_path / "a.html")]) == 0
    found = json.loads(capsys.readouterr().out)
    assert Fraction(found["exact"]["speed per unit of sun"]["carrier"]) == Fraction(18, 18 + 40)
    (warning,) = found["warnings"]
    assert "with one tooth size, the ring on 'ground' would need 90 teeth, not 40" in warning
    assert (tmp_path / "a.html").read_text("utf-8").count("would need 90 teeth") == 1
    assert main(["analyse", str(MISFIT)]) == 0
    assert warning in capsys.readouterr().out


@pytest.mark.parametrize("name", ["planetary", "wolfrom", "simpson", "ravigneaux", "differential"])
def test_no_example_is_accused(name):
    assert misfits(load(example(name))) == []


@pytest.mark.parametrize(
    ("first", "second", "options", "needed"),
    [
        ((18, 36), (36, 94), {"internal": True}, None),
        ((18, 36), (36, 86), {"internal": True}, None),
        ((18, 36), (36, 95), {"internal": True}, 90),
        ((18, 36), (36, 25), {"internal": True}, 90),  # smaller than the planet
        ((18, 36), (20, 56), {"internal": True}, None),  # a stepped planet, of modules 1 and 1.5
        ((18, 36), (36, 40), {}, 18),  # two suns on one planet gear
        ((18, 36), (36, 40), {"kind": "chain"}, None),
    ],
)
def test_only_a_shared_gear_implies_one_tooth_size(first, second, options, needed):
    meshes = [Mesh(("sun", "planet"), first), Mesh(("planet", "ring"), second, **options)]
    found = " ".join(misfits(GearTrain(LINKS, meshes)))
    assert re.findall(r"on 'ring' would need (\d+)", found) == ([str(needed)] if needed else [])


def test_the_named_count_closes_the_pitch_circles_in_any_order(rng):
    sun, planet = rng.choice(range(12, 40), 2, replace=False).tolist()
    links, meshes = dict.fromkeys(["sun", "ring", "carrier"], MAIN), []
    for name in "abc":
        links[name] = ("carrier", name)
        for mate, teeth in (("sun", sun), ("ring", 150)):
            way = rng.choice([1, -1])
            meshes.append(Mesh((mate, name)[::way], (teeth, planet)[::way], mate == "ring"))
    (warning,) = misfits(GearTrain(links, [meshes[i] for i in rng.permutation(6)]))
    assert f"ring on 'ring' would need {sun + 2 * planet} teeth" in warning


def test_an_idler_carries_a_tooth_size_from_one_fixed_pair_to_another():
    links = {"in": MAIN, "out": MAIN, "lay": ("ground", "lay"), "idler": ("ground", "idler")}
    meshes = [Mesh(("in", "lay"), (12, 15)), Mesh(("lay", "out"), (40, 50))]
    assert misfits(GearTrain(links, meshes)) == []
    meshes += [Mesh(("lay", "idler"), (15, 17)), Mesh(("idler", "out"), (17, 50))]
    (warning,) = misfits(GearTrain(links, meshes))
    assert f"'lay' would need {40 + 50 - 12} teeth, not 15" in warning


def test_a_report_has_the_speeds_and_no_invented_picture(tmp_path):
    page, given = tmp_path / "a.html", ["--given", "case=1", "--given", "left=0"]
    assert main(["analyse", str(example("differential")), "--report", str(page), *given]) == 0
    text = page.read_text("utf-8")
    assert "<svg" not in text
    assert "<script" not in text
    assert "<th>right</th><td>2</td>" in text
    assert "<th>spider, relative to case</th><td>-1.6</td>" in text

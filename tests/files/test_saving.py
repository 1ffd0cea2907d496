import os
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mechlib import (
    Force,
    Link,
    Linkage,
    MechanismError,
    Mesh,
    Rack,
    RelativeDrive,
    Spring,
    Torque,
    TorsionSpring,
    example,
    load,
)

ROOT = Path(__file__).parents[2]
FILES = [
    path
    for path in sorted([*ROOT.glob("examples/*.toml"), *ROOT.glob("tests/linkage/loads/*.toml")])
    if 'kind = "linkage"' in path.read_text("utf-8")
]


def check_round_trip(linkage, path):
    linkage.save(path)
    copy, text = load(path), path.read_bytes()
    for name in ("name", "length_unit", "points", "drives", "sliders", "assumptions"):
        assert getattr(copy, name) == getattr(linkage, name)
    for name in ("speeds", "strokes"):
        assert getattr(copy, name) == tuple(e and pytest.approx(e) for e in getattr(linkage, name))
    inputs = linkage.start[: linkage.mobility] * (1 + np.array([[0], [1e-3]]))
    ours, theirs = (each.sweep(inputs, 0.3, 0.2) for each in (linkage, copy))
    assert_allclose(theirs.q, ours.q, atol=1e-11)
    assert_allclose(theirs.effort, ours.effort, rtol=1e-8, atol=1e-9)
    assert_allclose(theirs.energy, ours.energy, rtol=1e-9, atol=1e-9)
    copy.save(path)
    assert path.read_bytes() == text
    return copy


@pytest.mark.parametrize("source", FILES, ids=lambda path: path.stem)
def test_every_file_comes_back_whole(source, tmp_path):
    check_round_trip(load(source), tmp_path / "copy.toml")


def test_a_saved_file_reads_as_a_person_would_write_it(tmp_path):
    copy = check_round_trip(load(example("press")), tmp_path / "press.toml")
    lines = (tmp_path / "press.toml").read_text().splitlines()
    assert {"B = [45, 20]", "A-B = 50", 'speed = "120rpm"', "diameter = 30"} <= {*lines}
    assert 'ram = { points = ["C"], mass = 15 }' in lines
    assert round(copy.cycle().duty().peak) == 308


@pytest.mark.parametrize("unit", ["m", "in"])
def test_odd_names_and_every_kind_of_load_come_back(unit, tmp_path):
    a, b, c = 'A "1"', "e\u0301.x", "C\\#"
    linkage = Linkage(
        {a: (0, 0), b: (0.3, 0.1), c: (0.5, -0.2)},
        {"ground": [a], "Öl – arm": Link([a, b], 2, np.array([0.1, 0.02]), 0.3), "'": [b, c]},
        ["Öl – arm", RelativeDrive("'", "Öl – arm")],
        name="two\nlines \x7f\ufeff 🙂",
        length_unit=unit,
        gravity=(1, -9),
        loads=[
            Force(c, (1, 2), during=(6, 1)),
            Torque("'", table=[(-1, 0), (2, 5)]),
            Spring([a, c], 30, 0, 2, 1),
            Spring([a, c], 7),
            TorsionSpring(["'", "ground"], 4, 0.25),
        ],
        speeds=[np.pi / 7, 1.0],
        strokes=[None, (-1, 0)],
    )
    check_round_trip(linkage, tmp_path / "odd.toml")


def test_a_belt_and_a_rack_come_back(tmp_path):
    points = {"A": (0, 0), "a": (1, 0), "B": (5, 0), "b": (5, 1), "R": (3, -1), "S": (7, -1)}
    linkage = Linkage(
        points | {"G": (0, -1), "H": (9, -1)},
        {"ground": [*"ABGH"], "one": [*"Aa"], "two": [*"Bb"], "rack": Link([*"RS"], 2)},
        ["one"],
        sliders=[("R", ("G", "H")), ("S", ("G", "H"), 0.1)],
        meshes=[
            Mesh(["one", "two"], [10, 20], kind="belt", crossed=True),
            Rack("two", ["R", "S"], 1),
        ],
        length_unit="cm",
    )
    check_round_trip(linkage, tmp_path / "rack.toml")


def test_a_save_that_fails_leaves_the_old_file(tmp_path, monkeypatch):
    press, path = load(example("press")), tmp_path / "press.toml"
    path.write_text("old")
    with pytest.raises(MechanismError, match=r"loads\[0\] is a function"):
        press.replace(loads=[Force("C", lambda poses: poses.velocity("C"))]).save(path)
    with pytest.raises(MechanismError, match=r"no file can hold .* the limit is 500"):
        press.replace(loads=[Force("C", (0, 1))] * 501).save(path)
    with pytest.raises(MechanismError, match="cannot be written"):
        press.save(tmp_path / "missing" / "press.toml")

    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "replace", full_disk)
    with pytest.raises(MechanismError, match="No space left"):
        press.save(path)
    assert [(each, each.read_text()) for each in tmp_path.iterdir()] == [(path, "old")]

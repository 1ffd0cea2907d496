import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mechlib import example, load
from mechlib.command.main import main

ANGLES = np.arange(0, 360, 40)


@pytest.fixture
def table(tmp_path):
    points = 100 * load(example("crank-rocker")).sweep(np.radians(ANGLES)).position("P")
    rows = [f"{angle};{x:.4f};{y:.4f}" for angle, (x, y) in zip(ANGLES, points, strict=True)]
    text = "\n".join(["<Foot>", "angle;x (cm);y (cm);<i>", *rows]).replace(".", ",")
    (path := tmp_path / "a&b.csv").write_text(text, "utf-8-sig")
    return path, points / 100


def test_the_best_design_is_written_with_a_report(table, capsys):
    path, points = table
    assert main(["design", str(path), "--json", "--count", "3"]) == 0
    found, best = json.loads(capsys.readouterr().out), load(path.with_suffix(".toml"))
    assert (best.length_unit, best.name, len(found["inputs"])) == ("cm", "a&b", 3)
    assert_allclose(best.sweep(best.start[0] + np.radians(ANGLES)).position("P"), points, atol=2e-6)
    assert found["data"]["largest miss (cm)"][0] < 2e-4
    page = path.with_suffix(".html").read_text("utf-8")
    assert page.count("<option") == 3
    assert "Four-bars for a&amp;b" in page
    assert "&lt;i&gt;" in page
    assert main(["design", str(path)]) == 2
    assert "exists; to replace it" in capsys.readouterr().err


def test_limits_are_in_the_tables_unit_and_another_candidate_can_be_chosen(table, capsys):
    out = table[0].with_name("second.toml")
    options = ["--transmission", 50, "--longest", 15, "--pivots", 30, -9, -30, -1, "--choose", 2]
    assert main(["design", *map(str, [table[0], "--out", out, *options])]) == 0
    assert "has reached the limit on --" in capsys.readouterr().out
    cycle = load(out).cycle(1)
    assert abs(np.degrees(cycle.transmission_angle("C")) - 90).max() <= 40
    assert all(-0.09 <= cycle.position(pivot)[0, 1] <= -0.01 for pivot in "AD")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--unit", "mm"], "its header says cm"),
        (["--transmission", "95"], "95 deg"),
        (["--longest", "0"], "--longest is 0"),
        (["--seed", "-1"], "--seed is -1"),
        (["--longest", "1", "--tolerance", "0.1"], "tolerance. What binds is the limit on longest"),
    ],
)
def test_a_mistake_gives_one_line_and_no_file(table, options, message, capsys):
    assert main(["design", str(table[0]), *options]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert [*table[0].parent.iterdir()] == [table[0]]

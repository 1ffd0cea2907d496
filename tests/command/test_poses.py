"""How `mechlib design` reads its table, and what it says of the design that it writes."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mechlib import example, load
from mechlib.command.main import main
from mechlib.workbench.files.points.targets import read_points

INPUTS = Path(__file__).parent / "inputs"


def designed(capsys, tmp_path, table, *options):
    out, page = tmp_path / "out.toml", tmp_path / "out.html"
    arguments = [table, "--out", out, "--report", page, "--json", "--count", 2, *options]
    assert main(["design", *map(str, arguments)]) == 0
    return json.loads(capsys.readouterr().out), load(out), page.read_text("utf-8")


def poses_of(linkage, degrees):
    motion = linkage.sweep(np.radians(degrees))
    place, ahead = motion.position("P"), motion.position("Q")
    return 1000 * place, np.degrees(np.arctan2(*(ahead - place).T[::-1]))


def test_numpys_header_names_the_columns():
    assert read_points(INPUTS / "savetxt.txt").points.tolist() == [
        [60, 0],
        [0, 0],
        [-60, 0],
        [0, 25],
    ]


def test_an_angle_is_the_cranks_timing_and_the_summary_says_so(capsys, tmp_path):
    found, _, page = designed(capsys, tmp_path, INPUTS / "lid-poses.csv")
    assert_allclose(np.diff(found["inputs"][0]), [20, 30, 30])
    assert re.search("crank's timing.*--poses", found["assumptions"][-1])
    assert "give --poses" in page


def test_the_written_file_takes_the_lids_poses(capsys, tmp_path):
    found, linkage, page = designed(capsys, tmp_path, INPUTS / "lid-poses.csv", "--poses")
    places, angles = poses_of(linkage, found["inputs"][0])
    assert_allclose(places, [(0, 0), (-10, 45), (-45, 95), (-90, 120)], atol=1e-5)
    assert_allclose(angles, [0, 20, 50, 80], atol=1e-5)
    assert_allclose(np.degrees(linkage.strokes[0]), np.sort(found["inputs"][0])[[0, -1]])
    assert "meets all 4 poses" in page
    assert "turns fully" not in page


def test_the_findings_are_those_of_the_chosen_design(capsys, tmp_path):
    motion = load(example("crank-rocker")).sweep(np.radians(np.arange(0, 360, 60)))
    places = np.round(1000 * motion.position("P"))
    angles = np.round(np.degrees(motion.angle("coupler")))
    assert np.ptp(np.sign(np.diff(angles))) == 2  # they rise and fall
    rows = [f"{x} mm,{y} mm,{angle}°" for (x, y), angle in zip(places, angles, strict=True)]
    (table := tmp_path / "poses.csv").write_text("\n".join(rows), "utf-8")
    found, linkage, page = designed(capsys, tmp_path, table, "--poses", "--choose", 2)
    reached, turned = poses_of(linkage, found["inputs"][1])
    miss, turn = np.linalg.norm(reached - places, axis=1).max(), np.abs(turned - angles).max()
    assert found["findings"][0] == (
        f"Design 2 misses none of the 6 poses by more than {miss:.3g} mm in place, or "
        f"{turn:.3g} deg in angle."
    )
    assert "Design 2 of 2 was written to out.toml." in page
    assert re.search(r"<option[^>]*selected[^>]*>2<", page)
    assert "The best design" not in page


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("x,y\n0,0\n1,2\n3,1\n", ["--poses"], "--poses needs the body's angles"),
        ("0 cm,0 cm\n1 cm,2 cm\n3 cm,1 cm\n", ["--unit", "mm"], "its cells say cm"),
    ],
)
def test_a_table_that_does_not_suit_the_options_is_refused(
    text, options, message, tmp_path, capsys
):
    (table := tmp_path / "a.csv").write_text(text)
    assert main(["design", str(table), *options]) == 2
    assert message in capsys.readouterr().err

import csv
import json
import os
import re
import subprocess
import sys
from html.parser import HTMLParser

import numpy as np
import pytest

from mechlib import example, load
from mechlib.command.main import main

EXAMPLES = sorted(example("planetary").parent.glob("*.toml"))
HOSTILE = "=1+1<img src=x onerror='a()'></script>"


def run(capsys, *arguments):
    status = main(["analyse", *map(str, arguments)])
    return status, *capsys.readouterr()


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_every_example_gives_the_same_data_in_each_format(capsys, tmp_path, path):
    sheet, page = tmp_path / "a.csv", tmp_path / "a.html"
    status, out, err = run(capsys, path, "--json", "--csv", sheet, "--report", page)
    assert (status, err) == (0, "")
    data = json.loads(out, parse_constant=pytest.fail)["data"]
    header, *values = rows(sheet)
    assert header == list(data)
    assert [row[-1] for row in values] == ["" if v is None else str(v) for v in data[header[-1]]]
    html = page.read_text("utf-8")
    assert ("data-stage" in html) == (json.loads(out)["kind"] != "gears")
    assert not re.search(r"https?:|\bsrc=|\bhref=", html)


def test_the_summary_is_in_the_files_units(capsys):
    _, out, _ = run(capsys, example("slider-crank"))
    assert "turns fully" in out
    assert "x of C (mm): 100 to 180" in out
    data = json.loads(run(capsys, example("crank-rocker"), "--json", "--speed", 25)[1])["data"]
    motion = load(example("crank-rocker")).sweep(np.radians(40), 25)
    assert data["vx of P (mm/s)"][40] == pytest.approx(1000 * motion.velocity("P")[0, 0])
    assert data["effort on crank (N m)"][40] == pytest.approx(motion.effort.item())


def test_singularities_are_listed_and_classified(capsys, tmp_path):
    found = json.loads(run(capsys, example("double-four-bar"), "--json")[1])["singularities"]
    assert [(each["kind"], each["input"], each["gained"]) for each in found] == [
        ("change point", 0, 2),
        ("change point", 180, 2),
    ]
    path = tmp_path / "rocking.toml"
    path.write_text(
        example("crank-rocker").read_text("utf-8").replace('link = "crank"', 'link = "rocker"')
    )
    found = json.loads(run(capsys, path, "--json")[1])["singularities"]
    ends = 180 - np.degrees(np.arccos((100**2 + 80**2 - np.array([160, 80]) ** 2) / 16000))
    assert [(each["kind"], each["input"], each["order"]) for each in found] == [
        ("limit", pytest.approx(end), 2) for end in ends
    ]


def test_a_gear_train_takes_speeds_and_clutches(capsys):
    path = example("planetary")
    assert "carrier = 1/9 sun + 8/9 ring" in run(capsys, path)[1]
    assert (
        "carrier = 1/9 = 0.111111" in run(capsys, path, "--given", "sun=1", "--given", "ring=0")[1]
    )
    assert "planet = sun" in run(capsys, path, "--locked", "sun", "ring")[1]


@pytest.mark.parametrize(("name", "link"), [("planetary", "planet"), ("crank-rocker", "rocker")])
def test_names_stay_text(capsys, tmp_path, name, link):
    path, sheet, page = (tmp_path / each for each in ("in.toml", "a.csv", "a.html"))
    text = re.sub(
        rf'^{link} |"{link}"', f'"{HOSTILE}"', example(name).read_text("utf-8"), flags=re.M
    )
    path.write_text(re.sub(r"name = .*", f'name = "{HOSTILE}"', text))
    assert run(capsys, path, "--csv", sheet, "--report", page)[0] == 0
    cells = [cell for row in rows(sheet) for cell in row if HOSTILE in cell]
    assert cells
    assert not any(cell.startswith("=") for cell in cells)
    tags, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.append(tag)
    parser.feed(page.read_text("utf-8"))
    players = 0 if name == "planetary" else 1
    assert ("img" in tags, tags.count("script")) == (False, players)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.toml"], "missing.toml: cannot be read"),
        (["linkage.toml", "--samples", "1000000"], "from 2 to 100,000"),
        (["linkage.toml", "--speed", "nan"], "--speed is 'nan'"),
        (["linkage.toml", "--drive", "2"], "from 1 to 1"),
        (["linkage.toml", "--given", "a=1"], "does not apply"),
        (["linkage.toml", "--csv", "linkage.toml"], "is the input"),
        (["linkage.toml", "--csv", "old.csv", "--report", "no/such.html"], "cannot be written"),
        (["gears.toml", "--given", "sun=1", "--csv", "old.csv"], "gears.toml: too few speeds"),
        (["gears.toml", "--given", "sun=1/0"], "as in sun=1"),
    ],
)
def test_a_mistake_gives_one_line_and_changes_no_file(
    capsys, tmp_path, monkeypatch, arguments, message
):
    monkeypatch.chdir(tmp_path)
    files = {
        "linkage.toml": example("crank-rocker").read_bytes(),
        "gears.toml": example("planetary").read_bytes(),
        "old.csv": b"old",
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    status, out, err = run(capsys, *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == files


def test_a_failed_write_leaves_the_old_file_and_no_draft(capsys, tmp_path, monkeypatch):
    def locked(*_):
        raise PermissionError(13, "Permission denied")

    sheet = tmp_path / "old.csv"
    sheet.write_text("old")
    monkeypatch.setattr(os, "replace", locked)
    assert run(capsys, example("planetary"), "--csv", sheet)[0] == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.skipif(os.name == "nt", reason="Windows reports a closed pipe differently")
def test_a_reader_that_stops_early_causes_no_traceback():
    command = [sys.executable, "-m", "mechlib", "analyse", example("jansen"), "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_a_motion_that_repeats_after_two_turns_is_swept_whole(capsys, tmp_path):
    text = example("crank-rocker").read_text("utf-8").replace("B-C = 120", "B-C = 100")
    (tmp_path / "a.toml").write_text(text.replace("D-C = 80", "D-C = 160"), "utf-8")
    summary = json.loads(run(capsys, tmp_path / "a.toml", "--json")[1])
    assert summary["turns"] == 2
    assert [each["input"] for each in summary["singularities"]] == [0, 360]
    low, high = summary["extremes"]["y of C (mm)"]
    assert low == pytest.approx(-high)


def test_a_given_speed_may_have_an_exponent(capsys):
    out = run(capsys, example("planetary"), "--given", "sun=9e2", "--given", "ring=0")[1]
    assert "carrier = 100 " in out

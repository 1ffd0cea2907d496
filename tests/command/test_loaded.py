"""The command on machines that do work."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from mechlib import example
from mechlib.command.main import main

PRESS = Path(__file__).parents[1] / "linkage" / "loads" / "press.toml"


def run(capsys, *arguments):
    status = main(list(map(str, arguments)))
    out, err = capsys.readouterr()
    assert (status, bool(out), err.count("\n")) in [(0, True, 0), (2, False, 1)]
    return out or err


def changed(tmp_path, old, new):
    text = PRESS.read_text("utf-8")
    assert old in text
    (tmp_path / "changed.toml").write_text(text.replace(old, new), "utf-8")
    return tmp_path / "changed.toml"


@pytest.mark.parametrize("samples", [5, 361])
def test_the_motor_of_a_press_does_the_work_of_its_stroke(capsys, tmp_path, samples):
    path = changed(tmp_path, "friction = 0.1", "")
    found = json.loads(
        run(capsys, "analyse", path, "--json", "--speed=60rpm", "--samples", samples, "--ripple=2")
    )
    angles = np.linspace(1.5 * np.pi, 2 * np.pi, 100_001)
    work = 1000 * (0.05 * np.cos(angles) + np.sqrt(0.04 - (0.05 * np.sin(angles)) ** 2))
    surplus = (work[-1] - work[0]) * angles / (2 * np.pi) - (work - work[0])
    assert len(found["data"]["effort on crank (N m)"]) == samples
    assert found["motor"]["mean_power"] == pytest.approx(work[-1] - work[0], rel=1e-4)
    assert found["motor"]["flywheel"] == pytest.approx(
        np.ptp(surplus) / (0.02 * 4 * np.pi**2), rel=1e-3
    )


@pytest.mark.parametrize(
    ("name", "typed", "speed"),
    [
        ("press", "240rpm", 8 * np.pi),
        ("press", "-30 deg/s", -np.pi / 6),
        ("press", "-2e1RPM", -2 * np.pi / 3),
        ("press", "2.5", 2.5),
        ("press", None, 4 * np.pi),
        ("excavator", "10mm/s", 0.01),
        ("excavator", "6 m/min", 0.1),
        ("3-rpr", "10mm/s", 1),
        ("3-rpr", "7", 7),
    ],
)
def test_a_speed_takes_units(capsys, name, typed, speed):
    options = ["--speed", typed] * bool(typed)
    found = json.loads(run(capsys, "analyse", example(name), "--json", *options))
    assert found["speed"] == pytest.approx(speed)
    assert not any("speed" in each for each in found["assumptions"])


@pytest.mark.parametrize("typed", ["10mm/s", "fast", "1,5rpm", "nan", "1e999", ""])
def test_a_bad_speed_lists_the_units(capsys, typed):
    assert "rpm, rev/min" in run(capsys, "analyse", PRESS, "--speed", typed)


def test_the_summary_leads_with_findings_and_owns_up_to_its_speed(capsys):
    out = run(capsys, "analyse", PRESS)
    assert out.splitlines()[1].split() == ["Finding", "The", "crank", "turns", "fully."]
    assert f"transmission angle is {np.degrees(np.arccos(0.25)):.1f} deg, at C" in out
    assert "no speed was given, so 1 rad/s" in out
    assert "self-locking" not in out


def test_self_locking_is_reported_where_it_is(capsys, tmp_path):
    out = run(capsys, "analyse", changed(tmp_path, "friction = 0.1", "friction = 5"))
    last = 360 - np.degrees(np.arcsin(4 * np.sin(np.arctan(0.2))))
    assert f"self-locking from 270 deg to {last:.1f} deg" in out
    assert "no peak, mean or flywheel is given, since the effort does not converge" in out
    assert "peak torque" not in out
    assert "friction holds it still from 17" in run(capsys, "analyse", example("toggle-clamp"))


def test_the_report_has_its_parts_in_order_and_its_curves_in_the_links_colours(capsys, tmp_path):
    run(capsys, "analyse", example("toggle-clamp"), "--report", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert re.findall(r"<(?:h2|summary)>([^<]*)", page) == [
        "Findings",
        "Motor",
        "The machine",
        "Assumptions",
        "The full table",
    ]
    assert "<details>" in page
    assert page.count('<g class="cursor">') == 4
    for link in ("handle", "link", "arm"):
        colours = re.findall(rf'style="color:(#\w+)"></i>{link}[<:]', page)
        assert len(colours) > 1
        assert len(set(colours)) == 1
    assert "</i>load<" in page


def test_a_simulation_has_the_same_outputs(capsys, tmp_path):
    sheet, page = tmp_path / "a.csv", tmp_path / "a.html"
    options = "--effort", 0.033, "--time", 0.03, "--samples", 1001, "--csv", sheet, "--report", page
    data = json.loads(run(capsys, "simulate", example("andrews"), "--json", *options))["data"]
    assert np.radians(data["angle of crank (deg)"][-1]) == pytest.approx(15.8107711963, abs=1e-7)
    assert sheet.read_text("utf-8-sig").startswith("time (s),angle of crank (deg),")
    assert "data-stage" in page.read_text("utf-8")


def test_a_simulation_says_what_it_assumed(capsys):
    out = run(capsys, "simulate", example("lid"), "--speed", 0, "--effort", 9, "--samples", 3)
    assert "no --time was given" in out
    assert "goes from" in out


def test_a_simulation_says_what_the_real_machine_would_not_do(capsys):
    out = run(capsys, "simulate", example("lid"), "--speed=-20deg/s", "--time", 3, "--samples", 61)
    assert "turns back by" in out
    assert "outside its stroke" in out
    assert "The loads and losses take" in out


def test_a_load_that_never_acts_and_a_spring_that_winds_up_are_noticed(capsys, tmp_path):
    spring = '[[springs]]\nlinks = ["crank", "ground"]\nstiffness = 1\n[[forces]]'
    assert "flywheel" not in run(capsys, "analyse", changed(tmp_path, "[[forces]]", spring))
    short = changed(tmp_path, 'link = "crank"', 'link = "crank"\nstroke = [0.1, 90]')
    assert "the force at C is zero throughout" in run(capsys, "analyse", short)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("planetary", [], "no masses to simulate"),
        ("toggle-clamp", [], "give mass or inertia"),
        ("press", ["--time", "0"], "--time is 0"),
        ("excavator", ["--effort", "1"], "one for each drive"),
    ],
)
def test_a_simulation_that_cannot_run_says_why(capsys, name, options, message):
    assert message in run(capsys, "simulate", example(name), *options)


def test_the_version_is_printed(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert re.fullmatch(r"mechlib \d+\.\d+\.\d+\n", capsys.readouterr().out)


FORCE = 'point = "C"\nforce = [-1000, 0]\nduring = [270, 360]'


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ('[[forces]]\npoint = "Z"\nforce = [1, 0]', "forces[1]: unknown point 'Z'; choose"),
        ('[[forces]]\npoint = "G"\nforce = [1, 0]', "forces[1].point: 'G' is fixed; choose"),
        ('[[forces]]\npoint = "C"', "forces[1] takes force or table"),
        ('[[forces]]\npoint = "C"\nforce = 5', "forces[1].force is 5; it takes two numbers"),
        ('[[forces]]\npoint = "C"\nforse = [1, 0]', "did you mean 'force'?"),
        ('[[forces]]\npoint = "C"\nforce = [1, 0]\nduring = [5, 5]', "during is empty"),
        ('[[forces]]\npoint = "C"\ntable = [[0, 1], [9, 1]]', "table holds [0, 1]; write it"),
        ('[[torques]]\nlink = "rod"\ntable = [[9, 1], [0, 1]]', "torques[1].table needs two"),
        ('[[torques]]\nlink = "ground"\ntorque = 1', "torques[1].link: 'ground' cannot turn"),
        ('[[torques]]\nlink = "rod"\ntorque = "1,5"', "not a decimal comma"),
        ("[[springs]]\nstiffness = 1", "springs[1] takes points"),
        ('[[springs]]\npoints = ["A", "B"]', "springs[1].points: 'A' and 'B' are both on"),
        ('[[springs]]\npoints = ["A", "C"]\ndamping = -1', "springs[1].damping is -1; it must"),
        ('[[springs]]\npoints = ["A", "C"]\nfree_length = -7', "free_length is -7; it must"),
        ('[[springs]]\npoints = ["A", "C"]\nfree_angle = 1', "write free_length"),
        ('[[springs]]\nlinks = ["rod", "rod"]', "springs[1].links names 'rod' twice"),
        ('[[pins]]\npoint = "G"\nfriction = 1\ndiameter = 1', "pins[1].point: nothing turns"),
        ('[[pins]]\npoint = "B"\nfriction = 0.1', "pins[1].diameter is missing"),
        ('[[sliders]]\npoint = "B"\nalong = ["A", "G"]\nfriction = -1', "sliders[2].friction is"),
        ('[[meshes]]\nlinks = ["crank", "rod"]\nteeth = [9, 9]', "pinned to no link; pin each"),
        ('[[meshes]]\nlinks = ["rod", "ground"]\nteeth = [9, 0.5]', "meshes[1].teeth must be"),
        ('[[meshes]]\nlinks = ["rod", "ground"]\nteeth = [9, 9]\nefficiency = 0.9', "only for"),
        ('[[racks]]\npinion = "crank"\nalong = ["A", "G"]', "racks[1].along must be"),
        ('[[drives]]\nlink = "rod"\nrelative_to = "rod"', "drives[2].relative_to names 'rod'"),
        ('[[drives]]\ndistance = ["A", "C"]\nrelative_to = "rod"', "relative_to applies only"),
        ('[[drives]]\nlink = "rod"\nspeed = "3 mm/s"', "drives[2].speed is '3 mm/s'"),
    ],
)
def test_a_bad_load_gets_one_line_that_names_its_key(capsys, tmp_path, entry, message):
    assert message in run(capsys, "analyse", changed(tmp_path, f"[[forces]]\n{FORCE}", entry))


def test_a_stroke_beyond_the_drives_reach_is_refused(capsys, tmp_path):
    path = changed(tmp_path, 'link = "crank"', 'distance = ["A", "C"]\nstroke = [100, 200]')
    assert "stroke is out of reach; keep it between 150 mm and 250 mm" in run(
        capsys, "analyse", path
    )

"""The command asks the right question, and its figures rest on no choice of samples."""

import html
import json
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

from mechlib import example, load
from running import CASES, edited, finding, numbers, printed, summary

CYCLES = CASES / "cycles"


def figures(motor, *keys):
    return [motor[key] for key in keys]


def test_a_four_stroke_engine_is_taken_through_both_turns():
    found = summary("analyse", CYCLES / "four-stroke.toml", "--samples", 2)
    wanted = [-25.363, 218.97, 0.05594]
    assert_allclose(figures(found["motor"], "mean", "peak", "flywheel"), wanted, rtol=1e-4)
    assert found["turns"] == 2
    assert "the loads repeat with the motion after 2 turns" in found["findings"][0]


def test_a_cycle_of_180_turns_gains_no_power_from_nothing(tmp_path):
    found = summary("analyse", CYCLES / "many-turns.toml", "--report", tmp_path / "page.html")
    wanted = [0, 10.235, 2.0915, 0.02638]
    keys = "mean_power", "peak", "rms", "flywheel"
    assert_allclose(figures(found["motor"], *keys), wanted, rtol=1e-4)
    assert "too long to show whole" in (tmp_path / "page.html").read_text("utf-8")


def test_a_gearmotors_arm_goes_round():
    found, ratio = summary("analyse", CYCLES / "gearmotor.toml"), 13 * 11 / (67 * 71)
    peak, speed = 10 * 9.81 * 0.1 * ratio, 50 * np.pi
    wanted = [peak, peak / np.sqrt(2), 0, 2 * 10 * 9.81 * 0.1 / (0.05 * speed**2)]
    assert_allclose(figures(found["motor"], "peak", "rms", "mean", "flywheel"), wanted, rtol=1e-5)
    assert found["turns"] == pytest.approx(1 / ratio)
    assert "the cycle is 33.266 turns, in which arm goes round once" in found["assumptions"]


@pytest.mark.parametrize("stroke", ["[170, 230]", "[-190, -130]"])
def test_a_stroke_is_the_one_around_the_sketch(tmp_path, stroke):
    path = edited(tmp_path, CYCLES / "stroke-past-180.toml", "[170, 230]", stroke)
    found = summary("analyse", path)
    assert found["motor"]["peak"] == pytest.approx(5.237, rel=1e-4)
    assert any("a turn lower" in each for each in found["assumptions"]) == (stroke == "[170, 230]")
    assert "outside its stroke" not in printed("simulate", path, "--time", 0.2)


@pytest.mark.parametrize("order", ['"B", "C", "P"', '"P", "C", "B"', '"C", "P", "B"'])
def test_transmission_angles_lie_at_the_middle_joints_of_dyads(tmp_path, order):
    found = summary("analyse", edited(tmp_path, CYCLES / "stephenson.toml", '"B", "C", "P"', order))
    least = {
        name[22]: min(low, 180 - high)
        for name, (low, high) in found["extremes"].items()
        if name.startswith("transmission")
    }
    assert least == pytest.approx({"C": 23.07, "E": 56.78}, abs=0.005)
    assert "23.1 deg, at C" in finding(found, "The worst")


def test_every_ram_is_named_with_its_push_and_pull():
    found = summary("analyse", example("excavator"))
    wanted = [[102.97, 271.32], [-118.51, 95.60], [-40.54, 77.06]]
    assert_allclose(np.array(found["holding_efforts"]) / 1000, wanted, atol=0.005)
    text = printed("analyse", example("excavator"), "--drive", 2)
    assert "drive: F-S" in text
    assert "R-E: pushes up to 271,300 N, and never pulls" in text
    assert "T-U: pushes up to 77,060 N, and pulls up to 40,540 N" in text


def test_strokes_that_together_reach_a_limit_give_no_efforts(tmp_path):
    path = edited(tmp_path, example("excavator"), "[2.1, 2.65]", "[2.1, 9]")
    assert summary("analyse", path)["holding_efforts"] == [[None, None]] * 3
    assert "no efforts are given" in printed("analyse", path)


def test_a_springs_seats_count_as_pins():
    found = summary("analyse", example("double-wishbone"))
    assert "is M, with 9638 N" in finding(found, "The most loaded")
    assert found["extremes"]["pin force at S (N)"][1] == pytest.approx(9638, abs=0.5)


def test_springs_that_pull_against_each_other_load_their_pin(tmp_path):
    struts = "".join(f'\n[[springs]]\npoints = ["{end}", "C"]\npush = 500' for end in "AE")
    path = edited(tmp_path, example("slider-crank"), 'link = "crank"', 'link = "crank"' + struts)
    assert summary("analyse", path)["extremes"]["pin force at C (N)"] == pytest.approx([500, 500])


def test_a_simulations_findings_do_not_depend_on_its_rows():
    options = "simulate", example("crank-rocker"), "--effort", 0.3
    few, many = (summary(*options, "--time", 0.2, "--samples", count) for count in (5, 40))
    assert few | {"data": None} == many | {"data": None}
    few = summary(*options, "--samples", 5)
    assert max(
        high for name, (_, high) in few["extremes"].items() if "pin" in name
    ) == pytest.approx(18905, abs=1)
    assert numbers(finding(few, "The most loaded"))[0] == pytest.approx(18905, abs=5)


def test_a_force_with_no_bound_is_not_given_a_size():
    found = summary("analyse", example("double-four-bar"))
    assert "does not converge" in finding(found, "The greatest pin force")
    assert {high for name, (_, high) in found["extremes"].items() if "pin" in name} == {None}
    assert found["motor"]["peak"] == pytest.approx(3.5 * 9.81)


def test_of_several_singular_instants_the_first_is_named():
    found = summary("simulate", example("double-four-bar"), "--speed=-1", "--time", 3)
    # The three cranks turn alike, so energy gives the time to their first flat pose.
    flat = quad(lambda angle: (1 + 7 * 9.81 / 3 * (1 - np.sin(angle))) ** -0.5, 0, np.pi / 2)[0]
    assert f"time is {flat:.4g} s" in finding(found, "The worst")
    assert f"time nears {flat:.4g} s" in finding(found, "The greatest pin force")


def test_means_converge_beside_a_limit():
    linkage = load(example("3-rpr"))
    motor = summary("analyse", example("3-rpr"))["motor"]
    low, high = linkage.cycle(0.01, samples=2).inputs[:, 0]
    nodes, weights = np.polynomial.legendre.leggauss(200)
    inputs = np.tile(linkage.start[:3], (200, 1))
    inputs[:, 0] = (low + high + (high - low) * nodes) / 2
    effort = linkage.sweep(inputs, [0.01, 0, 0]).effort[:, 0]
    wanted = weights @ effort / 2, np.sqrt(weights @ effort**2 / 2)
    assert_allclose(figures(motor, "mean", "rms"), wanted, rtol=1e-5)


def test_nothing_outside_a_stroke_stops_a_run():
    found = summary("analyse", CASES / "miura.toml", "--samples", 2)
    places = np.array([found["data"][f"{axis} of V20 (mm)"] for axis in "xyz"])
    assert_allclose(np.linalg.norm(places, axis=0), [74.40, 86.27], atol=0.005)
    assert "could not be followed" in found["findings"][0]


def test_a_drive_that_grazes_a_singularity_is_swept_as_far_as_it_can_be_followed(tmp_path):
    (path := tmp_path / "lift.toml").write_text(
        'format = 1\nkind = "linkage"\nlength_unit = "mm"\ndrives = [{distance = ["A", "B"]}]\n'
        'sliders = [{point = "B", along = ["A", "R"]}, {point = "C", along = ["D", "T"]}]\n'
        "[points]\nA = [0, 0]\nB = [233, 0]\nM = [116, 46]\nC = [233, 92]\nD = [0, 92]\n"
        'R = [300, 0]\nT = [300, 92]\n[links]\nground.points = ["A", "R"]\n'
        'a.points = ["A", "M", "C"]\nb.points = ["B", "M", "D"]\ntop.points = ["D", "T"]'
    )
    found = summary("analyse", path)
    assert "could not be followed" in found["findings"][0]
    assert_allclose(found["ranges"], [[0.93, np.hypot(233, 92)]], atol=0.05)


def test_the_longest_stroke_can_be_swept():
    linkage = load(example("crank-rocker")).replace(strokes=[(1, 1 + 1999 * 2 * np.pi)])
    assert_allclose(*linkage.cycle(1, samples=2).position("P"), atol=1e-9)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("lid", "[0, 80]", "[0, 1e12]", "keep it and the sketch within 2,000 turns"),
        ("excavator", "[2.2, 2.8]", "[2.2, 1e12]", "stroke is too long"),
    ],
)
def test_a_stroke_has_a_stated_limit(tmp_path, name, old, new, message):
    assert message in printed("analyse", edited(tmp_path, example(name), old, new), status=2)


def test_a_message_names_a_pose_by_its_drives():
    assert "near crank at 90 deg" in printed("simulate", example("jansen"), status=2)


def test_a_first_simulation_keeps_a_press_at_its_working_speed():
    found = summary("simulate", example("press"))
    slowest, fastest = found["extremes"]["angular velocity of crank (rad/s)"]
    assert found["time"] == 0.5
    assert (fastest - slowest) / (4 * np.pi) == pytest.approx(0.05, rel=0.05)
    assert "mean torque, 30.84 N m, and a flywheel of 19.48" in found["assumptions"][1]


def test_a_first_simulation_of_a_press_in_space_has_the_same_flywheel(tmp_path):
    (path := tmp_path / "a.toml").write_text(
        'format = 1\nkind = "linkage"\n[points]\nA = [0, 0, 0]\nB = [1, 0, 1]\nZ = [0, 1, 2]\n'
        '[links]\nground = {points = ["A", "Z", "G"]}\narm = {points = ["A", "B", "Z"], mass = 1}\n'
        '[[drives]]\nlink = "arm"\nspeed = 10\n[[torques]]\nlink = "arm"\ntorque = -500\n'
        "during = [0, 90]".replace("[links]", "G = [1, 0, 0]\n[links]")
    )
    data = summary("simulate", path)["data"]
    speeds = np.linalg.norm(
        [data[f"angular velocity about {a} of arm (rad/s)"] for a in "xyz"], axis=0
    )
    assert np.ptp(speeds) / 10 == pytest.approx(0.05, rel=0.05)


def test_a_first_simulation_ends_with_the_stroke():
    found = summary("simulate", example("lid"))
    assert 79.5 < found["data"]["angle of lid (deg)"][-1] <= 80
    assert "after which the angle of lid is outside its stroke" in found["assumptions"][0]
    assert summary("simulate", example("lid"), "--effort", 0)["time"] == 1


def played(path):
    markup = re.search(r"data-player=(['\"])(.*?)\1", path.read_text("utf-8"), re.S)[2]
    data = json.loads(html.unescape(markup))
    (scene,), pool = data["scenes"], data["pool"]
    return pool[scene["x"]]["values"], pool[scene["curves"][0]]["values"]


def test_a_reports_player_follows_the_speed_and_stops_at_the_peak(tmp_path):
    page = tmp_path / "page.html"
    motor = summary("analyse", example("press"), "--speed=-120rpm", "--report", page)["motor"]
    angles, torques = played(page)
    assert (np.diff(angles) < 0).all()
    assert np.abs(torques).max() == pytest.approx(motor["peak"], abs=0.051)


def test_rounding_is_printed_as_zero(tmp_path):
    path = edited(tmp_path, example("double-four-bar"), "gravity = [0, -9.81]", "")
    page = tmp_path / "page.html"
    text = printed("analyse", path, "--report", page)
    assert "peak torque: 0 N m" in text
    assert not re.search(r"\de-\d", text)
    assert not any(played(page)[1])

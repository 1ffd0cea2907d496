"""What a reader can do with a figure, in a browser."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mechlib.drawing import Diagram, Player, Scene, Shape
from pages import PHONE
from pictures import CRANK, four_bar_shapes, lines_of, one_of_each, stages

pytestmark = pytest.mark.installed

NUMBER = r"-?\d+\.?\d*"


@pytest.fixture
def opened(visit, tmp_path):
    def open_figure(figure, **options):
        file = tmp_path / "figure.html"
        start = '<!doctype html><meta charset="utf-8"><body style="height:3000px">'
        file.write_text(start + figure.html(), "utf-8")
        return visit(file.as_uri(), reduced_motion="reduce", **options)

    return open_figure


def drawing(place):
    return place.locator(".stage > svg").first.evaluate("node => node.outerHTML")


@pytest.mark.parametrize("size", [2, 3])
def test_the_script_draws_each_frame_as_python_does(opened, size):
    frames = np.random.default_rng(0).normal(size=(2, 3, size))

    def player(points):
        return Player(Scene(one_of_each(points), [0, 1]), "", x_label="x")

    still = drawing(opened(player(frames[::-1]), java_script_enabled=False)).partition(">")[2]
    page = opened(player(frames))
    page.locator(".scrub").fill("1")
    moved = drawing(page).partition(">")[2]
    assert re.sub(NUMBER, "", moved) == re.sub(NUMBER, "", still)
    assert_allclose(*(np.double(re.findall(NUMBER, each)) for each in (moved, still)), atol=0.11)


def test_links_vanish_in_a_frame_that_is_out_of_reach(opened):
    page = opened(Player(Scene(four_bar_shapes(), CRANK), "", x_label="x"))
    assert len(lines_of(*stages(drawing(page)), "link")) == 3
    page.locator(".scrub").fill("2")
    assert lines_of(*stages(drawing(page)), "link") == []


def test_read_outs_have_a_name_a_unit_and_sensible_digits(opened):
    x = np.array([0, 0.3958333, 1])
    scenes = {
        mass: Scene(
            four_bar_shapes(), x, {"rocker": mass * np.array([0, -123.456, np.nan])}, note=note
        )
        for mass, note in [(1, "light"), (2.5, "heavy")]
    }
    labels = {"x_label": "time (s)", "y_label": "angle (°)", "parameter": "mass (kg)"}
    page = opened(Player(scenes, "", **labels))
    page.locator(".scrub").fill("1")
    page.locator(".choice").press("ArrowRight")
    texts = page.locator("output, .readout, .note-text").all_inner_texts()
    assert texts == ["−309°", "time = 0.396 s", "mass = 2.5 kg", "heavy"]
    page.locator(".scrub").fill("2")
    assert page.locator("output").inner_text() == "none"


def test_close_frames_get_read_outs_that_differ(opened):
    page = opened(Player(Scene(four_bar_shapes(), [0, 0.9997, 1]), "", x_label="time (s)"))
    page.locator(".scrub").fill("1")
    assert page.locator(".readout").inner_text() == "time = 0.9997 s"


def by_mouse(page, x, y):
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 0.8 * page.locator(".stage > svg").bounding_box()["width"], y, steps=4)
    page.mouse.up()


def swipe(page, points):
    session = page.context.new_cdp_session(page)
    for index, (x, y) in enumerate(points):
        event = {"type": "touchMove" if index else "touchStart", "touchPoints": [{"x": x, "y": y}]}
        session.send("Input.dispatchTouchEvent", event)
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def by_touch(page, x, y):
    width = page.locator(".stage > svg").bounding_box()["width"]
    swipe(page, [(x + share * width, y) for share in np.linspace(0, 0.8, 9)])


def by_keys(page, *_):
    for _ in range(21):
        page.locator(".stage > svg").press("ArrowRight")


def crossed_rods():
    rods = [Shape("link", [(0.3, -1, 0), (0.3, 1, 0)], "red")]
    rods += [Shape("link", [(-0.3, 0, -1), (-0.3, 0, 1)], "blue")]
    return rods, Diagram(rods, "", view=(0, 0))


@pytest.mark.parametrize("half_a_turn", [by_mouse, by_touch, by_keys])
def test_turning_a_spatial_figure_brings_its_back_to_the_front(opened, half_a_turn):
    (red, blue), diagram = crossed_rods()
    page = opened(diagram, **PHONE)

    def nearest():
        return lines_of(*stages(drawing(page)), "link")[-1][0]

    assert nearest() == red.colour
    box = page.locator(".stage > svg").bounding_box()
    half_a_turn(page, box["x"] + 10, box["y"] + 50)
    page.wait_for_timeout(100)
    assert nearest() == blue.colour
    page.locator(".stage > svg").press("Home")
    assert nearest() == red.colour
    assert page.faults == []


def test_a_swipe_up_a_spatial_figure_still_scrolls_the_page(opened):
    page = opened(crossed_rods()[1], **PHONE)
    swipe(page, [(150, y) for y in range(250, 40, -20)])
    page.wait_for_function("scrollY > 50")


def test_a_turned_figure_stays_in_its_frame(opened):
    page = opened(Diagram([Shape("link", [(-9, 0, 0), (9, 0, 0), (9, 1, 1)])], "", view=(0, 0)))
    for key in ["ArrowRight"] * 6 + ["ArrowDown"] * 14:
        page.locator(".stage > svg").press(key)
        (picture,) = stages(drawing(page))
        corner = -np.double(picture.get("viewBox").split()[:2])
        assert all((abs(ends) < corner).all() for _, ends in lines_of(picture, "link"))

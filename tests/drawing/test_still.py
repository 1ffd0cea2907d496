import re
from xml.etree import ElementTree

import numpy as np
import pytest
import sympy as sp
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from mechlib import MechanismError
from mechlib.drawing import Diagram, Player, Scene, Shape, Sketch, angle_mark, draw
from mechlib.drawing.themed import themed_svg
from pictures import CRANK, LENGTHS, four_bar_shapes, one_of_each


def test_a_still_picture_has_the_links_at_their_lengths():
    axes = Figure().subplots()
    draw(axes, four_bar_shapes(motors="A"), 1)
    lines, names = axes.get_legend_handles_labels()
    assert names == ["crank", "coupler", "rocker"]
    assert_allclose([np.hypot(*np.diff(line.get_xydata().T)[:, 0]) for line in lines], LENGTHS[1:])


@pytest.mark.parametrize(("size", "projection"), [(2, None), (3, "3d")])
def test_matplotlib_draws_every_kind_of_shape(size, projection):
    axes = Figure().add_subplot(projection=projection)
    draw(axes, one_of_each(np.eye(3)[:, :size]))
    assert len(axes.lines) == 12
    assert {text.get_text() for text in axes.texts} >= {"label", "name", "tag"}


def test_an_angle_mark_turns_by_its_angle_about_its_axis(rng):
    axis, vertex, turn = rng.normal(size=3), rng.normal(size=3), rng.uniform(0.2, 3)
    start = np.cross(axis, rng.normal(size=3))
    _, arc, _ = angle_mark(vertex, start, turn, "θ", axis)
    first, last = arc.at(0)[[0, -1]] - vertex
    assert_allclose(first, start)
    assert_allclose(
        np.cross(first, last), start @ start * np.sin(turn) * axis / np.linalg.norm(axis)
    )
    assert first @ last == pytest.approx(start @ start * np.cos(turn))


def test_a_themed_figure_has_no_black_or_white_of_its_own():
    figure = Figure()
    figure.subplots().plot([0, 1], "ko-", mfc="white", label="a < b")
    figure.legend()
    markup = themed_svg(figure, 'a "plot"')
    assert not re.search(r"#000000|#ffffff|<style", markup)
    picture = ElementTree.fromstring(markup.replace("xlink:", ""))
    assert picture.get("aria-label") == 'a "plot"'
    assert "a < b" in picture.itertext()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Shape("rod", np.eye(2)), "choose from link"),
        (lambda: Shape("link", [1, 2]), "shape"),
        (lambda: Shape("link", np.eye(2), '"><'), "colour"),
        (lambda: Shape("axis", np.eye(3)), "takes two points"),
        (lambda: angle_mark((0, 0), (1, 0, 0), 1, ""), "both must have"),
        (lambda: angle_mark((0, 0, 0), (1, 0, 0), 1, "", (0, 0, 0)), "length of axis"),
        (lambda: Sketch({"A": (0, sp.pi)}, {"arm": "AB"}), "choose from the points"),
        (lambda: four_bar_shapes(motors="Z"), "motors has 'Z'"),
        (lambda: four_bar_shapes(names={"crnak": "a"}), "names has 'crnak'"),
        (lambda: Scene(four_bar_shapes(), [0, 1]), "expected 3 value"),
        (lambda: Scene(four_bar_shapes(), CRANK, {"torque": [1]}), "torque has shape"),
        (lambda: Scene(four_bar_shapes(), CRANK, colours={"a": "red"}), "colours has 'a'"),
        (lambda: Player(Scene(four_bar_shapes(), CRANK), "", x_label="", start=2), "start is 2"),
        (lambda: Diagram(four_bar_shapes(), ""), "use a Player"),
        (lambda: Diagram({}, ""), "panels is empty"),
        (lambda: draw(Figure().subplots(), four_bar_shapes(), 3), "frames 0 to 2"),
        (lambda: draw(Figure().subplots(), [Shape("link", np.eye(3))]), "projection='3d'"),
    ],
)
def test_bad_pictures_name_their_cause(call, message):
    with pytest.raises(MechanismError, match=message):
        call()

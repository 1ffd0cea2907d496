import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from mechlib.drawing import COLOURS, Diagram, Player, Scene, Shape
from pictures import CRANK, LENGTHS, four_bar_shapes, lines_of, one_of_each, stages


def curves_in(player):
    return re.findall(r'<polyline class="(curve|dashed)" stroke="([^"]*)"', player.html())


def test_a_player_draws_its_links_to_scale():
    player = Player(Scene(four_bar_shapes(CRANK[1:]), CRANK[1:]), "A four-bar", x_label="angle")
    spans = np.array([ends[1] - ends[0] for _, ends in lines_of(*stages(player.html()), "link")])
    assert_allclose(np.hypot(*spans.T) / np.hypot(*spans[0]), np.array(LENGTHS[1:]) / 3, atol=0.01)
    assert np.arctan2(-spans[0, 1], spans[0, 0]) == pytest.approx(0.8, abs=0.01)


def test_a_frame_that_is_out_of_reach_has_no_links():
    player = Player(Scene(four_bar_shapes(CRANK[::-1]), CRANK[::-1]), "", x_label="angle")
    assert lines_of(*stages(player.html()), "link") == []


def test_of_two_crossing_rods_the_nearer_is_drawn_over_the_other(rng):
    """The rods slope steeply, so that their middles are in the opposite order to their crossing."""
    elevation, azimuth = rng.uniform(-1.4, 1.4), rng.uniform(-3, 3)
    # The columns of this frame point at the eye, to the right, and up.
    frame = Rotation.from_euler("yz", [-elevation, azimuth])
    near = Shape("link", frame.apply([(0.5, -0.2, 0), (-1, 1, 0)]), "red")
    far = Shape("link", frame.apply([(-0.3, 0, -0.2), (1.2, 0, 1)]), "blue")
    shapes = [near, far][:: rng.choice([1, -1])]
    pieces = lines_of(*stages(Diagram(shapes, "", view=(elevation, azimuth)).html()), "link")
    level = next(ends[0, 1] for colour, ends in pieces if colour == near.colour)
    across = next(ends[0, 0] for colour, ends in pieces if colour == far.colour)
    crossing = [colour for colour, ends in pieces if np.hypot(*ends.mean(0) - (across, level)) < 25]
    assert crossing == sorted(crossing, key=[far.colour, near.colour].index)
    assert set(crossing) == {far.colour, near.colour}


@pytest.mark.parametrize("size", [2, 3])
def test_a_picture_holds_its_shapes_at_any_scale_and_place(rng, size):
    points = (rng.normal(size=(3, size)) + rng.normal(0, 50, size)) * 10 ** rng.uniform(-6, 6)
    (picture,) = stages(Diagram(one_of_each(points), "").html())
    corner = -np.array(picture.get("viewBox").split()[:2], dtype=float)
    drawn = np.concatenate([ends for _, ends in lines_of(picture, "link")])
    assert (abs(drawn) < corner).all()
    assert (np.ptp(drawn, axis=0) / corner).max() > 1


def test_panels_share_one_scale():
    panels = {str(length): [Shape("link", [(9, 0), (9 + length, 0)])] for length in (1, 2)}
    short, long = (lines_of(each, "link")[0][1] for each in stages(Diagram(panels, "").html()))
    assert np.ptp(long[:, 0]) == pytest.approx(2 * np.ptp(short[:, 0]), abs=2)


@pytest.mark.parametrize("size", [2, 3])
def test_scenes_with_their_own_scales_look_alike_at_any_size_and_place(rng, size):
    points = rng.normal(size=(1, 3, size))
    moved = 1000 * (points + rng.normal(0, 50, size))
    lost = Shape("dot", np.full((1, 2), np.nan))
    scenes = {
        name: Scene([*one_of_each(each), lost], [0]) for name, each in [("a", points), ("b", moved)]
    }

    def link(start, **options):
        player = Player(scenes, "", x_label="x", start=start, **options)
        return np.concatenate([ends for _, ends in lines_of(*stages(player.html()), "link")])

    assert_allclose(link("a", own_scales=True), link("b", own_scales=True), atol=0.11)
    assert np.ptp(link("a", own_scales=True), axis=0).max() > 100
    assert np.ptp(link("a"), axis=0).max() < 3  # the scenes are unchanged, 1000 times apart


def test_a_curve_is_broken_at_a_pole():
    x = np.linspace(-1, 1, 20)
    scene = Scene([Shape("joint", np.zeros((20, 1, 2)))], x, {"pole": 1 / x})
    assert len(curves_in(Player(scene, "", x_label="x", y_limits=(-5, 5)))) == 2


def test_a_curve_that_would_hide_another_is_dashed():
    scene = Scene(four_bar_shapes(), CRANK, {"a": CRANK, "b": -CRANK, "c": CRANK + 1e-6})
    assert [look for look, _ in curves_in(Player(scene, "", x_label="x"))] == [
        "curve",
        "curve",
        "dashed",
    ]


def test_a_curve_has_the_colour_of_its_link_or_one_that_no_link_has():
    scene = Scene(four_bar_shapes(), CRANK, {"a": CRANK, "rocker": -CRANK, "b": CRANK**2})
    colours = [colour for _, colour in curves_in(Player(scene, "", x_label="x"))]
    assert colours == ["currentColor", COLOURS["green"], COLOURS["purple"]]


def test_numbers_get_a_slider_and_names_a_list():
    scene = Scene(four_bar_shapes(), CRANK)
    slid = Player({3: scene, 1.5: scene, 2: scene}, "", x_label="x").html()
    assert '<input class="choice" type="range" max="2" value="2"' in slid
    assert "<select" not in slid
    listed = Player({"1": scene, "2": scene}, "", x_label="x", start="2").html()
    assert '<option value="1" selected>2</option>' in listed


def test_labels_of_one_point_take_different_sides():
    labels = [Shape("label", [[0, 0]], text=name) for name in "BD"]
    html = Diagram([Shape("link", [[0, 0], [1, 0]]), *labels], "").html()
    first, second = np.exp(1j * np.radians(np.double(re.findall(r"--side:(-?\d+)deg", html))))
    assert abs(first - second) > 1.4  # a right angle


def test_names_stay_text():
    name = "<b id='x'>\"&{x}</script>"
    shapes = [Shape("label", [[0, 0]], text=name), Shape("link", np.eye(2), text=name)]
    scene = Scene(shapes, 0, {name: [1], "b": [2]}, note=name)
    player = Player({name: scene, "b": scene}, name, x_label=name, y_label=name, parameter=name)
    for html in (player.html(), Diagram({name: shapes}, name).html()):
        assert ("<b " in html, html.count("</script>")) == (False, 1)
        assert stages(html)[0].find(".//text").text == name

"""The chapters' figures and equations, as a reader meets them."""

import re
from collections import defaultdict

import pytest

from pages import CHAPTERS, LAPTOP, PHONE, check_whole

pytestmark = pytest.mark.installed


# Each figure's words as [text, height in pixels, whether they are inside the picture, colour].
WORDS = """() => [...document.querySelectorAll("figure svg text")].map((text) => {
  const style = getComputedStyle(text), matrix = text.getScreenCTM();
  const [box, frame] = [text, text.closest("figure")].map((node) => node.getBoundingClientRect());
  const size = parseFloat(getComputedStyle(text.firstElementChild ?? text).fontSize);
  const inside = box.left >= frame.left - 2 && box.right <= frame.right + 2;
  return [text.textContent, size * Math.hypot(matrix.a, matrix.b), inside, style.fill];
})"""


# Put every player's controls back as they were loaded, and return the figures' markup.
REWIND = """() => {
  for (const control of document.querySelectorAll(".mechlib-player :is(.choice, .scrub)")) {
    const first = control.defaultValue ?? control.querySelector("[selected]").value;
    if (control.value === first) continue;
    control.value = first;
    control.dispatchEvent(new Event("input"));
  }
  document.activeElement.blur();
  scrollTo({ top: 0, left: 0, behavior: "instant" });
  return [...document.querySelectorAll(".mechlib-figure")].map((figure) => figure.outerHTML);
}"""


def open_chapter(visit, site, name):
    """Open a chapter on a phone in the dark, with its folds open."""
    page = visit(f"{site}{name}.html", reduced_motion="reduce", color_scheme="dark", **PHONE)
    page.evaluate("() => window.MathJax?.startup?.promise")
    page.locator("article details").evaluate_all("all => all.forEach((each) => (each.open = true))")
    return page


@pytest.fixture(scope="module")
def chapter(visit_for_module, site):
    """Lend a chapter as it was opened. Loading is slow, so the tests share each page.

    A test may move the players' controls, which are rewound for the next. One that does anything
    else opens a page of its own. A page that rewinding does not restore is loaded again.
    """
    opened = {}

    def lend(name):
        if name in opened:
            page, figures = opened[name]
            if page.evaluate(REWIND) == figures and not page.faults:
                return page
        page = open_chapter(visit_for_module, site, name)
        opened[name] = page, page.evaluate(REWIND)
        return page

    return lend


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_opens_with_a_still_picture_without_javascript(visit, site, built, name):
    assert (built[0] / f"{name}.html").stat().st_size < 3e6
    page = visit(f"{site}{name}.html", java_script_enabled=False)
    player = page.locator("article figure").first.locator(".mechlib-player")
    assert player.locator(".stage .link, .stage .plate").count() >= 3
    assert player.locator(".stage .motor").count() >= 1
    assert player.locator(".axes").is_visible()
    assert not player.locator("button").is_visible()
    assert page.locator(".exercise").count() == page.locator(".solution").count() >= 3


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_reads_on_a_phone_in_the_dark(chapter, name):
    page = chapter(name)
    assert page.locator("article img").count() == 0  # a bitmap would not follow the theme
    words = page.evaluate(WORDS)
    assert words
    for text, size, inside, colour in words:
        assert (size >= 8.5, inside) == (True, True), (text, size)
        assert max(map(int, re.findall(r"\d+", colour))) > 150, text
    page.wait_for_function(
        """() => [...document.querySelectorAll("div.math > mjx-container")]
          .every((each) => each.scrollWidth <= each.clientWidth + 1)""",
        timeout=5000,
    )
    numbers = page.locator("figcaption .caption-number").all_inner_texts()
    assert len(set(numbers)) == page.locator("article figure").count()


# The tallest that a player gets in any of its scenes, and the width of its machine.
EXTENT = """(player) => {
  const choice = player.querySelector(".choice"), heights = [player.offsetHeight];
  for (let scene = 0; choice && scene < (choice.length ?? +choice.max + 1); scene++) {
    choice.value = scene;
    choice.dispatchEvent(new Event("input"));
    heights.push(player.offsetHeight);
  }
  const { width, height } = player.querySelector(".stage > svg").getBoundingClientRect();
  return [Math.max(...heights), Math.max(width, height)];
}"""


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_laptop_shows_the_machine_its_plots_and_its_controls_together(visit, site, name):
    page = visit(f"{site}{name}.html", reduced_motion="reduce", **LAPTOP)
    room = (
        LAPTOP["viewport"]["height"] - page.locator(".bd-header-article").bounding_box()["height"]
    )
    players = page.locator(".mechlib-player").all()
    assert players
    for player in players:
        height, machine = player.evaluate(EXTENT)
        assert (height <= room, machine >= 300) == (True, True), (height, machine)


def test_a_tap_on_a_solutions_title_opens_it(visit, site):
    page = open_chapter(visit, site, "book/gears")
    solution = page.locator(".solution").first
    solution.scroll_into_view_if_needed()
    link = solution.locator(".admonition-title a").bounding_box()
    page.touchscreen.tap(link["x"] + 10, link["y"] + 5)
    assert "toggle-hidden" not in solution.get_attribute("class")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["viewport"]["width"]
    assert page.faults == []


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_colour_names_one_part_in_a_figure(chapter, name):
    for figure in chapter(name).locator(".mechlib-figure").all():
        keys = figure.locator(".legend-keys i").evaluate_all(
            "keys => keys.map((key) => [key.style.color, key.nextSibling?.textContent ?? ''])"
        )
        meanings = defaultdict(set)
        for colour, text in keys:
            # Grey is for the ground, the motors, the joints and the guide lines, by their shapes.
            if colour != "rgb(133, 139, 147)":
                meanings[colour].add(text.strip(": "))
        for texts in meanings.values():
            assert all(text in max(texts, key=len) for text in texts), texts


@pytest.mark.parametrize(
    ("figure", "parameter", "before", "key", "after"),
    [
        ("fourbar-example-player", "crossing acceleration", "stays finite", "ArrowRight", "a pole"),
        ("selfmotion-fivebar-player", "l₃ − l₂", "wobbles by ±18°", "Home", "swings right round"),
        ("gears-manipulator-singular", "ρ₂ρ₄", "90° apart", "Home", "360° apart"),
        ("lasercutter-selection-player", "counterweight", "force 127 N", "Home", "force 203 N"),
        ("rehab-machine-player", "offset", "this path: leg 1", "End", "Leg 1 still is elsewhere"),
    ],
)
def test_a_design_slider_shows_its_consequence(chapter, figure, parameter, before, key, after):
    page = chapter(f"book/{figure.partition('-')[0]}")
    player = page.locator(f"#fig-{figure}")
    player.locator(".scrub").fill("20")
    parts = [player.locator(".stage > svg"), player.locator(".axes > svg")]
    drawn = [part.inner_html() for part in parts]
    assert before in player.locator(".note-text").inner_text()
    slider = player.get_by_role("slider", name=parameter)
    slider.press(key)
    assert after in player.locator(".note-text").inner_text()
    assert all(part.inner_html() != old for part, old in zip(parts, drawn, strict=True))
    pressed = slider.input_value()
    slider.tap(position={"x": 0.75 * slider.bounding_box()["width"], "y": 15})
    assert slider.input_value() != pressed
    assert (player.locator(".scrub").input_value(), page.faults) == ("20", [])


@pytest.mark.parametrize(("name", "count"), [("selfmotion", 3), ("rehab", 4)])
def test_each_spatial_figure_turns_and_the_page_does_not(visit, site, name, count):
    page = open_chapter(visit, site, f"book/{name}")
    pictures = page.locator(".turnable").all()
    assert len(pictures) == count
    for picture in pictures:
        before = picture.inner_html()
        assert picture.locator(".axis").count() >= 6
        picture.press("ArrowLeft")
        assert picture.inner_html() != before
    assert page.url.endswith(f"{name}.html")
    assert page.faults == []


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_is_whole_and_its_players_move_on_a_phone(chapter, name):
    check_whole(chapter(name))

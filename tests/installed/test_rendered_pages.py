import re
from functools import cache
from html.parser import HTMLParser
from urllib.parse import unquote, urlsplit

import pytest

from mechlib import example
from pages import CHAPTERS, PAGES, PHONE, check_whole, drawing, scrubs

pytestmark = pytest.mark.installed


class Links(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.ids, self.targets = set(), []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        values = dict(attributes)
        self.ids.add(values.get("id"))
        if tag in ("a", "img"):
            self.targets.append(values.get("href") or values.get("src") or "")


links_of = cache(Links)


@pytest.mark.parametrize("name", [name for name in PAGES if name not in CHAPTERS])
def test_a_page_is_whole_and_its_players_move_on_a_phone(visit, site, name):
    page = visit(f"{site}{name}.html", reduced_motion="reduce", **PHONE)
    page.evaluate("() => window.MathJax?.startup?.promise")
    check_whole(page)


@pytest.mark.parametrize("name", PAGES)
def test_every_link_leads_somewhere(built, name):
    path = built[0] / f"{name}.html"
    for target in map(urlsplit, links_of(path).targets):
        if not target.scheme:
            file = (path.parent / unquote(target.path)).resolve() if target.path else path
            assert file.exists(), target
            assert not target.fragment or unquote(target.fragment) in links_of(file).ids, target


def test_a_player_answers_to_keys_and_touch_and_respects_reduced_motion(visit, site):
    page = visit(f"{site}book/fourbar.html", reduced_motion="reduce", color_scheme="dark", **PHONE)
    player = page.locator(".mechlib-player").first
    player.scroll_into_view_if_needed()
    slider = player.locator(".scrub")
    page.wait_for_timeout(300)
    assert slider.input_value() == "0"
    slider.press("ArrowRight")
    assert (slider.input_value(), page.url.endswith("fourbar.html")) == ("1", True)
    player.locator("button").tap()
    page.wait_for_function("document.querySelector('.mechlib-player input').value > 3")
    fill = player.locator(".axes text").first.evaluate("node => getComputedStyle(node).fill")
    assert min(map(int, re.findall(r"\d+", fill))) > 150


@pytest.mark.parametrize("kind", ["slider", "list", "report"])
def test_after_back_a_player_shows_what_its_controls_say(visit, site, built, with_book, kind):
    name = {"slider": "book/fourbar", "list": "notebooks/selfmotion/dwell", "report": "report"}[
        kind
    ]
    if kind == "report":
        outputs = "--out", built[0] / "found.toml", "--report", built[0] / "report.html"
        with_book.check("mechlib", "design", example("press").with_name("foot.csv"), *outputs)
    page = visit(f"{site}{name}.html", reduced_motion="reduce")
    player = page.locator(".mechlib-player").first

    def shown():
        controls = [player.locator(each).input_value() for each in (".choice", ".scrub")]
        return controls, drawing(player), player.inner_text()

    first = shown()
    player.locator(".choice").press("End")
    player.locator(".scrub").fill("30")
    chosen = shown()
    page.goto(f"{site}book/bibliography.html")
    page.go_back()
    assert shown() == chosen != first


# The least contrast between any of these words and the colour behind them, as WCAG defines it.
CONTRAST = """(nodes) => {
  const channels = (colour) => colour.match(/[\\d.]+/g).map(Number);
  const light = (colour) => 0.05 + [0.2126, 0.7152, 0.0722]
    .reduce((sum, share, i) => sum + share * (channels(colour)[i] / 255) ** 2.2, 0);
  const behind = (node, colour = getComputedStyle(node).backgroundColor) =>
    channels(colour)[3] === 0 ? behind(node.parentElement) : colour;
  return Math.min(...nodes.flatMap((node) => {
    const { fill, color, stroke } = getComputedStyle(node), isDrawn = node.closest("svg");
    const grounds = [behind(node), ...(isDrawn && stroke !== "none" ? [stroke] : [])];
    const ratios = grounds.map((ground) => light(isDrawn ? fill : color) / light(ground));
    return ratios.map((ratio) => Math.max(ratio, 1 / ratio));
  }));
}"""


@pytest.mark.parametrize("theme", ["dark", "light"])
def test_a_notebooks_outputs_read_in_either_theme(visit, site, theme):
    page = visit(f"{site}notebooks/fourbar/example.html", color_scheme=theme)
    for words in (
        ".stage text:not(.name)",  # a name has its link's colour in both themes
        ".mechlib-plot text",
        ".output-caption",
        ".output-table td",
        ".claim p",
    ):
        assert page.locator(words).count()
        assert page.locator(words).evaluate_all(CONTRAST) > 4.5, words
    cell = page.locator(".output-table td").first
    assert cell.evaluate("cell => parseFloat(getComputedStyle(cell).paddingLeft)") > 4


def test_on_a_phone_the_home_page_fits_and_the_drawer_closes(visit, site):
    page = visit(f"{site}book/index.html", reduced_motion="reduce", **PHONE)
    rights = page.locator("article :is(td, th)").evaluate_all(
        "cells => cells.map((cell) => cell.getBoundingClientRect().right)"
    )
    assert max(rights) <= PHONE["viewport"]["width"]
    assert page.locator("#pst-back-to-top").count() == 0
    page.locator(".secondary-toggle:visible").tap()
    page.locator("dialog[open]").get_by_text("Run it yourself").tap()
    page.wait_for_function("!document.querySelector('dialog[open]') && scrollY > 500")


def test_search_excerpts_hold_no_latex(visit, site):
    page = visit(f"{site}search.html?q=parabola")
    page.locator("p.context", has_text="parabola").first.wait_for()
    for name in PAGES:  # an excerpt may be cut from anywhere in these texts
        text = page.evaluate(
            "async (file) => Search.htmlToText(await (await fetch(file)).text())", f"{name}.html"
        )
        assert text
        assert not re.findall(r"\\[a-zA-Z(\[]", text), name
    assert page.evaluate(r"plainMath('\\(\\sqrt{-\\gamma/\\alpha_2}\\)')") == "√-γ/α2"


def test_a_report_plays_by_itself_with_no_network(visit, with_book):
    with_book.check("mechlib", "analyse", example("five-bar"), "--report", "five-bar.html")
    page = visit((with_book.folder / "five-bar.html").as_uri())
    page.wait_for_function("document.querySelector('.mechlib-player input').value > 3")
    assert scrubs(page.locator(".mechlib-player"))
    assert page.faults == []

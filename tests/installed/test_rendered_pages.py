import re
from functools import cache
from html.parser import HTMLParser
from urllib.parse import unquote, urlsplit

import pytest

from mechlib import example
from pages import PAGES, PHONE

pytestmark = pytest.mark.installed


PROSE = """() => {
  const article = document.querySelector("article.bd-article").cloneNode(true);
  for (const node of article.querySelectorAll("pre, code, script, style, mjx-container"))
    node.remove();
  return article.textContent;
}"""
SIZE = "node => node.outerHTML.replaceAll('&quot;', '\"').length"  # as the page's file has it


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


def drawing(player):
    return player.locator(".stage > svg").first.inner_html()


def scrubs(player):
    slider = player.locator(".scrub")
    slider.fill("1")
    before = drawing(player)
    slider.fill(str(max(int(slider.get_attribute("max")) // 3, 2)))
    return drawing(player) != before


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_whole_and_its_players_move_on_a_phone(visit, site, name):
    page = visit(f"{site}{name}.html", reduced_motion="reduce", **PHONE)
    page.evaluate("() => window.MathJax?.startup?.promise")
    assert not re.findall(
        r"\\[a-zA-Z(\[]+|\$|\{glue|<<\w+:|<(?:Figure|Player|Diagram)", page.evaluate(PROSE)
    )
    assert (
        page.locator("mjx-merror, .widget-slider, .output.traceback, .output.stderr").count() == 0
    )
    assert page.locator("script[type*='widget-view']").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    for image in page.locator("article :is(.mechlib-plot, .stage > svg)").all():
        assert len(image.get_attribute("aria-label").split()) > 4
    for player in page.locator(".mechlib-player").all():
        assert player.evaluate(SIZE) < 300_000
        for option in range(player.locator("option").count()):
            player.locator("select").select_option(index=option)
            assert scrubs(player)
        for slider in player.locator("input.choice").all():
            for end in ("Home", "End"):
                slider.press(end)
                assert scrubs(player)
        assert scrubs(player)
        assert re.fullmatch(
            r"\D.* = −?\d+(\.\d{1,3})?([°%]| \w+)?", player.locator(".readout").first.inner_text()
        )
    assert page.faults == []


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


def test_a_report_plays_by_itself_with_no_network(visit, with_book):
    with_book.check("mechlib", "analyse", example("five-bar"), "--report", "five-bar.html")
    page = visit((with_book.folder / "five-bar.html").as_uri())
    page.wait_for_function("document.querySelector('.mechlib-player input').value > 3")
    assert scrubs(page.locator(".mechlib-player"))
    assert page.faults == []

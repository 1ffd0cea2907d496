import re
from functools import cache
from html.parser import HTMLParser
from urllib.parse import unquote, urlsplit

import pytest

from mechlib import example
from pages import CHAPTERS, PAGES, PHONE, check_whole, scrubs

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


def test_a_report_plays_by_itself_with_no_network(visit, with_book):
    with_book.check("mechlib", "analyse", example("five-bar"), "--report", "five-bar.html")
    page = visit((with_book.folder / "five-bar.html").as_uri())
    page.wait_for_function("document.querySelector('.mechlib-player input').value > 3")
    assert scrubs(page.locator(".mechlib-player"))
    assert page.faults == []

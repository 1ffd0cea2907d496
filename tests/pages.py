"""The book's pages, the phone that they are read on, and what must hold on each."""

import re
from pathlib import Path

_CONTENTS = (Path(__file__).parents[1] / "_toc.yml").read_text("utf-8")
PAGES = re.findall(r"(?:file|root): (\S+)", _CONTENTS)
CHAPTERS = re.findall(r"file: (book/\S+)\n +sections", _CONTENTS)
PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True}
LAPTOP = {"viewport": {"width": 1366, "height": 650}}
PROSE = """() => {
  const article = document.querySelector("article.bd-article").cloneNode(true);
  for (const node of article.querySelectorAll("pre, code, script, style, mjx-container"))
    node.remove();
  return article.textContent;
}"""
SIZE = "node => node.outerHTML.replaceAll('&quot;', '\"').length"  # as the page's file has it


def drawing(player):
    return player.locator(".stage > svg").first.inner_html()


def scrubs(player):
    slider = player.locator(".scrub")
    slider.fill("1")
    before = drawing(player)
    slider.fill(str(max(int(slider.get_attribute("max")) // 3, 2)))
    return drawing(player) != before


def check_whole(page):
    """Find no raw markup or error on a page, and move each of its players in every setting."""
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

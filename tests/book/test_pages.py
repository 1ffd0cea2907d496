import doctest
import re
from pathlib import Path

import pytest

import mechlib
from pages import CHAPTERS

ROOT = Path(__file__).parents[2]
PAGES = [page for page in sorted(ROOT.glob("book/*.md")) if ">>>" in page.read_text("utf-8")]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_on_a_page_run(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    result = doctest.testfile(str(page), module_relative=False, optionflags=flags, encoding="utf-8")
    assert result.attempted
    assert not result.failed


def test_the_reference_lists_every_exported_name():
    reference = (ROOT / "book" / "reference.md").read_text("utf-8")
    assert set(re.findall(r"auto(?:class|function|exception):: mechlib\.(\w+)", reference)) == set(
        mechlib.__all__
    )


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_numbers_its_equations_and_refers_to_its_figures(name):
    text = (ROOT / f"{name}.md").read_text("utf-8")
    placed = re.findall(
        r"\{notebook-(figure|table|equation)\} \S+\n(?::(?:name|label): (\S+))?", text
    )
    assert placed
    for kind, label in placed:
        assert label
        assert kind == "equation" or f"{{numref}}`{label}`" in text
    assert all(re.findall(r"(?ms)^\$\$\n.*?^\$\$( \(\S+\))?$", text))

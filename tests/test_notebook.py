import re

import pytest
import sympy as sp
from myst_nb.core.variables import format_plain_text

from mechlib import MechanismError, notebook


@pytest.mark.parametrize("text", ["0.320", "1,200", "9, 14", "1e3", "84%", "it's"])
def test_a_glued_text_reaches_the_page_unchanged(shown, text):
    notebook.glue_text(value=text)
    assert [format_plain_text(each, "s") for bundle in shown for each in bundle.values()] == [text]


def test_a_number_must_be_formatted_before_it_is_glued():
    with pytest.raises(MechanismError, match="format it as text"):
        notebook.glue_text(value=0.32)


@pytest.fixture
def shown(monkeypatch):
    """What would go to IPython's display."""
    bundles = []
    monkeypatch.setattr(notebook, "display", lambda bundle, **_: bundles.append(bundle))
    return bundles


def test_an_equation_is_aligned_and_nbval_sees_all_of_it(shown):
    a, rate = sp.symbols(r"a \dot\theta")
    notebook.show_equation("name", sp.Eq(a, 2), [("K", a * rate, 0), (a, sp.sin(a))])
    (bundle,) = shown
    assert bundle["text/plain"] == (
        r"\begin{aligned}a &= 2 \\[4pt] K &= a \dot\theta = 0, \quad a = \sin {a}\end{aligned}"
    )
    assert bundle["text/latex"] == f"$${bundle['text/plain']}$$"


@pytest.mark.parametrize(("sign", "joint"), [(1, "+ d"), (-1, "- d")])
def test_a_long_sum_takes_two_lines(shown, sign, joint):
    a, b, c, d, e, f = sp.symbols("a:f")
    notebook.show_equation("name", ("x", a + b + c + sign * d + e + f))
    assert rf"x &= a + b + c \\ &\quad {{}} {joint} + e + f" in shown[0]["text/plain"]


def test_a_tables_cells_stay_text(shown):
    notebook.show_table("name", [["<i>"], ["-1 & 2"]], "<u>")
    assert "<td>−1 &amp; 2</td>" in shown[0]["text/html"]
    assert not re.search("<[iu]>", shown[0]["text/html"])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: notebook.show_equation("name"), "has no rows"),
        (lambda: notebook.show_equation("name", sp.Symbol("a")), "is no equality"),
        (lambda: notebook.show_equation("name", sp.Eq(1, 1)), "is no equality"),
        (lambda: notebook.show_table("name", [["a"], [0.5]], ""), "every cell as text"),
        (lambda: notebook.show_table("name", [["a"], ["b", "c"]], ""), "rows of one length"),
    ],
)
def test_bad_results_name_their_cause(call, message):
    with pytest.raises(MechanismError, match=message):
        call()

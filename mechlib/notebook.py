"""Showing a notebook's results so that the book's pages can quote them.

The outputs are in MyST-NB's glue format, but making them does not need the book's tools.
"""

import os
from collections.abc import Sequence
from decimal import Decimal
from html import escape
from typing import Any

import sympy as sp
from IPython.core.formatters import format_display_data
from IPython.display import HTML, display
from ipywidgets import FloatSlider
from matplotlib import pyplot
from matplotlib.figure import Figure

from mechlib.claims.verdicts import typeset
from mechlib.drawing import Diagram, Player
from mechlib.drawing.themed import themed_svg
from mechlib.errors import MechanismError

__all__ = ["glue_text", "show", "show_equation", "show_table", "slider"]

_HIDDEN = "application/papermill.record/"
_LONGEST_SUM = 5  # terms on one line; a longer sum would not fit a phone

THEMED = "MECHLIB_THEMED_FIGURES"
"""The environment variable by which the book's build asks for each figure as SVG too."""

PAGE_KEY = "mechlib_page"
"""Where an output keeps, in its metadata, the form that the book's pages show."""


def glue_text(**texts: str) -> None:
    """Offer formatted numbers to the pages, by name, without showing them.

    They are text because nbval compares them: give only digits that every machine agrees on.
    """
    for name, text in texts.items():
        if not isinstance(text, str):
            raise MechanismError(f"{name} is {text!r}; format it as text, such as f'{{value:.3f}}'")
        # MyST-NB reads the text as a literal: unquoted, 0.320 loses a digit and 1,200 is a tuple.
        _glue(name, {_HIDDEN + "text/plain": repr(typeset(text))}, {}, _HIDDEN)


def show(name: str, picture: Figure | Player | Diagram | HTML, caption: str, alt: str = "") -> None:
    """Show a picture with its caption, and offer both to the pages under `name`.

    `alt` describes a matplotlib figure for those who cannot see it; the others describe themselves.
    """
    bundle, metadata = format_display_data(picture)
    if isinstance(picture, Figure):
        pyplot.close(picture)
        metadata.setdefault("image/png", {})["alt"] = alt or caption
        if os.environ.get(THEMED):
            metadata[PAGE_KEY] = themed_svg(picture, alt or caption)
        bundle["text/plain"] = f"<Figure: {name}>"
    _glue(name, bundle, metadata)
    markup = f'<p class="output-caption"><em>{escape(caption)}</em></p>'
    _glue(f"{name}-caption", {"text/plain": caption, "text/html": markup}, {})


def show_equation(name: str, *rows: Any) -> None:
    """Show SymPy results as one displayed equation, and offer it to the pages under `name`.

    Each row is an equality, or a tuple of sides that are equal. A side is a SymPy expression or
    matrix, or LaTeX for a name such as ``r"\\det K^*"``. A list of rows shares one line.
    """
    if not rows:
        raise MechanismError(f"the equation {name!r} has no rows; give at least one")
    lines = []
    for row in rows:
        equalities = row if isinstance(row, list) else [row]
        aligned = [_equality(each, "&=") for each in equalities[:1]]
        others = [_equality(each, "=") for each in equalities[1:]]
        lines.append(r", \quad ".join(aligned + others))
    latex = r"\begin{aligned}" + r" \\[4pt] ".join(lines) + r"\end{aligned}"
    # nbval compares the plain text and skips the LaTeX.
    _glue(name, {"text/latex": f"$${latex}$$", "text/plain": latex}, {})


def _equality(row: Any, first_sign: str) -> str:
    sides = row.args if isinstance(row, sp.Equality) else row
    if not isinstance(sides, tuple) or len(sides) < 2:
        raise MechanismError(f"the row {row!r} is no equality; give a tuple such as (left, right)")
    left, *others = (side if isinstance(side, str) else _latex(sp.sympify(side)) for side in sides)
    return f"{left} {first_sign} {' = '.join(others)}"


def _latex(value: Any) -> str:
    # SymPy would sort a name such as \dot\theta first. A rate reads better after its coefficient.
    late = {each: sp.Symbol(f"~{each.name}") for each in value.free_symbols if each.name[0] == "\\"}
    names = {renamed: each.name for each, renamed in late.items()}
    style = {"symbol_names": names, "fold_func_brackets": True, "inv_trig_style": "full"}
    value = value.xreplace(late)
    terms = value.as_ordered_terms() if isinstance(value, sp.Add) else []
    if len(terms) <= _LONGEST_SUM:
        return sp.latex(value, **style)
    half = len(terms) // 2
    first, second = (sp.latex(sp.Add(*part), **style) for part in (terms[:half], terms[half:]))
    sign = "" if second.startswith("-") else "+ "
    return rf"{first} \\ &\quad {{}} {sign}{second}"


def show_table(name: str, rows: Sequence[Sequence[str]], caption: str) -> None:
    """Show a table of text whose first row is its heading, and offer it to the pages."""
    cells = [list(row) for row in rows]
    is_rectangular = len({len(row) for row in cells}) == 1
    is_text = all(isinstance(cell, str) for row in cells for cell in row)
    if not is_rectangular or not is_text:
        raise MechanismError(
            f"the table {name!r} needs rows of one length, with every cell as text"
        )
    cells = [[typeset(cell) for cell in row] for row in cells]
    head = _table_row("th", cells[0])
    body = "".join(_table_row("td", row) for row in cells[1:])
    markup = (
        f'<table class="output-table"><caption>{escape(caption)}</caption>'
        f"<thead>{head}</thead><tbody>{body}</tbody></table>"
    )
    bundle = {"text/plain": "\n".join(" | ".join(row) for row in cells), "text/html": markup}
    _glue(name, bundle, {PAGE_KEY: {"caption": caption, "rows": cells}})


def _table_row(tag: str, cells: Sequence[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def slider(label: str, value: float, low: float, high: float, step: float) -> FloatSlider:
    """Return a slider for ``ipywidgets.interactive`` that redraws when it is let go."""
    decimals = max(0, -int(Decimal(str(step)).as_tuple().exponent))
    return FloatSlider(
        value,
        min=low,
        max=high,
        step=step,
        description=label,
        readout_format=f".{decimals}f",
        continuous_update=False,
        style={"description_width": "12em"},
        layout={"width": "32em"},
    )


def _glue(name: str, bundle: dict[str, Any], metadata: dict[str, Any], prefix: str = "") -> None:
    display(
        bundle, raw=True, metadata=metadata | {"scrapbook": {"name": name, "mime_prefix": prefix}}
    )

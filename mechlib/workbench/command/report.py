"""One self-contained page: the findings, the motor, the machine moving, and then the details."""

from collections.abc import Mapping, Sequence
from html import escape
from importlib.resources import files

from mechlib.model.arrays import Array
from mechlib.naming import GROUND
from mechlib.workbench.command.output import Document, Line, Panel, headed_once
from mechlib.workbench.command.players import design_player, linkage_player
from mechlib.workbench.command.sentences import range_ends
from mechlib.workbench.design.search import Design
from mechlib.workbench.findings.columns import TIME, Column, drive_column
from mechlib.workbench.findings.cycle import CycleFindings
from mechlib.workbench.findings.simulation import SimulationFindings
from mechlib.workbench.words import typeset_units


def linkage_as_html(
    title: str, document: Document, found: CycleFindings | SimulationFindings
) -> str:
    assert found.film
    along = drive_column(found.machine.description, found.request.drive)
    if isinstance(found, SimulationFindings):
        along = TIME
    sections = {
        "Findings": _bullets(document.findings),
        "Motor": _panel(document.motor),
        "At rest": _panel(document.at_rest),
        "The machine": linkage_player(found.machine.constraints, found.film, along, title).html(),
        "Assumptions": _bullets(document.assumptions),
    }
    tables = _details(document.details) + _extremes(found.extremes)
    return _page(title, sections, f"<details><summary>The full table</summary>{tables}</details>")


def gears_as_html(title: str, document: Document, relative_to: Mapping[str, str]) -> str:
    """A train's file gives no layout, so its page has tables and no picture."""
    (_, links), *cases = document.table.items()
    head = "".join(f"<th>{escape(case)}</th>" for case, _ in cases)
    rows = []
    for index, link in enumerate(links):
        name = link if relative_to[link] == GROUND else f"{link}, relative to {relative_to[link]}"
        cells = "".join(f"<td>{speeds[index]:z.6g}</td>" for _, speeds in cases)
        rows.append(f"<tr><th>{escape(name)}</th>{cells}</tr>")
    sections = {
        "Findings": _bullets(document.findings),
        "Warnings": _bullets(document.warnings),
        "Speeds": f'<table class="wide"><tr><th>Link</th>{head}</tr>{"".join(rows)}</table>',
        "The train": _details(document.details),
    }
    return _page(title, sections)


def designs_as_html(
    title: str, document: Document, designs: list[Design], targets: Array, chosen: int, file: str
) -> str:
    """The design with the number `chosen`, from 1, was written to `file`."""
    written = f"Design {chosen} of {len(designs)} was written to {file}."
    head = "".join(
        f"<th>{number} (written)</th>" if number == chosen else f"<th>{number}</th>"
        for number in range(1, len(designs) + 1)
    )
    rows = ""
    for name, values in document.table.items():
        cells = "".join(f"<td>{each:z.5g}</td>" for each in values)
        rows += f"<tr><th>{escape(typeset_units(name))}</th>{cells}</tr>"
    sections = {
        "Findings": _bullets([written, *document.findings]),
        "The candidates": design_player(designs, targets, chosen).html(),
        "Their sizes": f'<table class="wide"><tr><th>Design</th>{head}</tr>{rows}</table>',
        "Assumptions": _bullets(document.assumptions),
    }
    return _page(title, sections)


def _page(title: str, sections: dict[str, str], ending: str = "") -> str:
    body = "".join(f"<h2>{name}</h2>{content}" for name, content in sections.items() if content)
    style = files("mechlib.workbench.command").joinpath("report.css").read_text("utf-8")
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title><style>{style}</style></head>"
        f"<body><h1>{escape(title)}</h1>{body}{ending}</body></html>\n"
    )


def _bullets(sentences: Sequence[str]) -> str:
    items = "".join(f"<li>{escape(sentence)}</li>" for sentence in sentences)
    return f"<ul>{items}</ul>" if items else ""


def _panel(panel: Panel) -> str:
    """Set the figures in boxes, with the notes beneath."""
    boxes = "".join(
        f"<div><dt>{escape(name)}</dt><dd>{escape(typeset_units(value))}</dd></div>"
        for name, value in panel.figures
    )
    return (f"<dl>{boxes}</dl>" if boxes else "") + _bullets(panel.notes)


def _details(lines: Sequence[Line]) -> str:
    rows = [f"<tr><th>{escape(a)}</th><td>{escape(b)}</td></tr>" for a, b in headed_once(lines)]
    return f"<table>{''.join(rows)}</table>"


def _extremes(extremes: Mapping[Column, tuple[float, float]]) -> str:
    """List the range of every column, and not only of the main ones."""
    rows = ["<tr><th>Quantity</th><th>Least</th><th>Greatest</th></tr>"]
    for column, ends in extremes.items():
        cells = "".join(f'<td class="number">{end}</td>' for end in range_ends(*ends))
        rows.append(f"<tr><td>{escape(column.heading)}</td>{cells}</tr>")
    return f"<table>{''.join(rows)}</table>"

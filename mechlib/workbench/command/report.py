"""One self-contained page: the findings, the motor, the machine moving, and then the details."""

from dataclasses import replace
from html import escape
from importlib.resources import files
from pathlib import Path

from mechlib.model.arrays import Array
from mechlib.naming import GROUND
from mechlib.workbench.command.findings import Findings
from mechlib.workbench.command.players import design_player, linkage_player
from mechlib.workbench.command.sentences import NOTE, range_ends
from mechlib.workbench.design.search import Design
from mechlib.workbench.linkage import Linkage


def as_html(machine: Linkage, findings: Findings) -> str:
    def under(heading: str) -> list[str]:
        return [text for each, text in findings.lines if each == heading]

    sections = {
        "Findings": _bullets(under("Finding")),
        "Motor": _figures(under("Motor")),
        "At rest": _figures(under("At rest")),
        "The machine": linkage_player(machine, findings).html(),
        "Assumptions": _bullets(under("Assumed")),
    }
    details = f"<summary>The full table</summary>{_table(findings)}"
    return _page(findings.title, sections, f"<details>{details}</details>")


def gears_as_html(findings: Findings) -> str:
    """A train's file gives no layout, so its page has tables and no picture."""
    (_, links), *cases = findings.table.items()
    head = "".join(f"<th>{escape(case)}</th>" for case, _ in cases)
    rows = []
    for index, link in enumerate(links):
        name, reference = link, findings.summary["relative_to"][link]
        if reference != GROUND:
            name += f", relative to {reference}"
        cells = "".join(f"<td>{speeds[index]:z.6g}</td>" for _, speeds in cases)
        rows.append(f"<tr><th>{escape(name)}</th>{cells}</tr>")
    details = [line for line in findings.lines if line[0] != "Warning"]
    sections = {
        "Findings": _bullets([text for heading, text in findings.lines if heading == "Finding"]),
        "Warnings": _bullets(findings.summary["warnings"]),
        "Speeds": f'<table class="wide"><tr><th>Link</th>{head}</tr>{"".join(rows)}</table>',
        "The train": _table(replace(findings, lines=details)),
    }
    return _page(findings.title, sections)


def designs_as_html(designs: list[Design], targets: Array, findings: Findings) -> str:
    chosen, file = findings.summary["chosen"], Path(findings.summary["written_to"]).name
    written = f"Design {chosen} of {len(designs)} was written to {file}."
    head = "".join(
        f"<th>{number} (written)</th>" if number == chosen else f"<th>{number}</th>"
        for number in range(1, len(designs) + 1)
    )
    rows = "".join(
        f"<tr><th>{_typeset(name)}</th>{''.join(f'<td>{each:z.5g}</td>' for each in values)}</tr>"
        for name, values in findings.table.items()
    )
    sections = {
        "Findings": _bullets([written, *findings.summary["findings"]]),
        "The candidates": design_player(designs, targets, chosen).html(),
        "Their sizes": f'<table class="wide"><tr><th>Design</th>{head}</tr>{rows}</table>',
        "Assumptions": _bullets(findings.summary["assumptions"]),
    }
    return _page(findings.title, sections)


def _page(title: str, sections: dict[str, str], ending: str = "") -> str:
    body = "".join(f"<h2>{name}</h2>{content}" for name, content in sections.items() if content)
    style = files("mechlib.workbench.command").joinpath("report.css").read_text("utf-8")
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title><style>{style}</style></head>"
        f"<body><h1>{escape(title)}</h1>{body}{ending}</body></html>\n"
    )


def _bullets(sentences: list[str]) -> str:
    items = "".join(f"<li>{escape(sentence)}</li>" for sentence in sentences)
    return f"<ul>{items}</ul>" if items else ""


def _figures(lines: list[str]) -> str:
    """Set lines of the form "name: value" in boxes, with the notes beneath."""
    notes = [line.removeprefix(NOTE) for line in lines if line.startswith(NOTE)]
    pairs = [line.rsplit(": ", 1) for line in lines if not line.startswith(NOTE)]
    boxes = "".join(f"<div><dt>{escape(k)}</dt><dd>{_typeset(v)}</dd></div>" for k, v in pairs)
    return (f"<dl>{boxes}</dl>" if boxes else "") + _bullets(notes)


def _typeset(amount: str) -> str:
    return escape(amount.replace("N m", "N·m").replace("kg m", "kg·m").replace("^2", "²"))


def _table(findings: Findings) -> str:
    """List the details, with the range of every column and not only of the main ones."""
    rows, last = [], ""
    for heading, text in findings.lines:
        if heading not in ("Finding", "Motor", "At rest", "Assumed", "Range"):
            name, last = "" if heading == last else escape(heading), heading
            rows.append(f"<tr><th>{name}</th><td>{escape(text)}</td></tr>")
    details = f"<table>{''.join(rows)}</table>"
    if not (ends := findings.summary.get("extremes")):
        return details
    rows = ["<tr><th>Quantity</th><th>Least</th><th>Greatest</th></tr>"]
    for name, pair in ends.items():
        cells = "".join(f'<td class="number">{end}</td>' for end in range_ends(*pair))
        rows.append(f"<tr><td>{escape(name)}</td>{cells}</tr>")
    return f"{details}<table>{''.join(rows)}</table>"

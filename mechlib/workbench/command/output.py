"""What a task has to say, and that as text, JSON and CSV."""

import csv
import io
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mechlib.naming import printable

Line = tuple[str, str]
"""A heading, and the text beside it."""


class Panel(NamedTuple):
    """Figures, each after its name, and notes on them."""

    figures: Sequence[tuple[str, str]] = ()
    notes: Sequence[str] = ()

    @property
    def texts(self) -> list[str]:
        figures = [f"{name}: {value}" for name, value in self.figures]
        return figures + [f"note: {note}" for note in self.notes]


@dataclass(frozen=True, kw_only=True)
class Document:
    """Findings in words, in the order in which they are printed, and the same for a program."""

    findings: Sequence[str] = ()
    warnings: Sequence[str] = ()
    motor: Panel = field(default_factory=Panel)
    at_rest: Panel = field(default_factory=Panel)
    assumptions: Sequence[str] = ()
    details: Sequence[Line] = ()
    ranges: Sequence[str] = ()
    summary: Mapping[str, Any] = field(default_factory=dict)
    """The facts, for JSON."""
    table: Mapping[str, list[Any]] = field(default_factory=dict)
    """The data, by their headings."""

    @property
    def lines(self) -> list[Line]:
        sections = {
            "Finding": self.findings,
            "Warning": self.warnings,
            "Motor": self.motor.texts,
            "At rest": self.at_rest.texts,
            "Assumed": self.assumptions,
        }
        lines = [(heading, text) for heading, texts in sections.items() for text in texts]
        return [*lines, *self.details, *(("Range", text) for text in self.ranges)]


def headed_once(lines: Sequence[Line]) -> list[Line]:
    """Leave out each heading that the line above has too."""
    return [
        ("" if row and heading == lines[row - 1][0] else heading, text)
        for row, (heading, text) in enumerate(lines)
    ]


def as_text(title: str, document: Document) -> str:
    lines = headed_once(document.lines)
    width = max(len(heading) for heading, _ in lines)
    rows = [title, *(f"  {heading:{width}}  {text}" for heading, text in lines)]
    return "\n".join(map(printable, rows))


def as_json(title: str, document: Document) -> str:
    """Return strict JSON, with null for every value that is not finite."""

    def strict(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: strict(each) for key, each in value.items()}
        if isinstance(value, list | tuple):
            return [strict(each) for each in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps(strict({"name": title, **document.summary, "data": document.table}))


def as_csv(document: Document) -> bytes:
    """Return UTF-8 with the byte-order mark that spreadsheets need in order to see it."""
    text = io.StringIO()
    rows = [document.table, *zip(*document.table.values(), strict=True)]
    csv.writer(text).writerows([_cell(value) for value in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _cell(value: str | float) -> str | float:
    if isinstance(value, str):
        # A spreadsheet runs what begins like a formula, and converts what begins like a number.
        return value if value[:1].isalpha() else f"'{value}"
    return value if math.isfinite(value) else ""

"""The rows of a table's text, whatever separates its columns."""

import csv
import io
import re
from typing import NamedTuple

from mechlib.errors import MechanismError
from mechlib.workbench.files.points.cells import LENGTHS, UNIT_WORDS, choices, numeric, quantity

SEPARATORS = ";\t| ,"  # a comma comes last, since it may be a decimal one
_COMMENT = re.compile(r"#(?![A-Z#])")  # a spreadsheet's #N/A is none


class Row(NamedTuple):
    line: int
    cells: list[str]
    """Without the empty ones at the end."""
    text: str

    @property
    def is_comment(self) -> bool:
        return bool(_COMMENT.match(self.cells[0]))

    @property
    def is_numbers(self) -> bool:
        return not self.is_comment and len(numeric(self.cells)) > 1


def split_rows(text: str) -> tuple[list[Row], str]:
    """Return the rows that are not empty, and the separator that gives most rows of numbers."""
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)  # Excel's first line
    splits = {mark: _rows(text, mark) for mark in (declared[1] if declared else SEPARATORS)}
    counts = {mark: sum(row.is_numbers for row in rows) for mark, rows in splits.items()}
    separator = max(counts, key=counts.__getitem__)
    if not counts[separator]:
        raise MechanismError(_why_no_numbers([row for rows in splits.values() for row in rows]))
    rows = splits[separator]
    if declared:
        rows = rows[1:]
    return rows, separator


def _rows(text: str, separator: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    lines = text.split("\n")
    rows = []
    start = 0
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if separator == " ":
                cells = _with_units_joined(cells)
            if cells:
                rows.append(Row(reader.line_num, cells, " ".join(lines[start : reader.line_num])))
            start = reader.line_num  # a quoted cell may span lines
    except csv.Error:
        return []
    return rows


def _with_units_joined(cells: list[str]) -> list[str]:
    """Where spaces separate the columns, the one in "60 mm" does not."""
    joined = cells[:1]
    for cell in cells[1:]:
        both = f"{joined[-1]} {cell}"
        # In "60 mm, 0 mm" the comma separates. Left on its cell, it spoils this reading.
        parts = quantity(both.rstrip(",;|"))
        unit = parts[1] if parts else ""
        if unit and (unit in UNIT_WORDS or cell.endswith((",", ";", "|"))):
            joined[-1] = both
        else:
            joined.append(cell)
    return joined


def _why_no_numbers(rows: list[Row]) -> str:
    for row in rows:
        units = [parts[1] for parts in map(quantity, row.cells) if parts]
        if len(units) > 1 and not row.is_comment:
            unit = next(unit for unit in units if unit and unit not in UNIT_WORDS)
            return (
                f"line {row.line}: the unit {unit!r:.40} is unknown; use one of {choices(LENGTHS)}"
            )
    return "holds no row with two numbers; give x and y in two columns"

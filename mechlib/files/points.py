"""A table of target points, as a spreadsheet saves it."""

import csv
import io
import re
from collections.abc import Collection, Mapping
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mechlib.errors import MechanismError
from mechlib.files.text import read_text
from mechlib.linkage.parts import LENGTH_UNITS
from mechlib.model.arrays import Array
from mechlib.naming import folded

_SEPARATORS = ";\t| ,"  # a comma comes last, since it may be a decimal one
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d+)*|[.,]\d+|\d+\.)(e[-+]?\d+)?", re.ASCII)
_COMMENT = re.compile(r"#(?![A-Z#])")  # a spreadsheet's #N/A is none
_TYPESET = str.maketrans("−–－＋．０１２３４５６７８９", "---+.0123456789")
_GROUPED = r"[-+]?[1-9]\d{{0,2}}({}\d{{3}})+"
_ROLES = {"x": {"x", "px"}, "y": {"y", "py"}, "z": {"z", "pz"}}
_ROLES["angle"] = {"angle", "crank", "input", "inputs", "theta", "θ", "timing"}
_UNITS = {unit: unit for unit in LENGTH_UNITS} | {"inch": "in", "inches": "in"}
_UNITS |= {
    f"{prefix}{ending}": unit
    for prefix, unit in [("", "m"), ("centi", "cm"), ("milli", "mm")]
    for ending in ("metre", "metres", "meter", "meters")
}
_ANGLES = dict.fromkeys(["deg", "degree", "degrees", "°"], "deg")
_ANGLES |= dict.fromkeys(["rad", "radian", "radians"], "rad")
_OTHER_UNITS = {"ft", "feet", "yd", "mil", "km", "dm", "μm", "um", "nm", "microns", "pixels"}
_OTHER_UNITS |= {"rev", "revs", "turns", "s", "ms", "seconds"}
_TOTALS = {"sum", "total", "mean", "average", "min", "max"}

Row = tuple[int, list[str]]
"""A line's number, and its cells."""


class Targets(NamedTuple):
    points: Array
    """(N, 2), as they are written."""
    inputs: Array | None
    """The crank's angles, in rad."""
    unit: str | None
    """The unit that the header gives the points."""
    notes: list[str]
    """What was skipped or assumed."""


def read_points(path: Path) -> Targets:
    """Read columns x and y, and perhaps the crank's angle."""
    text = read_text(path)
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    splits = {mark: _rows(text, mark) for mark in (declared[1] if declared else _SEPARATORS)}
    separator = max(splits, key=lambda mark: sum(len(_numeric(c)) > 1 for _, c in splits[mark]))
    rows = splits[separator][bool(declared) :]
    header, columns, skipped, rows = _parted(rows)
    notes = [f"line {line} is taken as a title" for line, _ in skipped]
    notes += [
        f"the column {name!r} is not used"
        for index, name in enumerate(header)
        if name and index not in columns.values()
    ]
    cells = {role: [_cell(row, index, role) for row in rows] for role, index in columns.items()}
    for line, row in rows:
        if len(row) > max(len(header), len(rows[0][1]) * (not header)):
            raise MechanismError(
                f"line {line} has {len(row)} cells, more than those above; if its commas are "
                "decimal ones, separate the columns by semicolons"
            )
        if row[0] and _numeric(row)[:1] == [0] and not rows[0][1][0] and 0 not in columns.values():
            raise MechanismError(f"line {rows[0][0]} may be a header; name its columns x and y")
        if folded(row[0]).rstrip(":") in _TOTALS:
            raise MechanismError(f"line {line} is a {row[0]!r} and no point; remove it")
    mark = _decimal_mark([cell for column in cells.values() for cell in column], separator)
    values = {role: np.array([_value(*each, mark) for each in cells[role]]) for role in cells}
    if np.ptp(values.get("z", [0])):
        raise MechanismError("its z varies; a four-bar's path lies in a plane")
    if (inputs := values.get("angle")) is not None:
        if not ((np.diff(inputs) > 0).all() or (np.diff(inputs) < 0).all()):
            raise MechanismError("its angles must all rise or all fall; count on past a whole turn")
        unit = _unit(header[columns["angle"]], _ANGLES)
        inputs = inputs if unit == "rad" else np.radians(inputs)
        notes += ["the crank's angles are in degrees"] * (unit is None)
    units = {_unit(header[columns[role]], _UNITS) if header else None for role in "xy"} - {None}
    if len(units) > 1:
        raise MechanismError("its header gives x and y different units; use one")
    points = np.column_stack([values["x"], values["y"]])
    return Targets(points, inputs, next(iter(units), None), notes)


def _rows(text: str, separator: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error:
        return []
    return [
        (line, cells[: max(index for index, cell in enumerate(cells) if cell) + 1])
        for line, cells in rows
        if any(cells) and (not _COMMENT.match(cells[0]) or {"x", "y"} <= {*_roles(cells)})
    ]


def _plain(cell: str) -> str:
    """Mend typeset signs and digits, and drop the spaces and apostrophes that group thousands."""
    return re.sub(r"(?<=\d)[\s'’](?=\d{3}(?!\d))", "", cell.translate(_TYPESET).lower())


def _numeric(cells: list[str]) -> list[int]:
    return [index for index, cell in enumerate(cells) if _NUMBER.fullmatch(_plain(cell))]


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+|°", re.sub("['’]s", "", folded(name)))


def _roles(cells: list[str]) -> list[str | None]:
    return [
        next((role for role, names in _ROLES.items() if names & {*_words(cell)}), None)
        for cell in cells
    ]


def _unit(name: str, units: Mapping[str, str]) -> str | None:
    """Return the unit that a column's name gives, and refuse any other."""
    *others, last = _words(name) or [""]
    words = [word for word in others if word != "in"] + [last]  # as in "x in mm"
    known = [units[word] for word in words if word in units]
    strange = re.findall(r"[(\[](.+)[)\]]", name) * (not known) + [*_OTHER_UNITS & {*words}]
    if strange:
        choices = ", ".join(dict.fromkeys(units.values()))
        raise MechanismError(f"the unit {strange[0]!r} is unknown; use one of {choices}")
    return known[-1] if known else None


def _parted(rows: list[Row]) -> tuple[list[str], dict[str, int], list[Row], list[Row]]:
    """Return the header, the column of each role, the rows above the header, and the data."""
    named = [i for i, (_, cells) in enumerate(rows) if {"x", "y"} <= {*_roles(cells)}]
    first = next((i for i, (_, cells) in enumerate(rows) if len(_numeric(cells)) > 1), None)
    if first is None:
        raise MechanismError("holds no row with two numbers; give x and y in two columns")
    # A title may name x and y too, and may hold numbers.
    if named := [i for i in named if i < first][-1:] or named[:1]:
        (line, header), roles = rows[named[0]], _roles(rows[named[0]][1])
        for role in (role for role in _ROLES if roles.count(role) > 1):
            raise MechanismError(f"line {line} names two columns for {role}; keep one")
        if not rows[named[0] + 1 :]:
            raise MechanismError(f"line {line} is a header with no points below; move it up")
        if sum(len(_numeric(cells)) > 1 for _, cells in rows[: named[0]]) > 1:
            raise MechanismError(
                f"line {rows[first][0]} begins numbers above the header; move it up"
            )
        columns = {role: index for index, role in enumerate(roles) if role}
        (_, below), *_ = data = rows[named[0] + 1 :]
        words = {*_words(" ".join(below))}
        if data[1:] and words and words <= {*_UNITS, *_ANGLES}:
            header = [
                f"{name} {unit}".strip() for name, unit in zip_longest(header, below, fillvalue="")
            ]
            data = data[1:]
        return header, columns, rows[: named[0]], data
    for line, cells in rows[:first]:
        if _numeric(cells):
            raise MechanismError(f"line {line} has one number; give x and y, or remove it")
    has_header = first > 0 and len(rows[first - 1][1]) >= len(rows[first][1])
    header, (line, cells) = rows[first - 1][1] * has_header, rows[first]
    if len(numeric := _numeric(cells)) != 2:
        raise MechanismError(
            f"line {line} has {len(numeric)} numbers, and no header says which is which; name the "
            "columns x, y and angle. With decimal commas, separate them by semicolons"
        )
    return header, dict(zip("xy", numeric, strict=True)), rows[: first - has_header], rows[first:]


def _cell(row: Row, index: int, role: str) -> tuple[int, str]:
    line, cells = row
    if index not in _numeric(cells):
        found = f"is {cells[index]!r:.40}" if "".join(cells[index : index + 1]) else "is missing"
        raise MechanismError(f"line {line}: {role} {found}; write a number, or remove the line")
    return line, _plain(cells[index])


def _decimal_mark(cells: Collection[tuple[int, str]], separator: str) -> str:
    """Take the mark from the first number that shows it, or else by custom."""
    for _, cell in cells:
        marks = re.findall("[.,]", cell)
        if marks and not re.fullmatch(_GROUPED.format(re.escape(marks[-1])), cell):
            return marks[-1]
    return "," if separator == ";" else "."


def _value(line: int, cell: str, mark: str) -> float:
    other = ",."[mark == ","]
    whole, has_mark, rest = cell.partition(mark)
    # A lone 1.234 among decimal commas may be a slip, so it is not taken for thousands.
    if has_mark and re.fullmatch(_GROUPED.format(re.escape(other)), whole):
        whole = whole.replace(other, "")
    if other in whole or re.search("[.,]", rest):
        raise MechanismError(
            f"line {line}: {cell!r} is ambiguous; use one decimal mark throughout, and none "
            "between thousands"
        )
    if not abs(value := float(f"{whole}.{rest}" if has_mark else whole)) < 1e15:
        raise MechanismError(f"line {line}: {cell!r:.40} is too large; keep it below 1e15")
    return value

"""A table of target points, as a spreadsheet or a program saves it."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array
from mechlib.naming import folded
from mechlib.workbench.files.points.cells import (
    ANGLES,
    LENGTHS,
    Cell,
    choices,
    decimal_mark,
    numeric,
    quantity,
    unit_in_name,
    value_of,
)
from mechlib.workbench.files.points.headers import Layout, find_layout
from mechlib.workbench.files.points.rows import Row, split_rows
from mechlib.workbench.files.text import read_text
from mechlib.workbench.files.units import LENGTH_UNITS

_TOTALS = {"sum", "total", "mean", "average", "min", "max"}
_SIZES = LENGTH_UNITS | {"deg": np.pi / 180, "rad": 1.0}


class Targets(NamedTuple):
    points: Array
    """(N, 2), in `unit`."""
    inputs: Array | None
    """The column of angles, in rad."""
    unit: str | None
    """The unit that the header or the cells give the points."""
    is_unit_in_header: bool
    notes: list[str]
    """What was skipped or assumed."""


def read_points(path: Path, poses: bool = False) -> Targets:
    """Read columns x and y, and perhaps an angle: the crank's, or with `poses` a body's."""
    rows, separator = split_rows(read_text(path))
    layout = find_layout(rows, separator)
    header, columns, titles, data = layout
    notes = [f"line {row.line} is taken as a title" for row in titles]
    notes += [
        f"the column {name!r} is not used"
        for index, name in enumerate(header)
        if name and index not in columns.values()
    ]
    cells = {role: [_cell(row, index, role) for row in data] for role, index in columns.items()}
    _require_points(layout)
    mark = decimal_mark([cell for column in cells.values() for cell in column], separator)
    names = {role: header[index] if header else "" for role, index in columns.items()}
    if "z" in cells:
        heights, _ = _measured(cells["z"], mark, LENGTHS, None, [])
        if np.ptp(heights):
            raise MechanismError("its z varies; a four-bar's path lies in a plane")
    angles = None
    if "angle" in cells:
        angles = _angles(cells["angle"], names["angle"], mark, poses, notes)
    elif poses:
        raise MechanismError("--poses needs the body's angles; name the columns x, y and angle")
    units = {unit_in_name(names[role], LENGTHS) for role in "xy"} - {None}
    if len(units) > 1:
        raise MechanismError("its header gives x and y different units; use one")
    stated = units.pop() if units else None
    lengths, unit = _measured(cells["x"] + cells["y"], mark, LENGTHS, stated, notes)
    return Targets(np.column_stack(np.split(lengths, 2)), angles, unit, bool(stated), notes)


def _angles(cells: list[Cell], name: str, mark: str, poses: bool, notes: list[str]) -> Array:
    """Return a column of angles in rad. What was assumed is added to `notes`."""
    angles, unit = _measured(cells, mark, ANGLES, unit_in_name(name, ANGLES), notes)
    if unit is None:
        owner = "body" if poses else "crank"
        notes.append(f"the {owner}'s angles are in degrees")
    if unit != "rad":
        angles = np.radians(angles)
    goes_one_way = (np.diff(angles) > 0).all() or (np.diff(angles) < 0).all()
    if not poses and not goes_one_way:
        raise MechanismError(
            "as the crank's timing, its angles must all rise or all fall; count on past a "
            "whole turn, or give --poses if they are a body's"
        )
    return angles


def _require_points(layout: Layout) -> None:
    """Refuse rows that hold numbers in the right places, but are likely to mean something else."""
    header, columns, _, rows = layout
    first = rows[0]
    for line, cells, _ in rows:
        if len(cells) > len(header or first.cells):
            raise MechanismError(
                f"line {line} has {len(cells)} cells, more than those above; name every column. "
                "If its commas are decimal ones, separate the columns by semicolons"
            )
        # pandas writes ",0,1" over an index and two columns that have no names.
        if 0 in numeric(cells) and not first.cells[0] and 0 not in columns.values():
            raise MechanismError(f"line {first.line} may be a header; name its columns x and y")
        if folded(cells[0]).rstrip(":") in _TOTALS:
            raise MechanismError(f"line {line} is a {cells[0]!r} and no point; remove it")


def _cell(row: Row, index: int, role: str) -> Cell:
    text = row.cells[index] if index < len(row.cells) else ""
    if parts := quantity(text):
        return Cell(row.line, *parts)
    found = f"is {text!r:.40}" if text else "is missing"
    raise MechanismError(f"line {row.line}: {role} {found}; write a number, or remove the line")


def _measured(
    cells: list[Cell], mark: str, units: Mapping[str, str], stated: str | None, notes: list[str]
) -> tuple[Array, str | None]:
    """Return the cells' values in one unit: the header's, or else the first that a cell gives.

    What was assumed is added to `notes`.
    """
    values = np.array([value_of(cell, mark) for cell in cells])
    for line, digits, unit in cells:
        if unit and unit not in units:
            raise MechanismError(
                f"line {line}: {f'{digits} {unit}'!r:.40} has a unit that is unknown in its "
                f"column; use one of {choices(units)}"
            )
        if unit and stated and units[unit] != stated:
            raise MechanismError(
                f"line {line} has {digits} {unit}, but the header says {stated}; drop one unit"
            )
    found = list(dict.fromkeys(units[cell.unit] for cell in cells if cell.unit))
    if stated or not found:
        return values, stated
    # A zero is the same in any unit.
    bare = [cell for cell, value in zip(cells, values, strict=True) if value and not cell.unit]
    if bare and len(found) > 1:
        raise MechanismError(
            f"line {bare[0].line}: {bare[0].digits} has no unit, among cells in "
            f"{' and '.join(found)}; give it one"
        )
    unit = found[0]
    if bare:
        notes.append(f"numbers without a unit, as on line {bare[0].line}, are in {unit} too")
    if len(found) > 1:
        notes.append(f"cells in {' and '.join(found[1:])} are converted to {unit}")
    factors = [_SIZES[units.get(cell.unit, unit)] / _SIZES[unit] for cell in cells]
    return values * factors, unit

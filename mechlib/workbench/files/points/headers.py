"""Which column of a table of points is which, and where its data begin."""

import re
from itertools import zip_longest
from typing import NamedTuple

from mechlib.errors import MechanismError
from mechlib.workbench.files.points.cells import ANGLES, LENGTHS, UNIT_WORDS, numeric, words
from mechlib.workbench.files.points.rows import SEPARATORS, Row

_ROLES = {
    "x": {"x", "px"},
    "y": {"y", "py"},
    "z": {"z", "pz"},
    "angle": {"angle", "crank", "input", "inputs", "theta", "θ", "timing"},
}
_MARKER = re.compile(r"\s*(#+|%+|//)\s*")  # what NumPy, MATLAB and others put before a header
_LABEL = re.compile(r"^[^\W\d]{3,}:\s+")  # as in "# columns: x y"
_NAME = re.compile(r'"[^"]*"|(?:[^\s(\[]|\s{0,9}[(\[][^)\]]{0,40}[)\]])+')  # "x (mm)" is one
_PROSE = {"and", "&", "of", "vs", "vs.", "versus", "against"}  # no column has such a name
_OFTEN_EMPTY = {"note", "notes", "comment", "comments", "remark", "remarks"}
_SAMPLE = 200  # rows that are looked at to learn how many columns there are


class Layout(NamedTuple):
    header: list[str]
    columns: dict[str, int]
    """By role: x, y, and perhaps z and angle."""
    titles: list[Row]
    data: list[Row]


class _Candidate(NamedTuple):
    """A row that may be the header."""

    row: Row
    names: list[str]
    width: int
    """The number of columns in the data below it."""


def find_layout(rows: list[Row], separator: str) -> Layout:
    """Divide the rows, of which at least one holds numbers, into titles, a header and data."""
    numbers = [row for row in rows if row.is_numbers]
    header = _header(rows, numbers, separator)
    if header is None:
        return _unnamed([row for row in rows if not row.is_comment], numbers[0])
    line, names = header.line, header.cells
    roles = _roles(names)
    if twice := [role for role in _ROLES if roles.count(role) > 1]:
        raise MechanismError(f"line {line} names two columns for {twice[0]}; keep one")
    below = [row for row in rows if row.line > line]
    data = [row for row in below if not row.is_comment]
    if not data:
        raise MechanismError(f"line {line} is a header with no points below; move it up")
    if sum(row.line < line for row in numbers) > 1:
        raise MechanismError(f"line {numbers[0].line} begins numbers above the header; move it up")
    units = _units_row(below[0], len(names))
    if units and len(below) > 1:
        names = [f"{name} {unit}".strip() for name, unit in zip_longest(names, units, fillvalue="")]
        data = [row for row in data if row is not below[0]]
    columns = {role: index for index, role in enumerate(roles) if role}
    titles = [row for row in rows if row.line < line and not row.is_comment]
    return Layout(names, columns, titles, data)


def _units_row(row: Row, width: int) -> list[str] | None:
    """Return the cells of a row that gives the units for a header of this many names."""
    cells = row.cells
    if len(cells) > width and _MARKER.fullmatch(cells[0]):
        cells = cells[1:]
    is_aligned = not row.is_comment or len(cells) == width
    return cells if is_aligned and _is_units(cells) else None


def _header(rows: list[Row], numbers: list[Row], separator: str) -> Row | None:
    """Return the row that names x and y, with one name for each column. A title may name them.

    Of several, the last above the numbers is taken. But a comment gives way to a plain row that
    has a name for each column.
    """
    found = _candidates(rows, numbers, separator)
    if not found:
        return None
    early = [each for each in found if each.row.line < numbers[0].line]
    plain = [each for each in early if not each.row.is_comment and len(each.names) == each.width]
    if plain and early[-1].row.is_comment:
        row, names, width = plain[-1]
    elif early:
        row, names, width = early[-1]
    else:
        row, names, width = found[0]
    if separator == " " and not _lines_up(names, width):
        raise MechanismError(
            f"line {row.line} has {len(names)} names for {width} columns; write each name without "
            "spaces, or separate them by commas"
        )
    return Row(row.line, names, row.text)


def _candidates(rows: list[Row], numbers: list[Row], separator: str) -> list[_Candidate]:
    """Return the rows that can be split into names, with x and y among them."""
    above = [row for row in rows if row.line < numbers[0].line]
    # A comment above a line of words, other than units, is a remark on that header or title.
    worded = [row.line for row in above if not row.is_comment and not _is_units(row.cells)]
    last_worded = max(worded, default=0)
    found = []
    for row in rows:
        is_remark = row.is_comment and row.line < last_worded
        if is_remark or not _names_both(words(row.text)):
            continue
        data = [each.cells for each in numbers[: 2 * _SAMPLE] if each.line > row.line][:_SAMPLE]
        width = max(map(len, data), default=len(row.cells))
        is_last_above = bool(above) and row is above[-1]
        names = None
        if separator != " " and _names_both(row.cells):
            names = _unmarked(row.cells, data, width)
        elif separator == " " and _has_numbering(row, data, width):
            names = _NAME.findall(row.text)
        elif separator == " " or row.is_comment or is_last_above:
            names = _split_anew(row, width, separator)
        if names:
            found.append(_Candidate(row, names, width))
    return found


def _is_units(cells: list[str]) -> bool:
    found = {*words(" ".join(cells))}
    return bool(found) and found <= UNIT_WORDS


def _unmarked(cells: list[str], data: list[list[str]], width: int) -> list[str]:
    """Drop a comment's marker, unless it heads a column of its own, as in "#,x,y"."""
    marker = _MARKER.match(cells[0])
    if not marker:
        return cells
    if name := cells[0][marker.end() :]:
        return [name, *cells[1:]]
    is_column = len(cells) <= width or (_is_numbered(data) and not any(_roles(cells[width:])))
    return cells if is_column else cells[1:]


def _has_numbering(row: Row, data: list[list[str]], width: int) -> bool:
    """Say whether the # in "# x y" stands over the points' numbers."""
    names = _NAME.findall(row.text)
    return names[0] == "#" and len(names) == width and _names_both(names) and _is_numbered(data)


def _is_numbered(data: list[list[str]]) -> bool:
    """Say whether the first column counts the rows, or labels them."""
    firsts = [cells[0] for cells in data]
    counts = [[str(start + index) for index in range(len(data))] for start in (0, 1)]
    return firsts in counts or not numeric(firsts)


def _split_anew(row: Row, width: int, separator: str) -> list[str] | None:
    """Find one name for each column. `numpy.savetxt` separates a header as it was typed."""
    marker = _MARKER.match(row.text)
    text = row.text[marker.end() :] if marker else row.text
    text = _LABEL.sub("", text.strip())
    spaced = _NAME.findall(text)
    splits = [text.split(mark) for mark in SEPARATORS if mark != " "]
    splits += [spaced, _phrases(spaced), re.split(r"\s{2,}", text)]
    splits = [[name.strip().strip('"') for name in names] for names in splits]
    named = [names for names in splits if _names_both(names) and not _PROSE & {*names}]
    if fitting := [names for names in named if len(names) == width]:
        return fitting[0]
    if separator != " " or not named:
        return None
    names = min(named, key=lambda names: abs(len(names) - width))
    roles = _roles(names)
    # Without a header x comes first, so a remark that has them in that order can be passed over.
    if marker and not _lines_up(names, width) and roles.index("x") < roles.index("y"):
        return None
    return names


def _phrases(names: list[str]) -> list[str]:
    """Join the words of "x in mm", "x / mm" and "crank angle"."""
    joined = names[:1]
    for name in names[1:]:
        is_unit = name.casefold() in UNIT_WORDS or name.startswith("/")
        if is_unit or _roles([joined[-1], name]) == ["angle", "angle"]:
            joined[-1] += f" {name}"
        else:
            joined.append(name)
    return joined


def _lines_up(names: list[str], width: int) -> bool:
    """Say whether surplus words, which may belong to one name, can have shifted no role."""
    roles = _roles(names)
    count = sum(role is not None for role in roles)
    roles_lead = all(roles[:count])
    return roles_lead or {name.casefold() for name in names[width:]} <= _OFTEN_EMPTY


def _unnamed(rows: list[Row], first: Row) -> Layout:
    """Take two columns of lengths as x and y, and one whose cells say deg or rad as the angle."""
    start = rows.index(first)
    titles, data = rows[:start], rows[start:]
    units = numeric(first.cells)
    for row in titles:
        # Above bare numbers, a title may well state a size with its unit.
        if any(not unit or any(units.values()) for unit in numeric(row.cells).values()):
            raise MechanismError(f"line {row.line} has one number; give x and y, or remove it")
    header = []
    if titles and len(titles[-1].cells) >= len(first.cells) and not numeric(titles[-1].cells):
        header = titles.pop().cells
    angles = [index for index, unit in units.items() if unit in ANGLES]
    lengths = [index for index, unit in units.items() if not unit or unit in LENGTHS]
    if len(lengths) < 2:
        lengths = [index for index in units if index not in angles]  # to be refused by their unit
    if len(lengths) != 2 or len(angles) > 1:
        raise MechanismError(
            f"line {first.line} has {len(units)} numbers, and no header says which is which; name "
            "the columns x, y and angle. With decimal commas, separate them by semicolons"
        )
    columns = dict(zip(("x", "y", "angle"), lengths + angles, strict=False))
    return Layout(header, columns, titles, data)


def _roles(names: list[str]) -> list[str | None]:
    return [
        next((role for role, known in _ROLES.items() if known & {*words(name)}), None)
        for name in names
    ]


def _names_both(names: list[str]) -> bool:
    return {"x", "y"} <= {*_roles(names)}

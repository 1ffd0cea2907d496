"""The numbers in a table's cells, with their decimal marks and units."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mechlib.errors import MechanismError
from mechlib.naming import folded
from mechlib.workbench.files.units import LENGTH_UNITS

LENGTHS = {unit: unit for unit in LENGTH_UNITS} | dict.fromkeys(["inch", "inches", '"', "″"], "in")
LENGTHS |= {
    f"{prefix}{ending}": unit
    for prefix, unit in [("", "m"), ("centi", "cm"), ("milli", "mm")]
    for ending in ("metre", "metres", "meter", "meters")
}
ANGLES = dict.fromkeys(["deg", "degs", "degree", "degrees", "°"], "deg")
ANGLES |= dict.fromkeys(["rad", "rads", "radian", "radians"], "rad")
_OTHER_UNITS = {"ft", "feet", "yd", "mil", "km", "dm", "μm", "um", "nm", "microns", "pixels"}
_OTHER_UNITS |= {"rev", "revs", "turns", "s", "ms", "seconds"}
UNIT_WORDS = {*LENGTHS, *ANGLES, *_OTHER_UNITS}

_QUANTITY = re.compile(
    r"(?P<digits>[-+]?([0-9]+([.,][0-9]+)*|[.,][0-9]+|[0-9]+\.)(e[-+]?[0-9]+)?)"
    r'(\s*(?P<unit>[^\W\d_]+|[°"″])\.?)?'
)
_TYPESET = str.maketrans("−–－＋．０１２３４５６７８９º˚", "---+.0123456789°°")
_LARGEST = 1e15  # not far above this, a float cannot hold every digit


class Cell(NamedTuple):
    line: int
    digits: str
    unit: str
    """As it is written, or empty."""


def quantity(text: str) -> tuple[str, str] | None:
    """Split a cell into a number and the word after it, which may be empty or no known unit."""
    # Mend typeset signs and digits, and drop the spaces and apostrophes that group thousands.
    plain = re.sub(r"(?<=\d)[\s'’](?=\d{3}(?!\d))", "", text.translate(_TYPESET).casefold())
    match = _QUANTITY.fullmatch(plain)
    return (match["digits"], match["unit"] or "") if match else None


def numeric(cells: Sequence[str]) -> dict[int, str]:
    """Return the columns that hold a number, each with its unit. A label such as 2a is none."""
    found = {index: parts[1] for index, cell in enumerate(cells) if (parts := quantity(cell))}
    return {index: unit for index, unit in found.items() if not unit or unit in UNIT_WORDS}


def words(name: str) -> list[str]:
    """Split a name into folded words, without a possessive 's."""
    return re.findall(r"[^\W_]+|°", re.sub("['’]s", "", folded(name).translate(_TYPESET)))


def unit_in_name(name: str, units: Mapping[str, str]) -> str | None:
    """Return the unit that a column's name gives, and refuse any other."""
    found = words(name)
    # An "in" means inches only at the end, and not in "x in mm".
    parts = [word for word in found[:-1] if word != "in"] + found[-1:]
    known = [units[word] for word in parts if word in units]
    strange = [word for word in parts if word in _OTHER_UNITS]
    if not known:
        strange = re.findall(r"[(\[](.+)[)\]]", name) + strange
    if strange:
        raise MechanismError(f"the unit {strange[0]!r} is unknown; use one of {choices(units)}")
    return known[-1] if known else None


def choices(units: Mapping[str, str]) -> str:
    return ", ".join(dict.fromkeys(units.values()))


def decimal_mark(cells: Sequence[Cell], separator: str) -> str:
    """Take the mark from the first number that shows it, or else by custom."""
    for cell in cells:
        marks = re.findall("[.,]", cell.digits)
        if marks and not _is_grouped(cell.digits, marks[-1]):
            return marks[-1]
    return "," if separator == ";" else "."


def _is_grouped(digits: str, mark: str) -> bool:
    """Say whether the mark could stand between thousands, as in 12,345."""
    return bool(re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}({re.escape(mark)}\d{{3}})+", digits))


def value_of(cell: Cell, mark: str) -> float:
    """Return a cell's number, given the table's decimal mark."""
    other = "." if mark == "," else ","
    whole, has_mark, rest = cell.digits.partition(mark)
    # A lone 1.234 among decimal commas may be a slip, so it is not taken for thousands.
    if has_mark and _is_grouped(whole, other):
        whole = whole.replace(other, "")
    if other in whole or re.search("[.,]", rest):
        raise MechanismError(
            f"line {cell.line}: {cell.digits!r} is ambiguous; use one decimal mark throughout, and "
            "none between thousands"
        )
    value = float(f"{whole}.{rest}" if has_mark else whole)
    if abs(value) >= _LARGEST:
        raise MechanismError(
            f"line {cell.line}: {cell.digits!r:.40} is too large; keep it below 1e15"
        )
    return value

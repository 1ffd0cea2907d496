"""The numbers in a table's cells, with their decimal marks and units."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mechlib.errors import MechanismError
from mechlib.naming import folded
from mechlib.workbench.description.parts import LENGTH_UNITS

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
_GROUPED = r"[-+]?[1-9]\d{{0,2}}({}\d{{3}})+"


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
    return re.findall(r"[^\W_]+|°", re.sub("['’]s", "", folded(name).translate(_TYPESET)))


def unit_in_name(name: str, units: Mapping[str, str]) -> str | None:
    """Return the unit that a column's name gives, and refuse any other."""
    *others, last = words(name) or [""]
    parts = [word for word in others if word != "in"] + [last]  # as in "x in mm"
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
        if marks and not re.fullmatch(_GROUPED.format(re.escape(marks[-1])), cell.digits):
            return marks[-1]
    return "," if separator == ";" else "."


def value_of(cell: Cell, mark: str) -> float:
    other = "." if mark == "," else ","
    whole, has_mark, rest = cell.digits.partition(mark)
    # A lone 1.234 among decimal commas may be a slip, so it is not taken for thousands.
    if has_mark and re.fullmatch(_GROUPED.format(re.escape(other)), whole):
        whole = whole.replace(other, "")
    if other in whole or re.search("[.,]", rest):
        raise MechanismError(
            f"line {cell.line}: {cell.digits!r} is ambiguous; use one decimal mark throughout, and "
            "none between thousands"
        )
    if not abs(value := float(f"{whole}.{rest}" if has_mark else whole)) < 1e15:
        raise MechanismError(
            f"line {cell.line}: {cell.digits!r:.40} is too large; keep it below 1e15"
        )
    return value

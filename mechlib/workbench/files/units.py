"""The units in which people write lengths and speeds."""

import math
import re

from mechlib.errors import MechanismError
from mechlib.naming import folded
from mechlib.workbench.files.table import LARGEST_NUMBER
from mechlib.workbench.files.toml_writing import toml_value

LENGTH_UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254}
DEGREE = math.pi / 180
RPM = math.pi / 30

_ROTARY = {"rpm": RPM, "rev/min": RPM, "rev/s": math.tau, "rad/s": 1.0}
_ROTARY |= dict.fromkeys(["deg/s", "°/s"], DEGREE)
_LINEAR = {
    f"{unit}/{per}": size / seconds
    for per, seconds in [("s", 1), ("min", 60)]
    for unit, size in LENGTH_UNITS.items()
}
_SPEED = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)(.*)", re.DOTALL)


def read_speed(where: str, typed: object, is_rotary: bool, length_unit: str) -> float:
    """Return a speed such as "240rpm" in rad/s or m/s. A bare number is in rad/s or units/s."""
    units = _ROTARY if is_rotary else _LINEAR
    bare = 1.0 if is_rotary else LENGTH_UNITS[length_unit]
    match = _SPEED.fullmatch(folded(str(typed)).replace("−", "-"))
    size = match and (units | {"": bare}).get("".join(match[2].split()))
    if not match or not size or not abs(float(match[1])) < LARGEST_NUMBER:
        raise MechanismError(
            f"{where} is {typed!r:.60}; for this drive write a finite number with a decimal point, "
            f"and one of {', '.join(units)}"
        )
    return float(match[1]) * size


def write_speed(speed: float, is_rotary: bool, length_unit: str) -> str:
    """Undo `read_speed`, in the usual unit that needs the fewest digits."""
    units = ["rpm", "deg/s", "rad/s"] if is_rotary else [f"{length_unit}/s"]
    sizes = _ROTARY | _LINEAR
    return min((toml_value(speed / sizes[unit]) + unit for unit in units), key=len)

"""A drive's speed, as a person writes it."""

import math
import re

from mechlib.errors import MechanismError
from mechlib.naming import folded
from mechlib.workbench.description.parts import LENGTH_UNITS

_TURN = 2 * math.pi
_ROTARY = {"rpm": _TURN / 60, "rev/min": _TURN / 60, "rev/s": _TURN, "rad/s": 1.0}
_ROTARY |= dict.fromkeys(["deg/s", "°/s"], _TURN / 360)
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
    if not match or not size or not abs(float(match[1])) < 1e15:
        raise MechanismError(
            f"{where} is {typed!r:.60}; for this drive write a finite number with a decimal point, "
            f"and one of {', '.join(units)}"
        )
    return float(match[1]) * size

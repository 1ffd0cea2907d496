"""The keys of a linkage's loads."""

from typing import Any

import numpy as np

from mechlib.workbench.description.loads import (
    AnyLoad,
    Force,
    PinFriction,
    Spring,
    Torque,
    TorsionSpring,
)
from mechlib.workbench.files.table import Table, number

LOAD_KEYS = ("forces", "torques", "springs", "pins")

_SPRING_KEYS = ("points", "links", "stiffness", "free_length", "free_angle", "damping", "push")


def read_loads(file: Table, size: int, length: float, first_drive: float) -> list[AnyLoad]:
    """Vectors have `size` numbers. The other two turn lengths and the first drive into SI units."""
    loads: list[AnyLoad] = []
    for row in file.rows("forces", ("point", "force", "during", "table")):
        force = row.vector("force", size) if "force" in row else None
        loads.append(Force(row.get("point", str, '"C"'), force, *_schedule(row, first_drive, size)))
    for row in file.rows("torques", ("link", "torque", "during", "table")):
        torque, width = None, 1
        if "torque" in row:
            is_vector = size == 3 and isinstance(row.get("torque", object, "1.5"), list)
            torque = row.vector("torque", 3) if is_vector else row.number("torque")
        if size == 3 and any(
            isinstance(each, list) and len(each) > 2
            for each in row.get("table", list, "[[0, 0], [90, 5]]", [])
        ):
            width = 3
        link = row.get("link", str, '"rocker"')
        loads.append(Torque(link, torque, *_schedule(row, first_drive, width)))
    loads += [_spring(row, length) for row in file.rows("springs", _SPRING_KEYS)]
    for row in file.rows("pins", ("point", "friction", "diameter")):
        point = row.get("point", str, '"B"')
        loads.append(PinFriction(point, row.number("friction"), length * row.size("diameter")))
    return loads


def _schedule(row: Table, unit: float, width: int) -> tuple[Any, Any]:
    during = unit * np.array(row.pair("during")) if "during" in row else None
    if "table" not in row:
        return during, None
    form = f"[[0{', 0' * width}], [90{', 0' * (width - 1)}, 5]]"
    table = row.get("table", list, form)
    for entry in (each for each in table if not isinstance(each, list) or len(each) != 1 + width):
        raise row.error("table", f"holds {entry!r:.40}; write it like table = {form}")
    values = [[number(row.path("table"), value) for value in entry] for entry in table]
    return during, [[unit * place, *sizes] for place, *sizes in values]


def _spring(row: Table, length: float) -> Spring | TorsionSpring:
    is_linear = row.one_of(points='["C", "D"]', links='["lid", "ground"]') == "points"
    key, wrong = ("free_length", "free_angle") if is_linear else ("free_angle", "free_length")
    if wrong in row:
        raise row.error(wrong, f"does not apply to this kind of spring; write {key}")
    free = None
    if key in row:
        free = length * row.size(key) if is_linear else float(np.radians(row.number(key)))
    values = row.number("stiffness", 0), free, row.number("damping", 0), row.number("push", 0)
    if is_linear:
        return Spring(row.names("points", 2), *values)
    return TorsionSpring(row.names("links", 2), *values)

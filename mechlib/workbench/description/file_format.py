"""A linkage's file, read and written. Each kind of drive, joint and load sees to its own rows."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from mechlib.errors import MechanismError
from mechlib.naming import resolve
from mechlib.workbench.description import kinds
from mechlib.workbench.description.arguments import JOINT_LISTS
from mechlib.workbench.description.description import Description
from mechlib.workbench.description.elements import Drive, Element, FileUnits, given_keys
from mechlib.workbench.description.sketch import Link, as_vector
from mechlib.workbench.files.mechanism_file import FORMAT
from mechlib.workbench.files.table import Table, number, vector
from mechlib.workbench.files.toml_writing import toml_text
from mechlib.workbench.files.units import DEGREE, LENGTH_UNITS, read_speed, write_speed

LINKAGE_KEYS = (
    *("length_unit", "gravity", "points", "links", "lengths"),
    *dict.fromkeys(kind.table for kind in (*kinds.DRIVES, *kinds.JOINTS, *kinds.LOADS)),
)

_Kind = TypeVar("_Kind", bound=Element)


def read_arguments(file: Table) -> dict[str, Any]:
    """Return the arguments of `Linkage` that a file gives, in SI units."""
    unit = resolve("length_unit", file.get("length_unit", str, '"mm"', "m"), LENGTH_UNITS)
    scale, typed = LENGTH_UNITS[unit], file.named("points")
    # One point with three numbers among others with two more likely has a decimal comma.
    spatial_points = sum(isinstance(at, list) and len(at) > 2 for at in typed.values())
    axes = 3 if spatial_points > len(typed) / 2 else 2
    found: dict[str, Any] = {"length_unit": unit}
    found["points"] = {
        name: scale * np.array(vector(f"points.{name}", at, axes)) for name, at in typed.items()
    }
    found["links"] = {
        name: _read_link(name, entry, scale, axes) for name, entry in file.named("links").items()
    }
    found["lengths"] = {
        key: scale * number(f"lengths.{key}", size)
        for key, size in file.named("lengths", {}).items()
    }
    drives = list(_rows(file, kinds.DRIVES, shared=("speed", "stroke")))
    units = FileUnits(scale, drives[0][0].unit(unit) if drives else DEGREE, axes)
    found["drives"] = [kind.read(row, units) for kind, row in drives]
    found["speeds"] = [_read_speed(kind, row, unit) for kind, row in drives]
    found["strokes"] = [
        [kind.unit(unit) * end for end in row.pair("stroke")] if "stroke" in row else None
        for kind, row in drives
    ]
    found |= {name: [] for name in JOINT_LISTS}
    for joint, row in _rows(file, kinds.JOINTS):
        found[joint.parameter].append(joint.read(row, units))
    found["gravity"] = file.vector("gravity", axes, [0] * axes)
    found["name"] = file.get("name", str, '"Crank-rocker"', "")
    found["loads"] = [kind.read(row, units) for kind, row in _rows(file, kinds.LOADS)]
    return found


def file_text(description: Description, name: str) -> str:
    """Return the file of a linkage. A default stays one."""
    unit, drives = description.unit, description.drives
    units = FileUnits(LENGTH_UNITS[unit], drives[0].unit(unit), len(description.axes))
    head = {
        "format": FORMAT,
        "kind": "linkage",
        "name": name or None,
        "length_unit": unit,
        "gravity": description.gravity if any(description.gravity) else None,
    }
    points = {point: as_vector(at) / units.length for point, at in description.points.items()}
    links = {link: _written_link(each, units.length) for link, each in description.links.items()}
    lengths = {
        "-".join(sorted(pair)): size / units.length for pair, size in description.lengths.items()
    }
    tables: list[tuple[str, dict[str, Any]]]
    tables = [("", head), ("[points]", points), ("[links]", links), ("[lengths]", lengths)]
    tables += [("[[drives]]", each.written(units) | _written_work(each, unit)) for each in drives]
    tables += [(f"[[{joint.table}]]", joint.written(units)) for joint in description.joints]
    for index, load in enumerate(description.loads):
        keys = load.written(units)
        if any(map(callable, keys.values())):
            raise MechanismError(
                f"loads[{index}] is a function, which no file can hold; give it as a table"
            )
        tables.append((f"[[{load.table}]]", keys))
    return toml_text(tables)


def _rows(
    file: Table, choices: Sequence[type[_Kind]], shared: Sequence[str] = ()
) -> Iterator[tuple[type[_Kind], Table]]:
    """Yield the rows of these kinds' tables, each after its kind. All take the `shared` keys."""
    for table in dict.fromkeys(kind.table for kind in choices):
        sharing = [kind for kind in choices if kind.table == table]
        markers = {key: example for kind in sharing for key, example in kind.marker.items()}
        keys = dict.fromkeys([*markers, *(key for kind in sharing for key in kind.keys), *shared])
        for row in file.rows(table, keys):
            if len(sharing) == 1:
                yield sharing[0], row
            else:
                marker = row.one_of(**markers)
                yield next(kind for kind in sharing if marker in kind.marker), row


def _read_link(name: str, entry: Any, scale: float, axes: int) -> Link:
    link = Table(entry, ("points", "mass", "centre", "inertia"), f"links.{name}")
    centre = [scale * each for each in link.vector("centre", axes)] if "centre" in link else None
    inertia = _read_inertia(link, axes) if "inertia" in link else None
    return Link(link.names("points"), link.number("mass", 0), centre, inertia)


def _read_inertia(link: Table, axes: int) -> float | list[float] | list[list[float]]:
    given = link.get("inertia", object, "0.02")
    if axes == 2 or not isinstance(given, list):
        return link.number("inertia")
    if given and isinstance(given[0], list):
        return [vector(link.path("inertia"), row, 3) for row in given]
    return link.vector("inertia", 3)


def _read_speed(kind: type[Drive], row: Table, unit: str) -> float | None:
    if "speed" not in row:
        return None
    return read_speed(row.path("speed"), row.get("speed", object, '"240rpm"'), kind.is_rotary, unit)


def _written_link(link: Link, scale: float) -> dict[str, Any]:
    keys = given_keys(link)
    if "centre" in keys:
        keys["centre"] = np.divide(keys["centre"], scale)
    return keys


def _written_work(drive: Drive, unit: str) -> dict[str, Any]:
    return {
        "speed": None if drive.speed is None else write_speed(drive.speed, drive.is_rotary, unit),
        "stroke": None if drive.stroke is None else np.divide(drive.stroke, drive.unit(unit)),
    }

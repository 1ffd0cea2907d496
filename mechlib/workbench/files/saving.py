"""Writing a linkage as a mechanism file."""

import re
import unicodedata
from dataclasses import fields
from os import PathLike
from typing import Any

import numpy as np

from mechlib.errors import MechanismError
from mechlib.workbench.description.gearing import Rack
from mechlib.workbench.description.loads import KEYS
from mechlib.workbench.description.parts import LENGTH_UNITS, drive_subject
from mechlib.workbench.files.text import LARGEST_FILE
from mechlib.workbench.files.writing import as_path, write_whole
from mechlib.workbench.linkage import Linkage
from mechlib.workbench.reading import FORMAT, machine_in

_DEGREE, _RPM = np.pi / 180, np.pi / 30
_LENGTHS = ("centre", "free_length", "diameter", "radius")


def save(linkage: Linkage, path: str | PathLike[str]) -> None:
    """Implement `Linkage.save`."""
    write_whole({as_path(path): as_toml(linkage)})


def as_toml(linkage: Linkage) -> bytes:
    """Return a file that is known to load."""
    given, scale = linkage._arguments, LENGTH_UNITS[linkage.length_unit]
    head = {"format": FORMAT, "kind": "linkage", "name": linkage.name or None}
    head |= {"length_unit": linkage.length_unit}
    tables = [
        ("", head | {"gravity": given["gravity"] if given["gravity"].any() else None}),
        ("[points]", {name: at / scale for name, at in given["points"].items()}),
        ("[links]", {name: _keys(link, scale) for name, link in linkage.links.items()}),
        ("[lengths]", {"-".join(ends): size / scale for ends, size in given["lengths"].items()}),
        *(("[[drives]]", _drive(linkage, index)) for index in range(linkage.mobility)),
        *(
            ("[[sliders]]", {"point": point, "along": along, "friction": friction or None})
            for point, along, friction in given["sliders"]
        ),
        *(
            ("[[racks]]" if isinstance(each, Rack) else "[[meshes]]", _keys(each, scale))
            for each in given["meshes"]
        ),
        *(_load(linkage, index) for index in range(len(linkage.loads))),
    ]
    text = "\n\n".join("\n".join([name, *_pairs(keys)]).strip() for name, keys in tables if keys)
    try:
        if len(raw := f"{text}\n".encode()) > LARGEST_FILE:
            raise MechanismError(f"it would be larger than {LARGEST_FILE:,} bytes")
        machine_in(text)
    except MechanismError as error:
        raise MechanismError(f"no file can hold this linkage: {error}") from None
    return raw


def _keys(part: Any, scale: float) -> dict[str, Any]:
    """Return the fields of a link, a mesh or a load that are not at their defaults."""
    keys = {}
    for field in fields(part):
        value = getattr(part, field.name)
        if value is not None and not (np.isscalar(value) and value == field.default):
            keys[field.name] = np.divide(value, scale) if field.name in _LENGTHS else value
    return keys


def _drive_unit(linkage: Linkage, index: int) -> float:
    is_linear = isinstance(linkage.drives[index], tuple)
    return LENGTH_UNITS[linkage.length_unit] if is_linear else _DEGREE


def _drive(linkage: Linkage, index: int) -> dict[str, Any]:
    drive, speed, stroke = linkage.drives[index], linkage.speeds[index], linkage.strokes[index]
    unit, keys = _drive_unit(linkage, index), dict[str, Any]()
    if isinstance(drive, tuple):
        keys["distance"], units = drive, {f"{linkage.length_unit}/s": unit}
    else:
        keys |= zip(("link", "relative_to"), drive_subject(drive), strict=False)
        units = {"rpm": _RPM, "deg/s": _DEGREE, "rad/s": 1.0}
    if speed is not None:
        keys["speed"] = min((_value(speed / size) + name for name, size in units.items()), key=len)
    return keys | {"stroke": stroke and np.divide(stroke, unit)}


def _load(linkage: Linkage, index: int) -> tuple[str, dict[str, Any]]:
    load, unit = linkage.loads[index], _drive_unit(linkage, 0)
    keys = _keys(load, LENGTH_UNITS[linkage.length_unit])
    if any(map(callable, keys.values())):
        raise MechanismError(
            f"loads[{index}] is a function, which no file can hold; give it as a table"
        )
    for key, size in [("during", unit), ("free_angle", _DEGREE)]:
        if key in keys:
            keys[key] = np.divide(keys[key], size)
    if "table" in keys:
        keys["table"] = [[place / unit, *sizes] for place, *sizes in keys["table"]]
    for key in ("free_length", "free_angle"):  # a default stays one
        if getattr(linkage._arguments["loads"][index], key, None) is None:
            keys.pop(key, None)
    return f"[[{KEYS[type(load)]}]]", keys


def _pairs(keys: dict[str, Any]) -> list[str]:
    return [
        f"{key if re.fullmatch('[A-Za-z0-9_-]+', key) else _value(key)} = {_value(value)}"
        for key, value in keys.items()
        if value is not None
    ]


def _value(value: Any) -> str:
    if isinstance(value, str):
        # The reader composes accents, unless they are escaped.
        is_composed = unicodedata.is_normalized("NFC", value)
        marks = (
            "\\" * (mark in '"\\') + mark
            if mark.isprintable() and (is_composed or mark.isascii())
            else f"\\U{ord(mark):08x}"
            for mark in value
        )
        return f'"{"".join(marks)}"'
    if isinstance(value, dict):
        return f"{{ {', '.join(_pairs(value))} }}"
    if np.iterable(value):
        return f"[{', '.join(map(_value, value))}]"
    # The last two of a float's digits are rounding, from the change of unit.
    return str(value).lower() if isinstance(value, bool | np.bool_) else f"{float(value):z.15g}"

"""The keys of a linkage's file."""

import numpy as np

from mechlib.naming import resolve
from mechlib.workbench.description.gearing import Rack
from mechlib.workbench.description.parts import LENGTH_UNITS, Link, RelativeDrive
from mechlib.workbench.files.gears import MESH_KEYS, read_mesh
from mechlib.workbench.files.loads import LOAD_KEYS, read_loads
from mechlib.workbench.files.speeds import read_speed
from mechlib.workbench.files.table import Table, number, vector
from mechlib.workbench.linkage import Linkage

LINKAGE_KEYS = (
    "length_unit",
    "gravity",
    "points",
    "links",
    "lengths",
    "drives",
    "sliders",
    "meshes",
    "racks",
    *LOAD_KEYS,
)


def read_linkage(file: Table) -> Linkage:
    unit = resolve("length_unit", file.get("length_unit", str, '"mm"', "m"), LENGTH_UNITS)
    scale = LENGTH_UNITS[unit]
    typed = file.named("points")
    # One point with three numbers among others with two more likely has a decimal comma.
    size = 2 + (sum(isinstance(at, list) and len(at) > 2 for at in typed.values()) > len(typed) / 2)
    points = {
        name: scale * np.array(vector(f"points.{name}", at, size)) for name, at in typed.items()
    }
    links = {}
    for name, entry in file.named("links").items():
        link = Table(entry, ("points", "mass", "centre", "inertia"), f"links.{name}")
        centre = (
            [scale * each for each in link.vector("centre", size)] if "centre" in link else None
        )
        inertia = _inertia(link, size) if "inertia" in link else None
        links[name] = Link(link.names("points"), link.number("mass", 0), centre, inertia)
    lengths = {
        key: scale * number(f"lengths.{key}", size)
        for key, size in file.named("lengths", {}).items()
    }
    rows = file.rows("drives", ("link", "distance", "relative_to", "speed", "stroke"))
    drives, speeds, strokes = [_drive(row) for row in rows], [], []
    units = [scale if "distance" in row else np.pi / 180 for row in rows]
    for row, per_unit in zip(rows, units, strict=True):
        speed = row.get("speed", object, '"240rpm"') if "speed" in row else None
        where, is_rotary = row.path("speed"), "link" in row
        speeds.append(None if speed is None else read_speed(where, speed, is_rotary, unit))
        strokes.append([per_unit * end for end in row.pair("stroke")] if "stroke" in row else None)
    sliders = [
        (row.get("point", str, '"C"'), row.names("along", 2), row.number("friction", 0))
        for row in file.rows("sliders", ("point", "along", "friction"))
    ]
    racks = [
        Rack(
            row.get("pinion", str, '"gear"'),
            row.names("along", 2),
            scale * row.size("radius") if "radius" in row else None,
        )
        for row in file.rows("racks", ("pinion", "along", "radius"))
    ]
    return Linkage(
        points,
        links,
        drives,
        lengths=lengths,
        sliders=sliders,
        gravity=file.vector("gravity", size, [0] * size),
        name=file.get("name", str, '"Crank-rocker"', ""),
        length_unit=unit,
        loads=read_loads(file, size, scale, [*units, 1.0][0]),
        meshes=[*map(read_mesh, file.rows("meshes", MESH_KEYS)), *racks],
        speeds=speeds,
        strokes=strokes,
    )


def _inertia(link: Table, size: int) -> float | list[float] | list[list[float]]:
    given = link.get("inertia", object, "0.02")
    if size == 2 or not isinstance(given, list):
        return link.number("inertia")
    if given and isinstance(given[0], list):
        return [vector(link.path("inertia"), row, 3) for row in given]
    return link.vector("inertia", 3)


def _drive(row: Table) -> str | list[str] | RelativeDrive:
    if row.one_of(link='"crank"', distance='["A", "C"]') == "distance":
        if "relative_to" in row:
            raise row.error("relative_to", "applies only to a drive that has a link; leave it out")
        return row.names("distance", 2)
    link = row.get("link", str, '"crank"')
    return (
        RelativeDrive(link, row.get("relative_to", str, '"arm"')) if "relative_to" in row else link
    )

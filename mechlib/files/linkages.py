"""The keys of a linkage's file."""

import numpy as np

from mechlib.errors import MechanismError
from mechlib.files.table import Table, number, pair
from mechlib.linkage.linkage import Linkage
from mechlib.linkage.parts import LENGTH_UNITS, Link
from mechlib.naming import resolve

LINKAGE_KEYS = ("length_unit", "gravity", "points", "links", "lengths", "drives", "sliders")


def read_linkage(file: Table) -> Linkage:
    unit = resolve("length_unit", file.get("length_unit", str, '"mm"', "m"), LENGTH_UNITS)
    scale = LENGTH_UNITS[unit]
    points = {
        name: scale * np.array(pair(f"points.{name}", at))
        for name, at in file.named("points").items()
    }
    links = {}
    for name, entry in file.named("links").items():
        link = Table(entry, ("points", "mass", "centre", "inertia"), f"links.{name}")
        centre = [scale * each for each in link.pair("centre")] if "centre" in link else None
        inertia = link.number("inertia") if "inertia" in link else None
        links[name] = Link(link.names("points"), link.number("mass", 0), centre, inertia)
    lengths = {
        key: scale * number(f"lengths.{key}", size)
        for key, size in file.named("lengths", {}).items()
    }
    drives = []
    for drive in file.rows("drives", ("link", "distance")):
        if ("link" in drive) == ("distance" in drive):
            raise MechanismError(
                f'{drive.where} takes link = "crank" or distance = ["A", "C"], one of the two'
            )
        drives.append(
            drive.get("link", str, '"crank"') if "link" in drive else drive.names("distance", 2)
        )
    sliders = [
        (slider.get("point", str, '"C"'), slider.names("along", 2))
        for slider in file.rows("sliders", ("point", "along"))
    ]
    return Linkage(
        points,
        links,
        drives,
        lengths=lengths,
        sliders=sliders,
        gravity=file.pair("gravity", (0, 0)),
        name=file.get("name", str, '"Crank-rocker"', ""),
        length_unit=unit,
    )

"""Reading a mechanism file."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from mechlib.errors import MechanismError
from mechlib.files.table import Table, number, pair
from mechlib.files.text import read_toml
from mechlib.gears.graph import Mesh
from mechlib.gears.train import GearTrain
from mechlib.linkage.linkage import Linkage
from mechlib.linkage.parts import LENGTH_UNITS, Link
from mechlib.naming import folded, resolve

FORMAT = 1
_COMMON_KEYS = ("format", "kind", "name")


def load(path: str | PathLike[str]) -> Any:
    """Read a mechanism file, and return the `Linkage` or the `GearTrain` that it describes.

    Raises:
        MechanismError: In one line, which names the file, the key and the mend.
    """
    if not isinstance(path, str | PathLike):
        raise MechanismError(f"path is {path!r}; expected the name of a file")
    try:
        data = read_toml(Path(path))
        keys, read = _KINDS[_kind(data)]
        return read(Table(data, (*_COMMON_KEYS, *keys)))
    except MechanismError as error:
        raise type(error)(f"{path}: {error}") from None


def example(name: str) -> Path:
    """Return the path of one of the book's example files, such as ``"planetary"``."""
    files = {file.stem: file for file in sorted((sources() / "examples").glob("*.toml"))}
    return files[resolve("example", name, files)]


def sources() -> Path:
    """Return the folder of the book's sources, inside an installed package or in a checkout."""
    package = Path(__file__).parents[1]
    return package / "_sources" if (package / "_sources").is_dir() else package.parent


def _kind(data: dict[str, Any]) -> str:
    # The format is judged before any other key, since a newer one may have keys that we lack.
    header = Table({k: v for k, v in data.items() if folded(k) in _COMMON_KEYS}, _COMMON_KEYS)
    if "format" not in header or "kind" not in header:
        Table(data, [*_COMMON_KEYS, *(key for keys, _ in _KINDS.values() for key in keys)])
    version = header.get("format", object, str(FORMAT))
    if isinstance(version, bool) or version != FORMAT:
        newer = isinstance(version, int | float) and version > FORMAT
        mend = "update mechlib to read this newer file" if newer else f"write format = {FORMAT}"
        raise header.error("format", f"is {version!r:.60}, and this version reads {FORMAT}; {mend}")
    return resolve("kind", header.get("kind", str, " or ".join(f'"{k}"' for k in _KINDS)), _KINDS)


def _read_gears(file: Table) -> GearTrain:
    links = {}
    for name, entry in file.named("links").items():
        link = Table(entry, ("on", "axis"), f"links.{name}")
        links[name] = (link.get("on", str, '"ground"'), link.get("axis", str, '"main"'))
    meshes = []
    for mesh in file.rows("meshes", ("links", "teeth", "internal")):
        mesh.pair("teeth")
        internal = mesh.get("internal", bool, "true", False)
        meshes.append(Mesh(mesh.names("links", 2), mesh.get("teeth", list, "[9, 31]"), internal))
    return GearTrain(links, meshes, file.get("name", str, '"Planetary"', ""))


def _read_linkage(file: Table) -> Linkage:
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


_LINKAGE_KEYS = ("length_unit", "gravity", "points", "links", "lengths", "drives", "sliders")
_KINDS: dict[str, tuple[tuple[str, ...], Callable[[Table], Any]]] = {
    "linkage": (_LINKAGE_KEYS, _read_linkage),
    "gears": (("links", "meshes"), _read_gears),
}

"""Reading a mechanism file, which holds a linkage or a gear train."""

from os import PathLike
from pathlib import Path
from typing import Any

from mechlib.errors import MechanismError
from mechlib.naming import resolve
from mechlib.workbench.description.file_format import LINKAGE_KEYS, read_arguments
from mechlib.workbench.description.joints.mesh import MESH_KEYS, read_mesh
from mechlib.workbench.files.mechanism_file import parse_file
from mechlib.workbench.files.table import Table
from mechlib.workbench.files.text import read_text
from mechlib.workbench.files.writing import as_path
from mechlib.workbench.linkage import Linkage

_KEYS = {"linkage": LINKAGE_KEYS, "gears": ("links", "meshes")}


def load(path: str | PathLike[str]) -> Any:
    """Read a mechanism file, and return the `Linkage` or the `GearTrain` that it describes.

    Raises:
        MechanismError: In one line, which names the file, the key and the mend.
    """
    source = as_path(path)
    try:
        kind, file = parse_file(read_text(source), _KEYS)
        return Linkage(**read_arguments(file)) if kind == "linkage" else _gear_train(file)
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


def _gear_train(file: Table) -> Any:
    from mechlib.gears.train import GearTrain  # it loads SymPy, which a linkage does not need

    links = {}
    for name, entry in file.named("links").items():
        link = Table(entry, ("on", "axis"), f"links.{name}")
        links[name] = (link.get("on", str, '"ground"'), link.get("axis", str, '"main"'))
    meshes = [read_mesh(row) for row in file.rows("meshes", MESH_KEYS)]
    return GearTrain(links, meshes, file.get("name", str, '"Planetary"', ""))

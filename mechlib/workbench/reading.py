"""Reading a mechanism file."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

from mechlib.errors import MechanismError
from mechlib.naming import folded, resolve
from mechlib.workbench.files.gears import GEAR_KEYS, read_gears
from mechlib.workbench.files.linkages import LINKAGE_KEYS, read_linkage
from mechlib.workbench.files.table import Table
from mechlib.workbench.files.text import read_text
from mechlib.workbench.files.toml import parse_toml
from mechlib.workbench.files.writing import as_path

FORMAT = 1
_COMMON_KEYS = ("format", "kind", "name")
_KINDS: dict[str, tuple[tuple[str, ...], Callable[[Table], Any]]] = {
    "linkage": (LINKAGE_KEYS, read_linkage),
    "gears": (GEAR_KEYS, read_gears),
}


def load(path: str | PathLike[str]) -> Any:
    """Read a mechanism file, and return the `Linkage` or the `GearTrain` that it describes.

    Raises:
        MechanismError: In one line, which names the file, the key and the mend.
    """
    source = as_path(path)
    try:
        return machine_in(read_text(source))
    except MechanismError as error:
        raise type(error)(f"{path}: {error}") from None


def machine_in(text: str) -> Any:
    """Return the machine that a file's text describes."""
    data = parse_toml(text)
    keys, read = _KINDS[_kind(data)]
    return read(Table(data, (*_COMMON_KEYS, *keys)))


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

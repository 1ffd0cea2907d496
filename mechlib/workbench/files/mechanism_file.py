"""What every mechanism file begins with: its format, its kind and its name."""

from collections.abc import Mapping, Sequence

from mechlib.naming import folded, resolve
from mechlib.workbench.files.table import Table
from mechlib.workbench.files.toml import parse_toml

FORMAT = 1

_COMMON_KEYS = ("format", "kind", "name")


def parse_file(text: str, keys: Mapping[str, Sequence[str]]) -> tuple[str, Table]:
    """Return a file's kind and its contents. `keys` gives each kind the keys that it may have."""
    data = parse_toml(text)
    # The format is judged before any other key, since a newer one may have keys that we lack.
    header = Table({k: v for k, v in data.items() if folded(k) in _COMMON_KEYS}, _COMMON_KEYS)
    if "format" not in header or "kind" not in header:  # it may only be misspelt, and that says so
        Table(data, [*_COMMON_KEYS, *(key for own in keys.values() for key in own)])
    version = header.get("format", object, str(FORMAT))
    if isinstance(version, bool) or version != FORMAT:
        is_newer = isinstance(version, int | float) and version > FORMAT
        mend = "update mechlib to read this newer file" if is_newer else f"write format = {FORMAT}"
        raise header.error("format", f"is {version!r:.60}, and this version reads {FORMAT}; {mend}")
    kind = resolve("kind", header.get("kind", str, " or ".join(f'"{k}"' for k in keys)), keys)
    return kind, Table(data, (*_COMMON_KEYS, *keys[kind]))

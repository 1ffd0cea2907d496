"""Writing the little of TOML that a mechanism file needs."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np


def toml_text(tables: Iterable[tuple[str, Mapping[str, Any]]]) -> str:
    """Write each table under its heading, without the empty tables and the keys that hold None."""
    blocks = ["\n".join([heading, *_pairs(keys)]).strip() for heading, keys in tables if keys]
    return "\n\n".join(blocks) + "\n"


def toml_value(value: Any) -> str:
    if isinstance(value, str):
        return _quoted(value)
    if isinstance(value, dict):
        return f"{{ {', '.join(_pairs(value))} }}"
    if np.iterable(value):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    # The last two of a float's digits are rounding, from the change of unit.
    return f"{float(value):z.15g}"


def _pairs(keys: Mapping[str, Any]) -> list[str]:
    return [
        f"{key if re.fullmatch('[A-Za-z0-9_-]+', key) else _quoted(key)} = {toml_value(value)}"
        for key, value in keys.items()
        if value is not None
    ]


def _quoted(text: str) -> str:
    # The reader composes accents, unless they are escaped.
    is_composed = unicodedata.is_normalized("NFC", text)
    marks = []
    for mark in text:
        if mark in '"\\':
            marks.append(f"\\{mark}")
        elif mark.isprintable() and (is_composed or mark.isascii()):
            marks.append(mark)
        else:
            marks.append(f"\\U{ord(mark):08x}")
    return f'"{"".join(marks)}"'

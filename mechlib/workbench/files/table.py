"""Typed access to a file's tables, with errors that name the key and the mend."""

import math
from collections.abc import Collection, Sequence
from typing import Any

from mechlib.errors import MechanismError
from mechlib.model.checks import not_negative
from mechlib.naming import require_names, resolve

MOST_ENTRIES = 500
"""Of links, points, meshes and every other list in a file."""

LARGEST_NUMBER = 1e15


class Table:
    """A TOML table whose keys, in any letter case, must be among `keys`."""

    def __init__(self, data: Any, keys: Collection[str], where: str = "") -> None:
        self.where = where
        if not isinstance(data, dict):
            raise MechanismError(
                f"{where}: expected a table with {', '.join(keys)}; got {data!r:.60}"
            )
        self._data: dict[str, Any] = {}
        for typed, value in data.items():
            key = resolve("key", typed, keys, where)
            if key in self._data:
                raise self.error(key, "is given twice; keep one")
            self._data[key] = value

    def __contains__(self, key: str) -> bool:
        return key in self._data

    def error(self, key: str, problem: str) -> MechanismError:
        return MechanismError(f"{self.path(key)} {problem}")

    def path(self, key: str) -> str:
        return f"{self.where}.{key}" if self.where else key

    def get(self, key: str, kind: type, form: str, default: Any = None) -> Any:
        """Return a value of this kind; `form` shows one. Without a default it is required."""
        value = self._data.get(key, default)
        if value is None:
            raise self.error(key, f"is missing; add {key} = {form}")
        if not isinstance(value, kind):
            raise self.error(key, f"is {value!r:.60}; write it like {key} = {form}")
        return value

    def number(self, key: str, default: float | None = None) -> float:
        return number(self.path(key), self.get(key, object, "1.5", default))

    def size(self, key: str) -> float:
        """Return a length, checked before its unit is changed so that an error quotes it."""
        return not_negative(self.path(key), number(self.path(key), self.get(key, object, "20")))

    def one_of(self, **forms: str) -> str:
        """Return the one of these keys that is given. Each comes with an example of its value."""
        given = [key for key in forms if key in self]
        if len(given) != 1:
            choices = " or ".join(f"{key} = {form}" for key, form in forms.items())
            raise MechanismError(f"{self.where} takes {choices}, one of the two")
        return given[0]

    def pair(self, key: str, default: Sequence[float] | None = None) -> tuple[float, float]:
        first, second = self.vector(key, 2, default)
        return first, second

    def vector(self, key: str, size: int, default: Sequence[float] | None = None) -> list[float]:
        form = f"[1.5{', 2' * (size - 1)}]"
        return vector(self.path(key), self.get(key, object, form, default), size)

    def names(self, key: str, count: int | None = None) -> list[str]:
        example = ", ".join(f'"{name}"' for name in "ABCDEFGH"[: count or 2])
        names = self.get(key, list, f"[{example}]")
        if not all(isinstance(name, str) for name in names) or len(names) != (count or len(names)):
            raise self.error(key, f"is {names!r:.60}; it takes {count or 'only'} names in quotes")
        return names

    def named(self, key: str, default: dict[str, Any] | None = None) -> dict[str, Any]:
        """Return a table whose keys are the user's own names."""
        if default is None and key not in self:
            raise MechanismError(f"[{key}] is missing; add that table")
        entries = self._limited(key, self.get(key, dict, "{ name = ... }", default))
        require_names(key.removesuffix("s"), entries)
        return entries

    def rows(self, key: str, keys: Collection[str]) -> list["Table"]:
        """Return an array of tables, numbered from 1. A lone table counts as one row."""
        rows = self._data.get(key, [])
        rows = self._limited(key, rows if isinstance(rows, list) else [rows])
        return [Table(row, keys, f"{key}[{index}]") for index, row in enumerate(rows, 1)]

    def _limited(self, key: str, entries: Any) -> Any:
        if len(entries) > MOST_ENTRIES:
            raise self.error(key, f"has {len(entries)} entries; the limit is {MOST_ENTRIES}")
        return entries


def number(where: str, value: Any) -> float:
    """Return a finite number."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        comma = " and with a decimal point, not a decimal comma" if "," in str(value) else ""
        raise MechanismError(f"{where} is {value!r:.60}; write a number, without quotes{comma}")
    if not abs(value) < LARGEST_NUMBER or math.isnan(value):
        raise MechanismError(f"{where} is {value!r:.60}; write a number below {LARGEST_NUMBER:g}")
    return float(value)


def vector(where: str, value: Any, size: int) -> list[float]:
    """Return two or three finite numbers."""
    if not isinstance(value, list | tuple) or len(value) != size:
        split = isinstance(value, list) and size < len(value) <= 2 * size
        comma = ". A decimal comma splits a number in two, so use a point" if split else ""
        count = "two" if size == 2 else "three"
        raise MechanismError(f"{where} is {value!r:.60}; it takes {count} numbers{comma}")
    return [number(where, each) for each in value]

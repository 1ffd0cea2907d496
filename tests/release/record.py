"""Record what a release promises. Run it with that release installed: python record.py FOLDER.

The folder holds mechanism files of that release. Beside each goes its ``--json`` output, and
``interface.json`` lists the public names with their arguments.
"""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import re
import sys
from pathlib import Path

import mechlib
from mechlib.command.main import main

MODULES = ("mechlib", "mechlib.claims", "mechlib.drawing", "mechlib.notebook")


def arguments(function):
    """List each argument as [name, kind, default], or give None if there is no signature."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [[each.name, each.kind.name, default_of(each)] for each in parameters]


def default_of(parameter):
    if parameter.default is parameter.empty:
        return None
    return re.sub(r" at 0x\w+", "", repr(parameter.default))  # a function's address varies


def members(cls):
    fields = (
        [each.name for each in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    )
    ours = [
        name for base in cls.__mro__ if base.__module__.startswith("mechlib") for name in vars(base)
    ]
    return sorted({name for name in fields + ours if not name.startswith("_")})


def interface():
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = arguments(value)
            for member in members(value) if inspect.isclass(value) else ():
                found[f"{path}.{member}"] = arguments(getattr(value, member, None))
    return found


def analysed(path):
    options = ["--samples", "7"] if isinstance(mechlib.load(path), mechlib.Linkage) else []
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main(["analyse", str(path), "--json", *options]) == 0
    return json.loads(printed.getvalue())


def write(path, table):
    rows = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in table.items()]
    path.write_text("{\n" + ",\n".join(rows) + "\n}\n", "utf-8")


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    write(folder / "interface.json", interface())
    for file in folder.glob("*.toml"):
        write(file.with_suffix(".json"), analysed(file))

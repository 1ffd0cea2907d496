"""The habits that book/contributing.md asks of the code."""

import ast
import re
from functools import cache
from pathlib import Path

from mechlib.workbench.description import kinds

ROOT = Path(__file__).parents[1]
SOURCES = sorted(ROOT.glob("mechlib/**/*.py"))
TESTS = sorted(ROOT.glob("tests/**/*.py"))
OF_NAMED_TUPLES = {"_replace", "_asdict", "_fields", "_make"}


@cache
def nodes(path):
    return list(ast.walk(ast.parse(path.read_text("utf-8"))))


def is_private(name):
    return name.startswith("_") and not name.endswith("_") and name not in OF_NAMED_TUPLES


def foreign_privates(path):
    """The underscored names that a file takes from elsewhere, but for a class's own bases."""
    own, used = set(), set()
    for node in nodes(path):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            own.add(node.name)
        elif isinstance(node, ast.Attribute) and ast.unparse(node.value) in ("self", "super()"):
            own.add(node.attr)
        elif isinstance(node, ast.Attribute):
            used.add(node.attr)
        elif isinstance(node, ast.ImportFrom):
            used.update(alias.name for alias in node.names)
        elif isinstance(node, ast.Call) and ast.unparse(node.func) == "monkeypatch.setattr":
            texts = [each.value for each in node.args[:2] if isinstance(each, ast.Constant)]
            used.update(part for text in texts for part in str(text).split("."))
    return sorted(filter(is_private, used - own))


def unnamed_thresholds(path):
    functions = [node for node in nodes(path) if isinstance(node, ast.FunctionDef)]
    return sorted(
        {
            node.value
            for function in functions
            for statement in function.body
            for node in ast.walk(statement)
            if isinstance(node, ast.Constant) and isinstance(node.value, float)
            if 0 < node.value < 0.01 or node.value >= 1000
        }
    )


def faults(check, paths):
    return {path.relative_to(ROOT).as_posix(): found for path in paths if (found := check(path))}


def test_no_file_uses_or_patches_anothers_private_names():
    assert faults(foreign_privates, [*SOURCES, *TESTS]) == {}


def test_every_very_small_or_large_threshold_has_a_name():
    assert faults(unnamed_thresholds, SOURCES) == {}


def test_those_checks_find_what_they_look_for(tmp_path):
    path = tmp_path / "bad.py"
    path.write_text(
        "from a import _b\n"
        "def f(self, x, tolerance=1e-3):\n"
        "    monkeypatch.setattr('a._c', 1)\n"
        "    return x._d + self._e + x._replace() < 1e-9 * 0.5\n"
    )
    assert (foreign_privates(path), unnamed_thresholds(path)) == (["_b", "_c", "_d"], [1e-9])


def test_each_kind_of_joint_and_load_is_known_only_to_its_own_file_and_the_list():
    for kind in (*kinds.JOINTS, *kinds.LOADS):
        importing = {
            path.name
            for path in SOURCES
            for node in nodes(path)
            if isinstance(node, ast.ImportFrom) and node.module == kind.__module__
            if kind.__name__ in [alias.name for alias in node.names]
        }
        assert importing == {"kinds.py"}, kind


def test_the_code_that_the_guide_quotes_is_the_planes():
    page = (ROOT / "book/contributing.md").read_text("utf-8")
    source = (ROOT / "mechlib/workbench/description/joints/plane.py").read_text("utf-8")
    quoted = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert quoted
    assert [each for each in quoted if each not in source] == []

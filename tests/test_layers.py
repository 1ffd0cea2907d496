import ast
import subprocess
import sys
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "mechlib"
ROWS = [
    ["errors"],
    ["naming", "model"],
    ["kinematics", "singularity", "mechanism", "dynamics", "clearance"],
    ["gears", "linkage"],
    ["design"],
    ["files"],
    ["drawing", "notebook"],
    ["command", "__main__"],
]
LAYERS = [layer for row in ROWS for layer in row]
APART = {"claims"}
MODULES = sorted(set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"})


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


@pytest.mark.parametrize("path", MODULES, ids=lambda path: path.relative_to(PACKAGE).as_posix())
def test_imports_run_only_downward(path):
    layer = path.relative_to(PACKAGE).with_suffix("").parts[0]
    allowed = {"errors", layer} if layer in APART else {*LAYERS[: LAYERS.index(layer) + 1], *APART}
    assert {parts[1] for parts in imports(path) if parts[0] == "mechlib"} <= allowed


def test_importing_the_library_loads_no_plotting_or_jupyter():
    code = "import sys, mechlib; print({'matplotlib', 'IPython', 'ipywidgets'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_four_bars_sweep_loads_none_of_scipys_slow_parts():
    code = (
        "import sys, mechlib; mechlib.load(mechlib.example('crank-rocker')).sweep([0, 1], 1).rates;"
        "print({'scipy.sparse', 'scipy.linalg', 'scipy.optimize'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"

"""The library's shape: a core, a workbench on it, and each loaded only when it is used."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import mechlib
import mechlib.drawing

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "mechlib"
CORE = [
    *["lazy", "errors", "tolerances", "naming", "model", "kinematics", "singularity", "mechanism"],
    *["dynamics", "clearance", "gears", "legs", "optimisation", "claims", "drawing", "notebook"],
]
WORKBENCH = [
    *["words", "files", "description", "constraints", "assembly", "analysis", "linkage", "reading"],
    *["design", "pictures", "findings", "command"],
]
LAYERS = [*CORE, *(f"workbench.{name}" for name in WORKBENCH), "command", "__main__"]
MODULES = sorted(set(PACKAGE.rglob("*.py")) - {*PACKAGE.glob("__init__.py")})
PAPERS = ("fourbar", "selfmotion", "gears", "lasercutter", "rehab")


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not node.level
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def layer_of(name):
    _, first, *rest = name.split(".")
    return LAYERS.index(f"{first}.{rest[0]}" if first == "workbench" else first)


def loaded_by(code):
    script = f"import sys\n{code}\nprint(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", script], text=True).split())


def names_in(half):
    """The public names of the core, or of the workbench."""
    found = set()
    for package in (mechlib, mechlib.drawing):
        for name in imports(Path(package.__file__).with_suffix(".pyi")):
            if (layer_of(name) < len(CORE)) == (half == "core"):
                found.add(name.rpartition(".")[2])
    return found


def test_imports_run_only_downward():
    upward = []
    for path in MODULES:
        own = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for name in imports(path):
            if name.startswith("mechlib") and layer_of(name) > layer_of(own):
                upward.append(f"{own} imports {name}")
    assert upward == []


def test_importing_the_library_loads_none_of_it():
    loaded = loaded_by("import mechlib")
    assert {name for name in loaded if name.startswith("mechlib")} == {"mechlib", "mechlib.lazy"}
    assert not loaded & {"numpy", "scipy", "sympy", "matplotlib"}


def test_the_public_names_are_listed_and_a_wrong_one_is_refused():
    assert {"Linkage", "firefly"} <= set(mechlib.__all__) <= set(dir(mechlib))
    assert all(callable(getattr(mechlib, name)) for name in mechlib.__all__)  # none is a module
    with pytest.raises(AttributeError, match="Linkge"):
        mechlib.Linkge  # noqa: B018


def test_a_part_can_be_reached_as_an_attribute():
    assert "mechlib.errors" in loaded_by("import mechlib; mechlib.errors.MechanismError")


def test_the_whole_core_loads_without_the_workbench():
    uses = [
        f"{package.__name__}.{name}"
        for package in (mechlib, mechlib.drawing)
        for name in names_in("core").intersection(package.__all__)
    ]
    loaded = loaded_by(
        f"import mechlib.claims, mechlib.drawing, mechlib.notebook; {', '.join(uses)}"
    )
    assert "mechlib.mechanism" in loaded
    assert "mechlib.workbench" not in loaded


def test_the_notebooks_that_judge_claims_use_the_core_alone():
    workbench, judging, using = names_in("workbench"), set(), set()
    for path in (path for paper in PAPERS for path in ROOT.glob(f"notebooks/{paper}/*.py")):
        nodes = ast.walk(ast.parse(path.read_text("utf-8")))
        members = [node for node in nodes if isinstance(node, ast.Attribute)]
        if any(node.attr == "claim" for node in members):
            judging.add(path)
        ours = [name for name in imports(path) if name.startswith("mechlib.")]
        ours += [ast.unparse(node) for node in members if ast.unparse(node).startswith("mechlib.")]
        if any({*workbench, "workbench"}.intersection(name.split(".")) for name in ours):
            using.add(path)
    assert {path.parent.name for path in judging} == set(PAPERS)
    assert using  # some notebooks read a file or work from a sketch, and judge no claim
    assert not judging & using


def test_a_linkages_tasks_load_no_sympy(tmp_path):
    names = ("press", "geared-five-bar", "double-wishbone", "double-four-bar")
    runs = [["analyse", str(mechlib.example(name))] for name in names]
    runs[0] += ["--report", str(tmp_path / "page.html"), "--json"]
    runs.append(["simulate", str(mechlib.example("lid")), "--time", "0.05"])
    code = f"from mechlib.command.main import main\nassert not any(map(main, {runs!r}))"
    assert "sympy" not in loaded_by(code)


def test_a_four_bars_analysis_loads_no_plotting_and_none_of_scipys_slow_parts():
    code = (
        "import mechlib.command.main as command, mechlib\n"
        "assert not command.main(['analyse', str(mechlib.example('crank-rocker'))])"
    )
    slow = {"scipy.sparse", "scipy.linalg", "scipy.optimize", "matplotlib", "IPython", "ipywidgets"}
    assert not slow & loaded_by(code)

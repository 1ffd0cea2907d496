"""nbval passes a notebook without outputs whatever it computes, so we guard what is stored."""

import ast
import subprocess
import sys
from pathlib import Path

import jupytext
import nbformat
import pytest

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / "notebooks"
NOTEBOOKS = sorted(
    {
        path.with_suffix(".ipynb")
        for kind in ("py", "ipynb")
        for path in FOLDER.glob(f"[!._]*/*.{kind}")
    }
)
EXAMPLE = FOLDER / "fourbar" / "example.ipynb"
SPEAKERS = {"print", "display", "show", "show_equation", "show_table", "glue_text", "claim"}


def read(path):
    return nbformat.read(path, as_version=4)


def speaks(cell):
    """Whether a statement at the cell's top level is sure to give output."""
    calls = [node.value for node in ast.parse(cell.source).body if isinstance(node, ast.Expr)]
    names = [ast.unparse(call.func) for call in calls if isinstance(call, ast.Call)]
    return any(name.removeprefix("ledger.") in SPEAKERS for name in names)


def quotes_its_paper(cell):
    """Whether each claim says what is printed, so that no check's name is taken for the paper's."""
    calls = [node for node in ast.walk(ast.parse(cell.source)) if isinstance(node, ast.Call)]
    claims = [call for call in calls if ast.unparse(call.func) in ("claim", "ledger.claim")]
    return all("printed" in [each.arg for each in call.keywords] for call in claims)


def faults(stored, twin):
    def content(notebook):
        return [(c.cell_type, c.source, c.metadata.get("tags", [])) for c in notebook.cells]

    code = [cell for cell in stored.cells if cell.cell_type == "code"]
    outputs = [output for cell in code for output in cell.outputs]
    unchecked = [c for c in code if any(t.startswith("nbval-") for t in c.metadata.get("tags", []))]
    skipped = [cell for cell in code if "skip-execution" in cell.metadata.get("tags", [])]
    run = [cell for cell in code if cell not in skipped]
    checks = {
        "differs from its twin": content(stored) != content(twin),
        "was not run from top to bottom": any(
            cell.execution_count != number for number, cell in enumerate(run, 1)
        ),
        "must skip its widgets, and nothing else": skipped
        != [cell for cell in code if "interactive(" in cell.source],
        "lacks outputs": not outputs or any(speaks(cell) and not cell.outputs for cell in code),
        "holds an error": any(
            o.output_type == "error" or o.get("name") == "stderr" for o in outputs
        ),
        "is not slim": any("image/png" in o.get("data", {}) for o in outputs)
        or "widgets" in stored.metadata,
        "has a dense cell": any(
            len(cell.source.splitlines()) > 24 for cell in code if not cell.metadata.get("tags")
        ),
        "hides a claim from nbval": any("claim(" in cell.source for cell in unchecked),
        "has a claim without the paper's words": not all(map(quotes_its_paper, code)),
    }
    return [fault for fault, found in checks.items() if found]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_stored_notebook_is_fresh_and_in_the_book(path):
    found = faults(read(path), jupytext.read(path.with_suffix(".py")))
    assert not found, "mend it, and run: python run.py refresh"
    assert path.relative_to(ROOT).with_suffix("").as_posix() in (ROOT / "_toc.yml").read_text(
        "utf-8"
    )


def test_the_guard_notices_cleared_and_edited_notebooks():
    twin = jupytext.read(EXAMPLE.with_suffix(".py"))
    assert "lacks outputs" in faults(twin, twin)
    cleared, edited = read(EXAMPLE), read(EXAMPLE)
    next(cell for cell in cleared.cells if "fourbar.eq39" in cell.source).outputs = []
    assert faults(cleared, twin) == ["lacks outputs"]
    edited.cells[1].source += "\npass"
    assert faults(edited, twin) == ["differs from its twin"]


def failure_of(notebook, folder):
    """What nbval prints about a notebook in which exactly one cell must fail."""
    nbformat.write(notebook, folder / "changed.ipynb")
    command = [sys.executable, "-m", "pytest", "-q", "--nbval", "--nbval-current-env"]
    result = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
    assert result.returncode == 1
    assert "1 failed" in result.stdout
    return result.stdout


def test_nbval_runs_the_widgets_that_the_build_skips(tmp_path):
    notebook = read(EXAMPLE)
    notebook.cells = [cell for cell in notebook.cells if "interactive(" in cell.source]
    notebook.cells[0].source = "import ipywidgets\nipywidgets.interactive(lambda x: 1 / x, x=0)"
    assert "ZeroDivisionError" in failure_of(notebook, tmp_path)


def test_changing_a_mass_makes_nbval_fail(tmp_path):
    notebook = read(EXAMPLE)
    # The crank's mass enters no claim, so only the comparison of outputs can notice it.
    last = next(i for i, cell in enumerate(notebook.cells) if "instants = " in cell.source)
    notebook.cells = notebook.cells[: last + 1]
    (cell,) = (cell for cell in notebook.cells if "table1 = " in cell.source)
    cell.source += "\ntable1[m2] = 1.01"  # behind the ledger's back
    assert "mismatch 'stdout'" in failure_of(notebook, tmp_path)

"""A reader's own inputs run to the end of a notebook, and can never pass for the book's."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import jupytext
import nbformat
import pytest
from nbclient import NotebookClient

from mechlib.claims.ledger import STRICT
from mechlib.claims.verdicts import RECORD_KEY

ROOT = Path(__file__).parents[2]
CHANGES = {  # one notebook of each paper; the last entry is a result that must change
    "fourbar/example": ("a2: 1,", "a2: 1.5,", "acceleration"),
    "selfmotion/fivebar": ("l0: 7,", "l0: 6,", "theta4"),
    "gears/manipulator": ("3: 24,", "3: 21,", "apart"),
    "lasercutter/balancing": ("r: 0.15,", "r: 0.2,", "weight"),
    "rehab/machine": ("(437,", "(480,", "motor"),
}


@pytest.fixture(autouse=True)
def as_a_reader(monkeypatch):
    monkeypatch.delenv(STRICT, raising=False)


def changed(name):
    source = (ROOT / "notebooks" / f"{name}.py").read_text("utf-8")
    return jupytext.reads(source.replace(*CHANGES[name][:2], 1), "py:percent")


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def glued(notebook, name):
    (output,) = (
        o
        for o in outputs(notebook)
        if o.get("metadata", {}).get("scrapbook", {}).get("name") == name
    )
    return output.data


def executed(notebook):
    return NotebookClient(notebook, kernel_name="python3").execute()


def up_to_a_failing_claim():
    notebook = changed("fourbar/example")
    last = next(i for i, cell in enumerate(notebook.cells) if "fourbar.end-poses" in cell.source)
    notebook.cells = notebook.cells[: last + 1]
    return notebook


@pytest.mark.parametrize("name", CHANGES)
def test_a_changed_length_gives_the_readers_result_and_no_verdict(name):
    notebook = executed(changed(name))
    stored = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", as_version=4)
    assert glued(notebook, CHANGES[name][2]) != glued(stored, CHANGES[name][2])
    records = [
        o.metadata[RECORD_KEY] for o in outputs(notebook) if RECORD_KEY in o.get("metadata", {})
    ]
    assert {record["verdict"] for record in records} == {"not judged"}
    assert not [output for output in outputs(notebook) if output.get("name") == "stderr"]


def run(folder, *command):
    environment = os.environ | {"PYTHONUTF8": "1"}
    result = subprocess.run(
        [sys.executable, *command],
        cwd=folder,
        env=environment,
        capture_output=True,
        encoding="utf-8",
    )
    return result.returncode, result.stdout + result.stderr


def test_nbval_refuses_changed_inputs_even_with_their_outputs_stored(tmp_path):
    nbformat.write(executed(up_to_a_failing_claim()), tmp_path / "own.ipynb")
    shutil.copy(ROOT / "notebooks" / "conftest.py", tmp_path)
    status, printed = run(tmp_path, "-m", "pytest", "-qx", "--nbval-lax", "--nbval-current-env")
    assert (status, "no claim can be judged" in printed) == (1, True)


def test_the_build_refuses_changed_inputs(tmp_path):
    nbformat.write(up_to_a_failing_claim(), tmp_path / "own.ipynb")
    shutil.copy(ROOT / "_config.yml", tmp_path)
    shutil.copytree(ROOT / "book", tmp_path / "book")
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: own\n")
    status, printed = run(
        tmp_path, "-c", "from jupyter_book.cli.main import main; main()", "build", "."
    )
    assert (status != 0, "no claim can be judged" in printed) == (True, True)

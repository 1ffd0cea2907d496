"""A pytest plugin that keeps what nbval computes, so that the tests' book need not compute it."""

import os
from pathlib import Path

import nbformat
import pytest

_PASSED = pytest.StashKey[bool]()


def pytest_addoption(parser):
    parser.addoption(
        "--executed",
        type=Path,
        metavar="DIR",
        help="where nbval leaves the executed notebooks, and the installed book takes them from",
    )


def pytest_configure(config):
    if config.getoption("executed") and config.getoption("nbval"):
        from mechlib.notebook import THEMED  # slow to import, and no other run needs it

        os.environ[THEMED] = "1"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    yield  # raises if the cell fails
    folder = item.config.getoption("executed")
    if folder and item.path.suffix == ".ipynb":
        item.stash[_PASSED] = True
        cells = [each for each in item.session.items if each.parent is item.parent]
        if sum(_PASSED in each.stash for each in cells) == len(_code(item.parent.nb)):
            _write(item.parent.nb, cells, folder / item.path.relative_to(item.config.rootpath))


def _code(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def _write(notebook, items, target):
    """Store a notebook as the book's build would have executed it."""
    for item in items:
        if "skip-execution" not in item.cell.metadata.get("tags", []):
            item.cell.outputs = nbformat.from_dict(item.test_outputs)
    notebook.metadata["mystnb"] = {"execution_mode": "off"}
    # The kernel would add this, and it chooses how the pages colour the code.
    notebook.metadata["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    target.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, target)

"""Execute notebooks from their .py twins, and store them with only what nbval compares."""

import os
import sys
from pathlib import Path

import jupytext
import nbformat
import zmq
from nbclient import NotebookClient

from mechlib.claims.ledger import STRICT

FOLDER = Path(__file__).resolve().parent
KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}


def slim(notebook: nbformat.NotebookNode) -> None:
    """Drop pictures, widget state, timings and whatever else changes from run to run."""
    notebook.metadata = {"jupytext": {"formats": "ipynb,py:percent"}, "kernelspec": KERNEL}
    for index, cell in enumerate(notebook.cells):
        cell.id = f"cell-{index}"
        cell.metadata = {"tags": cell.metadata.tags} if "tags" in cell.metadata else {}
        ignored = "nbval-ignore-output" in cell.metadata.get("tags", [])
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            for kind in list(data):
                if kind == "image/png" or (ignored and not kind.endswith("text/plain")):
                    del data[kind]


def refresh(script: Path) -> None:
    notebook = jupytext.read(script)
    where = {"metadata": {"path": str(script.parent)}}
    client = NotebookClient(notebook, kernel_name="python3", timeout=600, resources=where)
    if zmq.has("curve"):  # or the kernel warns
        client.config.KernelManager.transport_encryption = "auto"
    client.execute()
    slim(notebook)
    nbformat.write(notebook, script.with_suffix(".ipynb"))


if __name__ == "__main__":
    os.environ[STRICT] = "1"
    chosen = [Path(name).with_suffix(".py") for name in sys.argv[1:]]
    for script in chosen or sorted(FOLDER.glob("*/*.py")):
        if not script.is_file():
            sys.exit(f"There is no notebook {script}")
        print(f"Refreshing {script.parent.name}/{script.stem}", flush=True)
        refresh(script)

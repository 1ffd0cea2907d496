"""Writing the book's sources to a folder, and building them there."""

import json
import os
import shutil
import subprocess
import sys
from collections import Counter
from importlib.util import find_spec
from pathlib import Path

from mechlib.claims import VERDICTS
from mechlib.errors import MechanismError
from mechlib.workbench.reading import sources

_PARTS = ("book", "notebooks", "examples", "_config.yml", "_toc.yml")
_MARK = ".mechlib-book"
# The pages' many nodes stay alive, so a frequent search for garbage only costs time.
_BUILD = "import gc; gc.set_threshold(50_000); from jupyter_book.cli.main import main; main()"


def build_book(folder: Path) -> int:
    """Execute every notebook and render the pages, with warnings as errors."""
    is_source = folder.resolve() == sources().resolve()
    if not is_source:
        _require_ours(folder)
    if find_spec("jupyter_book") is None:
        raise MechanismError(
            'building the book needs its extra; in the sources, run: pip install ".[book]"'
        )
    if not is_source:
        write_sources(folder)
    html = folder.resolve() / "_build" / "html"
    for stale in (html, html.with_name(".doctrees"), html.with_name("jupyter_execute")):
        shutil.rmtree(stale, ignore_errors=True)
    # A backend chosen in the user's shell would keep the figures out of the notebooks.
    environment = {key: value for key, value in os.environ.items() if key != "MPLBACKEND"}
    command = [sys.executable, "-X", "utf8", "-c", _BUILD, "build", str(folder.resolve())]
    if subprocess.call([*command, "--warningiserror", "--keep-going"], env=environment):
        return 1
    counts = Counter(
        claim["verdict"] for claim in json.loads((html / "claims.json").read_text("utf-8"))
    )
    print(f"{counts.total()} claims: " + ", ".join(f"{counts[name]} {name}" for name in VERDICTS))
    print(f"Open {html / 'index.html'}")
    return 0


def _require_ours(folder: Path) -> None:
    if (
        folder.exists()
        and not (folder / _MARK).exists()
        and (folder.is_file() or any(folder.iterdir()))
    ):
        raise MechanismError(f"{folder}: already holds other work; name a new or an empty folder")


def write_sources(folder: Path) -> None:
    """Copy the files that the folder lacks. A file that is there may hold a reader's changes."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / _MARK).write_text("Written by the mechlib book command.\n", "utf-8")
        for part in (sources() / name for name in _PARTS):
            for file in filter(Path.is_file, [part, *part.rglob("*")]):
                relative = file.relative_to(sources())
                target = folder / relative
                if not target.exists() and not any(
                    name.startswith((".", "__")) for name in relative.parts
                ):
                    target.parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(file, target)
    except OSError as error:
        raise MechanismError(
            f"{folder}: cannot be written ({error.strerror}); choose another place"
        ) from None

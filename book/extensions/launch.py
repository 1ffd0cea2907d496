"""Sphinx extension: buttons that open each notebook in Colab and Binder.

Both take notebooks from GitHub, and Colab takes nothing else with them. So the build writes copies
that install the library to ``_build/launch``, and the workflow pushes those to a branch. If the
book has no repository on GitHub, there are no copies and no buttons.
"""

import os
import re
import shutil
import subprocess
from pathlib import Path

import nbformat
from sphinx.application import Sphinx
from sphinx.config import Config

BRANCH = "launch"
_REMOTE = re.compile(
    r"(?:\w+://)?(?:[^/@]+@)?github\.com(?::\d+)?[:/]([\w.-]+/[\w.-]+?)(?:\.git)?/?"
)
_INSTALL = """\
# Install the library, unless it is here already.
import subprocess
import sys
from importlib.util import find_spec

if not (find_spec("mechlib") and find_spec("ipywidgets")):
    wanted = [{requirement!r}, "ipywidgets"]
    subprocess.check_call([sys.executable, "-m", "pip", "install", "--quiet", *wanted])"""


def git(folder: Path, *arguments: str) -> str:
    """Return what git prints, or nothing if the folder is not the top of a repository."""
    if not (folder / ".git").exists() or not shutil.which("git"):
        return ""
    return subprocess.run(
        ["git", *arguments], cwd=folder, capture_output=True, text=True
    ).stdout.strip()


def repository(folder: Path) -> str | None:
    """Return the book's address on GitHub, without any user name or token in the remote's."""
    remote = git(folder, "remote", "get-url", "origin")
    if not remote and Path(os.environ.get("GITHUB_WORKSPACE", "/")).resolve() == folder.resolve():
        remote = "/".join(
            os.environ.get(f"GITHUB_{key}", "") for key in ("SERVER_URL", "REPOSITORY")
        )
    return f"https://github.com/{match[1]}" if (match := _REMOTE.fullmatch(remote)) else None


def write_copies(folder: Path, address: str, target: Path) -> None:
    """Write the notebooks without outputs, and Binder's recipe, for the commit that is built."""
    requirement = f"mechlib-book @ git+{address}@{git(folder, 'rev-parse', 'HEAD') or 'main'}"
    for source in folder.glob("notebooks/[!._]*/*.ipynb"):
        notebook = nbformat.read(source, as_version=4)
        notebook.cells.insert(
            0, nbformat.v4.new_code_cell(_INSTALL.format(requirement=requirement))
        )
        notebook.metadata.pop("jupytext", None)
        for cell in notebook.cells:
            if cell.cell_type == "code":
                cell.outputs, cell.execution_count = [], None
        (copy := target / source.relative_to(folder)).parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook, copy)
    (target / "requirements.txt").write_text(f"{requirement}\nipywidgets\n", "utf-8")
    (target / "runtime.txt").write_text("python-3.12\n", "utf-8")


def offer_buttons(app: Sphinx, config: Config) -> None:
    folder, target = Path(app.srcdir), Path(app.outdir).with_name(BRANCH)
    shutil.rmtree(target, ignore_errors=True)
    if address := repository(folder):
        write_copies(folder, address, target)
        config.html_theme_options |= {
            "repository_url": address,
            "repository_branch": BRANCH,
            "launch_buttons": {
                "colab_url": "https://colab.research.google.com",
                "binderhub_url": "https://mybinder.org",
                "notebook_interface": "jupyterlab",
            },
        }


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", offer_buttons)
    return {"parallel_read_safe": True}

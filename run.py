"""Set up .venv and run one task: python run.py book | pdf | test | lab | refresh."""

import argparse
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(SCRIPTS / "python")


def run(*command: str, check: bool = True) -> bool:
    """Run a command in the project's folder, with .venv active."""
    path = os.pathsep.join([str(SCRIPTS), os.environ.get("PATH", "")])
    environment = os.environ | {"PATH": path, "VIRTUAL_ENV": str(VENV), "PYTHONUTF8": "1"}
    # A backend chosen in the user's shell would keep the figures out of the notebooks.
    environment.pop("MPLBACKEND", None)
    # The matrices are small, and threads that wait for a busy core make them many times slower.
    environment.setdefault("OPENBLAS_NUM_THREADS", "1")
    status = subprocess.call(command, cwd=ROOT, env=environment)
    if status and check:
        sys.exit(f"Failed with status {status}: {' '.join(command)}")
    return status == 0


def module(*arguments: str, check: bool = True) -> bool:
    return run(PYTHON, "-m", *arguments, check=check)


def is_made_by_another() -> bool:
    """Say whether .venv was made by another Python, or by one that has gone."""
    question = "import sys; print(ascii((sys.base_prefix, sys.version)))"
    try:
        answer = subprocess.run([PYTHON, "-c", question], capture_output=True, text=True).stdout
    except OSError:
        return (VENV / "pyvenv.cfg").exists()
    return answer.strip() != ascii((sys.base_prefix, sys.version))


def set_up(extras: str = "book,test") -> None:
    """Make .venv hold the library with these extras, in the versions of requirements.txt."""
    pins = (ROOT / "requirements.txt").read_text("utf-8").replace("-e .\n", "")
    recipe = pins.encode() + (ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)
    fingerprint, stamp = hashlib.sha256(recipe).hexdigest(), VENV / "made-from"
    if is_made_by_another():
        print("Replacing .venv, which another Python made", flush=True)
        shutil.rmtree(VENV)
    made_from, *present = (stamp.read_text() if stamp.exists() else "").split(" ")
    present = present if made_from == fingerprint else []
    if {*extras.split(",")} <= {*present}:
        return
    print(f"Installing the pinned requirements into .venv, for: {extras}", flush=True)
    venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
    (VENV / "pins.txt").write_text(pins, "utf-8")
    install = ("pip", "install", "--quiet", "--constraint", ".venv/pins.txt")
    # uv is ten times faster, but only pip reads pip's settings for mirrors and proxies.
    has_uv = module(*install, "--disable-pip-version-check", "uv", check=False)
    install += ("--editable", f".[{extras}]")
    if not (has_uv and module("uv", *install, "--compile-bytecode", check=False)):
        module(*install, "--disable-pip-version-check")
    stamp.write_text(" ".join([fingerprint, *present, *extras.split(",")]))


def book() -> None:
    """Execute every notebook and render _build/html."""
    module("mechlib", "book", ".")


def pdf(*options: str) -> None:
    """Build the book, and print its chapters as _build/mechlib.pdf; with --reuse, only print."""
    run(PYTHON, str(ROOT / "book" / "pdf" / "typeset.py"), *options)


def test(*options: str) -> None:
    """Run ruff, mypy, nbval and pytest; with --quick, leave out the installed book."""
    module("ruff", "check", ".")
    module("ruff", "format", "--check", ".")
    module("mypy")
    on_all_cores = ("pytest", "-q", "--numprocesses=auto", "--maxprocesses=4")
    nbval = (*on_all_cores, "--dist=loadfile", "--nbval", "--nbval-current-env", "-W", "default")
    if options:
        module(*nbval, "notebooks")
        module(*on_all_cores, "--dist=worksteal", "-m", "not installed")
        return
    with tempfile.TemporaryDirectory() as executed:
        module(*nbval, f"--executed={executed}", "notebooks")
        module(*on_all_cores, "--dist=loadgroup", "-rs", f"--executed={executed}", "tests")


def lab(*options: str) -> None:
    """Open the notebooks in JupyterLab, which gets any further options."""
    module("jupyterlab", "notebooks", *options)


def refresh(*notebooks: str) -> None:
    """Execute notebooks (all by default) from their .py twins, and store them slimmed."""
    run(PYTHON, str(ROOT / "notebooks" / "refresh.py"), *notebooks)


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 - this script is what meets an older Python
        sys.exit(f"Python 3.11 or later is needed; this is {sys.version.split()[0]}")
    parser = argparse.ArgumentParser(description=__doc__)
    tasks = parser.add_subparsers(dest="name", required=True)
    extras = {book: "pages", pdf: "pages,pdf", test: "book,test", lab: "book", refresh: "book"}
    for task in extras:
        tasks.add_parser(task.__name__, help=task.__doc__).set_defaults(task=task, notebooks=[])
    tasks.choices["refresh"].add_argument("notebooks", nargs="*", type=os.path.abspath)
    flags = {test: ["--quick"], pdf: ["--reuse"]}
    arguments, options = parser.parse_known_args()
    if arguments.task is not lab and options not in ([], flags.get(arguments.task)):
        parser.error(f"unrecognized arguments: {' '.join(options)}")
    set_up(extras[arguments.task])
    arguments.task(*arguments.notebooks, *options)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)

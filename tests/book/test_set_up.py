"""The ways in which a reader gets at the book."""

import asyncio
import inspect
import runpy
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import nbformat
import pytest
from jupytext import TextFileContentsManager

ROOT = Path(__file__).parents[2]


@pytest.fixture
def runner(tmp_path):
    """The names of run.py in a copy of the project, and the commands that it would run."""
    for name in ("run.py", "requirements.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    names, commands = runpy.run_path(str(tmp_path / "run.py"))["set_up"].__globals__, []
    names["run"] = lambda *command, check=True: commands.append(" ".join(command)) or True
    return names, commands


@pytest.fixture(autouse=True)
def without_pip(monkeypatch):
    create = venv.create
    monkeypatch.setattr(
        venv, "create", lambda *args, **keys: create(*args, **keys | {"with_pip": False})
    )


def test_each_task_adds_only_its_own_extras_once(runner):
    names, commands = runner
    for extras in ("pages", "pages", "book,test", "pages", "book"):
        names["set_up"](extras)
    installs = [command.partition("--editable ")[2].split()[:1] for command in commands]
    assert [each for each in installs if each] == [[".[pages]"], [".[book,test]"]]
    assert all("--constraint .venv/pins.txt" in command for command in commands)
    assert "jupyter-book==" in (names["VENV"] / "pins.txt").read_text()


@pytest.mark.skipif(sys.platform == "win32", reason="it stands a shell script in for Python")
@pytest.mark.parametrize("script", [None, "#!/bin/sh\necho another"])
def test_an_environment_of_another_or_a_removed_python_is_replaced(runner, script):
    names, commands = runner
    names["set_up"]("pages")
    (python := Path(names["PYTHON"])).unlink()
    if script:
        python.write_text(script)
        python.chmod(0o755)
    else:
        python.symlink_to("removed")
    commands.clear()
    names["set_up"]("pages")
    assert commands
    assert subprocess.check_output([python, "-V"], text=True).split()[1] in sys.version


@pytest.mark.parametrize(("root", "path"), [(".", "notebooks/own/new"), ("notebooks", "own/new")])
def test_a_new_notebook_is_saved_with_its_twin(tmp_path, root, path):
    (tmp_path / "notebooks" / "own").mkdir(parents=True)
    for name in ("pyproject.toml", "notebooks/jupytext.toml"):
        shutil.copy(ROOT / name, tmp_path / name)
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("1 + 1")])
    manager = TextFileContentsManager(root_dir=str(tmp_path / root))
    manager.notary.db_file, manager.notary.secret = ":memory:", b"test"
    saved = manager.save({"type": "notebook", "content": notebook}, f"{path}.ipynb")
    if inspect.isawaitable(saved):
        asyncio.run(saved)
    manager.notary.store.close()
    assert "# %%\n1 + 1" in (tmp_path / root / f"{path}.py").read_text()
    assert (tmp_path / root / f"{path}.ipynb").exists()


@pytest.fixture
def repository(monkeypatch):
    monkeypatch.delenv("GITHUB_WORKSPACE", raising=False)
    return runpy.run_path(str(ROOT / "book" / "extensions" / "launch.py"))["repository"]


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
@pytest.mark.parametrize(
    ("remote", "is_found"),
    [
        ("https://github.com/owner/a.book.git", True),
        ("https://name:token@github.com/owner/a.book", True),
        ("git@github.com:owner/a.book.git", True),
        ("ssh://git@github.com/owner/a.book/", True),
        ("https://example.invalid/github.com/owner/a.book", False),
        ("../a.book", False),
        (None, False),
    ],
)
def test_the_address_comes_from_the_remote_without_its_secrets(
    repository, tmp_path, remote, is_found
):
    subprocess.run(["git", "init", "-q"], cwd=tmp_path, check=True)
    if remote:
        subprocess.run(["git", "remote", "add", "origin", remote], cwd=tmp_path, check=True)
    assert repository(tmp_path) == ("https://github.com/owner/a.book" if is_found else None)


def test_the_workflow_gives_the_address_only_for_its_own_folder(repository, tmp_path, monkeypatch):
    monkeypatch.setenv("GITHUB_SERVER_URL", "https://github.com")
    monkeypatch.setenv("GITHUB_REPOSITORY", "owner/book")
    monkeypatch.setenv("GITHUB_WORKSPACE", str(tmp_path))
    assert repository(tmp_path) == "https://github.com/owner/book"
    assert repository(tmp_path / "copy") is None


def test_the_workflow_that_publishes_has_no_schedule():
    texts = [file.read_text("utf-8") for file in (ROOT / ".github" / "workflows").glob("*.yml")]
    kinds = {("schedule:" in text, "deploy-pages" in text) for text in texts}
    assert kinds == {(True, False), (False, True)}

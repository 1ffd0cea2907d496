"""Ctrl-C and a full disk end the command with one line."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from mechlib import example
from mechlib.command.main import main


def test_ctrl_c_gives_one_line_and_leaves_no_file(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(os, "replace", lambda *_: signal.raise_signal(signal.SIGINT))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a runner may ignore it
    try:
        status = main(["analyse", str(example("planetary")), "--csv", str(tmp_path / "a.csv")])
    finally:
        signal.signal(signal.SIGINT, before)
    assert (status, *capsys.readouterr()) == (130, "", "mechlib: interrupted\n")
    assert not [*tmp_path.iterdir()]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("arguments", [["analyse", example("crank-rocker"), "--json"], ["--help"]])
def test_a_full_disk_gives_one_line_and_nothing_more_at_exit(arguments):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONUNBUFFERED"}
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "mechlib", *arguments]
        run = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, env=environment)
    (line,) = run.stderr.splitlines()
    assert (run.returncode, b"output cannot be written" in line) == (2, True)


def interrupted_while_loading(errors):
    code = (
        "import signal, sys\n"
        "class Interrupt:\n"
        "    def find_spec(self, name, *_):\n"
        "        if name == 'numpy': signal.raise_signal(signal.SIGINT)\n"
        "sys.meta_path.insert(0, Interrupt())\n"
        "from mechlib.command.main import main\n"
        "sys.exit(main(['analyse', 'any.toml']))"
    )
    return subprocess.run([sys.executable, "-c", code], stderr=errors, text=True)


def test_ctrl_c_while_the_library_loads_gives_one_line():
    ended = interrupted_while_loading(subprocess.PIPE)
    assert (ended.returncode, ended.stderr) == (130, "mechlib: interrupted\n")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_ctrl_c_keeps_its_status_when_the_errors_cannot_be_written():
    with open("/dev/full", "w") as full:
        assert interrupted_while_loading(full).returncode == 130

"""Printing must end, whatever the browser does. Small scripts stand in for it."""

import runpy
import sys
from pathlib import Path

import pytest

TYPESET = Path(__file__).parents[2] / "book" / "pdf" / "typeset.py"
WRITE = "import sys, time; file = open(sys.argv[1], 'wb', 0); file.write(b'%PDF');"


@pytest.fixture
def printed(tmp_path):
    def print_with(script, patience=60):
        draft = tmp_path / "draft.pdf"
        command = [sys.executable, "-c", script, str(draft)]
        runpy.run_path(str(TYPESET))["print_with"](command, draft, patience)
        return draft.read_bytes()

    return print_with


def test_a_browser_that_prints_and_never_exits_is_stopped_once_the_file_is_whole(printed):
    script = WRITE + "time.sleep(0.5); file.write(b' %%EOF'); time.sleep(9999)"
    assert printed(script) == b"%PDF %%EOF"


def test_a_browser_that_hangs_is_stopped(printed):
    with pytest.raises(SystemExit, match=r"did not finish printing in 0\.5 s"):
        printed(WRITE + "time.sleep(9999)", patience=0.5)


def test_a_browser_that_fails_is_quoted(printed):
    with pytest.raises(SystemExit, match="printed nothing: no display"):
        printed(WRITE + "sys.exit('no display')")

import sys
import time

import pytest

from mechlib.workbench.command.progress import progress


@pytest.mark.parametrize("is_terminal", [True, False])
def test_only_a_terminal_sees_the_stage_and_it_is_wiped(monkeypatch, capsys, is_terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    seen = ""
    with progress(patience=0) as announce:
        announce("sweeping")
        for _ in range(3000 if is_terminal else 40):
            time.sleep(0.01)
            if "sweeping" in (seen := seen + capsys.readouterr().err):
                break
    assert ("mechlib: sweeping, " in seen) == is_terminal
    assert capsys.readouterr().err.endswith("  \r") == is_terminal


def test_a_quick_analysis_shows_nothing(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with progress(patience=1000) as announce:
        announce("sweeping")
    assert capsys.readouterr().err == ""

"""Running the command, as the tests of its findings do."""

import contextlib
import io
import json
import re
from pathlib import Path

from mechlib.command.main import main

CASES = Path(__file__).parent / "cases"


def printed(*arguments, status=0):
    with (
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()) as err,
    ):
        assert main(list(map(str, arguments))) == status, err.getvalue()
    assert err.getvalue().count("\n") == bool(status)
    return out.getvalue() or err.getvalue()


def summary(*arguments):
    return json.loads(printed(*arguments, "--json"))


def finding(found, start):
    (sentence,) = [each for each in found["findings"] if each.startswith(start)]
    return sentence


def numbers(sentence):
    return [
        float(each.replace(",", ""))
        for each in re.findall(r"(?<= )-?\d[\d,.]*(?:e-?\d+)?(?= )", sentence)
    ]


def edited(folder, path, *pairs):
    """Write a copy of a file, with each old text replaced by the new one that follows it."""
    text = Path(path).read_text("utf-8")
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    (copy := folder / "edited.toml").write_text(text, "utf-8")
    return copy

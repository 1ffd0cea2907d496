"""The command as a process: its streams, and the status that it ends with."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import TextIO

from mechlib.errors import MechanismError
from mechlib.naming import printable
from mechlib.workbench.command.arguments import parse
from mechlib.workbench.command.output import as_json, as_text
from mechlib.workbench.command.tasks import TASKS

_MISTAKE = 2


def run(arguments: Sequence[str]) -> int:
    """Do what the arguments ask, and turn any mistake into one line and a status."""
    try:
        try:
            return _run(parse(arguments))
        finally:
            _flush(sys.stdout)  # at exit, a full disk would be too late to explain
    except MechanismError as error:
        return _complain(str(error), _MISTAKE)
    except BrokenPipeError:
        return 0  # the reader, such as `head`, has seen enough
    except OSError as error:
        if error.filename is not None:
            return _complain(f"{error.filename}: {error.strerror}", _MISTAKE)
        cause = error.strerror or error
        return _complain(f"the output cannot be written ({cause}); send it elsewhere", _MISTAKE)


def _run(options: argparse.Namespace) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    if options.task == "book":
        from mechlib.workbench.command.book import build_book  # it loads SymPy

        return build_book(options.folder)
    render = as_json if getattr(options, "json", False) else as_text
    print(render(*TASKS[options.task](options)))
    return 0


def _complain(message: str, status: int) -> int:
    with suppress(OSError):  # the same full disk may take the errors too
        try:
            print(f"mechlib: {printable(message)}", file=sys.stderr)
        finally:
            _flush(sys.stderr)
    return status


def _flush(stream: TextIO | None) -> None:
    """Write what a stream holds. If that fails, discard it, or Python would try again at exit."""
    if stream is None:
        return
    try:
        stream.flush()
    except OSError:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise

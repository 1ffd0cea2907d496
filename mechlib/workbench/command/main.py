"""The command as a process: its streams, and the status that it ends with."""

import argparse
import io
import sys
from collections.abc import Sequence

from mechlib.errors import MechanismError
from mechlib.workbench.command.arguments import parse
from mechlib.workbench.command.output import as_json, as_text
from mechlib.workbench.command.streams import complain, flush
from mechlib.workbench.command.tasks import TASKS

_MISTAKE = 2


def run(arguments: Sequence[str]) -> int:
    """Do what the arguments ask, and turn any mistake into one line and a status."""
    try:
        try:
            return _run(parse(arguments))
        finally:
            flush(sys.stdout)  # at exit, a full disk would be too late to explain
    except MechanismError as error:
        return complain(str(error), _MISTAKE)
    except BrokenPipeError:
        return 0  # the reader, such as `head`, has seen enough
    except OSError as error:
        if error.filename is not None:
            return complain(f"{error.filename}: {error.strerror}", _MISTAKE)
        cause = error.strerror or error
        return complain(f"the output cannot be written ({cause}); send it elsewhere", _MISTAKE)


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

"""The command line."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mechlib.command import output
from mechlib.command.book import build_book
from mechlib.command.findings import Findings
from mechlib.command.gears import examine_gears
from mechlib.command.linkages import examine_linkage
from mechlib.command.progress import Announce, progress
from mechlib.errors import MechanismError
from mechlib.files.reading import load
from mechlib.gears.train import GearTrain
from mechlib.naming import printable

_LINKAGE_OPTIONS = ("speed", "samples", "drive")
_GEAR_OPTIONS = ("given", "locked", "output")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. The status is 0 on success, 2 for a mistake, and 1 if a build fails."""
    options = _parser().parse_args(arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        return build_book(options.folder) if options.task == "book" else _analyse(options)
    except MechanismError as error:
        print(f"mechlib: {printable(str(error))}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Python would flush into the pipe at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def _analyse(options: argparse.Namespace) -> int:
    output.require_targets(options.file, [path for path in (options.csv, options.report) if path])
    with progress() as announce:
        machine = load(options.file)
        try:
            findings = _examine(machine, options, announce)
        except MechanismError as error:
            raise MechanismError(f"{options.file}: {error}") from None
        findings.title = machine.name or options.file.stem
        files = {options.csv: output.as_csv(findings)} if options.csv else {}
        if options.report:
            announce("drawing the report")
            from mechlib.command.report import as_html  # matplotlib is slow to load

            files[options.report] = as_html(machine, findings).encode()
        output.write_whole(files)
    print(output.as_json(findings) if options.json else output.as_text(findings), flush=True)
    return 0


def _examine(machine: Any, options: argparse.Namespace, announce: Announce) -> Findings:
    is_gears = isinstance(machine, GearTrain)
    settings = {key: value for key, value in vars(options).items() if value is not None}
    for key in settings.keys() & set(_LINKAGE_OPTIONS if is_gears else _GEAR_OPTIONS):
        raise MechanismError(f"--{key} does not apply to this kind of file; leave it out")
    chosen = {key: settings[key] for key in (*_LINKAGE_OPTIONS, *_GEAR_OPTIONS) if key in settings}
    if is_gears:
        return examine_gears(machine, **chosen)
    return examine_linkage(machine, announce, **chosen)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="mechlib", description="Closed-loop and geared mechanisms."
    )
    tasks = parser.add_subparsers(dest="task", required=True)
    analyse = tasks.add_parser("analyse", help="analyse a mechanism file, in the file's units")
    analyse.add_argument("file", type=Path, metavar="FILE")
    analyse.add_argument(
        "--json", action="store_true", help="print the summary and the data as JSON"
    )
    analyse.add_argument("--csv", type=Path, metavar="OUT", help="write the data for a spreadsheet")
    analyse.add_argument(
        "--report", type=Path, metavar="OUT.html", help="write a self-contained page"
    )
    linkage = analyse.add_argument_group("linkages")
    linkage.add_argument(
        "--speed", type=float, help="of the drive, in rad/s or length units/s (default 1)"
    )
    linkage.add_argument("--samples", type=int, help="poses in the sweep (default 361)")
    linkage.add_argument(
        "--drive", type=int, help="the drive to sweep, from 1; the others stay as sketched"
    )
    gears = analyse.add_argument_group("gear trains")
    gears.add_argument(
        "--given", action="append", metavar="LINK=SPEED", help="a known speed; may be repeated"
    )
    gears.add_argument(
        "--locked", action="append", nargs=2, metavar="LINK", help="two links held by a clutch"
    )
    gears.add_argument("--output", metavar="LINK", help="the loaded link, for the efficiency")
    book = tasks.add_parser(
        "book", help="write the book's sources to a folder, and build them there"
    )
    book.add_argument("folder", type=Path, metavar="DIR")
    return parser

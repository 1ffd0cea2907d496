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
from mechlib.command.simulations import simulate_linkage
from mechlib.errors import MechanismError
from mechlib.files.reading import load
from mechlib.gears.train import GearTrain
from mechlib.naming import printable

_LINKAGE_OPTIONS = ("speed", "samples", "drive", "ripple", "time", "effort")
_GEAR_OPTIONS = ("given", "locked", "output")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. The status is 0 on success, 2 for a mistake, and 1 if a build fails."""
    options = _parser().parse_args(_joined(sys.argv[1:] if arguments is None else arguments))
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
    if is_gears and options.task == "simulate":
        raise MechanismError("a gear train's file has no masses to simulate; use mechlib analyse")
    settings = {key: value for key, value in vars(options).items() if value is not None}
    for key in settings.keys() & set(_LINKAGE_OPTIONS if is_gears else _GEAR_OPTIONS):
        raise MechanismError(f"--{key} does not apply to this kind of file; leave it out")
    chosen = {key: settings[key] for key in (*_LINKAGE_OPTIONS, *_GEAR_OPTIONS) if key in settings}
    if is_gears:
        return examine_gears(machine, **chosen)
    examine: Any = simulate_linkage if options.task == "simulate" else examine_linkage
    return examine(machine, announce, **chosen)


def _joined(arguments: Sequence[str]) -> list[str]:
    """Join a value such as -240rpm to its option, or it would be taken for another."""
    joined: list[str] = []
    for argument in arguments:
        is_value = joined[-1:] in (["--speed"], ["--effort"]) and not argument.startswith("--")
        joined.append(f"{joined.pop()}={argument}" if is_value else argument)
    return joined


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version  # slow to load

        print(f"mechlib {version('mechlib-book')}")
        parser.exit()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="mechlib", description="Closed-loop and geared mechanisms."
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="print the version")
    shared = argparse.ArgumentParser(add_help=False)
    shared.add_argument("file", type=Path, metavar="FILE")
    shared.add_argument(
        "--json", action="store_true", help="print the summary and the data as JSON"
    )
    shared.add_argument("--csv", type=Path, metavar="OUT", help="write the data for a spreadsheet")
    shared.add_argument(
        "--report", type=Path, metavar="OUT.html", help="write a self-contained page"
    )
    shared.add_argument("--speed", help="of a linkage's drive, such as 240rpm, 30deg/s or 10mm/s")
    shared.add_argument("--samples", type=int, help="poses of a linkage (default 361)")
    shared.add_argument("--drive", type=int, help="the drive that has that speed, from 1")
    tasks = parser.add_subparsers(dest="task", required=True)
    analyse = tasks.add_parser(
        "analyse", parents=[shared], help="analyse a mechanism file, in the file's units"
    )
    analyse.add_argument(
        "--ripple", type=float, metavar="PERCENT", help="of speed, for the flywheel (default 5)"
    )
    simulate = tasks.add_parser(
        "simulate", parents=[shared], help="follow a linkage in time, from its sketch"
    )
    simulate.add_argument("--time", type=float, metavar="SECONDS", help="how long (default 1)")
    simulate.add_argument(
        "--effort", type=float, action="append", help="in N m or N; once for each drive (default 0)"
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

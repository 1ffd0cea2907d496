"""The command line's tasks and options."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

_SIGNED = ("--speed", "--effort", "--hole", "--width")


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    return _parser().parse_args(_joined(arguments))


def _joined(arguments: Sequence[str]) -> list[str]:
    """Join a value such as -240rpm to its option, or it would be taken for another."""
    joined: list[str] = []
    for argument in arguments:
        is_value = bool(joined) and joined[-1] in _SIGNED and not argument.startswith("--")
        joined.append(f"{joined.pop()}={argument}" if is_value else argument)
    return joined


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """Give one line, as for any other mistake."""
        self.exit(2, f"{self.prog}: {message}; see {self.prog} --help\n")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version  # slow to load

        print(f"mechlib {version('mechlib-book')}")
        parser.exit()


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="mechlib", description="Closed-loop and geared mechanisms.")
    parser.add_argument("--version", action=_Version, nargs=0, help="print the version")
    shared = _Parser(add_help=False)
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
    _add_design(tasks.add_parser("design", help="find four-bars that trace a table of points"))
    _add_export(tasks.add_parser("export", help="draw a linkage's links as plates, at true scale"))
    book = tasks.add_parser(
        "book", help="write the book's sources to a folder, and build them there"
    )
    book.add_argument("folder", type=Path, metavar="DIR")
    return parser


def _add_design(design: argparse.ArgumentParser) -> None:
    add = design.add_argument
    add("file", type=Path, metavar="POINTS.csv", help="columns x and y, and perhaps angle")
    add("--out", type=Path, metavar="OUT.toml", help="the chosen design (default POINTS.toml)")
    add("--report", type=Path, metavar="OUT.html", help="the candidates (default POINTS.html)")
    add("--json", action="store_true", help="print the candidates as JSON")
    add("--poses", action="store_true", help="the angle is a body's, and not the crank's timing")
    add("--unit", help="of all lengths, unless the table gives it (default mm)")
    add("--transmission", type=float, metavar="DEG", help="the least angle (default 1)")
    add("--longest", type=float, metavar="LENGTH", help="of any link's sides")
    add("--ratio", type=float, help="of the longest link to the shortest, at most (default 50)")
    add("--pivots", type=float, nargs=4, metavar=("X", "Y", "X", "Y"), help="two corners of a box")
    add("--tolerance", type=float, metavar="LENGTH", help="the largest miss")
    add("--count", type=int, default=5, help="of candidates, at most (default 5)")
    add("--choose", type=int, default=1, metavar="K", help="write this candidate (default 1)")
    add("--seed", type=int, default=0, help="of the search (default 0)")


def _add_export(export: argparse.ArgumentParser) -> None:
    add = export.add_argument
    add("file", type=Path, metavar="FILE")
    add("--dxf", type=Path, metavar="OUT", help="with neither option, FILE.dxf and FILE.svg")
    add("--svg", type=Path, metavar="OUT")
    add("--hole", type=float, metavar="DIAMETER", help="in the file's unit")
    add("--width", type=float, help="of a plain bar, in the file's unit (default three holes)")

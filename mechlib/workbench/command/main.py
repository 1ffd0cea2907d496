"""The command line."""

import argparse
import io
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

from mechlib.errors import MechanismError
from mechlib.gears.train import GearTrain
from mechlib.naming import printable
from mechlib.workbench.command import output
from mechlib.workbench.command.arguments import parse
from mechlib.workbench.command.book import build_book
from mechlib.workbench.command.designs import describe_designs, file_comment, find_designs
from mechlib.workbench.command.findings import Findings
from mechlib.workbench.command.gears import examine_gears
from mechlib.workbench.command.linkages import examine_linkage
from mechlib.workbench.command.progress import Announce, progress
from mechlib.workbench.command.simulations import simulate_linkage
from mechlib.workbench.description.parts import LENGTH_UNITS
from mechlib.workbench.files.points.targets import read_points
from mechlib.workbench.files.saving import as_toml
from mechlib.workbench.files.writing import require_targets, write_whole
from mechlib.workbench.pictures.exporting import DRAWERS, dxf_unit
from mechlib.workbench.pictures.plates import lay_out
from mechlib.workbench.reading import load

_LINKAGE_OPTIONS = ("speed", "samples", "drive", "ripple", "time", "effort")
_GEAR_OPTIONS = ("given", "locked", "output")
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
        return build_book(options.folder)
    findings = {"design": _design, "export": _export}.get(options.task, _analyse)(options)
    is_json = getattr(options, "json", False)
    print(output.as_json(findings) if is_json else output.as_text(findings))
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


def _analyse(options: argparse.Namespace) -> Findings:
    require_targets(options.file, [path for path in (options.csv, options.report) if path])
    with progress() as announce:
        machine = load(options.file)
        with _about(options.file):
            findings = _examine(machine, options, announce)
        findings.title = machine.name or options.file.stem
        files = {options.csv: output.as_csv(findings)} if options.csv else {}
        if options.report:
            announce("drawing the report")
            from mechlib.workbench.command import report  # matplotlib is slow to load

            if isinstance(machine, GearTrain):
                files[options.report] = report.gears_as_html(findings).encode()
            else:
                files[options.report] = report.as_html(machine, findings).encode()
        write_whole(files)
    return findings


def _design(options: argparse.Namespace) -> Findings:
    file = options.out or _beside(options.file, "toml", "--out")
    report = options.report or _beside(options.file, "html", "--report")
    require_targets(options.file, [file, report])
    with progress() as announce, _about(options.file):
        targets = read_points(options.file, options.poses)
        announce("searching")
        designs, points, unit = find_designs(targets, options)
        if not 1 <= options.choose <= len(designs):
            raise MechanismError(f"--choose is {options.choose}; there are {len(designs)} designs")
        findings = describe_designs(designs, targets, unit, options, file)
        announce("drawing the report")
        from mechlib.workbench.command.report import designs_as_html

        chosen = designs[options.choose - 1]
        text = file_comment(chosen, options.poses).encode()
        text += as_toml(chosen.linkage.replace(name=options.file.stem, length_unit=unit))
        page = designs_as_html(designs, points, findings).encode(errors="replace")
    write_whole({file: text, report: page})
    findings.lines += [("Wrote", f"design {options.choose} to {file}"), ("Wrote", str(report))]
    return findings


def _export(options: argparse.Namespace) -> Findings:
    targets = {kind: getattr(options, kind) for kind in DRAWERS if getattr(options, kind)}
    targets = targets or {kind: _beside(options.file, kind, f"--{kind}") for kind in DRAWERS}
    require_targets(options.file, list(targets.values()))
    machine = load(options.file)
    with _about(options.file):
        scale = LENGTH_UNITS[getattr(machine, "length_unit", "m")]
        sizes = [size if size is None else scale * size for size in (options.hole, options.width)]
        sheet = lay_out(machine, sizes[0], sizes[1], prefix="--")
    write_whole({path: DRAWERS[kind](sheet) for kind, path in targets.items()})
    unit, size = sheet.unit, f"{sheet.size.real:.4g} by {sheet.size.imag:.4g} {sheet.unit}"
    notes = list(sheet.notes)
    if "dxf" in targets and dxf_unit(sheet) != unit:
        notes.append(f"the DXF is drawn in {dxf_unit(sheet)}, though the file is in {unit}")
    lines = [
        ("Plates", f"{len(machine.links)}, on a sheet of {size}"),
        ("Sizes", f"holes of {sheet.hole:.6g} {unit}, in bars {sheet.width:.6g} {unit} wide"),
        *(("Note", note) for note in notes),
        *(("Wrote", str(path)) for path in targets.values()),
    ]
    return Findings({}, lines, {}, machine.name or options.file.stem)


def _beside(source: Path, ending: str, option: str) -> Path:
    """Name an output after its input. Only a name that was typed may replace a file."""
    if (target := source.parent / f"{source.stem}.{ending}").exists():
        raise MechanismError(f"{target}: exists; to replace it, or for another name, give {option}")
    return target


@contextmanager
def _about(file: Path) -> Iterator[None]:
    try:
        yield
    except MechanismError as error:
        raise MechanismError(f"{file}: {error}") from None


def _examine(machine: Any, options: argparse.Namespace, announce: Announce) -> Findings:
    is_gears = isinstance(machine, GearTrain)
    if is_gears and options.task == "simulate":
        raise MechanismError("a gear train's file has no masses to simulate; use mechlib analyse")
    settings = {key: value for key, value in vars(options).items() if value is not None}
    foreign = [key for key in (_LINKAGE_OPTIONS if is_gears else _GEAR_OPTIONS) if key in settings]
    if foreign:
        raise MechanismError(f"--{foreign[0]} does not apply to this kind of file; leave it out")
    chosen = {key: settings[key] for key in (*_LINKAGE_OPTIONS, *_GEAR_OPTIONS) if key in settings}
    if is_gears:
        return examine_gears(machine, **chosen)
    examine: Any = simulate_linkage if options.task == "simulate" else examine_linkage
    return examine(machine, announce, has_table=bool(options.json or options.csv), **chosen)

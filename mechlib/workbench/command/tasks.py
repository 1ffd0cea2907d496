"""Each task, from its options to the files that it writes and the `Document` that it prints.

A task imports what only it needs: SymPy, SciPy's optimisers and matplotlib each take longer to load
than a four-bar takes to analyse.
"""

from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from mechlib.errors import MechanismError
from mechlib.workbench.command.linkages import analyse_linkage, simulate_linkage
from mechlib.workbench.command.output import Document, as_csv
from mechlib.workbench.command.progress import Announce, progress
from mechlib.workbench.files.units import LENGTH_UNITS
from mechlib.workbench.files.writing import require_targets, write_whole
from mechlib.workbench.linkage import Linkage, as_toml, machine_of
from mechlib.workbench.reading import load

_LINKAGE_OPTIONS = ("speed", "samples", "drive", "ripple", "time", "effort")
_GEAR_OPTIONS = ("given", "locked", "output")


def analyse(options: Namespace) -> tuple[str, Document]:
    """Do ``analyse`` or ``simulate``, and return the title too."""
    require_targets(options.file, [path for path in (options.csv, options.report) if path])
    with progress() as announce:
        machine = load(options.file)
        title = machine.name or options.file.stem
        examine: Any = _linkage if isinstance(machine, Linkage) else _gear_train
        with _about(options.file):
            document, page = examine(machine, title, options, announce)
        files = {options.csv: as_csv(document)} if options.csv else {}
        if options.report:
            files[options.report] = page.encode()
        write_whole(files)
    return title, document


def design(options: Namespace) -> tuple[str, Document]:
    from mechlib.workbench.command.designs import describe_designs, file_comment, find_designs
    from mechlib.workbench.command.report import designs_as_html
    from mechlib.workbench.files.points.targets import read_points
    from mechlib.workbench.findings.designs import examine_design

    file = options.out or _beside(options.file, "toml", "--out")
    report = options.report or _beside(options.file, "html", "--report")
    title = f"Four-bars for {options.file.stem}"
    require_targets(options.file, [file, report])
    with progress() as announce, _about(options.file):
        targets = read_points(options.file, options.poses)
        announce("searching")
        designs, points, unit = find_designs(targets, options)
        if not 1 <= options.choose <= len(designs):
            raise MechanismError(f"--choose is {options.choose}; there are {len(designs)} designs")
        candidates = [examine_design(each, points) for each in designs]
        document = describe_designs(candidates, targets, unit, options, file)
        announce("drawing the report")
        chosen = candidates[options.choose - 1]
        text = file_comment(chosen).encode()
        text += as_toml(chosen.design.linkage.replace(name=options.file.stem, length_unit=unit))
        page = designs_as_html(title, document, designs, points, options.choose, file.name)
    write_whole({file: text, report: page.encode(errors="replace")})
    written = [("Wrote", f"design {options.choose} to {file}"), ("Wrote", str(report))]
    return title, replace(document, details=[*document.details, *written])


def export(options: Namespace) -> tuple[str, Document]:
    from mechlib.workbench.pictures.exporting import DRAWERS, dxf_unit
    from mechlib.workbench.pictures.plates import lay_out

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
    return machine.name or options.file.stem, Document(details=lines)


TASKS: dict[str, Callable[[Namespace], tuple[str, Document]]] = {
    "analyse": analyse,
    "simulate": analyse,
    "design": design,
    "export": export,
}


def _linkage(
    linkage: Linkage, title: str, options: Namespace, announce: Announce
) -> tuple[Document, str]:
    """Return the document, and the report's page if one is wanted."""
    _refuse(options, _GEAR_OPTIONS)
    task = simulate_linkage if options.task == "simulate" else analyse_linkage
    found, document = task(machine_of(linkage), options, announce)
    if not options.report:
        return document, ""
    announce("drawing the report")
    from mechlib.workbench.command.report import linkage_as_html

    return document, linkage_as_html(title, document, found)


def _gear_train(train: Any, title: str, options: Namespace, _: Announce) -> tuple[Document, str]:
    from mechlib.workbench.command.gears import analyse_gears

    if options.task == "simulate":
        raise MechanismError("a gear train's file has no masses to simulate; use mechlib analyse")
    _refuse(options, _LINKAGE_OPTIONS)
    document = analyse_gears(train, options.given or (), options.locked or (), options.output)
    if not options.report:
        return document, ""
    from mechlib.workbench.command.report import gears_as_html

    return document, gears_as_html(title, document, train.relative_to)


def _refuse(options: Namespace, foreign: Sequence[str]) -> None:
    for key in foreign:
        if getattr(options, key, None) is not None:
            raise MechanismError(f"--{key} does not apply to this kind of file; leave it out")


def _beside(source: Path, ending: str, option: str) -> Path:
    """Name an output after its input. Only a name that was typed may replace a file."""
    target = source.parent / f"{source.stem}.{ending}"
    if target.exists():
        raise MechanismError(f"{target}: exists; to replace it, or for another name, give {option}")
    return target


@contextmanager
def _about(file: Path) -> Iterator[None]:
    try:
        yield
    except MechanismError as error:
        raise MechanismError(f"{file}: {error}") from None

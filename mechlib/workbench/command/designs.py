"""The four-bars that trace a table of points or guide a body through its poses, as findings."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array
from mechlib.model.checks import positive, whole
from mechlib.naming import resolve
from mechlib.workbench.command.output import Document
from mechlib.workbench.command.sentences import GOOD_TRANSMISSION
from mechlib.workbench.design.body_guidance import guide_body
from mechlib.workbench.design.path_generation import trace_path
from mechlib.workbench.design.refusals import NoDesignError
from mechlib.workbench.design.search import Design
from mechlib.workbench.design.tasks import FEWEST_TARGETS, MOST_TARGETS
from mechlib.workbench.files.points.targets import Targets
from mechlib.workbench.files.units import LENGTH_UNITS
from mechlib.workbench.linkage import machine_of
from mechlib.workbench.words import listed

_SIDES = ("A-B", "B-C", "D-C", "A-D", "B-P", "C-P")
_MET = 0.01  # deg; a design this near to a limit on its transmission angle was held by it
_AS_TIMING = (
    "the angle column is read as the crank's timing; if it holds the angles of a body that is to "
    "take these poses, give --poses"
)


def find_designs(targets: Targets, options: Namespace) -> tuple[list[Design], Array, str]:
    """Return the designs, the points or poses in m and rad, and the table's unit."""
    unit = resolve("--unit", options.unit or targets.unit or "mm", LENGTH_UNITS)
    if targets.unit not in (None, unit):
        source = "header says" if targets.is_unit_in_header else "cells say"
        raise MechanismError(f"its {source} {targets.unit}, and --unit {unit}; drop one")
    scale = LENGTH_UNITS[unit]
    if not FEWEST_TARGETS <= len(targets.points) <= MOST_TARGETS:
        raise MechanismError(
            f"has {len(targets.points)} points; give {FEWEST_TARGETS} to {MOST_TARGETS}"
        )
    limits: dict[str, Any] = {
        key: size * positive(f"--{key}", value)
        for key, size in [
            ("transmission", np.pi / 180),
            ("longest", scale),
            ("ratio", 1),
            ("tolerance", scale),
        ]
        if (value := getattr(options, key)) is not None
    }
    if options.pivots:
        limits["pivots"] = scale * np.sort(np.reshape(options.pivots, (2, 2)), axis=0)
    points, seed = scale * targets.points, whole("--seed", options.seed, 0)
    try:
        if options.poses:
            assert targets.inputs is not None
            poses = np.column_stack([points, targets.inputs])
            return guide_body(poses, seed, count=options.count, **limits), poses, unit
        return trace_path(points, targets.inputs, seed, count=options.count, **limits), points, unit
    except NoDesignError as error:
        text = error.refusal.text(unit, scale)
        if targets.inputs is not None and not options.poses:
            text += f". Note that {_AS_TIMING}"
        raise MechanismError(text) from None


def describe_designs(
    designs: list[Design], targets: Targets, unit: str, options: Namespace, file: Path
) -> Document:
    """List every candidate. The findings are those of the one that is written to `file`."""
    scale = LENGTH_UNITS[unit]
    rows = [_figures(each, unit) for each in designs]
    if options.poses:
        for row, design in zip(rows, designs, strict=True):
            row |= _pose_figures(design, targets, unit)
    table = {key: [row[key] for row in rows] for key in rows[0]}
    found = _findings(designs, targets, unit, options)
    notes = _assumptions(targets, unit, options)
    lines = [
        (
            f"Design {number}",
            f"misses by up to {_largest_miss(each) / scale:.3g} {unit}, "
            f"transmission {np.degrees(each.transmission):.3g} deg, "
            f"longest link {each.longest / scale:.4g} {unit}",
        )
        for number, each in enumerate(designs, 1)
    ]
    summary: dict[str, Any] = {
        "kind": "designs",
        "length_unit": unit,
        "findings": found,
        "assumptions": notes,
        "inputs": [np.degrees(each.inputs).tolist() for each in designs],
        "poses": options.poses,
        "chosen": options.choose,
        "written_to": str(file),
    }
    return Document(findings=found, assumptions=notes, details=lines, summary=summary, table=table)


def file_comment(design: Design, is_poses: bool) -> str:
    """Return the first line of a design's file."""
    task = "The line from P to Q takes the poses" if is_poses else "P takes the points"
    return f"# {task} in order when the crank turns {_sense(design)}.\n"


def _findings(designs: list[Design], targets: Targets, unit: str, options: Namespace) -> list[str]:
    chosen, scale = designs[options.choose - 1], LENGTH_UNITS[unit]
    name = "The best design" if options.choose == 1 else f"Design {options.choose}"
    goals = f"{len(chosen.misses)} {'poses' if options.poses else 'points'}"
    if not chosen.error:
        found = [f"{name} meets all {goals}."]
    elif options.poses:
        place, turn = _pose_misses(chosen, targets, scale)
        found = [
            f"{name} misses none of the {goals} by more than {place:.3g} {unit} in place, or "
            f"{turn:.3g} deg in angle."
        ]
    else:
        miss = _largest_miss(chosen) / scale
        found = [f"{name} misses none of the {goals} by more than {miss:.3g} {unit}."]
    if options.poses:
        found.append(
            f"Its crank takes the poses in order over a stroke of {_stroke(chosen):.4g} deg, "
            f"{_sense(chosen)}. It need not turn fully."
        )
    else:
        found.append(f"Its crank turns fully, and {_sense(chosen)} it takes the points in order.")
    angle = np.degrees(chosen.transmission)
    found.append(f"Its least transmission angle is {angle:.3g} deg.")
    if angle < GOOD_TRANSMISSION - _MET and options.transmission is None:
        found[-1] += f" That is poor; try --transmission {GOOD_TRANSMISSION}."
    if chosen.binding:
        found.append(f"It has reached the limit on {listed([f'--{e}' for e in chosen.binding])}.")
    if designs[0].error < chosen.error:
        found.append("Design 1 fits better: its sum of squared misses is less.")
    return found


def _assumptions(targets: Targets, unit: str, options: Namespace) -> list[str]:
    notes = list(targets.notes)
    if not (targets.unit or options.unit):
        notes.append(f"the points are in {unit}; --unit says otherwise")
    if options.poses:
        notes.append("the angle column is read as the body's angle, that of the line from P to Q")
        notes.append("a pose's miss is the root of the squared misses of P and Q")
    elif targets.inputs is None:
        notes.append("no column is named angle, so any timing will do")
    else:
        notes.append(_AS_TIMING)
    return notes


def _sense(design: Design) -> str:
    return "anticlockwise" if design.inputs[-1] > design.inputs[0] else "clockwise"


def _stroke(design: Design) -> float:
    return float(np.degrees(np.ptp(design.inputs)))


def _largest_miss(design: Design) -> float:
    return float(design.misses.max()) if design.error else 0.0


def _pose_misses(design: Design, targets: Targets, scale: float) -> tuple[float, float]:
    """Return the body's largest miss in place, in the table's unit, and in angle, in degrees."""
    if not design.error:
        return 0.0, 0.0
    assert targets.inputs is not None
    motion = design.linkage.sweep(design.inputs)
    place, ahead = motion.position("P"), motion.position("Q")
    turns = np.angle((ahead - place) @ [1, 1j] / np.exp(1j * targets.inputs), deg=True)
    distances = np.linalg.norm(place / scale - targets.points, axis=1)
    return float(distances.max()), float(np.abs(turns).max())


def _pose_figures(design: Design, targets: Targets, unit: str) -> dict[str, float]:
    place, turn = _pose_misses(design, targets, LENGTH_UNITS[unit])
    return {
        f"largest miss in place ({unit})": place,
        "largest miss in angle (deg)": turn,
        "crank's stroke (deg)": _stroke(design),
    }


def _figures(design: Design, unit: str) -> dict[str, float]:
    scale, places = LENGTH_UNITS[unit], machine_of(design.linkage).description.points
    figures = {
        f"sum of squared misses ({unit}^2)": design.error / scale**2,
        f"largest miss ({unit})": _largest_miss(design) / scale,
        "least transmission angle (deg)": float(np.degrees(design.transmission)),
    }
    for side in _SIDES:
        figures[f"{side} ({unit})"] = abs(places[side[0]] - places[side[-1]]) / scale
    for pivot in "AD":
        figures[f"x of {pivot} ({unit})"] = places[pivot].real / scale
        figures[f"y of {pivot} ({unit})"] = places[pivot].imag / scale
    return figures

"""The task ``design``: from the options to a search, and from its candidates to words."""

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
from mechlib.workbench.findings.designs import Candidate
from mechlib.workbench.words import listed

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
    candidates: list[Candidate], targets: Targets, unit: str, options: Namespace, file: Path
) -> Document:
    """List every candidate. The findings are those of the one that is written to `file`."""
    scale = LENGTH_UNITS[unit]
    rows = [_figures(each, unit) for each in candidates]
    table = {key: [row[key] for row in rows] for key in rows[0]}
    found = _findings(candidates, unit, options)
    notes = _assumptions(targets, unit, options)
    lines = [
        (
            f"Design {number}",
            f"misses by up to {each.largest_miss / scale:.3g} {unit}, "
            f"transmission {np.degrees(each.design.transmission):.3g} deg, "
            f"longest link {each.design.longest / scale:.4g} {unit}",
        )
        for number, each in enumerate(candidates, 1)
    ]
    summary: dict[str, Any] = {
        "kind": "designs",
        "length_unit": unit,
        "findings": found,
        "assumptions": notes,
        "inputs": [np.degrees(each.design.inputs).tolist() for each in candidates],
        "poses": options.poses,
        "chosen": options.choose,
        "written_to": str(file),
    }
    return Document(findings=found, assumptions=notes, details=lines, summary=summary, table=table)


def file_comment(chosen: Candidate) -> str:
    """Return the first line of a design's file."""
    task = "The line from P to Q takes the poses" if chosen.pose_misses else "P takes the points"
    return f"# {task} in order when the crank turns {_sense(chosen)}.\n"


def _findings(candidates: list[Candidate], unit: str, options: Namespace) -> list[str]:
    candidate, scale = candidates[options.choose - 1], LENGTH_UNITS[unit]
    chosen = candidate.design
    name = "The best design" if options.choose == 1 else f"Design {options.choose}"
    goals = f"{len(chosen.misses)} {'poses' if options.poses else 'points'}"
    if not chosen.error:
        found = [f"{name} meets all {goals}."]
    elif candidate.pose_misses:
        place, turn = candidate.pose_misses[0] / scale, np.degrees(candidate.pose_misses[1])
        found = [
            f"{name} misses none of the {goals} by more than {place:.3g} {unit} in place, or "
            f"{turn:.3g} deg in angle."
        ]
    else:
        miss = candidate.largest_miss / scale
        found = [f"{name} misses none of the {goals} by more than {miss:.3g} {unit}."]
    if options.poses:
        found.append(
            f"Its crank takes the poses in order over a stroke of "
            f"{np.degrees(candidate.stroke):.4g} deg, {_sense(candidate)}. It need not turn fully."
        )
    else:
        sense = _sense(candidate)
        found.append(f"Its crank turns fully, and {sense} it takes the points in order.")
    angle = np.degrees(chosen.transmission)
    found.append(f"Its least transmission angle is {angle:.3g} deg.")
    if angle < GOOD_TRANSMISSION - _MET and options.transmission is None:
        found[-1] += f" That is poor; try --transmission {GOOD_TRANSMISSION}."
    if chosen.binding:
        found.append(f"It has reached the limit on {listed([f'--{e}' for e in chosen.binding])}.")
    if candidates[0].design.error < chosen.error:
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


def _sense(candidate: Candidate) -> str:
    return "anticlockwise" if candidate.is_anticlockwise else "clockwise"


def _figures(candidate: Candidate, unit: str) -> dict[str, float]:
    design, scale = candidate.design, LENGTH_UNITS[unit]
    figures = {
        f"sum of squared misses ({unit}^2)": design.error / scale**2,
        f"largest miss ({unit})": candidate.largest_miss / scale,
        "least transmission angle (deg)": float(np.degrees(design.transmission)),
    }
    for (first, second), length in candidate.sides.items():
        figures[f"{first}-{second} ({unit})"] = length / scale
    for pivot, place in candidate.pivots.items():
        figures[f"x of {pivot} ({unit})"] = place.real / scale
        figures[f"y of {pivot} ({unit})"] = place.imag / scale
    if candidate.pose_misses:
        distance, turn = candidate.pose_misses
        figures[f"largest miss in place ({unit})"] = distance / scale
        figures["largest miss in angle (deg)"] = float(np.degrees(turn))
        figures["crank's stroke (deg)"] = float(np.degrees(candidate.stroke))
    return figures

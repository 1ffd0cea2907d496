"""The four-bars that trace a table of points, as findings."""

from argparse import Namespace
from typing import Any

import numpy as np

from mechlib.command.findings import Findings
from mechlib.command.sentences import GOOD_TRANSMISSION, listed
from mechlib.design.paths import trace_path
from mechlib.design.search import Design
from mechlib.errors import MechanismError
from mechlib.files.points import Targets
from mechlib.linkage.parts import LENGTH_UNITS
from mechlib.model.arrays import Array, positive, whole
from mechlib.naming import resolve

_SIDES = ("A-B", "B-C", "D-C", "A-D", "B-P", "C-P")


def find_designs(targets: Targets, options: Namespace) -> tuple[list[Design], Array, str]:
    """Return the designs, the targets in m, and the unit in which they were given."""
    unit = resolve("--unit", options.unit or targets.unit or "mm", LENGTH_UNITS)
    if targets.unit not in (None, unit):
        raise MechanismError(f"its header says {targets.unit}, and --unit {unit}; drop one")
    scale = LENGTH_UNITS[unit]
    if not 3 <= len(targets.points) <= 200:
        raise MechanismError(f"has {len(targets.points)} points; give 3 to 200")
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
    return trace_path(points, targets.inputs, seed, count=options.count, **limits), points, unit


def describe_designs(
    designs: list[Design], targets: Targets, unit: str, options: Namespace
) -> Findings:
    scale, best = LENGTH_UNITS[unit], designs[0]
    rows = [_figures(each, unit) for each in designs]
    table = {key: [row[key] for row in rows] for key in rows[0]}
    angle, way = np.degrees(best.transmission), "anti" * bool(best.inputs[-1] > best.inputs[0])
    found = [
        f"The best design misses none of the {len(best.misses)} points by more than "
        f"{best.misses.max() / scale:.3g} {unit}."
        if best.error
        else f"The best design meets all {len(best.misses)} points.",
        f"Its crank turns fully, and {way}clockwise it takes the points in order.",
        f"Its least transmission angle is {angle:.3g} deg.",
    ]
    if angle < GOOD_TRANSMISSION - 0.01 and options.transmission is None:
        found[-1] += f" That is poor; try --transmission {GOOD_TRANSMISSION}."
    if best.binding:
        found.append(f"It has reached the limit on {listed([f'--{e}' for e in best.binding])}.")
    notes = targets.notes + [f"the points are in {unit}; --unit says otherwise"] * (
        not (targets.unit or options.unit)
    )
    notes += ["no column is named angle, so any timing will do"] * (targets.inputs is None)
    lines = [("Finding", text) for text in found] + [("Assumed", text) for text in notes]
    lines += [
        (
            f"Design {number}",
            f"misses by up to {each.misses.max() / scale * bool(each.error):.3g} {unit}, "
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
    }
    summary["inputs"] = [np.degrees(each.inputs).tolist() for each in designs]
    return Findings(summary, lines, table, f"Four-bars for {options.file.stem}")


def _figures(design: Design, unit: str) -> dict[str, float]:
    scale, places = LENGTH_UNITS[unit], design.linkage._parts.sketch
    figures = {
        f"sum of squared misses ({unit}^2)": design.error / scale**2,
        f"largest miss ({unit})": float(design.misses.max() / scale * bool(design.error)),
        "least transmission angle (deg)": float(np.degrees(design.transmission)),
    }
    for side in _SIDES:
        figures[f"{side} ({unit})"] = abs(places[side[0]] - places[side[-1]]) / scale
    for pivot in "AD":
        figures[f"x of {pivot} ({unit})"] = places[pivot].real / scale
        figures[f"y of {pivot} ({unit})"] = places[pivot].imag / scale
    return figures

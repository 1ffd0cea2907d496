"""The task ``analyse`` for a gear train: from options to findings to words."""

import re
import sys
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import sympy as sp

from mechlib.errors import MechanismError
from mechlib.gears.mesh import Mesh
from mechlib.gears.train import GearTrain
from mechlib.naming import GROUND
from mechlib.workbench.command.output import Document, Line
from mechlib.workbench.findings.gears import (
    NEEDS_INPUT,
    Clutches,
    GearFindings,
    Losses,
    Speeds,
    examine_train,
)

_SPEED = re.compile(r"[-+]?(\d+/0*[1-9]\d*|(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?)")
_LONGEST_SPEED = 60  # characters


def analyse_gears(
    train: GearTrain, given: Sequence[str] = (), locked: Clutches = (), output: str | None = None
) -> Document:
    """`given` holds speeds as they are typed, such as "sun=1"."""
    return _document(examine_train(train, _speeds(given), locked, output))


def _cases(found: GearFindings) -> dict[str, Speeds]:
    if found.speeds is not None:
        return {"speed": found.speeds}
    return {f"speed per unit of {name}": speeds for name, speeds in found.per_unit.items()}


def _document(found: GearFindings) -> Document:
    train, losses = found.train, found.losses
    details = [("Gear train", f"{len(train.links)} moving links, mobility {train.mobility}")]
    for mesh, carrier in zip(train.meshes, train.carriers, strict=True):
        wheels = [f"{link} ({teeth})" for link, teeth in zip(mesh.links, mesh.teeth, strict=True)]
        details.append(("Mesh", f"{' with '.join(wheels)}{_remarks(mesh)}, carried by {carrier}"))
    details += [("Speed", _about_speed(found, link)) for link in train.links]
    details += _about_losses(losses) if losses else []
    table: dict[str, list[Any]] = {"link": list(train.links)}
    table |= {case: list(map(float, speeds.values())) for case, speeds in _cases(found).items()}
    return Document(
        findings=[_verdict(losses)] if losses and losses.ways else [],
        warnings=found.warnings,
        details=details,
        summary=_summary(found),
        table=table,
    )


def _summary(found: GearFindings) -> dict[str, Any]:
    train = found.train
    meshes = [
        {
            "links": list(mesh.links),
            "teeth": list(map(int, mesh.teeth)),
            "internal": mesh.internal,
            "carrier": carrier,
            "kind": mesh.kind,
            "efficiency": float(mesh.efficiency),
            "side": mesh.side,
            "crossed": mesh.crossed,
        }
        for mesh, carrier in zip(train.meshes, train.carriers, strict=True)
    ]
    exact = {
        case: {link: str(speed) for link, speed in speeds.items()}
        for case, speeds in _cases(found).items()
    }
    summary = {"kind": "gears", "mobility": train.mobility, "meshes": meshes, "exact": exact}
    summary |= {"relative_to": train.relative_to, "warnings": found.warnings}
    if found.losses and found.losses.ways:
        summary["efficiency"] = [
            way._asdict() | {"self_locking": not way.efficiency} for way in found.losses.ways
        ]
    return summary


def _about_speed(found: GearFindings, link: str) -> str:
    if found.speeds is not None:
        text = f"{link} = {found.speeds[link]} = {_decimal(found.speeds[link])}"
    elif link in found.per_unit:
        text = f"{link} is free to choose"
    else:
        terms = [_term(each[link], name) for name, each in found.per_unit.items() if each[link]]
        text = f"{link} = {' '.join(terms).removeprefix('+ ') or 0}"
    reference = found.train.relative_to[link]
    return text if reference == GROUND else f"{text}, relative to {reference}"


def _verdict(losses: Losses) -> str:
    verdicts = [
        f"{way.input} drives {way.output} at {100 * way.efficiency:.4g}% efficiency"
        if way.efficiency
        else f"it self-locks when {way.input} drives {way.output}"
        for way in losses.ways
    ]
    return f"At {_decimal(losses.ratio)}:1, {', and '.join(verdicts)}."


def _about_losses(losses: Losses) -> list[Line]:
    if not losses.has_input:
        return [("Efficiency", NEEDS_INPUT)]
    if not losses.ways:
        choice = f", such as {' or '.join(losses.shafts)}" if losses.shafts else ""
        return [("Efficiency", f"needs --output to name the loaded link{choice}")]
    lines = []
    for way in losses.ways:
        text = f"{way.efficiency:.6g}" if way.efficiency else "self-locking"
        lines.append(("Efficiency", f"{way.input} to {way.output}: {text}"))
    return lines


def _decimal(number: sp.Rational) -> str:
    """Give six digits, even of a long train's ratio that no float can hold."""
    if number == 0 or sys.float_info.min <= abs(float(number)) <= sys.float_info.max:
        return f"{float(number):.6g}"
    return str(number.evalf(6))


def _remarks(mesh: Mesh) -> str:
    remarks = ["internal"] if mesh.internal else []
    if mesh.kind != "gears":
        remarks.append("crossed belt" if mesh.crossed else mesh.kind)
    if mesh.side:
        remarks.append(f"side {mesh.side}")
    if mesh.efficiency < 1:
        remarks.append(f"efficiency {float(mesh.efficiency):g}")
    return "".join(f", {remark}" for remark in remarks)


def _term(ratio: sp.Expr, name: str) -> str:
    return f"{'+' if ratio > 0 else '-'} {'' if abs(ratio) == 1 else f'{abs(ratio)} '}{name}"


def _speeds(given: Sequence[str]) -> dict[str, Fraction]:
    speeds = {}
    for entry in given:
        name, _, value = (part.strip() for part in entry.rpartition("="))
        if not name or len(value) > _LONGEST_SPEED or not _SPEED.fullmatch(value):
            raise MechanismError(f"--given {entry}: write a speed as in sun=1, sun=2.5 or sun=1/3")
        if name in speeds:
            raise MechanismError(f"--given {entry}: name each link once")
        speeds[name] = Fraction(value)
    return speeds

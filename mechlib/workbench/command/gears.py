"""The analysis of a gear train's file."""

import re
import sys
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import sympy as sp

from mechlib.errors import MechanismError
from mechlib.gears.fit import misfits
from mechlib.gears.losses import JammedError
from mechlib.gears.mesh import Mesh
from mechlib.gears.train import GearTrain
from mechlib.naming import GROUND, resolve
from mechlib.workbench.command.findings import Findings

_SPEED = re.compile(r"[-+]?(\d+/0*[1-9]\d*|(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?)")
_MOST_DIGITS = 4000  # Python refuses to print an integer of more than 4300


def examine_gears(
    train: GearTrain,
    given: Sequence[str] = (),
    locked: Sequence[Sequence[str]] = (),
    output: str | None = None,
) -> Findings:
    """Solve for the given speeds, or else for each of the first links that are free to choose."""
    if given:
        known = _speeds(given)
        cases = {"speed": train.speeds(known, locked)}
    else:
        per_unit = train._speeds_per_unit(locked)
        inputs = list(per_unit)
        if not inputs:
            train.speeds({}, locked)  # explains why the train is locked
        known = dict.fromkeys(inputs, Fraction(1))
        cases = {f"speed per unit of {name}": speeds for name, speeds in per_unit.items()}
    _require_printable(cases)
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
    warnings = misfits(train)
    lines = [("Warning", text) for text in warnings]
    lines.append(("Gear train", f"{len(train.links)} moving links, mobility {train.mobility}"))
    for mesh, carrier in zip(train.meshes, train.carriers, strict=True):
        pair = " with ".join(
            f"{link} ({teeth})" for link, teeth in zip(mesh.links, mesh.teeth, strict=True)
        )
        lines.append(("Mesh", f"{pair}{_remarks(mesh)}, carried by {carrier}"))
    for link in train.links:
        if given:
            text = f"{cases['speed'][link]} = {_decimal(cases['speed'][link])}"
        else:
            terms = zip(inputs, (speeds[link] for speeds in cases.values()), strict=True)
            text = (
                " ".join(_term(ratio, name) for name, ratio in terms if ratio).removeprefix("+ ")
                or "0"
            )
        text = f"{link} is free to choose" if text == link else f"{link} = {text}"
        if (reference := train.relative_to[link]) != GROUND:
            text += f", relative to {reference}"
        lines.append(("Speed", text))
    exact = {
        case: {link: str(speed) for link, speed in speeds.items()} for case, speeds in cases.items()
    }
    table = {"link": list(train.links)} | {
        case: [float(v) for v in speeds.values()] for case, speeds in cases.items()
    }
    summary = {"kind": "gears", "mobility": train.mobility, "meshes": meshes, "exact": exact}
    summary |= {"relative_to": train.relative_to, "warnings": warnings}
    findings = Findings(summary, lines, table)
    if output is not None or any(mesh.efficiency < 1 for mesh in train.meshes):
        _add_efficiency(findings, train, known, locked, output)
    return findings


def _add_efficiency(
    findings: Findings,
    train: GearTrain,
    known: Mapping[str, Fraction],
    locked: Sequence[Sequence[str]],
    output: str | None,
) -> None:
    """Send power from the one link with a given speed to the output, and then back."""
    known = {resolve("link", name, (GROUND, *train.links)): known[name] for name in known}
    inputs = [name for name, speed in known.items() if speed]
    if len(inputs) != 1:
        mend = "needs one input; use --given for its speed, and a speed of 0 for each held link"
        if output is not None:
            raise MechanismError(f"--output {mend}")
        findings.lines.append(("Efficiency", mend))
        return
    speeds = train.speeds(known, locked)
    turning = [link for link in train.links if speeds[link] and link not in inputs]
    shafts = [link for link in turning if train.pairs[link][0] == GROUND]
    if output is None and len(shafts) != 1:
        choice = f", such as {' or '.join(shafts)}" if shafts else ""
        findings.lines.append(("Efficiency", f"needs --output to name the loaded link{choice}"))
        return
    ends = (
        inputs[0],
        shafts[0] if output is None else resolve("link", output, train.links, "--output"),
    )
    if ends[1] not in turning:
        raise MechanismError(f"--output {output}: is the input or stands still; name another link")
    # As clutches, brakes may be redundant: the share that each one holds is not asked for.
    brakes = [(link, train.relative_to[link]) for link in train.links if known.get(link) == 0]
    ways = [_one_way(train, *way, [*locked, *brakes]) for way in (ends, ends[::-1])]
    findings.summary["efficiency"] = ways
    verdicts = [
        f"it self-locks when {way['input']} drives {way['output']}"
        if way["self_locking"]
        else f"{way['input']} drives {way['output']} at {100 * way['efficiency']:.4g}% efficiency"
        for way in ways
    ]
    ratio = _decimal(speeds[ends[0]] / speeds[ends[1]])
    findings.lines.insert(0, ("Finding", f"At {ratio}:1, {', and '.join(verdicts)}."))
    for way in ways:
        text = "self-locking" if way["self_locking"] else f"{way['efficiency']:.6g}"
        findings.lines.append(("Efficiency", f"{way['input']} to {way['output']}: {text}"))


def _one_way(
    train: GearTrain, source: str, sink: str, locked: Sequence[Sequence[str]]
) -> dict[str, Any]:
    try:
        efficiency = train.power_flow({source: 1}, {source: 1}, [sink], locked).efficiency
    except JammedError:
        efficiency = 0.0
    return {
        "input": source,
        "output": sink,
        "efficiency": efficiency,
        "self_locking": not efficiency,
    }


def _require_printable(cases: Mapping[str, Mapping[str, sp.Rational]]) -> None:
    limit = 10**_MOST_DIGITS
    for speeds in cases.values():
        for link, speed in speeds.items():
            if max(abs(speed.p), speed.q) >= limit:
                raise MechanismError(
                    f"the exact speed of {link!r} has more than {_MOST_DIGITS} digits, the limit; "
                    "analyse the train in parts"
                )


def _decimal(number: sp.Rational) -> str:
    """Give six digits, even of a long train's ratio that no float can hold."""
    if number == 0 or sys.float_info.min <= abs(float(number)) <= sys.float_info.max:
        return f"{float(number):.6g}"
    return str(number.evalf(6))


def _remarks(mesh: Mesh) -> str:
    remarks = {
        "internal": mesh.internal,
        "crossed belt" if mesh.crossed else mesh.kind: mesh.kind != "gears",
        f"side {mesh.side}": mesh.side,
        f"efficiency {float(mesh.efficiency):g}": mesh.efficiency < 1,
    }
    return "".join(f", {remark}" for remark, applies in remarks.items() if applies)


def _term(ratio: sp.Expr, name: str) -> str:
    return f"{'+' if ratio > 0 else '-'} {'' if abs(ratio) == 1 else f'{abs(ratio)} '}{name}"


def _speeds(given: Sequence[str]) -> dict[str, Fraction]:
    speeds = {}
    for entry in given:
        name, _, value = (part.strip() for part in entry.rpartition("="))
        if not name or len(value) > 60 or not _SPEED.fullmatch(value):
            raise MechanismError(f"--given {entry}: write a speed as in sun=1, sun=2.5 or sun=1/3")
        if name in speeds:
            raise MechanismError(f"--given {entry}: name each link once")
        speeds[name] = Fraction(value)
    return speeds

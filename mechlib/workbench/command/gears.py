"""The task ``analyse`` for a gear train: its findings, and then their words."""

import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import sympy as sp

from mechlib.errors import MechanismError
from mechlib.gears.fit import misfits
from mechlib.gears.losses import JammedError
from mechlib.gears.mesh import Mesh
from mechlib.gears.train import GearTrain, speeds_per_unit
from mechlib.naming import GROUND, resolve
from mechlib.workbench.command.output import Document, Line

_SPEED = re.compile(r"[-+]?(\d+/0*[1-9]\d*|(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?)")
_MOST_DIGITS = 4000  # Python refuses to print an integer of more than 4300
_NEEDS_INPUT = "needs one input; use --given for its speed, and a speed of 0 for each held link"

Speeds = Mapping[str, sp.Rational]
Clutches = Sequence[Sequence[str]]


class Way(NamedTuple):
    """Power that goes from one link to another. With no efficiency, the train self-locks."""

    input: str
    output: str
    efficiency: float


@dataclass(frozen=True)
class Losses:
    """The efficiency both ways, if the input and the output are known."""

    has_input: bool
    shafts: Sequence[str] = ()
    """That could be the output, if none was named."""
    ways: Sequence[Way] = ()
    ratio: sp.Rational | None = None


@dataclass(frozen=True)
class GearFindings:
    train: GearTrain
    speeds: Speeds | None
    """For the speeds that were given."""
    per_unit: Mapping[str, Speeds]
    """If none were, for a unit speed of each link that is free to choose."""
    losses: Losses | None
    warnings: list[str]

    @property
    def cases(self) -> dict[str, Speeds]:
        if self.speeds is not None:
            return {"speed": self.speeds}
        return {f"speed per unit of {name}": speeds for name, speeds in self.per_unit.items()}


def examine_gears(
    train: GearTrain, given: Sequence[str] = (), locked: Clutches = (), output: str | None = None
) -> Document:
    """Solve for the given speeds, or else for each of the first links that are free to choose."""
    speeds, per_unit, losses = None, {}, None
    if given:
        known = _speeds(given)
        speeds = train.speeds(known, locked)
    else:
        per_unit = speeds_per_unit(train, locked)
        if not per_unit:
            train.speeds({}, locked)  # explains why the train is locked
        known = dict.fromkeys(per_unit, Fraction(1))
    _require_printable(per_unit if speeds is None else {"": speeds})
    if output is not None or any(mesh.efficiency < 1 for mesh in train.meshes):
        losses = _losses(train, known, locked, output)
    return _document(GearFindings(train, speeds, per_unit, losses, misfits(train)))


def _losses(
    train: GearTrain, known: Mapping[str, Fraction], locked: Clutches, output: str | None
) -> Losses:
    """Send power from the one link with a given speed to the output, and then back."""
    known = {resolve("link", name, (GROUND, *train.links)): known[name] for name in known}
    inputs = [name for name, speed in known.items() if speed]
    if len(inputs) != 1:
        if output is not None:
            raise MechanismError(f"--output {_NEEDS_INPUT}")
        return Losses(has_input=False)
    source, speeds = inputs[0], train.speeds(known, locked)
    turning = [link for link in train.links if speeds[link] and link != source]
    shafts = [link for link in turning if train.pairs[link][0] == GROUND]
    if output is None and len(shafts) != 1:
        return Losses(has_input=True, shafts=shafts)
    sink = shafts[0] if output is None else resolve("link", output, train.links, "--output")
    if sink not in turning:
        raise MechanismError(f"--output {output}: is the input or stands still; name another link")
    # As clutches, brakes may be redundant: the share that each one holds is not asked for.
    brakes = [(link, train.relative_to[link]) for link in train.links if known.get(link) == 0]
    ways = [_way(train, *ends, [*locked, *brakes]) for ends in ((source, sink), (sink, source))]
    return Losses(has_input=True, ways=ways, ratio=speeds[source] / speeds[sink])


def _way(train: GearTrain, source: str, sink: str, locked: Clutches) -> Way:
    try:
        flow = train.power_flow({source: 1}, {source: 1}, [sink], locked)
    except JammedError:
        return Way(source, sink, 0.0)
    return Way(source, sink, flow.efficiency)


def _document(found: GearFindings) -> Document:
    train, losses = found.train, found.losses
    details = [("Gear train", f"{len(train.links)} moving links, mobility {train.mobility}")]
    for mesh, carrier in zip(train.meshes, train.carriers, strict=True):
        wheels = [f"{link} ({teeth})" for link, teeth in zip(mesh.links, mesh.teeth, strict=True)]
        details.append(("Mesh", f"{' with '.join(wheels)}{_remarks(mesh)}, carried by {carrier}"))
    details += [("Speed", _about_speed(found, link)) for link in train.links]
    details += _about_losses(losses) if losses else []
    table: dict[str, list[Any]] = {"link": list(train.links)}
    table |= {case: list(map(float, speeds.values())) for case, speeds in found.cases.items()}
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
        for case, speeds in found.cases.items()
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
        return [("Efficiency", _NEEDS_INPUT)]
    if not losses.ways:
        choice = f", such as {' or '.join(losses.shafts)}" if losses.shafts else ""
        return [("Efficiency", f"needs --output to name the loaded link{choice}")]
    lines = []
    for way in losses.ways:
        text = f"{way.efficiency:.6g}" if way.efficiency else "self-locking"
        lines.append(("Efficiency", f"{way.input} to {way.output}: {text}"))
    return lines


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
        if not name or len(value) > 60 or not _SPEED.fullmatch(value):
            raise MechanismError(f"--given {entry}: write a speed as in sun=1, sun=2.5 or sun=1/3")
        if name in speeds:
            raise MechanismError(f"--given {entry}: name each link once")
        speeds[name] = Fraction(value)
    return speeds

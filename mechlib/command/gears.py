"""The analysis of a gear train's file."""

import re
from collections.abc import Sequence
from fractions import Fraction

import sympy as sp

from mechlib.command.findings import Findings
from mechlib.errors import MechanismError
from mechlib.gears.train import GearTrain

_SPEED = re.compile(r"[-+]?(\d+/0*[1-9]\d*|(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?)")


def examine_gears(
    train: GearTrain, given: Sequence[str] = (), locked: Sequence[Sequence[str]] = ()
) -> Findings:
    """Solve for the given speeds, or else for each of the first links that are free to choose."""
    if given:
        cases = {"speed": train.speeds(_speeds(given), locked)}
    else:
        inputs = train.independent_links(locked)
        if not inputs:
            train.speeds({}, locked)  # explains why the train is locked
        cases = {
            f"speed per unit of {name}": train.speeds(
                {each: int(each == name) for each in inputs}, locked
            )
            for name in inputs
        }
    meshes = [
        {
            "links": list(mesh.links),
            "teeth": list(map(int, mesh.teeth)),
            "internal": mesh.internal,
            "carrier": carrier,
        }
        for mesh, carrier in zip(train.meshes, train.carriers, strict=True)
    ]
    lines = [("Gear train", f"{len(train.links)} moving links, mobility {train.mobility}")]
    for mesh, carrier in zip(train.meshes, train.carriers, strict=True):
        pair = " with ".join(
            f"{link} ({teeth})" for link, teeth in zip(mesh.links, mesh.teeth, strict=True)
        )
        lines.append(("Mesh", f"{pair}{', internal' * mesh.internal}, carried by {carrier}"))
    for link in train.links:
        if given:
            text = f"{cases['speed'][link]} = {float(cases['speed'][link]):.6g}"
        else:
            terms = zip(inputs, (speeds[link] for speeds in cases.values()), strict=True)
            text = (
                " ".join(_term(ratio, name) for name, ratio in terms if ratio).removeprefix("+ ")
                or "0"
            )
        lines.append(("Speed", f"{link} is free to choose" if text == link else f"{link} = {text}"))
    exact = {
        case: {link: str(speed) for link, speed in speeds.items()} for case, speeds in cases.items()
    }
    table = {"link": list(train.links)} | {
        case: [float(v) for v in speeds.values()] for case, speeds in cases.items()
    }
    summary = {"kind": "gears", "mobility": train.mobility, "meshes": meshes, "exact": exact}
    return Findings(summary, lines, table)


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

"""A gear train's speeds and its efficiency."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import sympy as sp

from mechlib.errors import MechanismError
from mechlib.gears.fit import misfits
from mechlib.gears.losses import JammedError
from mechlib.gears.train import GearTrain, speeds_per_unit
from mechlib.naming import GROUND, resolve

NEEDS_INPUT = "needs one input; use --given for its speed, and a speed of 0 for each held link"

_MOST_DIGITS = 4000  # Python refuses to print an integer of more than 4300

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


def examine_train(
    train: GearTrain, given: Mapping[str, Fraction], locked: Clutches, output: str | None
) -> GearFindings:
    """Solve for the given speeds, or else for each of the first links that are free to choose."""
    speeds, per_unit, losses = None, {}, None
    if given:
        speeds = train.speeds(given, locked)
    else:
        per_unit = speeds_per_unit(train, locked)
        if not per_unit:
            train.speeds({}, locked)  # explains why the train is locked
    for each in per_unit.values() if speeds is None else [speeds]:
        _require_printable(each)
    if output is not None or any(mesh.efficiency < 1 for mesh in train.meshes):
        losses = _losses(train, given or dict.fromkeys(per_unit, Fraction(1)), locked, output)
    return GearFindings(train, speeds, per_unit, losses, misfits(train))


def _losses(
    train: GearTrain, known: Mapping[str, Fraction], locked: Clutches, output: str | None
) -> Losses:
    """Send power from the one link with a given speed to the output, and then back."""
    known = {resolve("link", name, (GROUND, *train.links)): known[name] for name in known}
    inputs = [name for name, speed in known.items() if speed]
    if len(inputs) != 1:
        if output is not None:
            raise MechanismError(f"--output {NEEDS_INPUT}")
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


def _require_printable(speeds: Speeds) -> None:
    limit = 10**_MOST_DIGITS
    for link, speed in speeds.items():
        if max(abs(speed.p), speed.q) >= limit:
            raise MechanismError(
                f"the exact speed of {link!r} has more than {_MOST_DIGITS} digits, the limit; "
                "analyse the train in parts"
            )

"""Torques in a train whose meshes lose power.

Seen from its carrier, a mesh is a pair on fixed axes, and the driven gear gets the efficiency times
the driver's tooth force. Once each mesh's driver is chosen, the balance of torques is linear. We
start from the loss-free choice, and revise it until its own solution agrees with it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sympy import QQ

from mechlib.errors import MechanismError
from mechlib.gears.algebra import Echelon, Row, accumulate, added, substituted, transposed

_UNIT = -1  # the column of the constant terms


class JammedError(MechanismError):
    """Every direction of power flow that was tried gives torques that reverse it."""


@dataclass(frozen=True)
class PowerFlow:
    """Where the power goes in a train at steady speeds, as `GearTrain.power_flow` finds it.

    A power is a torque times a speed: watts, for N·m and rad/s. Tuples follow the meshes' order.
    """

    torques: dict[str, float]
    """The outside torques on the given and the reacting links."""
    drivers: tuple[str | None, ...]
    """The link whose gear drives each mesh, seen from the carrier. None if no power passes."""
    powers: tuple[float, ...]
    """The power that enters each mesh, seen from its carrier. It can exceed the train's input."""
    losses: tuple[float, ...]
    """The power that each mesh loses: (1 − its efficiency) times what enters."""
    efficiency: float
    """The power that leaves through the links, over the power that enters through them."""

    @property
    def self_locking(self) -> bool:
        """True if no power leaves. The torques then say what it takes to force the motion."""
        return self.efficiency == 0


def balance(
    gears: Sequence[tuple[Row, Row]],
    efficiencies: Sequence[Any],
    supports: Sequence[Row],
    speeds: Sequence[Any],
    applied: Sequence[Any],
) -> tuple[list[Any], list[Any]]:
    """Return the supports' torques, and each mesh's power, positive from its first gear.

    All numbers are SymPy's `QQ` rationals.

    Args:
        gears: For each mesh, the torque on each link from a unit tooth force on its first gear,
            and on its second. Their sum times the speeds is zero.
        efficiencies: Of the meshes.
        supports: The same row for each unknown torque, a reaction's or a clutch's.
        speeds: Of the links.
        applied: The known torques on the links.
    """
    count = len(speeds)
    # Each mesh's speed at the pitch circle, seen from its carrier.
    rims = [sum(each * speeds[link] for link, each in first.items()) for first, _ in gears]
    # Equally stiff teeth take forces in proportion to their deflections, so equal planets share.
    # The unknowns are the twists of the links that the supports leave free, then their torques.
    twists = Echelon(QQ.one, supports).solution(count)
    deflections = [substituted(added(*pair), twists, QQ.one) for pair in gears]
    outside = transposed(supports, count, first=count)
    for row, torque in zip(outside, applied, strict=True):
        accumulate(row, {_UNIT: QQ.one}, torque)
    lossy = [mesh for mesh, rim in enumerate(rims) if rim and efficiencies[mesh] < 1]
    senses: dict[int, int] = {}  # +1 where the first gear drives; loss-free to begin with
    tried = []
    while senses not in tried:
        tried.append(senses)
        rows = [dict(row) for row in outside]
        for mesh, (first, second) in enumerate(gears):
            for gear, sense_if_driven in ((first, -1), (second, 1)):
                share = efficiencies[mesh] if senses.get(mesh) == sense_if_driven else 1
                for link, arm in gear.items():
                    accumulate(rows[link], deflections[mesh], share * arm)
        found = _solved(rows, count + len(supports))
        if found is None:
            if not Echelon(QQ.one, [*supports, *(added(*pair) for pair in gears)]).free(count):
                break  # nothing can move, so this is the very edge of locking: infinite torques
            raise MechanismError(
                "with losses these torques do not balance, and the train would accelerate; "
                "move a link from torques to reacting"
            )
        forces = [
            sum((each * found[at] for at, each in row.items()), QQ.zero) for row in deflections
        ]
        powers = [-force * rim for force, rim in zip(forces, rims, strict=True)]
        if all(mesh in senses and powers[mesh] * senses[mesh] >= 0 for mesh in lossy):
            return found[count:], powers
        senses = {mesh: 1 if powers[mesh] >= 0 else -1 for mesh in lossy}
    raise JammedError(
        "the train self-locks: no direction of power flow keeps these speeds under these torques. "
        "Give the torque at the train's other end instead, to find the help that it needs"
    )


def _solved(rows: Sequence[Row], count: int) -> list[Any] | None:
    """Return a solution whose free unknowns are zero, or None if there is none."""
    equations = Echelon(QQ.one)
    if any(equations.add(row) for row in rows):
        return None
    for column in equations.free(count):
        equations.add({column: QQ.one})
    return [row.get(_UNIT, QQ.zero) for row in equations.solution(count).values()]

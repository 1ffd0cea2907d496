"""Torques in a train whose meshes lose power.

Seen from its carrier, a mesh is a pair on fixed axes, and the driven gear gets the efficiency times
the driver's tooth force. Once each mesh's driver is chosen, the balance of torques is linear. We
start from the loss-free choice, and revise it until its own solution agrees with it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from mechlib.errors import MechanismError
from mechlib.gears.algebra import null_space, solve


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
    gears: Sequence[sp.Matrix],
    efficiencies: Sequence[sp.Rational],
    supports: sp.Matrix,
    speeds: sp.Matrix,
    applied: sp.Matrix,
) -> tuple[sp.Matrix, list[sp.Rational]]:
    """Return the supports' torques, and each mesh's power, positive from its first gear.

    Args:
        gears: For the first and for the second gears, the torque on each link (columns) from a
            unit tooth force in each mesh (rows). Their sum times the speeds is zero.
        efficiencies: Of the meshes.
        supports: The same rows for each unknown torque, a reaction's or a clutch's.
        speeds: Of the links, as a column.
        applied: The known torques on the links, as a column.
    """
    rims = list(gears[0] * speeds)
    # Equally stiff teeth take forces in proportion to their deflections, so equal planets share.
    deflections = (gears[0] + gears[1]) * null_space(supports)
    lossy = [row for row, rim in enumerate(rims) if rim and efficiencies[row] < 1]
    senses: dict[int, int] = {}  # +1 where the first gear drives; loss-free to begin with
    tried = []
    while senses not in tried:
        tried.append(senses)
        first, second = (gear.as_mutable() for gear in gears)
        for row, sense in senses.items():
            (second if sense > 0 else first)[row, :] *= efficiencies[row]
        found, conflict = solve(supports.T.row_join((first + second).T * deflections), [*-applied])
        if conflict is not None:
            if not null_space(deflections).cols:
                break  # on the very edge of locking, where the torques are infinite
            raise MechanismError(
                "with losses these torques do not balance, and the train would accelerate; "
                "move a link from torques to reacting"
            )
        forces = deflections * found[supports.rows :, :]
        powers = [-force * rim for force, rim in zip(forces, rims, strict=True)]
        if all(row in senses and powers[row] * senses[row] >= 0 for row in lossy):
            return found[: supports.rows, :], powers
        senses = {row: 1 if powers[row] >= 0 else -1 for row in lossy}
    raise JammedError(
        "the train self-locks: no direction of power flow keeps these speeds under these torques. "
        "Give the torque at the train's other end instead, to find the help that it needs"
    )

"""Which contacts stick and which slip at one instant of a simulation."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mechlib.dynamics.friction import Friction, signs, sliding_forces
from mechlib.kinematics.partition import Partition
from mechlib.model.arrays import Array, Mask, solve

_STILL = 1e-7  # a scaled slip that moves less than this with the machine cannot hold it
_MOST_CHANGES = 30


class Mode(NamedTuple):
    """One choice of the contacts that slip, and what follows from it."""

    senses: Array
    """The sign of each slip's rate, or zero for a contact that sticks, (k,)."""
    forces: Array
    """The friction, (k,)."""
    input_accelerations: Array
    """ü, (d,)."""
    slip_accelerations: Array
    """s̈, per unit of the machine's motion, (k,)."""


class Instant:
    """A machine with friction in one state. All but the friction law is linear in the forces f.

    Args:
        friction: The contacts.
        chart: Its driven coordinates are u.
        states: q, q̇, and the q̈ that there would be with no friction, (3, n).
        slope: dq/du, (n, d).
        inertia: As felt at u, (d, d).
        effort: τ, (d,).
    """

    def __init__(
        self,
        friction: Friction,
        partition: Partition,
        states: Array,
        slope: Array,
        inertia: Array,
        effort: Array,
    ) -> None:
        cut = friction.cut
        q, rates, accelerations = cut.states(*states)
        gradients = friction.slips.linearised(q)[1]
        moves = cut.lift.linearised(states[0])[1] @ slope
        self._coefficients, self._free = friction.coefficients, states[2, partition.driven]
        self._yielding = solve(inertia, (gradients @ moves).T)
        needed = cut.forces(q, rates, accelerations)
        needed[: len(effort)] -= effort
        shares = (cut.mass_matrix(q) @ moves @ self._yielding).T - gradients
        (self._reactions,), (self._feedback,) = friction.pressing(
            q[None], needed[None], shares[None], partition.driven
        )
        self._directions, self._leverage = _directions(friction, partition, gradients @ moves)
        self._holds = self._directions.any(axis=1)
        self._slipping = friction.slips.acceleration(q, rates, accelerations) / self._leverage
        self._response = gradients @ moves @ self._yielding / self._leverage[:, None]
        self._noise = 1e-6 * partition.scaled.length(states[1]) ** 2

    def mode(self, senses: Array) -> Mode:
        """Let the contacts that have no sense yet stick, as far as they can.

        They can unless some motion that they allow would gather speed against their full friction.
        This decides it even where several contacts share a load in no definite way.
        """
        # A contact at the end of its stroke turns back without holding the machine.
        given = senses.copy()
        turning = ~self._holds & (given == 0)
        given[turning] = signs(self._slipping, self._noise)[turning]
        best = self._solved(given)
        for _ in range(_MOST_CHANGES):
            if (
                wrong := (best.senses != given) & ~(best.senses * best.slip_accelerations > 0)
            ).any():
                best = self._solved(np.where(wrong, 0, best.senses))
                continue
            options = [self._solved(best.senses + ray) for ray in self._rays(best.senses)]
            gains = [
                (each.senses * each.slip_accelerations)[each.senses != best.senses].min()
                for each in options
            ]
            if not np.fmax.reduce(gains, initial=0) > 0:
                break
            best = options[int(np.nanargmax(gains))]
        return best

    def _stuck(self, senses: Array) -> tuple[Mask, Array]:
        """Return the contacts that hold, and their directions in a basis of what they hold."""
        stuck = self._holds & (senses == 0)
        return stuck, self._directions[stuck] @ _span(self._directions[stuck]).T

    def _rays(self, senses: Array) -> Iterator[Array]:
        """Yield the senses in which the stuck contacts slip, for each way to free one motion."""
        stuck, directions = self._stuck(senses)
        rank, seen = directions.shape[1], set[tuple[float, ...]]()
        for kept in combinations(directions, rank - 1) if rank else ():
            free = np.linalg.svd(np.reshape([*kept, np.zeros(rank)], (rank, rank)))[2][-1]
            for ray in (free, -free):
                added = np.zeros(len(senses))
                added[stuck] = signs(directions @ ray, _STILL)
                if tuple(added) not in seen:
                    seen.add(tuple(added))
                    yield added

    def _solved(self, senses: Array) -> Mode:
        stuck, directions = self._stuck(senses)
        base, shares = np.zeros(len(senses)), np.eye(len(senses))
        if stuck.any():
            # The stuck contacts share their load in proportion to what each could bear.
            strengths = (
                self._coefficients * np.linalg.norm(self._reactions, axis=1) * self._leverage
            )[stuck]
            weights = strengths / (strengths.max() or 1) + 1e-6
            spread = (weights / self._leverage[stuck])[:, None] * directions
            response = directions.T @ self._response[stuck]
            holding = -spread @ solve(response[:, stuck] @ spread, np.eye(spread.shape[1]))
            base[stuck] = holding @ directions.T @ self._slipping[stuck]
            shares[stuck] = holding @ response
        reactions, gains = self._reactions + self._feedback @ base, -self._coefficients * senses
        sliding = sliding_forces(reactions[None], (self._feedback @ shares)[None], gains[None])[0]
        forces = base + shares @ sliding
        moves = directions.shape[1] < len(self._free)
        accelerations = moves * (self._free + self._yielding @ forces)
        slips = self._slipping + self._response @ forces
        return Mode(senses, forces, accelerations, slips)


def stopped(friction: Friction, partition: Partition, gradients: Array, rates: Array) -> Array:
    """Take out of u̇, (d,), what is left of the slips whose `gradients` ∂s/∂u are not zeroed."""
    units = partition.units[partition.driven]
    held = _span(_directions(friction, partition, gradients)[0])
    return (len(held) < len(rates)) * (rates - units * (held.T @ held @ (rates / units)))


def _directions(friction: Friction, partition: Partition, gradients: Array) -> tuple[Array, Array]:
    """Split ∂s/∂u into directions in the scaled u, and sizes. A still slip has no direction."""
    scaled = gradients * partition.units[partition.driven]
    sizes = np.linalg.norm(scaled, axis=1)
    holds = sizes > _STILL * friction.units
    sizes = np.where(holds, sizes, friction.units)
    return holds[:, None] * scaled / sizes[:, None], sizes


def _span(directions: Array) -> Array:
    """Return orthonormal rows that span these."""
    _, values, basis = np.linalg.svd(directions, full_matrices=False)
    return basis[values > _STILL]

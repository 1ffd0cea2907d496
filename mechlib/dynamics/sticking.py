"""Which contacts stick and which slip at one instant of a simulation.

The machine has d integrated coordinates u, and k contacts with slips s and friction forces f. At a
given pose and speed, everything but Coulomb's law is linear in f:

    ü   = ü₀  + Y f     Y = Mᵤ⁻¹ Bᵀ, where B = ∂s/∂u and Mᵤ is the inertia felt at u
    a   = a₀  + W f     aⱼ = s̈ⱼ / ℓⱼ, and Wⱼ = Bⱼ Y / ℓⱼ is a row of the Delassus matrix
    Rⱼ  = R₀ⱼ + Cⱼ f    the normal force of contact j

The subscript 0 marks a value without friction. In the scaled u, row Bⱼ has the length ℓⱼ and the
direction eⱼ. Dividing by ℓⱼ, the contact's leverage, makes the slips of pins and sliders
comparable. A contact mode gives each contact a sense σⱼ, and so one more equation, with its
coefficient of friction cⱼ:

    fⱼ = −cⱼ ‖Rⱼ‖ σⱼ    if it slips, with σⱼ = ±1
    aⱼ = 0              if it sticks, with σⱼ = 0

A moving contact has the sense of its slip rate. For those at rest, an active-set method starts with
all of them stuck, and frees one motion at a time, as long as that gives σⱼ aⱼ > 0.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mechlib.dynamics.friction import Friction, signs, sliding_forces
from mechlib.kinematics.partition import Partition
from mechlib.model.arrays import Array, Mask, solve

_STILL = 1e-7  # a scaled slip that moves less than this with the machine cannot hold it
_MOST_CHANGES = 30  # of the mode at one instant; it ends a search that goes round in a circle
_TURNING_NOISE = 1e-6  # of the squared scaled speed; a smaller a₀ gives a still slip no sense
_LEAST_WEIGHT = 1e-6  # of the strongest contact's, so that one with no load can still stick


class ContactMode(NamedTuple):
    """One choice of the contacts that slip, and what follows from it."""

    senses: Array
    """σ: the sign of each slip's rate, or zero for a contact that sticks, (k,)."""
    forces: Array
    """f, (k,)."""
    input_accelerations: Array
    """ü, (d,)."""
    slip_accelerations: Array
    """a, (k,)."""


class ContactProblem:
    """The module's equations for a machine in one state.

    Args:
        friction: The contacts.
        partition: Its driven coordinates are u.
        states: q, q̇, and the q̈ that there would be with no friction, (3, n).
        slope: dq/du, (n, d).
        inertia: Mᵤ, (d, d).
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
        # Slips and normal forces are functions of p, the w coordinates with the joints cut.
        cut = friction.cut
        p, rates, accelerations = cut.states(*states)
        cut_slope = cut.lift.linearised(states[0])[1] @ slope  # ∂p/∂u, (w, d)
        cut_gradients = friction.slips.linearised(p)[1]  # ∂s/∂p, (k, w)
        gradients = cut_gradients @ cut_slope  # B, (k, d)

        self._coefficients = friction.coefficients  # c, (k,)
        self._directions, self._leverage = _split(friction, partition, gradients)  # e and ℓ
        self._can_hold = self._directions.any(axis=1)
        self._turning_noise = _TURNING_NOISE * partition.scaled.length(states[1]) ** 2

        # ü = ü₀ + Y f
        self._free_inputs = states[2, partition.driven]
        self._input_response = solve(inertia, gradients.T)

        # a = a₀ + W f
        self._free_slips = friction.slips.acceleration(p, rates, accelerations) / self._leverage
        self._slip_response = gradients @ self._input_response / self._leverage[:, None]

        # R = R₀ + C f. Friction changes R both by its own pull and by the ü that it causes.
        needed = cut.forces(p, rates, accelerations)
        needed[: len(effort)] -= effort
        per_friction = (cut.mass_matrix(p) @ cut_slope @ self._input_response).T - cut_gradients
        free, response = friction.normal_forces(
            p[None], needed[None], per_friction[None], partition.driven
        )
        self._free_normals, self._normal_response = free[0], response[0]

    def mode(self, senses: Array) -> ContactMode:
        """Let the contacts whose `senses`, (k,), are zero stick, as far as they can.

        They can unless some motion that they allow would gather speed against their full friction.
        This decides it even where several contacts share a load in no definite way.
        """
        # A contact at the end of its stroke turns back without holding the machine.
        given = senses.copy()
        turning = ~self._can_hold & (given == 0)
        given[turning] = signs(self._free_slips, self._turning_noise)[turning]
        best = self._solved(given)
        for _ in range(_MOST_CHANGES):
            is_freed = best.senses != given
            gathers_speed = best.senses * best.slip_accelerations > 0
            sticks_again = is_freed & ~gathers_speed
            if sticks_again.any():
                best = self._solved(np.where(sticks_again, 0, best.senses))
                continue
            options = [self._solved(best.senses + added) for added in self._releases(best.senses)]
            # An option is as good as the least σ a among the contacts that it frees.
            gains = [
                (option.senses * option.slip_accelerations)[option.senses != best.senses].min()
                for option in options
            ]
            if not any(gain > 0 for gain in gains):
                break
            best = options[int(np.nanargmax(gains))]
        return best

    def _stuck(self, senses: Array) -> tuple[Mask, Array]:
        """Return the h contacts that hold, and E: their e in a basis of what they hold, (h, r)."""
        stuck = self._can_hold & (senses == 0)
        return stuck, self._directions[stuck] @ _span(self._directions[stuck]).T

    def _releases(self, senses: Array) -> Iterator[Array]:
        """Yield the senses, (k,), that the stuck contacts take, for each way to free one motion.

        Such a motion is perpendicular to r − 1 of their directions, which stay stuck.
        """
        stuck, directions = self._stuck(senses)
        rank = directions.shape[1]
        if rank == 0:
            return
        seen = set[tuple[float, ...]]()
        for kept in combinations(directions, rank - 1):
            square = np.vstack([*kept, np.zeros(rank)])
            freed = np.linalg.svd(square).Vh[-1]
            for motion in (freed, -freed):
                added = np.zeros(len(senses))
                added[stuck] = signs(directions @ motion, _STILL)
                if tuple(added) not in seen:
                    seen.add(tuple(added))
                    yield added

    def _solved(self, senses: Array) -> ContactMode:
        """Solve the equations of one mode. Its values are NaN if it is self-locking."""
        stuck, directions = self._stuck(senses)
        offset, transfer = self._holding(stuck, directions)
        # With f = f₀ + T g, what is left is Coulomb's law for the sliding forces g.
        normals = self._free_normals + self._normal_response @ offset
        response = self._normal_response @ transfer
        ratios = -self._coefficients * senses
        sliding = sliding_forces(normals[None], response[None], ratios[None])[0]
        forces = offset + transfer @ sliding
        inputs = self._free_inputs + self._input_response @ forces
        if directions.shape[1] == len(inputs):
            inputs = 0 * inputs  # every motion is held, so drop the rounding but keep a NaN
        return ContactMode(senses, forces, inputs, self._free_slips + self._slip_response @ forces)

    def _holding(self, stuck: Mask, directions: Array) -> tuple[Array, Array]:
        """Return f₀, (k,), and T, (k, k), so that f = f₀ + T g keeps the stuck contacts still.

        g is the friction of those that slip, and is zero for the others. The stuck contacts give r
        independent equations, Eᵀ(a₀ + W f) = 0, and may number more than r. So they share the load
        in proportion to what each could bear: ℓⱼ fⱼ = βⱼ Eⱼ y, with the weights βⱼ ∝ cⱼ ‖R₀ⱼ‖ ℓⱼ
        and r unknowns y.
        """
        offset, transfer = np.zeros(len(stuck)), np.eye(len(stuck))
        if not stuck.any():
            return offset, transfer
        loads = np.linalg.norm(self._free_normals, axis=1)
        strengths = (self._coefficients * loads * self._leverage)[stuck]
        weights = strengths / (strengths.max() or 1) + _LEAST_WEIGHT
        sharing = (weights / self._leverage[stuck])[:, None] * directions  # ∂f/∂y, (h, r)
        response = directions.T @ self._slip_response[stuck]  # EᵀW, (r, k)
        cancelling = -sharing @ solve(response[:, stuck] @ sharing, np.eye(sharing.shape[1]))
        offset[stuck] = cancelling @ directions.T @ self._free_slips[stuck]
        transfer[stuck] = cancelling @ response
        return offset, transfer


def without_slip(
    friction: Friction, partition: Partition, gradients: Array, speeds: Array
) -> Array:
    """Project u̇, (d,), onto the motions that leave the stuck contacts exactly at rest.

    `gradients` is B, (k, d), with zeros in the rows of the contacts that slip.
    """
    units = partition.units[partition.driven]
    held = _span(_split(friction, partition, gradients)[0])
    if len(held) == len(speeds):
        return np.zeros_like(speeds)
    return speeds - units * (held.T @ held @ (speeds / units))


def _split(friction: Friction, partition: Partition, gradients: Array) -> tuple[Array, Array]:
    """Split B into e, (k, d), and ℓ, (k,). A still slip has e = 0, and its own unit for ℓ."""
    scaled = gradients * partition.units[partition.driven]
    lengths = np.linalg.norm(scaled, axis=1)
    is_still = lengths <= _STILL * friction.units
    leverage = np.where(is_still, friction.units, lengths)
    return np.where(is_still[:, None], 0, scaled / leverage[:, None]), leverage


def _span(directions: Array) -> Array:
    """Return orthonormal rows that span these."""
    # SciPy's `orth` has only a relative threshold, and `_STILL` is an absolute one.
    _, values, basis = np.linalg.svd(directions, full_matrices=False)
    return basis[values > _STILL]

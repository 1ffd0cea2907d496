"""Masses and loads on any model: the forces, efforts and energy that every analysis shares.

The equation of motion is M q̈ + N + G = (τ, 0) + Φᵀλ.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from mechlib.dynamics.friction import Friction
from mechlib.model.arrays import Array, apply
from mechlib.model.interface import Measure, Model


class Load(ABC):
    """Anything but a drive that does work on a machine."""

    measure: Measure
    """What it acts on, such as a point's place or the angle between two links."""
    is_passive = True
    """True if it only stores or dissipates energy, as a spring and a damper do."""
    is_arbitrary = False
    """True unless its force is known to be a function of q plus one that is linear in q̇."""

    @abstractmethod
    def force(self, q: Array, rates: Array) -> Array:
        """Return the force on each entry of `measure`, (..., k)."""

    def energy(self, q: Array) -> Array:
        """Return the energy that it stores, (...), in J."""
        return np.zeros(q.shape[:-1])

    def edges(self, low: float, high: float) -> Array:
        """Return the first drive's values, within these ends, at which its force has a corner."""
        return np.empty(0)


@dataclass(frozen=True, eq=False)
class Kinetics:
    """A model with inertia.

    A rigid body is its centre and the axes that turn with it. These are v vectors xᵢ in all, and
    the kinetic energy is ½ Σ mᵢⱼ ẋᵢ · ẋⱼ with constant mᵢⱼ.
    """

    model: Model
    vectors: Measure
    """The vectors' components, one vector after another."""
    moments: Array
    """mᵢⱼ, (v, v): a mass for a centre, and the body's second moments for its axes."""
    masses: Array
    """The same for the centres alone, with zero for the axes, (v,)."""
    gravity: Array
    """With as many components as the vectors have, in m/s²."""
    loads: tuple[Load, ...] = ()
    friction: Friction | None = None

    def forces(
        self, q: Array, rates: Array, accelerations: Array, friction_forces: Array | None = None
    ) -> Array:
        """Return M q̈ + N + G, which a motion would need with its loops cut, (..., n).

        G includes the loads and the friction. `friction_forces` is the contacts' friction, if it is known.
        """
        needed = self._weighted(self.vectors.acceleration(q, rates, accelerations))
        needed -= self.masses[:, None] * self.gravity
        forces = self.vectors.pull(
            q, needed.reshape(*needed.shape[:-2], self.masses.size * self.gravity.size)
        )
        for load in self.loads:
            forces -= load.measure.pull(q, load.force(q, rates))
        if self.friction:
            friction_forces = (
                self.friction.forces(q, rates, accelerations)
                if friction_forces is None
                else friction_forces
            )
            forces -= self.friction.pull(q, friction_forces)
        return forces

    def mass_matrix(self, q: Array) -> Array:
        """Return M, (..., n, n)."""
        columns = self.vectors.linearised(q)[1].mT
        return self._weighted(columns).reshape(columns.shape) @ columns.mT

    def efforts(
        self,
        q: Array,
        rates: Array,
        accelerations: Array,
        ratios: Array,
        friction_forces: Array | None = None,
    ) -> Array:
        """Return τ by virtual work, (..., d). `ratios` is ∂q/∂θ, (..., n, d)."""
        return apply(ratios.mT, self.forces(q, rates, accelerations, friction_forces))

    def energy(self, q: Array, rates: Array) -> Array:
        """Return kinetic plus potential energy, (...), in J."""
        speeds = self.vectors.rate(q, rates)
        kinetic = (self._split(speeds) * self._weighted(speeds)).sum(axis=(-2, -1)) / 2
        height = self._split(self.vectors.value(q)) @ -self.gravity @ self.masses
        return sum((load.energy(q) for load in self.loads), kinetic + height)

    def powers(self, q: Array, rates: Array, friction_forces: Array) -> Array:
        """Return the power that the working loads take, and that which is lost, (..., 2), in W."""
        powers = 0 * rates[..., :1] * np.zeros(2)
        for load in self.loads:
            force = load.force(q, rates) - (load.force(q, 0 * rates) if load.is_passive else 0)
            powers[..., int(load.is_passive)] -= (force * load.measure.rate(q, rates)).sum(axis=-1)
        if self.friction:
            powers[..., 1] -= (friction_forces * self.friction.slip_rates(q, rates)).sum(axis=-1)
        return powers

    def edges(self, low: float, high: float) -> Array:
        """Return the edges of all the loads, in order."""
        return np.unique(np.concatenate([[], *(load.edges(low, high) for load in self.loads)]))

    def shaking(
        self, q: Array, rates: Array, accelerations: Array, about: Array
    ) -> tuple[Array, Array]:
        """Return minus the rates of momentum, and of its moment about a point.

        If that point has two coordinates, they are those in the x-y plane.
        """
        size, is_centre = len(about), self.masses > 0
        pulls = self._weighted(self.vectors.acceleration(q, rates, accelerations))[..., :size]
        arms = self._split(self.vectors.value(q))[..., :size] - is_centre[:, None] * about
        if size == 3:
            return -(is_centre @ pulls), np.cross(pulls, arms).sum(axis=-2)
        moments = arms[..., 1] * pulls[..., 0] - arms[..., 0] * pulls[..., 1]
        return -(is_centre @ pulls), moments.sum(axis=-1)

    def _split(self, components: Array) -> Array:
        return components.reshape(*components.shape[:-1], len(self.masses), len(self.gravity))

    def _weighted(self, components: Array) -> Array:
        return self.moments @ self._split(components)

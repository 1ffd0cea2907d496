"""Masses and loads on any model: the forces, efforts and energy that every analysis shares.

The equation of motion is M q̈ + N + G = (τ, 0) + Φᵀλ. M is the mass matrix, N holds the centrifugal
and Coriolis terms, and G the weight, the loads and the friction. The drives' efforts are τ, and λ
are the multipliers of the loops, whose Jacobian is Φ.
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
    the kinetic energy is ½ Σ mᵢⱼ ẋᵢ · ẋⱼ with constant mᵢⱼ, as in natural coordinates. With
    Jᵢ = ∂xᵢ/∂q, d'Alembert's principle gives

        M = Σ mᵢⱼ JᵢᵀJⱼ,    M q̈ + N = Σ mᵢⱼ Jᵢᵀẍⱼ.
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

        The contacts' `friction_forces`, (..., k), are solved for unless they are given.
        """
        needed = self._weighted(self.vectors.acceleration(q, rates, accelerations))
        needed -= self.masses[:, None] * self.gravity
        components = needed.reshape(*needed.shape[:-2], self.masses.size * self.gravity.size)
        forces = self.vectors.pull(q, components)
        for load in self.loads:
            forces -= load.measure.pull(q, load.force(q, rates))
        if self.friction:
            if friction_forces is None:
                friction_forces = self.friction.forces(q, rates, accelerations)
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
        """Return τ = Sᵀ(M q̈ + N + G), (..., d), by virtual work. `ratios` is S = ∂q/∂θ."""
        return apply(ratios.mT, self.forces(q, rates, accelerations, friction_forces))

    def energy(self, q: Array, rates: Array) -> Array:
        """Return kinetic plus potential energy, (...), in J."""
        speeds = self.vectors.rate(q, rates)
        kinetic = (self._split(speeds) * self._weighted(speeds)).sum(axis=(-2, -1)) / 2
        potential = self._split(self.vectors.value(q)) @ -self.gravity @ self.masses
        return sum((load.energy(q) for load in self.loads), kinetic + potential)

    def powers(self, q: Array, rates: Array, friction_forces: Array) -> Array:
        """Return the power that the working loads take, and that which is lost, (..., 2), in W."""
        taken = 0 * rates[..., 0]  # NaN where the motion is
        lost = taken.copy()
        for load in self.loads:
            force, speeds = load.force(q, rates), load.measure.rate(q, rates)
            if load.is_passive:
                # The force that it has at rest only stores energy.
                lost -= ((force - load.force(q, 0 * rates)) * speeds).sum(axis=-1)
            else:
                taken -= (force * speeds).sum(axis=-1)
        if self.friction:
            lost -= (friction_forces * self.friction.slip_rates(q, rates)).sum(axis=-1)
        return np.stack([taken, lost], axis=-1)

    def edges(self, low: float, high: float) -> Array:
        """Return the edges of all the loads, in order."""
        return np.unique(np.concatenate([[], *(load.edges(low, high) for load in self.loads)]))

    def shaking(
        self, q: Array, rates: Array, accelerations: Array, about: Array
    ) -> tuple[Array, Array]:
        """Return minus the rates of momentum, and of its moment about a point.

        These are −Σ m ẍ over the centres, and −Σ mᵢⱼ xᵢ × ẍⱼ with the centres measured from the
        point. If that point has two coordinates, they are those in the x-y plane.
        """
        size = len(about)
        is_centre = self.masses > 0
        pulls = self._weighted(self.vectors.acceleration(q, rates, accelerations))[..., :size]
        origins = np.where(is_centre[:, None], about, 0)
        arms = self._split(self.vectors.value(q))[..., :size] - origins
        if size == 3:
            return -(is_centre @ pulls), np.cross(pulls, arms).sum(axis=-2)
        moments = arms[..., 1] * pulls[..., 0] - arms[..., 0] * pulls[..., 1]
        return -(is_centre @ pulls), moments.sum(axis=-1)

    def _split(self, components: Array) -> Array:
        """Return components with one row for each vector, (..., v, 2 or 3)."""
        return components.reshape(*components.shape[:-1], len(self.masses), len(self.gravity))

    def _weighted(self, components: Array) -> Array:
        """Return Σⱼ mᵢⱼ xⱼ for each i, (..., v, 2 or 3)."""
        return self.moments @ self._split(components)

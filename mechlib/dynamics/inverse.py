"""`Dynamics`: a mechanism with inertia, and the efforts that a motion of it needs.

Inverse dynamics solves M q̈ + N + G = (τ, 0) + Φᵀλ along a given motion. With S = ∂q/∂θ, and K* the
columns of Φ for the passive coordinates φ,

    τ = Sᵀ(M q̈ + N + G),    K*ᵀλ = (M q̈ + N + G)_φ.
"""

import copy
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from mechlib.dynamics.body import Body, spatial_vector
from mechlib.dynamics.inertia import kinetics_of
from mechlib.dynamics.kinetics import Kinetics
from mechlib.dynamics.lagrangian import Lagrangian
from mechlib.errors import MechanismError, SingularPoseError
from mechlib.kinematics.motion import Motion, motion_arrays
from mechlib.kinematics.partition import Partition
from mechlib.mechanism import Mechanism
from mechlib.model.arrays import Array, least_singular_value, solve
from mechlib.model.checks import show
from mechlib.model.expressions import expression, require_bound
from mechlib.model.scaling import Scaled, scale_at
from mechlib.tolerances import GIVEN_POSE_TOLERANCE

# Below this least singular value of the scaled K*, fewer than four digits of λ are left.
_UNSOLVABLE = 1e-12


@dataclass(frozen=True, eq=False)
class Loads:
    """The forces that produce a motion."""

    effort: Array
    """τ, the torque (N·m) or force (N) of each actuator, (N, d)."""
    multipliers: Array
    """λ, (N, m). For a loop cut at a pin, these are the components of the pin's force. With
    redundant equations they are the least that will do."""


class Dynamics:
    """A mechanism with inertia: M q̈ + N + G = (τ, 0) + Φᵀλ, derived from the Lagrangian.

    Args:
        mechanism: Its parameters give a value to every symbol that the other arguments use.
        bodies: The moving bodies.
        gravity: The acceleration of free fall, (x, y) or (x, y, z), in m/s².
        potential: Further potential energy, such as a spring's, in J.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        bodies: Sequence[Body],
        *,
        gravity: Sequence[Any] = (0, 0),
        potential: Any = 0,
    ) -> None:
        if not isinstance(mechanism, Mechanism):
            raise MechanismError(f"mechanism is {mechanism!r}; expected a Mechanism")
        self.mechanism = mechanism
        self.bodies = tuple(bodies) if np.iterable(bodies) else ()
        if not self.bodies or not all(isinstance(body, Body) for body in self.bodies):
            raise MechanismError(f"bodies is {bodies!r}; expected a list of at least one Body")
        self.gravity = spatial_vector("gravity", gravity)
        self.potential = expression("potential", potential)
        parameters = mechanism.symbolic.parameters
        require_bound("gravity", self.gravity, parameters)
        require_bound("potential", [self.potential], mechanism.coordinates + parameters)
        self.kinetics = kinetics_of(mechanism, self.bodies, self.gravity, self.potential)

    @cached_property
    def symbolic(self) -> Lagrangian:
        """The terms of the equation of motion, in SymPy."""
        return Lagrangian(self.mechanism.symbolic, self.bodies, self.gravity, self.potential)

    def with_parameters(self, changes: Mapping[sp.Symbol, float]) -> Self:
        """Return a copy with some of the mechanism's parameters changed."""
        changed = copy.copy(self)
        changed.mechanism = self.mechanism.with_parameters(changes)
        changed.kinetics = kinetics_of(changed.mechanism, self.bodies, self.gravity, self.potential)
        return changed

    def mass_matrix(self, q: ArrayLike) -> Array:
        """Return M(q): (..., n) → (..., n, n)."""
        return self.kinetics.mass_matrix(self.mechanism.as_poses(q))

    def energy(self, motion: Motion) -> Array:
        """Return kinetic plus potential energy at each sample, (N,), in J."""
        return self.kinetics.energy(*motion_arrays(self.mechanism.model, motion)[:2])

    def inverse(self, motion: Motion) -> Loads:
        """Return the efforts and multipliers that produce a motion. NaN rows stay NaN.

        Virtual work gives τ, and the passive rows of the equation of motion give λ.

        Raises:
            SingularPoseError: A sample lies on a type II singularity. `Plan.loads` gives the
                limit there for a consistent motion.
        """
        q, rates, accelerations = motion_arrays(self.mechanism.model, motion)
        rows = np.flatnonzero(np.isfinite(q + rates + accelerations).all(axis=1))
        if not len(rows):
            return Loads(*np.hsplit(np.full_like(q, np.nan), [len(self.mechanism.actuated)]))
        scaled = scale_at(self.mechanism.model, q[rows[0]])
        is_closed = scaled.gap(q[rows]) <= GIVEN_POSE_TOLERANCE
        if not is_closed.all():
            row = rows[~is_closed][0]
            raise MechanismError(
                f"sample {row}, q = {show(q[row])}, leaves this mechanism's loops open by "
                f"{show(self.mechanism.residual(q[row]))}; pass a motion of the same mechanism"
            )
        is_singular = least_singular_value(scaled.passive_jacobian(q[rows])) < _UNSOLVABLE
        if is_singular.any():
            row = rows[is_singular][0]
            raise SingularPoseError(
                f"sample {row}, q = {show(q[row])}, is a type II singularity, where the motion "
                "does not determine the loads. Sample beside it, or use a CrossingPlanner"
            )
        return solve_loads(self.kinetics, scaled, q, rates, accelerations)


class LoadedDynamics(Dynamics, ABC):
    """Bodies in symbols, under loads and friction that exist only in numbers.

    `kinetics` holds them all. Its maker has checked the bodies, which are not compiled again.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        bodies: Sequence[Body],
        gravity: Sequence[Any],
        kinetics: Kinetics,
    ) -> None:
        self.mechanism = mechanism
        self.bodies = tuple(bodies)
        self.gravity = spatial_vector("gravity", gravity)
        self.potential = sp.S.Zero
        self.kinetics = replace(kinetics, model=mechanism.model)

    def with_parameters(self, changes: Mapping[sp.Symbol, float]) -> Self:
        changed = copy.copy(self)
        changed.mechanism = self.mechanism.with_parameters(changes)
        changed.kinetics = replace(self.kinetics, model=changed.mechanism.model)
        return changed

    @abstractmethod
    def wrenches(self, motion: Motion) -> Array:
        """Return the loads on each body, (N, bodies, 3): x, y and the moment about its centre."""


def solve_loads(
    kinetics: Kinetics, scaled: Scaled, q: Array, rates: Array, accelerations: Array
) -> Loads:
    """Solve the equation of motion for τ and λ at (N, n) states, without checking them."""
    drives = kinetics.model.drives
    jacobian = kinetics.model.closure.linearised(q)[1]
    passive = kinetics.forces(q, rates, accelerations)[:, drives:, None]
    effort = kinetics.efforts(q, rates, accelerations, Partition(scaled, range(drives)).slope(q))
    return Loads(effort, solve(jacobian.mT[:, drives:], passive)[..., 0])

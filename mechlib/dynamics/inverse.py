"""`Dynamics`: a mechanism with inertia, and the efforts that a motion of it needs."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import scipy
import sympy as sp
from numpy.typing import ArrayLike

from mechlib.dynamics.body import Body, spatial_vector
from mechlib.dynamics.kinetics import Kinetics, Load
from mechlib.dynamics.lagrangian import Lagrangian
from mechlib.errors import MechanismError, SingularPoseError
from mechlib.kinematics.motion import Motion, motion_arrays
from mechlib.kinematics.partition import Partition
from mechlib.mechanism import Mechanism
from mechlib.model.arrays import Array, least_singular_value, show, solve
from mechlib.model.expressions import expression, require_bound
from mechlib.model.interface import Measure
from mechlib.model.scaling import GIVEN_POSE_TOLERANCE, Scaled, scale_at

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


@dataclass(frozen=True, eq=False)
class _Potential(Load):
    """A load whose measure is its energy."""

    measure: Measure

    def force(self, q: Array, rates: Array) -> Array:
        return -np.ones(1)

    def energy(self, q: Array) -> Array:
        return self.measure.value(q)[..., 0]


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
        field, stored = spatial_vector("gravity", gravity), expression("potential", potential)
        parameters = mechanism.symbolic.parameters
        require_bound("gravity", field, parameters)
        require_bound("potential", [stored], mechanism.coordinates + parameters)
        self.gravity, self.potential = field, stored
        self.kinetics = self._kinetics()

    @cached_property
    def symbolic(self) -> Lagrangian:
        """The terms of the equation of motion, in SymPy."""
        return Lagrangian(self.mechanism.symbolic, self.bodies, self.gravity, self.potential)

    def _kinetics(self) -> Kinetics:
        """Check that the bodies are physical, and turn them into numbers."""
        mechanism = self.mechanism
        parameters = mechanism.symbolic.parameters
        anywhere = np.linspace(0.3, 0.9, len(mechanism.coordinates))
        vectors, moments, masses = [], [], []
        for index, body in enumerate(self.bodies):
            name = f"bodies[{index}]"
            require_bound(name, [*body.centre, *body.rotation], mechanism.coordinates + parameters)
            require_bound(f"the inertia of {name}", [body.mass, *body.inertia], parameters)
            mass = mechanism.evaluate(body.mass, anywhere)
            if not 0 <= mass < np.inf:
                raise MechanismError(f"{name} has mass {show(mass)}; it must be zero or more")
            inertia = mechanism.evaluate(body.inertia, anywhere)
            rounding = 1e-12 * np.abs(inertia).max()
            symmetric = np.abs(inertia - inertia.T).max() <= rounding
            if not symmetric or np.linalg.eigvalsh(inertia)[0] < -rounding:
                raise MechanismError(
                    f"{name} has inertia {inertia.tolist()}; it must be symmetric, "
                    "with no negative principal moment"
                )
            rotation = mechanism.evaluate(body.rotation, anywhere)
            if np.abs(rotation.T @ rotation - np.eye(3)).max() > 1e-9:
                raise MechanismError(f"the orientation of {name} must be a rotation, with RᵀR = I")
            # A body that turns about z alone needs one axis, which then carries all its inertia.
            is_spatial = body.orientation.is_Matrix
            second = np.trace(inertia) / 2 * np.eye(3) - inertia if is_spatial else inertia[2:, 2:]
            vectors += [*body.centre, *body.rotation[:, : len(second)].T]
            moments += [mass, second]
            masses += [mass, *[0] * len(second)]
        loads = (_Potential(mechanism.measure([self.potential])),) * (self.potential != 0)
        return Kinetics(
            mechanism.model,
            mechanism.measure(vectors),
            scipy.linalg.block_diag(*moments),
            np.array(masses),
            mechanism.evaluate(list(self.gravity), anywhere),
            loads,
        )

    def _wrenches(self, motion: Motion) -> Array:
        """Return the force (x, y) and the moment about its centre of the loads on each body."""
        if self.potential != 0:
            raise MechanismError("the contact simulation takes gravity, but no further potential")
        return np.zeros((len(motion.q), len(self.bodies), 3))

    def with_parameters(self, changes: Mapping[sp.Symbol, float]) -> Self:
        """Return a copy with some of the mechanism's parameters changed."""
        changed = copy.copy(self)
        changed.mechanism = self.mechanism.with_parameters(changes)
        changed.kinetics = changed._kinetics()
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
        for row in rows[~(scaled.gap(q[rows]) <= GIVEN_POSE_TOLERANCE)][:1]:
            raise MechanismError(
                f"sample {row}, q = {show(q[row])}, leaves this mechanism's loops open by "
                f"{show(self.mechanism.residual(q[row]))}; pass a motion of the same mechanism"
            )
        for row in rows[least_singular_value(scaled.passive_jacobian(q[rows])) < _UNSOLVABLE][:1]:
            raise SingularPoseError(
                f"sample {row}, q = {show(q[row])}, is a type II singularity, where the motion "
                "does not determine the loads. Sample beside it, or use a CrossingPlanner"
            )
        return solve_loads(self.kinetics, scaled, q, rates, accelerations)


def solve_loads(
    kinetics: Kinetics, scaled: Scaled, q: Array, rates: Array, accelerations: Array
) -> Loads:
    """Solve the equation of motion for τ and λ, without checking the motion."""
    drives, jacobian = kinetics.model.drives, kinetics.model.closure.linearised(q)[1]
    passive = kinetics.forces(q, rates, accelerations)[:, drives:, None]
    effort = kinetics.efforts(q, rates, accelerations, Partition(scaled, range(drives)).slope(q))
    return Loads(effort, solve(jacobian.mT[:, drives:], passive)[..., 0])

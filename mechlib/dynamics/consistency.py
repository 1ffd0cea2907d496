"""The condition that keeps the loads finite at a type II singularity.

There K* w = 0 for some gained motion w. Multiplying the passive rows of the equation of motion
by wᵀ removes λ, and leaves a condition on the motion alone: wᵀ(M q̈ + N + G)_φ = 0.

The outputs u determine the motion: q̇ = S u̇ and q̈ = S ü + b, with b quadratic in u̇. Padding w with
zeros for the actuators, the condition is u̇ᵀ α u̇ + β · ü + γ + δ · u̇ = 0, where

    u̇ᵀ α u̇ = wᵀ(M b + N),    β = wᵀM S,    γ + δ · u̇ = wᵀG.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from mechlib.dynamics.inverse import Dynamics
from mechlib.dynamics.kinetics import Kinetics
from mechlib.errors import MechanismError, SingularPoseError
from mechlib.kinematics.partition import Partition
from mechlib.model.arrays import Array, least_singular_value
from mechlib.model.checks import number, show, vector
from mechlib.model.expressions import names
from mechlib.model.scaling import closed_pose
from mechlib.singularity.architecture import gained_directions
from mechlib.tolerances import SINGULAR_TOLERANCE


@dataclass(frozen=True, eq=False)
class Consistency:
    """The condition u̇ᵀ α u̇ + β · ü + γ + δ · u̇ = 0 on the d outputs u, in N·m or N.

    It is scaled so that the gained motion moves its leading output by one unit. With one
    output, β is then the mechanism's inertia as felt at that output.
    """

    alpha: Array
    """Symmetric, (d, d)."""
    beta: Array
    """(d,)."""
    gamma: float
    gained_motion: Array
    """The velocity that the locked actuators cannot prevent, (n,)."""
    delta: Array | float = 0.0
    """(d,). It is zero unless there are dampers."""

    def residual(self, speed: ArrayLike, acceleration: ArrayLike) -> float:
        """Return the left side for output rates and accelerations, each (d,)."""
        rates = vector("speed", speed, len(self.beta))
        accelerations = vector("acceleration", acceleration, len(self.beta))
        damping = np.sum(self.delta * rates)
        return float(rates @ self.alpha @ rates + self.beta @ accelerations + self.gamma + damping)

    def parabola(self, scale: float = 1.0) -> tuple[float, float, float]:
        """Return (α, β, γ) as numbers, each times `scale`, for a mechanism with one output."""
        if len(self.beta) != 1:
            raise MechanismError(
                f"the condition has {len(self.beta)} outputs, and a parabola has one; "
                "use alpha, beta and gamma"
            )
        if np.any(self.delta):
            raise MechanismError("a damper adds a term that the parabola lacks; use residual")
        factor = number("scale", scale)
        return factor * self.alpha.item(), factor * self.beta.item(), factor * self.gamma


def consistency_conditions(
    dynamics: Dynamics, q: ArrayLike, outputs: Sequence[sp.Symbol]
) -> tuple[Consistency, ...]:
    """Return one condition for each freedom gained at a type II singularity.

    Args:
        dynamics: The mechanism with its inertia.
        q: The singular configuration, (n,), such as a sweep locates.
        outputs: The d coordinates in which the motion is planned. They must determine the pose
            at q, which the actuated ones do not.
    """
    mechanism, kinetics = dynamics.mechanism, dynamics.kinetics
    if kinetics.friction or any(load.is_arbitrary for load in kinetics.loads):
        raise MechanismError(
            "a crossing cannot be planned with friction, or with a load that is a function: the "
            "condition is then no polynomial in the rates. Leave it out, or give it as a table"
        )
    driven = mechanism.driven_indices(outputs, "outputs")
    pose, scaled = closed_pose(mechanism.model, q, "q")
    partition = Partition(scaled, driven)
    _, values, directions = np.linalg.svd(scaled.passive_jacobian(pose))
    null = directions[values < SINGULAR_TOLERANCE]
    if not len(null):
        raise MechanismError(
            f"q = {show(pose)} is no type II singularity: the least scaled singular value of K* "
            f"is {values[-1]:.3g}, not below {SINGULAR_TOLERANCE}. Take q from a sweep's "
            "singularities"
        )
    if least_singular_value(partition.block(pose)) < SINGULAR_TOLERANCE:
        raise SingularPoseError(
            f"the outputs {partition.describe(pose[driven])} do not determine the motion at "
            f"q = {show(pose)}; choose outputs that the gained motion moves, away from any "
            "change point"
        )

    slope, mass = partition.slope(pose), dynamics.mass_matrix(pose)
    quadratic, linear = _rate_terms(kinetics, partition, pose, slope)
    at_rest = kinetics.forces(pose, 0 * pose, 0 * pose)
    conditions = []
    for direction in np.pad(null, [(0, 0), (len(driven), 0)]):
        gained = direction * partition.units
        leading = driven[np.abs(direction[driven]).argmax()]
        gained /= gained[leading]
        conditions.append(
            Consistency(
                alpha=quadratic @ gained,
                beta=gained @ mass @ slope,
                gamma=float(gained @ at_rest),
                gained_motion=gained,
                delta=gained @ linear,
            )
        )
    return tuple(conditions)


def _rate_terms(
    kinetics: Kinetics, partition: Partition, pose: Array, slope: Array
) -> tuple[Array, Array]:
    """Return the parts of M b + N + G that are quadratic in u̇, (d, d, n), and linear, (n, d).

    Only the linear part changes its sign with u̇. The matrix of a quadratic form Q follows from the
    polarisation identity, Qᵢⱼ = (Q(eᵢ + eⱼ) − Q(eᵢ − eⱼ)) / 4.
    """
    units = partition.units[partition.driven]
    steps = (slope * units).T  # q̇ for each eᵢ, which is one unit of one output's rate
    rates = np.array([steps[:, None] + steps, steps[:, None] - steps])
    bend = partition.bend(pose, rates)
    ahead, back = kinetics.forces(pose, rates, bend), kinetics.forces(pose, -rates, bend)
    of_sums, of_differences = (ahead + back) / 2
    quadratic = (of_sums - of_differences) / (4 * np.outer(units, units)[..., None])
    linear = np.diagonal(ahead[0] - back[0]) / (4 * units)  # the diagonal's rates are ±2 eᵢ
    return quadratic, linear


def symbolic_consistency(
    dynamics: Dynamics, singular: Mapping[sp.Symbol, Any], outputs: Sequence[sp.Symbol]
) -> tuple[tuple[sp.Matrix, sp.Matrix, sp.Expr], ...]:
    """Derive (α, β, γ) in symbols for each gained freedom: a d×d matrix, a row and a scalar.

    Each is scaled so that the gained motion moves by one unit the first output that it moves.

    Args:
        dynamics: The mechanism with its inertia.
        singular: Substitutions that make K* singular, such as ``{theta4: theta3 - pi}``.
        outputs: As for `consistency_conditions`.
    """
    equations, lagrangian = dynamics.mechanism.symbolic, dynamics.symbolic
    equations.require_square("symbolic_consistency")
    driven = dynamics.mechanism.driven_indices(outputs, "outputs")
    size, drives = len(equations.coordinates), len(driven)
    free = [index for index in range(size) if index not in driven]
    null = gained_directions(dynamics.mechanism, singular)
    pose = dict(singular)
    jacobian = equations.jacobian.subs(pose)
    block = jacobian[:, free]
    determinant = sp.simplify(block.det())
    if determinant == 0:
        raise SingularPoseError(
            f"the outputs ({names(equations.coordinates[i] for i in driven)}) do not determine "
            f"the motion at {pose}; choose outputs that the gained motion moves"
        )

    # Φ x = b has the solution x = lift · b among motions that leave the outputs still.
    lift = sp.eye(size)[:, free] * block.adjugate() / determinant
    slope = sp.simplify(sp.eye(size)[:, driven] - lift * jacobian[:, driven])
    output_rates = [equations.rates[index] for index in driven]
    rates = dict(zip(equations.rates, slope * sp.Matrix(output_rates), strict=True))
    mass = lagrangian.mass_matrix.subs(pose)
    quadratic = lagrangian.velocity_forces.subs(pose) - mass * lift * equations.bias.subs(pose)

    conditions = []
    for direction in null:
        gained = sp.zeros(drives, 1).col_join(direction)
        gained /= next(gained[index] for index in driven if gained[index] != 0)
        alpha = sp.hessian(gained.dot(quadratic).xreplace(rates), output_rates) / 2
        gamma = gained.dot(lagrangian.potential_forces.subs(pose))
        conditions.append((alpha, gained.T * mass * slope, gamma))
    return tuple(conditions)

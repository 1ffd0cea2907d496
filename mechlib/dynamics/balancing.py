"""The force and the moment with which a mechanism shakes its frame, and how to cancel them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp
from numpy.typing import ArrayLike

from mechlib.dynamics.inverse import Dynamics
from mechlib.errors import MechanismError
from mechlib.kinematics.motion import Motion, motion_arrays
from mechlib.model.arrays import Array
from mechlib.model.checks import vector
from mechlib.model.expressions import expression
from mechlib.singularity.architecture import monomial_table


@dataclass(frozen=True, eq=False)
class Shaking:
    """What the inertia of a planar mechanism does to its frame. Its steady weight is left out."""

    force: Array
    """Minus the rate of its linear momentum, (N, 2), in N."""
    moment: Array
    """Minus the rate of its angular momentum, anticlockwise, (N,), in N·m."""


def shaking(dynamics: Dynamics, motion: Motion, about: ArrayLike = (0, 0)) -> Shaking:
    """Return the shaking force, and the shaking moment about a fixed point, along a motion."""
    if not all(body.is_planar for body in dynamics.bodies):
        raise MechanismError("shaking takes planar bodies; one has a rotation matrix or a z")
    q, rates, accelerations = motion_arrays(dynamics.mechanism.model, motion)
    return Shaking(*dynamics.kinetics.shaking(q, rates, accelerations, vector("about", about, 2)))


def force_balance_conditions(
    dynamics: Dynamics, on: Mapping[sp.Symbol, Any] | None = None
) -> list[sp.Expr]:
    """Return expressions in the parameters that all vanish if there is no shaking force.

    The centre of mass stands still when Σ m r differs from a constant only by multiples of the
    loop equations. This is the method of linearly independent vectors, for any loops. The list is
    empty if the mechanism is balanced whatever its parameters are.

    Args:
        dynamics: Keep as parameters the masses and centres that you want to solve for.
        on: Substitutions that hold on the assembly mode in use, such as ``{phi1: theta2}`` in a
            parallelogram. Such a mode can be balanced with fewer counterweights.
    """
    mechanism = dynamics.mechanism
    mode = {key: expression(f"on[{key}]", value) for key, value in (on or {}).items()}
    first_moment = sum((body.mass * body.centre for body in dynamics.bodies), sp.zeros(3, 1))
    rows = sp.Matrix([*first_moment, *mechanism.symbolic.constraints]).subs(mode)
    table = monomial_table(rows, mechanism.coordinates)
    # For each function of the coordinates, its coefficient in Σ m r and then in each loop equation.
    terms = [row for monomial, row in table.items() if monomial != 1]
    varying = sp.Matrix(terms) if terms else sp.zeros(1, len(rows))
    in_moment, in_loops = varying[:, :3], varying[:, 3:]
    # Σ m r combines the loops' columns if all weights that cancel those columns cancel it too.
    conditions: list[sp.Expr] = []
    for weights in in_loops.T.nullspace(simplify=True):
        for total in weights.T * in_moment:
            condition = sp.expand(sp.numer(sp.cancel(total))).as_content_primitive()[1]
            if condition != 0 and condition not in conditions and -condition not in conditions:
                conditions.append(condition)
    return conditions

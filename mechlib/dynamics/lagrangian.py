"""The symbolic side of the dynamics: M, N and G from the Lagrangian.

With T = ½ q̇ᵀM q̇, Lagrange's equations have the left side

    d/dt ∂T/∂q̇ − ∂T/∂q + ∂V/∂q = M q̈ + (Ṁ q̇ − ∂T/∂q) + ∂V/∂q = M q̈ + N + G.
"""

from collections.abc import Sequence
from functools import cached_property

import sympy as sp

from mechlib.dynamics.body import Body
from mechlib.model.equations import Equations


class Lagrangian:
    """The terms of M q̈ + N + G = (τ, 0) + Φᵀλ, with the parameters still symbols."""

    def __init__(
        self, equations: Equations, bodies: Sequence[Body], gravity: sp.Matrix, potential: sp.Expr
    ) -> None:
        self._equations = equations
        size = len(equations.coordinates)
        self.mass_matrix = sum((_mass_matrix(body, equations) for body in bodies), sp.zeros(size))
        """M(q), so that the kinetic energy is ½ q̇ᵀM q̇."""
        self.potential_energy = potential - sum(
            body.mass * gravity.dot(body.centre) for body in bodies
        )
        """V(q)."""

    @cached_property
    def kinetic_energy(self) -> sp.Expr:
        """T(q, q̇)."""
        rates = sp.Matrix(self._equations.rates)
        return rates.dot(self.mass_matrix * rates) / 2

    @cached_property
    def velocity_forces(self) -> sp.Matrix:
        """N(q, q̇) = Ṁ q̇ − ∂T/∂q: the centrifugal and Coriolis terms."""
        momentum = self.mass_matrix * sp.Matrix(self._equations.rates)
        return self._equations.differentiate(momentum) - self._gradient(self.kinetic_energy)

    @cached_property
    def potential_forces(self) -> sp.Matrix:
        """G(q) = ∂V/∂q: gravity and springs."""
        return self._gradient(self.potential_energy)

    def _gradient(self, scalar: sp.Expr) -> sp.Matrix:
        return sp.Matrix([scalar]).jacobian(self._equations.coordinates).T


def _mass_matrix(body: Body, equations: Equations) -> sp.Matrix:
    """Return a body's share m JᵥᵀJᵥ + JωᵀI Jω of M.

    Jᵥ q̇ is the velocity of its centre, and Jω q̇ its angular velocity in its own frame.
    """
    coordinates = equations.coordinates
    linear = body.centre.jacobian(coordinates)
    if body.orientation.is_Matrix:
        spins = [body.orientation.T * body.orientation.diff(symbol) for symbol in coordinates]
        angular = sp.Matrix([[spin[2, 1], spin[0, 2], spin[1, 0]] for spin in spins]).T
    else:
        angular = sp.Matrix([0, 0, body.orientation]).jacobian(coordinates)
    return body.mass * linear.T * linear + angular.T * body.inertia * angular

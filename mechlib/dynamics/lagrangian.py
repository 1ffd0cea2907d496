"""The symbolic side of the dynamics: M, N and G from the Lagrangian."""

from collections.abc import Sequence
from functools import cached_property

import sympy as sp

from mechlib.dynamics.body import Body, mass_matrix
from mechlib.model.equations import Equations


class Lagrangian:
    """The terms of M q̈ + N + G = (τ, 0) + Φᵀλ, with the parameters still symbols."""

    def __init__(
        self, equations: Equations, bodies: Sequence[Body], gravity: sp.Matrix, potential: sp.Expr
    ) -> None:
        self._equations = equations
        size = len(equations.coordinates)
        self.mass_matrix = sum((mass_matrix(body, equations) for body in bodies), sp.zeros(size))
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

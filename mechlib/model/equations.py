"""The symbolic side of a mechanism: its loop-closure equations and their derivatives."""

from typing import Any

import sympy as sp

from mechlib.errors import MechanismError
from mechlib.model.expressions import as_tuple, expression, names, require_bound, symbol_tuple
from mechlib.model.formulas import Formulas


class Equations(Formulas):
    """Loop closure η(q) = 0, with the parameters still symbols."""

    def __init__(self, constraints: Any, actuated: Any, passive: Any, parameters: Any) -> None:
        self.actuated = symbol_tuple("actuated", actuated)
        self.passive = symbol_tuple("passive", passive)
        parameters = symbol_tuple("parameters", parameters)
        coordinates = self.actuated + self.passive
        known = symbol_tuple("actuated, passive and parameters", coordinates + parameters)
        if not self.actuated or not self.passive:
            raise MechanismError(
                f"got {len(self.actuated)} actuated and {len(self.passive)} passive "
                "coordinates; a mechanism needs at least one of each"
            )
        super().__init__(tuple(_residuals(constraints)), coordinates, parameters)
        self.constraints = self.column
        require_bound("the constraints", self.constraints, known)
        if len(self.constraints) < len(self.passive):
            raise MechanismError(
                f"got {len(self.constraints)} equation(s) for {len(self.passive)} passive "
                f"coordinate(s) ({names(self.passive)}); give at least one equation for each"
            )
        self.passive_jacobian = self.jacobian[:, len(self.actuated) :]
        """K* = ∂η/∂φ. It loses rank at a type II singularity."""

    def require_square(self, what: str) -> None:
        if not self.passive_jacobian.is_square:
            raise MechanismError(f"{what} needs a determinant; leave out the redundant equations")


def _residuals(constraints: Any) -> list[sp.Expr]:
    residuals = []
    for index, row in enumerate(as_tuple(constraints)):
        residual = row.lhs - row.rhs if isinstance(row, sp.Eq) else row
        residuals.append(expression(f"constraints[{index}]", residual))
    return residuals

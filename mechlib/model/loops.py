"""A reader's loop-closure equations, bound to parameter values and offered as a `Model`."""

import copy
from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any, Self

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array
from mechlib.model.checks import number
from mechlib.model.equations import Equations
from mechlib.model.expressions import Symbols, expression, names, require_bound, symbol_tuple
from mechlib.model.formulas import Compiled, formulas
from mechlib.model.groups import paired_rows
from mechlib.model.interface import Model


class Loops:
    """What lies beneath `Mechanism`, which documents the arguments."""

    def __init__(
        self,
        constraints: Sequence[sp.Expr] | sp.Matrix,
        actuated: Sequence[sp.Symbol],
        passive: Sequence[sp.Symbol],
        parameters: Mapping[sp.Symbol, float] | None = None,
    ) -> None:
        values = _parameter_values({} if parameters is None else parameters)
        self.symbolic = Equations(constraints, actuated, passive, list(values))
        self.parameter_values = np.array(list(values.values()), dtype=float)
        self.model = _model(self.symbolic, self.parameter_values)
        closure = self.model.closure
        if paired_rows(closure.incidence[:, len(self.actuated) :]) is None:
            raise MechanismError(
                f"the equations cannot determine the passive coordinates ({names(self.passive)}): "
                "each must appear in an equation of its own, and each equation must hold one"
            )
        anywhere = np.zeros(len(self.coordinates))
        with np.errstate(all="ignore"):
            closure.acceleration(anywhere, anywhere, anywhere)  # refuses what cannot be compiled

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}(actuated=[{names(self.actuated)}], "
            f"passive=[{names(self.passive)}])"
        )

    @property
    def actuated(self) -> Symbols:
        """The coordinates θ that carry a motor."""
        return self.symbolic.actuated

    @property
    def passive(self) -> Symbols:
        """The coordinates φ that follow from the loops."""
        return self.symbolic.passive

    @property
    def coordinates(self) -> Symbols:
        """The order of a configuration q, which is actuated and then passive."""
        return self.symbolic.coordinates

    @property
    def parameters(self) -> dict[sp.Symbol, float]:
        """A copy of the parameter values."""
        return dict(zip(self.symbolic.parameters, self.parameter_values.tolist(), strict=True))

    def with_parameters(self, changes: Mapping[sp.Symbol, float]) -> Self:
        """Return a copy with some parameters changed. Nothing is compiled again."""
        values = _parameter_values(changes)
        unknown = [symbol for symbol in values if symbol not in self.symbolic.parameters]
        if unknown:
            raise MechanismError(
                f"{names(unknown)} is not a parameter; they are {names(self.symbolic.parameters)}"
            )
        changed = copy.copy(self)
        changed.parameter_values = np.array(list((self.parameters | values).values()), dtype=float)
        changed.model = _model(self.symbolic, changed.parameter_values)
        return changed

    def residual(self, q: ArrayLike) -> Array:
        """Return η(q), which is zero where the loops close: (..., n) → (..., m)."""
        return self.model.closure.value(self.as_poses(q))

    def jacobian(self, q: ArrayLike) -> Array:
        """Return Φ = ∂η/∂q: (..., n) → (..., m, n)."""
        return self.model.closure.linearised(self.as_poses(q))[1]

    def passive_jacobian(self, q: ArrayLike) -> Array:
        """Return K* = ∂η/∂φ: (..., n) → (..., m, passive)."""
        return self.jacobian(q)[..., len(self.actuated) :]

    def bias(self, q: ArrayLike, rates: ArrayLike) -> Array:
        """Return Φ̇ q̇, so that Φ q̈ + bias = 0: two (..., n) → (..., m)."""
        return self.model.closure.bias(self.as_poses(q), self.as_poses(rates, "rates"))

    def evaluate(self, expressions: Any, q: ArrayLike) -> Array:
        """Evaluate an expression in q and the parameters, or a list or matrix of them.

        For poses (..., n), the leading axes are followed by the shape of `expressions`.
        """
        poses = self.as_poses(q)
        values = self.measure(expressions).value(poses)
        return values.reshape(poses.shape[:-1] + shape_of(expressions))

    def measure(self, expressions: Any, name: str = "expressions") -> Compiled:
        """Compile an expression, or the entries of a list or matrix of them."""
        table = np.array(expressions, dtype=object)
        entries = tuple(expression(name, entry) for entry in table.flat)
        parameters = self.symbolic.parameters
        require_bound(name, entries, self.coordinates + parameters)
        return Compiled(formulas(entries, self.coordinates, parameters), self.parameter_values)

    def as_poses(self, q: ArrayLike, name: str = "q") -> Array:
        return self.model.as_poses(q, name)

    def driven_indices(self, driven: Any, name: str = "driven") -> list[int]:
        """Return the places in q of the prescribed coordinates; None means the actuated ones."""
        symbols = self.actuated if driven is None else symbol_tuple(name, driven)
        if len(symbols) != len(self.actuated) or not set(symbols) <= set(self.coordinates):
            raise MechanismError(
                f"{name} is ({names(symbols)}); choose {len(self.actuated)} of the "
                f"coordinates ({names(self.coordinates)})"
            )
        free = [symbol not in symbols for symbol in self.coordinates]
        others = compress(self.coordinates, free)
        if driven is not None and paired_rows(self.model.closure.incidence[:, free]) is None:
            raise MechanismError(
                f"{name} ({names(symbols)}) cannot determine ({names(others)}); "
                "choose coordinates that move independently"
            )
        return [self.coordinates.index(symbol) for symbol in symbols]


def shape_of(expressions: Any) -> tuple[int, ...]:
    return np.array(expressions, dtype=object).shape


def _model(equations: Equations, parameter_values: Array) -> Model:
    coordinate_names = tuple(map(str, equations.coordinates))
    return Model(Compiled(equations, parameter_values), coordinate_names, len(equations.actuated))


def _parameter_values(parameters: Any) -> dict[sp.Symbol, float]:
    if not isinstance(parameters, Mapping):
        raise MechanismError(f"parameters is {parameters!r}; expected a dict of symbol: value")
    symbols = symbol_tuple("parameters", list(parameters))
    return {symbol: number(f"parameter {symbol}", parameters[symbol]) for symbol in symbols}

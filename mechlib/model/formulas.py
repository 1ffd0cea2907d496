"""SymPy expressions as a `Measure`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import sympy as sp

from mechlib.model.arrays import Array, Indices, Mask
from mechlib.model.compilation import compile_array
from mechlib.model.expressions import Symbols, dotted
from mechlib.model.interface import Closure, Series
from mechlib.model.series import Tape


class Formulas:
    """A column of expressions in coordinates and parameters. Each derivative is taken once."""

    def __init__(
        self, entries: tuple[sp.Expr, ...], coordinates: Symbols, parameters: Symbols
    ) -> None:
        self.column = sp.ImmutableMatrix(len(entries), 1, entries)
        self.coordinates = coordinates
        self.parameters = parameters

    @cached_property
    def rates(self) -> Symbols:
        """The symbols that stand for q̇."""
        return tuple(dotted(symbol, "dot") for symbol in self.coordinates)

    def differentiate(self, column: sp.Matrix) -> sp.Matrix:
        """Return the time derivative of a column of functions of q, in terms of `rates`."""
        return column.jacobian(self.coordinates) * sp.Matrix(self.rates)

    @cached_property
    def jacobian(self) -> sp.Matrix:
        """Φ = ∂η/∂q for loop equations, so that Φ q̇ = 0."""
        return self.column.jacobian(self.coordinates)

    @cached_property
    def bias(self) -> sp.Matrix:
        """Φ̇ q̇, so that Φ q̈ + bias = 0."""
        return self.differentiate(self.jacobian * sp.Matrix(self.rates))

    @cached_property
    def compiled_column(self) -> Callable[..., Array]:
        return self._compiled(self.column)

    @cached_property
    def compiled_linearisation(self) -> Callable[..., Array]:
        return self._compiled(self.column.row_join(self.jacobian))

    @cached_property
    def compiled_bias(self) -> Callable[..., Array]:
        return self._compiled(self.bias, self.rates)

    @cached_property
    def compiled_phase_gradients(self) -> Callable[..., Array]:
        """∂phase/∂q for each sine, cosine and tangent, below a row of zeros in case of none."""
        phases = [wave.args[0] for wave in self.column.atoms(sp.sin, sp.cos, sp.tan)]
        return self._compiled(sp.Matrix([0, *sorted(phases, key=str)]).jacobian(self.coordinates))

    def _compiled(self, matrix: sp.Matrix, *more: Symbols) -> Callable[..., Array]:
        return compile_array(tuple(matrix), matrix.shape, self.coordinates, self.parameters, *more)


formulas = lru_cache(maxsize=128)(Formulas)
_tape = lru_cache(maxsize=64)(Tape)


@dataclass(frozen=True, eq=False)
class Compiled(Closure):
    """Formulas with a value for each parameter."""

    formulas: Formulas
    values: Array

    def value(self, q: Array) -> Array:
        return self.formulas.compiled_column(q, self.values)[..., 0]

    def linearised(self, q: Array) -> tuple[Array, Array]:
        both = self.formulas.compiled_linearisation(q, self.values)
        return both[..., 0], both[..., 1:]

    def bias(self, q: Array, rates: Array) -> Array:
        return self.formulas.compiled_bias(q, self.values, rates)[..., 0]

    @property
    def incidence(self) -> Mask:
        held = [row.free_symbols for row in self.formulas.column]
        return np.array([[each in row for each in self.formulas.coordinates] for row in held])

    def part(self, rows: Indices) -> "Compiled":
        whole = self.formulas
        entries = tuple(whole.column[row] for row in rows)
        return Compiled(formulas(entries, whole.coordinates, whole.parameters), self.values)

    def frequencies(self, q: Array) -> Array:
        return np.abs(self.formulas.compiled_phase_gradients(q, self.values)).max(axis=0)

    def series(self, q: Array, noise: Callable[..., Array], highest: int) -> Series:
        source = self.formulas
        tape = _tape(source.column, source.coordinates, source.parameters)
        parameters = self.values * (1 + noise(len(self.values)))
        return tape.expand(q, parameters, noise, highest)

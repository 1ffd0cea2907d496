"""Taylor coefficients of the loop equations along a curve of poses, to any order.

Differentiating in SymPy grows too fast beyond the fourth order, and finite steps drown in
rounding. So the expressions are run in power-series arithmetic, one order at a time, which is
Taylor-mode automatic differentiation. With uₖ for the coefficient of sᵏ in u(s):

    u = a + b       uₖ = aₖ + bₖ
    u = a b         uₖ = Σ aⱼ bₖ₋ⱼ, for j from 0 to k
    u = f(a)        uₖ = Σ (j / k) aⱼ gₖ₋ⱼ, for j from 1 to k, where g = f′(a)

The last rule is u′ = g a′. It needs only the lower orders of g, so g may depend on u in turn, as
a cosine's series does on the sine's. A function of several arguments has one such sum for each.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
import sympy as sp

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array
from mechlib.model.compilation import numpy_function
from mechlib.model.expressions import Symbols
from mechlib.model.interface import Series

_MOST_DERIVATIVES = 12  # a function whose derivatives never repeat has no finite recurrence
_NO_NODE = -1  # stands for the derivative by an argument that does not move


class _Node(NamedTuple):
    operation: str  # "leaf", "sum", "product" or "function"
    arguments: tuple[int, ...]
    moves: bool  # whether it depends on a coordinate
    value: Callable[..., Array] | None = None


class Tape:
    """The equations as a list of operations, each on earlier ones."""

    def __init__(self, column: sp.Matrix, coordinates: Symbols, parameters: Symbols) -> None:
        self._coordinates = set(coordinates)
        self.nodes: list[_Node] = []
        self.partials: dict[int, list[int]] = {}
        """For each function node, the nodes that hold its derivative by each argument."""
        self.numbers: dict[int, float] = {}
        self._known: dict[sp.Expr, int] = {}
        for symbol in coordinates + parameters:
            self._append(symbol, "leaf", ())
        self.outputs = [self._add(row, 0) for row in column]

    def _append(
        self,
        term: sp.Expr,
        operation: str,
        arguments: tuple[int, ...],
        value: Callable[..., Array] | None = None,
    ) -> int:
        moves = term in self._coordinates or any(self.nodes[index].moves for index in arguments)
        self.nodes.append(_Node(operation, arguments, moves, value))
        return self._known.setdefault(term, len(self.nodes) - 1)

    def _add(self, term: sp.Expr, depth: int) -> int:
        """Return the node of a term, which arose from `depth` differentiations."""
        if term in self._known:
            return self._known[term]
        if term.is_number:
            self.numbers[len(self.nodes)] = float(term)
            return self._append(term, "leaf", ())
        if term.is_Add:
            return self._append(term, "sum", tuple(self._add(each, depth) for each in term.args))
        if term.is_Mul:
            factors = term.as_two_terms()
        elif term.is_Pow and term.exp.is_number and float(term.exp).is_integer() and term.exp > 0:
            power = int(term.exp)
            if power == 1:
                return self._add(term.base, depth)
            half = power // 2
            factors = (term.base**half, term.base ** (power - half))
        else:
            return self._add_function(term, depth)
        return self._append(term, "product", tuple(self._add(each, depth) for each in factors))

    def _add_function(self, term: sp.Expr, depth: int) -> int:
        smooth = (term.is_Pow or term.is_Function) and not term.has(sp.Piecewise)
        if not smooth or depth > _MOST_DERIVATIVES:
            raise MechanismError(
                f"cannot expand {term} in a series; write the equations with arithmetic, powers, "
                "exponentials and trigonometric functions"
            )
        arguments = tuple(self._add(each, depth) for each in term.args)
        index = self._append(
            term, "function", arguments, _numpy_function(term.func, len(arguments))
        )
        if self.nodes[index].moves:
            self.partials[index] = [
                self._partial(term, place, depth + 1) if self.nodes[argument].moves else _NO_NODE
                for place, argument in enumerate(arguments)
            ]
        return index

    def _partial(self, term: sp.Expr, place: int, depth: int) -> int:
        """Return the node of a function's derivative by its argument number `place`."""
        if term.is_Pow and place == 0:
            # Written as p · aᵖ · a⁻¹, the derivatives of aᵖ repeat.
            itself = self._known[term]
            inverse = self._add(1 / term.base, depth) if term.exp != -1 else itself
            quotient = self._append(sp.Dummy(), "product", (itself, inverse))
            return self._append(sp.Dummy(), "product", (self._add(term.exp, depth), quotient))
        if term.is_Pow:
            derivative = term * sp.log(term.base)
        elif term.func == sp.Abs:
            derivative = sp.sign(term.args[0])
        elif term.func == sp.sign:
            derivative = sp.S.Zero
        else:
            derivative = term.fdiff(place + 1)
        return self._add(derivative, depth)

    def expand(
        self, q: Array, parameters: Array, noise: Callable[[], Array], highest: int
    ) -> Series:
        """Implement `Closure.series` for (batch, n) poses and (batch, p) parameters."""
        series = np.zeros((len(self.nodes), highest + 1, len(q)))
        series[: q.shape[1] + parameters.shape[1], 0] = np.hstack([q, parameters]).T
        for index, number in self.numbers.items():
            series[index, 0] = number
        for index, node in enumerate(self.nodes):
            values = series[list(node.arguments), 0]
            if node.value is not None:
                series[index, 0] = node.value(*values)
            elif node.operation == "sum":
                series[index, 0] = values.sum(0)
            elif node.operation == "product":
                series[index, 0] = values.prod(0)
        # Scaled afterwards, so that an exponent of a negative base stays whole.
        for index, node in enumerate(self.nodes):
            if not node.moves:
                series[index, 0] *= 1 + noise()
        return partial(self._coefficient, series)

    def _coefficient(self, series: Array, order: int, q: Array) -> Array:
        """Fill one order of the (nodes, orders, batch) `series`, given that of q, (batch, n)."""
        weights = np.arange(1, order + 1)[:, None] / order
        series[: q.shape[1], order] = q.T
        for index, (operation, arguments, moves, _) in enumerate(self.nodes):
            if operation == "sum" and moves:
                series[index, order] = series[arguments, order].sum(0)
            elif operation == "product" and moves:
                terms = series[arguments[0], : order + 1] * series[arguments[1], order::-1]
                series[index, order] = terms.sum(0)
            elif index in self.partials:  # the chain rule, u′ = Σ ∂u/∂a · a′
                series[index, order] = sum(
                    (weights * series[inner, 1 : order + 1] * series[slope, order - 1 :: -1]).sum(0)
                    for inner, slope in zip(arguments, self.partials[index], strict=True)
                    if slope != _NO_NODE
                )
        return series[self.outputs, order].T


@lru_cache(maxsize=64)
def _numpy_function(function: type, count: int) -> Callable[..., Array]:
    arguments = sp.symbols(f"x:{count}", real=True)
    compiled = numpy_function(arguments, [function(*arguments)])
    return lambda *values: compiled(*values)[0]

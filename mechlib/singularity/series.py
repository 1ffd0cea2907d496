"""Taylor coefficients of the loop equations along a curve of poses, to any order.

Differentiating in SymPy grows too fast beyond the fourth order, and finite steps drown in
rounding. So the expressions are run in power-series arithmetic, one order at a time.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy as sp

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array
from mechlib.model.equations import Equations
from mechlib.model.functions import numpy_function

_MOST_DERIVATIVES = 12  # a function whose derivatives never repeat has no finite recurrence


class _Node(NamedTuple):
    operation: str  # "leaf", "sum", "product" or "function"
    arguments: tuple[int, ...]
    moves: bool
    value: Callable[..., Array] | None = None


class _Tape:
    """The equations as a list of operations, each on earlier ones."""

    def __init__(self, equations: Equations) -> None:
        self._coordinates = set(equations.coordinates)
        self.nodes: list[_Node] = []
        self.partials: dict[int, list[int]] = {}
        """For each function node, the nodes that hold its derivative by each argument."""
        self.numbers: dict[int, float] = {}
        self._known: dict[sp.Expr, int] = {}
        for symbol in equations.coordinates + equations.parameters:
            self._append(symbol, "leaf", ())
        self.outputs = [self._add(row, 0) for row in equations.constraints]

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
            factors = tuple(term.base**part for part in (power // 2, power - power // 2))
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
                self._partial(term, place, depth + 1) if self.nodes[argument].moves else -1
                for place, argument in enumerate(arguments)
            ]
        return index

    def _partial(self, term: sp.Expr, place: int, depth: int) -> int:
        if term.is_Pow and place == 0:
            # Written with the power itself, the derivatives repeat.
            itself = self._known[term]
            inverse = self._add(1 / term.base, depth) if term.exp != -1 else itself
            quotient = self._append(sp.Dummy(), "product", (itself, inverse))
            return self._append(sp.Dummy(), "product", (self._add(term.exp, depth), quotient))
        if term.func in (sp.Abs, sp.sign):
            return self._add(sp.sign(term.args[0]) if term.func == sp.Abs else sp.S.Zero, depth)
        return self._add(term * sp.log(term.base) if term.is_Pow else term.fdiff(place + 1), depth)


@lru_cache(maxsize=64)
def _tape(equations: Equations) -> _Tape:
    return _Tape(equations)


@lru_cache(maxsize=64)
def _numpy_function(function: type, count: int) -> Callable[..., Array]:
    arguments = sp.symbols(f"x:{count}", real=True)
    compiled = numpy_function(arguments, [function(*arguments)])
    return lambda *values: compiled(*values)[0]


class Expansion:
    """η(q₀ + q₁s + q₂s² + …) for a batch of curves at once.

    Args:
        equations: What to expand.
        q: The curves' starting poses, (batch, n).
        parameters: (batch, p).
        jitter: Returns (batch,) factors by which to scale each number in the equations.
        highest: The highest order that will be asked for.
    """

    def __init__(
        self,
        equations: Equations,
        q: Array,
        parameters: Array,
        jitter: Callable[[], Array],
        highest: int,
    ) -> None:
        self._tape = tape = _tape(equations)
        self._size = q.shape[1]
        self._series = series = np.zeros((len(tape.nodes), highest + 1, len(q)))
        series[: self._size + parameters.shape[1], 0] = np.hstack([q, parameters]).T
        for index, number in tape.numbers.items():
            series[index, 0] = number
        for index, node in enumerate(tape.nodes):
            values = series[list(node.arguments), 0]
            if node.value is not None:
                series[index, 0] = node.value(*values)
            elif node.operation != "leaf":
                series[index, 0] = values.sum(0) if node.operation == "sum" else values.prod(0)
        # Scaled afterwards, so that an exponent of a negative base stays whole.
        for index, node in enumerate(tape.nodes):
            if not node.moves:
                series[index, 0] *= jitter()
        self._moving = [
            (i, node) for i, node in enumerate(tape.nodes) if node.moves and node.arguments
        ]

    def coefficient(self, order: int, q: Array) -> Array:
        """Set the curves' coefficients of this order, (batch, n), and return η's, (batch, m).

        All lower orders must have been set. An order may be set again.
        """
        series, weights = self._series, np.arange(1, order + 1)[:, None] / order
        series[: self._size, order] = q.T
        for index, (operation, arguments, _, _) in self._moving:
            total: Array | float
            if operation == "sum":
                total = series[arguments, order].sum(0)
            elif operation == "product":
                total = (series[arguments[0], : order + 1] * series[arguments[1], order::-1]).sum(0)
            else:  # the chain rule, u′ = Σ ∂u/∂a · a′
                total = sum(
                    (
                        weights * series[argument, 1 : order + 1] * series[partial, order - 1 :: -1]
                    ).sum(0)
                    for argument, partial in zip(arguments, self._tape.partials[index], strict=True)
                    if partial >= 0
                )
            series[index, order] = total
        return series[self._tape.outputs, order].T

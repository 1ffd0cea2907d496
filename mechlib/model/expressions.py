"""Checks of SymPy input, and its compilation to batched NumPy functions."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array
from mechlib.model.functions import numpy_function

Symbols = tuple[sp.Symbol, ...]


def names(symbols: Iterable[sp.Symbol]) -> str:
    """List symbols for an error message."""
    return ", ".join(map(str, symbols)) or "none"


def symbol_tuple(name: str, value: Any) -> Symbols:
    """Return one symbol, or an ordered collection of distinct ones, as a tuple."""
    if isinstance(value, set | frozenset):
        raise MechanismError(f"{name} is a set, which has no order; give a list")
    is_collection = np.iterable(value) and not isinstance(value, str)
    symbols = tuple(value) if is_collection or isinstance(value, sp.MatrixBase) else (value,)
    for symbol in symbols:
        if not isinstance(symbol, sp.Symbol):
            raise MechanismError(f"{name} holds {symbol!r}; it takes sympy.Symbol objects")
    repeated = [symbol for symbol, count in Counter(symbols).items() if count > 1]
    if repeated:
        raise MechanismError(f"{names(repeated)} appears twice in {name}; list each symbol once")
    return symbols


def expression(name: str, value: Any) -> sp.Expr:
    """Return a real, finite, scalar SymPy expression. Text is refused, never evaluated."""
    try:
        result = sp.sympify(value, strict=True)
    except sp.SympifyError:
        result = None
    if not isinstance(result, sp.Expr) or result.is_Matrix:
        raise MechanismError(f"{name} is {value!r}; expected a SymPy expression or a number")
    if result.has(sp.nan, sp.oo, -sp.oo, sp.zoo, sp.I):
        raise MechanismError(f"{name} is {result}; it must be real and finite")
    if result.atoms(AppliedUndef):
        raise MechanismError(
            f"{name} holds the undefined function {names(result.atoms(AppliedUndef))}; "
            "write coordinates and parameters as plain symbols"
        )
    return _as_real(result) if result.has(sp.Abs, sp.re, sp.im, sp.conjugate) else result


def _as_real(value: sp.Expr) -> sp.Expr:
    """Drop what SymPy adds, in Matrix.norm() for one, in case a symbol is complex."""
    real = {symbol: sp.Dummy(real=True) for symbol in value.free_symbols if not symbol.is_real}
    return value.xreplace(real).xreplace({dummy: symbol for symbol, dummy in real.items()})


def require_bound(name: str, expressions: Iterable[sp.Expr], known: Sequence[sp.Symbol]) -> None:
    """Refuse expressions with a symbol that is not among `known`."""
    used = {symbol for entry in expressions for symbol in entry.free_symbols}
    unbound = sorted(used - set(known), key=str)
    if unbound:
        twins = [symbol for symbol in unbound if str(symbol) in map(str, known)]
        hint = f"; another {names(twins)} is known, with different assumptions" if twins else ""
        raise MechanismError(
            f"unbound symbol {names(unbound)} in {name}: give each a value in parameters, "
            f"or list it as a coordinate (known: {names(known)}){hint}"
        )


def dotted(symbol: sp.Symbol, accent: str) -> sp.Symbol:
    """Return a fresh symbol that prints as `symbol` under a LaTeX accent."""
    head, underscore, index = sp.latex(symbol).partition("_")
    return sp.Dummy(rf"\{accent}{{{head}}}{underscore}{index}", real=True)


@lru_cache(maxsize=512)
def compile_array(
    entries: tuple[sp.Expr, ...], shape: tuple[int, ...], *groups: Symbols
) -> Callable[..., Array]:
    """Compile expressions to a function of one (..., len(group)) array per group of symbols.

    Leading axes broadcast, and the result is (..., *shape). Outside an expression's domain it
    is NaN.
    """
    return _Compiled(entries, shape, groups)


class _Compiled:
    def __init__(
        self, entries: tuple[sp.Expr, ...], shape: tuple[int, ...], groups: tuple[Symbols, ...]
    ) -> None:
        self._entries, self._shape, self._groups = entries, shape, groups
        # Fresh names keep a user's symbol from clashing with a keyword or a temporary.
        fresh = {
            symbol: sp.Symbol(f"argument_{position}_{index}", real=True)
            for position, group in enumerate(groups)
            for index, symbol in enumerate(group)
        }
        self._slots = [slot for slot, entry in enumerate(entries) if entry != 0]
        renamed = [entries[slot].xreplace(fresh) for slot in self._slots]
        self._function = numpy_function(list(fresh.values()), renamed)

    def __call__(self, *arrays: Array) -> Array:
        batch = np.broadcast_shapes(*(array.shape[:-1] for array in arrays))
        result = np.zeros((len(self._entries), *batch))
        columns = [column for array in arrays for column in _last_axis_first(array)]
        with np.errstate(all="ignore"):
            for slot, value in zip(self._slots, self._function(*columns), strict=True):
                result[slot] = value
        return result.transpose(*range(1, result.ndim), 0).reshape((*batch, *self._shape))

    def __reduce__(self) -> tuple[Any, ...]:
        # Generated code cannot be pickled, so another process compiles it again.
        return compile_array, (self._entries, self._shape, *self._groups)


def _last_axis_first(array: Array) -> Array:
    if array.size == array.shape[-1] > 0:
        return array.ravel()  # one sample: scalars are several times faster than arrays
    return array.transpose(-1, *range(array.ndim - 1))


def as_typed(value: sp.Expr) -> sp.Expr:
    """Replace each float by the exact decimal that it stands for.

    SymPy has already added and multiplied the floats that were typed, so one that is within
    rounding of a short decimal, such as 0.1 + 0.2, stands for that.
    """

    def decimal(number: float) -> sp.Rational:
        short = f"{number:.10g}"
        is_near = abs(float(short) - number) <= 1e-13 * abs(number)
        return sp.Rational(short if is_near else f"{number:.15g}")

    return value.xreplace({each: decimal(float(each)) for each in value.atoms(sp.Float)})

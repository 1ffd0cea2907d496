"""Checks of SymPy input, and its conversion to real expressions and exact numbers."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from mechlib.errors import MechanismError

Symbols = tuple[sp.Symbol, ...]

_SHORT_DIGITS = 10  # a decimal that someone typed has no more
_FULL_DIGITS = 15  # all that a double surely holds
_TYPED_ROUNDING = 1e-13  # the share by which sums and products of typed decimals can be off


def names(symbols: Iterable[sp.Symbol]) -> str:
    """List symbols for an error message."""
    return ", ".join(map(str, symbols)) or "none"


def as_tuple(value: Any) -> tuple[Any, ...]:
    """Return the entries of a collection or a matrix. Anything else, text too, is one entry."""
    is_collection = np.iterable(value) and not isinstance(value, str)
    if is_collection or isinstance(value, sp.MatrixBase):
        return tuple(value)
    return (value,)


def symbol_tuple(name: str, value: Any) -> Symbols:
    """Return one symbol, or an ordered collection of distinct ones, as a tuple."""
    if isinstance(value, set | frozenset):
        raise MechanismError(f"{name} is a set, which has no order; give a list")
    symbols = as_tuple(value)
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


def as_typed(value: sp.Expr) -> sp.Expr:
    """Replace each float by the exact decimal that it stands for.

    SymPy has already added and multiplied the floats that were typed, so one that is within
    rounding of a short decimal, such as 0.1 + 0.2, stands for that.
    """

    def decimal(number: float) -> sp.Rational:
        short = f"{number:.{_SHORT_DIGITS}g}"
        is_near = abs(float(short) - number) <= _TYPED_ROUNDING * abs(number)
        return sp.Rational(short if is_near else f"{number:.{_FULL_DIGITS}g}")

    return value.xreplace({each: decimal(float(each)) for each in value.atoms(sp.Float)})

"""Turning SymPy's functions and numbers into NumPy's and SciPy's, or naming one that has none."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy as sp

from mechlib.errors import MechanismError

_ELEMENTARY = (sp.sin, sp.cos, sp.tan, sp.atan, sp.atan2, sp.asin, sp.acos, sp.exp, sp.log)
# What SymPy leaves undifferentiated at a corner or a jump. The last three come from Abs.
_STEPS = ("sign", "floor", "ceiling", "frac", "Mod", "re", "im", "Symbol")


def numpy_function(
    arguments: Sequence[sp.Symbol], entries: Sequence[sp.Expr]
) -> Callable[..., list[Any]]:
    """Compile expressions to a function that takes arrays and lists their real values."""
    kinds = (sp.Function, sp.Derivative, sp.Integral, sp.Sum, sp.Product)
    calls = {call for entry in entries for call in entry.atoms(*kinds)}
    special = sorted(
        (call for call in calls if not isinstance(call, _ELEMENTARY)), key=sp.count_ops
    )
    for call in special:
        _require_computable(call)
    # SciPy's functions take a while to load, and few mechanisms need them.
    function = sp.lambdify(
        arguments,
        [_full_precision(entry) for entry in entries],
        modules=["scipy", "numpy"] if special else "numpy",
        cse=True,
        docstring_limit=0,
    )
    return (lambda *values: list(map(_real, function(*values)))) if special else function


def _require_computable(call: sp.Expr) -> None:
    """Try one function on arrays. SymPy compiles some that NumPy and SciPy then cannot run."""
    name = type(call.expr if isinstance(call, sp.Derivative) else call).__name__
    if name == "DiracDelta" or (isinstance(call, sp.Derivative) and name in _STEPS):
        raise MechanismError(
            "an expression has a corner or a jump, as Abs, sign, Min and Max do, and so no "
            "second derivative; write it in a smooth form, such as x**2 - a**2 for Abs(x) - a"
        )
    if isinstance(call, sp.Derivative):
        raise MechanismError(
            f"SymPy has no derivative for the function {name} here; write it with other functions"
        )
    symbols = list(call.free_symbols)
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            trial = sp.lambdify(symbols, _full_precision(call), ["scipy", "numpy"])
            np.asarray(trial(*[np.array([0.5, 0.75])] * len(symbols)), dtype=complex)
    except (NameError, TypeError, ValueError, NotImplementedError, AttributeError):
        raise MechanismError(
            f"NumPy and SciPy cannot compute the function {name}; write it with other functions"
        ) from None


def _real(value: Any) -> Any:
    # SciPy's Lambert W is complex, also where its value is real.
    return np.where(np.imag(value) == 0, np.real(value), np.nan)


def _full_precision(entry: sp.Expr) -> sp.Expr:
    # SymPy prints a float with 15 digits, and a double needs 17. NumPy takes no huge integers.
    huge = {each for each in entry.atoms(sp.Rational) if each.q == 1 and abs(each) > 2**53}
    return entry.xreplace({value: sp.Float(value, 17) for value in entry.atoms(sp.Float) | huge})

"""Compiling SymPy expressions to batched NumPy functions, or naming a function that has none."""

import warnings
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array
from mechlib.model.expressions import Symbols

_ELEMENTARY = (sp.sin, sp.cos, sp.tan, sp.atan, sp.atan2, sp.asin, sp.acos, sp.exp, sp.log)
# What SymPy leaves undifferentiated at a corner or a jump. The last three come from Abs.
_STEPS = ("sign", "floor", "ceiling", "frac", "Mod", "re", "im", "Symbol")
_TRIAL_VALUES = (0.5, 0.75)  # inside the domain of most functions
_DOUBLE_DIGITS = 17  # with fewer, a printed double does not read back as itself
_LARGEST_EXACT_INTEGER = 2**53  # in a double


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
        self._entries = entries
        self._shape = shape
        self._groups = groups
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
    if not special:
        return function
    return lambda *values: [_real(result) for result in function(*values)]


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
            np.asarray(trial(*[np.array(_TRIAL_VALUES)] * len(symbols)), dtype=complex)
    except (NameError, TypeError, ValueError, NotImplementedError, AttributeError):
        raise MechanismError(
            f"NumPy and SciPy cannot compute the function {name}; write it with other functions"
        ) from None


def _real(value: Any) -> Any:
    # SciPy's Lambert W is complex, also where its value is real.
    return np.where(np.imag(value) == 0, np.real(value), np.nan)


def _full_precision(entry: sp.Expr) -> sp.Expr:
    # SymPy prints a float with only 15 digits, and NumPy takes no huge integers.
    huge = {each for each in entry.atoms(sp.Integer) if abs(each) > _LARGEST_EXACT_INTEGER}
    numbers = entry.atoms(sp.Float) | huge
    return entry.xreplace({value: sp.Float(value, _DOUBLE_DIGITS) for value in numbers})

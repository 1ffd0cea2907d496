"""Ways to compare what a paper prints with what we compute.

Their texts hold only digits that are the same on every machine, because nbval compares them.
"""

import random
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from mechlib.errors import ClaimError

_EXTRA_DECIMALS = 3  # ours has so many more than the printed number
_MOST_PLACES = 4  # entries of a matrix that are named as wrong

# An identity is first tried at random points, in arithmetic with many digits.
_POINTS = 8
_POINT_DIGITS = 80
_VALUE_DIGITS = 60
_ZERO = 1e-40  # far above the rounding of those digits, and far below any misprint's effect


@dataclass(frozen=True)
class Comparison:
    """One printed result beside ours, and whether they agree."""

    printed: str
    computed: str
    agrees: bool
    anonymous: bool = False
    """True if `computed` is only an outcome, which does not name what was compared."""


def rounds_to(name: str, printed: str, computed: float, unit: str = "") -> Comparison:
    """Agree if `computed` rounds to `printed`, which is text so that its digits are known."""
    try:
        digits = Decimal(printed.replace("−", "-"))
        exponent = int(digits.as_tuple().exponent)
    except (AttributeError, InvalidOperation, ValueError):
        raise ClaimError(
            f"{name}: printed is {printed!r}; give the number as text, such as '3.2664'"
        ) from None
    value = float(computed)
    half_a_digit = Decimal(5).scaleb(exponent - 1)
    agrees = bool(np.isfinite(value)) and abs(Decimal(value) - digits) <= half_a_digit
    suffix = unit if unit in ("", "°") else f" {unit}"
    ours = f"{value:z.{max(_EXTRA_DECIMALS - exponent, 0)}f}"
    return Comparison(f"{name} = {printed}{suffix}", f"{name} = {ours}{suffix}", agrees)


def close_to(name: str, expected: ArrayLike, computed: ArrayLike, tolerance: float) -> Comparison:
    """Agree if no entry differs by more than the absolute `tolerance`. NaN never agrees."""
    wanted, found = np.asarray(expected, dtype=float), np.asarray(computed, dtype=float)
    if not found.size or wanted.shape not in ((), found.shape):
        raise ClaimError(
            f"{name}: cannot compare shapes {wanted.shape} and {found.shape}; "
            "they must be equal and not empty, or expected must be one number"
        )
    error = np.abs(found - wanted).max()
    agrees = bool(error <= tolerance)
    outcome = f"equal within {tolerance:g}" if agrees else f"off by up to {error:.2g}"
    return Comparison(name, outcome, agrees, anonymous=True)


def identical(name: str, printed: Any, derived: Any) -> Comparison:
    """Agree if two SymPy expressions, or two matrices or lists of them, are provably equal."""
    theirs, ours = _matrix(printed), _matrix(derived)
    if theirs.shape != ours.shape or not len(ours):
        raise ClaimError(f"{name}: the shapes {theirs.shape} and {ours.shape} must be equal")
    wrong = [slot for slot, entry in enumerate(theirs - ours) if not _vanishes(name, entry)]
    if not wrong:
        outcome = "identical"
    elif len(wrong) == len(ours) or len(wrong) > _MOST_PLACES:
        outcome = "not identical"
    else:
        places = [(slot // ours.cols + 1, slot % ours.cols + 1) for slot in wrong]
        outcome = f"not identical at {', '.join(map(str, places))}"
    return Comparison(name, outcome, not wrong, anonymous=True)


def holds(printed: str, condition: Any, computed: str) -> Comparison:
    """Agree if `condition`, a computed truth value, is true. `computed` says what was found."""
    if not isinstance(condition, bool | np.bool_ | sp.logic.boolalg.BooleanAtom):
        raise ClaimError(f"{printed}: the condition is {condition!r}; it must be True or False")
    return Comparison(printed, computed, bool(condition))


def _matrix(value: Any) -> sp.Matrix:
    return sp.Matrix(value if isinstance(value, sp.MatrixBase | list | tuple) else [value])


def _vanishes(name: str, difference: sp.Expr) -> bool:
    """One point where it is not zero refutes; only algebra proves."""
    if difference == 0:
        return True
    if difference.has(sp.nan, sp.zoo):
        return False
    generator = random.Random(0)
    for _ in range(_POINTS):
        point = {
            symbol: _draw(symbol, generator) for symbol in sorted(difference.free_symbols, key=str)
        }
        if abs(difference.xreplace(point).evalf(_VALUE_DIGITS)) > _ZERO:
            return False
    numerator = sp.numer(sp.together(sp.expand(difference.rewrite(sp.exp), deep=True)))
    if sp.expand(numerator) == 0 or sp.simplify(difference) == 0:
        return True
    raise ClaimError(f"{name}: the two sides agree in numbers, but SymPy cannot prove it")


def _draw(symbol: sp.Symbol, generator: random.Random) -> sp.Expr:
    """Return a random value of about unit size that keeps the symbol's assumptions."""
    if symbol.is_integer:
        size = sp.Integer(generator.randint(1, 9))
    else:
        size = sp.Float(generator.uniform(0.3, 3), _POINT_DIGITS)
    if symbol.is_nonnegative:
        return size
    if symbol.is_nonpositive:
        return -size
    return generator.choice([-1, 1]) * size

"""The speeds or torques that a caller gives: numbers or symbols, exact or rounded."""

from collections.abc import Collection, Mapping
from typing import Any

import sympy as sp

from mechlib.errors import MechanismError
from mechlib.gears.algebra import Row
from mechlib.model.expressions import expression
from mechlib.naming import resolve

_FLOAT_AGREEMENT = 1e-9  # relative; floats that repeat what is known differ by their rounding


class Known:
    """Values by link. In a `Row`, the first has column −1, the second −2, and so on."""

    def __init__(self, kind: str, given: Any, links: Collection[str], field: Any) -> None:
        if not isinstance(given, Mapping):
            raise MechanismError(f"given is {given!r}; expected a dict of link: {kind}")
        self.names = [resolve("link", name, links, "given") for name in given]
        self.values = [expression(f"the {kind} of {name!r}", given[name]) for name in given]
        self.exact = [_exact(value) for value in self.values]
        self._has_floats = any(value.has(sp.Float) for value in self.values)
        self._field = field

    def row(self, index: int) -> Row:
        """Return one value as a row. A zero is left out, so that brakes keep the rows short."""
        return {} if self.exact[index] == 0 else {-1 - index: self._field.one}

    def evaluated(self, row: Row) -> sp.Expr:
        """Return the exact value of a row that holds no unknown."""
        total = sp.Add(*self._terms(row))
        return total if total.is_Rational else sp.cancel(total)

    def is_zero(self, row: Row) -> bool:
        """Say whether such a row sums to zero, or nearly so if floats were given."""
        miss = self.evaluated(row)
        miss = miss if miss.is_Rational else sp.simplify(miss)
        if miss == 0:
            return True
        sizes = [*self.exact, *self._terms(row)]
        if not self._has_floats or any(size.free_symbols for size in self.exact):
            return False
        largest = max(abs(size) for size in sizes if size.is_number)
        return not miss.free_symbols and bool(abs(miss) <= _FLOAT_AGREEMENT * largest)

    def result(self, value: sp.Expr) -> Any:
        """Return an exact value as the caller expects it: rounded, if floats were given."""
        if not self._has_floats:
            return value
        return value.evalf() if value.free_symbols else float(value)

    def _terms(self, row: Row) -> list[sp.Expr]:
        return [self._field.to_sympy(each) * self.exact[-1 - at] for at, each in row.items()]


def _exact(value: sp.Expr) -> sp.Expr:
    return value.xreplace({number: sp.Rational(number) for number in value.atoms(sp.Float)})

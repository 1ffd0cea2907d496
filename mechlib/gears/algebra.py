"""Linear algebra in fractions and symbols, so that no rank or sign depends on rounding."""

from collections.abc import Sequence

import sympy as sp
from sympy.polys.matrices import DomainMatrix

_FLOAT_AGREEMENT = 1e-9


def field(matrix: sp.Matrix) -> DomainMatrix:
    return DomainMatrix.from_Matrix(matrix).to_field()


def null_space(matrix: sp.Matrix) -> sp.Matrix:
    if not matrix.rows or not matrix.cols:
        return sp.eye(matrix.cols)
    return field(matrix).nullspace(divide_last=True).to_Matrix().T


def product(left: sp.Matrix, right: sp.Matrix) -> sp.Matrix:
    return (left * right).applyfunc(lambda entry: entry if entry.is_Rational else sp.cancel(entry))


def solve(
    matrix: sp.Matrix, values: Sequence[sp.Expr], approximate: bool = False
) -> tuple[sp.Matrix, int | None]:
    """Solve the first independent rows; also return the first other row that then fails."""
    right = sp.Matrix(len(values), 1, [exact(value) for value in values])
    solution = sp.zeros(matrix.cols, 1)
    if any(matrix):
        rows, columns = list(field(matrix.T).rref()[1]), list(field(matrix).rref()[1])
        inverse = field(matrix.extract(rows, columns)).inv().to_Matrix()
        for column, value in zip(columns, inverse * right.extract(rows, [0]), strict=True):
            solution[column] = value
    slack = 0.0
    if (approximate or has_floats(values)) and not right.free_symbols:
        slack = _FLOAT_AGREEMENT * max(map(abs, right), default=0)
    for row, miss in enumerate(matrix * solution - right):
        miss = miss if miss.is_Rational else sp.simplify(miss)
        if miss.free_symbols or abs(miss) > slack:
            return solution, row
    return solution, None


def exact(value: sp.Expr) -> sp.Expr:
    return value.xreplace({number: sp.Rational(number) for number in value.atoms(sp.Float)})


def has_floats(values: Sequence[sp.Expr]) -> bool:
    return any(value.has(sp.Float) for value in values)

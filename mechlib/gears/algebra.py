"""Sparse linear equations in fractions and symbols, so that no rank or sign depends on rounding.

A mesh involves about three links, however long the train. Gaussian elimination on such rows takes
a number of steps in proportion to the links, where an inverse would take their cube. SymPy's
`rref` takes all rows at once, and so cannot tell which given value contradicts those before it.
"""

from collections.abc import Iterable, Mapping
from typing import Any

Row = dict[int, Any]
"""The coefficients of a sum, by column, in a SymPy field. None is zero.

Columns from 0 are unknowns, and negative columns stand for known values.
"""


class Echelon:
    """Equations, each a `Row` that sums to zero, with each solved for its highest unknown.

    The unknowns that stay free are thus the lowest that can be chosen at will.
    """

    def __init__(self, one: Any, rows: Iterable[Row] = ()) -> None:
        self._one = one
        self._solved: dict[int, Row] = {}
        for row in rows:
            self.add(row)

    def add(self, row: Row) -> Row:
        """Take in an equation. If it fixes no unknown, return what it asks of the known values."""
        row = dict(row)
        while row:
            highest = max(row)
            if highest < 0:
                break
            factor = row.pop(highest)
            if highest not in self._solved:
                self._solved[highest] = {column: -each / factor for column, each in row.items()}
                return {}
            accumulate(row, self._solved[highest], factor)
        return row

    def free(self, count: int) -> list[int]:
        """Return those of the first `count` unknowns that no equation fixes."""
        return [column for column in range(count) if column not in self._solved]

    def solution(self, count: int) -> dict[int, Row]:
        """Return the first `count` unknowns in terms of the free ones and the known values."""
        found: dict[int, Row] = {}
        for column in range(count):
            if column in self._solved:
                found[column] = substituted(self._solved[column], found, self._one)
            else:
                found[column] = {column: self._one}
        return found


def accumulate(total: Row, row: Row, factor: Any) -> None:
    """Add a multiple of `row` to `total`."""
    for column, each in row.items():
        value = factor * each
        if column in total:
            value = total.pop(column) + value
        if value:
            total[column] = value


def added(first: Row, second: Row) -> Row:
    total = dict(first)
    accumulate(total, second, 1)
    return total


def substituted(row: Row, solution: Mapping[int, Row], one: Any) -> Row:
    """Replace each unknown in a row by its solution."""
    total: Row = {}
    for column, factor in row.items():
        accumulate(total, solution[column] if column >= 0 else {column: one}, factor)
    return total


def transposed(rows: Iterable[Row], count: int, first: int = 0) -> list[Row]:
    """Return a row for each of `count` columns. The given rows become columns from `first` on."""
    columns: list[Row] = [{} for _ in range(count)]
    for index, row in enumerate(rows, first):
        for column, each in row.items():
            columns[column][index] = each
    return columns

"""Measures that need no symbols, because they are polynomials in a linkage's features.

The features of n coordinates are w = (1, q, cos q, sin q). A form is a row of 1 + 3n coefficients.
Every point of a linkage is a linear form, and every joint a quadratic one.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from mechlib.model.arrays import Array, Indices, Mask, apply
from mechlib.model.interface import Closure, Measure, Series

Products = Sequence[tuple[Array, Array]]
"""A sum of products of two forms."""

_LARGEST_TABLE = 1000  # entries of a Jacobian


def features(q: Array) -> Array:
    """Return w, (..., 1 + 3n)."""
    return np.concatenate([np.ones_like(q[..., :1]), q, np.cos(q), np.sin(q)], axis=-1)


class Linear(Measure):
    """x = matrix · w, for a (k, 1 + 3n) matrix."""

    def __init__(self, matrix: Array) -> None:
        # Rounding noise must not pass for a term.
        noise = 1e-15 * np.abs(matrix[:, 1:]).max(axis=1, keepdims=True)
        self.matrix = np.where(np.abs(matrix) > noise, matrix, 0)
        plain, cosines, sines = np.hsplit(self.matrix[:, 1:], 3)
        self._constant, self._plain, waves = self.matrix[:, 0], plain.copy(), cosines - 1j * sines
        (turning,) = np.nonzero(waves.any(axis=0))
        # Only the span of coordinates that turn needs sines and cosines.
        self._turning = slice(*turning[[0, -1]] + [0, 1]) if len(turning) else slice(0)
        self._waves = waves[:, self._turning].copy()

    def _turns(self, q: Array) -> Any:
        return np.exp(1j * q[..., self._turning])

    def _combined(self, plain: Array, turns: Any) -> Array:
        values = plain @ self._plain.T
        return values + (turns @ self._waves.T).real if self._waves.size else values

    def value(self, q: Array) -> Array:
        return self._constant + self._combined(q, self._turns(q))

    def linearised(self, q: Array) -> tuple[Array, Array]:
        turns, jacobian = self._turns(q), np.empty((*q.shape[:-1], *self._plain.shape))
        jacobian[...] = self._plain
        jacobian[..., self._turning] -= (self._waves * turns[..., None, :]).imag
        return self._constant + self._combined(q, turns), jacobian

    def bias(self, q: Array, rates: Array) -> Array:
        return -((self._turns(q) * rates[..., self._turning] ** 2) @ self._waves.T).real

    def rate(self, q: Array, rates: Array) -> Array:
        return self._combined(rates, 1j * self._turns(q) * rates[..., self._turning])

    def acceleration(self, q: Array, rates: Array, accelerations: Array) -> Array:
        swing = 1j * accelerations[..., self._turning] - rates[..., self._turning] ** 2
        return self._combined(accelerations, self._turns(q) * swing)

    def jet(self, q: Array, rates: Array) -> tuple[Array, Array, Array]:
        """Return the value, the rate and the bias, which share their sines and cosines."""
        turns, spin = self._turns(q), 1j * rates[..., self._turning]
        bias = ((swing := turns * spin) * spin @ self._waves.T).real
        return self._constant + self._combined(q, turns), self._combined(rates, swing), bias

    def pull(self, q: Array, forces: Array) -> Array:
        pulls = forces @ self._plain + 0 * q
        pulls[..., self._turning] -= (forces @ self._waves * self._turns(q)).imag
        return pulls


class Quadratic(Closure):
    """Equations that are each a sum of products of forms. `is_angle` marks the n coordinates."""

    def __init__(self, equations: Sequence[Products], is_angle: Mask) -> None:
        self.equations, self._is_angle = equations, is_angle
        linear, factors = np.zeros((len(equations), 1 + 3 * len(is_angle))), []
        for row, products in enumerate(equations):
            for first, second in products:
                if first[1:].any() and second[1:].any():
                    factors.append((row, first, second))
                else:
                    linear[row] += first * second[0] if first[1:].any() else first[0] * second
        rows, left, right = zip(*factors, strict=True) if factors else ((), (), ())
        self.forms = Linear(np.vstack([linear, *left, *right]))
        """The equations' linear parts, then the products' first factors, then their second."""
        self.sums = (np.arange(len(equations))[:, None] == rows).astype(float)
        """Which equation holds which product, (m, products)."""

    def split(self, forms: Any, axis: int = -1) -> list[Any]:
        """Split anything that is listed like `forms` into its three parts."""
        count, products = self.sums.shape
        parts = slice(count), slice(count, count + products), slice(count + products, None)
        return [forms[(..., part, *[slice(None)] * (-1 - axis))] for part in parts]

    def combine(self, forms: Any) -> Any:
        """Return the equations' values from those of their forms."""
        if not self.sums.size:
            return forms
        count, products = self.sums.shape
        left, right = forms[..., count:-products], forms[..., -products:]
        return forms[..., :count] + (left * right) @ self.sums.T

    def value(self, q: Array) -> Array:
        return self.combine(self.forms.value(q))

    def linearised(self, q: Array) -> tuple[Array, Array]:
        if not self.sums.size:
            return self.forms.linearised(q)
        if self._table is not None:
            (first, second), table = self._table
            w = features(q)
            slopes = (w[..., first] * w[..., second]) @ table
            return self.combine(w @ self.forms.matrix.T), slopes.reshape(
                *q.shape[:-1], len(self.sums), q.shape[-1]
            )
        (partners, changing, weights, starts, entries), w = self._terms, features(q)
        forms, count = w @ self.forms.matrix.T, q.shape[-1]
        factors = np.concatenate([forms, w[..., :1]], axis=-1)
        slopes = np.concatenate([1 + 0 * q, -w[..., -count:], w[..., -2 * count : -count]], axis=-1)
        jacobian = np.zeros((*q.shape[:-1], len(self.sums) * count))
        terms = weights * factors[..., partners] * slopes[..., changing]
        jacobian[..., entries] = np.add.reduceat(terms, starts, axis=-1)
        return self.combine(forms), jacobian.reshape(*q.shape[:-1], len(self.sums), count)

    @cached_property
    def _terms(self) -> tuple[Indices, Indices, Array, Indices, Indices]:
        """A large Jacobian's terms, each a weight times a form times the slope of a feature.

        Return for each term that form (−1 for none), the feature and the weight. They are sorted by
        their entry in the flattened Jacobian; also return where each entry starts, and the entries.
        """
        (equations, products), count = self.sums.shape, len(self._is_angle)
        owners, firsts = self.sums.argmax(axis=0), equations + np.arange(products)
        rows = np.concatenate([np.arange(equations), owners, owners])
        partners = np.concatenate([np.full(equations, -1), firsts + products, firsts])
        forms, changing = np.nonzero(self.forms.matrix[:, 1:])
        flat = rows[forms] * count + changing % count
        order = flat.argsort(kind="stable")
        forms, changing = forms[order], changing[order]
        entries, starts = np.unique(flat[order], return_index=True)
        return partners[forms], changing, self.forms.matrix[forms, 1 + changing], starts, entries

    def rate(self, q: Array, rates: Array) -> Array:
        changes = self.forms.rate(q, rates)
        (_, a, b), (linear, da, db) = map(self.split, (self.forms.value(q), changes))
        return linear + (a * db + b * da) @ self.sums.T

    def pull(self, q: Array, forces: Array) -> Array:
        (_, a, b), shares = self.split(self.forms.value(q)), forces @ self.sums
        return self.forms.pull(q, np.concatenate([forces, b * shares, a * shares], axis=-1))

    @cached_property
    def _table(self) -> tuple[Indices, Array] | None:
        """The Jacobian as one matrix on products of two features, if that is small."""
        count, forms = len(self._is_angle), self.forms.matrix
        if count * len(self.sums) > _LARGEST_TABLE:
            return None
        linear, left, right = self.split(forms, -2)
        weights = np.einsum("et,ti,tj->ije", self.sums, left, right, optimize=True)
        weights[0] += linear.T
        weights += weights.swapaxes(0, 1)
        # Feature j changes with one coordinate, by plus or minus another feature.
        own, plain = np.arange(count), np.zeros(count, dtype=int)
        partners = np.concatenate([plain, 1 + 2 * count + own, 1 + count + own])
        i, j, row = np.nonzero(weights[:, 1:])
        pairs, which = np.unique(np.sort([i, partners[j]], axis=0), axis=1, return_inverse=True)
        table = np.zeros((pairs.shape[1], len(self.sums), count))
        np.add.at(
            table,
            (which.ravel(), row, j % count),
            np.where(j // count == 1, -1, 1) * weights[i, 1 + j, row],
        )
        return pairs, table.reshape(len(table), -1)

    def bias(self, q: Array, rates: Array) -> Array:
        if not self.sums.size:
            return self.forms.bias(q, rates)
        (_, a, b), (_, da, db), (linear, dda, ddb) = map(self.split, self.forms.jet(q, rates))
        return linear + (a * ddb + 2 * da * db + b * dda) @ self.sums.T

    @cached_property
    def incidence(self) -> Mask:
        sizes = sum(np.hsplit(np.abs(self.forms.matrix[:, 1:]), 3))
        linear, left, right = self.split(sizes, -2)
        return linear + self.sums @ (left + right) > 0

    def frequencies(self, q: Array) -> Array:
        return self._is_angle.astype(float)

    def series(self, q: Array, noise: Callable[..., Array], highest: int) -> Series:
        matrix = self.forms.matrix * (1 + noise(*self.forms.matrix.shape))
        steps, turns = np.zeros((2, highest + 1, *q.shape), dtype=complex)
        forms = np.zeros((highest + 1, *matrix.shape[:2]))
        turns[0], forms[0] = np.exp(1j * q), apply(matrix, features(q))

        def coefficient(order: int, step: Array) -> Array:
            steps[order] = 1j * order * step  # of the series i·s·q′, since (e^iq)′ = i q′ e^iq
            turn = turns[order] = (steps[1 : order + 1] * turns[order - 1 :: -1]).sum(0) / order
            forms[order] = apply(matrix[..., 1:], np.hstack([step, turn.real, turn.imag]))
            linear, left, right = self.split(forms[: order + 1])
            return linear[order] + (left * right[::-1]).sum(axis=0) @ self.sums.T

        return coefficient

    def part(self, rows: Indices) -> "Quadratic":
        return Quadratic([self.equations[row] for row in rows], self._is_angle)

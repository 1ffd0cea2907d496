"""Measures that need no symbols, because they are polynomials in a linkage's features.

The features of n coordinates are w = (1, q, cos q, sin q). A linear form is a row a of 1 + 3n
coefficients, with the value a · w. Every point of a linkage is a few of those, and every joint is
a quadratic form: a sum of products of two.

For x = c + P q + C cos q + S sin q, put W = C − iS and z = e^{iq}, entry by entry. Then

    x = c + P q + Re(W z),    ẋ = P q̇ + Re(W i q̇ z),    ẍ = P q̈ + Re(W (i q̈ − q̇²) z).

For η = l + Σ a b, whose l, a and b are linear, the product rule gives

    ∂η = ∂l + Σ (a ∂b + b ∂a),    η̈ = l̈ + Σ (a b̈ + 2 ȧ ḃ + b ä).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mechlib.model.arrays import Array, Indices, Mask, apply
from mechlib.model.interface import Closure, Measure, Series

Products = Sequence[tuple[Array, Array]]
"""A sum of products of two forms."""

_LARGEST_TABLE = 1000  # entries of a Jacobian; for more, a dense table is slower than its terms
_NOISE = 1e-15  # a coefficient below this share of its row's largest is left by rounding


def features(q: Array) -> Array:
    """Return w, (..., 1 + 3n)."""
    return np.concatenate([np.ones_like(q[..., :1]), q, np.cos(q), np.sin(q)], axis=-1)


@dataclass(frozen=True, eq=False)
class Polynomial:
    """One quadratic form, with the arithmetic in which joints write their equations."""

    linear: Array
    products: Products = ()

    @property
    def terms(self) -> Products:
        return [*self.products, (self.linear, np.eye(1, len(self.linear))[0])]

    def __add__(self, other: Any) -> "Polynomial":
        if isinstance(other, Polynomial):
            return Polynomial(self.linear + other.linear, [*self.products, *other.products])
        linear = self.linear.copy()
        linear[0] += other
        return Polynomial(linear, self.products)

    def __mul__(self, other: Any) -> "Polynomial":
        if isinstance(other, Polynomial):
            if self.products or other.products:
                raise TypeError("an equation may multiply only two things that move, and no third")
            return Polynomial(0 * self.linear, [(self.linear, other.linear)])
        if np.ndim(other):
            return NotImplemented  # NumPy then multiplies each entry of the vector
        return Polynomial(other * self.linear, [(other * a, b) for a, b in self.products])

    def __truediv__(self, number: float) -> "Polynomial":
        return Polynomial(self.linear / number, [(a / number, b) for a, b in self.products])

    def __neg__(self) -> "Polynomial":
        return self * -1

    def __sub__(self, other: Any) -> "Polynomial":
        return self + -other

    def __rsub__(self, other: Any) -> "Polynomial":
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__


class Linear(Measure):
    """x = matrix · w, for a (k, 1 + 3n) matrix."""

    def __init__(self, matrix: Array) -> None:
        noise = _NOISE * np.abs(matrix[:, 1:]).max(axis=1, keepdims=True)
        self.matrix = np.where(np.abs(matrix) > noise, matrix, 0)
        plain, cosines, sines = np.hsplit(self.matrix[:, 1:], 3)
        self._constant, self._plain = self.matrix[:, 0], plain.copy()  # c and P
        waves = cosines - 1j * sines  # W
        (turning,) = np.nonzero(waves.any(axis=0))
        # Only the span of coordinates that turn needs sines and cosines.
        self._turning = slice(turning[0], turning[-1] + 1) if len(turning) else slice(0)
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
        swing = turns * spin
        bias = (swing * spin @ self._waves.T).real
        return self._constant + self._combined(q, turns), self._combined(rates, swing), bias

    def pull(self, q: Array, forces: Array) -> Array:
        pulls = forces @ self._plain + 0 * q  # it has q's leading axes too, and its NaN
        pulls[..., self._turning] -= (forces @ self._waves * self._turns(q)).imag
        return pulls


class Quadratic(Closure):
    """The m equations η = l + Σ a b. `is_angle` marks the n coordinates."""

    def __init__(self, equations: Sequence[Products], is_angle: Mask) -> None:
        self.equations, self._is_angle = equations, is_angle
        linear, factors = np.zeros((len(equations), 1 + 3 * len(is_angle))), []
        for row, products in enumerate(equations):
            for first, second in products:
                if not first[1:].any():
                    linear[row] += first[0] * second
                elif not second[1:].any():
                    linear[row] += first * second[0]
                else:
                    factors.append((row, first, second))
        rows, left, right = zip(*factors, strict=True) if factors else ((), (), ())
        self.forms = Linear(np.vstack([linear, *left, *right]))
        """Each equation's l, then each product's a, then each one's b."""
        self.sums = (np.arange(len(equations))[:, None] == rows).astype(float)
        """Which equation holds which product, (m, products)."""

    def split(self, forms: Any, axis: int = -1) -> list[Any]:
        """Split anything that is listed like `forms` into its three parts."""
        count, products = self.sums.shape
        parts = slice(count), slice(count, count + products), slice(count + products, None)
        after = [slice(None)] * (-1 - axis)
        return [forms[(..., part, *after)] for part in parts]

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
        w = features(q)
        forms = w @ self.forms.matrix.T
        if self._table is None:
            jacobian = self._sparse_jacobian(q, w, forms)
        else:
            (first, second), table = self._table
            jacobian = (w[..., first] * w[..., second]) @ table
        return self.combine(forms), jacobian.reshape(*q.shape[:-1], len(self.sums), q.shape[-1])

    def _sparse_jacobian(self, q: Array, w: Array, forms: Array) -> Array:
        """Return ∂η/∂q flattened, (..., m n), as the sum of its `_terms`."""
        partners, changing, weights, starts, entries = self._terms
        count = q.shape[-1]
        factors = np.concatenate([forms, w[..., :1]], axis=-1)
        cosines, sines = w[..., -2 * count : -count], w[..., -count:]
        slopes = np.concatenate([1 + 0 * q, -sines, cosines], axis=-1)  # NaN where q is
        jacobian = np.zeros((*q.shape[:-1], len(self.sums) * count))
        terms = weights * factors[..., partners] * slopes[..., changing]
        jacobian[..., entries] = np.add.reduceat(terms, starts, axis=-1)
        return jacobian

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
        """A small Jacobian as one matrix on products of two features, with those pairs.

        Each equation is η = ½ Σ Hᵢⱼ wᵢ wⱼ for a symmetric H, so ∂η = Σ Hᵢⱼ wᵢ ∂wⱼ.
        """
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
        """With z = e^{iq}, z′ = i q′ z gives the coefficients k zₖ = Σ i j qⱼ zₖ₋ⱼ."""
        matrix = self.forms.matrix * (1 + noise(*self.forms.matrix.shape))
        steps, turns = np.zeros((2, highest + 1, *q.shape), dtype=complex)
        forms = np.zeros((highest + 1, *matrix.shape[:2]))
        turns[0], forms[0] = np.exp(1j * q), apply(matrix, features(q))

        def coefficient(order: int, step: Array) -> Array:
            steps[order] = 1j * order * step
            turn = turns[order] = (steps[1 : order + 1] * turns[order - 1 :: -1]).sum(0) / order
            forms[order] = apply(matrix[..., 1:], np.hstack([step, turn.real, turn.imag]))
            linear, left, right = self.split(forms[: order + 1])
            return linear[order] + (left * right[::-1]).sum(axis=0) @ self.sums.T

        return coefficient

    def part(self, rows: Indices) -> "Quadratic":
        return Quadratic([self.equations[row] for row in rows], self._is_angle)

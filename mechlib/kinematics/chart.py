"""A choice of driven coordinates, with the local solves that give all the others from them."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from mechlib.model.arrays import Array, Indices, Mask, apply, show, solve
from mechlib.model.expressions import names
from mechlib.model.scaling import Scaled

CLOSURE_TOLERANCE = 1e-10
"""Largest scaled residual of any pose that the library returns."""

SINGULAR_TOLERANCE = 1e-8
"""A scaled Jacobian whose least singular value is below this has lost rank."""

_NEWTON_ITERATIONS = 10
_FAR = 32


def solved_together(incidence: Any) -> list[tuple[Indices, Indices]]:
    """Split a square system into its smallest groups, from which row holds which unknown."""
    holds = scipy.sparse.csr_array(incidence)
    columns = scipy.sparse.csgraph.maximum_bipartite_matching(holds, perm_type="column")
    count, labels = scipy.sparse.csgraph.connected_components(
        holds[:, columns], connection="strong"
    )
    members = [np.flatnonzero(labels == label) for label in range(count)]
    return [(rows, np.sort(columns[rows])) for rows in members]


class Chart:
    """The configuration q as a function of its driven part u."""

    def __init__(self, scaled: Scaled, driven: Sequence[int]) -> None:
        self.scaled = scaled
        self.units = scaled.coordinate_units
        self.driven = np.array(driven)
        self.free = np.setdiff1d(np.arange(len(self.units)), self.driven)
        self.free_axes = np.eye(len(self.units))[:, self.free]
        self.growth = np.ones(len(self.units))
        """How many times its first unit each coordinate's unit is."""

    def near(self, q: Array) -> "Chart":
        """Return this chart, with larger units for the free lengths that have gone far at q.

        A point that runs to infinity is then followed in a number of steps that ends.
        """
        first_units = self.units / self.growth
        far = np.abs(q - self.scaled.home) / first_units * ~self.scaled.is_angle
        far[self.driven] = 0
        growth = np.where(far > _FAR, 2 ** np.floor(np.log2(np.maximum(far, 1))), 1)
        if (growth == self.growth).all():
            return self
        chart = copy.copy(self)
        chart.growth, chart.units = growth, first_units * growth
        chart.scaled = replace(self.scaled, coordinate_units=chart.units)
        return chart

    def describe(self, inputs: Array) -> str:
        """Name values of the driven coordinates, for an error message."""
        symbols = [self.scaled.loops.coordinates[index] for index in self.driven]
        return f"{names(symbols)} = {show(inputs)}"

    def block(self, q: Array) -> Array:
        """Return the scaled Jacobian's columns for the free coordinates, (..., m, m)."""
        return self.scaled.jacobian(q)[..., self.free]

    def close(self, guess: Array, axes: Array | None = None) -> tuple[Array, Mask]:
        """Close the loops by Newton's method; return the poses and which of them converged.

        Only the free coordinates move, or else the m scaled directions in `axes`, (n, m).
        """
        axes = self.free_axes if axes is None else axes
        q = guess.copy()
        with np.errstate(all="ignore"):
            for _ in range(_NEWTON_ITERATIONS):
                residual = self.scaled.residual(q)[..., None]
                step = solve(self.scaled.jacobian(q) @ axes, residual)[..., 0]
                q -= step @ axes.T * self.units
                size = np.abs(step).max(axis=-1)
                if not (size > 1e-9).any():
                    break
            return q, (size < 1e-7) & (self.scaled.gap(q) <= CLOSURE_TOLERANCE)

    def slope(self, q: Array) -> Array:
        """Return dq/du from Φ dq = 0, (..., n, d)."""
        jacobian = self.scaled.jacobian(q)
        slope = np.empty((*q.shape, len(self.driven)))
        slope[..., self.driven, :] = np.eye(len(self.driven))
        slope[..., self.free, :] = -solve(jacobian[..., self.free], jacobian[..., self.driven])
        return slope * (self.units[:, None] / self.units[self.driven])

    def bend(self, q: Array, rates: Array) -> Array:
        """Return q̈ when ü = 0, from Φ q̈ + Φ̇ q̇ = 0. `rates` is the whole q̇, (..., n)."""
        bias = self.scaled.loops.bias(q, rates) / self.scaled.equation_units
        return -apply(self.free_axes, solve(self.block(q), bias[..., None])[..., 0]) * self.units

    @cached_property
    def groups(self) -> list[tuple[Indices, Indices]]:
        """The smallest sets of equations that must be solved together, each with its unknowns."""
        loops = self.scaled.loops
        incidence = loops.symbolic.incidence(tuple(loops.coordinates[i] for i in self.free))
        return [(rows, self.free[own]) for rows, own in solved_together(incidence)]

    @cached_property
    def same_group(self) -> Mask:
        """Which pairs of free coordinates lie in one group, (m, m)."""
        members = np.array([np.isin(self.free, own) for _, own in self.groups])
        return members.T @ members

    def mode(self, q: Array) -> Array:
        """Return the sign of each group's determinant, (..., groups).

        A sign flips only at a singularity, so the signs label the assembly mode.
        """
        jacobian = self.scaled.jacobian(q)
        with np.errstate(invalid="ignore"):
            signs = [np.linalg.det(jacobian[..., rows[:, None], own]) for rows, own in self.groups]
        return np.sign(np.stack(signs, axis=-1))

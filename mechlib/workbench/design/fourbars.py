"""Many trial four-bars at once, in the form in which a search varies them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mechlib.model.arrays import Array, Complex

# The columns of `FourBars.sizes`.
PLACING = [0, 1, 2, 3, 4, 5]
SHAPE = [6, 7, 8]
START = 9
OFFSET = 10
_COLUMNS = 11

_LEAST_GAP = 1e-9  # rad, between the crank's angles at two targets, so that their order is strict
_CRANK_ROCKERS = 0.8  # their share of the random shapes; the others are double-cranks


@dataclass(frozen=True)
class FourBars:
    """Four-bars A-B-C-D, whose coupler's point is at P = z₀ + z₁ exp(iθ) + z₂ exp(iφ).

    θ and φ are the angles of the crank and the coupler from the line AD. The complex z₀ is A, z₁
    is the crank when it lies along AD, and z₂ leads from B to P. With the rocker's angle ψ,
    and AD, BC and DC as multiples d, b and c of AB, the loop closes if

        exp(iθ) + b exp(iφ) = d + c exp(iψ).

    There are S trials, with N targets. A shape (..., n) may have further axes before S.
    """

    sizes: Array
    """(..., 11): z₀, z₁ and z₂; the logarithms of AD, BC and DC over AB; the θ from which the
    `turns` count; and an angle that a task may add to the output's."""
    side: Array
    """(..., 1): 1 if C is left of the line from B to D, and otherwise −1."""
    turns: Array
    """(..., N): the crank's turn at each target."""

    @classmethod
    def from_shape(cls, shape: Any, side: Any, start: Any, turns: Array) -> "FourBars":
        """Return four-bars with a unit crank at the origin. `shape` holds d, b and c, (3, S)."""
        sizes = np.zeros((len(turns), _COLUMNS))
        sizes[:, 2] = 1  # the real part of z₁
        sizes[:, SHAPE] = np.log(np.transpose(shape))
        sizes[:, START] = start
        return cls(sizes, np.reshape(side, (-1, 1)).astype(float), turns)

    def __len__(self) -> int:
        return len(self.sizes)

    def __getitem__(self, rows: Any) -> "FourBars":
        return FourBars(self.sizes[rows], self.side[rows], self.turns[rows])

    def __add__(self, other: "FourBars") -> "FourBars":
        return FourBars(
            np.vstack([self.sizes, other.sizes]),
            np.vstack([self.side, other.side]),
            np.vstack([self.turns, other.turns]),
        )

    def placed(self, *placing: Any) -> "FourBars":
        """Return the same shapes with another z₀, z₁ and z₂, each (S, 1)."""
        columns = np.hstack(placing).astype(complex).view(float)
        return replace(self, sizes=np.hstack([columns, self.sizes[:, len(PLACING) :]]))

    @cached_property
    def placing(self) -> list[Complex]:
        """z₀, z₁ and z₂, each (..., 1)."""
        return [self.sizes[..., [i]] + 1j * self.sizes[..., [i + 1]] for i in (0, 2, 4)]

    @cached_property
    def shape(self) -> list[Array]:
        """AD, BC and DC over AB, each (..., 1)."""
        return [np.exp(self.sizes[..., [column]]) for column in SHAPE]

    @cached_property
    def crank(self) -> Complex:
        """exp(iθ), (..., N)."""
        return np.exp(1j * self.sizes[..., [START]]) * np.exp(1j * self.turns)

    @cached_property
    def coupler(self) -> Complex:
        """exp(iφ), (..., N). Where the loop cannot close, C lies on the line BD.

        The diagonal from B to D is e = d − exp(iθ), and the coupler is turned from it by ±β. The
        cosine rule gives |e| cos β = (b² − c² + |e|²) / 2b.
        """
        ground, coupler, rocker = self.shape
        diagonal = ground - self.crank
        square = diagonal.real**2 + diagonal.imag**2
        along = (coupler**2 - rocker**2 + square) / (2 * coupler)
        across = self.side * np.sqrt(np.maximum(square - along**2, 0))
        return diagonal * (along / square + 1j * (across / square))

    @property
    def rocker(self) -> Complex:
        """exp(iψ), (..., N)."""
        ground, coupler, rocker = self.shape
        return (self.crank + coupler * self.coupler - ground) / rocker

    @property
    def point(self) -> Complex:
        """P, (..., N)."""
        pivot, crank, arm = self.placing
        return pivot + crank * self.crank + arm * self.coupler

    @property
    def pivots(self) -> Complex:
        """A and D, (..., 2)."""
        return self.placing[0] + self.placing[1] * self.shape[0] * [0, 1]

    @property
    def joints(self) -> Complex:
        """A, B, C, D and P at the first target, (S, 5)."""
        first = replace(self, turns=self.turns[:, :1])
        a, d = self.pivots.T[..., None]
        scale = self.placing[1]
        b = a + scale * first.crank
        c = d + scale * self.shape[2] * first.rocker
        return np.hstack([a, b, c, d, first.point])

    @property
    def lengths(self) -> Array:
        """AB, AD, BC, DC, BP and CP, (..., 6)."""
        _, crank, arm = self.placing
        sides = [crank, *(crank * each for each in self.shape), arm, arm - crank * self.shape[1]]
        return np.abs(np.concatenate(sides, axis=-1))

    def transmission_cosines(self, full_turn: bool) -> Array:
        """Return the cosine at C where BD is shortest, and minus that where it is longest.

        They are for a full turn, or from the least turn to the greatest, (..., 2). The angle μ at
        C has cos μ = (b² + c² − BD²) / 2bc, with BD² = 1 + d² − 2d cos θ. Above 1 the loop jams.
        """
        ground, coupler, rocker = self.shape
        cosines = np.array([1.0, -1.0])  # the greatest and the least cos θ
        if not full_turn:
            ends = self.sizes[..., [START]] + np.sort(self.turns)[..., [0, -1]]
            # The stroke holds θ = 0, or π, if its ends count different whole turns from there.
            laps = (ends[..., None] - [0, np.pi]) // math.tau
            passes = np.diff(laps, axis=-2)[..., 0, :] > 0
            cosines = np.where(passes, cosines, np.sort(np.cos(ends))[..., ::-1])
        square = 1 + ground**2 - 2 * ground * cosines
        return (coupler**2 + rocker**2 - square) / (2 * coupler * rocker) * [1, -1]

    def cognates(self) -> "FourBars":
        """Return the other four-bars that trace the same curves with the same timing (Roberts).

        The loop's equation stays true if b and c change places, with −exp(iψ) as the coupler's
        direction. Solving it for exp(iφ) puts P in that four-bar's terms:

            P = (z₀ + z₂ d/b) + (z₁ − z₂/b) exp(iθ) + (−z₂ c/b) (−exp(iψ)).
        """
        pivot, crank, arm = self.placing
        ground, coupler, rocker = self.shape
        _, b, c = SHAPE
        sizes = self.sizes.copy()
        sizes[:, [b, c]] = sizes[:, [c, b]]
        share = arm / coupler
        return FourBars(sizes, -self.side, self.turns).placed(
            pivot + share * ground, crank - share, -share * rocker
        )


def random_cranks(rng: np.random.Generator, turns: Array) -> FourBars:
    """Return crank-rockers and double-cranks of many shapes, one for each row of `turns`."""
    kind, size, lean, reach, start, side = rng.random((6, len(turns)))
    ground = np.where(kind < _CRANK_ROCKERS, 1.05 + 6 * size**1.5, 0.1 + 0.85 * size)
    # Grashof's condition: the crank turns fully if |b − c| < |d − 1| and b + c > d + 1.
    difference = 0.98 * (2 * lean - 1) * (ground - 1)
    total = (ground + 1) * (1.01 + 1.5 * reach**2)
    shape = ground, (total + difference) / 2, (total - difference) / 2
    return FourBars.from_shape(shape, np.where(side < 0.5, 1, -1), math.tau * start, turns)


def in_order(turns: Array, like: Array) -> Array:
    """Return nearby turns that go one way, as those `like` them do, and at most once round.

    Both are (S, N). A row is made monotonic as the mean of its running maximum from the first
    target and its running minimum from the last, which leaves a monotonic row as it is.
    """
    way = np.where(like[:, -1:] < like[:, :1], -1, 1)
    gaps = _LEAST_GAP * np.arange(turns.shape[1])
    rising = way * turns - gaps
    above = np.maximum.accumulate(rising, axis=1)
    below = np.minimum.accumulate(rising[:, ::-1], axis=1)[:, ::-1]
    rising = (above + below) / 2
    middle = (rising[:, :1] + rising[:, -1:]) / 2
    half = math.pi - gaps[-1]
    return way * (np.clip(rising, middle - half, middle + half) + gaps)

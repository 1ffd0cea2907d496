"""Peaks and integrals of curves, from samples that are added until those figures converge.

The range is cut into panels of five evenly spaced samples f₀ … f₄, as in adaptive Simpson
quadrature. A panel is halved while it may hide a new extreme of some curve, or spoils an integral.
For a panel of width w:

    integral ≈ w (7 f₀ + 32 f₁ + 12 f₂ + 32 f₃ + 7 f₄) / 90      Boole's rule
    its error ≲ w |f₀ − 4 f₁ + 6 f₂ − 4 f₃ + f₄| / 12            Simpson's rule, whole less halved
    peak ≲ max fᵢ + max |fᵢ₋₁ − 2 fᵢ + fᵢ₊₁| / 4                 twice a parabola's overshoot

SciPy's quadratures seek no peaks and pass no NaN, and cannot share samples with a search that does.
"""

from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import polynomial

from mechlib.model.arrays import Array, Mask, leading_count

ACCURACY = 1e-3
"""A figure that is not known to this share has not converged."""
PEAK = 2e-4
"""The share to which an extreme is sought."""
SHARP_PEAK = 1e-8
"""The same where its place is wanted too, which is known only to the root of this."""

_INTEGRAL = 3e-5  # of ∫|f|, by Simpson's estimate; Boole's rule, which we use, is far better
_MOST_HALVINGS = 12  # a peak narrower than 1/4096 of a first panel counts as a pole
_HALVING_GAIN = 16  # one halving divides the error of Simpson's rule by about this much
_MOST_VALUES = 30_000_000  # 240 MB
_SLOW_BEND = 20  # a curve whose steps are this many times their change does not turn in the panel
_SPIKE = 0.1  # of its height; a curve that bends so much in one step is not yet resolved
_TIE = 1e-7  # peaks this close are equal, such as the two of a symmetric machine
_LEVEL = 1e-5  # of a tie; values this close differ only by rounding
_MIDDLE_PERCENTILES = (10, 90)  # unlike the range, their spread stays finite beside a pole
_SEARCH_INTERVALS = 16  # of `first_place`, in each round
_SEARCH_ROUNDS = 5  # 16⁵ is about a million

_NODES = np.linspace(0, 1, 5)
_BOOLE = np.array([7, 32, 12, 32, 7]) / 90
_SIMPSON_CHANGE = np.array([-1, 4, -6, 4, -1]) / 12  # two parabolas' area less one's
_PARTIAL_AREAS = polynomial.polyval(
    np.linspace(0, 1, 65)[1:], polynomial.polyint(np.linalg.inv(polynomial.polyvander(_NODES, 4)))
)
"""The area under a unit panel's quartic up to 64 places, for each sample: (5, 64)."""

Table = Mapping[Any, Array]


class Goal(NamedTuple):
    """What is wanted of one curve. The ends of every stretch of NaN in it are always located."""

    peak: float = np.inf
    """The share to which its least and greatest values are sought."""
    noise: float = 0.0
    """A size below which its changes are only rounding."""
    is_integrated: bool = False
    step: float = np.inf
    """The most that it may change from one sample to the next."""


class Extreme(NamedTuple):
    value: float
    """NaN if it does not converge."""
    place: float
    """The first place at which it is reached."""


def sample_places(edges: Array) -> Array:
    """Return the first samples for panels between rising `edges`: (P + 1,) → (4 P + 1,)."""
    return np.append(edges[:-1, None] + np.diff(edges)[:, None] * _NODES[:-1], edges[-1])


class Curves:
    """Curves over one range, sampled until each meets its `Goal`.

    Args:
        evaluate: Returns each curve's values, by its key, at (N,) rising places.
        edges: Rising places that include both ends and every known corner.
        first: The values at ``sample_places(edges)``.
        goals: For the curves that need one.
    """

    def __init__(
        self,
        evaluate: Callable[[Array], Table],
        edges: Array,
        first: Table,
        goals: Mapping[Any, Goal],
    ) -> None:
        self._columns = {key: column for column, key in enumerate(first)}
        wanted = [goals.get(key, Goal()) for key in first]
        self._shares = np.array([goal.peak for goal in wanted], dtype=float)
        self._noise = np.array([goal.noise for goal in wanted], dtype=float)
        self._is_integrated = np.array([goal.is_integrated for goal in wanted], dtype=bool)
        self._steps = np.array([goal.step for goal in wanted], dtype=float)
        values = self._stacked(first)
        rows = 4 * np.arange(len(edges) - 1)[:, None] + np.arange(5)
        self._places = sample_places(edges)[rows]  # (panels, 5)
        self._values = values[rows]  # (panels, 5, curves)
        self._halvings = np.zeros(len(rows), dtype=int)
        middle = np.percentile(np.nan_to_num(values), _MIDDLE_PERCENTILES, axis=0)
        self._spread = np.ptp(middle, axis=0)
        self._is_cut_short = False
        self._refine(evaluate)

    @property
    def places(self) -> Array:
        """Where the curves were sampled, (N,)."""
        return _joined(self._places)

    def __getitem__(self, key: Hashable) -> Array:
        """Return one curve at the `places`."""
        return _joined(self._panels(key))

    def greatest(self, key: Hashable) -> Extreme:
        return self._extreme(key, 1)

    def least(self, key: Hashable) -> Extreme:
        return self._extreme(key, -1)

    def summit(self, values: Array, slack: float) -> float:
        """Return the place of the first peak that is within `slack` of the greatest of `values`."""
        is_top = values >= np.fmax.reduce(values) - slack
        first = int(is_top.argmax())
        run = values[first : first + leading_count(is_top[first:])]
        # Rounding must not choose the place on a plateau, or on a curve that is level throughout.
        rounding = slack if is_top[~np.isnan(values)].all() else _LEVEL * slack
        return float(self.places[first + (run >= run.max() - rounding).argmax()])

    def first_pole(self, key: Hashable) -> float:
        """Return the first place at which a curve was found to grow without bound, or else NaN."""
        poles = self.places[self._poles(self._columns[key], 1)]
        return float(poles[0]) if len(poles) else np.nan

    def known_panels(self, key: Hashable) -> Mask:
        """Return the panels in which a curve has no NaN."""
        return np.isfinite(self._panels(key).sum(axis=1))

    @property
    def widths(self) -> Array:
        """Of the panels."""
        return self._places[:, -1] - self._places[:, 0]

    def areas(self, key: Hashable) -> Array:
        """Return a curve's integral over each panel."""
        return self.widths * (self._panels(key) @ _BOOLE)

    def rises(self, key: Hashable) -> Array:
        """Return a curve's change over each panel."""
        return self._panels(key)[:, -1] - self._panels(key)[:, 0]

    def has_integral(self, key: Hashable) -> bool:
        """Say whether the sum of a curve's known `areas` has converged."""
        errors, size, noise = self._quadrature(self._columns[key])
        return bool(errors.sum() <= ACCURACY * size + noise)

    def swing(self, key: Hashable, level: float) -> float:
        """Return the range of the running integral of a curve less `level`."""
        within = self.widths[:, None] * ((self._panels(key) - level) @ _PARTIAL_AREAS)
        before = np.cumsum(within[:, -1]) - within[:, -1]
        return float(np.ptp(np.append(0, before[:, None] + within)))

    def _panels(self, key: Hashable) -> Array:
        return self._values[..., self._columns[key]]

    def _stacked(self, table: Table) -> Array:
        values = np.column_stack([table[key] for key in self._columns])
        return np.where(np.isfinite(values), values, np.nan)

    def _extreme(self, key: Hashable, sign: int) -> Extreme:
        column = self._columns[key]
        values = sign * self[key]
        best = np.fmax.reduce(values)
        if np.isnan(best):
            return Extreme(np.nan, np.nan)
        is_unknown = self._poles(column, sign)[np.nanargmax(values)]
        if self._is_cut_short:
            is_unknown |= self._may_hide_peak([column], sign, ACCURACY).any()
        place = self.summit(values, _TIE * abs(best) + self._noise[column])
        return Extreme(np.nan if is_unknown else float(sign * best), place)

    def _poles(self, column: int, sign: int) -> Mask:
        """Mark the finest samples that still stand out. Beside a jump, one side would be level."""
        values = sign * _joined(self._values[..., column])
        is_finest = np.repeat(self._halvings == _MOST_HALVINGS, 4)
        is_finest = np.append(is_finest, False) | np.append(False, is_finest)
        if not is_finest.any():
            return is_finest
        # The next sample may mirror this one across the pole. A side that has NaN says nothing.
        sides = sliding_window_view(np.pad(values, 3, constant_values=np.nan), 3).min(axis=1)
        before, after = sides[:-4], sides[4:]
        allowed = ACCURACY * np.fmax(np.abs(values), self._spread[column])
        return is_finest & (values - np.fmax(before, after) > allowed + self._noise[column])

    def _refine(self, evaluate: Callable[[Array], Table]) -> None:
        while True:
            coarse = self._coarse_panels() & (self._halvings < _MOST_HALVINGS)
            if not coarse.any():
                return
            if self._values.size + coarse.sum() * self._values[0].size > _MOST_VALUES:
                self._is_cut_short = True
                return
            self._halve(coarse, evaluate)

    def _coarse_panels(self) -> Mask:
        """Return the panels that hold an end of NaN, a long step, a peak or too large an error."""
        values = self._values
        is_known = np.isfinite(values)
        coarse = (is_known.any(axis=1) != is_known.all(axis=1)).any(axis=1)
        stepped = np.isfinite(self._steps)
        coarse |= (np.abs(np.diff(values[..., stepped], axis=1)) > self._steps[stepped]).any((1, 2))
        sought = np.flatnonzero(np.isfinite(self._shares)).tolist()
        for sign in (1, -1):
            coarse |= self._may_hide_peak(sought, sign, self._shares[sought])
        for column in np.flatnonzero(self._is_integrated).tolist():
            errors, size, noise = self._quadrature(column)
            errors[self._halvings == _MOST_HALVINGS] = 0
            if errors.sum() > _INTEGRAL * size + noise:
                coarse |= errors > errors.max() / _HALVING_GAIN
        return coarse

    def _may_hide_peak(self, columns: list[int], sign: int, share: Array | float) -> Mask:
        """Return the panels between whose samples some curve may rise above all of its own."""
        values = sign * self._values[..., columns]
        tops = np.fmax.reduce(values, axis=1)
        steps = np.diff(values, axis=1)
        bends = np.fmax.reduce(np.abs(np.diff(steps, axis=1)), axis=1)
        sizes = np.sort(np.nan_to_num(np.abs(steps)), axis=1)
        # A parabola overshoots by an eighth of its bend. Beside a jump, the next step bounds it.
        may_turn = sizes[:, 0] <= _SLOW_BEND * bends
        hidden = np.where(may_turn, np.minimum(bends / 4, sizes[:, -2]), 0)
        best = np.fmax.reduce(tops, axis=0)
        extent = best - np.fmin.reduce(values, axis=(0, 1))
        scale = np.maximum(self._spread[columns], np.minimum(np.abs(best), extent))
        may_hide = tops + hidden > best + share * scale + self._noise[columns]
        # Any spike may be a pole, however low its samples are beside those of another.
        is_spike = (bends > _SPIKE * tops + self._noise[columns]) & (tops > self._spread[columns])
        return (may_hide | (is_spike & (share <= SHARP_PEAK))).any(axis=1)

    def _quadrature(self, column: int) -> tuple[Array, float, float]:
        """Return each panel's error, the integral of the curve's size, and that of its noise."""
        values = self._values[..., column]
        widths = self.widths
        errors = np.nan_to_num(widths * np.abs(values @ _SIMPSON_CHANGE))
        size = np.nansum(widths * (np.abs(values) @ _BOOLE))
        return errors, size, self._noise[column] * widths.sum()

    def _halve(self, coarse: Mask, evaluate: Callable[[Array], Table]) -> None:
        middles = (self._places[coarse, 1:] + self._places[coarse, :-1]) / 2
        added = self._stacked(evaluate(middles.ravel())).reshape(*middles.shape, -1)
        self._places = _split(self._places, coarse, middles)
        self._values = _split(self._values, coarse, added)
        self._halvings = np.repeat(
            np.where(coarse, self._halvings + 1, self._halvings), np.where(coarse, 2, 1)
        )


def _split(panels: Array, coarse: Mask, added: Array) -> Array:
    """Replace each coarse panel by its halves, with the four `added` samples between its own."""
    nine = np.insert(panels[coarse], [1, 2, 3, 4], added, axis=1)
    result = np.repeat(panels, np.where(coarse, 2, 1), axis=0)
    firsts = np.flatnonzero(coarse) + np.arange(coarse.sum())
    result[firsts], result[firsts + 1] = nine[:, :5], nine[:, 4:]
    return result


def _joined(panels: Array) -> Array:
    return np.append(panels[:, :-1], panels[-1, -1])


def first_place(holds: Callable[[Array], Mask], low: float, high: float) -> float:
    """Locate, to a millionth of the gap, where what is false at `low` becomes true by `high`."""
    # Bisection, many places at a time. SciPy's takes one at a time, and a number, not a verdict.
    for _ in range(_SEARCH_ROUNDS):
        places = np.linspace(low, high, _SEARCH_INTERVALS + 1)
        row = leading_count(np.logical_not(holds(places[1:-1])))
        low, high = places[row : row + 2]
    return float(high)

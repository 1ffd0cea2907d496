"""A load's size against the first drive."""

from math import tau

import numpy as np

from mechlib.model.arrays import Array
from mechlib.tolerances import NEGLIGIBLE

_EDGE = 1e-7  # of a radian, or of the table's largest length


class Schedule:
    """Straight lines through the rows (place, values…), and zero outside them.

    For a rotary drive it repeats after as many whole turns as it spans. It falls to zero within a
    very short edge, and not at once, so that a machine can come to rest against it.
    """

    def __init__(self, rows: Array, is_rotary: bool) -> None:
        places, self._values = rows[:, 0], np.pad(rows[:, 1:], [(1, 1), (0, 0)])
        edge = _EDGE * (1 if is_rotary else np.abs(places).max())
        self._places = np.concatenate([places[:1] - edge, places, places[-1:] + edge])
        span = places[-1] - places[0]
        self.turns = max(int(np.ceil(span / tau - NEGLIGIBLE)), 1)
        """After which it repeats, if the drive is rotary."""
        self._period = tau * self.turns if is_rotary else None
        if self._period and span + 2 * edge > self._period:
            # The ends meet, so the edge joins them.
            self._values[0] = rows[-1, 1:]
            self._places, self._values = self._places[:-1], self._values[:-1]

    def __call__(self, place: Array) -> Array:
        """Return the values at (...) places, (..., k)."""
        if self._period:
            place = self._places[0] + (place - self._places[0]) % self._period
        return np.stack([np.interp(place, self._places, each) for each in self._values.T], axis=-1)

    def edges(self, low: float, high: float) -> Array:
        """Return the corners from `low` to `high`."""
        places = self._places
        if self._period:
            first, last = np.floor((np.array([low, high]) - places[0]) / self._period)
            places = np.add.outer(self._period * np.arange(first, last + 1), places).ravel()
        return places[(low <= places) & (places <= high)]

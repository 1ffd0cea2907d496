"""One turn of a dyad chain's crank, surveyed once so that any sweep can use the closed forms."""

import numpy as np
import scipy

from mechlib.linkage.dyads import DyadChain, Points
from mechlib.model.arrays import Array

TURN = 2 * np.pi

_SAMPLES = 2048
_TOUCHING = 1e-9


class Cycle:
    """The limits in a turn, and each link's unwound angle through it."""

    def __init__(self, chain: DyadChain, pose: Array) -> None:
        self.chain, self.start = chain, pose[0]
        self._grid = self.start + np.linspace(0, TURN, _SAMPLES + 1)
        margins = np.empty((len(chain.dyads), len(self._grid)))
        points = chain.positions(self._grid, margins)
        unwound = np.unwrap(np.angle(chain.turns(points)), axis=0)
        self._angles = unwound - unwound[0] + pose
        extremes = self._extremes(margins)
        heights = np.array([self._margin(at, dyad) for at, dyad in extremes])
        self.has_change_point = bool((np.abs(heights) < _TOUCHING).any())
        """If so, a dyad changes its side there, and only continuation can tell which way."""
        places = np.unique(np.append(self._grid, [at for at, _ in extremes]))
        inside = self._margins(places).min(axis=0) > 0
        self.limits = [
            scipy.optimize.brentq(self._margin, places[i], places[i + 1], xtol=1e-15)
            for i in np.flatnonzero(inside[1:] != inside[:-1])
        ]

    def _margins(self, inputs: Array) -> Array:
        margins = np.empty((len(self.chain.dyads), len(inputs)))
        self.chain.positions(inputs, margins)
        return margins

    def _margin(self, at: float, dyad: int | None = None) -> float:
        margins = self._margins(np.array([at]))[:, 0]
        return float(margins.min() if dyad is None else margins[dyad])

    def _extremes(self, margins: Array) -> list[tuple[float, int]]:
        """Refine each dip toward zero that might reach it between two samples."""
        found, step = [], TURN / _SAMPLES
        for dyad, margin in enumerate(margins[:, :-1]):
            size = np.abs(margin)
            before, after = np.roll(size, 1), np.roll(size, -1)
            steady = np.roll(margin, 1) * np.roll(margin, -1) > 0
            dips = steady & (size <= before) & (size < after) & (size < before + after - size)
            for index in np.flatnonzero(
                dips & (size < 2 * (before + after - 2 * size) + _TOUCHING)
            ):
                centre, sign = self._grid[index], np.sign(margin[index - 1])
                best = scipy.optimize.minimize_scalar(
                    lambda shift, at, row, sign: sign * self._margin(at + shift, row),
                    args=(centre, dyad, sign),
                    bounds=(-step, step),
                    options={"xatol": 1e-12},
                )
                found.append((self.start + (centre + best.x - self.start) % TURN, dyad))
        return found

    def angles(self, inputs: Array, points: Points) -> Array:
        """Return q, (N, n), continuous in the input however far apart the samples are."""
        turns, within = np.divmod(inputs - self.start, TURN)
        rough = self._angles[np.rint(within / TURN * _SAMPLES).astype(int)]
        rough += np.outer(turns, self._angles[-1] - self._angles[0])
        q = np.angle(self.chain.turns(points))
        q += TURN * np.round((rough - q) / TURN)
        q[:, 0] = inputs
        return q

    def limits_met(self, inputs: Array) -> list[tuple[float, float]]:
        """Return the fractional sample and the input of each limit on a path, in order."""
        met = []
        for limit in self.limits:
            laps = (inputs - limit) / TURN
            laps = np.where(np.abs(laps - np.round(laps)) < 1e-13, np.round(laps), laps)
            lower, upper = np.minimum(laps[:-1], laps[1:]), np.maximum(laps[:-1], laps[1:])
            for leg in np.flatnonzero(np.floor(lower) + 1 < upper):
                for lap in np.arange(np.floor(lower[leg]) + 1, upper[leg]):
                    share = (lap - laps[leg]) / (laps[leg + 1] - laps[leg])
                    met.append((float(leg + share), float(limit + lap * TURN)))
            arrives = (laps % 1 == 0) & np.append(True, laps[1:] != laps[:-1])
            met += [(float(row), float(inputs[row])) for row in np.flatnonzero(arrives)]
        return sorted(met)

"""With several gained freedoms: the smallest loop gap at each distance from the pose.

No single series decides this case, because branches may cross, touch or form a cusp. But any
branch through the pose pierces every small sphere around it.
"""

import numpy as np

from mechlib.errors import MechanismError
from mechlib.kinematics.assembly import damped_step
from mechlib.model.arrays import Array, show, solve
from mechlib.model.scaling import Scaled

_RADII = 0.9 * 0.62 ** np.arange(14, -1, -1)
_ITERATIONS = 70
_ROUNDING = 2e-14


class _Reduced:
    """The locked equations with their regular part solved: k gaps in k gained coordinates."""

    def __init__(self, scaled: Scaled, q: Array, nullity: int) -> None:
        self.scaled, self.q = scaled, q
        self.left, self.values, self.right = np.linalg.svd(scaled.passive_jacobian(q))
        self.rank = len(self.values) - nullity
        drives = len(q) - len(self.values)
        self.axes = np.pad(self.right, [(0, 0), (drives, 0)]) * scaled.coordinate_units

    def evaluate(self, places: Array) -> tuple[Array, Array, Array]:
        """Settle (N, m) places in the basis `right`; return them, the gaps and their Jacobian."""
        rank, places = self.rank, places.copy()
        for _ in range(8):
            q = self.q + places @ self.axes
            residual = self.scaled.residual(q) @ self.left
            jacobian = self.left.T @ self.scaled.passive_jacobian(q) @ self.right.T
            regular = np.concatenate([residual[:, :rank, None], jacobian[:, :rank, rank:]], axis=2)
            response = solve(jacobian[:, :rank, :rank], regular)
            places[:, :rank] -= response[..., 0]
            settled = np.abs(response[..., 0]).max(axis=1, initial=0) < 1e-9
            if settled.mean() > 0.9 and settled[: len(places) // 2].all():
                break
        coupling = jacobian[:, rank:, :rank] @ response
        gaps = np.where(settled[:, None], residual[:, rank:] - coupling[..., 0], np.inf)
        return places, gaps, jacobian[:, rank:, rank:] - coupling[..., 1:]

    def opens_at_second_order(self, tolerance: float) -> bool:
        """Seek a sum of the gaps that is positive definite. It spares most poses the search."""
        gained = self.axes[self.rank :]
        plus, minus = (self.scaled.bias(self.q, gained[:, None] + way * gained) for way in (1, -1))
        forms = (plus - minus) / 4 @ self.left[:, self.rank :]
        weights = np.linalg.lstsq(np.vstack(list(forms)), np.eye(len(gained)).ravel())[0]
        least = np.linalg.eigvalsh(forms @ weights)[0]
        return bool(least > 100 * tolerance * np.linalg.norm(weights))

    def least_gaps(self) -> tuple[Array, Array]:
        """Minimise the gap on each sphere from many starts: (radii, starts, m), (radii, starts)."""
        rank, nullity = self.rank, len(self.values) - self.rank
        starts = np.random.default_rng(0).normal(size=(8 * nullity, nullity))
        starts /= np.linalg.norm(starts, axis=1, keepdims=True)
        radii = np.repeat(_RADII, len(starts))[:, None]
        first = np.pad(radii * np.tile(starts, (len(_RADII), 1)), [(0, 0), (rank, 0)])
        places, gaps, jacobian = self.evaluate(first)
        sizes, caution = np.linalg.norm(gaps, axis=1), np.ones(len(places))
        for _ in range(_ITERATIONS):
            (rows,) = np.nonzero((sizes > _ROUNDING / 20) & (sizes < np.inf) & (caution < 1e7))
            if not len(rows):
                break
            normal = places[rows, rank:] / radii[rows]
            radial = normal[:, :, None] * normal[:, None]
            # Levenberg–Marquardt on the unit sphere, with the gap scaled to one.
            slope = jacobian[rows] @ (np.eye(nullity) - radial)
            slope *= (radii[rows, 0] / sizes[rows])[:, None, None]
            normal -= damped_step(slope, gaps[rows] / sizes[rows, None], caution[rows, None])
            normal /= np.linalg.norm(normal, axis=1, keepdims=True)
            trial = self.evaluate(np.hstack([places[rows, :rank], radii[rows] * normal]))
            trial_sizes = np.linalg.norm(trial[1], axis=1)
            better = trial_sizes < sizes[rows] * (1 - 1e-6)
            for kept, tried in zip(
                (places, gaps, jacobian, sizes), (*trial, trial_sizes), strict=True
            ):
                kept[rows[better]] = tried[better]
            caution[rows] = np.where(better, np.maximum(caution[rows] / 3, 0.1), caution[rows] * 8)
        return places.reshape(len(_RADII), len(starts), -1), sizes.reshape(len(_RADII), -1)


def search_spheres(
    scaled: Scaled, q: Array, nullity: int, tolerance: float
) -> tuple[int | None, Array]:
    """Return the order of the gap, or None and a nearby pose on each self motion found, (k, n)."""
    reduced = _Reduced(scaled, q, nullity)
    if reduced.opens_at_second_order(tolerance):
        return 2, np.empty((0, len(q)))
    with np.errstate(all="ignore"):
        places, sizes = reduced.least_gaps()
    floor = _ROUNDING + 4 * (scaled.gap(q) + reduced.values[reduced.rank] * _RADII)
    closed, least = sizes <= floor[:, None], sizes.min(axis=1)
    reach = int(np.append(closed.any(axis=1), False).argmin())
    (usable,) = np.nonzero((least > 30 * floor) & np.isfinite(least))
    if len(usable) >= 2:
        # log gap = constant + order · log r + (next term) · r
        radii, logs = _RADII[usable[:3]], np.log(least[usable[:3]])
        terms = np.column_stack([np.ones_like(radii), np.log(radii), radii])[:, : len(radii)]
        order = np.linalg.solve(terms, logs)[1]
        # A gap of high order hides below the floor too, but it sinks there along its power law.
        # Where a true branch merely ends, the gap drops at once.
        slope = (logs[1] - logs[0]) / np.log(radii[1] / radii[0])
        expected = logs[0] + slope * np.log(_RADII[reach - 1] / radii[0])
        if not reach or expected < np.log(1e3 * floor[reach - 1]):
            return max(round(order), 2), np.empty((0, len(q)))
    elif not reach:
        raise MechanismError(
            f"at q = {show(q)} the loops neither stay closed nor open measurably; "
            "give the pose and the parameters to full precision"
        )
    near = min(reach, 4) - 1
    return None, q + _distinct(places[near, closed[near]]) @ reduced.axes


def _distinct(places: Array) -> Array:
    """Keep one place for each direction from the pose."""
    kept: list[Array] = []
    for place in places:
        if all(np.linalg.norm(place - other) > 0.05 * np.linalg.norm(place) for other in kept):
            kept.append(place)
    return np.array(kept)

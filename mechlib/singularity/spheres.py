"""With several gained freedoms: the smallest loop gap at each distance from the pose.

No single series decides this case, because branches may cross, touch or form a cusp. But any
branch through the pose pierces every small sphere around it.

The Lyapunov–Schmidt reduction leaves only the k gained coordinates. With the SVD K* = U Σ Vᵀ, write
the scaled passive move as V (y, z), with the k entries z in the null space, and Uᵀη as (f, g):

    f(y, z) = 0 gives y(z), by Newton's method, since ∂f/∂y is regular;
    g(z) = g(y(z), z) is the gap that remains, and dg/dz = ∂g/∂z − ∂g/∂y (∂f/∂y)⁻¹ ∂f/∂z.

‖g‖ is minimised on each sphere ‖z‖ = r. Along a self motion the least gap is zero. Otherwise it
grows as a power of r, which is the order of the singularity.
"""

import numpy as np

from mechlib.errors import MechanismError
from mechlib.kinematics.assembly import damped_step
from mechlib.model.arrays import Array, leading_count, solve
from mechlib.model.checks import show
from mechlib.model.scaling import Scaled

# Lengths and gaps are scaled.
_RADII = 0.9 * 0.62 ** np.arange(14, -1, -1)  # from 0.001; a high order shows only on large ones
_ROUNDING = 2e-14  # of a gap
_DEFINITE_MARGIN = 100  # times the tolerance; a least eigenvalue above that is surely positive

_NEWTON_ITERATIONS = 8  # for y; a place that needs more is dropped
_LAST_CORRECTION = 1e-9  # convergence is quadratic, so the next would be rounding
_SETTLED_SHARE = 0.9  # of the places; on the large spheres, a few may have no solution for y

_STARTS_PER_FREEDOM = 8  # on each sphere, so that each hollow of the gap is likely to hold one
_SEARCH_ITERATIONS = 70  # a zero of high order is neared only linearly
_AIMED_GAP = _ROUNDING / 20  # well below the floor, so that a closed place is sure to count
_LEAST_GAIN = 1e-6  # the share by which a step must lower the gap
_DAMPING_FALL = 3  # after a step that gains
_DAMPING_RISE = 8  # after one that does not; it is the larger, so that a search ends soon
_LEAST_DAMPING = 0.1  # keeps a step below about a quarter turn of the sphere
_STALLED_DAMPING = 1e7  # steps are then too short to gain, and the place is a minimum

_FLOOR_MARGIN = 4  # times the gap that the pose's own error explains
_MEASURABLE = 30  # times the floor; such a gap is exact enough for the power law
_FITTED_SPHERES = 3  # one for each term of the power law
_SUDDEN_DROP = 1e3  # times the floor; a gap that is closed where its law gives more has dropped
_DIRECTION_SPHERE = 4  # from the smallest; on it a branch is clear of noise, yet hardly bent
_SAME_DIRECTION = 0.05  # rad; places closer than this lie on one branch


class _Reduced:
    """The locked equations with their regular part solved: k gaps in k gained coordinates."""

    def __init__(self, scaled: Scaled, q: Array, nullity: int) -> None:
        self.scaled = scaled
        self.q = q
        self.left, self.values, self.right = np.linalg.svd(scaled.passive_jacobian(q))
        self.nullity = nullity
        self.rank = len(self.values) - nullity
        drives = len(q) - len(self.values)
        self.axes = np.pad(self.right, [(0, 0), (drives, 0)]) * scaled.coordinate_units
        """Takes a place (y, z) to a change of q, (p, n)."""

    def evaluate(self, places: Array) -> tuple[Array, Array, Array]:
        """Solve (N, p) places (y, z) for y; return them, g and dg/dz. A failure has infinite g."""
        rank = self.rank
        places = places.copy()
        for _ in range(_NEWTON_ITERATIONS):
            q = self.q + places @ self.axes
            residual = self.scaled.residual(q) @ self.left
            jacobian = self.left.T @ self.scaled.passive_jacobian(q) @ self.right.T
            # One solve gives Newton's correction, and (∂f/∂y)⁻¹ ∂f/∂z in the columns after it.
            regular = np.concatenate([residual[:, :rank, None], jacobian[:, :rank, rank:]], axis=2)
            response = solve(jacobian[:, :rank, :rank], regular)
            places[:, :rank] -= response[..., 0]
            settled = np.abs(response[..., 0]).max(axis=1, initial=0) < _LAST_CORRECTION
            # The first half are on the smaller spheres, where every place must settle.
            if settled.mean() > _SETTLED_SHARE and settled[: len(places) // 2].all():
                break
        coupling = jacobian[:, rank:, :rank] @ response
        gaps = np.where(settled[:, None], residual[:, rank:] - coupling[..., 0], np.inf)
        return places, gaps, jacobian[:, rank:, rank:] - coupling[..., 1:]

    def opens_at_second_order(self, tolerance: float) -> bool:
        """Seek a sum of the gaps that is positive definite. It spares most poses the search.

        To second order each gap is ½ zᵀHᵢz. The bias is the quadratic form b(v) = vᵀHv, so
        uᵀHv = (b(u + v) − b(u − v)) / 4. The weights w make Σ wᵢHᵢ nearest to the identity.
        """
        gained = self.axes[self.rank :]
        plus = self.scaled.bias(self.q, gained[:, None] + gained)
        minus = self.scaled.bias(self.q, gained[:, None] - gained)
        hessians = (plus - minus) / 4 @ self.left[:, self.rank :]  # (k, k, gaps)
        weights = np.linalg.lstsq(np.vstack(list(hessians)), np.eye(self.nullity).ravel())[0]
        least = np.linalg.eigvalsh(hessians @ weights)[0]
        return bool(least > _DEFINITE_MARGIN * tolerance * np.linalg.norm(weights))

    def least_gaps(self) -> tuple[Array, Array]:
        """Minimise the gap on each sphere from many starts: (radii, starts, p), (radii, starts).

        This is Levenberg and Marquardt's method for the unit vector z / r, with the gap scaled to
        one. SciPy's would take the hundreds of starts one at a time.
        """
        rank, nullity = self.rank, self.nullity
        starts = np.random.default_rng(0).normal(size=(_STARTS_PER_FREEDOM * nullity, nullity))
        starts /= np.linalg.norm(starts, axis=1, keepdims=True)
        radii = np.repeat(_RADII, len(starts))[:, None]
        first = np.pad(radii * np.tile(starts, (len(_RADII), 1)), [(0, 0), (rank, 0)])
        places, gaps, jacobian = self.evaluate(first)
        sizes = np.linalg.norm(gaps, axis=1)
        damping = np.ones(len(places))
        for _ in range(_SEARCH_ITERATIONS):
            is_open = (sizes > _AIMED_GAP) & (sizes < np.inf)
            rows = np.flatnonzero(is_open & (damping < _STALLED_DAMPING))
            if not len(rows):
                break
            normal = places[rows, rank:] / radii[rows]
            radial = normal[:, :, None] * normal[:, None]
            slope = jacobian[rows] @ (np.eye(nullity) - radial)
            slope *= (radii[rows, 0] / sizes[rows])[:, None, None]
            normal -= damped_step(slope, gaps[rows] / sizes[rows, None], damping[rows, None])
            normal /= np.linalg.norm(normal, axis=1, keepdims=True)

            trial = np.hstack([places[rows, :rank], radii[rows] * normal])
            trial, trial_gaps, trial_jacobian = self.evaluate(trial)
            trial_sizes = np.linalg.norm(trial_gaps, axis=1)
            better = trial_sizes < sizes[rows] * (1 - _LEAST_GAIN)
            accepted, rejected = rows[better], rows[~better]
            places[accepted] = trial[better]
            gaps[accepted] = trial_gaps[better]
            jacobian[accepted] = trial_jacobian[better]
            sizes[accepted] = trial_sizes[better]
            damping[accepted] = np.maximum(damping[accepted] / _DAMPING_FALL, _LEAST_DAMPING)
            damping[rejected] *= _DAMPING_RISE
        return places.reshape(len(_RADII), len(starts), -1), sizes.reshape(len(_RADII), -1)


def order_of_gap(
    scaled: Scaled, q: Array, nullity: int, tolerance: float
) -> tuple[int | None, Array]:
    """Return the order of the gap, or None and a nearby pose on each self motion found, (N, n)."""
    if _Reduced(scaled, q, nullity).opens_at_second_order(tolerance):
        return 2, np.empty((0, len(q)))
    return search_spheres(scaled, q, nullity)


def search_spheres(scaled: Scaled, q: Array, nullity: int) -> tuple[int | None, Array]:
    """Return the same from the least gap on each sphere, whatever the order."""
    no_poses, reduced = np.empty((0, len(q))), _Reduced(scaled, q, nullity)
    with np.errstate(all="ignore"):
        places, sizes = reduced.least_gaps()
    # On each sphere, the gap that is left because q is not exactly closed, nor exactly singular.
    floor = _ROUNDING + _FLOOR_MARGIN * (scaled.gap(q) + reduced.values[reduced.rank] * _RADII)
    closed = sizes <= floor[:, None]
    closed_spheres = leading_count(closed.any(axis=1))
    order = _power_law_order(sizes.min(axis=1), floor, closed_spheres)
    if order is not None:
        return order, no_poses
    if not closed_spheres:
        raise MechanismError(
            f"at q = {show(q)} the loops neither stay closed nor open measurably; "
            "give the pose and the parameters to full precision"
        )
    near = min(closed_spheres, _DIRECTION_SPHERE) - 1
    return None, q + _distinct(places[near, closed[near]]) @ reduced.axes


def _power_law_order(least: Array, floor: Array, closed_spheres: int) -> int | None:
    """Fit log gap = constant + order · log r + (next term) · r on the smallest open spheres.

    `least` and `floor` have one gap for each sphere, and the first `closed_spheres` are closed.
    The result is None if too few gaps can be measured, or if the law misses the closed spheres.
    """
    usable = np.flatnonzero((least > _MEASURABLE * floor) & np.isfinite(least))[:_FITTED_SPHERES]
    if len(usable) < 2:
        return None
    radii = _RADII[usable]
    logs = np.log(least[usable])
    if closed_spheres:
        # A gap of high order hides below the floor too, but it sinks there along its power law.
        # Where a true branch merely ends, the gap drops at once.
        last = closed_spheres - 1
        slope = (logs[1] - logs[0]) / np.log(radii[1] / radii[0])
        expected = logs[0] + slope * np.log(_RADII[last] / radii[0])
        if expected >= np.log(_SUDDEN_DROP * floor[last]):
            return None
    terms = np.column_stack([np.ones_like(radii), np.log(radii), radii])[:, : len(radii)]
    order = np.linalg.solve(terms, logs)[1]
    return max(round(order), 2)


def _distinct(places: Array) -> Array:
    """Keep one place for each direction from the pose."""
    kept: list[Array] = []
    for place in places:
        apart = _SAME_DIRECTION * np.linalg.norm(place)
        if all(np.linalg.norm(place - other) > apart for other in kept):
            kept.append(place)
    return np.array(kept)

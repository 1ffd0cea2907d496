"""Body guidance: a four-bar whose coupler passes through given poses."""

import math
from itertools import permutations

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from mechlib.model.arrays import Array, Complex, Indices
from mechlib.tolerances import NEGLIGIBLE
from mechlib.workbench.analysis.motion import LinkageMotion
from mechlib.workbench.design.fourbars import OFFSET, FourBars, in_order
from mechlib.workbench.design.limits import checked_limits, rounded
from mechlib.workbench.design.path_generation import PathGeneration
from mechlib.workbench.design.search import Design, designs_for
from mechlib.workbench.design.tasks import Effort, checked_targets

_MOST_EXACT = 5  # poses that a four-bar can meet
_REAL_ROOT = 1e-7  # the imaginary part that rounding can give a double root


def guide_body(
    poses: ArrayLike,
    rng: int | np.random.Generator | None = 0,
    *,
    full_turn: bool = False,
    transmission: float | None = None,
    longest: float | None = None,
    pivots: ArrayLike | None = None,
    ratio: float | None = None,
    tolerance: float | None = None,
    count: int = 5,
) -> list[Design]:
    """Find four-bars that carry a body through poses in order: up to five exactly, or else nearly.

    The body is the coupler. Its point ``"P"`` meets each place, and its angle, that of the line
    from ``"P"`` to ``"Q"``, meets each angle. Q lies as far from P as the places are wide, and a
    pose's miss is the root of the squared misses of the two.

    Args:
        poses: From 3 to 200 rows (x, y, angle), in m and rad.
        full_turn: Whether the crank must turn fully. If not, the targets' span is its stroke.
        tolerance: The largest miss. By default up to five poses must be exact.

    The other arguments, the result and the errors are as for `trace_path`.
    """
    task = BodyGuidance(checked_targets("poses", poses, "x", "y", "angle"))
    limits = checked_limits(
        transmission, ratio, bool(full_turn), longest, pivots, task.middle, task.width
    )
    return designs_for(task, limits, tolerance, count, rng)


class BodyGuidance(PathGeneration):
    """Places for P and Q, from poses (N, 3)."""

    needs_full_turn = False

    def __init__(self, poses: Array) -> None:
        super().__init__("poses", poses[:, :2], None)
        self.targets = self.targets + np.outer(np.exp(1j * poses[:, 2]), [0, 1])
        self.varied = [*self.varied, OFFSET]
        if len(poses) <= _MOST_EXACT:
            self.default_tolerance = NEGLIGIBLE * self.width

    def starts(self, rng: np.random.Generator, rows: Indices, effort: Effort) -> FourBars:
        """Pair Burmester's dyads. Fits of the path alone stand in where the poses have none."""
        places, ahead = rounded(self.targets[rows]).T
        headings = ahead - places
        dyads = _drawn_dyads(places, headings, rng, effort.dyad_draws)
        pairs = np.array(list(permutations(range(len(dyads)), 2)), dtype=int).reshape(-1, 2)
        pairs = rng.permutation(pairs)[: effort.dyad_pairs]
        guesses = super().starts(rng, rows, effort)[: effort.dyad_pairs // 4]
        # The body is set on each of these couplers at the mean angle by which the poses lead it.
        leads = (headings / self._heading(guesses)).sum(axis=1)
        guesses.sizes[:, OFFSET] = np.angle(leads)
        return _joined(dyads[pairs], places, headings) + guesses

    def _heading(self, bars: FourBars) -> Complex:
        """Return the unit vector from P to Q."""
        crank = bars.placing[1]
        return bars.coupler * (crank / np.abs(crank) * np.exp(1j * bars.sizes[..., [OFFSET]]))

    def misses(self, bars: FourBars, targets: Complex) -> Array:
        point = bars.point
        return (np.stack([point, point + self._heading(bars)], axis=-1) - targets).view(float)

    def sketch(self, bar: FourBars) -> dict[str, complex]:
        points = super().sketch(bar)
        return {"P": points["P"], "Q": points["P"] + self._heading(bar)[0, 0]} | points

    def measured(self, motion: LinkageMotion) -> Array:
        places = np.hstack([motion.position(point).view(complex) for point in "PQ"])
        return np.linalg.norm(places - self.middle - self.width * self.targets, axis=1)

    def relatives(self, bars: FourBars) -> FourBars:
        """A cognate shares the path, but its coupler turns otherwise."""
        return bars


def _drawn_dyads(
    places: Complex, headings: Complex, rng: np.random.Generator, draws: int
) -> Complex:
    """Return the dyads (w, g) of all the poses, and of random sets of three to five, (D, 2)."""
    total, dyads = len(places), []
    for count in sorted({total, *range(3, min(total, _MOST_EXACT) + 1)}):
        leaves_no_choice = count == total and count >= _MOST_EXACT
        for _ in range(1 if leaves_no_choice else draws):
            some = rng.permutation(total)[:count]
            dyads += burmester_dyads(places[some], headings[some], rng)
    return np.reshape(dyads, (-1, 2))


def burmester_dyads(
    places: Complex, headings: Complex, rng: np.random.Generator
) -> list[tuple[complex, complex]]:
    """Return Burmester's circle points w, in the body, each with its centre point g.

    A pose has a place p and a unit heading r, each (N,). The point p + r w stays on a circle about
    g if |p + r w − g|² is the same in every pose. With m = w ḡ and a real constant k, that is

        |p|² + 2 Re(p̄ r w) − 2 Re(p̄ g) − 2 Re(r m) + k = 0,

    which is linear in the eight real numbers of (1, w, g, m, k). Five poses leave a null space of
    three dimensions. In it, the real and the imaginary part of 1·m = w ḡ are two conics, which
    meet in up to four points. With fewer poses, random lines for w and g make up the five. With
    more, the last three singular vectors solve the linear equations by least squares.
    """
    parts = np.column_stack([(places.conj() * headings).conj(), -places, -headings.conj()])
    rows = np.column_stack([np.abs(places) ** 2, 2 * parts.view(float), np.ones(len(places))])
    for columns in ([0, 1, 2], [0, 3, 4]):  # a line for w, and one for g
        if len(rows) < _MOST_EXACT:
            rows = np.vstack([rows, rng.standard_normal(3) @ np.eye(8)[columns]])
    # A random mix leaves no solution at infinity, where its last weight would be zero.
    basis = rng.standard_normal((3, 3)) @ np.linalg.svd(rows)[2][-3:]
    one = basis[:, 0]
    w, g, m = basis[:, 1:7].copy().view(complex).T
    form = np.outer(one, m) - np.outer(w, g.conj())
    symmetric = form + form.T
    weights = _intersections(symmetric.real, symmetric.imag)
    return list(zip(weights @ w / (weights @ one), weights @ g / (weights @ one), strict=True))


def _intersections(first: Array, second: Array) -> Array:
    """Return the real points u = (s, t, 1) on two conics uᵀK u = 0, with symmetric K, (3, 3).

    Written as a t² + b t + c and d t² + e t + f, they share a root t where their resultant
    (af − dc)² − (ae − db)(bf − ec), a quartic in s, is zero. Then t = −(af − dc) / (ae − db).
    """
    a, b, c = _powers_of_t(first)
    d, e, f = _powers_of_t(second)
    constant, slope = a * f - d * c, a * e - d * b
    roots = (constant**2 - slope * (b * f - e * c)).roots()
    s = roots.real[np.abs(roots.imag) < _REAL_ROOT]
    return np.column_stack([s, -constant(s) / slope(s), np.ones(len(s))])


def _powers_of_t(conic: Array) -> tuple[float, Polynomial, Polynomial]:
    """Return the coefficients of t², t and 1, the last two as polynomials in s."""
    linear = Polynomial([2 * conic[1, 2], 2 * conic[1, 0]])
    constant = Polynomial([conic[2, 2], 2 * conic[0, 2], conic[0, 0]])
    return conic[1, 1], linear, constant


def _joined(pairs: Complex, places: Complex, headings: Complex) -> FourBars:
    """Join pairs of dyads (w, g), (S, 2, 2), into four-bars, each with its crank going both ways.

    The first dyad is the crank AB, and the second the rocker DC.
    """
    crank_dyads, rocker_dyads = np.moveaxis(pairs, 0, -1)[..., None]
    b_in_body, a = crank_dyads
    c_in_body, d = rocker_dyads
    b = places + headings * b_in_body
    c = places + headings * c_in_body
    # A dyad that is exact for only some of the poses has no one length.
    crank = np.abs(b - a).mean(axis=1, keepdims=True)
    rocker = np.abs(c - d).mean(axis=1, keepdims=True)
    shape = (np.hstack([np.abs(d - a), np.abs(c_in_body - b_in_body), rocker]) / crank).T
    side = np.sign(((c - b) / (d - b)).imag[:, 0])
    along = np.exp(1j * np.angle(d - a))
    offset = -np.angle(c_in_body - b_in_body)
    angles = np.angle((b - a) / (d - a))

    def going(way: int) -> FourBars:
        turns = angles[:, :1] + way * (way * (angles - angles[:, :1]) % math.tau)
        bars = FourBars.from_shape(shape, side, 0, in_order(turns, turns))
        bars.sizes[:, [OFFSET]] = offset
        return bars.placed(a, crank * along, -b_in_body * along * np.exp(1j * offset))

    return going(1) + going(-1)

"""Body guidance: a four-bar whose coupler passes through given poses."""

from itertools import permutations

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from mechlib.model.arrays import Array, Complex, Indices
from mechlib.workbench.analysis.motion import LinkageMotion
from mechlib.workbench.analysis.range_of_motion import TURN
from mechlib.workbench.design.fitting import in_order
from mechlib.workbench.design.fourbars import OFFSET, FourBars
from mechlib.workbench.design.limits import checked_limits, rounded
from mechlib.workbench.design.paths import Path
from mechlib.workbench.design.search import Design, checked_targets, designs_for

_MOST_EXACT = 5  # poses that a four-bar can meet
_ROUNDING = 1e-9  # of the places' width; a miss that counts as none
_DRAWS, _PAIRS = 150, 8000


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
    task = _Body(checked_targets("poses", poses, "x, y, angle"))
    limits = checked_limits(
        transmission, ratio, bool(full_turn), longest, pivots, task.middle, task.width
    )
    return designs_for(task, limits, tolerance, count, rng)


class _Body(Path):
    """Places for P and Q."""

    needs_full_turn = False

    def __init__(self, poses: Array) -> None:
        super().__init__("poses", poses[:, :2], None)
        self.targets = self.targets + np.outer(np.exp(1j * poses[:, 2]), [0, 1])
        self.varied = [*self.varied, OFFSET]
        if len(poses) <= _MOST_EXACT:
            self.default_tolerance = _ROUNDING * self.width

    def starts(self, rng: np.random.Generator, rows: Indices) -> FourBars:
        """Pair Burmester's dyads. Fits of the path alone stand in where the poses have none."""
        places, ahead = rounded(self.targets[rows]).T
        turns, dyads = ahead - places, []
        for count in sorted({len(rows), *range(3, min(len(rows), _MOST_EXACT) + 1)}):
            for _ in range(1 if count == len(rows) >= _MOST_EXACT else _DRAWS // 3):
                some = rng.permutation(len(rows))[:count]
                dyads += burmester_dyads(places[some], turns[some], rng)
        pairs = np.array(list(permutations(range(len(dyads)), 2)), dtype=int).reshape(-1, 2)
        pairs = np.reshape(dyads, (-1, 2))[rng.permutation(pairs)[:_PAIRS]]
        guesses = super().starts(rng, rows)[: _PAIRS // 4]
        leads = (turns / self._heading(guesses)).sum(axis=1)
        guesses.sizes[:, OFFSET] = np.angle(leads)
        return _joined(pairs, places, turns) + guesses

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
        return bars


def burmester_dyads(
    places: Complex, turns: Complex, rng: np.random.Generator
) -> list[tuple[complex, complex]]:
    """Return points w of the body that stay on a circle, each with its centre g.

    For a pose (p, r), |p + r w − g|² = const is linear in (1, w, g, m) and that constant, where
    m = w ḡ. Five poses leave two unknowns, and the two parts of m = w ḡ are conics in them, which
    meet in up to four points. With fewer poses, random lines for w and g make up the five. With
    more, the linear equations are solved by least squares.
    """
    parts = np.column_stack([(places.conj() * turns).conj(), -places, -turns.conj()]).view(float)
    rows = np.column_stack([np.abs(places) ** 2, 2 * parts, np.ones(len(places))])
    for columns in ([0, 1, 2], [0, 3, 4])[: max(_MOST_EXACT - len(rows), 0)]:
        rows = np.vstack([rows, rng.standard_normal(3) @ np.eye(8)[columns]])
    basis = rng.standard_normal((3, 3)) @ np.linalg.svd(rows)[2][-3:]
    one, (w, g, m) = basis[:, 0], basis[:, 1:7].copy().view(complex).T
    form = np.outer(one, m) - np.outer(w, g.conj())
    # With the weights (s, t, 1) of the basis, each conic is a t² + b(s) t + c(s).
    (a, b, c), (d, e, f) = (
        (k[1, 1], Polynomial(2 * k[1, [2, 0]]), Polynomial([k[2, 2], 2 * k[0, 2], k[0, 0]]))
        for k in ((form + form.T).real, (form + form.T).imag)
    )
    constant, slope = a * f - d * c, a * e - d * b
    roots = (constant**2 - slope * (b * f - e * c)).roots()
    s = roots.real[np.abs(roots.imag) < 1e-7]
    weights = np.column_stack([s, -constant(s) / slope(s), np.ones(len(s))])
    return list(zip(weights @ w / (weights @ one), weights @ g / (weights @ one), strict=True))


def _joined(pairs: Complex, places: Complex, turns: Complex) -> FourBars:
    """Join (S, 2, 2) dyads into four-bars, each with its crank going round both ways."""
    (near, a), (far, d) = np.moveaxis(pairs, 0, -1)[..., None]
    b, c = places + turns * near, places + turns * far
    crank, rocker = (np.abs(arm).mean(axis=1, keepdims=True) for arm in (b - a, c - d))
    along, angles = np.exp(1j * np.angle(d - a)), np.angle((b - a) / (d - a))
    shape = (np.hstack([np.abs(d - a), np.abs(far - near), rocker]) / crank).T
    side, found = np.sign(((c - b) / (d - b)).imag[:, 0]), []
    for way in (1, -1):
        going = angles[:, :1] + way * (way * (angles - angles[:, :1]) % TURN)
        bars = FourBars.from_shape(shape, side, 0, in_order(going, going))
        bars.sizes[:, [OFFSET]] = offset = -np.angle(far - near)
        found.append(bars.placed(a, crank * along, -near * along * np.exp(1j * offset)))
    return found[0] + found[1]

"""Power series of a motion from a pose, and which of its coefficients are more than noise."""

from collections.abc import Iterator

import numpy as np

from mechlib.model.arrays import Array, Mask, solve
from mechlib.model.scaling import Scaled

_COPIES = 8  # disturbed ones; with so many, some copy is likely to be near the worst case
_MARGIN = 2  # a coefficient counts if it is this many times what the disturbance does to it


def significant_terms(
    scaled: Scaled,
    q: Array,
    direction: Array,
    solved: Array,
    slack: Array,
    tolerance: float,
    highest: int,
) -> Iterator[Mask]:
    """Solve η(q + direction·s + solved·x(s)) + slack·g(s) = 0 order by order.

    For each order from 1, yield which entries of (x, g) are surely not zero. The series is also
    solved for copies of the pose and the parameters that are disturbed by `tolerance`, and an
    entry counts only if it exceeds what that disturbance does to it.

    Args:
        scaled: The mechanism. All directions are in its units.
        q: A closed pose, (n,).
        direction: The prescribed part of the motion, (n,).
        solved: The directions that are solved for, (n, r).
        slack: The directions in which the equations may stay open, (m, m − r).
        tolerance: The relative uncertainty of the data.
        highest: The last order.
    """
    units = scaled.coordinate_units
    generator = np.random.default_rng(0)

    def noise(*shape: int) -> Array:
        values = tolerance * generator.uniform(-1, 1, (_COPIES + 1, *shape))
        values[0] = 0
        return values

    poses = q + noise(len(q)) * units
    with np.errstate(all="ignore"):
        expansion = scaled.model.closure.series(poses, noise, highest)

        def response(order: int, step: Array) -> Array:
            steps = np.full(poses.shape, step * units)
            return expansion(order, steps) / scaled.equation_units

        # The unknowns of every order enter through this one matrix, as those of the first do.
        columns = [response(1, column) for column in solved.T]
        columns += [np.tile(column, (len(poses), 1)) for column in slack.T]
        matrix = np.stack(columns, axis=-1)
    for order in range(1, highest + 1):
        with np.errstate(all="ignore"):
            prescribed = direction if order == 1 else np.zeros_like(direction)
            unknowns = -solve(matrix, response(order, prescribed)[..., None])[..., 0]
            # The higher orders need this one set to its solution.
            response(order, prescribed + unknowns[:, : solved.shape[1]] @ solved.T)
            spread = np.abs(unknowns[1:] - unknowns[0]).max(axis=0)
        if not np.isfinite(spread).all():
            return
        yield np.abs(unknowns[0]) / _MARGIN > spread


def gap_order(scaled: Scaled, q: Array, tolerance: float, highest: int) -> int | None:
    """Return the first power of the step at which the locked loops open; None if they never do.

    This is the Lyapunov–Schmidt reduction for one gained freedom: the step follows the null
    vector of K*, and the other directions keep all but one combination of the equations closed.
    """
    left, _, right = np.linalg.svd(scaled.passive_jacobian(q))
    axes = np.pad(right, [(0, 0), (scaled.model.drives, 0)])
    rank = len(right) - 1
    terms = significant_terms(scaled, q, axes[-1], axes[:-1].T, left[:, rank:], tolerance, highest)
    # The first order is the rank of K*, which the caller has already judged.
    for order, sure in enumerate(terms, 1):
        if order > 1 and sure[rank:].any():
            return order
    return None

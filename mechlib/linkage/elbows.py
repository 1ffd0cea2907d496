"""Keeping every elbow on the side on which it was sketched.

The equations fall into groups that must be solved together. A group's determinant changes sign
only at a singularity, and for two links that sign is the side of their elbow.
"""

import numpy as np

from mechlib.errors import SingularPoseError
from mechlib.kinematics.chart import solved_together
from mechlib.linkage.frame import Frame
from mechlib.linkage.settling import is_regular, rank, settle
from mechlib.model.arrays import Array, Indices

_KICKS = (0.3, -0.3, 0.8, -0.8, 1.6, -1.6, 3.0)  # in rad, along a group's loosest motion
_IN_LINE = 1e-6


def on_sketched_sides(frame: Frame, drawn: Frame, q: Array, rows: Indices) -> Array:
    """Return q, or else a closed pose nearby whose groups all have the signs of the sketch.

    `drawn` is the linkage with every length as sketched, and `rows` the independent equations.
    """
    drives, sketched = frame.drives, drawn.sketched()
    before, after = drawn.jacobian(sketched)[rows, drives:], frame.jacobian(q)[rows, drives:]
    # A group that changed sign gives this ratio a negative eigenvalue. Most sketches have none,
    # and are spared the search for groups, whose part of SciPy is slow to load.
    if (
        rank(before) == len(rows)
        and (np.linalg.eigvals(np.linalg.solve(before, after)).real > 0).all()
    ):
        return q
    groups = [
        (rows[equations], unknowns + drives)
        for equations, unknowns in solved_together(frame.incidence()[rows, drives:])
    ]

    def blocks(frame: Frame, q: Array) -> list[Array]:
        jacobian = frame.jacobian(q)
        return [jacobian[np.ix_(*group)] for group in groups]

    # A group that is sketched in line has no side to keep.
    wanted = [
        np.sign(np.linalg.det(block)) * (np.linalg.svd(block)[1][-1] > _IN_LINE)
        for block in blocks(drawn, sketched)
    ]

    def flipped(q: Array) -> list[int]:
        signs = [np.linalg.det(block) for block in blocks(frame, q)]
        return np.flatnonzero(np.multiply(signs, wanted) < 0).tolist()

    def mended(q: Array, wrong: list[int], held: int) -> Array | None:
        trials = []
        for group in wrong:
            away = np.zeros(len(q))
            away[groups[group][1]] = np.linalg.svd(blocks(frame, q)[group])[2][-1]
            trials += [settle(frame, q + kick * away * frame.units, held) for kick in _KICKS]
        better = [
            each for each in trials if is_regular(frame, each) and len(flipped(each)) < len(wrong)
        ]
        distances = [
            abs(frame.comparable(each) - frame.comparable(sketched)).sum() for each in better
        ]
        return better[np.argmin(distances)] if better else None

    while wrong := flipped(q):
        # The drives keep their sketched values if they can.
        options = (mended(q, wrong, held) for held in (drives, 0))
        if (found := next((each for each in options if each is not None), None)) is None:
            keys = [frame.keys[index] for index in groups[wrong[0]][1]]
            names = ", ".join(dict.fromkeys(repr(subject) for _, subject in keys))
            raise SingularPoseError(
                f"points: the sketch is ambiguous; with the given lengths, {names} cannot bend "
                "to the sketched side. Sketch the points nearer to a real pose"
            )
        q = found
    return q

"""The force on each link at each of its points, from Newton's and Euler's equations."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mechlib.linkage.frame import Complex, Frame
from mechlib.linkage.symbolic import inertias
from mechlib.model.arrays import Array, Indices
from mechlib.naming import GROUND

_BLOCK = 1024

Reactions = dict[tuple[str, str], Complex]
"""By (point, link)."""


def inertial_loads(
    frame: Frame, point: Callable[[str, int], Complex], angle: Callable[[str, int], Array]
) -> dict[str, tuple[Complex, Complex, Array]]:
    """Return for each moving link its centre, m·a there, and I·α."""
    loads = {}
    for link, (mass, centre, moment) in inertias(frame).items():
        origin, *others = frame.parts.links[link].points
        turn, spin, change = (angle(link, order) if others else 0.0 for order in range(3))
        arm = centre * np.exp(1j * turn)
        acceleration = point(origin, 2) + (1j * change - spin**2) * arm
        loads[link] = (
            point(origin, 0) + arm,
            mass * acceleration,
            moment * change + 0 * acceleration.real,
        )
    return loads


def solve_reactions(
    frame: Frame,
    at: dict[str, Complex],
    loads: dict[str, tuple[Complex, Complex, Array]],
    gravity: complex,
) -> Reactions:
    """Balance every link and every pin. Rows that have no finite answer hold NaN.

    Where joints are redundant the forces are not unique, and these are the least in the sense of
    least squares, as equally stiff pins would share them.
    """
    parts, masses = frame.parts, inertias(frame)
    pins = [(point, link) for point, owners in parts.owners.items() for link in owners]
    # Equations come in threes: the force's x and y on a link or a pin, and the moment on a link.
    bodies = [*(("link", link) for link in loads), *(("pin", point) for point in at)]
    turning = [kind == "link" and len(parts.links[name].points) > 1 for kind, name in bodies]
    wanted = np.column_stack([np.ones((len(bodies), 2), dtype=bool), turning])
    count = len(next(iter(at.values())))
    forces = np.full((count, len(pins)), np.nan * (1 + 1j))
    known = np.flatnonzero(np.isfinite(sum(pull + moment for _, pull, moment in loads.values())))
    for rows in np.split(known, range(_BLOCK, len(known), _BLOCK)) if len(known) else ():

        def wrench(
            kind: str, name: str, force: Complex | complex, point: str, rows: Indices = rows
        ) -> Array:
            column = np.zeros((len(rows), len(bodies), 3))
            if (kind, name) in bodies:
                arm = at[point][rows] - loads[name][0][rows] if kind == "link" else 0 * rows
                entries: Any = (
                    np.real(force),
                    np.imag(force),
                    (np.conj(arm) * force).imag / frame.size,
                )
                column[:, bodies.index((kind, name))] = np.column_stack(
                    np.broadcast_arrays(*entries)
                )
            return column

        columns = [
            wrench("link", link, unit, point) - wrench("pin", point, unit, point)
            for point, link in pins
            for unit in (1, 1j)
        ]
        for point, ends in parts.sliders:
            normal = 1j * np.exp(1j * np.angle(at[ends[1]][rows] - at[ends[0]][rows]))
            guide = parts.shared_link(ends) or GROUND
            columns.append(
                wrench("pin", point, normal, point) - wrench("link", guide, normal, point)
            )
        for drive in parts.drives:
            if isinstance(drive, str):
                columns.append(np.zeros_like(columns[0]))
                columns[-1][:, bodies.index(("link", drive)), 2] = 1
            else:
                along = np.exp(1j * np.angle(at[drive[1]][rows] - at[drive[0]][rows]))
                columns.append(
                    wrench("pin", drive[1], along, drive[1])
                    - wrench("pin", drive[0], along, drive[0])
                )
        needed = np.zeros_like(columns[0])
        for index, (link, (_, pull, moment)) in enumerate(loads.items()):
            force = pull[rows] - masses[link].mass * gravity
            needed[:, index] = np.column_stack([force.real, force.imag, moment[rows] / frame.size])
        solution = _least(np.stack(columns, axis=-1)[:, wanted], needed[:, wanted])
        forces[rows] = solution[:, 0 : 2 * len(pins) : 2] + 1j * solution[:, 1 : 2 * len(pins) : 2]
    return dict(zip(pins, forces.T, strict=True))


def _least(matrix: Array, right: Array) -> Array:
    """Return the smallest solution of each system, or NaN where its rank is short."""
    left, values, back = np.linalg.svd(matrix, full_matrices=False)
    values = np.where(values[:, -1:] > 1e-9 * values[:, :1], values, np.nan)
    return ((right[:, None] @ left) / values[:, None] @ back)[:, 0]

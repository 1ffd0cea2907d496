"""The sizes of a four-bar that a search found, and how well it meets its targets."""

from dataclasses import dataclass

import numpy as np

from mechlib.model.arrays import Array
from mechlib.workbench.design.search import Design
from mechlib.workbench.linkage import machine_of

_SIDES = (("A", "B"), ("B", "C"), ("D", "C"), ("A", "D"), ("B", "P"), ("C", "P"))
_PIVOTS = ("A", "D")


@dataclass(frozen=True)
class Candidate:
    """All is in m and rad. The misses are zero for a design that is exact."""

    design: Design
    largest_miss: float
    pose_misses: tuple[float, float] | None
    """For a body's poses, the largest miss in place and that in angle."""
    sides: dict[tuple[str, str], float]
    pivots: dict[str, complex]

    @property
    def stroke(self) -> float:
        return float(np.ptp(self.design.inputs))

    @property
    def is_anticlockwise(self) -> bool:
        return bool(self.design.inputs[-1] > self.design.inputs[0])


def examine_design(design: Design, targets: Array) -> Candidate:
    """`targets` holds points (x, y), or a body's poses (x, y, angle)."""
    sketch = machine_of(design.linkage).description
    return Candidate(
        design,
        largest_miss=float(design.misses.max()) if design.error else 0.0,
        pose_misses=_pose_misses(design, targets) if targets.shape[1] == 3 else None,
        sides={ends: sketch.distance(*ends) for ends in _SIDES},
        pivots={pivot: sketch.points[pivot] for pivot in _PIVOTS},
    )


def _pose_misses(design: Design, poses: Array) -> tuple[float, float]:
    if not design.error:
        return 0.0, 0.0
    motion = design.linkage.sweep(design.inputs)
    place, ahead = motion.position("P"), motion.position("Q")
    turns = np.angle((ahead - place) @ [1, 1j] / np.exp(1j * poses[:, 2]))
    distances = np.linalg.norm(place - poses[:, :2], axis=1)
    return float(distances.max()), float(np.abs(turns).max())

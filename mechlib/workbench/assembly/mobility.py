"""Whether the drives move and hold a linkage at its sketch, and what to say if they do not.

With n coordinates and m equations, Grübler's count gives the mobility n − m. Redundant equations
make that too low. The infinitesimal mobility is n − rank J, which a singular pose makes too high.
So the rank at one pose cannot tell a singular pose from a wrong number of drives. The rank at
closed poses nearby can: it rises again only if the pose was singular.
"""

import numpy as np

from mechlib.errors import MechanismError, SingularPoseError
from mechlib.kinematics.sweeping import start_at
from mechlib.model.arrays import Array
from mechlib.workbench.assembly.displacements import named, notable
from mechlib.workbench.assembly.nearby_poses import (
    FIRMLY_HELD,
    LOST_RANK,
    closed_nearby,
    drive_mixes,
    drive_steps,
    freedoms,
    hold,
    is_regular,
    rank,
)
from mechlib.workbench.constraints.base import Constraints

_NUDGES = (0.02, -0.02, 0.002, -0.002)  # scaled; the drives may have a limit nearby on each side
_DIFFERENCE = 1e-6  # scaled; a step that gives the points' velocities by a finite difference


def require_mobility(constraints: Constraints, q: Array) -> None:
    """Refuse a linkage unless it has one drive for each freedom, and they hold it at q."""
    mobility, drives = freedoms(constraints, q), constraints.drives
    if mobility == drives > 0 and is_regular(constraints, q):
        # An equation that is redundant only at this pose would stop the first small step.
        if not constraints.is_redundant or _follows_drives(constraints, q):
            return
        nearby = [freedoms(constraints, at) for at in closed_nearby(constraints, q, LOST_RANK, 0)]
        fewer = [each for each in nearby if each < drives]
        mobility = max(0, _counted_mobility(constraints), *fewer)
    if mobility < drives:
        mend = f"Remove {drives - mobility}" if mobility else "Remove a link or a slider"
        raise MechanismError(
            f"drives: too many; the linkage has mobility {mobility} and {drives} drive(s). {mend}"
        )
    if not mobility:
        raise MechanismError("links: they form a rigid structure, which cannot move; remove a link")
    raise not_held(constraints, q, LOST_RANK, 0)


def require_start(constraints: Constraints, q: Array) -> None:
    """Refuse a pose from which no sweep can start. A sweep's own test is slightly stricter."""
    firmness = float(hold(constraints, q))
    if constraints.is_redundant or firmness < FIRMLY_HELD:
        try:
            start_at(constraints.model, q, range(constraints.drives))
        except MechanismError:
            raise _singular(constraints, q, 2 * firmness) from None


def not_held(constraints: Constraints, q: Array, tolerance: float, blur: float) -> MechanismError:
    """Return the error for a linkage that can move at q with its drives held.

    `tolerance` and `blur` are those of `closed_nearby`.
    """
    mobility, drives = freedoms(constraints, q, tolerance), constraints.drives
    counted = _counted_mobility(constraints)
    if mobility <= drives or counted == drives > 0:
        return _singular(constraints, q, tolerance)
    could_suffice = drives > 0 and counted <= drives
    if could_suffice:
        strict = max(2 * tolerance, FIRMLY_HELD)
        nearby = closed_nearby(constraints, q, tolerance, blur)
        if not nearby or any(freedoms(constraints, at, strict) < mobility for at in nearby):
            return _singular(constraints, q, tolerance)
    return MechanismError(
        f"drives: too few; the linkage has mobility {mobility} and {drives} drive(s). "
        f"Add {mobility - drives}, or check that links which should be pinned share a point"
    )


def loose_points(constraints: Constraints, q: Array, tolerance: float) -> str:
    """Name the points that can move with the drives held, or else those nearest to that."""
    block = constraints.scaled.passive_jacobian(q)
    held = min(rank(block, tolerance), block.shape[1] - 1)
    loose = np.linalg.svd(block)[2][held:]
    steps = _DIFFERENCE * constraints.units * np.pad(loose, [(0, 0), (constraints.drives, 0)])
    moves = constraints.positions(q + steps) - constraints.positions(q)
    return named(notable(constraints.description, np.linalg.norm(moves, axis=(0, 2))))


def _counted_mobility(constraints: Constraints) -> int:
    """Return Grübler's n − m."""
    return len(constraints.keys) - len(constraints.closure.equations)


def _follows_drives(constraints: Constraints, q: Array) -> bool:
    """Say whether the loops still close after a small move of each mix of the drives."""
    pending = drive_mixes(constraints.drives) @ drive_steps(constraints)
    for nudge in _NUDGES:
        is_open = [not constraints.is_closed(at) for at in constraints.settle(q + nudge * pending)]
        if not any(is_open):
            return True
        pending = pending[is_open]
    return False


def _singular(constraints: Constraints, q: Array, tolerance: float) -> SingularPoseError:
    mend = "Sketch it with no two joined links in line"
    if constraints.description.is_spatial:
        mend = "Sketch it slightly folded, with no joined links in line or in one plane"
    return SingularPoseError(
        f"points: the sketched pose is singular: the drives do not hold "
        f"{loose_points(constraints, q, tolerance)} there, so it picks no assembly "
        f"mode. {mend}, or drive other links"
    )

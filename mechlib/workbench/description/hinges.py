"""What a spatial sketch says: each link's frame, and which links are hinged to each other."""

from __future__ import annotations

from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array
from mechlib.naming import GROUND
from mechlib.tolerances import ROUNDING
from mechlib.workbench.description.collinear import WIDEST_OFFSET, rows_of
from mechlib.workbench.description.drives import RotaryDrive
from mechlib.workbench.description.sketch import Pair, norm

if TYPE_CHECKING:
    from mechlib.workbench.description.description import Description

_FLAT = 1e-14  # a link is flat if no point leaves its plane by more than this share of its size


def corners(description: Description, link: str) -> list[str]:
    """Return the points that fix a link's frame: its first two, and the first off their line."""
    points = list(description.links[link].points)
    if len(points) == 1:
        return points
    arms = np.array([description.points[point] - description.points[points[0]] for point in points])
    span = norm(arms[1])
    if not span:
        raise MechanismError(
            f"links.{link}: {points[0]!r} and {points[1]!r} coincide; draw them apart"
        )
    reach = np.linalg.norm(arms, axis=1).max()
    blur = min(2 * description.rounding * reach / span, WIDEST_OFFSET * reach) + ROUNDING * reach
    offsets = np.linalg.norm(np.cross(arms, arms[1] / span), axis=1)
    if (offsets > blur).any():
        return [*points[:2], points[(offsets > blur).argmax()]]
    # To take a link as a rod is to straighten it, so that takes as much as any other row does.
    is_straight = offsets.max() <= ROUNDING * reach
    if is_straight or any(len(row.points) == len(points) for row in rows_of(description, link)):
        return points[:2]
    return [*points[:2], points[offsets.argmax()]]


def triad(*directions: Array) -> Array:
    """Return right-handed unit rows: along the first direction, and then toward the second.

    A direction that is not given is chosen.
    """
    first = directions[0] / norm(directions[0]) if directions else np.eye(3)[0]
    toward = directions[1] if len(directions) > 1 else np.eye(3)[np.abs(first).argmin()]
    normal = np.cross(first, toward)
    normal /= norm(normal)
    return np.array([first, np.cross(normal, first), normal])


class Hinges:
    """Two links that share two points are hinged, unless one of them is a rod."""

    def __init__(self, description: Description) -> None:
        self._description = description
        self.corners = {link: corners(description, link) for link in description.links}
        places = description.points
        self.rotations = {
            link: triad(*(places[point] - places[origin] for point in others)).T
            for link, (origin, *others) in self.corners.items()
        }
        """From each link's frame to the ground's, as sketched."""
        self.axes = self._find_axes()
        """For each hinge (link, base), the two points on its axis, in the link's own order."""
        for number, drive in enumerate(description.drives, 1):
            if isinstance(drive, RotaryDrive):
                self.require(f"drives[{number}]", drive.link, drive.base)
        self.ranks = {link: self._rank(link) for link in description.links}
        """How many unit vectors each link needs: none for a point, one for a rod, two if flat."""

    def is_solid(self, link: str) -> bool:
        return link == GROUND or len(self.corners[link]) == 3

    def between(self, link: str, base: str) -> tuple[Pair, int]:
        """Return the key of two links' hinge, and the sign of the first's turn on the second."""
        if (link, base) in self.axes:
            return (link, base), 1
        if (base, link) not in self.axes:
            raise MechanismError(
                f"{link!r} has no hinge with {base!r}; in space they must share two points, and "
                "each needs a third off that line"
            )
        first, second = map(self._description.links[link].points.index, self.axes[base, link])
        return (base, link), -1 if first < second else 1

    def axis(self, link: str, base: str) -> Pair:
        """Return the two points of these links' hinge."""
        return self.axes[self.between(link, base)[0]]

    def require(self, where: str, link: str, base: str) -> None:
        try:
            self.between(link, base)
        except MechanismError as error:
            raise MechanismError(f"{where}: {error}") from None

    def _find_axes(self) -> dict[Pair, Pair]:
        description, axes = self._description, {}
        solids = sorted(filter(self.is_solid, description.links), key=lambda link: link != GROUND)
        for base, link in combinations(solids, 2):
            if (base, link) in description.motors:
                base, link = link, base
            own = description.links[link].points
            shared = [point for point in own if base in description.owners[point]]
            apart = [point for point in shared[1:] if description.distance(point, shared[0])]
            if apart:
                axes[link, base] = shared[0], apart[0]
        # Driven hinges come first, and so lie in the spanning tree.
        return dict(sorted(axes.items(), key=lambda entry: entry[0] not in description.motors))

    def _rank(self, name: str) -> int:
        description = self._description
        link = description.links[name]
        if not self.is_solid(name):
            self._require_round(name)
            return len(self.corners[name]) - 1
        origin = description.points[link.points[0]]
        arms = np.array([description.points[point] - origin for point in link.points])
        is_flat = np.abs(arms @ self.rotations[name][:, 2]).max() <= _FLAT * np.abs(arms).max()
        is_reshaped = len(arms) > 3 and any(
            pair <= set(link.points) for pair in description.lengths
        )
        has_depth = np.ndim(link.inertia) or (link.centre is not None and link.centre[2])
        is_hinged = name == GROUND or any(name in pair for pair in self.axes)
        # A slot lies in its link's plane. Any other joint may use a direction out of it.
        is_guiding = any(
            name in joint.links for joint in description.joints if joint in description.unfamiliar
        )
        return 2 if is_flat and not (is_reshaped or has_depth or is_hinged or is_guiding) else 3

    def _require_round(self, name: str) -> None:
        link = self._description.links[name]
        tensor = np.array(link.inertia) if np.ndim(link.inertia) else np.eye(3)
        is_round = np.array_equal(tensor, np.diag(tensor.diagonal()[[0, 1, 1]]))
        if not is_round or (link.centre is not None and any(link.centre[1:])):
            raise MechanismError(
                f"links.{name} is a rod that can spin idly, so its centre and inertia must be "
                "symmetric about it; make them so, or add a point off its line"
            )

"""What a spatial sketch says: each link's frame, the hinges, and how the links hang together."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array
from mechlib.naming import GROUND
from mechlib.workbench.description.parts import Pair, Parts, RelativeDrive, drive_subject, norm
from mechlib.workbench.description.rows import WIDEST, rows_of


class Step(NamedTuple):
    """A link hangs on `point`, and if it is hinged there, on `parent`."""

    link: str
    point: str
    parent: str | None


def corners(parts: Parts, link: str) -> list[str]:
    """Return the points that fix a link's frame: its first two, and the first off their line."""
    points = list(parts.links[link].points)
    arms = np.array([parts.sketch[point] - parts.sketch[points[0]] for point in points])
    if len(points) == 1:
        return points
    if not (span := norm(arms[1])):
        raise MechanismError(
            f"links.{link}: {points[0]!r} and {points[1]!r} coincide; draw them apart"
        )
    reach = np.linalg.norm(arms, axis=1).max()
    blur = min(2 * parts.rounding * reach / span, WIDEST * reach) + 1e-12 * reach
    offsets = np.linalg.norm(np.cross(arms, arms[1] / span), axis=1)
    if (offsets > blur).any():
        return [*points[:2], points[(offsets > blur).argmax()]]
    # To take a link as a rod is to straighten it, so that takes as much as any other row does.
    is_straight = offsets.max() <= 1e-12 * reach
    if is_straight or any(len(row.points) == len(points) for row in rows_of(parts, link)):
        return points[:2]
    return [*points[:2], points[offsets.argmax()]]


def triad(*directions: Array) -> Array:
    """Return right-handed unit rows: along the first direction, and then toward the second."""
    first = directions[0] / norm(directions[0]) if directions else np.eye(3)[0]
    normal = np.cross(first, [*directions[1:], np.eye(3)[np.abs(first).argmin()]][0])
    normal /= norm(normal)
    return np.array([first, np.cross(normal, first), normal])


class Skeleton:
    """All that is the same for any dimensions of the links."""

    def __init__(self, parts: Parts) -> None:
        self._parts, sketch = parts, parts.sketch
        self.corners = {link: corners(parts, link) for link in parts.links}
        self.rotations = {
            link: triad(*(sketch[point] - sketch[origin] for point in others)).T
            for link, (origin, *others) in self.corners.items()
        }
        """From each link's frame to the ground's, as sketched."""
        self.hinges = self._hinges()
        """For each (link, base), the two points on their axis, in the link's own order."""
        self.ranks = {link: self._rank(link) for link in parts.links}
        """How many axes each link needs: none for a point, one for a rod, two if it is flat."""
        self.steps = self._steps()

    def is_solid(self, link: str) -> bool:
        return link == GROUND or len(self.corners[link]) == 3

    def hinge(self, link: str, base: str) -> tuple[Pair, int]:
        """Return the key of two links' hinge, and the sign of the first's turn on the second."""
        if (link, base) in self.hinges:
            return (link, base), 1
        if (base, link) not in self.hinges:
            raise MechanismError(
                f"{link!r} has no hinge with {base!r}; in space they must share two points, and "
                "each needs a third off that line"
            )
        first, second = map(self._parts.links[link].points.index, self.hinges[base, link])
        return (base, link), -1 if first < second else 1

    def _hinges(self) -> dict[Pair, Pair]:
        parts, hinges = self._parts, {}
        turned = [drive for drive in parts.drives if not isinstance(drive, tuple)]
        driven = [drive_subject(d) if isinstance(d, RelativeDrive) else (d, GROUND) for d in turned]
        solids = sorted(filter(self.is_solid, parts.links), key=lambda link: link != GROUND)
        for base, link in combinations(solids, 2):
            link, base = (base, link) if (base, link) in driven else (link, base)
            shared = [point for point in parts.links[link].points if base in parts.owners[point]]
            apart = [p for p in shared[1:] if norm(parts.sketch[p] - parts.sketch[shared[0]])]
            if apart:
                hinges[link, base] = shared[0], apart[0]
        self.hinges = hinges
        for index, drive in enumerate(parts.drives, 1):
            try:
                if not isinstance(drive, tuple):
                    self.hinge(*(*drive_subject(drive), GROUND)[:2])
            except MechanismError as error:
                raise MechanismError(f"drives[{index}]: {error}") from None
        # Driven hinges come first, and so lie in the tree.
        return dict(sorted(hinges.items(), key=lambda entry: entry[0] not in driven))

    def _rank(self, name: str) -> int:
        parts, link = self._parts, self._parts.links[name]
        if not self.is_solid(name):
            tensor = np.array(link.inertia) if np.ndim(link.inertia) else np.eye(3)
            is_round = np.array_equal(tensor, np.diag(tensor.diagonal()[[0, 1, 1]]))
            if not is_round or (link.centre is not None and any(link.centre[1:])):
                raise MechanismError(
                    f"links.{name} is a rod that can spin idly, so its centre and inertia must be "
                    "symmetric about it; make them so, or add a point off its line"
                )
            return len(self.corners[name]) - 1
        arms = np.array(
            [parts.sketch[point] - parts.sketch[link.points[0]] for point in link.points]
        )
        is_flat = np.abs(arms @ self.rotations[name][:, 2]).max() <= 1e-14 * np.abs(arms).max()
        is_reshaped = len(arms) > 3 and any(pair <= set(link.points) for pair in parts.lengths)
        has_depth = np.ndim(link.inertia) or (link.centre is not None and link.centre[2])
        is_hinged = name == GROUND or any(name in pair for pair in self.hinges)
        return 2 if is_flat and not (is_reshaped or has_depth or is_hinged) else 3

    def _steps(self) -> list[Step]:
        """Take hinges first and rods last, which needs the fewest coordinates."""
        links = self._parts.links
        steps = {GROUND: Step(GROUND, links[GROUND].points[0], None)}
        placed = set(links[GROUND].points)
        while len(steps) < len(links):
            options = [
                Step(link, ends[0], parent)
                for pair, ends in self.hinges.items()
                for link, parent in (pair, pair[::-1])
                if parent in steps and link not in steps
            ]
            if not options:
                link = min(
                    (name for name in links if name not in steps),
                    key=lambda name: (
                        -min(self.ranks[name], 2),
                        -len(placed & {*links[name].points}),
                    ),
                )
                held = [point for point in links[link].points if point in placed]
                options = [Step(link, [*held, links[link].points[0]][0], None)]
            steps[options[0].link] = options[0]
            placed.update(links[options[0].link].points)
        return list(steps.values())

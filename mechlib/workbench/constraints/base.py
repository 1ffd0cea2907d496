"""A linkage as a `Model`: what a planar and a spatial one have in common.

The links hang on each other in a spanning tree, so every point is a linear form in the features
w = (1, q, cos q, sin q); see `polynomials.py`. The equations η(q) = 0 are:

1. for each point that the tree reaches twice, the gap between its two places;
2. the `gaps` of each further joint;
3. the `gaps` of each drive whose value is no coordinate of the tree;
4. for an open chain, one that defines the x of its tip, since the analyses need some equation.

Reactions come from a second set of constraints with cut joints. There each link can leave its pin,
and each guided pin its guide, by further coordinates. These count as drives that stay at zero, so
their efforts are the forces in the joints.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import scipy

from mechlib.kinematics.assembly import settle
from mechlib.kinematics.partition import Partition
from mechlib.model.arrays import Array, Complex, Indices
from mechlib.model.interface import Model
from mechlib.model.scaling import Scaled
from mechlib.naming import GROUND
from mechlib.tolerances import ROUNDING
from mechlib.workbench.constraints.geometry import PolynomialGeometry
from mechlib.workbench.constraints.polynomials import Linear, Polynomial, Products, Quadratic
from mechlib.workbench.constraints.transmission import Lines, dyads, pin_lines
from mechlib.workbench.constraints.tree import Step, spanning_tree
from mechlib.workbench.description.description import Description
from mechlib.workbench.description.elements import Drive, Guide, Joint
from mechlib.workbench.description.sketch import Link, as_vector, norm

Key = tuple[str, Any]
"""Names a coordinate by its kind and its subject.

- ("angle", link), ("turn", (link, base)) and ("distance", points);
- ("x", point), and likewise y and z, for a point that hangs free;
- (name, index) for the own coordinate of the joint with that index;
- those that `SpatialConstraints` adds;
- with cut joints, ("x", (point, link)) and so on, and ("gap", (index, row)) for a guide.
"""

Outline = dict[str, Any]
"""A link's points in its own frame: complex in the plane, and arrays in space."""

_TIP: Key = "x", None  # the x of an open chain's last point
_ROUNDING_FAR_OUT = 1e-15  # of a point's distance from the sketch's origin


class Mass(NamedTuple):
    """A link's inertia, in the terms of `Kinetics`."""

    mass: float
    centre: Array
    axes: list[Array]
    moments: Array


class Constraints(ABC):
    """The coordinates and the equations of a linkage whose links have these outlines.

    A vector is an array of forms, with a row for each axis. If the constraints `whole` are given,
    these are the same with cut joints.
    """

    def __init__(
        self,
        description: Description,
        outlines: Mapping[str, Outline],
        tree: list[Step] | None = None,
        whole: Self | None = None,
    ) -> None:
        self.description, self.outlines, self.whole = description, outlines, whole
        self.tree = tree or spanning_tree(description)
        self.size = max(norm(at) for shape in outlines.values() for at in shape.values()) or 1.0
        driven = [drive.key for drive in description.drives] + self._cut_keys()
        self.drives = len(driven)
        self.keys = {key: index for index, key in enumerate(self._all_keys(driven))}
        """Each coordinate's place in q."""
        self.is_angle = np.array([kind in ("angle", "turn") for kind, _ in self.keys])
        is_ratio = np.array([kind in ("axis", "cos", "sin") for kind, _ in self.keys])
        self.units = np.where(self.is_angle | is_ratio, 1, self.size)
        self.one = np.eye(1, 1 + 3 * len(self.keys))[0]
        origin = self.tree[0].point
        fixed = np.outer(as_vector(description.points[origin]), self.one)
        self.places = {origin: fixed - self.shift((origin, GROUND))}
        """Each pin as a vector."""
        self.geometry = PolynomialGeometry(self)
        equations = [*self._loops(), *self._further_equations()]
        self.closure = Quadratic(equations, self.is_angle)
        """η, in m. Some equations may be redundant."""
        plain = self.closure.forms.matrix[:, 1 : 1 + len(self.keys)]
        self.wraps = self.is_angle & ~plain.any(axis=0)
        """Which coordinates can make a whole turn, alone, with no change to the equations."""
        sizes = np.full(len(equations), self.size)
        # Derivatives give no sensible unit to the components of a unit vector.
        units = (self.units, sizes) if description.is_spatial else None
        self.model = Model(self.closure, _names(self.keys), self.drives, units, self.describe)
        self.is_redundant = self.drives > 0 and len(equations) > len(self.keys) - self.drives
        self.scaled = Scaled(self.model, self.units, sizes, self.is_angle, self._sketched_pose())
        """The model in radians and linkage sizes. Its `home` is the pose as sketched."""

    @abstractmethod
    def _link_keys(self) -> list[Key]:
        """Return the coordinates that place the links."""

    @abstractmethod
    def _sketched(self, kind: str, subject: Any) -> float:
        """Return the sketched value of one of those that is no point's place."""

    @abstractmethod
    def _loops(self) -> list[Products]:
        """Fill in `places` along the tree, and return the equations that close its loops."""

    @abstractmethod
    def turned(self, link: str, arm: Any) -> Array:
        """Return the vector that is `arm` in a link's frame."""

    @abstractmethod
    def turn(self, link: str, base: str) -> Array:
        """Return the form of a link's angle on another. The ground's own angle is zero."""

    @abstractmethod
    def _body(self, name: str, link: Link, length: float, inertia: Any) -> Mass:
        """Return the inertia of a link whose first two points are `length` apart."""

    @cached_property
    def bodies(self) -> dict[str, Mass]:
        """Each moving link's inertia, by default that of a uniform rod."""
        bodies = {}
        for name, link in self.description.links.items():
            if name != GROUND:
                is_point_mass = self.description.is_point_mass(name)
                length = 0.0 if is_point_mass else norm(self.outlines[name][link.points[1]])
                inertia = link.mass * length**2 / 12 if link.inertia is None else link.inertia
                bodies[name] = self._body(name, link, length, inertia)
        return bodies

    @property
    def is_overconstrained(self) -> bool:
        """Whether the joints themselves, and not only their equations, repeat each other."""
        return self.is_redundant

    def feature(self, key: Key, block: int = 0) -> Array:
        """Return the form of a coordinate (block 0), its cosine (1) or its sine (2).

        It is zero for a key that these constraints do not have, such as that of a cut.
        """
        if key not in self.keys:
            return 0 * self.one
        return np.eye(1, len(self.one), 1 + block * len(self.keys) + self.keys[key])[0]

    def shift(self, subject: Any) -> Array:
        """Return the vector whose components are the coordinates x, y and z of a subject."""
        return np.array([self.feature((axis, subject)) for axis in self.description.axes])

    def on_link(self, link: str, arm: Any) -> Array:
        """Return the point that is at `arm` in a link's frame."""
        origin = self.description.links[link].points[0]
        return self.places[origin] + self.shift((origin, link)) + self.turned(link, arm)

    def pin_keys(self, point: str, link: str) -> list[Key]:
        """Return the keys by which a link can leave its pin."""
        return [(axis, (point, link)) for axis in self.description.axes]

    def guide_keys(self, guide: Guide) -> list[Key]:
        """Return the keys by which a pin can leave its guide."""
        index = self.description.joints.index(guide)
        gaps = guide.gaps(self.description.geometry)
        return [("gap", (index, row)) for row in range(len(gaps))]

    def comparable(self, q: Array) -> Complex:
        """Return (..., n) poses as unitless numbers that ignore whole turns of the links."""
        return np.where(self.is_angle, np.exp(1j * q), q / self.units)

    def settle(self, q: Array, *, drives_too: bool = False) -> Array:
        """Close the loops of (..., n) poses by the least change."""
        return settle(self.scaled, q, np.eye(len(self.keys))[:, 0 if drives_too else self.drives :])

    def is_closed(self, q: Array) -> bool:
        remoteness = max(map(norm, self.description.points.values())) / self.size
        return bool((self.scaled.gap(q) < ROUNDING + _ROUNDING_FAR_OUT * remoteness).all())

    def independent_rows(self, q: Array) -> Indices:
        """Return one equation for each passive coordinate, which hold the linkage near q."""
        block = self.scaled.passive_jacobian(q)
        if not self.is_redundant:
            return np.arange(len(block))
        return np.sort(scipy.linalg.qr(block.T, pivoting=True)[-1][: block.shape[1]])

    @cached_property
    def points(self) -> Linear:
        """All the `places`, one after another."""
        return Linear(np.vstack(list(self.places.values())))

    def positions(self, q: Array) -> Array:
        """Return the points of (..., n) poses in the order of the sketch, (..., points, 2 or 3)."""
        places = self.points.value(q).reshape(*q.shape[:-1], len(self.places), -1)
        order = {name: index for index, name in enumerate(self.places)}
        return places[..., [order[name] for name in self.description.points], :]

    @cached_property
    def partition(self) -> Partition:
        """The pose as a function of the drives."""
        return Partition(self.scaled, range(self.drives))

    @cached_property
    def dyads(self) -> dict[str, Lines]:
        """The middle joints, at which the transmission angles lie."""
        return dyads(self.description)

    @cached_property
    def angle_lines(self) -> dict[str, Lines]:
        """Those, and any other pin that has an angle between its two links."""
        return pin_lines(self.description) | self.dyads

    def describe(self, q: Array) -> str:
        """Name a pose by the drives' values, as a file would write them."""
        return ", ".join(
            f"{drive.name} at {drive.in_unit(value, self.description)}"
            for drive, value in zip(self.description.drives, q, strict=False)
        )

    def reshaped(self, outlines: Mapping[str, Outline]) -> Self:
        """Return the same coordinates and joints for links of other dimensions."""
        return type(self)(self.description, outlines, self.tree)

    @cached_property
    def cut(self) -> Self:
        """The same linkage with cut joints."""
        return type(self)(self.description, self.outlines, self.tree, self)

    @cached_property
    def lift(self) -> Linear:
        """The coordinates of `cut`, from these."""
        return Linear(np.array([self._form(key) for key in self.cut.keys]))

    def _form(self, key: Key) -> Array:
        """Return one of the coordinates of `cut` as a form in these."""
        return self.feature(key)

    def _cut_keys(self) -> list[Key]:
        if not self.whole:
            return []
        pins = [(point, link) for point, links in self.description.owners.items() for link in links]
        keys = [key for pin in pins for key in self.pin_keys(*pin)]
        return keys + [key for guide in self.description.guides for key in self.guide_keys(guide)]

    def _all_keys(self, driven: list[Key]) -> list[Key]:
        keys = list(dict.fromkeys([*driven, *self._link_keys(), *self._own_values]))
        is_open_chain = _TIP in self.whole.keys if self.whole else len(keys) == len(driven)
        return [*keys, _TIP] if is_open_chain else keys

    @cached_property
    def _own_values(self) -> dict[Key, float]:
        """The coordinates of the drives and of the joints, as sketched."""
        description = self.description
        values = {drive.key: drive.sketched(description) for drive in description.drives}
        for index, joint in enumerate(description.joints):
            for name, value in joint.coordinates(description.geometry).items():
                values[name, index] = value
        return values

    def _sketched_pose(self) -> Array:
        points, axes = self.description.points, self.description.axes
        q = np.zeros(len(self.keys))
        for (kind, subject), index in self.keys.items():
            if (kind, subject) in self._own_values:
                q[index] = self._own_values[kind, subject]
            elif kind not in (*axes, "gap"):
                q[index] = self._sketched(kind, subject)
            elif subject in points:
                q[index] = as_vector(points[subject])[axes.index(kind)]
        return q

    def _hang(self, link: str, hinge: str, placed: str | None = None) -> list[Products]:
        """Place a link's points from one of them; return the gaps to those that have a place.

        The point `placed` is known to agree already.
        """
        shape, held = self.outlines[link], self.places[hinge] + self.shift((hinge, link))
        equations: list[Products] = []
        for point in shape:
            if point in (hinge, placed):
                continue
            place = (
                held + self.turned(link, shape[point] - shape[hinge]) - self.shift((point, link))
            )
            if point in self.places:
                equations += [[(gap, self.one)] for gap in place - self.places[point]]
            else:
                self.places[point] = place
        return equations

    def _further_equations(self) -> list[Products]:
        description = self.description
        # The rows of `Linkage.mechanism` follow this order, and programs may rely on it.
        gaps = self._joint_gaps(description.guides)
        gaps += self._drive_gaps(each for each in description.drives if each.is_rotary)
        gaps += self._joint_gaps(description.joints[len(description.guides) :])
        gaps += self._drive_gaps(each for each in description.drives if not each.is_rotary)
        if _TIP in self.keys:
            gaps.append(Polynomial(list(self.places.values())[-1][0] - self.feature(_TIP)))
        return [gap.terms for gap in gaps]

    def _joint_gaps(self, joints: Iterable[Joint]) -> list[Polynomial]:
        gaps = []
        for joint in joints:
            index = self.description.joints.index(joint)
            for row, gap in enumerate(joint.gaps(self.geometry)):
                gaps.append(gap - Polynomial(self.feature(("gap", (index, row)))))
        return gaps

    def _drive_gaps(self, drives: Iterable[Drive]) -> list[Polynomial]:
        gaps = []
        for drive in drives:
            value = Polynomial(self.feature(drive.key))
            gaps += drive.gaps(self.geometry, value, self._own_values[drive.key])
        return gaps


def _names(keys: Mapping[Key, int]) -> tuple[str, ...]:
    """Name the coordinates, for their symbols."""
    names = []
    for kind, subject in keys:
        words = subject if isinstance(subject, tuple) else [subject or "tip"]
        names.append("_".join(map(str, [kind, *words])))
    counts = Counter(names)
    return tuple(name if counts[name] == 1 else f"{name}_{i}" for i, name in enumerate(names))

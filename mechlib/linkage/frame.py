"""A linkage as a `Model`: its coordinates, and its points, joints and masses in terms of them."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from mechlib.kinematics.assembly import settle
from mechlib.linkage.forms import Products, Quadratic
from mechlib.linkage.gearing import Rolling, Wheels
from mechlib.linkage.outlines import Outline
from mechlib.linkage.parts import Drive, Pair, Parts, RelativeDrive
from mechlib.model.arrays import Array, Complex, Indices
from mechlib.model.interface import Model
from mechlib.model.scaling import Scaled
from mechlib.naming import GROUND

Key = tuple[str, Any]


class Frame:
    """Links hang on each other in a tree from the ground, and the other joints become equations.

    A coordinate's key is ("angle", link), ("turn", links), ("distance", points), ("x", point) or
    ("y", point). A vector is a (2, 1 + 3n) array of forms.

    In an `opened` frame each joint can also part, by further drives that stay at zero. Their
    efforts are the joints' reactions. Their keys are ("x", (point, link)), ("y", (point, link))
    and ("across", slider).
    """

    def __init__(self, parts: Parts, outlines: Mapping[str, Outline], opened: bool = False) -> None:
        self.parts, self.outlines = parts, outlines
        self.size = max(abs(at) for shape in outlines.values() for at in shape.values()) or 1.0
        hinges, roots = self._tree()
        keys: list[Key] = [_drive_key(drive) for drive in parts.drives]
        if opened:
            pins = [(point, link) for point, owners in parts.owners.items() for link in owners]
            keys += [(axis, pin) for pin in pins for axis in "xy"]
            keys += [("across", slider) for slider in range(len(parts.sliders))]
        self.drives = len(keys)
        turning = [link for link in parts.links if len(outlines[link]) > 1]
        keys += [("angle", link) for link in turning if link not in (GROUND, *parts.drives)]
        keys += [(axis, point) for point in roots for axis in "xy"]
        # The analyses need a passive coordinate, and an open chain has none of its own.
        keys += [("x", None)] * (len(keys) == self.drives)
        self.keys = {key: index for index, key in enumerate(keys)}
        """Each coordinate's place in q."""
        self.is_angle = np.array([kind in ("angle", "turn") for kind, _ in keys])
        self.units = np.where(self.is_angle, 1, self.size)
        self.one = np.eye(1, 1 + 3 * len(keys))[0]
        self.places: dict[str, Array] = {}
        """Each point as a vector."""
        equations = [*self._pins(hinges, roots), *self._sliders(), *self._struts()]
        equations += [*self._relative_drives(), *map(self._gear, parts.gearing)]
        if ("x", None) in self.keys:
            tip = list(self.places.values())[-1][0]
            equations.append([(tip - self._feature(("x", None)), self.one)])
        self.closure = Quadratic(equations, self.is_angle)
        """The joints' gaps, in m. Some may be redundant."""
        plain = self.closure.forms.matrix[:, 1 : 1 + len(keys)]
        self.wraps = self.is_angle & ~plain.any(axis=0)
        """Which coordinates can make a whole turn, alone, with no change to the equations."""
        self.model = Model(self.closure, _names(keys), self.drives)
        self.is_redundant = self.drives > 0 and len(equations) > len(keys) - self.drives
        sizes = np.full(len(equations), self.size)
        self.scaled = Scaled(self.model, self.units, sizes, self.is_angle, self._sketched())
        """The model in radians and linkage sizes. Its `home` is the pose as sketched."""

    def _tree(self) -> tuple[dict[str, str], list[str]]:
        """Return the point on which each link hangs, in order, and the points that hang free."""
        links, hinges, roots = self.parts.links, dict[str, str](), []
        for root in [GROUND, *links]:
            if root not in hinges:
                reached = list(links[root].points if root == GROUND else links[root].points[:1])
                roots += reached * (root != GROUND)
                hinges |= {GROUND: reached[0]} if root == GROUND else {}
                for point in reached:
                    for link in (name for name in self.parts.owners[point] if name not in hinges):
                        hinges[link] = point
                        reached += links[link].points
        return hinges, roots

    def _feature(self, key: Key, block: int = 0) -> Array:
        """Return the form of a coordinate, or of its cosine or sine; zero if there is none."""
        if key not in self.keys:
            return 0 * self.one
        return np.eye(1, len(self.one), 1 + block * len(self.keys) + self.keys[key])[0]

    def _shift(self, subject: Any) -> Array:
        return np.array([self._feature((axis, subject)) for axis in "xy"])

    def turned(self, link: str, arm: complex) -> Array:
        """Return the vector that is `arm` in a link's frame."""
        if (key := ("angle", link)) in self.keys:
            form = arm * (self._feature(key, 1) + 1j * self._feature(key, 2))
        else:
            form = arm * np.exp(1j * self.sketched_angle(link)) * self.one
        return np.array([form.real, form.imag])

    def on_link(self, link: str, arm: complex) -> Array:
        """Return the point that is at `arm` in a link's frame."""
        origin = self.parts.links[link].points[0]
        return self.places[origin] + self._shift((origin, link)) + self.turned(link, arm)

    def _pins(self, hinges: Mapping[str, str], roots: list[str]) -> list[Products]:
        origin, equations = hinges[GROUND], list[Products]()
        fixed = np.outer([self.parts.sketch[origin].real, self.parts.sketch[origin].imag], self.one)
        self.places[origin] = fixed - self._shift((origin, GROUND))
        self.places |= {point: self._shift(point) for point in roots}
        for link, hinge in hinges.items():
            shape, held = self.outlines[link], self.places[hinge] + self._shift((hinge, link))
            for point in (each for each in shape if each != hinge):
                arm = self.turned(link, shape[point] - shape[hinge])
                place = held + arm - self._shift((point, link))
                if point in self.places:
                    equations += [[(gap, self.one)] for gap in place - self.places[point]]
                self.places.setdefault(point, place)
        return equations

    def _sliders(self) -> list[Products]:
        return [
            [*self.along(line, point, way=1j), (-self._feature(("across", index)), self.one)]
            for index, (point, line) in enumerate(self.parts.sliders)
        ]

    def _struts(self) -> list[Products]:
        equations = list[Products]()
        for ends in (drive for drive in self.parts.drives if isinstance(drive, tuple)):
            gap = self.places[ends[0]] - self.places[ends[1]]
            length = self._feature(("distance", ends))
            squares = [*zip(gap, gap, strict=True), (-length, length)]
            equations.append([(a / (2 * self.size), b) for a, b in squares])
        return equations

    def _relative_drives(self) -> list[Products]:
        equations = list[Products]()
        for key, sketched in zip(self.keys, self._sketched(), strict=True):
            if key[0] == "turn":
                gap = self._turn(*key[1]) - self._feature(key) + sketched * self.one
                equations.append([(self.size * gap, self.one)])
        return equations

    def _gear(self, gear: Wheels | Rolling) -> Products:
        """Return how far the teeth have slipped past each other, which their force resists."""
        sketch = self.parts.sketch
        if isinstance(gear, Rolling):
            (pinion, rack), (first, second) = gear.links, gear.along
            span, offset = sketch[second] - sketch[first], sketch[gear.centre] - sketch[first]
            sketched = (offset * span.conjugate()).real / abs(span) * self.one
            turn = gear.height * self._turn(pinion, rack) - sketched
            return [*self.along(gear.along, gear.centre, pinion), (turn, self.one)]
        turns = [self._turn(link, gear.carrier) for link in gear.links]
        if gear.is_belt:
            return [(np.dot(gear.teeth, turns) * self.size / max(map(abs, gear.teeth)), self.one)]
        (between,) = np.diff([self.outlines[gear.carrier][point] for point in gear.centres])
        rolled = np.dot(gear.teeth, turns) * abs(between) / sum(gear.teeth)
        near, far = (
            self._shift((point, link)) - self._shift((point, gear.carrier))
            for point, link in zip(gear.centres, gear.links, strict=True)
        )
        tangent = self.turned(gear.carrier, 1j * np.exp(1j * np.angle(between)))
        return [(rolled, self.one), *zip(tangent, near - far, strict=True)]

    def angle(self, link: str) -> Array:
        """Return the form of a link's angle. The ground's is zero."""
        return self._feature(("angle", link))

    def _turn(self, link: str, base: str) -> Array:
        """Return the form of how far a link has turned on another, from the sketch."""
        first, second = (
            self.angle(each) - (each != GROUND) * self.sketched_angle(each) * self.one
            for each in (link, base)
        )
        return first - second

    def along(self, line: Pair, point: str, link: str | None = None, way: complex = 1) -> Products:
        """Return a pin's or a link's point's place along a line, or across it if `way` is i."""
        guide = self.parts.shared_link(line) or GROUND
        span = self.outlines[guide][line[1]] - self.outlines[guide][line[0]]
        direction = self.turned(guide, way * np.exp(1j * np.angle(span)))
        offset = self.places[point] + self._shift((point, link))
        offset = offset - self.places[line[0]] - self._shift((line[0], guide))
        return list(zip(direction, offset, strict=True))

    def sketched_angle(self, link: str) -> float:
        first, *others = (self.parts.sketch[point] for point in self.parts.links[link].points)
        return float(np.angle(others[0] - first)) if others else 0.0

    def _sketched(self) -> Array:
        sketch, values = self.parts.sketch, []
        for kind, subject in self.keys:
            if kind == "angle":
                values.append(self.sketched_angle(subject))
            elif kind == "turn":
                first, second = map(self.sketched_angle, subject)
                values.append(np.angle(np.exp(1j * (first - second))))
            elif kind == "distance":
                values.append(abs(sketch[subject[0]] - sketch[subject[1]]))
            else:
                values.append(getattr(sketch.get(subject, 0j), "real" if kind == "x" else "imag"))
        return np.array(values)

    def comparable(self, q: Array) -> Complex:
        """Return (..., n) poses as unitless numbers that ignore whole turns of the links."""
        return np.where(self.is_angle, np.exp(1j * q), q / self.units)

    def settle(self, q: Array, *, drives_too: bool = False) -> Array:
        """Close the loops of (..., n) poses by the least change."""
        return settle(self.scaled, q, np.eye(len(self.keys))[:, 0 if drives_too else self.drives :])

    def is_closed(self, q: Array) -> bool:
        # Rounding grows with the distance from the sketch's origin.
        remoteness = max(abs(at) for at in self.parts.sketch.values()) / self.size
        return bool((self.scaled.gap(q) < 1e-12 + 1e-15 * remoteness).all())

    def independent_rows(self, q: Array) -> Indices:
        """Return one equation for each passive coordinate, which hold the linkage near q."""
        block = self.scaled.passive_jacobian(q)
        if not self.is_redundant:
            return np.arange(len(block))
        return np.sort(scipy.linalg.qr(block.T, pivoting=True)[-1][: block.shape[1]])

    @cached_property
    def opened(self) -> "Frame":
        return Frame(self.parts, self.outlines, opened=True)

    @cached_property
    def bodies(self) -> dict[str, tuple[float, Array, float]]:
        """Each moving link's mass, centre and inertia, with the defaults filled in."""
        bodies = {}
        for name, link in self.parts.links.items():
            length = abs([*self.outlines[name].values(), 0j][1])
            centre = length / 2 if link.centre is None else complex(*link.centre)
            inertia = link.mass * length**2 / 12 if link.inertia is None else link.inertia
            bodies[name] = link.mass, self.on_link(name, centre), inertia
        del bodies[GROUND]
        return bodies


def _drive_key(drive: Drive) -> Key:
    if isinstance(drive, RelativeDrive):
        return "turn", (drive.link, drive.relative_to)
    return "angle" if isinstance(drive, str) else "distance", drive


def _names(keys: list[Key]) -> tuple[str, ...]:
    names = [
        f"{kind}_{'_'.join(subject) if isinstance(subject, tuple) else subject or 'tip'}"
        for kind, subject in keys
    ]
    return tuple(name if names.count(name) == 1 else f"{name}_{i}" for i, name in enumerate(names))

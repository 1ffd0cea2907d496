"""A planar linkage's coordinates and joints. Each link has its angle, and points are complex."""

from functools import cached_property
from typing import Any

import numpy as np

from mechlib.model.arrays import Array
from mechlib.naming import GROUND
from mechlib.workbench.constraints.base import Constraints, Key, Mass
from mechlib.workbench.constraints.forms import Products
from mechlib.workbench.description.gearing import Rolling, Wheels


class PlanarConstraints(Constraints):
    """Pins, sliders, motors between links, gears and racks."""

    @cached_property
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

    def _coordinates(self) -> list[Key]:
        turning = [
            link for link, shape in self.outlines.items() if link != GROUND and len(shape) > 1
        ]
        roots = [(axis, point) for point in self._tree[1] for axis in "xy"]
        return [*(("angle", link) for link in turning), *roots]

    def slider_keys(self, index: int) -> list[Key]:
        return [("across", index)]

    def turned(self, link: str, arm: complex) -> Array:
        if (key := ("angle", link)) in self.keys:
            form = arm * (self._feature(key, 1) + 1j * self._feature(key, 2))
        else:
            form = arm * np.exp(1j * self.sketched_angle(link)) * self.one
        return np.array([form.real, form.imag])

    def _joints(self) -> list[Products]:
        hinges, roots = self._tree
        self.places |= {point: self._shift(point) for point in roots}
        pins = [gap for link, hinge in hinges.items() for gap in self._hang(link, hinge)]
        sliders = [
            [*self.along(line, point, way=1j), (-self._feature(("across", index)), self.one)]
            for index, (point, line) in enumerate(self.parts.sliders)
        ]
        return [*pins, *sliders, *self._relative_drives(), *map(self._gear, self.parts.gearing)]

    def _relative_drives(self) -> list[Products]:
        equations = list[Products]()
        for key, sketched in zip(self.keys, self._home, strict=True):
            if key[0] == "turn":
                gap = self._turned_since_sketch(*key[1]) - self._feature(key) + sketched * self.one
                equations.append([(self.size * gap, self.one)])
        return equations

    def _gear(self, gear: Wheels | Rolling) -> Products:
        """Return how far the teeth have slipped past each other, which their force resists."""
        sketch = self.parts.sketch
        if isinstance(gear, Rolling):
            (pinion, rack), (first, second) = gear.links, gear.along
            span, offset = sketch[second] - sketch[first], sketch[gear.centre] - sketch[first]
            sketched = (offset * span.conjugate()).real / abs(span) * self.one
            turn = gear.height * self._turned_since_sketch(pinion, rack) - sketched
            return [*self.along(gear.along, gear.centre, pinion), (turn, self.one)]
        turns = [self._turned_since_sketch(link, gear.carrier) for link in gear.links]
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

    def turn(self, link: str, base: str) -> Array:
        return self._feature(("angle", link)) - self._feature(("angle", base))

    def _turned_since_sketch(self, link: str, base: str) -> Array:
        first, second = ((each != GROUND) * self.sketched_angle(each) for each in (link, base))
        return self.turn(link, base) - (first - second) * self.one

    def sketched_angle(self, link: str) -> float:
        first, *others = (self.parts.sketch[point] for point in self.parts.links[link].points)
        return float(np.angle(others[0] - first)) if others else 0.0

    def _sketched(self, kind: str, subject: Any) -> float:
        if kind == "angle":
            return self.sketched_angle(subject)
        first, second = map(self.sketched_angle, subject)
        return float(np.angle(np.exp(1j * (first - second))))

    @cached_property
    def bodies(self) -> dict[str, Mass]:
        bodies = {}
        for name, link in self.parts.links.items():
            length = abs([*self.outlines[name].values(), 0j][1])
            centre = length / 2 if link.centre is None else complex(*link.centre)
            inertia = link.mass * length**2 / 12 if link.inertia is None else link.inertia
            moments = np.array(inertia, dtype=float, ndmin=2)
            bodies[name] = Mass(
                link.mass, self.on_link(name, centre), [self.turned(name, 1)], moments
            )
        del bodies[GROUND]
        return bodies

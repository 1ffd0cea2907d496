"""A planar linkage's coordinates: each link's angle θ from the x axis.

A point at a in a link's frame is at p + a e^{iθ}, where p is the place of the frame's origin.
"""

from functools import cached_property
from typing import Any

import numpy as np

from mechlib.model.arrays import Array
from mechlib.naming import GROUND
from mechlib.workbench.constraints.base import Constraints, Key, Mass
from mechlib.workbench.constraints.polynomials import Products
from mechlib.workbench.description.sketch import rod_inertia


class PlanarConstraints(Constraints):
    def _link_keys(self) -> list[Key]:
        turning = [
            link for link, shape in self.outlines.items() if link != GROUND and len(shape) > 1
        ]
        free = [(axis, step.point) for step in self.tree if step.is_free for axis in "xy"]
        return [*(("angle", link) for link in turning), *free]

    def _sketched(self, kind: str, subject: Any) -> float:
        return self.description.angle(subject)

    def _loops(self) -> list[Products]:
        equations: list[Products] = []
        for step in self.tree:
            if step.is_free:
                self.places[step.point] = self.shift(step.point)
            equations += self._hang(step.link, step.point)
        return equations

    def turned(self, link: str, arm: complex) -> Array:
        key = "angle", link
        if key in self.keys:
            form = arm * (self.feature(key, 1) + 1j * self.feature(key, 2))
        else:
            form = arm * np.exp(1j * self.description.angle(link)) * self.one
        return np.array([form.real, form.imag])

    def turn(self, link: str, base: str) -> Array:
        return self.feature(("angle", link)) - self.feature(("angle", base))

    @cached_property
    def bodies(self) -> dict[str, Mass]:
        bodies = {}
        for name, link in self.description.links.items():
            if name == GROUND:
                continue
            length = abs(self.outlines[name][link.points[1]]) if len(link.points) > 1 else 0.0
            centre = length / 2 if link.centre is None else complex(*link.centre)
            inertia = rod_inertia(link, length)
            moments = np.array(inertia, dtype=float, ndmin=2)
            axes = [self.turned(name, 1)]
            bodies[name] = Mass(link.mass, self.on_link(name, centre), axes, moments)
        return bodies

"""A planar linkage's coordinates: each link's angle θ from the x axis.

A point at a in a link's frame is at p + a e^{iθ}, where p is the place of the frame's origin.
"""

from typing import Any

import numpy as np

from mechlib.model.arrays import Array
from mechlib.workbench.constraints.base import Constraints, Key, Mass
from mechlib.workbench.constraints.polynomials import Products
from mechlib.workbench.description.sketch import Link


class PlanarConstraints(Constraints):
    def _link_keys(self) -> list[Key]:
        free = [(axis, step.point) for step in self.tree if step.is_free for axis in "xy"]
        return [*(("angle", link) for link in self.description.turning_links), *free]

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

    def _body(self, name: str, link: Link, length: float, inertia: Any) -> Mass:
        centre = length / 2 if link.centre is None else complex(*link.centre)
        moments = np.array(inertia, dtype=float, ndmin=2)
        return Mass(link.mass, self.on_link(name, centre), [self.turned(name, 1)], moments)

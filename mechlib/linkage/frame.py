"""A linkage's coordinates, and its points and loop equations in terms of them.

Every point is linear in the features w = (1, cos θ₁, sin θ₁, …, lengths, …), and so every equation
is at most quadratic in them.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mechlib.linkage.outlines import Outline
from mechlib.linkage.parts import Parts
from mechlib.model.arrays import Array
from mechlib.naming import GROUND

Complex = NDArray[np.complex128]
Key = tuple[str, Any]


class Frame:
    """Links hang on each other in a tree from the ground, and the other joints become equations.

    A coordinate's key is ("angle", link), ("distance", points), ("x", point) or ("y", point).
    """

    def __init__(self, parts: Parts, outlines: Mapping[str, Outline]) -> None:
        self.parts, self.outlines = parts, outlines
        self.size = max(abs(at) for shape in outlines.values() for at in shape.values()) or 1.0
        self.drives = len(parts.drives)
        hinges, roots = self._tree()
        keys: list[Key] = [("angle" if isinstance(d, str) else "distance", d) for d in parts.drives]
        keys += [
            ("angle", link)
            for link in parts.links
            if len(outlines[link]) > 1 and link not in (GROUND, *parts.drives)
        ]
        keys += [(axis, point) for point in roots for axis in "xy"]
        # A `Mechanism` needs a passive coordinate, and an open chain has none of its own.
        self.open_chain = len(keys) == self.drives
        self.keys: list[Key] = [*keys, *[("x", None)] * self.open_chain]
        self.is_angle = np.array([kind == "angle" for kind, _ in self.keys])
        self.units = np.where(self.is_angle, 1, self.size)
        self.slots = 1 + np.cumsum(np.append(0, 1 + self.is_angle))
        """Where each coordinate's features begin, and last their number."""
        self.places: dict[str, Complex] = {}
        """Each point's coefficients on the features."""
        self._terms: list[list[tuple[Array, Array]]] = []
        self._place_links(hinges, roots)
        self._add_sliders_and_struts()
        padded = [[*terms, *[(self._unit(0) * 0,) * 2] * (3 - len(terms))] for terms in self._terms]
        shape = (len(padded), 3, 2, self.slots[-1])
        self.left, self.right = np.array(padded).reshape(shape).transpose(2, 0, 1, 3)
        """Equation i is Σₜ (left[i, t] · w)(right[i, t] · w) = 0, in m."""

    def _tree(self) -> tuple[dict[str, str], list[str]]:
        """Return the point on which each link hangs, in order, and the points that hang free."""
        links = self.parts.links
        reached, hinges, roots = list(links[GROUND].points), {}, []
        while pending := [name for name in links if name != GROUND and name not in hinges]:
            options = [
                (point, name)
                for point in reached
                for name in pending
                if point in links[name].points
            ]
            point, name = options[0] if options else (links[pending[0]].points[0], pending[0])
            roots += [] if options else [point]
            hinges[name] = point
            reached += [each for each in links[name].points if each not in reached]
        return hinges, roots

    def _unit(self, slot: int) -> Array:
        return np.eye(1, self.slots[-1], slot)[0]

    def _feature(self, key: Key, offset: int = 0) -> Array:
        return self._unit(self.slots[self.keys.index(key)] + offset)

    def turn(self, link: str) -> Complex:
        """Return the coefficients of e^(iθ) for a link's angle θ."""
        if ("angle", link) in self.keys:
            return self._feature(("angle", link)) + 1j * self._feature(("angle", link), 1)
        return self._unit(0) * np.exp(1j * self.sketched_angle(link))

    def sketched_angle(self, link: str) -> float:
        first, *others = (self.parts.sketch[point] for point in self.parts.links[link].points)
        return float(np.angle(others[0] - first)) if others else 0.0

    def _place_links(self, hinges: Mapping[str, str], roots: list[str]) -> None:
        origin = self.parts.links[GROUND].points[0]
        self.places[origin] = self._unit(0) * np.complex128(self.parts.sketch[origin])
        for point in roots:
            self.places[point] = self._feature(("x", point)) + 1j * self._feature(("y", point))
        for link, hinge in {GROUND: origin, **hinges}.items():
            shape = self.outlines[link]
            for point in (each for each in shape if each != hinge):
                place = self.places[hinge] + (shape[point] - shape[hinge]) * self.turn(link)
                if point in self.places:
                    gap = place - self.places[point]
                    self._terms += [[(part, self._unit(0))] for part in (gap.real, gap.imag)]
                self.places.setdefault(point, place)

    def _add_sliders_and_struts(self) -> None:
        for point, (first, second) in self.parts.sliders:
            guide = self.parts.shared_link((first, second)) or GROUND
            span = self.outlines[guide][second] - self.outlines[guide][first]
            along = self.turn(guide) * np.exp(1j * np.angle(span))
            offset = self.places[point] - self.places[first]
            self._terms.append([(along.real, offset.imag), (-along.imag, offset.real)])
        for kind, ends in self.keys[: self.drives]:
            if kind == "distance":
                gap, length = (
                    self.places[ends[0]] - self.places[ends[1]],
                    self._feature((kind, ends)),
                )
                squares = [(gap.real, gap.real), (gap.imag, gap.imag), (-length, length)]
                self._terms.append([(a / (2 * self.size), b) for a, b in squares])
        if self.open_chain:
            last = list(self.places.values())[-1].real
            self._terms.append([(last - self._feature(("x", None)), self._unit(0))])

    def sketched(self) -> Array:
        """Return the coordinates as the sketch shows them."""
        sketch, values = self.parts.sketch, []
        for kind, subject in self.keys:
            if kind == "angle":
                values.append(self.sketched_angle(subject))
            elif kind == "distance":
                values.append(abs(sketch[subject[0]] - sketch[subject[1]]))
            else:
                values.append(getattr(sketch.get(subject, 0j), "real" if kind == "x" else "imag"))
        return np.array(values)

    def features(
        self, q: Array, rates: Array | None = None, accelerations: Array | None = None
    ) -> Array:
        """Return w, or with `rates` its first derivative, or with both its second: (..., W)."""
        turns: Any = np.exp(1j * q[..., self.is_angle])
        if rates is not None:
            spins = rates[..., self.is_angle]
            turns = turns * (
                1j * spins
                if accelerations is None
                else 1j * accelerations[..., self.is_angle] - spins**2
            )
        plain = q if rates is None else rates if accelerations is None else accelerations
        features, starts = np.empty((*plain.shape[:-1], self.slots[-1])), self.slots[:-1]
        features[..., 0] = rates is None
        features[..., starts] = plain
        features[..., starts[self.is_angle]] = turns.real
        features[..., starts[self.is_angle] + 1] = turns.imag
        return features

    def incidence(self) -> Any:
        """Return which equation (row) holds which coordinate (column)."""
        sizes = np.abs(self.left).sum(axis=1) + np.abs(self.right).sum(axis=1)
        return np.add.reduceat(sizes, self.slots[:-1], axis=1) > 0

    def comparable(self, q: Array) -> Complex:
        """Return (..., n) poses as unitless numbers that ignore whole turns of the links."""
        return np.where(self.is_angle, np.exp(1j * q), q / self.units)

    def residual(self, q: Array) -> Array:
        """Return all equations, redundant ones too, in units of the linkage's size: (..., rows)."""
        features = self.features(q)
        left, right = (np.tensordot(features, side, (-1, -1)) for side in (self.left, self.right))
        return (left * right).sum(axis=-1) / self.size

    def jacobian(self, q: Array) -> Array:
        """Return the derivative of `residual` at one pose, per radian or per linkage size."""
        features, slopes = self.features(q), self.features(q, np.diag(self.units)).T
        left, right = (self.left @ features)[..., None], (self.right @ features)[..., None]
        return (left * (self.right @ slopes) + right * (self.left @ slopes)).sum(axis=1) / self.size

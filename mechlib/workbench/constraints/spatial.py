"""A spatial linkage's coordinates and joints.

A link's coordinates are the components of unit vectors that turn with it. No pose is then
special, as some are for any three angles, and every equation is quadratic.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from mechlib.model.arrays import Array
from mechlib.naming import GROUND
from mechlib.workbench.constraints.base import Constraints, Key, Mass
from mechlib.workbench.constraints.forms import Linear, Products
from mechlib.workbench.description.parts import Pair, norm
from mechlib.workbench.description.skeleton import Skeleton, Step, triad


class SpatialConstraints(Constraints):
    """Ball joints, hinges and sliders.

    The further keys are ("axis", (link, vector, component)) and ("slide", slider). Every hinge has
    an angle, which is zero in the sketch. The opened frame must let hinges bend, so all its links
    have vectors of their own, and it measures each hinge by ("cos", links) and ("sin", links).
    """

    @cached_property
    def skeleton(self) -> Skeleton:
        return self.closed.skeleton if self.closed else Skeleton(self.parts)

    @property
    def is_overconstrained(self) -> bool:
        """Whether it has more freedoms than Grübler's count."""
        parts, ranks = self.parts, self.skeleton.ranks
        count = sum([3, 5, 6, 6][rank] for rank in ranks.values()) - 6 - 2 * len(parts.sliders)
        count -= 3 * sum(len(owners) - 1 for owners in parts.owners.values())
        # Two shared points hold five freedoms and not six, for each link after the first.
        hinged = {
            (link, frozenset(ends)) for pair, ends in self.skeleton.hinges.items() for link in pair
        }
        return count + len(hinged) - len({ends for _, ends in hinged}) < len(parts.drives)

    def slider_keys(self, index: int) -> list[Key]:
        return [(axis, index) for axis in "xyz"]

    def _coordinates(self) -> list[Key]:
        keys: list[Key] = [_hinge_key(pair) for pair in self.skeleton.hinges]
        placed, self._spanned = {self.skeleton.steps[0].point}, dict[str, str]()
        for link, point, parent in self.skeleton.steps:
            keys += [(axis, point) for axis in "xyz" if point not in placed]
            shape, rank = self.outlines[link], self.skeleton.ranks[link]
            ends = [p for p in shape if p in placed and norm(shape[p] - shape[point])]
            placed.update(shape)
            if rank == 1 and ends:  # the rod's two ends give its vector
                self._spanned[link] = ends[0]
            elif link != GROUND:
                shared = 0 if self.closed or not parent else 3 if parent == GROUND else 1
                keys += [("axis", (link, i, j)) for i in range(shared, rank) for j in range(3)]
        keys += [("slide", index) for index in range(len(self.parts.sliders))]
        waves = ("cos", "sin") if self.closed else ()
        return keys + [(wave, pair) for pair in self.skeleton.hinges for wave in waves]

    @cached_property
    def _bases(self) -> dict[str, Array]:
        """The directions of each link's vectors in its own frame, as rows."""
        return {
            link: self._triad(self.skeleton.hinge(link, parent)[0], link) if parent else np.eye(3)
            for link, _, parent in self.skeleton.steps
        }

    def _triad(self, hinge: Pair, link: str) -> Array:
        """Return a hinge's axis and two directions across it, in the frame of one of its links."""
        sketch, (first, second) = self.parts.sketch, self.skeleton.hinges[hinge]
        axis = triad(sketch[second] - sketch[first])[0]
        arms = {point: sketch[point] - sketch[first] for point in self.parts.links[hinge[0]].points}
        spokes = {point: arm - axis * (axis @ arm) for point, arm in arms.items()}
        tip = max(spokes, key=lambda point: norm(spokes[point]))
        shape, across = self.outlines[link], spokes[tip]
        if link == hinge[0]:
            # Given lengths may turn the link's own frame, which must not turn the hinge's zero.
            return triad(shape[second] - shape[first], shape[tip] - shape[first])
        return triad(shape[second] - shape[first], across @ self.skeleton.rotations[link])

    def turned(self, link: str, arm: Any) -> Array:
        vectors = self.vectors[link]
        return np.tensordot((self._bases[link] @ arm)[: len(vectors)], vectors, 1)

    def turn(self, link: str, base: str) -> Array:
        hinge, sign = self.skeleton.hinge(link, base)
        return sign * self._feature(_hinge_key(hinge))

    def _joints(self) -> list[Products]:
        ground = np.multiply.outer(self.skeleton.rotations[GROUND].T, self.one)
        self.vectors = {GROUND: ground}
        """Each link's unit vectors, (rank, 3, forms)."""
        equations, others = list[Products](), dict(self.skeleton.hinges)
        for step in self.skeleton.steps:
            link, point, parent = step
            self.places.setdefault(point, self._shift(point))
            agreed = self._spanned.get(link)
            if parent and not self.closed:
                hinge = self.skeleton.hinge(link, parent)[0]
                equations += self._hinge_on(link, parent, hinge)
                agreed = others.pop(hinge)[1]
            elif link != GROUND:
                equations += self._rigid(step)
            equations += self._hang(link, point, agreed)
        for hinge in others:
            equations += self._measure(hinge)
        for index, (point, line) in enumerate(self.parts.sliders):
            direction, offset = self._line(line, point, None, 1)
            gaps, slide = offset - self._shift(index), self._feature(("slide", index))
            equations += [
                [(gap, self.one), (-slide, way)] for gap, way in zip(gaps, direction, strict=True)
            ]
        return equations

    def _own_vectors(self, link: str) -> Array:
        rank = self.skeleton.ranks[link]
        forms = [self._feature(("axis", (link, i, j))) for i in range(rank) for j in range(3)]
        return np.reshape(forms, (rank, 3, len(self.one)))

    def _rigid(self, step: Step) -> Iterator[Products]:
        """Give a link vectors that are held only to each other."""
        link, point, _ = step
        vectors = self._own_vectors(link)
        if end := self._spanned.get(link):
            far, near = (self.places[each] + self._shift((each, link)) for each in (end, point))
            vectors[0] = (far - near) / (self.outlines[link][end] - self.outlines[link][point])[0]
        self.vectors[link] = vectors
        weight = norm(self.outlines[link][end] - self.outlines[link][point]) if end else self.size
        for i, j in combinations_with_replacement(range(len(vectors)), 2):
            products = [
                *zip(vectors[i], vectors[j], strict=True),
                (-float(i == j) * self.one, self.one),
            ]
            yield [(weight / (1 + (i == j)) * a, b) for a, b in products]

    def _turned_by(self, hinge: Pair, base: str) -> Iterator[Products]:
        """Yield the six components of the two directions across a hinge on its other link."""
        _, first, second = (self.turned(base, arm) for arm in self._triad(hinge, base))
        cosine, sine = (self._feature(_hinge_key(hinge), block) for block in (1, 2))
        sine *= 1 if base == hinge[1] else -1
        for near, far in [(first, second), (second, -first)]:
            yield from ([(cosine, a), (sine, b)] for a, b in zip(near, far, strict=True))

    def _hinge_on(self, link: str, parent: str, hinge: Pair) -> list[Products]:
        """Give a link its parent's vector along their hinge, and two that turn about it."""
        self.vectors[link] = vectors = self._own_vectors(link)
        vectors[0] = self.turned(parent, self._triad(hinge, parent)[0])
        across, turned = vectors[1:].reshape(6, -1), self._turned_by(hinge, parent)
        if parent == GROUND:
            across[:] = [sum(wave * fixed[0] for wave, fixed in each) for each in turned]
            return []
        return [self._equal(own, each) for own, each in zip(across, turned, strict=True)]

    def _measure(self, hinge: Pair) -> list[Products]:
        """Tie a hinge's angle to two links that have their vectors already."""
        link, base = hinge
        pointer = self.turned(link, self._triad(hinge, link)[1])
        if not self.closed:
            turned = self._turned_by(hinge, base)
            return [self._equal(own, each) for own, each in zip(pointer, turned, strict=False)]
        waves = [self._feature((wave, hinge)) for wave in ("cos", "sin")]
        cosine, sine = (self.size * self._feature(_hinge_key(hinge), block) for block in (1, 2))
        across = (self.turned(base, arm) for arm in self._triad(hinge, base)[1:])
        shares = [
            self._equal(w, list(zip(pointer, a, strict=True)))
            for w, a in zip(waves, across, strict=True)
        ]
        return [*shares, [(cosine, waves[1]), (-sine, waves[0])]]

    def _equal(self, form: Array, products: Products) -> Products:
        return [(self.size * a, b) for a, b in [(-form, self.one), *products]]

    def _form(self, key: Key) -> Array:
        kind, subject = key
        if kind == "axis":
            return self.vectors[subject[0]][subject[1:]]
        if kind in ("cos", "sin"):
            return self._feature(_hinge_key(subject), 1 + (kind == "sin"))
        return self._feature(key)

    def _sketched(self, kind: str, subject: Any) -> float:
        if kind == "axis":
            link, vector, component = subject
            return self.skeleton.rotations[link][component] @ self._bases[link][vector]
        if kind == "slide":
            point, line = self.parts.sliders[subject]
            place, first, second = (self.parts.sketch[each] for each in (point, *line))
            return (place - first) @ (second - first) / (norm(second - first) or 1)
        return float(kind == "cos")

    def is_closed(self, q: Array) -> bool:
        """A link's mirror image meets the same equations, and does not count."""
        solids = [each for each in self.vectors.values() if len(each) == 3]
        vectors = Linear(np.reshape(solids, (-1, len(self.one)))).value(q)
        return super().is_closed(q) and bool((np.linalg.det(vectors.reshape(-1, 3, 3)) > 0).all())

    def axes(self, link: str) -> Array:
        """Return as many of the axes of a link's frame as it has vectors, (rank, 3, forms)."""
        rank = len(self.vectors[link])
        return np.tensordot(self._bases[link].T[:rank, :rank], self.vectors[link], 1)

    @cached_property
    def bodies(self) -> dict[str, Mass]:
        bodies = {}
        for name, link in self.parts.links.items():
            length, axes = [*self.outlines[name].values(), np.zeros(3)][1][0], self.axes(name)
            centre = np.array([length / 2, 0, 0] if link.centre is None else link.centre)
            inertia = link.mass * length**2 / 12 if link.inertia is None else link.inertia
            tensor = np.diag([0, 1, 1]) * inertia if np.ndim(inertia) == 0 else np.array(inertia)
            moments, rank = np.trace(tensor) / 2 * np.eye(3) - tensor, len(axes)
            if rank == 1:
                moments = tensor[1:, 1:]  # it does not spin
            bodies[name] = Mass(
                link.mass, self.on_link(name, centre), list(axes), moments[:rank, :rank]
            )
        del bodies[GROUND]
        return bodies


def _hinge_key(hinge: Pair) -> Key:
    return ("angle", hinge[0]) if hinge[1] == GROUND else ("turn", hinge)

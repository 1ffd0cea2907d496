"""A spatial linkage's natural coordinates: the components of unit vectors that turn with its links.

No pose is then special, as some are for any three angles, and every equation is quadratic. A link
gets its vectors e in one of three ways.

- A link on a hinge shares e₁ with its parent. With the parent's directions u and v across the
  hinge, and the hinge's angle φ, it has e₂ = u cos φ + v sin φ and e₃ = v cos φ − u sin φ.
- A rod between two points that have a place has e₁ along them, with e₁ · e₁ = 1.
- Any other link has vectors of its own, with eᵢ · eⱼ = δᵢⱼ.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from mechlib.model.arrays import Array
from mechlib.naming import GROUND
from mechlib.workbench.constraints.base import Constraints, Key, Mass
from mechlib.workbench.constraints.polynomials import Linear, Products
from mechlib.workbench.constraints.tree import Step
from mechlib.workbench.description.drives import angle_key
from mechlib.workbench.description.hinges import Hinges, triad
from mechlib.workbench.description.sketch import Link, Pair, norm

_FREEDOMS = (3, 5, 6, 6)  # of a link with so many unit vectors; a rod's spin does not count


class SpatialConstraints(Constraints):
    """The further keys are ("axis", (link, vector, component)).

    Every hinge has an angle, which is zero in the sketch. A cut hinge must be able to bend, so then
    all links have vectors of their own, and each hinge has ("cos", links) and ("sin", links) too.
    """

    @property
    def hinges(self) -> Hinges:
        return self.description.hinges

    @property
    def is_overconstrained(self) -> bool:
        """Whether it has more freedoms than Grübler's count."""
        description = self.description
        count = sum(_FREEDOMS[rank] for rank in self.hinges.ranks.values()) - 6
        count -= 3 * sum(len(owners) - 1 for owners in description.owners.values())
        for joint in description.joints:
            sketch = description.geometry
            count -= len(joint.gaps(sketch)) - len(joint.coordinates(sketch))
        # Two shared points hold five freedoms and not six, for each link after the first.
        hinged = {
            (link, frozenset(ends)) for pair, ends in self.hinges.axes.items() for link in pair
        }
        return count + len(hinged) - len({ends for _, ends in hinged}) < len(description.drives)

    def turned(self, link: str, arm: Any) -> Array:
        vectors = self.vectors[link]
        return np.tensordot((self._bases[link] @ arm)[: len(vectors)], vectors, 1)

    def turn(self, link: str, base: str) -> Array:
        hinge, sign = self.hinges.between(link, base)
        return sign * self.feature(angle_key(*hinge))

    def axes(self, link: str) -> Array:
        """Return as many of the axes of a link's frame as it has vectors, (rank, 3, forms)."""
        rank = len(self.vectors[link])
        return np.tensordot(self._bases[link].T[:rank, :rank], self.vectors[link], 1)

    def is_closed(self, q: Array) -> bool:
        """A link's mirror image meets the same equations, and does not count."""
        solids = [each for each in self.vectors.values() if len(each) == 3]
        vectors = Linear(np.reshape(solids, (-1, len(self.one)))).value(q)
        return super().is_closed(q) and bool((np.linalg.det(vectors.reshape(-1, 3, 3)) > 0).all())

    def _body(self, name: str, link: Link, length: float, inertia: Any) -> Mass:
        """With the inertia tensor I, the second moments are tr(I)/2 − I."""
        centre = np.array([length / 2, 0, 0] if link.centre is None else link.centre)
        tensor = np.diag([0, 1, 1]) * inertia if np.ndim(inertia) == 0 else np.array(inertia)
        axes = list(self.axes(name))
        if len(axes) == 1:
            moments = tensor[1:2, 1:2]  # a rod does not spin
        else:
            moments = (np.trace(tensor) / 2 * np.eye(3) - tensor)[: len(axes), : len(axes)]
        return Mass(link.mass, self.on_link(name, centre), axes, moments)

    @cached_property
    def _far_ends(self) -> dict[str, str]:
        """For each rod that the tree reaches at a second point too, that point."""
        placed: set[str] = set()
        far_ends = {}
        for step in self.tree:
            shape = self.outlines[step.link]
            ends = [p for p in shape if p in placed and norm(shape[p] - shape[step.point])]
            if self.hinges.ranks[step.link] == 1 and ends:
                far_ends[step.link] = ends[0]
            placed.update(shape)
        return far_ends

    def _link_keys(self) -> list[Key]:
        keys = [angle_key(*hinge) for hinge in self.hinges.axes]
        for link, point, parent, is_free in self.tree:
            if is_free:
                keys += [(axis, point) for axis in "xyz"]
            if link == GROUND or link in self._far_ends:
                continue
            shared = 0
            if parent and not self.whole:
                shared = 3 if parent == GROUND else 1  # on the ground, the angle gives them all
            own = range(shared, self.hinges.ranks[link])
            keys += [
                ("axis", (link, vector, component)) for vector in own for component in range(3)
            ]
        if self.whole:
            keys += [(wave, hinge) for hinge in self.hinges.axes for wave in ("cos", "sin")]
        return keys

    def _sketched(self, kind: str, subject: Any) -> float:
        if kind == "axis":
            link, vector, component = subject
            return self.hinges.rotations[link][component] @ self._bases[link][vector]
        return 1.0 if kind == "cos" else 0.0

    def _form(self, key: Key) -> Array:
        kind, subject = key
        if kind == "axis":
            return self.vectors[subject[0]][subject[1:]]
        if kind in ("cos", "sin"):
            return self.feature(angle_key(*subject), 1 if kind == "cos" else 2)
        return self.feature(key)

    @cached_property
    def _bases(self) -> dict[str, Array]:
        """The directions of each link's vectors in its own frame, as rows."""
        return {
            link: self._triad(self.hinges.between(link, parent)[0], link) if parent else np.eye(3)
            for link, _, parent, _ in self.tree
        }

    def _triad(self, hinge: Pair, link: str) -> Array:
        """Return a hinge's axis and two directions across it, in the frame of one of its links."""
        sketch, (first, second) = self.description.points, self.hinges.axes[hinge]
        axis = triad(sketch[second] - sketch[first])[0]
        points = self.description.links[hinge[0]].points
        arms = {point: sketch[point] - sketch[first] for point in points}
        spokes = {point: arm - axis * (axis @ arm) for point, arm in arms.items()}
        tip = max(spokes, key=lambda point: norm(spokes[point]))
        shape = self.outlines[link]
        if link == hinge[0]:
            # Given lengths may turn the link's own frame, which must not turn the hinge's zero.
            return triad(shape[second] - shape[first], shape[tip] - shape[first])
        return triad(shape[second] - shape[first], spokes[tip] @ self.hinges.rotations[link])

    def _loops(self) -> list[Products]:
        self.vectors = {GROUND: np.multiply.outer(self.hinges.rotations[GROUND].T, self.one)}
        """Each link's unit vectors, (rank, 3, forms)."""
        equations: list[Products] = []
        outside_tree = dict(self.hinges.axes)
        for step in self.tree:
            link, point, parent, is_free = step
            if is_free:
                self.places[point] = self.shift(point)
            agreed = self._far_ends.get(link)
            if parent and not self.whole:
                hinge = self.hinges.between(link, parent)[0]
                equations += self._hinge_on(link, parent, hinge)
                agreed = outside_tree.pop(hinge)[1]
            elif link != GROUND:
                equations += self._rigid(step)
            equations += self._hang(link, point, agreed)
        for hinge in outside_tree:
            equations += self._angle_of(hinge)
        return equations

    def _own_vectors(self, link: str) -> Array:
        rank = self.hinges.ranks[link]
        forms = [self.feature(("axis", (link, i, j))) for i in range(rank) for j in range(3)]
        return np.reshape(forms, (rank, 3, len(self.one)))

    def _rigid(self, step: Step) -> Iterator[Products]:
        """Give a link vectors that are held only to each other, by eᵢ · eⱼ = δᵢⱼ."""
        link, point = step.link, step.point
        vectors, length = self._own_vectors(link), self.size
        if end := self._far_ends.get(link):
            far, near = (self.places[each] + self.shift((each, link)) for each in (end, point))
            span = self.outlines[link][end] - self.outlines[link][point]
            vectors[0], length = (far - near) / span[0], norm(span)
        self.vectors[link] = vectors
        for i, j in combinations_with_replacement(range(len(vectors)), 2):
            # The weight makes each equation about the error of a length.
            wanted, weight = (1.0, length / 2) if i == j else (0.0, length)
            products = [*zip(vectors[i], vectors[j], strict=True), (-wanted * self.one, self.one)]
            yield [(weight * a, b) for a, b in products]

    def _turned_by(self, hinge: Pair, base: str) -> Iterator[Products]:
        """Yield the six components of e₂ and e₃ on a hinge's other link."""
        _, first, second = (self.turned(base, arm) for arm in self._triad(hinge, base))
        cosine, sine = (self.feature(angle_key(*hinge), block) for block in (1, 2))
        if base != hinge[1]:
            sine = -sine
        for near, far in [(first, second), (second, -first)]:
            yield from ([(cosine, a), (sine, b)] for a, b in zip(near, far, strict=True))

    def _hinge_on(self, link: str, parent: str, hinge: Pair) -> list[Products]:
        """Give a link its parent's vector along their hinge, and two that turn about it."""
        self.vectors[link] = vectors = self._own_vectors(link)
        vectors[0] = self.turned(parent, self._triad(hinge, parent)[0])
        across, turned = vectors[1:].reshape(6, -1), self._turned_by(hinge, parent)
        if parent == GROUND:  # u and v are constant, so e₂ and e₃ are linear and need no equation
            across[:] = [sum(wave * fixed[0] for wave, fixed in each) for each in turned]
            return []
        return [self._equal(own, each) for own, each in zip(across, turned, strict=True)]

    def _angle_of(self, hinge: Pair) -> list[Products]:
        """Tie a hinge's angle to two links that have their vectors already.

        A whole hinge has e₂ = u cos φ + v sin φ. A cut one has c = e₂ · u, s = e₂ · v and
        s cos φ = c sin φ, which leaves it free to bend.
        """
        link, base = hinge
        pointer = self.turned(link, self._triad(hinge, link)[1])
        if not self.whole:
            turned = self._turned_by(hinge, base)
            return [self._equal(own, each) for own, each in zip(pointer, turned, strict=False)]
        waves = [self.feature((wave, hinge)) for wave in ("cos", "sin")]
        cosine, sine = (self.size * self.feature(angle_key(*hinge), block) for block in (1, 2))
        across = (self.turned(base, arm) for arm in self._triad(hinge, base)[1:])
        shares = [
            self._equal(wave, list(zip(pointer, direction, strict=True)))
            for wave, direction in zip(waves, across, strict=True)
        ]
        return [*shares, [(cosine, waves[1]), (-sine, waves[0])]]

    def _equal(self, form: Array, products: Products) -> Products:
        return [(self.size * a, b) for a, b in [(-form, self.one), *products]]

"""One linkage with other dimensions, put through the same motion."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array
from mechlib.model.checks import vector
from mechlib.model.groups import solved_together
from mechlib.naming import resolve
from mechlib.tolerances import ROUNDING
from mechlib.workbench.analysis.motion import LinkageMotion
from mechlib.workbench.description.arguments import arguments
from mechlib.workbench.description.description import Description
from mechlib.workbench.linkage import Linkage, machine_of

_HELD = 1e-6  # of its bounds; how far a dimension may end from its trial value
_NUDGE = 1e-3  # of its bounds; a change that shows whether a dimension can be varied at all
_ZERO = 1e-14  # a coordinate below this share of the largest is left by rounding


class Dimension(NamedTuple):
    """A length between two points, or else one coordinate of one point."""

    points: tuple[str, ...]
    axis: int = 0


class Trials:
    """Builds and sweeps variants. It holds only plain data, so it can go to another process.

    A variant is described by x, in which each dimension goes from 0 to 1 across its bounds.
    """

    def __init__(self, linkage: Linkage, vary: Any, motions: list[LinkageMotion]) -> None:
        if not isinstance(vary, Mapping) or not vary:
            raise MechanismError(
                f'vary is {vary!r:.60}; give bounds, as in {{"A-B": (0.04, 0.06)}}'
            )
        self._dimensions = [_dimension(machine_of(linkage).description, name) for name in vary]
        if len(set(self._dimensions)) < len(vary):
            raise MechanismError(f"vary is {list(vary)}, which repeats a dimension; keep each once")
        bounds = np.array([vector(f"vary[{name!r}]", vary[name], 2) for name in vary])
        for name, each, (low, high) in zip(vary, self._dimensions, bounds, strict=True):
            if low >= high or (len(each.points) == 2 and low <= 0):
                raise MechanismError(
                    f"vary[{name!r}] is {vary[name]}; give the lower bound first, and keep a "
                    "length above zero"
                )
        self._low, self._span = bounds[:, 0], bounds[:, 1] - bounds[:, 0]
        # The closed pose is the variants' sketch, and a spring keeps the free length that it has.
        start = linkage.sweep([linkage.start[: linkage.mobility]])
        places = np.vstack([start.position(name) for name in linkage.points])
        places[np.abs(places) < _ZERO * np.abs(places).max()] = 0
        self._points = dict(zip(linkage.points, places, strict=True))
        self._arguments = arguments(machine_of(linkage).given)
        self._arguments |= {"loads": linkage.loads, "name": linkage.name}
        own = np.s_[:, : linkage.mobility]
        self._paths = [(each.inputs, each.rates[own], each.accelerations[own]) for each in motions]
        self.original = self._measured(linkage)
        """The x of the linkage as it is, which may be out of bounds."""
        self._branches = [_Branch(linkage)]
        nudged = self.original + _NUDGE * np.sqrt(np.arange(2, 2 + len(vary)))
        try:
            variant = self.linkage(nudged)
        except MechanismError:
            return
        for name, miss in zip(vary, self._measured(variant) - nudged, strict=True):
            if abs(miss) > _HELD:
                raise MechanismError(
                    f"vary[{name!r}]: the lengths and the joints decide it; vary a length instead"
                )
        # A flat link that is varied out of its plane gets other coordinates.
        self._branches.append(_Branch(variant))

    def _measured(self, linkage: Linkage) -> Array:
        """Return the x that a linkage has in its starting pose."""
        places = machine_of(linkage).constraints.positions(linkage.start)
        at = dict(zip(linkage.points, places, strict=True))
        sizes = [
            np.linalg.norm(at[first] - at[second[0]]) if second else at[first][axis]
            for (first, *second), axis in self._dimensions
        ]
        return (np.array(sizes) - self._low) / self._span

    def linkage(self, x: Array) -> Linkage:
        points = {name: place.copy() for name, place in self._points.items()}
        lengths = dict(self._arguments["lengths"])
        for (names, axis), value in zip(self._dimensions, self._low + self._span * x, strict=True):
            if len(names) == 2:
                lengths[names] = value
            else:
                points[names[0]][axis] = value
        changes: dict[str, Any] = {"points": points, "lengths": lengths}
        return Linkage(**self._arguments | changes)

    def motions(self, x: Array) -> list[LinkageMotion] | None:
        """Return a variant's motions, or None if it jams, is singular or is on another branch."""
        try:
            linkage = self.linkage(x)
            branch = _Branch(linkage)
            is_held = np.abs(self._measured(linkage) - x).max() <= _HELD
            if not is_held or not any(branch.matches(each) for each in self._branches):
                return None
            machine = machine_of(linkage)
            motions = [machine.motion(machine.solver.sweep(*path)) for path in self._paths]
        except MechanismError:
            return None
        is_regular = all(each.reachable.all() and not each.singularities for each in motions)
        return motions if is_regular else None


class _Branch:
    """The Jacobian of a linkage's starting pose, in groups that are solved together."""

    def __init__(self, linkage: Linkage) -> None:
        constraints = machine_of(linkage).constraints
        self._keys = list(constraints.keys)
        self._jacobian = constraints.scaled.passive_jacobian(linkage.start)

    def matches(self, other: "_Branch") -> bool:
        """Say whether no group's determinant has changed its sign."""
        if self._keys != other._keys or self._jacobian.shape != other._jacobian.shape:
            return False
        holds = (np.abs(self._jacobian) > ROUNDING) | (np.abs(other._jacobian) > ROUNDING)
        blocks = (np.ix_(rows, own) for rows, own in solved_together(holds))
        return all(np.linalg.det(self._jacobian[at].T @ other._jacobian[at]) > 0 for at in blocks)


def _dimension(description: Description, name: Any) -> Dimension:
    if isinstance(name, str) and name[-2:].lower() in (".x", ".y", ".z"):
        axis = resolve("axis", name[-1], list(description.axes), f"vary[{name!r}]")
        return Dimension(
            (resolve("point", name[:-2], description.points, "vary"),), "xyz".index(axis)
        )
    if not isinstance(name, str | tuple) or (isinstance(name, str) and "-" not in name):
        raise MechanismError(f'vary has {name!r}; name a length as "A-B", or a coordinate as "A.x"')
    ends = description.length_ends(name)
    if description.shared_link(ends) is None:
        raise MechanismError(f"vary[{name!r}]: no link holds both points; vary a length within one")
    return Dimension(ends)

"""Which axes of a train are parallel. Only a bevel mesh says that two are not."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TypeVar

from sympy.utilities.iterables import connected_components

from mechlib.errors import MechanismError
from mechlib.naming import GROUND, folded

Axis = tuple[str, str]
"""A link, and the name of an axis that is fixed in it. Another link may reuse the name."""

_Item = TypeVar("_Item", bound=Hashable)


def tilted_links(
    pairs: Mapping[str, tuple[str, str]], meshes: Sequence[tuple[Axis, Axis]], bevels: Sequence[int]
) -> set[str]:
    """Return the links that turn at an angle to the moving link beneath them, as a spider does.

    Args:
        pairs: For each link, the link that it turns on and the name of that axis.
        meshes: The two axes of each mesh, in its carrier.
        bevels: The indices of the bevel meshes.
    """
    own = {name: (name, folded(axis)) for name, (_, axis) in pairs.items()}
    alike = [(own[name], (on, folded(axis))) for name, (on, axis) in pairs.items()]
    alike += [axes for index, axes in enumerate(meshes) if index not in bevels]
    direction = group_numbers(alike)
    angled: set[int] = set()
    for index in bevels:
        first, second = meshes[index]
        if direction[first] == direction[second]:
            raise MechanismError(
                f"mesh {index + 1} is a bevel, but other meshes make its axes {first[1]!r} and "
                f'{second[1]!r} parallel; write kind = "bevel" in each mesh whose axes cross'
            )
        angled |= {direction[first], direction[second]}
    tilted = set()
    for name, (on, _) in pairs.items():
        axis = direction[own[name]]
        if on != GROUND and axis in angled and axis != direction[own[on]]:
            tilted.add(name)
    return tilted


def group_numbers(joined: Sequence[tuple[_Item, _Item]]) -> dict[_Item, int]:
    """Return the number of each item's connected component, in the graph of these edges."""
    items = list(dict.fromkeys(item for pair in joined for item in pair))
    groups = connected_components((items, joined))
    return {item: number for number, group in enumerate(groups) for item in group}

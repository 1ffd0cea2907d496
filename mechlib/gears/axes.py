"""Which axes of a train are parallel. Only a bevel mesh says that two are not."""

from collections.abc import Mapping, Sequence

from mechlib.errors import MechanismError
from mechlib.naming import GROUND, folded

Axis = tuple[str, str]
"""A link, and the name of an axis that is fixed in it. Another link may reuse the name."""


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
    parallel: dict[Axis, set[Axis]] = {}
    for first, second in alike:
        joined = parallel.get(first, {first}) | parallel.get(second, {second})
        parallel |= dict.fromkeys(joined, joined)
    angled: set[Axis] = set()
    for index in bevels:
        first, second = meshes[index]
        if second in parallel[first]:
            raise MechanismError(
                f"mesh {index + 1} is a bevel, but other meshes make its axes {first[1]!r} and "
                f'{second[1]!r} parallel; write kind = "bevel" in each mesh whose axes cross'
            )
        angled |= parallel[first] | parallel[second]
    return {
        name
        for name, (on, _) in pairs.items()
        if on != GROUND and own[name] in angled and own[on] not in parallel[own[name]]
    }

"""From the arguments of `Linkage` to a `Description`, and back."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from mechlib.errors import MechanismError
from mechlib.model.checks import finite_array, number, vector
from mechlib.workbench.description import kinds
from mechlib.workbench.description.description import Description
from mechlib.workbench.description.elements import Drive, Element, Guide, Joint, Load
from mechlib.workbench.description.sketch import as_vector, checked_sketch, is_list

JOINT_LISTS = ("sliders", "meshes", "joints")

_Kind = TypeVar("_Kind", bound=Element)


def described(
    points: Any,
    links: Any,
    drives: Any,
    *,
    lengths: Any,
    gravity: Any,
    length_unit: Any,
    loads: Any,
    speeds: Any,
    strokes: Any,
    **joint_lists: Any,
) -> Description:
    """Check all that can be checked before the linkage is assembled."""
    sketch = checked_sketch(points, links, {} if lengths is None else lengths, length_unit)
    bare = Description(**{field.name: getattr(sketch, field.name) for field in fields(sketch)})
    unloaded = replace(
        bare,
        drives=_drives(bare, drives, speeds, strokes),
        joints=_joints(bare, joint_lists),
        gravity=_gravity(gravity, len(bare.axes)),
    )
    checked: list[Load] = []
    for where, load in _elements("loads", loads, kinds.LOADS, unloaded):
        load.require_beside(checked, where)
        checked.append(load)
    return replace(unloaded, loads=tuple(checked))


def arguments(description: Description) -> dict[str, Any]:
    """Undo `described`."""
    joint_lists: dict[str, list[Any]] = {name: [] for name in JOINT_LISTS}
    for joint in description.joints:
        joint_lists[joint.parameter].append(joint.argument)
    return {
        "points": {name: as_vector(at) for name, at in description.points.items()},
        "links": dict(description.links),
        "drives": [drive.argument for drive in description.drives],
        "lengths": {tuple(sorted(pair)): size for pair, size in description.lengths.items()},
        "gravity": description.gravity,
        "length_unit": description.unit,
        "loads": [load.argument for load in description.loads],
        "speeds": [drive.speed for drive in description.drives],
        "strokes": [drive.stroke for drive in description.drives],
        **joint_lists,
    }


def _listed(name: str, entries: Any) -> list[Any]:
    if not is_list(entries):
        raise MechanismError(f"{name} is {entries!r}; expected a list")
    return list(entries)


def _elements(
    name: str, entries: Any, choices: Sequence[type[_Kind]], description: Description
) -> Iterator[tuple[str, _Kind]]:
    """Yield each entry of a caller's list, checked, after the row that it would have in a file."""
    rows: Counter[str] = Counter()
    for given in _listed(name, entries):
        kind = next((each for each in choices if each.accepts(given)), None)
        if kind is None:
            names = [each.argument_type.__name__ for each in choices]
            expected = f"one of {', '.join(names)}"
            if len(names) <= 2:
                expected = " or ".join(f"a {each}" for each in names)
            raise MechanismError(f"{name} holds {given!r:.60}; expected {expected}")
        rows[kind.table] += 1
        where = f"{kind.table}[{rows[kind.table]}]"
        yield where, kind.checked(given, where, description)


def _drives(description: Description, given: Any, speeds: Any, strokes: Any) -> tuple[Drive, ...]:
    drives = dict(_elements("drives", given, kinds.DRIVES, description))
    # A motor or a ram is the same one, whichever end is named first.
    keys = [drive.key for drive in drives.values()]
    subjects = {(kind, frozenset(of) if isinstance(of, tuple) else of) for kind, of in keys}
    if len(subjects) < len(drives):
        listed = [drive.argument for drive in drives.values()]
        raise MechanismError(f"drives is {listed}, which repeats one; keep each once")
    work = (
        _for_each_drive("speeds", speeds, len(drives)),
        _for_each_drive("strokes", strokes, len(drives)),
    )
    return tuple(
        replace(
            drive,
            speed=None if speed is None else number(f"{where}.speed", speed),
            stroke=None if stroke is None else _stroke(f"{where}.stroke", stroke),
        )
        for (where, drive), speed, stroke in zip(drives.items(), *work, strict=True)
    )


def _for_each_drive(name: str, given: Any, count: int) -> list[Any]:
    entries = [None] * count if given is None else _listed(name, given)
    if len(entries) != count:
        raise MechanismError(f"{name} has {len(entries)} entries; give one for each drive")
    return entries


def _stroke(where: str, given: Any) -> tuple[float, float]:
    low, high = vector(where, given, 2).tolist()
    if low >= high:
        raise MechanismError(f"{where} is empty; give the lower end, then the higher")
    return low, high


def _joints(description: Description, lists: dict[str, Any]) -> tuple[Joint, ...]:
    joints: list[Joint] = []
    for name, entries in lists.items():
        choices = [kind for kind in kinds.JOINTS if kind.parameter == name]
        joints += [joint for _, joint in _elements(name, entries, choices, description)]
    joints.sort(key=lambda joint: (not isinstance(joint, Guide), kinds.JOINTS.index(type(joint))))
    return tuple(joints)


def _gravity(given: Any, count: int) -> tuple[float, ...]:
    if np.array_equal(finite_array("gravity", given), (0, 0)):  # the default, in space too
        return (0.0,) * count
    return tuple(vector("gravity", given, count).tolist())

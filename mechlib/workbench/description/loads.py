"""What acts on a linkage besides its drives and its weight, as a caller describes it."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mechlib.errors import MechanismError
from mechlib.model.arrays import finite_array, not_negative, number, positive, show, vector
from mechlib.naming import GROUND, resolve
from mechlib.workbench.analysis.poses import Poses
from mechlib.workbench.constraints.base import Constraints
from mechlib.workbench.constraints.forms import Linear
from mechlib.workbench.constraints.spatial import SpatialConstraints
from mechlib.workbench.description.parts import Pair, Parts, numbered


@dataclass(frozen=True)
class Force:
    """A force on a point. Where several links meet, it acts on their pin.

    Args:
        point: The point's name.
        force: (x, y) or (x, y, z) in N, fixed in direction. It can also be a function that takes
            the `Poses` of N samples, and returns a row for each.
        during: (low, high): it acts only while the first drive is in this range, in rad or m. A
            rotary drive's range counts on every turn, and may pass through zero.
        table: In place of `force`, rows (first drive, x, y). It is straight between the rows and
            zero outside them, and repeats after as many whole turns as it spans.
    """

    point: str
    force: ArrayLike | Callable[[Poses], ArrayLike] | None = None
    during: Sequence[float] | None = None
    table: ArrayLike | None = None


@dataclass(frozen=True)
class Torque:
    """An anticlockwise torque on a link, in N·m, whose reaction goes to the ground.

    The arguments are as for `Force`, with one number in place of two. In space it is a vector,
    or one number about the link's hinge with the ground; a function returns vectors.
    """

    link: str
    torque: ArrayLike | Callable[[Poses], ArrayLike] | None = None
    during: Sequence[float] | None = None
    table: ArrayLike | None = None


@dataclass(frozen=True)
class Spring:
    """A spring, a damper and a gas strut side by side, between two points at a distance ℓ.

    Its tension is stiffness · (ℓ − free_length) + damping · ℓ̇ − push, in N/m, m, N·s/m and N. The
    free length is by default that in the starting pose.
    """

    points: Sequence[str]
    stiffness: float = 0.0
    free_length: float | None = None
    damping: float = 0.0
    push: float = 0.0


@dataclass(frozen=True)
class TorsionSpring:
    """The same as `Spring` for the first link's angle less the second's, in N·m and rad.

    The ground's angle is zero. In space it is the angle of their hinge, as for a drive.
    """

    links: Sequence[str]
    stiffness: float = 0.0
    free_angle: float | None = None
    damping: float = 0.0
    push: float = 0.0


@dataclass(frozen=True)
class PinFriction:
    """Coulomb friction in the bearings at a point: a torque of friction · radius · reaction.

    The pin is fixed in the ground, or else in a slider's block, or else in the link that lies
    fewest joints from a drive. A lone link on a slider turns on the slider's block.

    Args:
        point: The point's name.
        friction: The coefficient μ.
        diameter: The pin's, in m.
    """

    point: str
    friction: float
    diameter: float


AnyLoad = Force | Torque | Spring | TorsionSpring | PinFriction
KEYS = {
    Force: "forces",
    Torque: "torques",
    Spring: "springs",
    TorsionSpring: "springs",
    PinFriction: "pins",
}
"""The table of a file in which each kind stands."""


def checked_loads(
    constraints: Constraints, loads: Any, start: Poses
) -> tuple[list[AnyLoad], list[str]]:
    """Resolve a caller's loads, and fill in their defaults; also return a sentence for each."""
    checked, notes, counts = list[AnyLoad](), list[str](), Counter[str]()
    for _, load in numbered("loads", loads):
        if type(load) not in KEYS:
            kinds = ", ".join(kind.__name__ for kind in KEYS)
            raise MechanismError(f"loads holds {load!r:.60}; expected one of {kinds}")
        counts[key := KEYS[type(load)]] += 1
        where = f"{key}[{counts[key]}]"
        if isinstance(load, Spring | TorsionSpring):
            checked.append(_spring(constraints, where, load, start, notes))
        elif isinstance(load, PinFriction):
            checked.append(_pin(constraints, where, load, checked))
        else:
            checked.append(_applied(constraints, where, load))
    return checked, notes


def bearings(constraints: Constraints, point: str) -> list[Pair]:
    """Return each link that turns on the pin at a point, with the link that holds the pin."""
    parts = constraints.parts
    holder, bars = parts.holders(point)[0], parts.bars_at(point)
    others = [link for link in bars if link != holder]
    if isinstance(constraints, SpatialConstraints):
        hinges = [{*pair} for pair, ends in constraints.skeleton.hinges.items() if point in ends]
        base = next((link for link in parts.holders(point) if link in bars), holder)
        return [(link, base) for link in bars if {link, base} in hinges]
    guides = sorted(
        parts.shared_link(line) or GROUND for pin, line in parts.sliders if pin == point
    )
    # A block has no angle of its own, and turns with its guide.
    if guides and (holder not in bars or not others):
        return [(link, guides[0]) for link in bars]
    return [(link, holder) for link in others]


def torque_width(parts: Parts, load: Torque) -> int:
    """Return how many numbers a torque has. In space, one number acts about a hinge."""
    values: Any = load.torque if load.table is None else np.atleast_2d(load.table)[0, 1:]
    return 3 if parts.is_spatial and (callable(load.torque) or np.size(values) != 1) else 1


def _pin(
    constraints: Constraints, where: str, pin: PinFriction, earlier: list[AnyLoad]
) -> PinFriction:
    point = resolve("point", pin.point, constraints.parts.sketch, where)
    if not bearings(constraints, point):
        mend = "a point of a hinge" if constraints.parts.is_spatial else "where links meet"
        raise MechanismError(f"{where}.point: nothing turns at {point!r}; choose {mend}")
    if any(isinstance(each, PinFriction) and each.point == point for each in earlier):
        raise MechanismError(f"{where}.point: {point!r} is given twice; keep one")
    friction = not_negative(f"{where}.friction", pin.friction)
    return PinFriction(point, friction, positive(f"{where}.diameter", pin.diameter))


def _turn(constraints: Constraints, where: str, link: str, base: str) -> Linear:
    try:
        return Linear(constraints.turn(link, base)[None])
    except MechanismError as error:
        raise MechanismError(f"{where}: {error}") from None


def _applied(constraints: Constraints, where: str, load: Force | Torque) -> Force | Torque:
    parts = constraints.parts
    changes: dict[str, Any]
    for key in ("table", "force", "torque"):
        if (given := getattr(load, key, None)) is not None and not callable(given):
            finite_array(f"{where}.{key}", given)
    if isinstance(load, Force):
        key, width = "force", len(parts.axes)
        changes = {"point": resolve("point", load.point, parts.sketch, where)}
        if parts.owners[changes["point"]] == [GROUND]:
            raise MechanismError(f"{where}.point: {load.point!r} is fixed; choose a moving point")
    else:
        link = parts.turning_link(f"{where}.link", load.link)
        key, width, changes = "torque", torque_width(parts, load), {"link": link}
        if width == 1:
            _turn(constraints, f"{where}.{key} takes three numbers here", link, GROUND)
        elif isinstance(constraints, SpatialConstraints) and not constraints.skeleton.is_solid(
            link
        ):
            raise MechanismError(
                f"{where}.link: {link!r} is a rod, which a torque would only spin; choose another"
            )
    value = getattr(load, key)
    if (value is None) == (load.table is None):
        raise MechanismError(f"{where} takes {key} or table; give one of the two")
    if load.table is not None:
        rows = finite_array(f"{where}.table", load.table)
        if rows.shape[1:] != (1 + width,) or len(rows) < 2 or (np.diff(rows[:, 0]) <= 0).any():
            raise MechanismError(
                f"{where}.table needs two or more rows of {1 + width} numbers, the drive's value "
                f"and the {key}; list them with the drive's value rising"
            )
        changes["table"] = tuple(map(tuple, rows.tolist()))
    elif not callable(value):
        values = vector(f"{where}.{key}", value, width).tolist()
        changes[key] = tuple(values) if width > 1 else values[0]
    if load.during is not None:
        low, high = vector(f"{where}.during", load.during, 2).tolist()
        if not isinstance(parts.drives[0], tuple) and high < low < high + 2 * np.pi:
            high += 2 * np.pi
        if low >= high:
            raise MechanismError(f"{where}.during is empty; give the lower end, then the higher")
        changes["during"] = low, high
    return replace(load, **changes)


def _spring(
    constraints: Constraints,
    where: str,
    spring: Spring | TorsionSpring,
    start: Poses,
    notes: list[str],
) -> Spring | TorsionSpring:
    parts = constraints.parts
    stiffness = not_negative(f"{where}.stiffness", spring.stiffness)
    others = not_negative(f"{where}.damping", spring.damping), number(f"{where}.push", spring.push)
    if isinstance(spring, Spring):
        ends, given = parts.parting_points(f"{where}.points", spring.points), spring.free_length
        sketched = float(np.linalg.norm(start.position(ends[0]) - start.position(ends[1])))
        free = sketched if given is None else not_negative(f"{where}.free_length", given)
        size, wound = parts.in_unit(sketched, 6), 0.0
    else:
        ends, given = parts.two_links(f"{where}.links", spring.links), spring.free_angle
        sketched = _turn(constraints, f"{where}.links", *ends).value(start.q).item()
        free = sketched if given is None else number(f"{where}.free_angle", given)
        size, wound = f"{np.degrees(free):z.6g} deg", np.degrees(sketched - free)
    if stiffness and given is None:
        notes.append(f"the spring {'-'.join(ends)} is slack as sketched, at {size}")
    if stiffness and abs(wound) > 180:
        notes.append(f"the spring {'-'.join(ends)} starts wound by {show(round(wound, 1))} deg")
    return type(spring)(ends, stiffness, free, *others)

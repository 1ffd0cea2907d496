"""The figures by which a linkage's motion is judged."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array
from mechlib.model.checks import real_array, samples
from mechlib.naming import resolve
from mechlib.tolerances import TINY
from mechlib.workbench.analysis.motion import LinkageMotion
from mechlib.workbench.linkage import Linkage, machine_of

_NAMES = ("peak_effort", "rms_effort", "transmission", "path_error")


class Measure(NamedTuple):
    """A figure of one motion, and how to get it for several."""

    function: Callable[[LinkageMotion], float]
    sense: int = 1
    """1 if less is better, and −1 if more is."""
    combine: Callable[[Any], Any] = np.max

    def __call__(self, motions: list[LinkageMotion]) -> float:
        values = real_array("a measure", [self.function(each) for each in motions])
        if values.size != len(motions):
            raise MechanismError(f"a measure has shape {values.shape[1:]}; return one number")
        return float(self.combine(values))


def named_measure(linkage: Linkage, given: Any, path: Any) -> Measure:
    """Return a caller's measure. Of several motions the worst counts, but any may trace a path."""
    if callable(given):
        return Measure(given)
    name = resolve("measure", given, _NAMES)
    if name == "path_error":
        if not isinstance(path, Mapping) or not path:
            raise MechanismError('path_error needs targets; pass them as path={"P": points}')
        targets = {
            resolve("point", key, linkage.points, "path"): samples(
                f"path[{key!r}]", path[key], 2 + linkage.is_spatial
            )
            for key in path
        }
        return Measure(partial(_path_error, targets), 1, np.min)
    if name == "transmission":
        machine = machine_of(linkage)
        machine.description.require_planar("the transmission angle")
        pins = list(machine.constraints.dyads)
        if not pins:
            raise MechanismError("this linkage has no transmission angle; choose another measure")
        return Measure(partial(_transmission, pins), -1, np.min)
    return Measure(_peak_effort if name == "peak_effort" else _rms_effort)


def _peak_effort(motion: LinkageMotion) -> float:
    return float(np.abs(motion.effort).max())


def _rms_effort(motion: LinkageMotion) -> float:
    squares = motion.effort**2
    steps = np.linalg.norm(np.diff(motion.inputs, axis=0), axis=1)
    means = steps @ (squares[1:] + squares[:-1]) / (2 * steps.sum()) if steps.any() else squares
    return float(np.sqrt(means.max()))


def _transmission(pins: list[str], motion: LinkageMotion) -> float:
    angles = np.array([motion.transmission_angle(pin) for pin in pins])
    return float(np.minimum(angles, np.pi - angles).min())


def _path_error(targets: Mapping[str, Array], motion: LinkageMotion) -> float:
    """Sum each target's squared distance from the lines that join the point's samples."""
    total = 0.0
    for point, wanted in targets.items():
        path = motion.position(point)
        steps, away = np.diff(path, axis=0, append=path[-1:]), wanted[:, None] - path
        shares = (away * steps).sum(axis=-1) / ((steps**2).sum(axis=-1) + TINY)
        misses = away - np.clip(shares, 0, 1)[..., None] * steps
        total += (misses**2).sum(axis=-1).min(axis=1).sum()
    return float(total)

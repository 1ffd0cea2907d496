"""The figures by which a linkage's motion is judged."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from mechlib.errors import MechanismError
from mechlib.linkage.linkage import Linkage
from mechlib.linkage.motion import LinkageMotion
from mechlib.model.arrays import Array, samples
from mechlib.naming import resolve

Measure = Callable[[LinkageMotion], float]

_NAMES = ("peak_effort", "rms_effort", "transmission", "path_error")


def named_measure(linkage: Linkage, given: Any, path: Any) -> tuple[Measure, int]:
    """Return a caller's measure, with 1 if less is better and −1 if more is."""
    if callable(given):
        return given, 1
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
        return partial(_path_error, targets), 1
    if name == "transmission":
        linkage._parts.require_planar("the transmission angle")
        pins = [point for point in linkage.points if linkage._parts.transmission_lines(point)]
        if not pins:
            raise MechanismError("this linkage has no transmission angle; choose another measure")
        return partial(_transmission, pins), -1
    return (_peak_effort if name == "peak_effort" else _rms_effort), 1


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
        shares = (away * steps).sum(axis=-1) / ((steps**2).sum(axis=-1) + 1e-300)
        misses = away - np.clip(shares, 0, 1)[..., None] * steps
        total += (misses**2).sum(axis=-1).min(axis=1).sum()
    return float(total)

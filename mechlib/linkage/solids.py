"""A spatial link's shape in its own frame: as sketched, except where a length is given."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from mechlib.errors import MechanismError
from mechlib.kinematics.assembly import damped_step
from mechlib.linkage.outlines import Lengths, Outline
from mechlib.linkage.parts import Parts, norm
from mechlib.linkage.skeleton import corners, triad
from mechlib.model.arrays import Array

_SOFT = 1e-3  # the weight of a sketched distance, against one that must hold
_ITERATIONS = 200


def solid_outline(
    parts: Parts, link: str, lengths: Lengths, rows: Sequence[Sequence[str]] = ()
) -> Outline:
    """Return a link's points in its frame. The points of each of the `rows` are put in line.

    Given lengths hold, and so do a triangle's sides and each distance that another link shares.
    The rest stay as near to the sketch as they can.
    """
    names, frame = list(parts.links[link].points), corners(parts, link)
    places = np.array([parts.sketch[name] - parts.sketch[names[0]] for name in names])
    pairs = [(i, j) for i, j in combinations(range(len(names)), 2) if norm(places[i] - places[j])]
    named = [frozenset((names[i], names[j])) for i, j in pairs]
    if any(pair in lengths for pair in named):
        spans = np.array([np.eye(len(names))[i] - np.eye(len(names))[j] for i, j in pairs])
        drawn = np.linalg.norm(spans @ places, axis=1)
        wanted = np.array(
            [lengths.get(pair, size) for pair, size in zip(named, drawn, strict=True)]
        )
        holders = [set.intersection(*(set(parts.owners[p]) for p in pair)) for pair in named]
        is_hard = np.array([pair in lengths for pair in named]) | [
            len(each) > 1 for each in holders
        ]
        is_hard |= len(names) == len(frame) == 3
        for soft in (_SOFT, 0):
            places = _fitted(places, spans, wanted, np.where(is_hard, 1, soft))
        for row in [*rows, *[names] * (len(frame) < 3)]:
            places = _in_line(places, [names.index(name) for name in row])
        if not (abs(np.linalg.norm(spans @ places, axis=1) / wanted - 1)[is_hard] < 1e-9).all():
            listed = ", ".join("-".join(sorted(p)) for p in named if p in parts.lengths)
            raise MechanismError(
                f"lengths: {listed} cannot hold together on {link!r}, as it is sketched; "
                "leave one out, or sketch its points nearer to their places"
            )
    places -= places[0]
    places = places @ triad(*(places[names.index(name)] for name in frame[1:])).T
    places[:, 1:] *= len(frame) == 3
    places[np.abs(places) < 1e-14 * np.abs(places).max()] = 0
    return dict(zip(names, places, strict=True))


def _fitted(places: Array, spans: Array, wanted: Array, weights: Array) -> Array:
    """Move (k, 3) points until the weighted distances `spans` are nearest to those wanted."""
    for _ in range(_ITERATIONS):
        gaps = spans @ places
        sizes = np.linalg.norm(gaps, axis=1)
        slopes = (weights / sizes)[:, None, None] * spans[..., None] * gaps[:, None]
        misses = weights * (sizes - wanted) / wanted.max()
        step = damped_step(slopes.reshape(len(spans), -1), misses, misses @ misses + 1e-16)
        places = places - wanted.max() * step.reshape(-1, 3)
        if np.abs(step).max() < 1e-15:
            break
    return places


def _in_line(places: Array, row: list[int]) -> Array:
    places, middle = places.copy(), places[row].mean(axis=0)
    direction = np.linalg.svd(places[row] - middle)[2][0]
    places[row] = middle + np.outer((places[row] - middle) @ direction, direction)
    return places

"""What holds a linkage at rest, in words: its friction, and its drives."""

import numpy as np

from mechlib.model.arrays import Array
from mechlib.workbench.analysis.motion import LinkageMotion
from mechlib.workbench.analysis.range_of_motion import TURN
from mechlib.workbench.analysis.tracks import SteadyTrack
from mechlib.workbench.command import sentences
from mechlib.workbench.command.columns import Axis, drive_name, is_loaded
from mechlib.workbench.command.survey import Survey, stretches
from mechlib.workbench.linkage import Linkage

_CREEPING = 1e-9  # a speed at which only weight, loads and friction count
_SHORTEST_HOLD = 0.0075  # of a turn or a stroke; any friction at all holds a dead centre


def friction_sentences(survey: Survey, track: SteadyTrack, axis: Axis) -> list[str]:
    """Say where friction stops the drive, and where it holds the load with the drive let go."""
    if not track.loading.kinetics.friction:
        return []
    found = []
    if locked := _joined(survey.locked_stretches(), track):
        where = sentences.stretches(locked, axis)
        found.append(
            f"It is self-locking {where}: friction jams it, and no effort can drive it on."
        )
    if held := _held_stretches(survey.linkage, track):
        found.append(
            f"With the drive let go, friction holds it still {sentences.stretches(held, axis)}."
        )
    return found or ["Friction locks it nowhere."]


def _held_stretches(linkage: Linkage, track: SteadyTrack) -> list[tuple[float, float]]:
    """Return where the drive must push to creep either way."""
    drive, creeping = track.drive, linkage._track(track.drive, _CREEPING)
    noise = creeping.effort_noise

    def holds(ahead: LinkageMotion) -> dict[str, Array]:
        back = creeping.reversed(ahead)
        is_held = (ahead.effort[:, drive] > noise) | ahead.locked
        is_held &= (back.effort[:, drive] < -noise) | back.locked
        return {"": np.where(is_held, 0.0, np.nan)}  # the ends of a stretch of NaN are located

    curves, (low, high) = creeping.curves(holds, {}), track.span[:2]
    length = min(high - low, TURN) if track.constraints.is_angle[drive] else high - low
    held = _joined(stretches(curves.places, curves[""] == 0), track)
    widths = [(end - start) % (high - low) or (end - start) for start, end in held]
    return [
        ends for ends, width in zip(held, widths, strict=True) if width > _SHORTEST_HOLD * length
    ]


def _joined(ends: list[tuple[float, float]], track: SteadyTrack) -> list[tuple[float, float]]:
    """Join the last stretch of a cycle to the first, if they meet."""
    low, high = track.span[:2]
    if len(ends) > 1 and (ends[0][0], ends[-1][1]) == (low, high) and track.repeats:
        return [*ends[1:-1], (ends[-1][0], ends[0][1])]
    return ends


def holding_lines(linkage: Linkage) -> sentences.Lines:
    """Give each of several drives its range of effort at rest."""
    efforts, turned = linkage._holding
    if linkage.mobility == 1 or not is_loaded(linkage) or not efforts.any():
        return []
    names = [drive_name(linkage, drive) for drive in range(linkage.mobility)]
    if np.isnan(efforts).any():
        note = (
            "no efforts are given, since the strokes together reach a limit or a singularity, "
            "where they have no bound; shorten the strokes"
        )
        return [("At rest", sentences.NOTE + note)]
    lines = [
        f"{name}: {_range(ends[0], ends[1], isinstance(drive, tuple))}"
        for name, drive, ends in zip(names, linkage.drives, efforts, strict=True)
    ]
    fixed = [name for i, name in enumerate(names) if not (linkage.strokes[i] or i in turned)]
    note = "these are over all the strokes together, without friction"
    if turned:
        note += f", over a full turn of {sentences.listed([names[i] for i in turned])}"
    if len(fixed) == len(names):
        note = "these are in the sketched pose alone, without friction; give the drives strokes"
    elif fixed:
        note += f", with {sentences.listed(fixed)} as sketched"
    return [("At rest", line) for line in [*lines, sentences.NOTE + note]]


def _range(least: float, greatest: float, is_linear: bool) -> str:
    if not is_linear:
        return " to ".join(dict.fromkeys(sentences.amount(end, "N m") for end in (least, greatest)))
    push, pull = (sentences.amount(end, "N") for end in (greatest, -least))
    if least >= 0:
        return f"pushes up to {push}, and never pulls"
    if greatest <= 0:
        return f"pulls up to {pull}, and never pushes"
    return f"pushes up to {push}, and pulls up to {pull}"

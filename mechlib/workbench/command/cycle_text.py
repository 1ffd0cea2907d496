"""The findings of a cycle, in words and for JSON, with degrees and the file's length unit."""

from typing import Any, NamedTuple

import numpy as np

from mechlib.kinematics.motion import Singularity
from mechlib.singularity.classification import Classification
from mechlib.workbench.analysis.range_of_motion import SHORT_OF_LIMIT
from mechlib.workbench.command import sentences
from mechlib.workbench.command.output import Document, Line, Panel
from mechlib.workbench.command.sentences import Axis
from mechlib.workbench.description.elements import Drive
from mechlib.workbench.findings.columns import drive_column
from mechlib.workbench.findings.cycle import CycleFindings
from mechlib.workbench.words import amount, listed

_SHORT_STROKE = np.radians(20)  # in a shorter one, a tenth of a degree would be a coarse place
# As many as every processor agrees on. A limit at infinity is located less sharply.
_DECIMALS, _DECIMALS_AT_INFINITY, _DECIMALS_OF_TURNS = 7, 5, 9


class _Singular(NamedTuple):
    """A singular pose at the drive's `value`, in the file's units and within its cycle."""

    value: float
    kind: str
    classification: Classification | None

    @property
    def summary(self) -> dict[str, Any]:
        entry, found = {"kind": self.kind, "input": self.value}, self.classification
        if found is None:
            return entry | {"at_infinity": True}
        return entry | {
            "gained": found.gained,
            "self_motion": found.self_motion,
            "order": found.order,
        }

    @property
    def motion(self) -> str:
        found = self.classification
        if found is None:
            return "where a point runs to infinity"
        if found.self_motion:
            return "free to move"
        freedoms = "freedom" if found.gained == 1 else "freedoms"
        return f"gaining {found.gained} {freedoms} for an instant"


def cycle_document(found: CycleFindings) -> Document:
    return _CycleText(found).document()


class _CycleText:
    def __init__(self, found: CycleFindings) -> None:
        self._found, self._description = found, found.machine.description
        self._drive = self._description.drives[found.request.drive]
        is_short = found.span.high - found.span.low < _SHORT_STROKE
        self._axis = Axis(
            drive_column(self._description, found.request.drive), 3 if is_short else 1
        )
        self._span = f"from {self._axis.show(found.span.low)} to {self._axis.show(found.span.high)}"
        self._pace = self._axis.pace(found.speed)
        poses = (self._singular_pose(*each) for each in found.singular_poses)
        self._singular = sorted(poses, key=lambda each: each.value)

    def document(self) -> Document:
        found, axis, description = self._found, self._axis, self._description
        findings = [self._reach(), self._singularities()]
        if self._drive.stroke:
            findings.append(f"Its stroke is {self._span}, and all that follows is for that.")
        findings += self._friction() + sentences.worst_joints(found.figures, axis)
        assumptions = self._assumptions()
        motor = found.duty and sentences.motor_summary(found.duty) | {"ripple": found.ripple}
        summary = {
            "kind": "linkage",
            "length_unit": description.unit,
            "mobility": len(description.drives),
            "grashof": found.grashof,
            "drive": axis.column.heading,
            "speed": axis.speed(found.speed),
            "turns": self._turns(),
            "ranges": (axis.scale * np.array(found.travel.ranges)).tolist(),
            "singularities": [each.summary for each in self._singular],
            "extremes": sentences.by_heading(found.extremes),
            "assumptions": assumptions,
            "findings": findings,
            "self_locking": bool(found.locked),
            "motor": motor,
            "holding_efforts": found.holding.efforts.tolist(),
        }
        return Document(
            findings=findings,
            motor=self._motor(),
            at_rest=self._at_rest(),
            assumptions=assumptions,
            details=self._details(),
            ranges=sentences.ranges(description, found.figures, with_drives=False),
            summary=summary,
            table=sentences.by_heading(found.table),
        )

    def _singular_pose(self, met: Singularity, found: Classification | None) -> _Singular:
        value = float(met.q[self._found.request.drive]) * self._axis.scale
        value = round(value, _DECIMALS_AT_INFINITY if met.at_infinity else _DECIMALS)
        if turns := self._found.travel.turns:
            value %= 360 * turns
        return _Singular(value, met.kind, found)

    def _turns(self) -> float:
        """Return the turns in a crank's cycle, whatever its stroke; zero for any other drive."""
        found = self._found
        if not found.travel.turns_fully:
            return 0
        if found.cycle_turns or self._drive.stroke:
            return found.cycle_turns or 1
        swept = round(found.span.turns, _DECIMALS_OF_TURNS)
        return int(swept) if swept.is_integer() else swept

    def _reach(self) -> str:
        travel, turns = self._found.travel, self._found.cycle_turns
        name, axis = self._drive.name, self._axis
        if travel.turns_fully:
            if not turns:
                is_periodic = self._description.is_periodic
                ending = "does not soon repeat" if is_periodic else "does not repeat"
                return f"The {name} turns fully, and the motion {ending}."
            if turns == 1:
                return f"The {name} turns fully."
            if turns == travel.turns:
                return f"The {name} turns fully, and the motion repeats after {turns} turns."
            return (
                f"The {name} turns fully, and the loads repeat with the motion after {turns} turns."
            )
        span = f"from {self._range(*travel.ranges[0])}"
        if not travel.is_followed:
            return f"The {axis.name} goes {span}. What lies beyond could not be followed."
        if axis.is_angle:
            return f"The {name} cannot turn fully: it reaches {span}."
        return f"The {axis.name} reaches {span}."

    def _range(self, low: float, high: float) -> str:
        show = self._axis.show
        if np.isinf(low):
            return f"{show(high)} down without end"
        if np.isinf(high):
            return f"{show(low)} on, without end"
        return f"{show(low)} to {show(high)}"

    def _singularities(self) -> str:
        if self._singular:
            places = [
                f"{each.value:z.5g} {self._axis.unit} (a {each.kind})" for each in self._singular
            ]
            return f"It is singular at {listed(list(dict.fromkeys(places)))}."
        if self._found.travel.is_followed:
            return "It meets no singularity."
        return "It meets no singularity within that."

    def _friction(self) -> list[str]:
        """Say where friction stops the drive, and where it holds the load with the drive let go."""
        if not self._description.contacts:
            return []
        said = []
        if self._found.locked:
            where = self._axis.stretches(self._found.locked)
            said.append(
                f"It is self-locking {where}: friction jams it, and no effort can drive it on."
            )
        if self._found.held:
            where = self._axis.stretches(self._found.held)
            said.append(f"With the drive let go, friction holds it still {where}.")
        return said or ["Friction locks it nowhere."]

    def _assumptions(self) -> list[str]:
        found, notes = self._found, []
        if found.request.speed is None:
            notes.append(f"no speed was given, so {self._pace} was assumed; set it with --speed")
        notes += found.machine.assumptions
        if len(self._description.drives) > 1:
            notes.append("the other drives stay as sketched")
        notes += sentences.doubts(self._description, found.figures)
        if found.span.note:
            notes.append(found.span.note)
        return notes

    def _motor(self) -> Panel:
        found = self._found
        if not found.duty:
            return Panel()
        first = [("drive", self._drive.name)] if len(self._description.drives) > 1 else []
        is_assumed = found.request.speed is None
        first.append(("speed", f"{self._pace}, assumed" if is_assumed else self._pace))
        figures, notes = sentences.motor_panel(found.duty, self._drive, found.ripple)
        return Panel([*first, *figures], notes if found.duty.doubt else self._caveats())

    def _caveats(self) -> list[str]:
        travel, notes = self._found.travel, []
        if self._found.locked:
            notes.append("these leave out the poses that are self-locking")
        if self._drive.stroke:
            return notes
        if travel.turns_fully:
            if not self._found.repeats:
                notes.append(
                    "the sweep does not end as it began, so no inertia would keep it steady"
                )
        elif travel.singularities or not travel.is_followed:
            notes.append(
                f"these stop {SHORT_OF_LIMIT:.1%} short of the limits, where loads can be "
                "infinite; give the drive a stroke that stays clear"
            )
        return notes

    def _at_rest(self) -> Panel:
        """Give each of several drives its range of effort at rest."""
        (efforts, turned), drives = self._found.holding, self._description.drives
        if len(drives) == 1 or not efforts.any():
            return Panel()
        if np.isnan(efforts).any():
            note = (
                "no efforts are given, since the strokes together reach a limit or a singularity, "
                "where they have no bound; shorten the strokes"
            )
            return Panel(notes=[note])
        fixed = [each.name for i, each in enumerate(drives) if not each.stroke and i not in turned]
        note = "these are over all the strokes together, without friction"
        if turned:
            note += f", over a full turn of {listed([drives[i].name for i in turned])}"
        if len(fixed) == len(drives):
            note = "these are in the sketched pose alone, without friction; give the drives strokes"
        elif fixed:
            note += f", with {listed(fixed)} as sketched"
        figures = [
            (drive.name, _effort_range(drive, *ends))
            for drive, ends in zip(drives, efforts, strict=True)
        ]
        return Panel(figures, [note])

    def _details(self) -> list[Line]:
        found, axis = self._found, self._axis
        lines = [sentences.about_linkage(self._description)]
        if found.grashof:
            lines.append(("Grashof class", found.grashof))
        reach = "; ".join(self._range(*each) for each in found.travel.ranges)
        lines.append(
            ("Drive", f"{axis.name}: {'turns fully' if found.travel.turns_fully else reach}")
        )
        singular = [f"{s.kind} at {s.value:z.5g} {axis.unit}, {s.motion}" for s in self._singular]
        lines += [("Singularity", text) for text in singular or ["none"]]
        lines.append(("Sweep", f"{found.request.samples} poses {self._span}, at {self._pace}"))
        return lines


def _effort_range(drive: Drive, least: float, greatest: float) -> str:
    if drive.is_rotary:
        return " to ".join(dict.fromkeys(amount(end, "N m") for end in (least, greatest)))
    push, pull = amount(greatest, "N"), amount(-least, "N")
    if least >= 0:
        return f"pushes up to {push}, and never pulls"
    if greatest <= 0:
        return f"pulls up to {pull}, and never pushes"
    return f"pushes up to {push}, and pulls up to {pull}"

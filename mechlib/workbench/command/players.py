"""The moving pictures of a report."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mechlib.drawing.player import Player
from mechlib.drawing.scene import Scene
from mechlib.drawing.shapes import Shape
from mechlib.drawing.style import COLOURS, colour_for
from mechlib.model.arrays import Array
from mechlib.naming import GROUND
from mechlib.workbench.constraints.base import Constraints
from mechlib.workbench.description.description import Description
from mechlib.workbench.description.drives import RotaryDrive
from mechlib.workbench.design.search import Design
from mechlib.workbench.findings import columns
from mechlib.workbench.findings.columns import DEGREES, TIME, Column, Unit
from mechlib.workbench.findings.survey import Film
from mechlib.workbench.pictures.linkage import described_shapes, link_colours, linkage_shapes
from mechlib.workbench.words import typeset_units

_MOST_CURVES = 6
_ELEVATION = 0.4  # rad
_AZIMUTHS = np.array([-1.0, -0.4, -2.1, -2.7])  # rad; of the views to choose from, the usual first
_NEARLY_WIDEST = 0.9
_LEVEL = 1e-6  # deg; a spatial link's angle that varies by less gets no plot
_POSE_ARROW = 0.3  # of the targets' width; short, so that neighbours stay apart


class _Plot(NamedTuple):
    name: str
    unit: Unit
    curves: dict[str, Array]

    @property
    def label(self) -> str:
        return f"{self.name} ({typeset_units(self.unit.symbol)})"


def linkage_player(constraints: Constraints, film: Film, along: Column, title: str) -> Player:
    """Show the machine with its main plots. A curve has the colour of its link."""
    description = constraints.description
    in_time = slice(None, None, -1 if film.is_backwards else 1)
    colours = _colours(constraints)
    drive_colours = {drive.name: colours[drive.name] for drive in description.drives}
    shapes = described_shapes(description, film.motion, _traced(description), True, drive_colours)
    vertical = 2 - int(np.abs(description.gravity)[::-1].argmax())
    for shape in shapes:
        # The picture's third axis points up, and so should the one that gravity acts along.
        if description.is_spatial:
            shape.points = np.roll(shape.points, 2 - vertical, axis=-1)
        shape.points = shape.points[in_time]
    plots = {
        plot.label: _largest(plot.curves, in_time, plot.unit.rounding(film.noise))
        for plot in (*_drive_plots(description, film, along), *_link_plots(constraints, film))
        if plot.curves
    }
    note = ""
    if not film.is_whole:
        note = "The motion is too long to show whole. This part holds its greatest peak."
    used = {name: colours[name] for curves in plots.values() for name in curves}
    places = along.unit.scale * film.places[in_time]
    scene = Scene(shapes, places, colours=used, note=note, plots=plots)
    return Player(scene, f"{title}, moving", x_label=along.heading, view=_open_view(shapes))


def _traced(description: Description) -> list[str]:
    """Return the points whose paths are no plain circles, unless they are too many."""
    pivots = set(description.links[GROUND].points)
    pivoted = [link for link in description.links.values() if pivots.intersection(link.points)]
    circling = {point for link in pivoted for point in link.points}
    traced = [point for point in description.points if point not in circling]
    if description.is_spatial:  # where many points only give an axis
        traced = [point for point in traced if len(description.owners[point]) == 1]
    return traced if len(traced) <= _MOST_CURVES else []


def _colours(constraints: Constraints) -> dict[str, str]:
    """Return the colour of each link, drive and dyad, by the name of its curve."""
    description = constraints.description
    colours = link_colours(description)
    for index, drive in enumerate(description.drives):
        if isinstance(drive, RotaryDrive):
            colours[drive.name] = colours[drive.link]
        elif len(description.drives) > 1:
            colours[drive.name] = colour_for(len(description.links) - 1 + index)
        else:
            colours[drive.name] = COLOURS["grey"]
    for point in constraints.dyads:
        follower = max(description.bars_at(point), key=description.holders(point).index)
        colours[f"at {point}"] = colours[follower]
    return colours


def _open_view(shapes: list[Shape]) -> tuple[float, float]:
    """Return the oblique view in which a spatial machine's links spread widest."""
    corners = np.vstack(
        [each.points[0] for each in shapes if each.kind in ("link", "plate", "joint")]
    )
    widths = np.nan_to_num(corners[:, :2] @ [-np.sin(_AZIMUTHS), np.cos(_AZIMUTHS)]).std(axis=0)
    return _ELEVATION, float(_AZIMUTHS[np.argmax(widths > _NEARLY_WIDEST * widths.max())])


def _drive_plots(description: Description, film: Film, along: Column) -> list[_Plot]:
    """Give the motors one plot and the rams another: of speed in time, or else of effort."""
    plots: dict[bool, _Plot] = {}
    for index, drive in enumerate(description.drives):
        if along == TIME:
            name, values = "drive speed", film.motion.rates[:, index]
            unit = columns.radians(1) if drive.is_rotary else columns.lengths("m", 1)
        elif description.is_loaded:
            effort = columns.effort_column(drive)
            name = "drive torque" if drive.is_rotary else "drive force"
            unit, values = effort.unit, film.table[effort]
        else:
            continue
        plots.setdefault(drive.is_rotary, _Plot(name, unit, {})).curves[drive.name] = values
    return list(plots.values())


def _link_plots(constraints: Constraints, film: Film) -> Iterator[_Plot]:
    description, motion = constraints.description, film.motion
    bars = description.turning_links
    if description.is_loaded:
        forces = {}
        for link in bars:
            pins = [point for point in description.links[link].points if point in description.pins]
            if pins:
                each = [columns.sizes(motion.reaction(point, link)) for point in pins]
                forces[link] = np.max(each, axis=0)
        yield _Plot("largest pin force on a link", columns.NEWTONS, forces)
    dyads = columns.transmission_angles(constraints, film.table)
    yield _Plot("transmission angle", DEGREES, {f"at {point}": dyads[point] for point in dyads})
    followers = [link for link in bars if (link, GROUND) not in description.motors] or bars
    angles = {
        link: film.table[columns.angle_column(link)]
        for link in followers
        if columns.angle_column(link) in film.table
    }
    if not description.is_spatial:
        yield _Plot("link angle", DEGREES, angles)
        if not description.is_loaded:
            speeds = {link: motion.angular_velocity(link) for link in followers}
            yield _Plot("angular velocity", columns.radians(1), speeds)
        return
    # The links that are hinged to the ground have an angle, and other bodies turn about each axis.
    plots = [_Plot("angle on the ground", DEGREES, angles)]
    bodies = [
        link for link in followers if link not in angles and len(description.links[link].points) > 2
    ]
    for axis in "xyz":
        turns = {link: film.table[columns.turn_column(link, axis)] for link in bodies}
        plots.append(_Plot(f"turn about {axis}", DEGREES, turns))
    yield from (plot for plot in plots if any(_range(c) > _LEVEL for c in plot.curves.values()))


def _range(curve: Array) -> float:
    return float(np.nan_to_num(np.fmax.reduce(curve) - np.fmin.reduce(curve)))


def _largest(curves: dict[str, Array], rows: slice, noise: float) -> dict[str, Array]:
    """Keep the few curves that vary most, in their order, with zero for mere rounding."""
    chosen = sorted(curves, key=lambda name: -_range(curves[name]))[:_MOST_CURVES]
    return {
        name: np.where(abs(curve) <= noise, 0, curve)[rows]
        for name, curve in curves.items()
        if name in chosen
    }


def design_player(designs: list[Design], targets: Array, chosen: int) -> Player:
    """Show each candidate, drawn so that all fill the picture alike, and start with the chosen.

    `targets` holds points (x, y), which take a whole turn, or poses (x, y, angle), which take the
    crank's stroke.
    """
    scenes, points, is_poses = {}, targets[:, :2], targets.shape[1] == 3
    marks = [Shape("dot", points, "red", "targets")]
    if is_poses:
        length = _POSE_ARROW * np.ptp(points, axis=0).max()
        tips = points + length * np.column_stack([np.cos(targets[:, 2]), np.sin(targets[:, 2])])
        marks += [Shape("arrow", ends, "red") for ends in zip(points, tips, strict=True)]
    for number, design in enumerate(designs, 1):
        stroke = design.inputs[-1] - design.inputs[0]
        turn = np.linspace(0, np.degrees(abs(stroke)) if is_poses else 360, 91)
        motion = design.linkage.sweep(design.inputs[0] + np.sign(stroke) * np.radians(turn))
        shapes = linkage_shapes(design.linkage, motion, ["P"]) + marks
        scenes[str(number)] = Scene(
            shapes, turn, {"at C": np.degrees(motion.transmission_angle("C"))}
        )
    return Player(
        scenes,
        "A four-bar whose point P passes the targets",
        x_label="crank's turn from the first target (deg)",
        y_label="transmission angle (deg)",
        y_limits=(0, 180),
        parameter="Design",
        start=str(chosen),
        own_scales=True,
    )

"""The moving pictures of a report."""

import numpy as np

from mechlib.drawing import COLOURS, Player, Scene, Shape, linkage_shapes
from mechlib.drawing.style import colour_for
from mechlib.model.arrays import Array
from mechlib.workbench.analysis.motion import LinkageMotion
from mechlib.workbench.command.columns import (
    Table,
    columns,
    drive_name,
    effort_heading,
    is_loaded,
    rounding,
    sizes,
    tabulate,
    transmission_angles,
)
from mechlib.workbench.command.findings import Findings
from mechlib.workbench.description.parts import drive_subject
from mechlib.workbench.design.search import Design
from mechlib.workbench.linkage import Linkage
from mechlib.workbench.pictures.linkage import link_colours

_FRAMES = 121
_MOST_FRAMES = 400
_MOST_CURVES = 6
_POSE_ARROW = 0.3  # of the targets' width; short, so that neighbours stay apart


def linkage_player(linkage: Linkage, findings: Findings) -> Player:
    """Show the machine with its main plots. A curve has the colour of its link."""
    assert findings.film
    axis, survey = findings.film
    places = survey.frames(_FRAMES, _MOST_FRAMES)
    motion, in_time = (
        survey.track.at(places),
        slice(None, None, -1 if survey.track.speed < 0 else 1),
    )
    pivots = set(linkage.links["ground"].points)
    pivoted = {
        p for link in linkage.links.values() if pivots & set(link.points) for p in link.points
    }
    traced = [point for point in linkage.points if point not in pivoted]
    if linkage.is_spatial:  # where many points only give an axis
        traced = [point for point in traced if len(linkage._parts.owners[point]) == 1]
    shapes = linkage_shapes(linkage, motion, traced if len(traced) <= _MOST_CURVES else [])
    vertical = 2 - int(np.abs(linkage._gravity)[::-1].argmax())
    for shape in shapes:
        # The picture's third axis points up, and so should the one that gravity acts along.
        if linkage.is_spatial:
            shape.points = np.roll(shape.points, 2 - vertical, axis=-1)
        shape.points = shape.points[in_time]
    plots, colours = _plots(linkage, motion, is_timed=axis.unit == "s")
    plots = {
        label: _largest(curves, in_time, rounding(linkage, survey.track.noise, label))
        for label, curves in plots.items()
        if curves
    }
    rams = [
        drive_name(linkage, i) for i, each in enumerate(linkage.drives) if isinstance(each, tuple)
    ]
    for shape, name in zip(
        [each for each in shapes if each.text == "actuator"], rams, strict=False
    ):
        shape.colour, shape.text = colours[name], name
    colours = {name: colours[name] for curves in plots.values() for name in curves}
    note = ""
    if np.ptp(places) < 0.999 * np.ptp(survey.track.edges):
        note = "The motion is too long to show whole. This part holds its greatest peak."
    scene = Scene(shapes, axis.scale * places[in_time], colours=colours, note=note, plots=plots)
    return Player(scene, f"{findings.title}, moving", x_label=axis.label, view=_open_view(shapes))


def _open_view(shapes: list[Shape]) -> tuple[float, float]:
    """Return the oblique view in which a spatial machine's links spread widest."""
    corners = np.vstack(
        [each.points[0] for each in shapes if each.kind in ("link", "plate", "joint")]
    )
    azimuths = np.array([-1.0, -0.4, -2.1, -2.7])
    widths = np.nan_to_num(corners[:, :2] @ [-np.sin(azimuths), np.cos(azimuths)]).std(axis=0)
    return 0.4, float(azimuths[np.argmax(widths > 0.9 * widths.max())])


def _plots(
    linkage: Linkage, motion: LinkageMotion, is_timed: bool
) -> tuple[dict[str, Table], dict[str, str]]:
    table, colours = tabulate(linkage, motion), link_colours(linkage)
    plots: dict[str, Table] = {}
    for index, drive in enumerate(linkage.drives):
        name, is_ram = drive_name(linkage, index), isinstance(drive, tuple)
        spare = (
            colour_for(len(linkage.links) - 1 + index) if linkage.mobility > 1 else COLOURS["grey"]
        )
        colours[name] = spare if is_ram else colours[drive_subject(drive)[0]]
        if is_timed:
            label = "drive speed (m/s)" if is_ram else "drive speed (rad/s)"
            plots.setdefault(label, {})[name] = motion.rates[:, index]
        elif is_loaded(linkage):
            label = "drive force (N)" if is_ram else "drive torque (N·m)"
            plots.setdefault(label, {})[name] = table[effort_heading(linkage, index)]
    bars = [
        name for name, link in linkage.links.items() if name != "ground" and len(link.points) > 1
    ]
    if is_loaded(linkage):
        joints = set(linkage._parts.pins())
        plots["largest pin force on a link (N)"] = {
            name: np.max([sizes(motion.reaction(point, name)) for point in pins], axis=0)
            for name in bars
            if (pins := [p for p in linkage.links[name].points if p in joints])
        }
    angles = transmission_angles(linkage, table)
    plots["transmission angle (deg)"] = {f"at {point}": each for point, each in angles.items()}
    colours |= {
        f"at {point}": colours[
            max(linkage._parts.bars_at(point), key=linkage._parts.holders(point).index)
        ]
        for point in angles
    }
    followers = [name for name in bars if name not in linkage.drives] or bars
    if linkage.is_spatial:
        return plots | _spatial_plots(linkage, table, followers), colours
    plots["link angle (deg)"] = {name: np.degrees(motion.angle(name)) for name in followers}
    if not is_loaded(linkage):
        plots["angular velocity (rad/s)"] = {
            name: motion.angular_velocity(name) for name in followers
        }
    return plots, colours


def _spatial_plots(linkage: Linkage, table: Table, links: list[str]) -> dict[str, Table]:
    """Give the hinged links their angles, and the other bodies their turns about each axis."""
    angles = {name: each for name, each in columns(table, "angle of").items() if name in links}
    bodies = [name for name in links if name not in angles and len(linkage.links[name].points) > 2]
    plots = {"angle on the ground (deg)": angles}
    for axis in "xyz":
        turns = columns(table, f"turn about {axis} of")
        plots[f"turn about {axis} (deg)"] = {name: turns[name] for name in bodies}
    return {
        label: curves
        for label, curves in plots.items()
        if any(np.fmax.reduce(each) - np.fmin.reduce(each) > 1e-6 for each in curves.values())
    }


def _largest(curves: Table, rows: slice, noise: float) -> Table:
    """Keep the few curves that vary most, in their order, with zero for mere rounding."""
    spans = {
        name: np.nan_to_num(np.fmax.reduce(each) - np.fmin.reduce(each))
        for name, each in curves.items()
    }
    chosen = sorted(curves, key=lambda name: -spans[name])[:_MOST_CURVES]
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

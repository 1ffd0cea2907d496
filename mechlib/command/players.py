"""The moving pictures of a report."""

import numpy as np

from mechlib.command.columns import (
    Table,
    drive_name,
    effort_heading,
    is_loaded,
    tabulate,
    transmission_angles,
)
from mechlib.command.findings import Findings
from mechlib.drawing import Player, Scene, Shape, linkage_shapes
from mechlib.drawing.linkage import link_colours
from mechlib.drawing.style import colour_for
from mechlib.linkage.linkage import Linkage
from mechlib.linkage.motion import LinkageMotion
from mechlib.linkage.parts import drive_subject

_FRAMES = 121
_MOST_FRAMES = 400
_MOST_CURVES = 6


def linkage_player(linkage: Linkage, findings: Findings) -> Player:
    """Show the machine with its main plots. A curve has the colour of its link."""
    assert findings.film
    axis, (places, motion) = findings.film.axis, findings.film.sampled(_FRAMES)
    kept = slice(None, None, -(-len(places) // _MOST_FRAMES))
    pivots = set(linkage.links["ground"].points)
    pivoted = {
        p for link in linkage.links.values() if pivots & set(link.points) for p in link.points
    }
    traced = [point for point in linkage.points if point not in pivoted]
    shapes = linkage_shapes(linkage, motion, traced if len(traced) <= _MOST_CURVES else [])
    for shape in shapes:
        shape.points = shape.points[kept]
    plots, colours = _plots(linkage, motion, is_timed=axis.unit == "s")
    plots = {label: _largest(curves, kept) for label, curves in plots.items() if curves}
    colours = {name: colours[name] for curves in plots.values() for name in curves}
    scene = Scene(shapes, axis.scale * places[kept], colours=colours, plots=plots)
    return Player(scene, f"{findings.title}, moving", x_label=axis.label)


def _plots(
    linkage: Linkage, motion: LinkageMotion, is_timed: bool
) -> tuple[dict[str, Table], dict[str, str]]:
    table, colours = tabulate(linkage, motion), link_colours(linkage)
    plots: dict[str, Table] = {}
    for index, drive in enumerate(linkage.drives):
        name, is_ram = drive_name(linkage, index), isinstance(drive, tuple)
        moved = drive_subject(drive)[-1 if is_ram else 0]
        colours[name] = colours[linkage._parts.owners[moved][-1] if is_ram else moved]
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
        joints = set(linkage._parts.joints())
        plots["largest pin force on a link (N)"] = {
            name: np.max([np.hypot(*motion.reaction(point, name).T) for point in pins], axis=0)
            for name in bars
            if (pins := [p for p in linkage.links[name].points if p in joints])
        }
    angles = transmission_angles(linkage, table)
    plots["transmission angle (deg)"] = {f"at {point}": each for point, each in angles.items()}
    colours |= {f"at {point}": colours[linkage._parts.bars_at(point)[-1]] for point in angles}
    followers = [name for name in bars if name not in linkage.drives] or bars
    plots["link angle (deg)"] = {name: np.degrees(motion.angle(name)) for name in followers}
    if not is_loaded(linkage):
        plots["angular velocity (rad/s)"] = {
            name: motion.angular_velocity(name) for name in followers
        }
    return plots, colours


def _largest(curves: Table, kept: slice) -> Table:
    """Keep the few curves that vary most, in their order."""
    spans = {
        name: np.nan_to_num(np.fmax.reduce(each) - np.fmin.reduce(each))
        for name, each in curves.items()
    }
    chosen = sorted(curves, key=lambda name: -spans[name])[:_MOST_CURVES]
    return {name: curve[kept] for name, curve in curves.items() if name in chosen}


def gear_player(findings: Findings) -> Player:
    """A file gives no layout, so each link is shown as a dial of its own."""
    (_, links), *cases = findings.table.items()
    turns, across = np.linspace(0, 720, _FRAMES), int(np.ceil(np.sqrt(len(links))))
    scenes = {}
    for case, speeds in cases:
        angles = np.outer(np.divide(speeds, np.abs(speeds).max() or 1), turns)
        shapes = [
            Shape.gear(
                (2.6 * (i % across), -2.6 * (i // across)),
                np.radians(angle),
                1,
                12,
                colour_for(i),
                link,
            )
            for i, (link, angle) in enumerate(zip(links, angles, strict=True))
        ]
        scenes[case] = Scene(shapes, turns, dict(zip(links, angles, strict=True)))
    return Player(
        scenes,
        "One turning dial for each link",
        x_label="turn of the fastest link (deg)",
        y_label="angle (deg)",
        parameter="Case",
    )

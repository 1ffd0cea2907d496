"""The shapes of a `Linkage`. Each of its joints, drives and loads draws itself."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from mechlib.drawing.shapes import Shape
from mechlib.drawing.sketch import Sketch
from mechlib.drawing.style import COLOURS, colour_for
from mechlib.naming import GROUND, resolve
from mechlib.workbench.analysis.motion import LinkageMotion
from mechlib.workbench.description.description import Description
from mechlib.workbench.description.elements import Element
from mechlib.workbench.description.view import View
from mechlib.workbench.linkage import Linkage, machine_of
from mechlib.workbench.pictures.spatial import spatial_links


def linkage_shapes(
    linkage: Linkage, motion: LinkageMotion, traced: Sequence[str] = (), *, labels: bool = True
) -> list[Shape]:
    """Return a linkage's shapes, one frame for each pose, with the paths of the points `traced`.

    Its loads, springs and gears are drawn too. The largest force has a fixed share of its size.
    """
    return described_shapes(machine_of(linkage).description, motion, traced, labels, {})


def described_shapes(
    description: Description,
    motion: LinkageMotion,
    traced: Sequence[str],
    labels: bool,
    drive_colours: Mapping[str, str],
) -> list[Shape]:
    """Return them from back to front. The drives that have a colour are named in the legend."""
    colours = link_colours(description)
    # Red stands for the loads as long as no link needs it.
    load_colour = "grey" if COLOURS["red"] in colours.values() else "red"
    view = View(description, motion, colours, load_colour, drive_colours)

    def drawn(elements: Iterable[Element]) -> list[Shape]:
        return [shape for element in elements for shape in element.shapes(view)]

    shapes = drawn(joint for joint in description.joints if joint not in description.guides)
    for name in traced:
        shapes += _path(view, resolve("point", name, description.points))
    shapes += drawn([*description.guides, *description.drives])
    shapes += spatial_links(view, labels) if description.is_spatial else _planar_links(view, labels)
    return shapes + [each for each in drawn(description.loads) if np.isfinite(each.points).any()]


def link_colours(description: Description) -> dict[str, str]:
    """Return the colour in which each link is drawn."""
    moving = [link for link in description.links if link != GROUND]
    return {GROUND: COLOURS["grey"]} | {link: colour_for(i) for i, link in enumerate(moving)}


def _path(view: View, point: str) -> list[Shape]:
    colour = view.colours[view.description.owners[point][0]]
    pieces = np.split(view.position(point), np.flatnonzero(np.diff(view.motion.reachable)) + 1)
    return [Shape("trace", piece, colour) for piece in pieces if np.isfinite(piece).all()]


def _planar_links(view: View, labels: bool) -> list[Shape]:
    description = view.description
    links = {name: link.points for name, link in description.links.items()}
    places = {point: view.position(point) for point in description.points}
    for point in links[GROUND]:  # they keep their place in frames that are out of reach
        places[point] = np.broadcast_to(places[point][view.first_pose], places[point].shape)
    motors = [
        point for link, base in description.motors for point in links[base] if point in links[link]
    ]
    return Sketch(dict.fromkeys(places, ()), links, motors=motors).shapes_at(places, labels=labels)

"""One self-contained page, with the machine moving."""

from html import escape

import numpy as np

from mechlib.command.findings import Findings
from mechlib.command.linkages import Stroke, tabulate
from mechlib.drawing import Player, Scene, Shape, linkage_shapes
from mechlib.drawing.style import colour_for
from mechlib.gears.train import GearTrain
from mechlib.linkage.linkage import Linkage

_FRAMES = 121
_PLOTS = {
    "effort on": "drive effort",
    "angle of": "link angle",
    "angular velocity of": "angular velocity",
    "transmission angle at": "transmission angle",
    "pin force at": "pin force",
    "shaking force": "shaking force",
}
_NEED_MASS = ("effort on", "pin force at", "shaking force")
_STYLE = (
    ":root{color-scheme:light dark}body{font-family:sans-serif;max-width:62em;margin:auto;"
    "padding:1em;overflow-wrap:anywhere}th{text-align:left;vertical-align:top;padding-right:1em;"
    "overflow-wrap:normal}"
)


def as_html(machine: Linkage | GearTrain, findings: Findings) -> str:
    player = _dials(findings) if isinstance(machine, GearTrain) else _moving(machine, findings)
    rows, last = [], ""
    for heading, text in findings.lines:
        rows.append(
            f"<tr><th>{escape(heading) * (heading != last)}</th><td>{escape(text)}</td></tr>"
        )
        last = heading
    title = escape(findings.title)
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>{_STYLE}</style></head><body><h1>{title}</h1>"
        f"{player.html()}<h2>Summary</h2><table>{''.join(rows)}</table></body></html>\n"
    )


def _moving(linkage: Linkage, findings: Findings) -> Player:
    stroke: Stroke = findings.context["stroke"]
    inputs = np.linspace(stroke.low, stroke.high, _FRAMES) * stroke.scale
    table = tabulate(linkage, motion := stroke.sweep(_FRAMES))
    pivoted = {
        point
        for link in linkage.links.values()
        if set(link.points) & set(linkage.links["ground"].points)
        for point in link.points
    }
    shapes = linkage_shapes(
        linkage, motion, [point for point in linkage.points if point not in pivoted]
    )
    scenes = {}
    for prefix, quantity in _PLOTS.items():
        columns = [name for name in table if name.startswith(prefix) and name != stroke.label]
        if prefix in _NEED_MASS and not findings.context["has_mass"]:
            continue
        for unit in dict.fromkeys(name[name.rindex("(") :] for name in columns):
            curves = {
                name[len(prefix) : -len(unit)].strip() or quantity: table[name]
                for name in columns
                if name.endswith(unit)
            }
            scenes[f"{quantity} {unit}"] = Scene(
                shapes, inputs, curves, y_label=f"{quantity} {unit}"
            )
    return Player(
        scenes or Scene(shapes, inputs),
        f"{findings.title}, moving",
        x_label=stroke.label,
        parameter="Plot",
    )


def _dials(findings: Findings) -> Player:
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

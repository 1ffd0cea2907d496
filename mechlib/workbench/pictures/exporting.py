"""A sheet of plates as DXF or SVG, at true scale."""

import io
from collections.abc import Callable
from html import escape
from os import PathLike

import numpy as np

from mechlib.errors import MechanismError
from mechlib.workbench.files.units import LENGTH_UNITS
from mechlib.workbench.files.writing import as_path, write_whole
from mechlib.workbench.linkage import Linkage
from mechlib.workbench.pictures.plates import Sheet, lay_out

_MM_IN_A_METRE = 1000
_DXF_UNITS = {"in": 1, "mm": 4}  # the codes of $INSUNITS
_DXF_LAYERS = {"CUT": 1, "NAMES": 5}  # with the codes of red and blue
_CAPITALS = 0.7  # of a font's size; DXF measures text by the height of its capitals


def export(
    linkage: Linkage,
    path: str | PathLike[str],
    *,
    hole: float | None = None,
    width: float | None = None,
) -> None:
    """Draw each link of a planar linkage as a plate with its holes, at true scale.

    The drawing is in mm, except that a linkage in inches gives a DXF in inches.

    Args:
        linkage: The linkage.
        path: A file that ends in ``.svg`` or ``.dxf``. DXF needs the ``export`` extra.
        hole: The holes' diameter, in m; by default a round size that suits the linkage.
        width: The width of a plain bar, in m; by default three holes.
    """
    target = as_path(path)
    kind = target.suffix.lower().removeprefix(".")
    if kind not in DRAWERS:
        raise MechanismError(f"path is {str(target)!r}; its name must end in .dxf or .svg")
    write_whole({target: DRAWERS[kind](lay_out(linkage, hole, width))})


def dxf_unit(sheet: Sheet) -> str:
    """Inkscape, for one, reads every metric DXF as mm, whatever unit it declares."""
    return "in" if sheet.unit == "in" else "mm"


def _as_dxf(sheet: Sheet) -> bytes:
    try:
        from ezdxf.filemanagement import new
    except ImportError:
        raise MechanismError("DXF needs ezdxf; run pip install ezdxf, or write SVG") from None
    sheet = sheet.in_unit(dxf_unit(sheet))
    document = new("R2010", units=_DXF_UNITS[sheet.unit])
    for layer, colour in _DXF_LAYERS.items():
        document.layers.add(layer, color=colour)
    space = document.modelspace()
    cut = {"layer": "CUT"}
    for corners, sweeps in sheet.contours:
        bulges = np.tan(np.divide(sweeps, 4))  # how DXF gives the arc to the next corner
        vertices = zip(corners.real, corners.imag, bulges, strict=True)
        space.add_lwpolyline(list(vertices), "xyb", close=True, dxfattribs=cut)
    for centre in sheet.holes:
        space.add_circle((centre.real, centre.imag), sheet.hole / 2, cut)
    for text, place, height in sheet.words:
        # A CAD program would obey these sequences.
        plain = text.replace("^", "^ ").replace("%%", "%" * 6).replace("\\U+", "\\U+005CU+")
        settings = {"layer": "NAMES", "insert": (place.real, place.imag)}
        space.add_text(plain, height=_CAPITALS * height, dxfattribs=settings)
    middle = sheet.size / 2
    document.set_modelspace_vport(1.1 * abs(sheet.size), (middle.real, middle.imag))
    stream = io.StringIO()
    document.write(stream)
    return document.encode(stream.getvalue())


def _as_svg(sheet: Sheet) -> bytes:
    """Count in mm, since SVG has no metre, and some programs drop letters that are tiny."""
    scale = _MM_IN_A_METRE * LENGTH_UNITS[sheet.unit]
    across, up = f"{scale * sheet.size.real:.10g}", f"{scale * sheet.size.imag:.10g}"

    def coordinates(place: complex) -> tuple[str, str]:
        """SVG's y runs down from the top."""
        return f"{scale * place.real:.10g}", f"{scale * (sheet.size.imag - place.imag):.10g}"

    cuts = []
    for corners, sweeps in sheet.contours:
        x, y = coordinates(corners[0])
        steps = [f"M {x} {y}"]
        for start, end, sweep in zip(corners, np.roll(corners, -1), sweeps, strict=True):
            x, y = coordinates(end)
            if sweep:
                radius = scale * abs(end - start) / (2 * np.sin(sweep / 2))
                steps.append(f"A {radius:.10g} {radius:.10g} 0 0 0 {x} {y}")
            else:
                steps.append(f"L {x} {y}")
        cuts.append(f'<path d="{" ".join(steps)} Z"/>')
    for centre in sheet.holes:
        x, y = coordinates(centre)
        cuts.append(f'<circle cx="{x}" cy="{y}" r="{scale * sheet.hole / 2:.10g}"/>')
    names = []
    for text, place, size in sheet.words:
        x, y = coordinates(place)
        names.append(f'<text x="{x}" y="{y}" font-size="{scale * size:.4g}">{escape(text)}</text>')
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{across}mm" height="{up}mm" '
            f'viewBox="0 0 {across} {up}">',
            f'<g id="cut" fill="none" stroke="red" stroke-width="{scale * sheet.hole / 25:.3g}">',
            *cuts,
            '</g>\n<g id="names" fill="blue" font-family="sans-serif">',
            *names,
            "</g>\n</svg>\n",
        ]
    ).encode()


DRAWERS: dict[str, Callable[[Sheet], bytes]] = {"dxf": _as_dxf, "svg": _as_svg}

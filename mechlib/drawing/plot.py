"""A player's plot. It is laid out in percent, so its letters keep their size on a phone."""

import re
from collections.abc import Mapping
from html import escape
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator, MultipleLocator

from mechlib.drawing.stage import key
from mechlib.model.arrays import Array
from mechlib.tolerances import NEGLIGIBLE

_WIDTH, _HEIGHT = 1000, 400  # of the grid to which the curves' points are rounded
_STEPS = 300  # in the plot's range; a read-out shows at least so many different values
_OVERLAP = 0.006  # of the plot's height, about a line's width; closer curves hide each other
_OVERSHOOT = 9  # heights of the plot; a point further outside is moved in, to keep numbers short
_PREFIXES = [("k", 1e3, 1e4, 1e6), ("M", 1e6, 1e6, 1e9)]  # size, and the range of ticks that use it


def quantity(label: str) -> tuple[str, str]:
    """Split a label such as "time (s)" into its name and what follows a number: " s"."""
    match = re.fullmatch(r"(.*?) ?\(([^()]*)\)", label)
    name, unit = match.groups() if match else (label, "")
    return name, unit if unit in ("", "°", "%") else f" {unit}"


def series(values: Array, limits: Array, label: str) -> dict[str, Any]:
    """Return values for the page's script, with enough decimals for this range."""
    finite = values[np.isfinite(values)]
    decimals = max(0, int(np.ceil(np.log10(_STEPS / (np.ptp(limits) or 1.0)))))
    if finite.any() and (finite == np.rint(finite)).all():
        decimals = 0
    # One digit more than is shown keeps the dots on their curves.
    rounded = [round(v, decimals + 1) if np.isfinite(v) else None for v in values.tolist()]
    name, unit = quantity(label)
    return {"values": rounded, "decimals": decimals, "name": name, "unit": unit}


def frames(values: Array, limits: Array, label: str) -> dict[str, Any]:
    """Do as `series` does, with up to two more digits if close frames would read the same."""
    for finer in (1, 10, 100):
        found = series(values, limits / finer, label)
        if np.diff(np.round(values, found["decimals"])).all():
            break
    return found


def plot_html(
    x: Array,
    curves: Mapping[str, Array],
    colours: Mapping[str, str],
    limits: Array,
    labels: tuple[str, str],
) -> str:
    """Return a plot of curves, each (N,) or (N, k). `limits` holds its low and high corner."""
    low, span = limits[0], limits[1] - limits[0]
    marks = []
    for tick in _ticks(limits[:, 0], labels[0]):
        at = f"{100 * (tick - low[0]) / span[0]:.2f}%"
        marks.append(f'<line class="grid" x1="{at}" x2="{at}" y2="100%"/>')
        marks.append(f'<text x="{at}" y="100%" dy="1.25em">{_tick(tick)}</text>')
    for tick in _ticks(limits[:, 1], labels[1]):
        at = f"{100 - 100 * (tick - low[1]) / span[1]:.2f}%"
        marks.append(f'<line class="{"grid" if tick else "zero"}" y1="{at}" y2="{at}" x2="100%"/>')
        marks.append(f'<text class="left" y="{at}" dx="-.4em" dy=".35em">{_tick(tick)}</text>')
    across = (x - low[0]) / span[0]
    lines, keys = [], []
    earlier: list[tuple[str, Array]] = []
    for name, curve in curves.items():
        upward, colour = (curve - low[1]) / span[1], colours[name]
        # A curve is dashed if it would hide another, or could be taken for it.
        is_dashed = any(used == colour or _overlap(upward, other) for used, other in earlier)
        earlier.append((colour, upward))
        kind = "dashed" if is_dashed else "curve"
        look = f'class="{kind}" stroke="{colour}"'
        for member in upward.reshape(len(x), -1).T:
            lines += [f'<polyline {look} points="{piece}"/>' for piece in _pieces(across, member)]
        readout = ""
        if curve.ndim == 1:
            readout = ": <output></output>" if name else " <output></output>"
        keys.append(key(kind, colour, name, readout))
    description = escape(f"Plot of {labels[1]} against {labels[0]}")
    return (
        f'<div class="plot"><div class="legend-keys"><b>{escape(labels[1])}</b> {" ".join(keys)}'
        f'</div><svg class="axes" role="img" aria-label="{description}">{"".join(marks)}'
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" preserveAspectRatio="none">{"".join(lines)}</svg>'
        f'<g class="cursor"></g></svg><div class="x-label">{escape(labels[0])}</div></div>'
    )


def number(value: float) -> str:
    """Format a tick, or a parameter's value."""
    return f"{value:z.4g}".replace("-", "−")


def _tick(value: float) -> str:
    for prefix, size, low, high in _PREFIXES:
        if low <= abs(value) < high:
            return number(value / size) + prefix
    return number(value)


def _overlap(one: Array, other: Array) -> bool:
    return one.shape == other.shape and np.allclose(
        one, other, rtol=0, atol=_OVERLAP, equal_nan=True
    )


def _pieces(across: Array, upward: Array) -> list[str]:
    # A curve leaves the plot and is not joined up outside it, so a pole does not look like a step.
    inside = (upward >= 0) & (upward <= 1)
    joined = np.isfinite(upward[1:]) & np.isfinite(upward[:-1]) & (inside[1:] | inside[:-1])
    downward = 1 - np.clip(upward, -_OVERSHOOT, 1 + _OVERSHOOT)
    points = np.column_stack([_WIDTH * across, _HEIGHT * downward])
    return [
        " ".join(map(str, np.rint(piece).astype(int).ravel()))
        for piece in np.split(points, np.flatnonzero(~joined) + 1)
        if len(piece) > 1
    ]


def _ticks(limits: Array, label: str) -> list[float]:
    """Return about five round values. Over half a turn or more, degrees go by 45, 90 or 180."""
    low, high = sorted(limits)
    is_in_degrees = quantity(label)[1] in ("°", " deg")
    if is_in_degrees and 180 <= high - low <= 5 * 180:
        step = 45 * 2 ** np.ceil(np.log2((high - low) / (5 * 45)))
        ticks = MultipleLocator(step).tick_values(low, high)
    else:
        ticks = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high)
    slack = NEGLIGIBLE * (high - low)
    return [
        float(tick) if abs(tick) > slack else 0
        for tick in ticks
        if low - slack <= tick <= high + slack
    ]

"""The book's colours and plot style.

matplotlib is imported where it is used: every linkage can list its shapes, and few are drawn.
"""

from types import MappingProxyType

from mechlib.errors import MechanismError

COLOURS = MappingProxyType(
    {
        "blue": "#1f83c6",
        "orange": "#e07b00",
        "green": "#009e73",
        "purple": "#b564b0",
        "red": "#d6453d",
        "gold": "#b09a00",
        "grey": "#858b93",
    }
)
"""Legible on light and dark pages. Links and curves take them in this order."""


def as_hex(colour: str) -> str:
    """Return one of the book's colours, or any of matplotlib's, as #rrggbb."""
    from matplotlib.colors import is_color_like, to_hex

    if not is_color_like(COLOURS.get(colour, colour)):
        raise MechanismError(f"colour is {colour!r}; choose from {', '.join(COLOURS)}")
    return to_hex(COLOURS.get(colour, colour))


def colour_for(index: int) -> str:
    """Return the colour of the link or curve with this number. Grey is kept for the ground."""
    return list(COLOURS.values())[index % (len(COLOURS) - 1)]


def use_book_style() -> None:
    """Make matplotlib's figures look like the book's. They are narrow enough for a phone."""
    from matplotlib import rcParams, rcsetup

    rcParams.update(
        {
            "axes.prop_cycle": rcsetup.cycler(color=list(COLOURS.values())),
            "axes.grid": True,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.titlesize": "medium",
            "grid.alpha": 0.25,
            "figure.figsize": (5, 3),
            "figure.dpi": 130,
            "figure.constrained_layout.use": True,
            "figure.constrained_layout.h_pad": 0.08,
            "legend.edgecolor": COLOURS["grey"],
        }
    )

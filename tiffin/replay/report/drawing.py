"""The look of the report's pictures, and how one becomes part of a page."""

import io
import re
from typing import Any

from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

COLOURS = {
    "actual": "#1d2730",
    "control": "#2f6fb5",
    "fleet": "#0b7a6b",
    "solo": "#7a5cc7",
    "nearest": "#d0681c",
    "ceiling": "#8496a4",
}
MARKERS = {
    "actual": "D",
    "control": "v",
    "fleet": "o",
    "solo": "s",
    "nearest": "^",
}  # For the colour-blind.
INK, MUTED, FAINT = "#1d2730", "#5d6b76", "#e3e8ec"
LATE, LOST = "#eab308", "#c8322b"

STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "tiffin",  # The same day gives the same bytes.
    "font.size": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.edgecolor": "#aab4bc",
    "axes.labelcolor": MUTED,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": FAINT,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "ytick.major.size": 0,
    "xtick.major.pad": 5,
    "lines.linewidth": 1.8,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.labelcolor": INK,
    "legend.columnspacing": 1.2,
    "legend.handlelength": 1.4,
}


def new_axes(
    width_in: float = 5.2,
    height_in: float = 2.8,
    margins_in: tuple[float, ...] = (0.55, 0.3, 0.25, 0.35),
) -> Axes:
    """Margins are left, bottom, right and top. Working them out would draw everything twice."""
    left, bottom, right, top = margins_in
    box = (
        left / width_in,
        bottom / height_in,
        1 - (left + right) / width_in,
        1 - (bottom + top) / height_in,
    )
    return Figure((width_in, height_in)).add_axes(box)


def as_svg(axes: Axes) -> Markup:
    """Safe to inline, because no text of the user's is ever drawn."""
    figure, text = axes.figure, io.StringIO()
    assert isinstance(figure, Figure)
    unstamped = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    figure.savefig(text, format="svg", metadata=unstamped, transparent=True)
    svg = text.getvalue()
    svg = svg[svg.index("<svg") :]
    svg = re.sub(r'<g id="[^"]*"', "<g", svg)  # They would repeat from picture to picture.
    svg = re.sub(r"(\d\.\d\d)\d+(?=[\s\"])", r"\1", svg)
    return Markup(re.sub(r"\s+", " ", svg))

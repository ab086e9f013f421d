"""The look of the report's pictures, and how one becomes part of a page."""

import io
import re
from typing import Any

from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

POLICY_COLOURS = {"fleet": "#0b7a6b", "solo": "#7a5cc7", "nearest": "#d0681c"}
POLICY_MARKERS = {"fleet": "o", "solo": "s", "nearest": "^"}  # For print, and for the colour-blind.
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


def new_axes(width_in: float = 5.2, height_in: float = 2.8) -> Axes:
    return Figure((width_in, height_in), layout="constrained").add_subplot()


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


def clock(hour: float) -> str:
    hours, minutes = divmod(round(hour * 60) % 1440, 60)
    return f"{hours:02}:{minutes:02}"

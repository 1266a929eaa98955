"""What all the figures share."""

import io
import warnings

from matplotlib import dates, patheffects, rc_context
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from survey.analysis.wording import one_line

INK, MUTED, GRID = "#1C2733", "#5B6875", "#E3E7EB"
# Keeps a label legible over lines.
HALO: list[patheffects.AbstractPathEffect] = [patheffects.withStroke(linewidth=2.2, foreground="white")]


class Sheet(Figure):
    """A Figure that shows itself in a notebook without pyplot."""

    def _repr_png_(self) -> bytes:
        return render(self, "png")


def render(figure: Figure, format: str) -> bytes:
    """The figure as a file, which is the same file every time."""
    buffer = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
    with rc_context({"svg.hashsalt": "survey", "pdf.fonttype": 42}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
        warnings.filterwarnings("ignore", "AutoDateLocator")  # it falls back to ticks that serve
        figure.savefig(buffer, format=format, dpi=140, metadata=undated)
    return buffer.getvalue()


def plain(text: str, most: int = 90) -> str:
    """Text that matplotlib draws as it is, and not as mathematics, cut to fit."""
    return one_line(text if len(text) <= most else text[: most - 1] + "…").replace("$", r"\$")


def heading(axes: Axes, title: str, subtitle: str) -> None:
    axes.set_title(plain(title, 64), loc="left", fontsize=13, fontweight="bold", color=INK, y=1.0, pad=24)
    axes.annotate(plain(subtitle, 120), (0, 1), (0, 8), "axes fraction", "offset points", fontsize=9.5, color=MUTED)


def dress(axes: Axes, x_label: str, y_label: str) -> None:
    axes.set_xlabel(x_label, color=INK)
    axes.set_ylabel(y_label, color=INK)
    axes.tick_params(colors=MUTED, labelsize=9, length=3)
    axes.grid(color=GRID, linewidth=0.6)
    axes.set_axisbelow(True)
    for spine in axes.spines.values():
        spine.set(color="#B8C0C8", linewidth=0.8)


def calendar_axis(axis: Axis) -> None:
    axis.set_major_locator(dates.AutoDateLocator(minticks=4, maxticks=8))
    axis.set_major_formatter(dates.DateFormatter("%Y-%m-%d"))

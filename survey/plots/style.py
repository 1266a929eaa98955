"""What all the figures share."""

import io
import warnings
from typing import Any

import numpy as np
from matplotlib import colormaps, dates, patheffects, rc_context
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.path import Path
from numpy.typing import ArrayLike

from survey.analysis.charts import Floats
from survey.analysis.wording import one_line
from survey.dates import timestamps

INK, MUTED, GRID = "#1C2733", "#5B6875", "#E3E7EB"
SHADES = ListedColormap(colormaps["YlGnBu_r"](np.linspace(0.22, 0.97, 64)))  # of a cost, darkest where it is least
_FEWEST_POINTS = 20  # of a piece of a contour line, on a lattice of some 160 cells a side
# No file holds its date. zlib's usual effort adds a fifth to the time of a PNG, and takes 8% off its size.
_SAVING: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_level": 3}},
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
}
# Keeps a label legible over lines.
HALO: list[patheffects.AbstractPathEffect] = [patheffects.withStroke(linewidth=2.2, foreground="white")]


class Sheet(Figure):
    """A Figure that shows itself in a notebook without pyplot."""

    def _repr_png_(self) -> bytes:
        return render(self, "png")


def render(figure: Figure, format: str) -> bytes:
    """The figure as a file, which is the same file every time."""
    buffer = io.BytesIO()
    with rc_context({"svg.hashsalt": "survey", "pdf.fonttype": 42}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
        warnings.filterwarnings("ignore", "AutoDateLocator")  # it falls back to ticks that serve
        figure.savefig(buffer, format=format, dpi=140, **_SAVING.get(format, {}))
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
    axis.set_major_locator(dates.AutoDateLocator(minticks=4, maxticks=7))
    axis.set_major_formatter(dates.DateFormatter("%Y-%m-%d"))


def on_axis(days: ArrayLike) -> Floats:
    """Days from J2000 as places on a calendar axis."""
    return dates.date2num(timestamps(days))


def colour_bar(axes: Axes, shaded: ScalarMappable, levels: Floats, label: str) -> None:
    bar = axes.figure.colorbar(shaded, cax=axes.inset_axes((1.025, 0.0, 0.028, 1.0)), ticks=levels)
    bar.set_label(label, color=INK)
    bar.ax.tick_params(colors=MUTED, labelsize=9, length=0)
    bar.ax.set_title("", y=1.0)  # a title with no set place has every tick measured, which is slow
    bar.ax.spines[:].set_visible(False)


def labelled_lines(axes: Axes, lines: ContourSet, **style: Any) -> None:
    """Style contour lines and label them, without the crumbs that they leave along a ridge or a masked edge."""
    paths = []
    for path in lines.get_paths():
        piece = np.cumsum(path.codes == Path.MOVETO) if path.codes is not None else np.zeros(0, int)
        kept = np.bincount(piece)[piece] >= _FEWEST_POINTS
        paths.append(
            Path(np.asarray(path.vertices)[kept], np.asarray(path.codes)[kept])
            if kept.any()
            else Path(np.empty((0, 2)))
        )
    lines.set(paths=paths, **style)
    for label in axes.clabel(lines, fmt="%g", fontsize=8, inline=False):
        label.set_path_effects(HALO)


def chart_sheet(x_label: str, y_label: str) -> tuple[Figure, Axes]:
    """A sheet for a contour chart with dates across. Its margins are fixed, since a layout engine draws it twice."""
    figure = Sheet(figsize=(9.0, 7.2))
    axes = figure.add_axes((0.125, 0.135, 0.75, 0.775))
    dress(axes, x_label, y_label)
    calendar_axis(axes.xaxis)
    return figure, axes


def note(axes: Axes, text: str, at: tuple[float, float], offset: tuple[float, float]) -> None:
    """A bold name beside a mark."""
    axes.annotate(
        text, at, offset, textcoords="offset points", ha="left" if offset[0] > 0 else "right", fontsize=9,
        fontweight="bold", color=INK, path_effects=HALO, zorder=6,
    )  # fmt: skip

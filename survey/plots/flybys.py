"""Each flyby close up, in the plane of its hyperbola."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon

from survey.analysis.charts import COLOURS
from survey.analysis.paths import subtitle_of
from survey.analysis.wording import body_name, route_title
from survey.dates import timestamps
from survey.plots.style import HALO, INK, MUTED, Sheet, dress, plain
from survey.trajectory import Encounter, Trajectory

_REACH = 3.2  # half the picture's width, in periapsis radii
_PANEL_INCHES, _HEADING_INCHES = (3.7, 4.2), 0.85
_DAY, _NIGHT, _SUN = "#DDE3E9", "#7C8894", "#C98F00"


def _body(axes: Axes, radius: float, sun_x: float, sun_y: float) -> None:
    """The disc, with the half that faces away from the Sun shaded."""
    axes.add_patch(Circle((0.0, 0.0), radius, facecolor=_DAY, edgecolor=_NIGHT, linewidth=0.6))
    away = np.linspace(0.5, 1.5, 40) * math.pi + math.atan2(sun_y, sun_x)
    axes.add_patch(Polygon(radius * np.column_stack([np.cos(away), np.sin(away)]), color=_NIGHT, linewidth=0))


def _arrow(axes: Axes, name: str, x: float, y: float, colour: str) -> None:
    """A unit vector as it falls on the plane, from a spot below the body."""
    tip = 0.5 + 0.11 * x, 0.2 + 0.11 * y
    style = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0, "linewidth": 1.0}
    axes.annotate("", tip, (0.5, 0.2), "axes fraction", "axes fraction", arrowprops=style)
    axes.annotate(
        name, tip, (4 * math.copysign(1, x), 0), "axes fraction", "offset points", color=colour, fontsize=8,
        ha="left" if x > 0 else "right", va="bottom" if y > 0 else "top", path_effects=HALO,
    )  # fmt: skip


def _panel(axes: Axes, encounter: Encounter, view: dict[Any, float]) -> None:
    km, unit = (1e3, "1,000 km") if encounter.periapsis_km > 1e3 else (1.0, "km")
    periapsis = encounter.periapsis_km / km
    reach = _REACH * periapsis
    _body(axes, view["radius_km"] / km, view["sun_x"], view["sun_y"])
    for side, e in ((-1.0, view["eccentricity_in"]), (1.0, view["eccentricity_out"])):
        anomaly = side * np.linspace(0.0, math.acos(((1.0 + e) / (2.0 * _REACH) - 1.0) / e), 100)
        r = periapsis * (1.0 + e) / (1.0 + e * np.cos(anomaly))
        x, y = r * np.sin(anomaly), r * np.cos(anomaly)
        axes.plot(x, y, color=COLOURS[0], linewidth=1.6)
        at = int(np.searchsorted(r, 0.7 * reach))
        ahead, style = at + int(side), {"arrowstyle": "-|>", "color": COLOURS[0], "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", (x[ahead], y[ahead]), (x[at], y[at]), arrowprops=style | {"mutation_scale": 14})
    axes.plot(0.0, periapsis, "o", mfc="white", mec=INK, ms=5)
    _arrow(axes, "Sun", view["sun_x"], view["sun_y"], _SUN)
    _arrow(axes, "Body's motion", view["motion_x"], view["motion_y"], INK)
    burn = f", burn {encounter.burn_km_s:.3f} km/s" if encounter.burn_km_s >= 5e-4 else ""
    facts = (
        f"Altitude {view['altitude_km']:,.0f} km, turn {view['turn_deg']:.1f}°\n"
        f"v∞ {encounter.speed_in_km_s:.3f} km/s{burn}\n"
        f"B·T {view['b_dot_t_km']:z,.0f} km, B·R {view['b_dot_r_km']:z,.0f} km"
    )
    axes.text(0.03, 0.97, facts, transform=axes.transAxes, va="top", fontsize=8, color=INK, path_effects=HALO)
    axes.set(xlim=(-reach, reach), ylim=(-1.15 * reach, 0.85 * reach), aspect="equal")
    dress(axes, f"Along the path at periapsis ({unit})", f"Towards periapsis ({unit})")
    when = str(timestamps([encounter.day])[0].astype("datetime64[m]")).replace("T", " ")
    title = f"{view['order'] + 1:.0f}  {plain(body_name(encounter.body), 16)}, {when} TDB"
    axes.set_title(title, loc="left", fontsize=10, fontweight="bold", color=INK, y=1.0)


def flybys_figure(trajectory: Trajectory, passes: pd.DataFrame) -> Figure:
    """A panel for each of a trajectory's rows of `close_ups`."""
    columns = len(passes) if len(passes) < 4 else min(math.ceil(math.sqrt(len(passes))), 4)
    rows, scale = math.ceil(len(passes) / columns), 1.7 if len(passes) == 1 else 1.0
    across, up = (scale * inches for inches in _PANEL_INCHES)
    width, height = columns * across + 0.2, rows * (up - 0.35 * scale) + _HEADING_INCHES
    figure = Sheet(figsize=(width, height))
    for place, view in enumerate(passes.to_dict("records")):
        row, column = divmod(place, columns)
        left, bottom, side = column * across + 0.8, (rows - 1 - row) * (up - 0.35 * scale) + 0.6, across - 0.85
        axes = figure.add_axes((left / width, bottom / height, side / width, side / height))
        _panel(axes, trajectory.encounters[int(view["order"])], view)
    figure.text(
        0.8 / width, 1.0 - 0.35 / height, plain(route_title(trajectory.bodies), 64), size=13, weight="bold", color=INK
    )
    figure.text(0.8 / width, 1.0 - 0.6 / height, subtitle_of(trajectory), size=9.5, color=MUTED)
    return figure

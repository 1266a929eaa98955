"""One trajectory: its path, and its elements and controls against time."""

import math
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kernels.constants import AU_KM
from survey.analysis.families import COLOURS
from survey.analysis.paths import Flight
from survey.plots.style import HALO, INK, MUTED, Sheet, dress, heading, plain

_PATH, _THRUST, *_ORBITS = COLOURS
_MARKERS = {"launch": "^", "flyby": "o", "manoeuvre": "D", "arrival": "s"}
_ELEMENT_PANELS = {
    "distance_au": "Distance from the Sun (au)",
    "speed_km_s": "Speed (km/s)",
    "semimajor_axis_au": "Semimajor axis (au)",
    "eccentricity": "Eccentricity",
    "inclination_deg": "Inclination (°)",
    "node_deg": "Ascending node (°)",
    "perihelion_argument_deg": "Argument of perihelion (°)",
    "true_anomaly_deg": "True anomaly (°)",
}
_CONTROL_PANELS = {
    "throttle": "Throttle (0 to 1)",
    "thrust_n": "Thrust (N)",
    "pitch_deg": "Pitch (°)",
    "yaw_deg": "Yaw (°)",
    "mass_kg": "Mass (kg)",
    "delta_v_km_s": "Accumulated Δv (km/s)",
    "acceleration_m_s2": "Acceleration (m/s²)",
    "power_kw": "Power (kW)",
}


def _stops(axes: Axes, flight: Flight, reach: float, hidden_within: float) -> None:
    """Number the events on the path, and name them in the legend, where they cannot overlap."""
    for number, stop in enumerate(flight.stops, start=1):
        x, y = stop.position_au[:2]
        name = stop.body if stop.kind == "manoeuvre" else f"{plain(stop.body, 20)} {stop.kind}"
        axes.plot(x, y, _MARKERS[stop.kind], mfc="white", mec=INK, ms=7, label=f"{number}  {name}, {stop.date}")
        if math.hypot(x, y) > hidden_within:
            earlier = flight.stops[: number - 1]
            crowd = sum(math.dist(other.position_au, stop.position_au) < 0.06 * reach for other in earlier)
            outward = (11.0 + 10.0 * crowd) / math.hypot(x, y)
            axes.annotate(
                str(number), (x, y), (outward * x, outward * y), textcoords="offset points", ha="center",
                va="center", fontsize=9, fontweight="bold", color=INK, path_effects=HALO,
            )  # fmt: skip


def _map(axes: Axes, flight: Flight, reach: float, hidden_within: float = 0.0) -> None:
    x, y = flight.samples[["x_km", "y_km"]].to_numpy().T / AU_KM
    powered = "engine_on" in flight.samples
    axes.plot(x, y, color=_PATH, linewidth=1.6, zorder=2, label="Coast" if powered else "Spacecraft")
    if powered:
        burning = np.where(flight.samples["engine_on"], y, math.nan)
        axes.plot(x, burning, color=_THRUST, linewidth=3.2, zorder=2, label="Thrust")
    for (body, orbit), colour in zip(flight.orbits_au.items(), cycle(_ORBITS)):
        axes.plot(*orbit.T[:2], "--", color=colour, lw=0.9, zorder=1, label=f"Orbit of {plain(body, 24)}")
    axes.plot(0.0, 0.0, "o", color="#F2B705", ms=8, label="Sun")
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    _stops(axes, flight, reach, hidden_within)


def path_figure(flight: Flight) -> Figure:
    """The view from the north pole of the ecliptic, and a closer one of a long tour's inner encounters."""
    figure = Sheet(figsize=(10.4, 7.2))
    axes = figure.add_axes((0.07, 0.08, 0.575, 0.83))
    farthest = np.hypot(flight.samples["x_km"], flight.samples["y_km"]).max() / AU_KM
    widths = [np.abs(orbit[:, :2]).max() for orbit in flight.orbits_au.values()]
    inner = [r for stop in flight.stops if (r := math.hypot(*stop.position_au[:2])) < farthest / 3.0]
    closer = len(inner) > 1
    reach = 1.1 * max([farthest, *(width for width in widths if width < 1.5 * farthest)])
    _map(axes, flight, reach, hidden_within=max(inner) if closer else 0.0)
    dress(axes, "x, ecliptic J2000 (au)", "y, ecliptic J2000 (au)")
    if closer:
        inset = figure.add_axes((0.715, 0.08, 0.27, 0.39))
        _map(inset, flight, 1.7 * max(inner))
        dress(inset, "x (au)", "y (au)")
    spacing = min(0.8, (20.0 if closer else 44.0) / len(axes.lines) - 1.0)
    axes.legend(loc="upper left", bbox_to_anchor=(1.02, 1.02), frameon=False, fontsize=9, labelspacing=spacing)
    heading(axes, flight.title, flight.subtitle)
    return figure


def _panel(axes: Axes, flight: Flight, name: str) -> None:
    samples = flight.samples
    days, values = samples["elapsed_days"].to_numpy(), samples[name].to_numpy()
    wraps = 1 + np.flatnonzero((np.abs(np.diff(values)) > 180.0) & name.endswith("_deg"))
    axes.plot(np.insert(days, wraps, math.nan), np.insert(values, wraps, math.nan), color=_PATH, lw=1.4)
    axes.set_xlim(0.0, days[-1])
    middle = np.nanmean(values)
    if np.ptp(axes.get_ylim()) < 1e-6 * abs(middle):  # a constant: show its value and not its rounding
        axes.set_ylim(middle - 0.05 * abs(middle), middle + 0.05 * abs(middle))
    axes.ticklabel_format(axis="y", useOffset=False)
    for stop in flight.stops[1:-1]:
        axes.axvline(stop.elapsed_days, color=MUTED, linewidth=0.7, linestyle=":")
    across = axes.get_xaxis_transform()
    if "engine_on" in samples:
        axes.fill_between(days, 0, 1, samples["engine_on"] > 0, transform=across, color=_THRUST, alpha=0.1, lw=0)
    if name == "throttle":
        axes.vlines(flight.node_days, 0.47, 0.53, transform=across, color=MUTED, lw=0.4)
        axes.text(0.5, 0.55, "mesh nodes", transform=axes.transAxes, ha="center", fontsize=8, color=MUTED)


def _against_time(flight: Flight, panels: dict[str, str]) -> Figure:
    shown = [name for name in panels if flight.samples[name].notna().any()]
    figure = Sheet(figsize=(10.0, 9.0))
    layout = {"left": 0.1, "right": 0.98, "top": 0.925, "bottom": 0.06, "hspace": 0.2, "wspace": 0.24}
    grid = figure.add_gridspec(math.ceil(len(shown) / 2), 2, **layout)
    for place, name in enumerate(shown):
        axes = figure.add_subplot(grid[place])
        _panel(axes, flight, name)
        dress(axes, "Time since launch (days)" if place >= len(shown) - 2 else "", panels[name])
    notes = ["shaded where the engine is on"] * ("engine_on" in flight.samples)
    notes += ["dotted at flybys and manoeuvres"] * (len(flight.stops) > 2)
    heading(figure.axes[0], flight.title, "; ".join([flight.subtitle, *notes]))
    return figure


def elements_figure(flight: Flight) -> Figure:
    """Distance, speed and heliocentric elements against time."""
    return _against_time(flight, _ELEMENT_PANELS)


def controls_figure(flight: Flight) -> Figure:
    """A low-thrust trajectory's steering, throttle, mass and power against time."""
    return _against_time(flight, _CONTROL_PANELS)


VIEWS = {"path": path_figure, "elements": elements_figure, "controls": controls_figure}

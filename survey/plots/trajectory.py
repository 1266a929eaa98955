"""One trajectory: its path, and its elements and controls against time."""

import math
from itertools import cycle

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kernels.constants import AU_KM
from survey.analysis.families import COLOURS
from survey.analysis.paths import Flight
from survey.plots.style import INK, MUTED, Sheet, dress, heading, plain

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


def _stops(axes: Axes, flight: Flight) -> None:
    """Number the events on the path, and name them in the legend, where they cannot overlap."""
    halo = [patheffects.withStroke(linewidth=2.5, foreground="white")]
    for number, stop in enumerate(flight.stops, start=1):
        x, y = stop.position_au[:2]
        name = stop.body if stop.kind == "manoeuvre" else f"{plain(stop.body, 24)} {stop.kind}"
        axes.plot(
            x, y, _MARKERS[stop.kind], mfc="white", mec=INK, ms=7, label=f"{number}  {name}, {stop.date}"
        )
        crowd = sum(math.dist(s.position_au, stop.position_au) < 0.03 * np.ptp(axes.get_xlim())
                    for s in flight.stops[: number - 1])  # fmt: skip
        outward = (11.0 + 10.0 * crowd) / max(math.hypot(x, y), 1e-9)
        axes.annotate(
            str(number), (x, y), (outward * x, outward * y), textcoords="offset points", ha="center",
            va="center", fontsize=9, fontweight="bold", color=INK, path_effects=halo,
        )  # fmt: skip


def path_figure(flight: Flight) -> Figure:
    """The view from the north pole of the ecliptic."""
    figure = Sheet(figsize=(10.0, 7.2))
    axes = figure.add_axes((0.075, 0.08, 0.5976, 0.83), aspect="equal")
    x, y = flight.samples[["x_km", "y_km"]].to_numpy().T / AU_KM
    powered = "engine_on" in flight.samples
    axes.plot(x, y, color=_PATH, linewidth=1.6, zorder=2, label="Coast" if powered else "Spacecraft")
    if powered:
        burning = np.where(flight.samples["engine_on"], y, math.nan)
        axes.plot(x, burning, color=_THRUST, linewidth=3.2, zorder=2, label="Thrust")
    for (body, orbit), colour in zip(flight.orbits_au.items(), cycle(_ORBITS)):
        axes.plot(
            *orbit.T[:2], "--", color=colour, linewidth=0.9, zorder=1, label=f"Orbit of {plain(body, 24)}"
        )
    axes.plot(0.0, 0.0, "o", color="#F2B705", ms=8, label="Sun")
    reach = 1.15 * np.hypot(x, y).max()
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach))
    _stops(axes, flight)
    dress(axes, "x, ecliptic J2000 (au)", "y, ecliptic J2000 (au)")
    axes.legend(loc="upper left", bbox_to_anchor=(1.02, 1.0), frameon=False, fontsize=9, labelspacing=0.8)
    heading(axes, flight.title, flight.subtitle)
    return figure


def _against_time(flight: Flight, panels: dict[str, str]) -> Figure:
    samples = flight.samples
    days = samples["elapsed_days"].to_numpy()
    shown = [name for name in panels if samples[name].notna().any()]
    figure = Sheet(figsize=(10.0, 9.0))
    layout = {"left": 0.09, "right": 0.98, "top": 0.925, "bottom": 0.06, "hspace": 0.2, "wspace": 0.24}
    grid = figure.add_gridspec(math.ceil(len(shown) / 2), 2, **layout)
    for place, name in enumerate(shown):
        axes, values = figure.add_subplot(grid[place], xlim=(0.0, days[-1])), samples[name].to_numpy()
        wraps = (
            np.flatnonzero(np.abs(np.diff(values)) > 180.0) + 1 if name.endswith("_deg") else np.empty(0, int)
        )
        axes.plot(np.insert(days, wraps, math.nan), np.insert(values, wraps, math.nan), color=_PATH, lw=1.4)
        if np.ptp(axes.get_ylim()) < 1e-6:  # a constant: show its value and not its rounding
            axes.set_ylim(
                np.nanmean(values) + 0.05 * np.array([-1.0, 1.0]) * (abs(np.nanmean(values)) or 1.0)
            )
        axes.ticklabel_format(axis="y", useOffset=False)
        for stop in flight.stops[1:-1]:
            axes.axvline(stop.elapsed_days, color=MUTED, linewidth=0.7, linestyle=":")
        if "engine_on" in samples:
            span = {"transform": axes.get_xaxis_transform(), "color": _THRUST, "alpha": 0.1, "linewidth": 0}
            axes.fill_between(days, 0, 1, where=samples["engine_on"] > 0, **span)
        dress(axes, "Time since launch (days)" if place >= len(shown) - 2 else "", panels[name])
    notes = ["shaded where the engine is on"] * ("engine_on" in samples)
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

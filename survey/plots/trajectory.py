"""One trajectory: its path, and its elements and controls against time."""

import math
import textwrap
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kernels.constants import AU_KM
from survey.analysis.arcs import POSITION
from survey.analysis.charts import COLOURS, Floats
from survey.analysis.orbits import unit
from survey.analysis.paths import Flight
from survey.plots.style import HALO, INK, MUTED, Sheet, dress, heading, plain

_PATH, _THRUST, *_ORBITS = COLOURS
_MARKERS = {"launch": "^", "flyby": "o", "dsm": "D", "stay_start": "v", "stay_end": "^", "arrival": "s"}
_STAY = "#E69F00"
_MOST_KEYS_A_COLUMN = 24
_INCLINED = 0.25  # a path that rises by this share of the picture's reach is also shown edge-on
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


def _stops(axes: Axes, flight: Flight, view: Floats, reach: float, hidden_within: float) -> None:
    """Number the events on the path, those at one place together, and name them in the legend."""
    crowds: list[tuple[Floats, list[str]]] = []
    for number, stop in enumerate(flight.stops, start=1):
        place, small = stop.position_au @ view, stop.kind == "dsm"
        label = f"{number}  {'DSM' if small else plain(stop.name, 32)}, {stop.date}"
        axes.plot(*place, _MARKERS[stop.kind], mfc="white", mec=INK, ms=5 if small else 7, label=label)
        if hidden_within < math.hypot(*place) < 1.4 * reach:
            if near := [numbers for at, numbers in crowds if math.dist(at, place) < 0.08 * reach]:
                near[0].append(str(number))
            else:
                crowds.append((place, [str(number)]))
    for (x, y), numbers in crowds:
        outward, text = 9.0 / math.hypot(x, y), textwrap.fill(", ".join(numbers), 12)
        side = "center" if abs(x) < 0.4 * abs(y) else "left" if x > 0 else "right"
        level = "center" if abs(y) < 0.4 * abs(x) else "bottom" if y > 0 else "top"
        axes.annotate(
            text, (x, y), (outward * x, outward * y), textcoords="offset points", ha=side, va=level, fontsize=9,
            fontweight="bold", color=INK, path_effects=HALO,
        )  # fmt: skip


def _map(axes: Axes, flight: Flight, view: Floats, reach: float, hidden_within: float = 0.0) -> None:
    """The columns of `view` are the directions across and up the picture."""
    samples, powered = flight.samples, "engine_on" in flight.samples
    x, y = (samples[POSITION].to_numpy() @ view).T / AU_KM
    width = 1.6 if len(flight.stops) < 10 else 1.0
    flying = np.where(samples["staying"], math.nan, y)
    axes.plot(x, flying, color=_PATH, linewidth=width, zorder=2, label="Coast" if powered else "Spacecraft")
    for name, column, colour in (("Thrust", "engine_on", _THRUST), ("Stay", "staying", _STAY)):
        if column in samples and samples[column].any():
            axes.plot(x, np.where(samples[column], y, math.nan), color=colour, linewidth=3.2, zorder=2, label=name)
    if flight.final_orbit_au is not None:
        axes.plot(*(flight.final_orbit_au @ view).T, color=_THRUST, linewidth=1.3, zorder=2, label="Final orbit")
    for (body, orbit), colour in zip(flight.orbits_au.items(), cycle(_ORBITS)):
        axes.plot(*(orbit @ view).T, "--", color=colour, lw=0.9, zorder=1, label=f"Orbit of {plain(body, 24)}")
    axes.plot(0.0, 0.0, "o", color="#F2B705", ms=8, label="Sun")
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    _stops(axes, flight, view, reach, hidden_within)


def path_figure(flight: Flight) -> Figure:
    """The view from the north pole of the ecliptic; and the inner encounters of a long tour, or an edge-on view."""
    points = flight.samples[POSITION].to_numpy() / AU_KM
    farthest, north = np.linalg.norm(points, axis=1).max(), np.eye(3)[:, :2]
    orbits = [*flight.orbits_au.values(), *([] if flight.final_orbit_au is None else [flight.final_orbit_au])]
    widths = [np.abs(orbit[:, :2]).max() for orbit in orbits]
    reach = 1.12 * max([farthest, *(width for width in widths if width < 1.5 * farthest)])
    inner = [r for stop in flight.stops if (r := math.hypot(*stop.position_au[:2])) < farthest / 3.0]
    closer = len(inner) > 1
    highest = np.abs(np.vstack([points, *orbits[len(flight.orbits_au) :]])[:, 2]).max()
    inset = closer or highest > _INCLINED * reach
    columns = math.ceil((len(flight.stops) + len(orbits) + 3) / (_MOST_KEYS_A_COLUMN * (0.75 if inset else 1.5)))
    width = 8.0 + 2.4 * columns  # inches, of which the legend takes 2.4 for each column
    figure = Sheet(figsize=(width, 7.2))
    axes = figure.add_axes((0.73 / width, 0.08, 5.98 / width, 0.83))
    _map(axes, flight, north, reach, hidden_within=max(inner) if closer else 0.0)
    dress(axes, "x, ecliptic J2000 (au)", "y, ecliptic J2000 (au)")
    if inset:
        beside = figure.add_axes((7.44 / width, 0.08, 2.8 / width, 0.39))
        if closer:
            _map(beside, flight, north, 1.7 * max(inner))
            dress(beside, "x (au)", "y (au)")
        else:
            outward = unit([*points[np.hypot(*points.T[:2]).argmax(), :2], 0.0])
            _map(beside, flight, np.column_stack([outward, (0.0, 0.0, 1.0)]), reach, hidden_within=math.inf)
            dress(beside, "Edge-on: towards the farthest point (au)", "z (au)")
    rows = math.ceil(len(axes.lines) / columns)
    spacing, size = min(0.8, max(0.0, (22.0 if inset else 44.0) / rows - 1.1)), 9.0 if rows < 16 else 8.5
    axes.legend(
        loc="upper left", bbox_to_anchor=(1.02, 1.02), ncols=columns, columnspacing=0.8, frameon=False, fontsize=size,
        labelspacing=spacing,
    )  # fmt: skip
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
    axes.fill_between(days, 0, 1, samples["staying"], transform=across, color=MUTED, alpha=0.12, lw=0)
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
    notes += ["grey during a stay"] * bool(flight.samples["staying"].any())
    notes += ["dotted at each event"] * (len(flight.stops) > 2)
    heading(figure.axes[0], flight.title, "; ".join([flight.subtitle, *notes]))
    return figure


def elements_figure(flight: Flight) -> Figure:
    """Distance, speed and heliocentric elements against time."""
    return _against_time(flight, _ELEMENT_PANELS)


def controls_figure(flight: Flight) -> Figure:
    """A low-thrust trajectory's steering, throttle, mass and power against time."""
    return _against_time(flight, _CONTROL_PANELS)


VIEWS = {"path": path_figure, "elements": elements_figure, "controls": controls_figure}

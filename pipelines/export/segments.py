"""A trajectory as segments for an ephemeris file: each is smooth, and is about the Sun or about one planet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from kernels.constants import DAY_S
from kernels.jit import Array, Floats
from survey.analysis.arcs import encounter_days, fine_days, is_stay
from survey.analysis.sampling import path_states
from survey.ephemeris.source import EQUATOR_TO_ECLIPTIC
from survey.planets import PLANETS
from survey.scenario import Scenario
from survey.trajectory import Encounter, Trajectory

DAY_US = 86400e6
_SAME_TIME_US = 1000  # closer samples than this would only spoil a reader's interpolation
_TOLERANCE_KM = 0.1  # a tenth of what is promised, which leaves the rest to a refinement's own samples
_MOST_HALVINGS = 12  # each gains a factor of 16
_SEARCH_SHARES = np.geomspace(1e-7, 0.5, 400)  # of an arc, 4% apart, for the edge of a sphere of influence


@dataclass(frozen=True)
class Segment:
    """States for cubic Hermite interpolation, in ICRF. `centre` is a planet, or None for the Sun."""

    arc: int
    centre: str | None
    elapsed_us: Array
    states: Floats


def _planet(scenario: Scenario, encounter: Encounter) -> str | None:
    is_planet = encounter.kind != "dsm" and encounter.body in PLANETS and encounter.body not in scenario.mission.bodies
    return encounter.body if is_planet else None


def _states(scenario: Scenario, trajectory: Trajectory, arc: int, centre: str | None, days: Floats) -> Floats:
    states = path_states(trajectory, arc, days, scenario.ephemeris)
    return states - scenario.ephemeris.states(centre, trajectory.encounters[0].day + days) if centre else states


def _edge(scenario: Scenario, trajectory: Trajectory, arc: int, side: int) -> float:
    """The day on which an arc leaves its first planet's sphere of influence, or (side 1) enters its last one's.

    An arc that lingers changes centre half way. At an end with no planet, this is the end itself.
    """
    encounter, ends = trajectory.encounters[arc + side], encounter_days(trajectory)
    near, far = ends[arc + side], ends[arc + 1 - side]
    if not (planet := _planet(scenario, encounter)):
        return float(near)
    days = near + (far - near) * _SEARCH_SHARES
    distances = np.linalg.norm(_states(scenario, trajectory, arc, planet, days)[:, :3], axis=1)
    outside = distances > scenario.body(planet).sphere_of_influence_km(encounter.position_km)
    return float(days[outside.argmax() if outside.any() else -1])


def _pieces(
    scenario: Scenario, trajectory: Trajectory, arc: int, about_planets: bool
) -> list[tuple[str | None, float, float]]:
    """The centre, first day and last day of each segment of an arc."""
    first, last = encounter_days(trajectory)[arc : arc + 2]
    origin, target = (_planet(scenario, encounter) for encounter in trajectory.encounters[arc : arc + 2])
    if not about_planets:
        return [(None, first, last)]
    if is_stay(trajectory, arc):
        return [(origin, first, last)]
    leaves, enters = (_edge(scenario, trajectory, arc, side) for side in (0, 1))
    if (enters - leaves) * DAY_US < _SAME_TIME_US:
        enters = leaves
    return [(origin, first, leaves), (None, leaves, enters), (target, enters, last)]


def _ticks(days: Floats, first: float, last: float) -> Array:
    """Both ends and the days between them, in whole microseconds."""
    start, stop, ticks = round(first * DAY_US), round(last * DAY_US), np.rint(days * DAY_US).astype(np.int64)
    ticks = ticks[(ticks >= start + _SAME_TIME_US) & (ticks <= stop - _SAME_TIME_US)]
    return np.array([start, *ticks[np.diff(ticks, prepend=start) >= _SAME_TIME_US], stop])


def _subdivided(states_at: Callable[[Floats], Floats], ticks: Array) -> Array:
    """Halve each step over which a cubic misses the path. The test is a third of the way along, since in the middle
    an error common to both velocities would cancel."""
    for _ in range(_MOST_HALVINGS):
        days, steps = ticks / DAY_US, np.diff(ticks)
        states, seconds = states_at(days), np.diff(days)[:, None] * DAY_S
        r, v = states[:, :3], states[:, 3:]
        cubic = r[:-1] + (7.0 * (r[1:] - r[:-1]) + seconds * (4.0 * v[:-1] - 2.0 * v[1:])) / 27.0
        errors = np.linalg.norm(cubic - states_at(days[:-1] + np.diff(days) / 3.0)[:, :3], axis=1)
        coarse = (errors > _TOLERANCE_KM) & (steps >= 2 * _SAME_TIME_US)
        if not coarse.any():
            break
        ticks = np.union1d(ticks, (ticks[:-1] + steps // 2)[coarse])
    return ticks


def segments(
    scenario: Scenario, trajectory: Trajectory, days: Sequence[Floats] | None = None, *, about_planets: bool
) -> list[Segment]:
    """The segments in order. None spans an event, so that no reader interpolates across a flyby or a burn.

    They have as many states as the tolerance needs; or, about the Sun, the given `days` of each arc.
    """
    found = []
    for arc, fine in enumerate(fine_days(trajectory)):
        for centre, first, last in _pieces(scenario, trajectory, arc, about_planets):
            if (last - first) * DAY_US < 1.0:
                continue
            states_at = partial(_states, scenario, trajectory, arc, centre)
            if centre and is_stay(trajectory, arc):
                ticks = _ticks(fine[:0], first, last)
            elif centre or days is None:
                ticks = _subdivided(states_at, _ticks(fine, first, last))
            else:
                ticks = _ticks(days[arc], first, last)
            states = states_at(ticks / DAY_US).reshape(-1, 3) @ EQUATOR_TO_ECLIPTIC
            found.append(Segment(arc, centre, ticks, states.reshape(-1, 6)))
    return found

"""What a user should know of where a small body has been put."""

import warnings
from collections.abc import Iterator

import numpy as np

from survey.dates import calendar
from survey.ephemeris.source import Span
from survey.ephemeris.tables import Ephemeris
from survey.ephemeris.tracks import Passage, perturbed_track
from survey.errors import SurveyError, SurveyWarning
from survey.mission.itinerary import direct_itinerary, mission_span
from survey.mission.model import Specification

_MATTERS_KM = 150_000.0  # making this up over half a year costs 10 m/s
_COMPARED_DAYS = 257


def days_met(mission: Specification, name: str) -> Span:
    """The first and last day on which the spacecraft can be at a body."""
    if mission.via:
        return mission_span(mission)
    visits = [node for node in direct_itinerary(mission).nodes if node.body == name]
    return min(node.arrive_days[0] for node in visits), max(node.leave_days[1] for node in visits)


def _titled(planet: str) -> str:
    return f"the {planet.title()}" if planet in ("sun", "earth", "moon") else planet.title()


def _reaches(passage: Passage, day: float, days: Span) -> bool:
    """Whether some of `days` lie on the other side of `day` from those on which the body is given."""
    return days[1] > day if day >= passage.given_days[1] else days[0] < day


def endings(name: str, passage: Passage, days: Span) -> Iterator[str]:
    for end in passage.ends:
        if _reaches(passage, end.day, days):
            what = "hits" if end.hits else "cannot be followed round"
            yield f"{name} {what} {_titled(end.planet)} on {calendar(end.day)}"


def path_warnings(name: str, passage: Passage, days: Span) -> Iterator[str]:
    """Of a body whose `motion` is n-body."""
    if passage.fault:
        yield f"{name} is left on its two-body orbit: {passage.fault}"
    if passage.row_miss_km > _MATTERS_KM:
        yield (
            f"gravity alone does not carry {name} from each row of its table to the next, so it is only "
            "interpolated between them; get a table with a shorter step"
        )
    uncertain = [
        near for near in passage.approaches if near.leaves_orbit_uncertain and _reaches(passage, near.day, days)
    ]
    if uncertain:
        near = max(uncertain, key=lambda near: near.magnification)
        side = "after" if near.day >= passage.given_days[1] else "before"
        yield (
            f"{name} passes {near.distance_km:,.0f} km from the centre of {_titled(near.planet)} on "
            f"{calendar(near.day)}, and its orbit {side} that is uncertain: errors grow about "
            f"{float(f'{near.magnification:.1g}'):,.0f} times in a year; a Horizons table or an SPK file that spans "
            "the mission gives JPL's own path"
        )


def _conic_warnings(ephemeris: Ephemeris, name: str, days: Span) -> Iterator[str]:
    track, passage = perturbed_track(ephemeris.source, ephemeris.orbits[name], days)
    cure = f'set motion = "n-body" under [bodies.{name}]'
    if ending := next(endings(name, passage, days), None):
        yield f"{ending}, which its two-body orbit ignores; to take account of the planets, {cure}"
        return
    compared = np.linspace(*days, _COMPARED_DAYS)
    apart = np.linalg.norm((track.states_of(0, compared) - ephemeris.states(name, compared))[:, :3], axis=1)
    if apart.max() > _MATTERS_KM:
        yield (
            f"the two-body orbit of {name} is {float(f'{apart.max():.2g}'):,.0f} km from where the planets' pull puts "
            f"it on {calendar(compared[apart.argmax()])}; for a real body, {cure}"
        )


def check_small_bodies(mission: Specification, ephemeris: Ephemeris) -> None:
    """Refuse to meet a body that no longer exists, and warn where one may not be where it is put."""
    for name, orbit in ephemeris.orbits.items():
        if name not in (*mission.sequence, *mission.via):
            continue
        days, passage = days_met(mission, name), ephemeris.passages[name]
        for ending in endings(name, passage, days):
            raise SurveyError(
                f"bodies.{name}: {ending}, but the mission may meet it from {calendar(days[0])} to "
                f'{calendar(days[1])}; narrow those dates with mission.encounters, or set motion = "two-body"'
            )
        is_conic = orbit.motion != "n-body" and orbit.epoch_jd_tdb
        for message in _conic_warnings(ephemeris, name, days) if is_conic else path_warnings(name, passage, days):
            warnings.warn(message, SurveyWarning, stacklevel=3)

"""The track of one body of any kind: planet, conic, integrated or tabulated."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from survey.bodies import Tracks
from survey.dates import J2000_JD
from survey.ephemeris.fitting import fitted
from survey.ephemeris.source import Source, Span
from survey.errors import SurveyError
from survey.mission.orbit import Orbit
from survey.planets import LIBRATION_POINTS, PLANETS

if TYPE_CHECKING:
    from survey.ephemeris.paths import Approach


@dataclass(frozen=True)
class Passage:
    """What befalls a perturbed body where no table vouches for it: before and after its `given_days`.

    `ends` are the approaches that end its path. `row_miss_km` is the most that integration missed a table's row by.
    `fault` says why the body could not be integrated, and is a conic.
    """

    given_days: Span = (0.0, 0.0)
    approaches: tuple["Approach", ...] = ()
    ends: tuple["Approach", ...] = ()
    row_miss_km: float = 0.0
    fault: str = ""


def known_track(source: Source, name: str, span: Span) -> Tracks:
    """Of a body that needs no definition."""
    if name not in LIBRATION_POINTS:
        return fitted(source, name, span)
    barycentre = fitted(source, "earth-moon", span)
    ratio = LIBRATION_POINTS[name].semimajor_axis_au / PLANETS["earth-moon"].semimajor_axis_au
    return replace(barycentre, records=ratio * barycentre.records)


def perturbed_track(ephemeris: str, orbit: Orbit, span: Span) -> tuple[Tracks, Passage]:
    """Of a small body under the pull of the planets, whatever its `motion`."""
    from survey.ephemeris.paths import integrate
    from survey.ephemeris.perturbers import Perturbers
    from survey.ephemeris.tabulated import follow_table

    rows = np.array(orbit.rows_around(span[0] + J2000_JD, span[1] + J2000_JD)).reshape(-1, 7)
    epoch, state = orbit.state_at_epoch()
    given = (rows[0, 0] - J2000_JD, rows[-1, 0] - J2000_JD) if len(rows) else (epoch, epoch)
    try:
        perturbers = Perturbers.load(ephemeris, (min(span[0], given[0]), max(span[1], given[1])))
    except SurveyError as error:
        return Tracks.conics(*orbit.anchor()), Passage(fault=str(error))
    terms = [list(dict(orbit.non_gravitational).values())] if orbit.non_gravitational else None
    if len(rows):
        path, miss_km = follow_table(perturbers, rows, span, terms)
    else:
        path, miss_km = integrate(perturbers, [epoch], [state], span, terms), 0.0
    return path, Passage(given, tuple(path.approaches(0)), tuple(path.impacts(0)), miss_km)


def small_track(ephemeris: str, orbit: Orbit, span: Span) -> tuple[Tracks, Passage]:
    """Of a small body, by its `motion`."""
    if orbit.motion == "n-body":
        return perturbed_track(ephemeris, orbit, span)
    return Tracks.conics(*orbit.anchor()), Passage()


def compile_integrator() -> None:
    """Call each kernel of the integrator once."""
    from survey.ephemeris.paths import integrate
    from survey.ephemeris.perturbers import Perturbers

    perturbers = Perturbers.load("de440", (0.0, 1.0))
    perturbers.sky(1)
    integrate(perturbers, [0.0], [(3e8, 0.0, 0.0, 0.0, 20.0, 0.0)], (0.0, 1.0))

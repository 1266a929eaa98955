"""From what a file says of a body to its `Orbit`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pydantic import ValidationError

from survey.catalogs.forces import terms_of
from survey.catalogs.rows import ELEMENTS, Cells, Track, lacking, values_of
from survey.errors import SurveyError
from survey.mission.orbit import Orbit
from survey.mission.problems import describe

# Up to this eccentricity, rounding cannot part q from a(1 - e) by this share.
CHECKED_ECCENTRICITY, PERIHELION_TOLERANCE = 0.9, 0.02


def checked_orbit(fields: Mapping[str, Any], terms: Mapping[str, float]) -> Orbit:
    """A body is integrated if its orbit has an epoch to start from."""
    motion = {"motion": "n-body", "non_gravitational": terms or None} if "epoch_jd_tdb" in fields else {}
    try:
        return Orbit.model_validate({**fields, **motion})
    except ValidationError as failure:
        raise SurveyError(describe(failure, Orbit, located=False)) from None


def _element_fields(cells: Cells) -> dict[str, float]:
    """Where there is a choice, by the perihelion."""
    values = values_of(cells, ELEMENTS)
    if missing := lacking(values):
        raise SurveyError(f"this row has no value for {missing}; get the body's full elements")
    if "a" in values and "q" in values:
        axis, perihelion, eccentricity = values.pop("a"), values["q"], values["e"]
        miss = abs(axis * (1.0 - eccentricity) - perihelion)
        if eccentricity < CHECKED_ECCENTRICITY and miss > PERIHELION_TOLERANCE * perihelion:
            raise SurveyError(f"q = {perihelion:g} disagrees with a and e; if it is the aphelion, remove that column")
    if "tp" in values:
        values.pop("ma", None)
    return {ELEMENTS[symbol]: value for symbol, value in values.items()}


def orbit_of(cells: Cells, *, is_comet: bool) -> Orbit:
    """The orbit in a row's cells."""
    return checked_orbit(_element_fields(cells), terms_of(cells, is_comet=is_comet))


def tabulated_orbit(tracks: Sequence[Track], near_jd: float | None) -> Orbit:
    """All the rows of a body's tables, beside the orbit of the row nearest a date, or of the first."""
    misses = [np.abs(track.jds - (near_jd or tracks[0].jds[0])) for track in tracks]
    track, miss = min(zip(tracks, misses, strict=True), key=lambda pair: pair[1].min())
    fields: dict[str, Any]
    if track.elements:
        fields = _element_fields(track.elements(int(miss.argmin())))
    else:
        position, velocity = track.states[miss.argmin()].reshape(2, 3)
        fields = {"epoch_jd_tdb": track.jds[miss.argmin()], "position_km": position, "velocity_km_s": velocity}
    rows = np.vstack([np.column_stack([track.jds, track.states]) for track in tracks])
    rows = rows[np.unique(rows[:, 0], return_index=True)[1]]
    return checked_orbit(fields | {"states": rows if len(rows) > 1 else None}, terms_of(track.cells, is_comet=True))

"""Warnings about orbits that may not put a body where it is."""

import warnings
from collections.abc import Sequence
from decimal import Decimal

from survey.dates import J2000_JD, calendar
from survey.errors import SurveyWarning
from survey.mission.orbit import ANGLES, Orbit

_TRUSTED_YEARS = 20.0


def _decimals(*values: float | None) -> int:
    """The most decimals among the values, since any one of them may end in zeros by chance."""
    return max(-int(Decimal(repr(value or 0.0)).normalize().as_tuple().exponent) for value in values)


def warn_of_digits(name: str, orbit: Orbit) -> None:
    """A hundredth of a degree is 26,000 km at 1 au; a thousandth of an au drifts 1.4 million km a year."""
    if orbit.eccentricity is None:
        return
    rough_angles = _decimals(*(getattr(orbit, key) for key in ANGLES)) <= 2
    rough_size = _decimals(orbit.perihelion_au, orbit.semimajor_axis_au) <= 3
    if rough_angles or (rough_size and _decimals(orbit.eccentricity) <= 4):
        warnings.warn(
            f"the elements of {name} have too few digits to place it within tens of thousands of km; "
            "for a real body, get them at full precision",
            SurveyWarning,
            stacklevel=2,
        )


def warn_of_epoch(name: str, orbit: Orbit, mission_jds: Sequence[float]) -> None:
    """Elements with no epoch are taken to hold at their perihelion."""
    if orbit.motion == "n-body":
        return
    epoch = orbit.epoch_jd_tdb or orbit.perihelion_jd_tdb or mission_jds[0]
    years = max(abs(jd - epoch) for jd in mission_jds) / 365.25
    if years > _TRUSTED_YEARS:
        warnings.warn(
            f"the {'epoch' if orbit.epoch_jd_tdb else 'perihelion date'} of {name}'s orbit, "
            f"{calendar(epoch - J2000_JD)}, is up to {years:.0f} years from the mission, and the planets' "
            "pull on it is left out; get elements for the mission's dates from JPL Horizons, "
            'or give an epoch and motion = "n-body"',
            SurveyWarning,
            stacklevel=2,
        )

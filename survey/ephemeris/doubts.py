"""The former name of `survey.ephemeris.path_checks`."""

from survey.ephemeris.path_checks import check_small_bodies

__all__ = ["check_small_bodies"]

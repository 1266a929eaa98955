"""The former name of `survey.mission.orbit_warnings`."""

from survey.mission.orbit_warnings import warn_of_digits, warn_of_epoch

__all__ = ["warn_of_digits", "warn_of_epoch"]

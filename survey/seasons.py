"""Launch seasons: how often an opportunity comes round, and which launches share one."""

import numpy as np
from numpy.typing import ArrayLike

from survey.dates import calendar
from survey.scenario import Scenario

_LONGEST_CYCLE_DAYS = 20 * 365.25


def cycle_days(scenario: Scenario, origin: str, target: str) -> float:
    """The synodic period; for orbits so alike that they hardly drift apart, the shorter period."""
    shorter, longer = sorted(min(scenario.body(name).period_days, 1e9) for name in (origin, target))
    drift = 1.0 / shorter - 1.0 / longer
    return min(1.0 / drift if 3.0 * shorter * drift > 1.0 else shorter, _LONGEST_CYCLE_DAYS)


def season_name(day: float) -> str:
    """A season is named for the date of its best launch."""
    return calendar(day)


def season_reach_days(scenario: Scenario) -> float:
    """A third of the mission's cycle, or of the launch body's year if that is shorter."""
    origin, *later = scenario.mission.sequence
    target = next((name for name in later if name != origin), origin)
    return min(cycle_days(scenario, origin, target), scenario.body(origin).period_days) / 3.0


def label_seasons(scenario: Scenario, launch_days: ArrayLike) -> list[str]:
    """The season of each launch, given best first.

    The best launch not yet in a season founds one, which takes every free launch within its reach.
    """
    reach = season_reach_days(scenario)
    days = np.asarray(launch_days, dtype=float)
    names = np.full(len(days), "", dtype=object)
    for k, day in enumerate(days):
        if not names[k]:
            names[(names == "") & (np.abs(days - day) <= reach)] = season_name(day)
    return names.tolist()

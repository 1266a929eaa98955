"""A catalogue's mission, with the orbits of those of its bodies that have full trajectories."""

from collections.abc import Mapping

from survey.loading import Mission
from survey.mission.orbit import Orbit
from survey.mission.targets import TARGET


def with_targets(mission: Mission, orbits: Mapping[str, Orbit]) -> Mission:
    """The mission in which these bodies stand for its target, so that trajectories to them can be read and refined."""
    stays = dict.fromkeys(orbits, mission.stays[TARGET]) if TARGET in mission.stays else {}
    return mission.model_copy(update={"bodies": {**mission.bodies, **orbits}, "stays": {**mission.stays, **stays}})

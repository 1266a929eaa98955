"""What a mission's objective is called, and what it counts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from survey.analysis.wording import body_name
from survey.loading import Mission
from survey.mission.itinerary import own_flybys
from survey.mission.targets import TARGET
from survey.planets import PLANETS


@dataclass(frozen=True)
class Measure:
    """What the `objective` column holds, and whether more of it is better."""

    name: str
    unit: str
    digits: int
    maximised: bool = False

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})"


_MEASURES = {
    "launch": Measure("Launch Δv", "km/s", 6),
    "arrival": Measure("Arrival Δv", "km/s", 6),
    "total": Measure("Total Δv", "km/s", 6),
    "delta_v": Measure("Mission Δv", "km/s", 6),
    "none": Measure("Total Δv", "km/s", 6),
    "delivered_mass": Measure("Mass-equivalent Δv", "km/s", 6),
    "final_mass": Measure("Final mass", "kg", 3, maximised=True),
    "flight_time": Measure("Flight time", "days", 3),
    "arrival_date": Measure("Arrival date", "JD TDB", 3),
}


LEG_MEASURE = Measure("The leg's Δv", "km/s", 6)
LEG_COUNTS = "A window is one leg alone, and its cost is that leg's share of the mission's."


def measure(mission: Mission) -> Measure:
    return _MEASURES[mission.objective]


def arrival_is_unburned(mission: Mission) -> bool:
    """Whether the arrival v∞ is counted as a burn that no engine makes: a rendezvous with a planet's centre."""
    bare = mission.arrival == "rendezvous" and not (mission.capture or mission.launcher)
    return bare and mission.sequence[-1] in PLANETS


def is_burned(mission: Mission, kind: str | None, body: str) -> bool:
    """Whether an encounter's `burn_km_s` is the engine's. A window of a porkchop may arrive at a stay, which is."""
    at_a_stay = body in mission.stays and body != mission.sequence[-1]
    return kind != "arrival" or at_a_stay or not arrival_is_unburned(mission)


def burns_name(mission: Mission) -> str:
    """What the column `burns_km_s` holds."""
    return "Burns and arrival v∞" if arrival_is_unburned(mission) else "On-board Δv"


def _listed(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def _arrival_cost(mission: Mission) -> str:
    if mission.brake_to_entry_speed_km_s:
        return f"any braking to an entry at {mission.brake_to_entry_speed_km_s:g} km/s"
    if mission.arrival != "rendezvous":
        return ""
    if arrival_is_unburned(mission):
        return "the arrival v∞, which is counted though no burn is made"
    return "the capture burn" if mission.capture else "the burn that cancels the arrival v∞"


def what_counts(mission: Mission) -> str:
    """A sentence that says what this mission's objective adds up; nothing where its name says it all."""
    objective, park, name = mission.objective, mission.park_orbit, measure(mission).name
    if objective == "delivered_mass":
        return f"{name} is the burn that would cut the launcher's greatest mass to the mass delivered."
    if measure(mission).unit != "km/s":
        return ""
    injected = park and objective == "delta_v"
    launch = f"the tangential injection from a {park.altitude_km:g} km orbit" if park and injected else "the launch v∞"
    passes = bool(mission.via or mission.final_orbit or own_flybys(mission))
    parts = [
        launch * (objective != "arrival"),
        "any deep-space manoeuvres" * bool(np.any(mission.limits.max_dsm_km_s)),
        "any flyby burns" * (passes and mission.limits.max_flyby_burn_km_s > 0.0),
        *(f"the burns into and out of the stay at {stop}" for stop in _stops(mission)),
        _arrival_cost(mission) * (objective != "launch"),
    ]
    counted = _listed([part for part in parts if part]) or "nothing, since this mission burns nothing after launch"
    free = "; the atmosphere brakes for nothing" * (mission.arrival == "entry" and not _arrival_cost(mission))
    return f"{name} counts {counted}{free}." + " It is reported, not minimised." * (objective == "none")


def _stops(mission: Mission) -> list[str]:
    stops = [body for body in dict.fromkeys(mission.sequence[1:-1]) if body in mission.stays]
    return ["the target" if mission.targets and body == TARGET else body_name(body) for body in stops]

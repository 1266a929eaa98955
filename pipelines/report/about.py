"""What the page says in words: the mission, what was found, and what the models assume."""

from survey.analysis.objectives import arrival_is_unburned, what_counts
from survey.analysis.options import Options
from survey.analysis.wording import body_name, one_line
from survey.dates import J2000_JD, calendar
from survey.loading import Mission
from survey.mission.ends import Capture
from survey.mission.itinerary import own_flybys
from survey.scenario import Scenario

_MOST_NOTICES = 40
_MOTIONS = {
    "conic": "two-body orbits, from the given elements",
    "integrated": "paths integrated under the Sun, the planets and the Moon",
    "tabulated": "the given tables of states",
}


def counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"


def headline(mission: Mission, options: Options, tally: str = "") -> list[str]:
    """The phrases under the title. A catalogue's `tally` takes the place of the counts."""
    first, last = (calendar(jd - J2000_JD) for jd in mission.launch)
    table = options.ranked
    phrases = [f"Launch {first}" + f" to {last}" * (last != first)]
    if mission.via:
        phrases.append(f"by way of {', '.join(map(body_name, mission.via))}")
    if table.empty or tally:
        return phrases + [tally] * bool(tally)
    names = ("window", "windows") if options.are_windows else ("trajectory", "trajectories")
    phrases += [counted(len(table), *names), counted(table["season"].nunique(), "season", "seasons")]
    if not options.are_windows:
        phrases.append(counted(table["family"].nunique(), "family", "families"))
    return phrases


def notices(options: Options) -> list[str]:
    rows = options.results.notices
    lines = list(dict.fromkeys(one_line(line)[:1000] for line in rows["stage"] + ": " + rows["message"]))
    more = len(lines) - _MOST_NOTICES
    return lines[:_MOST_NOTICES] + [f"{more:,} more are in the run's notices table."] * (more > 0)


def _orbit(orbit: Capture) -> str:
    return f"an orbit of periapsis radius {orbit.periapsis_radius_km:,g} km and eccentricity {orbit.eccentricity:g}"


def _arrival(mission: Mission) -> str:
    if mission.capture:
        return f"Arrival is one burn at periapsis into {_orbit(mission.capture)}."
    if mission.final_orbit:
        return "The last body is flown by, and the limits on the final orbit bind the heliocentric conic after it."
    if mission.arrival == "entry":
        speed = mission.brake_to_entry_speed_km_s
        cost = f"a burn takes off any v∞ above that which gives {speed:g} km/s" if speed else "it costs nothing"
        return f"Arrival is an entry into the atmosphere, at {mission.entry_altitude_km:g} km; {cost}."
    if mission.arrival == "flyby":
        return "Arrival is a flyby, and costs nothing."
    if arrival_is_unburned(mission):
        return "Arrival is a rendezvous with no orbit given: its v∞ stands for its cost, and is not in the on-board Δv."
    return "Arrival is a rendezvous: the spacecraft matches the body's heliocentric velocity."


def _stays(mission: Mission) -> list[str]:
    return [
        f"A stay at {body_name(body)} lasts {stay.days[0]:g} to {stay.days[1]:g} days, and costs "
        + (f"one periapsis burn into {_orbit(stay.orbit)}, and one out. The orbit's orientation is taken to suit both."
           if stay.orbit else "the whole v∞ on arriving and on leaving.")
        for body, stay in mission.stays.items() if body in mission.sequence
    ]  # fmt: skip


def _small_bodies(scenario: Scenario) -> list[str]:
    kinds = {scenario.body(name).kind for name in scenario.mission.bodies if name in scenario.ephemeris.names}
    motions = [text for kind, text in _MOTIONS.items() if kind in kinds]
    return [f"Comets and asteroids follow {', or '.join(motions)}."] * bool(motions)


def _dynamics(mission: Mission, models: set[str]) -> list[str]:
    chosen = mission.refine.perturbers if mission.refine else None
    planets = "every planet that it does not meet" if chosen is None else ", ".join(map(body_name, chosen))
    pulled = f"moves under the Sun and, as point masses, {planets}" if planets else "moves under the Sun alone"
    texts = {
        "conic": "A conic trajectory moves under the Sun alone, and its burns are impulses.",
        "n-body": f"An n-body trajectory is found by collocation and {pulled}.",
        "low-thrust": f"A low-thrust trajectory is found by collocation, steers freely, and {pulled}.",
        "full-gravity": "A full-gravity trajectory is one continuous path under the Sun, every planet and the Moon, "
        "round each planet's real hyperbola. Its dates are those of periapsis, and its v∞ are osculating.",
    }
    lines = [text for model, text in texts.items() if model in models]
    if models - {"conic"}:
        lines.append("Its miss is the worst leg's, when that is flown again by a separate integrator.")
    return lines


def assumptions(scenario: Scenario, options: Options) -> list[str]:
    mission, models = scenario.mission, set(options.ranked["model"])
    patched = "But for full gravity, encounters" if "full-gravity" in models else "Encounters"
    lines = [
        "States are heliocentric, in the J2000 ecliptic, and dates are TDB. RLA and DLA are in the Earth's "
        "J2000 equator.",
        f"Planets follow the ephemeris {one_line(mission.ephemeris)}. Earth is the geocentre, Earth-Moon the "
        "barycentre, and each other planet its system's barycentre.",
        *_dynamics(mission, models or {"low-thrust" if mission.spacecraft else "conic"}),
        f"{patched} are at the bodies' centres: time within a sphere of influence is not modelled.",
        *_stays(mission),
        _arrival(mission),
    ]
    if options.are_windows and len(mission.sequence) > 2:
        lines.append("Each leg is solved on its own: its windows stand alone, and cost only its share of the mission.")
    elif own_flybys(mission) or mission.via or mission.final_orbit:
        lines.append("A patched-conic flyby is an instant turn of v∞. A powered one adds a burn at periapsis.")
    return lines + _small_bodies(scenario) + list(filter(None, [what_counts(mission)]))

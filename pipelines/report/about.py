"""What the page says in words: the mission, what was found, and what the models assume."""

from survey.analysis.options import Options
from survey.analysis.wording import body_name, measure, one_line
from survey.dates import J2000_JD, calendar
from survey.loading import Mission

_MOST_NOTICES = 40
_COSTS = {
    "launch": "the launch v∞ and every burn before arrival",
    "arrival": "every burn after launch, the arrival's included",
    "total": "the launch v∞ and every burn, the arrival's included",
    "none": "the launch v∞ and every burn, the arrival's included; it is reported, not minimised",
    "delivered_mass": "the burn that would cut the launcher's greatest mass to the mass delivered",
}


def counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"


def headline(mission: Mission, options: Options) -> list[str]:
    """The phrases under the title."""
    first, last = (calendar(jd - J2000_JD) for jd in mission.launch)
    table = options.ranked
    phrases = [f"Launch {first}" + f" to {last}" * (last != first)]
    if mission.via:
        phrases.append(f"by way of {', '.join(map(body_name, mission.via))}")
    if table.empty:
        return phrases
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


def _arrival(mission: Mission) -> str:
    if mission.capture:
        return (
            f"Arrival is one burn at periapsis into an orbit of periapsis radius "
            f"{mission.capture.periapsis_radius_km:,g} km and eccentricity {mission.capture.eccentricity:g}."
        )
    if mission.arrival == "flyby":
        return "Arrival is a flyby, and costs nothing."
    return "Arrival is a rendezvous: the spacecraft matches the body's heliocentric velocity."


def _dynamics(mission: Mission, models: set[str]) -> list[str]:
    chosen = mission.refine.perturbers if mission.refine else None
    planets = "every planet that it does not meet" if chosen is None else ", ".join(map(body_name, chosen))
    pulled = f"moves under the Sun and, as point masses, {planets}" if planets else "moves under the Sun alone"
    texts = {
        "conic": "A conic trajectory moves under the Sun alone, and its burns are impulses.",
        "n-body": f"An n-body trajectory is found by collocation and {pulled}.",
        "low-thrust": f"A low-thrust trajectory is found by collocation, steers freely, and {pulled}.",
    }
    lines = [text for model, text in texts.items() if model in models]
    if models - {"conic"}:
        lines.append("Its miss is the worst leg's, when that is flown again by a separate integrator.")
    return lines


def assumptions(mission: Mission, options: Options) -> list[str]:
    lines = [
        "States are heliocentric, in the J2000 ecliptic, and dates are TDB. RLA and DLA are in the Earth's "
        "J2000 equator.",
        f"Planets follow the ephemeris {one_line(mission.ephemeris)}. Earth is the geocentre, Earth-Moon the "
        "barycentre, and each other planet its system's barycentre.",
        *_dynamics(mission, set(options.ranked["model"]) or {"low-thrust" if mission.spacecraft else "conic"}),
        "Launch and arrival are at the bodies' centres: time within a sphere of influence is not modelled.",
        _arrival(mission),
    ]
    if len(mission.sequence) > 2 or mission.via:
        lines.append(
            "Each leg is solved on its own: its windows stand alone, and cost only its share of the mission."
            if options.are_windows
            else "A flyby is an instant turn of v∞ (patched conics). A powered one adds a burn at periapsis."
        )
    if mission.bodies:
        lines.append("Comets and asteroids keep to the two-body orbits of their given elements.")
    if mission.objective in _COSTS:
        lines.append(f"{measure(mission).name} is {_COSTS[mission.objective]}.")
    return lines

"""`survey show`: one trajectory in full, as text."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from kernels.constants import AU_KM
from kernels.numerics.vector import Vector
from pipelines.layout import Line, print_lines, prose, rule, table
from survey.analysis.description import Description, Event, describe_in
from survey.analysis.flyby import BPlane, Flyby
from survey.analysis.objectives import arrival_is_unburned, is_burned
from survey.analysis.options import Options, gather
from survey.analysis.orbits import OrbitState
from survey.analysis.wording import PROVISIONAL, body_name, event_name, place_name, route_name
from survey.dates import J2000_JD, calendar
from survey.loading import Mission
from survey.trajectory import Trajectory

if TYPE_CHECKING:
    from pipelines import Run

Fact = tuple[str, float, int, str]  # name, value, decimals, unit
Section = Iterable[Line]
_MOST_WINDOWS = 30
_NO_BURN_KM_S = 5e-7  # an optimiser's zero


def _number(value: float, decimals: int) -> str:
    return f"{value:z.{decimals}f}" if math.isfinite(value) else "-"


def _filled(title: str, header: Sequence[str], rows: Sequence[Sequence[str]], left: Sequence[int] = (0,)) -> Section:
    """A table without the columns that have nothing in them."""
    kept = [k for k in range(len(header)) if any(row[k] not in ("", "-") for row in rows)]
    lefts = [place for place, k in enumerate(kept) if k in left]
    return table(title, [header[k] for k in kept], ([row[k] for k in kept] for row in rows), lefts)


def _facts(title: str, facts: Iterable[Fact]) -> Section:
    rows = [(name, _number(value, decimals), unit) for name, value, decimals, unit in facts if math.isfinite(value)]
    return table(title, ("", "", ""), rows, left=(0, 2))


def _components(vector: Vector, decimals: int) -> list[str]:
    return [_number(value, decimals) for value in (*vector, math.hypot(*vector))]


def _vectors(title: str, vectors: dict[str, Vector], decimals: int = 9) -> Section:
    rows = [(name, *_components(vector, decimals)) for name, vector in vectors.items()]
    return table(title, ("", "x", "y", "z", "magnitude"), rows)


def _orbits(title: str, columns: Iterable[tuple[str, OrbitState | None]], *, about_sun: bool) -> Section:
    length, time, km, days = ("au", "days", AU_KM, 1.0) if about_sun else ("km", "minutes", 1.0, 1.0 / 1440.0)
    names = [f"semimajor axis ({length})", "eccentricity", "inclination (°)", "ascending node (°)",
             "periapsis argument (°)", "true anomaly (°)", "latitude argument (°)", f"period ({time})",
             *(f"{axis} (km)" for axis in "xyzr"), *(f"v{axis} (km/s)" for axis in (*"xyz", ""))]  # fmt: skip

    def cells(orbit: OrbitState) -> list[str]:
        angles = (orbit.inclination_deg, orbit.node_deg, orbit.periapsis_argument_deg, orbit.true_anomaly_deg)
        return [
            _number(orbit.semimajor_axis_km / km, 9 if about_sun else 4),
            _number(orbit.eccentricity, 9),
            *(_number(value, 6) for value in (*angles, orbit.latitude_argument_deg, orbit.period_days / days)),
            *_components(orbit.position_km, 3),
            *_components(orbit.velocity_km_s, 9),
        ]

    known = [(name, orbit) for name, orbit in columns if orbit]
    rows = zip(names, *(cells(orbit) for _, orbit in known), strict=True)
    return table(title, ["", *(name for name, _ in known)], rows)


def _flyby(flyby: Flyby) -> Section:
    return _facts("Flyby", [
        ("periapsis radius", flyby.periapsis_km, 3, "km"),
        ("altitude", flyby.altitude_km, 3, "km"),
        ("turn", flyby.turn_deg, 6, "°"),
        ("greatest turn, at the surface", flyby.max_turn_deg, 6, "°"),
        ("true anomaly at infinity", flyby.asymptote_anomaly_deg, 6, "°"),
        ("greatest heliocentric Δv", flyby.max_delta_v_km_s, 6, "km/s"),
    ])  # fmt: skip


def _b_plane(plane: BPlane, asymptote: str) -> Section:
    return _facts(f"B-plane ({asymptote} asymptote, T in the ecliptic)", [
        ("|B|", plane.b_km, 3, "km"),
        ("B·T", plane.b_dot_t_km, 3, "km"),
        ("B·R", plane.b_dot_r_km, 3, "km"),
        ("theta", plane.theta_deg, 6, "°"),
        ("asymptote's ecliptic longitude", plane.asymptote_longitude_deg, 6, "°"),
        ("asymptote's ecliptic latitude", plane.asymptote_latitude_deg, 6, "°"),
    ])  # fmt: skip


def _hyperbola(event: Event) -> Section:
    if event.flyby:
        yield from _flyby(event.flyby)
    elif low := event.periapsis:
        yield from _facts("Periapsis", [("radius", low.radius_km, 3, "km"), ("altitude", low.altitude_km, 3, "km")])
    if near := event.flyby or event.periapsis:
        yield from _b_plane(near.b_plane, "incoming" if near.incoming else "outgoing")
        columns = [("before the burn", near.incoming), ("after the burn", near.outgoing)]
        if not (near.incoming and near.outgoing and event.burn_km_s > _NO_BURN_KM_S):
            columns = [("hyperbola", near.incoming or near.outgoing)]
        yield from _orbits("At periapsis (body-centred, ecliptic J2000)", columns, about_sun=False)


def _at_the_body(event: Event) -> Section:
    if approach := event.approach:
        yield from _facts("Approach", [
            ("declination in the body's equator", approach.declination_deg, 6, "°"),
            ("solar phase angle", approach.phase_deg, 6, "°"),
            ("range from the Earth", approach.earth_range_au if approach.earth_range_au > 1e-4 else math.nan, 6, "au"),
        ])  # fmt: skip
    if orbit := event.bound_orbit:
        yield from _facts("Orbit left" if event.kind == "stay_end" else "Orbit entered", [
            ("periapsis altitude", orbit.periapsis_altitude_km, 3, "km"),
            ("apoapsis altitude", orbit.apoapsis_altitude_km, 3, "km"),
            ("eccentricity", orbit.eccentricity, 6, ""),
            ("period", orbit.period_days, 6, "days"),
        ])  # fmt: skip


def _event(name: str, event: Event, burn_km_s: float) -> Section:
    yield rule(name)
    periapsis = "Periapsis at " if event.periapsis else ""
    yield Line(f"{periapsis}{str(event.date).replace('T', ' ')} TDB, JD {event.jd_tdb:.8f}")
    if burn_km_s > _NO_BURN_KM_S:
        yield Line(f"Burn: {burn_km_s:.6f} km/s")
    yield Line()
    asymptotes = {k: v for k, v in (("incoming v∞", event.vinf_in), ("outgoing v∞", event.vinf_out)) if v}
    vectors = {name: vinf.vector_km_s for name, vinf in asymptotes.items()}
    yield from _vectors("Velocities (km/s, ecliptic J2000)", vectors | {"heliocentric Δv": event.delta_v_km_s})
    directions = ("RLA (°)", "DLA (°)") if event.kind == "launch" else ("right ascension (°)", "declination (°)")
    rows = [
        (name, *(_number(value, 6) for value in (v.c3_km2_s2, v.right_ascension_deg, v.declination_deg)))
        for name, v in asymptotes.items()
    ]
    yield from table("Asymptotes (Earth's J2000 equator)", ("", "C3 (km²/s²)", *directions), rows)
    yield from _at_the_body(event)
    yield from _hyperbola(event)
    columns = [("before", event.before), ("after", event.after), (body_name(event.body), event.body_orbit)]
    yield from _orbits("Heliocentric orbits (ecliptic J2000)", columns, about_sun=True)


def _injections(description: Description) -> Section:
    for number, injection in enumerate(description.injections, start=1):
        which = f"coplanar opportunity {number}" if injection.coplanar else "best non-coplanar opportunity"
        if description.events[0].periapsis:
            which = "as flown, " + ("tangential" if injection.coplanar else "with a change of plane")
        yield rule(f"Injection from the park orbit: {which}")
        yield from _vectors("Burn (km/s, Earth's J2000 equator)", {"injection Δv": injection.delta_v_km_s})
        columns = [("park orbit", injection.park_orbit), ("hyperbola", injection.hyperbola)]
        yield from _orbits("At injection (body-centred, Earth's J2000 equator)", columns, about_sun=False)


def _named_events(mission: Mission, trajectory: Trajectory, description: Description) -> list[tuple[str, Event, float]]:
    """Each event, with its name and what the spacecraft's engine gives there."""
    return [
        (event_name(encounter), e, e.burn_km_s if is_burned(mission, encounter.kind, e.body) else 0.0)
        for encounter, e in zip(trajectory.encounters, description.events, strict=True)
    ]


def _summary(mission: Mission, options: Options, trajectory: Trajectory, description: Description) -> Section:
    goal, launch, arrival = options.measure, description.events[0].vinf_out, description.events[-1].vinf_in
    injection = min((injection.burn_km_s for injection in description.injections), default=math.nan)
    turned = " with its change of plane" * any(not injection.coplanar for injection in description.injections)
    both = "the launch and arrival v∞" if arrival_is_unburned(mission) else "the launch v∞"
    entry = math.nan if description.final_orbit else description.entry_speed_km_s
    total = math.nan if mission.objective == "delta_v" else description.total_delta_v_km_s
    propellant = mission.spacecraft.mass_kg - trajectory.final_mass_kg if mission.spacecraft else math.nan
    yield from _facts("Summary", [
        (f"objective: {goal.name[0].lower()}{goal.name[1:]}", trajectory.objective, goal.digits, goal.unit),
        ("duration", trajectory.duration_days, 6, "days"),
        ("launch C3", launch.c3_km2_s2 if launch else math.nan, 6, "km²/s²"),
        (f"injection burn{turned}", injection, 6, "km/s"),
        ("on-board Δv", description.on_board_delta_v_km_s, 6, "km/s"),
        ("arrival v∞", arrival.speed_km_s if arrival else math.nan, 6, "km/s"),
        (f"entry speed at {mission.entry_altitude_km:g} km", entry, 6, "km/s"),
        (f"total Δv, with {both}", total, 6, "km/s"),
        ("delivered mass", description.delivered_mass_kg, 3, "kg"),
        ("accumulated low-thrust Δv", description.thrust_delta_v_km_s, 6, "km/s"),
        ("final mass", math.nan if goal.maximised else trajectory.final_mass_kg, 3, "kg"),
        ("propellant", propellant, 3, "kg"),
    ])  # fmt: skip
    if options.counts:
        yield from (*prose(options.counts), Line())
    limits = filter(None, trajectory.active_limits.split("; "))
    yield from table("Limits and date bounds that it sits on", ("",), ([limit] for limit in limits))
    if orbit := description.final_orbit:
        yield from _facts("Final orbit (heliocentric, ecliptic J2000)", [
            ("inclination", orbit.inclination_deg, 6, "°"),
            ("perihelion", orbit.periapsis_km / AU_KM, 6, "au"),
            ("aphelion", orbit.apoapsis_km / AU_KM, 6, "au"),
            ("eccentricity", orbit.eccentricity, 6, ""),
            ("period", orbit.period_days, 3, "days"),
        ])  # fmt: skip


def _date(jd: float) -> str:
    return calendar(jd - J2000_JD)


def _timeline(mission: Mission, trajectory: Trajectory, description: Description) -> Section:
    events = [
        (name, _date(e.jd_tdb),
         *(_number(vinf.speed_km_s, 4) if vinf else "" for vinf in (e.vinf_in, e.vinf_out)),
         _number(near.altitude_km, 0) if (near := e.flyby or e.periapsis) else "",
         f"{burn:.4f}" if burn > _NO_BURN_KM_S else "")
        for name, e, burn in _named_events(mission, trajectory, description)
    ]  # fmt: skip
    yield from _filled(
        "Events", ("", "date", "v∞ in\n(km/s)", "v∞ out\n(km/s)", "altitude\n(km)", "burn\n(km/s)"), events, (0, 1)
    )
    legs = [
        (name, f"{arc.flight_days:.6f}", f"{arc.revolutions:.3f}", arc.resonance)
        for name, arc in zip(_arc_names(trajectory), description.arcs, strict=True)
    ]
    yield from _filled("Legs", ("", "flight (days)", "revolutions", "resonance"), legs)
    stays = [
        (body_name(stay.body), _date(stay.start_jd_tdb), _date(stay.start_jd_tdb + stay.days),
         *(f"{value:.6f}" for value in (stay.days, stay.burn_in_km_s, stay.burn_out_km_s)))
        for stay in description.stays
    ]  # fmt: skip
    yield from table("Stays", ("", "from", "to", "days", "burn in (km/s)", "burn out (km/s)"), stays, left=(0, 1, 2))
    burns = [
        (_date(arc.start_jd_tdb), _date(arc.end_jd_tdb), f"{arc.end_jd_tdb - arc.start_jd_tdb:.2f}",
         f"{arc.delta_v_km_s:.4f}", f"{arc.propellant_kg:.3f}")
        for arc in description.thrust_arcs
    ]  # fmt: skip
    yield from table("Thrust arcs", ("from", "to", "days", "Δv (km/s)", "propellant (kg)"), burns, left=(0, 1))


def _arc_names(trajectory: Trajectory) -> list[str]:
    return [f"{place_name(start)} → {place_name(end)}" for start, end in trajectory.arcs]


def _verification(trajectory: Trajectory, description: Description) -> Section:
    outwards = "each leg flown from its middle, at its worse end"
    yield rule(
        "Verification: "
        + (outwards if trajectory.model == "full-gravity" else "each leg flown again, less its stored end")
    )
    for title, field in (("Position (km)", "position_error_km"), ("Velocity (km/s)", "velocity_error_km_s")):
        errors = zip(_arc_names(trajectory), (getattr(arc, field) for arc in description.arcs), strict=True)
        rows = [(name, *(f"{value:.3e}" for value in (*error, math.hypot(*error)))) for name, error in errors]
        yield from table(title, ("", "x", "y", "z", "magnitude"), rows)
    if trajectory.model == "conic" and any(arc.resonance for arc in description.arcs):
        yield from prose("A resonant leg is an exactly periodic orbit, so it misses the perturbed body a little.")


def _windows(options: Options) -> Section:
    best = options.windows.groupby("leg").head(_MOST_WINDOWS)
    families = options.ranked.set_index("id")["family"]
    rows = [
        (str(w["id"]), families[w["id"]], f"{w['depart']:%Y-%m-%d}", f"{w['flight_days']:.0f}",
         f"{w['c3_km2_s2']:.3f}", f"{w['arrival_vinf_km_s']:.3f}", f"{w['objective']:.4f}")
        for w in best.to_dict("records")
    ]  # fmt: skip
    title = f"The best {len(best)} of {len(families):,} windows" if len(best) < len(families) else "Windows"
    cost = f"{options.measure.name}\n(km/s)"
    header = ("ID", "transfer", "best launch", "days", "C3\n(km²/s²)", "arrival v∞\n(km/s)", cost)
    yield from table(title, header, rows, left=(1, 2))


def _sections(run: "Run", options: Options, trajectory_id: int | None) -> Section:
    if trajectory_id is None and options.ranked.empty:
        yield from prose(options.why_none[0].upper() + options.why_none[1:])
        return
    mission, trajectory = run.mission, options.choose(trajectory_id)
    description = describe_in(run.scenario, trajectory)
    if options.are_windows and trajectory_id is None:
        yield from _windows(options)
    noun = "Window" if options.are_windows else "Trajectory"
    yield rule(f"{noun} {trajectory.id}: {route_name(trajectory.bodies)}")
    yield from prose(PROVISIONAL * run.provisional)
    parent = "" if trajectory.parent_id is None else f", refined from {trajectory.parent_id}"
    yield from prose(f"Model {trajectory.model}{parent}; ephemeris {mission.ephemeris}")
    yield from (*prose(f"Season {trajectory.season}; family {trajectory.family}"), Line())
    yield from _summary(mission, options, trajectory, description)
    yield from _timeline(mission, trajectory, description)
    for name, event, burn in _named_events(mission, trajectory, description):
        yield from _event(name, event, burn)
        if event.kind == "launch":
            yield from _injections(description)
    yield from _verification(trajectory, description)


def show(run: "Run", trajectory_id: int | None = None) -> None:
    """Print one trajectory, by default the best. After a porkchop alone, the IDs number its windows."""
    print_lines(list(_sections(run, gather(run.scenario, run.results, run.windows), trajectory_id)))

"""`survey show`: one trajectory in full, as text."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console, RenderableType
from rich.rule import Rule
from rich.table import Table
from rich.text import Text

from kernels.constants import AU_KM
from kernels.numerics.vector import Vector
from survey.analysis.description import Description, Event, describe_in
from survey.analysis.flyby import Flyby
from survey.analysis.options import Options, gather
from survey.analysis.orbits import OrbitState
from survey.analysis.wording import body_name, measure, one_line, route_name
from survey.dates import J2000_JD, calendar
from survey.loading import Mission
from survey.trajectory import Trajectory

if TYPE_CHECKING:
    from pipelines import Run

Fact = tuple[str, float, int, str]  # name, value, decimals, unit
Section = Iterator[RenderableType]
_MOST_WINDOWS = 30


def _number(value: float, decimals: int) -> str:
    return f"{value:z.{decimals}f}" if math.isfinite(value) else "-"


def _table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]], left: Sequence[int] = (0,)) -> Section:
    """Every cell is a Text, so that a name is never read as markup."""
    table = Table(box=box.SIMPLE_HEAD if any(header) else None, show_header=any(header), show_edge=False)
    for place, name in enumerate(header):
        table.add_column(Text(name), justify="left" if place in left else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    if table.row_count:
        yield Text(title, style="bold")
        yield table
        yield Text()


def _facts(title: str, facts: Iterable[Fact]) -> Section:
    rows = [(name, _number(value, decimals), unit) for name, value, decimals, unit in facts if math.isfinite(value)]
    return _table(title, ("", "", ""), rows, left=(0, 2))


def _components(vector: Vector, decimals: int) -> list[str]:
    return [_number(value, decimals) for value in (*vector, math.hypot(*vector))]


def _vectors(title: str, vectors: dict[str, Vector], decimals: int = 9) -> Section:
    rows = [(name, *_components(vector, decimals)) for name, vector in vectors.items()]
    return _table(title, ("", "x", "y", "z", "magnitude"), rows)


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
    return _table(title, ["", *(name for name, _ in known)], rows)


def _flyby(flyby: Flyby, powered: bool) -> Section:
    plane = flyby.b_plane
    yield from _facts("Flyby", [
        ("periapsis radius", flyby.periapsis_km, 3, "km"),
        ("altitude", flyby.altitude_km, 3, "km"),
        ("turn", flyby.turn_deg, 6, "°"),
        ("greatest turn, at the surface", flyby.max_turn_deg, 6, "°"),
        ("true anomaly at infinity", flyby.asymptote_anomaly_deg, 6, "°"),
        ("greatest heliocentric Δv", flyby.max_delta_v_km_s, 6, "km/s"),
    ])  # fmt: skip
    yield from _facts("B-plane (T in the ecliptic)", [
        ("|B|", plane.b_km, 3, "km"),
        ("B·T", plane.b_dot_t_km, 3, "km"),
        ("B·R", plane.b_dot_r_km, 3, "km"),
        ("theta", plane.theta_deg, 6, "°"),
        ("asymptote's ecliptic longitude", plane.asymptote_longitude_deg, 6, "°"),
        ("asymptote's ecliptic latitude", plane.asymptote_latitude_deg, 6, "°"),
    ])  # fmt: skip
    burn = [("before the burn", flyby.incoming), ("after the burn", flyby.outgoing)]
    columns = burn if powered else [("hyperbola", flyby.incoming)]
    yield from _orbits("At periapsis (body-centred, ecliptic J2000)", columns, about_sun=False)


def _event(event: Event) -> Section:
    name = "Deep-space manoeuvre" if event.kind == "manoeuvre" else f"{body_name(event.body)} {event.kind}"
    yield Rule(Text(name, style="bold"), align="left")
    yield Text(f"{str(event.date).replace('T', ' ')} TDB, JD {event.jd_tdb:.8f}")
    yield Text(f"Burn: {event.burn_km_s:.6f} km/s\n" if event.burn_km_s else "")
    asymptotes = {k: v for k, v in (("incoming v∞", event.vinf_in), ("outgoing v∞", event.vinf_out)) if v}
    vectors = {name: vinf.vector_km_s for name, vinf in asymptotes.items()}
    yield from _vectors("Velocities (km/s, ecliptic J2000)", vectors | {"heliocentric Δv": event.delta_v_km_s})
    directions = ("RLA (°)", "DLA (°)") if event.kind == "launch" else ("right ascension (°)", "declination (°)")
    rows = [
        (name, *(_number(value, 6) for value in (v.c3_km2_s2, v.right_ascension_deg, v.declination_deg)))
        for name, v in asymptotes.items()
    ]
    yield from _table("Asymptotes (Earth's J2000 equator)", ("", "C3 (km²/s²)", *directions), rows)
    if event.flyby:
        yield from _flyby(event.flyby, powered=event.burn_km_s > 1e-7)
    columns = [("before", event.before), ("after", event.after), (body_name(event.body), event.body_orbit)]
    yield from _orbits("Heliocentric orbits (ecliptic J2000)", columns, about_sun=True)


def _injections(description: Description) -> Section:
    for number, injection in enumerate(description.injections, start=1):
        which = f"coplanar opportunity {number}" if injection.coplanar else "best non-coplanar opportunity"
        yield Rule(Text(f"Injection from the park orbit: {which}", style="bold"), align="left")
        yield from _vectors("Burn (km/s, Earth's J2000 equator)", {"injection Δv": injection.delta_v_km_s})
        columns = [("park orbit", injection.park_orbit), ("hyperbola", injection.hyperbola)]
        yield from _orbits("At injection (body-centred, Earth's J2000 equator)", columns, about_sun=False)


def _summary(mission: Mission, trajectory: Trajectory, description: Description) -> Section:
    goal, launch, arrival = measure(mission), description.events[0].vinf_out, description.events[-1].vinf_in
    craft, powered = mission.spacecraft, trajectory.model == "low-thrust"
    yield from _facts("Summary", [
        (f"objective: {goal.name[0].lower()}{goal.name[1:]}", trajectory.objective, goal.digits, goal.unit),
        ("duration", trajectory.duration_days, 6, "days"),
        ("launch C3", launch.c3_km2_s2 if launch else math.nan, 6, "km²/s²"),
        ("arrival v∞", arrival.speed_km_s if arrival else math.nan, 6, "km/s"),
        (f"entry speed at {mission.entry_altitude_km:g} km", description.entry_speed_km_s, 6, "km/s"),
        ("total Δv, with the launch v∞", description.total_delta_v_km_s, 6, "km/s"),
        ("delivered mass", description.delivered_mass_kg, 3, "kg"),
        ("accumulated low-thrust Δv", description.thrust_delta_v_km_s, 6, "km/s"),
        ("final mass", math.nan if goal.maximised else trajectory.final_mass_kg, 3, "kg"),
        ("propellant", craft.mass_kg - trajectory.final_mass_kg if craft and powered else math.nan, 3, "kg"),
    ])  # fmt: skip
    legs = [
        (route_name((arc.origin, arc.target)), f"{arc.flight_days:.6f}", f"{arc.revolutions:.3f}", arc.resonance)
        for arc in description.arcs
    ]
    header = ("", "flight (days)", "revolutions", "resonance")[: 4 if any(leg[3] for leg in legs) else 3]
    yield from _table("Legs", header, (leg[: len(header)] for leg in legs))
    burns = [
        (calendar(arc.start_jd_tdb - J2000_JD), calendar(arc.end_jd_tdb - J2000_JD),
         f"{arc.end_jd_tdb - arc.start_jd_tdb:.2f}", f"{arc.delta_v_km_s:.4f}", f"{arc.propellant_kg:.3f}")
        for arc in description.thrust_arcs
    ]  # fmt: skip
    yield from _table("Thrust arcs", ("from", "to", "days", "Δv (km/s)", "propellant (kg)"), burns, left=(0, 1))


def _verification(trajectory: Trajectory, description: Description) -> Section:
    yield Rule(Text("Verification: each leg flown again, less its stored end", style="bold"), align="left")
    for title, field in (("Position (km)", "position_error_km"), ("Velocity (km/s)", "velocity_error_km_s")):
        rows = [
            (route_name((arc.origin, arc.target)), *(f"{v:.3e}" for v in (*error, math.hypot(*error))))
            for arc in description.arcs
            for error in [getattr(arc, field)]
        ]
        yield from _table(title, ("", "x", "y", "z", "magnitude"), rows)
    if trajectory.model == "conic" and any(arc.resonance for arc in description.arcs):
        yield Text("A resonant leg is an exactly periodic orbit, so it misses the perturbed body a little.")


def _windows(mission: Mission, options: Options) -> Section:
    best = options.windows.groupby("leg").head(_MOST_WINDOWS)
    families = options.ranked.set_index("id")["family"]
    rows = [
        (str(w["id"]), families[w["id"]], f"{w['depart']:%Y-%m-%d}", f"{w['flight_days']:.0f}",
         f"{w['c3_km2_s2']:.3f}", f"{w['arrival_vinf_km_s']:.3f}", f"{w['objective']:.4f}")
        for w in best.to_dict("records")
    ]  # fmt: skip
    title = f"The best {len(best)} of {len(families):,} windows" if len(best) < len(families) else "Windows"
    cost = f"{measure(mission).name}\n(km/s)"
    header = ("ID", "transfer", "best launch", "days", "C3\n(km²/s²)", "arrival v∞\n(km/s)", cost)
    yield from _table(title, header, rows, left=(1, 2))


def _sections(run: "Run", options: Options, trajectory_id: int | None) -> Section:
    if trajectory_id is None and options.ranked.empty:
        yield Text(options.why_none[0].upper() + options.why_none[1:])
        return
    trajectory = options.choose(trajectory_id)
    description = describe_in(run.scenario, trajectory)
    if options.are_windows and trajectory_id is None:
        yield from _windows(run.mission, options)
    noun = "Window" if options.are_windows else "Trajectory"
    yield Rule(Text(f"{noun} {trajectory.id}: {route_name(trajectory.bodies)}", style="bold"), align="left")
    parent = "" if trajectory.parent_id is None else f", refined from {trajectory.parent_id}"
    yield Text(one_line(f"Model {trajectory.model}{parent}; ephemeris {run.mission.ephemeris}"))
    yield Text(one_line(f"Season {trajectory.season}; family {trajectory.family}") + "\n")
    yield from _summary(run.mission, trajectory, description)
    yield from _event(description.events[0])
    yield from _injections(description)
    for event in description.events[1:]:
        yield from _event(event)
    yield from _verification(trajectory, description)


def show(run: "Run", trajectory_id: int | None = None) -> None:
    """Print one trajectory, by default the best. After a porkchop alone, the IDs number its windows."""
    console = Console(highlight=False)
    for part in _sections(run, gather(run.scenario, run.results, run.windows), trajectory_id):
        console.print(part)

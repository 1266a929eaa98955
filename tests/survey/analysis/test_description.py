import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import survey
from kernels.constants import AU_KM
from survey.analysis.description import describe_in
from tests.survey.analysis import flights


def described(flight):
    return survey.describe(flight[0].mission, flight[1])


def test_launch_and_arrival_match_the_flyby_ftn_manual():
    description = described(flights.venus_2009())
    launch, _, arrival = description.events
    assert str(launch.date).startswith("2009-01-26T22:44:21.92")
    assert launch.delta_v_km_s == approx((3.598240, -0.107481, -4.086590), abs=1e-5)
    assert launch.vinf_out.c3_km2_s2 == approx(29.659101, abs=1e-4)
    assert (launch.vinf_out.right_ascension_deg, launch.vinf_out.declination_deg) == approx(
        (22.99427, -44.13186), abs=1e-4
    )
    after = launch.after
    assert (after.semimajor_axis_km / AU_KM, after.eccentricity) == approx((0.8633366, 0.1583756), abs=1e-6)
    angles = after.inclination_deg, after.node_deg, after.periapsis_argument_deg, after.true_anomaly_deg
    assert angles == approx((8.470005, 306.994503, 336.511764, 203.493456), abs=2e-4)
    assert (after.latitude_argument_deg, after.period_days) == approx((180.00522, 293.00072), abs=2e-4)
    assert arrival.vinf_in.vector_km_s == approx((3.467152, 2.289330, -0.755160), abs=1e-5)
    assert arrival.vinf_in.declination_deg == approx(2.95639, abs=1e-4)
    assert arrival.after == arrival.body_orbit
    assert arrival.after.period_days == approx(686.98900, abs=1e-4)
    assert description.total_delta_v_km_s == approx(9.668865, abs=1e-5)
    assert [arc.flight_days for arc in description.arcs] == approx([126.397422, 225.801673])
    assert description.arcs[0].revolutions == approx((9.603469 + 360 - 203.493456) / 360, abs=1e-6)


def test_the_2009_venus_flyby_has_the_manuals_hyperbola_and_the_corrected_b_plane():
    event = described(flights.venus_2009()).events[1]
    flyby, plane = event.flyby, event.flyby.b_plane
    assert (plane.b_km, plane.b_dot_r_km, plane.b_dot_t_km) == approx((10926.06, -5625.07, 9366.82), abs=0.03)
    assert plane.theta_deg == approx(329.014, abs=5e-4)
    assert (plane.asymptote_longitude_deg, plane.asymptote_latitude_deg) == approx((359.935, 69.5624), abs=2e-4)
    assert flyby.turn_deg == approx(56.202577, abs=1e-4)
    # The manual's Venus is 0.1 km larger than the IAU's.
    assert (flyby.altitude_km, flyby.max_turn_deg) == (approx(500.1, abs=0.03), approx(58.7924, abs=1e-3))
    assert flyby.max_delta_v_km_s == approx(7.32658, abs=1e-4)
    assert math.hypot(*event.delta_v_km_s) == approx(7.029646, abs=1e-5)
    assert flyby.incoming.position_km == approx((-1716.158, -4952.809, 3930.888), abs=0.03)
    assert flyby.incoming.velocity_km_s == approx((6.666317, 5.017350, 9.232120), abs=3e-5)
    assert flyby.incoming.true_anomaly_deg == 0.0


def test_the_2009_launch_has_one_non_coplanar_injection():
    (injection,) = described(flights.venus_2009()).injections
    assert not injection.coplanar
    assert injection.burn_km_s == approx(5.58945, abs=1e-5)
    assert injection.delta_v_km_s == approx((1.525438, -2.845794, -4.562504), abs=1e-4)
    park, hyperbola = injection.park_orbit, injection.hyperbola
    assert (park.node_deg, park.latitude_argument_deg) == approx((112.99427, 146.90980), abs=1e-3)
    assert (hyperbola.inclination_deg, hyperbola.true_anomaly_deg) == approx((45.01481, 10.66902), abs=1e-3)


def test_the_ivar_launch_has_two_coplanar_injections():
    found = described(flights.ivar_2006()).injections
    assert [(i.coplanar, i.burn_km_s) for i in found] == [(True, approx(4.87162, abs=1e-4))] * 2
    printed = min(found, key=lambda injection: injection.park_orbit.node_deg).hyperbola
    assert (printed.node_deg, printed.periapsis_argument_deg) == approx((12.53288, 274.24171), abs=0.01)


def test_every_kind_of_event_is_described():
    description = described(flights.every_event())
    launch, manoeuvre, venus, asteroid, saturn = description.events
    assert [event.kind for event in description.events] == ["launch", "manoeuvre", "flyby", "flyby", "arrival"]
    assert launch.before is None
    assert (manoeuvre.body_orbit, manoeuvre.vinf_in, manoeuvre.flyby, asteroid.flyby) == (None,) * 4
    assert math.hypot(*manoeuvre.delta_v_km_s) == approx(manoeuvre.burn_km_s)
    assert math.dist(venus.flyby.incoming.velocity_km_s, venus.flyby.outgoing.velocity_km_s) == approx(venus.burn_km_s)
    assert saturn.before.semimajor_axis_km < 0 and math.isnan(saturn.before.period_days)
    assert saturn.burn_km_s < saturn.vinf_in.speed_km_s
    assert max(math.hypot(*arc.position_error_km) for arc in description.arcs) < 0.01


def test_a_resonant_return_makes_a_whole_turn_and_shows_the_miss_that_the_search_stored():
    mission = survey.Mission(
        sequence=["earth", "earth"], launch=["2030-01-01", "2030-01-01"], leg_days=[720, 740],
        limits={"min_c3_km2_s2": 20}, search={"method": "grid"},
    )  # fmt: skip
    found = survey.find_trajectories(mission)
    resonant = found.encounters.loc[found.encounters["resonance"] == "2:1", "trajectory_id"]
    trajectory = found.trajectory(resonant.iloc[0])
    (arc,) = survey.describe(mission, trajectory).arcs
    assert (arc.resonance, arc.revolutions) == ("2:1", approx(1.0, abs=1e-6))
    assert math.hypot(*arc.position_error_km) == approx(trajectory.miss_km, abs=1.0)


def test_a_flyby_arrival_changes_nothing():
    stops = [("earth", 2452796.846), ("mars", 2453001.206)]
    arrival = described(flights.chain(stops, arrival="flyby", objective="launch")).events[-1]
    assert (arrival.after, arrival.delta_v_km_s, arrival.burn_km_s) == (None, (0.0, 0.0, 0.0), 0.0)


@pytest.mark.parametrize("flight", [flights.venus_2009, flights.spiral])
def test_verification_shows_a_planted_miss(flight):
    scenario, trajectory, *_ = flight()
    *earlier, last = trajectory.encounters
    moved = replace(last, position_km=tuple(np.add(last.position_km, (50_000.0, 0.0, 0.0))))
    arc = survey.describe(scenario.mission, replace(trajectory, encounters=(*earlier, moved))).arcs[-1]
    assert arc.position_error_km == approx((-50_000.0, 0.0, 0.0), abs=2000.0 if trajectory.states is not None else 0.01)


def test_thrust_arcs_and_delta_v_follow_the_rocket_equation():
    trajectory, description = flights.spiral()[1], described(flights.spiral())
    exhaust_km_s = flights.ISP_S * 9.80665e-3
    expected = exhaust_km_s * math.log(flights.MASS_KG / trajectory.final_mass_kg)
    assert description.thrust_delta_v_km_s == description.total_delta_v_km_s == approx(expected, rel=1e-4)
    launch = trajectory.encounters[0].jd_tdb
    spans = [(arc.start_jd_tdb - launch, arc.end_jd_tdb - launch) for arc in description.thrust_arcs]
    assert np.array(spans) == approx(np.array(flights.BURN_DAYS), abs=2e-4)
    assert sum(arc.propellant_kg for arc in description.thrust_arcs) == approx(
        flights.MASS_KG - trajectory.final_mass_kg
    )
    assert math.isnan(description.events[0].vinf_out.declination_deg)


def test_a_stay_has_its_orbit_and_burns_and_is_no_leg():
    trajectory, description = flights.round_trip()[1], described(flights.round_trip())
    _, start, end, arrival = description.events
    assert [event.kind for event in description.events] == ["launch", "stay_start", "stay_end", "arrival"]
    assert [(arc.origin, arc.flight_days) for arc in description.arcs] == [("earth", 199.0), ("mars", 198.0)]
    assert max(math.hypot(*arc.position_error_km) for arc in description.arcs) < 0.01
    assert (start.after, end.before, start.flyby, arrival.after) == (start.body_orbit, None, None, None)
    orbit, (stay,), (injection,) = start.bound_orbit, description.stays, description.injections
    assert (orbit.periapsis_altitude_km, orbit.period_days) == approx((250.0, 1.0275)) and end.bound_orbit == orbit
    assert orbit.apoapsis_altitude_km == approx(33_850.0, abs=10.0)  # the one-sol orbit of Mars mission studies
    assert (stay.body, stay.days) == ("mars", 552.0)
    assert description.on_board_delta_v_km_s == approx(stay.burn_in_km_s + stay.burn_out_km_s)
    assert injection.burn_km_s + description.on_board_delta_v_km_s == approx(trajectory.objective)


def test_the_approach_is_measured_at_the_body():
    arrival = described(flights.round_trip()).events[1]
    ascension, declination = np.radians([317.645, 52.866])  # the IAU's pole of Mars in late 2033
    towards = np.radians([arrival.vinf_in.right_ascension_deg, arrival.vinf_in.declination_deg])
    sine = np.sin(declination) * np.sin(towards[1]) + np.cos(declination) * np.cos(towards[1]) * np.cos(
        ascension - towards[0]
    )
    assert arrival.approach.declination_deg == approx(math.degrees(math.asin(sine)), abs=0.01)


def test_an_arrival_speed_that_is_only_counted_is_not_on_board():
    assert described(flights.venus_2009()).on_board_delta_v_km_s == approx(0.0, abs=1e-6)
    for flight in (flights.ivar_2006(), flights.every_event()):  # a rendezvous with an asteroid, and a capture
        burns = sum(encounter.burn_km_s for encounter in flight[1].encounters)
        assert described(flight).on_board_delta_v_km_s == approx(burns)


def test_the_final_orbit_is_the_one_that_is_flown_after_the_last_flyby():
    description = described(flights.over_the_poles())
    orbit = description.final_orbit
    assert description.events[-1].flyby and described(flights.venus_2009()).final_orbit is None
    state, step = np.r_[orbit.position_km, orbit.velocity_km_s], orbit.period_days * 86400.0 / 200
    path = np.array([state := flights.fly(state, step) for _ in range(200)])[:, :3]
    distances = np.linalg.norm(path, axis=1)
    assert (distances.min(), distances.max()) == approx((orbit.periapsis_km, orbit.apoapsis_km), rel=5e-3)
    pole = np.cross(path[0], path[1])
    assert math.degrees(math.acos(pole[2] / np.linalg.norm(pole))) == approx(orbit.inclination_deg)


def test_full_gravity_has_its_stored_periapses_and_misses():
    scenario, trajectory = flights.with_periapses()
    description, conic = describe_in(scenario, trajectory), described(flights.venus_2009())
    launch, venus, mars = (event.periapsis for event in description.events)
    assert (launch.incoming, mars.outgoing, conic.events[1].periapsis) == (None, None, None)
    assert (launch.altitude_km, mars.altitude_km) == approx((185.32, 185.32))
    assert vars(venus.b_plane) == approx(vars(conic.events[1].flyby.b_plane))
    for low, hyperbola, vinf in (
        (launch, launch.outgoing, conic.events[0].vinf_out),
        (mars, mars.incoming, conic.events[2].vinf_in),
    ):
        assert low.b_plane.b_km * vinf.speed_km_s == approx(low.radius_km * math.hypot(*hyperbola.velocity_km_s))
    (injection,) = description.injections
    assert (injection.park_orbit.inclination_deg, injection.park_orbit.eccentricity) == approx((28.5, 0.0))
    assert not injection.coplanar and injection.burn_km_s > conic.injections[0].burn_km_s
    assert [arc.position_error_km for arc in description.arcs] == [(0.25, 0.0, 0.0)] * 2

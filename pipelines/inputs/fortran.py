"""The mission that an `.in` file of flyby_ftn, flyby_snopt, ipto_ocs, flyby_socs or ilt_socs asks for."""

import warnings
from typing import Any

from pipelines.inputs.layouts import SMALL_BODY
from pipelines.inputs.listing import Listing, read_listing
from survey.ephemeris.catalogue import MODULES, installed
from survey.errors import SurveyWarning
from survey.planets import PLANETS
from survey.text import spelling

_BUILT_IN_EPHEMERIS = {"flyby_ftn": "de421", "ipto_ocs": "de421", "flyby_snopt": "de440"}
# The Fortran programs measure altitude from a Venus 100 m larger than the IAU's.
_VENUS_RADIUS_KM = 6051.9
_ORBIT_KEYS = {
    "perihelion_jd_tdb": "perihelion date",
    "perihelion_au": "perihelion distance",
    "eccentricity": "eccentricity",
    "inclination_deg": "inclination",
    "perihelion_argument_deg": "argument of perihelion",
    "node_deg": "node",
}
_REFINE_KEYS = {
    "method": "method",
    "objective_tolerance": "objective tolerance",
    "ode_tolerance": "equation tolerance",
    "max_mesh_refinements": "limit on mesh refinements",
    "max_function_evaluations": "limit on evaluations",
    "max_iterations": "limit on iterations",
}


def _notice(message: str) -> None:
    warnings.warn(message, SurveyWarning, stacklevel=2)


def _ephemeris(listing: Listing) -> str:
    name = _BUILT_IN_EPHEMERIS.get(listing.program) or listing["ephemeris"]
    if name not in MODULES:
        _notice(f"{name.upper()} is not available, so DE440 is used in its place")
    elif not installed(name):
        _notice(f"{name.upper()} is not installed (the `{name}` extra has it), so DE440 is used in its place")
    else:
        return name
    return "de440"


def _window(listing: Listing, event: str) -> list[float]:
    """With nothing to optimise, one leg is solved at its given dates; a flyby needs them free to close."""
    guess, (low, high) = listing[f"{event} date"], listing[f"{event} date bounds"]
    if not low <= 0.0 <= high:
        _notice(f"the {event} date's bounds {low:+g}, {high:+g} leave out the date itself; check their signs")
    if listing["objective"] == "none" and "flyby date" not in listing:
        low = high = min(max(0.0, low), high)
    elif listing["objective"] == "none" and low != -high:
        _notice(f"with no optimisation, the {event} date is kept near the middle of its bounds, not the guess")
    return [guess + low, guess + high]


def _small_body(listing: Listing) -> dict[str, dict[str, float]]:
    name = listing.body_name
    orbit = {key: listing[item] for key, item in _ORBIT_KEYS.items()}
    return {f"{name} (elements)" if spelling(name, [*PLANETS, "dsm"]) else name: orbit}


def _mission(listing: Listing, target: str) -> dict[str, Any]:
    events = [event for event in ("launch", "flyby", "arrival") if f"{event} date" in listing]
    launch, *encounters = (_window(listing, event) for event in events)
    mission = {
        "sequence": [*(listing[f"{event} body"] for event in events[:-1]), target],
        "launch": launch,
        "encounters": encounters,
        "objective": listing["objective"],
    }
    if "trajectory type" in listing:
        mission["arrival"] = listing["trajectory type"]
    if "park orbit altitude" in listing and listing["launch body"] == "earth":
        altitude, inclination = listing["park orbit altitude"], listing["park orbit inclination"]
        mission["park_orbit"] = {"altitude_km": altitude, "inclination_deg": inclination}
    elif "park orbit altitude" in listing:
        _notice(f"the park orbit is about the Earth, so a launch from {listing['launch body']} leaves it out")
    return mission


def _limits(listing: Listing) -> dict[str, float]:
    if "launch energy" in listing:
        key, low, high = "c3_km2_s2", listing["launch energy"], listing["launch energy"]
    elif "least flyby altitude" in listing:
        key, low, high = ("flyby_altitude_km", listing["least flyby altitude"], listing["greatest flyby altitude"])
    elif "flyby altitude" not in listing:
        return {}
    elif listing["flyby body"] == "venus":
        key, low = "flyby_radius_km", round(_VENUS_RADIUS_KM + listing["flyby altitude"], 9)
        high = low
    else:
        key, low, high = "flyby_altitude_km", listing["flyby altitude"], listing["flyby altitude"]
    return {f"min_{key}": low, f"max_{key}": high}


def _polynomial(coefficients: list[float]) -> list[float]:
    return _polynomial(coefficients[:-1]) if len(coefficients) > 1 and not coefficients[-1] else coefficients


def _spacecraft(listing: Listing) -> dict[str, Any]:
    if listing["first guess"] == "restart file":
        _notice("a binary restart file cannot be read, and none is needed; refine.restart names an earlier run")
    craft = {"mass_kg": listing["mass"], "throttle_range": [listing["least throttle"], listing["greatest throttle"]]}
    if listing["propulsion type"] == "constant":
        return craft | {"thrust_n": listing["thrust"], "isp_s": listing["specific impulse"]}
    solar = {
        "power_at_1_au_kw": listing["array power"],
        "power_range_kw": listing["power range"],
        "array_coefficients": listing["array coefficients"],
        "thrust_mn_coefficients": _polynomial(listing["thrust coefficients"]),
        "flow_mg_s_coefficients": _polynomial(listing["flow coefficients"]),
    }
    return craft | {"solar": solar}


def _refine(listing: Listing) -> dict[str, Any]:
    levels = (listing[f"{what} output level"] for what in ("solver", "control", "equation"))
    return {key: listing[name] for key, name in _REFINE_KEYS.items()} | {"verbosity": max(levels)}


def _export_command(listing: Listing) -> str:
    if "type of CSV file" not in listing or listing["type of CSV file"] == "nodes":
        return "survey export DIR"
    return f"survey export DIR --{listing['type of CSV file']} {listing['CSV points or step']:g}"


def fortran_tables(text: str) -> dict[str, Any]:
    """The tables of the mission file that runs the stages which the program ran."""
    listing = read_listing(text)
    bodies = _small_body(listing) if listing["arrival body"] == SMALL_BODY else {}
    tables = {
        "mission": _mission(listing, next(iter(bodies), listing["arrival body"])),
        "ephemeris": _ephemeris(listing),
        "bodies": bodies,
        "limits": _limits(listing),
    }
    if "mass" in listing:
        tables |= {"spacecraft": _spacecraft(listing), "refine": _refine(listing)}
    else:
        tables |= {"search": {}} | ({"refine": {"top": 1} | _refine(listing)} if "method" in listing else {})
    if listing.program != "flyby_snopt":
        _notice(
            f"a run writes no CSV file as {listing.program} did; afterwards, `{_export_command(listing)}` "
            "writes it, under a name of its own"
        )
    return tables

"""The columns of a catalogue's tables."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

_TIME = "datetime64[ms]"
_TRIP = {
    "objective": "float64", "launch": _TIME,
    **dict.fromkeys(
        ["launch_jd_tdb", "duration_days", "outbound_days", "stay_days", "return_days", "c3_km2_s2", "dla_deg",
         "target_vinf_in_km_s", "target_vinf_out_km_s", "arrival_vinf_km_s", "burns_km_s", "grid_objective",
         "grid_launch_jd_tdb", "grid_duration_days"],
        "float64",
    ),
    "grid_trips": "int64",
}  # fmt: skip
_BODY = {
    "full_name": "string",
    **dict.fromkeys(
        ["magnitude", "diameter_km", "semimajor_axis_au", "eccentricity", "inclination_deg", "perihelion_au",
         "aphelion_au", "node_deg", "perihelion_argument_deg", "mean_anomaly_deg", "perihelion_jd_tdb", "epoch_jd_tdb",
         "uncertain_after_jd_tdb"],
        "float64",
    ),
}  # fmt: skip
YEAR_COLUMNS = {"name": "string", "launch_year": "int64", **_TRIP}
TARGET_COLUMNS = {"name": "string", **_TRIP, **_BODY}
# The bodies with full trajectories: each one's name in the catalogue and in the trajectory, and its `Orbit` as JSON.
ORBIT_COLUMNS = {"trajectory_id": "int64", "name": "string", "body": "string", "orbit": "string"}
# D = 1329 km · 10^(−H/5) / √albedo, with the albedo at which H = 17.75 is a kilometre, as surveys of near-Earth
# asteroids count.
_DIAMETER_KM, _ALBEDO = 1329.0, 0.14
_NO_MAGNITUDE = 99.0  # NEODyS writes 99.9 where it has none


def with_derived(bodies: pd.DataFrame) -> pd.DataFrame:
    """A catalogue's rows with their aphelia, which are infinite for open orbits, and their likely diameters."""
    perihelion, eccentricity = bodies["perihelion_au"], bodies["eccentricity"]
    magnitude = bodies["magnitude"].where(bodies["magnitude"] < _NO_MAGNITUDE)
    return bodies.assign(
        magnitude=magnitude,
        aphelion_au=(perihelion * (1.0 + eccentricity) / (1.0 - eccentricity)).where(eccentricity < 1.0, np.inf),
        diameter_km=_DIAMETER_KM / _ALBEDO**0.5 * 10.0 ** (-0.2 * magnitude),
    )


def ranked(parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """The parts of a table together, best first. Equals keep their order."""
    return pd.concat(parts).sort_values("objective", kind="stable", ignore_index=True)

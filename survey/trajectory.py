"""One trajectory, as plain frozen data."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from kernels.vector import Vector
from survey.dates import J2000_JD

if TYPE_CHECKING:
    import pandas as pd

DSM = "dsm"
NO_VECTOR: Vector = (math.nan, math.nan, math.nan)
Model = Literal["conic", "n-body", "low-thrust"]


@dataclass(frozen=True)
class Encounter:
    """A launch, flyby, manoeuvre or arrival, in heliocentric ecliptic J2000.

    The spacecraft's velocity is `body_velocity_km_s` plus a v-infinity. A manoeuvre's body is `dsm` and is
    at rest, so its two v-infinities are heliocentric. A launch has no incoming vector and an arrival no
    outgoing one. `burn_km_s` is what the spacecraft itself pays: nothing at launch, and on arrival the
    capture or rendezvous burn. `resonance`, such as "2:1", marks the start of a resonant return.
    """

    body: str
    jd_tdb: float
    position_km: Vector
    body_velocity_km_s: Vector
    vinf_in_km_s: Vector = NO_VECTOR
    vinf_out_km_s: Vector = NO_VECTOR
    periapsis_km: float = math.nan
    burn_km_s: float = 0.0
    resonance: str = ""

    @property
    def day(self) -> float:
        """Days from J2000."""
        return self.jd_tdb - J2000_JD


@dataclass(frozen=True)
class Trajectory:
    """A feasible local optimum, or its refinement. `states` holds a refined one's samples."""

    id: int
    model: Model
    objective: float
    encounters: tuple[Encounter, ...]
    parent_id: int | None = None
    season: str = ""
    family: str = ""
    final_mass_kg: float = math.nan
    miss_km: float = math.nan
    miss_km_s: float = math.nan
    states: "pd.DataFrame | None" = field(default=None, repr=False, compare=False)

    @property
    def bodies(self) -> tuple[str, ...]:
        return tuple(encounter.body for encounter in self.encounters if encounter.body != DSM)

    @property
    def duration_days(self) -> float:
        return self.encounters[-1].jd_tdb - self.encounters[0].jd_tdb

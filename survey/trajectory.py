"""One trajectory, as plain frozen data."""

import itertools
import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal

from kernels.numerics.vector import Vector
from survey.dates import J2000_JD

if TYPE_CHECKING:
    import pandas as pd

DSM = "dsm"  # what the `body` column shows for a manoeuvre
NO_VECTOR: Vector = (math.nan, math.nan, math.nan)
Model = Literal["conic", "n-body", "full-gravity", "low-thrust"]
Kind = Literal["launch", "flyby", "dsm", "stay_start", "stay_end", "arrival"]


@dataclass(frozen=True)
class Encounter:
    """A launch, flyby, manoeuvre, start or end of a stay, or arrival, in heliocentric ecliptic J2000.

    The spacecraft's velocity is `body_velocity_km_s` plus a v-infinity. A manoeuvre is at rest, so its two
    v-infinities are heliocentric. A launch and a stay's end have no incoming vector. A stay's start has no outgoing
    one, nor has an arrival unless the mission limits its final orbit. `burn_km_s` is what the spacecraft itself pays,
    which is nothing at launch. `resonance`, such as "2:1", marks the start of a resonant return. In full gravity the
    date is that of periapsis, with the planet-centred state there, before any burn. On a refined trajectory the
    miss is that of the arc which ends here: flown again, less its stored end.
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
    kind: Kind | None = None  # a trajectory fills it in where it is left out
    periapsis_position_km: Vector = NO_VECTOR
    periapsis_velocity_km_s: Vector = NO_VECTOR
    miss_position_km: Vector = NO_VECTOR
    miss_velocity_km_s: Vector = NO_VECTOR

    @property
    def speed_in_km_s(self) -> float:
        return math.hypot(*self.vinf_in_km_s)

    @property
    def speed_out_km_s(self) -> float:
        return math.hypot(*self.vinf_out_km_s)

    @property
    def day(self) -> float:
        """Days from J2000."""
        return self.jd_tdb - J2000_JD


def implied_kind(body: str, order: int, count: int) -> Kind:
    """The kind of an encounter that does not say: one stored in format 1, or made without it. Neither has stays."""
    return "launch" if order == 0 else "arrival" if order == count - 1 else "dsm" if body == DSM else "flyby"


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
    active_limits: str = ""

    def __post_init__(self) -> None:
        count = len(self.encounters)
        known = (
            e if e.kind else replace(e, kind=implied_kind(e.body, k, count)) for k, e in enumerate(self.encounters)
        )
        object.__setattr__(self, "encounters", tuple(known))

    @property
    def visits(self) -> tuple[tuple[Encounter, Encounter], ...]:
        """For each body in turn, the encounters that reach and leave it. They are one and the same but at a stay."""
        reaching = (e for e in self.encounters if e.kind not in ("dsm", "stay_end"))
        return tuple(zip(reaching, (e for e in self.encounters if e.kind not in ("dsm", "stay_start")), strict=True))

    @property
    def arcs(self) -> tuple[tuple[Encounter, Encounter], ...]:
        """The two ends of each stretch of flight."""
        return tuple(pair for pair in itertools.pairwise(self.encounters) if pair[0].kind != "stay_start")

    @property
    def bodies(self) -> tuple[str, ...]:
        return tuple(reached.body for reached, _ in self.visits)

    @property
    def stay_days(self) -> float:
        return sum(left.jd_tdb - reached.jd_tdb for reached, left in self.visits)

    @property
    def duration_days(self) -> float:
        return self.encounters[-1].jd_tdb - self.encounters[0].jd_tdb

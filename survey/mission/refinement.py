"""Settings of the refine stage, and the low-thrust spacecraft."""

from pydantic import PositiveFloat, PositiveInt

from survey.mission.base import Range, Table


class RefineSettings(Table):
    top: PositiveInt = 3
    method: str = "hermite-simpson"
    perturbers: tuple[str, ...] | None = None


class SolarElectric(Table):
    power_at_1_au_kw: PositiveFloat
    power_range_kw: Range
    array_coefficients: tuple[float, float, float, float, float]
    thrust_mn_coefficients: tuple[float, ...]
    flow_mg_s_coefficients: tuple[float, ...]


class Spacecraft(Table):
    mass_kg: PositiveFloat
    thrust_n: PositiveFloat | None = None
    isp_s: PositiveFloat | None = None
    solar: SolarElectric | None = None

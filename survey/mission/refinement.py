"""Settings of the refine stage, and the low-thrust spacecraft."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt, field_validator, model_validator

from survey.mission.base import Range, Table
from survey.planets import PLANETS
from survey.text import hint, spelling

Method = Literal["trapezoidal", "hermite-simpson-separated", "hermite-simpson", "runge-kutta"]
Polynomial = Annotated[tuple[float, ...], Field(min_length=1)]


class RefineSettings(Table):
    """How the best trajectories are carried into real dynamics."""

    top: PositiveInt = Field(
        3, description="How many of the best trajectories to refine; for low thrust, starts in each season."
    )
    method: Method = Field(
        "hermite-simpson", description="The transcription; `hermite-simpson` is the compressed form."
    )
    gravity: Literal["patched", "full"] = Field(
        "patched", description="`patched` turns at once at each planet's centre; `full` flies the real hyperbolas."
    )
    perturbers: tuple[str, ...] | None = Field(
        None, description="Planets that pull on the spacecraft, besides those it meets; by default all."
    )
    objective_tolerance: float = Field(1e-6, gt=0.0, le=0.1, description="Relative error allowed in the objective.")
    ode_tolerance: float = Field(
        1e-7, ge=1e-13, le=0.1, description="Relative error allowed in the state over each mesh interval."
    )
    max_miss_km: PositiveFloat | None = Field(
        None, description="The greatest miss when a leg is flown again; by default 1, or 100 for low thrust."
    )
    max_mesh_refinements: NonNegativeInt = Field(20, description="How often the mesh may be refined.")
    max_iterations: PositiveInt = Field(1000, description="Iterations allowed to each solve.")
    max_function_evaluations: PositiveInt = Field(
        50000, description="Evaluations of the constraints allowed to each solve."
    )
    verbosity: int = Field(
        0, ge=0, le=4,
        description="0 silent, 1 a line for each mesh, 2 solver summaries, 3 iterations, 4 diagnostics.",
    )  # fmt: skip
    restart: str | None = Field(
        None, min_length=1, description="A run folder whose low-thrust trajectories are the first guesses."
    )

    @field_validator("perturbers")
    @classmethod
    def _are_planets(cls, given: tuple[str, ...] | None) -> tuple[str, ...] | None:
        if given is None:
            return None
        names = tuple(dict.fromkeys(spelling(name, PLANETS) or name for name in given))
        for name in names:
            if name not in PLANETS:
                raise ValueError(f"{name!r} is not a planet; {hint(name, PLANETS)}")
        if {"earth", "earth-moon"} <= set(names):
            raise ValueError("earth-moon includes the Earth; list only one of the two")
        return names


class SolarElectric(Table):
    """An engine whose thrust and propellant flow follow the power that the arrays give."""

    power_at_1_au_kw: PositiveFloat = Field(description="The arrays' nominal power P₀.")
    power_range_kw: Range = Field(
        description="The engine is off below the first power, and takes no more than the second."
    )
    array_coefficients: tuple[float, float, float, float, float] = Field(
        (1.0, 0.0, 0.0, 0.0, 0.0),
        description="a₁ to a₅ in the power P₀/r² · (a₁ + a₂/r + a₃/r²)/(1 + a₄r + a₅r²), with r in au.",
    )
    thrust_mn_coefficients: Polynomial = Field(
        description="Thrust as a polynomial in the power in kW, constant term first."
    )
    flow_mg_s_coefficients: Polynomial = Field(
        description="Propellant flow as a polynomial in the power in kW, constant term first."
    )

    @model_validator(mode="after")
    def _can_run(self) -> Self:
        least, most = self.power_range_kw
        if least < 0.0 or most <= 0.0:
            raise ValueError("power_range_kw must run from zero or more to a power above zero")
        for key in ("thrust_mn_coefficients", "flow_mg_s_coefficients"):
            if sum(c * most**k for k, c in enumerate(getattr(self, key))) <= 0.0:
                raise ValueError(f"{key} give nothing at the greatest power, {most:g} kW; list the constant term first")
        return self


class Spacecraft(Table):
    """The mass at launch, and either a constant engine or a solar-electric one."""

    mass_kg: PositiveFloat = Field(description="The mass at launch.")
    thrust_n: PositiveFloat | None = Field(None, description="A constant engine's thrust at full throttle.")
    isp_s: PositiveFloat | None = Field(None, description="A constant engine's specific impulse.")
    throttle_range: Range = Field((0.0, 1.0), description="The least and greatest throttle, from 0 to 1.")
    solar: SolarElectric | None = Field(None, description="A solar-electric engine, in place of `thrust_n`.")

    @field_validator("throttle_range")
    @classmethod
    def _within_full_throttle(cls, throttle: tuple[float, float]) -> tuple[float, float]:
        if throttle[0] < 0.0 or not 0.0 < throttle[1] <= 1.0:
            raise ValueError("the throttle lies from 0 to 1 and must be able to open; write [0, 1] for all")
        return throttle

    @model_validator(mode="after")
    def _has_one_engine(self) -> Self:
        given = [key for key in ("thrust_n", "isp_s") if getattr(self, key) is not None]
        if self.solar and given:
            raise ValueError(f"a solar-electric engine takes no {given[0]}; remove it or [spacecraft.solar]")
        if not self.solar and len(given) < 2:
            raise ValueError("the engine is missing; give thrust_n and isp_s, or a [spacecraft.solar] table")
        return self

"""A source whose planets move on ellipses with elements that are polynomials in time."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval

from survey.dates import calendar_day
from survey.ephemeris.source import Floats, Source, Span
from survey.errors import SurveyError

_CENTURY_DAYS = 36525.0
_SPAN = calendar_day(1000, 1, 1), calendar_day(3000, 1, 1)
_NEWTON_STEPS = 5  # converged to rounding at Mercury's eccentricity


@dataclass(frozen=True, eq=False)
class MeanElements:
    """The Earth and the Moon have one orbit. Planets with no `polynomials` come from `others`.

    A planet's rows are a, e, inclination, node, argument of perihelion and mean anomaly, in units of `au_km` and
    degrees. Its columns are the powers of the centuries since `origin_day`.
    """

    name: str
    polynomials: Mapping[str, Floats]
    origin_day: float
    au_km: float
    others: Source
    published: Floats  # the numbers as their source gives them, by whose hash stored runs know this ephemeris

    def _rows(self, planet: str) -> Floats | None:
        if planet == "moon":
            raise SurveyError(f"{self.name} has no Moon; use one of JPL's ephemerides, such as de440")
        return self.polynomials.get(planet.removesuffix("-moon"))

    def spans(self, planet: str) -> list[Span]:
        return self.others.spans(planet) if self._rows(planet) is None else [_SPAN]

    def mesh(self, planet: str, span: Span) -> tuple[float, float]:
        if self._rows(planet) is None:
            return self.others.mesh(planet, span)
        return 0.0, 8.0 if planet == "mercury" else 32.0

    def positions(self, planet: str, days: Floats) -> Floats:
        if (rows := self._rows(planet)) is None:
            return self.others.positions(planet, days)
        elements = polyval((days - self.origin_day) / _CENTURY_DAYS, rows.T)
        (axis, e), (inclination, node, argument, mean) = elements[:2], np.radians(elements[2:] % 360.0)
        anomaly = mean
        for _ in range(_NEWTON_STEPS):
            anomaly = anomaly - (anomaly - e * np.sin(anomaly) - mean) / (1.0 - e * np.cos(anomaly))
        in_plane = np.cos(anomaly) - e + 1j * np.sqrt(1.0 - e**2) * np.sin(anomaly)
        from_node = self.au_km * axis * in_plane * np.exp(1j * argument)
        flat = (from_node.real + 1j * from_node.imag * np.cos(inclination)) * np.exp(1j * node)
        return np.column_stack([flat.real, flat.imag, from_node.imag * np.sin(inclination)])

    def sha256(self) -> str:
        return hashlib.sha256(self.published.astype("<f8").tobytes() + self.others.sha256().encode()).hexdigest()

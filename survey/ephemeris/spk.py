"""Planetary SPK files, read with jplephem."""

import hashlib
from pathlib import Path
from typing import Any

import numpy as np
from jplephem.spk import SPK

from kernels.ephemeris import BODY_COLUMNS, STATE, body_states
from kernels.jit import Floats
from survey.dates import J2000_JD
from survey.ephemeris.source import EQUATOR_TO_ECLIPTIC
from survey.errors import SurveyError
from survey.planets import PLANETS

_SUN, _BARYCENTRE = 10, 0


def _evaluate(segment: Any, days: Floats) -> Floats:
    """Positions from one segment, copying only the records that `days` fall in."""
    start_jd, length, coefficients = segment.load_array()
    start = start_jd - J2000_JD
    first, last = np.clip((days[[0, -1]] - start) // length, 0, coefficients.shape[1] - 1).astype(int)
    records = np.array(coefficients[:3, first : last + 1].transpose(1, 2, 0), dtype=float, order="C")
    body = np.zeros(BODY_COLUMNS)
    body[:STATE] = start + first * length, length, 0, len(records)
    states = np.empty((len(days), 6))
    body_states(body, records, days, states)
    return states[:, :3]


class SpkFile:
    def __init__(self, name: str, path: Path) -> None:
        self.name, self.path = name, path
        self._segments: dict[int, list[Any]] = {}
        for segment in SPK.open(str(path)).segments:
            self._segments.setdefault(segment.target, []).append(segment)

    def _links(self, target: int) -> list[list[Any]]:
        """The segments that lead from the barycentre to a body, grouped by step."""
        if target == _BARYCENTRE:
            return []
        if target not in self._segments:
            raise SurveyError(f"{self.path} has no body {target}")
        return [self._segments[target], *self._links(self._segments[target][0].center)]

    def _terms(self, planet: str) -> list[tuple[float, list[Any]]]:
        towards_planet = [(1.0, link) for link in self._links(PLANETS[planet].naif_id)]
        return towards_planet + [(-1.0, link) for link in self._links(_SUN)]

    def span(self, planet: str) -> tuple[float, float]:
        links = [link for _, link in self._terms(planet)]
        first = max(min(segment.start_jd for segment in link) for link in links)
        last = min(max(segment.end_jd for segment in link) for link in links)
        return first - J2000_JD, last - J2000_JD

    def mesh(self, planet: str) -> tuple[float, float]:
        meshes = [link[0].load_array()[:2] for _, link in self._terms(planet)]
        start_jd, length = min(meshes, key=lambda mesh: mesh[1])
        return start_jd - J2000_JD, length

    def positions(self, planet: str, days: Floats) -> Floats:
        total = np.zeros((len(days), 3))
        for sign, link in self._terms(planet):
            part = np.full_like(total, np.nan)
            for segment in link:  # a later segment takes precedence
                first = np.searchsorted(days, segment.start_jd - J2000_JD)
                last = np.searchsorted(days, segment.end_jd - J2000_JD, side="right")
                if first < last:
                    part[first:last] = _evaluate(segment, days[first:last])
            total += sign * part
        return np.einsum("ij,nj->ni", EQUATOR_TO_ECLIPTIC, total)

    def sha256(self) -> str:
        with self.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

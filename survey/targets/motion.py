"""Where the bodies of a batch are, on any day of a mission."""

import math
import threading
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from kernels.astro.kepler import propagate, state_from_elements
from kernels.constants import AU_KM, DAY_S, SUN_GM
from kernels.jit import Array, Floats
from survey.bodies import Tracks
from survey.catalogs.bulk import FORCE_COLUMNS
from survey.dates import J2000_JD, calendar
from survey.ephemeris.path_checks import endings
from survey.ephemeris.paths import Approach, Paths, integrate
from survey.ephemeris.perturbers import NAMES, Perturbers
from survey.ephemeris.tracks import Passage
from survey.errors import SurveyError
from survey.mission.itinerary import Span
from survey.mission.orbit import ANGLES, NonGravitational
from survey.scenario import Scenario
from survey.targets.lattice import settings_of
from survey.targets.selection import Batch
from survey.text import quoted

_EPOCH_STEP_DAYS = 512.0  # epochs are rounded outwards to this, so that most batches share their planets
_loading = threading.Lock()


class Motion(NamedTuple):
    """`records` begins with those of the mission's own ephemeris."""

    bodies: Array
    records: Floats
    known_days: Floats  # for each body, the first and last day on which it can be visited
    uncertain_after_jd: Floats
    messages: list[str]


@lru_cache(2)
def _perturbers(ephemeris: str, span: Span) -> Perturbers:
    return Perturbers.load(ephemeris, span)


def _planets_for(scenario: Scenario, epochs: Floats) -> Perturbers:
    """The perturbers over the mission and as many of these epochs as an ephemeris covers, nearest first."""
    first, last = scenario.ephemeris.span
    epochs = epochs[np.argsort(np.maximum(first - epochs, epochs - last))] / _EPOCH_STEP_DAYS
    while True:
        earliest, latest = _EPOCH_STEP_DAYS * np.floor(epochs), _EPOCH_STEP_DAYS * np.ceil(epochs)
        try:
            with _loading:
                return _perturbers(scenario.mission.ephemeris, (earliest.min(initial=first), latest.max(initial=last)))
        except SurveyError:
            if not len(epochs):
                raise
            epochs = epochs[:-1]


def _states_at_epoch(bodies: pd.DataFrame, since_perihelion_days: Floats) -> Floats:
    shapes = bodies[["perihelion_au", "eccentricity", *ANGLES]].to_numpy() * [AU_KM, 1.0, *np.radians(np.ones(3))]
    at_perihelion = (state_from_elements(q, e, i, node, w, 0.0, SUN_GM) for q, e, i, node, w in shapes.tolist())
    seconds = DAY_S * since_perihelion_days
    return np.reshape([propagate(r, v, t, SUN_GM) for (r, v), t in zip(at_perihelion, seconds, strict=True)], (-1, 6))


def _uncertain_after_jd(paths: Paths) -> Floats:
    """Each body's first close approach since its epoch that greatly magnifies its errors; NaN if none does."""
    arcs, first = paths.arcs[:, 1], np.full(len(paths.arcs), np.nan)
    closest = np.stack([arcs[field] for field in ("closest_day", "closest_km", "closest_km_s")], axis=-1)
    for number, planet in np.argwhere(np.isfinite(arcs["closest_km"])):
        if (near := Approach(NAMES[planet], *closest[number, planet])).leaves_orbit_uncertain:
            first[number] = np.fmin(first[number], near.day)
    return first + J2000_JD


def follow(scenario: Scenario, batch: Batch) -> Motion:
    """Each body is integrated from its epoch, unless it has none or the mission asks for two-body motion."""
    bodies, ephemeris, perturbed = batch.bodies, scenario.ephemeris, settings_of(scenario).motion == "n-body"
    names, perihelia = bodies["name"].tolist(), bodies["perihelion_jd_tdb"].to_numpy() - J2000_JD
    epochs = bodies["epoch_jd_tdb"].to_numpy() - J2000_JD
    tabulated = [k for k, name in enumerate(names) if perturbed and name in batch.tabulated]
    integrated = np.isfinite(epochs) & perturbed
    integrated[tabulated] = False
    epochs = np.where(integrated, epochs, perihelia)
    planets = _planets_for(scenario, epochs[integrated])
    lost = integrated & ((epochs < planets.span[0]) | (epochs > planets.span[1]))
    forces = bodies[[FORCE_COLUMNS[field] for field in NonGravitational.model_fields]].to_numpy()
    states = _states_at_epoch(bodies, epochs - perihelia)
    paths = integrate(planets, epochs, states, ephemeris.span, forces, two_body=lost | ~integrated)

    known, uncertain = np.where(lost[:, None], [math.inf, -math.inf], paths.known_days), _uncertain_after_jd(paths)
    messages = [
        f"{quoted(names[k])} is left out: no ephemeris here reaches its epoch, {calendar(epochs[k])}"
        for k in np.flatnonzero(lost)
    ]
    stopped = np.flatnonzero(np.isfinite(known).any(axis=1)).tolist()
    passages = {k: Passage((epochs[k], epochs[k]), ends=tuple(paths.impacts(k))) for k in stopped}
    for k in tabulated:
        ephemeris = ephemeris.with_orbit(f"row {k}", batch.tabulated[names[k]])
        passages[k] = passage = ephemeris.passages[f"row {k}"]
        last_given = passage.given_days[1]
        for end in passage.ends:
            known[k, int(end.day >= last_given)] = end.day
        days = (near.day for near in passage.approaches if near.leaves_orbit_uncertain and near.day > last_given)
        uncertain[k] = J2000_JD + min(days, default=math.nan)
    for k, passage in passages.items():
        messages += [
            f"{fate}; no visit beyond that counts" for fate in endings(quoted(names[k]), passage, ephemeris.span)
        ]
    tracks = Tracks.joined([ephemeris, paths])
    targets = tracks.bodies[len(ephemeris.bodies) :]
    targets[tabulated] = tracks.bodies[len(scenario.ephemeris.bodies) : len(ephemeris.bodies)]
    return Motion(targets, tracks.records, known, uncertain, messages)

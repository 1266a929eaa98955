"""Low thrust from end to end: screen many starts, refine the best of each season, say what fell short."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kernels.astro.kepler import TURN
from survey.dates import calendar
from survey.mapping import Mapper
from survey.mission.itinerary import direct_itinerary
from survey.refine.convergence import settings_of
from survey.refine.equinoctial import from_cartesian
from survey.refine.gravity import STATE_UNITS
from survey.refine.outcomes import Notice, outcome
from survey.refine.program import CONTRADICTION, MORE_ITERATIONS
from survey.refine.samples import CARTESIAN
from survey.refine.screening import refine_screened, screen
from survey.refine.starts import Start, plan_starts
from survey.refine.verification import arc_errors
from survey.results import SEQUENCE_SEPARATOR, Results
from survey.scenario import Scenario
from survey.seasons import label_seasons
from survey.trajectory import Trajectory

_NOTHING_KM_S, _LITTLE_KM_S = 1e-3, 0.15  # of delta-v lacking; a finer mesh may make up a little
_SAME_COST, _CLOSE_COST, _SAME_DAYS = 2e-3, 0.02, 20.0
_MANY_REVS = 3


def _cost(scenario: Scenario, trajectory: Trajectory) -> float:
    """Less is better: the propellant, or days."""
    mission = scenario.mission
    if mission.spacecraft and mission.objective == "final_mass":
        return mission.spacecraft.mass_kg - trajectory.objective
    return trajectory.objective


def _lacking_km_s(screened: Trajectory) -> float:
    return screened.miss_km_s


def _revolutions(trajectory: Trajectory) -> list[int]:
    assert trajectory.states is not None
    arcs = (rows[CARTESIAN].to_numpy() / STATE_UNITS for _, rows in trajectory.states.groupby("arc"))
    return [int(np.ptp(np.unwrap(from_cartesian(arc)[:, 5])) // TURN) for arc in arcs]


def _by_season(scenario: Scenario, trajectories: Sequence[Trajectory]) -> dict[str, list[Trajectory]]:
    """Seasons and their trajectories, both best first."""
    ranked, seasons = sorted(trajectories, key=lambda t: _cost(scenario, t)), defaultdict(list)
    for trajectory, name in zip(ranked, label_seasons(scenario, [t.encounters[0].day for t in ranked]), strict=True):
        seasons[name].append(trajectory)
    return seasons


def _within(scenario: Scenario, a: Trajectory, b: Trajectory, fraction: float) -> bool:
    scale = _cost(scenario, a) if scenario.mission.objective == "final_mass" else a.duration_days
    return abs(_cost(scenario, a) - _cost(scenario, b)) <= fraction * scale + 1e-3


def _distinct_first(scenario: Scenario, ranked: list[Trajectory]) -> tuple[list[Trajectory], list[Trajectory]]:
    """The distinct ones that a finer mesh might make the season's best; and the others, in reserve."""
    contenders: list[Trajectory] = []
    for t in ranked:
        same = any(
            _within(scenario, t, other, _SAME_COST) and abs(t.duration_days - other.duration_days) < _SAME_DAYS
            for other in contenders
        )
        if not same and _within(scenario, ranked[0], t, _CLOSE_COST):
            contenders.append(t)
    contenders = contenders[: settings_of(scenario).top]
    return contenders, [t for t in ranked if t not in contenders]


def _screen_all(
    label: str, scenario: Scenario, starts: Sequence[Start | Trajectory], mapper: Mapper
) -> tuple[list[Trajectory], list[str]]:
    screened, reasons = [], []
    for start, tables in zip(starts, mapper(label, screen, scenario, starts) if starts else [], strict=True):
        result = outcome(tables)
        if isinstance(result, str):
            reasons.append(result)
        else:
            screened.append(replace(result, parent_id=start.id if isinstance(start, Trajectory) else None))
    return screened, reasons


def _refine_seasons(
    scenario: Scenario, screened: list[Trajectory], mapper: Mapper
) -> tuple[list[Trajectory], list[str]]:
    """Refine each season's contenders, and where they all fail, the next in reserve."""
    seasons = {name: _distinct_first(scenario, ranked) for name, ranked in _by_season(scenario, screened).items()}
    queue = [(name, seed) for name, (contenders, _) in seasons.items() for seed in contenders]
    refined, failures, done = [], {}, set()
    for label in ("Refining", "Refining from other starts"):
        results = mapper(label, refine_screened, scenario, [seed for _, seed in queue]) if queue else []
        for (name, seed), result in zip(queue, map(outcome, results), strict=True):
            if isinstance(result, str):
                failures[name] = f"the launch near {name} was not refined: {result}"
            else:
                refined.append(replace(result, parent_id=seed.parent_id))
                done.add(name)
        queue = [(name, seed) for name, (_, reserve) in seasons.items() if name not in done for seed in reserve[:2]]
    return refined, [message for name, message in failures.items() if name not in done]


def _unsolved(reasons: list[str]) -> str:
    """Why no start was solved. The iterations of a screen are not the user's to raise."""
    if not reasons:
        return "no low-thrust trajectory was sought, because no dates suit the limits"
    reason = max(reasons, key=reasons.count).removesuffix(MORE_ITERATIONS)
    if reason == CONTRADICTION:
        return f"no low-thrust trajectory was sought, because {reason}"
    return (
        f"the solver failed from all {len(reasons)} low-thrust starts, so the mission may yet be feasible; "
        f"try other date ranges or another search.seed. The commonest reason: {reason}"
    )


def _out_of_reach(scenario: Scenario, screened: list[Trajectory], unsolved: int) -> str:
    """How near the best start came. It is a verdict on the mission only if every start was solved."""
    nearest = min(screened, key=_lacking_km_s)
    first, last = nearest.encounters[0], nearest.encounters[-1]
    miss_km = np.linalg.norm(arc_errors(scenario, nearest)[:, :3], axis=1).max()
    doubt = f". The solver failed from {unsolved} more, so the mission may yet be feasible" if unsolved else ""
    return (
        f"no low-thrust trajectory to {last.body} was found within the limits. The nearest of "
        f"{len(screened)} starts, from {calendar(first.day)} to {calendar(last.day)}, "
        f"needs {_lacking_km_s(nearest):.3g} km/s more than the engine can give, and without that misses by "
        f"{float(f'{miss_km:.2g}'):,.0f} km; allow more time, thrust or launch C3{doubt}"
    )


def _reached(screened: list[Trajectory]) -> list[Trajectory]:
    return [t for t in screened if _lacking_km_s(t) < _NOTHING_KM_S]


def _rugged(starts: Sequence[Start]) -> bool:
    """Many revolutions on free dates have many local optima, and a start's estimate ranks them poorly."""
    counts = {start.revs for start in starts}
    return len(counts) < len(starts) and min(map(sum, counts)) >= _MANY_REVS


def _screen_afresh(scenario: Scenario, mapper: Mapper) -> tuple[list[Trajectory], list[str]]:
    """Screen the likely starts, and the reserve too where optima abound, or before giving the mission up."""
    itinerary = direct_itinerary(scenario.mission)
    starts = plan_starts(scenario, itinerary)
    screened, reasons = _screen_all("Screening starts", scenario, starts, mapper)
    if _reached(screened) and not _rugged(starts):
        return screened, reasons
    starts = plan_starts(scenario, itinerary, reserve=True)
    more, more_reasons = _screen_all("Screening more starts", scenario, starts, mapper)
    return screened + more, reasons + more_reasons


def _stored(scenario: Scenario, found: Results) -> list[Trajectory]:
    rows = found.trajectories[found.trajectories["model"] == "low-thrust"]
    stored = (found.trajectory(id) for id in rows["id"])
    return [t for t in stored if t.states is not None and t.bodies == scenario.mission.sequence]


def _labelled(season: str, trajectory: Trajectory) -> Trajectory:
    revs = "+".join(map(str, _revolutions(trajectory)))
    return replace(trajectory, season=season, family=f"{SEQUENCE_SEPARATOR.join(trajectory.bodies)}, {revs} rev")


def refine_low_thrust(scenario: Scenario, found: Results, mapper: Mapper) -> tuple[list[Trajectory], list[Notice]]:
    """The best trajectory of each season, best first, and notices."""
    said: list[str] = []
    if scenario.c3_km2_s2[1] == np.inf:
        said.append(
            f"the launch C3 is held at {scenario.c3_km2_s2[0]:g} km²/s², because limits.max_c3_km2_s2 is not "
            "set; set it to the most that the launcher can give"
        )
    stored = _stored(scenario, found)
    screened, reasons = _screen_all("Restarting", scenario, stored, mapper)
    if not _reached(screened):
        if stored or settings_of(scenario).restart:
            said.append("no stored low-thrust trajectory suits this mission, so it was started afresh")
        screened, reasons = _screen_afresh(scenario, mapper)
    reached = _reached(screened)
    nearly = sorted((t for t in screened if _lacking_km_s(t) < _LITTLE_KM_S), key=_lacking_km_s)[:1]
    refined, failures = _refine_seasons(scenario, reached or nearly, mapper)
    if not screened:
        said.append(_unsolved(reasons))
    elif not (reached or refined):
        said.append(_out_of_reach(scenario, screened, len(reasons)))
    best = [_labelled(name, ranked[0]) for name, ranked in _by_season(scenario, refined).items()]
    return best, [(None, message) for message in said + failures]

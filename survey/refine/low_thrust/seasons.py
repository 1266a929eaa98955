"""Low thrust from end to end: screen many starts, refine the best of each season, say what fell short."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from kernels.astro.kepler import TURN
from kernels.model.limits import SPEED
from kernels.numerics.vector import angle_between
from survey.active_limits import LimitReader
from survey.dates import calendar
from survey.mapping import Mapper
from survey.mission.itinerary import direct_itinerary
from survey.refine.ballistic import Notice
from survey.refine.low_thrust.screening import Screened, refine_screened, screen, unaided_miss_km
from survey.refine.low_thrust.starts import Start, plan_starts
from survey.refine.problem.convergence import settings_of
from survey.refine.problem.events import end_speeds
from survey.refine.problem.samples import CARTESIAN
from survey.refine.transcription.program import CONTRADICTION, MORE_ITERATIONS
from survey.results import SEQUENCE_SEPARATOR, Results
from survey.route import make_route
from survey.scenario import Scenario
from survey.seasons import label_seasons
from survey.trajectory import Trajectory

_NOTHING_KM_S, _LITTLE_KM_S = 1e-3, 0.15  # of delta-v lacking; a finer mesh may make up a little
_SAME_COST, _SAME_DAYS = 2e-3, 20.0  # two screens this close have found the same optimum
_CLOSE_COST = 0.02  # the most that the planets and a fine mesh change a screened cost
_RESERVE_TRIES = 2  # for a season whose contenders all fail
_MANY_REVS = 3


def _cost(scenario: Scenario, trajectory: Trajectory) -> float:
    """Less is better: the propellant, or days."""
    mission = scenario.mission
    if mission.spacecraft and mission.objective == "final_mass":
        return mission.spacecraft.mass_kg - trajectory.objective
    return trajectory.objective


def _lacking_km_s(screened: Screened) -> float:
    return screened.lacking_km_s


def _revolutions(trajectory: Trajectory) -> list[int]:
    assert trajectory.states is not None
    arcs = (rows[CARTESIAN[:3]].to_numpy().T for _, rows in trajectory.states.groupby("arc"))
    return [int(angle_between(r[:, :-1], r[:, 1:]).sum() // TURN) for r in arcs]


def _by_season(scenario: Scenario, trajectories: Sequence[Trajectory]) -> dict[str, list[int]]:
    """Seasons and the numbers of their trajectories, both best first."""
    ranked, seasons = (
        sorted(range(len(trajectories)), key=lambda k: _cost(scenario, trajectories[k])),
        defaultdict(list),
    )
    for k, name in zip(
        ranked, label_seasons(scenario, [trajectories[k].encounters[0].day for k in ranked]), strict=True
    ):
        seasons[name].append(k)
    return seasons


def _within(scenario: Scenario, a: Trajectory, b: Trajectory, fraction: float) -> bool:
    scale = _cost(scenario, a) if scenario.mission.objective == "final_mass" else a.duration_days
    return abs(_cost(scenario, a) - _cost(scenario, b)) <= fraction * scale + 1e-3


def _distinct_first(scenario: Scenario, ranked: list[Screened]) -> tuple[list[Screened], list[Screened]]:
    """The distinct ones that a finer mesh might make the season's best; and the others, in reserve."""

    def same(a: Trajectory, b: Trajectory) -> bool:
        return _within(scenario, a, b, _SAME_COST) and abs(a.duration_days - b.duration_days) < _SAME_DAYS

    contenders: list[Screened] = []
    for each in ranked:
        close = _within(scenario, ranked[0].trajectory, each.trajectory, _CLOSE_COST)
        if close and not any(same(each.trajectory, other.trajectory) for other in contenders):
            contenders.append(each)
    contenders = contenders[: settings_of(scenario).top]
    return contenders, [each for each in ranked if each not in contenders]


def _screen_all(
    label: str, scenario: Scenario, starts: Sequence[Start | Trajectory], mapper: Mapper
) -> tuple[list[Screened], list[str]]:
    results = mapper(label, screen, scenario, starts) if starts else []
    return [r for r in results if not isinstance(r, str)], [r for r in results if isinstance(r, str)]


def _refine_seasons(scenario: Scenario, screened: list[Screened], mapper: Mapper) -> tuple[list[Trajectory], list[str]]:
    """Refine each season's contenders, and where they all fail, the next in reserve."""
    numbers = _by_season(scenario, [each.trajectory for each in screened])
    seasons = {name: _distinct_first(scenario, [screened[k] for k in ranked]) for name, ranked in numbers.items()}
    queue = [(name, seed) for name, (contenders, _) in seasons.items() for seed in contenders]
    refined, failures, done = [], {}, set()
    for label in ("Refining", "Refining from other starts"):
        results = mapper(label, refine_screened, scenario, [seed for _, seed in queue]) if queue else []
        for (name, _), result in zip(queue, results, strict=True):
            if isinstance(result, str):
                failures[name] = f"the launch near {name} was not refined: {result}"
            else:
                refined.append(result)
                done.add(name)
        queue = [
            (name, seed) for name, (_, rest) in seasons.items() if name not in done for seed in rest[:_RESERVE_TRIES]
        ]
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


def _out_of_reach(scenario: Scenario, screened: list[Screened], unsolved: int) -> str:
    """How near the best start came. It is a verdict on the mission only if every start was solved."""
    nearest = min(screened, key=_lacking_km_s)
    first, last = nearest.trajectory.encounters[0], nearest.trajectory.encounters[-1]
    miss_km = unaided_miss_km(scenario, nearest)
    doubt = f". The solver failed from {unsolved} more, so the mission may yet be feasible" if unsolved else ""
    return (
        f"no low-thrust trajectory to {last.body} was found within the limits. The nearest of "
        f"{len(screened)} starts, from {calendar(first.day)} to {calendar(last.day)}, "
        f"needs {_lacking_km_s(nearest):.3g} km/s more than the engine can give, and without that misses by "
        f"{float(f'{miss_km:.2g}'):,.0f} km; allow more time, thrust or launch C3{doubt}"
    )


def _reached(screened: list[Screened]) -> list[Screened]:
    return [t for t in screened if _lacking_km_s(t) < _NOTHING_KM_S]


def _rugged(starts: Sequence[Start]) -> bool:
    """Many revolutions on free dates have many local optima, and a start's estimate ranks them poorly."""
    counts = {start.revs for start in starts}
    return len(counts) < len(starts) and min(map(sum, counts)) >= _MANY_REVS


def _screen_afresh(scenario: Scenario, mapper: Mapper) -> tuple[list[Screened], list[str]]:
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
    """Those with an engine, through the mission's own bodies and stays."""
    stored = map(found.trajectory, found.trajectories.dropna(subset="final_mass_kg")["id"])
    itinerary = direct_itinerary(scenario.mission)

    def suits(t: Trajectory) -> bool:
        kinds = [
            "stay" if a is not b else "flyby" if math.isfinite(a.speed_in_km_s + a.speed_out_km_s) else a.kind
            for a, b in t.visits
        ]
        return (
            t.states is not None and t.bodies == itinerary.bodies and kinds == [node.kind for node in itinerary.nodes]
        )

    return list(filter(suits, stored))


def _labelled(scenario: Scenario, season: str, trajectory: Trajectory) -> Trajectory:
    revs = "+".join(map(str, _revolutions(trajectory)))
    active = LimitReader(scenario, direct_itinerary(scenario.mission)).active(trajectory)
    return replace(
        trajectory,
        season=season,
        active_limits=active,
        family=f"{SEQUENCE_SEPARATOR.join(trajectory.bodies)}, {revs} rev",
    )


def refine_low_thrust(scenario: Scenario, found: Results, mapper: Mapper) -> tuple[list[Trajectory], list[Notice]]:
    """The best trajectory of each season, best first, and notices."""
    said: list[str] = []
    launch = make_route(scenario, direct_itinerary(scenario.mission)).nodes[0].outbound
    if launch.high[SPEED] == math.inf:
        c3 = end_speeds(scenario.mission, launch, "launch")[0] ** 2
        said.append(
            f"the launch C3 is held at {c3:g} km²/s², because limits.max_c3_km2_s2 is not "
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
    best = [_labelled(scenario, name, refined[ranked[0]]) for name, ranked in _by_season(scenario, refined).items()]
    return best, [(None, message) for message in said + failures]

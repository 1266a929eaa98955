"""The search stage: its guesses from a stored run, and what it has found while it is still at work."""

import time
from collections.abc import Callable, Sequence

from pipelines.progress import Step
from pipelines.run import Run
from pipelines.stages import Need
from pipelines.stages.work import Work
from pipelines.store.ledger import provisional_of
from pipelines.warming import WarmUp
from survey.errors import SurveyError
from survey.loading import Mission
from survey.packing import pack
from survey.results import Results, as_tables
from survey.scenario import Scenario
from survey.search import estimate_search, run_search, warm
from survey.trajectory import Trajectory

STORE_EVERY_S = 3.0
_MOST_STORING = 0.05  # of the client's time: listing thousands of trajectories is slow
_MOST_GUESSES = 10


def need(scenario: Scenario) -> Need:
    size = estimate_search(scenario)
    cure = "lower search.resolution, mission.max_revs or mission.max_flybys, or narrow the dates"
    return Need("search", cure, size.cells, size.sequences, size.tasks, 0.0, size.task_memory_bytes, size.core_seconds)


def warm_ups(mission: Mission) -> Sequence[WarmUp]:
    return warm.warm_ups(mission)


def guesses(stored: Run, ids: Sequence[int] | None) -> tuple[Trajectory, ...]:
    """The trajectories with these ids, or else the best of the best seasons: conics, where the run has any."""
    table = stored.results.trajectories
    if ids is None:
        conics = table[table["model"] == "conic"]
        bests = (conics if len(conics) else table).query("season_best")
        ids = bests.sort_values("id")["id"].head(_MOST_GUESSES).tolist()
    elif unknown := sorted(set(ids) - set(table["id"])):
        raise SurveyError(
            f"search.restart_ids: {stored.location} has no trajectory {unknown[0]}; its IDs run from "
            f"{table['id'].min()} to {table['id'].max()}"
        )
    return tuple(stored.results.trajectory(id) for id in dict.fromkeys(ids))


class _Provisional:
    """Shows the best cost so far, and now and then stores all that has been found, for a reader of the run."""

    def __init__(self, work: Work) -> None:
        self._job, self._due = work.job, time.monotonic() + STORE_EVERY_S
        self._best = ""
        self._unstored: Callable[[], Results] | None = None

    def watch(self, cost: float, listing: Callable[[], Results]) -> None:
        self._best, self._unstored = f"best {cost:.4f} km/s", listing

    def update(self, step: Step) -> None:
        step.best, began = self._best, time.monotonic()
        if self._unstored and began >= self._due:
            listing, self._unstored = self._unstored, None
            data = pack(as_tables(listing()))
            self._job.confirm()
            self._job.folder.write_sealed(provisional_of("search"), data)
            self._due = began + max(STORE_EVERY_S, (time.monotonic() - began) / _MOST_STORING)


def run(work: Work) -> None:
    if work.is_kept("search"):
        return
    started, provisional, settings = time.monotonic(), _Provisional(work), work.scenario.mission.search
    stored = work.restarts.get("search")
    given = guesses(stored, settings.restart_ids) if stored and settings else ()
    mapper = work.mapper("search", on_step=provisional.update)
    work.finish("search", as_tables(run_search(work.scenario, mapper, provisional.watch, given)), started)

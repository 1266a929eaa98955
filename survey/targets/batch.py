"""One batch of bodies, from their rows to their best trips."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from kernels.astro.asymptote import asymptote_deg
from kernels.jit import Array, Floats
from kernels.model.costs import speed_change
from kernels.model.route import Route
from survey.dates import J2000_JD, timestamps
from survey.results import typed_table
from survey.scenario import Scenario
from survey.search.routes import search_route
from survey.targets.lattice import TripLattice, settings_of
from survey.targets.motion import Motion, follow
from survey.targets.polishing import polish, seeds
from survey.targets.selection import Batch
from survey.targets.tables import TARGET_COLUMNS, YEAR_COLUMNS

_FOLLOWED_DAYS = 1_000_000  # of all the paths in memory at once, which then take about 20 MB


class Leader(NamedTuple):
    """One of a batch's best bodies, by its `row` there, with its best trip."""

    name: str
    row: int
    objective: float
    chain: bytes
    uncertain_after_jd: float


class Summary(NamedTuple):
    """All that is needed of a batch once its tables are stored."""

    targets: int
    years: int
    leaders: list[Leader]
    messages: list[str]


def _trip_columns(route: Route, chains: Array, vinfs: Floats) -> dict[str, Any]:
    days = np.stack([chains["leave"][:, :-1], chains["arrive"][:, 1:]], axis=-1)
    speeds, flights, returns = np.linalg.norm(vinfs, axis=-1), days[..., 1] - days[..., 0], len(route.legs) > 1
    ends = [end for node in route.nodes[1:] for end in (node.inbound, node.outbound)]
    on_board = zip(ends, speeds.reshape(-1, 2 * len(route.legs)).T[1:], strict=False)
    burns = sum(np.maximum(speed_change(end, speed), 0.0) * end.burns for end, speed in on_board)
    columns = {
        "launch": timestamps(days[:, 0, 0]),
        "launch_jd_tdb": days[:, 0, 0] + J2000_JD,
        "duration_days": days[:, -1, 1] - days[:, 0, 0],
        "outbound_days": flights[:, 0],
        "c3_km2_s2": speeds[:, 0, 0] ** 2,
        "dla_deg": [asymptote_deg(tuple(vinf))[1] for vinf in vinfs[:, 0, 0].tolist()],
        "target_vinf_in_km_s": speeds[:, 0, 1],
        "arrival_vinf_km_s": speeds[:, -1, 1],
        "burns_km_s": burns,
    }
    if returns:
        stay = days[:, 1, 0] - days[:, 0, 1]
        columns |= {"stay_days": stay, "return_days": flights[:, 1], "target_vinf_out_km_s": speeds[:, 1, 0]}
    return columns


def _years(scenario: Scenario, lattice: TripLattice, route: Route, motion: Motion) -> pd.DataFrame:
    """The best trip of each body and launch year that has one on the grid."""
    route = route._replace(records=motion.records)
    trips = lattice.scan(route, scenario.ephemeris, motion.bodies, motion.known_days)
    owners, years = np.nonzero(trips["trips"])
    best, years = trips[owners, years], years + lattice.launch_years[0]
    on_grid = lattice.days_of(best)
    objectives, chains, vinfs = polish(route, motion, owners, years, best["objective"], seeds(on_grid, best["sheet"]))
    columns = {
        "launch_year": years,
        "objective": objectives,
        "grid_objective": best["objective"],
        "grid_launch_jd_tdb": on_grid[:, 0, 0] + J2000_JD,
        "grid_duration_days": on_grid[:, -1, 1] - on_grid[:, 0, 0],
        "grid_trips": best["trips"],
        "chain": [chain.tobytes() for chain in chains],
        "uncertain_after_jd_tdb": motion.uncertain_after_jd[owners],
    }
    return pd.DataFrame(columns | _trip_columns(route, chains, vinfs), index=owners)


def _bests(years: pd.DataFrame) -> pd.DataFrame:
    """Each body's best year, beside the best of all its cells, which may lie in another."""

    def least(column: str) -> pd.DataFrame:
        ordered = years.sort_values(column, kind="stable")
        return ordered[~ordered.index.duplicated()].sort_index()

    on_grid = least("grid_objective").filter(like="grid_").assign(grid_trips=years["grid_trips"].groupby(level=0).sum())
    return least("objective").assign(**on_grid)


def solve_batch(scenario: Scenario, batch: Batch) -> tuple[pd.DataFrame, pd.DataFrame, Summary]:
    """The batch's rows of `targets` and of `target_years`, and its summary."""
    lattice, span = TripLattice.of(scenario), scenario.ephemeris.span
    route = search_route(scenario, lattice.itinerary)
    parts, messages, size = [], [], max(1, int(_FOLLOWED_DAYS / (span[1] - span[0])))
    for first in range(0, max(len(batch.bodies), 1), size):
        motion = follow(scenario, batch._replace(bodies=batch.bodies.iloc[first : first + size]))
        part = _years(scenario, lattice, route, motion)
        parts.append(part.set_axis(part.index + first))
        messages += motion.messages
    years = pd.concat(parts)
    bests = _bests(years).join(batch.bodies)
    leading = bests.nsmallest(settings_of(scenario).full_trajectories, "objective").reset_index(names="row")
    leaders = leading[["name", "row", "objective", "chain", "uncertain_after_jd_tdb"]].itertuples(index=False)
    summary = Summary(len(bests), len(years), list(map(Leader._make, leaders)), messages)
    return typed_table(TARGET_COLUMNS, bests), typed_table(YEAR_COLUMNS, years.join(batch.bodies["name"])), summary

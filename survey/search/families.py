"""Families: trajectories of one shape, which can be followed from one opportunity to the next."""

import itertools

import numpy as np

from survey.results import SEQUENCE_SEPARATOR
from survey.trajectory import Trajectory

_LIKE_FLIGHTS = np.log(1.3)


def label_families(trajectories: list[Trajectory], leg_names: list[list[str]]) -> list[str]:
    """The family of each trajectory, given best first.

    A family has one sequence and one form for each leg. Its best member founds it, and takes those whose
    flight times are all within 30% of its own. The label gives the founder's, to the nearest ten days.
    """
    founders: dict[str, tuple[list[np.ndarray], list[str]]] = {}
    labels = []
    for trajectory, names in zip(trajectories, leg_names, strict=True):
        shape = f"{SEQUENCE_SEPARATOR.join(trajectory.bodies)} | {', '.join(names)}"
        flights = np.array(
            [reached.day - left.day for (_, left), (reached, _) in itertools.pairwise(trajectory.visits)]
        )
        times, known = founders.setdefault(shape, ([], []))
        distance = np.abs(np.log(flights / times)).max(axis=1) if times else np.array([np.inf])
        if distance.min() > _LIKE_FLIGHTS:
            times.append(flights)
            known.append(f"{shape} | {', '.join(f'{round(days, -1 if days > 50 else 0):.0f}' for days in flights)} d")
            labels.append(known[-1])
        else:
            labels.append(known[distance.argmin()])
    return labels

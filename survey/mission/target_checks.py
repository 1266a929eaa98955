"""What must hold between `[targets]` and the other keys of a mission."""

from collections.abc import Iterator

import numpy as np

from survey.errors import SurveyError
from survey.mission.model import Specification
from survey.mission.targets import TARGET
from survey.text import spelling

_SHAPES = f'write ["earth", "{TARGET}"] for a flyby or a rendezvous, or ["earth", "{TARGET}", "earth"] for a round trip'
_ONE_BODY = "remove it, and use it in a mission to one of the bodies that this one finds"


def refuse_catalogue(mission: Specification) -> None:
    """For what needs one body at each place of the sequence."""
    if mission.targets:
        raise SurveyError("a mission with [targets] is to a whole catalogue; solve it with find_targets")


def target_problems(mission: Specification) -> Iterator[str]:
    if not mission.targets:
        return
    sequence = mission.sequence
    if len(sequence) > 3 or [k for k, name in enumerate(sequence) if name == TARGET] != [1]:
        yield f"mission.sequence: [targets] needs the word {TARGET} once, in second place of two or three; {_SHAPES}"
    elif len(sequence) == 3 and TARGET not in mission.stays:
        yield f"stays.{TARGET}: a round trip stops at its target; add this table, with days = [8, 100] or the like"
    if any(spelling(name, [TARGET]) for name in mission.bodies):
        yield f"bodies.{TARGET}: with [targets], this name stands for each body of the file; choose another"
    if mission.objective == "none":
        yield "mission.objective: [targets] ranks bodies by their cost; use total, launch or delta_v"
    unused = {
        "mission.via": mission.via,
        "mission.resonances": any(map(mission.resonance, range(len(mission.resonances or ())))),
        "mission.final_orbit": mission.final_orbit,
        "limits.max_dsm_km_s": np.any(mission.limits.max_dsm_km_s),
        "spacecraft": mission.spacecraft,
        "porkchop": mission.porkchop,
        "search": mission.search,
        "refine.restart": mission.refine and mission.refine.restart,
    }
    for key, given in unused.items():
        if given:
            yield f"{key}: [targets] tries direct ballistic legs on a grid of its own; {_ONE_BODY}"

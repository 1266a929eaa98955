"""SPICE kernels of type 13, written by CSPICE itself."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from kernels.constants import DAY_S
from kernels.jit import Floats
from pipelines.export.labels import comments, plain
from pipelines.export.segments import Segment
from survey.analysis.arcs import is_stay
from survey.analysis.wording import mission_name
from survey.catalogs.spk import CSPICE_LOCK
from survey.ephemeris.segments import SUN
from survey.loading import Mission
from survey.planets import PLANETS
from survey.trajectory import Trajectory

_CODE_BEFORE_FIRST = -100_000  # far from the NAIF codes of real spacecraft
_CUBIC = 3
_NAME_LETTERS = 40
_REACH_S = 6e-4  # beyond the ends of a flight, which the tables' dates give only to the millisecond


def naif_code(trajectory: Trajectory) -> int:
    return _CODE_BEFORE_FIRST - trajectory.id


def _rows(trajectory: Trajectory, segment: Segment, starts: bool, stops: bool) -> tuple[Floats, Floats]:
    """Seconds from J2000, and states. A segment reaches a little further where it starts or stops a flight."""
    seconds, states = trajectory.encounters[0].day * DAY_S + 1e-6 * segment.elapsed_us, segment.states.copy()
    for row, shift in ((0, -_REACH_S * starts), (-1, _REACH_S * stops)):
        seconds[row] += shift
        states[row, :3] += shift * states[row, 3:]
    return seconds, states


def spk_bytes(mission: Mission, trajectory: Trajectory, segments: Sequence[Segment]) -> bytes:
    """The stays are written first. SPICE prefers a later segment, so each end of a stay is the flight's own state."""
    import spiceypy

    name, code = plain(mission_name(mission)), naif_code(trajectory)
    notes = [
        f"{name}: trajectory {trajectory.id}, from launch-window-survey.",
        f"The spacecraft is body {code}. Load the planets' kernel too.",
        *comments(trajectory, Path(mission.ephemeris).name),
    ]
    flying = [not is_stay(trajectory, segment.arc) for segment in segments]
    with CSPICE_LOCK, tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "trajectory.bsp")
        handle = spiceypy.spkopn(str(path), name[:_NAME_LETTERS], 0)
        try:
            for k in sorted(range(len(segments)), key=flying.__getitem__):
                segment, starts, stops = segments[k], k == 0 or not flying[k - 1], not any(flying[k + 1 : k + 2])
                seconds, states = _rows(trajectory, segment, starts and flying[k], stops and flying[k])
                centre = PLANETS[segment.centre].naif_id if segment.centre else SUN
                spiceypy.spkw13(
                    handle, code, centre, "J2000", seconds[0], seconds[-1], f"Arc {segment.arc}",
                    _CUBIC, len(seconds), states, seconds,
                )  # fmt: skip
            spiceypy.dafac(handle, notes)
        finally:
            spiceypy.dafcls(handle)
        return path.read_bytes()

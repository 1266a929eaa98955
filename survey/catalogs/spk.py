"""Small bodies in SPICE's SPK files, of any type that CSPICE evaluates, as tables of states.

Segments are read by their handles, so the kernels that a user's own program has loaded play no part.
"""

import gzip
import math
import re
import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kernels.constants import DAY_S, J2000_JD, SUN_GM
from survey.catalogs import centres
from survey.catalogs.conics import in_ecliptic
from survey.catalogs.horizons import header_cells, target_label
from survey.catalogs.names import ALSO, FIRST_SPK_ID
from survey.catalogs.rows import Catalog, Span, Track
from survey.errors import SurveyError

CSPICE_LOCK = threading.RLock()  # CSPICE is not thread-safe
_MARKS = (b"DAF/SPK", b"NAIF/DAF")
_LONGEST_PATH = 255  # that CSPICE opens
_J2000, _INERTIAL_FRAMES = 1, range(1, 22)
_NUMBERED = (range(2_000_001, 3_000_000), range(20_000_001, 50_000_000))  # NAIF's codes, old and new
_PRIMARY = 900_000_000  # added to a binary's code, for its larger body
# The body is integrated from row to row. Rows are closer where it leaves a conic, as it does beside a planet.
_STEP_DAYS, _SHORTEST_STEP_DAYS, _CONIC_MISS_KM = 8.0, 1.0 / 1024.0, 100.0
_LONGEST_CHAIN = 10  # of centres, from a body to the Sun or a planet
Sample = tuple[NDArray[np.float64], int]  # an equatorial state, and its centre


class _Segment(NamedTuple):
    descriptor: NDArray[np.float64]
    first_s: float
    last_s: float
    frame: int


def is_spk(opening: bytes) -> bool:
    return opening.startswith(_MARKS)


def _label(code: int, header: str) -> str:
    """By Horizons' comments, by the number within the code, and by the name that SPICE knows."""
    import spiceypy

    system = code - _PRIMARY if code > _PRIMARY else code
    number = next((str(system - codes.start + 1) for codes in _NUMBERED if system in codes), "")
    with spiceypy.no_found_check():
        name, _ = spiceypy.bodc2n(code)
    known = f"{number} {name.title()}".strip() if number else re.sub(r"(?<=[A-Z])[A-Z]+", lambda m: m[0].lower(), name)
    return ALSO.join(filter(None, (target_label(header), known, str(code))))


class _Kernel:
    def __init__(self, handle: int, size: int) -> None:
        import spiceypy

        self._handle = handle
        self._segments: dict[int, list[_Segment]] = {}  # for each body, the last in the file first, as it prevails
        spiceypy.dafbfs(handle)
        while spiceypy.daffna():
            summary = spiceypy.dafgs(5)
            (first_s, last_s), (body, _, frame, _, _, last_word) = spiceypy.dafus(summary, 2, 6)
            if 8 * int(last_word) > size or not -1e12 < first_s <= last_s < 1e12:
                raise SurveyError("the SPK file is cut short or damaged; download it again")
            self._segments.setdefault(int(body), []).insert(0, _Segment(summary, first_s, last_s, frame))

    def _headers(self) -> dict[int, str]:
        """Horizons' comments on each body."""
        import spiceypy

        lines, done = [], False
        while not done:
            count, more, done = spiceypy.dafec(self._handle, 100, 1024)
            lines += more[:count]
        parts = re.split(r"(?=^Target body\s*:)", "\n".join(lines), flags=re.MULTILINE)
        return {int(code[1]): part for part in parts if (code := re.search(r"Target SPK ID\s*:\s*(-?\d+)", part))}

    def catalog(self) -> Catalog:
        headers = self._headers()
        bodies = [code for code in self._segments if code < 0 or code >= FIRST_SPK_ID]
        if not bodies:
            raise SurveyError("this SPK file holds no comet or asteroid; one of planets goes under `ephemeris`")
        bodies = [code for code in bodies if code - _PRIMARY not in bodies]  # a binary's barycentre stands for it
        if len(bodies) == len(headers) == 1:  # a numbered asteroid has two codes, and the comments may give the other
            headers = dict(zip(bodies, headers.values(), strict=True))
        rows = [(0, _label(code, headers.get(code, "")), code) for code in bodies]
        return Catalog(rows, lambda code, span: Track(*self._states(code, span), header_cells(headers.get(code, ""))))

    def _sample(self, body: int, jd: float) -> Sample | None:
        """The state about the first centre that DE440 has, if the file covers this date."""
        import spiceypy

        seconds, total = (jd - J2000_JD) * DAY_S, np.zeros(6)
        for link in range(_LONGEST_CHAIN):
            segment = next((s for s in self._segments.get(body, ()) if s.first_s <= seconds <= s.last_s), None)
            if segment is None:
                if link and body not in self._segments:
                    break
                return None
            if segment.frame not in _INERTIAL_FRAMES:
                raise SurveyError(f"its frame, {segment.frame}, is not an inertial one; get a file in J2000")
            frame, state, body = spiceypy.spkpvn(self._handle, segment.descriptor, seconds)
            total += state if frame == _J2000 else (state.reshape(2, 3) @ spiceypy.irfrot(frame, _J2000).T).ravel()
            if body in centres.KNOWN:
                return total, body
        raise SurveyError(f"its states are about body {body}, which it does not place; get a file about the Sun")

    def _dates(self, body: int, span: Span | None) -> list[float]:
        """The ends of each segment and even steps between; of those outside the span, the nearest on each side."""
        dates = set()
        for segment in self._segments[body]:
            first, last = (J2000_JD + seconds / DAY_S for seconds in (segment.first_s, segment.last_s))
            steps = np.arange(math.ceil(first / _STEP_DAYS), math.floor(last / _STEP_DAYS) + 1) * _STEP_DAYS
            first += math.ulp(first) * ((first - J2000_JD) * DAY_S < segment.first_s)
            last -= math.ulp(last) * ((last - J2000_JD) * DAY_S > segment.last_s)
            dates |= {first, last, *steps.tolist()}
        every = np.array(sorted(dates))
        every = every[np.diff(every, prepend=-np.inf) >= _SHORTEST_STEP_DAYS]
        start, stop = np.searchsorted(every, span) if span else (0, len(every))
        return list(every[max(0, min(start - 1, len(every) - 2)) : max(stop + 1, 2)].tolist())

    def _rows(self, body: int, dates: list[float]) -> NDArray[np.float64]:
        """Each of these dates that the file covers, and the heliocentric state on it."""
        samples = {jd: sample for jd in dates if (sample := self._sample(body, jd))}
        if not samples:
            return np.empty((0, 7))
        states, about = map(np.array, zip(*samples.values(), strict=True))
        if not np.isfinite(states).all():
            raise SurveyError("the SPK file is damaged; download it again")
        return np.column_stack(centres.heliocentric(np.array(list(samples)), in_ecliptic(states), about))

    def _states(self, body: int, span: Span | None) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        rows, tried = self._rows(body, self._dates(body, span)), set[float]()
        if not len(rows):
            raise SurveyError("the file does not cover the centre of this body's states; get a file about the Sun")
        fresh = np.ones(len(rows), bool)
        while fresh.any():
            steps = np.flatnonzero(fresh[:-1] | fresh[1:])
            middles = {(rows[k, 0] + rows[k + 1, 0]) / 2.0 for k in steps if _is_too_long(rows[k], rows[k + 1])} - tried
            tried |= middles
            rows = np.vstack([rows, self._rows(body, sorted(middles))])
            rows = rows[np.argsort(rows[:, 0])]
            fresh = np.isin(rows[:, 0], list(middles))
        return rows[:, 0], rows[:, 1:]


def _is_too_long(start: NDArray[np.float64], end: NDArray[np.float64]) -> bool:
    from kernels.astro.kepler import propagate

    jd, x, y, z, vx, vy, vz = start.tolist()
    if end[0] - jd < 2.0 * _SHORTEST_STEP_DAYS:
        return False
    position, _ = propagate((x, y, z), (vx, vy, vz), (float(end[0]) - jd) * DAY_S, SUN_GM)
    return math.dist(position, end[1:4]) > _CONIC_MISS_KM


@contextmanager
def open_spk(path: Path, *, gzipped: bool) -> Iterator[Catalog]:
    """The comets, asteroids and spacecraft of an SPK file, while it is open."""
    import spiceypy
    from spiceypy.utils.exceptions import SpiceyError

    with ExitStack() as stack:
        if gzipped or not re.fullmatch(rf"[ -~]{{0,{_LONGEST_PATH - 1}}}[!-~]", str(path)):
            copy = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "body.bsp"
            with gzip.open(path) if gzipped else path.open("rb") as source, copy.open("wb") as target:
                shutil.copyfileobj(source, target)
            path = copy
        stack.enter_context(CSPICE_LOCK)
        try:
            handle = spiceypy.dafopr(str(path))
            stack.callback(spiceypy.dafcls, handle)
            yield _Kernel(handle, path.stat().st_size).catalog()
        except SpiceyError as error:
            cause = getattr(error, "short", "") or "no reason given"
            raise SurveyError(f"SPICE cannot read this SPK file ({cause}); download it again, as binary") from None

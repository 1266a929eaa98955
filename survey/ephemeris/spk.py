"""Planetary SPK files, read with jplephem."""

import itertools
import struct
from pathlib import Path

import numpy as np
from jplephem.daf import DAF

from kernels.constants import DAY_S
from survey.ephemeris.segments import Segment, Segments
from survey.ephemeris.source import EQUATOR_TO_ECLIPTIC
from survey.errors import SurveyError
from survey.text import reading

_FRAMES = {1: EQUATOR_TO_ECLIPTIC, 17: np.eye(3)}  # NAIF's J2000 and ECLIPJ2000
_COMPONENTS = {2: 3, 3: 6}  # by type; the velocities of type 3 are the derivatives of its positions
_MOST_SEGMENTS = 1_000_000


def _segment(daf: DAF, summary: tuple) -> Segment:
    begins, ends, target, centre, frame, kind, first_word, last_word = summary
    start, length, words, count = daf.read_array(last_word - 3, last_word) / (DAY_S, DAY_S, 1.0, 1.0)
    span = max(begins / DAY_S, start), min(ends / DAY_S, start + count * length)  # an excerpt may claim more
    if not length > 0.0:
        raise ValueError(f"the records of body {target} have no length")
    records = daf.map_array(first_word, last_word - 4).reshape(int(count), int(words))
    coefficients = records[:, 2:].reshape(len(records), _COMPONENTS[kind], -1)[:, :3]
    return Segment(target, centre, span, start, length, coefficients, _FRAMES[frame])


def _fault(target: int, frame: int, kind: int) -> str | None:
    if kind not in _COMPONENTS:
        return (
            f"body {target} is in a segment of type {kind}, and only types 2 and 3 are read; "
            "use a planetary ephemeris such as JPL's DE series"
        )
    if frame not in _FRAMES:
        return f"body {target} is in frame {frame}; use a file in frame 1 (J2000) or 17 (ECLIPJ2000)"
    return None


def _contents(daf: DAF, size: int) -> tuple[list[Segment], dict[int, str]]:
    if (daf.nd, daf.ni) != (2, 6):
        raise ValueError("it is another kind of SPICE kernel")
    if size < (whole := 8 * (daf.free - 1)):
        raise SurveyError(f"the SPK file is truncated, at {size:,} of {whole:,} bytes; download it again")
    segments, faults = [], {}
    for _, summary in itertools.islice(daf.summaries(), _MOST_SEGMENTS):
        target, _, frame, kind = summary[2:6]
        if fault := _fault(target, frame, kind):
            faults[target] = fault
        else:
            segments.append(_segment(daf, summary))
    return segments, faults


def read_spk(name: str, path: Path) -> Segments:
    """The segments of a file, mapped into memory and read as they are needed."""
    with reading(path), path.open("rb") as file:
        size = path.stat().st_size
        if size < 1024 and file.read(4) in (b"DAF/", b"NAIF"):
            raise SurveyError(f"the SPK file is truncated, at {size} bytes; download it again")
        try:
            return Segments(name, [path], *_contents(DAF(file), size))
        except (ValueError, TypeError, OverflowError, struct.error) as error:
            raise SurveyError(
                f"this is not a sound SPK file ({error}); download a planetary .bsp file, in binary mode"
            ) from None

"""Find one body in a made-up MPCORB of 1.5 million rows, and read them all, beside only reading its lines."""

import gzip
import random
import resource
import shutil
import string
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from harness import best_seconds, finish, report, scratch_folder, stamp

import survey
from survey.catalogs.bulk import read_batches

ROWS, NUMBERED, NAMED = 1_500_000, 850_000, 25_000
LAST_LABEL = "(999999) Zenithal"
ASKED = ("Zenithal", "999999", "1")
TARGET_S, ALL_TARGET_S, TARGET_MB = 10, 30, 400


def rows() -> Iterator[str]:
    draw = random.Random(1)
    for k in range(1, ROWS + 1):
        letters = "".join(draw.choices(string.ascii_uppercase, k=7))
        name = letters.title() if k <= NAMED else f"{1990 + k % 37} {letters[:2]}{k // 37}"
        label = LAST_LABEL if k == ROWS else f"({k}) {name}" if k <= NUMBERED else name
        angles = "  ".join(f"{draw.uniform(0, most):9.5f}" for most in (360, 360, 360, 30))
        orbit = f"{angles}  {draw.uniform(0, 0.3):9.7f}  0.21430445 {draw.uniform(2, 3.5):11.7f}"
        record = f"{k % 100000:05}   17.25  0.15 K2669 {orbit}  0 MPO{draw.randrange(10**6):06}"
        yield f"{record:161}0000 {label:28}20260103\n"


def read_lines(path: Path) -> int:
    with gzip.open(path, "rt") if path.suffix == ".gz" else path.open() as file:
        return sum(1 for _ in file)


def read_bodies(path: Path) -> None:
    assert sum(len(batch.bodies) for batch in read_batches(path)) == ROWS


def main() -> None:
    stamp()
    plain, packed = (scratch_folder() / name for name in ("MPCORB.DAT", "MPCORB.DAT.gz"))
    with plain.open("w") as file:
        file.writelines(rows())
    with plain.open("rb") as source, gzip.open(packed, "wb", compresslevel=1) as target:
        shutil.copyfileobj(source, target)
    for path in (plain, packed):
        lookups = [partial(survey.find_orbit, path, name) for name in ASKED]
        works = partial(read_lines, path), partial(read_bodies, path), *lookups
        reading, everything, *finding = best_seconds(*works, repeats=1)
        report(f"{path.name}: reading its lines", reading, unit="s")
        report(f"{path.name}: reading every body", everything, ALL_TARGET_S, "s")
        for name, seconds in zip(ASKED, finding, strict=True):
            report(f"{path.name}: finding {name}", seconds, TARGET_S, "s")
    assert survey.find_orbit(plain, ASKED[0]) == survey.find_orbit(packed, ASKED[1])
    report("peak memory", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, TARGET_MB, "MB")
    finish()


if __name__ == "__main__":
    main()

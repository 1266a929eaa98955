"""DE405, which its package holds as NumPy arrays."""

from pathlib import Path

import numpy as np

from survey.dates import J2000_JD
from survey.ephemeris.segments import SUN, Segment, Segments
from survey.ephemeris.source import EQUATOR_TO_ECLIPTIC
from survey.planets import MOON, PLANETS

_BARYCENTRE = 0


def read_de405(folder: Path) -> Segments:
    constants = {name.decode(): float(value) for name, value in np.load(folder / "constants.npy")}
    span = constants["jalpha"] - J2000_JD, constants["jomega"] - J2000_JD
    earth, both = PLANETS["earth"].naif_id, PLANETS["earth-moon"].naif_id
    links = [(name, planet.naif_id, _BARYCENTRE, 1.0) for name, planet in PLANETS.items() if name != "earth"]
    links.append(("sun", SUN, _BARYCENTRE, 1.0))
    # The Earth lies opposite the geocentric Moon, by the Moon's share of their mass.
    links += [("moon", earth, both, -1.0 / (1.0 + constants["EMRAT"])), ("moon", MOON.naif_id, earth, 1.0)]
    files, segments = [folder / f"jpl-{link[0].replace('-', '')}.npy" for link in links], []
    for file, (_, target, centre, scale) in zip(files, links, strict=True):
        records = np.load(file, mmap_mode="r")
        length = (span[1] - span[0]) / len(records)
        segments.append(Segment(target, centre, span, span[0], length, records, scale * EQUATOR_TO_ECLIPTIC))
    return Segments("de405", list(dict.fromkeys(files)), segments, {})

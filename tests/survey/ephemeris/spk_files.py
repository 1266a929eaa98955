"""Small SPK files of bodies on inclined circles."""

import struct

import numpy as np
from jplephem.daf import DAF, FTPSTR
from numpy.polynomial import chebyshev


def circle(radius_km, period_days):
    def position(days):
        angle = 2 * np.pi * days / period_days
        return radius_km * np.stack([np.cos(angle), 0.8 * np.sin(angle), 0.6 * np.sin(angle)], axis=-1)

    return position


def segment(target, centre, position, start, length, count, *, terms=12, kind=2, frame=1, span=None):
    """The summary and the words of a segment. Times are days from J2000."""
    nodes, words = chebyshev.chebpts1(terms), []
    for middle in start + length * (np.arange(count) + 0.5):
        series = chebyshev.chebfit(nodes, position(middle + nodes * length / 2), terms - 1)
        rates = np.vstack([chebyshev.chebder(series), np.zeros(3)]) / (length * 43200)
        words.append([middle * 86400, length * 43200, *series.T.ravel(), *(rates.T.ravel() if kind == 3 else ())])
    first, last = span or (start, start + length * count)
    summary = (first * 86400, last * 86400, target, centre, frame, kind)
    return summary, [*np.ravel(words), start * 86400, length * 86400, len(words[0]), count]


def write_spk(path, segments, order="<"):
    label = b"LTL-IEEE" if order == "<" else b"BIG-IEEE"
    header = struct.pack(
        f"{order}8sII60sIII8s603s28s297s", b"DAF/SPK ", 2, 6, b"test", 2, 2, 385, label, b"", FTPSTR, b""
    )
    path.write_bytes(header + bytes(2048))
    with path.open("r+b") as file:
        daf = DAF(file)
        for summary, words in segments:
            daf.add_array(b"test", summary, words)
    return str(path)

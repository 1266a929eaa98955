"""A file of orbits, whose format is known from its content."""

import gzip
import io
import itertools
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from survey.catalogs.fixed import read_fixed
from survey.catalogs.horizons import read_horizons
from survey.catalogs.oef import read_oef
from survey.catalogs.records import read_json
from survey.catalogs.rows import Catalog
from survey.catalogs.spk import is_spk, open_spk
from survey.catalogs.tabular import read_csv
from survey.errors import SurveyError
from survey.text import GZIP_MARK, open_text, reading

# How far into a file its format must show.
_HEAD_LINES, _HEAD_CHARACTERS = 300, 100_000


def _text_catalog(file: TextIO) -> Catalog:
    text = file.read(_HEAD_CHARACTERS)
    if start := re.search(r'^ *((\[\s*)?\{\s*")', text, re.MULTILINE):
        return read_json(text[start.start(1) :], file)
    if re.search(r'^[ "]*(\$\$SOE|Target body name|JPL/HORIZONS)', text, re.IGNORECASE | re.MULTILINE):
        return read_horizons(text + file.read())
    lines = itertools.chain(io.StringIO(text + file.readline()), file)
    head = list(itertools.islice(lines, _HEAD_LINES))
    if catalog := read_oef(head, lines) or read_csv(head, lines) or read_fixed(head, lines):
        return catalog
    raise SurveyError(
        "no orbits were found in it; use MPCORB, an NEA list or CometEls from the Minor Planet Center, "
        "an ELEMENTS file, an SBDB table, a Horizons table or an SPK file from JPL, "
        "an OEF file from NEODyS or ESA, or Lowell's astorb"
    )


@contextmanager
def open_catalog(path: Path) -> Iterator[Catalog]:
    """The file's rows, to be read once while it is open. Any `SurveyError` meanwhile names the file."""
    with reading(path), path.open("rb") as file:
        gzipped = file.peek(2).startswith(GZIP_MARK)
        if is_spk((gzip.GzipFile(fileobj=file) if gzipped else file).read(8)):
            with open_spk(path, gzipped=gzipped) as catalog:
                yield catalog
            return
    with open_text(path) as text:
        yield _text_catalog(text)

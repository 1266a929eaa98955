"""What makes two missions the same, and a stage's stored results still good."""

import hashlib
import json
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from kernels.cache import cache_folder
from pipelines.cluster.job import versions
from pipelines.run import Run
from pipelines.stages import STAGES, source_of, stages_of
from pipelines.store.folder import Folder, digest
from pipelines.store.ledger import UNFINISHED
from pipelines.store.manifest import FORMAT, Manifest
from survey.ephemeris.catalogue import MODULES, installed, open_source
from survey.errors import SurveyError
from survey.loading import Mission
from survey.text import about, reading

_RESULTS = Path("results")


def _key(*values: object) -> str:
    return digest(json.dumps(values, sort_keys=True).encode())[:16]


def _question(mission: Mission) -> object:
    """All that the mission asks, without its name, how it is solved, or where its ephemeris is kept."""
    return mission.model_dump(mode="json", exclude={"name", "ephemeris", *STAGES}, exclude_defaults=True)


def _ephemeris_sha256(name: str) -> str:
    """Hashing DE440 would be a third of a first look, so the hash is kept for as long as its files are untouched."""
    home = installed(name) if name in MODULES else None
    files = [Path(name)] if name not in MODULES else sorted(home.rglob(f"{name}.bsp")) if home else []
    if not files:
        return open_source(name).sha256()
    stamps = [(str(file), (s := file.stat()).st_size, s.st_ino, s.st_mtime_ns, s.st_ctime_ns) for file in files]
    cache, note = Folder.at(cache_folder()), f"ephemeris-{_key(name, stamps)}"
    with suppress(SurveyError):
        if known := cache.read_sealed(note):
            return known.decode()
    sha256 = open_source(name).sha256()
    with suppress(SurveyError):
        cache.write_sealed(note, sha256.encode())
    return sha256


def _contents(stage: str, settings: object) -> str | None:
    """The hash of the file that a stage reads, if it reads one."""
    if (name := getattr(settings, "file", None)) is None:
        return None
    with about(f"{stage}.file"), reading(Path(name)), Path(name).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def new_manifest(mission: Mission, restarts: Mapping[str, Run]) -> Manifest:
    """The manifest of a run that has yet to start. A stage's key covers all that its results depend on."""
    ephemeris_sha256 = _ephemeris_sha256(mission.ephemeris)
    mission_key = _key(_question(mission), ephemeris_sha256)
    keys: dict[str, str] = {}
    for stage in stages_of(mission):
        settings = getattr(mission, stage)
        given = settings.model_dump(mode="json", exclude={"verbosity", "restart", "file"})
        start = restarts[stage]._fingerprint if stage in restarts else None
        found_by = [key for name, key in keys.items() if name != "porkchop"]  # what the stage carries on from
        keys[stage] = _key(mission_key, source_of(stage), given, _contents(stage, settings), start, found_by)
    return {
        "format": FORMAT,
        "mission": mission.to_dict(),
        "mission_key": mission_key,
        "versions": dict(versions()),
        "ephemeris": {"name": mission.ephemeris, "sha256": ephemeris_sha256},
        "stages": {stage: {"state": UNFINISHED, "key": key} for stage, key in keys.items()},
        "files": [],
    }


def default_location(mission: Mission, path: Path | None) -> Path:
    """A folder named for the mission's file, or else for the mission and a digest of what it asks."""
    if path is not None and path.stem.strip(". "):
        return _RESULTS / path.stem
    words = re.findall(r"\w+", (mission.name or " ".join(mission.sequence)).lower())
    return _RESULTS / "-".join([*"-".join(words)[:48].split(), _key(_question(mission), mission.ephemeris)[:6]])

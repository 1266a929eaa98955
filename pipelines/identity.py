"""What makes two missions the same, and a stage's stored results still good."""

import hashlib
import json
import re
from collections.abc import Mapping
from pathlib import Path

from pipelines.cluster.job import versions
from pipelines.run import Run
from pipelines.stages import STAGES, source_of, stages_of
from pipelines.store.folder import digest
from pipelines.store.ledger import UNFINISHED
from pipelines.store.manifest import FORMAT, Manifest
from survey.loading import Mission
from survey.text import about, reading

_RESULTS = Path("results")


def _key(*values: object) -> str:
    return digest(json.dumps(values, sort_keys=True).encode())[:16]


def _question(mission: Mission) -> object:
    """All that the mission asks, without its name, how it is solved, or where its ephemeris is kept."""
    return mission.model_dump(mode="json", exclude={"name", "ephemeris", *STAGES}, exclude_defaults=True)


def _contents(stage: str, settings: object) -> str | None:
    """The hash of the file that a stage reads, if it reads one."""
    if (name := getattr(settings, "file", None)) is None:
        return None
    with about(f"{stage}.file"), reading(Path(name)), Path(name).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def new_manifest(mission: Mission, ephemeris_sha256: str, restarts: Mapping[str, Run]) -> Manifest:
    """The manifest of a run that has yet to start. A stage's key covers all that its results depend on."""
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

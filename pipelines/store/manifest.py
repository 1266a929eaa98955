"""`run.json`: what a folder holds, and how it was made."""

import json
from contextlib import suppress
from typing import Any

from pipelines.store.folder import WORK, Folder
from survey.errors import SurveyError

FORMAT = 2
NAME = "run.json"
_SPARE = f"{WORK}/{NAME}"
_KEYS = {"format", "mission", "mission_key", "versions", "ephemeris", "stages", "files"}

Manifest = dict[str, Any]


def _parse(folder: Folder, data: bytes | None) -> Manifest | None:
    with suppress(ValueError, TypeError, KeyError):
        manifest: Manifest = json.loads(data or b"")
        if manifest["format"] > FORMAT:
            raise SurveyError(
                f"{folder.shown(NAME)} has format {manifest['format']}, but this release reads only up to "
                f"format {FORMAT}; upgrade launch-window-survey"
            )
        if set(manifest) >= _KEYS:
            return manifest
    return None


def load_manifest(folder: Folder) -> Manifest | None:
    """The folder's manifest, from the spare copy if it is damaged; None where no run has been."""
    data = folder.read(NAME)
    manifest = _parse(folder, data) or _parse(folder, folder.read(_SPARE))
    if manifest is None and data is not None:
        raise SurveyError(f"{folder.shown(NAME)} is damaged, or was not written by a survey; choose another folder")
    return manifest


def save_manifest(folder: Folder, manifest: Manifest) -> None:
    data = (json.dumps(manifest, indent=2, ensure_ascii=False) + "\n").encode()
    folder.write(_SPARE, data)
    folder.write(NAME, data, durable=True)

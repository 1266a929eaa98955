"""What a run may keep, must make again, or has to refuse in the folder that it is aimed at."""

import posixpath
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pipelines.store.folder import SCRATCH, WORK, Folder, digest
from pipelines.store.manifest import Manifest, load_manifest, save_manifest
from pipelines.store.tables import LARGE_TABLES, SMALL_TABLES, TABLES, encode_frame, is_part, part_name
from survey.errors import SurveyError, SurveyWarning
from survey.loading import Mission

PART_NUMBERS = {"porkchop": 0, "search": 1, "refine": 2, "targets": 3}  # of each stage, in every small table
DONE, UNFINISHED = "done", "unfinished"


def checkpoints_of(stage: str) -> str:
    return f"{WORK}/checkpoints/{stage}"


def provisional_of(stage: str) -> str:
    """One file for all that an unfinished stage has found, so that a reader never sees half of an update."""
    return f"{WORK}/provisional/{stage}"


def read_part(folder: Folder, name: str, sha256: str) -> bytes | None:
    """A part's contents, or None if it is missing or damaged."""
    data = folder.read(name)
    return data if data is not None and digest(data) == sha256 else None


def _differences(old: Manifest, new: Manifest) -> list[str]:
    def keys(mission: Mapping[str, Any], manifest: Manifest) -> dict[str, Any]:
        tables = {k: v for k, v in mission.items() if isinstance(v, dict) and k not in PART_NUMBERS}
        flat = {f"{table}.{key}": value for table in tables for key, value in tables[table].items()}
        return flat | {"ephemeris": manifest["ephemeris"]["sha256"], "mission.name": None}

    before, after = keys(old["mission"], old), keys(new["mission"], new)
    with suppress(SurveyError):  # with the defaults of any keys that its release lacked
        before = keys(Mission.from_dict(old["mission"]).to_dict(), old)
    return [key for key in after | before if before.get(key) != after.get(key)]


def _only_integrates_its_bodies(old: Manifest, new: Manifest) -> bool:
    """Whether the same mission file gives another mission now, as format 1 kept a file's body on a two-body orbit."""
    integrated = {f"bodies.{name}" for name, orbit in new["mission"]["bodies"].items() if orbit.get("motion")}
    return old["format"] == 1 and set(_differences(old, new)) <= integrated


def _is_unfinished_twin(old: Manifest, new: Manifest) -> bool:
    before, after = ({name: stage["key"] for name, stage in m["stages"].items()} for m in (old, new))
    return before == after and any(stage["state"] != DONE for stage in old["stages"].values())


@dataclass(frozen=True)
class Ledger:
    """A locked folder and its manifest, which is saved after every change.

    Files are removed before the manifest forgets them and recorded only as far as they are whole, so the
    folder can be carried on from wherever a run stops.
    """

    folder: Folder
    manifest: Manifest

    @classmethod
    def begin(cls, folder: Folder, wanted: Manifest, overwrite: bool) -> "Ledger":
        """Take over the folder for `wanted`, keeping every stage that was made with the same settings."""
        old = load_manifest(folder)
        if old is None:
            _refuse_foreign_tables(folder)
        elif old["mission_key"] != wanted["mission_key"] and not (
            overwrite or _only_integrates_its_bodies(old, wanted)
        ):
            raise SurveyError(
                f"{folder.location} holds the results of another mission (it differs in "
                f"{', '.join(_differences(old, wanted))}); choose another folder with --out, or give --overwrite"
            )
        else:
            cls(folder, old)._hand_over(wanted, afresh=overwrite and not _is_unfinished_twin(old, wanted))
        folder.remove(*folder.files(SCRATCH))
        save_manifest(folder, wanted)
        return cls(folder, wanted)

    def _hand_over(self, wanted: Manifest, afresh: bool) -> None:
        still_true = not afresh and self.manifest["mission_key"] == wanted["mission_key"]
        for name, stage in self.manifest["stages"].items():
            if not afresh and wanted["stages"].get(name, {}).get("key") == stage["key"]:
                wanted["stages"][name] = stage
                continue
            if still_true and name == "porkchop" and name not in wanted["stages"] and stage["state"] == DONE:
                # No longer asked for, but still true, in tables of its own, and perhaps hours of work.
                wanted["stages"] = {name: stage, **wanted["stages"]}
                wanted["mission"][name] = self.manifest["mission"][name]
                continue
            if not afresh:
                fate = "are replaced" if name in wanted["stages"] else "are removed"
                warnings.warn(
                    f"the {name} results in {self.folder.location} were made with other settings or other "
                    f"code, and {fate}, along with the figures and exports",
                    SurveyWarning,
                    stacklevel=2,
                )
            self._discard(name)
        wanted["files"] = self.manifest["files"]

    def _discard(self, stage: str) -> None:
        """Remove a stage's parts and checkpoints, and every file that was drawn from the tables."""
        self.reopen(stage)
        names = [part_name(table, PART_NUMBERS[stage]) for table in SMALL_TABLES]
        for table in LARGE_TABLES.get(stage, ()):
            names += filter(is_part, self.folder.files(table))
        names += [
            *self.folder.files(checkpoints_of(stage)),
            provisional_of(stage),
            *filter(is_within, self.manifest["files"]),
        ]
        self.folder.remove(*names)
        for parent in sorted({posixpath.dirname(name) for name in names} - {""}, reverse=True):
            self.folder.prune(parent)
        self.manifest["files"] = []

    def is_whole(self, stage: str) -> bool:
        """Whether a stage is done and its small tables are as they were written."""
        entry = self.manifest["stages"][stage]
        if entry["state"] != DONE:
            return False
        damaged = [name for name, sha in entry["parts"].items() if read_part(self.folder, name, sha) is None]
        if damaged:
            warn_of_damage(self.folder, damaged)
        return not damaged

    def reopen(self, stage: str) -> None:
        entry = self.manifest["stages"][stage]
        if entry["state"] == DONE:
            self.manifest["stages"][stage] = {"state": UNFINISHED, "key": entry["key"]}
            save_manifest(self.folder, self.manifest)

    def finish(self, stage: str, tables: Mapping[str, pd.DataFrame], **facts: object) -> None:
        """Write a stage's small tables, and mark it done."""
        objective = self.manifest["mission"]["mission"]["objective"]
        parts = {}
        for table, frame in tables.items():
            name = part_name(table, PART_NUMBERS[stage])
            data = encode_frame(frame, "" if table == "windows" else objective)
            self.folder.write(name, data)
            parts[name] = digest(data)
        self.manifest["stages"][stage] |= {"state": DONE, **facts, "parts": parts}
        save_manifest(self.folder, self.manifest)
        self.folder.remove(provisional_of(stage))

    def write(self, name: str, data: bytes) -> None:
        """Write a file beside the tables, as the run's own."""
        check_free(name)
        if name not in self.manifest["files"]:
            if self.folder.exists(name):
                raise SurveyError(f"{self.folder.shown(name)} was not written by this run; move it away")
            self.manifest["files"].append(name)
            save_manifest(self.folder, self.manifest)
        self.folder.write(name, data)


def is_within(name: str) -> bool:
    return all(step not in ("", ".", "..") for step in name.split("/")) and not {"\\", ":"} & set(name)


def check_free(name: str) -> None:
    if not is_within(name) or name.split("/")[0] in (*TABLES, WORK, "run.json"):
        raise SurveyError(f"{name!r} is not a free name within the run's folder")


def warn_of_damage(folder: Folder, names: list[str]) -> None:
    others = f", as are {len(names) - 1} more" if len(names) > 1 else ""
    message = f"{folder.shown(names[0])} was missing or damaged, and is made again{others}"
    warnings.warn(message, SurveyWarning, stacklevel=2)


def _refuse_foreign_tables(folder: Folder) -> None:
    for table in TABLES:
        if folder.files(table):
            raise SurveyError(
                f"{folder.shown(table)} holds files that no run recorded; move them, or choose another folder"
            )

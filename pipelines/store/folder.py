"""Files under one local path or fsspec URL, written whole or not at all."""

import errno
import hashlib
import os
import posixpath
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import fsspec
from fsspec.implementations.local import LocalFileSystem

from survey.errors import SurveyError

WORK = ".work"  # all that is not a result: the lock, checkpoints and unfinished files
SCRATCH = f"{WORK}/scratch"
_OBJECT_STORES = {"s3", "gs", "gcs", "abfs", "memory"}  # where an upload appears whole by itself
_FULL = {errno.ENOSPC, errno.EDQUOT}

Location = str | os.PathLike[str]


def digest(data: bytes | memoryview) -> str:
    return hashlib.sha256(data).hexdigest()


@dataclass(frozen=True)
class Folder:
    """Names within it are relative, with forward slashes, and are never taken as patterns."""

    location: str
    fs: Any
    root: str

    @classmethod
    def at(cls, location: Location, storage_options: Mapping[str, Any] | None = None) -> "Folder":
        text = os.fspath(location)
        if "://" not in text:
            path = Path(text).expanduser()
            return cls(str(path), LocalFileSystem(), path.resolve().as_posix())
        try:
            fs, root = fsspec.core.url_to_fs(text, **{"use_listings_cache": False, **(storage_options or {})})
        except Exception as error:  # each file system has errors of its own
            raise SurveyError(f"cannot use {text}: {error}") from error
        return cls(text.rstrip("/"), fs, root.rstrip("/"))

    @property
    def is_local(self) -> bool:
        return isinstance(self.fs, LocalFileSystem)

    @property
    def protocols(self) -> set[str]:
        return {self.fs.protocol} if isinstance(self.fs.protocol, str) else set(self.fs.protocol)

    def path(self, name: str) -> str:
        """Where the file system finds `name`, from any working folder."""
        return f"{self.root}/{name}".rstrip("/")

    def shown(self, name: str) -> str:
        """Where the user finds `name`."""
        return f"{self.location}/{name}"

    @contextmanager
    def _explained(self, action: str, name: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # each file system has errors of its own
            cause, cure = getattr(error, "strerror", None) or error, "check the location and its permissions"
            if getattr(error, "errno", None) in _FULL:
                cure = "free some space, and the same command carries on from the finished work"
            place = self.location if name.startswith(WORK) else self.shown(name)
            raise SurveyError(f"cannot {action} {place}: {cause}; {cure}") from error

    def exists(self, name: str) -> bool:
        with self._explained("read", name):
            return bool(self.fs.exists(self.path(name)))

    def read(self, name: str) -> bytes | None:
        """A file's contents, or None if there is no such file."""
        with self._explained("read", name), suppress(FileNotFoundError, NotADirectoryError):
            return bytes(self.fs.cat_file(self.path(name)))
        return None

    def files(self, name: str) -> list[str]:
        """The names of all files below the folder `name`, in order."""
        with self._explained("list", name):
            paths = self.fs.find(self.path(name))
        return sorted(posixpath.relpath(path, self.root) for path in paths)

    def write(self, name: str, data: bytes | memoryview, *, durable: bool = False) -> None:
        """`durable` also waits for the disk, for a file that no checksum guards against a power cut."""
        with self._explained("write to", name):
            if self.protocols & _OBJECT_STORES:
                self.fs.pipe_file(self.path(name), bytes(data))
                return
            scratch = f"{SCRATCH}/{uuid.uuid4().hex}"
            try:
                self._write_through(self.path(scratch), self.path(name), data, durable)
            except BaseException:
                with suppress(SurveyError):
                    self.remove(scratch)
                raise

    def _write_through(self, scratch: str, path: str, data: bytes | memoryview, durable: bool) -> None:
        for made in (scratch, path):
            self.fs.makedirs(posixpath.dirname(made), exist_ok=True)
        with self.fs.open(scratch, "wb") as file:
            file.write(data)
            if durable and self.is_local:
                file.flush()
                os.fsync(file.fileno())
        (os.replace if self.is_local else self.fs.mv)(scratch, path)

    def remove(self, *names: str) -> None:
        for name in names:
            with self._explained("change", name), suppress(FileNotFoundError, NotADirectoryError):
                self.fs.rm_file(self.path(name))

    def prune(self, name: str) -> None:
        """Remove the folder `name` if it is empty."""
        if self.is_local:
            with suppress(OSError):
                Path(self.path(name)).rmdir()

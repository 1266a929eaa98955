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

from survey.errors import SurveyError

WORK = ".work"  # all that is not a result: the lock, checkpoints and unfinished files
SCRATCH = f"{WORK}/scratch"
_OBJECT_STORES = {"s3", "gs", "gcs", "abfs", "memory"}  # where an upload appears whole by itself
_SEAL_BYTES = 64  # a SHA-256 in hexadecimal
_FULL = {errno.ENOSPC, errno.EDQUOT}

Location = str | os.PathLike[str]


def digest(data: bytes | memoryview) -> str:
    return hashlib.sha256(data).hexdigest()


def _protocols(fs: Any) -> set[str]:
    return {fs.protocol} if isinstance(fs.protocol, str) else set(fs.protocol)


class Disk:
    """What a `Folder` asks of an fsspec file system, for local paths. Importing fsspec takes 0.07 s."""

    protocol = "file"
    exists = staticmethod(os.path.exists)
    makedirs = staticmethod(os.makedirs)
    rm_file = staticmethod(os.remove)
    mv = staticmethod(os.replace)
    open = staticmethod(open)

    def cat_file(self, path: str) -> bytes:
        return Path(path).read_bytes()

    def find(self, path: str) -> list[str]:
        below = (Path(folder, name).as_posix() for folder, _, names in os.walk(path) for name in names)
        return [path] if Path(path).is_file() else list(below)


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
            return cls(str(path), Disk(), path.resolve().as_posix())
        import fsspec

        try:
            fs, root = fsspec.core.url_to_fs(text, **{"use_listings_cache": False, **(storage_options or {})})
        except Exception as error:  # each file system has errors of its own
            raise SurveyError(f"cannot use {text}: {error}") from error
        return cls(text.rstrip("/"), Disk() if "file" in _protocols(fs) else fs, root.rstrip("/"))

    @property
    def is_local(self) -> bool:
        return isinstance(self.fs, Disk)

    @property
    def protocols(self) -> set[str]:
        return _protocols(self.fs)

    def as_filesystem(self) -> Any:
        """The folder as an fsspec file system of its own, for a reader that would take its path for a pattern."""
        from fsspec.implementations.dirfs import DirFileSystem
        from fsspec.implementations.local import LocalFileSystem

        return DirFileSystem(self.root, LocalFileSystem() if self.is_local else self.fs)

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

    def read_sealed(self, name: str) -> bytes | None:
        """What `write_sealed` wrote, or None if it is missing or damaged."""
        data = self.read(name) or b""
        seal, body = data[:_SEAL_BYTES], data[_SEAL_BYTES:]
        return body if seal == digest(body).encode() else None

    def write_sealed(self, name: str, body: bytes) -> None:
        self.write(name, digest(body).encode() + body)

    def files(self, name: str) -> list[str]:
        """The names of all files below the folder `name`, in order."""
        with self._explained("list", name):
            paths = self.fs.find(self.path(name))
        if self.protocols & _OBJECT_STORES:  # where consoles and other tools mark a folder by an empty object
            paths = [path for path in paths if not path.endswith("/") and path != self.path(name)]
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
        self.fs.mv(scratch, path)

    def remove(self, *names: str) -> None:
        for name in names:
            with self._explained("change", name), suppress(FileNotFoundError, NotADirectoryError):
                self.fs.rm_file(self.path(name))

    def prune(self, name: str) -> None:
        """Remove the folder `name` if it is empty."""
        if self.is_local:
            with suppress(OSError):
                Path(self.path(name)).rmdir()

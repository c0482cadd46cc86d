"""Files on disk, in a zip or uploaded, behind one interface, and the limits on their size."""

from __future__ import annotations

import io
import os
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path, PurePosixPath

from bandwidgets.errors import InputError

MAX_FILE = 100_000_000  # bytes
MAX_UNPACKED = 500_000_000  # bytes, for all that a zip or a workbook holds
MAX_MEMBERS = 10_000


@dataclass(frozen=True)
class Source:
    """One file. ``neighbours`` lists the files that may hold its wavelengths, header or label, nearest first."""

    name: str
    load: Callable[[], bytes]
    neighbours: Callable[[], list[Source]] = list
    path: Path | None = None

    @cached_property
    def data(self) -> bytes:
        data = self.load()
        check_size(len(data), self.name)
        if not data.strip():
            raise InputError("the file is empty; export the spectrum again.")
        return data

    @property
    def stem(self) -> str:
        """The name without its extension. An OPUS file's extension counts its scans, so it stays."""
        return self.name if self.suffix[1:].isdigit() else self.name[: len(self.name) - len(self.suffix)]

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    def companion(self, *names: str) -> Source | None:
        wanted = [name.lower() for name in names]
        return next((other for other in self.neighbours() if other.name.lower() in wanted), None)

    @contextmanager
    def on_disk(self) -> Iterator[Path]:
        """For the libraries that read only from a path."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "spectrum")
            path.write_bytes(self.data)
            yield path


def _limit(name: str) -> int:
    """A workspace has none, so that whatever was saved can be opened."""
    return sys.maxsize if name.lower().endswith(".json") else MAX_FILE


def check_size(size: int, name: str = "") -> None:
    if size > _limit(name):
        raise InputError(
            f"the file is {size / 1e6:.1f} MB, over the limit of {MAX_FILE / 1e6:.0f} MB; crop or split it."
        )


def from_path(path: str | os.PathLike[str]) -> Source:
    path = Path(path).expanduser()
    return Source(path.name, partial(_load, path), partial(_beside, path), path)


def from_uploads(files: Mapping[str, bytes]) -> list[Source]:
    sources: list[Source] = []
    sources += [Source(name, partial(bytes, data), lambda: sources) for name, data in files.items()]
    return sources


def in_folder(folder: Path) -> list[Source]:
    paths = [path for path in folder.rglob("*") if path.is_file() and not _hidden(path.relative_to(folder).as_posix())]
    return [from_path(path) for path in sorted(paths)]


def in_zip(source: Source) -> list[Source]:
    archive = checked_zip(source.data)
    members = sorted(
        (m for m in archive.infolist() if not (m.is_dir() or _hidden(m.filename))), key=lambda m: m.filename
    )
    found: dict[PurePosixPath, Source] = {}

    def load(member: zipfile.ZipInfo) -> bytes:
        check_size(member.file_size)
        if member.flag_bits & 1:
            raise InputError("the zip is locked with a password; unpack it first.")
        with archive.open(member) as stream:
            return stream.read(member.file_size)

    def near(path: PurePosixPath) -> list[Source]:
        return [other for folder in path.parents for place, other in found.items() if place.parent == folder]

    for member in members:
        path = PurePosixPath(member.filename.replace("\\", "/"))
        found[path] = Source(path.name, partial(load, member), partial(near, path))
    return list(found.values())


def checked_zip(data: bytes) -> zipfile.ZipFile:
    """A zip whose stated contents are within the limits. No more than the stated size is ever unpacked."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = archive.infolist()
    size = sum(member.file_size for member in members)
    if size > MAX_UNPACKED or len(members) > MAX_MEMBERS:
        raise InputError(
            f"it unpacks to {size / 1e6:,.0f} MB in {len(members):,} files, over the limit of "
            f"{MAX_UNPACKED / 1e6:.0f} MB and {MAX_MEMBERS:,} files; split it."
        )
    return archive


def _load(path: Path) -> bytes:
    try:
        check_size(size := path.stat().st_size, path.name)
        with path.open("rb") as stream:
            return stream.read(size + 1 if size else MAX_FILE + 1)  # a pipe or a device states no size
    except FileNotFoundError:
        raise InputError(f"there is no such file in {path.parent.resolve()}; check the path.") from None
    except OSError as fault:
        raise InputError(f"the file cannot be opened ({fault.strerror}); check the path and its permissions.") from None


def _beside(path: Path) -> list[Source]:
    """The files of the same folder and of the two above it."""
    found = []
    for folder in list(path.resolve().parents)[:3]:
        try:
            with os.scandir(folder) as entries:
                found += [from_path(name) for name in sorted(entry.path for entry in entries if entry.is_file())]
        except OSError:
            continue
    return found


def _hidden(path: str) -> bool:
    return any(part.startswith((".", "~$", "__MACOSX")) and part != ".." for part in PurePosixPath(path).parts)

"""Lists and opens the files under the paths that a user names."""

import os
import stat
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from nfval.jobs.ingest.files.archives import unpack
from nfval.store.files import storable


@dataclass(frozen=True)
class OpenedFile:
    """A file's bytes, or the reason why there are none."""

    path: str
    # The path in full, which tells an edited file from another of its name.
    location: str
    data: bytes = b""
    problem: str | None = None
    # The user named this file and no other, so passing over it would hide a mistake.
    is_alone: bool = False


@dataclass(frozen=True)
class FoundFile:
    path: Path
    # Its folder in full, with links followed.
    folder: str
    size_bytes: int = 0
    problem: str | None = None
    is_alone: bool = False


def find_files(paths: Sequence[str | os.PathLike[str]]) -> list[FoundFile]:
    found: list[FoundFile] = []
    for path in map(Path, paths):
        is_folder = os.path.isdir(path)  # noqa: PTH112 - Path.is_dir raises on a name too long
        if is_folder:
            found += _in_folder(path, set())
        else:
            found.append(_look_at(path, os.path.realpath(path.parent), len(paths) == 1))
    return list({file.path: file for file in found}.values())


def open_file(file: FoundFile) -> Iterator[OpenedFile]:
    """The file, or the members of an archive."""
    shown = storable(str(file.path))
    location = storable(file.folder + os.sep + file.path.name)
    if file.problem:
        yield OpenedFile(shown, location, problem=file.problem)
        return
    try:
        with file.path.open("rb") as stream:
            yield from sources_in(stream, file.size_bytes, shown, location, file.is_alone)
    except OSError as error:
        yield OpenedFile(shown, location, problem=_cannot_read(error))


def sources_in(
    stream: IO[bytes], size_bytes: int, shown: str, location: str, is_alone: bool
) -> Iterator[OpenedFile]:
    for inside, data in unpack(stream, size_bytes, Path(shown).name):
        names = shown + storable(inside), location + storable(inside)
        if isinstance(data, str):
            yield OpenedFile(*names, problem=data)
        else:
            yield OpenedFile(*names, data, is_alone=is_alone and not inside)


def _in_folder(folder: Path, seen: set[str]) -> list[FoundFile]:
    if (real := os.path.realpath(folder)) in seen:
        return []
    seen.add(real)
    found: list[FoundFile] = []
    try:
        with os.scandir(folder) as listing:
            children = sorted(listing, key=lambda child: child.name)
        for child in children:
            if not child.name.startswith(".") and child.name != "__MACOSX":
                path = folder / child.name
                # The listing tells a folder with no further look, but fails on a looping link.
                is_folder = path.is_dir() if child.is_symlink() else child.is_dir()
                found += _in_folder(path, seen) if is_folder else [_look_at(path, real)]
    except OSError as error:
        found.append(
            FoundFile(folder, os.path.realpath(folder.parent), problem=_cannot_read(error))
        )
    return found


def _look_at(path: Path, folder: str, is_alone: bool = False) -> FoundFile:
    try:
        status = path.stat()
    except OSError as error:
        return FoundFile(path, folder, problem=_cannot_read(error))
    problem = None if stat.S_ISREG(status.st_mode) else "not a regular file"
    return FoundFile(path, folder, status.st_size, problem, is_alone)


def _cannot_read(error: OSError) -> str:
    return f"cannot be read: {(error.strerror or str(error)).lower()}"

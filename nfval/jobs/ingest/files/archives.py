"""Reads the members of zip, tar, gz, bz2 and xz files into memory. Nothing is written to disk."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any

from nfval.errors import InputError
from nfval.formats.parsing import limits

_COMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b\x08": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
}
_DAMAGE = (
    OSError, EOFError, ValueError, RuntimeError, OverflowError,
    zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError,
)  # fmt: skip
_CHUNK_BYTES = 2**20

# A path inside the outermost file (empty for that file itself), then bytes or a reason.
Member = tuple[str, bytes | str]


class _TooMuch(Exception):
    """Ends the whole archive, not just one member."""


class _Budget:
    """Shared by all levels, so that nesting cannot multiply the expansion."""

    def __init__(self, size_bytes: int) -> None:
        self._bytes = limits.EXPANSION_ALLOWANCE_BYTES + limits.LARGEST_EXPANSION_RATIO * size_bytes
        self._members = limits.MOST_ARCHIVE_MEMBERS

    def check(self, size_bytes: int) -> None:
        if size_bytes > self._bytes:
            raise _TooMuch(
                f"it expands more than {limits.LARGEST_EXPANSION_RATIO}-fold, which no archive of "
                "records does; unpack it yourself if you trust it"
            )

    def spend(self, size_bytes: int) -> None:
        self.check(size_bytes)
        self._bytes -= size_bytes

    def count_member(self) -> None:
        self._members -= 1
        if self._members < 0:
            raise _TooMuch(f"it has more than {limits.MOST_ARCHIVE_MEMBERS:,} members")


class _Metered(io.RawIOBase):
    """A decompressed stream that is charged as it is read, whatever its headers claim."""

    def __init__(self, stream: IO[bytes], budget: _Budget) -> None:
        self._stream, self._budget = stream, budget

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._stream.read(min(len(buffer), _CHUNK_BYTES))
        self._budget.spend(len(data))
        buffer[: len(data)] = data
        return len(data)


def unpack(stream: IO[bytes], size_bytes: int, name: str) -> Iterator[Member]:
    """The file itself if it is no archive, else every file in it at any depth."""
    try:
        yield from _members(stream, size_bytes, "", name, 0, _Budget(size_bytes))
    except _TooMuch as error:
        yield "", str(error)


def _members(
    stream: IO[bytes], size_bytes: int, path: str, name: str, depth: int, budget: _Budget
) -> Iterator[Member]:
    head = stream.read(512)
    stream.seek(0)
    try:
        inside = _contents(stream, head, name, budget)
        if inside is None:
            _check_size(size_bytes)
            # Without a size, a buffered stream would copy all that it reads once more.
            yield path, stream.read(size_bytes) + stream.read()
            return
        if depth >= limits.DEEPEST_NESTING:
            raise InputError(f"archives are nested more than {limits.DEEPEST_NESTING} deep")
        for inner_name, data in inside:
            inner_path = f"{path}/{inner_name}"
            if isinstance(data, str):
                yield inner_path, data
            else:
                yield from _members(
                    io.BytesIO(data), len(data), inner_path, inner_name, depth + 1, budget
                )
    except _DAMAGE as error:
        yield path, _reason(error)


def _contents(
    stream: IO[bytes], head: bytes, name: str, budget: _Budget
) -> Iterator[Member] | None:
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        archive = zipfile.ZipFile(stream)
        if min((member.header_offset for member in archive.infolist()), default=0) > 0:
            # zipfile has found the index of a zip inside it, and would give that one alone.
            raise zipfile.BadZipFile("its index is missing")
        if "[Content_Types].xml" not in archive.namelist():
            return _zip_members(archive, budget)
        # A workbook is a zip too, but one file to its user.
        stream.seek(0)
    elif _is_tar(head):
        return _tar_members(stream, budget)
    for magic, opener in _COMPRESSORS.items():
        if head.startswith(magic):
            return _compressed_members(opener(stream), name, budget)
    return None


def _is_tar(head: bytes) -> bool:
    try:
        tarfile.TarInfo.frombuf(head[:512], "utf-8", "surrogateescape")
    except tarfile.TarError:
        return False
    return True


def _compressed_members(opened: IO[bytes], name: str, budget: _Budget) -> Iterator[Member]:
    stream = io.BufferedReader(_Metered(opened, budget))
    if _is_tar(stream.peek(512)):
        yield from _tar_members(stream, budget)
        # The checksum is at the very end.
        while stream.read(_CHUNK_BYTES):
            pass
    else:
        yield re.sub(r"\.(gz|bz2|xz)$", "", name.rsplit("/", 1)[-1], flags=re.I), _read(stream)


def _zip_members(archive: zipfile.ZipFile, budget: _Budget) -> Iterator[Member]:
    for member in sorted(archive.infolist(), key=lambda member: member.filename):
        budget.count_member()
        if member.is_dir() or not (name := _shown_name(member.filename)):
            continue
        budget.check(member.file_size)
        data: bytes | str
        try:
            if member.flag_bits & 1:
                raise InputError("it is encrypted; unpack it with its password first")
            _check_size(member.file_size)
            with archive.open(member) as opened:
                data = _read(io.BufferedReader(_Metered(opened, budget)))
        except _DAMAGE as error:
            data = _reason(error)
        yield name, data


def _tar_members(stream: IO[bytes], budget: _Budget) -> Iterator[Member]:
    with tarfile.open(fileobj=stream, mode="r|") as archive:
        for member in archive:
            budget.count_member()
            if not member.isfile() or not (name := _shown_name(member.name)):
                continue
            if member.issparse():
                budget.spend(member.size)
            _check_size(member.size)
            opened = archive.extractfile(member)
            yield name, _read(opened) if opened else b""


def _shown_name(name: str) -> str | None:
    """A label only. None for hidden files and the resource forks that macOS adds."""
    parts = [part for part in name.replace("\\", "/").split("/") if part not in ("", ".", "..")]
    is_hidden = any(part.startswith(".") or part == "__MACOSX" for part in parts)
    return None if is_hidden else "/".join(parts)


def _read(stream: IO[bytes]) -> bytes:
    held = io.BytesIO()
    while chunk := stream.read(_CHUNK_BYTES):
        _check_size(held.tell() + len(chunk))
        held.write(chunk)
    return held.getvalue()


def _check_size(size_bytes: int) -> None:
    if size_bytes > limits.LARGEST_FILE_BYTES:
        raise InputError(f"one file may hold {limits.LARGEST_FILE_BYTES // 2**20} MiB; split it")


def _reason(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    return f"the archive is damaged or cut short: {error or type(error).__name__}"

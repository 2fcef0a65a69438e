"""Keep each table of mode sums on disk, so that it is computed once."""

import hashlib
import json
import os
import zlib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import astuple
from pathlib import Path

import numpy as np
from filelock import FileLock

from nfval import resources
from nfval.errors import InputError
from nfval.models.simulated.normal_mode.plan import Plan
from nfval.models.simulated.normal_mode.table import Progress, tabulate

# Raise this when a change alters what a table holds.
_VERSION = 2
# Beyond this, the tables that were used longest ago are removed.
MOST_KEPT_BYTES = 16e9
_CHECKSUM_BYTES = 4


def cache_folder() -> Path:
    return resources.cache_folder("modes")


def table_path(plan: Plan) -> Path:
    key = f"{_VERSION} {plan.crust.model_dump_json()} {json.dumps(astuple(plan.reach))}"
    return cache_folder() / f"{hashlib.sha256(key.encode()).hexdigest()[:24]}.modes"


def open_table(plan: Plan, on_progress: Progress | None) -> list[list[np.ndarray]]:
    """The plan's blocks by band and element, mapped from a file that is made if need be."""
    path, size = table_path(plan), plan.cost.disk_bytes
    try:
        if not _is_whole(path, size):
            path.parent.mkdir(parents=True, exist_ok=True)
            with FileLock(path.with_suffix(".lock")):
                if not _is_whole(path, size):
                    _make_room(path.parent, size)
                    _write(path, tabulate(plan, on_progress))
        with suppress(OSError):
            os.utime(path)
        values = np.asarray(np.memmap(path, np.complex64, "r", shape=(size // 8,)))
    except OSError as error:
        raise InputError(
            f"cannot keep {size / 1e6:.0f} MB of modes in {path.parent} ({error.strerror}): "
            "set NFVAL_CACHE to another folder"
        ) from error
    blocks: list[list[np.ndarray]] = []
    for band in plan.bands:
        blocks.append([])
        for element in range(plan.kept):
            count = int(np.prod(band.shape(element)))
            blocks[-1].append(values[:count].reshape(band.shape(element)))
            values = values[count:]
    return blocks


def _is_whole(path: Path, size: int) -> bool:
    if not path.is_file() or path.stat().st_size != size + _CHECKSUM_BYTES:
        return False
    checksum = 0
    with path.open("rb") as file:
        for start in range(0, size, 1 << 22):
            checksum = zlib.crc32(file.read(min(1 << 22, size - start)), checksum)
        return file.read() == checksum.to_bytes(_CHECKSUM_BYTES, "little")


def _write(path: Path, blocks: Iterable[np.ndarray]) -> None:
    partial = path.with_suffix(".partial")
    try:
        checksum = 0
        with partial.open("wb") as file:
            for block in blocks:
                file.write(block.data)
                checksum = zlib.crc32(block.data, checksum)
            file.write(checksum.to_bytes(_CHECKSUM_BYTES, "little"))
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _make_room(folder: Path, size: int) -> None:
    # Another process may be removing or reading the same files.
    with suppress(OSError):
        for path in sorted(folder.glob("*.modes"), key=lambda path: -path.stat().st_mtime):
            size += path.stat().st_size
            if size > MOST_KEPT_BYTES:
                path.unlink()

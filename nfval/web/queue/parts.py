"""A job's files in the database, in parts small enough for a brief transaction."""

import io
from collections.abc import Iterable, Iterator
from typing import IO, Any

from sqlalchemy import Connection, func, select

from nfval.errors import NfvalError
from nfval.store import schema as db
from nfval.store.database import Store
from nfval.web.queue.rows import briefly_writing, get_job, now

PART_BYTES = 2**20
KEPT_DOWNLOADS = 20
_BYTES_PER_TRANSACTION = 8 * 2**20
_COLUMN = db.job_files.c


def store_files(store: Store, job_id: str, files: Iterable[tuple[str, IO[bytes]]]) -> None:
    held: list[dict[str, Any]] = []
    held_bytes = 0
    for position, (name, stream) in enumerate(files):
        part = 0
        # An empty file has one empty part.
        while (content := stream.read(PART_BYTES)) or not part:
            key = {"job_id": job_id, "position": position, "part": part}
            held.append(key | {"name": name, "content": content})
            part, held_bytes = part + 1, held_bytes + len(content)
            if held_bytes >= _BYTES_PER_TRANSACTION:
                _insert(store, job_id, held)
                held, held_bytes = [], 0
    if held:
        _insert(store, job_id, held)


def _insert(store: Store, job_id: str, parts: list[dict[str, Any]]) -> None:
    with briefly_writing(store) as connection:
        connection.execute(db.job_files.insert(), parts)
        # Until it is queued, a job's age is the time since its last part came.
        receiving = db.jobs.update().where(db.jobs.c.id == job_id, db.jobs.c.state == "queued")
        connection.execute(receiving.values(created_at=now()))


def stored_files(store: Store, job_id: str) -> list[tuple[int, str, int]]:
    """Each file's position, name and size in bytes."""
    query = (
        select(_COLUMN.position, _COLUMN.name, func.sum(func.length(_COLUMN.content)))
        .where(_COLUMN.job_id == job_id)
        .group_by(_COLUMN.position, _COLUMN.name)
        .order_by(_COLUMN.position)
    )
    with store.reading() as connection:
        return [(position, name, int(size)) for position, name, size in connection.execute(query)]


def open_stored(store: Store, job_id: str, position: int, size_bytes: int) -> IO[bytes]:
    return io.BufferedReader(_StoredFile(store, job_id, position, size_bytes))


class _StoredFile(io.RawIOBase):
    """Seekable, as a zip needs, with one part in memory and no copy on disk."""

    def __init__(self, store: Store, job_id: str, position: int, size_bytes: int) -> None:
        self._store, self._size_bytes = store, size_bytes
        self._query = select(_COLUMN.content).where(
            _COLUMN.job_id == job_id, _COLUMN.position == position
        )
        self._offset, self._part, self._content = 0, -1, b""

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        offset += (0, self._offset, self._size_bytes)[whence]
        if offset < 0:
            raise OSError("a position before the start of the file")
        self._offset = offset
        return offset

    def readinto(self, buffer: Any) -> int:
        if self._offset >= self._size_bytes:
            return 0
        part, start = divmod(self._offset, PART_BYTES)
        if part != self._part:
            with self._store.reading() as connection:
                content = connection.scalar(self._query.where(_COLUMN.part == part))
            if content is None:
                raise NfvalError("the job's file is no longer kept")
            self._part, self._content = part, bytes(content)
        data = self._content[start : start + len(buffer)]
        buffer[: len(data)] = data
        self._offset += len(data)
        return len(data)


def job_download(store: Store, job_id: str) -> tuple[str, Iterator[bytes]] | None:
    """The name and bytes of a finished report's zip, while it is kept."""
    job = get_job(store, job_id)
    if job is None or (job.kind, job.state) != ("report", "done"):
        return None
    for position, name, size_bytes in stored_files(store, job_id):
        return name, _chunks(open_stored(store, job_id, position, size_bytes))
    return None


def _chunks(stream: IO[bytes]) -> Iterator[bytes]:
    while chunk := stream.read(PART_BYTES):
        yield chunk


def drop_files(store: Store, job_id: str) -> None:
    with briefly_writing(store) as connection:
        connection.execute(db.job_files.delete().where(_COLUMN.job_id == job_id))


def prune_downloads(connection: Connection) -> None:
    older = (
        select(db.jobs.c.id)
        .where(db.jobs.c.kind == "report", db.jobs.c.state == "done")
        .order_by(db.jobs.c.finished_at.desc())
        .offset(KEPT_DOWNLOADS)
    )
    connection.execute(db.job_files.delete().where(_COLUMN.job_id.in_(older)))

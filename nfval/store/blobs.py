"""The original bytes of files, compressed, under their hash."""

import struct
from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, select

from nfval.store import schema as db

_PART_BYTES = 2**20
# PostgreSQL's binary COPY: a signature with no flags and no extension, and the mark of its end.
_COPY_START, _COPY_END = b"PGCOPY\n\xff\r\n\0" + bytes(8), b"\xff\xff"


class Blob(NamedTuple):
    sha256: str
    size_bytes: int
    deflated: bytes


def add_blobs(connection: Connection, blobs: Sequence[Blob]) -> None:
    """Those not stored yet. They go in parts, as a driver copies a whole value several times."""
    new = {blob.sha256: blob for blob in blobs}
    for sha256 in connection.scalars(select(db.blobs.c.sha256).where(db.blobs.c.sha256.in_(new))):
        del new[sha256]
    write = _copy_to_postgresql if connection.dialect.name == "postgresql" else _write_to_sqlite
    if new:
        write(connection.connection.driver_connection, list(new.values()))


def _write_to_sqlite(driver: Any, blobs: Sequence[Blob]) -> None:
    insert = "INSERT INTO blobs (sha256, size_bytes, deflated) VALUES (?, ?, {})"
    for blob in blobs:
        if len(blob.deflated) <= _PART_BYTES:
            driver.execute(insert.format("?"), blob)
            continue
        row = driver.execute(insert.format("zeroblob(?)"), (*blob[:2], len(blob.deflated)))
        with driver.blobopen("blobs", "deflated", row.lastrowid) as stored:
            stored.write(blob.deflated)


def _copy_to_postgresql(driver: Any, blobs: Sequence[Blob]) -> None:
    statement = "COPY blobs (sha256, size_bytes, deflated) FROM STDIN (FORMAT BINARY)"
    with driver.cursor() as cursor, cursor.copy(statement) as to:
        to.write(_COPY_START)
        for sha256, size_bytes, deflated in blobs:
            # The number of fields, then each field after its length.
            to.write(struct.pack("!hi", 3, len(sha256)) + sha256.encode())
            to.write(struct.pack("!iii", 4, size_bytes, len(deflated)))
            for start in range(0, len(deflated), _PART_BYTES):
                to.write(deflated[start : start + _PART_BYTES])
        to.write(_COPY_END)

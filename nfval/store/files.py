"""Stores a file with all that it states, and gives its bytes back."""

from __future__ import annotations

import zlib
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any, NamedTuple

from sqlalchemy import Connection, select

from nfval.formats.registry import readers_version
from nfval.store import schema as db
from nfval.store.blobs import Blob, add_blobs
from nfval.store.bulk import among, batches, insert_rows, insert_tuples, new_ids
from nfval.store.record_decisions import hand_on_decisions
from nfval.store.staleness import delete_records, mark_pending

_ENTRIES_PER_WRITE = 5000
# The format of a file that holds one decision of the user's.
CORRECTION = "correction"
# Starts the location of a file that came through the service.
UPLOAD_SCHEME = "upload:"
# Starts that of a file from `nfval fetch`, before its earthquake's ComCat id.
FETCH_SCHEME = "fetch:"
# Selects the files that were loaded with --event.
IS_ASSIGNED = db.files.c.read_options.startswith('{"event":')
FILE_PRECEDENCE = tuple(
    db.files.c["authority", "is_superseded", "revision", "format", "name", "sha256"]
)


def file_rank(row: Any) -> tuple[int, bool, int, str, str]:
    """Sorts rows that hold FILE_PRECEDENCE, best first. Databases collate text differently.

    How often a file was edited must not count, or the winner would depend on history.
    """
    lateness = row.revision if row.is_superseded or row.format == CORRECTION else 0
    return (-row.authority, row.is_superseded, -lateness, row.name, row.sha256)


class NewEntry(NamedTuple):
    """`event` and `station` index the file's reports."""

    event: int
    station: int
    identity: str | None
    facts: str
    published: bytes | None = None
    header: dict[str, Any] | None = None
    seed_id: str | None = None


@dataclass
class NewFile:
    path: str
    location: str
    sha256: str
    size_bytes: int
    deflated: bytes
    format: str
    authority: int
    read_options: str
    reader_version: int = 1
    published_keys: str = "[]"
    reported_events: list[str] = field(default_factory=list)
    reported_stations: list[str] = field(default_factory=list)
    entries: Iterable[NewEntry] = ()
    # (SEED id, facts)
    responses: list[tuple[str, str]] = field(default_factory=list)
    rejected_rows: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return PurePath(self.path).name


class Rejection(NamedTuple):
    path: str
    reason: str
    # For a later reader to try: its location, read options and deflated bytes.
    kept: tuple[str, str, bytes] | None = None


def add_files(connection: Connection, dataset_id: int | None, files: Sequence[NewFile]) -> None:
    """Each replaces any earlier reading of the same bytes under the same name."""
    tables = (
        db.files,
        db.reported_events,
        db.reported_stations,
        db.entries,
        db.responses,
        db.rejected_inputs,
    )
    ids = {table: new_ids(connection, table) for table in tables}
    rows: dict[Any, list[dict[str, Any]]] = {t: [] for t in (*tables, db.channel_headers)}

    def write_rows() -> None:
        for table, table_rows in rows.items():
            insert_rows(connection, table, table_rows)
            table_rows.clear()

    add_blobs(connection, [Blob(file.sha256, file.size_bytes, file.deflated) for file in files])
    revisions = _latest_revisions(connection, dataset_id, [file.location for file in files])
    for file in _replace_earlier_readings(connection, dataset_id, files, revisions):
        file_id = next(ids[db.files])
        rows[db.files].append(
            {
                "id": file_id,
                "dataset_id": dataset_id,
                "sha256": file.sha256,
                "path": file.path,
                "location": file.location,
                "name": file.name,
                "format": file.format,
                "authority": file.authority,
                "revision": revisions.get(file.location, -1) + 1,
                "read_options": file.read_options,
                "published_keys": file.published_keys,
                "reader_version": file.reader_version,
                "is_whole": True,
                "is_placed": False,
            }
        )
        event_ids = [next(ids[db.reported_events]) for _ in file.reported_events]
        station_ids = [next(ids[db.reported_stations]) for _ in file.reported_stations]
        for table, numbered in (
            (db.reported_events, zip(event_ids, file.reported_events, strict=True)),
            (db.reported_stations, zip(station_ids, file.reported_stations, strict=True)),
        ):
            rows[table] += [{"id": i, "file_id": file_id, "facts": facts} for i, facts in numbered]
        for position, entry in enumerate(file.entries):
            entry_id = next(ids[db.entries])
            rows[db.entries].append(
                {
                    "id": entry_id,
                    "file_id": file_id,
                    "position": position,
                    "event_statement_id": event_ids[entry.event],
                    "station_statement_id": station_ids[entry.station],
                    "identity": entry.identity,
                    "facts": entry.facts,
                    "published": entry.published,
                    "seed_id": entry.seed_id,
                }
            )
            if entry.header is not None:
                rows[db.channel_headers].append({"entry_id": entry_id, **entry.header})
            if len(rows[db.entries]) >= _ENTRIES_PER_WRITE:
                write_rows()
        rows[db.responses] += [
            {"id": next(ids[db.responses]), "file_id": file_id, "seed_id": seed_id, "facts": facts}
            for seed_id, facts in file.responses
        ]
        rows[db.rejected_inputs] += [
            {
                "id": next(ids[db.rejected_inputs]),
                "dataset_id": dataset_id,
                "file_id": file_id,
                "path": file.path,
                "reason": storable(reason),
            }
            for reason in file.rejected_rows
        ]
    write_rows()


def storable(text: str) -> str:
    """PostgreSQL takes no NUL, and neither database takes the stray bytes of a file's name."""
    return text.replace("\0", "").encode("utf-8", "backslashreplace").decode()


def forget_rejections(
    connection: Connection, dataset_id: int, paths: Sequence[str], locations: Sequence[str]
) -> None:
    """By location too, or an old version of a file could be tried again and outrank the new."""
    rejected, kept = db.rejected_inputs.c, db.rejected_files.c
    of_dataset = db.rejected_inputs.delete().where(rejected.dataset_id == dataset_id)
    for batch in batches(paths, 500):
        connection.execute(of_dataset.where(rejected.path.in_(batch)))
    for batch in batches(locations, 500):
        there = select(kept.rejection_id).where(kept.location.in_(batch))
        connection.execute(of_dataset.where(rejected.id.in_(there)))


def forget_cut_copies(connection: Connection, dataset_id: int, files: Sequence[NewFile]) -> None:
    """A download that broke off is mended by the whole file, wherever that was saved."""
    by_name = {file.name: file for file in files}
    rejected, kept = db.rejected_inputs.c, db.rejected_files.c
    whole_files = select(rejected.id, rejected.path).join_from(
        db.rejected_inputs, db.rejected_files
    )
    for id_, path in connection.execute(whole_files.where(rejected.dataset_id == dataset_id)).all():
        if file := by_name.get(PurePath(path).name):
            cut = connection.scalars(select(kept.deflated).where(kept.rejection_id == id_)).one()
            if zlib.decompress(file.deflated).startswith(zlib.decompress(cut)):
                connection.execute(db.rejected_inputs.delete().where(rejected.id == id_))


def add_rejections(connection: Connection, dataset_id: int, files: Iterable[Rejection]) -> None:
    numbered = list(zip(files, new_ids(connection, db.rejected_inputs), strict=False))
    version = readers_version()
    rows = [(id_, dataset_id, None, f.path, storable(f.reason), version) for f, id_ in numbered]
    insert_tuples(connection, db.rejected_inputs, db.rejected_inputs.c.keys(), rows)
    kept = [(id_, *file.kept) for file, id_ in numbered if file.kept]
    insert_tuples(connection, db.rejected_files, db.rejected_files.c.keys(), kept)


def deflated_bytes(connection: Connection, sha256: str) -> bytes:
    query = select(db.blobs.c.deflated).where(db.blobs.c.sha256 == sha256)
    return bytes(connection.execute(query).scalar_one())


def original_bytes(connection: Connection, sha256: str) -> bytes:
    return zlib.decompress(deflated_bytes(connection, sha256))


def delete_files(connection: Connection, file_ids: Sequence[int]) -> None:
    """Also deletes the records that rest on them; what remains of those is built again."""
    of_files = among(db.entries.c.file_id, file_ids)
    hand_on_decisions(connection, of_files)
    delete_records(connection, db.records.c.id.in_(select(db.entries.c.record_id).where(of_files)))
    corrected = select(db.entries.c.event_id).join(db.entry_corrections)
    corrected = corrected.where(among(db.entry_corrections.c.file_id, file_ids))
    mark_pending(connection, set(connection.scalars(corrected)) - {None})
    connection.execute(db.files.delete().where(among(db.files.c.id, file_ids)))
    unplace_files(connection)


def delete_unused_blobs(connection: Connection) -> None:
    connection.execute(db.blobs.delete().where(db.blobs.c.sha256.not_in(select(db.files.c.sha256))))


def delete_unused_stations(connection: Connection, file_ids: Collection[int]) -> None:
    """What these files report of stations at which they no longer have a channel or a row."""
    table = db.reported_stations
    used = select(db.entries.c.id).where(db.entries.c.station_statement_id == table.c.id)
    connection.execute(table.delete().where(among(table.c.file_id, file_ids), ~used.exists()))


def unplace_files(connection: Connection) -> None:
    """Have every report weighed again, since one that was deleted leaves no trace."""
    connection.execute(db.files.update().where(db.files.c.is_placed).values(is_placed=False))


def _replace_earlier_readings(
    connection: Connection,
    dataset_id: int | None,
    files: Sequence[NewFile],
    revisions: dict[str, int],
) -> list[NewFile]:
    """Returns the files still to add. One whose edit was undone only regains its rank."""
    new = {(file.sha256, file.name): file for file in files}
    # By hash alone, or SQLite would go through all the files of the dataset.
    query = select(db.files).where(db.files.c.sha256.in_([sha for sha, _ in new]))
    for row in [row for row in connection.execute(query) if row.dataset_id == dataset_id]:
        file = new.get((row.sha256, row.name))
        if file and row.is_whole and row.read_options == file.read_options:
            del new[row.sha256, row.name]
            update = db.files.update().where(db.files.c.id == row.id)
            revision = revisions.get(file.location, -1) + 1
            connection.execute(
                update.values(
                    path=file.path, location=file.location, revision=revision, is_placed=False
                )
            )
            events = select(db.entries.c.event_id).where(db.entries.c.file_id == row.id).distinct()
            mark_pending(connection, set(connection.scalars(events)) - {None})
        elif file:
            delete_files(connection, [row.id])
    return list(new.values())


def _latest_revisions(
    connection: Connection, dataset_id: int | None, locations: Sequence[str]
) -> dict[str, int]:
    file = db.files.c
    query = select(file.dataset_id, file.location, file.revision).where(
        file.location.in_(locations)
    )
    rows = connection.execute(query.order_by(file.revision))
    return {row.location: row.revision for row in rows if row.dataset_id == dataset_id}

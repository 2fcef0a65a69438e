"""Lets an edited file take the place of its earlier versions, row by row.

A row or channel that is found again replaces its earlier self. The rest have vanished from the
file: they stay, in what is left of the earlier version, until the user has them dropped.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any

from sqlalchemy import Connection, select

from nfval.jobs.ingest.association.keys import bequeath, carry_over
from nfval.jobs.ingest.files.row_pairs import RowPairs
from nfval.jobs.ingest.files.stored import StoredReading, carry_entries
from nfval.store import schema as db
from nfval.store import staleness
from nfval.store.bulk import among, batches, update_rows
from nfval.store.files import CORRECTION, UPLOAD_SCHEME, delete_files, delete_unused_blobs
from nfval.store.record_decisions import copy_decisions
from nfval.store.subjects import EVENTS

_FILE = db.files.c


def supersede_editions(connection: Connection) -> None:
    for latest, *earlier in _editions(connection):
        if latest.is_placed and all(file.is_placed for file in earlier):
            continue
        update_rows(connection, db.files, [{"id": latest.id, "is_superseded": False}])
        # A row that has vanished may itself have been edited before.
        left = [latest]
        for file in earlier:
            if all(_supersede(connection, file, later) for later in left):
                left.append(file)
        delete_unused_blobs(connection)


def drop_vanished(connection: Connection, file_ids: Collection[int]) -> None:
    """Delete what is left of these files' earlier versions.

    Not where a row was rejected, as that may be the one which seems to have gone.
    """
    supersede_editions(connection)
    file_ids = set(file_ids) - set(connection.scalars(select(db.rejected_inputs.c.file_id)))
    earlier = [
        f.id for latest, *rest in _editions(connection) if latest.id in file_ids for f in rest
    ]
    if earlier:
        delete_files(connection, earlier)
        delete_unused_blobs(connection)


def _editions(connection: Connection) -> Iterator[list[Any]]:
    """The versions of each file that has several, the latest first."""
    edited = select(_FILE.location, _FILE.path).where(
        _FILE.revision > 0, _FILE.format != CORRECTION
    )
    if not connection.execute(edited.limit(1)).first():
        return
    names = edited.subquery()
    is_namesake = _FILE.location.in_(select(names.c.location)) | _FILE.path.in_(
        select(names.c.path)
    )
    columns = _FILE["id", "dataset_id", "location", "path", "is_placed", "is_superseded"]
    versions = defaultdict(list)
    for file in connection.execute(
        select(*columns).where(is_namesake).order_by(_FILE.revision.desc(), _FILE.id.desc())
    ):
        # Each upload is a folder of its own.
        is_upload = file.location.startswith(UPLOAD_SCHEME)
        versions[file.dataset_id, is_upload, file.path if is_upload else file.location].append(file)
    yield from (files for files in versions.values() if len(files) > 1)


def _supersede(connection: Connection, file: Any, latest: Any) -> bool:
    """Whether anything is left of the file."""
    old, new = StoredReading(connection, file.id), StoredReading(connection, latest.id)
    found = RowPairs(old, new, file.location == latest.location)
    entries = found.entries
    carry_entries(connection, entries)
    _delete(connection, db.entries, [was.id for was, _ in entries])
    staleness.mark_pending(connection, {entry.event_id for entry in old.entries} - {None})
    if not file.is_superseded:
        events, rows = found.mended_times()
        bequeath(connection, EVENTS, events)
        copy_decisions(connection, [(was.id, now.id) for was, now in rows])

    replaced = {was.id for was, _ in entries}
    vanished = [entry for entry in old.entries if entry.id not in replaced]
    is_left = bool(vanished)
    for subject, pairs in found.reports.items():
        carry_over(connection, subject, pairs)
        needed = {getattr(entry, subject.report_id) for entry in vanished}
        # A row that vanished is of its earthquake and station as they are now described.
        kept = [{"id": was.id, "facts": now.facts} for was, now in pairs if was.id in needed]
        update_rows(connection, subject.reports, kept)
        idle = {getattr(entry, subject.report_id) for entry in old.entries}
        doomed = (idle | {was.id for was, _ in pairs}) - needed
        _delete(connection, subject.reports, doomed)
        is_left |= len(doomed) < len(old.reports[subject])
    connection.execute(db.rejected_inputs.delete().where(db.rejected_inputs.c.file_id == file.id))
    if is_left or _epochs(old) - _epochs(new):
        state = {"is_superseded": True, "is_whole": False, "is_placed": False}
        update_rows(connection, db.files, [{"id": file.id} | state])
        return True
    _delete(connection, db.files, [file.id])
    return False


def _epochs(reading: StoredReading) -> set[tuple[str, str | None]]:
    """Those of its responses, which records of other times may need."""
    return {
        (facts["seed_id"], facts.get("start_time")) for facts in map(json.loads, reading.responses)
    }


def _delete(connection: Connection, table: Any, ids: Collection[int]) -> None:
    for batch in batches(ids, 5000):
        connection.execute(table.delete().where(among(table.c.id, batch)))

"""Waveforms that crashed their worker. The cause may be the machine's, so they get another try."""

from collections.abc import Collection

from sqlalchemy import Connection, select

from nfval.jobs.ingest.records.pending import PendingRecord
from nfval.store import schema as db
from nfval.store.bulk import among
from nfval.store.staleness import mark_pending

CRASHED = "measuring it crashed the worker process; ingest its files again to retry"
# In place of a digest, so that it differs from any real one.
_TO_RETRY = "retry"


def retry_crashed(connection: Connection, dataset_id: int, hashes: Collection[str]) -> None:
    """Have the records of these files measured again, if measuring them crashed."""
    record = db.records.c
    crashed = select(db.record_findings.c.record_id).where(db.record_findings.c.message == CRASHED)
    query = (
        select(record.id, record.event_id, db.files.c.sha256)
        .join_from(db.records, db.entries)
        .join(db.files, db.files.c.id == db.entries.c.file_id)
        .where(record.dataset_id == dataset_id, record.id.in_(crashed))
    )
    if rows := [row for row in connection.execute(query) if row.sha256 in hashes]:
        update = db.records.update().where(among(record.id, {row.id for row in rows}))
        connection.execute(update.values(waveform_digest=_TO_RETRY))
        mark_pending(connection, {row.event_id for row in rows})


def is_retried(record: PendingRecord) -> bool:
    return record.old is not None and record.old["waveform_digest"] == _TO_RETRY

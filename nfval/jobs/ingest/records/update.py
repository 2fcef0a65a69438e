"""Brings earthquakes, stations and records up to date with the stored files.

Each step leaves a mark in the database until it is done, so the next job finishes a broken run.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from sqlalchemy import Connection, func, select

from nfval.jobs.ingest.association.entries import associate_entries
from nfval.jobs.ingest.association.events import associate_events
from nfval.jobs.ingest.association.responses import attach_responses
from nfval.jobs.ingest.association.stations import associate_stations
from nfval.jobs.ingest.files.editions import supersede_editions
from nfval.jobs.ingest.records.crashes import CRASHED, is_retried
from nfval.jobs.ingest.records.motions import ProcessingSpec, measure_record, unusable
from nfval.jobs.ingest.records.pending import PendingAtStation, pending_records
from nfval.jobs.ingest.records.saving import save_duplicates, save_records
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.store import schema as db
from nfval.store.bulk import among, batches_by_weight
from nfval.store.database import Store
from nfval.store.files import unplace_files
from nfval.store.planner import refresh_planner

_ENTRIES_PER_BATCH = 4000
_WAVEFORMS_PER_COMMIT = 50
_WAVEFORMS_WORTH_WORKERS = 60


def reassociate(connection: Connection) -> None:
    """Weigh all reports anew, as is needed once some are deleted."""
    unplace_files(connection)
    _associate(connection)


def _associate(connection: Connection) -> None:
    supersede_editions(connection)
    associate_events(connection)
    associate_stations(connection)
    attach_responses(connection)
    associate_entries(connection)
    connection.execute(db.files.update().where(~db.files.c.is_placed).values(is_placed=True))


def update_records(store: Store, workers: Workers, progress: Progress) -> Counter[str]:
    """Returns how many records were added and updated."""
    with store.writing() as connection:
        if connection.scalar(select(db.files.c.id).where(~db.files.c.is_placed).limit(1)):
            _associate(connection)
        pending: dict[int, int] = dict(
            connection.execute(
                select(db.events.c.id, func.count(db.entries.c.id))
                .outerjoin_from(db.events, db.entries)
                .where(db.events.c.is_pending)
                .group_by(db.events.c.id)
                .order_by(db.events.c.id)
            ).all()
        )
    counts: Counter[str] = Counter()
    if pending:
        progress.stage("Measuring", sum(pending.values()))
    for event_ids in batches_by_weight(pending, _ENTRIES_PER_BATCH):
        refresh_planner(store)
        with store.reading() as connection:
            by_station = pending_records(connection, event_ids)
        for ready in _measured(store, by_station, workers, progress):
            with store.writing() as connection:
                counts += save_records(connection, ready)
        with store.writing() as connection:
            save_duplicates(connection, by_station)
            done = db.events.update().where(among(db.events.c.id, event_ids))
            connection.execute(done.values(is_pending=False))
    return counts


def _measured(
    store: Store, by_station: Sequence[PendingAtStation], workers: Workers, progress: Progress
) -> Iterator[list[PendingAtStation]]:
    specs = [d.spec for g in by_station for d in g.records if d.needs_measuring and d.spec]

    def with_bytes(spec: ProcessingSpec) -> ProcessingSpec:
        with store.reading() as connection:
            return spec.with_bytes(connection)

    results = workers.map(
        measure_record,
        map(with_bytes, specs),
        heavy=len(specs) >= _WAVEFORMS_WORTH_WORKERS
        or any(is_retried(record) for station in by_station for record in station.records),
        on_crash=lambda _: unusable(CRASHED),
    )
    ready, waveforms = [], 0
    for station in by_station:
        for record in station.records:
            if record.needs_measuring:
                record.measured = next(results)
                waveforms += 1
        progress.advance(sum(len(record.group.entries) for record in station.records))
        ready.append(station)
        if waveforms >= _WAVEFORMS_PER_COMMIT:
            yield ready
            ready, waveforms = [], 0
    if ready:
        yield ready

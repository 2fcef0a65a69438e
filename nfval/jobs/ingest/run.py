"""Loads records, tables and ruptures."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence

from sqlalchemy import Connection, func, select

from nfval.errors import UsageError
from nfval.formats.tables.shipped import SHIPPED
from nfval.jobs.ingest import IngestSummary
from nfval.jobs.ingest.association.event_keys import UNIDENTIFIED
from nfval.jobs.ingest.files.options import ReadOptions
from nfval.jobs.ingest.files.origin import LocalFiles, Origin
from nfval.jobs.ingest.files.walk import OpenedFile
from nfval.jobs.ingest.gc_pause import collecting_seldom
from nfval.jobs.ingest.records.crashes import retry_crashed
from nfval.jobs.ingest.records.update import update_records
from nfval.jobs.ingest.upgrade import CURRENT_SETTINGS, EARTHQUAKES, catch_up, shipped_file
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.store import schema as db
from nfval.store.database import Store
from nfval.store.datasets import (
    DEFAULT_DATASET,
    DatasetSettings,
    SettingChanges,
    check_dataset_name,
    ensure_dataset,
)
from nfval.store.lookup import events_named, find_events
from nfval.store.planner import refresh_planner

# Built-in tables that are a dataset of their own, under their own name.
_OWN_DATASETS = ("joyner-boore-1981",)
_BYTES_WORTH_WORKERS = 20 * 2**20


@collecting_seldom()
def ingest(
    store: Store,
    paths: Sequence[str | os.PathLike[str]] = (),
    *,
    builtin: str | None = None,
    dataset: str | None = None,
    options: ReadOptions | None = None,
    settings: SettingChanges | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    origin: Origin | None = None,
) -> IngestSummary:
    """An `origin`, such as an upload, stands in for `paths`."""
    progress, options = progress or Progress(), options or ReadOptions()
    if builtin is not None and builtin not in SHIPPED:
        raise UsageError(
            f"no built-in table is called '{builtin}' (there are: {', '.join(SHIPPED)})"
        )
    if builtin in _OWN_DATASETS and paths and dataset is None:
        raise UsageError(f"{builtin} is a dataset of its own; load your files in another command")
    if dataset is None:
        dataset = builtin if builtin in _OWN_DATASETS else DEFAULT_DATASET
    check_dataset_name(dataset)
    DatasetSettings().changed(settings or {})
    origin = origin or LocalFiles(store, paths)

    with Workers(jobs, scheduler, progress) as workers, store.writer(progress.waiting):
        earlier = Counter[str]() if origin.is_begun else catch_up(store, workers, progress)
        with store.writing() as connection:
            earlier_conflicts = _count_conflicts(connection)
            dataset_id = ensure_dataset(
                connection, dataset, {**(settings or {}), **CURRENT_SETTINGS}
            )
            if options.event and events_named(connection, options.event):
                (key,) = find_events(connection, [options.event]).values()
                options = options.model_copy(update={"event": key})
        loader = origin.loader(dataset_id, options)
        if builtin not in (None, EARTHQUAKES):
            loader.load([shipped_file(builtin)], Workers(1))
        progress.stage("Reading", len(origin.sizes_bytes))
        is_heavy = sum(origin.sizes_bytes) > _BYTES_WORTH_WORKERS
        loader.load(_opened(origin, progress), workers, heavy=is_heavy)
        with store.writing() as connection:
            retry_crashed(connection, dataset_id, {sha256 for _, sha256 in loader.outcomes.seen})
        records = earlier + update_records(store, workers, progress)
        refresh_planner(store, is_last=True)
        outcomes = loader.outcomes
        with store.reading() as connection:
            loaded = {*outcomes.added, *outcomes.unchanged}
            seen = {file for file in outcomes.seen if file[0] in loaded}
            unplaced = _unplaced(connection, dataset_id, seen)
            unidentified = _unidentified(connection, seen)
            of_dataset = select(db.records.c.quality, func.count()).where(
                db.records.c.dataset_id == dataset_id
            )
            qualities = Counter(
                dict(connection.execute(of_dataset.group_by(db.records.c.quality)).all())
            )
            conflicts = max(0, _count_conflicts(connection) - earlier_conflicts)
    return IngestSummary(
        outcomes.added,
        outcomes.unchanged,
        outcomes.skipped,
        sorted(outcomes.rejected + unplaced, key=lambda rejection: rejection[0]),
        records["added"],
        records["updated"],
        outcomes.notes + unidentified,
        qualities["fail"],
        qualities["warn"],
        conflicts,
    )


def _opened(origin: Origin, progress: Progress) -> Iterator[OpenedFile]:
    for index in range(len(origin.sizes_bytes)):
        yield from origin.sources(index)
        progress.advance()


def _count_conflicts(connection: Connection) -> int:
    return sum(
        connection.execute(select(func.count()).where(table.c.precedence > 0)).scalar_one()
        for table in (db.event_facts, db.station_facts)
    )


def _unplaced(
    connection: Connection, dataset_id: int, seen: set[tuple[str, str]]
) -> list[tuple[str, str]]:
    query = (
        select(db.files.c.path, db.files.c.sha256, db.entries.c.problem)
        .join_from(db.entries, db.files)
        .where(db.entries.c.event_id.is_(None), db.files.c.dataset_id == dataset_id)
    )
    rows = connection.execute(query.distinct())
    return sorted((path, problem) for path, sha256, problem in rows if (path, sha256) in seen)


def _unidentified(connection: Connection, seen: set[tuple[str, str]]) -> list[tuple[str, str]]:
    query = (
        select(db.files.c.path, db.files.c.sha256, db.events.c.key)
        .join_from(db.reported_events, db.events)
        .join(db.files, db.files.c.id == db.reported_events.c.file_id)
        .where(db.events.c.key.startswith(UNIDENTIFIED))
    )
    advice = "load that earthquake's file, or load this again with --event KEY"
    return [
        (path, f"it fits no known earthquake and is kept under {key}; {advice}")
        for path, sha256, key in sorted(connection.execute(query.distinct()))
        if (path, sha256) in seen
    ]

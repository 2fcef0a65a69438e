"""Loads records, tables and ruptures."""

import os
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from pathlib import PurePath

from sqlalchemy import Connection, func, select

from nfval.errors import UsageError
from nfval.formats.tables.shipped import SHIPPED
from nfval.jobs.ingest import IngestSummary
from nfval.jobs.ingest.association.keys import UNIDENTIFIED
from nfval.jobs.ingest.files.editions import drop_vanished
from nfval.jobs.ingest.files.options import ReadOptions
from nfval.jobs.ingest.files.origin import LocalFiles, Origin
from nfval.jobs.ingest.files.walk import OpenedFile
from nfval.jobs.ingest.gc_pause import collecting_seldom
from nfval.jobs.ingest.records.crashes import retry_crashed
from nfval.jobs.ingest.records.update import update_records
from nfval.jobs.ingest.status import StatusItem
from nfval.jobs.ingest.status.run import items_of
from nfval.jobs.ingest.status.scope import Scope
from nfval.jobs.ingest.upgrade import CURRENT_SETTINGS, EARTHQUAKES, catch_up, shipped_file
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.store import schema as db
from nfval.store.bulk import among
from nfval.store.database import Store
from nfval.store.datasets import (
    DEFAULT_DATASET,
    DatasetSettings,
    SettingChanges,
    check_dataset_name,
    ensure_dataset,
)
from nfval.store.lookup import events_named, find_subject
from nfval.store.planner import refresh_planner
from nfval.store.subjects import EVENTS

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
    replace: bool = False,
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
                _, key = find_subject(connection, EVENTS, options.event)
                options = options.model_copy(update={"event": key})
        loader = origin.loader(dataset_id, options)
        if builtin not in (None, EARTHQUAKES):
            loader.load([shipped_file(builtin)], Workers(1))
        progress.stage("Reading", len(origin.sizes_bytes))
        is_heavy = sum(origin.sizes_bytes) > _BYTES_WORTH_WORKERS
        loader.load(_opened(origin, progress), workers, heavy=is_heavy)
        outcomes = loader.outcomes
        loaded = {*outcomes.added, *outcomes.unchanged}
        seen = {file for file in outcomes.seen if file[0] in loaded}
        with store.writing() as connection:
            retry_crashed(connection, dataset_id, {sha256 for _, sha256 in outcomes.seen})
            files = _stored_files(connection, dataset_id, seen)
            if replace:
                drop_vanished(connection, files)
        records = earlier + update_records(store, workers, progress)
        refresh_planner(store, is_last=True)
        with store.reading() as connection:
            unplaced = _unplaced(connection, dataset_id, seen)
            items = items_of(_scope_of(connection, files, bool(outcomes.added or replace)))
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
        outcomes.notes + _notes(items, files),
        qualities["fail"],
        qualities["warn"],
        conflicts,
        items,
    )


def _opened(origin: Origin, progress: Progress) -> Iterator[OpenedFile]:
    for index in range(len(origin.sizes_bytes)):
        yield from origin.sources(index)
        progress.advance()


def _count_conflicts(connection: Connection) -> int:
    """Those that bear on records."""
    record, events, stations = db.records.c, db.event_facts.c, db.station_facts.c
    queries = (
        select(func.count()).where(
            events.precedence > 0, events.event_id.in_(select(record.event_id))
        ),
        select(func.count()).where(
            stations.precedence > 0, stations.station_id.in_(select(record.station_id))
        ),
        select(func.count()).select_from(db.record_conflicts),
    )
    return sum(connection.execute(query).scalar_one() for query in queries)


def _stored_files(
    connection: Connection, dataset_id: int, seen: set[tuple[str, str]]
) -> dict[int, tuple[str, str]]:
    """By id, the path under which this load found each, and its stored path."""
    paths = {(sha256, PurePath(path).name): path for path, sha256 in seen}
    query = select(*db.files.c["id", "sha256", "name", "path"]).filter_by(dataset_id=dataset_id)
    return {
        id_: (paths[sha256, name], path)
        for id_, sha256, name, path in connection.execute(query)
        if (sha256, name) in paths
    }


def _scope_of(connection: Connection, file_ids: Collection[int], is_new: bool) -> Scope:
    """The earthquakes that these files tell of. A list of stations tells of all recorded there."""
    events, stations, file = db.reported_events.c, db.reported_stations.c, db.files.c
    told = select(events.event_id).where(among(events.file_id, file_ids))
    listed = select(stations.station_id).where(
        among(stations.file_id, file_ids),
        ~select(db.entries.c.id).where(db.entries.c.file_id == stations.file_id).exists(),
    )
    recorded = select(db.records.c.event_id).where(db.records.c.station_id.in_(listed))
    # A load that changes nothing must cost nothing, so it tells only of files that found no place.
    unplaced = select(db.events.c.id).where(db.events.c.key.startswith(UNIDENTIFIED))
    query = told.union(recorded) if is_new else told.where(events.event_id.in_(unplaced))
    locations = set(connection.scalars(select(file.location).where(among(file.id, file_ids))))
    return Scope(connection, set(connection.scalars(query)) - {None}, locations)


def _notes(items: Sequence[StatusItem], files: dict[int, tuple[str, str]]) -> list[tuple[str, str]]:
    """A doubt about a file is also a note on it."""
    found = {stored: path for path, stored in files.values()}
    notes, codes = [], defaultdict(list)
    for item in items:
        if item.subject_type == "station" and item.files:
            codes[item.files[0]].append(item)
            continue
        subject = "" if item.subject_type == "file" else f"{item.subject}: "
        note = f"{subject}{item.detail}. To change that: {item.command}"
        notes += [(found[path], note) for path in item.files if path in found]
    by_name = {PurePath(path).name: path for path in found.values()}
    for name, (first, *others) in codes.items():
        more = f"; so are {len(others):,} more" if others else ""
        notes.append((by_name.get(name, name), first.detail.rpartition(": ")[2] + more))
    return notes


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

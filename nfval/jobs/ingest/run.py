"""Loads records, tables and ruptures."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence

from nfval.errors import UsageError
from nfval.formats.tables.shipped import SHIPPED
from nfval.jobs.ingest import IngestSummary
from nfval.jobs.ingest.files.editions import drop_vanished
from nfval.jobs.ingest.files.options import ReadOptions
from nfval.jobs.ingest.files.origin import LocalFiles, Origin
from nfval.jobs.ingest.files.walk import OpenedFile
from nfval.jobs.ingest.gc_pause import collecting_seldom
from nfval.jobs.ingest.records.crashes import retry_crashed
from nfval.jobs.ingest.records.update import update_records
from nfval.jobs.ingest.summing_up import count_conflicts, stored_files, sum_up
from nfval.jobs.ingest.upgrade import CURRENT_SETTINGS, EARTHQUAKES, catch_up, shipped_file
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.store.database import Store
from nfval.store.datasets import (
    DEFAULT_DATASET,
    DatasetSettings,
    SettingChanges,
    check_dataset_name,
    ensure_dataset,
)
from nfval.store.lookup import events_named, find_subject
from nfval.store.names import slug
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
            earlier_conflicts = count_conflicts(connection)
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
        with store.writing() as connection:
            retry_crashed(connection, dataset_id, {sha256 for _, sha256 in outcomes.seen})
            if replace:
                drop_vanished(connection, stored_files(connection, dataset_id, outcomes))
        records = earlier + update_records(store, workers, progress)
        refresh_planner(store, is_last=True)
        with store.reading() as connection:
            if options.event and outcomes.added:
                shown = events_named(connection, options.event).values()
                for key in set(shown) - {options.event, slug(options.event)}:
                    note = f"its earthquake keeps the key {key}, and {options.event} names it too"
                    outcomes.notes.append((outcomes.added[0], note))
            is_new = bool(outcomes.added or replace)
            return sum_up(
                connection, dataset_id, outcomes, records, earlier_conflicts, is_new=is_new
            )


def _opened(origin: Origin, progress: Progress) -> Iterator[OpenedFile]:
    for index in range(len(origin.sizes_bytes)):
        yield from origin.sources(index)
        progress.advance()

"""Brings a database up to this nfval's readers, measures and usable-band rule, and says so."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from sqlalchemy import ColumnElement, Connection, case, select

from nfval.formats.registry import READER_VERSIONS, readers_version
from nfval.formats.tables.shipped import SHIPPED
from nfval.jobs.ingest.files.load import Loader, prepared
from nfval.jobs.ingest.files.options import ReadOptions
from nfval.jobs.ingest.files.prepare import FileToRead, NotLoaded
from nfval.jobs.ingest.files.reread import replace_reading
from nfval.jobs.ingest.files.walk import OpenedFile
from nfval.jobs.ingest.records.avs_ratio import add_missing_avs_ratios
from nfval.jobs.ingest.records.motions import MEASURING_VERSION
from nfval.jobs.ingest.records.update import update_records
from nfval.motion.usable_band import BAND_RULE_VERSION, NOTHING_TO_COMPARE
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.resources import shipped_folder
from nfval.store import files, staleness
from nfval.store import schema as db
from nfval.store.bulk import update_rows
from nfval.store.database import Store
from nfval.store.datasets import ensure_dataset
from nfval.store.deflate import decompress

EARTHQUAKES = "earthquakes"
CURRENT_SETTINGS = {"measuring_version": MEASURING_VERSION}
_FILE, _REJECTED = db.files.c, db.rejected_inputs.c
_MOST_REMARKS, _MOST_AS_BEFORE = 30, 3
_AS_BEFORE = "its headers and rows are as before"


def catch_up(store: Store, workers: Workers, progress: Progress) -> Counter[str]:
    """Load the papers' earthquakes if new, and do what a broken run or an upgrade left to do."""
    remarks = defaultdict(list)
    try:
        for step in (_read_again, _retry_rejected):
            for path, remark in step(store, workers, progress):
                remarks[remark].append(path)
    finally:
        # What changed comes first, so that it is never what is left unsaid.
        ranked = sorted(remarks.items(), key=lambda remark: _AS_BEFORE in remark[0])
        most = min(_MOST_REMARKS, _MOST_AS_BEFORE + sum(_AS_BEFORE not in text for text in remarks))
        for remark, (path, *others) in ranked[:most]:
            progress.say(f"{path}{f' and {len(others):,} more' if others else ''}: {remark}.")
        if unsaid := sum(len(paths) for _, paths in ranked[most:]):
            progress.say(f"{unsaid:,} more files were read again.")
    Loader(store, None, ReadOptions()).load([shipped_file(EARTHQUAKES)], Workers(1))
    with store.writing() as connection:
        for dataset in connection.execute(select(db.datasets)).all():
            ensure_dataset(connection, dataset.name, CURRENT_SETTINGS)
            if dataset.band_rule_version < BAND_RULE_VERSION:
                _apply_band_rule(connection, dataset, progress)
        add_missing_avs_ratios(connection)
    counts = update_records(store, workers, progress)
    if remarks and counts.total():
        progress.say(
            f"The new readers gave {counts['added']:,} new records and {counts['updated']:,} "
            "updated ones. Validate to bring their residuals up to date."
        )
    return counts


def bring_up_to_date(store: Store, progress: Progress | None) -> None:
    """For a job that needs the present association, and would not otherwise write."""
    with store.reading() as connection:
        if not is_behind(connection):
            return
    progress = progress or Progress()
    with Workers() as workers, store.writer(progress.waiting):
        catch_up(store, workers, progress)


def shipped_file(name: str) -> OpenedFile:
    path = f"builtin/{SHIPPED[name]}"
    return OpenedFile(path, path, (shipped_folder("ingest") / SHIPPED[name]).read_bytes())


def stored_file(connection: Connection, file: Any, **changed_options: Any) -> FileToRead:
    """`file` is its row of `files`."""
    source = OpenedFile(file.path, file.location, files.original_bytes(connection, file.sha256))
    options = ReadOptions.model_validate_json(file.read_options).model_copy(update=changed_options)
    return FileToRead(source, file.sha256, options)


def is_behind(connection: Connection) -> bool:
    """True where an upgrade or a broken run has left records to be made again."""
    waiting = (
        select(_FILE.id).where(_is_outdated() | ~_FILE.is_placed),
        select(db.events.c.id).where(db.events.c.is_pending),
    )
    return any(connection.scalar(query.limit(1)) for query in waiting)


def _is_outdated() -> ColumnElement[bool]:
    return _FILE.reader_version < case(READER_VERSIONS, value=_FILE.format, else_=0)


def _read_again(store: Store, workers: Workers, progress: Progress) -> Iterator[tuple[str, str]]:
    with store.reading() as connection:
        query = select(db.files).where(_is_outdated()).order_by(_FILE.id)
        outdated = connection.execute(query).all()

    def task(file: Any) -> FileToRead:
        with store.reading() as connection:
            return stored_file(connection, file)

    if outdated:
        progress.stage("Reading stored files again", len(outdated))
    # In workers however few: a reader that crashed this process would do so in every later job.
    for file, new in zip(outdated, prepared(map(task, outdated), workers, True), strict=True):
        with store.writing() as connection:
            remark = _store_reading(connection, file, new)
        yield file.path, remark
        progress.advance()


def _store_reading(connection: Connection, file: Any, new: files.NewFile | NotLoaded) -> str:
    later = select(_FILE.id).where(_FILE.location == file.location, _FILE.revision > file.revision)
    is_superseded = connection.scalar(later.where(_FILE.dataset_id == file.dataset_id).limit(1))
    reader = f"the reader of {file.format} has changed"
    if isinstance(new, files.NewFile):
        new.rejected_rows = [] if is_superseded else new.rejected_rows
        changes = replace_reading(connection, file, new) or [_AS_BEFORE]
        return "; ".join([f"read again, as {reader}", *changes, *new.notes])
    if new.is_machines_fault:
        return f"{reader}, but the earlier reading stands for now, as {new.reason}"
    # An old version of an edited file is not kept, as it would come back as the latest.
    if file.dataset_id is not None and not is_superseded:
        kept = file.location, file.read_options, files.deflated_bytes(connection, file.sha256)
        rejection = files.Rejection(file.path, new.reason, kept)
        files.add_rejections(connection, file.dataset_id, [rejection])
    files.delete_files(connection, [file.id])
    files.delete_unused_blobs(connection)
    return f"{reader} and now rejects it, so its records and overrules are gone: {new.reason}"


def _retry_rejected(
    store: Store, workers: Workers, progress: Progress
) -> Iterator[tuple[str, str]]:
    current = readers_version()
    with store.reading() as connection:
        outdated = select(_REJECTED.id).where(_REJECTED.readers_version < current)
        ids = sorted(connection.scalars(outdated))
    for id_ in ids:
        with store.reading() as connection:
            whole = select(db.rejected_inputs.outerjoin(db.rejected_files))
            row = connection.execute(whole.where(_REJECTED.id == id_)).first()
        if row and row.deflated is None:
            with store.writing() as connection:
                update_rows(
                    connection, db.rejected_inputs, [{"id": id_, "readers_version": current}]
                )
            yield row.path, "was rejected and not kept; readers have changed, so ingest it again"
        elif row:
            options = ReadOptions.model_validate_json(row.read_options)
            loader = Loader(store, row.dataset_id, options)
            source = OpenedFile(row.path, row.location, decompress(row.deflated), is_alone=True)
            loader.load([source], workers, heavy=True)
            if loader.outcomes.added:
                yield row.path, "was rejected before, and has now been loaded"


def _apply_band_rule(connection: Connection, dataset: Any, progress: Progress) -> None:
    if count := staleness.drop_outside_band(connection, dataset.id, NOTHING_TO_COMPARE):
        progress.say(
            f"The usable-band rule has changed: {count:,} residuals of the dataset {dataset.name} "
            "are outside it and were dropped. A validation makes its statistics again."
        )
    update_rows(
        connection, db.datasets, [{"id": dataset.id, "band_rule_version": BAND_RULE_VERSION}]
    )

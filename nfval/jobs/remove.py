"""Deletes earthquakes, files or a whole dataset, with all that rests on them."""

from collections.abc import Sequence

from sqlalchemy import Connection, func, select

from nfval.errors import UsageError
from nfval.formats.facts import Authority
from nfval.jobs.ingest.records.update import reassociate, update_records
from nfval.jobs.undo import list_decisions
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.store import schema as db
from nfval.store import staleness
from nfval.store.bulk import among
from nfval.store.database import Store
from nfval.store.files import (
    FETCH_SCHEME,
    delete_files,
    delete_unused_blobs,
    delete_unused_stations,
)
from nfval.store.lookup import find_dataset, find_events
from nfval.store.views.subsets import delete_subset, stored_subsets


def remove(
    store: Store,
    events: Sequence[str] = (),
    *,
    files: Sequence[str] = (),
    dataset: str | None = None,
    models: Sequence[str] = (),
    subsets: Sequence[str] = (),
    progress: Progress | None = None,
) -> int:
    """Returns how many records went. With earthquakes or files, `dataset` only narrows them."""
    progress = progress or Progress()
    if models or subsets:
        if events or files or dataset:
            raise UsageError("remove models and subsets in a command of their own")
        remove_results(store, models=models, subsets=subsets)
        return 0
    if not (events or files or dataset):
        raise UsageError("name an earthquake, a --file or a --dataset to remove")
    store.require_current()
    with Workers() as workers, store.writer(progress.waiting):
        update_records(store, workers, progress)
        decisions = list_decisions(store)
        with store.writing() as connection:
            before = _count_records(connection)
            dataset_id = None if dataset is None else find_dataset(connection, dataset)
            if events:
                _remove_events(connection, list(find_events(connection, events)), dataset_id)
            for path in files:
                _remove_file(connection, path, dataset_id)
            if not (events or files):
                connection.execute(db.datasets.delete().where(db.datasets.c.id == dataset_id))
            delete_unused_blobs(connection)
            reassociate(connection)
        update_records(store, workers, progress)
        kept = {decision.name for decision in list_decisions(store)} | set(files)
        for decision in decisions:
            if decision.name not in kept and decision.action not in ("assign", "overrule"):
                progress.say(f"{decision.name} went with {decision.subject}: {decision.detail}")
        with store.reading() as connection:
            return before - _count_records(connection)


def remove_results(
    store: Store, *, models: Sequence[str] = (), subsets: Sequence[str] = ()
) -> None:
    """Forget models, with any files imported for them, and subsets. Records stay."""
    store.require_current()
    with store.writing() as connection:
        for name in subsets:
            if name not in stored_subsets(connection):
                raise UsageError(f"no subset called '{name}' is stored")
            delete_subset(connection, name)
        for name in models:
            files = connection.execute(
                db.model_files.delete().where(db.model_files.c.model == name)
            )
            results = connection.execute(db.models.delete().where(db.models.c.name == name))
            if not (files.rowcount or results.rowcount):
                raise UsageError(f"no model called '{name}' is stored")
            connection.execute(db.fit_ranks.delete())


def _count_records(connection: Connection) -> int:
    return connection.execute(select(func.count()).select_from(db.records)).scalar_one()


def _remove_events(connection: Connection, event_ids: list[int], dataset_id: int | None) -> None:
    """The papers' own account of an earthquake stays."""
    file = db.files.c
    is_shipped = file.dataset_id.is_(None) & (file.authority == Authority.PAPER)
    files = select(file.id).where(
        ~is_shipped if dataset_id is None else file.dataset_id == dataset_id
    )
    records = among(db.records.c.event_id, event_ids)
    if dataset_id is not None:
        records &= db.records.c.dataset_id == dataset_id
    staleness.delete_records(connection, records)
    touched: set[int] = set()
    for table in (db.entries, db.reported_events):
        doomed = among(table.c.event_id, event_ids) & table.c.file_id.in_(files)
        touched.update(connection.scalars(select(table.c.file_id).where(doomed).distinct()))
        connection.execute(table.delete().where(doomed))
    delete_unused_stations(connection, touched)
    connection.execute(db.files.update().where(among(file.id, touched)).values(is_whole=False))
    is_empty = [
        ~select(table.c.id).where(table.c.file_id == file.id).exists()
        for table in (db.entries, db.reported_events)
    ]
    connection.execute(db.files.delete().where(among(file.id, touched), *is_empty))


def _remove_file(connection: Connection, path: str, dataset_id: int | None) -> None:
    file, rejected = db.files.c, db.rejected_inputs.c
    folder = f"{FETCH_SCHEME}{path.rstrip('/')}/"
    fetched = select(file.id, file.dataset_id).where(
        file.location.startswith(folder, autoescape=True)
    )
    if ids := [id_ for id_, own in connection.execute(fetched) if dataset_id in (None, own)]:
        delete_files(connection, ids)
        return
    named, refused = (file.path == path) | (file.name == path), rejected.path == path
    if dataset_id is not None:
        named, refused = (
            named & (file.dataset_id == dataset_id),
            refused & (rejected.dataset_id == dataset_id),
        )
    found = connection.execute(select(file.id, file.path).where(named)).all()
    exact = [row for row in found if row.path == path] or found
    if len({row.path for row in exact}) > 1:
        raise UsageError(f"'{path}' could be {' or '.join(sorted({row.path for row in exact}))}")
    if not connection.execute(db.rejected_inputs.delete().where(refused)).rowcount and not exact:
        raise UsageError(f"no file was loaded as '{path}'; the view record_files lists them")
    delete_files(connection, [row.id for row in exact])

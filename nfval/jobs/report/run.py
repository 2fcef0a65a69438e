"""The report job: a page and CSV tables for each earthquake, and an index."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from nfval.errors import InputError, NfvalError

if TYPE_CHECKING:
    from nfval.progress import Progress
    from nfval.store.database import Store

# Starting workers costs about as much as drawing this many records' pages.
_RECORDS_WORTH_WORKERS = 60


def write_reports(
    store: Store,
    events: Sequence[str],
    out_dir: Path,
    *,
    models: Sequence[str] = (),
    dataset: str | None = None,
    subset: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress,
) -> list[Path]:
    """Write what is stored, without validating. Returns the index, then the pages written."""
    from nfval.jobs.report.files import draw_page, write_index, write_page
    from nfval.jobs.report.gather import gather, record_counts
    from nfval.jobs.report.rankings import rankings_by_dataset
    from nfval.parallel import Workers
    from nfval.store.lookup import find_events
    from nfval.store.views.subsets import narrow_views, subset_definition

    try:
        with store.reading() as connection, Workers(jobs, scheduler, progress) as workers:
            selection = ""
            if subset is not None:
                narrow_views(connection, subset)
                selection = f"subset {subset}: {subset_definition(connection, subset)}"
                out_dir = out_dir / f"subset-{subset}"
            keys = find_events(connection, events)
            counts = record_counts(connection, keys, dataset)
            if empty := [
                key for event_id, key in keys.items() if events and event_id not in counts
            ]:
                raise InputError(
                    _no_records(empty, dataset) + (f" in the {selection}" if subset else "")
                )
            out_dir.mkdir(parents=True, exist_ok=True)
            progress.stage("Writing reports", len(counts))
            tasks = (gather(connection, store, each, models, dataset, selection) for each in counts)
            heavy = len(counts) > 1 and sum(counts.values()) > _RECORDS_WORTH_WORKERS
            pages = []
            for drawn in workers.map(draw_page, tasks, heavy=heavy):
                pages.append(write_page(out_dir, drawn))
                progress.advance()
            return [
                write_index(out_dir, rankings_by_dataset(connection), selection),
                *sorted(pages),
            ]
    except OSError as error:
        raise NfvalError(f"cannot write {error.filename or out_dir}: {error.strerror}") from error


def report_page(
    store: Store, event: str, *, models: Sequence[str] = (), dataset: str | None = None
) -> str:
    """One earthquake's page, with no links to other files."""
    from nfval.jobs.report.gather import gather, record_counts
    from nfval.jobs.report.modelled import with_models
    from nfval.render.page import event_page
    from nfval.store.lookup import find_events

    with store.reading() as connection:
        keys = find_events(connection, [event])
        if not record_counts(connection, keys, dataset):
            raise InputError(_no_records(list(keys.values()), dataset))
        gathered = gather(connection, store, next(iter(keys)), models, dataset)
    return event_page(with_models(gathered))


def _no_records(keys: Sequence[str], dataset: str | None) -> str:
    where = "" if dataset is None else f" in the dataset {dataset!r}"
    return f"there are no records of {', '.join(keys)}{where} to report on"

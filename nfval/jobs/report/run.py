"""The report job: a page and CSV tables for each earthquake, and an index."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from sqlalchemy import Connection

from nfval.errors import InputError, NfvalError
from nfval.jobs.report.caveats import reported_decisions
from nfval.jobs.report.files import draw_page, write_index, write_page
from nfval.jobs.report.gather import gather, record_counts
from nfval.jobs.report.rankings import rankings_by_dataset
from nfval.jobs.validate import ModelCoverage
from nfval.jobs.validate.run import record_scope, validate
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.store import schema as db
from nfval.store.database import Store
from nfval.store.lookup import find_events
from nfval.store.views.subsets import narrow_views, subset_account, subset_definition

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
    try:
        with store.reading() as connection, Workers(jobs, scheduler, progress) as workers:
            keys = find_events(connection, events)
            selection, accounts = "", {}
            if subset is not None:
                selection = f"subset {subset}: {subset_definition(connection, subset)}"
                accounts = _subset_accounts(connection, subset, keys, dataset)
                narrow_views(connection, subset)
                out_dir = out_dir / f"subset-{subset}"
            counts = record_counts(connection, keys, dataset)
            if events and (empty := [key for id_, key in keys.items() if id_ not in counts]):
                where = "" if dataset is None else f" in the dataset {dataset!r}"
                raise InputError(
                    f"there are no records of {', '.join(empty)}{where} to report on"
                    + (f" in the {selection}" if subset else "")
                )
            out_dir.mkdir(parents=True, exist_ok=True)
            progress.stage("Writing reports", len(counts))
            decisions = reported_decisions(connection)
            tasks = (
                gather(connection, store, each, models, dataset, accounts.get(each, ""), decisions)
                for each in counts
            )
            heavy = len(counts) > 1 and sum(counts.values()) > _RECORDS_WORTH_WORKERS
            pages = []
            for drawn in workers.map(draw_page, tasks, heavy=heavy):
                pages.append(write_page(out_dir, drawn))
                progress.advance()
            statistics = rankings_by_dataset(connection, models, decisions)
            return [write_index(out_dir, statistics, accounts.get(None, "")), *sorted(pages)]
    except OSError as error:
        raise NfvalError(f"cannot write {error.filename or out_dir}: {error.strerror}") from error


def _subset_accounts(
    connection: Connection, subset: str, event_ids: Collection[int], dataset: str | None
) -> dict[int | None, str]:
    """What the subset selects of each earthquake, and under None of them all."""
    scope = record_scope(connection, (), dataset)
    scopes = {None: scope} | {id_: scope & (db.records.c.event_id == id_) for id_ in event_ids}
    return {key: subset_account(connection, subset, own) for key, own in scopes.items()}


def validate_and_report(
    store: Store, events: Sequence[str], out_dir: Path, **choices: Any
) -> tuple[list[ModelCoverage], list[Path]]:
    """`choices` are those of `validate`."""
    coverage = validate(store, events, **choices)
    # A user's own model is asked for by its file, but stored under its name.
    names = [model.model for model in coverage] if choices.get("models") else []
    shared = {n: choices[n] for n in ("dataset", "subset", "jobs", "scheduler") if n in choices}
    pages = write_reports(
        store, events, out_dir, models=names, progress=choices["progress"], **shared
    )
    return coverage, pages

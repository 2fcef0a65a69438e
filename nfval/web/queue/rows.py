"""A job as its row has it. Changes to it never wait for the writers' lock."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, func, select

from nfval.store import schema as db
from nfval.store.database import Store

MOST_ATTEMPTS = 3
UNFINISHED = ("queued", "running")
# A row at this stage only holds the parts of an upload that is still being stored.
RECEIVING = "Receiving"
IS_SUBMITTED = db.jobs.c.stage.is_distinct_from(RECEIVING)
# Tells this process's runner at once: on SQLite the stored mark waits for the job's transaction.
being_cancelled: set[str] = set()
_ID = re.compile(r"[0-9a-f]{16}")


@dataclass(frozen=True)
class QueuedJob:
    """Times are UTC. `done` of `total` steps of the `stage` are behind it."""

    id: str
    kind: str
    parameters: dict[str, Any]
    state: str
    stage: str | None
    done: int
    total: int
    is_cancelling: bool
    result: dict[str, Any] | None
    error: str | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


@contextmanager
def briefly_writing(store: Store) -> Iterator[Connection]:
    """A transaction beside the writers' lock. On SQLite all other writes wait for it."""
    store.require_current()
    with store.plain_errors(), store.engine.connect() as connection:
        connection.execution_options(writes=True)
        with connection.begin():
            yield connection


def get_job(store: Store, job_id: str) -> QueuedJob | None:
    if not _ID.fullmatch(job_id):
        return None
    with store.reading() as connection:
        query = select(db.jobs).where(db.jobs.c.id == job_id, IS_SUBMITTED)
        row = connection.execute(query).first()
    return _as_job(row, with_files=True) if row else None


def list_jobs(store: Store, limit: int = 100, offset: int = 0) -> tuple[list[QueuedJob], int]:
    """A page of jobs, newest first and without their files' outcomes, and how many there are."""
    newest = select(db.jobs).order_by(db.jobs.c.created_at.desc(), db.jobs.c.id.desc())
    with store.reading() as connection:
        total = connection.execute(select(func.count()).where(IS_SUBMITTED)).scalar_one()
        rows = connection.execute(newest.where(IS_SUBMITTED).limit(limit).offset(offset))
        return [_as_job(row, with_files=False) for row in rows], total


def cancel(store: Store, job_id: str) -> QueuedJob | None:
    """A queued job ends at once; a running one as soon as its runner sees the mark."""
    job = get_job(store, job_id)
    if job is None or job.state not in UNFINISHED:
        return job
    this = db.jobs.c.id == job_id
    being_cancelled.add(job_id)
    try:
        with briefly_writing(store) as connection:
            marking = db.jobs.update().where(this, db.jobs.c.state.in_(UNFINISHED))
            connection.execute(marking.values(is_cancelling=True))
            if connection.scalar(select(db.jobs.c.state).where(this)) == "queued":
                finish(connection, job_id, "cancelled")
    finally:
        being_cancelled.discard(job_id)
    return get_job(store, job_id)


def finish(
    connection: Connection,
    job_id: str,
    state: str,
    *,
    result: dict[str, Any] | None = None,
    error: str | None = None,
    keep_files: bool = False,
) -> None:
    """Ends a job, unless it has ended."""
    ending = db.jobs.update().where(db.jobs.c.id == job_id, db.jobs.c.state.in_(UNFINISHED))
    ending = ending.values(
        state=state,
        stage=None,
        is_cancelling=False,
        result=None if result is None else _as_text(result),
        error=error,
        finished_at=now(),
    )
    if state == "done":
        ending = ending.values(done=db.jobs.c.total)
    if connection.execute(ending).rowcount and not keep_files:
        connection.execute(db.job_files.delete().where(db.job_files.c.job_id == job_id))


def _as_text(result: dict[str, Any]) -> str:
    """JSON whose long list of files starts a new line, so that a list of jobs need not parse it."""
    rest = json.dumps({key: value for key, value in result.items() if key != "files"})
    if "files" not in result:
        return rest
    return f'{rest[:-1]}\n, "files": {json.dumps(result["files"])}}}'


def _as_job(row: Any, with_files: bool) -> QueuedJob:
    text = row.result
    if text and not with_files and "\n" in text:
        text = text[: text.index("\n")] + "}"
    stored = {name: value for name, value in row._mapping.items() if name != "attempts"}
    parsed = {"parameters": json.loads(row.parameters), "result": text and json.loads(text)}
    return QueuedJob(**stored | parsed)

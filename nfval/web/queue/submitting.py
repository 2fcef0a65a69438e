"""Checks a request for a job, stores its uploads, and only then queues it."""

import secrets
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import timedelta
from typing import IO, Any

from sqlalchemy import Connection, select

from nfval.errors import NfvalError, UsageError
from nfval.jobs.imported import resolve_model
from nfval.jobs.validate.run import record_scope
from nfval.store import schema as db
from nfval.store.database import Store
from nfval.web.queue.names import upload_names
from nfval.web.queue.parameters import (
    CorrectParameters,
    IngestParameters,
    Parameters,
    ValidateParameters,
    parse_parameters,
)
from nfval.web.queue.parts import store_files
from nfval.web.queue.rows import RECEIVING, QueuedJob, briefly_writing, get_job, now

_ABANDONED_AFTER = timedelta(minutes=10)


def submit(
    store: Store,
    kind: str,
    parameters: Mapping[str, Any],
    uploads: Sequence[tuple[str, IO[bytes]]] = (),
) -> QueuedJob:
    checked = parse_parameters(kind, parameters)
    if bool(uploads) != (kind == "ingest"):
        raise UsageError("only ingest takes files" if uploads else "choose a file to upload")
    names = upload_names(name for name, _ in uploads)
    with store.reading() as connection:
        _check_names(connection, checked)
    job_id = secrets.token_hex(8)
    with briefly_writing(store) as connection:
        connection.execute(
            db.jobs.insert().values(
                id=job_id,
                kind=kind,
                parameters=checked.model_dump_json(exclude_defaults=True),
                state="queued",
                stage=RECEIVING if uploads else None,
                done=0,
                total=0,
                attempts=0,
                is_cancelling=False,
                created_at=now(),
            )
        )
    if uploads:
        _receive(store, job_id, list(zip(names, (stream for _, stream in uploads), strict=True)))
    if job := get_job(store, job_id):
        return job
    raise NfvalError("the upload stalled and was dropped; send it again")


def _check_names(connection: Connection, parameters: Parameters) -> None:
    if isinstance(parameters, IngestParameters):
        parameters.read_options()
    elif isinstance(parameters, ValidateParameters):
        record_scope(connection, parameters.events, parameters.dataset)
        for name in parameters.models:
            # OpenQuake's laws too: some open the file that an argument names.
            if ":" in name:
                raise UsageError(f"the model '{name}' can be run only from the command line")
            resolve_model(connection, name)
    elif isinstance(parameters, CorrectParameters):
        record_id = parameters.record_id
        if not connection.scalar(select(db.records.c.id).where(db.records.c.id == record_id)):
            raise UsageError(f"there is no record {record_id}")


def _receive(store: Store, job_id: str, files: Sequence[tuple[str, IO[bytes]]]) -> None:
    this = db.jobs.c.id == job_id
    try:
        store_files(store, job_id, files)
        with briefly_writing(store) as connection:
            connection.execute(db.jobs.update().where(this).values(stage=None, created_at=now()))
    except BaseException:
        with suppress(NfvalError), briefly_writing(store) as connection:
            connection.execute(db.jobs.delete().where(this, db.jobs.c.stage == RECEIVING))
        raise


def drop_abandoned_uploads(store: Store) -> None:
    """Those whose server died while it stored them. Another server may still be storing one."""
    abandoned = (db.jobs.c.stage == RECEIVING) & (db.jobs.c.created_at < now() - _ABANDONED_AFTER)
    with store.reading() as connection:
        if not connection.scalar(select(db.jobs.c.id).where(abandoned).limit(1)):
            return
    with briefly_writing(store) as connection:
        connection.execute(db.jobs.delete().where(abandoned))

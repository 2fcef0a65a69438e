"""The right to run a database's jobs. One runner has it at a time, and loses it if it dies."""

from collections.abc import Iterator
from contextlib import contextmanager

from filelock import FileLock, Timeout
from sqlalchemy import Connection, text

from nfval.store.database import Store

_ADVISORY_LOCK = 0x6E666A6F6273  # "nfjobs"


@contextmanager
def runner_lock(store: Store) -> Iterator[Connection | None]:
    """None if another runner has the lock; else a connection that fails if the lock is lost."""
    with store.plain_errors(), store.engine.connect() as connection:
        if store.path is None:
            try:
                is_ours = connection.scalar(text(f"SELECT pg_try_advisory_lock({_ADVISORY_LOCK})"))
                connection.commit()
                yield connection if is_ours else None
            finally:
                connection.invalidate()
            return
        path = store.path.resolve()
        # Hidden, so that loading the database's folder passes over it.
        lock = FileLock(path.with_name(f".{path.name}.jobs.lock"))
        try:
            lock.acquire(blocking=False)
        except Timeout:
            yield None
            return
        try:
            yield connection
        finally:
            lock.release()

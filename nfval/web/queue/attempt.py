"""One attempt at a job, in a process of its own: its progress, and how it ends."""

import json
import logging
import os
import shutil
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from nfval.errors import NfvalError
from nfval.progress import Progress
from nfval.store import schema as db
from nfval.store.database import Store
from nfval.store.files import storable
from nfval.web.queue.kinds import perform
from nfval.web.queue.parts import prune_downloads
from nfval.web.queue.rows import MOST_ATTEMPTS, briefly_writing, finish, get_job

_PROGRESS_EVERY_S = 0.3

logger = logging.getLogger(__name__)


class StoredProgress(Progress):
    """Stored by a thread, which on SQLite can wait for the job's own transaction to end."""

    def __init__(self, store: Store, job_id: str, attempt: int) -> None:
        self._store = store
        self._update = db.jobs.update().where(
            db.jobs.c.id == job_id, db.jobs.c.attempts == attempt, db.jobs.c.state == "running"
        )
        self._latest: dict[str, Any] = {"stage": "Starting", "done": 0, "total": 0}
        self._has_ended = threading.Event()
        self._thread = threading.Thread(target=self._keep_stored, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_exception: object) -> None:
        self._has_ended.set()
        self._thread.join()

    def stage(self, label: str, total: int) -> None:
        self._latest = {"stage": label, "done": 0, "total": total}

    def advance(self, steps: int = 1) -> None:
        done = min(self._latest["done"] + steps, self._latest["total"])
        self._latest = self._latest | {"done": done}

    def say(self, text: str) -> None:
        logger.warning("%s", text)

    def waiting(self) -> None:
        self.stage("Waiting for another nfval job", 0)

    def _keep_stored(self) -> None:
        stored, is_last = self._latest, False
        while not is_last:
            is_last = self._has_ended.wait(_PROGRESS_EVERY_S)
            if (latest := self._latest) != stored:
                with suppress(NfvalError):
                    with briefly_writing(self._store) as connection:
                        connection.execute(self._update.values(latest))
                    stored = latest


def attempt_job(store: Store, job_id: str, attempt: int, scratch: Path) -> None:
    """Leaves the job unfinished, to be tried again, if the database fails it."""
    job = get_job(store, job_id)
    if job is None or job.state != "running":
        return
    result, message = None, None
    try:
        with StoredProgress(store, job_id, attempt) as progress:
            result = perform(store, job, progress, scratch)
    except NfvalError as error:
        if str(error).startswith(f"database {store.name}:") and attempt < MOST_ATTEMPTS:
            raise
        message = str(error).replace(store.name, "of this service")
        message = storable(message.replace(f"{scratch}{os.sep}", ""))
    except MemoryError:
        message = "out of memory; what was finished is stored"
    except Exception:
        logger.exception("Job %s failed.", job_id)
        message = "the job failed; the service's log has the cause"
    with briefly_writing(store) as connection:
        if result is None:
            finish(connection, job_id, "failed", error=message)
        else:
            finish(connection, job_id, "done", result=result, keep_files=job.kind == "report")
            prune_downloads(connection)


def _follow_runner(scratch: Path) -> None:
    """The runner holds the other end of standard input for as long as it lives."""
    while os.read(0, 1):
        pass
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(1)


def main() -> None:
    order = json.loads(sys.stdin.readline())
    scratch = Path(order["scratch"])
    threading.Thread(target=_follow_runner, args=(scratch,), daemon=True).start()
    store = Store(order["database"])
    try:
        attempt_job(store, order["job_id"], order["attempt"], scratch)
    except NfvalError as error:
        sys.exit(f"nfval: job {order['job_id']} was broken off: {error}")
    finally:
        store.close()


if __name__ == "__main__":
    main()

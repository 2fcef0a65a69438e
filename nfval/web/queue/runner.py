"""Takes the jobs in turn, and watches the process that runs each."""

import json
import logging
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from sqlalchemy import Connection, func, select

from nfval.errors import NfvalError
from nfval.store import schema as db
from nfval.store.database import Store
from nfval.web.queue.lock import runner_lock
from nfval.web.queue.rows import (
    IS_SUBMITTED,
    MOST_ATTEMPTS,
    UNFINISHED,
    being_cancelled,
    briefly_writing,
    finish,
    now,
)
from nfval.web.queue.submitting import drop_abandoned_uploads

_COMMAND = (sys.executable, "-P", "-m", "nfval.web.queue.attempt")
_NICENESS = 10
_LOOK_EVERY_S = 0.2
_RETRY_AFTER_S = 1.0
_TIDY_EVERY_S = 60.0
_STOP_WITHIN_S = 5.0
_JOB = db.jobs.c
# To whoever has the lock, a running job is one that was broken off.
_NEXT = (
    select(_JOB.id)
    .where(_JOB.state.in_(UNFINISHED), IS_SUBMITTED)
    .order_by(_JOB.state != "running", _JOB.created_at, _JOB.id)
    .limit(1)
)

logger = logging.getLogger(__name__)


class Runner:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._is_stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="nfval-jobs", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """A running job is queued again, and goes on at the next start."""
        self._is_stopping.set()
        if self._thread.is_alive():
            self._thread.join(_STOP_WITHIN_S)

    def _run(self) -> None:
        tidy_at, last_problem = 0.0, None
        while not self._is_stopping.is_set():
            try:
                if time.monotonic() >= tidy_at:
                    drop_abandoned_uploads(self._store)
                    tidy_at = time.monotonic() + _TIDY_EVERY_S
                pause_s, last_problem = self._run_next(), None
            except Exception as error:  # The database may come back, and then so do the jobs.
                if str(error) != last_problem:
                    is_bug = not isinstance(error, NfvalError | OSError)
                    logger.warning("Jobs are held up: %s", error, exc_info=is_bug)
                pause_s, last_problem = _RETRY_AFTER_S, str(error)
            self._is_stopping.wait(pause_s)

    def _run_next(self) -> float:
        """Returns how long to pause, in seconds."""
        with self._store.reading() as connection:
            if connection.scalar(_NEXT) is None:
                return _LOOK_EVERY_S
        with runner_lock(self._store) as lock:
            if lock is None:
                return _RETRY_AFTER_S
            if claimed := self._claim():
                job_id, attempt = claimed
                with _process(self._store, job_id, attempt) as process:
                    is_cancelled = self._watch(lock, process, job_id)
                self._after(job_id, is_cancelled)
        return 0.0

    def _claim(self) -> tuple[str, int] | None:
        """The next job and the number of this attempt, unless that job ends here."""
        with briefly_writing(self._store) as connection:
            query = _NEXT.add_columns(_JOB.attempts, _JOB.is_cancelling).with_for_update()
            if (job := connection.execute(query).first()) is None:
                return None
            if job.is_cancelling:
                finish(connection, job.id, "cancelled")
                return None
            if job.attempts >= MOST_ATTEMPTS:
                error = (
                    f"the job's process died {job.attempts} times, perhaps for lack of memory; "
                    "what was finished is stored. Try fewer files or earthquakes at a time."
                )
                finish(connection, job.id, "failed", error=error)
                return None
            connection.execute(
                db.jobs.update()
                .where(_JOB.id == job.id)
                .values(state="running", stage="Starting", done=0, total=0)
                .values(attempts=job.attempts + 1, started_at=func.coalesce(_JOB.started_at, now()))
            )
            return job.id, job.attempts + 1

    def _watch(self, lock: Connection, process: subprocess.Popen[bytes], job_id: str) -> bool:
        """True if the job is cancelled. It only reads, so that no write can hold it up."""
        while process.poll() is None and not self._is_stopping.wait(_LOOK_EVERY_S):
            with lock.begin():
                is_marked = lock.scalar(select(_JOB.is_cancelling).where(_JOB.id == job_id))
            if is_marked or job_id in being_cancelled:
                return True
        return False

    def _after(self, job_id: str, is_cancelled: bool) -> None:
        if is_cancelled:
            with briefly_writing(self._store) as connection:
                finish(connection, job_id, "cancelled")
        elif self._is_stopping.is_set():
            with briefly_writing(self._store) as connection:
                # An orderly stop is no fault of the job's.
                connection.execute(
                    db.jobs.update()
                    .where(_JOB.id == job_id, _JOB.state == "running")
                    .values(state="queued", stage=None, attempts=_JOB.attempts - 1)
                )


def _environment() -> dict[str, str]:
    return os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}


@contextmanager
def _process(store: Store, job_id: str, attempt: int) -> Iterator[subprocess.Popen[bytes]]:
    with (
        tempfile.TemporaryDirectory(prefix="nfval-job-", ignore_cleanup_errors=True) as scratch,
        subprocess.Popen(
            _COMMAND,
            stdin=subprocess.PIPE,
            bufsize=0,
            env=_environment(),
            # Ctrl-C is for the server, which then stops the job in good order.
            process_group=0 if os.name == "posix" else None,
        ) as process,
    ):
        try:
            # Not as arguments, where other users could read the password.
            database = str(store.path or store.url.render_as_string(hide_password=False))
            order = {"database": database, "job_id": job_id, "attempt": attempt, "scratch": scratch}
            assert process.stdin is not None
            with suppress(OSError):
                process.stdin.write(json.dumps(order).encode() + b"\n")
                if os.name == "posix":
                    os.setpriority(os.PRIO_PROCESS, process.pid, os.nice(0) + _NICENESS)
            yield process
        finally:
            process.kill()

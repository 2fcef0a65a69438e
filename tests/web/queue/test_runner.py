import io
import os
import subprocess
import sys
import time
from contextlib import contextmanager

import psutil
import pytest
from sqlalchemy import func, select, text

import nfval
from nfval.store import schema as db
from nfval.store.database import Store
from nfval.web.queue import Runner, cancel, get_job, runner, submit
from tests.made_up import assert_same_views, write_collection
from tests.web.queue.helpers import ended, jobs_with_files, run, uploads_of, wait_for, zipped

SERVER = """
import sys, time
from nfval.web.queue import Runner, runner
from nfval.store.database import Store
runner._COMMAND = (sys.executable, "-c", sys.argv[2])
Runner(Store(sys.argv[1])).start()
time.sleep(600)
"""
# The real job, held still inside the transaction of its third batch of files.
HELD_JOB = """
import os, time
from nfval.jobs.ingest.files import load
from nfval.web.queue import attempt, upload
load._BATCH_FILES, save, batches = 4, upload._UploadLoader._save, []
def held(*arguments):
    batches.append(save(*arguments))
    if len(batches) == 3:
        print(os.getpid(), flush=True)
        time.sleep(600)
upload._UploadLoader._save = held
attempt.main()
"""


@contextmanager
def running(store):
    started = Runner(store)
    started.start()
    try:
        yield
    finally:
        started.stop()


def is_gone(process_id):
    try:
        return psutil.Process(process_id).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def job_process(tmp_path, monkeypatch):
    """Puts some code in the place of the job's process. Returns a way to list their ids."""
    log = tmp_path / "started"
    log.touch()

    def replace(code):
        noting = f"import os, time; open({str(log)!r}, 'a').write(f'{{os.getpid()}} ')"
        monkeypatch.setattr(runner, "_COMMAND", (sys.executable, "-c", f"{noting}\n{code}"))
        monkeypatch.setattr(runner, "_RETRY_AFTER_S", 0.05)
        monkeypatch.setattr(runner, "_LOOK_EVERY_S", 0.02)
        return lambda: [int(word) for word in log.read_text().split()]

    return replace


def small_upload(store):
    return submit(store, "ingest", {}, [("a.txt", io.BytesIO(b"a"))])


def test_a_killed_server_ends_with_the_rows_of_an_unbroken_run(
    store, url, database, new_url, tmp_path
):
    write_collection(tmp_path / "in")
    job = submit(store, "ingest", {}, [("all.zip", zipped(uploads_of(tmp_path / "in")))])
    command = [sys.executable, "-c", SERVER, url, HELD_JOB]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
        try:
            child = int(server.stdout.readline())
            assert psutil.Process(child).nice() == min(19, os.nice(0) + 10)
        finally:
            server.kill()
    wait_for(lambda: is_gone(child))
    with store.reading() as connection:
        assert connection.scalar(select(func.count(db.files.c.dataset_id))) == 8
    assert get_job(store, job.id).state == "running"

    with running(store), nfval.connect(other_url := new_url("sqlite")) as unbroken:
        other = Store(other_url)
        with other.writer():
            files = [("all.zip", zipped(uploads_of(tmp_path / "in")))]
        expected = run(other, tmp_path, "ingest", files).result
        other.close()
        assert ended(store, job).result == expected
        assert expected["records_added"] == 7
        assert_same_views(database, unbroken)
    assert not jobs_with_files(store)


def test_jobs_are_submitted_and_cancelled_while_another_writer_has_the_lock(store, url):
    command_line = Store(url)
    with command_line.writer(), running(store):
        first, second = small_upload(store), small_upload(store)
        wait_for(lambda: (get_job(store, first.id).stage or "").startswith("Waiting"))
        assert cancel(store, second.id).state == "cancelled"
        cancel(store, first.id)
        assert ended(store, first).state == "cancelled"
    command_line.close()
    assert not jobs_with_files(store)
    assert cancel(store, "0" * 16) is None


def test_cancelling_does_not_wait_for_the_jobs_own_transaction(new_url, job_process, tmp_path):
    store = Store(new_url("sqlite"))
    with store.writer():
        job = small_upload(store)
    job_process(
        f"import sqlite3; c = sqlite3.connect({store.name!r}); c.execute('BEGIN IMMEDIATE');"
        f"open({str(tmp_path / 'locked')!r}, 'w'); time.sleep(600)"
    )
    with running(store):
        wait_for((tmp_path / "locked").exists)
        cancel(store, job.id)
        assert ended(store, job).state == "cancelled"
    store.close()


@pytest.mark.parametrize("backend", ["sqlite"])
def test_a_job_that_keeps_killing_its_process_fails(store, job_process):
    started = job_process("os.kill(os.getpid(), 9)")
    job = small_upload(store)
    with running(store):
        job = ended(store, job)
    assert (job.state, len(started())) == ("failed", 3)
    assert "died 3 times" in job.error
    assert not jobs_with_files(store)


def test_one_of_two_servers_runs_a_job_and_orderly_stops_cost_it_nothing(store, url, job_process):
    started = job_process("time.sleep(600)")
    other, job = Store(url), small_upload(store)
    with running(store), running(other):
        wait_for(started)
        time.sleep(0.3)
        assert len(started()) == 1
    for _ in range(3):
        count = len(started())
        with running(store):
            wait_for(lambda count=count: len(started()) > count)
    other.close()
    assert get_job(store, job.id).state == "queued"
    assert all(map(is_gone, started()))


def test_the_runner_outlasts_a_database_that_goes_away(new_url, job_process, caplog):
    store, admin = Store(new_url("postgresql")), Store(new_url("postgresql"))
    with store.writer():
        job = small_upload(store)
    started, name = job_process("time.sleep(600)"), store.url.database

    def execute(statement):
        with admin.engine.begin() as connection:
            connection.execute(text(statement))

    with running(store):
        (first,) = wait_for(started)
        execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
        execute(f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '{name}'")
        wait_for(lambda: is_gone(first) and caplog.text.count("held up") > 1)
        execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
        wait_for(lambda: len(started()) == 2)
        assert get_job(store, job.id).state == "running"
    store.close()
    admin.close()

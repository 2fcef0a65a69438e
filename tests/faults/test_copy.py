import signal
import zlib
from contextlib import closing
from pathlib import Path

import pytest

from nfval.jobs.copy_database import copy_database
from nfval.progress import Progress
from nfval.store.database import Store
from tests.faults.databases import connected, execute, names, rows_of
from tests.faults.work import assert_sound

only_sqlite = pytest.mark.parametrize("backend", ["sqlite"], indirect=True)
AWKWARD = 'tab\t, "quote", back\\slash, \\N, new\nline, 100% 震'
TIME = "2001-02-03 04:05:06.000000"


@pytest.fixture
def source(databases, unbroken):
    return databases.new(like=unbroken["validate"].after)


@pytest.fixture
def target(databases, server, tmp_path):
    """On the other engine."""
    return server.new_url() if databases.is_sqlite else str(tmp_path / "copy.db")


def test_there_and_back(shell, databases, source, target):
    mark = "?" if databases.is_sqlite else "%s"
    execute(
        source,
        f"INSERT INTO tokens VALUES ('{AWKWARD}', '', TRUE, '{TIME}')",
        f"INSERT INTO jobs VALUES ('j', 'report', '{{}}', 'done', NULL, 1, 1, 1, FALSE, '', NULL, "
        f"'{TIME}', NULL, NULL)",
        "UPDATE stations SET elevation_m = 5e-324, z1_m = 0.1, z2p5_m = 1.7976931348623157e308",
        "CREATE TABLE mine (x INTEGER)",
    )
    with connected(source) as connection:
        insert = f"INSERT INTO job_files VALUES ('j', 0, {mark}, 'f', {mark})"
        for part, content in enumerate((b"", bytes(range(256)), zlib.compress(b"a"))):
            connection.execute(insert, (part, content))
    copied = shell.run("db", "copy", source, target)
    assert copied.stdout.startswith(
        f"Copied {execute(source, 'SELECT COUNT(*) FROM records')[0][0]} "
    )
    assert "not nfval's tables: mine" in copied.stderr
    execute(source, "DROP TABLE mine")
    shell.run("--db", target, "db", "copy", back := databases.new())
    for url in (target, back):
        assert_sound(shell, url)
        for kind in ("table", "view"):
            assert rows_of(url, kind, with_ids=True) == rows_of(source, kind, with_ids=True)
    assert execute(back if databases.is_sqlite else target, "PRAGMA journal_mode") == [("wal",)]


def test_a_copy_goes_on_where_its_source_stood(shell, unbroken, target):
    shell.run("db", "upgrade", "--db", target)
    shell.run("db", "copy", target, "--db", unbroken["ingest"].after)
    assert "Files: 0 added" in shell.run(*unbroken["ingest"].arguments, "--db", target).stdout


def test_a_target_with_data_is_refused(shell, databases, unbroken, source):
    filled, foreign = databases.new(like=unbroken["ingest"].after), databases.new()
    execute(foreign, "CREATE TABLE invoices (x INTEGER)")
    assert "already holds data" in shell.run("db", "copy", source, filled, status=1).stderr
    assert rows_of(filled) == unbroken["ingest"].rows
    assert "not nfval's" in shell.run("db", "copy", source, foreign, status=1).stderr
    assert names(foreign, "table") == ["invoices"]
    assert "both" in shell.run("db", "copy", source, source, status=2).stderr


def test_writes_during_the_copy_are_left_out(source, target):
    class Writing(Progress):
        def advance(self, steps=1):
            execute(source, "DELETE FROM residual_values")

    before = rows_of(source)
    with closing(Store(source)) as one, closing(Store(target)) as other:
        copy_database(one, other, Writing())
    assert rows_of(target) == before != rows_of(source)


def test_a_killed_copy_leaves_nothing(shell, source, target):
    command = shell.start("db", "copy", source, target, pause_at=0).paused()
    for process in command.processes():
        process.kill()
    command.ended(-signal.SIGKILL)
    assert names(target, "table") == []
    shell.run("db", "copy", source, target)
    assert rows_of(target) == rows_of(source)


def test_a_copy_that_fills_the_disk_leaves_nothing(shell, source, small_disk):
    target, limit = small_disk.folder / "copy.db", small_disk.leave(400_000)
    assert "disk is full" in shell.run("db", "copy", source, target, status=1, **limit).stderr
    assert not target.exists()


@only_sqlite
def test_a_row_that_the_target_refuses_leaves_it_as_it_was(shell, source, target):
    execute(source, "UPDATE event_fits SET n_records = 'many'")
    shell.run("db", "upgrade", "--db", target)
    before = rows_of(target)
    assert "event_fits" in shell.run("db", "copy", source, target, status=1).stderr
    assert rows_of(target) == before
    assert_sound(shell, target)


@pytest.mark.parametrize(
    "form",
    [
        "postgresql://postgres:hush1hush@/absent?host={socket}",
        "postgresql://postgres@/absent?host={socket}&password=hush&sslpassword=hush",
        "postgresql://postgres:hush@hush@/absent?host={socket}",
        "postgresql:/postgres:hush@/absent?host={socket}",
        "host={socket} password=hush",
    ],
)
@only_sqlite
def test_no_password_shows(shell, server, source, tmp_path, form):
    url = form.format(socket=server.folder)
    for databases in ((source, url), (url, tmp_path / "a.db"), (source, source, url)):
        failed = shell.run("db", "copy", *databases, status=None)
        assert failed.status in (1, 2)
        assert "hush" not in failed.stdout + failed.stderr
    assert not list(Path.cwd().glob("postgresql:*"))

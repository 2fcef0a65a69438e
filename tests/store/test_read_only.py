"""A SQLite database that its reader may not write."""

import lzma
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager

import pytest

import nfval
from tests.made_up import write_collection
from tests.promises.keep_format import FORMATS

# Root obeys permissions only without these capabilities.
DROPPED = "-dac_override,-dac_read_search"
BOUND = (
    ["setpriv", f"--bounding-set={DROPPED}", f"--inh-caps={DROPPED}"] if os.geteuid() == 0 else []
)
NAMES = "SELECT name FROM datasets"
RENAME = "UPDATE datasets SET name = 'renamed'"


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("loaded")
    with nfval.connect(folder / "x.db") as database:
        database.ingest(write_collection(folder / "in"), jobs=1)
    return folder / "x.db"


@pytest.fixture
def path(loaded, tmp_path):
    (tmp_path / "tmp").mkdir()
    folder = tmp_path / "archive 100%?"
    folder.mkdir()
    shutil.copy(loaded, folder)
    yield folder / "x.db"
    protect(folder / "x.db", folder=False, files=False)


def protect(path, folder=True, files=True):
    for file in path.parent.iterdir():
        file.chmod(0o444 if files else 0o644)
    path.parent.chmod(0o555 if folder else 0o755)


def contents(path):
    return {file.name: file.read_bytes() for file in path.parent.iterdir()}


def start(path, *arguments):
    """Python, bound by permissions."""
    home = path.parents[1]
    return subprocess.Popen(
        [*BOUND, sys.executable, *arguments],
        env={**os.environ, "NFVAL_DB": str(path), "TMPDIR": str(home / "tmp")},
        cwd=home,
        text=True,
        **dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE),
    )


def run(path, *arguments, status=0):
    process = start(path, "-m", "nfval", *arguments)
    said = "".join(process.communicate())
    assert process.returncode == status and "Traceback" not in said, said
    assert not list(path.parents[1].glob("tmp/nfval-*"))
    return said


@contextmanager
def writer(path):
    """Its commit stays in the log until it closes."""
    protect(path, folder=False, files=False)
    with closing(sqlite3.connect(path, isolation_level=None)) as link:
        link.execute(RENAME)
        protect(path)
        yield
        protect(path, folder=False, files=False)
    protect(path)


@pytest.mark.parametrize("what", [{}, {"files": False}, {"folder": False}], ids=str)
def test_it_is_read_and_left_as_it_was(path, what):
    protect(path, **what)
    before = contents(path)
    assert "Testville-01" in run(path, "events")
    assert "is sound" in run(path, "db", "check")
    assert "Wrote 7 records" in run(path, "export")
    said = run(path, "validate", status=1)
    assert f"{path if what.get('files', True) else path.parent} is read-only" in said
    assert contents(path) == before


def test_waveforms_and_a_copy(path):
    protect(path)
    assert "Wrote 20 files" in run(path, "export", "--format", "at2")
    assert "Copied 7 records" in run(path, "db", "copy", "mine.db")
    assert "cannot write" in run(path, "db", "copy", "mine.db", path.with_name("y.db"), status=1)
    assert "is sound" in run(path, "--db", "mine.db", "db", "check")


def test_beside_a_writer(path):
    with writer(path):
        assert "renamed" in run(path, "sql", NAMES)
        assert "is sound" in run(path, "db", "check")


@pytest.mark.parametrize("left", [("-wal",), ("-wal", "-shm")], ids=str)
def test_commits_in_a_leftover_log_are_read(path, loaded, tmp_path, left):
    live = shutil.copy(loaded, tmp_path / "live.db")
    with closing(sqlite3.connect(live, isolation_level=None)) as link:
        link.execute(RENAME)
        for end in left:
            shutil.copy(f"{live}{end}", f"{path}{end}")
    protect(path)
    before = contents(path)
    assert "renamed" in run(path, "sql", NAMES)
    assert contents(path) == before
    path.with_name("x.db-wal").chmod(0)
    assert "x.db-wal" in run(path, "sql", NAMES, status=1)


def test_a_broken_transaction_is_not_read(path, loaded, tmp_path):
    live = shutil.copy(loaded, tmp_path / "live.db")
    with closing(sqlite3.connect(live, isolation_level=None)) as link:
        # With so small a cache, the changes reach the file before any commit.
        link.executescript(f"PRAGMA journal_mode = DELETE; PRAGMA cache_size = 1; BEGIN; {RENAME}")
        link.execute("UPDATE measure_values SET computed = 1")
        for end in ("", "-journal"):
            shutil.copy(f"{live}{end}", f"{path}{end}")
    protect(path)
    assert "renamed" not in run(path, "sql", NAMES)


SESSION = f"""
import nfval
database = nfval.connect()
database.export(out="flatfile.csv")
try:
    with database._store.reading():
        print(database.sql({NAMES!r}).name[0], flush=True)
        input()
except nfval.NfvalError as error:
    print(error)
print(database.sql({NAMES!r}).name[0])
"""


def test_a_write_during_a_reading_is_noticed_and_the_next_sees_it(path):
    protect(path)
    process = start(path, "-c", SESSION)
    assert process.stdout.readline() == "default\n", process.stderr.read()
    with writer(path):
        pass
    error, name = process.communicate("\n")[0].splitlines()
    assert "another job wrote to it" in error
    assert name == "renamed"


def test_an_older_format_is_read_from_an_upgraded_copy(path):
    path.write_bytes(lzma.decompress((FORMATS / "0002.sqlite.xz").read_bytes()))
    protect(path)
    before = contents(path)
    for command in (["sql", NAMES], ["export"], ["db", "check"], ["db", "copy", "new.db"]):
        assert run(path, *command).count("older format 0002") == 1
    assert "is read-only for this user" in run(path, "db", "upgrade", status=1)
    assert contents(path) == before


def test_what_is_no_database_or_cannot_be_read(path):
    path.write_text("no database" * 100)
    protect(path)
    assert "not a database" in run(path, "events", status=1)
    path.chmod(0)
    assert "Permission denied" in run(path, "events", status=1)

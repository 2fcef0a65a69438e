import sqlite3

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import CheckConstraint, inspect, text

import nfval
from nfval.store import migrate
from nfval.store.database import Store
from nfval.store.schema import metadata


@pytest.fixture
def store(url):
    opened = Store(url)
    yield opened
    opened.close()


def test_migrations_and_tables_agree(store):
    with store.writing() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
        for table in metadata.tables.values():
            declared = {c.name for c in table.constraints if isinstance(c, CheckConstraint)}
            stored = inspect(connection).get_check_constraints(table.name)
            assert {check["name"] for check in stored} == declared


def test_foreign_keys_are_enforced(store):
    with pytest.raises(nfval.NfvalError, match=r"(?i)foreign key"), store.writing() as connection:
        connection.execute(text("INSERT INTO event_aliases VALUES (99, 'nowhere')"))


def test_a_failed_transaction_leaves_nothing(store):
    with pytest.raises(ZeroDivisionError), store.writing() as connection:
        connection.execute(
            text("INSERT INTO datasets (id, name, settings) VALUES (1, 'half', '{}')")
        )
        raise ZeroDivisionError
    with store.reading() as connection:
        assert connection.scalar(text("SELECT COUNT(*) FROM datasets")) == 0


def test_a_newer_database_is_refused(store, url):
    with store.writing() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(nfval.NfvalError, match="newer nfval"):
        nfval.connect(url)


def test_someone_elses_database_is_left_alone(store):
    with store.engine.begin() as connection:
        connection.execute(text("CREATE TABLE invoices (id INTEGER)"))
    with pytest.raises(nfval.NfvalError, match="not nfval's"), store.writing():
        pass
    assert inspect(store.engine).get_table_names() == ["invoices"]


def test_an_older_database_is_upgraded_and_sqlite_backed_up_first(store):
    migrate.upgrade(store.engine, "0001")
    with store.engine.begin() as connection:
        connection.execute(text("INSERT INTO datasets VALUES (1, 'kept', '{}')"))
    with store.reading() as connection:
        assert connection.scalar(text("SELECT COUNT(*) FROM flatfile")) == 0
        assert connection.scalar(text("SELECT name FROM datasets")) == "kept"
    if store.path:
        backup = sqlite3.connect(f"{store.path}.format-0001.bak")
        assert backup.execute("SELECT * FROM alembic_version").fetchall() == [("0001",)]
        assert sqlite3.connect(store.path).execute("PRAGMA journal_mode").fetchone() == ("wal",)


def test_a_file_that_is_no_database_gets_a_plain_message(tmp_path):
    path = tmp_path / "notes.db"
    path.write_text("These are notes, and they are longer than a header.")
    with pytest.raises(nfval.NfvalError, match=r"notes\.db: file is not a database"):
        nfval.connect(path)


def test_reading_makes_no_database(tmp_path):
    with pytest.raises(nfval.NfvalError, match="no nfval database"):
        nfval.connect(tmp_path / "typo.db").sql("SELECT 1")
    assert list(tmp_path.iterdir()) == []

"""Moves every table of one database into another, in one transaction."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from typing import Any

from sqlalchemy import Connection, DateTime, Table, select

from nfval.errors import NfvalError
from nfval.store import migrate
from nfval.store import schema as db
from nfval.store.database import Store

Row = tuple[Any, ...]

_ROWS_PER_REPORT = 10_000
# All that `nfval db upgrade` fills in a new database, from the shipped earthquakes.
_SHIPPED_TABLES = {
    "blobs", "files", "event_statements", "events", "event_aliases", "event_magnitudes",
    "event_facts", "event_keys", "event_doubts", "event_planes",
}  # fmt: skip
# Statements that drop, and make again, what is quicker built once than kept up row by row.
_SQLITE_INDEXES = """
    SELECT tbl_name, 'DROP INDEX "' || name || '"', sql FROM sqlite_master
    WHERE type = 'index' AND sql IS NOT NULL"""
_POSTGRESQL_INDEXES_AND_REFERENCES = """
    SELECT indrelid::regclass::text, 'DROP INDEX ' || indexrelid::regclass,
           pg_get_indexdef(indexrelid)
    FROM pg_index WHERE NOT indisunique AND NOT indisexclusion
    UNION ALL
    SELECT conrelid::regclass::text,
           'ALTER TABLE ' || conrelid::regclass || ' DROP CONSTRAINT ' || quote_ident(conname),
           'ALTER TABLE ' || conrelid::regclass || ' ADD CONSTRAINT ' || quote_ident(conname)
               || ' ' || pg_get_constraintdef(oid)
    FROM pg_constraint WHERE contype = 'f'"""


@contextmanager
def empty_target(target: Store, on_wait: Callable[[], None]) -> Iterator[Connection]:
    """A transaction on a database of this format that has no rows."""
    with target.plain_errors(), target.locked(on_wait) as connection:
        # A new SQLite file has no write-ahead log yet, which would hold every page a second time.
        with connection.execution_options(writes=True).begin():
            _make_empty(connection, target.name)
            is_sqlite = target.path is not None
            listing = _SQLITE_INDEXES if is_sqlite else _POSTGRESQL_INDEXES_AND_REFERENCES
            deferred = [
                row for row in connection.exec_driver_sql(listing) if row[0] in db.metadata.tables
            ]
            for _, drop, _ in deferred:
                connection.exec_driver_sql(drop)
            yield connection
            for _, _, create in deferred:
                connection.exec_driver_sql(create)
        if is_sqlite:
            _driver(connection).execute("PRAGMA journal_mode = WAL")


def _make_empty(connection: Connection, name: str) -> None:
    revision = migrate.stored_revision(connection)
    if revision is None:
        migrate.run_migrations(connection)
        return
    if revision != migrate.known_revisions()[-1] or _holds_data(connection):
        raise NfvalError(f"{name} already holds data, and was not changed. Name a new database.")
    for table in reversed(db.metadata.sorted_tables):
        connection.execute(table.delete())


def _holds_data(connection: Connection) -> bool:
    queries = [select(t) for name, t in db.metadata.tables.items() if name not in _SHIPPED_TABLES]
    queries.append(select(db.files).where(~db.files.c.location.startswith("builtin/")))
    return any(connection.scalar(select(query.exists())) for query in queries)


def copy_table(
    table: Table,
    source: Store,
    snapshot: Connection,
    target: Connection,
    on_rows: Callable[[int], None],
) -> None:
    """Holds one row at a time."""

    def rows() -> Generator[Row]:
        count = 0
        # Named here, or the source's failure would be told as the target's.
        with source.plain_errors(), _reading(snapshot, table) as stored:
            for count, row in enumerate(stored, start=1):
                yield row
                if count % _ROWS_PER_REPORT == 0:
                    on_rows(_ROWS_PER_REPORT)
        on_rows(count % _ROWS_PER_REPORT)

    with closing(rows()) as stream:
        _write(target, table, stream)


@contextmanager
def _reading(connection: Connection, table: Table) -> Iterator[Iterable[Row]]:
    query = f"SELECT {_names(table.c)} FROM {table.name} ORDER BY {_names(table.primary_key)}"
    with closing(_driver(connection).cursor()) as cursor:
        if connection.dialect.name == "sqlite":
            yield cursor.execute(query)
            return
        types = [column.type_code for column in cursor.execute(f"{query} LIMIT 0").description]
        # In binary, so that no setting of the server can round a number.
        with cursor.copy(f"COPY ({query}) TO STDOUT (FORMAT BINARY)") as copy:
            copy.set_types(types)
            yield copy.rows()


def _write(connection: Connection, table: Table, rows: Iterable[Row]) -> None:
    with closing(_driver(connection).cursor()) as cursor:
        if connection.dialect.name == "postgresql":
            with cursor.copy(f"COPY {table.name} ({_names(table.c)}) FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
            return
        if any(isinstance(column.type, DateTime) for column in table.c):
            rows = (tuple(map(_with_time_as_text, row)) for row in rows)
        places = ", ".join("?" * len(table.c))
        cursor.executemany(f"INSERT INTO {table.name} ({_names(table.c)}) VALUES ({places})", rows)


def _with_time_as_text(value: Any) -> Any:
    """As SQLAlchemy spells a time for SQLite."""
    return value.isoformat(" ", "microseconds") if hasattr(value, "isoformat") else value


def _names(columns: Iterable[Any]) -> str:
    return ", ".join(f'"{column.name}"' for column in columns)


def _driver(connection: Connection) -> Any:
    return connection.connection.driver_connection

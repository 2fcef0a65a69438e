"""Runs a user's SQL, read-only by the database's own means."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from nfval.errors import NfvalError, UsageError
from nfval.store.console.aggregates import Aggregates
from nfval.store.console.rules import READ_ONLY
from nfval.store.database import Store
from nfval.store.engine import add_missing_maths
from nfval.store.parameters import Parameters, bind, has_placeholders

_READS = (
    sqlite3.SQLITE_SELECT,
    sqlite3.SQLITE_READ,
    sqlite3.SQLITE_FUNCTION,
    sqlite3.SQLITE_RECURSIVE,
)
_NO_VALUES = "the query has a parameter (:name or ?), but no value was given for it"


@dataclass
class Rows:
    columns: list[str]
    rows: Iterator[tuple[Any, ...]]


@contextmanager
def run_query(store: Store, sql: str, params: Parameters | None = None) -> Iterator[Rows]:
    store.require_current()
    if not sql.strip(" \t\r\n;"):
        raise NfvalError("the query is empty")
    is_sqlite = store.path is not None
    sql, values = (sql, None) if params is None else bind(sql, params, is_sqlite)
    with (_on_sqlite if is_sqlite else _on_postgresql)(store, sql, values) as cursor:
        if cursor.description is None:
            raise NfvalError(f"SQL: {READ_ONLY}")
        yield Rows([column[0] for column in cursor.description], iter(cursor))


def _authorize(action: int, first: str | None, *_rest: str | None) -> int:
    is_column_list = action == sqlite3.SQLITE_PRAGMA and first == "table_info"
    return sqlite3.SQLITE_OK if action in _READS or is_column_list else sqlite3.SQLITE_DENY


@contextmanager
def _on_sqlite(store: Store, sql: str, values: dict[str, Any] | None) -> Iterator[Any]:
    if values is None and has_placeholders(sql, is_sqlite=True):
        raise UsageError(_NO_VALUES)
    aggregates = Aggregates()
    try:
        with store.sqlite_reader() as connection:
            add_missing_maths(connection)
            aggregates.add_to(connection)
            # The usual 2 MB cannot hold the pages that one earthquake's residuals go round.
            connection.execute("PRAGMA cache_size = -32768")
            connection.set_authorizer(_authorize)
            yield connection.execute(sql, values or ())
    except (sqlite3.Error, UnicodeEncodeError) as error:
        is_denied = getattr(error, "sqlite_errorname", "") == "SQLITE_AUTH"
        raise NfvalError(
            f"SQL: {READ_ONLY if is_denied else aggregates.problem or error}"
        ) from None


@contextmanager
def _on_postgresql(store: Store, sql: str, values: dict[str, Any] | None) -> Iterator[Any]:
    import psycopg

    with store.plain_errors(), store.engine.connect() as connection:
        driver: Any = connection.connection.driver_connection
        try:
            driver.execute("SET TRANSACTION READ ONLY")
            # A user's query may well be long enough to gain by it.
            driver.execute("RESET max_parallel_workers_per_gather")
            # A prepared statement is a single one, so it cannot end the transaction and go on.
            yield driver.execute(sql, values, prepare=True)
        except (psycopg.Error, UnicodeEncodeError) as error:
            # Only now, as ? is also an operator here.
            is_syntax = isinstance(error, psycopg.errors.SyntaxError)
            if is_syntax and values is None and has_placeholders(sql, is_sqlite=False):
                raise UsageError(f"{_NO_VALUES}. SQL: {error}") from None
            is_denied = isinstance(error, psycopg.errors.ReadOnlySqlTransaction)
            raise NfvalError(f"SQL: {READ_ONLY if is_denied else error}") from None
        finally:
            # Whatever the statement did to its session goes with the session.
            connection.invalidate()

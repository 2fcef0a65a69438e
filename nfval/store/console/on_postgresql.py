"""One console query on PostgreSQL: a cursor in a read-only transaction of the reader login."""

import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from typing import Any

import psycopg
from psycopg import errors, pq

from nfval.store.console import rules
from nfval.store.console.rules import QueryError

_SETTINGS = """
    SET work_mem = '32MB'; SET jit = off; SET cursor_tuple_fraction = 1;
    SET client_min_messages = error; SET idle_in_transaction_session_timeout = '30s';
    SET DateStyle = ISO; SET TimeZone = UTC; SET bytea_output = hex; SET extra_float_digits = 3
"""
_ROWS_A_FETCH = 100
_BOOLEAN, _TIMESTAMP, _NUMERIC = 16, 1114, 1700
_INTEGERS, _FLOATS = (20, 21, 23), (700, 701)


@contextmanager
def open_rows(
    login: dict[str, Any], sql: str, time_limit_s: float
) -> Iterator[tuple[list[str], Iterable[Sequence[Any]]]]:
    deadline = time.monotonic() + time_limit_s
    try:
        # Closed without a commit, so whatever the query did to its session goes with it.
        with closing(psycopg.connect(**login, autocommit=True)) as link:
            link.execute(_SETTINGS)
            # Stops the server's work once this process is killed. Not every server has it.
            with suppress(errors.UndefinedObject, errors.InvalidParameterValue):
                link.execute("SET client_connection_check_interval = 250")
            link.execute("BEGIN READ ONLY")
            # The grammar of a cursor admits only a query: no SET, DO, COPY, CALL or LOCK.
            _run(link, f"DECLARE answer NO SCROLL CURSOR FOR {sql}", deadline)
            heading = link.pgconn.describe_portal(b"answer")
            columns = [(heading.fname(i) or b"").decode() for i in range(heading.nfields)]
            yield columns, _rows(link, deadline)
    except psycopg.Error as error:
        raise QueryError(_reason(error, time_limit_s)) from None


def _run(link: psycopg.Connection[Any], statement: str, deadline: float) -> pq.abc.PGresult:
    left_ms = max(1, round(1000 * (deadline - time.monotonic())))
    link.execute(f"SET statement_timeout = {left_ms}", prepare=False)
    # This form of the protocol takes one statement, so none can follow a semicolon.
    result = link.pgconn.exec_params(statement.encode(), [])
    if result.status == pq.ExecStatus.FATAL_ERROR:
        raise errors.error_from_result(result)
    return result


def _rows(link: psycopg.Connection[Any], deadline: float) -> Iterator[list[Any]]:
    while True:
        batch = _run(link, f"FETCH {_ROWS_A_FETCH} FROM answer", deadline)
        types = [batch.ftype(column) for column in range(batch.nfields)]
        for row in range(batch.ntuples):
            yield [_value(batch.get_value(row, i), oid) for i, oid in enumerate(types)]
        if batch.ntuples < _ROWS_A_FETCH:
            return


def _value(raw: bytes | None, oid: int) -> Any:
    """As SQLite would give it. Types that SQLite lacks stay in PostgreSQL's own text."""
    if raw is None:
        return None
    text = raw.decode(errors="replace")
    if oid == _BOOLEAN:
        return int(text == "t")
    if oid in _INTEGERS or (oid == _NUMERIC and len(text) < 20 and text.lstrip("-").isdecimal()):
        return int(text)
    if oid in _FLOATS or oid == _NUMERIC:
        return float(text)
    if oid == _TIMESTAMP and text[-1].isdecimal():
        seconds, _, fraction = text.partition(".")
        return f"{seconds}.{fraction:0<6}"
    return text


def _reason(error: psycopg.Error, time_limit_s: float) -> str:
    if isinstance(error, errors.QueryCanceled):
        return rules.TOO_SLOW.format(time_limit_s)
    if isinstance(error, errors.ConfigurationLimitExceeded):
        return rules.TOO_MUCH_DISK
    if error.sqlstate is None:
        # The driver's own message may name the server's address.
        is_memory = "memory" in str(error)
        return rules.TOO_MUCH_MEMORY if is_memory else "the connection to the database was lost"
    message = error.diag.message_primary or ""
    if isinstance(error, errors.SyntaxError | errors.ReadOnlySqlTransaction):
        return f"{message} ({rules.READ_ONLY})"
    return f"{message}. {error.diag.message_hint}" if error.diag.message_hint else message

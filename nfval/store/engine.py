"""Turns a path or a URL into an engine with nfval's settings."""

import math
import os
import re
import sqlite3
from collections.abc import Callable
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, NullPool, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError

from nfval.errors import NfvalError, UsageError

DEFAULT_DATABASE = "nfval.db"
BUSY_TIMEOUT_S = 60
_MISTYPED_URL = re.compile(r"^postgres(ql)?(\+\w+)?(:|//)|(^|\s)password\s*=")
# Opened only as needed. Enough for the service's threads, so that none waits or opens its own.
_POOL = {"pool_size": 25, "max_overflow": 20}


def database_url(location: str | os.PathLike[str] | None) -> URL:
    text = os.fspath(location or os.environ.get("NFVAL_DB") or DEFAULT_DATABASE)
    if "://" not in text:
        if _MISTYPED_URL.search(text):
            # Taken as a path, it would become a file with the password in its name.
            raise UsageError("write the database as postgresql://USER:PASSWORD@HOST/NAME")
        return URL.create("sqlite", database=str(Path(text).expanduser().absolute()))
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise UsageError("the database URL cannot be read; check its form and port") from None
    if "@" in (url.host or ""):
        raise UsageError("in the database URL, write an @ within the password as %40")
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite":
        raise UsageError(f"nfval runs on SQLite and PostgreSQL, not {url.get_backend_name()}")
    if url.database in (None, "", ":memory:"):
        raise UsageError("a SQLite database needs a file name")
    return URL.create("sqlite", database=str(Path(str(url.database)).absolute()))


def sqlite_path(url: URL) -> Path | None:
    return Path(str(url.database)) if url.get_backend_name() == "sqlite" else None


def display_name(url: URL) -> str:
    """The database as messages name it, with no password."""
    secretless = url.difference_update_query(["password", "sslpassword"]).set(
        drivername="postgresql"
    )
    return str(sqlite_path(url) or secretless.render_as_string(hide_password=True))


def make_engine(url: URL, connect: Callable[[], sqlite3.Connection] | None = None) -> Engine:
    """`connect` opens each SQLite connection anew, in place of a pool."""
    if sqlite_path(url) is None:
        try:
            engine = create_engine(
                url, pool_pre_ping=True, connect_args={"connect_timeout": 10}, **_POOL
            )
        except ImportError:
            raise NfvalError(
                'PostgreSQL needs the extra "postgres": pip install "psycopg[binary]"'
            ) from None
        event.listen(engine, "connect", _configure_postgresql)
        return engine
    if connect:
        engine = create_engine(url, creator=connect, poolclass=NullPool)
    else:
        engine = create_engine(url, connect_args={"timeout": BUSY_TIMEOUT_S}, **_POOL)
    event.listen(engine, "connect", _configure_sqlite)
    event.listen(engine, "begin", _begin_sqlite)
    return engine


def _configure_postgresql(connection: Any, _record: Any) -> None:
    # Compiling a query, or starting processes for it, takes longer than most of ours run.
    connection.execute("SET jit = off; SET max_parallel_workers_per_gather = 0")
    connection.commit()


def _configure_sqlite(connection: sqlite3.Connection, _record: Any) -> None:
    # The driver's own transactions leave out DDL and reads; _begin_sqlite covers them.
    connection.isolation_level = None
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA synchronous = NORMAL")
    connection.execute("PRAGMA cache_size = -16384")
    add_missing_maths(connection)


def _begin_sqlite(connection: Connection) -> None:
    writes = connection.get_execution_options().get("writes", False)
    connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")


def add_missing_maths(connection: sqlite3.Connection) -> None:
    """Some builds of SQLite leave out the functions that a geometric mean needs."""
    try:
        connection.execute("SELECT ln(1)")
    except sqlite3.OperationalError:
        connection.create_function("ln", 1, lambda x: math.log(x) if x and x > 0 else None)
        connection.create_function("exp", 1, lambda x: None if x is None else math.exp(x))
        connection.create_function(
            "sqrt", 1, lambda x: None if x is None or x < 0 else math.sqrt(x)
        )

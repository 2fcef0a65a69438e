"""One console query on SQLite: a read-only connection behind an authorizer."""

import sqlite3
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import partial
from typing import Any

from nfval.store.console import rules
from nfval.store.console.aggregates import Aggregates
from nfval.store.console.rules import QueryError

_TABLE_FUNCTIONS = ("json_each", "json_tree", "pragma_table_info")
_UNSAFE_FUNCTIONS = ("load_extension", "fts3_tokenizer")
_HIDDEN = "that table or column is hidden from the console"


@contextmanager
def open_rows(
    uri: str, sql: str, time_limit_s: float
) -> Iterator[tuple[list[str], Iterable[Sequence[Any]]]]:
    deadline = time.monotonic() + time_limit_s
    aggregates = Aggregates()
    try:
        with closing(sqlite3.connect(f"{uri}?mode=ro", uri=True, isolation_level=None)) as link:
            _set_up(link)
            aggregates.add_to(link)
            stored = link.execute("SELECT tbl_name, rootpage FROM sqlite_master").fetchall()
            tables = {name.lower() for name, _ in stored} | {"sqlite_master", *_TABLE_FUNCTIONS}
            link.set_authorizer(partial(_authorize, tables))
            link.set_progress_handler(lambda: time.monotonic() > deadline, 10_000)
            _check_plan(link, sql, {page for name, page in stored if name in rules.HIDDEN_TABLES})
            cursor = link.execute(sql)
            if cursor.description is None:
                raise QueryError(rules.READ_ONLY)
            yield [column[0] for column in cursor.description], cursor
    except sqlite3.Error as error:
        raise QueryError(aggregates.problem or _reason(error, time_limit_s)) from None


def _set_up(link: sqlite3.Connection) -> None:
    link.text_factory = lambda raw: raw.decode(errors="replace")
    link.execute("PRAGMA query_only = ON")
    link.execute("PRAGMA cache_size = -32768")
    link.execute(f"PRAGMA hard_heap_limit = {rules.MEMORY_BYTES}")
    link.setlimit(sqlite3.SQLITE_LIMIT_ATTACHED, 0)
    # A table function declares itself on first use, which the authorizer would take for a write.
    for name in _TABLE_FUNCTIONS:
        with suppress(sqlite3.OperationalError):
            link.execute(f"SELECT * FROM {name}('1')").fetchall()
    try:
        link.execute("SELECT ln(1)")
    except sqlite3.OperationalError:
        from nfval.store.engine import add_missing_maths  # Slow to import, and seldom needed.

        add_missing_maths(link)


def _authorize(
    tables: set[str], action: int, first: str | None, second: str | None, *_rest: str | None
) -> int:
    first, second = (first or "").lower(), (second or "").lower()
    if action == sqlite3.SQLITE_READ:
        is_hidden = first in rules.HIDDEN_TABLES or (first, second) in rules.HIDDEN_COLUMNS
        # With no column it counts rows, perhaps those of a WITH clause.
        is_allowed = not is_hidden and (first in tables or not second)
    elif action == sqlite3.SQLITE_FUNCTION:
        is_allowed = second not in _UNSAFE_FUNCTIONS
    elif action == sqlite3.SQLITE_PRAGMA:
        is_allowed = first == "table_info"
    else:
        is_allowed = action in (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_RECURSIVE)
    return sqlite3.SQLITE_OK if is_allowed else sqlite3.SQLITE_DENY


def _check_plan(link: sqlite3.Connection, sql: str, hidden_pages: set[int]) -> None:
    """The authorizer is not asked about the columns of JOIN ... USING; the plan shows them."""
    for _address, opcode, _cursor, page, *_rest in link.execute(f"EXPLAIN {sql}"):
        if opcode in ("OpenRead", "ReopenIdx") and page in hidden_pages:
            raise QueryError(_HIDDEN)


def _reason(error: sqlite3.Error, time_limit_s: float) -> str:
    if str(error).endswith("is prohibited"):
        return _HIDDEN
    return {
        "SQLITE_AUTH": f"not allowed: {rules.READ_ONLY}, on nfval's data",
        "SQLITE_READONLY": rules.READ_ONLY,
        "SQLITE_INTERRUPT": rules.TOO_SLOW.format(time_limit_s),
        "SQLITE_TOOBIG": rules.TOO_MUCH_MEMORY,
        "SQLITE_IOERR_WRITE": rules.TOO_MUCH_DISK,
    }.get(getattr(error, "sqlite_errorname", ""), str(error))

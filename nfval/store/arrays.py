"""Tables of numbers between NumPy and the database, with NaN for NULL."""

from typing import Any

import numpy as np
from sqlalchemy import Connection, Executable, Integer, Table

_ROWS_PER_STEP = 20_000
# Within the 999 parameters that every SQLite takes.
_VALUES_PER_INSERT = 900
_COPY_START = b"PGCOPY\n\xff\r\n\0" + bytes(8)
_COPY_END = b"\xff\xff"


def read_array(connection: Connection, query: Executable) -> np.ndarray:
    result = connection.execute(query)
    parts = [np.empty((0, len(result.keys())))]
    with result:
        # The driver's own tuples: making SQLAlchemy's rows would take most of the time.
        while rows := result.cursor.fetchmany(_ROWS_PER_STEP):
            parts.append(np.array(rows, dtype=float))
    return np.concatenate(parts)


def insert_array(connection: Connection, table: Table, rows: np.ndarray) -> None:
    """`rows` are floats, in the order of the table's columns: all integers or doubles."""
    if not len(rows):
        return
    into = f"{table.name} ({', '.join(table.c.keys())})"
    steps = (rows[start : start + _ROWS_PER_STEP] for start in range(0, len(rows), _ROWS_PER_STEP))
    driver: Any = connection.connection.driver_connection
    if connection.dialect.name != "postgresql":
        for step in steps:
            _insert_into_sqlite(driver, into, step)
        return
    with driver.cursor() as cursor, cursor.copy(f"COPY {into} FROM STDIN (FORMAT BINARY)") as to:
        to.write(_COPY_START)
        for step in steps:
            to.write(_copy_bytes(table, step))
        to.write(_COPY_END)


def _insert_into_sqlite(driver: Any, into: str, rows: np.ndarray) -> None:
    """Many rows a statement. SQLite itself makes NULL of NaN, and integers of whole floats."""
    width = rows.shape[1]
    size = _VALUES_PER_INSERT // width
    whole = len(rows) - len(rows) % size
    marks = f"({', '.join('?' * width)})"
    for count, part in ((size, rows[:whole]), (1, rows[whole:])):
        statement = f"INSERT INTO {into} VALUES {', '.join([marks] * count)}"
        driver.executemany(statement, part.reshape(-1, count * width).tolist())


def _copy_bytes(table: Table, rows: np.ndarray) -> bytes:
    """A row is its count of fields, then each one's length and bytes. A NULL has no bytes."""
    is_null = np.isnan(rows)
    parts = [_bytes(np.full(len(rows), len(table.c)), ">i2")]
    is_kept = [np.ones_like(parts[0], dtype=bool)]
    for column, values, nulls in zip(table.c, rows.T, is_null.T, strict=True):
        kind = ">i4" if isinstance(column.type, Integer) else ">f8"
        field = _bytes(np.where(nulls, 0, values), kind)
        length = _bytes(np.where(nulls, -1, field.shape[1]), ">i4")
        parts += [length, field]
        is_kept += [np.ones_like(length, dtype=bool), np.broadcast_to(~nulls[:, None], field.shape)]
    return np.hstack(parts)[np.hstack(is_kept)].tobytes()


def _bytes(values: np.ndarray, kind: str) -> np.ndarray:
    return values.astype(kind).view(np.uint8).reshape(len(values), -1)

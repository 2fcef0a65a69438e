"""Reads a page of a public view, filtered and in a stable order."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from operator import methodcaller
from typing import Any

from sqlalchemy import ARRAY, Connection, Integer, Select, func, literal, select, true

from nfval.errors import UsageError
from nfval.store.bulk import among
from nfval.store.files import storable
from nfval.store.views.catalogue import VIEWS, view_table
from nfval.store.views.shortcuts import SHORTCUTS, Shortcut, Test

LARGEST_INTEGER = 2**31 - 1

Filters = Mapping[str, Any]
Ranges = Mapping[str, tuple[Any, Any]]
_NONE: Mapping[str, Any] = {}


@dataclass(frozen=True)
class Page:
    columns: list[str]
    rows: list[tuple[Any, ...]]
    # How many rows match, on all pages.
    total: int

    @property
    def items(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]


def read_page(
    connection: Connection,
    view: str,
    filters: Filters = _NONE,
    ranges: Ranges = _NONE,
    limit: int = 100,
    offset: int = 0,
) -> Page:
    """A filter is a value or a list of values, and None is no filter. Ranges are inclusive.

    Flags come back as bool and times as datetime, on both databases.
    """
    if view not in VIEWS:
        raise UsageError(f"no view is called '{view}' (there are: {', '.join(VIEWS)})")
    if not (0 <= limit <= LARGEST_INTEGER and 0 <= offset <= LARGEST_INTEGER):
        raise UsageError(f"limit and offset must be from 0 to {LARGEST_INTEGER}")
    tests = _tests(view, filters, ranges)
    source, shortcut = view_table(view), SHORTCUTS.get(view)
    where = [test(source.c[name]) for name, test in tests]
    if shortcut and all(shortcut.has(name) for name, _ in tests):
        counted = select(func.count()).select_from(shortcut.table)
        counted = counted.where(*shortcut.conditions(tests))
        total, rows = connection.execute(counted).scalar_one(), []
        if limit and offset < total:
            record_ids, skipped = _page_records(connection, shortcut, counted, limit, offset)
            rows = _rows_of_records(connection, view, where, record_ids, limit, skipped)
    else:
        rows = _rows(connection, _ordered(view).where(*where).limit(limit).offset(offset))
        total = offset + len(rows)
        if len(rows) == limit or (offset and not rows):
            counted = select(func.count()).select_from(source).where(*where)
            total = connection.execute(counted).scalar_one()
    return Page(list(VIEWS[view].columns), rows, total)


def _rows(connection: Connection, query: Select[Any]) -> list[tuple[Any, ...]]:
    return [tuple(row) for row in connection.execute(query).all()]


def _rows_of_records(
    connection: Connection, view: str, where: list[Any], ids: list[int], limit: int, offset: int
) -> list[tuple[Any, ...]]:
    source = view_table(view)
    if view != "residuals" or connection.dialect.name != "postgresql":
        query = _ordered(view).where(*where, among(source.c.record_id, ids))
        return _rows(connection, query.limit(limit).offset(offset))
    # Left alone, PostgreSQL plans these eleven joins for ten times longer than they run, and
    # plans them badly on fresh tables. OFFSET 0 makes it look up one record at a time.
    wanted = func.unnest(literal(ids, ARRAY(Integer))).table_valued("id").render_derived()
    each = select(source).where(*where, source.c.record_id == wanted.c.id).offset(0).lateral()
    order = (each.c[name] for name in VIEWS[view].order)
    query = select(each).select_from(wanted.join(each, true())).order_by(*order)
    connection.exec_driver_sql("SET LOCAL join_collapse_limit = 1")
    rows = _rows(connection, query.limit(limit).offset(offset))
    connection.exec_driver_sql("SET LOCAL join_collapse_limit = DEFAULT")
    return rows


def _page_records(
    connection: Connection, shortcut: Shortcut, counted: Select[Any], limit: int, offset: int
) -> tuple[list[int], int]:
    """The records on a page, and how many rows of the first were on earlier pages."""
    record_id = shortcut.record_id
    query = counted.with_only_columns(record_id).order_by(record_id).limit(limit).offset(offset)
    record_ids = list(dict.fromkeys(connection.scalars(query).all()))
    if not (record_ids and offset):
        return record_ids, 0
    before = connection.execute(counted.where(record_id < record_ids[0])).scalar_one()
    return record_ids, offset - before


@cache
def _ordered(view: str) -> Select[Any]:
    source = view_table(view)
    return select(source).order_by(*(source.c[name].nulls_last() for name in VIEWS[view].order))


def _tests(view: str, filters: Filters, ranges: Ranges) -> list[tuple[str, Test]]:
    """Each is a column's name, and what makes its condition from any expression for it."""
    tests: list[tuple[str, Test]] = []
    for name, wanted in filters.items():
        if wanted is not None:
            many = wanted if isinstance(wanted, list | tuple | set) else [wanted]
            values = [_checked(view, name, value) for value in many]
            tests.append((name, methodcaller("in_", values)))
    for name, ends in ranges.items():
        for comparison, end in zip(("__ge__", "__le__"), ends, strict=True):
            if end is not None:
                tests.append((name, methodcaller(comparison, _checked(view, name, end))))
    return tests


def _checked(view: str, name: str, value: Any) -> Any:
    """What one database would refuse and the other quietly not match is refused for both."""
    kind = VIEWS[view].columns.get(name)
    if kind is None:
        raise UsageError(f"{view} has no column '{name}'")
    if kind is str:
        if isinstance(value, str) and storable(value) == value:
            return value
        raise UsageError(f"{name} must be text, with no NUL or broken character")
    if kind is int:
        if isinstance(value, int) and abs(value) <= LARGEST_INTEGER:
            return value
        raise UsageError(f"{name} must be a whole number, at most {LARGEST_INTEGER}")
    if kind is float:
        if isinstance(value, int | float) and abs(value) < math.inf:
            return float(value)
        raise UsageError(f"{name} must be a finite number")
    if not isinstance(value, kind):
        raise UsageError(f"{name} must be {'true or false' if kind is bool else 'a time'}")
    return value

"""Makes a table hold the given rows, writing only those that differ."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, Table, select

from nfval.store.bulk import among, batches, insert_rows, insert_tuples, update_rows

_IDS_PER_STATEMENT = 5000


def update_links(
    connection: Connection,
    table: Table,
    columns: Sequence[str],
    rows: Iterable[Sequence[int | None]],
) -> None:
    """Each row is the id of a stored one, then the ids to put in its `columns`."""
    for batch in batches(rows, _IDS_PER_STATEMENT):
        if connection.dialect.name != "postgresql":
            assignments = ", ".join(f"{name} = ?{at}" for at, name in enumerate(columns, 2))
            statement = f"UPDATE {table.name} SET {assignments} WHERE id = ?1"
            connection.exec_driver_sql(statement, [tuple(row) for row in batch])
            continue
        assignments = ", ".join(f"{name} = given.{name}" for name in columns)
        arrays = [list(values) for values in zip(*batch, strict=True)]
        # The last test keeps the planner from reading the whole table for each batch.
        connection.exec_driver_sql(
            f"UPDATE {table.name} SET {assignments} "
            f"FROM unnest({', '.join(['%s::int[]'] * len(arrays))}) "
            f"AS given (id, {', '.join(columns)}) "
            f"WHERE {table.name}.id = given.id AND {table.name}.id = ANY(%s::int[])",
            (*arrays, arrays[0]),
        )


def upsert_keyed(
    connection: Connection,
    table: Table,
    old: Mapping[int, Mapping[str, Any]],
    new: Mapping[int, Mapping[str, Any]],
) -> None:
    """For a table with an `id` and a unique `key`, which rows may swap or inherit."""
    rekeyed = [id_ for id_, row in old.items() if id_ not in new or new[id_]["key"] != row["key"]]
    update_rows(connection, table, ({"id": id_, "key": f" {id_}"} for id_ in rekeyed))
    update_rows(connection, table, (r for id_, r in new.items() if id_ in old and r != old[id_]))
    insert_rows(connection, table, [row for id_, row in new.items() if id_ not in old])


def replace_children(
    connection: Connection, table: Table, parent_ids: Collection[int], rows: Iterable[Sequence[Any]]
) -> set[int]:
    """Rows are in the table's column order, parent first. Returns the parents that changed."""
    stored: dict[int, set[tuple[Any, ...]]] = defaultdict(set)
    wanted: dict[int, set[tuple[Any, ...]]] = defaultdict(set)
    for batch in batches(parent_ids, _IDS_PER_STATEMENT):
        for row in connection.execute(select(table).where(among(table.c[0], batch))):
            stored[row[0]].add(tuple(row))
    for given in rows:
        wanted[given[0]].add(tuple(given))
    changed = {id_ for id_ in stored.keys() | wanted.keys() if stored[id_] != wanted[id_]}
    for batch in batches(changed, _IDS_PER_STATEMENT):
        connection.execute(table.delete().where(among(table.c[0], batch)))
    insert_tuples(connection, table, table.c.keys(), (r for id_ in changed for r in wanted[id_]))
    return changed

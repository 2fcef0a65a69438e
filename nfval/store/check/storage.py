"""Asks the engine whether it can read all that it holds."""

from collections.abc import Iterator

from sqlalchemy import Connection, inspect

from nfval.store.check.remark import RESTORE, Remark
from nfval.store.schema import metadata

_MOST_LISTED = 10


def pages(connection: Connection) -> Iterator[Remark]:
    """Damage that stops the reading is raised."""
    if connection.dialect.name == "sqlite":
        for (found,) in connection.exec_driver_sql(f"PRAGMA integrity_check({_MOST_LISTED})"):
            if found != "ok":
                yield Remark("storage", " ".join(found.split()), RESTORE)
        return
    # PostgreSQL has no such command, but it verifies each page and long value that it reads.
    for name in sorted(metadata.tables.keys() & inspect(connection).get_table_names()):
        connection.exec_driver_sql(f"SELECT SUM(pg_column_size(t.*)) FROM {name} t")
    unusable = connection.exec_driver_sql(
        "SELECT indexrelid::regclass::text FROM pg_index "
        "WHERE NOT indisvalid AND pg_table_is_visible(indrelid)"
    )
    for (name,) in unusable:
        yield Remark("storage", f"the index {name} is invalid", f"Run REINDEX INDEX {name}.")

"""Tells the query planner what a job has written, so that the very next query is quick."""

from sqlalchemy import Connection, func, select, text

from nfval.store import schema as db
from nfval.store.database import Store

# With fewer, every plan is quick.
_FEWEST_RECORDS = 300
_GROWTH = 1.1
_PAGES = """
    SELECT relname, pg_relation_size(oid) / current_setting('block_size')::int AS pages,
           relpages, relallvisible,
           EXISTS (SELECT FROM pg_stats WHERE tablename = relname
                   AND schemaname = current_schema()) AS has_statistics
    FROM pg_class WHERE relname = ANY(:names) AND pg_table_is_visible(oid)"""


def refresh_planner(store: Store, *, is_last: bool = False) -> None:
    """Analyse the tables that have outgrown their statistics. Call it between transactions.

    PostgreSQL needs this while a job runs too: a plan made for a small table, such as that of a
    foreign key's check, is kept as the table grows.
    """
    if store.path and not is_last:
        return
    with store.reading() as connection:
        if (connection.scalar(select(func.max(db.records.c.id))) or 0) < _FEWEST_RECORDS:
            return
        statements = _on_sqlite(connection) if store.path else _on_postgresql(connection, is_last)
    for statement in statements:
        if statement.startswith("VACUUM"):
            with store.plain_errors(), store.engine.connect() as connection:
                connection.execution_options(isolation_level="AUTOCOMMIT")
                connection.exec_driver_sql(statement)
        else:
            with store.writing() as connection:
                connection.exec_driver_sql(statement)


def _on_sqlite(connection: Connection) -> list[str]:
    known: dict[str, int] = {}
    if connection.scalar(text("SELECT 1 FROM sqlite_master WHERE name = 'sqlite_stat1'")):
        rows = connection.execute(
            text("SELECT tbl, MAX(CAST(stat AS INT)) FROM sqlite_stat1 GROUP BY 1")
        )
        known = dict(rows.all())
    statements = []
    for name, table in db.metadata.tables.items():
        now, then = connection.scalar(select(func.count()).select_from(table)), known.get(name, 0)
        if now and not then / _GROWTH <= now <= then * _GROWTH:
            statements.append(f"ANALYZE {name}")
    return statements


def _on_postgresql(connection: Connection, is_last: bool) -> list[str]:
    statements = []
    for table in connection.execute(text(_PAGES), {"names": list(db.metadata.tables)}):
        growth = _GROWTH if is_last else 2
        # Until a page is vacuumed, a count cannot trust the indexes alone.
        if is_last and table.pages > table.relallvisible * _GROWTH + 1:
            statements.append(f"VACUUM (ANALYZE, TRUNCATE FALSE) {table.relname}")
        elif table.pages > table.relpages * growth * table.has_statistics:
            statements.append(f"ANALYZE {table.relname}")
    return statements

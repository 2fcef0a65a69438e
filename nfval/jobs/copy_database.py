"""Copies a database, within one engine or from one to the other."""

from __future__ import annotations

from contextlib import suppress

from sqlalchemy import func, inspect, select

from nfval.errors import UsageError
from nfval.progress import Progress
from nfval.store.copying import copy_table, empty_target
from nfval.store.database import Store
from nfval.store.planner import refresh_planner
from nfval.store.schema import metadata


def copy_database(source: Store, target: Store, progress: Progress | None = None) -> dict[str, int]:
    """Returns the rows of each table. The source may be in use: one snapshot of it is copied."""
    progress = progress or Progress()
    if source.name == target.name:
        raise UsageError(f"{source.name} is both the source and the target")
    with source.reading() as snapshot:
        counts = {
            name: snapshot.execute(select(func.count()).select_from(table)).scalar_one()
            for name, table in metadata.tables.items()
        }
        others = set(inspect(snapshot).get_table_names()) - {*counts, "alembic_version"}
        try:
            with empty_target(target, progress.waiting) as connection:
                progress.stage("Copying", sum(counts.values()))
                for table in metadata.sorted_tables:
                    copy_table(table, source, snapshot, connection, progress.advance)
                source.confirm_snapshot(snapshot)
                progress.stage("Indexing", 1)
        except BaseException:
            _remove_if_empty(target)
            raise
    refresh_planner(target, is_last=True)
    if others:
        progress.say(f"Not copied, as they are not nfval's tables: {', '.join(sorted(others))}")
    return counts


def _remove_if_empty(target: Store) -> None:
    """A failed copy leaves no file. Under the lock, as another job may have begun to fill it."""

    def give_up() -> None:
        raise BlockingIOError

    if target.path:
        with suppress(Exception), target.locked(give_up):
            if target.path.stat().st_size == 0:
                target.path.unlink()
        target.close()

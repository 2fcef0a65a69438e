"""Gathers the status of a database, or of some of its earthquakes."""

import sqlite3
import tempfile
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from sqlalchemy import Connection, true

from nfval.jobs.ingest.association.doubts import ASSIGNED, JOINED, NOT_JOINED, PARTED
from nfval.jobs.ingest.status import CONFLICT, ESTIMATED, StatusItem
from nfval.jobs.ingest.status.conflicts import TABLES, conflicts
from nfval.jobs.ingest.status.doubtful import DETACHED, UNKNOWN_EVENT, doubtful
from nfval.jobs.ingest.status.doubtful_files import VANISHED
from nfval.jobs.ingest.status.estimated import estimated
from nfval.jobs.ingest.status.missing import Infos, missing
from nfval.jobs.ingest.status.scope import Scope
from nfval.jobs.ingest.upgrade import bring_up_to_date, is_behind
from nfval.progress import Progress
from nfval.store.database import Store
from nfval.store.lookup import find_events, stored_infos

# What most likely gives a wrong number comes first.
_ORDER = (
    ASSIGNED, PARTED, DETACHED, NOT_JOINED, UNKNOWN_EVENT, VANISHED, TABLES, "Mw", JOINED, CONFLICT,
    "hypocentre", "station position", "Vs30", "rupture", "tectonic type", "mechanism",
    "usable band",
)  # fmt: skip


def status(
    store: Store, events: Sequence[str] = (), progress: Progress | None = None
) -> list[StatusItem]:
    """The most pressing first."""
    with store.reading() as connection:
        needs_copy = store.is_read_only and is_behind(connection)
    if needs_copy:
        with tempfile.TemporaryDirectory(prefix="nfval-") as folder:
            path = Path(folder) / "status.db"
            with store.sqlite_reader() as source, closing(sqlite3.connect(path)) as target:
                source.backup(target)
            with closing(Store(path)) as copy:
                return status(copy, events, progress)
    bring_up_to_date(store, progress)
    with store.reading() as connection:
        event_ids = set(find_events(connection, events)) if events else None
        return items_of(Scope(connection, event_ids), _models_in_use(connection))


def items_of(scope: Scope, infos: Infos = None) -> list[StatusItem]:
    # A mistaken identity or value is mistaken for every model.
    every = None if infos is None else len(infos)
    items = [item._replace(n_models=every) for item in (*doubtful(scope), *conflicts(scope))]
    items += [*missing(scope, infos), *estimated(scope, infos)]

    def rank(item: StatusItem) -> tuple[object, ...]:
        place = _ORDER.index(
            CONFLICT if item.kind == CONFLICT and item.topic != TABLES else item.topic
        )
        return item.kind == ESTIMATED, place, item.topic, -item.n_records, item.subject, item.detail

    return sorted(items, key=rank)


def _models_in_use(connection: Connection) -> Infos:
    """Those that run by default, and those that have been run here."""
    from nfval.jobs.default_models import default_models
    from nfval.models.registry import installed_infos

    infos = {name: installed_infos()[name] for name in default_models(connection, true())}
    return list((stored_infos(connection) | infos).values())

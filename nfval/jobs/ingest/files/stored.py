"""What is stored of one file, and how a later reading or version of it takes its place."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, Table, select

from nfval.store import schema as db
from nfval.store.bulk import update_rows
from nfval.store.record_decisions import copy_decisions
from nfval.store.subjects import SUBJECTS

_LINKS = ("event_id", "station_id", "record_id")
_EVENT, _STATION = db.reported_events.c, db.reported_stations.c
_ENTRIES = (
    select(db.entries, db.channel_headers)
    .add_columns(_EVENT.facts.label("event"), _STATION.facts.label("station"))
    .outerjoin_from(db.entries, db.channel_headers)
    .join(db.reported_events, _EVENT.id == db.entries.c.event_statement_id)
    .join(db.reported_stations, _STATION.id == db.entries.c.station_statement_id)
)

# Stored rows: an earlier one, and the one that takes its place.
Pairs = list[tuple[Any, Any]]


class StoredReading:
    def __init__(self, connection: Connection, file_id: int) -> None:
        def rows(query: Any, table: Table) -> Sequence[Any]:
            own = query.where(table.c.file_id == file_id).order_by(table.c.id)
            return connection.execute(own).all()

        self.file_id = file_id
        self.entries = rows(_ENTRIES, db.entries)
        self.reports = {each: rows(select(each.reports), each.reports) for each in SUBJECTS}
        self.responses = [row.facts for row in rows(select(db.responses), db.responses)]


def carry_entries(connection: Connection, pairs: Pairs) -> None:
    """Each later entry keeps the earlier one's record, and what the user has said of it."""
    links = (
        {"id": now.id} | {name: getattr(now, name) or getattr(was, name) for name in _LINKS}
        for was, now in pairs
    )
    update_rows(connection, db.entries, links)
    copy_decisions(connection, [(was.id, now.id) for was, now in pairs])

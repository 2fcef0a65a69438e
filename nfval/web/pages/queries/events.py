"""The list of earthquakes, and one earthquake's facts and records."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from sqlalchemy import Connection, func, select, text

from nfval.store import schema as db
from nfval.store.names import token

_RECORDS = text(
    "SELECT * FROM flatfile WHERE event = :key ORDER BY dataset <> 'default', dataset, "
    "COALESCE(rrup_km, rjb_km, rhyp_km, repi_km) IS NULL, "
    "COALESCE(rrup_km, rjb_km, rhyp_km, repi_km), record_id LIMIT :limit OFFSET :offset"
)


def search_events(connection: Connection, words: str) -> list[Any]:
    """Those whose key, names or date hold every word; with records first, then the latest."""
    event, record = db.events.c, db.records.c
    counts = (
        select(
            record.event_id,
            func.count().label("n"),
            func.count(record.waveform_digest).label("waves"),
        )
        .group_by(record.event_id)
        .subquery()
    )
    query = (
        select(
            *(column for column in event if column.name != "parameters"),
            func.coalesce(counts.c.n, 0).label("n_records"),
            func.coalesce(counts.c.waves, 0).label("n_waveforms"),
        )
        .outerjoin_from(db.events, counts, counts.c.event_id == event.id)
        .order_by(counts.c.n.is_(None), event.origin_time.desc().nulls_last(), event.key)
    )
    events = list(connection.execute(query))
    if not words.strip():
        return events
    aliases = defaultdict(list)
    for row in connection.execute(select(db.event_aliases)):
        aliases[row.event_id].append(row.alias)
    # Matched here, since the two databases fold case and accents differently.
    wanted = [token(word) or word for word in words.split()]

    def matches(row: Any) -> bool:
        names = [row.key, row.name, str(row.origin_time or "")[:10], *aliases[row.id]]
        known = " ".join(map(token, names))
        return all(word in known for word in wanted)

    return list(filter(matches, events))


def event_row(connection: Connection, key: str) -> Any:
    """By any key that it has had. None where there is no such earthquake."""
    query = select(db.events).join(db.event_keys).where(db.event_keys.c.key == key)
    return connection.execute(query).first()


def records_by_dataset(connection: Connection, event_id: int) -> dict[str, int]:
    query = (
        select(db.datasets.c.name, func.count())
        .join_from(db.records, db.datasets)
        .where(db.records.c.event_id == event_id)
        .group_by(db.datasets.c.name)
    )
    return dict(sorted(connection.execute(query).all(), key=lambda r: (r[0] != "default", r[0])))


def event_records(connection: Connection, key: str, limit: int, offset: int) -> list[Any]:
    """Rows of `flatfile`, by dataset and nearest first."""
    return list(connection.execute(_RECORDS, {"key": key, "limit": limit, "offset": offset}))


def stated_facts(connection: Connection, subject_type: str, key: str) -> list[Any]:
    """Rows of `facts`, each value in use before those that lost to it."""
    query = text("SELECT * FROM facts WHERE subject_type = :type AND subject = :key")
    rows = connection.execute(query, {"type": subject_type, "key": key})
    return sorted(rows, key=lambda row: (row.fact, not row.is_used, row.source))

"""Gives every channel and table row its earthquake and station."""

from typing import NamedTuple

from sqlalchemy import Connection, select

from nfval.jobs.ingest.association.reported import FILE_PRECEDENCE, file_rank
from nfval.store import schema as db
from nfval.store import staleness
from nfval.store.bulk import among, batches
from nfval.store.sync import update_links

_ENTRY = db.entries.c


class _Association(NamedTuple):
    id: int
    file_id: int
    identity: str | None
    event_id: int | None
    station_id: int | None
    record_id: int | None
    problem: str | None
    stated_event: int
    stated_station: int


def associate_entries(connection: Connection) -> None:
    if entries := _in_doubt(connection):
        _move(connection, entries)
    # An entry with no record is new, or has just been given its response.
    waiting = select(_ENTRY.event_id).where(_ENTRY.record_id.is_(None)).distinct()
    staleness.mark_pending(connection, set(connection.scalars(waiting)) - {None})


def _in_doubt(connection: Connection) -> list[_Association]:
    """Those not where their own reports put them, with all that share an identity with one.

    Entries of one identity were last placed together. So if each is where its own reports
    put it, these agree, and none can move.
    """
    event_id, station_id = db.reported_events.c.event_id, db.reported_stations.c.station_id
    query = (
        select(*(_ENTRY[name] for name in _Association._fields[:-2]), event_id, station_id)
        .join(db.reported_stations, db.reported_stations.c.id == _ENTRY.station_statement_id)
        .join(db.reported_events, db.reported_events.c.id == _ENTRY.event_statement_id)
    )
    is_elsewhere = (
        _ENTRY.problem.is_not(None)
        | _ENTRY.event_id.is_distinct_from(event_id)
        | _ENTRY.station_id.is_distinct_from(station_id)
    )
    entries = list(map(_Association._make, connection.execute(query.where(is_elsewhere))))
    if identities := {entry.identity for entry in entries} - {None}:
        found = {entry.id for entry in entries}
        named = select(_ENTRY.id, _ENTRY.identity).where(_ENTRY.identity.is_not(None))
        sharing = {id_ for id_, identity in connection.execute(named) if identity in identities}
        for batch in batches(sorted(sharing - found), 5000):
            entries += map(
                _Association._make, connection.execute(query.where(among(_ENTRY.id, batch)))
            )
    return entries


def _move(connection: Connection, entries: list[_Association]) -> None:
    files = connection.execute(select(db.files.c.id, db.files.c.dataset_id, *FILE_PRECEDENCE)).all()
    file_ranks = {row.id: file_rank(row) for row in files}
    dataset_ids = {row.id: row.dataset_id for row in files}
    entries.sort(key=lambda entry: (file_ranks[entry.file_id], entry.id))
    located = set(
        connection.scalars(select(db.stations.c.id).where(db.stations.c.latitude.is_not(None)))
    )
    # Entries that share an identity follow the best of them.
    event_of: dict[tuple[int, str | None], int] = {}
    station_of: dict[tuple[int, str | None], int] = {}
    for entry in entries:
        if entry.identity:
            identity: tuple[int, str | None] = (dataset_ids[entry.file_id], entry.identity)
            event_of.setdefault(identity, entry.stated_event)
            best = station_of.setdefault(identity, entry.stated_station)
            if best not in located and entry.stated_station in located:
                station_of[identity] = entry.stated_station

    moves, broken_records = [], set()
    touched_events: set[int | None] = set()
    for entry in entries:
        identity = (dataset_ids[entry.file_id], entry.identity)
        event_id = None if entry.problem else event_of.get(identity, entry.stated_event)
        station_id = station_of.get(identity, entry.stated_station)
        if (event_id, station_id) != (entry.event_id, entry.station_id):
            moves.append((entry.id, event_id, station_id))
            broken_records.add(entry.record_id)
            touched_events.update((event_id, entry.event_id))
    for batch in batches(filter(None, broken_records), 5000):
        staleness.delete_records(connection, among(db.records.c.id, batch))
    update_links(connection, db.entries, ("event_id", "station_id"), sorted(moves))
    staleness.mark_pending(connection, {id_ for id_ in touched_events if id_})

"""Gives every channel and table row its earthquake and station."""

from collections import defaultdict
from typing import Any, NamedTuple

from sqlalchemy import Connection, func, select

from nfval.jobs.ingest.association.keys import UNIDENTIFIED
from nfval.jobs.ingest.association.same_event import identity_in
from nfval.jobs.ingest.association.same_station import PLACE_BY_ID_KM
from nfval.source.geometry import great_circle_km
from nfval.store import schema as db
from nfval.store import staleness
from nfval.store.bulk import among, batches
from nfval.store.files import FILE_PRECEDENCE, file_rank
from nfval.store.sync import update_links

# Formats whose record numbers are PEER's own, and not a column that anyone may have filled.
_PEERS_FORMATS = ("nga-flatfile", "peer-search", "peer-at2")
# Its files name each record alike, even where they disagree about its station.
_NAMES_RECORDS = "nz-flatfile"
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

    If all the entries of an identity are together, each where its own reports put it, these
    agree, and none can move.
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
    is_scattered = (func.min(_ENTRY.event_id) != func.max(_ENTRY.event_id)) | (
        func.min(_ENTRY.station_id) != func.max(_ENTRY.station_id)
    )
    scattered = (
        select(_ENTRY.identity).where(_ENTRY.identity.is_not(None)).group_by(_ENTRY.identity)
    )
    identities = {
        *connection.scalars(scattered.having(is_scattered)),
        *(e.identity for e in entries),
    }
    if identities := identities - {None}:
        found = {entry.id for entry in entries}
        named = select(_ENTRY.id, _ENTRY.identity).where(_ENTRY.identity.is_not(None))
        sharing = {id_ for id_, identity in connection.execute(named) if identity in identities}
        for batch in batches(sorted(sharing - found), 5000):
            entries += map(
                _Association._make, connection.execute(query.where(among(_ENTRY.id, batch)))
            )
    return entries


class _Places:
    """Entries that share a record number follow the best of them, unless they contradict it."""

    def __init__(self, connection: Connection, entries: list[_Association]) -> None:
        def rows(table: Any, *columns: Any) -> dict[int, Any]:
            return {row.id: row for row in connection.execute(select(table.c.id, *columns))}

        self._connection = connection
        self._files = rows(db.files, db.files.c.dataset_id, *FILE_PRECEDENCE)
        self._events = rows(db.events, db.events.c.key)
        self._stations = rows(db.stations, *db.stations.c["latitude", "longitude"])
        ranks = {id_: file_rank(row) for id_, row in self._files.items()}
        records: dict[tuple[int, str], list[list[_Association]]] = defaultdict(list)
        self._record_of = {}
        for entry in sorted(entries, key=lambda entry: (ranks[entry.file_id], entry.id)):
            if entry.identity:
                known = records[self._files[entry.file_id].dataset_id, entry.identity]
                record = next((r for r in known if self._is_same(r[0], entry)), [])
                if not record:
                    known.append(record)
                record.append(entry)
                self._record_of[entry.id] = record

    def of(self, entry: _Association) -> tuple[int | None, int]:
        record = self._record_of.get(entry.id, [entry])
        event = min(record, key=self._is_unidentified)
        station = min(record, key=lambda each: self._stations[each.stated_station].latitude is None)
        return None if entry.problem else event.stated_event, station.stated_station

    def _is_unidentified(self, entry: _Association) -> bool:
        return bool(self._events[entry.stated_event].key.startswith(UNIDENTIFIED))

    def _is_same(self, best: _Association, entry: _Association) -> bool:
        """NGA-East and NGA-West2 use the same numbers, and so may any two tables."""
        formats = [self._files[each.file_id].format for each in (best, entry)]
        is_one_event = best.stated_event == entry.stated_event
        is_one_event |= self._is_unidentified(best) or self._is_unidentified(entry)
        if formats == [_NAMES_RECORDS] * 2:
            return is_one_event
        if best.stated_station == entry.stated_station:
            # A header may spell the earthquake otherwise than its flatfile does.
            is_described = formats.count("peer-at2") == 1
            return is_one_event or (is_described and self._is_of_one_day(best, entry))
        here, there = (self._stations[each.stated_station][1:] for each in (best, entry))
        if None not in (*here, *there) and great_circle_km(here, there) > PLACE_BY_ID_KM:
            return False
        is_two_tables = formats[0] == formats[1] and formats[0] not in _PEERS_FORMATS
        return is_one_event and not is_two_tables

    def _is_of_one_day(self, *entries: _Association) -> bool:
        stated = select(db.reported_events.c.facts).join_from(db.entries, db.reported_events)
        texts = self._connection.scalars(stated.where(among(_ENTRY.id, [e.id for e in entries])))
        one, other = (identity_in(text) for text in texts)
        return one.time_misfit(other, by_id=True) is not None


def _move(connection: Connection, entries: list[_Association]) -> None:
    places = _Places(connection, entries)
    moves, broken_records = [], set()
    touched_events: set[int | None] = set()
    for entry in entries:
        event_id, station_id = places.of(entry)
        if (event_id, station_id) != (entry.event_id, entry.station_id):
            moves.append((entry.id, event_id, station_id))
            broken_records.add(entry.record_id)
            touched_events.update((event_id, entry.event_id))
    for batch in batches(filter(None, broken_records), 5000):
        staleness.delete_records(connection, among(db.records.c.id, batch))
    update_links(connection, db.entries, ("event_id", "station_id"), sorted(moves))
    staleness.mark_pending(connection, {id_ for id_ in touched_events if id_})

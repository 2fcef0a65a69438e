"""Where the other party to a record is, as evidence for a report that gives no place itself."""

import json
from functools import cache

from sqlalchemy import Connection, func, select

from nfval.jobs.ingest.association.reported import Position
from nfval.store import schema as db

_ENTRY, _EVENT, _STATION = db.entries.c, db.reported_events.c, db.reported_stations.c


def of_recordings(connection: Connection) -> dict[int, Position]:
    """For each report that is only a recording's window, the position of its station."""
    windows = connection.execute(
        select(_EVENT.id, _STATION.facts)
        .join_from(db.reported_events, db.entries, _EVENT.id == _ENTRY.event_statement_id)
        .join(db.reported_stations, _STATION.id == _ENTRY.station_statement_id)
        .where(_EVENT.facts.startswith('{"recorded_from"', autoescape=True))
        .order_by(_ENTRY.position.desc())
    ).all()
    read = cache(json.loads)
    placed = select(_STATION.facts).where(_STATION.facts.like('{"network"%"longitude"%'))
    listed = map(read, sorted(connection.scalars(placed.distinct()))) if windows else ()
    by_code = {(station["network"], station.get("code")): station for station in listed}
    found = {}
    for id_, text in windows:
        station = read(text)
        station = by_code.get((station.get("network"), station.get("code")), {}) | station
        if station.get("latitude") and station.get("longitude"):
            found[id_] = station["latitude"], station["longitude"]
    return found


def of_stations(connection: Connection) -> dict[int, Position]:
    """For each report of a station with no position, the epicentre of its first record."""
    unplaced = select(_STATION.id).where(_STATION.facts.not_like('%"latitude":%'))
    first = (
        select(_ENTRY.station_statement_id.label("id"), func.min(_ENTRY.id).label("entry_id"))
        .where(_ENTRY.station_statement_id.in_(unplaced))
        .group_by(_ENTRY.station_statement_id)
        .subquery()
    )
    query = (
        select(first.c.id, db.events.c.latitude, db.events.c.longitude)
        .join_from(first, db.entries, _ENTRY.id == first.c.entry_id)
        .join(db.reported_events, _EVENT.id == _ENTRY.event_statement_id)
        .join(db.events, db.events.c.id == _EVENT.event_id)
        .where(db.events.c.latitude.is_not(None))
    )
    return {id_: (latitude, longitude) for id_, latitude, longitude in connection.execute(query)}

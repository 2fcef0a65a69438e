"""Finds the records that a prediction or a simulation is for. Doubt is an InputError."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from pathlib import PurePath
from typing import Any

from sqlalchemy import Connection, select

from nfval.errors import InputError
from nfval.formats.facts import EventFacts
from nfval.formats.tables.predictions import Address
from nfval.store import schema as db
from nfval.store.lookup import events_named
from nfval.store.names import token

# A row of the query in Records.
Record = Any
_CLOCKS_DIFFER_S = 5.0
_EVENT_FACTS = ("latitude", "longitude", "magnitude", "magnitude_type")
# The Broadband Platform's validation events number their stations: 8001-CLS.
_NUMBERED_CODE = re.compile(r"\d+-([A-Za-z]\w*)")


def station_names(name: str) -> list[str]:
    """The name, and the code in it if it is numbered."""
    return [name, code[1]] if (code := _NUMBERED_CODE.fullmatch(name)) else [name]


class Records:
    """Every record's names. It is of use only while its connection is open."""

    def __init__(self, connection: Connection) -> None:
        record, station, event = db.records.c, db.stations.c, db.events.c
        query = (
            select(
                *record["id", "key", "external_id", "dataset_id", "magnitude"],
                *record["rrup_km", "rjb_km", "rhyp_km", "repi_km"],
                *station["label", "network", "code", "name", "latitude", "longitude", "vs30"],
                *event["origin_time", "time_precision_s"],
                *(event[name].label(f"event_{name}") for name in _EVENT_FACTS),
                station.key.label("station_key"),
                event.key.label("event"),
                db.datasets.c.name.label("dataset"),
            )
            .select_from(db.records.join(db.stations).join(db.events).join(db.datasets))
            .order_by(record.id)
        )
        self.by_event: dict[str, list[Record]] = defaultdict(list)
        self._by_external_id: dict[str, list[Record]] = defaultdict(list)
        for row in connection.execute(query):
            self.by_event[row.event].append(row)
            if row.external_id:
                self._by_external_id[row.external_id].append(row)
        # With one earthquake in the database, a file need not name it.
        self.only_event = next(iter(self.by_event)) if len(self.by_event) == 1 else None
        self.events_named = cache(lambda name: sorted(events_named(connection, name).values()))
        self._by_name = cache(self._index_names)
        self.file_names = cache(lambda record_id: _file_names(connection, record_id))

    def event_key(self, name: str) -> str:
        keys = self.events_named(name)
        if len(keys) != 1:
            known = f"could be {' or '.join(keys)}" if keys else "is no earthquake's name here"
            raise InputError(f"{name!r} {known}")
        return keys[0]

    def event_of_folder(self, path: str) -> str | None:
        named = map(self.events_named, reversed(PurePath(path).parent.parts))
        return next((keys[0] for keys in named if len(keys) == 1), None)

    def stated_event(self, facts: EventFacts | None) -> str | None:
        """The one earthquake that a file's header points to, if there is one."""
        if facts is None:
            return None
        for name in filter(None, (facts.key, facts.name)):
            if len(keys := self.events_named(name)) == 1:
                return keys[0]
        if facts.origin_time is None or facts.time_precision_s > 60:
            return None
        keys = [
            key
            for key, (first, *_) in self.by_event.items()
            if first.origin_time
            and first.time_precision_s <= 60
            and abs((first.origin_time - facts.origin_time).total_seconds())
            <= max(first.time_precision_s, facts.time_precision_s) + _CLOCKS_DIFFER_S
        ]
        return keys[0] if len(keys) == 1 else None

    def at_station(
        self, event: str, names: Sequence[str], network: str | None = None
    ) -> list[Record]:
        """The earthquake's records at the one station that has any of these names, or none."""
        found = self._named(event, names)
        return _of_one_station([row for row in found if network == row.network] or found)

    def called(self, event: str, name: str) -> list[Record]:
        """The earthquake's records at every station that has this name, or else the code in it."""
        return next(filter(None, (self._named(event, [each]) for each in station_names(name))), [])

    def with_id(self, external_id: str, event: str | None) -> list[Record]:
        found = self._by_external_id.get(external_id) or self._by_external_id.get(
            re.sub(r"^RSN[ _]?0*", "", external_id, flags=re.I), []
        )
        return [row for row in found if event in (None, row.event)]

    def addressed(self, address: Address, default_event: str | None) -> list[Record]:
        """The records that a table's row is for."""
        event_name = address.event or default_event
        event = self.event_key(event_name) if event_name else None
        station = [address.station] if address.station else []
        if address.external_id:
            found = self.with_id(address.external_id, event)
            if not found:
                raise InputError(f"no record{f' of {event}' if event else ''} has this external_id")
            named = [row for key in {r.event for r in found} for row in self._named(key, station)]
            if named and not (found := [row for row in found if row in named]):
                raise InputError("its external_id and its station are of different records")
        elif event is None:
            raise InputError("it names no earthquake; add a column `event`, or give --event")
        elif not (found := self._named(event, station)):
            raise InputError(f"no record of {event} is from a station of this name")
        found = [row for row in found if row.dataset == address.dataset] or found
        # Ids differ between databases, so one only chooses among records that fit by name.
        return _of_one_station([row for row in found if str(row.id) == address.record_id] or found)

    def _named(self, event: str, names: Sequence[str]) -> list[Record]:
        exact, loose = self._by_name(event)
        found = (row for name in names for row in exact.get(name) or loose.get(token(name)) or [])
        return list({row.id: row for row in found}.values())

    def _index_names(self, event: str) -> tuple[dict[str, list[Record]], dict[str, list[Record]]]:
        exact: dict[str, list[Record]] = defaultdict(list)
        loose: dict[str, list[Record]] = defaultdict(list)
        for row in self.by_event.get(event, ()):
            with_network = f"{row.network}.{row.code}" if row.network and row.code else None
            for name in filter(
                None, {row.station_key, row.label, row.code, row.name, with_network}
            ):
                exact[name].append(row)
                if word := token(name):
                    loose[word].append(row)
        return exact, loose


def _file_names(connection: Connection, record_id: int) -> str:
    """Those of its waveforms, and those that its flatfile rows give."""
    query = select(db.files.c.name, db.entries.c.facts).select_from(db.entries.join(db.files))
    rows = connection.execute(query.where(db.entries.c.record_id == record_id))
    return " ".join(f"{row.name} {row.facts}" for row in rows)


def _of_one_station(found: list[Record]) -> list[Record]:
    places = sorted({f"{row.station_key} ({row.event})" for row in found})
    if len(places) > 1:
        raise InputError(f"it could be {' or '.join(places[:4])}; name it by its station_key")
    return found

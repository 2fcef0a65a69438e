"""The earthquakes that a status is about, with their stations and their counts of records."""

from collections import Counter
from collections.abc import Collection
from typing import Any

from sqlalchemy import ColumnElement, Connection, func, select, true

from nfval.store import schema as db
from nfval.store.bulk import among
from nfval.store.lookup import shown_keys
from nfval.store.subjects import EVENTS, STATIONS, SUBJECTS, Subject


class Scope:
    def __init__(
        self,
        connection: Connection,
        event_ids: Collection[int] | None,
        locations: Collection[str] = (),
    ) -> None:
        """None stands for the whole database. `locations` are those of files just loaded."""
        self.locations = locations
        self.connection, self.is_whole = connection, event_ids is None
        self._event_ids = event_ids
        self._keys: dict[Subject, dict[int, str]] = {}
        self.records = self.within(db.records.c.event_id)
        self.counts = {subject: self.count(subject) for subject in SUBJECTS}
        events = select(db.events).where(among(db.events.c.id, self.counts[EVENTS]))
        # Those that have records.
        self.events: dict[int, Any] = {row.id: row for row in connection.execute(events)}

    def within(self, event_id: ColumnElement[int]) -> ColumnElement[bool]:
        return true() if self._event_ids is None else among(event_id, self._event_ids)

    def holds(self, subject: Subject, id_: int) -> bool:
        """An earthquake with no records is in it only if it was asked for."""
        is_asked = subject is not STATIONS and id_ in (self._event_ids or ())
        return is_asked or id_ in self.counts[subject]

    def count(self, subject: Subject, *conditions: ColumnElement[bool]) -> Counter[int]:
        """Of the records that meet the conditions, by earthquake or by station."""
        return self._count(subject, self.records, *conditions)

    def totals(self, subject: Subject) -> Counter[int]:
        """Of all records, also those of other earthquakes."""
        return self.counts[subject] if self.is_whole else self._count(subject)

    def _count(self, subject: Subject, *conditions: ColumnElement[bool]) -> Counter[int]:
        column = db.records.c[subject.id]
        query = select(column, func.count()).where(*conditions).group_by(column)
        return Counter(dict(self.connection.execute(query).all()))

    def keys(self, subject: Subject) -> dict[int, str]:
        if subject not in self._keys:
            self._keys[subject] = shown_keys(self.connection, subject)
        return self._keys[subject]

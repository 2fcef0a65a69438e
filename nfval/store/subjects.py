"""The tables of earthquakes and of stations, which are alike, for code that serves both."""

from dataclasses import dataclass

from sqlalchemy import Table

from nfval.store import schema as db


@dataclass(frozen=True)
class Subject:
    name: str
    noun: str
    table: Table
    reports: Table
    keys: Table
    pins: Table
    doubts: Table

    @property
    def id(self) -> str:
        """The column by which other tables refer to one."""
        return f"{self.name}_id"

    @property
    def report_id(self) -> str:
        """The column by which an entry refers to its report."""
        return f"{self.name}_statement_id"


EVENTS = Subject(
    "event", "earthquake", db.events, db.reported_events,
    db.event_keys, db.event_pins, db.event_doubts,
)  # fmt: skip
STATIONS = Subject(
    "station", "station", db.stations, db.reported_stations,
    db.station_keys, db.station_pins, db.station_doubts,
)  # fmt: skip
SUBJECTS = (EVENTS, STATIONS)

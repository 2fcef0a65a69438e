"""The stored records, as the models that draw on them see them."""

import json
from dataclasses import dataclass
from typing import Any, TypeVar

import pandas as pd
from sqlalchemy import ColumnElement, Connection, Select, select

from nfval.formats.facts import EventFacts
from nfval.jobs.ingest.records.motions import load_processed
from nfval.models.archive import SensorRecord
from nfval.models.base import Model
from nfval.motion.timed import ASSUMED_LOWEST_HZ, TimedMotion, s_arrival_s
from nfval.source.earthquake import Earthquake, SourceParameters
from nfval.store import schema as db
from nfval.store.files import original_bytes
from nfval.store.lookup import events_named
from nfval.store.records import ANY_PLACEMENT, refusal

M = TypeVar("M", bound=Model)


def for_case(connection: Connection, model: M, earthquake: Earthquake, sites: pd.DataFrame) -> M:
    return model.for_case(StoredArchive(connection), earthquake, sites)


@dataclass(frozen=True)
class StoredArchive:
    connection: Connection

    def event_keys(self, name: str) -> list[str]:
        return list(events_named(self.connection, name).values())

    def other_records(self, record_id: int) -> list[SensorRecord]:
        record = db.records.c
        target = self.connection.execute(select(db.records).where(record.id == record_id)).one()
        rows = self.connection.execute(
            select(db.records, db.events.c.parameters)
            .join_from(db.records, db.events)
            .where(record.station_id == target.station_id, record.placement == target.placement)
            .where(record.sensor.is_not_distinct_from(target.sensor))
            .where(record.event_id != target.event_id, record.waveform_digest.is_not(None))
            .order_by(record.dataset_id != target.dataset_id, record.quality != "pass")
            .order_by(db.events.c.key, record.key, record.id)
        )
        return [
            SensorRecord(
                row.id,
                Earthquake(
                    **json.loads(row.parameters) | {"magnitudes": json.loads(row.magnitudes)}
                ),
                not refusal(row, ANY_PLACEMENT),
                row.lowest_usable_hz,
                row.highest_usable_hz,
            )
            for row in rows
        ]

    def timed_motion(self, record_id: int) -> TimedMotion | None:
        return timed_motion(self.connection, record_id)

    def newest_file(self, earthquake: Earthquake, format_name: str) -> bytes | None:
        file = db.files.c
        newest = _reports_of(earthquake, file.sha256).where(file.format == format_name)
        sha256 = self.connection.scalar(
            newest.order_by(file.is_superseded, file.id.desc()).limit(1)
        )
        return None if sha256 is None else original_bytes(self.connection, sha256)

    def source_of_planes(self, earthquake: Earthquake) -> SourceParameters | None:
        facts = db.reported_events.c.facts
        query = _reports_of(earthquake, facts).where(facts.contains('"length_km"')).order_by(facts)
        reports = map(EventFacts.model_validate_json, self.connection.scalars(query).all())
        return next((report for report in reports if report.planes == earthquake.planes), None)


def _reports_of(earthquake: Earthquake, column: ColumnElement[str]) -> Select[Any]:
    return (
        select(column)
        .select_from(db.reported_events.join(db.files))
        .join(db.events, db.events.c.id == db.reported_events.c.event_id)
        .where(db.events.c.key == earthquake.key)
    )


def timed_motion(connection: Connection, record_id: int) -> TimedMotion | None:
    """A record's motion, usable band and S arrival. None where it has no usable waveform."""
    if (loaded := load_processed(connection, record_id)) is None:
        return None
    motion, processed = loaded
    row = connection.execute(select(db.records).where(db.records.c.id == int(record_id))).one()
    nyquist_hz = 0.5 / motion.dt_s
    band_hz = (
        row.lowest_usable_hz or ASSUMED_LOWEST_HZ,
        min(row.highest_usable_hz or nyquist_hz, nyquist_hz),
    )
    onset_s = processed.onset_s if processed and row.rhyp_km is not None else None
    return TimedMotion(motion, band_hz, s_arrival_s(motion, onset_s, row.rhyp_km or 0.0))

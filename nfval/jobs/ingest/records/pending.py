"""Works out what the records of some earthquakes should be, from their entries."""

from __future__ import annotations

import json
import math
import struct
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from sqlalchemy import Connection, select

from nfval.formats.facts import Authority
from nfval.jobs.ingest.records.channel_groups import (
    ChannelGroup,
    Entry,
    group_channels,
    load_entries,
)
from nfval.jobs.ingest.records.conflicts import record_conflicts
from nfval.jobs.ingest.records.motions import Measured, ProcessingSpec, processing_spec, text_digest
from nfval.jobs.ingest.records.published import published_values
from nfval.motion.checks.finding import Finding
from nfval.motion.keys import MeasureKey
from nfval.source.directivity import GEOMETRY_COLUMNS, site_geometry
from nfval.source.distances import distances
from nfval.source.earthquake import Earthquake
from nfval.source.magnitude import preferred_magnitude
from nfval.source.sites import DISTANCE_COLUMNS, GROUND_FACTS
from nfval.store import schema as db
from nfval.store.bulk import among
from nfval.store.datasets import settings_by_dataset


@dataclass(eq=False)
class PendingRecord:
    group: ChannelGroup
    # Columns of `records`.
    row: dict[str, Any]
    old: Mapping[str, Any] | None
    published: dict[MeasureKey, float]
    spec: ProcessingSpec | None
    # What the checks need to know of its earthquake and station.
    context: dict[str, Any]
    interpolated: Collection[MeasureKey] = ()
    # Rows of `record_conflicts`, from the fact on.
    conflicts: list[tuple[str, ...]] = field(default_factory=list)
    # A file states its rupture, so that published distances can be held against computed ones.
    has_rupture: bool = False
    measured: Measured | None = None
    findings: list[Finding] = field(default_factory=list)
    # Before duplicates and overruling are taken into account.
    own_quality: str = "pass"

    def differs(self, column: str) -> bool:
        return self.old is None or self.old[column] != self.row[column]

    @property
    def summary(self) -> dict[str, Any]:
        """What processing and checking its waveform found."""
        return json.loads(text) if (text := self.row["waveform_summary"]) else {}

    @property
    def needs_measuring(self) -> bool:
        return self.spec is not None and self.differs("waveform_digest")


@dataclass
class PendingAtStation:
    """The records of one dataset, earthquake and station, which are stored together."""

    records: list[PendingRecord]
    obsolete_ids: list[int]


def pending_records(connection: Connection, event_ids: Collection[int]) -> list[PendingAtStation]:
    entries = load_entries(connection, among(db.entries.c.event_id, event_ids))
    by_event: dict[int, dict[tuple[int, int], list[Entry]]] = defaultdict(lambda: defaultdict(list))
    for entry in entries:
        by_event[entry.stored.event_id][entry.stored.dataset_id, entry.stored.station_id].append(
            entry
        )
    context = _Context(connection, event_ids, entries)
    return [
        station
        for event_id, by_station in by_event.items()
        for station in context.of_event(event_id, by_station)
    ]


class _Context:
    def __init__(
        self, connection: Connection, event_ids: Collection[int], entries: Sequence[Entry]
    ) -> None:
        def rows(table: Any, column: str, ids: Collection[int]) -> Sequence[Any]:
            return connection.execute(select(table).where(among(table.c[column], ids))).all()

        self.settings = settings_by_dataset(connection)
        self.events = {row.id: row for row in rows(db.events, "id", event_ids)}
        station_ids = {entry.stored.station_id for entry in entries}
        self.stations = {row.id: row for row in rows(db.stations, "id", station_ids)}
        table_ids = {entry.stored.file_id for entry in entries if not entry.is_channel}
        self.published_keys = {r.id: r.published_keys for r in rows(db.files, "id", table_ids)}
        self.magnitudes = defaultdict(list)
        for row in rows(db.event_magnitudes, "event_id", event_ids):
            self.magnitudes[row.event_id].append(row)
        self.old: dict[tuple[int, int, int], dict[str, Any]] = defaultdict(dict)
        for row in rows(db.records, "event_id", event_ids):
            self.old[row.event_id, row.dataset_id, row.station_id][row.key] = row._mapping

    def of_event(
        self, event_id: int, by_station: dict[tuple[int, int], list[Entry]]
    ) -> Iterator[PendingAtStation]:
        event = self.events[event_id]
        stations = [self.stations[station_id] for _, station_id in by_station]
        earthquake = Earthquake.model_validate_json(event.parameters)
        latitudes = np.array([station.latitude for station in stations], dtype=float)
        longitudes = np.array([station.longitude for station in stations], dtype=float)
        computed = distances(earthquake, latitudes, longitudes)
        geometry = site_geometry(earthquake, latitudes, longitudes)
        magnitudes = {
            dataset_id: _magnitude_columns(self.magnitudes[event_id], dataset_id)
            for dataset_id in {dataset_id for dataset_id, _ in by_station}
        }
        for index, ((dataset_id, station_id), entries) in enumerate(by_station.items()):
            old = self.old[event_id, dataset_id, station_id]
            here = {name: float(values[index]) for name, values in computed.items()}
            shared = {"dataset_id": dataset_id, "event_id": event_id, "station_id": station_id}
            shared |= _geometry_columns(geometry, index) | _ground(stations[index], dataset_id)
            records = [
                self._pending(
                    group,
                    shared | magnitudes[dataset_id] | _distance_columns(group, here, event),
                    old.pop(group.key, None),
                    here["repi_km"],
                )
                for group in group_channels(entries)
            ]
            yield PendingAtStation(records, [row["id"] for row in old.values()])

    def _pending(
        self,
        group: ChannelGroup,
        row: dict[str, Any],
        old: Mapping[str, Any] | None,
        repi_km: float,
    ) -> PendingRecord:
        settings = self.settings[row["dataset_id"]]
        event, station = self.events[row["event_id"]], self.stations[row["station_id"]]
        by_row, published, interpolated = published_values(
            group.rows, self.published_keys, settings.measures.periods_s
        )
        spec = processing_spec(group, settings, row, event)
        row |= {
            "key": group.key,
            "external_id": group.fact("external_id"),
            "sensor": group.fact("sensor"),
            "placement": group.corrected().get("placement", [group.placement])[0],
            "published_pulse_period_s": group.fact("pulse_period_s"),
            "waveform_digest": spec.digest() if spec else None,
            "published_digest": _published_digest(published, interpolated),
        }
        nearest = (row[name] for name in ("rrup_km", "rjb_km", "rhyp_km", "repi_km"))
        context = {
            "magnitude": row["magnitude"],
            "distance_km": next((km for km in nearest if km is not None), None),
            "latitude": station.latitude,
            "longitude": station.longitude,
            "computed_repi_km": repi_km if math.isfinite(repi_km) else None,
            "depth_km": event.depth_km,
            "tectonic_type": event.tectonic_type,
            "published_repi_km": group.fact("repi_km"),
        }
        record = PendingRecord(group, row, old, published, spec, context | _timing(group, event))
        record.interpolated = interpolated
        record.conflicts = list(record_conflicts(group, by_row))
        record.has_rupture = not (event.rupture_estimated or event.rupture_corrected)
        return record


def _ground(station: Any, dataset_id: int) -> dict[str, Any]:
    own = json.loads(station.ground_by_dataset or "{}").get(str(dataset_id))
    return own or {name: getattr(station, name) for name in GROUND_FACTS}


def _geometry_columns(geometry: Mapping[str, Any], index: int) -> dict[str, Any]:
    numbers = {name: float(geometry[name][index]) for name in GEOMETRY_COLUMNS}
    # Rounded, as distances are.
    columns = {name: round(v, 4) if math.isfinite(v) else None for name, v in numbers.items()}
    return columns | {"wall": geometry["wall"][index]}


def _timing(group: ChannelGroup, event: Any) -> dict[str, float | None]:
    first = group.channels[0].stored if group.channels else None
    if not (first and first.start_time and event.origin_time and event.time_precision_s <= 60):
        return {"start_after_origin_s": None, "duration_s": None}
    return {
        "start_after_origin_s": (first.start_time - event.origin_time).total_seconds(),
        "duration_s": first.npts * first.dt,
    }


def _published_digest(
    published: dict[MeasureKey, float], interpolated: Collection[MeasureKey]
) -> str | None:
    if not published:
        return None
    keys, keys_digest = _in_order(tuple(published))
    numbers = struct.pack(f"<{len(keys)}d", *map(published.get, keys)).hex()
    return text_digest(keys_digest + numbers + "~" * len(interpolated))


@lru_cache(maxsize=256)
def _in_order(keys: tuple[MeasureKey, ...]) -> tuple[list[MeasureKey], str]:
    ordered = sorted(keys)
    # Stored digests rest on this spelling.
    listed = ", ".join(f"('{name}', {float(period_s)}, '{on}')" for name, period_s, on in ordered)
    return ordered, text_digest(f"[{listed}]")


def _magnitude_columns(stated: Sequence[Any], dataset_id: int) -> dict[str, Any]:
    """A correction first, then this dataset's files and the shipped tables, then other datasets."""

    def rank(row: Any) -> tuple[bool, int, bool, int]:
        is_foreign = row.dataset_id not in (None, dataset_id)
        return (is_foreign, -row.authority, row.dataset_id is None, row.precedence)

    ranked = sorted(stated, key=rank)
    by_type = {row.magnitude_type: row.magnitude for row in reversed(ranked)}
    corrected = [r for r in ranked if r.authority == Authority.CORRECTION]
    if corrected and "M" in by_type and all(r.magnitude_type != "M" for r in corrected):
        # A magnitude of unstated scale would otherwise outrank a corrected Mj or ML.
        del by_type["M"]
    magnitude_type, magnitude = preferred_magnitude(by_type) or (None, None)
    return {
        "magnitude": magnitude,
        "magnitude_type": magnitude_type,
        "magnitudes": json.dumps(by_type, sort_keys=True),
    }


def _distance_columns(
    group: ChannelGroup, computed: dict[str, float], event: Any
) -> dict[str, Any]:
    """Published distances win, unless the user has corrected them or the rupture.

    Those that a table only estimated also yield to a stated rupture.
    """
    columns: dict[str, Any] = {}
    sources, corrected = set(), group.corrected()
    for name in DISTANCE_COLUMNS:
        rows = [row.facts for row in group.rows if row.facts.get(name) is not None]
        is_to_fault = name not in ("repi_km", "rhyp_km")
        firm = [facts for facts in rows if not (is_to_fault and facts.get("distances_estimated"))]
        is_guess = bool(rows) and not firm
        published = (firm or rows)[0][name] if rows else None
        columns[f"published_{name}"] = published
        is_outdated = is_to_fault and (
            event.rupture_corrected or (is_guess and not event.rupture_estimated)
        )
        # Rounded, so that the last bits of a projection cannot make a result stale.
        own = round(computed[name], 4) if math.isfinite(computed[name]) else None
        columns[f"computed_{name}"] = own
        if name in corrected:
            columns[name], source = corrected[name][0], "published"
        elif own is not None and (published is None or is_outdated):
            columns[name], source = own, "estimated" if event.rupture_estimated else "rupture"
        else:
            columns[name], source = published, "estimated" if is_guess else "published"
        if name in ("rjb_km", "rrup_km") and columns[name] is not None:
            sources.add(source)
    weakest = next((s for s in ("estimated", "rupture", "published") if s in sources), None)
    return columns | {"distance_source": weakest}

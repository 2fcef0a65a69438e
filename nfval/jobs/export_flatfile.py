"""Writes a flatfile: a row a record, which `nfval ingest` reads again as a user's table."""

from __future__ import annotations

import json
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from sqlalchemy import ColumnElement, Connection, func, select

from nfval.errors import NfvalError, UsageError
from nfval.formats.mapping.events import SOURCE_NUMBERS
from nfval.formats.mapping.titles import SCALES
from nfval.formats.parsing.measure_titles import title_of
from nfval.motion.keys import MeasureKey
from nfval.motion.usable_band import BAND_COLUMNS
from nfval.source.earthquake import Earthquake
from nfval.source.sites import DISTANCE_COLUMNS
from nfval.store import schema as db
from nfval.store.bulk import among, batches
from nfval.store.csv_output import write_csv
from nfval.store.database import Store
from nfval.store.lookup import find_dataset, find_events, stored_kinds

_RECORDS_PER_BATCH = 500
_MOST_XLSX_ROWS = 1_048_575
_LONGEST_XLSX_CELL = 32_767
_STATED = (*SOURCE_NUMBERS, "mechanism", "tectonic_type")
FLATFILE_COLUMNS = (
    "dataset", "event", "station", "external_id", "magnitude", "magnitude_type",
    *DISTANCE_COLUMNS, "distance_source", "computed_distances", "vs30", "vs30_measured",
    "quality", "findings", "lowest_usable_hz", "highest_usable_hz", "pulse_period_s",
    "placement", "sensor", "id_scheme", "network", "station_code", "station_name", "nga_number",
    "latitude", "longitude", "elevation_m", "z1_m", "z2p5_m", "is_soil",
    "event_name", "origin_time_utc", "time_precision_s", "event_latitude",
    "event_longitude", *(f"magnitude_{scale.lower()}" for scale in SCALES), *_STATED,
    "rupture_planes", "vs30_source", "site_class", *BAND_COLUMNS[2:], "interpolated_measures",
)  # fmt: skip


def export_flatfile(
    store: Store,
    path: str | os.PathLike[str],
    events: Sequence[str] = (),
    dataset: str | None = None,
) -> int:
    """Write xlsx if `path` ends so, and CSV otherwise. Returns the number of records."""
    path, records = Path(path), db.records.c
    is_xlsx = path.suffix.lower() == ".xlsx"
    with store.reading() as connection:
        chosen = [among(records.event_id, find_events(connection, events))]
        if dataset is not None:
            chosen.append(records.dataset_id == find_dataset(connection, dataset))
        ids = connection.scalars(
            select(records.id)
            .join_from(db.records, db.events)
            .join(db.stations)
            .where(*chosen)
            .order_by(db.events.c.key, db.stations.c.key, records.dataset_id, records.key)
        ).all()
        if not ids:
            raise UsageError("there are no records to export")
        if is_xlsx and len(ids) > _MOST_XLSX_ROWS:
            raise UsageError(f"{len(ids):,} records do not fit a sheet; export them as CSV")
        titles = _measure_titles(connection, chosen)
        rows = FlatfileRows(connection, list(titles)).of(ids)
        # An export that breaks off must not leave a short table that looks whole.
        unfinished = path.with_name(f".{path.name}.{os.getpid()}.part")
        try:
            (_write_xlsx if is_xlsx else write_csv)(
                unfinished, [*FLATFILE_COLUMNS, *titles.values()], rows
            )
            store.confirm_snapshot(connection)
            unfinished.replace(path)
        except OSError as error:
            raise NfvalError(f"cannot write {path}: {error.strerror or error}") from error
        finally:
            if unfinished.exists():
                unfinished.unlink()
    return len(ids)


def _measure_titles(connection: Connection, chosen: list[ColumnElement[bool]]) -> dict[int, str]:
    """By kind, for those that any chosen record has."""
    query = select(db.measure_values.c.kind_id).join_from(db.measure_values, db.records)
    used = set(connection.scalars(query.where(*chosen).distinct()))
    kinds = sorted(
        stored_kinds(connection).items(),
        key=lambda kind: (kind[0].period_s > 0, kind[0].component != "rotd50", kind[0][::-1]),
    )
    return {id_: title_of(key) for key, id_ in kinds if id_ in used}


class FlatfileRows:
    def __init__(self, connection: Connection, kind_ids: list[int]) -> None:
        self._connection = connection
        self._places = {id_: place for place, id_ in enumerate(kind_ids)}
        self._datasets = {row.id: row.name for row in connection.execute(select(db.datasets))}

    def of(self, ids: Sequence[int]) -> Iterator[list[Any]]:
        for batch in batches(ids, _RECORDS_PER_BATCH):
            records = self._by(db.records.c.id, batch)
            event_ids = {record.event_id for (record,) in records.values()}
            facts = self._by(db.event_facts.c.event_id, event_ids)
            events = {
                id_: _event_cells(event, {fact.fact for fact in facts[id_]})
                for id_, (event,) in self._by(db.events.c.id, event_ids).items()
            }
            stations = self._by(db.stations.c.id, {r.station_id for (r,) in records.values()})
            findings = self._by(db.record_findings.c.record_id, batch)
            entry = db.entries.c
            corrected = db.entry_corrections.c.facts.label("corrected")
            columns = entry.record_id, entry.identity, entry.facts, corrected
            entries = self._by(
                entry.record_id,
                batch,
                select(*columns).outerjoin_from(db.entries, db.entry_corrections),
            )
            values, interpolated = self._values(batch), self._interpolated(batch)
            for id_ in batch:
                (record,) = records[id_]
                (station,), event = stations[record.station_id], events[record.event_id]
                cells = {**station._mapping, **event, **_record_cells(record, entries[id_], event)}
                cells |= {
                    "dataset": self._datasets[record.dataset_id],
                    "station": station.label,
                    "station_code": station.code,
                    "station_name": station.name,
                    "interpolated_measures": " ".join(interpolated[id_]) or None,
                    "findings": "; ".join(f.message for f in sorted(findings[id_])) or None,
                }
                yield [*map(cells.get, FLATFILE_COLUMNS), *values[id_]]

    def _by(self, key: Any, ids: Iterable[int], rows: Any = None) -> dict[int, list[Any]]:
        found = defaultdict(list)
        query = (select(key.table) if rows is None else rows).where(among(key, list(ids)))
        for row in self._connection.execute(query):
            found[row._mapping[key]].append(row)
        return found

    def _interpolated(self, ids: Sequence[int]) -> dict[int, list[str]]:
        value, key = db.measure_values.c, db.measure_kinds.c[MeasureKey._fields]
        query = select(value.record_id, *key).join_from(db.measure_values, db.measure_kinds)
        query = query.where(value.is_interpolated, value.computed.is_(None))
        found = self._by(value.record_id, ids, query)
        return {id_: sorted(title_of(MeasureKey(*row[1:])) for row in found[id_]) for id_ in ids}

    def _values(self, ids: Sequence[int]) -> dict[int, list[float | None]]:
        value = db.measure_values.c
        values: dict[int, list[float | None]] = {id_: [None] * len(self._places) for id_ in ids}
        query = select(
            value.record_id, value.kind_id, func.coalesce(value.computed, value.published)
        ).where(among(value.record_id, ids))
        for record_id, kind_id, number in self._connection.execute(query):
            values[record_id][self._places[kind_id]] = number
        return values


def _event_cells(event: Any, stated: set[str]) -> dict[str, Any]:
    """Only what a source states: nfval's estimates of a rupture must not return as facts."""
    earthquake = Earthquake.model_validate_json(event.parameters)
    planes = () if earthquake.rupture_estimated else earthquake.planes
    text = json.dumps([plane.model_dump(exclude={"slip_m"}, exclude_none=True) for plane in planes])
    time = event.origin_time
    return {name: getattr(earthquake, name) for name in _STATED if name in stated} | {
        "event": event.key,
        "event_name": event.name,
        "origin_time_utc": time and f"{time.isoformat()}Z",
        "time_precision_s": event.time_precision_s,
        "event_latitude": event.latitude,
        "event_longitude": event.longitude,
        "rupture_planes": text if planes and len(text) <= _LONGEST_XLSX_CELL else None,
        "loses_rupture": len(text) > _LONGEST_XLSX_CELL,
    }


def _record_cells(record: Any, entries: list[Any], event: dict[str, Any]) -> dict[str, Any]:
    cells = dict(record._mapping)
    stated = [
        json.loads(text) for entry in entries for text in (entry.facts, entry.corrected) if text
    ]
    computed = [
        name
        for name in DISTANCE_COLUMNS
        if cells[name] is not None and all(facts.get(name) != cells[name] for facts in stated)
    ]
    identity = next((entry.identity for entry in entries if entry.identity), "")
    scheme = identity.removesuffix(f":{record.external_id}")
    magnitudes = json.loads(record.magnitudes)
    return (
        cells
        | {f"magnitude_{scale.lower()}": value for scale, value in magnitudes.items()}
        | {
            # Without their rupture, distances to it could only be estimated again.
            "computed_distances": None if event["loses_rupture"] else " ".join(computed) or None,
            "id_scheme": scheme if scheme != identity else None,
            "pulse_period_s": record.published_pulse_period_s,
        }
    )


def _write_xlsx(path: Path, columns: Iterable[str], rows: Iterable[Sequence[Any]]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    def as_cell(value: Any) -> Any:
        if not isinstance(value, str):
            return int(value) if isinstance(value, bool) else value
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        # openpyxl would store a text that starts with "=" as a formula.
        cell.data_type = "s"
        return cell

    with path.open("wb") as stream:
        book = Workbook(write_only=True)
        sheet = book.create_sheet("flatfile")
        sheet.freeze_panes = "A2"
        sheet.append(list(columns))
        for row in rows:
            sheet.append([as_cell(value) for value in row])
        book.save(stream)

"""Writes each record's processed motion, with the table that lets nfval load it again."""

import hashlib
import os
import re
import string
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import count, groupby
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, select

from nfval.errors import InputError, NfvalError, UsageError
from nfval.formats.facts import EventFacts, StationFacts
from nfval.formats.parsing.exported_names import OWN_SCHEME, exported_stem
from nfval.formats.writers.components import Recording, components_of
from nfval.formats.writers.inventory import stationxml_bytes
from nfval.formats.writers.waveforms import at2_bytes, miniseed_bytes, sac_bytes
from nfval.jobs.export_flatfile import FLATFILE_COLUMNS, FlatfileRows
from nfval.jobs.ingest.records.motions import load_spec, prepared_motion, read_channels
from nfval.motion.motion import Motion
from nfval.progress import Progress
from nfval.store import schema as db
from nfval.store.bulk import among
from nfval.store.csv_output import write_csv
from nfval.store.database import Store
from nfval.store.lookup import find_dataset, find_events, stored_kinds

_WRITERS = {"mseed": miniseed_bytes, "sac": sac_bytes, "at2": at2_bytes}
_SUFFIXES = {"mseed": "mseed", "sac": "sac", "at2": "AT2"}
# The new database gives a record its own dataset and sensor.
_TABLE_COLUMNS = tuple(name for name in FLATFILE_COLUMNS if name not in ("dataset", "sensor"))
_STATION_FACTS = ("network", "code", "name", "latitude", "longitude", "elevation_m")
# Far above PEER's own numbers. An AT2 file has no other place for an id.
_FIRST_MADE_UP_RSN = 9 * 10**12
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.I)


def export_waveforms(
    store: Store,
    out_dir: str | os.PathLike[str],
    form: str,
    events: Sequence[str] = (),
    dataset: str | None = None,
    progress: Progress | None = None,
) -> list[Path]:
    """Returns every file written. A record that cannot be measured is left out, and named."""
    if form not in _WRITERS:
        raise UsageError(f"waveforms are written as {', '.join(_WRITERS)}, not as '{form}'")
    progress = progress or Progress()
    with store.reading() as connection:
        records = _records(connection, events, dataset)
        progress.stage("Writing waveforms", len(records))
        export = _Export(connection, Path(out_dir), form, progress)
        try:
            for _, of_event in groupby(records, key=lambda record: record.event_id):
                export.write_event(list(of_event))
        except OSError as error:
            raise NfvalError(f"cannot write in {out_dir}: {error.strerror or error}") from error
    if not export.written:
        raise UsageError("there are no waveforms to export")
    return export.written


def _records(connection: Connection, events: Sequence[str], dataset: str | None) -> Sequence[Any]:
    record = db.records.c
    query = (
        select(db.records)
        .join_from(db.records, db.events)
        .join(db.stations)
        .where(among(record.event_id, find_events(connection, events)))
        .where(record.waveform_digest.is_not(None))
        .order_by(db.events.c.key, db.stations.c.key, record.dataset_id, record.key)
    )
    if dataset is not None:
        query = query.where(record.dataset_id == find_dataset(connection, dataset))
    return connection.execute(query).all()


class _Export:
    def __init__(self, connection: Connection, out: Path, form: str, progress: Progress) -> None:
        self._connection, self._out, self._form, self._progress = connection, out, form, progress
        self._stations = {row.id: row for row in connection.execute(select(db.stations))}
        self._seed_codes = _seed_codes(list(self._stations.values()))
        self._rows = FlatfileRows(connection, list(stored_kinds(connection).values()))
        self._rsns: set[str] = set()
        self._meanings: dict[tuple[str, str, str], str] = {}
        self.written: list[Path] = []

    def write_event(self, records: Sequence[Any]) -> None:
        query = select(db.events).where(db.events.c.id == records[0].event_id)
        event = self._connection.execute(query).one()
        folder = self._out / _folder_name(event.key)
        table = []
        for record, row in zip(records, self._rows.of([r.id for r in records]), strict=True):
            cells = dict(zip(FLATFILE_COLUMNS, row, strict=False))
            cells["id_scheme"], cells["external_id"] = self._identity(record, cells)
            self._progress.advance()
            try:
                timed_motion = self._timed_motion(record)
            except (InputError, ArithmeticError, ValueError, IndexError) as error:
                self._progress.say(f"Left out {cells['station']} of {event.key}: {error}")
                continue
            folder.mkdir(parents=True, exist_ok=True)
            for name, data in self._files(record, event, cells, *timed_motion):
                (folder / name).write_bytes(data)
                self.written.append(folder / name)
            table.append([cells[name] for name in _TABLE_COLUMNS])
        if not table:
            return
        # Each form has its own table, so that two can share a folder.
        self.written.append(folder / f"records-{self._form}.csv")
        write_csv(self.written[-1], _TABLE_COLUMNS, table)

    def _identity(self, record: Any, cells: dict[str, Any]) -> tuple[str, str]:
        """Its RSN, unless another dataset's copy took it; else an id that is the same each time."""
        rsn = record.external_id or ""
        if (
            cells["id_scheme"] == "peer"
            and re.fullmatch(r"[1-9]\d*", rsn)
            and rsn not in self._rsns
        ):
            self._rsns.add(rsn)
            return "peer", rsn
        station_key = self._stations[record.station_id].key
        number = _hashed(cells["dataset"], cells["event"], station_key, record.key)
        if self._form == "at2":
            return "peer", str(_FIRST_MADE_UP_RSN + number % 10**12)
        return OWN_SCHEME, f"{number:012x}"

    def _files(
        self,
        record: Any,
        event: Any,
        cells: dict[str, Any],
        motion: Motion,
        start_time: datetime | None,
    ) -> Iterator[tuple[str, bytes]]:
        station = self._stations[record.station_id]
        components = components_of(motion)
        band = record.lowest_usable_hz, record.highest_usable_hz
        meaning = repr((motion.h1_azimuth_deg, motion.h2_azimuth_deg, record.placement, band))
        recording = Recording(
            EventFacts(
                key=event.key,
                origin_time=event.origin_time,
                time_precision_s=event.time_precision_s or 1.0,
                latitude=event.latitude,
                longitude=event.longitude,
                depth_km=event.depth_km,
            ),
            StationFacts(**{name: getattr(station, name) for name in _STATION_FACTS}),
            self._codes(station.id, meaning),
            motion.dt_s,
            start_time,
            record.placement,
            *band,
        )
        label = _safe(station.label)[:40] or "station"
        if self._form == "at2":
            stem = f"RSN{cells['external_id']}_{label}"
        else:
            stem = exported_stem(event.key, label, cells["id_scheme"], cells["external_id"])
        for component in components:
            name = f"{stem}.{component.channel}.{_SUFFIXES[self._form]}"
            yield name, _WRITERS[self._form](recording, component)
        if self._form == "mseed":
            yield f"{stem}.xml", stationxml_bytes(recording, components)

    def _timed_motion(self, record: Any) -> tuple[Motion, datetime | None]:
        """The motion that was measured, and when it starts: processing cuts and pads it."""
        spec = load_spec(self._connection, record.id)
        assert spec is not None
        channels = read_channels(spec)
        motion, processed = prepared_motion(spec, channels)
        if not all(channel.identity.start_time for channel in spec.channels.values()):
            return motion, None
        start_s = processed.start_s if processed else max(s.start_s for s in channels.values())
        return motion, datetime(1970, 1, 1) + timedelta(seconds=start_s)

    def _codes(self, station_id: int, meaning: str) -> tuple[str, str, str]:
        """A location code for each `meaning`, so that no SEED id gets two responses.

        It is two letters, where networks use digits, to keep clear of the raw channels' ids.
        """
        letters = string.ascii_uppercase
        for number in count(_hashed(meaning)):
            location = letters[number // 26 % 26] + letters[number % 26]
            codes = (*self._seed_codes[station_id], location)
            is_full = number - _hashed(meaning) >= 26**2
            if self._meanings.setdefault(codes, meaning) == meaning or is_full:
                break
        if is_full and self._form == "mseed":
            raise UsageError(f"station {codes[1]} has too many records; export fewer earthquakes")
        return codes


def _seed_codes(stations: Sequence[Any]) -> dict[int, tuple[str, str]]:
    """A station's own codes where miniSEED can hold them, else ones made up in network XX."""
    own = {
        (s.network, s.code): s.id
        for s in stations
        if re.fullmatch(r"[A-Z0-9]{1,2}\.[A-Z0-9]{1,5}", f"{s.network or ''}.{s.code or ''}")
    }
    codes = {id_: pair for pair, id_ in own.items()}
    alphabet = string.digits + string.ascii_uppercase
    for station in sorted(stations, key=lambda station: station.key):
        number = _hashed(station.key)
        while station.id not in codes:
            pair = "XX", "".join(alphabet[number // 36**place % 36] for place in range(5))
            if own.setdefault(pair, station.id) == station.id:
                codes[station.id] = pair
            number += 1
    return codes


def _hashed(*words: str) -> int:
    return int.from_bytes(hashlib.blake2b(repr(words).encode(), digest_size=6).digest())


def _safe(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "-", text).strip("-")


def _folder_name(event_key: str) -> str:
    name = _safe(event_key).lower()[:80]
    if name == event_key and not _WINDOWS_DEVICE.fullmatch(name):
        return name
    return f"{name or 'event'}_{_hashed(event_key):012x}"

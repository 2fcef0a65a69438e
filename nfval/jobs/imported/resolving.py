"""Makes models of the stored files, and hands each the data of the sites that it is asked about."""

import hashlib
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import PurePath
from typing import Any

import pandas as pd
from sqlalchemy import Connection, select

from nfval.errors import InputError, UsageError
from nfval.formats.registry import readers_version
from nfval.formats.tables.bbp_spectra import parse_bbp_spectra
from nfval.formats.tables.predictions import parse_predictions
from nfval.jobs.archive import StoredArchive
from nfval.jobs.imported.matching import Record, Records
from nfval.jobs.imported.reading import ChannelFile, StoredMotion
from nfval.jobs.imported.runs import common_band
from nfval.jobs.imported.spectra import StationSpectra, inside_band
from nfval.jobs.imported.stored import (
    ModelFile,
    Place,
    SimulatedChannel,
    deflated_file,
    stored_files,
)
from nfval.jobs.imported.tables import Assignment
from nfval.jobs.ingest.records.motions import origin_s, shaking_of
from nfval.models.base import Model, ModelInfo
from nfval.models.imported.table import SitePredictions, TableModel
from nfval.models.imported.waveforms import ImportedSimulator, SiteMotions
from nfval.models.registry import get_model
from nfval.motion.usable_band import BAND_RULE_VERSION
from nfval.source.earthquake import Earthquake
from nfval.source.sites import SITE_NAME
from nfval.store import schema as db
from nfval.store.datasets import settings_by_dataset

_PEAKS = ("pga", "pgv", "psa")
# What the files of waveforms are measured for, by the component that they must have.
_OUTPUTS = {
    "h2": (
        *((name, "rotd50") for name in _PEAKS),
        *((name, "geomean") for name in ("arias", "d5_75", "d5_95")),
    ),
    "vertical": tuple((name, "vertical") for name in _PEAKS),
}


def imported_names(connection: Connection) -> list[str]:
    return sorted(connection.scalars(select(db.model_files.c.model).distinct()))


def resolve_model(connection: Connection, name: str) -> Model:
    """The imported model of this name, else the registry's. Resolve it anew for each job."""
    if files := stored_files(connection, name):
        return _table(name, files) if files[0].facts.kind == "table" else _simulator(name, files)
    try:
        return get_model(name)
    except UsageError as error:
        if names := imported_names(connection):
            raise UsageError(f"{error} Added to this database: {', '.join(names)}.") from error
        raise


def _info(name: str, files: Sequence[ModelFile], what: str, **declared: Any) -> ModelInfo:
    contents = sorted(file.sha256 + file.facts.as_json() for file in files)
    return ModelInfo(
        name=name,
        title=name,
        source=f"{what} made elsewhere, and added to this database",
        inputs=(),
        # A record that gets another name may get other data.
        optional_inputs=(SITE_NAME,),
        version=hashlib.sha256("".join(contents).encode()).hexdigest()[:12],
        **declared,
    )


def _table(name: str, files: Sequence[ModelFile]) -> Model:
    keys = sorted({key for file in files for key in file.facts.keys})
    periods_s = [key.period_s for key in keys if key.period_s] or [0.0]
    info = _info(
        name,
        files,
        "Predictions",
        outputs=tuple(dict.fromkeys((key.measure, key.component) for key in keys)),
        period_range_s=(min(periods_s), max(periods_s)),
        sigma="as its table gives it" if any(file.facts.has_sigma for file in files) else None,
    )
    return TableModel(info, _TableLoader(name), keys)


def _simulator(name: str, files: Sequence[ModelFile]) -> Model:
    given = {channel.component for file in files for channel in file.facts.channels}
    bands = sorted({file.facts.band_hz for file in files if file.facts.band_hz})
    info = _info(
        name,
        files,
        "Simulations",
        outputs=tuple(
            pair for needs, pairs in _OUTPUTS.items() if needs in given for pair in pairs
        ),
        period_range_s=(0.001, 100.0),
        is_simulator=True,
        notes=(
            "Each station is scored inside its own band."
            if len(bands) > 1
            else " ".join(f"Valid from {low:g} to {high:g} Hz." for low, high in bands)
        ),
    )
    # Its results rest on the usable-band rule and on the readers too.
    rules = f"{BAND_RULE_VERSION}.{readers_version()}"
    info = replace(info, version=f"{info.version}-{rules}")
    return ImportedSimulator(info, _MotionLoader(name))


class _SiteData:
    """Matches the model's files to records when first asked. Only its name is pickled."""

    def __init__(self, model: str) -> None:
        self._model = model
        self._at_station: dict[tuple[str, str], list[Record]] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._model,)

    def _match(self, connection: Connection, records: Records) -> None:
        raise NotImplementedError

    def _files(
        self, connection: Connection, records: Records
    ) -> Iterator[tuple[ModelFile, set[str]]]:
        """Each file, with today's keys of the earthquakes for which it is in force."""
        for file in stored_files(connection, self._model):
            named = map(records.events_named, file.facts.events)
            yield file, {keys[0] for keys in named if len(keys) == 1}

    def _records(
        self, connection: Connection, earthquake: Earthquake, sites: pd.DataFrame
    ) -> Iterator[tuple[str, Record]]:
        if self._at_station is None:
            records = Records(connection)
            self._match(connection, records)
            self._at_station = defaultdict(list)
            for row in (row for rows in records.by_event.values() for row in rows):
                self._at_station[row.event, row.station_key].append(row)
        if "station_key" not in sites:
            return
        for id_, name, key in zip(sites.index, sites[SITE_NAME], sites.station_key, strict=True):
            there = self._at_station.get((earthquake.key, key), [])
            # Sites are indexed by record id, unless they were taken out of their table.
            named = [row for row in there if name.endswith(f"/{row.key}")]
            if found := [row for row in named if row.id == id_] or named:
                yield name, found[0]


class _TableLoader(_SiteData):
    def _match(self, connection: Connection, records: Records) -> None:
        self._assignment = Assignment()
        spectra: dict[Place, StationSpectra] = defaultdict(StationSpectra)
        for file, events in self._files(connection, records):
            data = zlib.decompress(deflated_file(connection, file.id))
            if not (spectrum := file.facts.spectrum):
                rows = parse_predictions(data, file.facts.table_hints).rows
                self._assignment.add(rows, records, file.facts.default_event, events)
            elif events:
                values = parse_bbp_spectra(data, PurePath(file.path).name).values_g
                inside = inside_band(values, file.facts.band_hz)
                spectra[spectrum.place].add(spectrum.realization, inside)
        for place, own in spectra.items():
            for record in _records_at(records, place):
                self._assignment.by_record[record.id] = own.predictions()

    def __call__(
        self, archive: StoredArchive, earthquake: Earthquake, sites: pd.DataFrame
    ) -> Mapping[str, SitePredictions]:
        return {
            name: found
            for name, record in self._records(archive.connection, earthquake, sites)
            if (found := self._assignment.by_record.get(record.id))
        }


class _MotionLoader(_SiteData):
    def _match(self, connection: Connection, records: Records) -> None:
        self._channels: dict[int, list[tuple[ModelFile, SimulatedChannel]]] = defaultdict(list)
        self._settings = settings_by_dataset(connection)
        records_at = cache(lambda place: _records_at(records, place))
        for file, events in self._files(connection, records):
            for channel in file.facts.channels:
                for record in records_at(channel.place):
                    if record.event in events:
                        self._channels[record.id].append((file, channel))

    def __call__(
        self, archive: StoredArchive, earthquake: Earthquake, sites: pd.DataFrame
    ) -> Mapping[str, SiteMotions]:
        deflated = cache(lambda file_id: deflated_file(archive.connection, file_id))
        motions = {}
        for name, record in self._records(archive.connection, earthquake, sites):
            if not (found := self._channels.get(record.id)):
                continue
            realizations: dict[tuple[int, str], dict[str, ChannelFile]] = defaultdict(dict)
            for file, channel in found:
                stored = file.path, file.facts.hints, deflated(file.id)
                own = realizations[channel.realization, channel.place.station_key]
                own[channel.component] = ChannelFile(*stored, channel.position, channel.identity)
            shaking = shaking_of(record.magnitude, record.rhyp_km, origin_s(record))
            context = self._settings[record.dataset_id].processing, shaking
            motions[name] = SiteMotions(
                [StoredMotion(realizations[key], *context) for key in sorted(realizations)],
                nyquist_hz=0.5 / max(channel.dt_s for _, channel in found),
                band_hz=common_band(file.facts.band_hz for file, _ in found),
                measures=found[0][0].facts.measures,
            )
        return motions


def _records_at(records: Records, place: Place) -> list[Record]:
    with suppress(InputError):
        event = records.event_key(place.event)
        if place.external_id:
            return records.with_id(place.external_id, event)
        same = [
            row for row in records.by_event.get(event, ()) if row.station_key == place.station_key
        ]
        return same or records.at_station(event, place.names)
    return []

"""Finds small earthquakes' records in the database, for recipe-egf."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from sqlalchemy import Connection, select

from nfval.errors import InputError
from nfval.jobs.ingest.records.motions import load_processed
from nfval.models.base import Model
from nfval.models.simulated.recipe.egf import RecipeEgf
from nfval.models.simulated.recipe.egf_options import SmallEventOptions
from nfval.models.simulated.recipe.egf_records import (
    ASSUMED_LOWEST_HZ,
    GreenRecord,
    SiteRecords,
    TimedMotion,
    green_record,
    s_arrival_s,
    small_moment,
)
from nfval.source.distances import rupture_distance_km
from nfval.source.earthquake import Earthquake
from nfval.source.geometry import Rectangle, frame_of
from nfval.source.sites import SITE_NAME
from nfval.store import schema as db
from nfval.store.lookup import events_named

M = TypeVar("M", bound=Model)

# The large moment over the small: the least allowed, and the best, 1 to 3 units of magnitude.
LEAST_MOMENT_RATIO = 10.0
BEST_MOMENT_RATIOS = (10**1.5, 10**4.5)
NEEDED_BAND_HZ = (1.0, 5.0)


def from_database(
    connection: Connection, model: M, earthquake: Earthquake, sites: pd.DataFrame
) -> M:
    """The model with each site's small records, or why it has none. `sites` are a Case's."""
    if not isinstance(model, RecipeEgf):
        return model
    by_site: dict[str, SiteRecords | str] = {}
    for record_id, name in zip(sites.index.tolist(), sites[SITE_NAME], strict=True):
        try:
            by_site[name] = _Sensor(connection, model, earthquake, record_id).records()
        except InputError as error:
            by_site[name] = str(error)
    return model.with_records(by_site)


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


@dataclass(frozen=True)
class _Candidate:
    row: Any
    event: Earthquake
    moment_nm: float
    assumptions: tuple[str, ...]


class _Sensor:
    """One record's sensor, and its records of other earthquakes."""

    def __init__(
        self, connection: Connection, model: RecipeEgf, earthquake: Earthquake, record_id: int
    ) -> None:
        self.connection, self.model, self.earthquake = connection, model, earthquake
        record = db.records.c
        self.target = connection.execute(select(db.records).where(record.id == record_id)).one()
        self.others = connection.execute(
            select(db.records, db.events.c.parameters, db.events.c.key.label("event_key"))
            .join_from(db.records, db.events)
            .where(record.station_id == self.target.station_id)
            .where(record.placement == self.target.placement)
            .where(record.sensor.is_not_distinct_from(self.target.sensor))
            .where(record.event_id != self.target.event_id, record.waveform_digest.is_not(None))
            .order_by(record.dataset_id != self.target.dataset_id, record.quality != "pass")
            .order_by(db.events.c.key, record.key, record.id)
        ).all()

    def records(self) -> SiteRecords:
        options = self.model.options
        named = sorted(options.small_events, key=lambda each: not each.asperities)
        greens = [self._named(each) for each in named]
        if not named or named[-1].asperities:
            greens.append(self._chosen())
        if options.scaling == "moments":
            return SiteRecords(tuple(greens))
        return SiteRecords(tuple(greens), timed_motion(self.connection, self.target.id))

    def _named(self, given: SmallEventOptions) -> GreenRecord:
        if given.files or given.key is None:
            raise InputError("a small event's files are for `nfval simulate`: ingest them instead")
        events = events_named(self.connection, given.key)
        if len(events) != 1:
            how_many = "more than one" if events else "no"
            raise InputError(f"{how_many} earthquake is called '{given.key}'")
        if self.target.event_id in events:
            raise InputError("an earthquake cannot be its own small event")
        rows = [row for row in self.others if row.event_id in events]
        if not rows:
            raise InputError(f"this sensor has no waveform of the small event {given.key}")
        try:
            return self._green(_candidate(rows[0], given.moment_nm), given)
        except InputError as error:
            raise InputError(f"the small event {given.key} {error}") from error

    def _chosen(self) -> GreenRecord:
        if not self.others:
            raise InputError("no small event: this sensor has no waveform of another earthquake")
        large, large_nm = self.model.fault(self.earthquake)
        ranked, reasons = [], set()
        for row in self.others:
            try:
                candidate = _candidate(row, None)
                ranked.append((self._rank(candidate, large, large_nm), candidate))
            except InputError as error:
                reasons.add(str(error))
        for _, candidate in sorted(ranked, key=lambda pair: pair[0]):
            try:
                return self._green(candidate, None)
            except InputError as error:
                reasons.add(str(error))
        causes = ", or ".join(sorted(reasons))
        raise InputError(f"no small event: each other earthquake at this sensor {causes}")

    def _rank(
        self, candidate: _Candidate, large: Earthquake, large_nm: float
    ) -> tuple[bool, bool, float]:
        """The least is the best. An InputError says why it cannot serve."""
        ratio = large_nm / candidate.moment_nm
        if ratio < LEAST_MOMENT_RATIO:
            raise InputError(f"has over 1/{LEAST_MOMENT_RATIO:g} of the moment")
        farthest_km = self.model.options.farthest_small_event_km
        if (off_fault_km := _off_fault_km(large, candidate.event)) > farthest_km:
            raise InputError(f"lies over {farthest_km:g} km from the fault")
        lowest_hz = candidate.row.lowest_usable_hz or ASSUMED_LOWEST_HZ
        low, high = NEEDED_BAND_HZ
        if lowest_hz > low or (candidate.row.highest_usable_hz or high) < high:
            raise InputError(f"is not usable from {low:g} to {high:g} Hz")
        is_best_size = BEST_MOMENT_RATIOS[0] <= ratio <= BEST_MOMENT_RATIOS[1]
        return not is_best_size, lowest_hz > ASSUMED_LOWEST_HZ, off_fault_km

    def _green(self, candidate: _Candidate, given: SmallEventOptions | None) -> GreenRecord:
        row, event = candidate.row, candidate.event
        if (record := timed_motion(self.connection, row.id)) is None:
            raise InputError("has no usable waveform")
        assert event.latitude is not None and event.longitude is not None
        assert event.depth_km is not None
        green = GreenRecord(
            row.event_key, record, event.latitude, event.longitude, event.depth_km,
            candidate.moment_nm, event.stress_drop_mpa, assumptions=candidate.assumptions,
        )  # fmt: skip
        return green_record(green, given, has_band=bool(row.lowest_usable_hz))


def _candidate(row: Any, given_nm: float | None) -> _Candidate:
    event = Earthquake.model_validate_json(row.parameters)
    if row.quality == "fail":
        raise InputError("has a record that failed its checks")
    if None in (event.latitude, event.longitude, event.depth_km):
        raise InputError("has no hypocentre")
    if known_nm := given_nm or event.moment_nm:
        return _Candidate(row, event, known_nm, ())
    return _Candidate(row, event, *small_moment(json.loads(row.magnitudes)))


def _off_fault_km(large: Earthquake, small: Earthquake) -> float:
    frame = frame_of(large)
    assert small.latitude is not None and small.longitude is not None
    point_km = np.array([[*frame.to_km(small.latitude, small.longitude), small.depth_km]])
    rectangles = [Rectangle.of(plane, frame) for plane in large.planes]
    return float(rupture_distance_km(rectangles, point_km)[0])

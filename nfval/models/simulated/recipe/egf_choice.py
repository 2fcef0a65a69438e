"""Chooses each site's small earthquakes, from stored records or from a scenario's files."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nfval.errors import InputError
from nfval.models.archive import Archive, RecordReader, SensorRecord
from nfval.models.simulated.recipe.egf_options import EgfOptions, SmallEventOptions
from nfval.models.simulated.recipe.egf_records import (
    GreenRecord,
    SiteRecords,
    green_record,
    small_moment,
)
from nfval.models.simulator import Site
from nfval.motion.align import Shaking
from nfval.motion.timed import ASSUMED_LOWEST_HZ
from nfval.source.distances import rupture_distance_km
from nfval.source.earthquake import Earthquake
from nfval.source.geometry import LocalFrame, Rectangle, frame_of
from nfval.source.magnitude import moment_magnitude
from nfval.source.scenario import Scenario
from nfval.source.sites import SITE_NAME

# The large moment over the small: the least allowed, and the best, 1 to 3 units of magnitude.
LEAST_MOMENT_RATIO = 10.0
BEST_MOMENT_RATIOS = (10**1.5, 10**4.5)
NEEDED_BAND_HZ = (1.0, 5.0)


@dataclass(frozen=True)
class StoredChoice:
    """For one earthquake. `fault` gives it with its planes, and its moment in N m."""

    archive: Archive
    options: EgfOptions
    earthquake: Earthquake
    fault: Callable[[Earthquake], tuple[Earthquake, float]]

    def records(self, record_id: int) -> SiteRecords | str:
        """The small records at this record's sensor, or why there are none."""
        others = self.archive.other_records(record_id)
        named = sorted(self.options.small_events, key=lambda each: not each.asperities)
        try:
            greens = [self._named(each, others) for each in named]
            if not named or named[-1].asperities:
                greens.append(self._chosen(others))
        except InputError as error:
            return str(error)
        if self.options.scaling == "moments":
            return SiteRecords(tuple(greens))
        return SiteRecords(tuple(greens), self.archive.timed_motion(record_id))

    def _named(self, given: SmallEventOptions, others: list[SensorRecord]) -> GreenRecord:
        if given.files or given.key is None:
            raise InputError("a small event's files are for `nfval simulate`: ingest them instead")
        keys = self.archive.event_keys(given.key)
        if len(keys) != 1:
            how_many = "more than one" if keys else "no"
            raise InputError(f"{how_many} earthquake is called '{given.key}'")
        if self.earthquake.key in keys:
            raise InputError("an earthquake cannot be its own small event")
        if not (rows := [row for row in others if row.earthquake.key in keys]):
            raise InputError(f"this sensor has no waveform of the small event {given.key}")
        try:
            return self._green(rows[0], given)
        except InputError as error:
            raise InputError(f"the small event {given.key} {error}") from error

    def _chosen(self, others: list[SensorRecord]) -> GreenRecord:
        if not others:
            raise InputError("no small event: this sensor has no waveform of another earthquake")
        large, large_nm = self.fault(self.earthquake)
        ranked, reasons = [], set()
        for row in others:
            try:
                ranked.append((self._rank(row, large, large_nm), row))
            except InputError as error:
                reasons.add(str(error))
        for _, row in sorted(ranked, key=lambda pair: pair[0]):
            try:
                return self._green(row, None)
            except InputError as error:
                reasons.add(str(error))
        causes = ", or ".join(sorted(reasons))
        raise InputError(f"no small event: each other earthquake at this sensor {causes}")

    def _rank(self, row: SensorRecord, large: Earthquake, large_nm: float) -> tuple[float, ...]:
        """The least is the best. An InputError says why it cannot serve."""
        ratio = large_nm / _moment(row, None)[0]
        if ratio < LEAST_MOMENT_RATIO:
            raise InputError(f"has over 1/{LEAST_MOMENT_RATIO:g} of the moment")
        farthest_km = self.options.farthest_small_event_km
        if (off_fault_km := _off_fault_km(large, row.earthquake)) > farthest_km:
            raise InputError(f"lies over {farthest_km:g} km from the fault")
        lowest_hz = row.lowest_usable_hz or ASSUMED_LOWEST_HZ
        low, high = NEEDED_BAND_HZ
        if lowest_hz > low or (row.highest_usable_hz or high) < high:
            raise InputError(f"is not usable from {low:g} to {high:g} Hz")
        is_best_size = BEST_MOMENT_RATIOS[0] <= ratio <= BEST_MOMENT_RATIOS[1]
        return not is_best_size, lowest_hz > ASSUMED_LOWEST_HZ, off_fault_km

    def _green(self, row: SensorRecord, given: SmallEventOptions | None) -> GreenRecord:
        event, (moment_nm, notes) = row.earthquake, _moment(row, given.moment_nm if given else None)
        if (record := self.archive.timed_motion(row.id)) is None:
            raise InputError("has no usable waveform")
        assert event.latitude is not None and event.longitude is not None
        assert event.depth_km is not None
        green = GreenRecord(
            event.key, record, event.latitude, event.longitude, event.depth_km, moment_nm,
            event.stress_drop_mpa, assumptions=notes,
        )  # fmt: skip
        return green_record(green, given, has_band=bool(row.lowest_usable_hz))


def _moment(row: SensorRecord, given_nm: float | None) -> tuple[float, tuple[str, ...]]:
    event = row.earthquake
    if not row.is_usable:
        raise InputError("has a record that failed its checks")
    if None in (event.latitude, event.longitude, event.depth_km):
        raise InputError("has no hypocentre")
    known_nm = given_nm or event.moment_nm
    return (known_nm, ()) if known_nm else small_moment(event.magnitudes)


def _off_fault_km(large: Earthquake, small: Earthquake) -> float:
    frame = frame_of(large)
    assert small.latitude is not None and small.longitude is not None
    point_km = np.array([[*frame.to_km(small.latitude, small.longitude), small.depth_km]])
    rectangles = [Rectangle.of(plane, frame) for plane in large.planes]
    return float(rupture_distance_km(rectangles, point_km)[0])


def scenario_records(
    options: EgfOptions, scenario: Scenario, read: RecordReader
) -> Iterator[tuple[str, SiteRecords]]:
    given = sorted(options.small_events, key=lambda each: not each.asperities)
    if not given or given[-1].asperities or not all(each.files for each in given):
        raise InputError(
            "options.small_events: a scenario needs each small event's files, and one small event "
            "that lists no asperities, for the background"
        )
    if options.scaling != "moments":
        raise InputError("options.scaling: a scenario has no record to take a spectral ratio with")
    for site in scenario.site_table().to_dict("records"):
        name = site[SITE_NAME]
        try:
            yield name, SiteRecords(tuple(_from_files(g, scenario, site, read) for g in given))
        except InputError as error:
            raise InputError(f"the small event at the site {name!r}: {error}") from error


def _from_files(
    given: SmallEventOptions, scenario: Scenario, site: Site, read: RecordReader
) -> GreenRecord:
    if site[SITE_NAME] not in given.files:
        raise InputError("no files are given for this site")
    if pd.isna(site["latitude"]):
        raise InputError("the site needs a position, not only rrup_km")
    latitude, longitude = given.latitude, given.longitude
    if latitude is None or longitude is None:
        assert given.east_km is not None and given.north_km is not None
        frame = frame_of(scenario.earthquake.to_earthquake())
        latitude, longitude = map(float, frame.to_degrees(given.east_km, given.north_km))
    elif not scenario.earthquake.is_geographic:
        raise InputError("the earthquake has no latitude and longitude; give east_km and north_km")
    assert given.depth_km is not None
    offset_km = LocalFrame(latitude, longitude).to_km(site["latitude"], site["longitude"])
    path_km = math.hypot(*map(float, offset_km), given.depth_km)
    moment_nm, notes = (
        (given.moment_nm, ())
        if given.moment_nm
        else small_moment({given.magnitude_type: given.magnitude or 0.0})
    )
    shaking = Shaking(round(given.magnitude or moment_magnitude(moment_nm), 1), round(path_km, 1))
    record, has_band = read(given.files[site[SITE_NAME]], given.units, shaking, path_km)
    green = GreenRecord(
        given.key or "from files", record, latitude, longitude, given.depth_km, moment_nm,
        assumptions=notes,
    )  # fmt: skip
    return green_record(green, given, has_band)

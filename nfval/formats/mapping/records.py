"""The records of a table that has one in each row: a user's own, or a published flatfile."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice, pairwise
from typing import get_args

from nfval.errors import InputError
from nfval.formats.facts import Authority, Contents, Placement, RowFacts
from nfval.formats.mapping.cells import FLAGS, Cells
from nfval.formats.mapping.events import EventReader
from nfval.formats.mapping.layouts import Facts, TableLayout
from nfval.formats.mapping.peaks import ValueReader, join_components, with_both_horizontals
from nfval.formats.mapping.stations import read_station
from nfval.formats.mapping.titles import CLOCK_COLUMNS, DISTANCES, EVENT_COLUMNS, STATION_COLUMNS
from nfval.formats.parsing.labelled import usable_band_hz
from nfval.formats.parsing.placements import placement_at
from nfval.formats.parsing.tables import HeaderTest, Once, Row, Table, add_rows, open_tables

_PLACEMENTS = {name: name for name in get_args(Placement)} | {
    "freefield": "surface", "downhole": "borehole", "building": "structure",
    "地表": "surface", "地中": "borehole",
}  # fmt: skip
_QUALITIES = {"warn": "warn", "fail": "fail", "failed": "fail", "bad": "fail", "rejected": "fail"}
_LATEST_TRIGGER_MIN = 10
_NAMES_EVENT = {"event", "event_name", "event_id"}
_BAND_ENDINGS = ("usable_hz", "usable_s", "pass_hz")
LATE_TRIGGER = "its table says that it triggered late, so the start of the shaking may be lost"


def read_flatfile(
    format_name: str, data: bytes, is_header: HeaderTest, layout_of: Callable[[Table], TableLayout]
) -> Contents:
    """A published flatfile. `layout_of` is given each of its tables, with that table's titles."""
    contents = Contents(format_name, Authority.FLATFILE)
    readers = [
        RecordReader(Cells(table, "peak", contents.notes, reopen, layout))
        for table, layout, reopen in translated_tables(data, is_header, layout_of)
    ]
    add_rows(contents, (row for reader in readers for row in reader.rows(contents.rejected_rows)))
    if not (contents.rows or contents.rejected_rows):
        raise InputError("the flatfile has a header but no rows")
    return contents


def translated_tables(
    data: bytes, is_header: HeaderTest, layout_of: Callable[[Table], TableLayout]
) -> Iterator[tuple[Table, TableLayout, Callable[[], Table]]]:
    """Each table with nfval's titles, its layout, and a way to read it once more."""

    def reopen(index: int, layout: TableLayout) -> Table:
        return layout.translate(next(islice(open_tables(data, is_header), index, None)))

    for index, table in enumerate(open_tables(data, is_header)):
        layout = layout_of(table)
        yield layout.translate(table), layout, partial(reopen, index, layout)


def warned(facts: Facts, reason: str) -> Facts:
    """A record's quality, with one more doubt that its table states."""
    reasons = filter(None, (facts["quality_reason"], reason))
    return {"quality": facts["quality"] or "warn", "quality_reason": "; ".join(reasons)}


class RecordReader:
    def __init__(self, cells: Cells) -> None:
        table: Table = cells.table
        fields = table.fields
        if _NAMES_EVENT & fields.keys() and not _has_two_shocks_a_day(cells):
            # Beside a record, a plain "time" may be its trigger's.
            for field in CLOCK_COLUMNS:
                fields.pop(field, None)
        if "stationkey" in table.keys and cells.title("external_id").lower() == "record_id":
            del fields["external_id"]
        self._cells, self._values = cells, ValueReader(cells)
        of_event, of_station = (
            [field for field in cells.layout.extras if field.startswith(subject)]
            for subject in ("event_", "station_")
        )
        self._event = Once(
            table, [*EVENT_COLUMNS, *CLOCK_COLUMNS, *of_event], EventReader(cells).read
        )
        self._station = Once(table, [*STATION_COLUMNS, *of_station], partial(read_station, cells))
        limits = [field for field in fields if field.endswith(_BAND_ENDINGS)]
        self._bands = Once(table, limits, self._read_bands)
        self._datasets: dict[str, None] = {}

    def rows(self, rejected: list[str]) -> Iterator[RowFacts]:
        cells = self._cells
        rows = self._of_one_dataset(cells.table.read(self._read, rejected))
        if "component" in cells.table.fields:
            rows = iter(join_components(list(rows)))
        return rows if cells.is_export else map(with_both_horizontals, rows)

    def _of_one_dataset(self, rows: Iterator[RowFacts]) -> Iterator[RowFacts]:
        for row in rows:
            if len(self._datasets) > 1:
                raise InputError(
                    f"the table holds the datasets {' and '.join(map(repr, self._datasets))}, "
                    "which one ingest would merge; export each with --dataset, or delete the "
                    "dataset column to merge them"
                )
            yield row

    def _read(self, row: Row) -> RowFacts:
        cells = self._cells
        if dataset := cells.text(row, "dataset"):
            self._datasets[dataset] = None
        event = self._event(row)
        if event is None and _NAMES_EVENT & cells.table.fields.keys():
            raise InputError("the row names no earthquake")
        station, rsn = self._station(row), row.integer("rsn")
        quality = _QUALITIES.get((row.text("quality") or "").lower())
        facts: Facts = {
            "event": event,
            "station": station,
            "external_id": str(rsn) if rsn else cells.text(row, "external_id"),
            "id_scheme": "peer" if rsn else cells.text(row, "id_scheme"),
            "sensor": cells.text(row, "sensor"),
            "placement": cells.choice(row, "placement", _PLACEMENTS)
            or placement_at(cells.detail(row, "sensor_depth_m"), station.elevation_m),
            "quality": quality,
            "quality_reason": cells.text(row, "findings") if quality else None,
            "pulse_period_s": cells.number(row, "pulse_period_s") or None,
            "h1_azimuth_deg": cells.detail(row, "h1_azimuth_deg"),
            "h2_azimuth_deg": cells.detail(row, "h2_azimuth_deg"),
            "interpolated": (row.text("interpolated") or "").split(),
            **self._distances(row),
            **self._bands(row),
            "values": self._values.read(row),
        }
        if cells.choice(row, "late_trigger", FLAGS):
            facts |= warned(facts, LATE_TRIGGER)
        facts |= cells.layout.record(row, facts)
        if (facts["lowest_usable_hz"] or 0) >= (facts["highest_usable_hz"] or math.inf):
            facts |= warned(facts, "its table's usable band is empty, so nothing can be compared")
        return RowFacts(**facts)

    def _distances(self, row: Row) -> Facts:
        """Those that nfval worked out must be worked out again, and not taken as published."""
        cells = self._cells
        is_estimate = (row.text("distance_source") or "").lower() == "estimated"
        computed: list[str] = []
        if cells.is_export:
            computed = (row.text("computed_distances") or "").split()
        elif is_estimate or cells.choice(row, "distances_estimated", FLAGS):
            cells.note("estimated Rjb, Rrup and Rx are left out, to be estimated anew", row.line)
            computed = ["rjb_km", "rrup_km", "rx_km"]
        facts: Facts = {name: cells.number(row, name) for name in DISTANCES if name not in computed}
        return facts | {
            "distances_estimated": is_estimate and not {"rjb_km", "rrup_km"} & {*computed}
        }

    def _read_bands(self, row: Row) -> Facts:
        """The narrowest that the stated limits and the filters' corners allow."""

        def size(field: str) -> float | None:
            read = self._cells.number if field.endswith("usable_hz") else self._cells.detail
            return read(row, field) or None

        def of_filter(prefix: str) -> tuple[float | None, float | None]:
            return usable_band_hz(size(f"{prefix}highpass_hz"), size(f"{prefix}lowpass_hz"))

        def stated(prefix: str) -> tuple[float | None, float | None]:
            return size(f"{prefix}lowest_usable_hz"), size(f"{prefix}highest_usable_hz")

        periods_s = size("longest_usable_s"), size("shortest_usable_s")
        by_period = tuple(period_s and 1 / period_s for period_s in periods_s)
        bands = {
            "": (stated(""), by_period, *map(of_filter, ("", "h1_", "h2_"))),
            "vertical_": (stated("vertical_"), of_filter("vertical_")),
        }
        facts = {}
        for prefix, limits in bands.items():
            lowest, highest = (filter(None, side) for side in zip(*limits, strict=True))
            facts[f"{prefix}lowest_usable_hz"] = max(lowest, default=None)
            facts[f"{prefix}highest_usable_hz"] = min(highest, default=None)
        return facts


def _has_two_shocks_a_day(cells: Cells) -> bool:
    """True where one name and date come with times of day too far apart to be triggers."""
    fields = cells.table.fields
    if "time" not in fields or "date" not in fields:
        return False
    minutes = defaultdict(set)
    columns = ["time", "date", *(_NAMES_EVENT & fields.keys())]
    for time, *day in set(map(tuple, cells.whole_columns(columns))):
        if clock := re.match(r"\s*+(\d\d?):(\d\d)(?::(\d\d))?", time):
            hour, minute, second = map(int, clock.groups("0"))
            minutes[tuple(day)].add(60 * hour + minute + second / 60)
    steps = [later - first for day in minutes.values() for first, later in pairwise(sorted(day))]
    return min(steps, default=0) > _LATEST_TRIGGER_MIN

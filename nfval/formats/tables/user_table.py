"""Users' own tables of earthquakes, stations and peaks, and the flatfiles that nfval exports."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice, pairwise
from typing import Any, get_args

from nfval.errors import InputError
from nfval.formats.facts import Authority, Contents, EventFacts, Placement, RowFacts, StationFacts
from nfval.formats.parsing.tables import Once, Row, Table, add_rows, has_table, open_tables
from nfval.formats.parsing.user_cells import Cells
from nfval.formats.parsing.user_columns import (
    CLOCK_COLUMNS,
    DISTANCES,
    EVENT_COLUMNS,
    STATION_COLUMNS,
    kind_of,
)
from nfval.formats.parsing.user_events import EventReader
from nfval.formats.parsing.user_peaks import ValueReader, join_components, with_both_horizontals

_FLAGS = dict.fromkeys(("1", "true", "yes", "y", "t"), True)
_FLAGS |= dict.fromkeys(("0", "false", "no", "n", "f"), False)
_MEASURED = _FLAGS | {"measured": True, "inferred": False, "estimated": False, "proxy": False}
_PLACEMENTS = {name: name for name in get_args(Placement)} | {
    "freefield": "surface", "downhole": "borehole", "building": "structure",
    "地表": "surface", "地中": "borehole",
}  # fmt: skip
_QUALITIES = {"warn": "warn", "fail": "fail", "failed": "fail", "bad": "fail", "rejected": "fail"}
_CODE = re.compile(r"(?:([A-Z][A-Z\d]|\d[A-Z])\.)?([A-Z\d]{1,10})")
_LATEST_TRIGGER_MIN = 10
_NAMES_EVENT = {"event", "event_name", "event_id"}


def is_user_table(data: bytes) -> bool:
    return has_table(data, _is_header)


def parse_user_table(data: bytes, name: str) -> Contents:
    contents = Contents("user-table", Authority.USER_TABLE)

    def reopen(index: int) -> Table:
        return next(islice(open_tables(data, _is_header), index, None))

    peak_tables = []
    for index, table in enumerate(open_tables(data, _is_header)):
        kind = kind_of(table.keys)
        assert kind
        cells = Cells(table, kind, contents.notes, partial(reopen, index))
        events = EventReader(cells)
        if kind == "peak":
            peak_tables.append(_PeakTable(cells, events))
            continue
        cells.note_unread()
        if kind == "event":
            contents.events += table.read(partial(_known_event, events), contents.rejected_rows)
        else:
            contents.stations += table.read(partial(read_station, cells), contents.rejected_rows)
    add_rows(contents, (row for table in peak_tables for row in table.rows(contents.rejected_rows)))
    if not (contents.rows or contents.events or contents.stations or contents.rejected_rows):
        raise InputError("the table has a header but no rows")
    return contents


def _is_header(keys: Sequence[str]) -> bool:
    return kind_of(keys) is not None


def _known_event(events: EventReader, row: Row) -> EventFacts:
    if (event := events.read(row)) is None:
        raise InputError("the earthquake has neither a name nor a date")
    return event


def read_station(cells: Cells, row: Row) -> StationFacts:
    label, code, name, network = (
        cells.text(row, field) for field in ("station", "code", "name", "network")
    )
    number = row.integer("nga_number")
    if label and label not in (code, name) and not cells.is_export:
        if code is None and (name or _CODE.fullmatch(label) or (network and " " not in label)):
            code = label
        else:
            name = name or label
    if code and not network and not cells.is_export and (dotted := _CODE.fullmatch(code)):
        network, code = dotted.groups()
    if not (code or name or number is not None or cells.is_export):
        raise InputError("the station has neither a code nor a name")
    latitude, longitude = cells.position(row)
    sizes: dict[str, Any] = {
        field: cells.number(row, field) for field in ("elevation_m", "vs30", "z1_m", "z2p5_m")
    }
    return StationFacts(
        network=network,
        code=code,
        name=name,
        nga_number=number,
        latitude=latitude,
        longitude=longitude,
        vs30_measured=cells.choice(row, "vs30_measured", _MEASURED),
        is_soil=cells.choice(row, "is_soil", _FLAGS),
        **sizes,
    )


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


class _PeakTable:
    def __init__(self, cells: Cells, events: EventReader) -> None:
        table: Table = cells.table
        fields = table.fields
        if _NAMES_EVENT & fields.keys() and not _has_two_shocks_a_day(cells):
            # Beside a record, a plain "time" may be its trigger's.
            for field in CLOCK_COLUMNS:
                fields.pop(field, None)
        if "stationkey" in table.keys and cells.title("external_id").lower() == "record_id":
            del fields["external_id"]
        self._cells, self._values = cells, ValueReader(cells)
        self._event = Once(table, EVENT_COLUMNS | CLOCK_COLUMNS, events.read)
        self._station = Once(table, STATION_COLUMNS, partial(read_station, cells))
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
        quality = _QUALITIES.get((row.text("quality") or "").lower())
        reason = cells.text(row, "findings") if quality else None
        rsn = row.integer("rsn")
        computed = self._computed_distances(row)
        facts: dict[str, Any] = {
            name: cells.number(row, name) for name in DISTANCES if name not in computed
        }
        for name in ("lowest_usable_hz", "highest_usable_hz", "pulse_period_s"):
            facts[name] = cells.number(row, name) or None
        return RowFacts(
            event=event,
            station=self._station(row),
            external_id=str(rsn) if rsn else cells.text(row, "external_id"),
            id_scheme="peer" if rsn else cells.text(row, "id_scheme"),
            sensor=cells.text(row, "sensor"),
            placement=cells.choice(row, "placement", _PLACEMENTS) or "surface",
            quality=quality,
            quality_reason=reason,
            values=self._values.read(row),
            **facts,
        )

    def _computed_distances(self, row: Row) -> list[str]:
        """Those that nfval worked out, and must work out again instead of taking as published."""
        cells = self._cells
        if cells.is_export:
            return (row.text("computed_distances") or "").split()
        source = (row.text("distance_source") or "").lower()
        if source == "estimated" or cells.choice(row, "distances_estimated", _FLAGS):
            cells.note("estimated Rjb, Rrup and Rx are left out, to be estimated anew", row.line)
            return ["rjb_km", "rrup_km", "rx_km"]
        return []

"""NGA-West2's flatfiles, horizontal and vertical, and extracts of them: one record a row."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Any

from nfval.errors import InputError
from nfval.formats.facts import Authority, Contents, EventFacts, RowFacts, StationFacts
from nfval.formats.mapping.records import LATE_TRIGGER
from nfval.formats.parsing.nga_events import EVENT_COLUMNS, read_event
from nfval.formats.parsing.tables import (
    Once,
    Row,
    Table,
    add_rows,
    column_key,
    has_table,
    open_tables,
)
from nfval.formats.published import PublishedValues
from nfval.formats.tables.nga_sites import STATION_COLUMNS, read_station
from nfval.motion.keys import MeasureKey

RECORD_COLUMNS = {
    "rsn": ("Record Sequence Number", "RSN", "RecId"),
    "repi": ("EpiD (km)", "EpiD", "Repi (km)", "Repi"),
    "rhyp": ("HypD (km)", "HypD", "Rhyp (km)", "Rhyp"),
    "rjb": ("Joyner-Boore Dist. (km)", "JBD", "Rjb (km)", "Rjb"),
    "rrup": ("ClstD (km)", "ClstD", "Rrup (km)", "Rrup"),
    "rx": ("Rx", "Rx (km)"),
    "h1_file": ("File Name (Horizontal 1)", "Horizontal-1 Acc. Filename"),
    "h2_file": ("File Name (Horizontal 2)", "Horizontal-2 Acc. Filename"),
    # The misspellings are the publishers'.
    "h1_azimuth": ("H1 azimth (degrees)", "H1 azimuth (degrees)", "H1Azimith", "H1Azimuth"),
    "h2_azimuth": ("H2 azimith (degrees)", "H2 azimuth (degrees)", "H2Azimith", "H2Azimuth"),
    "lowest_usable": ("Lowest Usable Freq - Ave. Component (Hz)", "Lowest Usable Freq",
                      "Lowest Useable Frequency (Hz)", "Lowest Usable Frequency (Hz)"),
    "pulse_period": ("Tp", "Tp (s)", "Tp-Pulse Period (sec)"),
}  # fmt: skip
_VALUE_COLUMNS = {
    "pga": ("PGA (g)", "PGA"),
    "pgv": ("PGV (cm/sec)", "PGV (cm/s)", "PGV"),
    "pgd": ("PGD (cm)", "PGD"),
    "damping": ("Damping (%)", "Damping"),
    "rotd": ("RotD percentile", "RotD"),
    "vertical_lowest_usable": ("Lowest Usable Freq - V (Hz)",),
    "vertical_highpass": ("HP-V (Hz)",),
    "late_s_trigger": ("Late S-trigger",),
}
_PEAKS = ("pga", "pgv", "pgd")
_PERIOD = re.compile(r"T[ _]?(\d+(?:(?:[.,_]|pt?)\d+)?)[ _]?S", re.I)
_RSN_KEYS = {column_key(name) for name in RECORD_COLUMNS["rsn"]}
_EVENT_KEYS = {column_key(name) for name in EVENT_COLUMNS["event"]}


def is_nga_flatfile(data: bytes) -> bool:
    return has_table(data, _is_header)


def parse_nga_flatfile(data: bytes, name: str) -> Contents:
    contents = Contents("nga-flatfile", Authority.FLATFILE)
    rows = (
        row
        for table in open_tables(data, _is_header)
        for row in table.read(
            _NgaRowReader(table, name, contents.notes).read, contents.rejected_rows
        )
    )
    add_rows(contents, rows)
    if not contents.rows and not contents.rejected_rows:
        raise InputError("the flatfile has a header but no rows")
    return contents


def read_record(row: Row, event: EventFacts, station: StationFacts) -> RowFacts:
    """A row's RECORD_COLUMNS."""
    rsn = row.integer("rsn")
    if rsn is None or rsn < 1:
        raise row.error("rsn", "is not a record's number")
    return RowFacts(
        event=event,
        station=station,
        external_id=str(rsn),
        id_scheme="peer",
        repi_km=row.number("repi"),
        rhyp_km=row.number("rhyp"),
        rjb_km=row.number("rjb"),
        rrup_km=row.number("rrup"),
        rx_km=row.number("rx"),
        h1_file=row.text("h1_file"),
        h2_file=row.text("h2_file"),
        h1_azimuth_deg=_azimuth_deg(row, "h1_azimuth"),
        h2_azimuth_deg=_azimuth_deg(row, "h2_azimuth"),
        # NGA writes 0 for a record that was not filtered, and for one with no pulse.
        lowest_usable_hz=row.number("lowest_usable") or None,
        pulse_period_s=row.number("pulse_period") or None,
    )


def _azimuth_deg(row: Row, field: str) -> float | None:
    degrees = row.number(field)
    return None if degrees is None else degrees % 360


def _is_header(keys: Sequence[str]) -> bool:
    return not (_RSN_KEYS.isdisjoint(keys) or _EVENT_KEYS.isdisjoint(keys) or "resultid" in keys)


class _NgaRowReader:
    """Reads one table's rows, making each earthquake and station once."""

    def __init__(self, table: Table, file_name: str, notes: list[str]) -> None:
        table.select(EVENT_COLUMNS | STATION_COLUMNS | RECORD_COLUMNS | _VALUE_COLUMNS)
        self._table, fields = table, table.fields
        self._event = Once(table, EVENT_COLUMNS, lambda row: read_event(row, row.name("event")))
        self._station = Once(table, STATION_COLUMNS, read_station)
        self._notes, self._said = notes, set[str]()

        peaks = {(peak, 0.0): fields[peak] for peak in _PEAKS if peak in fields}
        measures = peaks | self._spectral_columns()
        self._peak_count, self._value_columns = len(peaks), list(measures.values())
        self._keys = cache(lambda component: tuple(MeasureKey(*key, component) for key in measures))
        for column, key in enumerate(table.keys):
            if key[:3] in _PEAKS and key[:3] not in fields:
                self._note(f"{table.header[column]!r} is left out: NGA's units are g, cm/s and cm")

        # PEER's own files are named like ..._RotD50_d050_..., which an extract may keep.
        base_name = re.split(r"[/\\]", file_name)[-1]
        rotd = re.search(r"RotD(\d+)", base_name, re.I)
        damping = re.search(r"_d(\d{3})(?!\d)", base_name)
        self._named_rotd = float(rotd[1]) if rotd else None
        is_named_so = re.search(r"flatfile_vertical_", base_name, re.I)
        has_own_filter = any(field.startswith("vertical_") for field in fields)
        self._is_vertical = "lowest_usable" not in fields and bool(has_own_filter or is_named_so)
        self._named_damping = int(damping[1]) / 10 if damping else 5.0

    def read(self, row: Row) -> RowFacts:
        record = read_record(row, self._event(row), self._station(row))
        update: dict[str, Any] = {
            "values": self._values(row),
            "vertical_lowest_usable_hz": row.number("vertical_lowest_usable") or None,
        }
        if (row.text("late_s_trigger") or "").upper() in ("Y", "1"):
            update |= {"quality": "warn", "quality_reason": LATE_TRIGGER}
        return record.model_copy(update=update)

    def _values(self, row: Row) -> PublishedValues:
        numbers = row.numbers(self._value_columns)
        if not any(numbers):
            return PublishedValues()
        if (least := min(filter(None, numbers))) < 0:
            name = self._table.header[self._value_columns[numbers.index(least)]]
            raise InputError(f"{name} {least:g} is negative")
        component = self._component(row)
        if component is None:
            return PublishedValues()
        damping = row.number("damping") if "damping" in self._table.fields else self._named_damping
        if damping not in (5, 0.05) and any(numbers[self._peak_count :]):
            stated = "unknown" if damping is None else f"{damping:g}%"
            self._note(f"spectra at {stated} damping are left out; nfval keeps 5%", row.line)
            numbers[self._peak_count :] = [None] * (len(numbers) - self._peak_count)
        return PublishedValues(self._keys(component), numbers)

    def _component(self, row: Row) -> str | None:
        if "rotd" in self._table.fields:
            percentile = row.number("rotd")
            if percentile not in (0, 50, 100, None):
                raise row.error("rotd", "is not 0, 50 or 100")
        else:
            percentile = self._named_rotd
        if percentile in (50, 100):
            return f"rotd{percentile:.0f}"
        if percentile is None and self._is_vertical:
            return "vertical"
        self._note(
            "peaks and spectra are left out where no 'RotD percentile' column says 50 or 100",
            row.line,
        )
        return None

    def _spectral_columns(self) -> dict[tuple[str, float], int]:
        columns = {}
        for column, name in enumerate(self._table.header):
            if found := _PERIOD.fullmatch(name):
                period_s = float(re.sub(r"\D+", ".", found[1]))
                if ("psa", period_s) in columns:
                    raise InputError(self._table.note(f"two columns are for {period_s:g} s"))
                if period_s > 0:
                    columns["psa", period_s] = column
        return dict(sorted(columns.items()))

    def _note(self, message: str, line: int | None = None) -> None:
        if message not in self._said:
            self._said.add(message)
            self._notes.append(self._table.note(message, line))

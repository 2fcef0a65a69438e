"""The station tables of GEM's earthquake scenario database: one earthquake, a station a row.

They state neither units nor component. PGA and SA are in g and PGV in cm/s, and a plain _VALUE is
the larger horizontal; docs/tables.md gives the evidence.
"""

import math
import re
from collections import Counter
from collections.abc import Sequence

from nfval.errors import InputError
from nfval.formats.facts import Authority, Contents, RowFacts, StationFacts
from nfval.formats.parsing.tables import Row, Table, has_table, open_tables
from nfval.formats.published import PublishedValues
from nfval.motion.keys import MeasureKey

_COLUMNS = {
    "name": ("STATION_NAME",),
    "latitude": ("LATITUDE", "LAT"),
    "longitude": ("LONGITUDE", "LON"),
    "type": ("STATION_TYPE",),
    "vs30": ("VS30",),
    "vs30_type": ("VS30_TYPE",),
}
_VALUE = re.compile(r"(?:(PG[AV])|SA ?\((\d+(?:[.,]\d+)?)\))[ _]VALUE(?:[ _]([12V]))?", re.I)
_COMPONENTS = {"": "larger", "1": "h1", "2": "h2", "V": "vertical"}


def is_gem_stations(data: bytes) -> bool:
    return has_table(data, _is_header)


def parse_gem_stations(data: bytes, name: str) -> Contents:
    contents = Contents("gem-stations", Authority.CATALOGUE)
    left_out: Counter[str] = Counter()
    for table in open_tables(data, _is_header):
        rows = table.read(_GemRowReader(table, left_out).read, contents.rejected_rows)
        contents.rows += [row for row in rows if row is not None]
    contents.notes += [f"{count} {what} left out" for what, count in left_out.items()]
    if not contents.rows and not contents.rejected_rows:
        raise InputError("; ".join(["the table has no instrument's record", *contents.notes]))
    contents.notes.append("GEM states no component; a _VALUE is taken as the larger horizontal")
    return contents


def _is_header(keys: Sequence[str]) -> bool:
    has_values = any(re.fullmatch(r"(pg[av]|mmi|sa\d+)value", key) for key in keys)
    return has_values and "stationid" in keys and "stationtype" in keys


class _GemRowReader:
    def __init__(self, table: Table, left_out: Counter[str]) -> None:
        table.select(_COLUMNS)
        # Some of GEM's tables have this column twice.
        table.fields["code"] = table.keys.index("stationid")
        self._left_out = left_out
        self._columns: dict[MeasureKey, int] = {}
        for at, title in enumerate(table.header):
            if found := _VALUE.fullmatch(title):
                peak, period, suffix = found.groups("")
                period_s = float(period.replace(",", ".") or 0)
                key = MeasureKey(peak.lower() or "psa", period_s, _COMPONENTS[suffix.upper()])
                if self._columns.setdefault(key, at) != at:
                    raise InputError(table.note(f"two columns are named {title!r}"))

    def read(self, row: Row) -> RowFacts | None:
        kind = (row.text("type") or "").lower()
        if kind == "macroseismic":
            self._left_out["macroseismic rows, which are felt reports and not records, are"] += 1
            return None
        if kind != "seismic":
            raise row.error("type", "is neither seismic nor macroseismic")
        code, name = row.name("code"), row.name("name")
        if code is None and name is None:
            raise InputError("the station has neither an id nor a name")
        dotted = re.fullmatch(r"([A-Z\d]{2})\.(\w+)", code or "")
        # For NIED's stations the name is that of the record's file.
        is_file_name = code and re.fullmatch(rf"{re.escape(code)}\d{{10}}", name or "")
        vs30_type = (row.text("vs30_type") or "").lower()
        station = StationFacts(
            network=dotted[1] if dotted else None,
            code=dotted[2] if dotted else code,
            name=None if is_file_name else name,
            latitude=row.number("latitude"),
            longitude=row.number("longitude"),
            vs30=row.number("vs30"),
            vs30_measured={"measured": True, "inferred": False}.get(vs30_type),
        )
        return RowFacts(station=station, values=self._values(row))

    def _values(self, row: Row) -> PublishedValues:
        numbers = row.numbers(list(self._columns.values()))
        values = {key: number for key, number in zip(self._columns, numbers, strict=True) if number}
        if min(values.values(), default=0) < 0:
            raise InputError("a peak is negative")
        for key, first in list(values.items()):
            if key.component == "h1" and (second := values.get(key._replace(component="h2"))):
                # The horizontals outrank _VALUE, which another compiler may have filled otherwise.
                values[key._replace(component="larger")] = max(first, second)
                values[key._replace(component="geomean")] = math.sqrt(first * second)
        return PublishedValues.of(values.items())

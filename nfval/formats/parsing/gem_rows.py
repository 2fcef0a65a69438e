"""One row of a GEM station table, as its cells have it."""

import math
import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, TypeVar

from nfval.errors import InputError
from nfval.formats.facts import StationFacts
from nfval.formats.parsing.cells import is_range, read_text
from nfval.formats.parsing.ground_words import site_class_in
from nfval.formats.parsing.labelled import position
from nfval.formats.parsing.tables import Row, Table, column_key
from nfval.motion.keys import MeasureKey
from nfval.source.vs30 import SHAKEMAP_FILLERS_OF_VS30

T = TypeVar("T")

# Merged tables keep each source's spelling of a title, so all of these columns are read.
_COLUMNS = {
    "code": ("STATION_ID",),
    "name": ("STATION_NAME",),
    "latitude": ("LATITUDE", "LAT"),
    "longitude": ("LONGITUDE", "LON"),
    "type": ("STATION_TYPE",),
    "vs30": ("VS30", "PGAVS30"),
    "vs30_type": ("VS30_TYPE",),
    "soil": ("SOIL_TYPE",),
    "source": ("REFERENCES",),
    "comments": ("COMMENTS",),
}
_VALUE = re.compile(r"(?:(PG[AV])|SA ?\((\d+(?:[.,]\d+)?)\))[ _]VALUE(?:[ _]([12V]))?", re.I)
_COMPONENTS = {"": "larger", "1": "h1", "2": "h2", "V": "vertical"}
_COMMENTED = {"rotd50": "rotd50", "rotd100": "rotd100", "geometricmean": "geomean"}
# ShakeMap's ids for intensities, from which it works out peaks. GEM types some as seismic.
_FELT_ID = re.compile(r"OBS_\d+|(DYFI|CIIM|MMI|INTENSITY)[._].*|UTM:.*", re.I)
_SHAKEMAP = re.compile(r"usgs|shakemap", re.I)
_RECORD_FILE = re.compile(r"\d{12}([A-Z]\w{2,4})\.lis", re.I)


@dataclass
class GemRow:
    line: int
    station: StationFacts
    values: dict[MeasureKey, float]
    # The agency or paper from which GEM took the row.
    source: str
    soil: str | None
    # Why the row's Vs30 is not kept.
    unused_vs30: str | None = None
    warning: str | None = None
    # Those of `values` that are of one horizontal, with nothing to say which.
    of_one_channel: frozenset[MeasureKey] = frozenset()

    def warn(self, reason: str) -> None:
        self.warning = f"{self.warning}; {reason}" if self.warning else reason


class GemRowReader:
    def __init__(self, table: Table, name: str) -> None:
        # For rows that cite no source. Only ShakeMap gives GEM a column MMI_STDDEV.
        self._is_shakemaps = bool(_SHAKEMAP.search(name)) or "mmistddev" in table.keys
        self._header = table.header
        self._fields = {
            field: [at for at, key in enumerate(table.keys) if key in map(column_key, titles)]
            for field, titles in _COLUMNS.items()
        }
        self._measures: dict[MeasureKey, list[int]] = defaultdict(list)
        self.unread_titles: list[str] = []
        for at, title in enumerate(table.header):
            if found := _VALUE.fullmatch(unicodedata.normalize("NFKC", title)):
                peak, period, suffix = found.groups("")
                period_s = float(period.replace(",", ".") or 0)
                key = MeasureKey(peak.lower() or "psa", period_s, _COMPONENTS[suffix.upper()])
                self._measures[key].append(at)
            elif "value" in table.keys[at] and not table.keys[at].startswith("mmi"):
                self.unread_titles.append(title)

    def read(self, row: Row) -> GemRow | None:
        """None for a felt report."""
        kind = (self._text(row, "type") or "").lower()
        if kind not in ("seismic", "macroseismic"):
            raise InputError(f"STATION_TYPE {kind!r} is neither seismic nor macroseismic")
        if kind == "macroseismic" or _FELT_ID.fullmatch(self._text(row, "code") or ""):
            return None
        # One agency may be cited with a web page for each station.
        source = "/".join((self._text(row, "source") or "").split("/")[:3])
        soil = self._text(row, "soil")
        vs30, unused_vs30 = self._vs30(row, source)
        latitude, longitude = position(
            self._number(row, self._fields["latitude"]),
            self._number(row, self._fields["longitude"]),
        )
        station = StationFacts(
            latitude=latitude,
            longitude=longitude,
            site_class=site_class_in(soil),
            **self._names(row),
            **vs30,
        )
        values = self._values(row)
        read = GemRow(row.line, station, values, source, soil, unused_vs30)
        if _SHAKEMAP.search(source) if source else self._is_shakemaps:
            # GEM took all of a station's values from the channel with the larger PGA.
            read.of_one_channel = frozenset(
                key
                for key in values
                if key.measure != "pga"
                and key.component == "larger"
                and key._replace(component="geomean") not in values
            )
        return read

    def _text(self, row: Row, field: str) -> str | None:
        columns, is_name = self._fields[field], field in ("code", "name")
        return self._agreed([read_text(row.cells[at], is_name) for at in columns], columns)

    def _number(self, row: Row, columns: list[int]) -> float | None:
        return self._agreed(row.numbers(columns), columns)

    def _agreed(self, cells: list[T | None], columns: list[int]) -> T | None:
        known = [cell for cell in dict.fromkeys(cells) if cell is not None]
        if known[1:]:
            raise InputError(
                f"two columns are named {self._header[columns[0]]!r}, "
                f"and give {known[0]!r} and {known[1]!r}"
            )
        return known[0] if known else None

    def _names(self, row: Row) -> dict[str, Any]:
        # pandas writes a column of numbered stations with a gap in it as 118.0.
        code, name = (
            text and re.sub(r"^(\d+)\.0+$", r"\1", text)
            for text in (self._text(row, "code"), self._text(row, "name"))
        )
        if code is None and name is None:
            raise InputError("the station has neither an id nor a name")
        # Costa Rica's ids, and the names of NIED's stations, are those of the record's file.
        if file := _RECORD_FILE.fullmatch(code or ""):
            return {"code": file[1], "name": None if name == code else name}
        if code and re.fullmatch(rf"{re.escape(code)}\d{{10}}", name or ""):
            name = None
        if dotted := re.fullmatch(r"([A-Z\d]{2})\.(\w+)", code or ""):
            return {"network": dotted[1], "code": dotted[2], "name": name}
        return {"code": code, "name": name}

    def _vs30(self, row: Row, source: str) -> tuple[dict[str, Any], str | None]:
        """StationFacts' fields, or why there are none."""
        if any(is_range(read_text(row.cells[at])) for at in self._fields["vs30"]):
            return {}, "is a range or a bound"
        if not (vs30 := self._number(row, self._fields["vs30"])):
            return {}, None
        kind = (self._text(row, "vs30_type") or "").lower()
        if kind != "measured" and column_key(source) == "stationsusgs":
            if vs30 in SHAKEMAP_FILLERS_OF_VS30:
                return {}, "is ShakeMap's filler of 600 or 760 m/s"
            return {"vs30_from_shakemap": vs30}, None
        is_measured = {"measured": True, "inferred": False}.get(kind)
        return {"vs30": vs30, "vs30_measured": is_measured}, None

    def _values(self, row: Row) -> dict[MeasureKey, float]:
        comments = column_key(self._text(row, "comments") or "")
        stated = [component for words, component in _COMMENTED.items() if words in comments]
        plain = stated[0] if len(stated) == 1 else "larger"
        values = {
            key._replace(component=plain) if key.component == "larger" else key: number
            for key, columns in self._measures.items()
            if (number := self._number(row, columns))
        }
        if min(values.values(), default=0) < 0:
            raise InputError("a peak is negative")
        for key, first in list(values.items()):
            if key.component == "h1" and (second := values.get(key._replace(component="h2"))):
                # The horizontals outrank _VALUE, which another compiler may have filled otherwise.
                values[key._replace(component="larger")] = max(first, second)
                values[key._replace(component="geomean")] = math.sqrt(first * second)
        return values

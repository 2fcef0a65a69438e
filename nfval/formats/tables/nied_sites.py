"""NIED's lists of K-NET and KiK-net stations (sitepub_*.csv), which have no header.

A row has the code, one or two names, latitude, longitude, elevation, the borehole's depth and the
prefecture, and further on the recorder. The Japanese list repeats the position in the Tokyo datum.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import chain

from nfval.formats.facts import Authority, Contents, StationFacts
from nfval.formats.parsing.sheets import Line
from nfval.formats.parsing.tables import Row, Sheet, Table, column_key, has_table, open_sheets

_CODE = re.compile(r"[a-z]{3}(\d{3}|h\d\d)")
_NETWORKS = ("knet", "kiknet")
_RECORDER = re.compile(r"k(ik)?net\d\d[a-z]?|suspension|休止")
_DEGREES = re.compile(r"\d{2,3}([.,]\d+)?")
_TITLES = ["code", "name", "latitude", "longitude", "elevation"]


def is_nied_sites(data: bytes) -> bool:
    return has_table(data, _is_station)


def parse_nied_sites(data: bytes, name: str) -> Contents:
    contents = Contents("nied-sites", Authority.PRESENT_SITES)
    for sheet in open_sheets(data, _is_station):
        table = Table(sheet._replace(header=Line(0, _TITLES), lines=_rows(sheet)))
        table.select({title: (title,) for title in _TITLES})
        contents.stations += table.read(_station, contents.rejected_rows)
    return contents


def _is_station(keys: Sequence[str]) -> bool:
    return _code_at(keys) is not None and any(map(_RECORDER.fullmatch, keys))


def _code_at(keys: Sequence[str]) -> int | None:
    """The newest lists put the network before the code."""
    words = (at for at, key in enumerate(keys[:3]) if key and key not in _NETWORKS)
    at = next(words, None)
    return at if at is not None and _CODE.fullmatch(keys[at]) else None


def _rows(sheet: Sheet) -> Iterator[Line]:
    # The first rows may be titles, or stations that the detector did not know.
    above = [line for line in sheet.above if any(map(_DEGREES.fullmatch, line.cells[2:]))]
    for line in chain(above, [sheet.header], sheet.lines):
        if any(map(str.strip, line.cells)) and not line.cells[0].startswith("#"):
            yield _in_one_layout(line)


def _in_one_layout(line: Line) -> Line:
    code_at = _code_at([column_key(cell) for cell in line.cells[:3]])
    if code_at is None:
        return line._replace(problem="the row does not start with a code of K-NET or KiK-net")
    code, *cells = (cell.strip() for cell in line.cells[code_at:])
    # The position follows one name or two. Either of its cells shows which.
    second, third = [*cells, "", "", ""][1:3]
    at = 1 if _DEGREES.fullmatch(second) or re.match(r"1\d\d\b", third) else 2
    # The prefecture's name shows that the numbers before it are whole and in their places.
    if not any(map(str.isalpha, "".join(cells[at + 4 : at + 5]))):
        return line._replace(problem="the row is cut short, or is not laid out as NIED's are")
    name = cells[at - 1] or cells[0]
    return line._replace(cells=[column_key(code).upper(), name, *cells[at : at + 3]], is_ended=True)


def _station(row: Row) -> StationFacts:
    latitude, longitude = row.number("latitude"), row.number("longitude")
    for field, degrees, low, high in (
        ("latitude", latitude, 20, 46),
        ("longitude", longitude, 122, 154),
    ):
        if degrees is None or not low <= degrees <= high:
            raise row.error(field, "is not in Japan")
    return StationFacts(
        network="BO",
        code=row.text("code"),
        name=row.name("name"),
        latitude=latitude,
        longitude=longitude,
        elevation_m=row.number("elevation"),
    )

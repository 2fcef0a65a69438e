"""The NGA-West2 site database, and the station columns that it shares with the flatfiles."""

from collections.abc import Sequence

from nfval.errors import InputError
from nfval.formats.facts import Authority, Contents, StationFacts
from nfval.formats.parsing.tables import Row, column_key, has_table, open_tables
from nfval.source.vs30 import site_class_of

STATION_COLUMNS = {
    "station": ("Station Name", "Station"),
    "station_number": ("Station Sequence Number", "StationSeqNo", "SSN"),
    "station_latitude": ("Station Latitude", "Station Latitude (deg)"),
    "station_longitude": ("Station Longitude", "Station Longitude (deg)"),
    "elevation": ("Elevation (m)",),
    "vs30": ("Vs30 (m/s) selected for analysis", "Vs30 for Analysis (m/s)", "Preferred Vs30 (m/s)",
             "Vs30 (m/s)", "Vs30 (m/sec)", "Vs30"),
    "vs30_code": ("Measured/Inferred Class", "Vs30 Code"),
    "nehrp": ("Preferred NEHRP Based on Vs30",),
    "z1_h11": ("Northern CA/Southern CA - H11 Z1 (m)", "Z1 (m)"),
    "z2p5_h11": ("Northern CA/Southern CA - H11 Z2.5 (m)", "Z2.5 (m)"),
    "z1_s4": ("Northern CA/Southern CA - S4 Z1 (m)",),
    "z2p5_s4": ("Northern CA/Southern CA - S4 Z2.5 (m)",),
}  # fmt: skip
_SITE_COLUMNS = STATION_COLUMNS | {
    "station_latitude": ("Latitude", "Station Latitude"),
    "station_longitude": ("Longitude", "Station Longitude"),
}
_REQUIRED = [
    {column_key(name) for name in _SITE_COLUMNS[field]}
    for field in ("station_number", "station", "vs30")
]


def is_nga_sites(data: bytes) -> bool:
    return has_table(data, _is_header)


def parse_nga_sites(data: bytes, name: str) -> Contents:
    # Its inferred Vs30 often differ from the flatfile's, which are those selected for analysis.
    contents = Contents("nga-sites", Authority.CATALOGUE)
    for table in open_tables(data, _is_header):
        table.select(_SITE_COLUMNS)
        contents.stations += table.read(read_station, contents.rejected_rows)
    if not contents.stations and not contents.rejected_rows:
        raise InputError("the site table has a header but no rows")
    return contents


def read_station(row: Row) -> StationFacts:
    name, number = row.name("station"), row.integer("station_number")
    if name is None and number is None:
        raise InputError("the station has neither a name nor a sequence number")
    vs30, code = row.number("vs30"), row.text("vs30_code")
    return StationFacts(
        name=name,
        nga_number=number,
        latitude=row.number("station_latitude"),
        longitude=row.number("station_longitude"),
        elevation_m=row.number("elevation"),
        vs30=vs30,
        # Code 0 is a profile of 30 m or more. The others are extrapolations and proxies.
        vs30_measured=None if vs30 is None or code is None else code in ("0", "0.0", "0,0"),
        site_class=site_class_of("NEHRP", row.text("nehrp")),
        z1_m=_first_known(row, "z1_h11", "z1_s4"),
        z2p5_m=_first_known(row, "z2p5_h11", "z2p5_s4"),
    )


def _first_known(row: Row, *fields: str) -> float | None:
    return next((value for value in map(row.number, fields) if value is not None), None)


def _is_header(keys: Sequence[str]) -> bool:
    lists_records = "recordsequencenumber" in keys or "rsn" in keys or "recid" in keys
    return not lists_records and all(not names.isdisjoint(keys) for names in _REQUIRED)

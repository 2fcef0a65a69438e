"""GeoNet's two tables of its stations' ground: that of 2017, and the later metadata summary."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import partial

from nfval.errors import InputError
from nfval.formats.facts import Authority, Contents, StationFacts
from nfval.formats.parsing.cells import is_range
from nfval.formats.parsing.labelled import position
from nfval.formats.parsing.tables import Row, column_key, has_table, open_tables
from nfval.source.vs30 import site_class_of

_COLUMNS = {
    "code": ("Station", "Name"),
    "latitude": ("Lat", "Latitude"),
    "longitude": ("Long", "Lon", "Longitude"),
    "elevation": ("Elevation",),
    "class": ("NZS1170SiteClass", "Site Class"),
    "Vs30": ("Vs30_median", "Vs30"),
    "quality": ("Q_Vs30",),
    # The New Zealand flatfile gives the 2017 table's Zb as its Z1.
    "Z1.0": ("Z1.0_median", "Z1.0", "Zb"),
    "Z2.5": ("Z2.5_median", "Z2.5"),
}
_REQUIRED = [set(map(column_key, _COLUMNS[field])) for field in ("code", "Vs30", "quality")]


def is_geonet_sites(data: bytes) -> bool:
    return has_table(data, _is_header)


def parse_geonet_sites(data: bytes, name: str) -> Contents:
    contents = Contents("geonet-sites", Authority.CATALOGUE)
    ranges: Counter[str] = Counter()
    for table in open_tables(data, _is_header):
        table.select(_COLUMNS)
        contents.stations += table.read(partial(_station, ranges=ranges), contents.rejected_rows)
    if not contents.stations and not contents.rejected_rows:
        raise InputError("the site table has a header but no rows")
    contents.notes += [
        f"{field} is a range or a bound in {count} of the rows, and is left out there"
        for field, count in ranges.items()
    ]
    return contents


def _is_header(keys: Sequence[str]) -> bool:
    lists_records = any(key.startswith(("pga", "pgv", "psa")) for key in keys)
    return not lists_records and all(not names.isdisjoint(keys) for names in _REQUIRED)


def _station(row: Row, ranges: Counter[str]) -> StationFacts:
    def single(field: str) -> float | None:
        if is_range(row.text(field)):
            ranges[field] += 1
            return None
        return row.number(field)

    if (code := row.name("code")) is None:
        raise InputError("the station has no code")
    if not re.fullmatch(r"[A-Z\d]{2,8}", code):
        raise row.error("code", "is no station's code")
    latitude, longitude = position(row.number("latitude"), row.number("longitude"))
    vs30, quality = single("Vs30") or None, row.text("quality")
    return StationFacts(
        network="NZ",
        code=code,
        latitude=latitude,
        longitude=longitude,
        elevation_m=row.number("elevation"),
        vs30=vs30,
        vs30_measured=quality.upper() == "Q1" if vs30 and quality else None,
        site_class=site_class_of("NZS 1170.5", row.text("class")),
        z1_m=single("Z1.0"),
        z2p5_m=single("Z2.5"),
    )

"""GeoNet's table of moment tensors: an earthquake a row, with its epicentre and centroid depth."""

import re
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from nfval.errors import InputError
from nfval.formats.facts import Authority, Contents, EventFacts
from nfval.formats.parsing.moment_tensors import (
    NM_PER_DYNE_CM,
    NodalPlane,
    mechanism_of_solution,
    size_of,
)
from nfval.formats.parsing.origins import geonet_catalogue
from nfval.formats.parsing.tables import Row, has_table, open_tables

_COLUMNS = {
    "id": ("PublicID", "EVENT_ID"),
    **{name: (name,) for name in ("Date", "Latitude", "Longitude", "ML", "Mw", "Mo", "CD")},
    **{name: (name,) for name in ("dip1", "rake1", "dip2", "rake2")},
}
_NO_ID = "9999999"


def is_geonet_cmt(data: bytes) -> bool:
    return has_table(data, _is_header)


def parse_geonet_cmt(data: bytes, name: str) -> Contents:
    contents = Contents("geonet-cmt", Authority.CATALOGUE)
    for table in open_tables(data, _is_header):
        table.select(_COLUMNS)
        contents.events += table.read(_event, contents.rejected_rows)
    if not contents.events:
        raise InputError(next(iter(contents.rejected_rows), "the table has no earthquake"))
    return contents


def _is_header(keys: Sequence[str]) -> bool:
    has_id = "publicid" in keys or "eventid" in keys
    return has_id and {"date", "rake1", "rake2", "mo", "cd"} <= set(keys)


def _event(row: Row) -> EventFacts:
    stated_nm = (moment := row.number("Mo")) and moment * NM_PER_DYNE_CM
    mw, moment_nm = size_of(row.number("Mw"), [stated_nm])
    if stated_nm and not moment_nm:
        raise row.error("Mo", f"in dyne cm is not the moment of Mw {mw}")
    magnitudes: dict[Any, Any] = {"Mw": mw, "ML": row.number("ML")}
    planes = [NodalPlane(row.number(f"dip{n}"), row.number(f"rake{n}")) for n in (1, 2)]
    agency_id = None if _whole(row, "id") in ("", _NO_ID) else _whole(row, "id")
    latitude, longitude = row.number("Latitude"), row.number("Longitude")
    if (latitude is None) != (longitude is None):
        raise InputError("the earthquake has only one of latitude and longitude")
    time = _time(row)
    return EventFacts(
        agency_id=agency_id,
        catalogue=geonet_catalogue(agency_id),
        origin_time=time,
        year=time.year,
        time_precision_s=1 if time.second else 60,
        latitude=latitude,
        longitude=longitude,
        depth_km=row.number("CD"),
        is_centroid=True,
        magnitudes={scale: value for scale, value in magnitudes.items() if value is not None},
        moment_nm=moment_nm,
        mechanism=mechanism_of_solution(planes),
    )


def _whole(row: Row, field: str) -> str:
    """Without the point that a program adds to what it takes for a number."""
    return (row.text(field) or "").removesuffix(".0")


def _time(row: Row) -> datetime:
    # A spreadsheet turns these 14 digits into 2.00308E+13, which has lost the day.
    if re.fullmatch(r"\d{14}", text := _whole(row, "Date")):
        try:
            return datetime.fromisoformat(f"{text[:8]}T{text[8:]}")
        except ValueError:
            pass
    raise row.error("Date", "is not a time of the form yyyymmddhhmmss")

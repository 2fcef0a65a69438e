"""The University of Chile's RENADIC files: CSMIP's layout, with placeholders in the header."""

import re
from datetime import datetime

from nfval.errors import InputError
from nfval.formats.facts import Contents, EventFacts, StationFacts
from nfval.formats.parsing.text import clean_name, head
from nfval.formats.parsing.volume_text import (
    DAY_S,
    HeaderTime,
    event_facts,
    find_magnitudes,
    find_moment,
    find_number,
    find_position,
    find_start,
    find_text,
)
from nfval.formats.waveforms.csmip import parse_volumes

# Where a recorder's clock starts when it has not been set.
_UNSET_DAYS = {(1970, 1, 1), (1980, 1, 1)}


def is_renadic(data: bytes) -> bool:
    text = head(data, 2600).upper()
    return "RENADIC" in text and bool(re.match(r"\s*((UN)?CORRECTED ACCEL|RESPONSE AND F)", text))


def parse_renadic(data: bytes, name: str) -> Contents:
    return parse_volumes(data, "renadic", _describe)


def _describe(lines: list[str]) -> tuple[EventFacts | None, StationFacts, datetime | None]:
    code = find_text(r"STATION NO\. *(\w+)(?![\w.])", lines[4]).lstrip("0")
    name = find_text(r"^(.*?)(?:\bS/N\b|$)", lines[5])
    if not (code or name):
        raise InputError("the header names no station")
    latitude, longitude = find_position(lines[4])
    station = StationFacts(
        code=code or None, name=name or None, latitude=latitude, longitude=longitude
    )
    start_time = find_start(lines[3])
    return _event(lines), station, start_time if start_time and _is_set(start_time) else None


def _event(lines: list[str]) -> EventFacts | None:
    epicentre = find_position(lines[8])
    origin = find_moment(find_text(r"ORIGIN(.*)", lines[2]))
    if origin and not _is_set(origin.utc):
        origin = None
    if origin and epicentre[0] is None:
        # With no hypocentre the "origin" comes from the recorder's clock, which can be hours off.
        origin = HeaderTime(datetime(origin.utc.year, origin.utc.month, origin.utc.day), DAY_S)
    title = re.fullmatch(r"([^\W\d][^\d]*?),? ((?:19|20)\d\d)", clean_name(lines[1]))
    return event_facts(
        origin,
        epicentre,
        name=title[1].title() if title else None,
        year=int(title[2]) if title else None,
        depth_km=None if epicentre[0] is None else find_number(r"\bH *=", lines[8]),
        magnitudes=find_magnitudes(lines[8]),
    )


def _is_set(time: datetime) -> bool:
    return (time.year, time.month, time.day) not in _UNSET_DAYS

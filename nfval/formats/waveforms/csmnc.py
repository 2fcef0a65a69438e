"""The China Strong Motion Network Center's files: about 16 lines of text, then one component."""

import re
from datetime import datetime, timedelta

from nfval.errors import InputError
from nfval.formats.facts import (
    Authority,
    ChannelFacts,
    Contents,
    EventFacts,
    NotForIngest,
    StationFacts,
)
from nfval.formats.parsing import volumes
from nfval.formats.parsing.labelled import magnitudes
from nfval.formats.parsing.numbers import parse_free
from nfval.formats.parsing.text import decode, head
from nfval.formats.parsing.values import g_per_unit
from nfval.formats.parsing.volume_sensors import placement_of
from nfval.formats.parsing.volume_text import (
    DAY_S,
    HeaderTime,
    earthquake_name,
    event_facts,
    find_number,
    find_position,
    find_text,
)

_MOST_HEADER_LINES = 40
_PER_LINE = 8
# BTM is Beijing time, which all of China keeps.
_ZONE_HOURS = {"BTM": 8, "BJT": 8, "UTC": 0, "GMT": 0}
_ORIGIN = re.compile(
    r"(?<!\S)(\d{4}|\d\d)[-/](\d\d?)[-/](\d\d?) +(\d\d?)[-:](\d\d?)[-:](\d\d?(?:\.\d*)?) *([A-Z]*)"
)
_SAMPLES = re.compile(r"\s*+[-+]?\d*+\.\d[-+.\d\sEe]*")
_IS_SOIL = {"ROCK": False, "BEDROCK": False, "SOIL": True}


def is_csmnc(data: bytes) -> bool:
    text = head(data, 2048).upper()
    return all(re.search(rf"^[ \t]*{label}", text, re.M) for label in ("OBSERVING POINT", "COMP"))


def parse_csmnc(data: bytes, name: str) -> Contents:
    header, body = _split(decode(data, "gb18030"))
    if other := find_text(r"^[A-Z ]*\b(VELOCITY|DISPLACEMENT|SPECTR[AU]M?)\b.*UNIT", header):
        raise NotForIngest(f"a CSMNC file of {other.lower()}; nfval reads the acceleration")
    # The format's own example has ACCCELERATION.
    state = find_text(r"\b((?:UN)?CORRECTED) +AC+ELERATION", header).upper()
    if not state:
        raise InputError("the header does not say that the data are acceleration")
    scale = g_per_unit(find_text(r"\bUNITS? *: *(\S+)", header))
    npts = volumes.sample_count(find_number(r"NO\. OF POINTS *:", header))
    dt_s = find_number(r"INTERVALS OF *:", header)
    if dt_s is None:
        raise InputError("the header does not give the time step")
    peak = find_number(r"PEAK VALUE *:", header)
    point = find_text(r"OBSERVING POINT *:(.*)", header)
    is_on_ground = point.upper() in ("", "G", "GROUND")
    station = _station(header)
    facts = ChannelFacts(
        event=_event(header),
        station=station,
        sensor="" if is_on_ground else point.lower(),
        placement=placement_of(point, is_ground_station=is_on_ground),
        is_processed=state == "CORRECTED",
        header_peak_g=None if peak is None else abs(peak) * scale,
        **volumes.direction(find_text(r"^[ \t]*COMP\b[.:]?(.*)", header)),
        **volumes.filter_band(header),
    )
    trace = volumes.even_trace(parse_free(body) * scale, npts, dt_s, facts, None, _PER_LINE)
    return Contents("csmnc", Authority.RECORD_HEADER, traces=[trace], notes=_doubts(station))


def _split(text: str) -> tuple[str, str]:
    lines = text.split("\n", _MOST_HEADER_LINES)
    for at, line in enumerate(lines[:_MOST_HEADER_LINES]):
        if _SAMPLES.fullmatch(line) and len(line.split()) > 1:
            return "\n".join(lines[:at]), "\n".join(lines[at:])
    raise InputError("no samples follow the header; the file is cut short or damaged")


def _station(header: str) -> StationFacts:
    line = find_text(r"^[ \t]*STATION *:(.*)", header)
    named = re.match(r"([^(\uff08]*)[(\uff08] ?(\w+) ?[)\uff09]", line)
    code = named[2] if named else find_text(r"\A(\w+)(?!\S)", line)
    if not code:
        raise InputError("the header names no station")
    latitude, longitude = find_position(line)
    return StationFacts(
        network="CSMNC",
        code=code,
        name=named[1].strip() or None if named else None,
        latitude=latitude,
        longitude=longitude,
        is_soil=_IS_SOIL.get(find_text(r"SITE CONDITION *:(.*)", header).upper()),
    )


def _doubts(station: StationFacts) -> list[str]:
    position = (station.latitude, station.longitude)
    if all(degrees is not None and degrees == round(degrees, 1) for degrees in position):
        return ["the station's position is given to 0.1°, so its distances may be 7 km off"]
    return []


def _event(header: str) -> EventFacts | None:
    line = find_text(r"^[ \t]*MAG(?:NITUDE|\.)?(.*)", header)
    sizes = re.findall(r"(?<![\d.])(\d\.?\d*+) ?(?:\( ?(\w*) ?\))?", line)
    return event_facts(
        _origin(header),
        find_position(find_text(r"EPICENTER(.*)", header)),
        # Aftershocks bear their mainshock's name.
        place=earthquake_name(find_text(r"^(.*\bEARTHQUAKE\b)", header)),
        depth_km=find_number(r"\bDEPTH", header),
        magnitudes=magnitudes((scale, value) for value, scale in sizes),
    )


def _origin(header: str) -> HeaderTime | None:
    """The year comes first, also where it has two digits. In no known zone only the date counts."""
    found = _ORIGIN.search(header.upper())
    if not found:
        return None
    year, month, day, hour, minute = map(int, found.groups()[:5])
    if year < 100:
        year += 1900 if year >= 60 else 2000
    try:
        local = datetime(year, month, day, hour, minute) + timedelta(seconds=float(found[6]))
    except ValueError:
        raise InputError(f"{found[0].strip()!r} in the header is not a date and time") from None
    if found[7] not in _ZONE_HOURS:
        return HeaderTime(datetime(year, month, day), DAY_S)
    return HeaderTime(local - timedelta(hours=_ZONE_HOURS[found[7]]), 1.0)

"""PEER's AT2 accelerograms: four header lines, then one component."""

import re
from datetime import datetime

from nfval.errors import InputError
from nfval.formats.facts import (
    Authority,
    ChannelFacts,
    Contents,
    EventFacts,
    NotForIngest,
    StationFacts,
)
from nfval.formats.parsing.numbers import parse_free
from nfval.formats.parsing.text import clean_name, decode, head
from nfval.formats.parsing.traces import build_trace
from nfval.formats.parsing.values import g_per_unit, lone_azimuth_deg, vertical_sign

_STEP = r"([-+]?[\d.]+(?:E[-+]?\d+)?)"
_SAMPLING = (
    re.compile(rf"\s*NPTS\s*=\s*(\d+)[\s,]*DT\s*=\s*{_STEP}\s*(?:SEC|S\b|,|$)", re.I),
    re.compile(rf"\s*(\d+)[\s,]+{_STEP}\s+NPTS\s*,\s*DT", re.I),
)
_TITLE = re.compile(r"\s*(PEER (NGA )?STRONG MOTION DATABASE|PACIFIC ENGINEERING AND ANALYSIS)")
_DESCRIPTION = re.compile(
    r"(?>(?P<event>.*?)(?P<comma>,?) ?"
    r"(?<!\d)(?P<month>\d\d?)/ ?(?P<day>\d\d?)/(?P<year>\d{4}|\d\d)\b)"
    r"(?:[\s,]+(?P<hour>\d\d?):?(?P<minute>\d\d)(?::[\d.]+)?(?: ?(?:GMT|UTC))?(?=\s*,))?"
    r"[^,]*,(?P<station>.*)"
)
_RSN = re.compile(r"(?<![A-Z])RSN[ _-]?0*(\d+)", re.I)
# Writers may fill up the last line of values.
_PADDING_SAMPLES = 7


def is_peer_at2(data: bytes) -> bool:
    lines = head(data, 2048).upper().lstrip().split("\n")
    return bool(_TITLE.match(lines[0])) or any(
        form.match(line) for line in lines[3:4] for form in _SAMPLING
    )


def parse_peer_at2(data: bytes, name: str) -> Contents:
    lines = decode(data).lstrip().split("\n", 4)
    if len(lines) < 5:
        raise InputError("the file is cut short inside its four header lines")
    _, description, quantity, sampling, body = lines
    scale = _g_per_sample(quantity)
    npts, dt_s = _sampling(sampling)
    facts = _channel(clean_name(description), name)
    samples_g = parse_free(body) * scale * (vertical_sign(facts.label) or 1)
    trace = build_trace(samples_g, dt_s, facts, header_npts=npts, padding=_PADDING_SAMPLES)
    return Contents("peer-at2", Authority.RECORD_HEADER, traces=[trace])


def _g_per_sample(line: str) -> float:
    if other := re.match(r"\s*(VELOCITY|DISPLACEMENT)", line, re.I):
        raise NotForIngest(f"a PEER {other[1].lower()} file; nfval reads the acceleration (AT2)")
    unit = re.match(r"(?>.*?ACCEL).*\bUNITS OF\s++(.+?)(?:[.,;]|FILTER|$)", line, re.I)
    if not unit:
        raise InputError(f"line 3 does not state a unit of acceleration: {line.strip()[:80]!r}")
    return g_per_unit(unit[1].strip())


def _sampling(line: str) -> tuple[int, float]:
    for form in _SAMPLING:
        if (found := form.match(line)) and found[2].count(".") <= 1 and found[2].strip("+-."):
            return int(found[1]), float(found[2])
    raise InputError(f"line 4 does not give NPTS and DT: {line.strip()[:80]!r}")


def _channel(line: str, name: str) -> ChannelFacts:
    # Older headers end with the owner's number, "(CDMG STATION 942)", which is no network code.
    description, _, label = re.sub(r"\([^()]*+\)?\s*$", "", line).strip(" ,\t").rpartition(",")
    label = label.strip()
    if found := _DESCRIPTION.match(description):
        event, station = _event(found), found["station"]
    else:
        event_name, _, station = description.partition(",")
        # NGA-West2 gives some earthquakes a year alone.
        year = re.match(r"\s*(\d{4})\s*,(.*)", station)
        event = EventFacts(
            name=event_name.strip() or None,
            year=int(year[1]) if year else None,
            catalogue="nga" if year else None,
        )
        station = year[2] if year else station
    if not (event.name and station.strip() and label):
        raise InputError(
            f"line 2 does not give earthquake, date, station and component: {line.strip()[:80]!r}"
        )
    rsn = _RSN.search(re.split(r"[/\\]", name)[-1])
    label = _whole_label(label, name)
    return ChannelFacts(
        event=event,
        station=StationFacts(name=station.strip()),
        external_id=rsn[1] if rsn else None,
        id_scheme="peer" if rsn else None,
        label=label,
        is_vertical=vertical_sign(label) != 0,
        azimuth_deg=lone_azimuth_deg(label),
    )


def _whole_label(label: str, name: str) -> str:
    """Some headers lose the end of the azimuth ("9" for 90), which the file's name still has."""
    named = re.search(r"(\d{3})(?:-\w+)?\.AT2$", name, re.I)
    if named and label.isdigit() and int(label) and str(int(named[1])).startswith(label):
        return str(int(named[1])) if int(named[1]) <= 360 else label
    return label


def _event(found: re.Match[str]) -> EventFacts:
    year = int(found["year"])
    if year < 100:
        # The first accelerogram is of 1933.
        year += 1900 if year >= 33 else 2000
    # Older headers say "IMPERIAL VALLEY" for several earthquakes: that is not NGA's name for one.
    is_nga_name = len(found["year"]) == 4 and bool(found["comma"])
    has_time = found["hour"] is not None
    clock = (int(found["hour"]), int(found["minute"])) if has_time else (0, 0)
    try:
        origin_time = datetime(year, int(found["month"]), int(found["day"]), clock[0], clock[1])
    except ValueError:
        origin_time = None
    return EventFacts(
        name=found["event"].strip() or None,
        catalogue="nga" if is_nga_name else None,
        year=year,
        origin_time=origin_time,
        time_precision_s=60 if has_time else 86400,
    )

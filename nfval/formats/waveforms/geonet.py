"""GNS Science's V1A and V2A files, as GeoNet publishes them.

Each component has 16 lines of text, 40 integers, 60 reals, and then its acceleration, velocity and
displacement, all in ten fields of eight characters a line.
"""

from __future__ import annotations

import re
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

from nfval.errors import InputError
from nfval.formats.facts import Authority, ChannelFacts, Contents, EventFacts, StationFacts
from nfval.formats.parsing.labelled import magnitudes, number, position, sample_count
from nfval.formats.parsing.numbers import parse_fixed, parse_free
from nfval.formats.parsing.text import clean_name, decode, head
from nfval.formats.parsing.traces import build_trace
from nfval.formats.parsing.values import azimuth_deg, g_per_unit, vertical_sign

if TYPE_CHECKING:
    from obspy import Trace

_TEXT_LINES, _HEADER_LINES = 16, 26
_WIDTH, _PER_LINE = 8, 10
_TITLE = re.compile(r"\s*(un)?corrected accelerogram\b.*\n\s*Site\s", re.I)
# Places among the 100 numbers of the header, from 0.
_ORIGIN, _EPICENTRE, _SITE = slice(0, 6), slice(10, 16), slice(20, 26)
_BUFFER_START = (8, 9, 18, 19, 38, 39)
_DEPTH, _DIRECTION, _PREPENDED, _COUNTS = 16, 27, 31, slice(33, 36)
_FREQUENCY, _DAMPING, _STEP = 40, 41, 65


def is_geonet(data: bytes) -> bool:
    return bool(_TITLE.match(head(data, 512)))


def parse_geonet(data: bytes, name: str) -> Contents:
    lines = decode(data).strip().split("\n")
    contents = Contents("geonet", Authority.RECORD_HEADER)
    at = 0
    while at < len(lines):
        text = lines[at : at + _TEXT_LINES]
        values = parse_fixed("\n".join(lines[at + _TEXT_LINES : at + _HEADER_LINES]), _WIDTH)
        if values.size != 100 or not _TITLE.match("\n".join(text)):
            raise InputError(
                f"the header that should start at line {at + 1} is cut short or damaged"
            )
        header = values.tolist()
        rows = [-(-sample_count(count) // _PER_LINE) for count in header[_COUNTS]]
        at += _HEADER_LINES
        if at + sum(rows) > len(lines):
            raise InputError(
                f"the header promises {header[_COUNTS][0]:.0f} samples, but the file is cut short"
            )
        contents.traces.append(_trace(text, header, "\n".join(lines[at : at + rows[0]])))
        at += sum(rows)
    if len(contents.traces) < 3:
        contents.notes.append(f"only {len(contents.traces)} of 3 components; it may be cut short")
    return contents


def _trace(text: list[str], header: list[float], body: str) -> Trace:
    is_processed = not text[0].lstrip().lower().startswith("un")
    component = re.match(r"\s*Component\s+(\S+)", text[12], re.I)
    peak = re.match(r"\s*Acceleration:\s*peak\s*(\S+)\s+(\S+)", text[13], re.I)
    if not (component and peak):
        raise InputError("lines 13 and 14 of a header do not give the component, peak and unit")
    label, scale = component[1], g_per_unit(peak[2])
    readings = re.search(r"units of\s+(\S+)\s+(\S+)", text[10])
    sample_g = number(readings[1], "unit") * g_per_unit(readings[2]) if readings else scale
    dt_s = _step_s(text[10], header[_STEP])
    start_time = _time([header[place] for place in _BUFFER_START], ticks_per_s=1000)
    if start_time:
        # The filter's leading pad lies before the recorder's first sample.
        start_time -= timedelta(seconds=header[_PREPENDED] * dt_s)
    sign = vertical_sign(label)
    # The flat part of the filter lies between its two transition bands.
    band = re.search(r"[\d.]\s*-\s*([\d.]+)\s*Hz and\s+([\d.]+)\s*-", text[11])
    location = re.search(r"\d{8}_\d{6}_[^\W_]+_(\w\w)\b", text[0])
    facts = ChannelFacts(
        event=_event(text[8], header),
        station=_station(text, header),
        sensor=location[1] if location else "",
        label=label,
        is_vertical=sign != 0,
        azimuth_deg=None if sign else _azimuth_deg(label, header[_DIRECTION]),
        has_start_time=start_time is not None,
        is_processed=is_processed,
        lowest_usable_hz=number(band[1], "filter") or None if band else None,
        highest_usable_hz=number(band[2], "filter") or None if band else None,
        header_peak_g=abs(number(peak[1], "peak")) * scale,
        natural_frequency_hz=None if is_processed else header[_FREQUENCY] or None,
        damping=None if is_processed else header[_DAMPING] or None,
    )
    try:
        samples = parse_free(body + "\n")
    except InputError:
        # Values that fill their fields touch.
        samples = parse_fixed(body, _WIDTH)
    if len(body[body.rfind("\n") + 1 :].rstrip()) % _WIDTH:
        raise InputError("the file is cut short inside its last number")
    npts = sample_count(header[_COUNTS][0])
    return build_trace(
        samples * sample_g * (sign or 1),
        dt_s,
        facts,
        header_npts=npts,
        padding=0 if samples[npts:].any() else _PER_LINE - 1,
        start_time=start_time,
    )


def _step_s(line: str, step_s: float) -> float:
    stated = re.search(r"(?<!\d)(\d*\.\d+)\s*s(?:ec)? intervals|intervals of\s+(\d*\.\d+)", line)
    if stated and abs(float(stated[1] or stated[2]) - step_s) > 0.00051:
        raise InputError(f"the header gives two time steps: {stated[0]!r} and {step_s:g} s")
    return step_s


def _azimuth_deg(label: str, direction_deg: float) -> float | None:
    """The number alone cannot tell north from unknown: both are 0."""
    named = azimuth_deg(label)
    return direction_deg if named is None and 0 < direction_deg < 360 else named


def _time(parts: list[float], ticks_per_s: int) -> datetime | None:
    year, month, day, hour, minute, ticks = map(int, parts)
    # Film recorders have no clock, and leave zeros.
    if year < 1900 or not (month and day):
        return None
    try:
        return datetime(year, month, day, hour, minute) + timedelta(seconds=ticks / ticks_per_s)
    except ValueError as error:
        raise InputError(f"a time in the header is damaged: {error}") from error


def _coordinates(line: str, parts: list[float]) -> tuple[float | None, float | None]:
    """Degrees, minutes and seconds south, then east unless the text says W."""
    south, east = (abs(d) + abs(m) / 60 + abs(s) / 3600 for d, m, s in (parts[:3], parts[3:]))
    is_west = parts[3] < 0 or re.search(r"\dS\s+\d+\s+\d+\s+\d+W", line)
    return position(round(-south, 6), round(-east if is_west else east, 6))


def _station(text: list[str], header: list[float]) -> StationFacts:
    latitude, longitude = _coordinates(text[1], header[_SITE])
    return StationFacts(
        network="NZ",
        code=next(iter(text[1].split()[1:]), None),
        name=clean_name(text[2]) or None,
        latitude=latitude,
        longitude=longitude,
    )


def _event(line: str, header: list[float]) -> EventFacts | None:
    latitude, longitude = _coordinates(line, header[_EPICENTRE])
    event = EventFacts(
        origin_time=_time(header[_ORIGIN], ticks_per_s=10),
        latitude=latitude,
        longitude=longitude,
        depth_km=None if latitude is None else header[_DEPTH],
        # Only the text has the scale: an Mw can stand in the number meant for ML.
        magnitudes=magnitudes(re.findall(r"\b(M[A-Za-z]?)\s*(\d\.\d*)", line)),
    )
    return None if event.is_blank else event

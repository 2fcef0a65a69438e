"""The text files of Turkey's national network before DYNA: a header, then three columns."""

import re

from nfval.errors import InputError
from nfval.formats.facts import Authority, ChannelFacts, Contents, EventFacts, StationFacts
from nfval.formats.parsing.labelled import (
    Header,
    magnitudes,
    moment,
    number,
    parse_columns,
    position,
    sample_count,
    split_header,
)
from nfval.formats.parsing.text import decode, head
from nfval.formats.parsing.traces import build_trace
from nfval.formats.parsing.values import azimuth_deg, g_per_unit, vertical_sign

_COLUMN_NAMES = r"(?:(?:N-S|S-N|E-W|W-E|U-D|[LTV])(?:[ \t]+|$)){3}$"


def is_nsmn(data: bytes) -> bool:
    return bool(re.match(r"\s*STRONG GROUND MOTION RECORDS OF T", head(data, 256)))


def parse_nsmn(data: bytes, name: str) -> Contents:
    lines, body = split_header(decode(data, "cp1254"), _COLUMN_NAMES, "the names of three columns")
    header, labels = Header(lines), lines[-1].upper().split()
    if len(set(labels)) != 3:
        raise InputError(f"the columns, {' '.join(labels)}, name one direction twice")
    unit = re.search(r"PGA VALUES\s*\(([^()\n]+)\)", "\n".join(lines))
    if not unit:
        raise InputError("the header states no unit: its line of PGA VALUES is missing")
    scale = g_per_unit(unit[1])
    peaks = dict(re.findall(r"\(([-A-Z]+)\)\s*([^\s(]+)", header.text("RAW PGA VALUES") or ""))
    npts = sample_count(header.required_number("NUMBER OF DATA"))
    dt_s = header.required_number("SAMPLING INTERVAL")
    recorded = header.text("RECORD TIME")
    start_time, precision_s = moment(recorded) if recorded else (None, None)
    event, station = _event(header), _station(header)
    contents = Contents("nsmn", Authority.RECORD_HEADER)
    for label, samples in zip(labels, parse_columns(body, 3), strict=True):
        facts = ChannelFacts(
            event=event,
            station=station,
            label=label,
            is_vertical=vertical_sign(label) != 0,
            azimuth_deg=azimuth_deg(label),
            has_start_time=precision_s == 1,
            is_processed=False,
            header_peak_g=abs(number(peaks[label], "PGA")) * scale if label in peaks else None,
        )
        contents.traces.append(
            build_trace(samples * scale, dt_s, facts, header_npts=npts, start_time=start_time)
        )
    return contents


def _coordinates(header: Header, label: str) -> tuple[float | None, float | None]:
    """In 36.91980N-27.44350E the dash is no sign."""
    text = header.text(label) or ""
    if not re.search(r"\d", text):
        return None, None
    found = re.fullmatch(r"(\d++\.?\d*) ?N ?- ?(\d++\.?\d*) ?E", text)
    if not found:
        raise InputError(f"the header's {label}, {text[:40]!r}, are not degrees north and east")
    return position(float(found[1]), float(found[2]))


def _station(header: Header) -> StationFacts:
    latitude, longitude = _coordinates(header, "STATION COORDINATES")
    return StationFacts(
        network="TK",
        code=header.required("STATION ID"),
        name=header.text("PLACE"),
        latitude=latitude,
        longitude=longitude,
        elevation_m=header.number("STATION ALTITUDE"),
    )


def _event(header: Header) -> EventFacts | None:
    if not (date := header.text("EARTHQUAKE DATE")):
        return None
    origin_time, precision_s = moment(date)
    latitude, longitude = _coordinates(header, "EPICENTER COORDINATES")
    sizes = re.findall(r"(\d[\d.]*) ?([A-Za-z]*)", header.text("EARTHQUAKE MAGNITUDE") or "")
    return EventFacts(
        origin_time=origin_time,
        time_precision_s=precision_s,
        latitude=latitude,
        longitude=longitude,
        depth_km=header.number("EARTHQUAKE DEPTH"),
        magnitudes=magnitudes((scale, value) for value, scale in sizes),
    )

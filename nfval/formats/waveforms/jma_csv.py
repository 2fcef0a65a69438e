"""The Japan Meteorological Agency's CSV files: seven header lines, then three columns."""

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
from nfval.formats.parsing.labelled import (
    Header,
    moment,
    number,
    parse_columns,
    position,
    split_header,
    step_s,
)
from nfval.formats.parsing.text import decode, head
from nfval.formats.parsing.traces import build_trace
from nfval.formats.parsing.values import azimuth_deg, g_per_unit

_JST_H = 9
# The origin time is a spreadsheet's serial date, in JST.
_DAY_ZERO_UTC = datetime(1899, 12, 30) - timedelta(hours=_JST_H)


def is_jma_csv(data: bytes) -> bool:
    return bool(re.match(r'[\s"]*SITE CODE\s*=', head(data, 256), re.I))


def parse_jma_csv(data: bytes, name: str) -> Contents:
    text = decode(data, "cp932").replace('"', "")
    lines, body = split_header(text, r"(?:NS|EW|UD) *[,\t;]", "the line NS,EW,UD")
    if ";" in lines[-1]:
        lines, body = (
            [_with_commas(line) for line in lines],
            _with_commas(body),
        )
    # A spreadsheet fills every line up with commas.
    lines = [line.replace("\t", ",") if "\t" in lines[-1] else line for line in lines]
    header = Header([line.rstrip(", \t") for line in lines], "=")
    labels = lines[-1].upper().replace(",", " ").split()
    if sorted(labels) != ["EW", "NS", "UD"]:
        raise InputError(f"the columns are {lines[-1].strip()[:40]!r}, not NS, EW and UD")
    scale = _g_per_sample(header.required("UNIT"))
    rate = re.sub(r"(?i) ?Hz$", "", header.required("SAMPLING RATE"))
    dt_s = step_s(number(rate, "SAMPLING RATE"))
    start_time = _start_time(header.required("INITIAL TIME"))
    site, *hypocentre = header.required("SITE CODE").split(",")
    event, station = _event(hypocentre, start_time), _station(site, header)
    columns = parse_columns(body.replace(",", " "), 3)
    contents = Contents("jma-csv", Authority.RECORD_HEADER)
    for label, samples in zip(labels, columns, strict=True):
        facts = ChannelFacts(
            event=event,
            station=station,
            label=label,
            is_vertical=label == "UD",
            azimuth_deg=azimuth_deg(label),
            has_start_time=True,
            is_processed=False,
        )
        contents.traces.append(build_trace(samples * scale, dt_s, facts, start_time=start_time))
    # The header states no length, but the recorders write whole seconds.
    duration_s = columns.shape[1] * dt_s
    if abs(duration_s - round(duration_s)) > dt_s / 2:
        cause = f"the record ends after {duration_s:g} s, inside a second"
        if not body.endswith("\n"):
            raise InputError(f"{cause} and with no line break; it is cut short")
        contents.notes.append(f"{cause}; it may be cut short")
    return contents


def _with_commas(text: str) -> str:
    """Semicolons part the cells where the comma is the decimal mark."""
    return text.replace(",", ".").replace(";", ",")


def _g_per_sample(unit: str) -> float:
    word = unit.partition("(")[0].strip()
    if word.lower() in ("cm", "cm/s", "cm/sec", "kine"):
        raise NotForIngest(f"a JMA file in {word}, which is not acceleration")
    return g_per_unit(word)


def _start_time(text: str) -> datetime:
    found = re.fullmatch(r"(\d{4}|\d\d) (\d\d?) (\d\d?) (\d\d?) (\d\d?) ([\d.]+)", text)
    if not found:
        raise InputError(f"the header's INITIAL TIME, {text[:40]!r}, is not a date and time")
    year, month, day, hour, minute, second = found.groups()
    if len(year) == 2:
        # JMA's digital recorders date from 1987.
        year = ("19" if year >= "87" else "20") + year
    return moment(f"{year}/{month}/{day} {hour}:{minute:0>2}:{second}", _JST_H)[0]


def _station(site: str, header: Header) -> StationFacts:
    code = re.match(r"[0-9A-Za-z]*", site)
    end = code.end() if code else 0
    latitude, longitude = position(header.number("LAT") or None, header.number("LON") or None)
    return StationFacts(
        network="JMA",
        code=site[:end] or None,
        name=site[end:].strip() or None,
        latitude=latitude,
        longitude=longitude,
    )


def _event(cells: list[str], start_time: datetime) -> EventFacts | None:
    """Latitude, longitude, depth, magnitude and origin time, which only some files carry."""
    try:
        latitude, longitude, depth_km, magnitude, serial_day = map(float, cells[:5])
        origin_time = _DAY_ZERO_UTC + timedelta(seconds=round(serial_day * 86400))
    except (ValueError, OverflowError):
        return None
    # No document defines these cells, so they count only where they fit the record.
    if not (latitude and longitude) or abs(origin_time - start_time) > timedelta(minutes=15):
        return None
    return EventFacts(
        origin_time=origin_time,
        latitude=latitude,
        longitude=longitude,
        depth_km=depth_km,
        magnitudes={"Mj": magnitude} if magnitude else {},
    )

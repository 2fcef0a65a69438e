"""The California Strong Motion Instrumentation Program's V1 (raw) and V2 (corrected) files."""

import re
from collections.abc import Callable
from datetime import datetime
from typing import TYPE_CHECKING, Any

from nfval.errors import InputError
from nfval.formats.facts import ChannelFacts, Contents, EventFacts, NotForIngest, StationFacts
from nfval.formats.parsing import volumes
from nfval.formats.parsing.numbers import parse_fixed
from nfval.formats.parsing.text import clean_name, decode, head
from nfval.formats.parsing.volume_sensors import placement_of, sensor_of
from nfval.formats.parsing.volume_text import (
    earthquake_name,
    event_facts,
    find_magnitudes,
    find_moment,
    find_number,
    find_position,
    find_start,
    find_text,
)

if TYPE_CHECKING:
    from obspy import Trace

# From Volume 1's text header: the earthquake, the station and the time of the first sample.
Describe = Callable[[list[str]], tuple[EventFacts | None, StationFacts, datetime | None]]

_TITLE = re.compile(r"\s*((UN)?CORRECTED ACCELEROGRAM|RESPONSE AND FOURIER AMPLITUDE SPECTRA)")
_SERIES = re.compile(r"\n *(\d+) +POINTS OF (ACCEL|VELOC|DISPL)\w* DATA(.*)", re.I)
_FORMAT = re.compile(r"\((\d+)[FE](\d+)\.\d+\)", re.I)


def is_csmip(data: bytes) -> bool:
    text = head(data, 2600).upper()
    # USC and RENADIC took over the title.
    return bool(_TITLE.match(text)) and "OF VOLUME" not in text and "RENADIC" not in text


def parse_csmip(data: bytes, name: str) -> Contents:
    return parse_volumes(data, "csmip", _describe)


def parse_volumes(data: bytes, format_name: str, describe: Describe) -> Contents:
    """A file in CSMIP's layout, whose headers `describe` interprets."""
    if head(data).lstrip().upper().startswith("RESPONSE"):
        raise NotForIngest("a V3 file of spectra; nfval reads the acceleration (V1 or V2)")

    def read(block: str) -> "Trace | None":
        title = block[:40].upper()
        if title.startswith("UNCORRECTED ACCELEROGRAM"):
            return _volume_1(block, describe)
        if title.startswith("CORRECTED ACCELEROGRAM"):
            return _volume_2(block, describe)
        if title.startswith("RESPONSE AND FOURIER"):
            return None
        raise InputError(f"{title.splitlines()[0]!r} is not the title of a V1 or V2 channel")

    contents = volumes.read_channels(format_name, volumes.split_channels(decode(data), "/&"), read)
    if not contents.traces:
        raise NotForIngest("its channels hold no acceleration")
    return contents


def _volume_1(block: str, describe: Describe) -> "Trace | None":
    lines, body = volumes.split_lines(block, 27)
    header = "\n".join(lines[:13])
    if find_text(r"\bDATA: *(VELOC|DISPL|REL|PRESS|STRAIN|WIND)", lines[5]):
        return None
    npts = volumes.sample_count(find_number(r"NO\. OF POINTS *=", header))
    peak_g = find_text(r"\bMAX *= *-?(\d*\.\d+) *G\b", header)
    facts, start_time = _channel(
        lines,
        describe,
        is_processed=False,
        header_peak_g=float(peak_g or 0) or None,
        **volumes.transducer(header),
    )
    caption, _, numbers = body.partition("\n")
    if "POINTS" not in caption.upper():
        scale = volumes.stated_g_per_unit(find_text(r"^UNITS(.*?)(?:MAX|$)", header))
        return volumes.paired_trace(parse_fixed(body, 7, 10), npts, scale, facts, start_time)
    # The caption's step has three decimals, too few for 400 samples a second.
    rate_hz = find_number(r"\bAT", find_text(r"(AT *[\d.]+ *SAMPLES/SEC)", header))
    return _series(caption, numbers, npts, rate_hz, 9, facts, start_time)


def _volume_2(block: str, describe: Describe) -> "Trace":
    lines, _ = volumes.split_lines(block[:8192], 26)
    header = "\n".join(lines)
    captions = _SERIES.finditer(block)
    caption, following = next(captions, None), next(captions, None)
    if caption is None or caption[2].upper() != "ACCEL":
        raise InputError("the line that announces the acceleration is missing")
    volumes.check_volume_2_header(block, caption.start())
    peak = re.search(r"PEAK ACCELERATION *= *-?(\d*\.\d+)(.*)", header, re.I)
    facts, start_time = _channel(
        lines[1:],
        describe,
        header_peak_g=float(peak[1]) * volumes.stated_g_per_unit(peak[2]) if peak else None,
        **volumes.filter_band(header),
    )
    numbers = block[caption.end() : following.start() if following else None]
    npts = volumes.sample_count(int(caption[1]))
    return _series(caption[0], numbers, npts, _fine_rate_hz(block), 10, facts, start_time)


def _fine_rate_hz(block: str) -> float | None:
    """From real 61 of Volume 2, which in newer files has more decimals than the text."""
    field = volumes.split_lines(block[:8192], 40)[0][39][40:50].strip()
    return 1 / float(field) if re.fullmatch(r"0?\.\d{4,}", field) and float(field) else None


def _series(
    caption: str,
    numbers: str,
    npts: int,
    rate_hz: float | None,
    width: int,
    facts: ChannelFacts,
    start_time: datetime | None,
) -> "Trace":
    stated = find_number(r"\bAT", caption)
    if not stated:
        raise InputError(f"no time step is stated in {caption.strip()[:80]!r}")
    dt_s = 1 / stated if "PTS/SEC" in caption.upper() else stated
    if rate_hz:
        if abs(1 / rate_hz - dt_s) > 0.00051:
            raise InputError(f"the header gives two time steps, {1 / rate_hz:g} and {dt_s:g} s")
        dt_s = round(1 / rate_hz, 12)
    layout = _FORMAT.search(caption)
    per_line, width = (int(layout[1]), int(layout[2])) if layout else (8, width)
    samples_g = parse_fixed(numbers, width, per_line) * volumes.stated_g_per_unit(caption)
    return volumes.even_trace(samples_g, npts, dt_s, facts, start_time, per_line)


def _channel(
    lines: list[str], describe: Describe, **more: Any
) -> tuple[ChannelFacts, datetime | None]:
    event, station, start_time = describe(lines)
    location = find_text(r"LOCATION *:(.*)", lines[6])
    channel = find_text(r"STA CHN *: *(\d+)", lines[6]) or find_text(r"CHAN *(\d+)", lines[6])
    on_recorder = find_number(r"\(", find_text(r"(\( *\d+ +CHNS)", lines[4]))
    at_station = find_number(r"CHNS OF", lines[4])
    if on_recorder is None:
        # Older text leaves the counts to integers 4 and 5.
        integers = lines[13 if more.get("is_processed") is False else 24]
        on_recorder, at_station = (
            find_number("^", integers[15:20]),
            find_number("^", integers[20:25]),
        )
    recorder = find_text(r"S/N *0*(\w+)", lines[4])
    facts = ChannelFacts(
        event=event,
        station=station,
        sensor=sensor_of(location, recorder, on_recorder, channel),
        placement=placement_of(location, is_ground_station=(at_station or 3) <= 3),
        **volumes.direction(find_text(r"CHAN *\d+ *:(.*?)(?:\(|LOCATION|$)", lines[6])),
        **more,
    )
    return facts, start_time


def _describe(lines: list[str]) -> tuple[EventFacts | None, StationFacts, datetime | None]:
    return _event(lines), _station(lines), find_start(find_text(r"TIME *:(.*)", lines[3]))


def _event(lines: list[str]) -> EventFacts | None:
    origin = find_moment(find_text(r"ORIGIN(.*)", lines[2]))
    # "Record of" is followed by the record's time, which is not the earthquake's.
    if origin is None and not find_text(r"\A\s*(RECORD|RCRD) OF", lines[1]):
        origin = find_moment(lines[2][:40]) or find_moment(lines[1])
    return event_facts(
        origin,
        find_position(lines[8]),
        name=earthquake_name(lines[1]),
        depth_km=find_number(r"\bH *=", lines[8]),
        magnitudes=find_magnitudes(lines[8]),
    )


def _station(lines: list[str]) -> StationFacts:
    code = find_text(r"STATION (?:NO|ID)\.? *(\w+)(?![\w.])", lines[4])
    if not code and not lines[5].strip():
        raise InputError("the header names no station")
    network = find_text(r"^\w+\.(\w\w?)\.\w+\.", lines[3])
    # The record's id starts with the station's number in CSMIP's own network.
    own_number = find_text(r"^(\d{5})-", lines[3])
    if code.isdigit() and own_number and int(code) == int(own_number):
        network, code = "CE", own_number
    latitude, longitude = find_position(lines[4])
    # Newer files name the owner from column 41 on.
    has_owner = re.fullmatch(r" +[A-Z&]{2,5}( +Data:.*| *)", lines[5][39:])
    return StationFacts(
        network=network or None,
        code=code or None,
        name=clean_name(lines[5][:40] if has_owner else lines[5]) or None,
        latitude=latitude,
        longitude=longitude,
    )

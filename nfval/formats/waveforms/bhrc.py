"""Volume 1 files of Iran's Building and Housing Research Center."""

import re
from typing import TYPE_CHECKING

from nfval.errors import InputError
from nfval.formats.facts import ChannelFacts, Contents, NotForIngest, StationFacts
from nfval.formats.parsing import volumes
from nfval.formats.parsing.numbers import parse_fixed, parse_free
from nfval.formats.parsing.text import decode, head
from nfval.formats.parsing.volume_text import (
    event_facts,
    find_magnitudes,
    find_moment,
    find_number,
    find_position,
    find_text,
)

if TYPE_CHECKING:
    from obspy import Trace

_TITLE = re.compile(r"\s*\* *VOL(\d)DS +FILE *:[ \t]*(\S*)", re.I)


def is_bhrc(data: bytes) -> bool:
    return bool(_TITLE.match(head(data, 512)))


def parse_bhrc(data: bytes, name: str) -> Contents:
    title = _TITLE.match(head(data, 512))
    if title and title[1] == "3":
        raise NotForIngest("a BHRC file of spectra; nfval reads the acceleration (V1)")
    return volumes.read_channels("bhrc", volumes.split_channels(decode(data), "/&"), _read_channel)


def _read_channel(block: str) -> "Trace":
    title = _TITLE.match(block)
    if not title or title[1] != "1":
        raise InputError("nfval reads BHRC's Volume 1 (VOL1DS) only")
    lines, body = volumes.split_lines(block, 27)
    header = "\n".join(lines[:13])
    facts = _channel(lines, header, record_number=title[2])
    npts = volumes.sample_count(find_number(r"NO\. OF POINTS *=", header))
    scale = volumes.stated_g_per_unit(find_text(r"^ *UNITS(.*)", header))
    # Real 7, the first of its line.
    rate_hz = float(parse_fixed(lines[21][:13], 13).sum())
    if not rate_hz:
        return volumes.paired_trace(parse_free(body), npts, scale, facts, None)
    duration_s = find_number(r"DURATION *=", header)
    if duration_s and abs(duration_s * rate_hz - npts) > 2 + 0.001 * npts:
        raise InputError(f"{npts} samples at {rate_hz:g} a second do not last {duration_s:g} s")
    samples_g = parse_fixed(body, 13) * scale
    return volumes.even_trace(samples_g, npts, 1 / rate_hz, facts, None, 10)


def _channel(lines: list[str], header: str, record_number: str) -> ChannelFacts:
    label = find_text(r"^ *COMP +([LVT]\d*)\b", header).upper()
    name = find_text(r"^(.*?)Station +[\d.]", lines[7])
    if not label or not name:
        raise InputError("the header does not give the station and the component (L, V or T)")
    azimuth = find_number(rf"^(?>.*?Azimuth).*\b{label[0]}", lines[7])
    if find_number(r"^(?>.*?Azimuth).*\bL", lines[7]) == find_number(
        r"^(?>.*?Azimuth).*\bT", lines[7]
    ):
        azimuth = None
    latitude, longitude = find_position(lines[7])
    return ChannelFacts(
        event=event_facts(
            find_moment(lines[2], zone="UTC"),
            find_position(lines[8]),
            depth_km=find_number(r"\bFD", lines[8]) or None,
            magnitudes=find_magnitudes(lines[8]),
        ),
        station=StationFacts(
            name=name,
            latitude=latitude,
            longitude=longitude,
            elevation_m=find_number("Altitude", lines[7]),
        ),
        external_id=record_number or None,
        sensor=record_number,
        label=label,
        is_vertical=label[0] == "V",
        azimuth_deg=azimuth % 360 if azimuth is not None and 0 <= azimuth <= 360 else None,
        is_processed=False,
        **volumes.transducer(header),
    )

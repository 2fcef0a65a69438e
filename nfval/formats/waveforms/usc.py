"""The University of Southern California's Volume I (raw) and Volume II (corrected) files."""

import re
from typing import TYPE_CHECKING, Any

from nfval.errors import InputError
from nfval.formats.facts import ChannelFacts, Contents, NotForIngest, StationFacts
from nfval.formats.parsing import volumes
from nfval.formats.parsing.numbers import parse_fixed
from nfval.formats.parsing.text import clean_name, decode, head
from nfval.formats.parsing.volume_text import (
    earthquake_name,
    event_facts,
    find_moment,
    find_number,
    find_text,
    position,
)

if TYPE_CHECKING:
    from obspy import Trace

_VOLUME_1 = r"FILE +\d+ +OF UNCORRECTED ACCELEROGRAM DATA OF VOLUME"
_TITLE = re.compile(rf"^ *(?:CORRECTED ACCELEROGRAM.*\n *)?{_VOLUME_1}", re.M)
_SERIES = re.compile(r"\n *(\d+) +POINTS OF (ACC|VEL|DIS)\w* DATA(.*)")
_ANGLE = r"(\d{1,3}) +(\d\d?) +(\d\d?(?:\.\d*)?) *([NSEW])"
# Columns beyond hold the line's length and a card label.
_TEXT_COLUMNS = 72


def is_usc(data: bytes) -> bool:
    return bool(re.search(_VOLUME_1, "\n".join(head(data, 1024).lstrip().split("\n")[:3])))


def parse_usc(data: bytes, name: str) -> Contents:
    text = decode(data).lstrip()
    if re.match(r".*\bSPECTR", text):
        raise NotForIngest("a USC file of spectra; nfval reads the acceleration")
    # Some files end in a line left by the computer that wrote them.
    last_line = text.rstrip().rpartition("\n")[2]
    if not re.search(r"[\d.-]", last_line):
        text = text.rstrip().removesuffix(last_line)
    starts = [title.start() for title in _TITLE.finditer(text)]
    if not starts or starts[0]:
        raise InputError("the first line is not the title of Volume I or II")
    blocks = [text[start:end] for start, end in zip(starts, [*starts[1:], len(text)], strict=True)]
    return volumes.read_channels("usc", blocks, _read_channel)


def _read_channel(block: str) -> "Trace":
    return _volume_2(block) if block.lstrip().startswith("CORRECTED") else _volume_1(block)


def _volume_1(block: str) -> "Trace":
    lines, body = volumes.split_lines(block, 27)
    header = "\n".join(line[:_TEXT_COLUMNS] for line in lines[:13])
    # Real 12 is the magnitude.
    magnitude = find_number("^", lines[21][30:40])
    facts = _channel(lines, magnitude, is_processed=False, **volumes.transducer(header))
    pairs = volumes.sample_count(find_number(r"NO\. OF POINTS *=", header))
    scale = volumes.stated_g_per_unit(find_text(r"^ *UNITS(.*)", header))
    # Lines start with one blank before their ten fields, or with none.
    if len(body.partition("\n")[0].rstrip()) % 7 == 1:
        body = re.sub(r"(?m)^ ", "", body)
    return volumes.paired_trace(parse_fixed(body, 7), pairs, scale, facts, None)


def _volume_2(block: str) -> "Trace":
    lines, _ = volumes.split_lines(block[:8192], 25)
    header = "\n".join(lines)
    captions = _SERIES.finditer(block)
    caption, following = next(captions, None), next(captions, None)
    if caption is None:
        raise InputError("the line that announces the acceleration is missing")
    if caption[2] != "ACC":
        raise NotForIngest("a USC file of velocity or displacement; nfval reads the acceleration")
    volumes.check_volume_2_header(block, caption.start())
    peak = re.search(r"PEAK ACCELERATION *= *-?(\d*\.\d+)(.*)", header)
    dt_s = find_number(r"SPACED AT", caption[3])
    if not peak or not dt_s:
        raise InputError("the header does not give the peak, with its unit, and the time step")
    peak_scale = volumes.stated_g_per_unit(peak[2])
    facts = _channel(
        lines[1:],
        find_number(r"MAGNITUDE *=", header),
        header_peak_g=float(peak[1]) * peak_scale,
        **volumes.filter_band(header),
    )
    # Older files state the unit beside the peak only.
    scale = volumes.stated_g_per_unit(caption[3]) if "UNITS" in caption[3] else peak_scale
    samples = parse_fixed(block[caption.end() : following.start() if following else None], 10)
    npts = volumes.sample_count(int(caption[1]))
    return volumes.even_trace(samples * scale, npts, dt_s, facts, None, 8)


def _channel(lines: list[str], magnitude: float | None, **more: Any) -> ChannelFacts:
    lines = [re.sub(r"\t *\d+ ?(VOL1)?\s*$", "", line)[:_TEXT_COLUMNS] for line in lines]
    epicentre = _position(lines[8])
    latitude, longitude = _position(lines[4], near_longitude=epicentre[1])
    code = find_text(r"STATION +(?:USC *#|NO\.?) *(\w+)", lines[4])
    if not code and not lines[5].strip():
        raise InputError("the header names no station")
    return ChannelFacts(
        event=event_facts(
            find_moment(lines[2]),
            epicentre,
            name=earthquake_name(lines[1]),
            magnitudes={"M": magnitude} if magnitude else {},
        ),
        station=StationFacts(
            network="USC" if "USC" in lines[4] else None,
            code=code or None,
            name=clean_name(lines[5]) or None,
            latitude=latitude,
            longitude=longitude,
        ),
        **volumes.direction(find_text(r"^ *COMP +(.*?)(?: {3}|$)", lines[6])),
        **more,
    )


def _position(line: str, near_longitude: float | None = None) -> tuple[float | None, float | None]:
    found = re.search(rf"\b{_ANGLE}[ ,]*{_ANGLE}", line)
    if not found or found[4] not in "NS":
        return None, None
    latitude, longitude = (
        int(found[at]) + int(found[at + 1]) / 60 + float(found[at + 2]) / 3600 for at in (1, 5)
    )
    is_west = found[8] == "W"
    if found[8] in "NS":
        # Some headers end the longitude with N; a station so close is on the epicentre's side.
        if near_longitude is None or abs(abs(near_longitude) - longitude) > 5:
            return None, None
        is_west = near_longitude < 0
    return position(
        round(-latitude if found[4] == "S" else latitude, 5),
        round(-longitude if is_west else longitude, 5),
    )

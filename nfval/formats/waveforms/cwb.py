"""Taiwan's CWB (now CWA) ASCII files: "#" header lines, then time and three columns in gal."""

import re
from datetime import datetime

import numpy as np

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
    step_s,
)
from nfval.formats.parsing.text import decode, head
from nfval.formats.parsing.traces import build_trace
from nfval.formats.parsing.values import azimuth_deg, g_per_unit

# The time column has three decimals.
_TIME_ROUNDING_S = 0.00101


def is_cwb(data: bytes) -> bool:
    text = head(data, 2048)
    return text.lstrip().startswith("#") and all(
        re.search(rf"^#\s*{label}", text, re.M) for label in ("StationCode", "StartTime")
    )


def parse_cwb(data: bytes, name: str) -> Contents:
    lines, body = split_header(decode(data, "cp950"), r"#\s*Data\s*:", "its #Data line")
    header, text = Header(lines), "\n".join(lines)
    scale = g_per_unit(re.split(r"[ .,]", header.required("AmplitudeUnit"))[0])
    dt_s = step_s(header.required_number("SampleRate"))
    npts = sample_count(header.required_number("RecordLength") / dt_s)
    sequence = header.required("DataSequence")
    axes = re.findall(r"\b([UNE]) ?\(([-+])\)", sequence)
    if sorted(label for label, _ in axes) != ["E", "N", "U"]:
        raise InputError(f"the DataSequence, {sequence[:60]!r}, does not give U, N and E")
    times_s, *columns = parse_columns(body, 4)
    astray = np.abs(times_s - times_s[:1] - np.arange(times_s.size) * dt_s) > _TIME_ROUNDING_S
    if astray.any():
        raise InputError(f"the time in row {astray.argmax() + 1} does not fit the sampling rate")
    start_time = _utc(header, text, "StartTime")[0]
    event, station = _event(header, text), _station(header)
    contents = Contents("cwb", Authority.RECORD_HEADER)
    for (label, sign), samples in zip(axes, columns, strict=True):
        extremes = (header.text(f"AmplitudeMAX. {label}") or "").split("~")
        peaks_g = [abs(number(word, "AmplitudeMAX")) * scale for word in extremes if word]
        facts = ChannelFacts(
            event=event,
            station=station,
            label=label,
            is_vertical=label == "U",
            azimuth_deg=azimuth_deg(label),
            has_start_time=True,
            is_processed=False,
            header_peak_g=max(peaks_g, default=None),
        )
        samples_g = samples * (scale if sign == "+" else -scale)
        # The length may be given in whole seconds.
        contents.traces.append(
            build_trace(
                samples_g,
                dt_s,
                facts,
                header_npts=npts,
                padding=round(1 / dt_s),
                start_time=start_time,
            )
        )
    return contents


def _utc(header: Header, text: str, label: str) -> tuple[datetime, float]:
    zone = re.search(rf"{label}\s*\((?:GMT|UTC?)([-+]\d\d?)?(?::?00)?\)", text)
    if not zone:
        raise InputError(f"the header's {label} names no time zone")
    return moment(header.required(label), int(zone[1] or 0))


def _station(header: Header) -> StationFacts:
    latitude, longitude = position(
        header.number("StationLatitude(N)"), header.number("StationLongitude(E)")
    )
    return StationFacts(
        network="TW",
        code=header.required("StationCode"),
        name=header.text("StationName"),
        latitude=latitude,
        longitude=longitude,
    )


def _event(header: Header, text: str) -> EventFacts | None:
    if not header.text("Origin Time"):
        return None
    origin_time, precision_s = _utc(header, text, "Origin Time")
    latitude, longitude = position(
        header.number("EpicenterLatitude(N)"), header.number("EpicenterLongitude(E)")
    )
    return EventFacts(
        origin_time=origin_time,
        time_precision_s=precision_s,
        latitude=latitude,
        longitude=longitude,
        depth_km=header.number("Depth(km)"),
        magnitudes=magnitudes(re.findall(r"Magnitude\((\w*)\)\s*:(.*)", text)),
    )

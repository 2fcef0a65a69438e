"""The first ITACA files, as published for L'Aquila: ten header lines, then five samples a line."""

import re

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
    sample_count,
    split_header,
    usable_band_hz,
)
from nfval.formats.parsing.numbers import parse_free
from nfval.formats.parsing.text import decode, head
from nfval.formats.parsing.traces import build_trace
from nfval.formats.parsing.values import g_per_unit, vertical_sign
from nfval.formats.waveforms.esm import italian_azimuth_deg


def is_itaca(data: bytes) -> bool:
    return bool(re.match(r"\s*Event Date & Time\s*:.*\n\s*Station Code", head(data, 512), re.I))


def parse_itaca(data: bytes, name: str) -> Contents:
    text = decode(data)
    if other := re.search(
        r"^[ \t]*(velocity|displacement) time|^[^:\n]*\b(spectr|period|damping)",
        text[:2048],
        re.I | re.M,
    ):
        kind = (other[1] or "spectrum").lower()
        raise NotForIngest(f"an ITACA {kind} file; nfval reads the acceleration")
    # The files spell it "Accelaration".
    lines, body = split_header(text, r"Accel\w+ time series in ", "its line of units")
    header = Header(lines)
    scale = g_per_unit(lines[-1].split()[-1])
    npts = sample_count(header.required_number("Number of Data"))
    label = header.required("Orientation")
    low_cut_hz, high_cut_hz = _corners_hz(header)
    lowest_hz, highest_hz = usable_band_hz(low_cut_hz, high_cut_hz)
    origin_time, precision_s = moment(header.required("Event Date & Time"))
    code, _, station_name = header.required("Station Code").partition("/")
    peak_m_s2 = header.number("PGA (m/s/s)")
    facts = ChannelFacts(
        event=EventFacts(origin_time=origin_time, time_precision_s=precision_s),
        station=StationFacts(
            network=(header.text("Network") or "").partition("(")[0].strip() or None,
            code=code.strip() or None,
            name=station_name.strip() or None,
        ),
        label=label,
        is_vertical=vertical_sign(label) != 0,
        azimuth_deg=italian_azimuth_deg(label),
        is_processed=bool(low_cut_hz),
        lowest_usable_hz=lowest_hz,
        highest_usable_hz=highest_hz,
        header_peak_g=None if peak_m_s2 is None else abs(peak_m_s2) * g_per_unit("m/s/s"),
    )
    samples_g = parse_free(body) * scale * (vertical_sign(label) or 1)
    dt_s = header.required_number("Time Increment (s)")
    trace = build_trace(samples_g, dt_s, facts, header_npts=npts)
    return Contents("itaca", Authority.RECORD_HEADER, traces=[trace])


def _corners_hz(header: Header) -> tuple[float | None, float | None]:
    text = header.text("Filter Cut-off") or ""
    if not re.search(r"\d", text):
        return None, None
    if found := re.fullmatch(r"((?:\d*\.)?\d+) ?- ?((?:\d*\.)?\d+)", text):
        return float(found[1]), float(found[2])
    raise InputError(f"the filter's corners, {text[:40]!r}, are not two frequencies")

"""The DYNA ASCII files of ESM, ITACA and AFAD: "KEY: value" lines, then one sample a line."""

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
from nfval.formats.parsing.labelled import (
    Header,
    moment,
    optional_number,
    position,
    sample_count,
    usable_band_hz,
)
from nfval.formats.parsing.numbers import parse_free
from nfval.formats.parsing.placements import placement_at
from nfval.formats.parsing.seed_channels import is_seed_code
from nfval.formats.parsing.text import decode, head
from nfval.formats.parsing.traces import build_trace
from nfval.formats.parsing.values import azimuth_deg, g_per_unit, vertical_sign
from nfval.source.earthquake import MagnitudeType, Mechanism
from nfval.source.vs30 import site_class_of

_MAGNITUDES: dict[MagnitudeType, str] = {
    "Mw": "MAGNITUDE_W",
    "ML": "MAGNITUDE_L",
    "Ms": "MAGNITUDE_S",
}
_MECHANISMS: dict[str, Mechanism] = {
    "NF": "normal",
    "NORMAL": "normal",
    "TF": "reverse",
    "THRUST": "reverse",
    "REVERSE": "reverse",
    "SS": "strike-slip",
    "STRIKESLIP": "strike-slip",
    "NS": "normal-oblique",
    "TS": "reverse-oblique",
}


def is_esm(data: bytes) -> bool:
    return bool(re.match(r"\s*EVENT_NAME\s*:.*\n\s*EVENT_(ID|DATE)\w*\s*:", head(data, 1024)))


def parse_esm(data: bytes, name: str) -> Contents:
    text = decode(data)
    first_sample = re.search(r"^[ \t]*[-+.\d][-+.\dEe \t]*$", text[:65536], re.M)
    if not first_sample:
        raise InputError("no sample follows the header; the file is cut short or damaged")
    header = Header(text[: first_sample.start()].split("\n"))
    kind = header.required("DATA_TYPE")
    if re.search("SPECTR|VELOCITY|DISPLACEMENT", kind, re.I):
        raise NotForIngest(f"an ESM file of {kind.lower()}; nfval reads the acceleration")
    scale = g_per_unit(header.required("UNITS"))
    npts = sample_count(header.required_number("NDATA"))
    dt_s = header.required_number("SAMPLING_INTERVAL_S")
    start_time = _start_time(header)
    facts = _channel(header, scale, has_start_time=start_time is not None)
    samples_g = parse_free(text[first_sample.start() :]) * scale * (vertical_sign(facts.label) or 1)
    trace = build_trace(
        samples_g,
        dt_s,
        facts,
        header_npts=npts,
        start_time=start_time,
        channel=facts.label if _names_axis(facts.label) else None,
    )
    return Contents("esm", Authority.RECORD_HEADER, traces=[trace])


def italian_azimuth_deg(label: str) -> float | None:
    """ITACA's WE runs from west to east."""
    return 90.0 if label.upper() == "WE" else azimuth_deg(label)


def _names_axis(label: str) -> bool:
    return is_seed_code(label) and label[2] in "ZUNE123XY"


def _start_time(header: Header) -> datetime | None:
    text = header.text("DATE_TIME_FIRST_SAMPLE_YYYYMMDD")
    # Analogue records have no clock.
    if not text or not text.strip("0_.:/- ") or text.startswith("19700101"):
        return None
    time, precision_s = moment(text)
    stated = (header.text("DATE_TIME_FIRST_SAMPLE_PRECISION") or "seconds").lower()
    return time if precision_s == 1 and "second" in stated else None


def _channel(header: Header, scale: float, has_start_time: bool) -> ChannelFacts:
    label = (header.text("COMPONENT") or header.required("STREAM")).upper()
    instrument, direction = (label[:2], label[2]) if _names_axis(label) else ("", label)
    # AFAD writes an address where the location code belongs.
    location = header.exact("LOCATION") or ""
    depth_m = abs(header.number("SENSOR_DEPTH_M") or 0)
    placement = placement_at(depth_m, header.number("STATION_ELEVATION"))
    is_borehole = placement == "borehole"
    parts = (location if len(location) <= 2 else "", instrument, f"{depth_m:g}m" * is_borehole)
    low_cut_hz = header.number("LOW_CUT_FREQUENCY_HZ")
    lowest_hz, highest_hz = usable_band_hz(low_cut_hz, header.number("HIGH_CUT_FREQUENCY_HZ"))
    peak = header.number("PGA")
    # AFAD's raw files name a processing scheme too: only a corner shows that one was applied.
    is_processed = bool(low_cut_hz)
    return ChannelFacts(
        event=_event(header),
        station=_station(header),
        sensor=".".join(filter(None, parts)),
        placement=placement,
        label=label,
        is_vertical=vertical_sign(direction) != 0,
        azimuth_deg=None if direction.isdigit() and instrument else italian_azimuth_deg(direction),
        has_start_time=has_start_time,
        is_processed=is_processed,
        lowest_usable_hz=lowest_hz,
        highest_usable_hz=highest_hz,
        header_peak_g=None if peak is None else abs(peak) * scale,
        full_scale_g=_rating(header, "FULL_SCALE_G"),
        natural_frequency_hz=(
            None if is_processed else _rating(header, "INSTRUMENTAL_FREQUENCY_HZ")
        ),
        damping=None if is_processed else _rating(header, "INSTRUMENTAL_DAMPING"),
    )


def _rating(header: Header, label: str) -> float | None:
    """Networks describe their instruments freely, and no sample depends on it."""
    text = header.text(label) or ""
    return float(text) or None if re.fullmatch(r"(\d*\.)?\d+", text) else None


def _station(header: Header) -> StationFacts:
    latitude, longitude = position(
        header.number("STATION_LATITUDE"), header.number("STATION_LONGITUDE")
    )
    # A remark may follow: "B (inferred from geology)".
    site_class = (header.text("SITE_CLASSIFICATION_EC8") or "").partition("(")[0]
    return StationFacts(
        network=header.exact("NETWORK"),
        code=header.required("STATION_CODE"),
        name=header.text("STATION_NAME"),
        latitude=latitude,
        longitude=longitude,
        elevation_m=header.number("STATION_ELEVATION"),
        vs30=header.number("VS30_M/S") or None,
        site_class=site_class_of("EC8", site_class),
    )


def _event(header: Header) -> EventFacts | None:
    date, clock = header.text("EVENT_DATE"), header.text("EVENT_TIME")
    if clock and clock.isdigit() and len(clock) == 5:
        clock = f"0{clock}"
    origin_time, precision_s = moment(f"{date} {clock or ''}") if date else (None, 1.0)
    latitude, longitude = position(
        header.number("EVENT_LATITUDE"), header.number("EVENT_LONGITUDE")
    )
    name, agency_id = header.text("EVENT_NAME") or "", header.text("EVENT_ID")
    catalogue = "afad" if "AFAD" in (header.text("DATA_CREATOR") or "") else "esm"
    # A bare serial number could be any agency's.
    if agency_id and agency_id.isdigit():
        agency_id = f"{catalogue}-{agency_id}"
    mechanism = re.sub(r"[^A-Z]|FAULT(ING)?", "", (header.text("FOCAL_MECHANISM") or "").upper())
    event = EventFacts(
        name=_readable(name) if re.search("[A-Za-z]{3}", name) else None,
        agency_id=agency_id,
        catalogue=catalogue if agency_id else None,
        origin_time=origin_time,
        time_precision_s=precision_s,
        latitude=latitude,
        longitude=longitude,
        depth_km=header.number("EVENT_DEPTH_KM"),
        magnitudes={
            scale: value
            for scale, label in _MAGNITUDES.items()
            if (value := optional_number(header.exact(label), label))
        },
        mechanism=_MECHANISMS.get(mechanism),
    )
    return None if event.is_blank else event


def _readable(name: str) -> str:
    """EMILIA_2ND_SHOCK becomes Emilia 2nd Shock."""
    return " ".join(word.capitalize() for word in name.replace("_", " ").split())

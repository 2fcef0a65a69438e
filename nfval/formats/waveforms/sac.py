"""SAC, binary in either byte order and alphanumeric. ObsPy reads the header and the samples."""

from __future__ import annotations

import io
import re
import struct
import warnings
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from nfval.errors import InputError
from nfval.formats.facts import (
    Authority,
    ChannelFacts,
    Contents,
    EventFacts,
    Hints,
    NotForIngest,
    ResponseFacts,
    StationFacts,
)
from nfval.formats.parsing.exported_names import facts_in_name
from nfval.formats.parsing.numbers import parse_free
from nfval.formats.parsing.placements import placement_at
from nfval.formats.parsing.response import points_vertically
from nfval.formats.parsing.seed_channels import (
    channel_facts,
    may_be_accelerometer,
    named_sign,
    seed_trace,
)
from nfval.formats.parsing.text import decode, head
from nfval.formats.parsing.traces import check_sample_counts
from nfval.formats.parsing.values import azimuth_deg, g_per_unit

if TYPE_CHECKING:
    from obspy import Trace

# In KUSER1, it says that the samples are corrected and filtered.
PROCESSED_MARK = "filtered"
_HEADER_BYTES = 632
_FOOTER_BYTES = {6: 0, 7: 176}
_TEXT_HEADER_LINES = 30
_IACC = 8
_OTHER_QUANTITIES = {6: "displacement", 7: "velocity"}
_MAGNITUDE_SCALES = {52: "mb", 53: "Ms", 54: "ML", 55: "Mw", 56: "Md"}
# IACC means nm/s², but many programs set it for any unit. Below this peak it cannot be trusted.
_LEAST_PEAK_NM_S2 = 1e5


def is_sac(data: bytes) -> bool:
    return _byte_order(data) is not None or _is_alphanumeric(data)


def _byte_order(data: bytes) -> str | None:
    for order in "<>" if len(data) >= 440 else "":
        version, file_type, is_even = struct.unpack_from(f"{order}i32xi76xi", data, 304)
        if version in _FOOTER_BYTES and file_type in (1, 2, 3, 4, 51) and is_even in (0, 1, -12345):
            return order
    return None


def _is_alphanumeric(data: bytes) -> bool:
    lines = [line.split() for line in head(data).lstrip().split("\n")[:22]]
    return (
        [len(words) for words in lines] == [5] * 22
        and lines[15][1] == "6"
        and any(word.startswith("-12345") for word in lines[0] + lines[1] + lines[2])
        and all(re.fullmatch(r"-?\d+", word) for words in lines[14:] for word in words)
    )


def parse_sac(data: bytes, name: str, hints: Hints) -> Contents:
    raw = _read(data)
    header = raw.stats.sac
    if quantity := _OTHER_QUANTITIES.get(header.get("idep")):
        raise NotForIngest(f"a SAC file of {quantity}")
    code = raw.stats.channel
    # KCMPNM is free text, so ENE is a compass point where CMPAZ says 67.5.
    is_compass_point = "cmpaz" in header and _number(header, "cmpaz") == azimuth_deg(code)
    if not (header.get("idep") == _IACC or is_compass_point or may_be_accelerometer(code)):
        raise NotForIngest(f"channel {code} is not an accelerometer")
    scale = _g_per_sample(raw, hints)
    facts = channel_facts(raw, is_compass_point)
    update: dict[str, Any] = {
        "event": _event(raw) if facts.has_start_time else None,
        "station": _station(facts.station, header),
        "placement": placement_at(_number(header, "stdp"), _number(header, "stel")),
        "is_processed": bool(scale)
        and (hints.is_processed or header.get("kuser1") == PROCESSED_MARK),
    }
    if scale:
        direction, sign = _direction(facts, header)
        update, scale = update | direction, scale * sign
    trace = seed_trace(raw, facts.model_copy(update=update | facts_in_name(name)), scale)
    return Contents("sac", Authority.RECORD_HEADER, traces=[trace], notes=_scale_notes(header))


def _scale_notes(header: Any) -> list[str]:
    """SAC itself ignores SCALE. Writers put a factor there, its inverse, or one already applied."""
    stated = _number(header, "scale")
    if stated in (None, 0, 1):
        return []
    return [
        f"its header's SCALE is {stated:g}, which was not applied, as SAC does not apply it; "
        "if the samples still need it, scale them first"
    ]


def _read(data: bytes) -> Trace:
    from obspy import read

    order = _byte_order(data)
    if order is None:
        data, order = _as_binary(decode(data)), "<"
    version, npts, file_type, is_even = struct.unpack_from(f"{order}i8xi20xi76xi", data, 304)
    if file_type != 1:
        raise NotForIngest("a SAC file of a spectrum or of x-y pairs, not of a time series")
    if is_even == 0:
        raise InputError("its samples are uneven (LEVEN is false); interpolate them in SAC first")
    check_sample_counts([npts])
    size = _HEADER_BYTES + 4 * npts
    if npts < 0 or len(data) != size + _FOOTER_BYTES[version]:
        held = max(len(data) - _HEADER_BYTES - _FOOTER_BYTES[version], 0) // 4
        raise InputError(f"the header promises {npts} samples but the file holds {held}")
    # Version 7 only adds a footer that repeats some of the header in double precision.
    data = data[:304] + struct.pack(f"{order}i", 6) + data[308:size]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        raw = read(io.BytesIO(data), format="SAC", check_compression=False)[0]
    # ObsPy rounds the step to a microsecond, which is wrong at 256 samples a second.
    raw.stats.delta = _number(raw.stats.sac, "delta") or 0.0
    if "nzyear" not in raw.stats.sac:
        raw.stats.starttime = 0
    return raw


def _as_binary(text: str) -> bytes:
    """Both forms hold the same fields in one order, so that one set of checks serves both."""
    lines = text.lstrip().split("\n", _TEXT_HEADER_LINES)
    if len(lines) <= _TEXT_HEADER_LINES:
        raise InputError("the file is cut short inside its header")
    return b"".join(
        (
            np.array(" ".join(lines[:14]).split(), dtype="<f4").tobytes(),
            np.array(" ".join(lines[14:22]).split(), dtype="<i4").tobytes(),
            *(line.expandtabs().ljust(24)[:24].encode("ascii", "replace") for line in lines[22:30]),
            parse_free(lines[30]).astype("<f4").tobytes(),
        )
    )


def _number(header: Any, field: str) -> float | None:
    """The decimal that a single-precision field stands for."""
    return float(str(np.float32(header[field]))) if field in header else None


def _g_per_sample(raw: Trace, hints: Hints) -> float | None:
    header = raw.stats.sac
    for field in ("kuser0", "kuser1", "kuser2"):
        with suppress(InputError):
            return g_per_unit(header.get(field) or "")
    is_acceleration = header.get("idep") == _IACC
    are_counts = not is_acceleration and raw.data.any() and (raw.data == np.rint(raw.data)).all()
    if hints.units and not are_counts:
        return g_per_unit(hints.units)
    if not is_acceleration:
        return None
    peak = float(np.abs(raw.data).max(initial=0))
    if peak < _LEAST_PEAK_NM_S2:
        raise InputError(
            f"its header says acceleration, but a peak of {peak:.3g} is too small for the unit "
            "that SAC prescribes; find its unit, and give it with --units UNIT"
        )
    return g_per_unit("nm/s2")


def _direction(facts: ChannelFacts, header: Any) -> tuple[dict[str, Any], int]:
    """CMPINC is measured from straight up."""
    incidence, azimuth = _number(header, "cmpinc"), _number(header, "cmpaz")
    if incidence == 0 and facts.azimuth_deg is not None and not azimuth:
        # A component named N or E, from a program that left both angles at zero.
        incidence = azimuth = None
    dip_deg = None if incidence is None else incidence - 90
    is_vertical = facts.is_vertical
    if dip_deg is not None:
        stated = ResponseFacts(seed_id=facts.seed_id or "", dip_deg=dip_deg, azimuth_deg=azimuth)
        is_vertical = points_vertically(facts, stated)
    azimuth = facts.azimuth_deg if azimuth is None else azimuth % 360
    sign = -1 if is_vertical and (dip_deg or 0) > 0 else 1
    direction = {"is_vertical": is_vertical, "azimuth_deg": None if is_vertical else azimuth}
    return direction, sign if dip_deg is not None else named_sign(facts)


def _station(codes: StationFacts, header: Any) -> StationFacts:
    latitude, longitude = _number(header, "stla"), _number(header, "stlo")
    if latitude is None or longitude is None or not (latitude or longitude):
        return codes
    return StationFacts(
        network=codes.network,
        code=codes.code,
        latitude=latitude,
        longitude=longitude,
        elevation_m=_number(header, "stel"),
    )


def _event(raw: Trace) -> EventFacts | None:
    """Only with an epicentre: programs set the origin marker to zero where they know of none."""
    header = raw.stats.sac
    latitude, longitude, depth, origin_s, magnitude = (
        _number(header, field) for field in ("evla", "evlo", "evdp", "o", "mag")
    )
    if latitude is None or longitude is None or origin_s is None or not (latitude or longitude):
        return None
    scale: Any = _MAGNITUDE_SCALES.get(header.get("imagtyp"), "M")
    return EventFacts(
        origin_time=(raw.stats.starttime - (_number(header, "b") or 0.0) + origin_s).datetime,
        latitude=latitude,
        longitude=longitude,
        # Older files give metres, and no earthquake is 800 km deep.
        depth_km=depth / 1000 if depth and abs(depth) > 800 else depth,
        magnitudes={scale: magnitude} if magnitude else {},
    )

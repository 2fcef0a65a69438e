"""Kinemetrics EVT, as the K2 and Etna recorders write it. ObsPy decodes it."""

from __future__ import annotations

import io
import struct
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from nfval.errors import InputError
from nfval.formats.facts import Authority, ChannelFacts, Contents, StationFacts
from nfval.formats.parsing.placements import placement_at
from nfval.formats.parsing.seed_channels import is_seed_code
from nfval.formats.parsing.text import clean_name
from nfval.formats.parsing.traces import build_trace, check_sample_counts
from nfval.formats.parsing.values import azimuth_deg, vertical_sign

if TYPE_CHECKING:
    from obspy import Trace

_TAG_BYTES = 16
_TWELVE_CHANNEL_HEADER_BYTES = 2040
_FULL_SCALE_COUNTS = 2**23
_EPISENSOR = 32
# Kinemetrics' codes for any accelerometer, its FBA models, the EpiSensor and the CMG-5.
_ACCELEROMETERS = {1, *range(10, 17), 20, _EPISENSOR, 39}
_HORIZONTAL_NAMES = {"X", "Y", "L", "T", "LONG", "TRAN", "H1", "H2"}


def is_kinemetrics_evt(data: bytes) -> bool:
    return data[:2] in (b"K\0", b"K\1") and data[_TAG_BYTES : _TAG_BYTES + 3] == b"KMI"


def parse_kinemetrics_evt(data: bytes, name: str) -> Contents:
    from obspy import read
    from obspy.io.kinemetrics.evt_base import EvtBaseError

    data = _whole_blocks(data)
    with warnings.catch_warnings():
        # ObsPy warns of trigger settings that it has no name for.
        warnings.simplefilter("ignore")
        try:
            stream = read(io.BytesIO(data), format="KINEMETRICS_EVT", check_compression=False)
        except EvtBaseError as error:
            raise InputError(f"its frames do not match its header ({error})") from error
    contents = Contents("kinemetrics-evt", Authority.RECORD_HEADER)
    for number, raw in enumerate(stream):
        header = raw.stats.kinemetrics_evt
        if header.chan_sensortype in _ACCELEROMETERS:
            contents.traces.append(_channel(raw, number, len(stream), contents.notes))
        else:
            contents.notes.append(
                f"passed over channel {number + 1}: sensor type {header.chan_sensortype} "
                "is not known as an accelerometer"
            )
    if not contents.traces:
        raise InputError("its header names no channel's sensor as an accelerometer")
    contents.notes = list(dict.fromkeys(contents.notes))
    return contents


def _whole_blocks(data: bytes) -> bytes:
    """Each block has a tag with its length and the sum of its bytes, which ObsPy does not test."""
    order = ">" if data[1] else "<"
    values = np.frombuffer(data, np.uint8)
    at = sample_bytes = 0
    # Recorders and modem transfers fill up the last block of the file.
    last = len(data.rstrip(b"\0\x1a"))
    while at < last:
        start = at + _TAG_BYTES
        if start > len(data) or data[at : at + 1] != b"K":
            raise InputError(f"no frame starts at byte {at}; the file is cut short or damaged")
        length, data_length, checksum = struct.unpack_from(f"{order}HH2xH", data, at + 8)
        if at == 0 and length != _TWELVE_CHANNEL_HEADER_BYTES:
            raise InputError("only EVT files with a 12-channel header can be read")
        end = start + length + data_length
        if end > len(data):
            raise InputError("the file is cut short inside a frame")
        if int(values[start:end].sum()) % 2**16 != checksum:
            raise InputError(f"the block at byte {at} fails its checksum; the file is damaged")
        in_use = struct.unpack_from(f"{order}H", data, start + 10)[0] if at else 0
        if in_use & (in_use + 1):
            raise InputError("it skips a channel, so ObsPy would give the rest wrong sensitivities")
        at, sample_bytes = end, sample_bytes + data_length
    check_sample_counts([sample_bytes // 9] * 3)
    return data[:at]


def _channel(raw: Trace, number: int, channels: int, notes: list[str]) -> Trace:
    header = raw.stats.kinemetrics_evt
    if not (header.chan_fullscale > 0 and header.chan_sensitivity > 0):
        raise InputError(f"channel {number + 1} states no full scale or no sensitivity")
    if header.chan_gain > 1 or header.samplebytes != 3:
        raise InputError(
            f"channel {number + 1} is not a 24-bit one of gain 1, so its scale is open"
        )
    full_scale_g = header.chan_fullscale / header.chan_sensitivity
    label = _label(header, number, channels, notes)
    sign = vertical_sign(label)
    samples_g = raw.data * (full_scale_g / _FULL_SCALE_COUNTS) * (sign or 1)
    has_clock = not header.localoffset and raw.stats.starttime.year > 1980
    if not has_clock:
        notes.append("the recorder's clock was not set to UTC, so its time is not used")
    is_placed = bool(header.latitude or header.longitude)
    facts = ChannelFacts(
        station=StationFacts(
            code=clean_name(header.stnid) or f"KMI{header.serialnumber}",
            latitude=round(header.latitude, 5) if is_placed else None,
            longitude=round(header.longitude, 5) if is_placed else None,
            elevation_m=header.elevation if is_placed else None,
        ),
        sensor=f"{header.serialnumber}.{number // 3 + 1}",
        label=label,
        is_vertical=sign != 0,
        azimuth_deg=None if sign else _azimuth(header, label),
        placement=placement_at(-header.chan_up),
        has_start_time=has_clock,
        is_processed=False,
        raw_peak_g=float(np.abs(samples_g - samples_g.mean()).max()),
        full_scale_g=full_scale_g,
        natural_frequency_hz=header.chan_natfreq or None,
        damping=header.chan_damping or None,
    )
    return build_trace(
        samples_g,
        raw.stats.delta,
        facts,
        header_npts=header.nscans,
        start_time=raw.stats.starttime.datetime if has_clock else None,
    )


def _label(header: Any, number: int, channels: int, notes: list[str]) -> str:
    label = clean_name(header.chan_id).upper()
    if is_seed_code(label) and label[1] in "NGL" and label[2] in "ZNE":
        label = label[2]
    is_named = not label.isdigit() and azimuth_deg(label) is not None
    if is_named or vertical_sign(label) or label in _HORIZONTAL_NAMES:
        return label
    if header.chan_sensortype != _EPISENSOR or channels % 3:
        raise InputError(f"its header does not say whether channel {number + 1} is vertical")
    notes.append("its channels name no direction, so an EpiSensor's order X, Y, Z is assumed")
    return "XYZ"[number % 3]


def _azimuth(header: Any, label: str) -> float | None:
    """Zero is also what an azimuth that nobody entered reads."""
    return float(header.chan_azimuth % 360) if header.chan_azimuth else azimuth_deg(label)

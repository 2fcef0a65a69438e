"""NIED's K-NET and KiK-net ASCII files: 17 header lines, then one component in counts."""

from __future__ import annotations

import io
import re
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from nfval.errors import InputError
from nfval.formats.facts import Authority, ChannelFacts, Contents, EventFacts, StationFacts
from nfval.formats.parsing.labelled import position, sample_count, split_header, step_s
from nfval.formats.parsing.numbers import parse_free
from nfval.formats.parsing.placements import placement_at
from nfval.formats.parsing.text import decode, head
from nfval.formats.parsing.traces import build_trace
from nfval.formats.parsing.values import azimuth_deg
from nfval.motion.keys import GRAVITY_CM_S2

if TYPE_CHECKING:
    from obspy import Stream
    from obspy.core import AttribDict, Stats

_FIELD_WIDTH = 9
# ObsPy takes any unit for gal and drops the decimals of these two, so their form is checked first.
_FORMS = {
    "Scale Factor": r"[1-9]\d*\(gal\)/[1-9]\d*",
    "Sampling Freq(Hz)": r"\d+ ?(Hz)?",
    "Dir.": r"N-S|E-W|U-D|[1-6]",
}


def is_knet(data: bytes) -> bool:
    return bool(re.match(r"\s*Origin Time\s.*\n\s*Lat\.", head(data, 512)))


def parse_knet(data: bytes, name: str) -> Contents:
    lines, body = split_header(decode(data, "cp932").lstrip(), r"Memo\.", "its Memo. line")
    lines = [" ".join(line.split()) for line in lines if line.strip()]
    _check_forms(lines)
    _check_counts(body)
    stats = _read_header(lines)
    header = stats.knet
    dt_s = step_s(stats.sampling_rate)
    npts = sample_count(header.duration / dt_s)
    samples_g = parse_free(body + "\n") * (stats.calib * 100 / GRAVITY_CM_S2)
    is_borehole = stats.channel.endswith("1")
    latitude, longitude = position(header.stla, header.stlo)
    facts = ChannelFacts(
        event=_event(header),
        station=StationFacts(
            network="BO",
            code=stats.station,
            latitude=latitude,
            longitude=longitude,
            # A borehole file gives its sensor's height, not the ground's.
            elevation_m=None if is_borehole else header.stel,
        ),
        sensor="borehole" if is_borehole else "",
        placement="borehole" if is_borehole else placement_at(None, header.stel),
        label=stats.channel,
        is_vertical=stats.channel.startswith("UD"),
        azimuth_deg=azimuth_deg(stats.channel[:2]),
        has_start_time=True,
        is_processed=False,
        header_peak_g=header.accmax / GRAVITY_CM_S2,
        raw_peak_g=float(np.abs(samples_g - samples_g.mean()).max()) if samples_g.size else None,
    )
    trace = build_trace(
        samples_g, dt_s, facts, header_npts=npts, start_time=stats.starttime.datetime
    )
    return Contents("knet", Authority.RECORD_HEADER, traces=[trace])


def _check_forms(lines: list[str]) -> None:
    for label, form in _FORMS.items():
        value = next((line[len(label) :].strip() for line in lines if line.startswith(label)), "")
        if not re.fullmatch(form, value):
            raise InputError(f"the header's {label} is {value[:40]!r}, which NIED does not write")


def _check_counts(body: str) -> None:
    if body.encode().translate(None, b"0123456789- \t\n"):
        stray = re.search(r"[^0-9\- \t\n]", body)
        raise InputError(f"the counts hold {stray and stray[0]!r}, which is no part of a number")
    last_line = body[body.rfind("\n") + 1 :]
    if last_line[-1:].strip() and (len(last_line) + 1) % _FIELD_WIDTH:
        raise InputError("the file is cut short inside its last number")


@cache
def _obspy_reader() -> Callable[[io.BytesIO], Stream]:
    """`obspy.read` would look it up for every file, which takes longer than the reading."""
    from importlib.metadata import entry_points

    return entry_points(group="obspy.plugin.waveform.KNET")["readFormat"].load()


def _read_header(lines: list[str]) -> Stats:
    from obspy.io.nied.knet import KNETException

    text = "\n".join([*lines, ""])
    try:
        return _obspy_reader()(io.BytesIO(text.encode()))[0].stats
    except IndexError as error:
        raise InputError("a line of the header is missing or has no value") from error
    except (KNETException, ValueError) as error:
        raise InputError(f"the header is damaged: {error}") from error


def _event(header: AttribDict) -> EventFacts | None:
    latitude, longitude = position(header.evla, header.evlo)
    if latitude is None:
        return None
    return EventFacts(
        origin_time=header.evot.datetime,
        time_precision_s=1 if header.evot.second else 60,
        latitude=latitude,
        longitude=longitude,
        depth_km=header.evdp,
        magnitudes={"Mj": header.mag} if header.mag else {},
    )

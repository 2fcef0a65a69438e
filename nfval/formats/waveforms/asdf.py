"""ASDF: waveforms, StationXML and QuakeML in one HDF5 file. It needs the `asdf` extra."""

from __future__ import annotations

import io
import re
from collections import defaultdict
from typing import TYPE_CHECKING, Any

from nfval.errors import InputError
from nfval.formats.facts import Authority, Contents, NotForIngest
from nfval.formats.metadata.stationxml import parse_stationxml
from nfval.formats.parsing.limits import LARGEST_FILE_BYTES
from nfval.formats.parsing.response import apply_response
from nfval.formats.parsing.seed_channels import accelerometers, channel_facts, joined, seed_trace
from nfval.formats.parsing.traces import check_sample_counts

if TYPE_CHECKING:
    from obspy import Trace

_HDF5 = b"\x89HDF\r\n\x1a\n"
# ASDF's own tag for data as recorded, and gmprocess's.
_RAW_TAG = re.compile(r"(^|_)(raw|raw_recording|unprocessed)$")


def is_asdf(data: bytes) -> bool:
    return data.startswith(_HDF5)


def parse_asdf(data: bytes, name: str) -> Contents:
    try:
        import h5py
    except ImportError as error:
        raise InputError(
            "reading ASDF (HDF5) needs h5py; install it with: pip install 'nfval[asdf]'"
        ) from error
    try:
        with h5py.File(io.BytesIO(data), "r") as file:
            return _contents(file, name)
    except OSError as error:
        raise InputError(f"the HDF5 file is cut short or damaged: {error}") from error


def _contents(file: Any, name: str) -> Contents:
    from nfval.formats.metadata.quakeml import parse_quakeml

    if file.attrs.get("file_format") not in (b"ASDF", "ASDF"):
        raise NotForIngest("an HDF5 file that is not ASDF")
    contents = Contents("asdf", Authority.CATALOGUE)
    top = _members(file)
    if quakeml := _document(top.get("QuakeML")):
        try:
            contents.events = parse_quakeml(quakeml, name).events
        except NotForIngest as reason:
            contents.notes.append(str(reason))
    waveforms: dict[str, Any] = {}
    for station in _members(top["Waveforms"]).values() if "Waveforms" in top else ():
        members = _members(station)
        if stationxml := _document(members.pop("StationXML", None)):
            metadata = parse_stationxml(stationxml, name)
            contents.stations += metadata.stations
            contents.responses += metadata.responses
            contents.notes += metadata.notes
        waveforms |= members
    for raw, gap_s in joined(accelerometers(_raw_segments(waveforms, contents), contents.notes)):
        contents.traces.append(_calibrated(raw, gap_s, contents))
    return contents


def _members(group: Any) -> dict[str, Any]:
    """HDF5 can point into other files on the machine; only what this file holds is read."""
    import h5py

    members = {}
    for name in group:
        member = group[name] if isinstance(group.get(name, getlink=True), h5py.HardLink) else None
        if member is None or getattr(member, "external", None) or getattr(member, "is_virtual", 0):
            raise InputError(f"{name} is a link to data kept elsewhere")
        members[name] = member
    return members


def _document(dataset: Any) -> bytes:
    if dataset is None:
        return b""
    if dataset.nbytes > LARGEST_FILE_BYTES:
        raise InputError(f"{dataset.name} is past the limit of {LARGEST_FILE_BYTES:,} bytes")
    return bytes(dataset[()].tobytes().strip(b"\0 \n"))


def _raw_segments(waveforms: dict[str, Any], contents: Contents) -> list[Trace]:
    from obspy import Trace, UTCDateTime

    by_tag = defaultdict(list)
    for name, dataset in waveforms.items():
        seed_id, _, _, tag = name.split("__", 3)
        by_tag[tag].append((seed_id, dataset))
    others = sorted(tag for tag in by_tag if not _RAW_TAG.search(tag))
    chosen = [each for tag, found in by_tag.items() if tag not in others for each in found]
    if others and not chosen:
        raise InputError(
            f"no waveform is tagged raw_recording or unprocessed, and the unit of those tagged "
            f"{', '.join(others)} is not stated"
        )
    if others:
        contents.notes.append(f"passed over the waveforms tagged {', '.join(others)}")
    if any(dataset.ndim != 1 or dataset.dtype.kind not in "iuf" for _, dataset in chosen):
        raise InputError("a waveform is not a series of numbers")
    check_sample_counts([dataset.size for _, dataset in chosen])
    return [
        Trace(
            dataset[()],
            dict(
                zip(("network", "station", "location", "channel"), seed_id.split("."), strict=True)
            )
            | {
                "sampling_rate": float(dataset.attrs["sampling_rate"]),
                "starttime": UTCDateTime(ns=int(dataset.attrs["starttime"])),
            },
        )
        for seed_id, dataset in chosen
    ]


def _calibrated(raw: Trace, gap_s: float, contents: Contents) -> Trace:
    """In counts still where the file has no good response, so that another file can give one."""
    facts = channel_facts(raw)
    codes = (facts.station.network, facts.station.code)
    station = next((s for s in contents.stations if (s.network, s.code) == codes), facts.station)
    event = contents.events[0] if len(contents.events) == 1 else None
    start, end = raw.stats.starttime.datetime, raw.stats.endtime.datetime
    if event and event.origin_time:
        is_during = event.origin_time <= end and (start - event.origin_time).total_seconds() < 300
        event = event if is_during else None
    stated = {"gap_s": gap_s, "station": station, "event": event}
    trace = seed_trace(raw, facts.model_copy(update=stated), None)
    for response in contents.responses:
        is_current = (response.start_time or start) <= start <= (response.end_time or start)
        if response.seed_id == facts.seed_id and is_current:
            try:
                return apply_response(trace, response)
            except InputError as error:
                contents.notes.append(str(error))
    return trace

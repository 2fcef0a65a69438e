"""Turns one file's bytes into rows to store. Runs in a worker, with no database."""

from __future__ import annotations

import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import BaseModel

from nfval.errors import InputError
from nfval.formats.facts import (
    ChannelFacts,
    Contents,
    EventFacts,
    NotForIngest,
    RecordFacts,
    Unrecognised,
)
from nfval.formats.reading import parse
from nfval.formats.registry import READER_VERSIONS
from nfval.jobs.ingest.files.options import ReadOptions
from nfval.jobs.ingest.files.packing import ValuePacker
from nfval.jobs.ingest.files.walk import OpenedFile
from nfval.store.deflate import compressobj
from nfval.store.files import NewEntry, NewFile

if TYPE_CHECKING:
    from obspy import Trace

# Level 1 is five times quicker than the default and leaves records a tenth larger.
_DEFLATE_LEVEL = 1
_DEFLATE_PART_BYTES = 2**22
# A larger file that is rejected is not kept.
_LARGEST_REJECTED_BYTES = 32 * 2**20
# A file of this name that no reader knows is a damaged record, not a stray.
_RECORD_SUFFIX = re.compile(
    r"\.(at2|v[012][ac]?|smc|m(ini)?seed|sac|evt|(ns|ew|ud)[12]?|fsp|zip|tar|t?gz)", re.I
)


@dataclass(frozen=True)
class FileToRead:
    source: OpenedFile
    sha256: str
    options: ReadOptions


@dataclass(frozen=True)
class NotLoaded:
    path: str
    reason: str
    is_rejected: bool
    # The fault may lie with this machine and not with the file: a crash, or a missing package.
    is_machines_fault: bool = False
    # As in a Rejection.
    kept: tuple[str, str, bytes] | None = None


def prepare(
    task: FileToRead, keep: Callable[[Iterator[NewEntry]], Iterable[NewEntry]] = list
) -> NewFile | NotLoaded:
    """`keep` takes all the entries at once, and holds them until they are stored."""
    source = task.source
    try:
        contents = parse(source.data, PurePath(source.path).name, task.options.hints)
    except Unrecognised as reason:
        is_meant = source.is_alone or bool(_RECORD_SUFFIX.fullmatch(PurePath(source.path).suffix))
        return (
            _rejected(task, str(reason)) if is_meant else NotLoaded(source.path, str(reason), False)
        )
    except NotForIngest as reason:
        return NotLoaded(source.path, str(reason), is_rejected=False)
    except InputError as reason:
        return _rejected(task, str(reason), isinstance(reason.__cause__, ImportError | MemoryError))
    file = NewFile(
        path=source.path,
        location=source.location,
        sha256=task.sha256,
        size_bytes=len(source.data),
        deflated=_deflated(source.data),
        format=contents.format,
        authority=int(contents.authority),
        read_options=task.options.as_json(),
        reader_version=READER_VERSIONS[contents.format],
        responses=[(r.seed_id, _as_json(r)) for r in contents.responses],
        rejected_rows=contents.rejected_rows,
        notes=contents.notes,
    )
    file.entries = keep(_entries(file, contents))
    if task.options.event:
        _assign_event(file, task.options.event)
    return file


def crashed(task: FileToRead) -> NotLoaded:
    return _rejected(task, "reading it crashed the worker process", is_machines_fault=True)


def _rejected(task: FileToRead, reason: str, is_machines_fault: bool = False) -> NotLoaded:
    source = task.source
    if len(source.data) > _LARGEST_REJECTED_BYTES:
        return NotLoaded(source.path, reason, True, is_machines_fault)
    kept = source.location, task.options.as_json(), _deflated(source.data)
    return NotLoaded(source.path, reason, True, is_machines_fault, kept)


def _deflated(data: bytes) -> bytes:
    """In parts, since zlib holds its whole result twice."""
    held, compressor = io.BytesIO(), compressobj(_DEFLATE_LEVEL)
    for start in range(0, len(data), _DEFLATE_PART_BYTES):
        held.write(compressor.compress(data[start : start + _DEFLATE_PART_BYTES]))
    held.write(compressor.flush())
    return held.getvalue()


def _as_json(facts: BaseModel, exclude: set[str] | None = None) -> str:
    return facts.model_dump_json(exclude_defaults=True, exclude=exclude).replace("\\u0000", "")


def _entries(file: NewFile, contents: Contents) -> Iterator[NewEntry]:
    """After the last, gives the file the reports and the keys that they refer to."""
    events: dict[str, int] = {}
    stations: dict[str, int] = {}

    # Its source keeps apart the earthquakes of two tables that name none.
    nameless = EventFacts(source=file.name)

    def number(reports: dict[str, int], facts: BaseModel) -> int:
        return reports.setdefault(_as_json(facts), len(reports))

    def entry(facts: RecordFacts, blank: EventFacts = nameless, **payload: Any) -> NewEntry:
        return NewEntry(
            event=number(
                events, facts.event if facts.event and not facts.event.is_blank else blank
            ),
            station=number(stations, facts.station),
            identity=f"{facts.id_scheme}:{facts.external_id}"
            if facts.id_scheme and facts.external_id
            else None,
            facts=_as_json(facts, exclude={"event", "station", "values"}),
            **payload,
        )

    for event in contents.events:
        number(events, event)
    for station in contents.stations:
        number(stations, station)
    for trace in contents.traces:
        channel: ChannelFacts = trace.stats.nfval
        seed_id = channel.seed_id if channel.needs_response else None
        yield entry(channel, _window(trace), header=_header(trace), seed_id=seed_id)
    packer = ValuePacker()
    for rows in (contents.rows, contents.later_rows):
        yield from (entry(row, published=packer.pack(row)) for row in rows)
    file.published_keys = packer.keys_as_json()
    file.reported_events, file.reported_stations = list(events), list(stations)


def _window(trace: Trace) -> EventFacts:
    stats = trace.stats
    if not stats.nfval.has_start_time:
        return EventFacts()
    return EventFacts(recorded_from=stats.starttime.datetime, recorded_to=stats.endtime.datetime)


def _assign_event(file: NewFile, key: str) -> None:
    """A file of several earthquakes keeps them; only its entries that name none take the key."""
    stated = [EventFacts.model_validate_json(text) for text in file.reported_events]
    is_of_one = sum(not facts.is_blank for facts in stated) == 1
    file.reported_events = [
        _as_json(facts.model_copy(update={"key": key}))
        if facts.is_blank or (is_of_one and not facts.key)
        else text
        for facts, text in zip(stated, file.reported_events, strict=True)
    ]


def _header(trace: Trace) -> dict[str, Any]:
    facts: ChannelFacts = trace.stats.nfval
    return {
        "label": facts.label.replace("\0", ""),
        "is_vertical": facts.is_vertical,
        "start_time": trace.stats.starttime.datetime if facts.has_start_time else None,
        "npts": int(trace.stats.npts),
        "dt": float(trace.stats.delta),
        "azimuth": facts.azimuth_deg,
        "raw_peak_g": facts.raw_peak_g or float(np.abs(trace.data).max()),
    }

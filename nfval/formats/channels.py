"""Finds a channel again among its file's traces, by what it is and not by where it stands."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import fields
from datetime import datetime
from typing import TYPE_CHECKING, Any, NamedTuple

from nfval.errors import InputError
from nfval.motion.align import Accelerogram

if TYPE_CHECKING:
    from obspy import Trace


class ChannelIdentity(NamedTuple):
    station: str
    sensor: str
    label: str
    start_time: datetime | None
    azimuth_deg: float | None


def channel_identity(
    facts: Mapping[str, Any], station: Mapping[str, Any], start_time: datetime | None
) -> ChannelIdentity:
    """From the fields of a ChannelFacts and its StationFacts, as read or as stored."""
    names = station.get("code") or station.get("name"), facts.get("seed_id") or facts.get("sensor")
    where, sensor, label = ((text or "").replace("\0", "") for text in (*names, facts["label"]))
    return ChannelIdentity(where, sensor, label, start_time, facts.get("azimuth_deg"))


def identity_of(trace: Trace) -> ChannelIdentity:
    facts = trace.stats.nfval
    start_time = trace.stats.starttime.datetime if facts.has_start_time else None
    return channel_identity(vars(facts), vars(facts.station), start_time)


def find_channel(traces: Sequence[Trace], wanted: ChannelIdentity, position: int) -> Trace:
    """Namesakes are told apart by start and azimuth, and by `position` only if these tie too."""
    named = [(i, identity_of(t)) for i, t in enumerate(traces)]
    ranked = [
        (found.start_time != wanted.start_time, found != wanted, i != position, i)
        for i, found in named
        if found[:3] == wanted[:3]
    ]
    if not ranked:
        raise InputError(f"its channel {wanted.label} is not found again; run `nfval db upgrade`")
    return traces[min(ranked)[-1]]


def accelerograms(traces: Mapping[str, Trace]) -> dict[str, Accelerogram]:
    """Copies of one sensor's traces, timed only where all of them have a clock."""
    has_clocks = all(trace.stats.nfval.has_start_time for trace in traces.values())
    header = {field.name for field in fields(Accelerogram)}
    return {
        name: Accelerogram(
            trace.data.copy(),
            trace.stats.delta,
            trace.stats.starttime.timestamp if has_clocks else 0.0,
            **trace.stats.nfval.model_dump(include=header),
        )
        for name, trace in traces.items()
    }

"""Finds the earthquake of accounts that say too little to be matched by name, time and place."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import datetime, timedelta
from operator import attrgetter
from pathlib import PurePath

import numpy as np

from nfval.formats.facts import Authority
from nfval.jobs.ingest.association.event_keys import possible_keys, timed_key
from nfval.jobs.ingest.association.same_event import (
    DAY_S,
    EventGroup,
    ReportedEvent,
    apart,
    match_reported,
)
from nfval.source.distances import rupture_distance_km
from nfval.source.geometry import LocalFrame, Rectangle, ground_points_km, separation_km
from nfval.store.names import token

# A near-field instrument triggers within the first; a distant one within the second.
_PROMPT_TRIGGER = timedelta(seconds=30)
_LATE_TRIGGER = timedelta(seconds=300)
_CLOCK_SLACK = timedelta(seconds=60)
_NEARBY_KM = 100.0
_ON_THE_FAULT_KM = 4.0
_FITTING_MAGNITUDE = 0.4
_TIME = attrgetter("time")


def group_events(reports: Sequence[ReportedEvent]) -> list[list[ReportedEvent]]:
    """Which reports describe one earthquake. Each group is in order of precedence."""
    windows = [s for s in reports if s.facts.is_blank]
    groups = match_reported([s for s in reports if not s.facts.is_blank])
    for find_host in (_by_derived_key, _by_time_alone, _by_folder, _by_fault):
        groups = _merged(groups, find_host(groups))
    groups += _attach_recordings(windows, groups)
    by_key = _by_derived_key(groups)
    groups = _merged(groups, by_key)
    ordered = [sorted(group.reports, key=lambda s: s.rank) for group in groups]
    return sorted(ordered, key=lambda group: group[0].rank)


def _merged(groups: list[EventGroup], hosts: dict[EventGroup, EventGroup]) -> list[EventGroup]:
    moved = {guest for guest, host in hosts.items() if host not in hosts}
    for guest in (group for group in groups if group in moved):
        hosts[guest].absorb(guest)
    return [group for group in groups if group not in moved]


def _sole(candidates: Iterable[EventGroup]) -> EventGroup | None:
    rest = iter(candidates)
    first = next(rest, None)
    return first if all(other is first for other in rest) else None


def _hosts(
    guests: Sequence[EventGroup], find: Callable[[EventGroup], Iterable[EventGroup]]
) -> dict[EventGroup, EventGroup]:
    found = {guest: _sole(g for g in find(guest) if g is not guest) for guest in guests}
    return {guest: host for guest, host in found.items() if host}


def _by_derived_key(groups: list[EventGroup]) -> dict[EventGroup, EventGroup]:
    """A user names an earthquake by the key that nfval made for it."""
    owners = defaultdict(list)
    for group in groups:
        if not group.keys and (group.time or not group.names):
            for key in possible_keys(group.reports):
                owners[token(key)].append(group)
                owners[token(timed_key(key, group.reports))].append(group)
    guests = [g for g in groups if g.keys or (g.names and g.time is None)]
    return _hosts(guests, lambda g: [o for label in g.keys or g.names for o in owners[label]])


def _is_timed(group: EventGroup) -> bool:
    return group.time is not None and group.precision_s < DAY_S


def _between(by_time: list[EventGroup], start: datetime, end: datetime) -> list[EventGroup]:
    return by_time[bisect_left(by_time, start, key=_TIME) : bisect_right(by_time, end, key=_TIME)]


def _by_time_alone(groups: list[EventGroup]) -> dict[EventGroup, EventGroup]:
    """A header with an origin time and no epicentre."""
    located = sorted((group for group in groups if _is_timed(group) and group.place), key=_TIME)
    # Both are timed to less than a day, so that two which are not apart are within this.
    reach = timedelta(days=2)

    def fitting(guest: EventGroup) -> list[EventGroup]:
        near = _between(located, _TIME(guest) - reach, _TIME(guest) + reach)
        return [g for g in near if not apart(g, guest) and g.magnitudes_agree(guest)]

    return _hosts([group for group in groups if _is_timed(group) and not group.place], fitting)


def _is_anonymous(group: EventGroup) -> bool:
    return not (group.time or group.names or group.sure)


def _event_files(groups: list[EventGroup]) -> dict[str, set[EventGroup]]:
    """The earthquakes of each folder's event and rupture files."""
    by_folder = defaultdict(set)
    for group in groups:
        for report in group.reports:
            if report.authority in (Authority.CATALOGUE, Authority.RUPTURE_FILE):
                by_folder[report.folder].add(group)
    return by_folder


def _by_folder(groups: list[EventGroup]) -> dict[EventGroup, EventGroup]:
    """A header with a date alone, or a nameless rupture, beside the file of one earthquake."""
    event_files = _event_files([group for group in groups if not _is_anonymous(group)])
    neighbours = defaultdict(set)
    for group in groups:
        for report in () if _is_anonymous(group) else group.reports:
            neighbours[report.folder].add(group)

    def beside(guest: EventGroup) -> list[EventGroup]:
        files = neighbours if _is_anonymous(guest) else event_files
        folders = {s.folder for s in guest.reports if s.authority <= Authority.RUPTURE_FILE}
        host = _sole(g for folder in folders for g in files.get(folder, ()) if g is not guest)
        if host is None or apart(host, guest) or not host.magnitudes_agree(guest):
            return []
        is_far = (
            host.place and guest.place and separation_km(*host.place, *guest.place) > _NEARBY_KM
        )
        return [] if is_far else [host]

    hosts = _hosts([group for group in groups if not _is_timed(group)], beside)
    # Two dated names beside one event file are a mainshock and an aftershock, in unknown order.
    named = Counter(host for guest, host in hosts.items() if not _is_anonymous(guest))
    return {g: host for g, host in hosts.items() if _is_anonymous(g) or named[host] == 1}


def _by_fault(groups: list[EventGroup]) -> dict[EventGroup, EventGroup]:
    """A nameless rupture of the right size that passes through one earthquake's hypocentre."""

    guests = [group for group in groups if _is_anonymous(group)]
    located, rows = [], []
    for group in groups if guests else ():
        depth_km = next((s.facts.depth_km for s in group.reports if s.facts.depth_km), None)
        if not _is_anonymous(group) and group.place and group.magnitude and depth_km:
            located.append(group)
            rows.append((group.magnitude, *group.place, depth_km))
    magnitudes, latitudes, longitudes, depths_km = np.reshape(rows, (-1, 4)).T

    def on_it(guest: EventGroup) -> list[EventGroup]:
        planes = next((s.facts.planes for s in guest.reports if s.facts.planes), ())
        if not planes:
            return []
        # Leonard's and Somerville's relations both come to about log10(area) + 4.
        magnitude = guest.magnitude or 4 + math.log10(sum(p.length_km * p.width_km for p in planes))
        frame = LocalFrame(planes[0].latitude, planes[0].longitude)
        rectangles = [Rectangle.of(plane, frame) for plane in planes]
        (sized,) = np.nonzero(np.abs(magnitudes - magnitude) <= _FITTING_MAGNITUDE)
        hypocentres = ground_points_km(*frame.to_km(latitudes[sized], longitudes[sized]))
        hypocentres[..., 2] = depths_km[sized]
        is_on_it = rupture_distance_km(rectangles, hypocentres) <= _ON_THE_FAULT_KM
        return [located[index] for index in sized[is_on_it]]

    return _hosts(guests, on_it)


def _attach_recordings(windows: list[ReportedEvent], groups: list[EventGroup]) -> list[EventGroup]:
    """Returns stand-in earthquakes for the recordings that fit none."""
    timed = sorted(filter(_is_timed, groups), key=_TIME)
    event_files = _event_files(groups)
    strays = []
    for window in windows:
        start, end = window.facts.recorded_from, window.facts.recorded_to
        beside = _nearest_event_files(window, event_files)
        host = None
        if start and end:
            during = _between(timed, start - _LATE_TRIGGER, end)
            host = min(during, key=_likeliest(start, beside), default=None)
        if host is None and (host := _sole(beside)) and start and host.time:
            host = host if abs((start - host.time).total_seconds()) <= 2 * DAY_S else None
        if host:
            host.reports.append(window)
        else:
            strays.append(window)
    return _stand_ins(strays)


def _likeliest(
    start: datetime, beside: Collection[EventGroup]
) -> Callable[[EventGroup], tuple[bool, bool, float]]:
    """The largest earthquake inside the window, else the last one before it."""

    def rank(group: EventGroup) -> tuple[bool, bool, float]:
        assert group.time is not None
        before = start - group.time - timedelta(seconds=group.precision_s)
        is_earlier = before > _PROMPT_TRIGGER
        size = before.total_seconds() if is_earlier else -(group.magnitude or 0)
        return is_earlier, group not in beside, size

    return rank


def _nearest_event_files(
    window: ReportedEvent, event_files: dict[str, set[EventGroup]]
) -> Collection[EventGroup]:
    """A recording with a clock may lie in a subfolder, since its date is checked."""
    above = PurePath(window.folder).parents if window.facts.recorded_from else ()
    folders = (window.folder, *map(str, above))
    return next((event_files[folder] for folder in folders if folder in event_files), ())


def _stand_ins(strays: list[ReportedEvent]) -> list[EventGroup]:
    """One for each run of overlapping recordings, and for each file that has no clock."""
    groups: list[EventGroup] = []
    until = None
    for stray in sorted(strays, key=lambda s: (s.facts.recorded_from or datetime.max, s.rank)):
        start, end = stray.facts.recorded_from, stray.facts.recorded_to
        if start and end and until and start <= until + _CLOCK_SLACK:
            groups[-1].reports.append(stray)
            until = max(until, end)
        else:
            groups.append(EventGroup(stray))
            until = end
    return groups

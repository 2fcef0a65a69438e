"""Finds the earthquake of accounts that say too little to be matched by name, time and place."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import datetime, timedelta
from pathlib import PurePath

import numpy as np

from nfval.formats.facts import Authority
from nfval.jobs.ingest.association.event_links import Timeline
from nfval.jobs.ingest.association.groups import Group
from nfval.jobs.ingest.association.same_event import DAY_S, EventIdentity, ReportedEvent
from nfval.motion.checks.metadata import typical_pga_g
from nfval.source.distances import rupture_distance_km
from nfval.source.geometry import LocalFrame, Rectangle, great_circle_km, ground_points_km

EventGroup = Group[EventIdentity]

# A near-field instrument triggers within the first; a distant one within the second.
_PROMPT_TRIGGER = timedelta(seconds=30)
_LATE_TRIGGER = timedelta(seconds=300)
_CLOCK_SLACK = timedelta(seconds=60)
_FARTHEST_KM = 1500.0
_ON_THE_FAULT_KM = 4.0
_FITTING_MAGNITUDE = 0.4


def place_loose(groups: list[EventGroup]) -> list[EventGroup]:
    """The groups that remain once each loose one has joined its earthquake."""
    blank = {group: None for group in groups if is_unidentified(group)}
    groups = [group for group in groups if group not in blank]
    for find_hosts, doubt in (
        (_by_folder, "it lies in the folder of this earthquake's files"),
        (_by_fault, "its fault passes through this earthquake's hypocentre"),
    ):
        hosts = find_hosts(groups)
        moved = {guest for guest, host in hosts.items() if host not in hosts}
        for guest in (group for group in groups if group in moved):
            _join(hosts[guest], guest, doubt)
        groups = [group for group in groups if group not in moved]
    return groups + _attach_recordings(list(blank), groups)


def is_unidentified(group: EventGroup) -> bool:
    """True where no file says which earthquake it is."""
    return all(
        report.facts.is_blank or report.is_correction
        for account in group.accounts
        for report in account.reports
    )


def _join(host: EventGroup, guest: EventGroup, doubt: str | None) -> None:
    for account in guest.accounts:
        account.doubt = account.doubt or doubt
    host.absorb(guest)


def _sole(candidates: Iterable[EventGroup]) -> EventGroup | None:
    rest = iter(candidates)
    first = next(rest, None)
    return first if all(other is first for other in rest) else None


def _hosts(
    guests: Sequence[EventGroup], find: Callable[[EventGroup], Iterable[EventGroup]]
) -> dict[EventGroup, EventGroup]:
    found = {guest: _sole(g for g in find(guest) if g is not guest) for guest in guests}
    return {guest: host for guest, host in found.items() if host and not host.objection(guest)}


def _by_their_folders(
    groups: Iterable[EventGroup], *authorities: Authority
) -> dict[str, set[EventGroup]]:
    by_folder = defaultdict(set)
    for group in groups:
        for report in (report for account in group.accounts for report in account.reports):
            if not authorities or report.authority in authorities:
                by_folder[report.folder].add(group)
    return by_folder


def _event_files(groups: Iterable[EventGroup]) -> dict[str, set[EventGroup]]:
    """The earthquakes of each folder's event and rupture files."""
    return _by_their_folders(groups, Authority.CATALOGUE, Authority.RUPTURE_FILE)


def _by_folder(groups: list[EventGroup]) -> dict[EventGroup, EventGroup]:
    """A header with a date alone, or a nameless rupture, beside the file of one earthquake."""
    known = [group for group in groups if not group.said.is_anonymous]
    event_files, neighbours = _event_files(known), _by_their_folders(known)

    def beside(guest: EventGroup) -> Iterable[EventGroup]:
        files = neighbours if guest.said.is_anonymous else event_files
        folders = {s.folder for s in guest.reports if s.authority <= Authority.RUPTURE_FILE}
        return (group for folder in folders for group in files.get(folder, ()))

    hosts = _hosts([group for group in groups if not group.said.is_timed], beside)
    # Two dated names beside one event file are a mainshock and an aftershock, in unknown order.
    named = Counter(host for guest, host in hosts.items() if not guest.said.is_anonymous)
    return {
        guest: host
        for guest, host in hosts.items()
        if guest.said.is_anonymous
        or (named[host] == 1 and not (guest.said.names and host.said.names))
    }


def _by_fault(groups: list[EventGroup]) -> dict[EventGroup, EventGroup]:
    """A nameless rupture of the right size that passes through one earthquake's hypocentre."""
    guests = [group for group in groups if group.said.is_anonymous]
    located, rows = [], []
    for group in groups if guests else ():
        said = group.said
        depth_km = next((s.facts.depth_km for s in group.reports if s.facts.depth_km), None)
        if not said.is_anonymous and said.place and said.magnitude and depth_km:
            located.append(group)
            rows.append((said.magnitude, *said.place, depth_km))
    magnitudes, latitudes, longitudes, depths_km = np.reshape(rows, (-1, 4)).T

    def on_it(guest: EventGroup) -> list[EventGroup]:
        planes = next((s.facts.planes for s in guest.reports if s.facts.planes), ())
        if not planes:
            return []
        # Leonard's and Somerville's relations both come to about log10(area) + 4.
        area_km2 = sum(plane.length_km * plane.width_km for plane in planes)
        magnitude = guest.said.magnitude or 4 + math.log10(area_km2)
        frame = LocalFrame(planes[0].latitude, planes[0].longitude)
        rectangles = [Rectangle.of(plane, frame) for plane in planes]
        (sized,) = np.nonzero(np.abs(magnitudes - magnitude) <= _FITTING_MAGNITUDE)
        hypocentres = ground_points_km(*frame.to_km(latitudes[sized], longitudes[sized]))
        hypocentres[..., 2] = depths_km[sized]
        is_on_it = rupture_distance_km(rectangles, hypocentres) <= _ON_THE_FAULT_KM
        return [located[index] for index in sized[is_on_it]]

    return _hosts(guests, on_it)


def _attach_recordings(blank: list[EventGroup], groups: list[EventGroup]) -> list[EventGroup]:
    """Returns stand-in earthquakes for the recordings that fit none."""
    timed = Timeline([group for group in groups if group.said.is_timed])
    event_files = _event_files(groups)
    strays = []
    for guest in blank:
        window = guest.reports[-1]
        beside = _nearest_event_files(window, event_files)
        host, doubt = _during(window, timed, beside)
        if host is None and (host := _sole(beside)):
            doubt = _doubt_beside(window, host.said)
        if host and doubt != "" and not host.objection(guest):
            _join(host, guest, doubt)
        else:
            strays.append(guest)
    return _stand_ins(strays)


def _during(
    window: ReportedEvent, timed: Timeline, beside: Collection[EventGroup]
) -> tuple[EventGroup | None, str | None]:
    """The earthquake in the window that shook the station most, else the last one before it."""
    start, end = window.facts.recorded_from, window.facts.recorded_to
    if not (start and end):
        return None, None

    def distance_km(said: EventIdentity) -> float:
        station = window.whereabouts
        return great_circle_km(station, said.place) if station and said.place else 0.0

    def rank(group: EventGroup) -> tuple[bool, bool, float]:
        said = group.said
        assert said.time is not None
        before = start - said.time - timedelta(seconds=said.precision_s)
        is_earlier = before > _PROMPT_TRIGGER
        shaking_g = typical_pga_g(said.magnitude or 0, distance_km(said))
        return is_earlier, group not in beside, before.total_seconds() if is_earlier else -shaking_g

    during = timed.between(start - _LATE_TRIGGER, end)
    likely = sorted(
        (g for g in during if g in beside or distance_km(g.said) <= _FARTHEST_KM), key=rank
    )
    if len(likely) > 1 and rank(likely[1])[:2] == rank(likely[0])[:2]:
        return likely[0], f"the recording also spans the earthquake of {likely[1].said}"
    return next(iter(likely), None), None


def _doubt_beside(window: ReportedEvent, said: EventIdentity) -> str:
    """Why to doubt that a recording is of the event file beside it. Empty where it cannot be."""
    start, end = window.facts.recorded_from, window.facts.recorded_to
    if not (start and end and said.time):
        return "it names no earthquake, and lies in the folder of this one's file"
    late_s = (start - said.time).total_seconds()
    if not said.is_timed:
        is_that_day = -DAY_S / 2 <= late_s <= 1.5 * DAY_S
        return "it was recorded on the date of the event file beside it" if is_that_day else ""
    hours = round(late_s / 1800) / 2
    off_s = late_s - 3600 * hours
    if abs(hours) <= 14 and -(end - start).total_seconds() <= off_s <= 120:
        return f"it fits the event file beside it if its clock is {hours:+g} h from UTC"
    return ""


def _nearest_event_files(
    window: ReportedEvent, event_files: dict[str, set[EventGroup]]
) -> Collection[EventGroup]:
    """A recording with a clock may lie in a subfolder, since its date is checked."""
    above = PurePath(window.folder).parents if window.facts.recorded_from else ()
    folders = (window.folder, *map(str, above))
    return next((event_files[folder] for folder in folders if folder in event_files), ())


def _stand_ins(strays: list[EventGroup]) -> list[EventGroup]:
    """One for each run of overlapping recordings, and for each file that has no clock."""
    groups: list[EventGroup] = []
    until = None
    windows = {stray: stray.reports[-1].facts for stray in strays}
    for stray in sorted(strays, key=lambda s: (windows[s].recorded_from or datetime.max, s.rank)):
        start, end = windows[stray].recorded_from, windows[stray].recorded_to
        is_in_run = start and until and start <= until + _CLOCK_SLACK
        if is_in_run and until and not groups[-1].objection(stray):
            groups[-1].absorb(stray)
            until = max(until, end)
        else:
            groups.append(stray)
            until = end
    return groups

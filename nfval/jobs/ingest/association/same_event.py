"""Decides which reports describe one earthquake. docs/metadata.md gives the rules."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations

from nfval.formats.facts import Authority, EventFacts
from nfval.jobs.ingest.association.reported import Reported
from nfval.source.geometry import separation_km
from nfval.source.magnitude import preferred_magnitude
from nfval.store.names import token

DAY_S = 86400.0
# Agencies' origin times for one earthquake differ by seconds, and their epicentres by tens of km.
_SAME_TIME_S = 12.0
_SAME_PLACE_KM = 60.0
_SAME_MAGNITUDE = 0.8
# Above this, scales saturate and ruptures are long, so the last two limits widen.
_GREAT_MAGNITUDE = 7.3
# With a date alone, little else parts a mainshock from its aftershock.
_SAME_MAGNITUDE_BY_DATE = 0.4

ReportedEvent = Reported[EventFacts]


def year_of(facts: EventFacts) -> int | None:
    return facts.year or (facts.origin_time.year if facts.origin_time else None)


def plain_name(name: str) -> str:
    """NGA numbers a place's earthquakes; the first is the one known by the place alone."""
    return re.sub(r"(?<=[^\d\s])-01$", "", name.strip())


class EventGroup:
    """Reports join in order of their time's precision, so the first value of each is best."""

    def __init__(self, report: ReportedEvent) -> None:
        facts = report.facts
        self.reports = [report]
        self.time, self.precision_s = facts.origin_time, facts.time_precision_s
        self.year = year_of(facts)
        self.place = _place(facts)
        self.magnitude = (preferred_magnitude(facts.magnitudes) or (None, None))[1]
        names = {token(plain_name(name)) for name in (facts.name, *facts.aliases) if name} - {""}
        self.names = names
        self.dated_names = {f"{name}{self.year}" for name in names if self.year}
        self.keys = {token(facts.key)} if facts.key else set()
        # Labels that only one earthquake can have.
        self.sure = self.keys | ({f"id:{token(facts.agency_id)}"} if facts.agency_id else set())
        if facts.catalogue == "nga" or (facts.key and report.authority == Authority.PAPER):
            self.sure |= self.dated_names
        # Whoever gives two labels means two earthquakes.
        self.labels: dict[str, set[str]] = defaultdict(set)
        if facts.catalogue and (label := facts.agency_id or facts.name):
            self.labels[facts.catalogue].add(token(label))
        if facts.key and report.authority != Authority.CORRECTION:
            self.labels[f"key {report.authority == Authority.PAPER}"] |= self.keys

    def absorb(self, other: EventGroup) -> None:
        self.reports += other.reports
        if other.time and (self.time is None or other.precision_s < self.precision_s):
            self.time, self.precision_s = other.time, other.precision_s
        self.year = self.year or other.year
        self.place = self.place or other.place
        self.magnitude = self.magnitude or other.magnitude
        for own, theirs in (
            (self.names, other.names),
            (self.dated_names, other.dated_names),
            (self.keys, other.keys),
            (self.sure, other.sure),
        ):
            own.update(theirs)
        for giver, labels in other.labels.items():
            self.labels[giver] |= labels

    def gap_s(self, other: EventGroup) -> float:
        return abs((self.time - other.time).total_seconds()) if self.time and other.time else 0.0

    def times_differ(self, other: EventGroup) -> bool:
        if not (self.time and other.time):
            return bool(self.year and other.year and self.year != other.year)
        precision_s = max(self.precision_s, other.precision_s)
        # A date may be a local one.
        return self.gap_s(other) > (
            2 * DAY_S if precision_s >= DAY_S else precision_s + _SAME_TIME_S
        )

    def labels_differ(self, other: EventGroup) -> bool:
        differ = {
            g
            for g in self.labels.keys() & other.labels.keys()
            if self.labels[g].isdisjoint(other.labels[g])
        }
        # One catalogue's two spellings of a name still share a time, a place and a magnitude.
        is_twin = (
            self.time
            and self.place
            and (self.time, self.place, self.magnitude)
            == (other.time, other.place, other.magnitude)
        )
        return bool(differ - {"nga"} if is_twin else differ)

    def coincides(self, other: EventGroup) -> bool:
        if not (self.time and other.time and self.place and other.place):
            return False
        slack = 2 if max(self.magnitude or 0, other.magnitude or 0) >= _GREAT_MAGNITUDE else 1
        if (
            self.times_differ(other)
            or separation_km(*self.place, *other.place) > slack * _SAME_PLACE_KM
        ):
            return False
        by_date = max(self.precision_s, other.precision_s) >= DAY_S
        if self.magnitude is None or other.magnitude is None:
            return not by_date
        is_close = abs(self.magnitude - other.magnitude) <= _SAME_MAGNITUDE_BY_DATE + 1e-9
        return is_close if by_date else self.magnitudes_agree(other)

    def magnitudes_agree(self, other: EventGroup) -> bool:
        if self.magnitude is None or other.magnitude is None:
            return True
        is_great = max(self.magnitude, other.magnitude) >= _GREAT_MAGNITUDE
        return (
            abs(self.magnitude - other.magnitude)
            <= _SAME_MAGNITUDE * (1.5 if is_great else 1) + 1e-9
        )


def _place(facts: EventFacts) -> tuple[float, float] | None:
    if facts.latitude is not None and facts.longitude is not None:
        return facts.latitude, facts.longitude
    return (facts.planes[0].latitude, facts.planes[0].longitude) if facts.planes else None


class _Index:
    def __init__(self) -> None:
        self.all: dict[EventGroup, None] = {}
        self._index: dict[object, dict[EventGroup, None]] = defaultdict(dict)

    def add(self, new: EventGroup) -> None:
        sure = [g for g in self._find(new.sure | new.dated_names) if g.sure & new.sure]
        # A key outranks a header's own name, which may be another earthquake's.
        sure.sort(key=lambda group: not group.keys & new.keys)
        hosts = sure[:1]
        if hosts and hosts[0].keys & new.keys and hosts[0].times_differ(new):
            hosts[0].reports += new.reports
            return
        likely = sorted(self._likely(new), key=new.gap_s)
        if not hosts and any(apart(*pair) for pair in combinations(likely, 2)):
            # Only a time of day can choose between two earthquakes.
            likely = likely[:1] if new.time and new.precision_s < DAY_S else []
        for group in sure[1:] + likely:
            if group not in hosts and not any(apart(group, host) for host in hosts):
                hosts.append(group)
        host, *others = [*hosts, new]
        for other in others:
            host.absorb(other)
            self.all.pop(other, None)
        self.all[host] = None
        days = [host.time.toordinal()] if host.time else []
        for label in (*host.sure, *host.dated_names, *host.names, *days):
            self._index[label][host] = None

    def _likely(self, new: EventGroup) -> list[EventGroup]:
        names = new.dated_names | new.keys | (set() if new.year else new.names)
        named = [g for g in self._find(names) if not apart(g, new)]
        day = new.time.toordinal() if new.time else None
        near = self._find(range(day - 2, day + 3)) if day else []
        return named + [
            g for g in near if g not in named and g.coincides(new) and not apart(g, new)
        ]

    def _find(self, labels: Iterable[object]) -> list[EventGroup]:
        found = (g for label in sorted(labels, key=str) for g in self._index.get(label, ()))
        return [group for group in dict.fromkeys(found) if group in self.all]


def apart(one: EventGroup, other: EventGroup) -> bool:
    return one.times_differ(other) or one.labels_differ(other)


def match_reported(reports: Sequence[ReportedEvent]) -> list[EventGroup]:
    """By key, id, name, or time and place."""

    def vagueness(report: ReportedEvent) -> tuple[bool, bool, float, bool, int]:
        facts = report.facts
        # The shipped earthquakes come first, so that their keys mean what they always mean.
        is_shipped = report.authority == Authority.PAPER
        return (
            not is_shipped,
            not facts.origin_time,
            facts.time_precision_s,
            not facts.year,
            report.rank,
        )

    groups = _Index()
    for report in sorted(reports, key=vagueness):
        groups.add(EventGroup(report))
    return list(groups.all)

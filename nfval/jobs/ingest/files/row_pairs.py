"""Finds which reports, rows and channels of a file's earlier version are in its later one."""

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from datetime import timedelta
from typing import Any

from nfval.formats.facts import EventFacts
from nfval.jobs.ingest.association.same_event import EventIdentity, stated_identity
from nfval.jobs.ingest.files.stored import Pairs, StoredReading
from nfval.store.names import token
from nfval.store.subjects import EVENTS, STATIONS, Subject

_TELLING = {"key", "name", "agency_id", "origin_time", "recorded_from"}


class RowPairs:
    def __init__(self, old: StoredReading, new: StoredReading, is_in_place: bool) -> None:
        """`is_in_place` is false where the two only share a name, as two uploads may."""
        # What names no earthquake takes that of its folder, and each upload has its own.
        earlier = [
            row
            for row in old.reports[EVENTS]
            if is_in_place or _TELLING & json.loads(row.facts).keys()
        ]
        self._events = _EventPairs(earlier, new.reports[EVENTS])
        stations = _same_stations(old.reports[STATIONS], new.reports[STATIONS], is_in_place)
        self._readings, self._stations = (old, new), stations
        found = {EVENTS: self._events.same, STATIONS: stations}
        self.entries = _same_entries(old.entries, new.entries, found)
        self.reports = {}
        for subject, pairs in found.items():
            # With none of its records found again, it is another that goes by the same name.
            lost = {getattr(entry, subject.report_id) for entry in old.entries}
            lost -= {getattr(was, subject.report_id) for was, _ in self.entries}
            self.reports[subject] = [
                (a, b) for a, b in pairs if a.id not in lost or a.facts == b.facts
            ]

    def mended_times(self) -> tuple[Pairs, Pairs]:
        """The earthquakes that are left but for their time, and their rows."""
        events = self._events.mended()
        paired = {entry.id for pair in self.entries for entry in pair}
        left, right = ([e for e in side.entries if e.id not in paired] for side in self._readings)
        return events, _same_entries(left, right, {EVENTS: events, STATIONS: self._stations})


def _take_pairs(
    left: list[Any],
    right: list[Any],
    key: Callable[[Any], Hashable],
    fits: Callable[[Any, Any], object] | None = None,
) -> Pairs:
    """Moves them out of both lists. Equal keys pair in order, or where each `fits` just one."""
    alike: dict[Hashable, tuple[list[Any], list[Any]]] = defaultdict(lambda: ([], []))
    for side, rows in enumerate((left, right)):
        for row in rows:
            alike[key(row)][side].append(row)
    pairs: Pairs = []
    for olds, news in alike.values():
        if fits is None:
            pairs += zip(olds, news, strict=False)
            continue
        fitting = [(was, now) for was in olds for now in news if fits(was, now)]
        uses = Counter(row.id for pair in fitting for row in pair)
        pairs += [pair for pair in fitting if all(uses[row.id] == 1 for row in pair)]
    paired = {row.id for pair in pairs for row in pair}
    for rows in (left, right):
        rows[:] = [row for row in rows if row.id not in paired]
    return pairs


class _EventPairs:
    def __init__(self, old: Sequence[Any], new: Sequence[Any]) -> None:
        self._left = left, right = list(old), list(new)
        self.same = _take_pairs(left, right, lambda row: row.facts)
        self._facts = {row.id: EventFacts.model_validate_json(row.facts) for row in left + right}
        self._said = {id_: stated_identity(facts, "") for id_, facts in self._facts.items()}
        self.same += _take_pairs(
            left, right, lambda row: (self._label(row), self._of(row).time), self._is_edit
        )
        self.same += _take_pairs(
            left, right, lambda row: (self._label(row), self._of(row).year), self._is_edit
        )
        self.same += _take_pairs(left, right, self._label, self._is_edit)
        self.same += _take_pairs(left, right, lambda row: self._of(row).origin, self._is_renamed)

    def mended(self) -> Pairs:
        """Of the rest, those that differ in their time alone, as where a typo was put right."""
        return _take_pairs(
            *self._left, lambda row: (self._label(row), self._of(row).origin[2:]), lambda *_: True
        )

    def _of(self, row: Any) -> EventIdentity:
        return self._said[row.id]

    def _label(self, row: Any) -> Hashable:
        facts, said = self._facts[row.id], self._of(row)
        return facts.key, facts.agency_id, said.names, said.numbers, facts.is_blank

    def _is_edit(self, was: Any, now: Any) -> bool:
        one, other = self._facts[was.id], self._facts[now.id]
        if one.recorded_from and one.recorded_to and other.recorded_from and other.recorded_to:
            return one.recorded_from <= other.recorded_to and other.recorded_from <= one.recorded_to
        a, b = self._of(was), self._of(now)
        if a.time == b.time and a.year == b.year:
            # Two slips at once are more likely another earthquake saved under the same name.
            return len(a.contradictions(b)) < 2
        is_finer = a.precision_s != b.precision_s or not (a.time and b.time)
        return (is_finer or a.gap_s(b) <= 3) and not a.objection(b)

    def _is_renamed(self, was: Any, _now: Any) -> bool:
        said = self._of(was)
        return bool(said.time and (said.place or said.is_timed))


def _same_stations(old: Sequence[Any], new: Sequence[Any], may_move: bool) -> Pairs:
    left, right = list(old), list(new)
    pairs = _take_pairs(left, right, lambda row: row.facts)
    facts = {row.id: json.loads(row.facts) for row in left + right}

    def label(row: Any) -> str:
        return token(
            str(next(filter(None, map(facts[row.id].get, ("code", "name", "nga_number"))), ""))
        )

    def is_edit(was: Any, now: Any) -> bool:
        stated = [(facts[was.id].get(n), facts[now.id].get(n)) for n in ("network", "nga_number")]
        return all(None in both or both[0] == both[1] for both in stated)

    pairs += _take_pairs(left, right, lambda r: (label(r), facts[r.id].get("latitude")), is_edit)
    pairs += _take_pairs(left, right, label, is_edit) if may_move else []
    # A table of records may describe one station in several ways, which an edit makes one.
    sole = defaultdict(list)
    for row in new if left else ():
        facts.setdefault(row.id, json.loads(row.facts))
        sole[label(row)].append(row)
    return pairs + [
        (was, now)
        for was in left
        for now in sole[label(was)]
        if len(sole[label(was)]) == 1
        and is_edit(was, now)
        and _is_where(facts[was.id], facts[now.id])
    ]


def _is_where(one: dict[str, Any], other: dict[str, Any]) -> bool:
    return one.get("latitude") in (None, other.get("latitude"))


def _same_entries(old: Sequence[Any], new: Sequence[Any], found: dict[Subject, Pairs]) -> Pairs:
    later = {each: {was.id: now.id for was, now in pairs} for each, pairs in found.items()}

    def record(entry: Any, by: Sequence[Subject]) -> tuple[Any, ...]:
        ids = (getattr(entry, each.report_id) for each in by)
        facts = json.loads(entry.facts)
        where = tuple(later[each].get(id_, id_) for each, id_ in zip(by, ids, strict=True))
        return (
            where,
            entry.label,
            facts.get("external_id"),
            facts.get("seed_id") or facts.get("sensor"),
        )

    def is_that_channel(was: Any, now: Any) -> bool:
        if was.start_time is None or now.start_time is None:
            return False
        first, second = sorted((was, now), key=lambda entry: entry.start_time)
        return bool(
            second.start_time <= first.start_time + timedelta(seconds=first.npts * first.dt)
        )

    left, right, both = list(old), list(new), (EVENTS, STATIONS)
    # Unchanged rows first, so that the one which a user deleted is not taken for its neighbour.
    pairs = _take_pairs(
        left, right, lambda e: (record(e, both), e.facts, e.published, e.start_time)
    )
    pairs += _take_pairs(
        left, right, lambda e: record(e, [STATIONS]) if e.npts else e.id, is_that_channel
    )
    return pairs + _take_pairs(left, right, lambda entry: record(entry, both))

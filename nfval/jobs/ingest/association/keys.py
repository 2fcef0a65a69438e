"""Keeps each key with the earthquake or station that it was made for.

A key follows one report, its anchor. When that is deleted the key keeps what it said, so that it
can return to the same earthquake or station, and can never pass to another.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Generic

from sqlalchemy import Connection, select

from nfval.jobs.ingest.association.groups import D, Group
from nfval.jobs.ingest.association.reported import Reported, last_members
from nfval.store import schema as db
from nfval.store.bulk import insert_rows, insert_tuples, new_ids, update_rows
from nfval.store.lookup import shown_keys
from nfval.store.subjects import EVENTS, Subject

# Starts the key of recordings whose earthquake is not known. It yields to any other key.
UNIDENTIFIED = "unidentified-"


@dataclass
class _Key:
    id: int
    key: str
    subject_id: int | None = None
    anchor: str | None = None
    dataset: str | None = None
    heir: str | None = None
    parted_from: str | None = None


class KeyMaker:
    """Gives a key that is taken the next free number, from 2."""

    def __init__(self, subject: Subject, taken: Iterable[str]) -> None:
        self.taken = set(taken)
        self._form = "{}-{}" if subject is EVENTS else "{} ({})"
        self._copies = Counter[str]()

    def make(self, stem: str) -> str:
        key = stem
        while key in self.taken:
            self._copies[stem] += 1
            key = self._form.format(stem, self._copies[stem] + 1)
        self.taken.add(key)
        return key


class Keys(Generic[D]):
    def __init__(self, connection: Connection, subject: Subject) -> None:
        self._connection, self._subject = connection, subject
        self._stored = {row.key: tuple(row) for row in connection.execute(select(subject.keys))}
        self._keys = {key: _Key(*row) for key, row in self._stored.items()}
        self.shown = shown_keys(connection, subject)

    def __contains__(self, key: object) -> bool:
        return key in self._keys

    def parted_from(self, key: str) -> str | None:
        return self._keys[key].parted_from

    def anchors(
        self, said: Mapping[Reported[Any], D], recall: Callable[[str, str | None], D]
    ) -> dict[str, Reported[Any] | D]:
        """Each key's report; or, by `recall` of its text and dataset, what that report said."""
        by_text, members = defaultdict(list), last_members(said)
        for report in (report for report in said if not report.is_correction):
            by_text[report.dataset, report.text].append(report)
        shared = Counter(key.subject_id for key in self._keys.values())
        found: dict[str, Reported[Any] | D] = {}
        for key in self._keys.values():
            own = members.get(key.subject_id, [])
            texts = (by_text.get((key.dataset, text or ""), []) for text in (key.anchor, key.heir))
            anchor = next(
                filter(None, (_found_again(key.key, alike, own, said) for alike in texts)), None
            )
            if key.anchor is None or (anchor and _only_repeats(anchor, key.key, said)):
                anchor = _fullest(own, said) or anchor
            elif anchor is None:
                was = found[key.key] = recall(key.anchor, key.dataset)
                # Where several keys are held together, the other reports may be another's.
                heirs = own if shared[key.subject_id] == 1 else []
                heirs = [r for r in heirs if not said[r].objection(was)]
                anchor = _fullest([r for r in heirs if was.is_bare or not said[r].is_bare], said)
            if anchor:
                found[key.key] = anchor
                if (key.anchor, key.dataset) != (anchor.text, anchor.dataset):
                    key.anchor, key.dataset, key.heir = anchor.text, anchor.dataset, None
        return found

    def assign(
        self,
        groups: Sequence[Group[D]],
        coin: Callable[[Sequence[Group[D]], Collection[str]], Mapping[Group[D], str]],
    ) -> dict[int, tuple[str, Group[D]]]:
        """Each group's id and key. `coin` makes keys, not among those taken, for some groups."""
        held = {key for group in groups for key in group.keys}
        unnamed = [g for g in groups if all(key.startswith(UNIDENTIFIED) for key in g.keys)]
        # A stand-in's key says when or where it was recorded, so only the same would coin it again.
        free = {key for key in self._keys if key.startswith(UNIDENTIFIED)} - held
        for group, key in coin(unnamed, (self._keys.keys() | held) - free).items():
            group.keys.add(key)
        ids = new_ids(self._connection, self._subject.table)
        key_ids = new_ids(self._connection, self._subject.keys)
        id_of = {key: id_ for id_, key in self.shown.items()}
        assigned = {}
        for group in groups:
            for key in sorted(key for key in group.keys if key not in self._keys):
                self._keys[key] = self._new_key(next(key_ids), key, group)
            keys = self._in_order(group, id_of)
            id_ = next((id_of[key] for key in keys if key in id_of), None) or next(ids)
            assigned[id_] = keys[0], group
        subject_ids = {key: id_ for id_, (_, group) in assigned.items() for key in group.keys}
        for row in self._keys.values():
            row.subject_id = subject_ids.get(row.key)
        return assigned

    def divide(self, id_: int, moving: Sequence[Any], staying: Sequence[Any]) -> tuple[str, str]:
        """The keys for some stored reports that leave, and for the others."""
        key = self.shown[id_]
        leaving, left = ({(r.facts, r.dataset): None for r in side} for side in (moving, staying))
        # Each side may have had a key of its own before they were joined.
        held = [row for row in self._keys.values() if row.subject_id == id_]
        held.sort(key=lambda row: row.key != key)
        gone = [
            r.key
            for r in held
            if (r.anchor, r.dataset) in leaving and (r.anchor, r.dataset) not in left
        ]
        kept = [r.key for r in held if (r.anchor, r.dataset) in left]
        if key in gone and kept:
            return key, kept[0]
        if key not in kept:
            self._keys[key].anchor, self._keys[key].dataset = next(iter(left))
        if own := [other for other in gone if other != key]:
            return own[0], key
        new = KeyMaker(self._subject, self._keys).make(key)
        id_of_key = next(new_ids(self._connection, self._subject.keys))
        self._keys[new] = _Key(id_of_key, new, id_, *next(iter(leaving)), None, key)
        return new, key

    def save(self) -> None:
        """Call it once the earthquakes or stations themselves are stored."""
        table = self._subject.keys
        changed = [
            k for k in self._keys.values() if (*vars(k).values(),) != self._stored.get(k.key)
        ]
        rows = [dict(zip(table.c.keys(), asdict(key).values(), strict=True)) for key in changed]
        update_rows(self._connection, table, (row for row in rows if row["key"] in self._stored))
        insert_rows(self._connection, table, [r for r in rows if r["key"] not in self._stored])

    def _new_key(self, id_: int, key: str, group: Group[D]) -> _Key:
        said = {r: a.said for a in group.accounts if not a.is_guest for r in a.reports}
        named = [report for report in said if report.key == key and not report.is_correction]
        anchor = _fullest(named or [report for report in said if not report.is_correction], said)
        if anchor is None:
            return _Key(id_, key)
        former = {self.shown.get(held or 0, UNIDENTIFIED) for held in anchor.subjects.values()}
        left = [other for other in former - group.keys if not other.startswith(UNIDENTIFIED)]
        return _Key(id_, key, None, anchor.text, anchor.dataset, None, min(left, default=None))

    def _in_order(self, group: Group[D], id_of: Mapping[str, int]) -> list[str]:
        """First the key to show. The others go on naming it in commands and tables."""
        if len(group.keys) == 1:
            return list(group.keys)
        reports = group.reports
        merged_away = {report.key for report in reports if report.same_as}
        shipped = {r.key for r in reports if r.dataset is None and not r.is_correction}

        def rank(key: str) -> tuple[Any, ...]:
            row = self._keys[key]
            return (
                key.startswith(UNIDENTIFIED),
                key in merged_away,
                key not in id_of,
                key not in shipped,
                row.parted_from in group.keys and row.parted_from in id_of,
                not (key in id_of and self._has_records(id_of[key])),
                row.id,
            )

        return sorted(group.keys, key=rank)

    def _has_records(self, id_: int) -> bool:
        records = select(db.records.c.id).where(db.records.c[self._subject.id] == id_)
        return self._connection.scalar(records.limit(1)) is not None


def _found_again(
    key: str,
    alike: Sequence[Reported[Any]],
    own: Sequence[Reported[Any]],
    said: Mapping[Reported[Any], D],
) -> Reported[Any] | None:
    """Of the reports with an anchor's very text, the one that the key follows."""
    held = [report for report in alike if report in own]
    # What is bare may be of any, and what the user has held elsewhere is not of this one.
    free = [report for report in alike if not (said[report].is_bare or report.is_pinned)]
    return min(held or free, key=lambda report: report.key != key, default=None)


def _only_repeats(report: Reported[Any], key: str, said: Mapping[Reported[Any], D]) -> bool:
    """Such an anchor gives way to one that says what the key means."""
    return report.key == key and not report.is_pinned and said[report].is_bare


def _fullest(
    reports: Sequence[Reported[Any]], said: Mapping[Reported[Any], D]
) -> Reported[Any] | None:
    """A record that `--event` put there comes last, as it may be of another earthquake."""

    def rank(report: Reported[Any]) -> tuple[Any, ...]:
        is_put_there = report.is_bound and report.dataset is not None
        return said[report].is_bare, is_put_there, said[report].vagueness, report.rank

    return min(reports, key=rank, default=None)


def carry_over(connection: Connection, subject: Subject, pairs: Sequence[tuple[Any, Any]]) -> None:
    """Let stored reports take the place of earlier ones: their links, their pins and their keys.

    Each pair is the row of the earlier report, which must still be stored, and that of the later.
    """
    table, pins = subject.reports, subject.pins
    later = {was.id: now.id for was, now in pairs}
    links = [
        (now.id, getattr(was, subject.id)) for was, now in pairs if not getattr(now, subject.id)
    ]
    update_rows(connection, table, ({"id": id_, subject.id: held} for id_, held in links))
    pinned = set(map(tuple, connection.execute(select(pins))))
    wanted = {(later[id_], decision) for id_, decision in pinned if id_ in later} - pinned
    insert_tuples(connection, pins, pins.c.keys(), wanted)
    bequeath(connection, subject, [(was, now) for was, now in pairs if was.facts != now.facts])


def bequeath(connection: Connection, subject: Subject, pairs: Sequence[tuple[Any, Any]]) -> None:
    """Each key that follows the first report of a pair follows the second once that is gone."""
    heirs = {(getattr(was, subject.id), was.facts): now.facts for was, now in pairs}
    key = subject.keys.c
    stored = select(key.id, key[subject.id], key.anchor, key.heir)
    rows = [
        {"id": id_, "heir": text}
        for id_, held, anchor, heir in (connection.execute(stored) if heirs else ())
        if (text := heirs.get((held, anchor)) or heirs.get((held, heir)))
    ]
    update_rows(connection, subject.keys, rows)

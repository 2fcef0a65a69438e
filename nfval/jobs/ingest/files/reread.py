"""Puts a mended reader's reading of a stored file in the place of the earlier one.

Each channel and row is found again by its identity, and keeps its record and the user's overrule.
"""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import Connection, Row, Table, select

from nfval.formats.channels import channel_identity
from nfval.store import schema as db
from nfval.store import staleness
from nfval.store.bulk import among, batches, update_rows
from nfval.store.files import NewFile, add_files, delete_unused_stations, unplace_files

_LINKS = ("event_id", "station_id", "record_id", "overruled_quality")
_REPORTS = ((db.reported_events, "event_id"), (db.reported_stations, "station_id"))
_EVENT, _STATION = db.reported_events.c, db.reported_stations.c
_ENTRIES = (
    select(db.entries, db.channel_headers)
    .add_columns(_EVENT.facts.label("event"), _STATION.facts.label("station"))
    .outerjoin_from(db.entries, db.channel_headers)
    .join(db.reported_events, _EVENT.id == db.entries.c.event_statement_id)
    .join(db.reported_stations, _STATION.id == db.entries.c.station_statement_id)
)


class _Reading:
    """What is stored of one file."""

    def __init__(self, connection: Connection, file: Row[Any]) -> None:
        def rows(query: Any, table: Table) -> Sequence[Any]:
            own = query.where(table.c.file_id == file.id).order_by(table.c.id)
            return connection.execute(own).all()

        self.entries = rows(_ENTRIES, db.entries)
        self.reports = [rows(select(table), table) for table, _ in _REPORTS]
        self.responses = [row.facts for row in rows(select(db.responses), db.responses)]


def replace_reading(connection: Connection, file: Row[Any], new: NewFile) -> list[str]:
    """`file` is its row of `files`. Returns what changed, in words."""
    before = _Reading(connection, file)
    connection.execute(db.files.delete().where(db.files.c.id == file.id))
    add_files(connection, file.dataset_id, [new])
    stored = connection.execute(select(db.files).order_by(db.files.c.id.desc()).limit(1)).one()
    rank = {"id": stored.id, "revision": file.revision, "is_whole": file.is_whole}
    update_rows(connection, db.files, [rank])
    after = _Reading(connection, stored)

    pairs = _pair_entries(before.entries, after.entries, file.is_whole)
    links = ({"id": now.id} | {n: getattr(was, n) for n in _LINKS} for was, now in pairs)
    update_rows(connection, db.entries, links)
    changed = {name for was, now in pairs for name in _differences(was, now)}
    for (table, subject), old, fresh in zip(_REPORTS, before.reports, after.reports, strict=True):
        # Only a hint to association, so that earthquakes and stations keep their ids.
        by_text = {row.facts: row for row in old}
        in_order = old if len(old) == len(fresh) else [None] * len(fresh)
        alike = [(by_text.get(r.facts, near), r) for r, near in zip(fresh, in_order, strict=True)]
        hints = ({"id": now.id, subject: getattr(was, subject)} for was, now in alike if was)
        update_rows(connection, table, hints)
        changed.update(*(_changed_facts(was.facts, now.facts) for was, now in alike if was))
    if not file.is_whole:
        _remove_again(connection, stored.id, before, after, pairs)
        after = _Reading(connection, stored)

    paired = {was.id for was, _ in pairs}
    lost = [entry for entry in before.entries if entry.id not in paired]
    for batch in batches({entry.record_id for entry in lost} - {None}, 5000):
        staleness.delete_records(connection, among(db.records.c.id, batch))
    staleness.mark_pending(connection, {entry.event_id for entry in before.entries} - {None})
    unplace_files(connection)

    changed |= {"responses"} if before.responses != after.responses else set()
    changed |= {"published values"} if file.published_keys != stored.published_keys else set()
    counts = {
        "channels or rows gained": len(after.entries) - len(pairs),
        "channels or rows lost": len(lost),
        "of these had a quality that you set": sum(bool(e.overruled_quality) for e in lost),
    }
    words = [f"it gives other {', '.join(sorted(changed))}"] if changed else []
    return words + [f"{count:,} {what}" for what, count in counts.items() if count]


def _identity(entry: Any) -> tuple[Any, ...]:
    facts, station, event = map(json.loads, (entry.facts, entry.station, entry.event))
    if entry.npts is not None:
        return channel_identity(facts, station, entry.start_time)
    when = event.get("name") or event.get("key") or event.get("origin_time")
    where = station.get("code") or station.get("name") or station.get("nga_number")
    return where, when, *(facts.get(name) for name in ("external_id", "sensor", "placement"))


def _pair_entries(old: Sequence[Any], new: Sequence[Any], is_whole: bool) -> list[tuple[Any, Any]]:
    """Equal identities in their order; then any two that alone differ in just one mended part."""
    left, right = ({e.id: (_identity(e), e) for e in entries} for entries in (old, new))
    pairs = []
    for mended in (None, *range(5)):
        alike: dict[tuple[Any, ...], tuple[list[Any], list[Any]]] = defaultdict(lambda: ([], []))
        for side, unpaired in enumerate((left, right)):
            for identity, entry in unpaired.values():
                alike[tuple(p for i, p in enumerate(identity) if i != mended)][side].append(entry)
        for olds, news in alike.values():
            if mended is None or len(olds) == len(news) == 1:
                for was, now in zip(olds, news, strict=False):
                    pairs.append((left.pop(was.id)[1], right.pop(now.id)[1]))
        # Where the reader finds more or fewer, a near match may well be another channel.
        if not left or (is_whole and len(left) != len(right)):
            break
    return pairs


def _differences(was: Any, now: Any) -> Iterator[str]:
    for facts in ("facts", "event", "station"):
        yield from _changed_facts(getattr(was, facts), getattr(now, facts))
    # The peak of a channel in counts waits for its response.
    header = ("start_time", "npts", "dt", *([] if now.seed_id else ["raw_peak_g"]))
    yield from (name for name in header if getattr(was, name) != getattr(now, name))
    if was.published != now.published:
        yield "published values"


def _changed_facts(was: str, now: str) -> frozenset[str]:
    return frozenset() if was == now else staleness.changed_fields(json.loads(was), json.loads(now))


def _remove_again(
    connection: Connection, file_id: int, before: _Reading, after: _Reading, pairs: list[Any]
) -> None:
    """The earthquakes that the user removed from this file stay out."""
    kept = {row.facts for row in before.reports[0]} | {now.event for _, now in pairs}
    removed = [row.id for row in after.reports[0] if row.facts not in kept]
    connection.execute(db.reported_events.delete().where(among(_EVENT.id, removed)))
    delete_unused_stations(connection, [file_id])

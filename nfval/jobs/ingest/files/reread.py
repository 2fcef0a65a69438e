"""Puts a mended reader's reading of a stored file in the place of the earlier one.

Each channel and row is found again by its identity, and keeps its record and the user's word.
"""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import Connection, Row, select

from nfval.formats.channels import channel_identity
from nfval.jobs.ingest.association.keys import carry_over
from nfval.jobs.ingest.files.options import ReadOptions
from nfval.jobs.ingest.files.stored import Pairs, StoredReading, carry_entries
from nfval.store import schema as db
from nfval.store import staleness
from nfval.store.bulk import among, batches, update_rows
from nfval.store.files import NewFile, add_files, delete_unused_stations, unplace_files
from nfval.store.subjects import EVENTS, SUBJECTS


def replace_reading(
    connection: Connection, file: Row[Any], new: NewFile, *, is_loaded_again: bool = False
) -> list[str]:
    """`file` is its row of `files`. Returns what changed, in words.

    One that the user has loaded again is whole again, and the latest version.
    """
    before = StoredReading(connection, file.id)
    # Out of the way of the new reading, which is told from others by its bytes and its name.
    update_rows(connection, db.files, [{"id": file.id, "name": f"{file.name}/"}])
    add_files(connection, file.dataset_id, [new])
    stored = connection.execute(select(db.files).order_by(db.files.c.id.desc()).limit(1)).one()
    rank = {name: getattr(file, name) for name in ("revision", "is_whole", "is_superseded")}
    origin = {"id": stored.id, "address": file.address, "fetched_at": file.fetched_at}
    update_rows(connection, db.files, [origin] if file.address else [])
    update_rows(connection, db.files, [] if is_loaded_again else [{"id": stored.id} | rank])
    after = StoredReading(connection, stored.id)

    pairs = _pair_entries(before.entries, after.entries, file.is_whole or is_loaded_again)
    carry_entries(connection, pairs)
    changed = {name for was, now in pairs for name in _differences(was, now)}
    for subject in SUBJECTS:
        old, fresh = before.reports[subject], after.reports[subject]
        by_text = {row.facts: row for row in old}
        in_order = old if len(old) == len(fresh) else [None] * len(fresh)
        alike = [(by_text.get(r.facts, near), r) for r, near in zip(fresh, in_order, strict=True)]
        same = [(was, now) for was, now in alike if was]
        # Under another --event the file is no longer of the earthquake that it was put with.
        if subject is not EVENTS or _event_option(file) == _event_option(new):
            carry_over(connection, subject, same)
        changed.update(*(_changed_facts(was.facts, now.facts) for was, now in same))
    connection.execute(db.files.delete().where(db.files.c.id == file.id))
    if not (file.is_whole or is_loaded_again):
        (_supersede_again if file.is_superseded else _remove_again)(
            connection, before, after, pairs
        )
        after = StoredReading(connection, stored.id)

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


def _event_option(file: Any) -> str | None:
    return ReadOptions.model_validate_json(file.read_options).event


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
    connection: Connection, before: StoredReading, after: StoredReading, pairs: Pairs
) -> None:
    """The earthquakes that the user removed from this file stay out."""
    kept = {row.facts for row in before.reports[EVENTS]} | {now.event for _, now in pairs}
    removed = [row.id for row in after.reports[EVENTS] if row.facts not in kept]
    connection.execute(db.reported_events.delete().where(among(db.reported_events.c.id, removed)))
    delete_unused_stations(connection, [after.file_id])


def _supersede_again(
    connection: Connection, before: StoredReading, after: StoredReading, pairs: Pairs
) -> None:
    """So do the rows that a later version replaced."""
    replaced = {entry.id for entry in after.entries} - {now.id for _, now in pairs}
    connection.execute(db.entries.delete().where(among(db.entries.c.id, replaced)))
    for subject in SUBJECTS:
        texts = {row.facts for row in before.reports[subject]}
        gone = {row.id for row in after.reports[subject] if row.facts not in texts}
        gone -= {getattr(now, subject.report_id) for _, now in pairs}
        connection.execute(subject.reports.delete().where(among(subject.reports.c.id, gone)))

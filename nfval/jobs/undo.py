"""Lists the user's decisions, and takes them back."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import PurePath
from typing import Any, NamedTuple

from sqlalchemy import Connection, select

from nfval.errors import NfvalError, UsageError
from nfval.jobs.decisions import Change, changing
from nfval.jobs.ingest.files.prepare import NotLoaded, prepare
from nfval.jobs.ingest.files.reread import replace_reading
from nfval.jobs.ingest.status import fewest_names, undo_command
from nfval.jobs.ingest.upgrade import stored_file
from nfval.progress import Progress
from nfval.store import schema as db
from nfval.store.database import Store
from nfval.store.files import CORRECTION, IS_ASSIGNED, delete_files, delete_unused_blobs
from nfval.store.subjects import SUBJECTS

_FILE = db.files.c
_RECORD_NAME = db.events.c.key + "/" + db.stations.c.key


class Decision(NamedTuple):
    name: str
    # correct, merge, confirm, split, assign or overrule.
    action: str
    subject_type: str
    subject: str
    detail: str
    undo: str


def list_decisions(store: Store) -> list[Decision]:
    with store.reading() as connection:
        return stored_decisions(connection)


def stored_decisions(connection: Connection) -> list[Decision]:
    """Corrections, merges and splits in their order; then uses of `--event`, and overrules."""
    stored = [*_of_subjects(connection), *_of_records(connection)]
    stored.sort(key=lambda decision: (len(decision.name), decision.name))
    return [*stored, *_assignments(connection), *_overrules(connection)]


def _of_subjects(connection: Connection) -> Iterator[Decision]:
    for subject in SUBJECTS:
        reports = subject.reports.c
        query = (
            select(_FILE.name, reports.facts, subject.table.c.key)
            .select_from(subject.reports.join(db.files).outerjoin(subject.table))
            .where(_FILE.format == CORRECTION)
        )
        firsts = {row.name: row for row in connection.execute(query.order_by(reports.id.desc()))}
        for name, text, shown in firsts.values():
            facts = json.loads(text)
            key = facts.pop("key")
            if "same_as" in facts:
                action, detail = "merge", f"{key} is part of {facts['same_as']}"
            elif "apart_from" in facts:
                action, detail = "split", f"{key} is not {facts['apart_from']}"
            elif facts:
                action, detail = "correct", _in_words(facts)
            else:
                action, detail = "confirm", f"all that was under {key} belongs there"
            yield Decision(name, action, subject.name, shown or key, detail, f"nfval undo {name}")


def _of_records(connection: Connection) -> Iterator[Decision]:
    corrected = db.entry_corrections
    query = (
        select(_FILE.name, corrected.c.facts, _RECORD_NAME)
        .join_from(corrected, db.files, _FILE.id == corrected.c.file_id)
        .join(db.entries, db.entries.c.id == corrected.c.entry_id)
        .join(db.events, db.events.c.id == db.entries.c.event_id)
        .join(db.stations, db.stations.c.id == db.entries.c.station_id)
    )
    for name, facts, record in connection.execute(query.distinct()):
        detail = _in_words(json.loads(facts))
        yield Decision(name, "correct", "record", record, detail, f"nfval undo {name}")


def _in_words(facts: dict[str, Any]) -> str:
    planes = facts.pop("planes", ())
    told = facts.pop("magnitudes", {}) | facts | ({"fault planes:": len(planes)} if planes else {})
    derived = ("year", "time_precision_s")
    return ", ".join(f"{name} {value}" for name, value in told.items() if name not in derived)


def _assignments(connection: Connection) -> Iterator[Decision]:
    # `nfval fetch` assigns its downloads itself.
    assigned = select(db.files).where(IS_ASSIGNED, _FILE.address.is_(None))
    files = connection.execute(assigned.order_by(_FILE.path)).all()
    by_key = defaultdict(list)
    for file in files:
        by_key[json.loads(file.read_options)["event"]].append(file.path)
    for key, paths in sorted(by_key.items()):
        for name in fewest_names(paths, [file.path for file in files]):
            detail = f"loaded with --event {key}"
            yield Decision(name, "assign", "event", key, detail, undo_command([name]))


def _overrules(connection: Connection) -> Iterator[Decision]:
    record = db.records.c
    query = select(record.id, _RECORD_NAME, record.quality, record.overrule_reason)
    query = query.where(record.is_overruled).select_from(
        db.records.join(db.events).join(db.stations)
    )
    for id_, name, quality, reason in connection.execute(query.order_by(record.id)):
        command = f"nfval overrule {id_} auto"
        detail = f"{quality}: {reason}" if reason else quality
        yield Decision(f"record {id_}", "overrule", "record", name, detail, command)


def undo(store: Store, names: Sequence[str], progress: Progress | None = None) -> None:
    """Each name is a correction's, or a file or folder that was loaded with `--event`."""
    if not names:
        raise UsageError("name what to undo; `nfval corrections` lists it all")
    before = {decision.name: decision for decision in list_decisions(store)}
    with changing(store, progress) as change:
        connection = change.connection
        query = select(db.files).where((_FILE.format == CORRECTION) | IS_ASSIGNED)
        stored = connection.execute(query.order_by(_FILE.id)).all()
        chosen: dict[int, Any] = {}
        for name in names:
            found = [
                file
                for file in stored
                if (name == file.name if file.format == CORRECTION else is_named(file, name))
            ]
            if not found:
                raise UsageError(
                    f"'{name}' is neither a correction nor loaded with --event; "
                    "`nfval corrections` lists what can be undone"
                )
            chosen |= {file.id: file for file in found}
        for file in chosen.values():
            _bears_on(change, file.id)
        for file in chosen.values():
            if file.format == CORRECTION:
                delete_files(connection, [file.id])
            elif isinstance(new := prepare(stored_file(connection, file, event=None)), NotLoaded):
                raise NfvalError(f"{file.path} cannot be read again: {new.reason}")
            else:
                replace_reading(connection, file, new)
        delete_unused_blobs(connection)
    for decision in list_decisions(store):
        was = before.get(decision.name, decision).subject
        if decision.action == "correct" and was != decision.subject and progress:
            progress.say(
                f"{decision.name} ({decision.detail}) was on {was}, and now holds for "
                f"{decision.subject}. To take it back: {decision.undo}"
            )


def is_named(file: Any, name: str) -> bool:
    """By its name, its path as it was loaded, or a folder that holds it."""
    wanted = PurePath(name)
    paths = PurePath(file.path), PurePath(file.location)
    return name == file.name or any(wanted == path or wanted in path.parents for path in paths)


def _bears_on(change: Change, file_id: int) -> None:
    connection = change.connection
    for subject in SUBJECTS:
        own = select(subject.reports).where(subject.reports.c.file_id == file_id)
        for report in connection.execute(own).all():
            facts = json.loads(report.facts)
            if "key" in facts:
                change.bears_on_subject(subject, getattr(report, subject.id), facts["key"])
    corrected = select(db.entries.c.record_id).join(db.entry_corrections)
    change.bears_on(db.records.c.id.in_(corrected.where(db.entry_corrections.c.file_id == file_id)))

"""What may be taken for something that it is not."""

import json
import shlex
from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from sqlalchemy import and_, func, select

from nfval.jobs.ingest.association.doubts import ASSIGNED, JOINED, NOT_JOINED, PARTED
from nfval.jobs.ingest.association.keys import UNIDENTIFIED
from nfval.jobs.ingest.association.reported import mark_of, stored_reports
from nfval.jobs.ingest.association.same_station import STRIPPED_ZEROS
from nfval.jobs.ingest.status import DOUBTFUL, StatusItem, command, fewest_names, undo_command
from nfval.jobs.ingest.status.scope import Scope
from nfval.store import schema as db
from nfval.store.files import CORRECTION, IS_ASSIGNED, UPLOAD_SCHEME
from nfval.store.subjects import EVENTS, SUBJECTS, Subject

UNKNOWN_EVENT, VANISHED, DETACHED = "unidentified", "vanished rows", "detached correction"
_FILE, _ENTRY = db.files.c, db.entries.c


def doubtful(scope: Scope) -> Iterator[StatusItem]:
    yield from _assigned(scope)
    for subject in SUBJECTS:
        yield from _near_matches(scope, subject)
        yield from _detached(scope, subject)
    yield from _shared_numbers(scope)
    yield from _unidentified(scope)
    yield from _vanished(scope)


def _verb(name: str, subject: Subject) -> str:
    return name if subject is EVENTS else f"{name} --station"


def _near_matches(scope: Scope, subject: Subject) -> Iterator[StatusItem]:
    keys, counts = scope.keys(subject), scope.totals(subject)
    ids = {key: id_ for id_, key in keys.items()}
    query = select(subject.doubts).where(subject.doubts.c.topic != ASSIGNED)
    for id_, _, topic, reason, other, file in scope.connection.execute(query):
        key, other_id = keys[id_], 0 if topic == JOINED else ids[other]
        # Two earthquakes that were one are news even before they have records.
        is_news = scope.is_whole and subject is EVENTS and topic != JOINED
        if not (is_news or scope.holds(subject, id_) or scope.holds(subject, other_id)):
            continue
        mend = command(_verb("merge", subject), other, key)
        if topic == JOINED:
            mend = command(_verb("split", subject), key, options=f"--account {other}")
        detail = {
            JOINED: f"it took in {reason}",
            NOT_JOINED: f"it may be {other}, and was not joined: {reason}",
            PARTED: f"it was held as one with {other}, which keeps their corrections, but {reason}",
        }[topic]
        n_records = counts[id_] or counts[other_id]
        files = (file,) if STRIPPED_ZEROS in reason and file else ()
        yield StatusItem(DOUBTFUL, topic, subject.name, key, detail, n_records, None, mend, files)


def _detached(scope: Scope, subject: Subject) -> Iterator[StatusItem]:
    """Corrections of something that no file describes."""
    reports = subject.reports.c
    held = select(reports[subject.id]).join_from(subject.reports, db.files)
    corrected = held.add_columns(_FILE.name).where(_FILE.format == CORRECTION)
    for id_, name in scope.connection.execute(corrected.distinct()).all():
        described = held.where(reports[subject.id] == id_, _FILE.format != CORRECTION)
        if (scope.is_whole or scope.holds(subject, id_)) and not scope.connection.scalar(
            described.limit(1)
        ):
            key = scope.keys(subject)[id_]
            detail = f"{name} is on it, but no file describes it, so it corrects no record"
            mend = command(_verb("merge", subject), subject.noun.upper(), key)
            yield StatusItem(DOUBTFUL, DETACHED, subject.name, key, detail, 0, None, mend)


def _shared_numbers(scope: Scope) -> Iterator[StatusItem]:
    """Records of two earthquakes that bear one RSN, until the user confirms that they are two."""
    own, other = db.records, db.records.alias()
    same = [own.c[name] == other.c[name] for name in ("external_id", "key", "dataset_id")]
    query = (
        select(own.c.event_id, other.c.event_id, func.min(own.c.external_id), func.count())
        .join_from(own, other, and_(*same, own.c.event_id != other.c.event_id))
        .where(scope.records, own.c.key.startswith("peer:"))
        .group_by(own.c.event_id, other.c.event_id)
    )
    if not (pairs := scope.connection.execute(query).all()):
        return
    facts, keys = db.reported_events.c.facts, scope.keys(EVENTS)
    splits = map(
        json.loads, scope.connection.scalars(select(facts).where(facts.contains('"apart_from":')))
    )
    told = {frozenset((said.get("key"), said.get("apart_from"))) for said in splits}
    for id_, other_id, number, count in sorted(pairs, reverse=True):
        key, other_key = keys[id_], keys[other_id]
        if (pair := frozenset((key, other_key))) not in told:
            told.add(pair)
            detail = (
                f"its record {number} is not joined to that of {other_key}, which has the same RSN"
            )
            mend = command("merge", other_key, key)
            yield StatusItem(DOUBTFUL, NOT_JOINED, "event", key, detail, count, None, mend)


def _unidentified(scope: Scope) -> Iterator[StatusItem]:
    for id_, key in scope.keys(EVENTS).items():
        if key.startswith(UNIDENTIFIED) and (scope.is_whole or scope.holds(EVENTS, id_)):
            paths = tuple({r.path: None for r in stored_reports(scope.connection, EVENTS, [id_])})
            detail = "it fits no known earthquake; load that earthquake's file, or name it"
            yield StatusItem(
                DOUBTFUL, UNKNOWN_EVENT, "event", key, detail, scope.counts[EVENTS][id_], None,
                command("merge", "EARTHQUAKE", key), paths,
            )  # fmt: skip


def _assigned(scope: Scope) -> Iterator[StatusItem]:
    """Files that `--event` put with an earthquake that they can hardly be of."""
    connection = scope.connection
    assigned = connection.scalars(select(_FILE.path).where(IS_ASSIGNED)).all()
    if not assigned:
        return
    doubts = db.event_doubts.c
    stated = select(db.event_doubts).where(doubts.topic == ASSIGNED, scope.within(doubts.event_id))
    misplaced: dict[tuple[int, str], dict[int, str]] = defaultdict(dict)
    for doubt in connection.execute(stated).all():
        for report in stored_reports(connection, EVENTS, [doubt.event_id]):
            if mark_of(report.dataset, report.facts) == doubt.other and report.path in assigned:
                misplaced[doubt.event_id, doubt.reason][report.file_id] = report.path
    told = {id_ for files in misplaced.values() for id_ in files}
    record = db.records.c
    recorded = (
        select(_FILE.id, _FILE.path, record.event_id)
        .add_columns(func.min(record.computed_repi_km), func.min(db.channel_headers.c.start_time))
        .join_from(db.files, db.entries, _ENTRY.file_id == _FILE.id)
        .join(db.records, record.id == _ENTRY.record_id)
        .outerjoin(db.channel_headers)
        .where(IS_ASSIGNED, scope.records)
        .group_by(_FILE.id, _FILE.path, record.event_id)
    )
    for id_, path, event_id, nearest_km, start in connection.execute(recorded):
        if id_ not in told and (reason := _misfit(scope.events[event_id], nearest_km, start)):
            misplaced[event_id, reason][id_] = path
    keys = scope.keys(EVENTS)
    for (event_id, reason), files in misplaced.items():
        names = fewest_names(sorted(files.values()), assigned)
        in_files = record.id.in_(select(_ENTRY.record_id).where(_ENTRY.file_id.in_(files)))
        detail = f"--event put {', '.join(names[:3])} here, but {reason}"
        n_records = scope.count(EVENTS, in_files).total()
        yield StatusItem(
            DOUBTFUL, ASSIGNED, "event", keys[event_id], detail, n_records,
            None, undo_command(names), tuple(files.values()),
        )  # fmt: skip


def _misfit(event: Any, nearest_km: float | None, start: Any) -> str | None:
    if start and event.origin_time:
        slack = timedelta(hours=15, seconds=event.time_precision_s)
        if abs(start - event.origin_time) > slack:
            return f"it was recorded on {start:%Y-%m-%d}, and not on {event.origin_time:%Y-%m-%d}"
    # Strong-motion instruments seldom trigger farther away.
    reach_km = min(max(200 * ((event.magnitude or 6.5) - 4), 300), 750)
    if nearest_km and nearest_km > reach_km:
        return f"its nearest station is {nearest_km:,.0f} km from the epicentre"
    return None


def _vanished(scope: Scope) -> Iterator[StatusItem]:
    """What an earlier version of a file had, and the present one has not."""
    connection = scope.connection
    query = select(db.files, db.datasets.c.name.label("dataset")).join_from(db.files, db.datasets)
    earlier = query.where(_FILE.is_superseded, ~_FILE.location.startswith(UPLOAD_SCHEME))
    for file in connection.execute(earlier).all():
        own = select(db.entries).where(_ENTRY.file_id == file.id)
        entries = connection.execute(own).all()
        reports = [
            (subject, row)
            for subject in SUBJECTS
            for row in connection.execute(select(subject.reports).filter_by(file_id=file.id))
        ]
        if (
            not scope.is_whole
            and file.location not in scope.locations
            and not any(scope.holds(subject, getattr(row, subject.id)) for subject, row in reports)
        ):
            continue
        if not reports:
            continue
        shown = [row for subject, row in reports if not entries or subject is not EVENTS]
        names = ", ".join(_label(json.loads(row.facts)) for row in shown[:3])
        count = len(entries) or len(reports)
        detail = (
            f"{count:,} {'row has' if count == 1 else 'rows have'} gone from the file since it was "
            f"first loaded ({names}{', ...' if len(shown) > 3 else ''}), and stay in the database"
        ).replace("and stay", "and stays" if count == 1 else "and stay")
        latest = query.where(_FILE.location == file.location, _FILE.dataset_id == file.dataset_id)
        path = connection.execute(latest.order_by(_FILE.revision.desc())).first().path  # type: ignore[union-attr]
        dataset = "" if file.dataset == "default" else f" --dataset {shlex.quote(file.dataset)}"
        yield StatusItem(
            DOUBTFUL, VANISHED, "file", path, detail, len({e.record_id for e in entries} - {None}),
            None, command("ingest", path, options=f"--replace{dataset}"), (path,),
        )  # fmt: skip


def _label(facts: dict[str, Any]) -> str:
    name = facts.get("code") or facts.get("name") or facts.get("agency_id") or facts.get("key")
    return " ".join(filter(None, (name, facts.get("origin_time", "")[:10]))) or "no name"

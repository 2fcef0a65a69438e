"""Files whose records may not belong: put with the wrong earthquake, or gone in an edit."""

import json
import shlex
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

from sqlalchemy import func, select

from nfval.jobs.ingest.association.doubts import ASSIGNED
from nfval.jobs.ingest.association.reported import mark_of, stored_reports
from nfval.jobs.ingest.files.moves import file_on_disk
from nfval.jobs.ingest.status import DOUBTFUL, StatusItem, command, fewest_names, undo_command
from nfval.jobs.ingest.status.scope import Scope
from nfval.store import schema as db
from nfval.store.datasets import DEFAULT_DATASET
from nfval.store.files import FETCH_SCHEME, IS_ASSIGNED, UPLOAD_SCHEME
from nfval.store.subjects import EVENTS, SUBJECTS

VANISHED = "vanished rows"
_FILE, _ENTRY = db.files.c, db.entries.c


def misassigned(scope: Scope) -> Iterator[StatusItem]:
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


def vanished(scope: Scope) -> Iterator[StatusItem]:
    """What earlier versions of a file had, and the present one has not."""
    connection = scope.connection
    query = select(db.files, db.datasets.c.name.label("dataset")).join_from(db.files, db.datasets)
    edited = select(_FILE.location).where(_FILE.is_superseded)
    query = query.where(_FILE.location.in_(edited), ~_FILE.location.startswith(UPLOAD_SCHEME))
    versions = defaultdict(list)
    for file in connection.execute(query.order_by(_FILE.revision.desc())):
        versions[file.dataset, file.location].append(file)
    for latest, *earlier in versions.values():
        ids = [file.id for file in earlier]
        records = connection.scalars(select(_ENTRY.record_id).where(_ENTRY.file_id.in_(ids))).all()
        reports = [
            (subject, row)
            for subject in SUBJECTS
            for row in connection.execute(
                select(subject.reports).where(subject.reports.c.file_id.in_(ids))
            )
        ]
        is_asked = scope.is_whole or latest.location in scope.locations
        if reports and (is_asked or any(scope.holds(s, getattr(row, s.id)) for s, row in reports)):
            named = [row for subject, row in reports if not records or subject is not EVENTS]
            detail = _gone_in_words(len(records) or len(reports), named)
            if connection.scalar(
                select(db.rejected_inputs.c.id).filter_by(file_id=latest.id).limit(1)
            ):
                detail += ", even with --replace until its rejected rows are mended"
            yield StatusItem(
                DOUBTFUL, VANISHED, "file", latest.path, detail, len(set(records) - {None}), None,
                _replace_command(latest), (latest.path,),
            )  # fmt: skip


def _gone_in_words(count: int, reports: Sequence[Any]) -> str:
    names = ", ".join(
        [_label(json.loads(row.facts)) for row in reports[:3]] + ["..."] * (len(reports) > 3)
    )
    has, stays = ("row has", "stays") if count == 1 else ("rows have", "stay")
    return f"{count:,} {has} gone from the file ({names}), and {stays} in the database"


def _replace_command(file: Any) -> str:
    if file.location.startswith(FETCH_SCHEME):
        return command("remove", options=f"--file {shlex.quote(file.path)}")
    path = file_on_disk(file.location) or Path(file.location)
    shown = path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
    dataset = "" if file.dataset == DEFAULT_DATASET else f" --dataset {shlex.quote(file.dataset)}"
    return command("ingest", str(shown), options=f"--replace{dataset}")


def _label(facts: dict[str, Any]) -> str:
    name = facts.get("code") or facts.get("name") or facts.get("agency_id") or facts.get("key")
    return " ".join(filter(None, (name, facts.get("origin_time", "")[:10]))) or "no name"

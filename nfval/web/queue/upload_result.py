"""What became of an upload: one outcome for each file, and the earthquakes that it touched."""

from collections import Counter, defaultdict
from pathlib import PurePath
from typing import Any

from sqlalchemy import Connection, func, select

from nfval.jobs.ingest import IngestSummary
from nfval.store import schema as db
from nfval.store.bulk import among
from nfval.store.files import storable
from nfval.web.queue.upload import Upload

_OUTCOMES = ("added", "unchanged", "skipped", "rejected")
_MOST_REASONS = 5


def upload_result(connection: Connection, upload: Upload, summary: IngestSummary) -> dict[str, Any]:
    file_ids = _file_ids(connection, upload)
    by_file = (
        select(db.entries.c.file_id)
        .where(among(db.entries.c.file_id, set(file_ids.values())))
        .group_by(db.entries.c.file_id)
    )
    useless = set(connection.scalars(by_file.having(func.count(db.entries.c.event_id) == 0)))
    skipped = summary.skipped + [(name, "it is a hidden file") for name in upload.hidden]
    outcomes = {path: "skipped" for path, _ in skipped}
    outcomes |= {path: "rejected" for path, _ in summary.rejected}
    for outcome, paths in (("unchanged", summary.unchanged), ("added", summary.added)):
        for path in paths:
            # A file with some bad rows is still added, and its reason tells of them.
            if path not in outcomes or file_ids.get(path) not in useless:
                outcomes[path] = outcome
    reasons = defaultdict(list)
    for path, reason in (*summary.rejected, *skipped, *summary.notes):
        reasons[path].append(storable(reason))
    counts = Counter(outcomes.values())
    added, updated = _record_counts(connection, upload, summary)
    return {
        "files": [
            {"file": path, "outcome": outcome, "reason": _joined(reasons[path])}
            for path, outcome in sorted(outcomes.items())
        ],
        "counts": {outcome: counts[outcome] for outcome in _OUTCOMES},
        "records_added": added,
        "records_updated": updated,
        "events": _events(connection, set(file_ids.values())),
    }


def _joined(reasons: list[str]) -> str | None:
    more = len(reasons) - _MOST_REASONS
    return "; ".join(reasons[:_MOST_REASONS] + [f"and {more:,} more"] * (more > 0)) or None


def _file_ids(connection: Connection, upload: Upload) -> dict[str, int]:
    """By the path in this upload. An unchanged file may be stored under another."""
    file = db.files.c
    query = select(file.id, file.sha256, file.name).where(file.dataset_id == upload.dataset_id)
    stored = {(sha256, name): id_ for id_, sha256, name in connection.execute(query)}
    return {
        path: id_
        for path, sha256 in sorted(upload.outcomes.seen)
        if (id_ := stored.get((sha256, PurePath(path).name)))
    }


def _events(connection: Connection, file_ids: set[int]) -> list[str]:
    """Those that have records."""
    entries, reports = db.entries.c, db.reported_events.c
    touched = db.events.c.id.in_(
        select(entries.event_id).where(among(entries.file_id, file_ids))
    ) | db.events.c.id.in_(select(reports.event_id).where(among(reports.file_id, file_ids)))
    has_records = db.events.c.id.in_(select(db.records.c.event_id))
    return sorted(connection.scalars(select(db.events.c.key).where(touched, has_records)))


def _record_counts(
    connection: Connection, upload: Upload, summary: IngestSummary
) -> tuple[int, int]:
    """A broken attempt's counts are lost, so they are told from what the records rest on."""
    if not upload.is_begun:
        return summary.records_added, summary.records_updated
    records = select(db.entries.c.record_id).join_from(db.entries, db.files).distinct()
    own = set(connection.scalars(records.where(upload.is_own))) - {None}
    others = set(connection.scalars(records.where(~upload.is_own)))
    return len(own - others), max(len(own & others), summary.records_updated)

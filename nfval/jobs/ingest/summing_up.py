"""What a load did, and what its user should know of it."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from pathlib import PurePath

from sqlalchemy import Connection, func, select

from nfval.jobs.ingest import IngestSummary
from nfval.jobs.ingest.association.keys import UNIDENTIFIED
from nfval.jobs.ingest.files.load import FileOutcomes
from nfval.jobs.ingest.status import StatusItem
from nfval.jobs.ingest.status.run import items_of
from nfval.jobs.ingest.status.scope import Scope
from nfval.store import schema as db
from nfval.store.bulk import among


def sum_up(
    connection: Connection,
    dataset_id: int,
    outcomes: FileOutcomes,
    records: Counter[str],
    earlier_conflicts: int,
    *,
    is_new: bool,
) -> IngestSummary:
    files = stored_files(connection, dataset_id, outcomes)
    items = items_of(_scope_of(connection, files, is_new))
    unplaced = _unplaced(connection, dataset_id, _loaded(outcomes))
    of_dataset = select(db.records.c.quality, func.count()).filter_by(dataset_id=dataset_id)
    qualities = Counter(dict(connection.execute(of_dataset.group_by(db.records.c.quality)).all()))
    return IngestSummary(
        outcomes.added,
        outcomes.unchanged,
        outcomes.skipped,
        sorted(outcomes.rejected + unplaced, key=lambda rejection: rejection[0]),
        records["added"],
        records["updated"],
        outcomes.notes + _notes(items, files),
        qualities["fail"],
        qualities["warn"],
        max(0, count_conflicts(connection) - earlier_conflicts),
        items,
    )


def _loaded(outcomes: FileOutcomes) -> set[tuple[str, str]]:
    """The path and hash of each file that is in the database now."""
    paths = {*outcomes.added, *outcomes.unchanged}
    return {file for file in outcomes.seen if file[0] in paths}


def count_conflicts(connection: Connection) -> int:
    """Those that bear on records."""
    record, events, stations = db.records.c, db.event_facts.c, db.station_facts.c
    queries = (
        select(func.count()).where(
            events.precedence > 0, events.event_id.in_(select(record.event_id))
        ),
        select(func.count()).where(
            stations.precedence > 0, stations.station_id.in_(select(record.station_id))
        ),
        select(func.count()).select_from(db.record_conflicts),
    )
    return sum(connection.execute(query).scalar_one() for query in queries)


def stored_files(
    connection: Connection, dataset_id: int, outcomes: FileOutcomes
) -> dict[int, tuple[str, str]]:
    """By id, the path under which this load found each, and its stored path."""
    paths = {(sha256, PurePath(path).name): path for path, sha256 in _loaded(outcomes)}
    query = select(*db.files.c["id", "sha256", "name", "path"]).filter_by(dataset_id=dataset_id)
    return {
        id_: (paths[sha256, name], path)
        for id_, sha256, name, path in connection.execute(query)
        if (sha256, name) in paths
    }


def _scope_of(connection: Connection, file_ids: Collection[int], is_new: bool) -> Scope:
    """The earthquakes that these files tell of. A list of stations tells of all recorded there."""
    events, stations, file = db.reported_events.c, db.reported_stations.c, db.files.c
    told = select(events.event_id).where(among(events.file_id, file_ids))
    listed = select(stations.station_id).where(
        among(stations.file_id, file_ids),
        ~select(db.entries.c.id).where(db.entries.c.file_id == stations.file_id).exists(),
    )
    recorded = select(db.records.c.event_id).where(db.records.c.station_id.in_(listed))
    # A load that changes nothing must cost nothing, so it tells only of files that found no place.
    unplaced = select(db.events.c.id).where(db.events.c.key.startswith(UNIDENTIFIED))
    query = told.union(recorded) if is_new else told.where(events.event_id.in_(unplaced))
    locations = set(connection.scalars(select(file.location).where(among(file.id, file_ids))))
    return Scope(connection, set(connection.scalars(query)) - {None}, locations)


def _notes(items: Sequence[StatusItem], files: dict[int, tuple[str, str]]) -> list[tuple[str, str]]:
    """A doubt about a file is also a note on it."""
    found = {stored: path for path, stored in files.values()}
    notes, codes = [], defaultdict(list)
    for item in items:
        if item.subject_type == "station" and item.files:
            codes[item.files[0]].append(item)
            continue
        subject = "" if item.subject_type == "file" else f"{item.subject}: "
        note = f"{subject}{item.detail}. To change that: {item.command}"
        notes += [(found[path], note) for path in item.files if path in found]
    by_name = {PurePath(path).name: path for path in found.values()}
    for name, (first, *others) in codes.items():
        more = f"; so are {len(others):,} more" if others else ""
        notes.append((by_name.get(name, name), first.detail.rpartition(": ")[2] + more))
    return notes


def _unplaced(
    connection: Connection, dataset_id: int, seen: set[tuple[str, str]]
) -> list[tuple[str, str]]:
    query = (
        select(db.files.c.path, db.files.c.sha256, db.entries.c.problem)
        .join_from(db.entries, db.files)
        .where(db.entries.c.event_id.is_(None), db.files.c.dataset_id == dataset_id)
    )
    rows = connection.execute(query.distinct())
    return sorted((path, problem) for path, sha256, problem in rows if (path, sha256) in seen)

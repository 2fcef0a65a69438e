"""What may be taken for something that it is not."""

import json
from collections.abc import Iterator

from sqlalchemy import and_, func, select

from nfval.jobs.ingest.association.doubts import ASSIGNED, JOINED, NOT_JOINED, PARTED
from nfval.jobs.ingest.association.keys import UNIDENTIFIED
from nfval.jobs.ingest.association.reported import stored_reports
from nfval.jobs.ingest.association.same_station import STRIPPED_ZEROS
from nfval.jobs.ingest.status import DOUBTFUL, StatusItem, command
from nfval.jobs.ingest.status.doubtful_files import misassigned, vanished
from nfval.jobs.ingest.status.scope import Scope
from nfval.store import schema as db
from nfval.store.files import CORRECTION
from nfval.store.subjects import EVENTS, SUBJECTS, Subject

UNKNOWN_EVENT, DETACHED = "unidentified", "detached correction"
_FILE = db.files.c


def doubtful(scope: Scope) -> Iterator[StatusItem]:
    yield from misassigned(scope)
    for subject in SUBJECTS:
        yield from _near_matches(scope, subject)
        yield from _detached(scope, subject)
    yield from _shared_numbers(scope)
    yield from _unidentified(scope)
    yield from vanished(scope)


def _verb(name: str, subject: Subject) -> str:
    return name if subject is EVENTS else f"{name} --station"


def _near_matches(scope: Scope, subject: Subject) -> Iterator[StatusItem]:
    query = select(subject.doubts).where(subject.doubts.c.topic != ASSIGNED)
    if not (doubts := scope.connection.execute(query).all()):
        return
    keys, counts = scope.keys(subject), scope.totals(subject)
    ids = {key: id_ for id_, key in keys.items()}
    for id_, _, topic, reason, other, file in doubts:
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

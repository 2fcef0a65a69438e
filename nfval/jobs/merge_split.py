"""Joins two earthquakes or stations, or parts them, on the user's word."""

import json
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, select

from nfval.errors import UsageError
from nfval.jobs.decisions import Change, changing
from nfval.jobs.ingest.association.keys import UNIDENTIFIED, Keys
from nfval.jobs.ingest.association.reported import mark_of, stored_reports
from nfval.jobs.ingest.upgrade import bring_up_to_date
from nfval.jobs.undo import is_named, undo
from nfval.progress import Progress
from nfval.store.bulk import insert_tuples
from nfval.store.database import Store
from nfval.store.lookup import find_subject
from nfval.store.subjects import Subject

_MOST_ACCOUNTS_LISTED = 40


def merge(
    store: Store, subject: Subject, name: str, other: str | None, progress: Progress | None = None
) -> str:
    """`other` becomes part of `name`. With no other, all that is under `name` is held there.

    Returns the decision's name.
    """
    bring_up_to_date(store, progress)
    with changing(store, progress) as change:
        connection = change.connection
        id_, key = find_subject(connection, subject, name)
        if other is None:
            decision, file_id = change.store(subject, {"key": key})
            _pin(connection, subject, file_id, stored_reports(connection, subject, [id_]))
            return decision
        other_id, other_key = find_subject(connection, subject, other)
        if other_id == id_:
            raise UsageError(f"'{name}' and '{other}' are one {subject.noun} already")
        change.bears_on_subject(subject, id_, key)
        change.bears_on_subject(subject, other_id, other_key)
        sides = {other_id: other_key, id_: key}
        decision, file_id = change.store(subject, {"key": other_key, "same_as": key}, {"key": key})
        # Recordings that name no earthquake have nothing else to hold them together.
        loose = (
            stored_reports(connection, subject, [side]) if own.startswith(UNIDENTIFIED) else []
            for side, own in sides.items()
        )
        _pin(connection, subject, file_id, *loose)
    return decision


def split(
    store: Store,
    subject: Subject,
    name: str,
    other: str | None = None,
    *,
    files: Sequence[str] = (),
    accounts: Sequence[str] = (),
    progress: Progress | None = None,
) -> tuple[str, str, str]:
    """Keep `other` apart from `name`; or move what some files or accounts say out of it.

    Returns the decision's name, and the two keys that are now apart.
    """
    if other is not None and (files or accounts):
        raise UsageError(f"name either another {subject.noun}, or the files or accounts to move")
    bring_up_to_date(store, progress)
    with changing(store, progress) as change:
        connection = change.connection
        id_, key = find_subject(connection, subject, name)
        change.bears_on_subject(subject, id_, key)
        if other is None:
            decision, other_key, key = _move_out(change, subject, id_, files, accounts)
        else:
            other_id, other_key = find_subject(connection, subject, other)
            if other_id == id_:
                _require_two_anchors(connection, subject, {key, other_key})
            change.bears_on_subject(subject, other_id, other_key)
            decision, _ = change.store(subject, {"key": other_key, "apart_from": key})
    with store.reading() as connection:
        held = select(subject.keys.c[subject.id]).where(subject.keys.c.key.in_((key, other_key)))
        are_apart = len(set(connection.scalars(held))) == 2
    if not are_apart:
        undo(store, [decision], progress)
        raise UsageError(
            f"an earlier decision holds {other_key} and {key} together; "
            "`nfval corrections` lists what can be undone"
        )
    return decision, other_key, key


def _require_two_anchors(connection: Connection, subject: Subject, keys: set[str]) -> None:
    table = subject.keys.c
    anchors = connection.execute(select(table.anchor, table.dataset).where(table.key.in_(keys)))
    if len(set(anchors)) < 2:
        raise UsageError(
            f"both are names of one {subject.noun}; give the files or accounts to move out of it"
        )


def _move_out(
    change: Change, subject: Subject, id_: int, files: Sequence[str], accounts: Sequence[str]
) -> tuple[str, str, str]:
    connection = change.connection
    keys = Keys[Any](connection, subject)
    key, reports = keys.shown[id_], stored_reports(connection, subject, [id_])
    chosen: dict[int, Any] = {}
    for wanted in (*files, *accounts):
        found = [
            report
            for report in reports
            if (wanted in files and is_named(report, wanted))
            or wanted == mark_of(report.dataset, report.facts)
        ]
        if not found:
            raise UsageError(f"'{wanted}' says nothing of {key}. {_listed(reports)}")
        chosen |= {report.id: report for report in found}
    moving = list(chosen.values())
    staying = [report for report in reports if report.id not in chosen]
    if not (moving and staying):
        problem = f"nothing would be left of {key}" if moving else f"say what to move out of {key}"
        raise UsageError(f"{problem}. {_listed(reports)}")
    new_key, key = keys.divide(id_, moving, staying)
    keys.save()
    change.bears_on_subject(subject, id_, new_key)
    decision, file_id = change.store(subject, {"key": new_key, "apart_from": key}, {"key": key})
    _pin(connection, subject, file_id, moving, staying)
    return decision, new_key, key


def _listed(reports: Sequence[Any]) -> str:
    accounts: dict[str, list[Any]] = {}
    for report in reports:
        accounts.setdefault(mark_of(report.dataset, report.facts), []).append(report)
    lines = []
    for mark, (first, *others) in list(accounts.items())[:_MOST_ACCOUNTS_LISTED]:
        facts = json.loads(first.facts)
        told = (
            "name",
            "code",
            "agency_id",
            "origin_time",
            "recorded_from",
            "latitude",
            "longitude",
        )
        said = [str(facts[name]) for name in told if name in facts]
        said += [f"{scale} {value:g}" for scale, value in facts.get("magnitudes", {}).items()]
        more = f" and {len(others):,} more" if others else ""
        lines.append(f"\n  {mark}  {first.path}{more}: {', '.join(said) or 'no name or date'}")
    return "Its accounts are:" + "".join(lines)


def _pin(connection: Connection, subject: Subject, file_id: int, *sides: Sequence[Any]) -> None:
    """Hold the reports of each side to the key that the decision's report in that place names."""
    decided = select(subject.reports.c.id).where(subject.reports.c.file_id == file_id)
    ids = sorted(connection.scalars(decided))
    rows = [(report.id, id_) for id_, side in zip(ids, sides, strict=True) for report in side]
    insert_tuples(connection, subject.pins, subject.pins.c.keys(), rows)

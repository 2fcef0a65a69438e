"""Where sources disagree by enough to change a residual. The view `conflicts` has them all."""

import shlex
from collections.abc import Iterator
from itertools import groupby
from typing import get_args

from sqlalchemy import select

from nfval.jobs.ingest.status import CONFLICT, StatusItem, command
from nfval.jobs.ingest.status.scope import Scope
from nfval.source.earthquake import MagnitudeType
from nfval.store import schema as db
from nfval.store.subjects import EVENTS, STATIONS

TABLES, DISTANCES = "tables", "distances"
_LEAST_MAGNITUDE_STEP, _LEAST_VS30_RATIO = 0.25, 1.25
_RECORD = db.records.c


def conflicts(scope: Scope) -> Iterator[StatusItem]:
    yield from _between_tables(scope)
    yield from _of_distances(scope)
    yield from _of_facts(scope)


def _between_tables(scope: Scope) -> Iterator[StatusItem]:
    lost = db.record_conflicts.c
    query = (
        select(_RECORD.event_id, db.record_conflicts, db.stations.c.key)
        .select_from(db.record_conflicts.join(db.records).join(db.stations))
        .where(scope.records, ~lost.used_source.like("correction-%"))
        .order_by(_RECORD.event_id, lost.record_id, lost.position)
    )
    for event_id, grouped in groupby(scope.connection.execute(query), lambda row: row.event_id):
        first, *others = rows = list(grouped)
        detail = f"at {first.key}, " + _in_words(first.fact, *first[4:8])
        detail += f"; they differ in {len(others):,} more" if others else ""
        count = len({row.record_id for row in rows})
        key = scope.events[event_id].key
        yield StatusItem(CONFLICT, TABLES, "event", key, detail, count, None, "nfval sql conflicts")


def _in_words(fact: str, used: str, used_source: str, other: str, other_source: str) -> str:
    return f"{fact} is {used} in {used_source}, which is used, and {other} in {other_source}"


def _of_distances(scope: Scope) -> Iterator[StatusItem]:
    findings = db.record_findings.c
    warned = _RECORD.id.in_(select(findings.record_id).where(findings.check_name == DISTANCES))
    for id_, count in scope.count(EVENTS, warned).items():
        key = scope.events[id_].key
        detail = "published distances, which are used, are not those to its rupture"
        query = f"SELECT * FROM distances WHERE event = '{key}'"
        yield StatusItem(
            CONFLICT, DISTANCES, "event", key, detail, count, None, f'nfval sql "{query}"'
        )


def _of_facts(scope: Scope) -> Iterator[StatusItem]:
    for subject, table, facts in (
        (EVENTS, db.event_facts, (*get_args(MagnitudeType), "mechanism", "tectonic_type")),
        (STATIONS, db.station_facts, ("vs30",)),
    ):
        used, lost = table.alias(), table.alias()
        same = (used.c[0] == lost.c[0]) & (used.c.fact == lost.c.fact) & (used.c.precedence == 0)
        query = (
            select(used.c[0], used.c.fact, used.c.value, used.c.source, lost.c.value, lost.c.source)
            .join_from(lost, used, same)
            .where(
                lost.c.precedence > 0, lost.c.fact.in_(facts), ~used.c.source.like("correction-%")
            )
        )
        keys, told = scope.keys(subject), set()
        for id_, fact, *sides in scope.connection.execute(query.order_by(lost.c.precedence)):
            count = scope.counts[subject][id_]
            if count and (id_, fact) not in told and _matters(fact, sides[0], sides[2]):
                told.add((id_, fact))
                yield StatusItem(
                    CONFLICT, fact.replace("vs", "Vs").replace("_", " "), subject.name, keys[id_],
                    _in_words(fact, *sides), count, None, _to_prefer(keys[id_], fact, sides[2]),
                )  # fmt: skip


def _matters(fact: str, used: str, other: str) -> bool:
    if fact in ("mechanism", "tectonic_type"):
        return True
    low, high = sorted(map(float, (used, other)))
    return (
        high / low >= _LEAST_VS30_RATIO if fact == "vs30" else high - low >= _LEAST_MAGNITUDE_STEP
    )


def _to_prefer(key: str, fact: str, value: str) -> str:
    if fact == "vs30":
        return command("correct", options=f"--station {shlex.quote(key)} --vs30 {value}")
    if fact in get_args(MagnitudeType):
        return command("correct", key, options=f"--magnitude {value} --magnitude-type {fact}")
    return command("correct", key, options=f"--{fact.replace('_', '-')} {value}")

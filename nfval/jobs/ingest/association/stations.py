"""Decides which reports describe one station, and stores its preferred values."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, select

from nfval.formats.facts import StationFacts
from nfval.jobs.ingest.association.reported import (
    PreferredValues,
    Reported,
    assign_ids,
    changed_ids,
    link_reported,
    load_reported,
)
from nfval.source.geometry import separation_km
from nfval.store import schema as db
from nfval.store import staleness
from nfval.store.bulk import among, batches, new_ids
from nfval.store.names import token
from nfval.store.sync import replace_children, upsert_keyed

# Wide enough for coordinates given to two decimals, or in another datum.
_SAME_PLACE_KM = 2.0
_NAMES = ("network", "code", "name", "nga_number")

ReportedStation = Reported[StationFacts]


class _StationGroup:
    def __init__(self) -> None:
        self.reports: list[ReportedStation] = []
        self.known: dict[str, Any] = {}

    def add(self, report: ReportedStation) -> None:
        self.reports.append(report)
        self.known = {k: v for k, v in vars(report.facts).items() if v is not None} | self.known

    def could_be(self, facts: StationFacts) -> bool:
        for name in ("nga_number", "network", "code"):
            theirs, ours = getattr(facts, name), self.known.get(name)
            if theirs is not None and ours is not None and token(str(theirs)) != token(str(ours)):
                return False
        if facts.latitude is None or facts.longitude is None or "longitude" not in self.known:
            return True
        here = self.known.get("latitude", facts.latitude), self.known["longitude"]
        return separation_km(facts.latitude, facts.longitude, *here) <= _SAME_PLACE_KM


def _labels(facts: StationFacts) -> tuple[list[str], list[str]]:
    """Those that only one station can have, and those that others may share."""
    sure = [f"nga:{facts.nga_number}"] if facts.nga_number is not None else []
    if facts.network and facts.code:
        sure.append(f"{token(facts.network)}.{token(facts.code)}")
    return sure, [token(label) or label for label in (facts.code, facts.name) if label]


def group_stations(reports: Sequence[ReportedStation]) -> list[list[ReportedStation]]:
    """A name or code joins a station only where it fits that one and no other."""

    labels = {report: _labels(report.facts) for report in reports}

    def vagueness(report: ReportedStation) -> tuple[bool, bool, int]:
        return (not labels[report][0], report.facts.latitude is None, report.rank)

    groups: list[_StationGroup] = []
    index: dict[str, dict[_StationGroup, None]] = defaultdict(dict)
    by_facts: dict[tuple[Any, ...], _StationGroup] = {}
    for report in sorted(reports, key=vagueness):
        facts, (sure, shared) = report.facts, labels[report]
        same = tuple(vars(facts).values())
        hosts = [by_facts[same]] if same in by_facts else [g for s in sure for g in index[s]][:1]
        for label in shared:
            hosts = hosts or [group for group in index[label] if group.could_be(facts)]
        if len(hosts) != 1:
            hosts = [_StationGroup()]
            groups += hosts
        hosts[0].add(report)
        by_facts[same] = hosts[0]
        for label in sure + shared:
            index[label][hosts[0]] = None
    ordered = [sorted(group.reports, key=lambda s: s.rank) for group in groups]
    return sorted(ordered, key=lambda group: group[0].rank)


def associate_stations(connection: Connection) -> None:
    reports = load_reported(connection, db.reported_stations, "station_id", StationFacts)
    found = group_stations(reports)
    groups = dict(zip(assign_ids(found, new_ids(connection, db.stations)), found, strict=True))
    keys = _unique_keys(groups)
    old_keys = dict(connection.execute(select(db.stations.c.id, db.stations.c.key)).all())
    outdated = changed_ids(groups) | {id_ for id_ in groups if keys[id_] != old_keys.get(id_)}
    old: dict[int, dict[str, Any]] = {}
    for batch in batches((old_keys.keys() - groups.keys()) | outdated, 5000):
        stored = connection.execute(select(db.stations).where(among(db.stations.c.id, batch)))
        old |= {row["id"]: dict(row) for row in stored.mappings()}
    groups = {id_: group for id_, group in groups.items() if id_ in outdated}
    preferred_by_id = {id_: _preferred(group) for id_, group in groups.items()}
    new = {id_: _station_row(id_, keys[id_], groups[id_], preferred_by_id[id_]) for id_ in groups}

    upsert_keyed(connection, db.stations, old, new)
    link_reported(connection, db.reported_stations, "station_id", groups)
    for gone in batches(old.keys() - new.keys(), 5000):
        staleness.delete_records(connection, among(db.records.c.station_id, gone))
        connection.execute(db.stations.delete().where(among(db.stations.c.id, gone)))
    changes = {
        id_: _changed_inputs(old[id_], row) for id_, row in new.items() if old.get(id_, row) != row
    }
    staleness.drop_stale(connection, db.records.c.station_id, changes)
    moved = [id_ for id_, inputs in changes.items() if inputs & {"latitude", "longitude"}]
    recorded = select(db.records.c.event_id).where(among(db.records.c.station_id, moved))
    staleness.mark_pending(connection, set(connection.scalars(recorded.distinct())))
    facts = (row for id_, preferred in preferred_by_id.items() for row in preferred.fact_rows(id_))
    replace_children(connection, db.station_facts, groups, facts)


def _preferred(group: list[ReportedStation]) -> PreferredValues:
    preferred = PreferredValues()
    preferred.take(group, "latitude", "longitude")
    for name in ("elevation_m", "vs30", "z1_m", "z2p5_m", "is_soil"):
        preferred.take(group, name)
    if source := preferred.winners.get("vs30"):
        same_value = (s.facts.vs30_measured for s in group if s.facts.vs30 == source.facts.vs30)
        preferred.values["vs30_measured"] = next((m for m in same_value if m is not None), None)
    return preferred


def _names(group: list[ReportedStation]) -> dict[str, Any]:
    names: dict[str, Any] = dict.fromkeys(_NAMES)
    for report in reversed(group):
        stated = vars(report.facts)
        names |= {name: stated[name] for name in _NAMES if stated[name] is not None}
    label = names["code"] or names["name"] or f"station {names['nga_number'] or 'with no name'}"
    return names | {"label": label}


def _unique_keys(groups: dict[int, list[ReportedStation]]) -> dict[int, str]:
    ids: dict[str, int] = {}
    copies: dict[str, int] = {}
    for id_, group in groups.items():
        names = _names(group)
        has_network = names["network"] and names["code"]
        key = stem = f"{names['network']}.{names['code']}" if has_network else names["label"]
        while key in ids:
            copies[stem] = copies.get(stem, 1) + 1
            key = f"{stem} ({copies[stem]})"
        ids[key] = id_
    return {id_: key for key, id_ in ids.items()}


def _station_row(
    id_: int, key: str, group: list[ReportedStation], preferred: PreferredValues
) -> dict[str, Any]:
    row: dict[str, Any] = {name: preferred.values.get(name) for name in StationFacts.model_fields}
    return row | _names(group) | {"id": id_, "key": key}


def _changed_inputs(old: dict[str, Any], new: dict[str, Any]) -> frozenset[str]:
    changed = staleness.changed_fields(old, new)
    return (changed - {"name"}) | ({staleness.SITE_NAME} if "key" in changed else set())

"""Stores each earthquake's key and its preferred origin, magnitudes and rupture."""

import json
from typing import Any

from sqlalchemy import Connection, select

from nfval.formats.facts import Authority, EventFacts
from nfval.jobs.ingest.association.event_keys import possible_keys, shipped_first, unique_keys
from nfval.jobs.ingest.association.loose_events import group_events
from nfval.jobs.ingest.association.reported import (
    PreferredValues,
    assign_ids,
    changed_ids,
    link_reported,
    load_reported,
)
from nfval.jobs.ingest.association.same_event import ReportedEvent
from nfval.source.earthquake import Earthquake, SourceParameters
from nfval.source.magnitude import preferred_magnitude
from nfval.source.mechanism import mechanism_of
from nfval.source.scaling import with_rupture
from nfval.store import schema as db
from nfval.store import staleness
from nfval.store.bulk import among, new_ids
from nfval.store.sync import replace_children, upsert_keyed

_PLANE_FACTS = ("strike_deg", "dip_deg", "rake_deg", "top_depth_km", "length_km", "width_km")
_SINGLE_FACTS = [
    name
    for name in SourceParameters.model_fields
    if name not in ("magnitudes", "latitude", "longitude")
]


def associate_events(connection: Connection) -> None:
    reports = load_reported(connection, db.reported_events, "event_id", EventFacts)
    found = group_events(reports)
    groups = dict(zip(assign_ids(found, new_ids(connection, db.events)), found, strict=True))
    keys = unique_keys(groups)
    old_keys = dict(connection.execute(select(db.events.c.id, db.events.c.key)).all())
    gone = old_keys.keys() - groups.keys()
    outdated = changed_ids(groups) | {id_ for id_ in groups if keys[id_] != old_keys.get(id_)}
    groups = {id_: group for id_, group in groups.items() if id_ in outdated}
    preferred_by_id = {id_: _preferred(group) for id_, group in groups.items()}
    stored = connection.execute(select(db.events).where(among(db.events.c.id, outdated | gone)))
    old = {row["id"]: dict(row) for row in stored.mappings()}
    new = {id_: _event_row(id_, keys[id_], groups[id_], preferred_by_id[id_]) for id_ in groups}
    for id_, row in new.items():
        is_changed = id_ not in old or row != old[id_] | {"is_pending": False}
        row["is_pending"] = is_changed or old[id_]["is_pending"]

    upsert_keyed(connection, db.events, old, new)
    link_reported(connection, db.reported_events, "event_id", groups)
    staleness.delete_records(connection, among(db.records.c.event_id, gone))
    connection.execute(db.events.delete().where(among(db.events.c.id, gone)))
    changes = {
        id_: _changed_inputs(old[id_], new[id_])
        for id_ in old.keys() & new.keys()
        if old[id_]["parameters"] != new[id_]["parameters"]
    }
    staleness.drop_stale(connection, db.records.c.event_id, changes)

    aliases = (
        (id_, alias) for id_, group in groups.items() for alias in _aliases(group, keys[id_])
    )
    replace_children(connection, db.event_aliases, groups, aliases)
    facts = (row for id_, preferred in preferred_by_id.items() for row in preferred.fact_rows(id_))
    replace_children(connection, db.event_facts, groups, facts)
    magnitudes = (row for id_, group in groups.items() for row in _magnitude_rows(id_, group))
    staleness.mark_pending(
        connection, replace_children(connection, db.event_magnitudes, groups, magnitudes)
    )


def _preferred(group: list[ReportedEvent]) -> PreferredValues:
    preferred = PreferredValues()
    preferred.take(group, "latitude", "longitude")
    for name in _SINGLE_FACTS:
        preferred.take(sorted(group, key=_rank_of_planes) if name == "planes" else group, name)
    if rupture := preferred.winners.get("planes"):
        for name in _PLANE_FACTS:
            if name in preferred.winners and preferred.winners[name].rank > rupture.rank:
                # The better source's planes give it instead.
                del preferred.values[name]
    timed = [s for s in group if s.facts.origin_time]
    finest_s = min((s.facts.time_precision_s for s in timed), default=None)
    preferred.take([s for s in timed if s.facts.time_precision_s == finest_s], "origin_time")
    preferred.values["time_precision_s"] = finest_s
    magnitudes: dict[str, float] = {}
    for report in group:
        for magnitude_type, magnitude in report.facts.magnitudes.items():
            magnitudes.setdefault(magnitude_type, magnitude)
            preferred.note(magnitude_type, f"{magnitude:g}", report.source)
    preferred.values["magnitudes"] = dict(sorted(magnitudes.items()))
    return preferred


def _rank_of_planes(report: ReportedEvent) -> tuple[bool, int, bool, int]:
    has_slip = any(plane.slip_m for plane in report.facts.planes)
    return (
        report.authority == Authority.PAPER,
        -report.authority,
        not has_slip,
        report.rank,
    )


def _event_row(
    id_: int, key: str, group: list[ReportedEvent], preferred: PreferredValues
) -> dict[str, Any]:
    stated = {k: v for k, v in preferred.values.items() if k in SourceParameters.model_fields}
    earthquake = with_rupture(Earthquake(key=key, **stated))
    magnitude_type, magnitude = preferred_magnitude(earthquake.magnitudes) or (None, None)
    rupture = preferred.winners.get("planes")
    return {
        "id": id_,
        "key": key,
        "name": next((s.facts.name for s in shipped_first(group) if s.facts.name), key),
        "origin_time": preferred.values.get("origin_time"),
        "time_precision_s": preferred.values["time_precision_s"],
        "latitude": earthquake.latitude,
        "longitude": earthquake.longitude,
        "depth_km": earthquake.depth_km,
        "magnitude": magnitude,
        "magnitude_type": magnitude_type,
        "mechanism": mechanism_of(earthquake),
        "rupture_estimated": earthquake.rupture_estimated,
        "rupture_corrected": rupture is not None and rupture.authority == Authority.CORRECTION,
        "parameters": earthquake.model_dump_json(),
        "is_pending": False,
    }


def _aliases(group: list[ReportedEvent], key: str) -> set[str]:
    names = {n for s in group for n in (s.facts.name, s.facts.agency_id, *s.facts.aliases) if n}
    return {key, *names, *possible_keys(group)}


def _magnitude_rows(id_: int, group: list[ReportedEvent]) -> list[tuple[Any, ...]]:
    stated = dict.fromkeys(
        (magnitude_type, magnitude, s.source, s.authority, s.dataset_id)
        for s in group
        for magnitude_type, magnitude in s.facts.magnitudes.items()
    )
    return [(id_, precedence, *row) for precedence, row in enumerate(stated)]


def _changed_inputs(old: dict[str, Any], new: dict[str, Any]) -> frozenset[str]:
    changed = staleness.changed_fields(json.loads(old["parameters"]), json.loads(new["parameters"]))
    # Magnitudes are compared on each record, as they depend on its dataset.
    return (changed - {"magnitudes"}) | ({staleness.SITE_NAME} if "key" in changed else set())

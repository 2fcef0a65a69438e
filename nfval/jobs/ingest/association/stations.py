"""Decides which reports describe one station, and stores its preferred values."""

import json
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, select

from nfval.formats.facts import Authority, StationFacts
from nfval.jobs.ingest.association.doubts import store_doubts
from nfval.jobs.ingest.association.groups import Group
from nfval.jobs.ingest.association.keys import KeyMaker, Keys
from nfval.jobs.ingest.association.matching import Matching
from nfval.jobs.ingest.association.preferred import PreferredValues
from nfval.jobs.ingest.association.reported import (
    Reported,
    changed_ids,
    link_reported,
    load_reported,
)
from nfval.jobs.ingest.association.same_station import (
    ReportedStation,
    StationIdentity,
    identity_of,
    station_links,
)
from nfval.jobs.ingest.association.whereabouts import of_stations
from nfval.source.sites import GROUND_FACTS
from nfval.source.vs30 import SITE_CLASSES, Vs30Source
from nfval.store import schema as db
from nfval.store import staleness
from nfval.store.bulk import among, batches
from nfval.store.names import token
from nfval.store.subjects import STATIONS
from nfval.store.sync import replace_children, upsert_keyed

_NAMES = ("network", "code", "name", "nga_number")
_COPIED_TO_RECORDS = {"latitude", "longitude", "ground_by_dataset", *GROUND_FACTS}
_PROXIES: dict[str, Vs30Source] = {"vs30_from_slope": "slope", "vs30_from_shakemap": "shakemap"}
_STATED_AS = {True: "measured", False: "inferred", None: "stated"}
# No name ends so, which makes it safe to take for a key.
_NUMBERED_KEY = re.compile(r".+ \(\d+\)")

StationGroup = Group[StationIdentity]


def associate_stations(connection: Connection) -> None:
    keys = Keys[StationIdentity](connection, STATIONS)
    reports = load_reported(connection, STATIONS, StationFacts, of_stations(connection))
    said = {report: identity_of(report) for report in reports}
    for report in reports:
        label = report.facts.code or report.facts.name or ""
        if not report.key and label in keys and _NUMBERED_KEY.fullmatch(label):
            report.key, said[report].code = label, None
    matching = Matching(said, station_links, keys.anchors(said, _recall))
    assigned = keys.assign(sorted(matching.groups(), key=lambda group: group.rank), _coin_keys)
    _store_stations(connection, assigned, keys.shown)
    keys.save()
    store_doubts(connection, STATIONS, assigned, matching.links, keys)


def _recall(text: str, dataset: str | None) -> StationIdentity:
    facts = StationFacts.model_validate_json(text)
    return identity_of(Reported(facts, Authority.PAPER, None, "", "", 0, text, dataset))


def _store_stations(
    connection: Connection,
    assigned: Mapping[int, tuple[str, StationGroup]],
    old_keys: Mapping[int, str],
) -> None:
    keys = {id_: key for id_, (key, _) in assigned.items()}
    groups = {id_: group.reports for id_, (_, group) in assigned.items()}
    outdated = changed_ids(groups) | {id_ for id_ in groups if keys[id_] != old_keys.get(id_)}
    old: dict[int, dict[str, Any]] = {}
    for batch in batches((old_keys.keys() - groups.keys()) | outdated, 5000):
        stored = connection.execute(select(db.stations).where(among(db.stations.c.id, batch)))
        old |= {row["id"]: dict(row) for row in stored.mappings()}
    groups = {id_: group for id_, group in groups.items() if id_ in outdated}
    preferred_by_id = {id_: _preferred(group) for id_, group in groups.items()}
    new = {id_: _station_row(id_, keys[id_], groups[id_], preferred_by_id[id_]) for id_ in groups}

    upsert_keyed(connection, db.stations, old, new)
    link_reported(connection, STATIONS, groups)
    for gone in batches(old.keys() - new.keys(), 5000):
        staleness.delete_records(connection, among(db.records.c.station_id, gone))
        connection.execute(db.stations.delete().where(among(db.stations.c.id, gone)))
    changes = {
        id_: _changed_inputs(old[id_], row) for id_, row in new.items() if old.get(id_, row) != row
    }
    staleness.drop_stale(connection, db.records.c.station_id, changes)
    moved = [id_ for id_, inputs in changes.items() if inputs & _COPIED_TO_RECORDS]
    recorded = select(db.records.c.event_id).where(among(db.records.c.station_id, moved))
    staleness.mark_pending(connection, set(connection.scalars(recorded.distinct())))
    facts = (row for id_, preferred in preferred_by_id.items() for row in preferred.fact_rows(id_))
    replace_children(connection, db.station_facts, groups, facts)


def _preferred(group: list[ReportedStation]) -> PreferredValues:
    preferred = PreferredValues()
    placed = [report for report in group if report.facts.latitude or report.facts.longitude]
    preferred.take(placed or group, "latitude", "longitude")
    preferred.take(_measured_first(group), "vs30")
    for name in ("elevation_m", "z1_m", "z2p5_m", "is_soil", "site_class", *_PROXIES):
        preferred.take(group, name)
    if source := preferred.winners.get("vs30"):
        # How a Vs30 was got holds for that value alone, or for whatever value the user meant.
        about_it = (
            s.facts.vs30_measured
            for s in group
            if s.facts.vs30 == source.facts.vs30
            or (s.facts.vs30 is None and s.rank < source.rank and s.is_correction)
        )
        is_measured = next((m for m in about_it if m is not None), None)
        preferred.values |= {"vs30_measured": is_measured, "vs30_source": _STATED_AS[is_measured]}
    else:
        preferred.values |= _estimated_vs30(preferred.values)
    return preferred


def _measured_first(group: list[ReportedStation]) -> list[ReportedStation]:
    """Within a dataset, a measured Vs30 outranks one that a published file has inferred."""
    stated = [report for report in group if report.facts.vs30]
    if not stated or (best := stated[0]).facts.vs30_measured is not False:
        return stated
    if best.authority >= Authority.USER_TABLE:
        return stated
    return sorted(stated, key=lambda s: not (s.facts.vs30_measured and s.dataset == best.dataset))


def _estimated_vs30(known: Mapping[str, Any]) -> dict[str, Any]:
    estimates = {source: known[name] for name, source in _PROXIES.items() if name in known}
    if site_class := SITE_CLASSES.get(known.get("site_class", "")):
        estimates["site class"] = site_class.typical_vs30
    if not estimates:
        return {}
    source, vs30 = next(iter(estimates.items()))
    # A ShakeMap's list does not say which of its values were measured.
    is_measured = None if source == "shakemap" else False
    return {"vs30": vs30, "vs30_measured": is_measured, "vs30_source": source}


def _names(group: list[ReportedStation]) -> dict[str, Any]:
    names: dict[str, Any] = dict.fromkeys(_NAMES)
    # A key that a table gives is no name.
    named = [s for s in group if s.is_bound or not s.key]
    for report in reversed(named or group):
        stated = vars(report.facts)
        names |= {name: stated[name] for name in _NAMES if stated[name] is not None}
    for name in ("code", "name"):
        # The spelling from which no spreadsheet has dropped the zeros.
        if (text := names[name]) and text.isdigit():
            spelled = [n for s in group for n in (s.facts.code, s.facts.name) if n and n.isdigit()]
            names[name] = max((n for n in spelled if token(n) == token(text)), key=len)
    label = names["code"] or names["name"] or f"station {names['nga_number'] or 'with no name'}"
    return names | {"label": label}


def _coin_keys(groups: Sequence[StationGroup], taken: Collection[str]) -> dict[StationGroup, str]:
    maker = KeyMaker(STATIONS, taken)
    return {group: maker.make(_wanted_key(group.reports)) for group in groups if not group.keys}


def _wanted_key(group: list[ReportedStation]) -> str:
    names = _names(group)
    has_network = names["network"] and names["code"]
    return f"{names['network']}.{names['code']}" if has_network else str(names["label"])


def _station_row(
    id_: int, key: str, group: list[ReportedStation], preferred: PreferredValues
) -> dict[str, Any]:
    row = {
        n: preferred.values.get(n) for n in ("latitude", "longitude", "elevation_m", *GROUND_FACTS)
    }
    own = _ground_by_dataset(group, row)
    return row | _names(group) | {"id": id_, "key": key, "ground_by_dataset": own}


def _ground_by_dataset(group: list[ReportedStation], row: dict[str, Any]) -> str | None:
    """A dataset's own files outrank another's, so that loading one does not change the other."""
    dataset_ids = {report.dataset_id for report in group} - {None}
    grounds = {}
    for id_ in dataset_ids if len(dataset_ids) > 1 else ():
        values = _preferred(sorted(group, key=lambda s: s.dataset_id not in (None, id_))).values
        if any(values.get(name) != row[name] for name in GROUND_FACTS):
            grounds[id_] = {name: values.get(name) for name in GROUND_FACTS}
    return json.dumps(grounds, sort_keys=True) if grounds else None


def _changed_inputs(old: dict[str, Any], new: dict[str, Any]) -> frozenset[str]:
    changed = staleness.changed_fields(old, new)
    return (changed - {"name"}) | ({staleness.SITE_NAME} if "key" in changed else set())

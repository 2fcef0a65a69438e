"""Stores each earthquake's key and its preferred origin, magnitudes and rupture."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, select

from nfval.formats.facts import Authority, EventFacts
from nfval.jobs.ingest.association.doubts import store_doubts
from nfval.jobs.ingest.association.event_keys import (
    RESERVED_KEY,
    coin_keys,
    possible_keys,
    shipped_first,
)
from nfval.jobs.ingest.association.event_links import event_links
from nfval.jobs.ingest.association.groups import Link
from nfval.jobs.ingest.association.keys import Keys
from nfval.jobs.ingest.association.loose_events import EventGroup, place_loose
from nfval.jobs.ingest.association.matching import Matching
from nfval.jobs.ingest.association.planes import plane_rows
from nfval.jobs.ingest.association.preferred import PreferredValues
from nfval.jobs.ingest.association.reported import (
    Reported,
    changed_ids,
    last_members,
    link_reported,
    load_reported,
)
from nfval.jobs.ingest.association.same_event import (
    EventIdentity,
    ReportedEvent,
    identity_in,
    identity_of,
    names_of_place,
    stated_identity,
)
from nfval.jobs.ingest.association.whereabouts import of_recordings
from nfval.source.earthquake import Earthquake, SourceParameters
from nfval.source.magnitude import moment_magnitude, preferred_magnitude
from nfval.source.mechanism import mechanism_from_rake, mechanism_of
from nfval.source.scaling import with_rupture
from nfval.source.tectonics import with_tectonic_type
from nfval.store import schema as db
from nfval.store import staleness
from nfval.store.bulk import among
from nfval.store.files import FETCH_SCHEME
from nfval.store.names import is_serial
from nfval.store.subjects import EVENTS
from nfval.store.sync import replace_children, upsert_keyed

_PLANE_FACTS = ("strike_deg", "dip_deg", "rake_deg", "top_depth_km", "length_km", "width_km")
_SINGLE_FACTS = [
    name
    for name in SourceParameters.model_fields
    if name not in ("magnitudes", "latitude", "longitude")
]


def group_events(
    said: Mapping[ReportedEvent, EventIdentity], anchors: Mapping[str, Any]
) -> tuple[list[EventGroup], list[Link]]:
    """Which reports describe one earthquake, and the evidence that was weighed."""
    matching = Matching(said, event_links, anchors)
    return sorted(place_loose(matching.groups()), key=lambda group: group.rank), matching.links


def associate_events(connection: Connection) -> None:
    keys = Keys[EventIdentity](connection, EVENTS)
    reports = load_reported(connection, EVENTS, EventFacts, of_recordings(connection))
    said = {report: identity_of(report) for report in reports}
    for report in reports:
        _read_key(report, keys)
    anchors = keys.anchors(said, identity_in)
    _keep_given_keys_apart(said, anchors)
    _fill_in_corrections(said, anchors)
    found, links = group_events(said, anchors)
    assigned = keys.assign(found, coin_keys)
    _store_events(connection, assigned, keys.shown)
    keys.save()
    store_doubts(connection, EVENTS, assigned, links, keys)


def _read_key(report: ReportedEvent, keys: Keys[EventIdentity]) -> None:
    """A table may give a key as the name. A plain word or a number could be anyone's name."""
    facts = report.facts
    # Some keys look like an agency's id.
    name = facts.name or (not facts.origin_time and facts.agency_id) or ""
    if report.key == RESERVED_KEY:
        report.key = f"{RESERVED_KEY}-2"
    elif not report.key and name in keys and not (name.isalpha() or is_serial(name)):
        report.key = name
    if report.key and not report.is_bound and is_serial(report.key):
        report.key = None


def _keep_given_keys_apart(
    said: Mapping[ReportedEvent, EventIdentity], anchors: Mapping[str, Any]
) -> None:
    """Whoever makes up two keys means two earthquakes."""
    for report, identity in said.items():
        if report.facts.key and report.key and not report.is_pinned:
            anchor = anchors.get(report.key, report)
            if isinstance(anchor, Reported) and anchor.facts.key and anchor.key == report.key:
                giver = "key" if anchor.dataset else "of nfval"
                identity.labels[giver] = frozenset([report.key])


def _fill_in_corrections(
    said: Mapping[ReportedEvent, EventIdentity], anchors: Mapping[str, Any]
) -> None:
    """Where no file gives a time or an epicentre, the user's tell which earthquake it is."""
    corrections = [report for report in said if report.is_correction and report.key in anchors]
    members = last_members(said) if corrections else {}
    for report in corrections:
        anchor, given = anchors[report.key or ""], stated_identity(report.facts)
        if isinstance(anchor, Reported):
            own = said[anchor]
            known = [
                own,
                *(said[r] for id_ in anchor.subjects.values() for r in members.get(id_, ())),
            ]
            if given.time and not any(each.time for each in known):
                own.time, own.precision_s, own.year = given.time, given.precision_s, given.year
            if not any(each.place for each in known):
                own.place = given.place


def _store_events(
    connection: Connection, assigned: Mapping[int, tuple[str, EventGroup]], shown: Mapping[int, str]
) -> None:
    keys = {id_: key for id_, (key, _) in assigned.items()}
    reports = {id_: group.reports for id_, (_, group) in assigned.items()}
    gone = shown.keys() - keys.keys()
    outdated = changed_ids(reports) | {id_ for id_ in keys if keys[id_] != shown.get(id_)}
    groups = {id_: _witnesses(assigned[id_][1]) for id_ in keys if id_ in outdated}
    preferred_by_id = {id_: _preferred(group) for id_, group in groups.items()}
    stored = connection.execute(select(db.events).where(among(db.events.c.id, outdated | gone)))
    old = {row["id"]: dict(row) for row in stored.mappings()}
    new = {id_: _event_row(id_, keys[id_], groups[id_], preferred_by_id[id_]) for id_ in groups}
    for id_, row in new.items():
        is_changed = id_ not in old or row != old[id_] | {"is_pending": False}
        row["is_pending"] = is_changed or old[id_]["is_pending"]

    upsert_keyed(connection, db.events, old, new)
    link_reported(connection, EVENTS, reports)
    staleness.delete_records(connection, among(db.records.c.event_id, gone))
    connection.execute(db.events.delete().where(among(db.events.c.id, gone)))
    changes = {
        id_: _changed_inputs(old[id_], new[id_])
        for id_ in old.keys() & new.keys()
        if old[id_]["parameters"] != new[id_]["parameters"]
    }
    staleness.drop_stale(connection, db.records.c.event_id, changes)
    staleness.drop_file_readers(connection, old.keys() & new.keys())

    aliases = (
        (id_, alias) for id_, group in groups.items() for alias in _aliases(group, keys[id_])
    )
    replace_children(connection, db.event_aliases, groups, aliases)
    planes = (row for id_, event in new.items() for row in plane_rows(id_, event["parameters"]))
    replace_children(connection, db.event_planes, groups, planes)
    facts = (row for id_, preferred in preferred_by_id.items() for row in preferred.fact_rows(id_))
    replace_children(connection, db.event_facts, groups, facts)
    magnitudes = (row for id_, group in groups.items() for row in _magnitude_rows(id_, group))
    staleness.mark_pending(
        connection, replace_children(connection, db.event_magnitudes, groups, magnitudes)
    )


def _witnesses(group: EventGroup) -> list[ReportedEvent]:
    """Its reports, less the headers of records that were put here against what they say."""
    strays = {r for a in group.accounts if a.is_guest and a.doubt for r in a.reports}
    return [r for r in group.reports if r not in strays or r.authority > Authority.RECORD_HEADER]


def _preferred(group: list[ReportedEvent]) -> PreferredValues:
    preferred = PreferredValues()
    hypocentres_first = sorted(group, key=lambda report: report.facts.is_centroid)
    preferred.take(hypocentres_first, "latitude", "longitude")
    orders = {"depth_km": hypocentres_first, "planes": sorted(group, key=_rank_of_planes)}
    for name in _SINGLE_FACTS:
        preferred.take(orders.get(name, group), name)
    if rupture := preferred.winners.get("planes"):
        for name in _PLANE_FACTS:
            given = preferred.winners.get(name, rupture)
            if given.rank > rupture.rank or (given is not rupture and _is_whole_grid(given)):
                # The better source's planes give it instead.
                del preferred.values[name]
    timed = [s for s in hypocentres_first if s.facts.origin_time]
    timed = [s for s in timed if s.is_correction] or timed
    finest_s = min((s.facts.time_precision_s for s in timed), default=None)
    preferred.take([s for s in timed if s.facts.time_precision_s == finest_s], "origin_time")
    preferred.values["time_precision_s"] = finest_s
    magnitudes: dict[str, float] = {}
    for report in group:
        for magnitude_type, magnitude in report.facts.magnitudes.items():
            magnitudes.setdefault(magnitude_type, magnitude)
            preferred.note(magnitude_type, f"{magnitude:g}", report.source)
    preferred.values["magnitudes"] = dict(sorted(magnitudes.items()))
    _follow_corrections(preferred, group)
    return preferred


def _follow_corrections(preferred: PreferredValues, group: Sequence[ReportedEvent]) -> None:
    """Drop what a correction contradicts, or the models that read that fact would ignore it."""
    values, winners = preferred.values, preferred.winners
    corrected = next(
        (s.facts.magnitudes for s in group if s.is_correction and s.facts.magnitudes), {}
    )
    moment = winners.get("moment_nm")
    is_outranked = "Mw" in corrected and moment and not moment.is_correction
    if is_outranked and abs(moment_magnitude(values["moment_nm"]) - corrected["Mw"]) > 0.1:
        del values["moment_nm"]
    styles = [winners[name] for name in ("rake_deg", "mechanism") if name in winners]
    best = min(styles, key=lambda report: report.rank, default=None)
    if best is None or not best.is_correction:
        return
    style = mechanism_of(best.facts)

    def kept(rake_deg: float | None) -> float | None:
        if best.facts.rake_deg is not None:
            return float(best.facts.rake_deg)
        return rake_deg if rake_deg is not None and mechanism_from_rake(rake_deg) == style else None

    values["mechanism"], values["rake_deg"] = style, kept(values.get("rake_deg"))
    planes = values.get("planes", ())
    values["planes"] = tuple(p.model_copy(update={"rake_deg": kept(p.rake_deg)}) for p in planes)


def _is_whole_grid(report: ReportedEvent) -> bool:
    """The USGS inverts on a plane far larger than the rupture: 140 km for Ridgecrest."""
    return report.folder.startswith(FETCH_SCHEME) and report.file_name.endswith(".fsp")


def _rank_of_planes(report: ReportedEvent) -> tuple[bool, bool, int, bool, int]:
    has_slip = any(plane.slip_m for plane in report.facts.planes)
    return (
        _is_whole_grid(report),
        report.authority == Authority.PAPER,
        -report.authority,
        not has_slip,
        report.rank,
    )


def _event_row(
    id_: int, key: str, group: list[ReportedEvent], preferred: PreferredValues
) -> dict[str, Any]:
    stated = {k: v for k, v in preferred.values.items() if k in SourceParameters.model_fields}
    earthquake = with_rupture(with_tectonic_type(Earthquake(key=key, **stated)))
    magnitude_type, magnitude = preferred_magnitude(earthquake.magnitudes) or (None, None)
    rupture = preferred.winners.get("planes")
    return {
        "id": id_,
        "key": key,
        "name": _name(group, key),
        "origin_time": preferred.values.get("origin_time"),
        "time_precision_s": preferred.values["time_precision_s"],
        "latitude": earthquake.latitude,
        "longitude": earthquake.longitude,
        "depth_km": earthquake.depth_km,
        "magnitude": magnitude,
        "magnitude_type": magnitude_type,
        "mechanism": mechanism_of(earthquake),
        "tectonic_type": earthquake.tectonic_type,
        "tectonic_type_estimated": earthquake.tectonic_type_estimated,
        "dip_deg": earthquake.dip_deg,
        "top_depth_km": earthquake.top_depth_km,
        "rupture_estimated": earthquake.rupture_estimated,
        "rupture_corrected": rupture is not None and rupture.authority == Authority.CORRECTION,
        "parameters": earthquake.model_dump_json(),
        "is_pending": False,
    }


def _name(group: list[ReportedEvent], key: str) -> str:
    """The user's, a stated one, or the place. A key that a table gives is no name."""
    ranked = sorted(shipped_first(group), key=lambda report: not report.is_correction)
    names = [s.facts.name for s in ranked if s.facts.name not in (key, s.key)]
    return next(filter(None, (*names, *(s.facts.place for s in ranked))), key)


def _aliases(group: list[ReportedEvent], key: str) -> set[str]:
    names = {n for s in group for n in (s.facts.name, s.facts.agency_id, *s.facts.aliases) if n}
    places = {name for s in group if s.facts.place for name in names_of_place(s.facts.place)}
    return {key, *names, *places, *possible_keys(group)}


def _magnitude_rows(id_: int, group: list[ReportedEvent]) -> list[tuple[Any, ...]]:
    stated = dict.fromkeys(
        (magnitude_type, magnitude, s.source, s.authority, s.dataset_id)
        for s in group
        for magnitude_type, magnitude in s.facts.magnitudes.items()
    )
    return [(id_, precedence, *row) for precedence, row in enumerate(stated)]


def _changed_inputs(old: dict[str, Any], new: dict[str, Any]) -> frozenset[str]:
    changed = staleness.changed_fields(json.loads(old["parameters"]), json.loads(new["parameters"]))
    if old["tectonic_type_estimated"] != new["tectonic_type_estimated"]:
        changed |= {"tectonic_type"}
    # Magnitudes are compared on each record, as they depend on its dataset.
    return (changed - {"magnitudes"}) | ({staleness.SITE_NAME} if "key" in changed else set())

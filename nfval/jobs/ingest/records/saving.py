"""Stores pending records with their channels and measures, writing only what changed."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, Table, select

from nfval.jobs.ingest.records.avs_ratio import with_avs_ratio
from nfval.jobs.ingest.records.duplicates import changed_duplicates
from nfval.jobs.ingest.records.pending import PendingAtStation, PendingRecord
from nfval.jobs.ingest.records.quality_control import control_quality
from nfval.motion.keys import MeasureKey
from nfval.motion.usable_band import BAND_COLUMNS, TRUSTED_PERIODS_S, record_holds
from nfval.source.sites import DISTANCE_COLUMNS, SITE_COLUMNS
from nfval.store import schema as db
from nfval.store import staleness
from nfval.store.bulk import among, insert_rows, insert_tuples, new_ids, update_rows
from nfval.store.lookup import ensure_kinds, stored_kinds
from nfval.store.sync import replace_children, update_links

_OBSERVED_COLUMNS = {"waveform_digest", "published_digest", "placement", *BAND_COLUMNS}
_FOR_COMPARISON = {f"{by}_{km}" for by in ("computed", "published") for km in DISTANCE_COLUMNS}
# Whether a band holds these can change with the magnitude.
_SIZED = [MeasureKey(name, 0.0, "") for name in ("pgv", "pgd")]
_SIZED += [MeasureKey("psa", period_s, "") for period_s in TRUSTED_PERIODS_S]


def save_records(connection: Connection, by_station: Sequence[PendingAtStation]) -> Counter[str]:
    """Returns how many records were added and updated."""
    obsolete = [id_ for station in by_station for id_ in station.obsolete_ids]
    staleness.delete_records(connection, among(db.records.c.id, obsolete))
    records = [record for station in by_station for record in station.records]
    ids = new_ids(connection, db.records)
    for record in records:
        record.row["id"] = record.old["id"] if record.old else next(ids)
        control_quality(record)
    added = [record for record in records if record.old is None]
    changed = [record for record in records if record.old and record.row != dict(record.old)]
    updated = [record for record in changed if _is_news(record)]
    insert_rows(connection, db.records, [record.row for record in added])
    if waveforms := [record.row["id"] for record in added if record.spec]:
        staleness.drop_neighbours(connection, among(db.records.c.id, waveforms))
    changes = {record.row["id"]: _changed_inputs(record) for record in updated}
    staleness.drop_stale(connection, db.records.c.id, changes)
    update_rows(connection, db.records, [record.row for record in changed])
    _link_entries(connection, records)
    _save_values(
        connection,
        [d for d in records if d.differs("waveform_digest") or d.differs("published_digest")],
    )
    _save_vertical_peaks(connection, [d for d in records if d.differs("waveform_digest")])
    _save_findings(connection, [record for record in records if record.differs("findings_digest")])
    conflicts = (
        (record.row["id"], position, *conflict)
        for record in records
        for position, conflict in enumerate(record.conflicts)
    )
    stored = [record.row["id"] for record in records if record.old]
    replace_children(connection, db.record_conflicts, stored, conflicts)
    return Counter(added=len(added), updated=len(updated))


def save_duplicates(connection: Connection, by_station: Sequence[PendingAtStation]) -> None:
    """For all the saved records of some earthquakes, since any two may be one recording."""
    changed = []
    for record, original in list(
        changed_duplicates([d for station in by_station for d in station.records])
    ):
        record.old, record.measured = dict(record.row), None
        record.row["duplicate_of"] = original
        changed.append(record)
    if changed:
        save_records(connection, [PendingAtStation(changed, [])])


def _is_news(record: PendingRecord) -> bool:
    """False where only the distances that are kept for comparison changed."""
    changed = staleness.changed_fields(record.old or {}, record.row)
    return bool(changed - _FOR_COMPARISON)


def _changed_inputs(record: PendingRecord) -> frozenset[str]:
    assert record.old is not None
    changed = staleness.changed_fields(record.old, record.row)
    inputs = set(changed.intersection(SITE_COLUMNS))
    if changed & _OBSERVED_COLUMNS or _usable(record.old) != _usable(record.row):
        inputs.add(staleness.OBSERVED)
    old, new = json.loads(record.old["magnitudes"]), json.loads(record.row["magnitudes"])
    inputs.update(map(staleness.magnitude_input, staleness.changed_fields(old, new)))
    return frozenset(inputs)


def _usable(row: Mapping[str, Any]) -> list[bool]:
    """Whether it has failed, whether by a user's word, and what its band holds at its size."""
    band = row["lowest_usable_hz"], row["highest_usable_hz"], row["magnitude"]
    has_failed = row["quality"] == "fail"
    return [has_failed, has_failed and row["is_overruled"], *record_holds(*band, _SIZED)[0]]


def _link_entries(connection: Connection, records: Sequence[PendingRecord]) -> None:
    links, roles = [], []
    for record in records:
        record_id = record.row["id"]
        for entry in record.group.entries:
            if record.old is None or entry.stored.record_id != record_id:
                links.append((entry.stored.id, record_id))
        components = {entry: name for name, entry in record.group.components().items()}
        roles += [
            {"entry_id": channel.stored.id, "component": components.get(channel)}
            for channel in record.group.channels
            if channel.stored.component != components.get(channel)
        ]
    update_links(connection, db.entries, ("record_id",), links)
    update_rows(connection, db.channel_headers, roles, key="entry_id")


def _save_values(connection: Connection, records: Sequence[PendingRecord]) -> None:
    table = db.measure_values
    kept = [d.row["id"] for d in records if d.old and not d.differs("waveform_digest")]
    key_of = {id_: key for key, id_ in stored_kinds(connection).items()}
    computed: dict[int, dict[MeasureKey, float]] = defaultdict(dict)
    still_valid = select(table).where(among(table.c.record_id, kept), table.c.computed.is_not(None))
    for row in connection.execute(still_valid):
        computed[row.record_id][key_of[row.kind_id]] = row.computed
    computed |= {record.row["id"]: record.measured.values for record in records if record.measured}
    _clear(connection, table, records)
    values = [(d, computed[d.row["id"]], with_avs_ratio(d.published)) for d in records]
    kinds = ensure_kinds(connection, set().union(*(part for _, *parts in values for part in parts)))
    insert_tuples(
        connection,
        table,
        ("record_id", "kind_id", "computed", "published", "is_interpolated"),
        (
            (
                d.row["id"],
                kinds[key],
                own.get(key),
                published.get(key),
                key in d.interpolated or None,
            )
            for d, own, published in values
            for key in {**own, **published}
        ),
    )


def _clear(connection: Connection, table: Table, records: Sequence[PendingRecord]) -> None:
    if stored := [record.row["id"] for record in records if record.old]:
        connection.execute(table.delete().where(among(table.c.record_id, stored)))


def _save_vertical_peaks(connection: Connection, records: Sequence[PendingRecord]) -> None:
    _clear(connection, db.vertical_peaks, records)
    peaks: list[dict[str, Any]] = []
    for record in records:
        if record.measured and (ratio := record.measured.vertical):
            is_defined = ratio.avs_g > 0 and ratio.ah_g > 0
            logarithm = math.log(ratio.avs_g / ratio.ah_g) if is_defined else None
            peaks.append({"record_id": record.row["id"], **vars(ratio), "ln_avs_ah": logarithm})
    insert_rows(connection, db.vertical_peaks, peaks)


def _save_findings(connection: Connection, records: Sequence[PendingRecord]) -> None:
    _clear(connection, db.record_findings, records)
    rows = [
        (d.row["id"], place, *finding) for d in records for place, finding in enumerate(d.findings)
    ]
    insert_tuples(connection, db.record_findings, db.record_findings.c.keys(), rows)

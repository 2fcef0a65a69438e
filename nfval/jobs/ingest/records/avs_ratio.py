"""Avs / Ah where it was not measured: from a table's peaks, and in a database that predates it."""

from collections.abc import Mapping

from sqlalchemy import Connection, Double, func, literal, select

from nfval.motion.keys import AH, AVS, AVS_AH, MeasureKey
from nfval.store import schema as db
from nfval.store.lookup import ensure_kinds, stored_kinds


def with_avs_ratio(published: Mapping[MeasureKey, float]) -> Mapping[MeasureKey, float]:
    if AVS in published and AH in published:
        return {AVS_AH: published[AVS] / published[AH], **published}
    return published


def add_missing_avs_ratios(connection: Connection) -> None:
    """From the stored peaks, so that no record is measured again and no prediction goes stale."""
    kinds = stored_kinds(connection)
    if AVS not in kinds or AH not in kinds:
        return
    kind_id, record_id = ensure_kinds(connection, [AVS_AH])[AVS_AH], db.records.c.id
    avs, ah, stored = (db.measure_values.alias() for _ in range(3))
    computed, published = (
        avs.c[name] / func.nullif(ah.c[name], 0, type_=Double) for name in ("computed", "published")
    )
    has_ratio = select(stored).where(stored.c.record_id == record_id, stored.c.kind_id == kind_id)
    missing = (
        select(record_id, literal(kind_id), computed, published)
        .join_from(db.records, avs, (avs.c.record_id == record_id) & (avs.c.kind_id == kinds[AVS]))
        .join(ah, (ah.c.record_id == record_id) & (ah.c.kind_id == kinds[AH]))
        .where(func.coalesce(computed, published).is_not(None), ~has_ratio.exists())
    )
    if connection.scalar(select(missing.exists())):
        columns = ("record_id", "kind_id", "computed", "published")
        connection.execute(db.measure_values.insert().from_select(columns, missing))

"""Keeps a record's overrule and corrections, which lie on its entries, when those are replaced."""

from collections.abc import Collection

from sqlalchemy import ColumnElement, Connection, select

from nfval.store import schema as db
from nfval.store.bulk import insert_tuples, update_rows

_ENTRY = db.entries.c


def copy_decisions(connection: Connection, pairs: Collection[tuple[int, int]]) -> None:
    """From the first entry of each pair of ids to the second, whose own overrule stands."""
    query = select(_ENTRY.id, _ENTRY.overruled_quality, _ENTRY.overrule_reason)
    query = query.where(_ENTRY.overruled_quality.is_not(None))
    overruled = {row["id"]: row for row in connection.execute(query).mappings()} if pairs else {}
    rows = (
        {**overruled[id_], "id": to}
        for id_, to in pairs
        if id_ in overruled and to not in overruled
    )
    update_rows(connection, db.entries, rows)
    stored = {tuple(row) for row in connection.execute(select(db.entry_corrections))}
    corrected = {id_ for id_, *_ in stored}
    copies = {
        (to, *rest) for id_, to in pairs if id_ in corrected for own, *rest in stored if own == id_
    }
    insert_tuples(connection, db.entry_corrections, db.entry_corrections.c.keys(), copies - stored)


def hand_on_decisions(connection: Connection, leaving: ColumnElement[bool]) -> None:
    """From these entries to the others of their records."""
    is_corrected = _ENTRY.id.in_(select(db.entry_corrections.c.entry_id))
    other = db.entries.alias()
    query = (
        select(_ENTRY.id, other.c.id)
        .join_from(db.entries, other, other.c.record_id == _ENTRY.record_id)
        .where(leaving, is_corrected | _ENTRY.overruled_quality.is_not(None))
    )
    copy_decisions(connection, [(id_, to) for id_, to in connection.execute(query)])

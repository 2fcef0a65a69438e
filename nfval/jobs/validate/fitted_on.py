"""Which records a model may have been fitted to, and so cannot be tested by."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import ColumnElement, Connection, false, select

from nfval.store import schema as db

_NGA_WEST2 = "nga-west2"


def was_fitted_on(connection: Connection, info: Mapping[str, Any]) -> ColumnElement[bool]:
    """A condition on `records`. An upper bound: authors leave out some of what they have."""
    sources = set(info.get("fitted_on", ()))
    events = select(db.event_keys.c.event_id).where(db.event_keys.c.key.in_(sources - {_NGA_WEST2}))
    is_nga = db.records.c.key.startswith("peer:") if _NGA_WEST2 in sources else false()
    return db.records.c.event_id.in_(connection.scalars(events).all()) | is_nga

"""Finds earthquakes, datasets and kinds of measure by name."""

import difflib
import json
from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import Connection, select

from nfval.errors import UsageError
from nfval.motion.keys import UNITS, MeasureKey
from nfval.source.earthquake import Earthquake
from nfval.store import schema as db
from nfval.store.bulk import among, insert_tuples, new_ids
from nfval.store.names import slug, token
from nfval.store.subjects import EVENTS, Subject


def shown_keys(connection: Connection, subject: Subject) -> dict[int, str]:
    """By id, the key that each earthquake or station is shown under."""
    return dict(connection.execute(select(*subject.table.c["id", "key"])).all())


def events_named(connection: Connection, name: str) -> dict[int, str]:
    """Keys by id of every earthquake that goes by this name.

    A key, present or former, outranks an alias, and one with records outranks the others.
    """
    keys, held = shown_keys(connection, EVENTS), db.event_keys.c
    for key in (name, slug(name)) if name.isprintable() else ():
        # A key whose earthquake was removed must not find another by its name.
        if row := connection.execute(select(held.event_id).where(held.key == key)).first():
            return {row.event_id: keys[row.event_id]} if row.event_id else {}
    wanted = token(name)
    aliases = connection.execute(select(db.event_aliases))
    found = {row.event_id for row in aliases if token(row.alias) == wanted}
    if len(found) > 1:
        recorded = select(db.records.c.event_id).where(among(db.records.c.event_id, found))
        found = set(connection.scalars(recorded.distinct())) or found
    return {id_: keys[id_] for id_ in found}


def find_events(connection: Connection, names: Sequence[str]) -> dict[int, str]:
    """Keys by id of the named earthquakes, or of all that have records."""
    if not names:
        has_records = select(db.records.c.id).where(db.records.c.event_id == db.events.c.id)
        query = select(db.events.c.id, db.events.c.key).where(has_records.exists())
        return dict(connection.execute(query.order_by(db.events.c.key)).all())
    found: dict[int, str] = {}
    for name in names:
        matches = events_named(connection, name)
        if len(matches) > 1:
            raise UsageError(f"'{name}' could be {' or '.join(sorted(matches.values()))}")
        if not matches:
            keys = connection.scalars(select(db.events.c.key)).all()
            close = difflib.get_close_matches(slug(name), keys, cutoff=0.5)
            hint = f"Did you mean {' or '.join(close)}?" if close else "`nfval events` lists them."
            raise UsageError(f"no earthquake is called '{name}'. {hint}")
        found |= matches
    return found


def find_station(connection: Connection, name: str) -> Any:
    """Its row, by key, code or name."""
    stations = connection.execute(select(db.stations)).all()
    held: dict[str, int] = dict(
        connection.execute(select(*db.station_keys.c["key", "station_id"])).all()
    )
    found = [row for row in stations if row.id == held.get(name)] or [
        row
        for row in stations
        if any(label and token(label) == token(name) for label in (row.key, row.code, row.name))
    ]
    if not found:
        raise UsageError(f"no station is called '{name}'; see station_key in the view flatfile")
    if len(found) > 1:
        raise UsageError(f"'{name}' could be {' or '.join(sorted(repr(r.key) for r in found))}")
    return found[0]


def find_dataset(connection: Connection, name: str) -> int:
    ids: dict[str, int] = dict(
        connection.execute(select(db.datasets.c.name, db.datasets.c.id)).all()
    )
    if name not in ids:
        raise UsageError(f"no dataset is called '{name}' (there are: {', '.join(sorted(ids))})")
    return ids[name]


def stored_kinds(connection: Connection) -> dict[MeasureKey, int]:
    return {
        MeasureKey(row.measure, row.period_s, row.component): row.id
        for row in connection.execute(select(db.measure_kinds))
    }


def ensure_kinds(connection: Connection, keys: Iterable[MeasureKey]) -> dict[MeasureKey, int]:
    """Ids by key, adding the keys that are new."""
    kinds = stored_kinds(connection)
    new = sorted(set(keys) - kinds.keys())
    if new:
        kinds |= zip(new, new_ids(connection, db.measure_kinds), strict=False)
        insert_tuples(
            connection,
            db.measure_kinds,
            ("id", "measure", "period_s", "component", "unit"),
            [(kinds[key], *key, UNITS[key.measure]) for key in new],
        )
    return kinds


def stored_infos(connection: Connection) -> dict[str, dict[str, Any]]:
    """By name, the ModelInfo of each model that has been run."""
    return {row.name: json.loads(row.info) for row in connection.execute(select(db.models))}


def stored_earthquake(connection: Connection, name: str) -> Earthquake:
    (event_id,) = find_events(connection, [name])
    query = select(db.events.c.parameters).where(db.events.c.id == event_id)
    return Earthquake.model_validate_json(connection.scalars(query).one())


def find_subject(connection: Connection, subject: Subject, name: str) -> tuple[int, str]:
    """The id of an earthquake or a station, and its key: `name` itself, if that is one."""
    if subject is EVENTS:
        ((id_, key),) = find_events(connection, [name]).items()
    else:
        id_, key = find_station(connection, name)[:2]
    held = select(subject.keys.c.key).where(subject.keys.c[subject.id] == id_)
    return id_, name if name in connection.scalars(held).all() else key

"""A user's own word on an earthquake, a station or a record. It outranks every file."""

import json
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError
from sqlalchemy import Connection, select

from nfval.errors import InputError, UsageError
from nfval.formats.facts import EventFacts, RowFacts, StationFacts
from nfval.formats.mapping.events import SOURCE_NUMBERS
from nfval.formats.parsing.origins import magnitude_scale, time_facts
from nfval.formats.parsing.values import explain
from nfval.formats.reading import naming, parse
from nfval.jobs.decisions import changing
from nfval.progress import Progress
from nfval.source.magnitude import PREFERENCE
from nfval.source.sites import DISTANCE_COLUMNS, GROUND_COLUMNS
from nfval.store import schema as db
from nfval.store import staleness
from nfval.store.bulk import insert_tuples
from nfval.store.database import Store
from nfval.store.lookup import find_events, find_station
from nfval.store.subjects import EVENTS, STATIONS

QUALITIES = ("pass", "warn", "fail", "auto")
LONGEST_REASON = 1000
_OF_EVENT = (
    "name", "magnitude", "magnitude_type", "origin_time", "latitude", "longitude", "mechanism",
    "tectonic_type", *SOURCE_NUMBERS, "rupture",
)  # fmt: skip
_OF_STATION = ("name", "latitude", "longitude", "elevation_m", *GROUND_COLUMNS)
_OF_RECORD = (*DISTANCE_COLUMNS, "placement")


def correct(
    store: Store,
    event: str | None,
    station: str | None,
    record_id: int | None,
    facts: Mapping[str, Any],
    progress: Progress | None = None,
) -> str:
    """Returns the correction's name, by which `undo` takes it back. A fact of None is not given."""
    if sum(subject is not None for subject in (event, station, record_id)) != 1:
        raise UsageError("name one thing to correct: an earthquake, a station or a record")
    if event is not None:
        return correct_event(store, event, progress=progress, **facts)
    if station is not None:
        return correct_station(store, station, progress=progress, **facts)
    return correct_record(store, record_id or 0, progress=progress, **facts)


def correct_event(
    store: Store, event: str, *, progress: Progress | None = None, **facts: Any
) -> str:
    given = _given(facts, _OF_EVENT, "an earthquake")
    scale = given.pop("magnitude_type", None)
    if "magnitude" in given:
        known = magnitude_scale(scale or "Mw")
        if known == "M" and scale != "M":
            raise UsageError(f"a magnitude's type is one of {', '.join(PREFERENCE)}, not '{scale}'")
        given["magnitudes"] = {known: given.pop("magnitude")}
    elif scale:
        raise UsageError("a magnitude's type needs the magnitude too")
    if "rupture" in given:
        given["planes"] = _planes_of(Path(given.pop("rupture")))
    if time := given.get("origin_time"):
        try:
            given |= time_facts(time.isoformat() if isinstance(time, datetime) else str(time))
        except InputError as error:
            raise UsageError(str(error)) from None
    said = _checked(EventFacts, given)
    with changing(store, progress) as change:
        ((event_id, key),) = find_events(change.connection, [event]).items()
        change.bears_on_subject(EVENTS, event_id)
        name, _ = change.store(EVENTS, {"key": key} | said)
    return name


def correct_station(
    store: Store, station: str, *, progress: Progress | None = None, **facts: Any
) -> str:
    said = _checked(StationFacts, _given(facts, _OF_STATION, "a station"))
    with changing(store, progress) as change:
        row = find_station(change.connection, station)
        change.bears_on_subject(STATIONS, row.id)
        name, _ = change.store(STATIONS, {"key": row.key} | said)
    return name


def correct_record(
    store: Store, record_id: int, *, progress: Progress | None = None, **facts: Any
) -> str:
    said = _checked(RowFacts, _given(facts, _OF_RECORD, "a record"), station=StationFacts())
    with changing(store, progress) as change:
        connection = change.connection
        change.bears_on(db.records.c.id == _touch_record(connection, record_id))
        name, file_id = change.store(None, said)
        entries = select(db.entries.c.id).where(db.entries.c.record_id == record_id)
        rows = [(id_, file_id, json.dumps(said)) for id_ in connection.scalars(entries)]
        insert_tuples(connection, db.entry_corrections, db.entry_corrections.c.keys(), rows)
    return name


def overrule(
    store: Store,
    record_id: int,
    quality: str,
    progress: Progress | None = None,
    *,
    reason: str | None = None,
    runs: Sequence[Sequence[Any]] | None = None,
) -> None:
    """Set a record's quality whatever its findings say; "auto" gives it back to the checks.

    `runs` are the record's `earlier_runs`, where a broken attempt may have dropped their results.
    """
    if quality not in QUALITIES:
        raise UsageError(f"a quality is one of {', '.join(QUALITIES)}")
    reason = " ".join((reason or "").split()) or None
    if reason and not (reason.isprintable() and len(reason) <= LONGEST_REASON):
        raise UsageError(f"a reason is up to {LONGEST_REASON:,} printable characters")
    with changing(store, progress) as change:
        change.bears_on(db.records.c.id == _touch_record(change.connection, record_id))
        change.runs += runs or ()
        update = db.entries.update().where(db.entries.c.record_id == record_id)
        verdict = None if quality == "auto" else quality
        change.connection.execute(
            update.values(overruled_quality=verdict, overrule_reason=verdict and reason)
        )


def _touch_record(connection: Connection, record_id: int) -> int:
    """Have it built again."""
    which = db.records.c.id == (record_id if 0 < record_id < 2**31 else 0)
    event_id = connection.scalar(select(db.records.c.event_id).where(which))
    if event_id is None:
        raise UsageError(f"there is no record {record_id}; see record_id in the view flatfile")
    staleness.mark_pending(connection, {event_id})
    return record_id


def _given(facts: Mapping[str, Any], known: Collection[str], subject: str) -> dict[str, Any]:
    given = {name: value for name, value in facts.items() if value is not None}
    unknown = [name for name in given if name not in known]
    if unknown or not given:
        problem = f"{unknown[0]} is no fact of {subject}" if unknown else "give a fact to correct"
        raise UsageError(f"{problem}; {subject} has {', '.join(known)}")
    if ("latitude" in given) != ("longitude" in given):
        raise UsageError("give the latitude and the longitude together")
    if "name" in given and not (str(given["name"]).strip() and str(given["name"]).isprintable()):
        raise UsageError("a name needs printable characters")
    return given


def _checked(facts_type: type[BaseModel], given: dict[str, Any], **rest: Any) -> dict[str, Any]:
    """As plain data."""
    try:
        return facts_type(**given, **rest).model_dump(mode="json", include=set(given))
    except ValidationError as error:
        raise UsageError(explain(error)) from None


def _planes_of(path: Path) -> tuple[Any, ...]:
    with naming(path):
        ruptures = [event.planes for event in parse(path.read_bytes(), path.name).events]
    if len(ruptures := [planes for planes in ruptures if planes]) != 1:
        raise InputError(f"{path}: it must hold the fault planes of one earthquake")
    return ruptures[0]

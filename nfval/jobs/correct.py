"""A user's own word on an earthquake, a station or a record. It outranks every file."""

import hashlib
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError
from sqlalchemy import ColumnElement, Connection, func, select

from nfval.errors import InputError, UsageError
from nfval.formats.facts import Authority, EventFacts, StationFacts
from nfval.formats.parsing.values import explain
from nfval.formats.reading import naming, parse
from nfval.jobs.ingest.records.update import update_records
from nfval.jobs.validate.run import validate
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.store import schema as db
from nfval.store import staleness
from nfval.store.database import Store
from nfval.store.files import NewFile, add_files
from nfval.store.lookup import find_events, find_station

QUALITIES = ("pass", "warn", "fail", "auto")


def correct_event(
    store: Store,
    event: str,
    *,
    magnitude: float | None = None,
    magnitude_type: str = "Mw",
    rupture: Path | None = None,
    progress: Progress | None = None,
) -> str:
    """Returns the correction's name, by which `remove` takes it back."""
    if magnitude is None and rupture is None:
        raise UsageError("give a magnitude or a rupture file for the earthquake")
    with store.reading() as connection:
        ((event_id, key),) = find_events(connection, [event]).items()
    magnitudes = {} if magnitude is None else {magnitude_type: magnitude}
    planes = _planes_of(rupture) if rupture else ()
    facts = _checked(EventFacts, key=key, magnitudes=magnitudes, planes=planes)
    with _recomputing(store, db.records.c.event_id == event_id, progress) as connection:
        return _store_correction(connection, facts)


def correct_station(
    store: Store, station: str, *, vs30: float, progress: Progress | None = None
) -> str:
    with store.reading() as connection:
        row = find_station(connection, station)
    # Just enough to tell this station from any other.
    names = ["nga_number"] if row.nga_number is not None else ["network", "code"]
    if any(getattr(row, name) is None for name in names):
        names = ["network", "code", "name", "latitude", "longitude"]
    facts = _checked(StationFacts, vs30=vs30, **{name: getattr(row, name) for name in names})
    with _recomputing(store, db.records.c.station_id == row.id, progress) as connection:
        return _store_correction(connection, facts)


def overrule(
    store: Store,
    record_id: int,
    quality: str,
    progress: Progress | None = None,
    *,
    runs: Sequence[Sequence[Any]] | None = None,
) -> None:
    """Set a record's quality whatever its findings say; "auto" gives it back to the checks.

    `runs` are the record's `earlier_runs`, where a broken attempt may have dropped their results.
    """
    if quality not in QUALITIES:
        raise UsageError(f"a quality is one of {', '.join(QUALITIES)}")
    store.require_current()
    which = db.records.c.id == (record_id if 0 < record_id < 2**31 else 0)
    with _recomputing(store, which, progress, runs) as connection:
        event_id = connection.scalar(select(db.records.c.event_id).where(which))
        if event_id is None:
            raise UsageError(f"there is no record {record_id}; see record_id in the view flatfile")
        update = db.entries.update().where(db.entries.c.record_id == record_id)
        connection.execute(update.values(overruled_quality=None if quality == "auto" else quality))
        staleness.mark_pending(connection, {event_id})


def _checked(facts_type: type[BaseModel], **values: Any) -> BaseModel:
    try:
        return facts_type(**values)
    except ValidationError as error:
        raise UsageError(explain(error)) from None


def _planes_of(path: Path) -> tuple[Any, ...]:
    with naming(path):
        ruptures = [event.planes for event in parse(path.read_bytes(), path.name).events]
    if len(ruptures := [planes for planes in ruptures if planes]) != 1:
        raise InputError(f"{path}: it must hold the fault planes of one earthquake")
    return ruptures[0]


def _store_correction(connection: Connection, facts: BaseModel) -> str:
    latest = select(func.max(db.files.c.revision)).where(db.files.c.location == "corrections")
    revision = connection.scalar(latest)
    name = f"correction-{1 if revision is None else revision + 2}"
    text = facts.model_dump_json(exclude_defaults=True)
    data = text.encode()
    file = NewFile(
        path=name,
        location="corrections",
        sha256=hashlib.sha256(data).hexdigest(),
        size_bytes=len(data),
        deflated=zlib.compress(data),
        format="correction",
        authority=int(Authority.CORRECTION),
        read_options="{}",
    )
    (file.reported_events if isinstance(facts, EventFacts) else file.reported_stations).append(text)
    add_files(connection, None, [file])
    return name


def earlier_runs(connection: Connection, records: ColumnElement[bool]) -> list[tuple[Any, ...]]:
    """The model, realizations, seed, dataset and earthquake of each run on these records."""
    outcome = db.outcomes.c
    query = (
        select(
            db.models.c.name,
            outcome.realizations,
            outcome.seed,
            db.datasets.c.name,
            db.events.c.key,
        )
        .join_from(db.outcomes, db.models)
        .join(db.records, db.records.c.id == outcome.record_id)
        .join(db.datasets, db.datasets.c.id == db.records.c.dataset_id)
        .join(db.events, db.events.c.id == db.records.c.event_id)
        .where(records)
    )
    return [tuple(row) for row in connection.execute(query.distinct())]


@contextmanager
def _recomputing(
    store: Store,
    records: ColumnElement[bool],
    progress: Progress | None,
    earlier: Sequence[Sequence[Any]] | None = None,
) -> Iterator[Connection]:
    """Make a change, then run again each model that had been run on these records."""
    progress = progress or Progress()
    with Workers() as workers, store.writer(progress.waiting):
        with store.writing() as connection:
            if earlier is None:
                earlier = earlier_runs(connection, records)
            yield connection
        update_records(store, workers, progress)
        runs: dict[tuple[Any, ...], list[str]] = {}
        for *run, event in earlier:
            runs.setdefault(tuple(run), []).append(event)
        for (model, realizations, seed, dataset), events in runs.items():
            try:
                validate(
                    store,
                    events,
                    models=[model],
                    dataset=dataset,
                    realizations=realizations,
                    seed=seed,
                    progress=progress,
                )
            except UsageError as error:
                progress.say(f"{model} was not run again: {error}")

"""Stores a user's decision as a file of its own, and computes again what it bears on."""

import hashlib
import json
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import ColumnElement, Connection, func, select

from nfval.errors import UsageError
from nfval.formats.facts import Authority
from nfval.jobs.ingest.upgrade import catch_up
from nfval.jobs.validate.run import validate
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.store import schema as db
from nfval.store.database import Store
from nfval.store.files import CORRECTION, NewFile, add_files
from nfval.store.lookup import events_named, find_events
from nfval.store.subjects import EVENTS, Subject

_LOCATION = "corrections"


@dataclass
class Change:
    """One transaction, and the runs of models that are to be repeated after it."""

    connection: Connection
    runs: list[Sequence[Any]] = field(default_factory=list)
    # Keys of earthquakes that records may move to.
    destinations: list[str] = field(default_factory=list)

    def bears_on(self, records: ColumnElement[bool]) -> None:
        self.runs += earlier_runs(self.connection, records)

    def bears_on_subject(self, subject: Subject, id_: int, key: str | None = None) -> None:
        """Give `key` where records may move to what it names."""
        self.bears_on(db.records.c[subject.id] == id_)
        if key and subject is EVENTS:
            self.destinations.append(key)

    def store(self, subject: Subject | None, *said: Mapping[str, Any]) -> tuple[str, int]:
        """Returns the decision's name and its file's id. The first of `said` is what is listed."""
        latest = select(func.max(db.files.c.revision)).where(db.files.c.location == _LOCATION)
        revision = self.connection.scalar(latest)
        name = f"correction-{1 if revision is None else revision + 2}"
        texts = [json.dumps(facts) for facts in said]
        data = texts[0].encode()
        file = NewFile(
            path=name,
            location=_LOCATION,
            sha256=hashlib.sha256(data).hexdigest(),
            size_bytes=len(data),
            deflated=zlib.compress(data),
            format=CORRECTION,
            authority=int(Authority.CORRECTION),
            read_options="{}",
        )
        if subject:
            (file.reported_events if subject is EVENTS else file.reported_stations).extend(texts)
        add_files(self.connection, None, [file])
        return name, self.connection.execute(select(func.max(db.files.c.id))).scalar_one()


@contextmanager
def changing(store: Store, progress: Progress | None) -> Iterator[Change]:
    """Make a change, then run again each model that had been run on the records concerned."""
    progress = progress or Progress()
    store.require_current()
    with Workers() as workers, store.writer(progress.waiting):
        with store.writing() as connection:
            yield (change := Change(connection))
        catch_up(store, workers, progress)
        for (model, realizations, seed, dataset), events in _runs_to_repeat(store, change).items():
            try:
                validate(
                    store,
                    sorted(events),
                    models=[model],
                    dataset=dataset,
                    realizations=realizations,
                    seed=seed,
                    progress=progress,
                )
            except UsageError as error:
                progress.say(f"{model} was not run again: {error}")


def _runs_to_repeat(store: Store, change: Change) -> dict[tuple[Any, ...], set[str]]:
    runs = defaultdict(set)
    with store.reading() as connection:
        recorded = find_events(connection, ())
        keys = {*change.destinations, *(run[-1] for run in change.runs)}
        ids = {key: events_named(connection, key).keys() & recorded.keys() for key in keys}
    for *run, event in change.runs:
        for id_ in (id_ for key in (event, *change.destinations) for id_ in ids[key]):
            runs[tuple(run)].add(recorded[id_])
    return runs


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

"""Deletes results as soon as what they rest on changes, so that no view shows a stale number."""

import json
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd
from sqlalchemy import Column, ColumnElement, Connection, select, tuple_

from nfval.motion.usable_band import BAND_COLUMNS, within_band
from nfval.store import schema as db
from nfval.store.arrays import read_array
from nfval.store.bulk import among, batches
from nfval.store.lookup import stored_kinds

# Beside a model's declared inputs, these can change too.
OBSERVED = "observed"
SITE_NAME = "name"
# Declared by a model that draws on a station's other records.
STATION_RECORDS = "station_records"
# Declared by a model that reads an earthquake's files, beyond the facts taken from them.
EVENT_FILES = "event_files"


def magnitude_input(magnitude_type: str) -> str:
    return f"magnitude:{magnitude_type}"


def changed_fields(old: Mapping[str, Any], new: Mapping[str, Any]) -> frozenset[str]:
    return frozenset(name for name in old.keys() | new.keys() if old.get(name) != new.get(name))


def drop_stale(
    connection: Connection, column: Column[int], changes: Mapping[int, frozenset[str]]
) -> None:
    """`changes` gives the inputs that changed for each value of `column`, a column of records."""
    if not changes:
        return
    for batch in batches(changes, 5000):
        # Trends and subsets rest on facts that a model itself may not use.
        drop_fits(connection, among(column, batch))
        drop_neighbours(connection, among(column, batch))
    ids_by_change = defaultdict(list)
    for id_, inputs in changes.items():
        ids_by_change[inputs].append(id_)
    dependencies = {
        row.id: _dependencies(json.loads(row.info)) for row in connection.execute(select(db.models))
    }
    for inputs, ids in ids_by_change.items():
        for model_id in [id_ for id_, needs in dependencies.items() if needs & inputs]:
            for batch in batches(ids, 5000):
                drop_predictions(connection, model_id, among(column, batch))


def drop_neighbours(connection: Connection, which: ColumnElement[bool]) -> None:
    """Forget what rests on the records that `which` selects, at their stations' other records."""
    for model_id in _models_reading(connection, STATION_RECORDS):
        stations = connection.scalars(select(db.records.c.station_id).where(which).distinct())
        drop_predictions(connection, model_id, among(db.records.c.station_id, stations.all()))


def drop_file_readers(connection: Connection, event_ids: Collection[int]) -> None:
    """Forget what rests on the files of these earthquakes, as some came or went."""
    for model_id in _models_reading(connection, EVENT_FILES):
        drop_predictions(connection, model_id, among(db.records.c.event_id, event_ids))


def drop_predictions(connection: Connection, model_id: int, which: ColumnElement[bool]) -> None:
    """Forget what one model said of the records that `which` selects."""
    record_ids = select(db.records.c.id).where(which)
    outcome = db.outcomes.c
    deleted = connection.execute(
        db.outcomes.delete().where(outcome.model_id == model_id, outcome.record_id.in_(record_ids))
    )
    if deleted.rowcount:
        drop_fits(connection, which, model_id)


def drop_outside_band(connection: Connection, dataset_id: int, refusal: str) -> int:
    """Forget, and count, the residuals that their record's band lacks.

    A record with none left gets `refusal`.
    """
    record, value, outcome = db.records.c, db.residual_values.c, db.outcomes.c
    names = ["id", "magnitude", *BAND_COLUMNS]
    bands = select(*(record[name] for name in names)).where(record.dataset_id == dataset_id)
    records = pd.DataFrame(read_array(connection, bands), columns=names)
    ids = records["id"].to_numpy(int)
    # A period's components mostly go together, and each delete reads all of a record's residuals.
    kinds_by_records = defaultdict(list)
    for key, kind_id in stored_kinds(connection).items():
        kinds_by_records[tuple(ids[~within_band(records, [key])[:, 0]].tolist())].append(kind_id)
    count = 0
    for record_ids, kind_ids in kinds_by_records.items():
        for batch in batches(record_ids, 5000):
            outside = among(value.kind_id, kind_ids) & among(value.record_id, batch)
            count += connection.execute(db.residual_values.delete().where(outside)).rowcount
    if count:
        drop_fits(connection, record.dataset_id == dataset_id)
        same = (value.record_id == outcome.record_id) & (value.model_id == outcome.model_id)
        is_empty = outcome.refusal.is_(None) & ~select(value.kind_id).where(same).exists()
        unserved = {"refusal": refusal, "out_of_range": None, "assumptions": None}
        of_empty = select(outcome.record_id, outcome.model_id).where(is_empty)
        for table in (db.waveform_scores, db.simulated_traces):
            pair = tuple_(table.c.record_id, table.c.model_id)
            connection.execute(table.delete().where(pair.in_(of_empty)))
        connection.execute(db.outcomes.update().where(is_empty).values(unserved))
    return count


def drop_fits(
    connection: Connection, which: ColumnElement[bool], model_id: int | None = None
) -> None:
    """Forget the statistics of every dataset that holds a record that `which` selects."""
    dataset_ids = connection.scalars(select(db.records.c.dataset_id).where(which).distinct()).all()
    fits = among(db.fits.c.dataset_id, dataset_ids)
    drop_ranks(connection, fits)
    if model_id is not None:
        fits &= db.fits.c.model_id == model_id
    connection.execute(db.fits.delete().where(fits))


def drop_ranks(connection: Connection, fits: ColumnElement[bool]) -> None:
    """One model's place rests on all the others."""
    of_fits = db.fit_ranks.c.fit_id.in_(select(db.fits.c.id).where(fits))
    connection.execute(db.fit_ranks.delete().where(of_fits))


def delete_records(connection: Connection, which: ColumnElement[bool]) -> None:
    """Entries that outlive their record are built into one again."""
    doomed = connection.execute(select(db.records.c.id, db.records.c.event_id).where(which)).all()
    for batch in batches(doomed, 5000):
        in_batch = among(db.records.c.id, [row.id for row in batch])
        drop_fits(connection, in_batch)
        drop_neighbours(connection, in_batch)
        connection.execute(db.records.delete().where(in_batch))
    mark_pending(connection, {row.event_id for row in doomed})


def mark_pending(connection: Connection, event_ids: set[int]) -> None:
    if event_ids:
        statement = db.events.update().where(among(db.events.c.id, event_ids))
        connection.execute(statement.values(is_pending=True))


def _models_reading(connection: Connection, input_name: str) -> list[int]:
    models = connection.execute(select(db.models))
    return [model.id for model in models if input_name in _dependencies(json.loads(model.info))]


def _dependencies(info: Mapping[str, Any]) -> set[str]:
    return {
        OBSERVED,
        *info["inputs"],
        *info["optional_inputs"],
        *(magnitude_input(name) for name in (*info["magnitude_types"], "M")),
        # A simulator's seeds come from the site's name.
        *([SITE_NAME] if info["is_simulator"] else []),
    }

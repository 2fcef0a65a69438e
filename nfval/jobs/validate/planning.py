"""Finds the predictions that are missing, and gathers what each needs."""

import dataclasses
import json
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, Connection, func, or_, select, true

from nfval.jobs.archive import for_case
from nfval.jobs.validate.comparing import Comparison
from nfval.models.base import Model, Run
from nfval.models.simulator import Simulator
from nfval.motion.keys import MeasureKey
from nfval.motion.motion import FloatArray
from nfval.motion.usable_band import within_band
from nfval.store import schema as db
from nfval.store import staleness
from nfval.store.arrays import read_array
from nfval.store.bulk import among, new_ids
from nfval.store.cases import load_cases
from nfval.store.lookup import stored_kinds
from nfval.store.records import record_refusals


def register_model(connection: Connection, model: Model) -> int:
    """Its id. Predictions of another version, or of fewer outputs, are dropped everywhere."""
    info = model.info
    if isinstance(model, Simulator):
        peaks = [(key.measure, key.component) for key in model.keys(())]
        undeclared = [pair for pair in peaks if pair not in map(tuple, info.outputs)]
        info = dataclasses.replace(info, outputs=(*info.outputs, *undeclared))
    row = {
        "name": info.name,
        "title": info.title,
        "source": info.source,
        "version": info.version,
        "is_simulator": info.is_simulator,
        "info": json.dumps(dataclasses.asdict(info), default=dict),
    }
    stored = connection.execute(select(db.models).where(db.models.c.name == info.name)).first()
    if stored is None:
        model_id = next(new_ids(connection, db.models))
        connection.execute(db.models.insert().values(id=model_id, **row))
        return model_id
    if stored.info != row["info"]:
        connection.execute(db.models.update().where(db.models.c.id == stored.id).values(row))
    gained = set(map(tuple, info.outputs)) - set(map(tuple, json.loads(stored.info)["outputs"]))
    if stored.version != info.version or gained:
        staleness.drop_predictions(connection, stored.id, db.records.c.id.is_not(None))
    return int(stored.id)


def drop_other_runs(
    connection: Connection,
    model_id: int,
    scope: ColumnElement[bool],
    realizations: int | None,
    seed: int | None,
) -> None:
    """Drop simulations that differ from what was asked. What was not asked may be anything."""
    outcome = db.outcomes.c
    asked = ((outcome.realizations, realizations), (outcome.seed, seed))
    if differences := [column != value for column, value in asked if value is not None]:
        other = select(outcome.record_id).where(outcome.model_id == model_id, or_(*differences))
        staleness.drop_predictions(connection, model_id, scope & db.records.c.id.in_(other))


class Answered(NamedTuple):
    asked: int = 0
    refused: int = 0
    out_of_range: int = 0


def answered_counts(connection: Connection, scope: ColumnElement[bool]) -> dict[int, Answered]:
    """Counts of records, for any model's id."""
    outcome = db.outcomes.c
    counts = (func.count(), func.count(outcome.refusal), func.count(outcome.out_of_range))
    query = select(outcome.model_id, *counts).group_by(outcome.model_id)
    if scope is not true():
        query = query.join_from(db.outcomes, db.records).where(scope)
    rows = connection.execute(query)
    return defaultdict(Answered, {id_: Answered(*counts) for id_, *counts in rows})


def missing_counts(
    connection: Connection, model_id: int, scope: ColumnElement[bool]
) -> dict[int, int]:
    """How many records of each earthquake the model has not been asked about."""
    query = (
        select(db.records.c.event_id, func.count())
        .where(scope, _is_missing(model_id))
        .group_by(db.records.c.event_id)
    )
    return dict(connection.execute(query).all())


def _is_missing(model_id: int) -> ColumnElement[bool]:
    outcome = db.outcomes.c
    answered = select(outcome.record_id).where(
        outcome.record_id == db.records.c.id, outcome.model_id == model_id
    )
    return ~answered.exists()


def plan_comparisons(
    connection: Connection,
    event_ids: Collection[int],
    scope: ColumnElement[bool],
    models: Mapping[int, Model],
    run: Run,
) -> list[Comparison]:
    scope = scope & among(db.records.c.event_id, event_ids)
    cases = load_cases(connection, event_ids)
    periods_s = {case.dataset_id: case.settings.periods_s for case in cases}
    keys = {
        (model_id, dataset_id): model.keys(periods)
        for model_id, model in models.items()
        for dataset_id, periods in periods_s.items()
    }
    all_keys = sorted(set().union(*keys.values()))
    columns = {pair: [all_keys.index(key) for key in own] for pair, own in keys.items()}
    observations = _Observations(connection, scope, all_keys)
    missing = {
        model_id: set(
            connection.scalars(select(db.records.c.id).where(scope, _is_missing(model_id)))
        )
        for model_id in models
    }
    comparisons = []
    for case in cases:
        record_ids = case.sites.index.tolist()
        if not any(ids.intersection(record_ids) for ids in missing.values()):
            continue
        usable = within_band(case.records, all_keys)
        observed = np.where(usable, observations.of(record_ids), np.nan)
        placements = case.records.placement.to_numpy()
        refusals = {
            served: np.array(record_refusals(case.records, served), dtype=object)
            for served in {model.info.placements for model in models.values()}
        }
        own_run = dataclasses.replace(run, settings=case.settings)
        parts = [
            (model_id, model, part)
            for model_id, model in models.items()
            for part in task_rows(
                np.flatnonzero([i in missing[model_id] for i in record_ids]), model
            )
        ]
        # Simulators take the same records in turn, so that a worker processes each waveform once.
        for model_id, model, part in sorted(parts, key=lambda each: each[2][0]):
            sites = case.sites if len(part) == len(record_ids) else case.sites.iloc[part]
            comparisons.append(
                Comparison(
                    for_case(connection, model, case.earthquake, sites),
                    case.earthquake,
                    sites,
                    own_run,
                    keys[model_id, case.dataset_id],
                    observed[part][:, columns[model_id, case.dataset_id]],
                    refusals[model.info.placements][part].tolist(),
                    placements[part].tolist(),
                )
            )
    return comparisons


def task_rows(rows: np.ndarray, model: Model) -> Iterator[np.ndarray]:
    """The rows of each task: all of them for a law, and `sites_at_once` for a simulator."""
    # A model may call itself a simulator without being built on Simulator.
    at_once = getattr(model, "sites_at_once", Simulator.sites_at_once)
    size = max(at_once if model.info.is_simulator else len(rows), 1)
    return (rows[start : start + size] for start in range(0, len(rows), size))


class _Observations:
    def __init__(
        self, connection: Connection, scope: ColumnElement[bool], keys: Sequence[MeasureKey]
    ) -> None:
        kinds = stored_kinds(connection)
        column_of_kind = {kinds[key]: column for column, key in enumerate(keys) if key in kinds}
        in_scope = select(db.records.c.id).where(scope)
        self._record_ids = np.sort(connection.scalars(in_scope).all())
        value = db.measure_values.c
        found = read_array(
            connection,
            select(value.record_id, value.kind_id, func.coalesce(value.computed, value.published))
            .where(value.record_id.in_(in_scope))
            .where(among(value.kind_id, column_of_kind)),
        )
        self._values = np.full((len(self._record_ids), len(keys)), np.nan)
        columns = [column_of_kind[kind] for kind in found[:, 1].astype(int).tolist()]
        self._values[np.searchsorted(self._record_ids, found[:, 0]), columns] = found[:, 2]

    def of(self, record_ids: Sequence[int]) -> FloatArray:
        """For records of one case: all of them are in scope, or none."""
        return self._values[np.searchsorted(self._record_ids, record_ids)]

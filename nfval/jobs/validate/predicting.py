"""Makes the predictions that are missing, and stores them as they come."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from sqlalchemy import ColumnElement

from nfval.jobs.validate.comparing import Compared, Comparison, compare
from nfval.jobs.validate.planning import plan_comparisons
from nfval.jobs.validate.waveform_fit import save_first_realizations, with_waveforms
from nfval.models.base import Model, Run
from nfval.motion.keys import MeasureKey
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.store import schema as db
from nfval.store import staleness
from nfval.store.arrays import insert_array
from nfval.store.bulk import among, batches_by_weight, insert_tuples
from nfval.store.database import Store
from nfval.store.lookup import stored_kinds
from nfval.store.planner import refresh_planner

_PREDICTIONS_PER_BATCH = 20_000
_COMMIT_EVERY_S = 2.0
_MOST_RESIDUALS_HELD = 200_000
_SIMULATIONS_WORTH_WORKERS = 150


def predict(
    store: Store,
    scope: ColumnElement[bool],
    models: Mapping[int, Model],
    missing: Mapping[int, Mapping[int, int]],
    run: Run,
    workers: Workers,
    progress: Progress,
) -> None:
    """`missing` counts records by model and earthquake."""

    def comparisons() -> Iterator[Comparison]:
        by_event = sum(map(Counter, missing.values()), Counter[int]())
        for event_ids in batches_by_weight(dict(sorted(by_event.items())), _PREDICTIONS_PER_BATCH):
            with store.reading() as connection:
                planned = plan_comparisons(connection, event_ids, scope, models, run)
            for task in planned:
                yield from with_waveforms(store, task)

    simulations = sum(
        sum(missing[id_].values()) for id_, m in models.items() if m.info.is_simulator
    )
    is_heavy = simulations * run.realizations >= _SIMULATIONS_WORTH_WORKERS
    held: list[Compared] = []
    n_held, saved_at = 0, time.monotonic()
    for result in workers.map(compare, comparisons(), heavy=is_heavy):
        held.append(result)
        n_held += len(result.numbers)
        progress.advance(len(result.outcomes))
        if n_held > _MOST_RESIDUALS_HELD or time.monotonic() - saved_at > _COMMIT_EVERY_S:
            _save(store, held, models, run)
            held, n_held, saved_at = [], 0, time.monotonic()
    _save(store, held, models, run)


def _save(store: Store, results: Sequence[Compared], models: Mapping[int, Model], run: Run) -> None:
    with store.writing() as connection:
        kinds = stored_kinds(connection)
        for model_id, model in models.items():
            own = [result for result in results if result.model_name == model.info.name]
            if not own:
                continue
            sampling = (run.realizations, run.seed) if model.info.is_simulator else (None, None)
            outcomes = [
                (record_id, model_id, model.info.version, *sampling, *texts)
                for result in own
                for record_id, *texts in result.outcomes
            ]
            insert_tuples(connection, db.outcomes, db.outcomes.c.keys(), outcomes)
            insert_array(connection, db.residual_values, _residual_rows(model_id, own, kinds))
            firsts = {id_: each for r in own for id_, each in r.first_realizations.items()}
            save_first_realizations(connection, model_id, firsts)
            served = [row[0] for result in own for row in result.outcomes if row[1] is None]
            if served:
                staleness.drop_fits(connection, among(db.records.c.id, served), model_id)
    refresh_planner(store)


def _residual_rows(
    model_id: int, results: Sequence[Compared], kinds: Mapping[MeasureKey, int]
) -> np.ndarray:
    """In the order of the table's key, so that one kind's rows share their pages."""
    kind_ids = np.concatenate(
        [np.array([kinds.get(key, 0) for key in each.keys])[each.key_indices] for each in results]
    )
    record_ids = np.concatenate([each.record_ids for each in results])
    numbers = np.concatenate([each.numbers for each in results])
    rows = np.column_stack([np.full(len(numbers), model_id), kind_ids, record_ids, numbers])
    return rows[np.lexsort((record_ids, kind_ids))]

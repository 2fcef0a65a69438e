"""Scores each simulator's first realization against the recorded motion, by Anderson's criteria."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, Connection, select

from nfval.errors import InputError
from nfval.jobs.archive import for_case
from nfval.jobs.ingest.records.motions import ProcessingSpec, load_spec, remake_motion
from nfval.jobs.validate.comparing import model_failure
from nfval.models.base import Model, Run
from nfval.models.simulator import Simulator, Site
from nfval.motion.motion import Motion
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.source.earthquake import Earthquake
from nfval.store import schema as db
from nfval.store.bulk import among, batches, insert_tuples
from nfval.store.cases import load_cases
from nfval.store.database import Store

# The component of the one row of NULLs that marks a record which could not be scored.
UNSCORED = "none"
_RECORDS_WORTH_WORKERS = 60
_RECORDS_PER_COMMIT = 25

# By earthquake and then record: (model id, realizations, seed).
_Missing = dict[int, dict[int, list[tuple[int, int, int]]]]


@dataclass(frozen=True)
class _Scoring:
    """One record, so that it is read and processed once for all its simulators."""

    record_id: int
    # By model id.
    simulations: dict[int, tuple[Simulator, Run]]
    earthquake: Earthquake
    site: Site
    recorded: ProcessingSpec | None
    # NaN where it is not known.
    usable_hz: tuple[float, float]


def score_waveforms(
    store: Store,
    scope: ColumnElement[bool],
    models: Mapping[int, Model],
    workers: Workers,
    progress: Progress,
) -> None:
    """Score the served records in `scope` that have a waveform and no score yet."""
    simulators = {id_: model for id_, model in models.items() if isinstance(model, Simulator)}
    if not simulators:
        return
    with store.reading() as connection:
        missing = _missing(connection, scope, simulators)
    total = sum(map(len, missing.values()))
    if not total:
        return
    progress.stage("Scoring waveforms", total)
    tasks = _scorings(store, missing, simulators)
    results = workers.map(_score, tasks, heavy=total >= _RECORDS_WORTH_WORKERS)
    for batch in batches(results, _RECORDS_PER_COMMIT):
        with store.writing() as connection:
            rows = (row for rows in batch for row in rows)
            insert_tuples(connection, db.waveform_scores, db.waveform_scores.c.keys(), rows)
        progress.advance(len(batch))


def _missing(
    connection: Connection, scope: ColumnElement[bool], simulators: Mapping[int, Simulator]
) -> _Missing:
    outcome, record, score = db.outcomes.c, db.records.c, db.waveform_scores.c
    scored = select(score.record_id).where(
        score.record_id == outcome.record_id, score.model_id == outcome.model_id
    )
    query = (
        select(record.event_id, record.id, outcome.model_id, outcome.realizations, outcome.seed)
        .join_from(db.outcomes, db.records)
        .where(scope, among(outcome.model_id, simulators), outcome.refusal.is_(None))
        .where(record.waveform_digest.is_not(None), ~scored.exists())
        .order_by(record.event_id, record.id, outcome.model_id)
    )
    missing: _Missing = defaultdict(lambda: defaultdict(list))
    for event_id, record_id, model_id, realizations, seed in connection.execute(query):
        missing[event_id][record_id].append((model_id, realizations, seed))
    return missing


def _scorings(
    store: Store, missing: _Missing, simulators: Mapping[int, Simulator]
) -> Iterator[_Scoring]:
    for event_id, runs in missing.items():
        with store.reading() as connection:
            cases = load_cases(connection, [event_id])
        for case in cases:
            for record_id in filter(runs.__contains__, case.sites.index.tolist()):
                with store.reading() as connection:
                    recorded = load_spec(connection, record_id)
                    sites = case.sites.loc[[record_id]]
                    simulations = {
                        id_: (
                            for_case(connection, simulators[id_], case.earthquake, sites),
                            Run(case.settings, realizations, seed),
                        )
                        for id_, realizations, seed in runs[record_id]
                    }
                site, record = case.sites.loc[record_id].to_dict(), case.records.loc[record_id]
                usable_hz = (record["lowest_usable_hz"], record["highest_usable_hz"])
                yield _Scoring(record_id, simulations, case.earthquake, site, recorded, usable_hz)


def _simulated_band_hz(model: Simulator, earthquake: Earthquake, site: Site) -> tuple[float, float]:
    shortest_s, longest_s = model.info.period_range_s
    of_periods = 1 / longest_s if longest_s else 0.0, 1 / shortest_s if shortest_s else math.inf
    return model.band_hz(earthquake, site) or of_periods


def _score(task: _Scoring) -> list[tuple[Any, ...]]:
    remade = remake_motion(task.recorded) if task.recorded else None
    recorded = remade[0] if remade else None
    return [row for model_id in task.simulations for row in _rows(task, model_id, recorded)]


def _rows(task: _Scoring, model_id: int, recorded: Motion | None) -> list[tuple[Any, ...]]:
    from nfval.stats.anderson import waveform_fit

    ids, (model, run) = (task.record_id, model_id), task.simulations[model_id]
    unscored = [(*ids, UNSCORED, *[None] * (len(db.waveform_scores.c) - 3))]
    if recorded is None:
        return unscored
    try:
        simulated = model.realization(task.earthquake, task.site, run, 0)
        low_hz, high_hz = _simulated_band_hz(model, task.earthquake, task.site)
    except InputError:
        return unscored
    except Exception as error:
        raise model_failure(model, task.earthquake, error) from error
    band = float(np.fmax(low_hz, task.usable_hz[0])), float(np.fmin(high_hz, task.usable_hz[1]))
    try:
        fit = waveform_fit(recorded, simulated, band)
    except InputError:
        return unscored
    if fit is None:
        return unscored
    return [
        (*ids, name, *fit.criteria(name).tolist(), fit.score(name), *fit.bands[-1])
        for name in fit.by_band
    ]

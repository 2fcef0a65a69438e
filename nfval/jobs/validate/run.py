"""Predicts, simulates, and stores residuals and statistics: only what is missing."""

from collections.abc import Sequence

from sqlalchemy import ColumnElement, Connection, func, select, true

from nfval.errors import UsageError
from nfval.jobs.default_models import default_models
from nfval.jobs.imported import imported_names
from nfval.jobs.ingest.upgrade import catch_up
from nfval.jobs.model_choice import ModelOptions, choose_models
from nfval.jobs.validate import ModelCoverage, planning
from nfval.jobs.validate.predicting import predict
from nfval.jobs.validate.summarising import summarise
from nfval.jobs.validate.waveform_fit import score_waveforms
from nfval.models.base import Run
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.store import schema as db
from nfval.store.bulk import among
from nfval.store.database import Store
from nfval.store.lookup import find_dataset, find_events
from nfval.store.planner import refresh_planner
from nfval.store.views.subsets import define_subset, subset_account

MOST_REALIZATIONS = 1000
_LARGEST_SEED = 2**31 - 1


def validate(
    store: Store,
    events: Sequence[str] = (),
    *,
    models: Sequence[str] = (),
    dataset: str | None = None,
    subset: str | None = None,
    where: str | None = None,
    options: ModelOptions | None = None,
    allow_import: bool = False,
    realizations: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> list[ModelCoverage]:
    progress = progress or Progress()
    if realizations is not None and not 1 <= realizations <= MOST_REALIZATIONS:
        raise UsageError(f"realizations must be from 1 to {MOST_REALIZATIONS}")
    if seed is not None and not 0 <= seed <= _LARGEST_SEED:
        raise UsageError(f"a seed must be from 0 to {_LARGEST_SEED}")
    run = Run(realizations=realizations or Run.realizations, seed=seed or Run.seed)
    if where is not None and subset is None:
        raise UsageError("give the selection a name with --subset")
    with Workers(jobs, scheduler, progress) as workers, store.writer(progress.waiting):
        catch_up(store, workers, progress)
        with store.writing() as connection:
            scope = record_scope(connection, events, dataset)
            names = models or [*default_models(connection, scope), *imported_names(connection)]
            chosen = choose_models(connection, names, options or {}, allow_import)
            if subset is not None:
                define_subset(connection, subset, where)
                progress.say(subset_account(connection, subset, scope))
            by_id = {planning.register_model(connection, model): model for model in chosen}
            for model_id, model in by_id.items():
                if model.info.is_simulator:
                    planning.drop_other_runs(connection, model_id, scope, realizations, seed)
        with store.reading() as connection:
            answered = planning.answered_counts(connection, scope)
            n_records = connection.scalar(select(func.count(db.records.c.id)).where(scope))
            missing = {
                model_id: planning.missing_counts(connection, model_id, scope)
                for model_id in by_id
                if answered[model_id].asked != n_records
            }
        totals = {model_id: sum(missing.get(model_id, {}).values()) for model_id in by_id}
        if needed := {model_id: by_id[model_id] for model_id, total in totals.items() if total}:
            progress.stage("Predicting", sum(totals.values()))
            predict(store, scope, needed, missing, run, workers, progress)
            with store.reading() as connection:
                answered = planning.answered_counts(connection, scope)
        score_waveforms(store, scope, by_id, workers, progress)
        summarise(store, workers, progress)
        refresh_planner(store, is_last=True)
    return [
        ModelCoverage(model.info.name, n.asked - n.refused, n.out_of_range, n.refused, totals[id_])
        for id_, model in by_id.items()
        for n in [answered[id_]]
    ]


def record_scope(
    connection: Connection, events: Sequence[str], dataset: str | None
) -> ColumnElement[bool]:
    scope: ColumnElement[bool] = true()
    if events:
        scope &= among(db.records.c.event_id, find_events(connection, events))
    if dataset is not None:
        scope &= db.records.c.dataset_id == find_dataset(connection, dataset)
    return scope

"""Simulators' Avs / Ah for some records: read where it is stored, and simulated where it is not."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from sqlalchemy import Connection, select

from nfval.errors import UsageError
from nfval.jobs.archive import for_case
from nfval.jobs.model_choice import choose_models
from nfval.jobs.validate.comparing import Comparison, compare
from nfval.jobs.validate.fitted_on import was_fitted_on
from nfval.jobs.validate.planning import task_rows
from nfval.models.base import Model, Run
from nfval.models.registry import get_model
from nfval.motion.keys import AV, AVS_AH
from nfval.motion.usable_band import NOTHING_TO_COMPARE, within_band
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.render.words import counted
from nfval.store import schema as db
from nfval.store.bulk import among, read_frame
from nfval.store.cases import Case, load_cases
from nfval.store.database import Store
from nfval.store.lookup import stored_infos, stored_kinds

DEFAULT_SIMULATOR = "broadband"
_RECORDS_WORTH_WORKERS = 30
_NUMBERS = ["observed", "predicted", "realization_sd"]
_COLUMNS = ["record_id", *_NUMBERS, "refusal", "out_of_range", "assumptions"]
_NO_RATIO = "the record or the simulation lacks three components that hold 2 to 10 Hz"
_NOT_RUN = "it has not been run on the record"
_OUTDATED = "its stored results predate Avs / Ah; validate it again"


@dataclass(frozen=True)
class SimulatedRatios:
    model: str
    # For each record that has a ratio: _COLUMNS and `is_fitted_on`.
    rows: pd.DataFrame
    # Why each other record has none, by its id.
    refusals: dict[int, str]
    # How many of `rows` were not in the database.
    n_new: int
    # The dataset's, in which both ratios are read.
    window: tuple[float, float]


def named_simulators(store: Store | None, names: Sequence[str]) -> list[Model]:
    """With the options that the database keeps for them. A name may be a user's Python file."""
    if store is None:
        models = [get_model(name, allow_import=True) for name in names]
    else:
        with store.reading() as connection:
            models = choose_models(connection, names, {}, allow_import=True)
    for model in models:
        if not model.info.is_simulator or AVS_AH not in model.keys(()):
            raise UsageError(
                f"{model.info.name} is no simulator with a vertical, so it gives no Avs / Ah; "
                f"{DEFAULT_SIMULATOR} is one"
            )
    return models


def stored_simulators(store: Store, record_ids: Collection[int]) -> list[str]:
    """Those with a vertical that the database has run on any of these records."""
    with store.reading() as connection:
        asked = select(db.outcomes.c.model_id).where(among(db.outcomes.c.record_id, record_ids))
        names = connection.scalars(select(db.models.c.name).where(db.models.c.id.in_(asked))).all()
        infos = stored_infos(connection)
    return [
        name
        for name in sorted(names)
        if infos[name]["is_simulator"] and [AV.measure, AV.component] in infos[name]["outputs"]
    ]


def simulated_ratios(
    store: Store,
    simulator: str | Model,
    record_ids: Collection[int],
    workers: Workers,
    progress: Progress,
) -> SimulatedRatios:
    """Of one dataset's records. A name gives what is stored; a model simulates the rest too."""
    name = simulator if isinstance(simulator, str) else simulator.info.name
    with store.reading() as connection:
        in_scope = among(db.records.c.id, record_ids)
        event_ids = connection.scalars(select(db.records.c.event_id).where(in_scope)).all()
        cases = load_cases(connection, set(event_ids))
        cases = [case for case in cases if case.sites.index.isin(record_ids).any()]
        info = stored_infos(connection).get(name, {})
        has_ratios = [AVS_AH.measure, AVS_AH.component] in info.get("outputs", ())
        unanswered = _OUTDATED if info and not has_ratios else _NOT_RUN
        if not isinstance(simulator, str):
            has_ratios &= info.get("version") == simulator.info.version
            info = vars(simulator.info)
        stored = _stored(connection, name, record_ids if has_ratios else ())
        fitted = select(db.records.c.id).where(in_scope, was_fitted_on(connection, info))
        fitted_ids = connection.scalars(fitted).all()
    missing = set(record_ids) - {row[0] for row in stored}
    if isinstance(simulator, str):
        new = [(id_, *[np.nan] * len(_NUMBERS), unanswered, None, None) for id_ in missing]
    else:
        new = list(_simulated(store, simulator, cases, missing, workers, progress))
    table = pd.DataFrame([*stored, *new], columns=_COLUMNS).sort_values("record_id")
    table = table.astype(dict.fromkeys(_NUMBERS, float))
    rows, others = table[table.predicted.notna()], table[table.predicted.isna()]
    reasons = others.refusal.where(others.refusal.notna() & (others.refusal != NOTHING_TO_COMPARE))
    return SimulatedRatios(
        name,
        rows.assign(is_fitted_on=rows.record_id.isin(fitted_ids)),
        dict(zip(others.record_id, reasons.fillna(_NO_RATIO), strict=True)),
        int(rows.record_id.isin(missing).sum()),
        cases[0].settings.avs_window,
    )


def _stored(connection: Connection, name: str, record_ids: Collection[int]) -> list[tuple]:
    outcome, value = db.outcomes.c, db.residual_values.c
    is_ratio = (
        (value.record_id == outcome.record_id)
        & (value.model_id == outcome.model_id)
        & (value.kind_id == stored_kinds(connection).get(AVS_AH))
    )
    query = (
        select(*((value if column in _NUMBERS else outcome)[column] for column in _COLUMNS))
        .select_from(db.outcomes.join(db.models).outerjoin(db.residual_values, is_ratio))
        .where(db.models.c.name == name, among(outcome.record_id, record_ids))
    )
    return list(map(tuple, connection.execute(query)))


def _simulated(
    store: Store,
    model: Model,
    cases: Sequence[Case],
    record_ids: set[int],
    workers: Workers,
    progress: Progress,
) -> Iterator[tuple]:
    """As `validate` would with its default seed and realizations, but nothing is stored."""
    if not record_ids:
        return
    name = model.info.name
    progress.say(
        f"Simulating {counted(len(record_ids), 'record')} with {name}, {Run.realizations} times "
        "each. This can take minutes. --no-simulate skips it, and after "
        f"`nfval validate --model {name}` the stored results are used."
    )
    progress.stage(f"Watabe: {name}", len(record_ids))
    tasks = (task for case in cases for task in _comparisons(store, model, case, record_ids))
    for result in workers.map(compare, tasks, heavy=len(record_ids) >= _RECORDS_WORTH_WORKERS):
        numbers = dict(zip(result.record_ids.tolist(), result.numbers[:, [0, 1, 6]], strict=True))
        for id_, *texts in result.outcomes:
            yield (id_, *numbers.get(id_, [np.nan] * len(_NUMBERS)), *texts)
        progress.advance(len(result.outcomes))


def _comparisons(store: Store, model: Model, case: Case, record_ids: set[int]) -> list[Comparison]:
    peaks = db.vertical_peaks.c
    # Not from the measure, which an older database lacks until something is written to it.
    query = select(peaks.record_id, (peaks.avs_g / peaks.ah_g).label("ratio"))
    query = query.where(among(peaks.record_id, case.sites.index), peaks.ah_g > 0)
    run, tasks = Run(case.settings.model_copy(update={"periods_s": ()})), []
    with store.reading() as connection:
        ratios = read_frame(connection, query).set_index("record_id").reindex(case.sites.index)
        observed = np.where(within_band(case.records, [AVS_AH]), ratios.to_numpy(float), np.nan)
        for rows in task_rows(np.flatnonzero(case.sites.index.isin(record_ids)), model):
            sites, refusals = case.sites.iloc[rows], list[str | None]([None] * len(rows))
            ready = for_case(connection, model, case.earthquake, sites)
            tasks.append(
                Comparison(ready, case.earthquake, sites, run, [AVS_AH], observed[rows], refusals)
            )
    return tasks

"""Brings records' waveforms to the workers that simulate them, and stores the scores and traces."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from sqlalchemy import ColumnElement, Connection, select

from nfval.errors import InputError
from nfval.jobs.archive import for_case
from nfval.jobs.ingest.records.motions import load_spec
from nfval.jobs.validate.comparing import Comparison, model_failure
from nfval.jobs.validate.first_realization import FirstRealization, RecordedWaveform, assess
from nfval.models.base import Model, Run
from nfval.models.simulator import Simulator, Site
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.source.earthquake import Earthquake
from nfval.store import schema as db
from nfval.store.bulk import among, batches, insert_tuples
from nfval.store.cases import load_cases
from nfval.store.database import Store

# The component of the one row of NULLs that marks a record which could not be scored.
UNSCORED = "none"
# A task that holds this many bytes of records' files takes no more sites.
_MOST_FILE_BYTES = 32 * 2**20
_RECORDS_WORTH_WORKERS = 60
_RECORDS_PER_COMMIT = 25

# By earthquake and then record: (model id, realizations, seed).
_Missing = dict[int, dict[int, list[tuple[int, int, int]]]]


def with_waveforms(store: Store, task: Comparison) -> Iterator[Comparison]:
    """A simulator's task with the waveforms to score against, in parts if their files are large."""
    if not isinstance(task.model, Simulator):
        yield task
        return
    with store.reading() as connection:
        wanted = _to_score(connection, task, task.model)
    start, waveforms = 0, dict[int, RecordedWaveform]()
    files: dict[str, bytes] = {}
    for row, record_id in enumerate(task.sites.index.tolist()):
        if record_id not in wanted:
            continue
        if sum(map(len, files.values())) >= _MOST_FILE_BYTES:
            yield replace(task.of_rows(slice(start, row)), waveforms=waveforms)
            start, waveforms, files = row, {}, {}
        with store.reading() as connection:
            if waveform := _waveform(connection, record_id, files):
                waveforms[record_id] = waveform
    yield replace(task.of_rows(slice(start, None)), waveforms=waveforms)


def _to_score(connection: Connection, task: Comparison, model: Simulator) -> Collection[int]:
    """The records that have a waveform, less those that are known not to be served."""
    record, asked = db.records.c, task.sites[[refusal is None for refusal in task.refusals]]
    query = select(record.id).where(
        among(record.id, asked.index), record.waveform_digest.is_not(None)
    )
    sites = asked[asked.index.isin(connection.scalars(query).all())]
    if sites.empty:
        return ()
    try:
        is_refused = model.checked_inputs(task.earthquake, sites).refusals.mask()
    except Exception as error:
        raise model_failure(model, task.earthquake, error) from error
    return set(sites.index[~is_refused])


def _waveform(
    connection: Connection, record_id: int, files: dict[str, bytes]
) -> RecordedWaveform | None:
    """`files` gains its bytes by their hash, so that records of one file share one copy."""
    if (spec := load_spec(connection, record_id)) is None:
        return None
    shared = {sha256: files.setdefault(sha256, data) for sha256, data in spec.deflated.items()}
    band = select(*db.records.c["lowest_usable_hz", "highest_usable_hz"])
    row = connection.execute(band.where(db.records.c.id == record_id)).one()
    lowest_hz, highest_hz = np.array(row, dtype=float).tolist()
    return RecordedWaveform(spec.digest(), replace(spec, deflated=shared), (lowest_hz, highest_hz))


def save_first_realizations(
    connection: Connection, model_id: int, by_record: Mapping[int, FirstRealization]
) -> None:
    if not by_record:
        return
    scores, traces = db.waveform_scores, db.simulated_traces
    unscored = [(UNSCORED, *[None] * (len(scores.c) - 3))]
    rows = (
        (record_id, model_id, *row)
        for record_id, first in by_record.items()
        for row in first.scores or unscored
    )
    insert_tuples(connection, scores, scores.c.keys(), rows)
    connection.execute(
        traces.delete().where(traces.c.model_id == model_id, among(traces.c.record_id, by_record))
    )
    rows = ((id_, model_id, first.thinned) for id_, first in by_record.items() if first.thinned)
    insert_tuples(connection, traces, traces.c.keys(), rows)


@dataclass(frozen=True)
class _Scoring:
    """One record, so that it is read and processed once for all its simulators."""

    record_id: int
    # By model id.
    simulations: dict[int, tuple[Simulator, Run]]
    earthquake: Earthquake
    site: Site
    waveform: RecordedWaveform | None


def score_waveforms(
    store: Store,
    scope: ColumnElement[bool],
    models: Mapping[int, Model],
    workers: Workers,
    progress: Progress,
) -> None:
    """Simulate again where a served record has a waveform and no score, as in an older database."""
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
            for model_id in simulators:
                own = {id_: firsts[model_id] for id_, firsts in batch if model_id in firsts}
                save_first_realizations(connection, model_id, own)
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
                    waveform = _waveform(connection, record_id, {})
                    sites = case.sites.loc[[record_id]]
                    simulations = {
                        id_: (
                            for_case(connection, simulators[id_], case.earthquake, sites),
                            Run(case.settings, realizations, seed),
                        )
                        for id_, realizations, seed in runs[record_id]
                    }
                site = case.sites.loc[record_id].to_dict()
                yield _Scoring(record_id, simulations, case.earthquake, site, waveform)


def _score(task: _Scoring) -> tuple[int, dict[int, FirstRealization]]:
    firsts = {id_: _made_again(task, *pair) for id_, pair in task.simulations.items()}
    return task.record_id, firsts


def _made_again(task: _Scoring, model: Simulator, run: Run) -> FirstRealization:
    if task.waveform is None:
        return FirstRealization([], None)
    try:
        simulated = model.realization(task.earthquake, task.site, run, 0)
        return assess(model, task.earthquake, task.site, task.waveform, simulated)
    except InputError:
        return FirstRealization([], None)
    except Exception as error:
        raise model_failure(model, task.earthquake, error) from error

"""Finds the statistics that are missing, and stores them.

Fits are committed as they come, but hidden. One last transaction shows them all and ranks them, so
a broken run leaves no part that could pass for the whole, and the next goes on from there.
"""

import time
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np
from sqlalchemy import Connection, select, true

from nfval.jobs.validate.fitting import (
    STATISTICS_VERSION,
    FitKey,
    Fits,
    Ranks,
    StatisticsTask,
    work_out,
)
from nfval.jobs.validate.series import SeriesReader
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.store import schema as db
from nfval.store import staleness
from nfval.store.arrays import insert_array
from nfval.store.bulk import insert_rows, new_ids
from nfval.store.database import Store
from nfval.store.planner import refresh_planner
from nfval.store.views.subsets import parse_selection, stored_subsets

# About 350 MB of residuals, however many workers wait for them.
_MOST_ROWS_QUEUED = 6_000_000
_PREDICTIONS_WORTH_WORKERS = 4000
_COMMIT_EVERY_S = 2.0


def summarise(store: Store, workers: Workers, progress: Progress) -> None:
    _drop_outdated(store)
    with store.reading() as connection:
        dataset_ids = connection.scalars(select(db.datasets.c.id)).all()
        summaries = [_DatasetStatistics(connection, dataset_id) for dataset_id in dataset_ids]
    for summary in summaries:
        if summary.is_due:
            summary.refresh(store, workers, progress)


def _drop_outdated(store: Store) -> None:
    is_outdated = db.fits.c.statistics_version < STATISTICS_VERSION
    with store.reading() as connection:
        if connection.scalar(select(db.fits.c.id).where(is_outdated).limit(1)) is None:
            return
    with store.writing() as connection:
        connection.execute(db.fits.delete().where(is_outdated))


class _DatasetStatistics:
    def __init__(self, connection: Connection, dataset_id: int) -> None:
        self.dataset_id = dataset_id
        self.subsets = stored_subsets(connection)
        served = (
            select(db.outcomes.c.record_id)
            .join_from(db.outcomes, db.records)
            .where(db.records.c.dataset_id == dataset_id, db.outcomes.c.refusal.is_(None))
        )
        self.models = {
            row.id: row
            for row in connection.execute(select(db.models).order_by(db.models.c.id)).all()
            if connection.scalar(served.where(db.outcomes.c.model_id == row.id).limit(1))
        }
        self.own_fits = db.fits.c.dataset_id == dataset_id
        stored = connection.execute(select(db.fits).where(self.own_fits)).all()
        self.fit_ids: dict[FitKey, int] = {(r.subset, r.model_id, r.kind_id): r.id for r in stored}
        wanted = {(subset, model_id) for subset in ("", *self.subsets) for model_id in self.models}
        shown = {(row.subset, row.model_id) for row in stored if row.is_shown}
        ranked = select(db.fit_ranks.c.fit_id).join(db.fits).where(self.own_fits).limit(1)
        can_rank = any(row.n_records and row.exceedance_rate is None for row in stored)
        self.is_due = bool(wanted - shown) or (can_rank and not connection.scalar(ranked))

    def refresh(self, store: Store, workers: Workers, progress: Progress) -> None:
        reader = SeriesReader(store.reading, self.dataset_id, self.models)
        progress.stage("Statistics", len(reader.rival_kinds()))
        is_heavy = len(reader.records) * len(self.models) > _PREDICTIONS_WORTH_WORKERS
        tasks, at_once = self._tasks(reader), _MOST_ROWS_QUEUED // len(reader.records)
        held: Fits = {}
        ranks: Ranks = {}
        saved_at = time.monotonic()
        for first in tasks:
            window = chain([first], islice(tasks, at_once))
            for fits, places in workers.map(work_out, window, heavy=is_heavy):
                held |= fits
                ranks |= places
                if time.monotonic() - saved_at > _COMMIT_EVERY_S:
                    with store.writing() as connection:
                        self._save(connection, held)
                    refresh_planner(store)
                    held, saved_at = {}, time.monotonic()
                if not fits:
                    progress.advance()
        with store.writing() as connection:
            self._save(connection, held)
            staleness.drop_ranks(connection, self.own_fits)
            rows = [{"fit_id": self.fit_ids[key]} | rank for key, rank in ranks.items()]
            insert_rows(connection, db.fit_ranks, rows)
            hidden = db.fits.update().where(self.own_fits, ~db.fits.c.is_shown)
            connection.execute(hidden.values(is_shown=True))

    def _tasks(self, reader: SeriesReader) -> Iterator[StatisticsTask]:
        """For each measure, its missing fits and then its ranking."""
        subsets = {"": reader.where(true())}
        subsets |= {name: reader.where(parse_selection(t)) for name, t in self.subsets.items()}
        for keys in reader.rival_kinds():
            rivals = []
            for series in chain.from_iterable(map(reader.series, keys)):
                ids = (series.model_id, series.kind_id)
                if unfitted := {n: s for n, s in subsets.items() if (n, *ids) not in self.fit_ids}:
                    yield StatisticsTask([series], reader.records, unfitted)
                if not series.is_envelope:
                    rivals.append(series)
            yield StatisticsTask(rivals, reader.records[["event"]], subsets, is_ranking=True)

    def _save(self, connection: Connection, fits: Fits) -> None:
        self.fit_ids |= zip(fits, new_ids(connection, db.fits), strict=False)
        numbered = [(self.fit_ids[key], key, fit) for key, fit in fits.items()]
        common = {
            "dataset_id": self.dataset_id,
            "is_shown": False,
            "statistics_version": STATISTICS_VERSION,
        }
        rows = [
            {"id": id_, "subset": s, "model_id": m, "kind_id": k} | common | fit.row
            for id_, (s, m, k), fit in numbered
        ]
        insert_rows(connection, db.fits, rows)
        names = db.event_fits.c.keys()[2:]
        events = {
            id_: np.column_stack([fit.events.index, fit.events.reindex(columns=names)])
            for id_, _, fit in numbered
        }
        stations = {id_: fit.stations for id_, (subset, _, _), fit in numbered if not subset}
        for table, terms in ((db.event_fits, events), (db.station_fits, stations)):
            if parts := [np.insert(t, 0, id_, axis=1) for id_, t in terms.items() if t is not None]:
                insert_array(connection, table, np.concatenate(parts))
        trends = [{"fit_id": id_} | trend for id_, _, fit in numbered for trend in fit.trends]
        insert_rows(connection, db.fit_trends, trends)

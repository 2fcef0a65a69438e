"""Ranks some models in one dataset. No other model's residuals are read."""

from collections.abc import Collection, Sequence
from contextlib import nullcontext
from dataclasses import asdict
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection, select

from nfval.jobs.validate.fitting import ResidualSeries, rival_tables
from nfval.jobs.validate.series import SeriesReader
from nfval.motion.keys import MeasureKey
from nfval.stats.ranking import Rank, rank_over_periods
from nfval.store import schema as db
from nfval.store.views.catalogue import VIEWS

COLUMNS = tuple(VIEWS["rankings"].columns)
# The kinds of one measure and period that compete: see SeriesReader.rival_kinds.
Rivals = Sequence[MeasureKey]


class Contest:
    """Models that are named all share their records; with no names, narrow ones are set aside."""

    def __init__(self, connection: Connection, dataset_id: int, names: Collection[str]) -> None:
        dataset = select(db.datasets.c.name).where(db.datasets.c.id == dataset_id)
        self.dataset: str = connection.execute(dataset).scalar_one()
        self.names = names
        stored = connection.execute(select(db.models).order_by(db.models.c.name))
        models = {row.id: row for row in stored if not names or row.name in names}
        self.reader = SeriesReader(lambda: nullcontext(connection), dataset_id, models)

    def series(self, rivals: Rivals) -> list[ResidualSeries]:
        return list(chain.from_iterable(map(self.reader.series, rivals)))

    def rows(
        self, by_period: Sequence[Sequence[ResidualSeries]], chosen: np.ndarray
    ) -> list[dict[str, Any]]:
        """Of `rankings`, best first, on the records that `chosen` marks. Periods are pooled."""
        records = self.reader.records[["event"]]
        periods: dict[float, dict[str, pd.DataFrame]] = {}
        keys: dict[str, MeasureKey] = {}
        for series in by_period:
            for model, (own, table) in rival_tables(series, records, chosen).items():
                periods.setdefault(own.key.period_s, {})[model] = table
                keys.setdefault(model, own.key)
        ranks = rank_over_periods(dict(sorted(periods.items())), keeps_all=bool(self.names))
        for own in chain.from_iterable(by_period):
            if own.model not in keys and self.names:
                why = "it is an envelope" if own.is_envelope else "no record is in its range"
                keys[own.model], ranks[own.model] = own.key, Rank(0, 0, note=f"not ranked: {why}")
        pooled = {"period_s": None} if len(periods) > 1 else {}
        rows = [
            {"dataset": self.dataset, "model": model}
            | key._asdict()
            | pooled
            | asdict(ranks[model])
            for model, key in keys.items()
        ]
        return sorted(rows, key=lambda r: (r["place"] or np.inf, -r["n_records"], r["model"]))


def as_frame(rows: Sequence[dict[str, Any]]) -> pd.DataFrame:
    """With the types that `Database.sql` gives the view."""
    floats = [name for name, kind in VIEWS["rankings"].columns.items() if kind is float]
    return pd.DataFrame(rows, columns=list(COLUMNS)).astype(dict.fromkeys(floats, float))

"""Reads a dataset's residuals, one model and kind of measure at a time."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import ColumnElement, Connection, Select, func, select

from nfval.jobs.validate.fitted_on import was_fitted_on
from nfval.jobs.validate.fitting import VALUES, ResidualSeries
from nfval.motion.keys import MeasureKey
from nfval.store import schema as db
from nfval.store.arrays import read_array
from nfval.store.lookup import stored_kinds
from nfval.store.views.subsets import BUILT_IN, parse_selection

Reading = Callable[[], AbstractContextManager[Connection]]
_SETTINGS = ("crustal", "interface", "slab")
# A distance of 0 has no logarithm, and near the fault motion saturates anyway.
_NEAREST_KM = 1.0


class SeriesReader:
    def __init__(self, reading: Reading, dataset_id: int, models: Mapping[int, Any]) -> None:
        """`models` are rows of that table.

        `reading` gives one snapshot each time, or new ones to the holder of the writers' lock.
        """
        self._reading, self._models = reading, models
        self._in_dataset = db.records.c.dataset_id == dataset_id
        self._infos = {id_: json.loads(model.info) for id_, model in models.items()}
        self._outputs = {id_: set(map(tuple, info["outputs"])) for id_, info in self._infos.items()}
        outcome = db.outcomes.c
        with reading() as connection:
            self._kinds = stored_kinds(connection)
            self.records = self._records(connection)
            self._is_alone = len(self.records) == connection.scalar(
                select(func.count()).select_from(db.records)
            )
            fitted_on = {id_: was_fitted_on(connection, info) for id_, info in self._infos.items()}
        self._fitted_on = {id_: self.where(condition) for id_, condition in fitted_on.items()}
        flagged = select(outcome.record_id).where(outcome.out_of_range.is_not(None))
        self._in_range = {
            id_: ~self._among(flagged.where(outcome.model_id == id_)) for id_ in models
        }

    def where(self, condition: ColumnElement[bool]) -> np.ndarray:
        """Which of `records` meet it."""
        return self._among(select(db.records.c.id).where(self._in_dataset, condition))

    def settings(self, chosen: np.ndarray) -> dict[str, np.ndarray]:
        """Those of the `chosen` records that are of each tectonic setting, if it has any."""
        parts = {name: chosen & self.where(parse_selection(BUILT_IN[name])) for name in _SETTINGS}
        return {name: part for name, part in parts.items() if part.any()}

    def was_fitted_on(self, model_id: int, chosen: np.ndarray) -> bool:
        return bool(np.any(self._fitted_on[model_id] & self._in_range[model_id] & chosen))

    def rival_kinds(self) -> list[list[MeasureKey]]:
        """Horizontal components of one measure and period compete; the vertical stands apart."""
        outputs = set().union(*self._outputs.values())
        groups = defaultdict(list)
        # Sorted backwards, so that RotD50 comes before the geometric mean.
        for key in sorted(self._kinds, reverse=True):
            if (key.measure, key.component) in outputs:
                groups[key.measure, key.period_s, key.component == "vertical"].append(key)
        return list(groups.values())

    def series(self, key: MeasureKey) -> Iterator[ResidualSeries]:
        """Of each model that has residuals of this kind."""
        kind_id = self._kinds[key]
        for model_id, info in self._infos.items():
            if (key.measure, key.component) not in self._outputs[model_id]:
                continue
            if len(table := self._residuals(model_id, kind_id)):
                positions = np.searchsorted(self.records.index, table[:, 0]).astype(np.int32)
                yield ResidualSeries(
                    self._models[model_id].name,
                    model_id,
                    kind_id,
                    key,
                    is_envelope=key.measure in info.get("envelope_measures", ()),
                    knows_its_data=bool(info.get("fitted_on")),
                    positions=positions,
                    in_range=self._in_range[model_id][positions],
                    fitted_on=self._fitted_on[model_id][positions],
                    values=table[:, 1:],
                )

    def _residuals(self, model_id: int, kind_id: int) -> np.ndarray:
        value = db.residual_values.c
        query = select(value.record_id, *(value[name] for name in VALUES))
        query = query.where(value.model_id == model_id, value.kind_id == kind_id)
        if not self._is_alone:
            query = query.where(
                value.record_id.in_(select(db.records.c.id).where(self._in_dataset))
            )
        with self._reading() as connection:
            if is_postgresql := connection.dialect.name == "postgresql":
                # It takes these rows to be scattered, and would read the whole table for each.
                connection.exec_driver_sql("SET LOCAL enable_seqscan = off")
            table = read_array(connection, query)
            if is_postgresql:
                connection.exec_driver_sql("SET LOCAL enable_seqscan = DEFAULT")
        # By residual and observed value, whatever the ids, so that two databases agree in sums.
        return table[np.lexsort((table[:, 1], table[:, 3]))]

    def _among(self, record_ids: Select[Any]) -> np.ndarray:
        with self._reading() as connection:
            return self.records.index.isin(read_array(connection, record_ids)[:, 0].astype(int))

    def _records(self, connection: Connection) -> pd.DataFrame:
        record = db.records.c
        distance = func.coalesce(record.rrup_km, record.rjb_km, record.rhyp_km, record.repi_km)
        ids = (record.id, record.event_id, record.station_id)
        query = select(*ids, record.magnitude, distance, record.vs30)
        query = query.where(self._in_dataset)
        found = read_array(connection, query.order_by(record.id))
        columns = {
            "event": found[:, 1].astype(int),
            "station": found[:, 2].astype(int),
            "magnitude": found[:, 3],
            "ln_distance": np.log(np.maximum(found[:, 4], _NEAREST_KM)),
            "ln_vs30": np.log(found[:, 5]),
        }
        return pd.DataFrame(columns, index=found[:, 0].astype(int))

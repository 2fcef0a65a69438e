"""Finds the rows of the largest views in their own tables.

Counting or skipping through a view joins every row to its names, which takes a hundred times
longer. This repeats what the views' definitions say, and a test holds the two in agreement.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Table, select

from nfval.store import schema as db

Test = Callable[[ColumnElement[Any]], ColumnElement[bool]]


@dataclass(frozen=True)
class Shortcut:
    """A table, the view's columns that it holds, and the tables that its rows refer to."""

    table: Table
    columns: Mapping[str, ColumnElement[Any]]
    links: tuple[tuple[ColumnElement[int], Shortcut], ...] = ()

    @property
    def record_id(self) -> ColumnElement[int]:
        return self.columns["record_id"]

    def has(self, name: str) -> bool:
        return name in self.columns or any(linked.has(name) for _, linked in self.links)

    def conditions(self, tests: list[tuple[str, Test]]) -> list[ColumnElement[bool]]:
        where = [test(self.columns[name]) for name, test in tests if name in self.columns]
        rest = [(name, test) for name, test in tests if name not in self.columns]
        for reference, linked in self.links:
            if inner := linked.conditions(rest):
                where.append(reference.in_(select(linked.table.c.id).where(*inner)))
        return where


def _own(table: Table, names: str) -> dict[str, ColumnElement[Any]]:
    return {name: table.c[name] for name in names.split()}


_RECORD, _STATION, _RESIDUAL = db.records.c, db.stations.c, db.residual_values.c
_DATASETS = Shortcut(db.datasets, {"dataset": db.datasets.c.name})
_EVENTS = Shortcut(
    db.events, {"event": db.events.c.key} | _own(db.events, "mechanism tectonic_type")
)
_MODELS = Shortcut(db.models, {"model": db.models.c.name})
_KINDS = Shortcut(db.measure_kinds, _own(db.measure_kinds, "measure period_s component unit"))
_STATIONS = Shortcut(
    db.stations,
    {"station": _STATION.label, "station_key": _STATION.key, "station_name": _STATION.name}
    | _own(db.stations, "network latitude longitude"),
)
_RECORDS = Shortcut(
    db.records,
    {"record_id": _RECORD.id}
    | _own(db.records, "external_id magnitude repi_km rhyp_km rjb_km rrup_km quality placement")
    | _own(db.records, "vs30 vs30_measured rx_km"),
    (
        (_RECORD.dataset_id, _DATASETS),
        (_RECORD.event_id, _EVENTS),
        (_RECORD.station_id, _STATIONS),
    ),
)
_IN_RANGE = (
    select(db.outcomes.c.out_of_range.is_(None))
    .where(db.outcomes.c.record_id == _RESIDUAL.record_id)
    .where(db.outcomes.c.model_id == _RESIDUAL.model_id)
    .scalar_subquery()
)

# Each has one row for each row of its view, whose order starts with record_id.
SHORTCUTS = {
    "flatfile": _RECORDS,
    "measures": Shortcut(
        db.measure_values,
        _own(db.measure_values, "record_id computed published"),
        ((db.measure_values.c.record_id, _RECORDS), (db.measure_values.c.kind_id, _KINDS)),
    ),
    "coverage": Shortcut(
        db.outcomes,
        _own(db.outcomes, "record_id refusal") | {"is_served": db.outcomes.c.refusal.is_(None)},
        ((db.outcomes.c.record_id, _RECORDS), (db.outcomes.c.model_id, _MODELS)),
    ),
    "residuals": Shortcut(
        db.residual_values,
        _own(db.residual_values, "record_id observed predicted residual sigma tau phi")
        | {"in_range": _IN_RANGE},
        (
            (_RESIDUAL.record_id, _RECORDS),
            (_RESIDUAL.model_id, _MODELS),
            (_RESIDUAL.kind_id, _KINDS),
        ),
    ),
}

"""One model's residuals on one measure in one dataset, narrowed by a user's filters."""

from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd
from pydantic import BaseModel, ConfigDict, Field
from sqlalchemy import Connection, Select, column, select, table

from nfval.errors import UsageError
from nfval.jobs.validate.fitted_on import was_fitted_on
from nfval.motion import keys
from nfval.render.data import COMPONENTS
from nfval.render.words import component_name, measure_name
from nfval.store import schema as db
from nfval.store.bulk import read_frame
from nfval.store.lookup import stored_kinds
from nfval.store.views.catalogue import typed
from nfval.web.pages.queries.models import model_infos, served_models
from nfval.web.queue.parameters import Name

_COLUMNS = (
    "record_id", "event", "station", "observed", "predicted", "residual", "within_event",
    "in_range", "magnitude", "rrup_km", "rjb_km", "vs30",
)  # fmt: skip
_VIEW = table("residuals", *map(column, (*_COLUMNS, "dataset", "model", *keys.MeasureKey._fields)))


class ResidualFilter(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    dataset: Name | None = None
    model: Name | None = None
    measure: Name | None = None
    period_s: float | None = Field(None, ge=0)
    component: Name | None = None
    event: Name | None = None
    in_range: bool | None = None
    magnitude_min: float | None = None
    magnitude_max: float | None = None
    distance: Literal["rrup_km", "rjb_km"] | None = None
    distance_km_min: float | None = None
    distance_km_max: float | None = None
    vs30_min: float | None = None
    vs30_max: float | None = None
    x: Literal["distance", "magnitude", "vs30", "predicted"] = "distance"
    y: Literal["residual", "within_event"] = "residual"


@dataclass
class Explored:
    """What was chosen, what else could be, and the rows."""

    model: str
    info: dict[str, Any]
    kind: keys.MeasureKey
    distance: str
    models: list[str]
    kinds: list[keys.MeasureKey]
    events: list[str]
    # Inclusive limits by column of `residuals`.
    ranges: dict[str, tuple[float | None, float | None]]
    # With `distances_estimated` and `is_fitted_on`.
    rows: pd.DataFrame
    # Where what was asked for is not there, what stands in for it.
    substitutions: list[str] = field(default_factory=list)


def explore(
    connection: Connection, dataset: str, dataset_id: int, asked: ResidualFilter
) -> Explored | None:
    """None where the dataset has no residuals."""
    infos = model_infos(connection)
    _check(connection, asked, infos)
    models = served_models(connection, dataset_id)
    if not models:
        return None
    model = asked.model if asked.model in models else next(iter(models))
    kinds = _kinds(connection, dataset_id, models[model], infos[model])
    if not kinds:
        return None
    kind = _nearest_kind(kinds, asked)
    substitutions = []
    if asked.model not in (None, model):
        substitutions.append(f"{asked.model} has no residuals in this dataset; this is {model}.")
    if (
        asked.measure not in (None, kind.measure)
        or asked.component not in (None, kind.component)
        or (kind.measure in keys.SPECTRAL_MEASURES and asked.period_s not in (None, kind.period_s))
    ):
        shown = f"{measure_name(kind.measure, kind.period_s)}, {component_name(kind.component)}"
        substitutions.append(
            f"{model} has no residuals of that measure, period and component; this is {shown}."
        )

    equal = {"dataset": dataset, "model": model, **kind._asdict()}
    rows = typed(read_frame(connection, _query(connection, equal, infos[model])))
    rows["is_fitted_on"] = rows["is_fitted_on"].astype(bool)
    events = sorted({*rows["event"], *filter(None, [asked.event])})
    distances = sorted(("rrup_km", "rjb_km"), key=lambda name: name not in infos[model]["inputs"])
    best_known = max(distances, key=lambda name: rows[name].count())
    distance = asked.distance or best_known
    ranges = {
        "magnitude": (asked.magnitude_min, asked.magnitude_max),
        distance: (asked.distance_km_min, asked.distance_km_max),
        "vs30": (asked.vs30_min, asked.vs30_max),
    }
    for name, (low, high) in ranges.items():
        rows = rows if low is None else rows[rows[name] >= low]
        rows = rows if high is None else rows[rows[name] <= high]
    for name, wanted in (("event", asked.event), ("in_range", asked.in_range)):
        rows = rows if wanted is None else rows[rows[name] == wanted]
    return Explored(
        model,
        infos[model],
        kind,
        distance,
        list(models),
        kinds,
        events,
        ranges,
        rows,
        substitutions,
    )


def _check(connection: Connection, asked: ResidualFilter, infos: dict[str, Any]) -> None:
    events = connection.scalars(select(db.events.c.key).where(db.events.c.key == asked.event)).all()
    for noun, name, known in (
        ("model", asked.model, infos),
        ("measure", asked.measure, keys.UNITS),
        ("component", asked.component, keys.COMPONENTS),
        ("earthquake", asked.event, events),
    ):
        if name is not None and name not in known:
            raise UsageError(f"no {noun} is called '{name}'")


def _kinds(
    connection: Connection, dataset_id: int, model_id: int, info: dict[str, Any]
) -> list[keys.MeasureKey]:
    value = db.residual_values.c
    outputs = {tuple(pair) for pair in info["outputs"]}
    candidates = {
        id_: key for key, id_ in stored_kinds(connection).items()
        if (key.measure, key.component) in outputs
    }  # fmt: skip
    has_rows = (
        select(value.record_id)
        .join_from(db.records, db.residual_values, value.record_id == db.records.c.id)
        .where(db.records.c.dataset_id == dataset_id, value.model_id == model_id)
        .where(value.kind_id == db.measure_kinds.c.id)
    )
    query = select(db.measure_kinds.c.id).where(db.measure_kinds.c.id.in_(candidates))
    found = [candidates[id_] for id_ in connection.scalars(query.where(has_rows.exists()))]
    measures, components = list(keys.UNITS), [*COMPONENTS, *keys.COMPONENTS]
    return sorted(
        found, key=lambda k: (measures.index(k.measure), k.period_s, components.index(k.component))
    )


def _nearest_kind(kinds: list[keys.MeasureKey], asked: ResidualFilter) -> keys.MeasureKey:
    period_s = 1.0 if asked.period_s is None else asked.period_s
    measure = asked.measure if any(k.measure == asked.measure for k in kinds) else kinds[0].measure
    return min(
        (kind for kind in kinds if kind.measure == measure),
        key=lambda kind: (kind.component != asked.component, abs(kind.period_s - period_s)),
    )


def _query(connection: Connection, equal: dict[str, Any], info: dict[str, Any]) -> Select[Any]:
    return (
        select(
            *(_VIEW.c[name] for name in _COLUMNS),
            (db.records.c.distance_source == "estimated").label("distances_estimated"),
            was_fitted_on(connection, info).label("is_fitted_on"),
        )
        .join_from(_VIEW, db.records, db.records.c.id == _VIEW.c.record_id)
        .where(*(_VIEW.c[name] == value for name, value in equal.items()))
        .order_by(_VIEW.c.record_id)
    )

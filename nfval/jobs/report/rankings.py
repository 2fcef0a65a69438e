"""Reads what the index says of each dataset as a whole, from views, which a subset may narrow."""

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import Any

import pandas as pd
from sqlalchemy import Connection, select, text

from nfval.jobs.rank.contest import Contest, as_frame
from nfval.jobs.report.caveats import ReportedDecision, corrections_of
from nfval.motion.keys import MeasureKey
from nfval.render.data import best_component
from nfval.render.sections.rankings import Rankings
from nfval.stats.scores import exceedance_rate
from nfval.stats.verdicts import CONFIDENCE, HEADLINE_MEASURES, LEADING
from nfval.store import schema as db
from nfval.store.arrays import read_array
from nfval.store.bulk import read_frame
from nfval.store.lookup import find_dataset, stored_infos, stored_kinds
from nfval.store.views.catalogue import view_table

_EVENTS = text("SELECT record_id, event FROM flatfile WHERE dataset = :dataset")
_DECIDED = text(
    "SELECT event, station, station_key, quality, is_overruled, overrule_reason FROM flatfile "
    "WHERE dataset = :dataset ORDER BY event, station, record_id"
)


class _Residuals:
    """A dataset's residuals in range. From their table, as the view is slow to give so many."""

    def __init__(self, connection: Connection, dataset: str) -> None:
        self._connection, self._dataset = connection, dataset

    @cached_property
    def _events(self) -> pd.Series:
        """A number for the earthquake of each record that the views show."""
        shown = read_frame(self._connection, _EVENTS, {"dataset": self._dataset})
        return pd.Series(pd.factorize(shown["event"], sort=True)[0], shown["record_id"])

    def of(self, model: str, key: MeasureKey) -> pd.DataFrame:
        connection, value = self._connection, db.residual_values.c
        record_ids = self._events.index
        model_id = connection.scalar(select(db.models.c.id).where(db.models.c.name == model))
        query = (
            select(value.record_id, value.residual, value.sigma)
            .join_from(db.residual_values, db.outcomes)
            .where(value.model_id == model_id, value.kind_id == stored_kinds(connection)[key])
            .where(value.record_id.between(int(record_ids.min()), int(record_ids.max())))
            .where(db.outcomes.c.out_of_range.is_(None))
        )
        found = read_array(connection, query)
        positions = record_ids.get_indexer(found[:, 0].astype(int))
        is_shown = positions >= 0
        table = pd.DataFrame(found[is_shown, 1:], columns=["residual", "sigma"])
        return table.assign(
            measure=key.measure,
            component=key.component,
            event=self._events.to_numpy()[positions[is_shown]],
        )


def rankings_by_dataset(
    connection: Connection, models: Sequence[str], decisions: Sequence[ReportedDecision]
) -> dict[str, Rankings]:
    """By dataset. Where `models` are named, no other has any part in them."""
    datasets = connection.scalars(text("SELECT DISTINCT dataset FROM residual_stats")).all()
    found = {dataset: dataset_rankings(connection, dataset, models) for dataset in sorted(datasets)}
    for dataset, own in found.items():
        if decisions:
            records = read_frame(connection, _DECIDED, {"dataset": dataset})
            own.overruled = records[records["is_overruled"].astype(bool)]
            own.corrections = corrections_of(decisions, records)
    return found


def dataset_rankings(connection: Connection, dataset: str, models: Sequence[str] = ()) -> Rankings:
    own = _stored(connection, models, dataset=dataset)
    _add_residuals(connection, dataset, own)
    _rank_anew(connection, dataset, own, models, HEADLINE_MEASURES)
    return own


def _rank_anew(
    connection: Connection,
    dataset: str,
    own: Rankings,
    models: Sequence[str],
    measures: Collection[tuple[str, float]],
) -> None:
    """What the stored ranking cannot give: that of the named models, and one for each setting."""
    types = text(
        "SELECT DISTINCT COALESCE(tectonic_type, 'crustal') FROM flatfile WHERE dataset = :dataset"
    )
    is_mixed = len(connection.execute(types, {"dataset": dataset}).all()) > 1
    if not (models or is_mixed):
        return
    contest = Contest(connection, find_dataset(connection, dataset), models)
    # Asked of the view, which a subset may have narrowed.
    shown = contest.reader.where(db.records.c.id.in_(select(view_table("flatfile").c.record_id)))
    settings = contest.reader.settings(shown) if is_mixed else {}
    whole: list[dict[str, Any]] = []
    parts: dict[str, list[dict[str, Any]]] = {name: [] for name in settings}
    for rivals in contest.reader.rival_kinds():
        is_judged = rivals[0][:2] in measures
        if not (is_judged or (models and rivals[0].measure == "psa")):
            continue
        series = [contest.series(rivals)]
        whole += contest.rows(series, shown) if models else []
        for name, chosen in settings.items() if is_judged else ():
            parts[name] += contest.rows(series, chosen)
    if models:
        own.rankings = as_frame(whole)
    own.by_setting = {name: as_frame(parts[name]) for name in settings}


def measure_rankings(
    connection: Connection, dataset: str, measure: str, period_s: float
) -> Rankings:
    """Of one measure, without the residuals from which tails are drawn."""
    own = _stored(connection, (), dataset=dataset, measure=measure, period_s=period_s)
    _rank_anew(connection, dataset, own, (), [(measure, period_s)])
    residuals = _Residuals(connection, dataset)
    for model, fits in own.statistics[own.statistics["n_records"] > 0].groupby("model"):
        if (model, measure) in own.envelopes:
            component = best_component(fits)
            table = residuals.of(model, MeasureKey(measure, period_s, component))
            rate = exceedance_rate(table["residual"], table["event"], CONFIDENCE)
            own.exceedances[model, measure, period_s, component] = rate
    return own


def _stored(connection: Connection, models: Sequence[str], **equal: str | float) -> Rankings:
    where = " AND ".join(f"{name} = :{name}" for name in equal)
    statistics, rankings, trends = (
        read_frame(connection, text(f"SELECT * FROM {view} WHERE {where}"), equal)
        for view in ("residual_stats", "rankings", "trends")
    )
    if models:
        statistics, trends = (rows[rows["model"].isin(models)] for rows in (statistics, trends))
    infos = stored_infos(connection)
    return Rankings(
        statistics,
        rankings,
        trends,
        envelopes=frozenset(
            (name, measure)
            for name, info in infos.items()
            for measure in info.get("envelope_measures", ())
        ),
        unverified=frozenset(name for name, info in infos.items() if not info["is_verified"]),
    )


def _add_residuals(connection: Connection, dataset: str, own: Rankings) -> None:
    residuals = _Residuals(connection, dataset)
    for model, fits in own.statistics[own.statistics["n_records"] > 0].groupby("model"):
        others = sorted({(name, 0.0) for name in fits["measure"]} - set(HEADLINE_MEASURES))
        bounds = [
            kind for kind in (*HEADLINE_MEASURES, *others) if (model, kind[0]) in own.envelopes
        ]
        medians = [(name, 0.0) for name in LEADING if (model, name) not in own.envelopes]
        for measure, period_s in (*bounds, *medians):
            rows = fits[(fits["measure"] == measure) & (fits["period_s"] == period_s)]
            if rows.empty:
                continue
            component = best_component(rows)
            table = residuals.of(model, MeasureKey(measure, period_s, component))
            if (model, measure) not in own.envelopes:
                own.residuals[model] = table
                break
            rate = exceedance_rate(table["residual"], table["event"], CONFIDENCE)
            own.exceedances[model, measure, period_s, component] = rate

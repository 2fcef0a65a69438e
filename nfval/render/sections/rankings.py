"""The index's account of one dataset: which model comes first, how surely, and with what faults."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from nfval.render.data import best_component
from nfval.render.drawing import INK, Panel, colour_of, drawing, log_axis
from nfval.render.sections.scores import by_place, headline_groups
from nfval.render.sections.tails import tails
from nfval.stats.ranking import SCORES_BETTER
from nfval.stats.scores import Exceedance
from nfval.stats.verdicts import envelope_outcome

_FIT = ["model", "measure", "period_s", "component"]


@dataclass
class Rankings:
    """One dataset's rows of the views `residual_stats`, `rankings` and `trends`."""

    statistics: pd.DataFrame
    rankings: pd.DataFrame
    trends: pd.DataFrame
    # In-range rows of each model's leading measure: measure, event, residual, sigma.
    residuals: dict[str, pd.DataFrame] = field(default_factory=dict)
    # Of the envelopes, by model, measure, period and component.
    exceedances: dict[tuple[str, str, float, str], Exceedance] = field(default_factory=dict)
    # (model, measure) pairs.
    envelopes: frozenset[tuple[str, str]] = frozenset()
    unverified: frozenset[str] = frozenset()
    # Rows like those of `rankings` for each tectonic setting, where the dataset has several.
    by_setting: dict[str, pd.DataFrame] = field(default_factory=dict)
    # The user's: rows of `flatfile`, and of `nfval corrections`.
    overruled: pd.DataFrame = field(default_factory=pd.DataFrame)
    corrections: list[dict[str, str]] = field(default_factory=list)


def context(dataset: Rankings, measure_name: str = "") -> dict[str, Any]:
    """With `measure_name`, the rankings are of that one measure, judged or not."""
    statistics = dataset.statistics
    is_envelope = pd.MultiIndex.from_frame(statistics[_FIT[:2]]).isin(dataset.envelopes)
    medians = statistics[(statistics["n_records"] > 0) & ~is_envelope]
    groups = [_group(name, rows, dataset) for name, rows in _by_measure(medians, measure_name)]
    settings = {
        setting: [
            {"name": name} | _standing(rows, medians)
            for name, rows in _by_measure(ranks[ranks["n_records"] > 0], measure_name)
        ]
        for setting, ranks in dataset.by_setting.items()
    }
    return {
        "groups": groups,
        "settings": settings,
        "overruled": _records(dataset.overruled),
        "corrections": dataset.corrections,
        "envelopes": [
            dict(zip(_FIT, fit, strict=True)) | {"rate": rate, "outcome": envelope_outcome(rate)}
            for fit, rate in dataset.exceedances.items()
        ],
        "unverified": dataset.unverified,
        "never_in_range": sorted(
            set(statistics["model"]) - set(statistics.loc[statistics["n_records"] > 0, "model"])
        ),
        "has_fitted": any(fit["n_fitted_on"] for group in groups for fit in group["fits"]),
        "periods": _against_period(medians, dataset.rankings),
        "tails": tails(dataset.residuals),
    }


def _by_measure(rows: pd.DataFrame, measure_name: str) -> list[tuple[str, pd.DataFrame]]:
    if not measure_name:
        return headline_groups(rows)
    is_vertical = rows["component"] == "vertical"
    named = [(measure_name, rows[~is_vertical]), (f"{measure_name}, vertical", rows[is_vertical])]
    return [(name, own) for name, own in named if len(own)]


def _records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    rows: Any = frame.astype(object).where(frame.notna(), None).to_dict("records")
    return list(rows)


def _one_component(rows: pd.DataFrame, rankings: pd.DataFrame) -> pd.DataFrame:
    """For each model, the component on which it was ranked, or else its commonest."""
    ranked = rows[_FIT].merge(rankings[_FIT])
    chosen = {model: best_component(own) for model, own in rows.groupby("model")}
    chosen |= {model: best_component(own) for model, own in ranked.groupby("model")}
    return rows[rows["component"] == rows["model"].map(chosen)]


def _group(name: str, rows: pd.DataFrame, dataset: Rankings) -> dict[str, Any]:
    rows = _one_component(rows, dataset.rankings)
    fits: dict[str, dict[str, Any]] = {
        fit["model"]: fit | {"trends": {}} for fit in _records(rows.sort_values("model"))
    }
    for trend in _records(rows[_FIT].merge(dataset.trends)):
        fits[trend["model"]]["trends"][trend["predictor"]] = trend
    standing = _standing(rows[_FIT].merge(dataset.rankings), rows, is_whole=True)
    order = {rank["model"]: position for position, rank in enumerate(standing["ranks"])}
    best = standing["best"]
    predictors = {predictor for fit in fits.values() for predictor in fit["trends"]}
    return standing | {
        "name": name,
        "best_fit": fits[best["model"]] if best else None,
        "fits": sorted(fits.values(), key=lambda fit: order.get(fit["model"], len(order))),
        "predictors": sorted(
            predictors, key=lambda name: ("mag" not in name, "vs30" in name, name)
        ),
    }


def _standing(rankings: pd.DataFrame, fits: pd.DataFrame, is_whole: bool = False) -> dict[str, Any]:
    """The ranks of one measure. `is_whole` where `fits` are of the same setting as they are."""
    ranks = sorted(_records(rankings), key=by_place)
    own = {fit["model"]: fit for fit in _records(rankings[_FIT].merge(fits))}
    for rank in ranks:
        fit = own.get(rank["model"], {})
        rank["is_fitted"] = bool(fit.get("n_fitted_on"))
        rank["is_poor"] = rank["lh_class"] == "D" or (is_whole and fit.get("lh_class") == "D")
        rank["scores_better"] = SCORES_BETTER in (rank["note"] or "")
        tied = f", {rank['tied_with']}, "
        rank["tied"] = [other for other in ranks if f", {other['model']}, " in tied]
    return {
        "ranks": ranks,
        "n_placed": sum(rank["place"] is not None for rank in ranks),
        "best": ranks[0] if ranks and ranks[0]["place"] else None,
        "best_fit": None,
        "narrow": [rank for rank in ranks if rank["rms"] is None],
    }


def _against_period(statistics: pd.DataFrame, rankings: pd.DataFrame) -> list[Panel]:
    rows = statistics[(statistics["measure"] == "psa") & (statistics["component"] != "vertical")]
    if rows["period_s"].nunique() < 2:
        return []
    rows = _one_component(rows, rankings)
    ranks = rows[_FIT].merge(rankings).dropna(subset="place")
    ranks["behind"] = ranks["llh"] - ranks.groupby("period_s")["llh"].transform("min")
    panels = []
    for table, column, title, label in (
        (ranks, "behind", "Ranking at each period", "LLH above the best (bits)"),
        (rows, "bias", "Bias at each period", "Bias (ln)"),
    ):
        table = table.dropna(subset=column).sort_values("period_s")
        if table.empty:
            continue
        panels.append(Panel(title, sorted(set(table["model"]))))
        with drawing(panels[-1], 4.4, 2.6) as axes:
            log_axis(axes, "x", rows["period_s"], "Period (s)", margin=1.05)
            axes.axhline(0, color=INK, lw=0.7)
            for model, own in table.groupby("model"):
                axes.plot(own["period_s"], own[column].astype(float), color=colour_of(model))
            axes.set_ylabel(label)
    return panels

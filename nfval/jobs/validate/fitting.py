"""The statistics of residuals, and the ranks of models, by subset. Needs no database."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from nfval.motion.motion import FloatArray

VALUES = ("observed", "predicted", "residual", "sigma", "tau", "phi")
TERMS = ("bias", "tau", "phi", "phi_s2s", "phi_ss")
_SCORES = ("llh", "edr", "lh_median", "lh_class", "multivariate_score")
_PREDICTORS = ("magnitude", "ln_distance", "ln_vs30")


@dataclass(frozen=True)
class ResidualSeries:
    """One model's residuals on one measure, period and component."""

    model: str
    model_id: int
    kind_id: int
    is_envelope: bool
    knows_its_data: bool
    # For each residual: its row in the dataset's records, two flags, and the columns VALUES.
    positions: np.ndarray
    in_range: np.ndarray
    fitted_on: np.ndarray
    values: FloatArray

    def used(self, records: pd.DataFrame, chosen: np.ndarray) -> pd.DataFrame:
        """The rows in range, of the records that `chosen` marks."""
        keep = self.in_range & chosen[self.positions]
        own = dict(zip(VALUES, self.values[keep].T, strict=True))
        return records.iloc[self.positions[keep]].assign(fitted_on=self.fitted_on[keep], **own)


@dataclass
class ResidualFit:
    """Rows for `fits` and the tables that hang from it, without their ids."""

    row: dict[str, Any]
    events: FloatArray | None = None
    stations: FloatArray | None = None
    trends: list[dict[str, Any]] = field(default_factory=list)


# (subset, model id, kind id)
FitKey = tuple[str, int, int]
Fits = dict[FitKey, ResidualFit]
Ranks = dict[FitKey, dict[str, Any]]


@dataclass(frozen=True)
class StatisticsTask:
    """To fit one series, or to rank those of one measure, with each model's best one first."""

    series: list[ResidualSeries]
    # Event; for a fit, station and the predictors too.
    records: pd.DataFrame
    # Which of the records are in each subset.
    subsets: Mapping[str, np.ndarray]
    is_ranking: bool = False


def work_out(task: StatisticsTask) -> tuple[Fits, Ranks]:
    return ({}, _ranks(task)) if task.is_ranking else (_fits(task), {})


def _fits(task: StatisticsTask) -> Fits:
    (series,) = task.series
    return {
        (subset, series.model_id, series.kind_id): _fit(
            series,
            series.used(task.records, chosen),
            int(np.sum(chosen[series.positions] & ~series.in_range)),
        )
        for subset, chosen in task.subsets.items()
    }


def _ranks(task: StatisticsTask) -> Ranks:
    from nfval.stats.ranking import rank_models

    ranks: Ranks = {}
    for subset, chosen in task.subsets.items():
        keys, tables = {}, {}
        for series in task.series:
            if series.model not in keys and len(used := series.used(task.records, chosen)):
                keys[series.model] = (subset, series.model_id, series.kind_id)
                tables[series.model] = used
        places = rank_models(dict(sorted(tables.items())))
        ranks |= {keys[model]: asdict(rank) for model, rank in places.items()}
    return ranks


def _fit(series: ResidualSeries, used: pd.DataFrame, n_out_of_range: int) -> ResidualFit:
    # SciPy is slow to load, and a validation with nothing to do does without it.
    from nfval.stats.mixed import mixed_effects
    from nfval.stats.scores import score
    from nfval.stats.trends import trend

    residual, event = used.residual.to_numpy(), used.event.to_numpy()
    row: dict[str, Any] = dict.fromkeys(
        (
            *(f"{term}{end}" for term in TERMS for end in ("", "_low", "_high")),
            *_SCORES,
            "exceedance_rate",
        )
    )
    row |= {
        "n_records": len(used),
        "n_events": len(np.unique(event)),
        "n_stations": used.station.nunique(),
        "n_out_of_range": n_out_of_range,
        "n_fitted_on": int(used.fitted_on.sum()) if series.knows_its_data else None,
        "mean": float(residual.mean()) if len(used) else None,
        "sd": float(residual.std(ddof=1)) if len(used) > 1 else None,
        "note": "no record is in the model's range",
    }
    if not len(used):
        return ResidualFit(row)
    event_ids, index, counts = np.unique(event, return_inverse=True, return_counts=True)
    means = np.bincount(index, residual) / counts
    squares = np.bincount(index, (residual - means[index]) ** 2)
    spreads = np.sqrt(squares / np.where(counts > 1, counts - 1, np.nan))
    terms = np.full((len(event_ids), 2), np.nan)
    fit = ResidualFit(row)
    if series.is_envelope:
        row["exceedance_rate"] = float(np.mean(residual > 0))
        row["note"] = "an envelope is judged by its exceedance rate"
    else:
        station = used.station.to_numpy()
        effects = mixed_effects(residual, event, station)
        row["note"] = effects.note
        for term in TERMS:
            row[term] = getattr(effects, term)
            row[f"{term}_low"], row[f"{term}_high"] = effects.intervals.get(term) or (None, None)
        if effects.event_terms is not None:
            terms = effects.event_terms.reindex(event_ids)[["term", "se"]].to_numpy(float)
        if (stations := effects.station_terms) is not None:
            columns = (stations.index, stations.n_records, stations.term, stations.se)
            fit.stations = np.column_stack(columns)
        names = ("observed", "predicted", "sigma", "tau", "phi")
        observed, predicted, sigma, tau, phi = (used[name].to_numpy() for name in names)
        scores = score(observed, predicted, sigma, tau, phi, index)
        row |= {name: getattr(scores, name) for name in _SCORES}
        fit.trends = [
            {"predictor": name, **asdict(trend(residual, used[name].to_numpy(), index, station))}
            for name in _PREDICTORS
        ]
    fit.events = np.column_stack([event_ids, counts, means, spreads, terms])
    return fit

"""The statistics of residuals, and the ranks of models, by subset. Needs no database."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from nfval.motion.keys import MeasureKey
from nfval.motion.motion import FloatArray

# Raise it when a statistic or the ranking changes, so that stored ones are made again.
STATISTICS_VERSION = 2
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
    key: MeasureKey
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
    # By event id, with those columns of `event_fits` that it has.
    events: pd.DataFrame
    stations: FloatArray | None = None
    trends: list[dict[str, Any]] = field(default_factory=list)


# (subset, model id, kind id)
FitKey = tuple[str, int, int]
Fits = dict[FitKey, ResidualFit]
Ranks = dict[FitKey, dict[str, Any]]


@dataclass(frozen=True)
class StatisticsTask:
    """To fit one series, or to rank those of one measure."""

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
            task.records["event"].to_numpy()[
                series.positions[chosen[series.positions] & ~series.in_range]
            ],
        )
        for subset, chosen in task.subsets.items()
    }


def rival_tables(
    rivals: Sequence[ResidualSeries], records: pd.DataFrame, chosen: np.ndarray
) -> dict[str, tuple[ResidualSeries, pd.DataFrame]]:
    """By model, its rows on the component that has the most; the first of them where tied."""
    best: dict[str, tuple[int, ResidualSeries]] = {}
    for series in rivals:
        count = int(np.sum(series.in_range & chosen[series.positions]))
        if count > best.get(series.model, (0,))[0] and not series.is_envelope:
            best[series.model] = count, series
    return {name: (one, one.used(records, chosen)) for name, (_, one) in sorted(best.items())}


def _ranks(task: StatisticsTask) -> Ranks:
    from nfval.stats.ranking import rank_models

    ranks: Ranks = {}
    for subset, chosen in task.subsets.items():
        rivals = rival_tables(task.series, task.records, chosen)
        places = rank_models({model: table for model, (_, table) in rivals.items()})
        for model, (series, _) in rivals.items():
            ranks[subset, series.model_id, series.kind_id] = asdict(places[model])
    return ranks


def _fit(series: ResidualSeries, used: pd.DataFrame, outside: np.ndarray) -> ResidualFit:
    """`outside` is the event of each record that is out of range."""
    # SciPy is slow to load, and a validation with nothing to do does without it.
    from nfval.stats.event_rows import event_rows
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
        "n_out_of_range": len(outside),
        "n_fitted_on": int(used.fitted_on.sum()) if series.knows_its_data else None,
        "mean": float(residual.mean()) if len(used) else None,
        "sd": float(residual.std(ddof=1)) if len(used) > 1 else None,
        "note": "no record is in the model's range",
    }
    events = event_rows(used, outside, series.is_envelope)
    fit = ResidualFit(row, events)
    if not len(used):
        return fit
    index = np.unique(event, return_inverse=True)[1]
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
            events["event_term"] = effects.event_terms["term"]
            events["event_term_se"] = effects.event_terms["se"]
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
    return fit

"""Ranks models by LLH on the records that they share, and says which cannot be told apart."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri, softmax, stdtrit

from nfval.motion.motion import FloatArray
from nfval.stats.common_records import FEWEST_RECORDS, common_over_periods, common_records
from nfval.stats.held_out import FEWEST_FOR_SIGMA, FEWEST_LEFT, held_out_deviations
from nfval.stats.scores import CONFIDENCE, FEWEST_FOR_CLASS, is_published, score, surprise_bits

FEWEST_EVENTS = 5
RESAMPLES = 2000
SCORES_BETTER = "; it is shown to be the better there"
_SEED = 2009
_BATCH = 250
# Scores that agree to this many decimals are equal.
_DECIMALS = 9
_SCORED = ("observed", "predicted", "sigma", "tau", "phi")


@dataclass(frozen=True)
class Rank:
    """A row of `fit_ranks`."""

    n_records: int
    n_events: int
    place: int | None = None
    llh: float | None = None
    llh_low: float | None = None
    llh_high: float | None = None
    edr: float | None = None
    multivariate_score: float | None = None
    rms: float | None = None
    # The share of resamples in which the model comes first.
    share_best: float | None = None
    # The models that the data cannot tell from this one, best first, parted by ", ".
    tied_with: str | None = None
    note: str | None = None
    # The root mean square of the sigma that it was scored with.
    sigma: float | None = None
    sigma_estimated: bool = False
    lh_class: str | None = None
    # For a logic tree: 2^-LLH, as a share of its sum over the placed models.
    weight: float | None = None
    weight_low: float | None = None
    weight_high: float | None = None


def rank_models(tables: Mapping[str, pd.DataFrame], keeps_all: bool = False) -> dict[str, Rank]:
    """Place models by LLH on their common records, and weigh them.

    Parameters
    ----------
    tables
        Each model's in-range rows of one measure, indexed by record. The columns are event,
        observed, predicted, residual, sigma, tau and phi, with NaN for what is not published.
    keeps_all
        Compare them all on the records that all cover. Otherwise a narrow model is set aside, and
        takes no record from the others.

    Returns
    -------
    dict of Rank
        For each model, the columns of the view `rankings`.
    """
    return rank_over_periods({0.0: tables}, keeps_all)


def rank_over_periods(
    periods: Mapping[float, Mapping[str, pd.DataFrame]], keeps_all: bool = False
) -> dict[str, Rank]:
    """`rank_models` on every pair of a record and a period at once. Each pair counts alike."""
    tables = _pooled(periods)
    followers = [name for name, table in tables.items() if not _has_own_sigma(table)]
    covered = {name: table.index for name, table in tables.items()}
    if len(periods) > 1 and not keeps_all:
        by_period = [{n: table.index for n, table in own.items()} for own in periods.values()]
        common = common_over_periods(covered, by_period, followers)
    else:
        common = common_records(covered, followers, keeps_all)
    rows = {name: tables[name].loc[common.records] for name in common.models}
    ranks = {}
    if rows:
        # Sums then run in an order that owes nothing to the records' ids.
        order = np.argsort(sum(each["residual"].to_numpy(float) for each in rows.values()))
        ranks = _ranked({name: each.iloc[order] for name, each in rows.items()})
    best = next((name for name, rank in ranks.items() if rank.place == 1), next(iter(rows), ""))
    return {
        name: ranks.get(name) or _set_aside(table, best, rows.get(best, table))
        for name, table in tables.items()
    }


def _pooled(periods: Mapping[float, Mapping[str, pd.DataFrame]]) -> dict[str, pd.DataFrame]:
    parts: dict[str, list[pd.DataFrame]] = {}
    for number, (period_s, tables) in enumerate(periods.items()):
        for name, table in tables.items():
            own = table.assign(record=table.index, period=period_s, **_sigma_columns(table))
            if len(periods) > 1:
                own.index = own.index * len(periods) + number
            parts.setdefault(name, []).append(own)
    return {name: pd.concat(own) if len(own) > 1 else own[0] for name, own in parts.items()}


def _sigma_columns(table: pd.DataFrame) -> dict[str, Any]:
    """A table may bring an `estimated_sigma` from earthquakes that it does not hold."""
    sigma, tau, phi = (table[name].to_numpy(float) for name in ("sigma", "tau", "phi"))
    sigma = np.where(np.isnan(sigma), np.hypot(tau, phi), sigma)
    if table.empty or is_published(sigma):
        return {"sigma": sigma, "is_estimated": False}
    if "estimated_sigma" in table:
        estimate = table["estimated_sigma"].to_numpy(float)
    else:
        # In an order that owes nothing to ids, as for every other sum.
        order = np.argsort(residual := table["residual"].to_numpy(float))
        index, _ = pd.factorize(table["event"].to_numpy()[order])
        estimate = np.empty(len(table))
        estimate[order] = held_out_deviations(residual[order], index).sigma[index]
    # A published sigma stands wherever there is one.
    return {"sigma": np.where(sigma > 0, sigma, estimate), "is_estimated": ~(sigma > 0)}


def _has_own_sigma(table: pd.DataFrame) -> bool:
    return not table["is_estimated"].any()


def _bits(table: pd.DataFrame) -> FloatArray | None:
    sigma = table["sigma"].to_numpy(float)
    return surprise_bits(table["residual"].to_numpy(float), sigma) if is_published(sigma) else None


def _set_aside(table: pd.DataFrame, best: str, of_best: pd.DataFrame) -> Rank:
    """A narrow model still meets the best one, on the records that the two share."""
    if table.empty:
        return Rank(0, 0, note="not ranked: no record is in its range")
    shared = table[table.index.isin(of_best.index)].sort_values("residual")
    n, n_common = shared["record"].nunique(), of_best["record"].nunique()
    n_own, n_periods = shared["period"].nunique(), of_best["period"].nunique()
    periods = f"{n_own} of the {n_periods} periods and " if 0 < n_own < n_periods else ""
    note = f"not ranked: it covers {periods}{n} of the {n_common} common records"
    own, other = _bits(shared), _bits(of_best.loc[shared.index])
    is_estimated = False
    if n >= FEWEST_RECORDS and own is not None and other is not None:
        is_estimated = not _has_own_sigma(table)
        basis = " with an estimated sigma" if is_estimated else ""
        note += f"; on those its LLH is {own.mean():.2f}{basis}, and {best}'s {other.mean():.2f}"
        if n >= FEWEST_FOR_CLASS and _is_surely_below_zero(own - other, shared["event"]):
            note += SCORES_BETTER
    return Rank(n, shared["event"].nunique(), note=note, sigma_estimated=is_estimated)


def _is_surely_below_zero(bits: FloatArray, events: pd.Series) -> bool:
    """By the test that tells two placed models apart."""
    counts = np.bincount(event := pd.factorize(events)[0])
    if bits.mean() >= 0 or len(counts) < FEWEST_EVENTS:
        return False
    draws = _resampled(np.array([np.bincount(event, bits)], float), counts)
    return bool(-bits.mean() > _deviations_in_interval(counts) * draws.std())


def _ranked(rows: Mapping[str, pd.DataFrame]) -> dict[str, Rank]:
    event, _ = pd.factorize(next(iter(rows.values()))["event"])
    ranks = {name: _scored(table, event) for name, table in rows.items()}
    bits = {
        name: own
        for name, table in rows.items()
        if ranks[name].n_records >= FEWEST_RECORDS and (own := _bits(table)) is not None
    }
    return ranks | (_placed(ranks, bits, event) if bits else {})


def _scored(table: pd.DataFrame, event: np.ndarray) -> Rank:
    values, period = table[list(_SCORED)].to_numpy(float).T, table["period"].to_numpy()
    observed, predicted, sigma, tau, phi = values
    scores = score(observed, predicted, sigma, tau, phi, event)
    notes = []
    if len(periods_s := np.unique(period)) > 1:
        notes.append(
            f"pooled over {len(periods_s)} periods, {period.min():g} to {period.max():g} s"
        )
        # EDR is defined at one period, and the periods of a record are not independent.
        at = (values[:, period == each] for each in periods_s)
        edrs = [score(o, p, s, np.nan, np.nan, 0).edr for o, p, s, _, _ in at]
        edr = float(np.mean(known)) if (known := [e for e in edrs if e is not None]) else None
        scores = replace(scores, edr=edr, multivariate_score=None)
    n, has_sigma = table["record"].nunique(), scores.llh is not None
    is_estimated = has_sigma and not _has_own_sigma(table)
    if not has_sigma:
        notes.append(
            "not ranked: no published sigma, and too little to estimate one: without any one "
            f"earthquake, {FEWEST_LEFT} records of {FEWEST_FOR_SIGMA} others must be left"
        )
    elif n < FEWEST_RECORDS:
        notes.append(f"not ranked: fewer than {FEWEST_RECORDS} common records")
    elif is_estimated:
        own = "its sigma is" if table["is_estimated"].all() else "where it has no sigma, one is"
        notes.append(f"{own} estimated from its residuals, leaving each earthquake out in turn")
    return Rank(
        n,
        int(event.max()) + 1,
        llh=scores.llh,
        edr=scores.edr,
        multivariate_score=scores.multivariate_score,
        rms=math.sqrt(np.mean(table["residual"].to_numpy(float) ** 2)),
        note="; ".join(notes) or None,
        sigma=math.sqrt(np.mean(sigma**2)) if has_sigma else None,
        sigma_estimated=is_estimated,
        lh_class=scores.lh_class if n >= FEWEST_FOR_CLASS else None,
    )


def _placed(
    ranks: Mapping[str, Rank], bits: Mapping[str, FloatArray], event: np.ndarray
) -> dict[str, Rank]:
    names, counts = list(bits), np.bincount(event)
    llh = np.array([each.mean() for each in bits.values()])
    level, weights = llh.round(_DECIMALS), _weights(llh)
    notes = ["the only model ranked"] if len(names) == 1 else []
    draws = None
    if len(counts) < FEWEST_EVENTS:
        notes.append(
            f"no interval: resampling needs {FEWEST_EVENTS} earthquakes, and the common records "
            f"have {len(counts)}, so the order may not hold for another"
        )
    else:
        draws = _resampled(np.array([np.bincount(event, each) for each in bits.values()]), counts)
        reach = _deviations_in_interval(counts)
        is_best = draws <= draws.min(1, keepdims=True) + 10.0**-_DECIMALS
        shares = (is_best / is_best.sum(1, keepdims=True)).mean(0)
        weights_low, weights_high = _weight_intervals(llh, draws, reach)
    placed = {}
    for own, name in enumerate(names):
        rank = replace(
            ranks[name],
            place=1 + int(np.sum(level < level[own])),
            note="; ".join(filter(None, [ranks[name].note, *notes])) or None,
            weight=float(weights[own]),
        )
        is_tied = np.ones(len(names), dtype=bool)
        if draws is not None:
            # Paired: what a hard earthquake costs every model drops out.
            is_tied = np.abs(level - level[own]) <= reach * (draws - draws[:, [own]]).std(0)
            half = reach * float(draws[:, own].std())
            rank = replace(
                rank,
                llh_low=float(llh[own]) - half,
                llh_high=float(llh[own]) + half,
            )
            if len(names) > 1:
                rank = replace(
                    rank,
                    share_best=float(shares[own]),
                    weight_low=float(weights_low[own]),
                    weight_high=float(weights_high[own]),
                )
        tied = [names[i] for i in np.argsort(level, kind="stable") if is_tied[i] and i != own]
        placed[name] = replace(rank, tied_with=", ".join(tied) or None)
    return placed


def _weights(llh: FloatArray) -> FloatArray:
    """Scherbaum and others (2009), along the last axis."""
    return np.asarray(softmax(-math.log(2) * llh, axis=-1))


def _weight_intervals(llh: FloatArray, draws: FloatArray, reach: float) -> FloatArray:
    """The percentiles of the resamples' weights, once they are spread as LLH's interval is."""
    tail = (1 - CONFIDENCE) / 2
    spread = llh + (draws - llh) * reach / ndtri(1 - tail)
    return np.asarray(np.quantile(_weights(spread), [tail, 1 - tail], axis=0))


def _resampled(sums: FloatArray, counts: np.ndarray) -> FloatArray:
    """LLH by resample and model, from the bits summed by model and event."""
    # Events are drawn by what they hold and not by their numbers, so two databases agree.
    order = np.lexsort([*sums.round(_DECIMALS), counts])
    totals = np.column_stack([*sums, counts])[order]
    random, n_events, batches = np.random.default_rng(_SEED), len(counts), []
    for _ in range(RESAMPLES // _BATCH):
        drawn = random.integers(n_events, size=(_BATCH, n_events))
        drawn += n_events * np.arange(_BATCH)[:, None]
        times = np.bincount(drawn.ravel(), minlength=drawn.size).reshape(drawn.shape)
        batches.append(times @ totals)
    resamples = np.concatenate(batches)
    return resamples[:, :-1] / resamples[:, -1:]


def _deviations_in_interval(counts: np.ndarray) -> float:
    """Student's t for the number of equal events that these are worth.

    The resamples' own percentiles are too narrow for few events, or where one has most records.
    """
    worth = max(counts.sum() ** 2 / np.sum(counts**2), 3.0)
    return float(stdtrit(worth - 1, (1 + CONFIDENCE) / 2)) * math.sqrt(worth / (worth - 1))

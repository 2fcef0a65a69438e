"""Ranks models by LLH on the records that they share, and says which cannot be told apart."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from nfval.motion.motion import FloatArray
from nfval.stats.scores import CONFIDENCE, is_published, score, surprise_bits

FEWEST_RECORDS = 3
FEWEST_EVENTS = 5
# A model may cut the common records by more than half only if it leaves this many.
ENOUGH_RECORDS = 30
RESAMPLES = 2000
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


def rank_models(tables: Mapping[str, pd.DataFrame]) -> dict[str, Rank]:
    """A rank for each table: one model's in-range rows of one measure, indexed by record.

    The columns are event, observed, predicted, residual, sigma, tau and phi.
    """
    common, ranks = _common_records(tables)
    rows = {name: tables[name].loc[common] for name in sorted(tables) if name not in ranks}
    if rows:
        # Sums then run in an order that owes nothing to the records' ids.
        order = np.argsort(sum(each["residual"].to_numpy(float) for each in rows.values()))
        ranks |= _ranked({name: each.iloc[order] for name, each in rows.items()})
    return {name: ranks[name] for name in tables}


def _has_sigma(table: pd.DataFrame) -> bool:
    return is_published(table["sigma"].to_numpy(float))


def _common_records(tables: Mapping[str, pd.DataFrame]) -> tuple[pd.Index, dict[str, Rank]]:
    """The records to rank on, and the models set aside. The widest with a sigma joins first."""
    aside = {
        name: Rank(0, 0, note="not ranked: no record is in its range")
        for name, table in tables.items()
        if table.empty
    }
    names = sorted(
        (name for name in tables if name not in aside),
        key=lambda name: (
            len(tables[name]) < FEWEST_RECORDS,
            not _has_sigma(tables[name]),
            -len(tables[name]),
            name,
        ),
    )
    if not names:
        return pd.Index([]), aside
    widest = common = tables[names[0]]["event"]
    events_needed = min(widest.nunique(), FEWEST_EVENTS)
    for name in names[1:]:
        shared = common[common.index.isin(tables[name].index)]
        n, n_events = len(shared), shared.nunique()
        is_little = n < ENOUGH_RECORDS or n_events < events_needed
        if (is_little and 2 * n < len(widest)) or n < FEWEST_RECORDS <= len(common):
            note = f"not ranked: it would cut the common records from {len(common)} to {n}"
            aside[name] = Rank(n, n_events, note=note)
        else:
            common = shared
    return common.index, aside


def _ranked(rows: Mapping[str, pd.DataFrame]) -> dict[str, Rank]:
    event, _ = pd.factorize(next(iter(rows.values()))["event"])
    n, n_events = len(event), int(event.max()) + 1
    ranks, bits = {}, {}
    for name, table in rows.items():
        residual = table["residual"].to_numpy(float)
        observed, predicted, sigma, tau, phi = table[list(_SCORED)].to_numpy(float).T
        scores = score(observed, predicted, sigma, tau, phi, event)
        note = None
        if scores.llh is None:
            note = "not ranked: no published sigma"
        elif n < FEWEST_RECORDS:
            note = f"not ranked: fewer than {FEWEST_RECORDS} common records"
        else:
            bits[name] = surprise_bits(residual, sigma)
        ranks[name] = Rank(
            n,
            n_events,
            llh=scores.llh,
            edr=scores.edr,
            multivariate_score=scores.multivariate_score,
            rms=math.sqrt(np.mean(residual**2)),
            note=note,
        )
    return ranks | (_placed(ranks, bits, event) if bits else {})


def _placed(
    ranks: Mapping[str, Rank], bits: Mapping[str, FloatArray], event: np.ndarray
) -> dict[str, Rank]:
    names, counts = list(bits), np.bincount(event)
    llh = np.array([each.mean() for each in bits.values()])
    level = llh.round(_DECIMALS)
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
    placed = {}
    for own, name in enumerate(names):
        rank = replace(
            ranks[name], place=1 + int(np.sum(level < level[own])), note="; ".join(notes) or None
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
                share_best=float(shares[own]) if len(names) > 1 else None,
            )
        tied = [names[i] for i in np.argsort(level, kind="stable") if is_tied[i] and i != own]
        placed[name] = replace(rank, tied_with=", ".join(tied) or None)
    return placed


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

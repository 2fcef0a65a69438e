"""One model's verdict on each of many earthquakes at once, as the table `event_fits` holds it."""

import numpy as np
import pandas as pd

from nfval.motion.motion import FloatArray
from nfval.stats.held_out import held_out_deviations
from nfval.stats.verdicts import OUTCOMES, Factor, event_terms_tau, factor_intervals, outcome_codes


def event_rows(used: pd.DataFrame, outside: np.ndarray, is_envelope: bool) -> pd.DataFrame:
    """By event. `used` has event, residual, tau and phi; `outside` the events of the other rows."""
    events, index = np.unique(used["event"].to_numpy(), return_inverse=True)
    rows = pd.DataFrame(_columns(used, index, is_envelope) if len(used) else {}, index=events)
    others = pd.Series(outside).value_counts()
    rows = rows.reindex(np.union1d(events, others.index))
    rows["n_out_of_range"] = others.reindex(rows.index, fill_value=0)
    for name, blank in (("n_records", 0), ("verdict", OUTCOMES.index("no verdict"))):
        rows[name] = rows[name].fillna(blank) if name in rows else blank
    return rows


def _columns(used: pd.DataFrame, index: np.ndarray, is_envelope: bool) -> dict[str, np.ndarray]:
    residual, counts = used["residual"].to_numpy(), np.bincount(index)
    mean = np.bincount(index, residual) / counts
    squares = np.bincount(index, (residual - mean[index]) ** 2)
    sd = np.sqrt(squares / np.where(counts > 1, counts - 1, np.nan))
    factor, (low, high) = np.exp(mean), factor_intervals(counts, mean, sd)
    columns = {"n_records": counts, "mean": mean, "sd": sd}
    columns |= {"factor": factor, "factor_low": low, "factor_high": high}
    if is_envelope:
        return columns | _exceedances(residual, index)
    return columns | {"verdict": outcome_codes(factor, low, high)} | _in_tau(used, index)


def _in_tau(used: pd.DataFrame, index: np.ndarray) -> dict[str, FloatArray]:
    residual, tau, phi = (used[name].to_numpy(float) for name in ("residual", "tau", "phi"))
    term = event_terms_tau(residual, tau, phi, index)
    has_split, counts = np.isfinite(term), np.bincount(index)
    columns = {
        name: np.where(has_split, np.sqrt(np.bincount(index, values**2) / counts), np.nan)
        for name, values in (("tau", tau), ("phi", phi))
    }
    if not has_split.all():
        others = held_out_deviations(residual, index)
        columns |= {f"estimated_{name}": values for name, values in others._asdict().items()}
        estimate = event_terms_tau(residual, others.tau[index], others.phi[index], index)
        term = np.where(has_split, term, estimate)
    return columns | {"event_term_tau": term}


def _exceedances(residual: FloatArray, index: np.ndarray) -> dict[str, FloatArray]:
    ends = np.cumsum(np.bincount(index))[:-1]
    factors = map(Factor.of_envelope, np.split(residual[np.argsort(index)], ends))
    rows = [
        (OUTCOMES.index(factor.outcome), rate.rate, rate.low, rate.high)
        for factor in factors
        if (rate := factor.exceedance)
    ]
    names = ("verdict", "exceedance_rate", "exceedance_low", "exceedance_high")
    return dict(zip(names, np.array(rows, dtype=float).T, strict=True))

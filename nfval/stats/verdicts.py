"""The factor between records and a model, its interval, and the rule that judges it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from nfval.motion.motion import FloatArray
from nfval.stats.scores import Exceedance, exceedance_rate

TOLERANCE = 1.5
CONFIDENCE = 0.90
FEWEST_RECORDS = 3
# What the verdict is given on: (measure, period_s).
HEADLINE_MEASURES = (("pga", 0.0), ("pgv", 0.0), ("avs", 0.0), ("psa", 0.2), ("psa", 1.0))
# Where a model is shown on one measure, it is the first of these that the model predicts.
LEADING = ("pga", "avs", "pgv")
# How often records may exceed an envelope: as often as they do a median plus one sigma.
ALLOWED_EXCEEDANCE = 0.16

# An event term of up to this many tau is an ordinary earthquake's: 19 in 20 have one.
ORDINARY_TAU = 2.0
_DEVIATIONS = ("sigma", "tau", "phi", "estimated_tau", "estimated_phi")

Outcome = Literal[
    "no verdict", "inconclusive", "fits", "under-predicts", "over-predicts", "holds", "exceeded"
]
# A stored verdict is its place here, so the order never changes.
OUTCOMES: tuple[Outcome, ...] = get_args(Outcome)


def factor_intervals(n: ArrayLike, mean: ArrayLike, sd: ArrayLike) -> FloatArray:
    """The low and high ends, from the count, mean and deviation of ln ratios. NaN for too few."""
    counts, index = np.unique(n, return_inverse=True)
    freedom = np.where(counts >= FEWEST_RECORDS, counts - 1, np.nan)
    half = (stdtrit(freedom, (1 + CONFIDENCE) / 2) / np.sqrt(freedom + 1))[index] * sd
    return np.exp([mean - half, mean + half])


def outcome_codes(value: FloatArray, low: FloatArray, high: FloatArray) -> np.ndarray:
    """The rule, as places in OUTCOMES."""
    rules = {
        "no verdict": np.isnan(low),
        "fits": (low >= 1 / TOLERANCE) & (high <= TOLERANCE),
        "under-predicts": (value > TOLERANCE) & (low > 1),
        "over-predicts": (value < 1 / TOLERANCE) & (high < 1),
    }
    codes = [OUTCOMES.index(name) for name in rules]
    return np.select(list(rules.values()), codes, OUTCOMES.index("inconclusive"))


def event_terms_tau(
    residual: FloatArray, tau: FloatArray, phi: FloatArray, index: np.ndarray
) -> FloatArray:
    """Each earthquake's term over tau, by Abrahamson and Youngs (1992, Eq 10); NaN with no tau.

    No bias is taken out first. Tau and phi may differ from record to record.

    >>> ones = np.ones(4)
    >>> event_terms_tau(0.6 * ones, 0.3 * ones, 0.6 * ones, np.zeros(4, int)).round(9).tolist()
    [1.0]
    """
    has_split = (tau > 0) & (phi > 0)
    tau, phi = np.where(has_split, tau, np.nan), np.where(has_split, phi, np.nan)
    pull, gain = np.bincount(index, tau * residual / phi**2), np.bincount(index, (tau / phi) ** 2)
    return np.asarray(pull / (1 + gain))


def envelope_outcome(rate: Exceedance) -> Outcome:
    if rate.n_records < FEWEST_RECORDS or rate.low is None or rate.high is None:
        return "no verdict"
    if rate.high <= ALLOWED_EXCEEDANCE:
        return "holds"
    return "exceeded" if rate.low > ALLOWED_EXCEEDANCE else "inconclusive"


@dataclass(frozen=True)
class Factor:
    """A geometric mean of ratios. Too few ratios give no interval and no deviation."""

    n: int
    value: float | None = None
    low: float | None = None
    high: float | None = None
    sd_ln: float | None = None
    # Only an envelope has it, and is then judged by it alone.
    exceedance: Exceedance | None = None

    @classmethod
    def of(cls, ln_ratios: ArrayLike) -> Factor:
        values = np.asarray(ln_ratios, dtype=float)
        n = values.size
        if n < FEWEST_RECORDS:
            return cls(n, math.exp(values.mean()) if n else None)
        mean, sd = float(values.mean()), float(values.std(ddof=1))
        low, high = factor_intervals([n], mean, sd).ravel().tolist()
        return cls(n, math.exp(mean), low, high, sd)

    @classmethod
    def of_envelope(cls, ln_ratios: ArrayLike) -> Factor:
        rate = exceedance_rate(ln_ratios, confidence=CONFIDENCE)
        return replace(cls.of(ln_ratios), exceedance=rate)

    @property
    def outcome(self) -> Outcome:
        if self.exceedance is not None:
            return envelope_outcome(self.exceedance)
        value, low, high = np.array([[self.value], [self.low], [self.high]], dtype=float)
        return OUTCOMES[outcome_codes(value, low, high)[0]]


@dataclass(frozen=True)
class Verdict:
    model: str
    measure: str
    period_s: float
    component: str
    in_range: Factor
    out_of_range: Factor
    # How many of the in-range records the model was fitted to.
    n_fitted_on: int = 0
    # The earthquake's term in units of tau, and whether that tau is nfval's estimate.
    event_term_tau: float | None = None
    tau_estimated: bool = False
    # It misses this earthquake by no more than its own deviations lead one to expect.
    is_ordinary_miss: bool = False


def verdicts_of(residuals: pd.DataFrame) -> list[Verdict]:
    """One for each model, measure, period and component, in the order in which they come.

    The rows are of one earthquake, and may have an `estimated_tau` and an `estimated_phi`.
    """
    deviations = residuals.reindex(columns=_DEVIATIONS).to_numpy(float).T
    values, inside = residuals["residual"].to_numpy(float), residuals["in_range"].to_numpy(bool)
    is_envelope, is_fitted = residuals[["is_envelope", "is_fitted_on"]].to_numpy(bool).T
    groups = residuals.groupby(["model", "measure", "period_s", "component"], sort=False).indices
    verdicts = []
    for (model, measure, period_s, component), rows in groups.items():
        factor = Factor.of_envelope if is_envelope[rows[0]] else Factor.of
        used, unused = rows[inside[rows]], rows[~inside[rows]]
        factors = factor(values[used]), factor(values[unused])
        n_fitted_on = int(is_fitted[used].sum())
        verdict = Verdict(model, measure, float(period_s), component, *factors, n_fitted_on)
        if len(used) and not is_envelope[rows[0]]:
            verdict = _with_event_term(verdict, values[used], deviations[:, used])
        verdicts.append(verdict)
    return verdicts


def _with_event_term(verdict: Verdict, residual: FloatArray, deviations: FloatArray) -> Verdict:
    sigma, tau, phi, estimated_tau, estimated_phi = deviations
    if is_estimated := not np.all((tau > 0) & (phi > 0)):
        tau, phi = estimated_tau, estimated_phi
    (term,) = event_terms_tau(residual, tau, phi, np.zeros(len(residual), dtype=int)).tolist()
    if math.isnan(term):
        return verdict
    # An estimated tau is large just where a model is poor, so it must fit in a published sigma.
    may_excuse = not is_estimated or bool(np.all(tau <= sigma))
    is_miss = verdict.in_range.outcome in ("under-predicts", "over-predicts")
    return replace(
        verdict,
        event_term_tau=term,
        tau_estimated=is_estimated,
        is_ordinary_miss=is_miss and may_excuse and abs(term) <= ORDINARY_TAU,
    )


def leading_residuals(by_model: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Each model's rows of its leading measure."""
    chosen = {}
    for model, residuals in by_model.items():
        measures = set(residuals["measure"])
        if measure := next((name for name in LEADING if name in measures), None):
            chosen[model] = residuals[residuals["measure"] == measure]
    return chosen


def headline_verdicts(residuals: pd.DataFrame, models: list[str]) -> list[Verdict]:
    """The verdicts at the head of a page, horizontal first, by measure and then by model."""
    rows = residuals[residuals["period_s"].isin([period for _, period in HEADLINE_MEASURES])]
    found = [
        each for each in verdicts_of(rows) if (each.measure, each.period_s) in HEADLINE_MEASURES
    ]
    return sorted(
        found,
        key=lambda v: (
            v.component == "vertical",
            HEADLINE_MEASURES.index((v.measure, v.period_s)),
            models.index(v.model),
        ),
    )


def slope_factor(x: np.ndarray, ln_ratios: np.ndarray) -> Factor | None:
    """exp of the least-squares slope. None for too few points, or under a quarter of a step."""
    if x.size < 2 * FEWEST_RECORDS or np.ptp(x) < 0.25:
        return None
    x, y = x - x.mean(), ln_ratios - ln_ratios.mean()
    slope = x @ y / (x @ x)
    error = np.sqrt(np.sum((y - slope * x) ** 2) / (x.size - 2) / (x @ x))
    half = stdtrit(x.size - 2, (1 + CONFIDENCE) / 2) * error
    return Factor(x.size, *np.exp([slope, slope - half, slope + half]).tolist())

"""The factor between records and a model, its interval, and the rule that judges it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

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

Outcome = Literal[
    "fits", "under-predicts", "over-predicts", "holds", "exceeded", "inconclusive", "no verdict"
]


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
        half = stdtrit(n - 1, (1 + CONFIDENCE) / 2) * sd / math.sqrt(n)
        return cls(n, math.exp(mean), math.exp(mean - half), math.exp(mean + half), sd)

    @classmethod
    def of_envelope(cls, ln_ratios: ArrayLike) -> Factor:
        rate = exceedance_rate(ln_ratios, confidence=CONFIDENCE)
        return replace(cls.of(ln_ratios), exceedance=rate)

    @property
    def outcome(self) -> Outcome:
        if self.exceedance is not None:
            return envelope_outcome(self.exceedance)
        if self.value is None or self.low is None or self.high is None:
            return "no verdict"
        if self.low >= 1 / TOLERANCE and self.high <= TOLERANCE:
            return "fits"
        if self.value > TOLERANCE and self.low > 1:
            return "under-predicts"
        if self.value < 1 / TOLERANCE and self.high < 1:
            return "over-predicts"
        return "inconclusive"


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


def verdicts_of(residuals: pd.DataFrame) -> list[Verdict]:
    """One for each model, measure, period and component, in the order in which they come."""
    values, inside = residuals["residual"].to_numpy(float), residuals["in_range"].to_numpy(bool)
    is_envelope, is_fitted = residuals[["is_envelope", "is_fitted_on"]].to_numpy(bool).T
    groups = residuals.groupby(["model", "measure", "period_s", "component"], sort=False).indices
    verdicts = []
    for (model, measure, period_s, component), rows in groups.items():
        factor = Factor.of_envelope if is_envelope[rows[0]] else Factor.of
        used, unused = rows[inside[rows]], rows[~inside[rows]]
        factors = factor(values[used]), factor(values[unused])
        n_fitted_on = int(is_fitted[used].sum())
        verdicts.append(Verdict(model, measure, float(period_s), component, *factors, n_fitted_on))
    return verdicts


def leading_residuals(by_model: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Each model's rows of its leading measure."""
    chosen = {}
    for model, residuals in by_model.items():
        measures = set(residuals["measure"])
        if measure := next((name for name in LEADING if name in measures), None):
            chosen[model] = residuals[residuals["measure"] == measure]
    return chosen


def headline_verdicts(residuals: pd.DataFrame, models: list[str]) -> list[Verdict]:
    """The verdicts at the head of a page, by measure and then by model."""
    rows = residuals[residuals["period_s"].isin([period for _, period in HEADLINE_MEASURES])]
    found = [
        each for each in verdicts_of(rows) if (each.measure, each.period_s) in HEADLINE_MEASURES
    ]
    return sorted(
        found,
        key=lambda v: (HEADLINE_MEASURES.index((v.measure, v.period_s)), models.index(v.model)),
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

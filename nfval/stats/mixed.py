"""Residuals parted into a bias, event terms, station terms and what is left."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtri, stdtrit

from nfval.errors import InputError
from nfval.motion.motion import FloatArray
from nfval.stats.mixed_design import Design, Grouping, checked_residuals, design_for, factor_of
from nfval.stats.mixed_large import LargeLikelihood
from nfval.stats.mixed_likelihood import LARGEST_RATIO, Likelihood
from nfval.stats.mixed_search import DevianceSurface, Optimum, most_likely

MOST_EXACT_LEVELS = 800
_CHI_SQUARED_95 = 3.841458820694124
_NO_SCATTER = "the residuals have no scatter of their own, so no spread can be estimated"


@dataclass(frozen=True, eq=False)
class MixedEffects:
    """A term that the data cannot identify is None, and `note` says why.

    `intervals` holds (low, high) at 95% for each term that is not None. The two tables are indexed
    by label, with the columns n_records, term and se.
    """

    bias: float | None = None
    tau: float | None = None
    phi: float | None = None
    phi_s2s: float | None = None
    phi_ss: float | None = None
    note: str | None = None
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict, repr=False)
    event_terms: pd.DataFrame | None = field(default=None, repr=False)
    station_terms: pd.DataFrame | None = field(default=None, repr=False)

    @property
    def sigma(self) -> float | None:
        """The total standard deviation."""
        return None if self.tau is None or self.phi is None else float(np.hypot(self.tau, self.phi))


def mixed_effects(
    residual: ArrayLike,
    event: ArrayLike,
    station: ArrayLike | None = None,
    method: str = "reml",
    intervals: bool = True,
) -> MixedEffects:
    """Fits residual = bias + event term + station term + remainder, by "reml" or "ml".

    The arguments are matched by position, with one entry for each record.

    >>> fit = mixed_effects([0.1, 0.3, 0.5, 0.7, -0.3, -0.1], ["a", "a", "b", "b", "c", "c"])
    >>> round(fit.bias, 3), round(fit.tau, 3), round(fit.phi, 3)
    (0.2, 0.387, 0.141)
    """
    if not isinstance(method, str) or method.lower() not in ("reml", "ml"):
        raise InputError(f"method must be 'reml' or 'ml', not {method!r}")
    restricted = method.lower() == "reml"
    values = checked_residuals(residual)
    events = factor_of("event", event, values)
    stations = None if station is None else factor_of("station", station, values)
    if len(values) == 1:
        return MixedEffects(note="one record: no term can be estimated")
    design = design_for(events, stations)
    if np.ptp(values) <= 1e-12 * np.abs(values).max():
        bias = float(values.mean()) if design.has_bias else None
        return MixedEffects(bias, note="; ".join([*design.reasons, _NO_SCATTER]))
    try:
        return _fit(values, design, restricted, intervals)
    except ArithmeticError:
        return MixedEffects(note="the fit did not converge: the terms leave almost no scatter")


def _fit(values: FloatArray, design: Design, restricted: bool, intervals: bool) -> MixedEffects:
    centre, scale = float(values.mean()), float(values.std())
    factors = sorted(design.factors, key=lambda factor: len(factor.labels))
    likelihood = _likelihood((values - centre) / scale, factors)
    optimum = most_likely(likelihood, restricted)
    ratios = likelihood.ratios(optimum.position)
    _, squares, mean, mean_weight = _at(likelihood, optimum)
    bias = centre + scale * mean if design.has_bias else None
    if ratios.max() > LARGEST_RATIO / 2:
        return MixedEffects(bias, note="; ".join([*design.reasons, _NO_SCATTER]))
    noise = scale**2 * squares / (len(values) - restricted)

    slots = {factor.name: slot for slot, factor in enumerate(factors, 2 - len(factors))}
    weights = np.zeros((len(design.spreads), 3))
    for row, parts in enumerate(design.spreads.values()):
        weights[row, [2 if part == "noise" else slots[part] for part in parts]] = 1
    spreads = np.sqrt(noise * weights @ [*ratios, 1])
    found: dict[str, Any] = dict(zip(design.spreads, spreads.tolist(), strict=True))

    if intervals:
        # Maximum likelihood understates the spreads of few events, so its own intervals fall short.
        best = optimum if restricted else most_likely(likelihood, True)
        limits = {}
        if bias is not None:
            low, high = centre + scale * _bias_interval(likelihood, best, factors)
            limits["bias"] = (float(low), float(high))
        if design.spreads:
            ends = _spread_intervals(likelihood, best, factors, weights, design.noise_freedom)
            for name, (low, high) in zip(design.spreads, (scale * ends).tolist(), strict=True):
                limits[name] = (min(low, found[name]), max(high, found[name]))
        found["intervals"] = limits

    terms = likelihood.terms(optimum.position, mean, mean_weight)
    for factor in factors:
        if (factor.name,) in design.spreads.values():
            term, variance = terms[slots[factor.name]]
            found[f"{factor.name}_terms"] = factor.table(scale * term, np.sqrt(noise * variance))
    return MixedEffects(bias, note="; ".join(design.reasons) or None, **found)


def _likelihood(values: FloatArray, factors: list[Grouping]) -> Likelihood:
    if len(factors) < 2:
        likelihood = Likelihood(
            values, None, factors[0].codes if factors else np.zeros(len(values), int)
        )
        likelihood.limits *= len(factors)
        return likelihood
    kind = Likelihood if len(factors[0].labels) <= MOST_EXACT_LEVELS else LargeLikelihood
    return kind(values, factors[0].codes, factors[1].codes)


def _at(likelihood: Likelihood, optimum: Optimum) -> list[float]:
    return [part.item() for part in likelihood.surface(optimum.position[:1], optimum.position[1:])]


def _bias_interval(likelihood: Likelihood, optimum: Optimum, factors: list[Grouping]) -> FloatArray:
    """Student's t, with the factors' degrees of freedom weighed by Satterthwaite's rule."""
    _, squares, mean, mean_weight = _at(likelihood, optimum)
    freedom = float(len(factors[0].labels) - 1 if factors else likelihood.n_records - 1)
    if len(factors) == 2:
        ratio, n_levels = likelihood.ratios(optimum.position)[1], len(likelihood.counts_b)
        share = min(ratio / n_levels * mean_weight, 1)
        # Few levels can look alike by chance, which must not earn degrees of freedom.
        share /= share + (1 - share) * freedom / chdtri(freedom, 0.95)
        freedom = 1 / ((1 - share) ** 2 / freedom + share**2 / (n_levels - 1))
    error = np.sqrt(squares / (likelihood.n_records - 1) / mean_weight)
    return mean + stdtrit(freedom, 0.975) * error * np.array([-1, 1])


def _spread_intervals(
    likelihood: Likelihood,
    optimum: Optimum,
    factors: list[Grouping],
    weights: FloatArray,
    noise_freedom: int,
) -> FloatArray:
    """Profile likelihood, with Bartlett's correction for a variance of few degrees of freedom."""
    freedoms = np.array([1, 1, *(len(factor.labels) - 1 for factor in factors), noise_freedom])[-3:]
    cutoffs = _CHI_SQUARED_95 * (1 + 1 / (3 * (weights @ freedoms)))
    return DevianceSurface(likelihood, optimum, cutoffs.max()).extremes(cutoffs, weights)

"""How well a model's median and published deviation describe records. See docs/scores.md."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, erf, erfc, stdtrit

from nfval.motion.motion import FloatArray

CONFIDENCE = 0.95
FEWEST_FOR_EDR = 3
# The sd of fewer records is too loose for limits that lie 0.125 apart.
FEWEST_FOR_CLASS = 10
# Scherbaum and others (2004): least median LH, most |mean z| and |median z|, most sd of z.
_LH_CLASSES = (("A", 0.4, 0.25, 1.125), ("B", 0.3, 0.5, 1.25), ("C", 0.2, 0.75, 1.5))


@dataclass(frozen=True)
class Scores:
    lh_median: float | None = None
    lh_class: str | None = None
    llh: float | None = None
    edr: float | None = None
    multivariate_score: float | None = None


@dataclass(frozen=True)
class Exceedance:
    """How often records lie above a bound. With no records there is no rate."""

    n_records: int
    n_exceeded: int
    rate: float | None = None
    low: float | None = None
    high: float | None = None


def score(
    observed: ArrayLike,
    predicted: ArrayLike,
    sigma: ArrayLike,
    tau: ArrayLike,
    phi: ArrayLike,
    event: ArrayLike,
) -> Scores:
    """Amplitudes in any one unit, deviations in ln. A score needs its deviation on every row."""
    ln_observed = np.log(np.asarray(observed, dtype=float))
    ln_predicted = np.log(np.asarray(predicted, dtype=float))
    residual = ln_observed - ln_predicted
    sigma, tau, phi = (np.asarray(each, dtype=float) for each in (sigma, tau, phi))
    if not is_published(sigma):
        return Scores()
    z = residual / sigma
    lh_median = float(np.median(erfc(np.abs(z) / math.sqrt(2))))
    has_split = is_published(phi) and bool(np.all(tau >= 0))
    return Scores(
        lh_median=lh_median,
        lh_class=_lh_class(lh_median, z),
        llh=float(surprise_bits(residual, sigma).mean()),
        edr=_edr(ln_observed, ln_predicted, sigma),
        multivariate_score=_multivariate(residual, tau, phi, event) if has_split else None,
    )


def is_published(deviation: FloatArray) -> bool:
    return deviation.size > 0 and bool(np.all(deviation > 0))


def surprise_bits(residual: FloatArray, sigma: FloatArray) -> FloatArray:
    """-log2 of the model's density at each record; LLH is its mean."""
    bits: FloatArray = np.log2(sigma * math.sqrt(math.tau)) + (residual / sigma) ** 2 / math.log(4)
    return bits


def exceedance_rate(
    residual: ArrayLike, event: ArrayLike | None = None, confidence: float = CONFIDENCE
) -> Exceedance:
    """The share of residuals above zero, with Clopper and Pearson's interval.

    Given several events, the interval is that of the number of independent records that they are
    worth, as in Korn and Graubard's method for clustered samples.
    """
    above = np.asarray(residual, dtype=float) > 0
    n, n_above = above.size, int(above.sum())
    if not n:
        return Exceedance(0, 0)
    rate, tail = n_above / n, (1 - confidence) / 2
    worth = n if event is None else _independent_records(above, event, tail)
    hits, misses = rate * worth, (1 - rate) * worth
    low = float(betaincinv(hits, misses + 1, tail)) if n_above else 0.0
    high = float(betaincinv(hits + 1, misses, 1 - tail)) if n_above < n else 1.0
    return Exceedance(n, n_above, rate, low, high)


def _independent_records(above: np.ndarray, event: ArrayLike, tail: float) -> float:
    _, index, counts = np.unique(np.asarray(event), return_inverse=True, return_counts=True)
    n, n_events, rate = above.size, len(counts), float(above.mean())
    if n_events < 2:
        return n
    if rate in (0, 1):
        # Nothing shows how alike an earthquake's records are, so each earthquake counts once.
        return n_events
    variance = np.sum((np.bincount(index, above) - rate * counts) ** 2) / n**2
    variance *= n_events / (n_events - 1)
    worth = rate * (1 - rate) / max(variance, rate * (1 - rate) / n)
    worth *= (stdtrit(n - 1, tail) / stdtrit(n_events - 1, tail)) ** 2
    return float(max(worth, n**2 / np.sum(counts**2)))


def _lh_class(lh_median: float, z: FloatArray) -> str | None:
    if z.size < FEWEST_FOR_CLASS:
        return None
    offset, sd = max(abs(z.mean()), abs(np.median(z))), z.std(ddof=1)
    for name, least_lh, most_offset, most_sd in _LH_CLASSES:
        if lh_median >= least_lh and offset < most_offset and sd < most_sd:
            return name
    return "D"


def _edr(ln_observed: FloatArray, ln_predicted: FloatArray, sigma: FloatArray) -> float | None:
    """Kale and Akkar (2013). Their sum over narrow bins is the mean of a folded normal."""
    if ln_observed.size < FEWEST_FOR_EDR or np.ptp(ln_observed) == 0:
        return None
    residual = ln_observed - ln_predicted
    x, y = ln_observed - ln_observed.mean(), ln_predicted - ln_predicted.mean()
    about_line = float(np.sum((y - x * (x @ y) / (x @ x)) ** 2))
    if about_line <= 1e-20 * x.size:
        return None
    z = residual / sigma
    mde = sigma * math.sqrt(2 / math.pi) * np.exp(-(z**2) / 2) + residual * erf(z / math.sqrt(2))
    return math.sqrt(residual @ residual / about_line * np.mean(mde**2))


def _multivariate(
    residual: FloatArray, tau: FloatArray, phi: FloatArray, event: ArrayLike
) -> float:
    """Mak and others (2017). An event's covariance is diagonal plus rank one: no matrix is made."""
    index = np.unique(np.asarray(event), return_inverse=True)[1]
    within, ratio = residual / phi, tau / phi
    gain = 1 + np.bincount(index, ratio**2)
    ln_determinant = 2 * np.log(phi).sum() + np.log(gain).sum()
    distance = within @ within - np.sum(np.bincount(index, ratio * within) ** 2 / gain)
    return float(residual.size * math.log(math.tau) + ln_determinant + distance) / 2

"""The slope of residuals against a predictor, with an interval that counts earthquakes."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit

from nfval.motion.motion import FloatArray
from nfval.stats.scores import CONFIDENCE

# Fewer cannot show how much a slope differs from one earthquake to the next.
FEWEST_EVENTS = 5
# On fewer records, an interval rests wholly on their being normal.
FEWEST_FOR_INTERVAL = 10
# A model has three slopes. One with no trend then shows any in bold under 1 time in 20.
BOLD_P_VALUE = 0.01
# The values of (tau / phi)² that are tried. They only set weights, so a grid is fine enough.
_VARIANCE_RATIOS = np.append(0.0, np.geomspace(1e-3, 1e3, 40))[:, None]
_MOST_LEVERAGE = 0.9
_TINY = 1e-9


@dataclass(frozen=True)
class Trend:
    n_records: int
    slope: float | None = None
    slope_low: float | None = None
    slope_high: float | None = None
    note: str | None = None
    # The chance of so steep a slope where there is none.
    p_value: float | None = None


class _Slope(NamedTuple):
    value: float
    variance: float
    freedom: float
    # Each record's weight in the slope, and its distance from the line.
    weights: FloatArray
    errors: FloatArray


class _Events:
    """Predictor and residual, each parted into event means and deviations from them."""

    def __init__(self, x: FloatArray, y: FloatArray, event: np.ndarray) -> None:
        _, self.index, self.counts = np.unique(event, return_inverse=True, return_counts=True)
        self.x_mean, self.y_mean = self.sums(x) / self.counts, self.sums(y) / self.counts
        self.dx, self.dy = x - self.x_mean[self.index], y - self.y_mean[self.index]

    def sums(self, values: FloatArray) -> FloatArray:
        return np.asarray(np.bincount(self.index, values), dtype=float)

    def weights(self) -> FloatArray:
        """Of each event's mean, at the tau / phi that REML prefers."""
        weights = self.counts / (1 + self.counts * _VARIANCE_RATIOS)
        total = weights.sum(1)
        x = self.x_mean - (weights @ self.x_mean / total)[:, None]
        y = self.y_mean - (weights @ self.y_mean / total)[:, None]
        xx = (weights * x * x).sum(1) + self.dx @ self.dx
        xy = (weights * x * y).sum(1) + self.dx @ self.dy
        yy = (weights * y * y).sum(1) + self.dy @ self.dy
        deviance = (self.dx.size - 2) * np.log(np.maximum(yy - xy**2 / xx, 1e-300))
        deviance += np.log(self.counts / weights).sum(1) + np.log(total * xx)
        best: FloatArray = weights[np.argmin(deviance)]
        return best


def trend(
    residual: ArrayLike, predictor: ArrayLike, event: ArrayLike, station: ArrayLike | None = None
) -> Trend:
    """The slope and its 95% interval, on the rows whose predictor is finite.

    Give `station` where stations recur: a station's own term comes back with every record of it.
    """
    y, x = np.asarray(residual, dtype=float), np.asarray(predictor, dtype=float)
    known = np.isfinite(x) & np.isfinite(y)
    x, y, n = x[known], y[known], int(known.sum())
    if n < 3:
        return Trend(n, note="fewer than 3 records have this predictor")
    if np.ptp(x) < _TINY:
        return Trend(n, note="the predictor is the same for every record")
    events = _Events(x - x.mean(), y, np.asarray(event)[known])
    n_events, note = len(events.counts), None
    if np.abs(events.dx).max() < _TINY:
        if n_events < 3:
            return Trend(n, note="a slope between earthquakes needs 3 of them")
        slope = _between_events(events)
    elif n_events < FEWEST_EVENTS:
        if n < n_events + 2:
            return Trend(n, note="too few records of any one earthquake")
        slope = _within_events(events)
        these = "this earthquake" if n_events == 1 else f"these {n_events} earthquakes"
        note = f"holds within {these} only"
    else:
        slope = _across_events(events)
    if n < FEWEST_FOR_INTERVAL:
        return Trend(n, slope.value, note=f"no interval: it needs {FEWEST_FOR_INTERVAL} records")
    if note is None and n_events < FEWEST_EVENTS:
        return Trend(n, slope.value, note=f"no interval: it needs {FEWEST_EVENTS} earthquakes")
    if station is not None:
        slope = _with_stations(slope, np.asarray(station)[known])
    error = math.sqrt(slope.variance)
    half = float(stdtrit(slope.freedom, (1 + CONFIDENCE) / 2)) * error
    # The floor keeps a slope of rounding errors from passing for a sure one.
    p_value = 2 * float(stdtr(slope.freedom, -abs(slope.value) / max(error, _TINY)))
    return Trend(n, slope.value, slope.value - half, slope.value + half, note, p_value)


def _between_events(events: _Events) -> _Slope:
    """Weighted least squares on the event means, scaled by their own scatter."""
    weights = events.weights()
    x = events.x_mean - np.average(events.x_mean, weights=weights)
    y = events.y_mean - np.average(events.y_mean, weights=weights)
    xx, freedom = weights @ x**2, len(x) - 2
    slope = float(weights @ (x * y) / xx)
    error, own = y - slope * x, (weights * x / xx / events.counts)[events.index]
    variance = float(weights @ error**2 / freedom / xx)
    return _Slope(slope, variance, freedom, own, error[events.index] + events.dy)


def _within_events(events: _Events) -> _Slope:
    """Least squares with a constant for each event."""
    xx, freedom = events.dx @ events.dx, events.dx.size - len(events.counts) - 1
    slope = float(events.dx @ events.dy / xx)
    error = events.dy - slope * events.dx
    return _Slope(slope, float(error @ error / freedom / xx), freedom, events.dx / xx, error)


def _across_events(events: _Events) -> _Slope:
    """Random event terms, with Bell and McCaffrey's cluster-robust variance and freedom.

    A variance from the model alone would miss that each earthquake has a slope of its own.
    """
    kept = np.sqrt(events.weights() / events.counts)[events.index]
    x = events.dx + kept * events.x_mean[events.index]
    y = events.dy + kept * events.y_mean[events.index]
    constant = kept / np.linalg.norm(kept)
    x = x - constant * (constant @ x)
    length = float(np.linalg.norm(x))
    basis = np.array([constant, x / length])
    fitted = basis @ y
    error = y - fitted @ basis

    leverage = np.array([[events.sums(a * b) for a in basis] for b in basis]).T
    values, vectors = np.linalg.eigh(leverage)
    stretch = np.maximum(1 - values, _TINY) ** -0.5
    adjusted = np.einsum("eij,ej,ej->ei", vectors, stretch, vectors[:, 1])
    pulls = np.array([events.sums(column * error) for column in basis]).T
    variance = np.sum((adjusted * pulls).sum(1) ** 2) / length**2

    shared = np.einsum("eij,ej->ei", leverage, adjusted)
    own, overlap = (adjusted * shared).sum(1), (shared**2).sum(1)
    squares = own @ own - 2 * own @ overlap + np.sum((shared.T @ shared) ** 2)
    freedom = max(np.sum(own - overlap) ** 2 / max(squares, _TINY**2), 1.0)
    return _Slope(float(fitted[1]) / length, variance, freedom, basis[1] / length, error)


def _with_stations(slope: _Slope, station: np.ndarray) -> _Slope:
    """Adds the covariance between the records of each station.

    The line bends towards a station that has much of the weight, and so hides that station's own
    term. Dividing by what is left of its leverage puts the term back, as a jackknife would.
    """
    index = np.unique(station, return_inverse=True)[1]
    counts, influence = np.bincount(index), slope.weights * slope.errors
    if counts.max() < 2:
        return slope
    together = np.bincount(index, slope.weights) ** 2 / counts / (slope.weights @ slope.weights)
    leverage = np.minimum(together + counts / index.size, _MOST_LEVERAGE)
    totals = (np.bincount(index, influence) / (1 - leverage)) ** 2
    added = float(np.sum((totals - np.bincount(index, influence**2))[counts > 1]))
    if added <= _TINY * slope.variance:
        return slope
    # The square of a normal error has a second moment of three times its mean squared.
    freedom = min(3 * totals.sum() ** 2 / (totals @ totals), len(totals)) - 2
    variance = slope.variance + added
    spread = slope.variance**2 / slope.freedom + added**2 / max(freedom, 1)
    return slope._replace(variance=variance, freedom=variance**2 / spread)

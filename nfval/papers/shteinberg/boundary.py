"""The near-field boundary from one earthquake's peaks: level out to it, a power law beyond.

The shape is Shteinberg, Chernov and Ivanova's, who drew envelopes by eye. The fit is nfval's.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from nfval.errors import InputError
from nfval.motion.motion import FloatArray

FEWEST_RECORDS, FEWEST_EACH_SIDE = 10, 3
CONFIDENCE = 0.95
NEAREST_KM = 0.1
_TRIALS = 400

Outcome = Literal["bend", "no bend", "no decay", "too few"]


@dataclass(frozen=True)
class Boundary:
    """Only a bend has a boundary. Without one, a decay's `level` is at `from_km`, the nearest."""

    outcome: Outcome
    reason: str
    n_records: int
    boundary_km: float | None = None
    low_km: float | None = None
    high_km: float | None = None
    level: float | None = None
    from_km: float | None = None
    exponent: float | None = None
    sigma_lg: float | None = None

    def curve(self, distances_km: ArrayLike) -> FloatArray:
        """NaN where nothing was fitted."""
        distances = np.asarray(distances_km, dtype=float)
        if self.level is None or self.from_km is None or self.exponent is None:
            return np.full(distances.shape, np.nan)
        return self.level * np.maximum(distances / self.from_km, 1.0) ** -self.exponent


def find_boundary(distances_km: ArrayLike, peaks: ArrayLike) -> Boundary:
    """Least squares in logarithms, with a profile interval that takes records as independent.

    >>> km = np.geomspace(1, 100, 30)
    >>> round(find_boundary(km, np.minimum(1, (km / 20) ** -1.5)).boundary_km)
    20
    """
    distances, values = np.asarray(distances_km, dtype=float), np.asarray(peaks, dtype=float)
    if distances.ndim != 1 or distances.shape != values.shape:
        raise InputError("a boundary needs one distance for each peak")
    if not (np.isfinite(distances + values) & (distances >= 0) & (values > 0)).all():
        raise InputError("a boundary needs finite distances of 0 or more and positive peaks")
    x, y, n = np.log10(np.maximum(distances, NEAREST_KM)), np.log10(values), distances.size
    distinct = np.unique(x)
    if distinct.size < FEWEST_RECORDS:
        reason = f"a fit needs records at {FEWEST_RECORDS} distances, and has {distinct.size}"
        return Boundary("too few", reason, n)

    # The first trial is one straight line through all the records.
    trials = np.linspace(distinct[0], distinct[-1], _TRIALS, endpoint=False)
    beyond = np.maximum(x - trials[:, None], 0.0)
    centred, deviations = beyond - beyond.mean(axis=1, keepdims=True), y - y.mean()
    exponents = np.maximum(-(centred @ deviations) / (centred**2).sum(axis=1), 0.0)
    squares = ((deviations + exponents[:, None] * centred) ** 2).sum(axis=1)
    best = int(squares.argmin())
    variance = max(squares[best] / (n - 3), 1e-12)
    # The place of a bend that is not there is undefined, so the tests count one freedom more.
    needed = 2 * special.fdtri(2, n - 3, CONFIDENCE) * variance

    def fitted(outcome: Outcome, reason: str, trial: int, *interval_km: float) -> Boundary:
        return Boundary(
            outcome,
            reason,
            n,
            *interval_km,  # type: ignore[misc]
            level=float(10 ** (y.mean() + exponents[trial] * beyond[trial].mean())),
            from_km=float(10 ** trials[trial]),
            exponent=float(exponents[trial]),
            sigma_lg=float(np.sqrt(squares[trial] / (n - (3 if trial else 2)))),
        )

    span = f"from {distances.min():.1f} to {distances.max():.1f} km"
    if deviations @ deviations - squares[best] <= needed:
        return Boundary("no decay", f"the peaks show no clear fall {span}", n)
    if squares[0] - squares[best] <= needed:
        return fitted("no bend", f"one power law fits about as well {span}", 0)
    inside = int((x <= trials[best]).sum())
    if min(inside, n - inside) < FEWEST_EACH_SIDE:
        reason = f"the best bend has under {FEWEST_EACH_SIDE} records on one side"
        return Boundary("too few", reason, n)
    allowed = trials[squares - squares[best] <= special.fdtri(1, n - 3, CONFIDENCE) * variance]
    step = trials[1] - trials[0]
    interval_km = 10 ** np.array([trials[best], allowed[0] - step / 2, allowed[-1] + step / 2])
    return fitted(
        "bend", f"{inside} records inside, {n - inside} beyond", best, *interval_km.tolist()
    )

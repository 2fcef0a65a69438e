"""Fits n(f) and beta(f) to one zone's spectra, as departures from the paper's values."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from nfval.motion.motion import FloatArray
from nfval.papers.shteinberg.method import FREQUENCIES_HZ, Scaling, lg_beyond

FEWEST_EVENTS = 3
# A slope counts as fixed when its 95% interval reaches no farther than this to either side.
WIDEST_HALF_INTERVAL = 0.5


@dataclass(frozen=True)
class SlopeFit:
    scaling: Scaling
    # By frequency_hz: n_records, n_events; for beta and n, X, X_paper, X_half_interval and
    # X_is_fitted. The slopes are those at `magnitude`, the records' mean.
    table: pd.DataFrame
    magnitude: float


def fit_slopes(records: pd.DataFrame, spectra_cm_s: FloatArray, paper: Scaling) -> SlopeFit:
    """`records` has event, sensor, magnitude and focal_km. Spectra are NaN where unusable.

    Each sensor has its own term, so only differences at one sensor count. A slope that the data
    cannot fix keeps the paper's value.
    """
    magnitudes = records["magnitude"].to_numpy(dtype=float)
    pairs = list(zip(magnitudes, records["focal_km"], strict=True))
    mean = float(magnitudes.mean())
    residuals = np.log10(spectra_cm_s) - [paper.lg_level(m, km, mean) for m, km in pairs]
    design = np.column_stack([magnitudes, [lg_beyond(m, km) for m, km in pairs]])
    events, sensors = (pd.factorize(records[name])[0] for name in ("event", "sensor"))
    shifts, halves = np.zeros((2, FREQUENCIES_HZ.size)), np.full((2, FREQUENCIES_HZ.size), np.nan)
    is_fitted, counts = np.zeros(shifts.shape, dtype=bool), []
    for line, column in enumerate(residuals.T):
        used = np.isfinite(column)
        used &= np.bincount(sensors, weights=used)[sensors] > 1
        counts.append((int(used.sum()), np.unique(events[used]).size))
        free = [0, 1] if counts[-1][1] >= FEWEST_EVENTS else []
        while free:
            slopes, half = _slopes(design[used][:, free], column[used], sensors[used], events[used])
            halves[free, line] = np.where(np.isfinite(half), half, np.nan)
            if (half <= WIDEST_HALF_INTERVAL).all():
                shifts[free, line], is_fitted[free, line] = slopes, True
                break
            # Of two that cannot be told apart, n is given up first.
            free.pop(-1 if half[-1] >= half[0] else 0)
    scaling = Scaling(paper.zone, paper.stress_drop_mpa, shifts[0], shifts[1])
    table = pd.DataFrame(counts, columns=["n_records", "n_events"])
    table.insert(0, "frequency_hz", FREQUENCIES_HZ)
    for row, name in enumerate(("beta", "n")):
        table[name] = getattr(scaling, name)(mean)
        table[f"{name}_paper"] = getattr(paper, name)(mean)
        table[f"{name}_half_interval"], table[f"{name}_is_fitted"] = halves[row], is_fitted[row]
    return SlopeFit(scaling, table, mean)


def _slopes(
    design: FloatArray, values: FloatArray, sensors: np.ndarray, events: np.ndarray
) -> tuple[FloatArray, FloatArray]:
    """The slopes and their half intervals, which are infinite where they are not determined.

    One earthquake's records err together, so the error is the larger of least squares' and
    that from leaving out one earthquake at a time.
    """
    names = np.unique(events)
    slopes, errors = _within_sensors(design, values, sensors)
    freedom = min(names.size - 1, values.size - np.unique(sensors).size - design.shape[1])
    without = np.array(
        [_within_sensors(design[k], values[k], sensors[k])[0] for k in events != names[:, None]]
    )
    if freedom < 1 or not np.isfinite([slopes, *without]).all():
        return slopes, np.full(slopes.size, np.inf)
    jackknife = np.sqrt((names.size - 1) * without.var(axis=0))
    return slopes, special.stdtrit(freedom, 0.975) * np.maximum(errors, jackknife)


def _within_sensors(
    design: FloatArray, values: FloatArray, sensors: np.ndarray
) -> tuple[FloatArray, FloatArray]:
    both = np.column_stack([design, values])
    _, group, sizes = np.unique(sensors, return_inverse=True, return_counts=True)
    both -= np.column_stack([np.bincount(group, column) / sizes for column in both.T])[group]
    x, y = both[:, :-1], both[:, -1]
    if np.linalg.matrix_rank(x, tol=1e-6) < x.shape[1]:
        return np.full(x.shape[1], np.nan), np.full(x.shape[1], np.nan)
    inverse = np.linalg.inv(x.T @ x)
    slopes = inverse @ x.T @ y
    variance = ((y - x @ slopes) ** 2).sum() / max(y.size - sizes.size - x.shape[1], 1)
    return slopes, np.sqrt(variance * np.diag(inverse))

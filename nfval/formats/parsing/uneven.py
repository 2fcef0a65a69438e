"""Time-value pairs, as digitised from film, turned into evenly spaced samples."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nfval.errors import InputError
from nfval.formats.parsing.limits import MOST_SAMPLES_PER_CHANNEL

_STEPS_S = (0.005, 0.0025, 0.00125, 0.000625)
_PEAK_TOLERANCE = 0.01
# Times are printed to the millisecond, the two that fix the grid included.
_ROUNDING_S = 0.001
_LARGEST_STEP_BACK_S = 0.01
_LONGEST_MEAN_STEP_S = 0.25
_CELLS_PER_STEP = 8
_FILTER_HALF_STEPS = 20


class Resampled(NamedTuple):
    samples: NDArray[np.float64]
    dt_s: float
    was_uneven: bool
    # The time of the first sample, on the pairs' own clock.
    first_time_s: float


def resample_pairs(times_s: NDArray[np.float64], values: NDArray[np.float64]) -> Resampled:
    """Even samples of the straight lines that join the points.

    Points that are even but for the rounding of their times are kept as they are. Others are
    low-pass filtered below the new Nyquist frequency and sampled every 0.005 s; that step is
    halved, up to three times, until the peak is within 1% of the points' own.
    """
    _check_times(times_s)
    if even_s := _even_step_s(times_s):
        return Resampled(values, even_s, False, float(times_s[0]))
    # Rounding gives close points one time, or swaps them.
    knots_s, knot = np.unique(times_s, return_inverse=True)
    heights = np.bincount(knot, values) / np.bincount(knot)
    centre = np.median(heights)
    peak = np.abs(heights - centre).max()
    for dt_s in _STEPS_S:
        samples = _band_limited(knots_s - knots_s[0], heights, dt_s)
        if abs(np.abs(samples - centre).max() - peak) <= _PEAK_TOLERANCE * peak + 1e-12:
            break
    return Resampled(samples, dt_s, True, float(knots_s[0]))


def _check_times(times_s: NDArray[np.float64]) -> None:
    if times_s.size < 2 or times_s[-1] <= times_s[0]:
        raise InputError("the time-value pairs span no time")
    behind = np.maximum.accumulate(times_s) - times_s > _LARGEST_STEP_BACK_S + 1e-9
    if behind.any():
        at = int(behind.argmax())
        raise InputError(
            f"time runs backwards at pair {at + 1}, from {times_s[at - 1]:g} to {times_s[at]:g} s"
        )
    steps_s = np.diff(times_s)
    # A wrong first or last time has no neighbour to contradict it.
    if max(steps_s[0], steps_s[-1]) > max(1.0, 2 * steps_s[1:-1].max(initial=0)) or (
        steps_s.mean() > _LONGEST_MEAN_STEP_S
    ):
        raise InputError(f"the time-value pairs lie up to {steps_s.max():g} s apart")


def _even_step_s(times_s: NDArray[np.float64]) -> float | None:
    index = np.arange(times_s.size)
    mean_s = float(times_s[-1] - times_s[0]) / (times_s.size - 1)
    for dt_s in (1 / round(1 / mean_s), mean_s):
        if np.abs(times_s - times_s[0] - index * dt_s).max() <= min(_ROUNDING_S, dt_s / 4):
            return dt_s
    return None


def _band_limited(
    times_s: NDArray[np.float64], values: NDArray[np.float64], dt_s: float
) -> NDArray[np.float64]:
    count = int(times_s[-1] / dt_s + 1e-6) + 1
    if count * _CELLS_PER_STEP > MOST_SAMPLES_PER_CHANNEL:
        raise InputError(f"{times_s[-1]:g} s of uneven samples are more than nfval resamples")
    cell_s = dt_s / _CELLS_PER_STEP
    margin = _FILTER_HALF_STEPS * _CELLS_PER_STEP
    edges_s = (np.arange(-margin, (count - 1) * _CELLS_PER_STEP + margin + 2) - 0.5) * cell_s
    # Exact means over fine cells: no point is missed, however close to its neighbours.
    means = np.diff(_area(times_s, values, edges_s)) / cell_s
    # Flat up to 0.75 of the Nyquist frequency, and 70 dB down from that frequency on.
    lags = np.arange(-margin, margin + 1) / _CELLS_PER_STEP
    weights = np.sinc(0.875 * lags) * np.kaiser(lags.size, 7.5)
    windows = np.lib.stride_tricks.sliding_window_view(means, lags.size)[::_CELLS_PER_STEP]
    return np.asarray(np.einsum("ij,j->i", windows, weights / weights.sum()))


def _area(
    times_s: NDArray[np.float64], values: NDArray[np.float64], up_to_s: NDArray[np.float64]
) -> NDArray[np.float64]:
    """The integral of the joined points, whose first and last values hold beyond the ends."""
    areas = np.concatenate([[0], np.cumsum(np.diff(times_s) * (values[1:] + values[:-1]) / 2)])
    before = np.maximum(np.searchsorted(times_s, up_to_s, side="right") - 1, 0)
    mean = (values[before] + np.interp(up_to_s, times_s, values)) / 2
    return np.asarray(areas[before] + mean * (up_to_s - times_s[before]))

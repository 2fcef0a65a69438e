"""How strong the motion is from moment to moment, whatever its offset."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nfval.motion.motion import FloatArray

BLOCK_S = 0.1
SMOOTHING_S = 2.0


@dataclass(frozen=True)
class Envelope:
    """One value for each block of samples, over all channels."""

    block_samples: int
    block_s: float
    # The variance inside each block: sharp in time, and so fit for picking an arrival.
    power: FloatArray
    # The running standard deviation, which also sees periods of a few seconds.
    level: FloatArray

    def blocks(self, seconds: float) -> int:
        return round(seconds / self.block_s)


def envelope_of(channels: Sequence[FloatArray], dt_s: float) -> Envelope:
    size = max(4, round(BLOCK_S / dt_s))
    count = max(map(len, channels)) // size
    reach = max(1, round(SMOOTHING_S / 2 / (size * dt_s)))
    power, variance = np.zeros(count), np.zeros(count)
    for samples in channels:
        filled = len(samples) // size
        if not filled:
            continue
        blocks = (samples[: filled * size] - samples[0]).reshape(filled, size)
        means = blocks.mean(axis=1)
        swings = blocks - means[:, None]
        inside = _without_spikes(np.einsum("ij,ij->i", swings, swings) / size)
        means = _without_spikes(means)
        between = _running_mean(means**2, reach) - _running_mean(means, reach) ** 2
        power[:filled] += inside
        variance[:filled] += _running_mean(inside, reach) + np.maximum(between, 0)
    return Envelope(size, size * dt_s, power, np.sqrt(variance))


def _without_spikes(values: FloatArray) -> FloatArray:
    """The median of each value and its two neighbours."""
    if len(values) < 3:
        return values
    before, after = np.r_[values[1], values[:-1]], np.r_[values[1:], values[-2]]
    return np.clip(values, np.minimum(before, after), np.maximum(before, after))


def _running_mean(values: FloatArray, reach: int) -> FloatArray:
    place = np.arange(len(values))
    counts = np.minimum(place, reach) + 1 + np.minimum(place[::-1], reach)
    return np.convolve(values, np.ones(2 * reach + 1))[reach:-reach] / counts

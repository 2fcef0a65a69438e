"""A channel with the few figures that several checks need."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nfval.motion.align import Accelerogram
from nfval.motion.motion import FloatArray

BLOCK_S = 0.25
_MARGIN_S = 1.0


@dataclass(frozen=True)
class Channel:
    name: str
    series: Accelerogram
    # About the resting level.
    centred_g: FloatArray
    # The samples that the measured motion was made from.
    window: slice

    @property
    def title(self) -> str:
        return f"{self.name} ({self.series.label})" if self.series.label else self.name

    @property
    def dt_s(self) -> float:
        return self.series.dt_s

    @property
    def inside_g(self) -> FloatArray:
        return self.centred_g[self.window]

    @cached_property
    def peak_g(self) -> float:
        return peak_of(self.inside_g)

    def time_s(self, index: int) -> float:
        """From the channel's first sample, for an index into the window."""
        return float((self.window.start + index) * self.dt_s)


def prepare(name: str, series: Accelerogram, measured_g: FloatArray | None, dt_s: float) -> Channel:
    samples = np.asarray(series.samples_g, dtype=np.float64)
    centred = samples - middle_of(samples[:: max(1, len(samples) // 1000)])
    return Channel(name, series, centred, _window(centred, series, measured_g, dt_s))


def peak_of(samples: FloatArray) -> float:
    return float(max(samples.max(), -samples.min()))


def middle_of(values: FloatArray) -> float:
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


def block_power(samples: FloatArray, dt_s: float) -> FloatArray:
    return _block_means(samples**2, dt_s)


def block_spread(samples: FloatArray, dt_s: float) -> FloatArray:
    """The standard deviation in each block, which a moving baseline leaves alone."""
    return np.sqrt(np.maximum(block_power(samples, dt_s) - _block_means(samples, dt_s) ** 2, 0))


def _block_means(samples: FloatArray, dt_s: float) -> FloatArray:
    """Over each BLOCK_S; a last part block is dropped."""
    per_block = BLOCK_S / dt_s
    count = int(len(samples) / per_block)
    if count < 1:
        return np.array([samples.mean()])
    edges = (np.arange(count + 1) * per_block).astype(np.intp)
    sums = np.add.reduceat(samples[: max(edges[-1], edges[-2] + 1)], edges[:-1])
    return sums / np.maximum(np.diff(edges), 1)


def smoothed(power: FloatArray, span_s: float) -> FloatArray:
    """The root of a running mean of block powers, over whole spans only."""
    count = min(round(span_s / BLOCK_S), len(power))
    return np.sqrt(np.convolve(power, np.full(count, 1 / count), "valid"))


def _window(
    read_g: FloatArray, series: Accelerogram, cut_g: FloatArray | None, dt_s: float
) -> slice:
    """A Motion carries no clock, so its place in the channel is found by matching envelopes."""
    whole, read_dt_s = slice(0, len(read_g)), series.dt_s
    if cut_g is None or (series.is_processed and len(cut_g) * dt_s > len(read_g) * read_dt_s - 1):
        return whole
    read, cut = block_spread(read_g, read_dt_s), block_spread(cut_g, dt_s)
    # The filter's pads lie over samples that were left out.
    moving = np.flatnonzero(cut > 1e-3 * cut.max())
    if not len(moving):
        return whole
    cut = cut[moving[0] : moving[-1] + 1]
    padded = np.pad(read, len(cut))
    energy = np.concatenate(([0.0], np.cumsum(padded**2)))
    energy, overlap = energy[len(cut) :] - energy[: -len(cut)], np.correlate(padded, cut, "valid")
    # The filter may have taken much of a noisy channel away, though it most often has not.
    gain = np.clip(overlap / np.maximum(energy, 1e-60), 0.3, 1.0)
    misfit = gain**2 * energy - 2 * gain * overlap + 0.1 * (1 - gain) * (cut @ cut)
    start_s = (int(np.argmin(misfit)) - len(cut)) * BLOCK_S
    start = max(round((start_s - _MARGIN_S) / read_dt_s), 0)
    stop = min(round((start_s + len(cut) * BLOCK_S + _MARGIN_S) / read_dt_s), len(read_g))
    return slice(start, stop) if stop - start > 1 else whole

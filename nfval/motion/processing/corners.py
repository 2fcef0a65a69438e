"""Chooses the filter's corners: from the noise where there is some, else from the magnitude."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.fft import next_fast_len, rfft

from nfval.errors import InputError
from nfval.motion.motion import FloatArray
from nfval.motion.processing.baseline import Levelled, rising_cosine
from nfval.motion.processing.filtering import highpass_without_drift
from nfval.motion.processing.settings import ProcessingSettings
from nfval.motion.processing.window import longest_run

CornerSource = Literal["snr", "fallback", "fixed"]

STEPS_PER_OCTAVE = 8
SMOOTHING_OCTAVES = 0.4
# A window tells nothing of a period that it holds fewer times than this.
FEWEST_CYCLES = 2.0
NARROWEST_BAND = 3.0


@dataclass(frozen=True)
class Corners:
    highpass_hz: float
    lowpass_hz: float
    source: CornerSource
    has_usable_band: bool


def choose_corners(
    channels: Sequence[Levelled],
    noises: Sequence[FloatArray],
    dt_s: float,
    highest_hz: float,
    magnitude: float | None,
    settings: ProcessingSettings,
) -> Corners:
    """One pair for all of `channels`. `noises` has one array for each of them, or is empty."""
    signals = [channel.samples for channel in channels]
    lowest_hz = max(settings.lowest_highpass_hz, FEWEST_CYCLES / (len(signals[0]) * dt_s))
    fallback_hz = max(lowest_hz, settings.fallback_highpass_hz or fallback_highpass_hz(magnitude))
    band = _band(signals, noises, dt_s, lowest_hz, highest_hz, settings) if noises else None
    highpass_hz, lowpass_hz = band or (fallback_hz, min(highest_hz, settings.fallback_lowpass_hz))
    source: CornerSource = "snr" if band else "fallback"
    if settings.lowpass_hz:
        lowpass_hz = min(settings.lowpass_hz, 0.5 / dt_s)
    if settings.highpass_hz:
        highpass_hz, source = settings.highpass_hz, "fixed"
    else:
        # Bounded, since real long waves that outlast the record also look like drift.
        ceiling_hz = min(fallback_hz * (1 if band else 2), lowpass_hz / NARROWEST_BAND)
        doubtful_hz = max(channel.doubtful_below_hz for channel in channels)
        highpass_hz = max(highpass_hz, min(doubtful_hz, ceiling_hz))
        highpass_hz = highpass_without_drift(signals, dt_s, highpass_hz, ceiling_hz, settings)
    if highpass_hz >= lowpass_hz:
        raise InputError(
            f"no band is left between a high-pass corner of {highpass_hz:.3g} Hz and a low-pass "
            f"corner of {lowpass_hz:.3g} Hz"
        )
    return Corners(highpass_hz, lowpass_hz, source, band is not None or not noises)


def fallback_highpass_hz(magnitude: float | None) -> float:
    """Doubles for each unit of magnitude below 6.5.

    >>> [fallback_highpass_hz(magnitude) for magnitude in (7.5, 6.5, 5.5, 4.5, 2.0, None)]
    [0.1, 0.1, 0.2, 0.4, 0.8, 0.2]
    """
    return 0.2 if magnitude is None else 0.1 * 2 ** min(max(6.5 - magnitude, 0.0), 3.0)


def _band(
    signals: Sequence[FloatArray],
    noises: Sequence[FloatArray],
    dt_s: float,
    lowest_hz: float,
    highest_hz: float,
    settings: ProcessingSettings,
) -> tuple[float, float] | None:
    """The widest run of frequencies at which every signal stands clear of its noise."""
    if highest_hz < NARROWEST_BAND * lowest_hz:
        return None
    count = round(STEPS_PER_OCTAVE * np.log2(highest_hz / lowest_hz))
    frequencies_hz = np.geomspace(lowest_hz, highest_hz, count)
    is_clear = np.ones(count, dtype=bool)
    for signal, noise in zip(signals, noises, strict=True):
        floor = settings.snr_threshold**2 * _noise_density(noise, dt_s, frequencies_hz)
        is_clear &= _density(signal, dt_s, frequencies_hz) >= floor
    clear_hz = frequencies_hz[longest_run(is_clear)]
    if not clear_hz.size or clear_hz[-1] < NARROWEST_BAND * clear_hz[0]:
        return None
    return float(clear_hz[0]), float(clear_hz[-1])


def _noise_density(noise: FloatArray, dt_s: float, frequencies_hz: FloatArray) -> FloatArray:
    """Below what the stretch resolves, the power is taken to grow as 1/f, as a sensor's does."""
    edge = rising_cosine(len(noise) // 10)
    taper = np.r_[edge, np.ones(len(noise) - 2 * len(edge)), edge[::-1]]
    resolved_hz = np.maximum(frequencies_hz, min(FEWEST_CYCLES / len(noise), 0.25) / dt_s)
    density = _density((noise - noise.mean()) * taper, dt_s, resolved_hz) / np.mean(taper**2)
    return density * resolved_hz / frequencies_hz


def _density(samples: FloatArray, dt_s: float, frequencies_hz: FloatArray) -> FloatArray:
    """Power for each sample, averaged over a band about each frequency."""
    size = next_fast_len(2 * len(samples), real=True)
    spectrum = rfft(samples, size)
    total = np.r_[0.0, np.cumsum(spectrum.real**2 + spectrum.imag**2)]
    edges = np.arange(len(total)) - 0.5
    centre = frequencies_hz * size * dt_s
    low, high = centre / 2**SMOOTHING_OCTAVES, np.minimum(centre * 2**SMOOTHING_OCTAVES, edges[-1])
    inside = np.interp(high, edges, total) - np.interp(low, edges, total)
    return np.asarray(inside / (high - low) / len(samples))

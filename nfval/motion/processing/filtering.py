"""The zero-phase band-pass, with its pads, applied to the Fourier transform."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq

from nfval.motion.integration import running_integral
from nfval.motion.motion import FloatArray
from nfval.motion.processing.settings import ProcessingSettings

# Both pads together, in periods of the high-pass corner for each order of the filter.
PAD_CYCLES_PER_ORDER = 1.5
# What the result keeps of each pad, in periods of the corner.
KEPT_CYCLES = 1.0
DRIFT_STEP = 2**0.25


def kept_pad(highpass_hz: float, dt_s: float) -> int:
    return max(8, round(KEPT_CYCLES / highpass_hz / dt_s))


def usable_margin(order: int) -> float:
    """The factor inside a corner at which the filter takes under 0.5 dB, and at least 1.25."""
    return max(1.25, float((10**0.05 - 1) ** (-0.5 / order)))


def bandpass(
    samples: FloatArray,
    dt_s: float,
    highpass_hz: float,
    lowpass_hz: float,
    order: int,
    transducer: tuple[float, float] | None = None,
) -> FloatArray:
    """`samples` filtered, with `kept_pad` more at each end; it integrates from rest to rest.

    `transducer` is the natural frequency and damping of a pendulum to correct for.
    """
    pad = kept_pad(highpass_hz, dt_s)
    size = _padded_size(len(samples) + 16, dt_s, highpass_hz, order)
    spectrum: NDArray[np.complex128] = rfft(np.r_[np.zeros(pad), samples], size)
    spectrum *= _band_gains(size, dt_s, highpass_hz, lowpass_hz, order)
    if transducer:
        ratio = rfftfreq(size, dt_s) / transducer[0]
        spectrum *= 1 - ratio**2 + 2j * transducer[1] * ratio
    return _from_rest_to_rest(irfft(spectrum, size), len(samples) + 2 * pad, pad)


def highpass_without_drift(
    signals: Sequence[FloatArray],
    dt_s: float,
    highpass_hz: float,
    ceiling_hz: float,
    settings: ProcessingSettings,
) -> float:
    """Raises the corner, up to `ceiling_hz`, until little displacement outlasts the shaking."""
    if highpass_hz >= ceiling_hz:
        return highpass_hz
    length = len(signals[0])
    size = _padded_size(length, dt_s, highpass_hz, settings.filter_order)
    # Displacement lies at low frequencies, so a short transform serves for each trial.
    bins = min(size // 2, next_fast_len(round(max(4.0, 20 * ceiling_hz) * size * dt_s)))
    frequencies_hz = np.arange(1, bins + 1) / (size * dt_s)
    spectra = rfft(np.array(signals), size)[:, : bins + 1]
    spectra[:, 0] = 0
    spectra[:, 1:] /= frequencies_hz**2
    end = 2 * bins * length / size
    while highpass_hz < ceiling_hz:
        gain = np.r_[0.0, _gain(highpass_hz / frequencies_hz, settings.filter_order)]
        displacement = np.abs(irfft(spectra * gain))
        left = displacement[:, int(0.9 * end) : int(end) + 1].max(axis=1)
        if (left <= settings.drift_limit * displacement.max(axis=1)).all():
            return highpass_hz
        highpass_hz *= DRIFT_STEP
    return ceiling_hz


# A record's channels share them.
@lru_cache(maxsize=1)
def _band_gains(
    size: int, dt_s: float, highpass_hz: float, lowpass_hz: float, order: int
) -> FloatArray:
    above_0_hz = rfftfreq(size, dt_s)[1:]
    gains = _gain(highpass_hz / above_0_hz, order) * _gain(above_0_hz / lowpass_hz, order)
    return np.r_[0.0, gains]


def _gain(ratio: FloatArray, order: int) -> FloatArray:
    """Butterworth's amplitude, 3 dB down where `ratio` is 1."""
    return 1 / np.sqrt(1 + ratio ** (2 * order))


def _padded_size(length: int, dt_s: float, highpass_hz: float, order: int) -> int:
    pads = round(PAD_CYCLES_PER_ORDER * order / highpass_hz / dt_s)
    return int(next_fast_len(length + pads, real=True))


def _from_rest_to_rest(periodic: FloatArray, length: int, pad: int) -> FloatArray:
    """The first `length` samples, with slow waves in the pads that stand for all that is dropped.

    Between the pads, the velocity and displacement stay those of the whole filtered series.
    """
    velocity = running_integral(periodic, 1.0)
    velocity -= velocity.mean()
    displacement = running_integral(velocity, 1.0)
    displacement -= displacement.mean()
    kept = periodic[:length].copy()
    phase = np.linspace(0, np.pi, pad)
    shapes = np.array([np.sin(phase), np.sin(2 * phase)])
    effects = np.array([_final_state(shape) for shape in shapes]).T
    wanted = np.array([velocity[pad - 1], displacement[pad - 1]])
    kept[:pad] += np.linalg.solve(effects, wanted - _final_state(kept[:pad])) @ shapes
    kept[-pad:] -= np.linalg.solve(effects, _final_state(kept)) @ shapes
    return kept


def _final_state(acceleration: FloatArray) -> FloatArray:
    """The last velocity and displacement, with the step as the unit of time."""
    velocity = running_integral(acceleration, 1.0)
    return np.array([velocity[-1], velocity.sum() - velocity[-1] / 2])

"""One record's evolutionary spectrum, reduced to the three parameters of Eq 2."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft, signal, special

from nfval.errors import InputError
from nfval.models.simulated.emp.table import FREQUENCIES_HZ
from nfval.motion.motion import FloatArray

DAMPING = 0.05
_RATE_HZ = 40.0
# Either side of a frequency: about a third of an octave in all.
_POOLED_SHARE = 0.11
# One oscillator's energy wanders, which lengthens t_p. Its neighbours' wandering cancels that.
_LEAST_POOLED_HZ = 0.2
_HALF_STEP_HZ = float(FREQUENCIES_HZ[1] - FREQUENCIES_HZ[0]) / 2
_SHORTEST_TRANSFORM_S = 200.0
_FEWEST_FREQUENCIES = 10
# G of Eq 2 is a gamma density of shape 3 and scale t_p / 2. These are in units of t_p.
_LEVELS = (0.05, 0.75)
_EARLY, _LATE = special.gammaincinv(3, _LEVELS) / 2
_POWER = np.e**2 / 4
_EQUIVALENT_DURATION = 8 / 3


@dataclass(frozen=True)
class Envelopes:
    """Eq 2 at each frequency, NaN outside the usable band. `alpha` is in gal s^0.5."""

    alpha: FloatArray
    t_p: FloatArray
    t_s: FloatArray


def energy_received(gal: FloatArray, dt_s: float, frequency_hz: float) -> FloatArray:
    """The running integral of G, freed of the filter's ringing.

    The multifilter gives G blurred by a decay of 1 / (2 h omega), which is 12 s at 0.13 Hz. What
    the oscillator holds plus what it has lost is what it was given, and that has no such lag.
    Components are rows, and are averaged.
    """
    omega = 2 * np.pi * frequency_hz
    pole = np.exp((1j - DAMPING) * omega * dt_s)
    state = signal.lfilter([dt_s], [1, -pole], gal)
    held = (state.real**2 + state.imag**2).mean(axis=0) / np.pi
    return np.asarray(held + (1 - abs(pole) ** 2) * (np.cumsum(held) - held))


def fit_envelopes(
    components_gal: Sequence[FloatArray],
    dt_s: float,
    lowest_hz: float = 0.0,
    highest_hz: float = np.inf,
) -> Envelopes:
    """The parameters of one horizontal component, from the mean power of those given."""
    highest_hz = min(highest_hz, 0.5 / dt_s)
    is_usable = (lowest_hz <= FREQUENCIES_HZ) & (highest_hz >= FREQUENCIES_HZ)
    hz = FREQUENCIES_HZ[is_usable]
    if len(hz) < _FEWEST_FREQUENCIES:
        raise InputError("too little of the usable band lies between 0.13 and 10.03 Hz")
    if not all(np.isfinite(gal).all() and np.ptp(gal) > 0 for gal in components_gal):
        raise InputError("a horizontal component holds no motion")
    # Bands narrow towards the ends, so that they stay centred and inside what is usable.
    half_width_hz = np.minimum(hz * _POOLED_SHARE, np.minimum(hz - hz[0], hz[-1] - hz))
    low_hz = np.maximum(hz - half_width_hz - _HALF_STEP_HZ, lowest_hz)
    high_hz = np.minimum(hz + half_width_hz + _HALF_STEP_HZ, highest_hz)

    duration_s = max(map(len, components_gal)) * dt_s
    size = fft.next_fast_len(int(max(2 * duration_s, _SHORTEST_TRANSFORM_S) / dt_s), real=True)
    spectra = np.array([fft.rfft(gal, size) for gal in components_gal]) * dt_s
    window_s = size * dt_s
    power = _band_power(spectra, 1 / window_s, low_hz, high_hz)

    count = fft.next_fast_len(int(window_s * _RATE_HZ), real=True)
    step_s = window_s / count
    gal = fft.irfft(spectra, count)[:, : int(duration_s / step_s) + 1] / step_s
    received = np.array([energy_received(gal, step_s, f) for f in hz])
    is_near = abs(hz - hz[:, None]) <= np.maximum(hz * _POOLED_SHARE, _LEAST_POOLED_HZ)[:, None]
    pooled = is_near @ received
    # Time spent below a level, as an oscillator can give energy back and cross it again.
    early_s, late_s = ((pooled < level * pooled[:, -1:]).sum(axis=1) * step_s for level in _LEVELS)
    t_p = np.maximum(late_s - early_s, 0.5 / hz) / (_LATE - _EARLY)

    # The log of a power from few independent samples is low on average, and Eq 3 averages logs.
    samples = len(spectra) * np.hypot(1, (high_hz - low_hz) * _EQUIVALENT_DURATION * t_p)
    power *= samples / np.exp(special.digamma(samples))
    values = np.full((3, len(FREQUENCIES_HZ)), np.nan)
    values[:, is_usable] = np.sqrt(power / (_POWER * t_p)), t_p, early_s - _EARLY * t_p
    return Envelopes(*values)


def _band_power(
    spectra: np.ndarray, step_hz: float, low_hz: FloatArray, high_hz: FloatArray
) -> FloatArray:
    """The time integral of G, by Parseval: an oscillator would let strong bands into weak ones."""
    density = (np.abs(spectra) ** 2).mean(axis=0) / np.pi
    first, last = np.rint(low_hz / step_hz).astype(int), np.rint(high_hz / step_hz).astype(int)
    return np.array([density[i : j + 1].mean() for i, j in zip(first, last, strict=True)])

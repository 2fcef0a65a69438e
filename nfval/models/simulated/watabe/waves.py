"""The elementary waves and their sum (Eqs 3-10)."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from nfval.models.simulated.watabe.stacking import add_shaped
from nfval.motion.motion import FloatArray

# The paper leaves the duration and the band open.
DURATION_OVER_PEAK_TIME = 6.0
HIGHEST_FREQUENCY_HZ = 50.0
_SUBFAULTS_AT_ONCE = 64


def rise_time_s(small_magnitude: float) -> float:
    """Eq 4."""
    return 10 ** (0.5 * small_magnitude - 3.03)


def wave_count(n: int, periods_s: FloatArray) -> FloatArray:
    """NK(T) of Eq 5, in which M - Me is 2 log N by Eq 2."""
    return n ** (1 - 1.2 * np.exp(-3 * periods_s))


def velocity_spectrum_cm_s(
    magnitude: float, distance_km: ArrayLike, periods_s: FloatArray
) -> FloatArray:
    """Eq 10: the undamped velocity response on rock."""
    m8, x_km = magnitude / 8, np.asarray(distance_km)
    a1 = 0.015 / m8**14 + 0.055
    a2 = 0.045 * 1.6**magnitude
    a3 = 1.8 * m8**13 / (m8**13 + 0.15)
    a4 = 0.1 / m8**15 + 0.9
    shape = a1 * (1 - (periods_s / a2) ** a3) * (1 + periods_s * np.exp(1 - a4 * periods_s))
    level = 0.607 * magnitude - 1.19 * np.log10(x_km) - 0.85
    return np.exp(math.log(10) * (level + shape - 0.25 * x_km**0.1 * (periods_s**-0.5 - 1)))


class ElementaryWaves:
    """The waves of small earthquakes of one magnitude, on a fault of N x N."""

    def __init__(self, n: int, small_magnitude: float, peak_time_s: float, dt_s: float) -> None:
        self.small_magnitude, self.dt_s = small_magnitude, dt_s
        self.n_samples = fft.next_fast_len(
            math.ceil(DURATION_OVER_PEAK_TIME * peak_time_s / dt_s), real=True
        )
        duration_s = self.n_samples * dt_s
        n_lines = min(int(HIGHEST_FREQUENCY_HZ * duration_s), (self.n_samples - 1) // 2)
        self.periods_s = duration_s / np.arange(1, n_lines + 1)

        scaled_time = np.arange(self.n_samples) * dt_s / peak_time_s
        envelope = scaled_time * np.exp(1 - scaled_time)  # Eq 7
        trends = np.array([np.ones(self.n_samples), scaled_time])
        # The envelope spreads power down to 0 Hz, which would leave the ground moving and inflate
        # PGV. Without its straight-line trend, a wave ends at rest where it began.
        trend_fit = np.linalg.inv(trends * envelope @ trends.T) @ (trends * envelope)
        self._trend_fit, self._scaled_time, self._envelope = (
            array.astype(np.float32) for array in (trend_fit, scaled_time, envelope)
        )
        envelope_power = (math.e / 2) ** 2 * peak_time_s / duration_s  # PE of Eq 9
        # An inverse FFT of F / dt is Eq 8's sum of cosines of amplitude 2 F / tde.
        self._scale = 1 / (dt_s * math.sqrt(envelope_power))

        # NK is fractional: wave k carries what is left of it, so the power sums to NK. Only long
        # periods are left for the later waves.
        counts = wave_count(n, self.periods_s)
        self._gains = [np.sqrt(np.minimum(counts[counts > k] - k, 1)) for k in range(n)]

    def superpose(
        self,
        distances_km: FloatArray,
        powers: FloatArray,
        delays_s: FloatArray,
        rng: np.random.Generator,
    ) -> FloatArray:
        """Eq 3: two independent horizontals in cm/s², with time 0 at a delay of 0."""
        later_s = np.arange(len(self._gains)) * rise_time_s(self.small_magnitude)
        starts = np.rint((delays_s + later_s[:, None]) / self.dt_s).astype(int)
        total = np.zeros((2, starts.max() + self.n_samples))
        for first in range(0, len(delays_s), _SUBFAULTS_AT_ONCE):
            batch = slice(first, first + _SUBFAULTS_AT_ONCE)
            amplitudes = np.sqrt(powers[batch, None]) * velocity_spectrum_cm_s(
                self.small_magnitude, distances_km[batch, None], self.periods_s
            )
            for gain, wave_starts in zip(self._gains, starts[:, batch], strict=True):
                waves = self._draw(amplitudes[:, : gain.size] * gain, rng)
                shaping = self._trend_fit, self._scaled_time, self._envelope
                add_shaped(waves, np.ascontiguousarray(wave_starts), *shaping, total)
        return total

    def _draw(self, amplitudes: FloatArray, rng: np.random.Generator) -> np.ndarray:
        """Eq 8, as [subfault, horizontal, sample]; single precision halves the time."""
        n_subfaults, n_lines = amplitudes.shape
        phases = rng.random((n_subfaults, 2, n_lines), dtype=np.float32) * np.float32(2 * math.pi)
        moduli = (self._scale * amplitudes[:, None]).astype(np.float32)
        spectra = np.zeros((n_subfaults, 2, self.n_samples // 2 + 1), dtype=np.complex64)
        spectra.real[..., 1 : n_lines + 1] = moduli * np.cos(phases)
        spectra.imag[..., 1 : n_lines + 1] = moduli * np.sin(phases)
        return fft.irfft(spectra, self.n_samples)

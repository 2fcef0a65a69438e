"""How far a synthetic motion is from a station's record, within a band."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from nfval.errors import InputError
from nfval.motion.motion import FloatArray

Spectra = NDArray[np.complex128]

# The filter is 48 dB down an octave outside the band, and small enough to cut a little before.
_FILTER_ORDER, _NYQUIST_OVER_CORNER = 8, 1.6
_ENVELOPE_SIGMA_S = {True: 0.25, False: 0.75}
_BINS_AN_OCTAVE = 2
# A few rectangles cannot match wiggles above this.
_COHERENT_HZ = 1.0
# Picks, velocities and origin times are seldom better than this.
CLOCK_SLACK_S = 1.0


@dataclass(frozen=True)
class Grid:
    """A coarse time base that just holds the band. Spectra on it are in g·s."""

    band_hz: tuple[float, float]
    size: int

    @classmethod
    def holding(cls, band_hz: tuple[float, float], duration_s: float) -> Grid:
        half = math.ceil(duration_s * _NYQUIST_OVER_CORNER * band_hz[1])
        return cls(band_hz, 2 * fft.next_fast_len(half, real=True))

    @property
    def dt_s(self) -> float:
        return 0.5 / (_NYQUIST_OVER_CORNER * self.band_hz[1])

    @property
    def frequencies_hz(self) -> FloatArray:
        return np.asarray(fft.rfftfreq(self.size, self.dt_s))

    def passed(self) -> FloatArray:
        frequencies = np.maximum(self.frequencies_hz, 1e-6)
        low, high = self.band_hz
        gain = 1 / (1 + (low / frequencies) ** _FILTER_ORDER)
        return gain / (1 + (frequencies / high) ** _FILTER_ORDER)

    def spectra(self, rows_g: FloatArray, dt_s: float) -> Spectra:
        """The exact Fourier transform of rows of any step, at this grid's frequencies."""
        from scipy.signal import czt

        frequencies = self.frequencies_hz
        step = np.exp(-2j * np.pi * frequencies[1] * dt_s)
        return np.asarray(czt(rows_g, len(frequencies), step) * dt_s * (frequencies < 0.5 / dt_s))

    def series(self, spectra: Spectra, integrations: int = 0, finer: int = 1) -> FloatArray:
        omega = 2j * np.pi * np.maximum(self.frequencies_hz, 1e-6)
        rows = fft.irfft(spectra / omega**integrations, self.size * finer)
        return np.asarray(rows * finer / self.dt_s)


class Misfit(NamedTuple):
    envelope: float
    # Velocity waveforms where phase counts, and else Fourier amplitudes.
    shape: float
    # By which the synthetic is delayed.
    shift_s: float
    # Observed over synthetic root-mean-square acceleration.
    ratio: float

    @property
    def total(self) -> float:
        return self.envelope + self.shape


class Target:
    """One station's horizontals, prepared so that many synthetics can be compared with them."""

    def __init__(
        self, grid: Grid, observed: Spectra, has_phase: bool, shift_s: float | None = None
    ) -> None:
        """`shift_s` is the delay that the clocks call for; with None, any delay is allowed."""
        self.grid, self.has_phase = grid, has_phase
        frequencies = grid.frequencies_hz
        self.passed = grid.passed()
        self._omega = 2 * np.pi * frequencies
        self._smoothing = np.exp(-0.5 * (self._omega * _ENVELOPE_SIGMA_S[has_phase]) ** 2)
        low, high = grid.band_hz
        # Velocity, as displacement would rest on the band's lowest and noisiest frequencies.
        coherent = 1 / (1 + (frequencies / max(_COHERENT_HZ, 2 * low)) ** _FILTER_ORDER)
        self._to_waveform = coherent * np.r_[0.0, 1 / self._omega[1:]]
        count = max(1, round(_BINS_AN_OCTAVE * math.log2(high / low)))
        self._edges = np.unique(np.searchsorted(frequencies, np.geomspace(low, high, count + 1)))
        self.observed = observed * self.passed
        if not 0 < _power(self.observed) < math.inf:
            raise InputError("its record has no motion in the band")
        self._envelope = self.envelope(self.observed)
        self._waveform = self.observed * self._to_waveform
        self._levels = self.levels(self.observed)
        # Delays are tried at a quarter of the grid's step.
        self._delays_s = np.arange(4 * grid.size) * grid.dt_s / 4
        self._allowed = np.arange(4 * grid.size)
        if shift_s is not None:
            period_s = grid.size * grid.dt_s
            off_s = (self._delays_s - shift_s + period_s / 2) % period_s - period_s / 2
            self._allowed = np.flatnonzero(abs(off_s) <= CLOCK_SLACK_S)

    def envelope(self, spectra: Spectra) -> Spectra:
        """The spectrum of the smoothed envelope, as a root mean square over the rows."""
        analytic = fft.ifft(spectra, self.grid.size) * (2 / self.grid.dt_s)
        size = np.sqrt((analytic.real**2 + analytic.imag**2).mean(axis=0))
        return np.asarray(fft.rfft(size) * self.grid.dt_s * self._smoothing)

    def levels(self, spectra: Spectra) -> FloatArray:
        """Root-mean-square Fourier amplitudes in half-octave bins."""
        power = (spectra.real**2 + spectra.imag**2).mean(axis=0)[: self._edges[-1]]
        return np.sqrt(np.add.reduceat(power, self._edges[:-1]) / np.diff(self._edges))

    @property
    def bin_centres_hz(self) -> FloatArray:
        return (self._edges[:-1] + self._edges[1:] - 1) / 2 * self.grid.frequencies_hz[1]

    def aligned(self, synthetic: Spectra, shift_s: float) -> Spectra:
        return np.asarray(synthetic * self.passed * np.exp(-1j * self._omega * shift_s))

    def misfit(self, synthetic: Spectra) -> Misfit:
        """Residuals are scaled by both motions' sizes, so that a weak synthetic gains nothing."""
        synthetic = synthetic * self.passed
        pairs = [(self._envelope, self.envelope(synthetic))]
        if self.has_phase:
            pairs.append((self._waveform, synthetic * self._to_waveform))
        terms = np.array([self._residuals(*pair) for pair in pairs])
        best = int(terms.sum(axis=0).argmin())
        if self.has_phase:
            shape = terms[1, best]
        else:
            shape = np.mean(np.log(self._levels / self.levels(synthetic)) ** 2)
        ratio = math.sqrt(_power(self.observed) / _power(synthetic))
        ratio *= math.sqrt(len(synthetic) / len(self.observed))
        shift_s = float(self._delays_s[self._allowed[best]])
        return Misfit(max(float(terms[0, best]), 0.0), max(float(shape), 0.0), shift_s, ratio)

    def _residuals(self, observed: Spectra, synthetic: Spectra) -> FloatArray:
        """Σ(o - s)² / √(Σo² Σs²) at each allowed delay."""
        cross = np.atleast_2d(observed * synthetic.conj()).sum(axis=0)
        count = len(self._delays_s)
        products = fft.irfft(cross, count)[self._allowed] * count
        own, other = _power(observed), _power(synthetic)
        return np.asarray((own + other - 2 * products) / math.sqrt(own * other))


def _power(spectra: Spectra) -> float:
    """Over negative frequencies too."""
    return float(2 * np.vdot(spectra, spectra).real - (abs(spectra[..., 0]) ** 2).sum())

"""A site's three components, from its low band and the high band's waves."""

import math

import numpy as np
from scipy import fft

from nfval.models.simulated.broadband.filters import (
    high_pass,
    low_pass,
    site_gain,
    vertical_site_gain,
)
from nfval.models.simulated.broadband.high_band import Waves
from nfval.models.simulated.broadband.noise import Clock, amplitude, unit_noise
from nfval.models.simulated.broadband.options import MATCHED_PERIODS_S, BroadbandOptions
from nfval.motion.keys import GRAVITY_CM_S2
from nfval.motion.motion import FloatArray, Motion
from nfval.motion.spectra import response_spectrum, rotd

_GRAVITY_M_S2 = GRAVITY_CM_S2 / 100
# Fitted to recorded vertical peaks: docs/broadband-method.md says on which.
VERTICAL_FACTOR = 0.8
# P waves lose less near the surface.
_VERTICAL_KAPPA_SHARE = 0.5
_MATCHING_PASSES = 3
# The velocity is brought to rest over this long at each end.
_TAPER_S = 3.0


class Merging:
    """Spectra are of acceleration in g, as NumPy's transform of the clock's samples."""

    def __init__(
        self, clock: Clock, options: BroadbandOptions, vs30: float, crust_vs30: float
    ) -> None:
        self._clock, self._options = clock, options
        self._grounds = vs30 if options.site_term else crust_vs30, crust_vs30
        self._hz = clock.frequencies_hz
        self._low_pass = low_pass(self._hz) * (options.bands != "high")
        self._high_pass = high_pass(self._hz) * (options.bands != "low")
        ramp = np.minimum(np.arange(clock.count), np.arange(clock.count)[::-1]) * clock.dt_s
        self._taper = np.sin(np.pi / 2 * np.minimum(ramp / _TAPER_S, 1)) ** 2

    def motion(
        self,
        low_m_s: FloatArray,
        waves: Waves,
        vh_ratios: FloatArray | None,
        rng: np.random.Generator,
    ) -> Motion:
        """With `vh_ratios` at MATCHED_PERIODS_S, the vertical is matched to them."""
        clock = self._clock
        lows = fft.rfft(low_m_s * self._taper) * (2j * np.pi * self._hz / _GRAVITY_M_S2)
        horizontals = []
        for low, arrivals in zip(lows, (waves.north, waves.east), strict=False):
            level = amplitude([arrivals], clock) * self._loss(1.0)
            high = level * unit_noise([arrivals], clock, rng)
            gain = site_gain(self._hz, *self._grounds, abs(fft.irfft(high, clock.count)).max())
            horizontals.append(
                self._at_rest((low * self._low_pass + high * self._high_pass) * gain)
            )
        north, east = horizontals

        linear = vertical_site_gain(self._hz, *self._grounds)
        low = lows[2] * self._low_pass * linear
        shape = self._loss(_VERTICAL_KAPPA_SHARE) * self._high_pass * linear
        if vh_ratios is None:
            both = [waves.s, waves.p]
            high = VERTICAL_FACTOR * amplitude(both, clock) * unit_noise(both, clock, rng) * shape
        else:
            targets_g = vh_ratios * rotd(north, east, clock.dt_s, MATCHED_PERIODS_S)
            high = self._matched(low, self._first_guess(waves, rng) * shape, targets_g)
        return Motion(clock.dt_s, north, east, self._at_rest(low + high), 0.0, 90.0, clock.start_s)

    def _loss(self, kappa_share: float) -> FloatArray:
        """κ's, and the change from a Fourier amplitude in m/s."""
        loss = np.exp(-np.pi * kappa_share * self._options.kappa_s * self._hz)
        return loss / (self._clock.dt_s * _GRAVITY_M_S2)

    def _first_guess(self, waves: Waves, rng: np.random.Generator) -> np.ndarray:
        """Half the horizontals' rms spectrum, with half its power timed as P and half as S."""
        clock, horizontals = self._clock, [waves.north, waves.east]
        noise = unit_noise(horizontals, clock, rng) + unit_noise([waves.early], clock, rng)
        return 0.5 * amplitude(horizontals, clock) * math.sqrt(0.5) * noise * math.sqrt(0.5)

    def _matched(self, low: np.ndarray, high: np.ndarray, targets_g: FloatArray) -> np.ndarray:
        clock, periods_s = self._clock, np.array(MATCHED_PERIODS_S)
        for _ in range(_MATCHING_PASSES):
            found_g = response_spectrum(fft.irfft(low + high, clock.count), clock.dt_s, periods_s)
            high = high * clock.spread((targets_g / found_g)[::-1], 1 / periods_s[::-1])
        return high

    def _at_rest(self, spectrum: np.ndarray) -> FloatArray:
        """The acceleration, with what the filters spread to the ends taken out of its velocity."""
        count, slope = self._clock.count, 2j * np.pi * self._hz
        velocity = fft.irfft(np.r_[0, spectrum[1:] / slope[1:]], count)
        velocity -= velocity[: round(_TAPER_S / self._clock.dt_s)].mean()
        return np.asarray(fft.irfft(fft.rfft(velocity * self._taper) * slope, count))

"""N and C from the ratio of a large earthquake's spectrum to a small one's at one sensor."""

from typing import NamedTuple

import numpy as np

from nfval.errors import InputError
from nfval.motion.fourier import smoothed_fourier
from nfval.motion.inputs import channels_of
from nfval.motion.motion import FloatArray, Motion
from nfval.motion.timed import TimedMotion

# Above this, fmax and the soil's nonlinearity shape the ratio more than the source does.
_HIGHEST_HZ = 10.0
_NARROWEST_BAND = 10.0
_FREQUENCIES, _CORNERS = 40, 240


class SpectralRatio(NamedTuple):
    """Its flat levels: C N³ below the large event's corner, and C N above the small one's."""

    low: float
    high: float

    @property
    def n(self) -> float:
        return float(np.sqrt(self.low / self.high))

    @property
    def c(self) -> float:
        return self.high / self.n


def spectral_ratio(large: TimedMotion, small: TimedMotion) -> SpectralRatio:
    """The ratio of two omega-square spectra that fits best, with both corners inside the band."""
    lowest_hz = max(large.band_hz[0], small.band_hz[0])
    highest_hz = min(large.band_hz[1], small.band_hz[1], _HIGHEST_HZ)
    if highest_hz < _NARROWEST_BAND * lowest_hz:
        raise InputError("the two records share less than a decade of band for the spectral ratio")
    frequencies = np.geomspace(lowest_hz, 0.99 * highest_hz, _FREQUENCIES)
    observed = np.log(_amplitude(large.motion, frequencies) / _amplitude(small.motion, frequencies))
    corners = np.geomspace(lowest_hz, highest_hz, _CORNERS)
    falls = np.log1p((frequencies / corners[:, None]) ** 2)
    of_large, of_small = np.triu_indices(_CORNERS)
    levels = observed + falls[of_large] - falls[of_small]
    best = int(levels.var(axis=1).argmin())
    low = float(np.exp(levels[best].mean()))
    return SpectralRatio(low, float(low * (corners[of_large[best]] / corners[of_small[best]]) ** 2))


def _amplitude(motion: Motion, frequencies_hz: FloatArray) -> FloatArray:
    rows = [row for name, row in channels_of(motion).items() if name != "vertical" and row.any()]
    if not rows:
        raise InputError("the spectral ratio needs a horizontal of both earthquakes")
    powers = [smoothed_fourier(row, motion.dt_s, frequencies_hz, 20.0) ** 2 for row in rows]
    return np.sqrt(np.mean(powers, axis=0))

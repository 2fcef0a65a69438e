"""A large earthquake's displacement spectrum and peaks from a small one's, by n(f) and beta(f).

Eqs 15-17 are Shteinberg, Chernov and Ivanova's. These are nfval's choices: Brune's corner
frequency; both slopes held below the corner at their values there; the boundary where Eqs 9 and
11 cross; and the way from a scaled spectrum to its peaks.
"""

from dataclasses import dataclass, field
from typing import cast

import numpy as np
from scipy import fft

from nfval.errors import InputError
from nfval.models.empirical.shteinberg import laws
from nfval.motion.fourier import smoothed_fourier
from nfval.motion.keys import GRAVITY_CM_S2
from nfval.motion.motion import FloatArray, Motion
from nfval.source.magnitude import moment_nm

# Ten to a decade, from 0.05 to 20 Hz; near 25 Hz, Eq 17 turns negative.
FREQUENCIES_HZ = 10 ** (np.arange(-13, 14) / 10)
ZONES = ("gazli", "san-fernando")
STRESS_DROP_MPA = 3.0
# In the order of integration.
PEAK_UNITS = {"pga": "g", "pgv": "cm/s", "pgd": "cm"}
_SHEAR_VELOCITY_M_S = 3500.0
# Wide enough that the windows of neighbouring frequencies meet.
_BANDWIDTH = 20.0
_MAGNITUDE_STEPS = 200
_FILTER_ORDER = 8


def lg_beyond(magnitude: float, focal_km: float) -> float:
    """Decades of distance past the near-field boundary; 0 inside it."""
    return float(np.log10(max(focal_km / boundary_km(magnitude), 1.0)))


def boundary_km(magnitude: float) -> float:
    return float(laws.crossover_km(magnitude))


@dataclass(frozen=True)
class Scaling:
    """The paper's slopes for a zone, plus a fit's departures. Arrays run over FREQUENCIES_HZ."""

    zone: str = ZONES[0]
    stress_drop_mpa: float = STRESS_DROP_MPA
    beta_shift: FloatArray = field(default_factory=lambda: np.zeros(FREQUENCIES_HZ.size))
    n_shift: FloatArray = field(default_factory=lambda: np.zeros(FREQUENCIES_HZ.size))

    def __post_init__(self) -> None:
        if self.zone not in ZONES:
            raise InputError(f"the zone must be {' or '.join(ZONES)}, not '{self.zone}'")
        if not 0.1 <= self.stress_drop_mpa <= 100:
            raise InputError(
                f"the stress drop must be 0.1 to 100 MPa, not {self.stress_drop_mpa:g}"
            )

    def corner_hz(self, magnitude: float) -> float:
        """Brune (1970), with the magnitude taken as Mw."""
        ratio = 1e6 * self.stress_drop_mpa / moment_nm(magnitude)
        return float(0.49 * _SHEAR_VELOCITY_M_S * ratio ** (1 / 3))

    def beta(self, magnitude: float) -> FloatArray:
        return np.asarray(laws.spectral_magnitude_slope(self._held_hz(magnitude)) + self.beta_shift)

    def n(self, magnitude: float) -> FloatArray:
        region = cast("laws.Region", self.zone)
        return laws.spectral_distance_exponent(self._held_hz(magnitude), region) + self.n_shift

    def _held_hz(self, magnitude: float) -> FloatArray:
        return np.maximum(FREQUENCIES_HZ, self.corner_hz(magnitude))

    def lg_level(self, magnitude: float, focal_km: float, reference: float) -> FloatArray:
        """The spectrum over that of the `reference` magnitude in its near field.

        Beta is integrated over magnitude, as the corner moves across the frequencies.
        """
        step = (magnitude - reference) / _MAGNITUDE_STEPS
        middles = reference + step * (np.arange(_MAGNITUDE_STEPS) + 0.5)
        growth = step * np.sum([self.beta(middle) for middle in middles.tolist()], axis=0)
        return np.asarray(growth + self.n(magnitude) * lg_beyond(magnitude, focal_km))

    def gain(self, small: float, small_km: float, large: float, large_km: float) -> FloatArray:
        """The large spectrum over the small one, from their magnitudes and focal distances."""
        return 10 ** (self.lg_level(large, large_km, small) - self.lg_level(small, small_km, small))

    def added_duration_s(self, small: float, large: float) -> float:
        return 1 / self.corner_hz(large) - 1 / self.corner_hz(small)

    def pgd_gain(self, small: float, small_km: float, large: float, large_km: float) -> float:
        """The paper's own way: Eqs 9 and 11, or Eq 13, which has no far field (NaN there)."""
        if self.zone == "gazli":
            first, second = laws.displacement_mm([small, large], [small_km, large_km])
        elif lg_beyond(small, small_km) or lg_beyond(large, large_km):
            return np.nan
        else:
            first, second = laws.san_fernando_displacement_mm([small, large])
        return float(second / first)


def horizontals(motion: Motion) -> list[FloatArray]:
    rows = [row for row in (motion.h1, motion.h2) if row is not None]
    if not rows:
        raise InputError("has no horizontal component")
    return rows


def displacement_spectrum_cm_s(motion: Motion, band_hz: tuple[float, float]) -> FloatArray:
    """The horizontals' smoothed root mean square at FREQUENCIES_HZ; NaN outside the band."""
    rows = [
        smoothed_fourier(h, motion.dt_s, FREQUENCIES_HZ, _BANDWIDTH) for h in horizontals(motion)
    ]
    spectrum = np.sqrt(np.mean(np.square(rows), axis=0)) / (2 * np.pi * FREQUENCIES_HZ) ** 2
    is_usable = (band_hz[0] <= FREQUENCIES_HZ) & (band_hz[1] >= FREQUENCIES_HZ) & (spectrum > 0)
    return np.where(is_usable, GRAVITY_CM_S2 * spectrum, np.nan)


def band_peaks(
    motion: Motion,
    band_hz: tuple[float, float],
    gain: FloatArray | None = None,
    added_duration_s: float = 0.0,
) -> dict[str, float]:
    """The horizontals' geometric-mean peaks within a band, after scaling the spectrum by `gain`.

    Scaling alone would pack the large earthquake's energy into the small one's duration. So a
    peak falls with the root of its 5-95% duration's growth, as the root mean square does.
    """
    dt_s, lg_peaks = motion.dt_s, []
    for row in horizontals(motion):
        pad = round(4 / band_hz[0] / dt_s)
        size = fft.next_fast_len(row.size + 2 * pad, real=True)
        hz = fft.rfftfreq(size, dt_s)[1:]
        response = 1 / (1 + (band_hz[0] / hz) ** _FILTER_ORDER)
        response /= 1 + (hz / band_hz[1]) ** _FILTER_ORDER
        if gain is not None:
            response *= np.exp(np.interp(np.log(hz), np.log(FREQUENCIES_HZ), np.log(gain)))
        spectrum = fft.rfft(np.pad(row, (pad, 0)), size)[1:] * response
        for order in range(len(PEAK_UNITS)):
            series = fft.irfft(np.append(0, spectrum / (2j * np.pi * hz) ** order), size)
            energy = np.cumsum(series**2)
            start, end = np.searchsorted(energy, np.array([0.05, 0.95]) * energy[-1])
            duration_s = max(end - start, 1) * dt_s
            peak = abs(series).max() * (GRAVITY_CM_S2 if order else 1.0)
            lg_peaks.append(np.log10(peak / np.sqrt(1 + added_duration_s / duration_s)))
    means = 10 ** np.reshape(lg_peaks, (-1, len(PEAK_UNITS))).mean(axis=0)
    return dict(zip(PEAK_UNITS, means.tolist(), strict=True))

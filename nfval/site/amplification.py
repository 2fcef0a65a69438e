"""The response of the ground to shear waves that rise vertically.

Spectra follow numpy.fft.rfft, so a delay t is exp(-2πift).
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nfval.errors import InputError
from nfval.motion.motion import FloatArray
from nfval.site.profiles import (
    GENERIC_ROCK_VS30,
    Layer,
    Profile,
    brocher_vp_km_s,
    gardner_density_g_cm3,
    generic_velocities,
)

Complexes = NDArray[np.complex128]


def sh_transfer(
    profile: Profile, frequencies_hz: ArrayLike, borehole_depth_m: float | None = None
) -> Complexes:
    """Motion at the profile's sensor over that of the half-space's outcrop (Haskell).

    With `borehole_depth_m`, over the whole motion, up- and downgoing, at that depth instead.
    """
    omega = 2 * np.pi * np.asarray(frequencies_hz, dtype=float)
    if borehole_depth_m is not None and not borehole_depth_m >= 0:
        raise InputError(f"a borehole's depth cannot be {borehole_depth_m:g} m")
    ln_up, reflected = _waves_at(profile, omega, profile.sensor_depth_m)
    if borehole_depth_m is None:
        base_m = sum(layer.thickness_m or 0.0 for layer in profile.layers)
        ln_base, base_reflected = _waves_at(profile, omega, base_m)[0], np.ones_like(reflected)
    else:
        ln_base, base_reflected = _waves_at(profile, omega, borehole_depth_m)
    return np.asarray(np.exp(ln_up - ln_base) * (1 + reflected) / (1 + base_reflected))


def _waves_at(profile: Profile, omega: FloatArray, depth_m: float) -> tuple[Complexes, Complexes]:
    """The log of the upgoing wave, and downgoing over upgoing: neither overflows with damping."""
    speeds = [layer.vs_m_s * np.sqrt(1 + 2j * layer.damping) for layer in profile.layers]
    ln_up, reflected = np.zeros(omega.shape, complex), np.ones(omega.shape, complex)
    top_m = 0.0
    for index, layer in enumerate(profile.layers):
        bottom_m = top_m + (layer.thickness_m or np.inf)
        phase = 1j * omega * (min(depth_m, bottom_m) - top_m) / speeds[index]
        ln_up, reflected = ln_up + phase, reflected * np.exp(-2 * phase)
        if depth_m < bottom_m - 1e-6:
            break
        below = profile.layers[index + 1].density_g_cm3 * speeds[index + 1]
        motion = 1 + reflected
        stress = layer.density_g_cm3 * speeds[index] / below * (1 - reflected)
        ln_up = ln_up + np.log((motion + stress) / 2)
        reflected, top_m = (motion - stress) / (motion + stress), bottom_m
    return ln_up, reflected


def quarter_wavelength(
    edges_m: FloatArray,
    vs_m_s: FloatArray,
    densities_g_cm3: FloatArray,
    frequencies_hz: ArrayLike,
) -> FloatArray:
    """The root of the last layer's impedance over the mean one within a quarter wavelength."""
    thicknesses_m = np.diff(edges_m)
    times_s = np.cumsum([0, *(thicknesses_m / vs_m_s)])
    masses = np.cumsum([0, *(thicknesses_m * densities_g_cm3)])
    quarter_s = 0.25 / np.maximum(frequencies_hz, 0.25 / times_s[-1])
    impedances = np.interp(quarter_s, times_s, masses) / quarter_s
    return np.asarray(np.sqrt(vs_m_s[-1] * densities_g_cm3[-1] / impedances))


def vs30_amplification(
    vs30: float,
    frequencies_hz: ArrayLike,
    kappa_s: float = 0.0,
    source_vs_m_s: float = 3500.0,
    source_density_g_cm3: float = 2.7,
) -> FloatArray:
    """From an outcrop of the source's rock to generic ground. The free surface's 2 is not in it."""
    edges_m, speeds = generic_velocities(vs30)
    gain = _crust(edges_m, speeds, frequencies_hz, source_vs_m_s, source_density_g_cm3)
    return gain * np.exp(-np.pi * kappa_s * np.asarray(frequencies_hz, dtype=float))


def profile_amplification(
    profile: Profile,
    frequencies_hz: ArrayLike,
    source_vs_m_s: float = 3500.0,
    source_density_g_cm3: float = 2.7,
) -> Complexes:
    """From an outcrop of the source's rock to the sensor, with generic crust below the profile."""
    base = profile.layers[-1]
    edges_m, speeds = generic_velocities(min(base.vs_m_s, GENERIC_ROCK_VS30))
    speeds = speeds.clip(min=base.vs_m_s)
    crust = _crust(edges_m, speeds, frequencies_hz, source_vs_m_s, source_density_g_cm3, base)
    return crust * sh_transfer(profile, frequencies_hz)


def minimum_phase(amplitudes: FloatArray) -> Complexes:
    """The causal filter with these positive gains, on the rfft grid of an even length."""
    cepstrum = np.fft.irfft(np.log(np.maximum(amplitudes, 1e-12)))
    half = len(cepstrum) // 2
    cepstrum[1:half] *= 2
    cepstrum[half + 1 :] = 0
    return np.exp(np.fft.rfft(cepstrum))


def _crust(
    edges_m: FloatArray,
    vs_m_s: FloatArray,
    frequencies_hz: ArrayLike,
    source_vs_m_s: float,
    source_density_g_cm3: float,
    top: Layer | None = None,
) -> FloatArray:
    speeds = np.append(vs_m_s[:-1].clip(max=source_vs_m_s), source_vs_m_s)
    densities = gardner_density_g_cm3(brocher_vp_km_s(speeds / 1e3))
    if top is not None:
        densities[speeds == top.vs_m_s] = top.density_g_cm3
    densities[speeds == source_vs_m_s] = source_density_g_cm3
    return quarter_wavelength(edges_m, speeds, densities, frequencies_hz)

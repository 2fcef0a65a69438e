"""Suzuki's dislocation, random in time (Eq 1) and in space (Eqs 2-5).

The closed forms are for a distant site and a line source. Time histories need phases, so they draw
pulse trains and wavy faults, whose ensemble spectra are here too. A delay t is exp(-2πift).
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nfval.motion.motion import FloatArray
from nfval.site.amplification import Complexes


class Undulation(NamedTuple):
    """h = height sin(2πξ/wavelength), with ξ from the centre, and its probability α."""

    wavelength_km: float
    height_km: float
    probability: float = 1.0

    def turn_rad(self, along_km: ArrayLike) -> FloatArray:
        """The angle between the wavy fault and its mean plane."""
        wavenumber = 2 * np.pi / self.wavelength_km
        return np.arctan(self.height_km * wavenumber * np.cos(wavenumber * np.asarray(along_km)))


FLAT = Undulation(np.inf, 0.0)


class LineSource(NamedTuple):
    """A strike-slip rupture that runs one way, seen at `azimuth_deg` (θ0) from that way."""

    length_km: float
    rupture_velocity_km_s: float
    shear_velocity_km_s: float
    azimuth_deg: float

    @property
    def slowness_s_km(self) -> float:
        """Φ of Eq 5, with the minus sign that the printed equation lacks."""
        ahead = float(np.cos(np.radians(self.azimuth_deg)))
        return 1 / self.rupture_velocity_km_s - ahead / self.shear_velocity_km_s


class PulseTrain(NamedTuple):
    """Slip velocity over its expected value, constant between each two edges."""

    edges_s: FloatArray
    heights: FloatArray

    @property
    def slip(self) -> float:
        """Over the expected slip."""
        return float(self.heights @ np.diff(self.edges_s) / self.edges_s[-1])

    def spectrum(self, frequencies_hz: ArrayLike) -> Complexes:
        """`slip` at 0 Hz. Frequencies may be complex."""
        frequencies = np.asarray(frequencies_hz)[..., None]
        widths_s = np.diff(self.edges_s)
        phases = np.exp(-2j * np.pi * frequencies * (self.edges_s[:-1] + widths_s / 2))
        areas = self.heights * widths_s / self.edges_s[-1]
        return np.asarray((np.sinc(frequencies * widths_s) * phases) @ areas)


def boxcar(rise_time_s: float) -> PulseTrain:
    """The smooth dislocation."""
    return PulseTrain(np.array([0.0, rise_time_s]), np.ones(1))


def draw_pulse_train(
    rise_time_s: float, variation: float, pulses: float, rng: np.random.Generator
) -> PulseTrain:
    """`variation` is σ/a and `pulses` is λT0. Heights are gamma, so that slip never reverses."""
    if variation < 1e-6:
        return boxcar(rise_time_s)
    changes_s = np.sort(rng.uniform(0, rise_time_s, rng.poisson(pulses)))
    heights = rng.gamma(variation**-2, variation**2, len(changes_s) + 1)
    return PulseTrain(np.concatenate([[0.0], changes_s, [rise_time_s]]), heights)


def rock_surface(
    wavelengths_km: Sequence[float], height_ratio: float, fractal_dimension: float
) -> list[Undulation]:
    """Undulations of height `height_ratio` times their wavelength.

    Each is as likely as a fractal profile's power, k^(2D - 5), in an octave about it.
    """
    powers = np.asarray(wavelengths_km, dtype=float) ** (4 - 2 * fractal_dimension)
    return [
        Undulation(wavelength_km, height_ratio * wavelength_km, float(share))
        for wavelength_km, share in zip(wavelengths_km, powers / powers.sum(), strict=True)
    ]


def draw_undulation(surface: Sequence[Undulation], rng: np.random.Generator) -> Undulation:
    return surface[rng.choice(len(surface), p=[each.probability for each in surface])]


def time_filter(
    frequencies_hz: ArrayLike, rise_time_s: float, variation: float, pulses: float
) -> FloatArray:
    """Eq 1: the rms spectrum of pulse trains, for many pulses."""
    cycles = np.asarray(frequencies_hz, dtype=float) * rise_time_s
    noise = 2 * variation**2 * pulses / ((2 * np.pi * cycles) ** 2 + pulses**2)
    return np.sqrt(np.sinc(cycles) ** 2 + noise)


def pulse_power(cycles: ArrayLike, pulses: ArrayLike) -> FloatArray:
    """The second term of Eq 1 for σ/a = 1, exact for few pulses too. `cycles` is f T0."""
    z = np.asarray(pulses) + 2j * np.pi * np.asarray(cycles)
    return np.asarray(2 * (1 / z + np.expm1(-z) / z**2).real)


def undulation_filter(
    frequencies_hz: ArrayLike, line: LineSource, undulation: Undulation
) -> FloatArray:
    """Eqs 3-5, signed and with the SH radiation pattern in it, to second order in the slope.

    The last term of Eq 3 is doubled, and only the height ratio is squared in Eq 4's a2.
    """
    phase_per_km = np.asarray(frequencies_hz, dtype=float) * line.slowness_s_km

    def pair(harmonic: int) -> FloatArray:
        shift = harmonic / undulation.wavelength_km
        return np.sinc(np.array([shift + phase_per_km, shift - phase_per_km]) * line.length_km).sum(
            0
        )

    ratio, twice = undulation.height_km / undulation.wavelength_km, 2 * np.radians(line.azimuth_deg)
    a0 = np.cos(twice)
    a1 = 4 * np.pi * ratio * np.sin(twice)
    a2 = -8 * np.pi**2 * ratio**2 * np.cos(twice)
    return np.asarray(a0 / 2 * pair(0) + a1 / 2 * pair(1) + a2 / 4 * (pair(2) + pair(0)))


def space_filter(
    frequencies_hz: ArrayLike, line: LineSource, surface: Sequence[Undulation]
) -> FloatArray:
    """Eq 2: the mean, with its sign, over the undulations."""
    terms = [each.probability * undulation_filter(frequencies_hz, line, each) for each in surface]
    return np.sum(terms, axis=0)


def dislocation_filter(
    frequencies_hz: ArrayLike,
    rise_time_s: float,
    variation: float,
    pulses: float,
    line: LineSource,
    surface: Sequence[Undulation],
) -> FloatArray:
    """Eq 6, as an amplitude."""
    in_time = time_filter(frequencies_hz, rise_time_s, variation, pulses)
    return in_time * np.abs(space_filter(frequencies_hz, line, surface))


def ensemble_time_filter(
    frequencies_hz: ArrayLike,
    rise_time_s: float,
    variation: float,
    pulses: float,
    rng: np.random.Generator,
    draws: int = 1000,
) -> FloatArray:
    """The rms spectrum of drawn pulse trains, to set beside Eq 1."""
    trains = (draw_pulse_train(rise_time_s, variation, pulses, rng) for _ in range(draws))
    return np.sqrt(sum(np.abs(train.spectrum(frequencies_hz)) ** 2 for train in trains) / draws)


def ensemble_space_filter(
    frequencies_hz: ArrayLike,
    line: LineSource,
    surface: Sequence[Undulation],
    rng: np.random.Generator,
    draws: int = 1000,
) -> FloatArray:
    """The mean SH spectrum of drawn lines of turned double couples, to set beside Eq 2."""
    from scipy.special import roots_legendre

    per_km = np.asarray(frequencies_hz, dtype=float) * line.slowness_s_km
    most_per_km = np.abs(per_km).max() + 4 / min(each.wavelength_km for each in surface)
    nodes, weights = roots_legendre(int(2 * most_per_km * line.length_km) + 8)
    along_km = nodes * line.length_km / 2
    turns_rad = (draw_undulation(surface, rng).turn_rad(along_km) for _ in range(draws))
    pattern = sum(np.cos(2 * (np.radians(line.azimuth_deg) - turn)) for turn in turns_rad) / draws
    # The pattern is even about the centre, so the spectrum is real.
    return np.asarray(np.cos(2 * np.pi * per_km[..., None] * along_km) @ (weights / 2 * pattern))

"""The expected far-field spectrum of a rupture, rms over directions and realizations.

This is Eq 6 for a fault of many patches, whose pulse trains are independent. It is the spectrum of
S waves in uniform rock, over the rms of their radiation pattern, so it is the moment at 0 Hz.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nfval.models.simulated.delays import delay_factors
from nfval.models.simulated.normal_mode.dislocation import boxcar, pulse_power
from nfval.models.simulated.normal_mode.options import NormalModeOptions
from nfval.models.simulated.normal_mode.source import Rupture, SegmentPatch, surface_of
from nfval.models.simulated.normal_mode.source_points import double_couples, strips
from nfval.motion.motion import FloatArray
from nfval.site.amplification import Complexes
from nfval.site.crusts import at_depths

_DIRECTIONS = 150
# The mean square of a double couple's S waves over the sphere.
_S_PATTERN = 2 / 5


@dataclass(frozen=True)
class SourceSpectrum:
    frequencies_hz: FloatArray
    # Powers are over the square of the moment. This one is for a boxcar on every patch.
    smooth_power: FloatArray
    # A row a patch: its power alone, were its slip instant.
    patch_powers: FloatArray
    moment_shares: FloatArray
    rise_times_s: FloatArray

    def over_moment(self, variation: FloatArray | float, pulses: float) -> FloatArray:
        """By frequency, after the axes of `variation`."""
        cycles = np.outer(self.rise_times_s, self.frequencies_hz)
        rough_power = (self.patch_powers * pulse_power(cycles, pulses)).sum(axis=0)
        variance = np.square(variation)[..., None]
        # Each realization is scaled to the moment, which takes out the moment's own variance.
        of_moment = variance * pulse_power(0.0, pulses) * np.square(self.moment_shares).sum()
        return np.asarray(np.sqrt((self.smooth_power + variance * rough_power) / (1 + of_moment)))


def source_spectrum(
    rupture: Rupture, options: NormalModeOptions, frequencies_hz: FloatArray
) -> SourceSpectrum:
    moments_nm = np.array([patch.moment_nm for patch in rupture.patches])
    slowness_s_km = sphere(_DIRECTIONS) / shear_velocity_km_s(rupture)

    def power(waves: Complexes) -> FloatArray:
        squares = (waves.real**2 + waves.imag**2).sum(axis=-1).mean(axis=-1)
        return np.asarray(squares / (_S_PATTERN * moments_nm.sum() ** 2))

    by_segment: dict[int, Complexes] = {}
    patch_powers = []
    chances = np.array([each.probability for each in surface_of(rupture.patches[0], options)])
    for patch in rupture.patches:
        waves = _s_waves(rupture, patch, options, frequencies_hz, slowness_s_km)
        patch_powers.append(chances @ power(waves))
        slipping = boxcar(patch.rise_time_s).spectrum(frequencies_hz)[:, None, None]
        by_segment[patch.segment] = by_segment.get(patch.segment, 0) + waves * slipping
    # A segment's patches share its undulation, and segments draw theirs independently.
    segments = np.array(list(by_segment.values()))
    means = np.einsum("u,su...->s...", chances, segments)
    scatter = (chances @ power(segments - means[:, None])).sum(axis=0)
    return SourceSpectrum(
        frequencies_hz,
        power(means.sum(axis=0)) + scatter,
        np.array(patch_powers),
        moments_nm / moments_nm.sum(),
        np.array([patch.rise_time_s for patch in rupture.patches]),
    )


def shear_velocity_km_s(rupture: Rupture) -> float:
    """The mean at the patches' centres, by moment."""
    centres_km = rupture.corners()[0].reshape(-1, 4, 3).mean(axis=1)
    speeds_km_s = at_depths(rupture.crust, "vs_km_s", centres_km[:, 2])
    return float(np.average(speeds_km_s, weights=[patch.moment_nm for patch in rupture.patches]))


def sphere(count: int) -> FloatArray:
    """Unit vectors spread evenly, on Fibonacci's spiral."""
    steps = np.arange(count) + 0.5
    heights, turns_rad = 1 - 2 * steps / count, np.pi * (1 + 5**0.5) * steps
    across = np.sqrt(1 - heights**2)
    return np.column_stack([across * np.cos(turns_rad), across * np.sin(turns_rad), heights])


def _s_waves(
    rupture: Rupture,
    patch: SegmentPatch,
    options: NormalModeOptions,
    frequencies_hz: FloatArray,
    slowness_s_km: FloatArray,
) -> Complexes:
    """[undulation, frequency, direction, 3] in N m, for instant slip."""
    surface, rectangle = surface_of(patch, options), patch.plane.rectangle
    rays = slowness_s_km[:, [1, 0, 2]] / np.linalg.norm(slowness_s_km[0])

    def delayed(times_s: FloatArray) -> np.ndarray:
        return delay_factors(np.multiply.outer(-2 * np.pi * frequencies_hz, times_s))

    shortest = min(surface, key=lambda each: each.wavelength_km)
    columns = []
    for strip in strips(rupture, patch, shortest, frequencies_hz.max()):
        # A plane wave's phase is a product of one along and one down, so the sum down comes first.
        shares = (strip.moments_nm / patch.moment_nm).astype(np.float32)
        breaking = shares * delayed(rupture.front_times_s(strip.points_km))
        summed = delayed(-np.outer(slowness_s_km @ rectangle.down, strip.down_km)) @ breaking
        summed *= delayed(-np.outer(slowness_s_km @ rectangle.along, strip.along_km))
        couples = np.array([double_couples(patch, each, strip.along_km) for each in surface])
        forces = np.einsum("uaij,dj->udai", couples, rays)
        forces -= np.einsum("udai,di->uda", forces, rays)[..., None] * rays[:, None]
        columns.append(summed.swapaxes(0, 1) @ forces.astype(np.complex64))
    corner_s = patch.delay_s - slowness_s_km @ rectangle.points_km(0.0, 0.0)
    waves = np.sum(columns, axis=0, dtype=complex).swapaxes(1, 2)
    return np.asarray(patch.moment_nm * waves * delayed(corner_s)[..., None])

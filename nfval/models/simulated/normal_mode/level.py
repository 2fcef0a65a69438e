"""σ/a and λT0, which Suzuki does not print, from the acceleration level of Irikura's Eq 2.

They are those that bring the source's expected spectrum closest, by least squares in its logarithm,
to M0 / (1 + (f/fc)²), whose level in acceleration is A0 = (2π fc)² M0. No record enters.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from nfval.models.simulated.normal_mode.options import (
    MOST_PULSES,
    MOST_VARIATION,
    NormalModeOptions,
)
from nfval.models.simulated.normal_mode.source import Rupture
from nfval.models.simulated.normal_mode.source_spectrum import shear_velocity_km_s, source_spectrum
from nfval.source.recipe.outer import dan_acceleration_level

# In corner frequencies. Below it the fault's size sets the spectrum, and Eq 1 is flat over no more.
_BAND = (2.0, 40.0)
_HIGHEST_HZ = 10.0
_FREQUENCIES = 16
# Waves across the whole fault and across a patch. They bound the work for a fault that is far too
# large for its moment.
_MOST_CYCLES, _MOST_PATCH_CYCLES = 300, 150
# Round values, so that a stated one gives the same motion as an option.
_VARIATIONS = np.arange(20 * MOST_VARIATION + 1) / 20
_PULSES = [float(f"{pulses:.2g}") for pulses in np.geomspace(1, MOST_PULSES, 47)]


class Roughness(NamedTuple):
    variation: float
    pulses: float
    band_hz: tuple[float, float]
    # The least and the greatest ratio in the band of the expected spectrum to the ω² one.
    ratios: tuple[float, float]

    def applied_to(self, options: NormalModeOptions) -> NormalModeOptions:
        return options.model_copy(update={"variation": self.variation, "pulses": self.pulses})

    def in_words(self, options: NormalModeOptions) -> str:
        """`options` are the user's, which tell what was given from what was set."""
        variation, pulses = (
            f"{value:g} {'by rule' if given is None else 'as given'}"
            for value, given in ((self.variation, options.variation), (self.pulses, options.pulses))
        )
        return (
            f"variation {variation} and pulses {pulses}: the source has {self.ratios[0]:.2f}-"
            f"{self.ratios[1]:.2f} of the ω² spectrum at the acceleration level of Irikura's Eq 2, "
            f"at {self.band_hz[0]:.2g}-{float(f'{self.band_hz[1]:.2g}'):g} Hz"
        )


def corner_frequency_hz(moment_nm: float) -> float:
    return math.sqrt(dan_acceleration_level(moment_nm) / moment_nm) / (2 * math.pi)


def roughness_at_level(rupture: Rupture, options: NormalModeOptions) -> Roughness:
    """A given λT0 gets the σ/a that suits it. A given σ/a is not made up for by another λT0."""
    corner_hz = corner_frequency_hz(sum(patch.moment_nm for patch in rupture.patches))
    top_hz = min(_BAND[1] * corner_hz, _HIGHEST_HZ, _affordable_hz(rupture))
    band_hz = min(_BAND[0] * corner_hz, top_hz / 2), top_hz
    spectrum = source_spectrum(rupture, options, np.geomspace(*band_hz, _FREQUENCIES))
    target = 1 / (1 + (spectrum.frequencies_hz / corner_hz) ** 2)
    trials = _PULSES if options.pulses is None else [options.pulses]
    ratios = np.array([spectrum.over_moment(_VARIATIONS, pulses) for pulses in trials]) / target
    row, column = divmod(int(np.square(np.log(ratios)).sum(axis=-1).argmin()), len(_VARIATIONS))
    variation = float(_VARIATIONS[column]) if options.variation is None else options.variation
    reached = spectrum.over_moment(variation, trials[row]) / target
    return Roughness(variation, trials[row], band_hz, (float(reached.min()), float(reached.max())))


def _affordable_hz(rupture: Rupture) -> float:
    sides_km = np.array([(np.ptp(p.along_km), np.ptp(p.down_km)) for p in rupture.patches])
    fault_km = math.sqrt(sides_km.prod(axis=1).sum())
    slowness_s_km = 1 / rupture.velocity_km_s + 1 / shear_velocity_km_s(rupture)
    return float(min(_MOST_CYCLES / fault_km, _MOST_PATCH_CYCLES / sides_km.max()) / slowness_s_km)

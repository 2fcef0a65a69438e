"""The site's gain and the crossover, as zero-phase gains by frequency."""

import numpy as np

from nfval.models.empirical import tables
from nfval.models.empirical.nga_west2 import bssa14, stewart_2016
from nfval.motion.motion import FloatArray

STIFFEST_VS30 = 1100.0
# The gain fades to 1 outside the middle two.
_FADE_HZ = (0.05, 0.1, 20.0, 50.0)
# Two passes of four poles with these corners each give √½ at 1 Hz: the bands add in power.
_LOW_PASS_HZ, _HIGH_PASS_HZ = 1.1165, 0.8957


def low_pass(frequencies_hz: FloatArray) -> FloatArray:
    return 1 / (1 + (frequencies_hz / _LOW_PASS_HZ) ** 8)


def high_pass(frequencies_hz: FloatArray) -> FloatArray:
    steep = (frequencies_hz / _HIGH_PASS_HZ) ** 8
    return steep / (1 + steep)


def site_gain(
    frequencies_hz: FloatArray, vs30: float, crust_vs30: float, peak_g: float
) -> FloatArray:
    """Seyhan and Stewart's (2014) term at the period 1/f, from the crust's Vs30 to the site's.

    `peak_g`, which softens the soil, is the high band's on the crust.
    """
    c = tables.table(bssa14.TABLE)
    rock_pga_g = peak_g * (bssa14.ROCK_VS30 / crust_vs30) ** c.c[c.period == tables.PGA]
    return _gain(c, frequencies_hz, vs30, crust_vs30, rock_pga_g)


def vertical_site_gain(frequencies_hz: FloatArray, vs30: float, crust_vs30: float) -> FloatArray:
    """The linear site term of Stewart et al. (2016): soft ground lifts the vertical much less."""
    return _gain(tables.table(stewart_2016.TABLE), frequencies_hz, vs30, crust_vs30, np.zeros(1))


def _gain(
    c: tables.Coefficients,
    frequencies_hz: FloatArray,
    vs30: float,
    crust_vs30: float,
    rock_pga_g: FloatArray,
) -> FloatArray:
    at_site, on_crust = (
        bssa14.site_term(c, min(each, STIFFEST_VS30), rock_pga_g) for each in (vs30, crust_vs30)
    )
    is_psa = c.period > 0
    logs, fade = np.log(frequencies_hz.clip(min=_FADE_HZ[0])), np.log(_FADE_HZ)
    terms = (at_site - on_crust)[is_psa]
    gains = np.exp(np.interp(-logs.clip(fade[1], fade[2]), np.log(c.period[is_psa]), terms))
    return 1 + (gains - 1) * np.interp(logs, fade, [0, 1, 1, 0])

"""The equations of Abrahamson, Silva and Kamai (2014), for a mainshock in California."""

import math

import numpy as np

from nfval.models.empirical.nga_west2 import soil
from nfval.models.empirical.nga_west2.scenario import BySite, NgaScenario, between, clamp
from nfval.models.empirical.tables import PGA, Coefficients, Result, rows
from nfval.motion.motion import FloatArray

TABLE = "abrahamson_silva_kamai_2014.csv"
_ROCK_VS30 = 1180.0
# The part of phi that comes from the site's amplification.
_PHI_AMPLIFICATION = 0.4
# The basin's slopes hold at these Vs30, and are interpolated between them.
_BASIN_VS30 = (150.0, 250.0, 400.0, 700.0)


def law(s: NgaScenario, c: Coefficients) -> Result:
    no_site, limit = _without_site(s, c), _limiting_vs30(c)
    rock = np.exp(no_site + _linear_site(np.minimum(_ROCK_VS30, limit), c))
    ratio = np.minimum(s.vs30, limit) / c.v_lin
    nonlinear, slope = soil.response(ratio, rock, c.b, c.c, c.n)
    ln_median = no_site + c.a10 * np.log(ratio) + nonlinear + _basin(s, c)
    return ln_median, *_deviations(s, c, 1 + slope)


def rock_pga_g(s: NgaScenario, vs30: float) -> FloatArray:
    """A column of PGA on ground that responds linearly (660 to 1500 m/s), with no basin."""
    c = rows(TABLE, (PGA,))
    return np.exp(_without_site(s, c) + _linear_site(vs30, c))


def _without_site(s: NgaScenario, c: Coefficients) -> FloatArray:
    style = s.magnitude_ramp(4.0, 5.0) * {"RS": c.a11, "NS": c.a12}.get(s.mechanism, 0.0)
    depth = c.a15 * clamp(s.top_depth_km / 20)
    return _magnitude(s, c) + style + _path(s, c) + depth + _hanging_wall(s, c)


def _magnitude(s: NgaScenario, c: Coefficients) -> FloatArray:
    """Below M2 the scaling stays at M2's, and a parabola is added."""
    held = np.maximum(s.magnitude, c.m2)
    short = s.magnitude - held
    hinged = np.where(held > c.m1, c.a5, c.a4) * (held - c.m1)
    return c.a1 + hinged + c.a8 * (8.5 - held) ** 2 + short * (c.a6 + c.a7 * short)


def _path(s: NgaScenario, c: Coefficients) -> FloatArray:
    saturation_km = 1 + (c.c4 - 1) * s.magnitude_ramp(4.0, 5.0)
    spreading = c.a2 + c.a3 * (np.maximum(s.magnitude, c.m2) - c.m1)
    return spreading / 2 * np.log(s.rrup_km**2 + saturation_km**2) + c.a17 * s.rrup_km


def _hanging_wall(s: NgaScenario, c: Coefficients) -> FloatArray | float:
    if s.dip_deg == 90 or s.magnitude <= 5.5:
        return 0.0
    dip = (90 - max(s.dip_deg, 30.0)) / 45
    size = 1 + 0.2 * (s.magnitude - 6.5) - 0.8 * min(s.magnitude - 6.5, 0.0) ** 2
    shallow = np.maximum(1 - (s.top_depth_km / 10) ** 2, 0.0)
    return dip * size * shallow * _across_strike(s) * _along_strike(s) * c.a13


def _across_strike(s: NgaScenario) -> FloatArray:
    """Rises to 1 over the fault's bottom edge, and ends three times as far out."""
    breadths = s.rx_km / (s.width_km * s.cos_dip)
    above = 0.25 + breadths * (1.5 - 0.75 * breadths)
    beyond = np.maximum((3 - breadths) / 2, 0.0)
    return np.where(breadths < 0, 0.0, np.where(breadths < 1, above, beyond))


def _along_strike(s: NgaScenario) -> FloatArray:
    """Ends 5 km outside a wedge of 20 degrees off the fault's end; with no Ry0, at 30 km of Rjb."""
    outside_km = s.ry0_km - s.rx_km * math.tan(math.radians(20))
    return 1 - clamp(np.where(np.isnan(s.ry0_km), s.rjb_km / 30, outside_km / 5))


def _limiting_vs30(c: Coefficients) -> FloatArray:
    """V1: harder ground changes nothing."""
    return np.where(c.period >= 3, 800.0, 1500 * np.maximum(c.period / 0.5, 1.0) ** -0.35)


def _linear_site(vs30: BySite, c: Coefficients) -> FloatArray:
    return (c.a10 + c.b * c.n) * np.log(vs30 / c.v_lin)


def _basin(s: NgaScenario, c: Coefficients) -> FloatArray:
    mean_km = ((s.vs30**4 + 610.0**4) / (1360.0**4 + 610.0**4)) ** (-7.67 / 4) / 1e3
    ln_ratio = np.where(np.isnan(s.z1_km), 0.0, np.log((s.z1_km + 0.01) / (mean_km + 0.01)))
    step = np.interp(s.vs30, _BASIN_VS30, (0, 1, 2, 3))
    slope = c.a43 + clamp(step) * (c.a44 - c.a43)
    slope += clamp(step - 1) * (c.a45 - c.a44) + clamp(step - 2) * (c.a46 - c.a45)
    return slope * ln_ratio


def _deviations(s: NgaScenario, c: Coefficients, gain: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Tau and phi. `gain` is the change in ln of the site's motion for one in the rock's."""
    large = s.magnitude_ramp(4.0, 6.0)
    linear = np.where(s.vs30_measured, between(c.s1m, c.s2m, large), between(c.s1e, c.s2e, large))
    phi = np.sqrt((linear**2 - _PHI_AMPLIFICATION**2) * gain**2 + _PHI_AMPLIFICATION**2)
    return gain * between(c.s3, c.s4, s.magnitude_ramp(5.0, 7.0)), phi

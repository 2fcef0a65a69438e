"""The equations of Campbell and Bozorgnia (2014), with no regional adjustment.

The public terms are also those of the authors' law for the vertical.
"""

from __future__ import annotations

import math

import numpy as np

from nfval.models.empirical.nga_west2 import soil
from nfval.models.empirical.nga_west2.scenario import BySite, NgaScenario, between, clamp
from nfval.models.empirical.tables import Coefficients, Result
from nfval.motion.motion import FloatArray

TABLE = "campbell_bozorgnia_2014.csv"
_ROCK_VS30 = 1100.0
# The paper's c and n, the same at every period.
_SOIL_C, _SOIL_N = 1.88, 1.18
# Below this period the authors keep PSA from falling below PGA.
_FLOORED_BELOW_S = 0.25


def law(s: NgaScenario, c: Coefficients) -> Result:
    no_site = without_site(s, c)
    rock_site = (c.c_11 + c.k_2 * _SOIL_N) * np.log(_ROCK_VS30 / c.k_1)
    rock_site += _basin(mean_z2p5_km(_ROCK_VS30), c)
    rock_pga_g = np.exp(no_site[:, :1] + rock_site[0])
    ratio = s.vs30 / c.k_1
    nonlinear, slope = soil.response(ratio, rock_pga_g, c.k_2, _SOIL_C, _SOIL_N)
    ln_median = no_site + c.c_11 * np.log(ratio) + nonlinear + _basin(z2p5_or_mean_km(s), c)
    return floored_at_pga(ln_median, c), *_deviations(s, c, slope)


def without_site(s: NgaScenario, c: Coefficients) -> FloatArray:
    return _source(s, c) + _hypocentre(s, c) + _path(s, c) + _hanging_wall(s, c)


def floored_at_pga(ln_median: FloatArray, c: Coefficients) -> FloatArray:
    floored = (c.period > 0) & (c.period < _FLOORED_BELOW_S)
    return np.where(floored, np.maximum(ln_median, ln_median[:, :1]), ln_median)


def shallow_basin(z2p5_km: BySite, c: Coefficients) -> FloatArray:
    """Eq 20, where Z2.5 is under 1 km."""
    return c.c_14 * np.minimum(z2p5_km - 1, 0.0)


def z2p5_or_mean_km(s: NgaScenario) -> FloatArray:
    return np.where(np.isnan(s.z2p5_km), mean_z2p5_km(s.vs30), s.z2p5_km)


def mean_z2p5_km(vs30: BySite) -> FloatArray:
    """Eq 33, for California."""
    return math.exp(7.089) * vs30**-1.144


def hypocentre_below_top_km(magnitude: float, dip_deg: float, fault_height_km: float) -> float:
    ln_km = min(0.984 * magnitude - 4.317, 2.325) + 0.0445 * min(dip_deg - 40, 0.0)
    return min(math.exp(ln_km), 0.9 * fault_height_km)


def _source(s: NgaScenario, c: Coefficients) -> FloatArray:
    """Magnitude (Eq 2), style (Eqs 4-6) and dip (Eq 24)."""
    hinges = ((4.5, c.c_2), (5.5, c.c_3), (6.5, c.c_4))
    bends = sum(slope * max(s.magnitude - hinge, 0.0) for hinge, slope in hinges)
    large = s.magnitude_ramp(4.5, 5.5)
    style = large * {"RS": c.c_8, "NS": c.c_9}.get(s.mechanism, 0.0)
    return c.c_0 + c.c_1 * s.magnitude + bends + style + (1 - large) * s.dip_deg * c.c_19


def _hypocentre(s: NgaScenario, c: Coefficients) -> FloatArray:
    """Eqs 21-23."""
    per_km = between(c.c_17, c.c_18, s.magnitude_ramp(5.5, 6.5))
    return per_km * (clamp(s.hypocentre_depth_km, 7.0, 20.0) - 7)


def _path(s: NgaScenario, c: Coefficients) -> FloatArray:
    """Spreading (Eq 3) and anelastic attenuation (Eq 25)."""
    spreading = (c.c_5 + c.c_6 * s.magnitude) / 2 * np.log(s.rrup_km**2 + c.c_7**2)
    return spreading + (c.c_20 + c.dc_20ca) * np.maximum(s.rrup_km - 80, 0.0)


def _hanging_wall(s: NgaScenario, c: Coefficients) -> FloatArray | float:
    """Eqs 7 and 13-16."""
    if s.dip_deg == 90 or s.magnitude <= 5.5:
        return 0.0
    size = s.magnitude_ramp(5.5, 6.5) * (1 + c.a_2 * (s.magnitude - 6.5))
    over_fault = np.where(s.rrup_km == 0, 1.0, 1 - s.rjb_km / s.rrup_km)
    shallow = np.where(s.top_depth_km > 16.66, 0.0, 1 - 0.06 * s.top_depth_km)
    return (90 - s.dip_deg) / 45 * over_fault * shallow * (c.c_10 * size) * _across_strike(s, c)


def _across_strike(s: NgaScenario, c: Coefficients) -> FloatArray:
    """Eqs 8-12: one parabola above the fault, and another beyond its bottom edge."""
    edge_km, reach_km = s.width_km * s.cos_dip, 62 * s.magnitude - 350
    inside, outside = s.rx_km / edge_km, (s.rx_km - edge_km) / (reach_km - edge_km)
    above = c.h_1 + inside * (c.h_2 + inside * c.h_3)
    beyond = np.maximum(c.h_4 + outside * (c.h_5 + outside * c.h_6), 0.0)
    return np.where(s.rx_km < 0, 0.0, np.where(inside <= 1, above, beyond))


def _basin(z2p5_km: BySite, c: Coefficients) -> FloatArray:
    """Eq 20: nothing from 1 to 3 km."""
    deep = math.exp(-0.75) * (1 - np.exp(-0.25 * np.maximum(z2p5_km - 3, 0.0)))
    return shallow_basin(z2p5_km, c) + c.c_16 * c.k_3 * deep


def _deviations(
    s: NgaScenario, c: Coefficients, slope: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Tau and phi, into which soft soil carries the scatter of the rock's PGA."""

    def variance(own: FloatArray) -> FloatArray:
        carried = slope * own[0]
        return own**2 + carried * (carried + 2 * c.rho_lnPGAlnY * own)

    large = s.magnitude_ramp(4.5, 5.5)
    phi_on_rock = np.sqrt(between(c.phi_1, c.phi_2, large) ** 2 - c.phi_lnAF**2)
    tau = np.sqrt(variance(between(c.tau_1, c.tau_2, large)))
    return tau, np.sqrt(variance(phi_on_rock) + c.phi_lnAF**2)

"""The equations of Boore, Stewart, Seyhan and Atkinson (2014), with no regional adjustment.

The public terms are also those of the authors' law for the vertical.
"""

import numpy as np

from nfval.models.empirical.nga_west2 import cy14
from nfval.models.empirical.nga_west2.scenario import BySite, NgaScenario, between, clamp
from nfval.models.empirical.tables import Coefficients, Result
from nfval.motion.motion import FloatArray

TABLE = "boore_stewart_seyhan_atkinson-2014.csv"
ROCK_VS30 = 760.0
_BASIN_FROM_S = 0.65


def law(s: NgaScenario, c: Coefficients) -> Result:
    ln_median = without_basin(s, c) + _basin(s, c)
    large = s.magnitude_ramp(4.5, 5.5)
    return ln_median, between(c.tau_1, c.tau_2, large), _phi(s, c, large)


def without_basin(s: NgaScenario, c: Coefficients) -> FloatArray:
    on_rock = _source(s, c) + _path(s, c)
    return on_rock + site_term(c, s.vs30, np.exp(on_rock[:, :1]))


def _source(s: NgaScenario, c: Coefficients) -> FloatArray:
    """Eq 2."""
    style = {"U": c.e_0, "SS": c.e_1, "NS": c.e_2, "RS": c.e_3}[s.mechanism]
    past_hinge = s.magnitude - c.M_h
    return style + past_hinge * np.where(past_hinge > 0, c.e_6, c.e_4 + c.e_5 * past_hinge)


def _path(s: NgaScenario, c: Coefficients) -> FloatArray:
    """Eqs 3 and 4."""
    r_km = np.sqrt(s.rjb_km**2 + c.h**2)
    spreading = c.c_1 + c.c_2 * (s.magnitude - c.M_ref)
    return spreading * np.log(r_km / c.R_ref) + (c.c_3 + c.dc_3global) * (r_km - c.R_ref)


def site_term(c: Coefficients, vs30: BySite, rock_pga_g: BySite) -> FloatArray:
    """The ln of the gain over ground of 760 m/s: linear (Eq 6) and nonlinear (Eqs 7 and 8)."""
    linear = c.c * np.log(np.minimum(vs30, c.V_c) / c.V_ref)
    softness = np.exp(c.f_5 * (np.minimum(vs30, ROCK_VS30) - 360))
    softness -= np.exp(c.f_5 * (ROCK_VS30 - 360))
    return linear + c.f_1 + c.f_4 * softness * np.log(1 + rock_pga_g / c.f_3)


def _basin(s: NgaScenario, c: Coefficients) -> FloatArray:
    deeper_km = np.where(np.isnan(s.z1_km), 0.0, s.z1_km - cy14.mean_z1_km(s.vs30))
    return np.minimum(c.f_6 * deeper_km, c.f_7) * (c.period >= _BASIN_FROM_S)


def _phi(s: NgaScenario, c: Coefficients, large: float) -> FloatArray:
    far = clamp(np.log(np.maximum(s.rjb_km / c.R_1, 1.0)) / np.log(c.R_2 / c.R_1))
    soft = clamp(np.log(c.V_2 / s.vs30) / np.log(c.V_2 / c.V_1))
    return between(c.phi_1, c.phi_2, large) + far * c.dphi_R - soft * c.dphi_V

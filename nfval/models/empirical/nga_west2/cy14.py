"""The equations of Chiou and Youngs (2014), for California and with no directivity."""

import math

import numpy as np

from nfval.models.empirical.nga_west2.scenario import BySite, NgaScenario, between
from nfval.models.empirical.tables import Coefficients, Result
from nfval.motion.motion import FloatArray

TABLE = "chiou_youngs_2014.csv"
_ROCK_VS30 = 1130.0
# Up to this period the authors keep PSA from falling below PGA.
_FLOORED_TO_S = 0.3


def law(s: NgaScenario, c: Coefficients) -> Result:
    ln_rock = _magnitude(s, c) + _fault(s, c) + _path(s, c) + _hanging_wall(s, c)
    rock, softness = np.exp(ln_rock), _softness(s, c)
    linear = c.phi_1 * np.log(np.minimum(s.vs30 / _ROCK_VS30, 1.0))
    ln_median = ln_rock + linear + softness * np.log(1 + rock / c.phi_4) + _basin(s, c)
    floored = (c.period > 0) & (c.period <= _FLOORED_TO_S)
    ln_median = np.where(floored, np.maximum(ln_median, ln_median[:, :1]), ln_median)
    return ln_median, *_deviations(s, c, 1 + softness * rock / (rock + c.phi_4))


def mean_top_depth_km(magnitude: float, mechanism: str) -> float:
    root, slope, hinge = (2.704, 1.226, 5.849) if mechanism == "RS" else (2.673, 1.136, 4.970)
    return max(root - slope * max(magnitude - hinge, 0.0), 0.0) ** 2


def mean_z1_km(vs30: BySite) -> FloatArray:
    return ((vs30**4 + 570.94**4) / (1360.0**4 + 570.94**4)) ** (-7.15 / 4) / 1e3


def _magnitude(s: NgaScenario, c: Coefficients) -> FloatArray:
    bend = np.logaddexp(0.0, c.c_n * (c.c_m - s.magnitude)) / c.c_n
    return c.c_1 + c.c_2 * (s.magnitude - 6) + (c.c_2 - c.c_3) * bend


def _fault(s: NgaScenario, c: Coefficients) -> FloatArray:
    """Style, depth and dip, each with a part that only small earthquakes have."""
    small = 1 / math.cosh(2 * max(s.magnitude - 4.5, 0.0))
    always, if_small = {"RS": (c.c_1a, c.c_1c), "NS": (c.c_1b, c.c_1d)}.get(s.mechanism, (0, 0))
    dip = (c.c_11 + small * c.c_11b) * s.cos_dip**2
    deeper_km = s.top_depth_km - mean_top_depth_km(s.magnitude, s.mechanism)
    return always + small * if_small + dip + (c.c_7 + small * c.c_7b) * deeper_km


def _path(s: NgaScenario, c: Coefficients) -> FloatArray:
    saturation_km = c.c_5 * np.cosh(c.c_6 * np.maximum(s.magnitude - c.c_hm, 0.0))
    near = c.c_4 * np.log(s.rrup_km + saturation_km)
    far = (c.c_4a - c.c_4) / 2 * np.log(s.rrup_km**2 + c.c_rb**2)
    per_km = c.c_gamma1 + c.c_gamma2 / np.cosh(np.maximum(s.magnitude - c.c_gamma3, 0.0))
    return near + far + per_km * s.rrup_km


def _hanging_wall(s: NgaScenario, c: Coefficients) -> FloatArray:
    over_fault = 1 - np.hypot(s.rjb_km, s.top_depth_km) / (s.rrup_km + 1)
    across = c.c_9a + (1 - c.c_9a) * np.tanh(s.rx_km / c.c_9b)
    return np.where(s.rx_km >= 0, s.cos_dip * over_fault, 0.0) * c.c_9 * across


def _softness(s: NgaScenario, c: Coefficients) -> FloatArray:
    """The slope of the nonlinear site term, which is 0 on rock."""
    site = np.exp(c.phi_3 * (np.minimum(s.vs30, _ROCK_VS30) - 360))
    return c.phi_2 * (site - np.exp(c.phi_3 * (_ROCK_VS30 - 360)))


def _basin(s: NgaScenario, c: Coefficients) -> FloatArray:
    deeper_m = 1e3 * np.where(np.isnan(s.z1_km), 0.0, s.z1_km - mean_z1_km(s.vs30))
    return c.phi_5 * (1 - np.exp(-deeper_m / c.phi_6))


def _deviations(s: NgaScenario, c: Coefficients, gain: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Tau and phi. `gain` is the change in ln of the site's motion for one in the rock's."""
    large = s.magnitude_ramp(5.0, 6.5)
    site_variance = np.where(s.vs30_measured, 0.7, c.sigma_3)
    phi = between(c.sigma_1, c.sigma_2, large) * np.sqrt(site_variance + gain**2)
    return np.abs(gain) * between(c.tau_1, c.tau_2, large), phi

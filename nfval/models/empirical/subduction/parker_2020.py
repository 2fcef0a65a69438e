"""Parker et al. (2020): NGA-Subduction's global model, for interface and slab earthquakes.

Parker, G. A., Stewart, J. P., Boore, D. M., Atkinson, G. M. and Hassani, B. (2020).
NGA-Subduction global ground-motion models with regional adjustment factors. PEER Report 2020/03,
whose equation numbers these are; also Earthquake Spectra 38(1), 456-493 (2022).
"""

import math
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np

from nfval.models.base import ModelInfo
from nfval.models.empirical.nga_west2.scenario import BySite, between, clamp
from nfval.models.empirical.subduction.forms import (
    ANY_DEPTH_KM,
    DEPTH_INPUTS,
    Equations,
    SubductionLaw,
    by_site,
    subduction_depth_km,
)
from nfval.models.empirical.tables import Coefficients, Result
from nfval.models.inputs import Inputs
from nfval.motion.motion import FloatArray
from nfval.source.earthquake import TectonicType

_ROCK_VS30 = 760.0
# The paper's b4 and f3, the same at every period.
_SPREADING_PER_MAGNITUDE, _NONLINEAR_FROM_G = 0.1, 0.05
# A slab's motion grows with depth between these two.
_SHALLOW_SLAB_KM, _DEEP_SLAB_KM = 20.0, 67.0


class ParkerScenario(NamedTuple):
    is_slab: bool
    magnitude: float
    depth_km: float
    rrup_km: BySite
    vs30: BySite

    @property
    def corner_magnitude(self) -> float:
        """Table 4.1."""
        return 7.6 if self.is_slab else 7.9


class Parker2020(SubductionLaw):
    table = "parker_2020.csv"
    info = ModelInfo(
        name="parker-2020",
        title="Parker et al. (2020), global",
        source="Parker, Stewart, Boore, Atkinson and Hassani (2020), PEER Report 2020/03",
        outputs=(("pga", "rotd50"), ("pgv", "rotd50"), ("psa", "rotd50")),
        inputs=("rrup_km",),
        optional_inputs=("vs30", "tectonic_type", *DEPTH_INPUTS),
        ranges={"magnitude": (4.5, 9.5), "rrup_km": (20.0, 1000.0), "vs30": (150.0, 2000.0)},
        tectonic_types=("interplate", "intraslab"),
        sigma="sigma, tau and phi in ln, by period, distance and site",
        notes=(
            "The global model, for the forearc. Interplate earthquakes reach a depth of 40 km; "
            "intraslab ones reach M 8.5 and 200 km, from an Rrup of 35 km."
        ),
    )
    form_ranges: ClassVar = {
        "interplate": {"depth_km": (ANY_DEPTH_KM, 40.0)},
        "intraslab": {
            "magnitude": (4.5, 8.5),
            "rrup_km": (35.0, 1000.0),
            "depth_km": (ANY_DEPTH_KM, 200.0),
        },
    }

    def equations(self, inputs: Inputs, form: TectonicType, vs30: BySite) -> Equations:
        inputs.assume("the site is taken to be in the forearc")
        is_slab = form == "intraslab"
        depth_km = subduction_depth_km(inputs, is_required=is_slab)
        self.flag_form_ranges(inputs, form, depth_km)
        rrup_km = by_site(inputs["rrup_km"])
        return partial(_law, ParkerScenario(is_slab, inputs.magnitude, depth_km, rrup_km, vs30))


def _law(s: ParkerScenario, c: Coefficients) -> Result:
    """Eq 4.1. The global model has no basin term."""
    constant = c.c_0_slab if s.is_slab else c.c_0
    on_rock = constant + _path(s, c) + _magnitude(s, c) + _depth(s, c)
    return on_rock + _site(s, c, np.exp(on_rock[:, :1])), c.tau, _phi(s, c)


def _path(s: ParkerScenario, c: Coefficients) -> FloatArray:
    """Eqs 4.2 and 4.3."""
    spreading, anelastic = (c.c_1_slab, c.a_0_slab) if s.is_slab else (c.c_1, c.a_0)
    h_km = _saturation_km(s)
    r_km = np.hypot(s.rrup_km, h_km)
    with_size = _SPREADING_PER_MAGNITUDE * s.magnitude * np.log(r_km / math.hypot(1.0, h_km))
    return spreading * np.log(r_km) + with_size + anelastic * r_km


def _saturation_km(s: ParkerScenario) -> float:
    """Eq 4.4: h."""
    if not s.is_slab:
        return 10 ** (0.252 * s.magnitude - 0.82)
    if s.magnitude > s.corner_magnitude:
        return 35.0
    return 10 ** (1.050 * (s.magnitude - s.corner_magnitude) / (s.corner_magnitude - 4) + 1.544)


def _magnitude(s: ParkerScenario, c: Coefficients) -> FloatArray:
    """Eq 4.5: a parabola up to the corner, and a line beyond it."""
    c_4, c_5, c_6 = (c.c_4_slab, c.c_5_slab, c.c_6_slab) if s.is_slab else (c.c_4, c.c_5, c.c_6)
    past_corner = s.magnitude - s.corner_magnitude
    return past_corner * (c_6 if past_corner > 0 else c_4 + c_5 * past_corner)


def _depth(s: ParkerScenario, c: Coefficients) -> FloatArray | float:
    """Eq 4.6."""
    if not s.is_slab:
        return 0.0
    return c.d + c.m * (clamp(s.depth_km, _SHALLOW_SLAB_KM, _DEEP_SLAB_KM) - _DEEP_SLAB_KM)


def _site(s: ParkerScenario, c: Coefficients, rock_pga_g: FloatArray) -> FloatArray:
    """Linear (Eq 4.8, whose two slopes are equal here) and nonlinear (Eqs 4.9 and 4.10)."""
    linear = c.s_2 * np.log(np.minimum(s.vs30, c.V_2) / _ROCK_VS30)
    softness = np.exp(c.f_5 * (np.minimum(s.vs30, _ROCK_VS30) - 200))
    softness -= np.exp(c.f_5 * (_ROCK_VS30 - 200))
    return linear + c.f_4 * softness * np.log1p(rock_pga_g / _NONLINEAR_FROM_G)


def _phi(s: ParkerScenario, c: Coefficients) -> FloatArray:
    """Chapter 6: the variance moves from 200 to 500 km, and is less on soft ground nearby."""
    far = np.log(clamp(s.rrup_km, 200.0, 500.0) / 200) / math.log(500 / 200)
    soft = np.log(500 / clamp(s.vs30, 200.0, 500.0)) / math.log(500 / 200)
    return np.sqrt(between(c.phi2_1 + soft * c.phi2_V, c.phi2_2, far))

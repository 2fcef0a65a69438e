"""Zhao et al. (2006): spectra in Japan, by site class, for three kinds of earthquake.

Zhao, J. X., Zhang, J., Asano, A., Ohno, Y., Oouchi, T., Takahashi, T., Ogawa, H., Irikura, K.,
Thio, H. K., Somerville, P. G., Fukushima, Y. and Fukushima, Y. (2006). Attenuation relations of
strong ground motion in Japan using site classification based on predominant period. Bulletin of
the Seismological Society of America 96(3), 898-913.
"""

import math
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np

from nfval.models.base import ModelInfo
from nfval.models.empirical.nga_west2.laws import STYLE_INPUTS
from nfval.models.empirical.nga_west2.predictors import Predictors
from nfval.models.empirical.nga_west2.scenario import BySite, clamp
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
from nfval.motion.keys import GRAVITY_CM_S2
from nfval.motion.motion import FloatArray
from nfval.source.earthquake import TectonicType

# The depth term starts at the paper's hc, and grows no more below the second depth.
_HC_KM, _DEEPEST_KM = 15.0, 125.0
# Table 2: the highest Vs30 of classes IV, III, II and I. Hard rock is above them.
_CLASS_TOPS_VS30 = (200.0, 300.0, 600.0, 1100.0)


class ZhaoScenario(NamedTuple):
    form: TectonicType
    magnitude: float
    is_crustal_reverse: bool
    depth_km: BySite
    rrup_km: BySite
    vs30: BySite


class Zhao2006(SubductionLaw):
    table = "zhao_2006.csv"
    info = ModelInfo(
        name="zhao-2006",
        title="Zhao et al. (2006)",
        source="Zhao et al. (2006), Bull. Seism. Soc. Am. 96, 898-913",
        outputs=(("pga", "geomean"), ("psa", "geomean"), ("pga", "rotd50"), ("psa", "rotd50")),
        inputs=("rrup_km",),
        optional_inputs=tuple(dict.fromkeys(("vs30", *STYLE_INPUTS, *DEPTH_INPUTS))),
        ranges={"magnitude": (5.0, 8.3), "rrup_km": (0.0, 300.0)},
        period_range_s=(0.05, 5.0),
        tectonic_types=("crustal", "interplate", "intraslab"),
        sigma="sigma, tau and phi in ln, by period and tectonic type",
        notes=(
            "For the geometric mean, which also stands for RotD50. Depths reach 25 km (crustal), "
            "50 km (interplate) and 162 km (intraslab)."
        ),
    )
    form_ranges: ClassVar = {
        "crustal": {"depth_km": (ANY_DEPTH_KM, 25.0)},
        "interplate": {"depth_km": (ANY_DEPTH_KM, 50.0)},
        "intraslab": {"depth_km": (ANY_DEPTH_KM, 162.0)},
    }

    def equations(self, inputs: Inputs, form: TectonicType, vs30: BySite) -> Equations:
        inputs.assume("for RotD50, the geometric mean is taken unchanged")
        if form == "crustal":
            known = Predictors(inputs)
            depth_km, is_reverse = known.hypocentre_depth_km, _is_reverse(known)
        else:
            depth_km, is_reverse = subduction_depth_km(inputs, is_required=True), False
        self.flag_form_ranges(inputs, form, depth_km)
        rrup_km = by_site(inputs["rrup_km"])
        scenario = ZhaoScenario(
            form, inputs.magnitude, is_reverse, by_site(depth_km), rrup_km, vs30
        )
        return partial(_law, scenario)


def _is_reverse(known: Predictors) -> bool:
    """The paper divides dip-slip from strike-slip at 45 degrees, amid NGA's oblique class."""
    if known.style != "reverse-oblique":
        return known.mechanism() == "RS"
    if known.stated_rake_deg is None:
        known.inputs.assume("no rake: reverse-oblique taken as reverse")
        return True
    return 45 < known.stated_rake_deg % 360 < 135


def _law(s: ZhaoScenario, c: Coefficients) -> Result:
    """Eq 1 with the correction of Eq 5. The paper's sigma, within an earthquake, is phi (Eq 3)."""
    ln_cm_s2 = _source(s, c) + _path(s, c) + _site(s, c) + _form(s, c) + _magnitude_squared(s, c)
    tau = {"crustal": c.tau_C, "interplate": c.tau_I, "intraslab": c.tau_S}[s.form]
    return ln_cm_s2 - math.log(GRAVITY_CM_S2), tau, c.sigma


def _source(s: ZhaoScenario, c: Coefficients) -> FloatArray:
    """Eq 1: magnitude, depth and reverse faulting."""
    below_hc_km = clamp(s.depth_km, _HC_KM, _DEEPEST_KM) - _HC_KM
    return c.a * s.magnitude + c.e * below_hc_km + c.F_R * s.is_crustal_reverse


def _path(s: ZhaoScenario, c: Coefficients) -> FloatArray:
    """Eq 1: anelastic attenuation, and spreading that saturates near the fault."""
    return c.b * s.rrup_km - np.log(s.rrup_km + c.c * np.exp(c.d * s.magnitude))


def _site(s: ZhaoScenario, c: Coefficients) -> FloatArray:
    """Eq 1: the constant of the site's class."""
    by_class = np.array([c.C_4, c.C_3, c.C_2, c.C_1, c.C_H])
    return by_class[np.searchsorted(_CLASS_TOPS_VS30, s.vs30[:, 0])]


def _form(s: ZhaoScenario, c: Coefficients) -> FloatArray | float:
    """Eq 1: the interface's constant, or the slab's constant and its own path term."""
    if s.form == "intraslab":
        return c.S_S + c.S_SL * np.log(s.rrup_km)
    return c.S_I if s.form == "interplate" else 0.0


def _magnitude_squared(s: ZhaoScenario, c: Coefficients) -> FloatArray:
    """Eq 5."""
    centre, p, q, w = {
        "crustal": (6.3, 0.0, c.Q_C, c.W_C),
        "interplate": (6.3, 0.0, c.Q_I, c.W_I),
        "intraslab": (6.5, c.P_S, c.Q_S, c.W_S),
    }[s.form]
    return p * (s.magnitude - centre) + q * (s.magnitude - centre) ** 2 + w

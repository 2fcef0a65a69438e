"""Morikawa and Fujiwara (2013): the horizontal vector's peak in Japan, up to magnitude 9.

Morikawa, N. and Fujiwara, H. (2013). A new ground motion prediction equation for Japan applicable
up to M9 mega-earthquake. Journal of Disaster Research 8(5), 878-888.

This is the model that is quadratic in magnitude, with the site terms that the authors revised in
2014. Eq 1 is that of their summary of 2023, https://www.j-shis.bosai.go.jp/labs/mf2013/en/.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from nfval.models.base import ModelInfo
from nfval.models.empirical import tables
from nfval.models.empirical.nga_west2.scenario import BySite, between
from nfval.models.empirical.subduction.forms import Equations, SubductionLaw, by_site
from nfval.models.empirical.tables import PGV, Coefficients, UnsplitResult
from nfval.models.inputs import Inputs
from nfval.motion.keys import GRAVITY_CM_S2, MeasureKey
from nfval.motion.motion import FloatArray
from nfval.source.earthquake import TectonicType

_RATIOS = "shahi_baker_2014.csv"
_SATURATING_MAGNITUDE, _VERTEX_MAGNITUDE = 8.2, 16.0
# The ground on which both site terms vanish.
_D0_M, _V0_M_S = 300.0, 350.0
_ANOMALOUS_BELOW_KM = 30.0


class MorikawaScenario(NamedTuple):
    form: TectonicType
    magnitude: float
    rrup_km: BySite
    vs30: BySite
    d1400_m: BySite


class MorikawaFujiwara2013(SubductionLaw):
    table = "morikawa_fujiwara_2013.csv"
    info = ModelInfo(
        name="morikawa-fujiwara-2013",
        title="Morikawa and Fujiwara (2013)",
        source="Morikawa and Fujiwara (2013), J. Disaster Res. 8, 878-888",
        outputs=tuple(
            (measure, component)
            for component in ("rotd100", "rotd50")
            for measure in ("pga", "pgv", "psa")
        ),
        inputs=("rrup_km",),
        optional_inputs=("vs30", "z1_m", "z2p5_m", "tectonic_type", "depth_km"),
        # The upper limit admits Tohoku, its largest earthquake, whose Mw is given as 9.0 to 9.12.
        ranges={"magnitude": (5.5, 9.2), "rrup_km": (0.0, 200.0)},
        period_range_s=(0.05, 10.0),
        tectonic_types=("crustal", "interplate", "intraslab"),
        sigma="sigma in ln, by period; no tau or phi",
        notes=(
            "For the peak of the horizontal vector, which is RotD100. RotD50 is by Shahi and Baker "
            "(2014). D1400 is estimated, and the terms for Japan's regions are left out."
        ),
    )

    def equations(self, inputs: Inputs, form: TectonicType, vs30: BySite) -> Equations:
        inputs.assume("RotD50 from RotD100 by Shahi and Baker (2014), for PGV as at 1 s")
        depth_km = inputs.earthquake.depth_km
        if form != "crustal" and (depth_km is None or depth_km > _ANOMALOUS_BELOW_KM):
            inputs.assume("no term for the distance from the volcanic front")
        rrup_km, d1400_m = by_site(inputs["rrup_km"]), by_site(_d1400_m(inputs, vs30[:, 0]))
        return partial(_law, MorikawaScenario(form, inputs.magnitude, rrup_km, vs30, d1400_m))

    def ln_component_factors(self, keys: Sequence[MeasureKey]) -> FloatArray:
        selection = tables.select(_RATIOS, tuple(keys))
        ln_ratios = selection.at_keys(np.log(selection.coefficients.rotd100_over_rotd50))
        return np.where([key.component == "rotd50" for key in keys], -ln_ratios, 0.0)


def _d1400_m(inputs: Inputs, vs30: FloatArray) -> FloatArray:
    """The depth to 1,400 m/s, by nfval's rule: velocity rises evenly from Z1.0 to Z2.5."""
    inputs.assume("D1400 from Z1.0 and Z2.5")
    # Eq 12 of Boore et al. (2014) and Eq 34 of Campbell and Bozorgnia (2014).
    mean_z1_m = ((vs30**2 + 412.39**2) / (1360.0**2 + 412.39**2)) ** (-5.23 / 2)
    mean_z2p5_m = 1e3 * math.exp(5.359) * vs30**-1.102
    # A mean gives way to a known depth that it would cross.
    z1_m = inputs.filled("z1_m", np.fmin(mean_z1_m, inputs["z2p5_m"]), "Z1.0 from Vs30 (Japan)")
    z2p5_m = inputs.filled("z2p5_m", np.maximum(mean_z2p5_m, z1_m), "Z2.5 from Vs30 (Japan)")
    return between(z1_m, z2p5_m, (1400 - 1000) / (2500 - 1000))


def _law(s: MorikawaScenario, c: Coefficients) -> UnsplitResult:
    """Eq 1, without its regional terms AI and PH. It is in log10 of cm/s², or of cm/s for PGV."""
    log10_median = _source_and_path(s, c) + _deep_sediments(s, c) + _shallow_soil(s, c)
    unit = np.where(c.period == PGV, 1.0, GRAVITY_CM_S2)
    return math.log(10) * log10_median - np.log(unit), math.log(10) * c.sigma


def _source_and_path(s: MorikawaScenario, c: Coefficients) -> FloatArray:
    """Eq 1: the base model."""
    b, constant = {
        "crustal": (c.b_1, c.c_1),
        "interplate": (c.b_2, c.c_2),
        "intraslab": (c.b_3, c.c_3),
    }[s.form]
    magnitude = min(s.magnitude, _SATURATING_MAGNITUDE)
    spreading = np.log10(s.rrup_km + c.d * 10 ** (0.5 * magnitude))
    return c.a * (magnitude - _VERTEX_MAGNITUDE) ** 2 + b * s.rrup_km + constant - spreading


def _deep_sediments(s: MorikawaScenario, c: Coefficients) -> FloatArray:
    """Gd in Eq 1."""
    return c.p_d * np.log10(np.maximum(s.d1400_m, c.D_lmin) / _D0_M)


def _shallow_soil(s: MorikawaScenario, c: Coefficients) -> FloatArray:
    """Gs in Eq 1."""
    return c.p_s * np.log10(np.minimum(s.vs30, c.V_smax) / _V0_M_S)

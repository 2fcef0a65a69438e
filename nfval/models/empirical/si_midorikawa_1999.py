"""Si and Midorikawa (1999): the larger horizontal peak in Japan, by distance to the fault."""

import math
from typing import NamedTuple

import numpy as np

from nfval.models.base import ModelInfo
from nfval.models.empirical.fault_depth import mean_fault_depth_km
from nfval.models.empirical.ground import soil_indicator
from nfval.models.law import EmpiricalLaw, Estimate, Inputs
from nfval.motion.keys import GRAVITY_CM_S2, MeasureKey
from nfval.motion.motion import FloatArray
from nfval.source.earthquake import Earthquake


class PeakCoefficients(NamedTuple):
    a: float
    h: float
    d: dict[str, float]
    e: float
    c: float
    k: float
    sigma_log10: float


COEFFICIENTS = {
    "pga": PeakCoefficients(
        0.50, 0.0043, {"crustal": 0, "interplate": 0.01, "intraslab": 0.22},
        0.61, 0.0055, 0.003, 0.27,
    ),
    "pgv": PeakCoefficients(
        0.58, 0.0038, {"crustal": 0, "interplate": -0.02, "intraslab": 0.12},
        -1.29, 0.0028, 0.002, 0.23,
    ),
}  # fmt: skip
SOIL_OVER_ROCK_PGA = 1.4
# nfval's choice: the boundary of NEHRP's class B, rock.
ROCK_FROM_VS30 = 760.0
PGV_REFERENCE_VS30 = 600.0
# Midorikawa, Matsuoka and Sakugawa (1994): log amplification = 1.83 - 0.66 log Vs30.
PGV_VS30_EXPONENT = -0.66
DEPTH_RANGE_KM = (0.0, 120.0)


class SiMidorikawa1999(EmpiricalLaw):
    info = ModelInfo(
        name="si-midorikawa-1999",
        title="Si and Midorikawa (1999)",
        source="Si and Midorikawa (1999), J. Struct. Constr. Eng. AIJ 523, 63-70",
        outputs=(("pga", "larger"), ("pgv", "larger")),
        inputs=("rrup_km",),
        optional_inputs=(
            "planes", "rupture_estimated", "top_depth_km", "width_km", "dip_deg", "depth_km",
            "tectonic_type", "vs30", "is_soil",
        ),
        ranges={"magnitude": (5.8, 8.3), "rrup_km": (0.0, 300.0), "vs30": (100.0, 1500.0)},
        sigma="0.27 (PGA) and 0.23 (PGV) in log10",
        notes="Needs a depth. PGA is for soil, divided by 1.4 on rock; PGV is scaled from 600 m/s.",
    )  # fmt: skip

    def check(self, inputs: Inputs) -> None:
        earthquake = inputs.earthquake
        if mean_fault_depth_km(earthquake) is None:
            if earthquake.depth_km is None:
                inputs.refuse("the earthquake has no depth")
            inputs.assume("hypocentral depth taken as the fault's mean depth")
        elif earthquake.rupture_estimated:
            inputs.assume("mean depth of an estimated fault plane")
        if earthquake.tectonic_type is None:
            inputs.assume("no tectonic type: crustal assumed")
        inputs.flag(
            f"depth above {DEPTH_RANGE_KM[1]:g} km", fault_depth_km(earthquake) > DEPTH_RANGE_KM[1]
        )

    def estimate(self, inputs: Inputs, key: MeasureKey) -> Estimate:
        a, h, d, e, c, k, sigma_log10 = COEFFICIENTS[key.measure]
        earthquake, magnitude, x_km = inputs.earthquake, inputs.magnitude, inputs["rrup_km"]
        source = (
            a * magnitude
            + h * fault_depth_km(earthquake)
            + d[earthquake.tectonic_type or "crustal"]
        )
        peak = 10 ** (source + e - k * x_km) / (x_km + c * 10 ** (0.5 * magnitude))
        if key.measure == "pga":
            peak = peak * pga_site_factor(inputs) / GRAVITY_CM_S2
        else:
            peak = peak * pgv_site_factor(inputs)
        return Estimate(peak, sigma=sigma_log10 * math.log(10))


def pga_site_factor(inputs: Inputs) -> FloatArray:
    is_soil = soil_indicator(inputs, ROCK_FROM_VS30)
    inputs.assume("no site class or Vs30: PGA is for soil", np.isnan(is_soil))
    return np.where(is_soil == 0, 1 / SOIL_OVER_ROCK_PGA, 1.0)


def pgv_site_factor(inputs: Inputs) -> FloatArray:
    vs30 = inputs.filled("vs30", PGV_REFERENCE_VS30, "no Vs30: PGV is for ground of 600 m/s")
    return (vs30 / PGV_REFERENCE_VS30) ** PGV_VS30_EXPONENT


def fault_depth_km(earthquake: Earthquake) -> float:
    """The law's D."""
    depths_km = (mean_fault_depth_km(earthquake), earthquake.depth_km)
    return next((max(depth, 0.0) for depth in depths_km if depth is not None), math.nan)

"""OpenQuake's parameters from nfval's inputs, with the estimates of the NGA-West2 laws."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from nfval.models.empirical.ground import vs30_or_default
from nfval.models.empirical.nga_west2 import cb14, cy14
from nfval.models.empirical.nga_west2.laws import FAULT_INPUTS, STYLE_INPUTS
from nfval.models.empirical.nga_west2.predictors import Predictors
from nfval.motion.motion import FloatArray

# Asks a law for its own mean basin depth. Laws that do not know the marker take it as a depth.
OWN_DEPTH = -999.0


class Parameter(NamedTuple):
    value: Callable[[Predictors], Any]
    # An ordinary value, with which a law's periods are tried.
    example: float
    inputs: tuple[str, ...] = ()
    optional_inputs: tuple[str, ...] = ()


def _column(name: str, example: float) -> Parameter:
    return Parameter(lambda known: known.inputs[name], example, (name,))


def _z1_m(known: Predictors) -> FloatArray:
    means_m = 1e3 * cy14.mean_z1_km(vs30_or_default(known.inputs))
    return known.inputs.filled("z1_m", means_m, "Z1.0 from Vs30 (California)")


def _z2p5_km(known: Predictors) -> FloatArray:
    means_m = 1e3 * cb14.mean_z2p5_km(vs30_or_default(known.inputs))
    return known.inputs.filled("z2p5_m", means_m, "Z2.5 from Vs30 (California)") / 1e3


_BOTH_DISTANCES = ("rrup_km", "rjb_km")
_FAULT = (*FAULT_INPUTS, "rrup_km")
_POSITION = ("latitude", "longitude")

PARAMETERS = {
    "mag": Parameter(lambda known: known.inputs.magnitude, 7.0),
    "rrup": _column("rrup_km", 50.0),
    "rjb": _column("rjb_km", 49.0),
    "rhypo": _column("rhyp_km", 55.0),
    "repi": _column("repi_km", 54.0),
    "rx": Parameter(lambda known: known.rx_km, -49.0, _BOTH_DISTANCES, _FAULT),
    "ry0": Parameter(lambda known: known.estimated_ry0_km, 0.0, _BOTH_DISTANCES, _FAULT),
    "rake": Parameter(lambda known: known.rake_deg, 90.0, (), STYLE_INPUTS),
    "dip": Parameter(lambda known: known.dip_deg, 45.0, (), _FAULT),
    "width": Parameter(lambda known: known.width_km, 15.0, (), _FAULT),
    "ztor": Parameter(lambda known: known.top_depth_km, 5.0, (), _FAULT),
    "hypo_depth": Parameter(lambda known: known.hypocentre_depth_km, 10.0, (), _FAULT),
    "hypo_lat": Parameter(lambda known: known.inputs.earthquake.latitude, 35.0, _POSITION),
    "hypo_lon": Parameter(lambda known: _east(known.inputs.earthquake.longitude), 139.0, _POSITION),
    "lat": _column("latitude", 35.5),
    "lon": Parameter(lambda known: _east(known.inputs["longitude"]), 139.0, _POSITION),
    "vs30": Parameter(lambda known: vs30_or_default(known.inputs), 800.0, (), ("vs30",)),
    "vs30measured": Parameter(lambda known: known.vs30_measured, 0.0, (), ("vs30_measured",)),
    "z1pt0": Parameter(_z1_m, 40.0, (), ("z1_m", "vs30")),
    "z2pt5": Parameter(_z2p5_km, 0.6, (), ("z2p5_m", "vs30")),
}
# For the laws that know OWN_DEPTH.
OWN_BASIN_DEPTHS = {
    "z1pt0": PARAMETERS["z1pt0"]._replace(
        value=lambda known: np.nan_to_num(known.z1_km * 1e3, nan=OWN_DEPTH)
    ),
    "z2pt5": PARAMETERS["z2pt5"]._replace(
        value=lambda known: np.nan_to_num(known.z2p5_km, nan=OWN_DEPTH)
    ),
}


def _east(longitude: Any) -> Any:
    return (longitude + 180) % 360 - 180

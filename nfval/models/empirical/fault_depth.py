"""How deep a fault lies, for the laws that have a term in depth."""

import math

import numpy as np

from nfval.source.earthquake import Earthquake


def mean_fault_depth_km(earthquake: Earthquake) -> float | None:
    """The fault's mean depth; None if it is unknown, or only a guess built on the hypocentre."""
    if earthquake.rupture_estimated and earthquake.depth_km is not None:
        return None
    if planes := earthquake.planes:
        centres_km = [_centre_km(p.top_depth_km, p.width_km, p.dip_deg) for p in planes]
        return float(np.average(centres_km, weights=[p.length_km * p.width_km for p in planes]))
    top_km, width_km, dip_deg = earthquake.top_depth_km, earthquake.width_km, earthquake.dip_deg
    if top_km is None or width_km is None or dip_deg is None:
        return None
    return _centre_km(top_km, width_km, dip_deg)


def _centre_km(top_depth_km: float, width_km: float, dip_deg: float) -> float:
    return top_depth_km + 0.5 * width_km * math.sin(math.radians(dip_deg))

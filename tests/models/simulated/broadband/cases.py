"""A crust of two layers, whose modes take a second or two."""

from nfval.models.registry import get_model
from nfval.source.earthquake import Earthquake
from nfval.source.geometry import plane_from_hypocentre

CRUST = {
    "layers": [
        {"thickness_km": 2, "vp_km_s": 4.5, "vs_km_s": 2.6, "density_g_cm3": 2.5, "qs": 200},
        {"thickness_km": 0, "vp_km_s": 6.0, "vs_km_s": 3.5, "density_g_cm3": 2.7, "qs": 300},
    ]
}
QUICK = {"crust": CRUST, "site_term": False}


def broadband(**options):
    return get_model("broadband").with_options(QUICK | options)


def earthquake(length_km=6, width_km=5, slip_m=None, **fields):
    plane = plane_from_hypocentre(0, 0, 6, 20, 50, length_km, width_km, 2, 3, 70)
    plane = plane.model_copy(update={"slip_m": slip_m})
    usual = {"magnitudes": {"Mw": 5.6}, "latitude": 0, "longitude": 0, "depth_km": 6}
    return Earthquake(**usual | {"planes": (plane,)} | fields)

"""Where a site stands beside the one fault that all of an earthquake's sites share."""

import copy

import numpy as np
from numpy.typing import ArrayLike

from nfval.models.inputs import Inputs
from nfval.models.simulated.broadband.fault import Fault
from nfval.models.simulated.layout import check_layout, has_own_planes, relative_site
from nfval.models.simulator import Site
from nfval.motion.motion import FloatArray
from nfval.source.distances import rupture_distance_km
from nfval.source.earthquake import Earthquake
from nfval.source.geometry import frame_of, ground_points_km
from nfval.source.placement import differs_from_rrup, place_site

# A station this much nearer than the fault's top is simulated at another distance altogether.
_OUT_OF_REACH_KM = 2.0


def site_point_km(
    earthquake: Earthquake, fault: Fault, site: Site, rng: np.random.Generator
) -> FloatArray:
    """East, north and depth in the rupture's frame."""
    if fault.has_other_planes or has_own_planes(earthquake):
        stated = np.array([site.get(name) for name in ("latitude", "longitude", "rrup_km")], float)
        if _stays(fault, *stated)[0]:
            site = {**dict(site), "rrup_km": None}
    else:
        site = relative_site(earthquake, site)
    placed = place_site(fault.earthquake, site, rng)
    return np.array([placed.east_km, placed.north_km, 0.0])


def check_sites(inputs: Inputs, fault: Fault) -> None:
    """Refuse the sites that cannot be placed, and record what placing the others assumes."""
    # The copy writes to the same notes.
    seen, rrup_km = copy.copy(inputs), inputs["rrup_km"]
    top_km = min(plane.top_depth_km for plane in fault.earthquake.planes)
    stated = fault.earthquake if fault.has_other_planes else inputs.earthquake
    seen.earthquake = stated.model_copy(update={"top_depth_km": top_km})
    if has_own_planes(stated):
        stays, apart_km = _stays(fault, inputs["latitude"], inputs["longitude"], rrup_km)
        differs = stays & differs_from_rrup(apart_km, rrup_km)
        inputs.assume("station kept at its coordinates, not at its stated Rrup", differs)
        rrup_km[stays] = np.nan
        seen.sites = inputs.sites.assign(rrup_km=rrup_km)
    check_layout(seen, None)
    # A scenario with no fault states no Rrup, and its Repi is no less.
    unstated_km = np.where(np.isnan(inputs["rrup_km"]), inputs["repi_km"], np.nan)
    inputs.flag_outside("repi_km", unstated_km, inputs.info.ranges["rrup_km"])
    inputs.flag(
        f"Rrup over {_OUT_OF_REACH_KM:g} km less than the depth of the fault's top",
        rrup_km < top_km - _OUT_OF_REACH_KM,
    )


def _stays(
    fault: Fault, latitude: ArrayLike, longitude: ArrayLike, rrup_km: ArrayLike
) -> tuple[np.ndarray, FloatArray]:
    """Whether a station keeps its coordinates, and how far its Rrup is from theirs.

    A published Rrup may be to a smaller plane than a slip model's, and moving the station to it
    would take it away from the slip. Only a gap that no choice of plane explains is a wrong place.
    """
    points_km = ground_points_km(*frame_of(fault.earthquake).to_km(latitude, longitude))
    found_km = rupture_distance_km(fault.rectangles, points_km)
    apart_km: FloatArray = abs(found_km - np.asarray(rrup_km, float))
    corners_km = np.concatenate([rectangle.corners_km for rectangle in fault.rectangles])
    most_km = np.inf if fault.has_other_planes else np.linalg.norm(np.ptp(corners_km, axis=0)) / 2
    return np.isfinite(found_km) & ~(apart_km > most_km), apart_km

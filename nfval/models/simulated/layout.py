"""A fault, a starting point and a site for a simulator, from however little is known of them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from nfval.models.inputs import Inputs
from nfval.models.simulator import Site
from nfval.motion.motion import FloatArray
from nfval.source.distances import rupture_distance_km
from nfval.source.earthquake import Earthquake
from nfval.source.geometry import (
    Rectangle,
    epicentral_frame,
    frame_of,
    ground_points_km,
    hypocentre_on_fault,
    plane_from_hypocentre,
)
from nfval.source.outline import fitting_assumptions
from nfval.source.placement import differs_from_rrup, place_site
from nfval.source.scaling import with_rupture

# What `lay_out` reads, for a simulator's `optional_inputs`.
LAYOUT_INPUTS = (
    "planes", "rupture_estimated", "latitude", "longitude", "depth_km", "strike_deg", "dip_deg",
    "top_depth_km", "length_km", "width_km", "rake_deg", "mechanism", "tectonic_type",
    "rrup_km", "rjb_km", "repi_km", "rhyp_km",
)  # fmt: skip


class Layout(NamedTuple):
    """Points are east, north and depth in km."""

    rectangles: list[Rectangle]
    rupture_start_km: FloatArray
    site_km: FloatArray


def has_own_planes(earthquake: Earthquake) -> bool:
    return bool(earthquake.planes) and not earthquake.rupture_estimated


def has_slip_model(earthquake: Earthquake) -> bool:
    return has_own_planes(earthquake) and all(plane.slip_m for plane in earthquake.planes)


def lay_out(
    earthquake: Earthquake, site: Site, size_km: tuple[float, float], rng: np.random.Generator
) -> Layout:
    """`size_km` is the length and width to use where the earthquake has neither planes nor size."""
    if not has_own_planes(earthquake):
        site = relative_site(earthquake, site)
        earthquake = _with_assumed_plane(earthquake, size_km, site.get("rrup_km"))
    frame = frame_of(earthquake)
    rectangles = [Rectangle.of(plane, frame) for plane in earthquake.planes]
    if _has_hypocentre(earthquake):
        index, along_km, down_km = hypocentre_on_fault(earthquake)
    else:
        index, along_km, down_km = 0, 0.0, rectangles[0].width_km / 2
    placed = place_site(earthquake, site, rng)
    return Layout(
        rectangles,
        rectangles[index].points_km(along_km, down_km),
        np.array([placed.east_km, placed.north_km, 0.0]),
    )


def check_layout(inputs: Inputs, size_source: str | None) -> None:
    """Refuse the sites that `lay_out` cannot place, and record what it will assume.

    With no `size_source`, what is assumed of the fault itself is left for the caller to record.
    """
    earthquake = inputs.earthquake
    own_planes, has_epicentre = has_own_planes(earthquake), epicentral_frame(earthquake) is not None

    def known(column: str) -> np.ndarray:
        return ~np.isnan(inputs[column])

    located = known("latitude") & known("longitude") & (own_planes or has_epicentre)
    from_origin = known("repi_km") | (known("rhyp_km") & (earthquake.depth_km is not None))
    placeable = known("rrup_km") | known("rjb_km") | located
    placeable |= from_origin & (has_epicentre or not own_planes)
    inputs.refuse("no usable distance or position", ~placeable)
    inputs.refuse("latitude is not between -90 and 90", located & (abs(inputs["latitude"]) > 90))

    if not own_planes:
        has_size = earthquake.length_km is not None and earthquake.width_km is not None
        size = "as stated" if has_size else f"from {size_source}"
        inputs.assume(f"no fault plane: size {size}", size_source is not None)
        located &= earthquake.strike_deg is not None
    if earthquake.depth_km is None or (own_planes and not has_epicentre):
        inputs.assume("no hypocentre: the rupture starts at one end", size_source is not None)
    inputs.assume("direction from the fault unknown: drawn at random", ~located)

    rrup_km = inputs["rrup_km"]
    if own_planes:
        top_km = min(plane.top_depth_km for plane in earthquake.planes)
        for assumption in fitting_assumptions(earthquake.planes):
            inputs.assume(assumption)
        frame = frame_of(earthquake)
        laid_out_km = rupture_distance_km(
            [Rectangle.of(plane, frame) for plane in earthquake.planes],
            ground_points_km(*frame.to_km(inputs["latitude"], inputs["longitude"])),
        )
        is_moved = differs_from_rrup(abs(laid_out_km - rrup_km), rrup_km)
        inputs.assume("station moved to its stated Rrup", is_moved)
    else:
        top_km = earthquake.top_depth_km or 0.0
        inputs.assume("station kept at its stated Rrup", located & known("rrup_km"))
    inputs.assume("Rrup less than the fault's depth: put above its top", rrup_km < top_km - 0.5)


def _has_hypocentre(earthquake: Earthquake) -> bool:
    return epicentral_frame(earthquake) is not None and earthquake.depth_km is not None


def relative_site(earthquake: Earthquake, site: Site) -> Site:
    """Coordinates say nothing of direction unless the assumed fault has a place and a strike."""
    has_epicentre = epicentral_frame(earthquake) is not None
    if has_epicentre and earthquake.strike_deg is not None:
        return site
    relative = {**dict(site), "latitude": None, "longitude": None}
    position = [site.get("latitude"), site.get("longitude")]
    if (frame := epicentral_frame(earthquake)) and not pd.isna(position).any():
        relative["repi_km"] = math.hypot(*frame.to_km(site["latitude"], site["longitude"]))
    return relative


def _with_assumed_plane(
    earthquake: Earthquake, size_km: tuple[float, float], rrup_km: float | None
) -> Earthquake:
    length_km, width_km = earthquake.length_km or size_km[0], earthquake.width_km or size_km[1]
    latitude, longitude = earthquake.latitude or 0.0, earthquake.longitude or 0.0
    bare = earthquake.model_copy(
        update={
            "latitude": latitude,
            "longitude": longitude,
            "length_km": length_km,
            "width_km": width_km,
            "planes": (),
            "rupture_estimated": False,
        }
    )
    if earthquake.depth_km is None:
        dip_deg = earthquake.dip_deg or 90.0
        depth_km = (earthquake.top_depth_km or 0.0) + width_km / 2 * math.sin(math.radians(dip_deg))
        plane = plane_from_hypocentre(
            latitude, longitude, depth_km, earthquake.strike_deg or 0.0, dip_deg,
            length_km, width_km, 0.0, width_km / 2,
        )  # fmt: skip
        return bare.model_copy(update={"planes": (plane,), "depth_km": depth_km})
    placed = with_rupture(bare)
    may_rise = earthquake.top_depth_km is None
    if may_rise and rrup_km is not None and 0 <= rrup_km < placed.planes[0].top_depth_km:
        # The site's distance is known and the fault's depth is a guess, so the guess gives way.
        return with_rupture(bare.model_copy(update={"top_depth_km": rrup_km}))
    return placed

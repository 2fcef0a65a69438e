"""Where sites lie from a rupture: the strike beside them, its directivity and its walls.

X, theta, Y and phi are those of Somerville and others (1997), as NGA-West2 tabulates them.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nfval.source.distances import across_strike_km, strike_is_guessed
from nfval.source.earthquake import Earthquake, FaultPlane, Mechanism
from nfval.source.geometry import (
    Floats,
    Rectangle,
    frame_of,
    ground_points_km,
    hypocentre_on_fault,
    uppermost_planes,
)
from nfval.source.mechanism import mechanism_from_rake, mechanism_of
from nfval.source.outline import drawn_corners_km

GEOMETRY_COLUMNS = (
    "fault_strike_deg", "directivity_x", "directivity_theta_deg", "directivity_y",
    "directivity_phi_deg", "directivity",
)  # fmt: skip
# A steeper fault has no walls in NGA-West2's flatfile.
STEEPEST_WALL_DIP_DEG = 70.0
# Planes this near their mean strike share it, for a site whose position is unknown.
_SHARED_STRIKE_DEG = 10.0
# A hypocentre farther from the planes than this, or than half their width, is not on them.
_OFF_FAULT_KM = 5.0


def site_geometry(
    earthquake: Earthquake, latitudes: ArrayLike, longitudes: ArrayLike
) -> dict[str, NDArray[Any]]:
    """`GEOMETRY_COLUMNS`, NaN where unknown, and `wall`: hanging, footwall, neutral or None."""
    shape = np.broadcast_shapes(np.shape(latitudes), np.shape(longitudes))
    result: dict[str, NDArray[Any]] = {name: np.full(shape, np.nan) for name in GEOMETRY_COLUMNS}
    result["wall"] = np.full(shape, None)
    if earthquake.rupture_estimated or not earthquake.planes:
        if earthquake.strike_deg is not None and not strike_is_guessed(earthquake):
            result["fault_strike_deg"][...] = earthquake.strike_deg % 360
        return result

    frame = frame_of(earthquake)
    sites = ground_points_km(*frame.to_km(latitudes, longitudes))
    is_placed = np.isfinite(sites).all(axis=-1)
    rectangles = [Rectangle.of(plane, frame) for plane in earthquake.planes]
    top_planes = uppermost_planes(earthquake.planes)
    tops = [Rectangle.of(plane, frame) for plane in top_planes]
    nearest = np.argmin([each.distance_km(sites) for each in tops], axis=0)
    strikes_deg = np.array([plane.strike_deg % 360 for plane in top_planes])
    result["fault_strike_deg"] = np.where(is_placed, strikes_deg[nearest], _one_strike(top_planes))

    along = _mean_direction(tops)
    ends_km = [each.points_km([0, each.length_km], 0) @ along for each in rectangles]
    first_km, last_km = float(np.min(ends_km)), float(np.max(ends_km))
    site_km = sites @ along
    abreast_km = np.clip(site_km, first_km, last_km)

    if all(each.along @ along > 0 for each in tops):
        side = across_strike_km(tops, sites)
    else:
        # Planes that dip opposite ways have no hanging wall in common: the nearest one's counts.
        offsets_km = np.array([(sites - each.start_km) @ each.right for each in tops])
        side = np.take_along_axis(offsets_km, np.asarray(nearest)[None], axis=0)[0]
    # An outline can reach past the ends of its planes, and a site above it is not off the end.
    drawn_km = np.concatenate([drawn_corners_km(each, frame) for each in earthquake.planes]) @ along
    is_off_end = (site_km < drawn_km.min()) | (site_km > drawn_km.max())
    walls = np.where(is_off_end, "neutral", np.where(side >= 0, "hanging", "footwall"))
    dips_deg = np.array([plane.dip_deg for plane in top_planes])
    has_wall = is_placed & (dips_deg[nearest] <= STEEPEST_WALL_DIP_DEG)
    result["wall"] = np.where(has_wall, walls.astype(object), result["wall"])

    if (start := _nucleation(earthquake, rectangles)) is None:
        return result
    plane, point_km = start
    ray = sites - [0.0, 0.0, earthquake.depth_km]
    x = np.abs(abreast_km - point_km @ along) / (last_km - first_km)
    theta = np.arctan2(np.abs(ray @ [along[1], -along[0], 0.0]), np.abs(ray @ along))
    y = _share_of_width(rectangles, sites, point_km[2])
    phi = np.arctan2(np.abs(ray @ np.cross(plane.along, plane.down)), np.abs(ray @ plane.down))
    result |= {"directivity_x": x, "directivity_theta_deg": np.degrees(theta)}
    result |= {"directivity_y": y, "directivity_phi_deg": np.degrees(phi)}
    if mechanism := slip_mechanism(earthquake):
        result["directivity"] = x * np.cos(theta) if mechanism == "strike-slip" else y * np.cos(phi)
    return result


def slip_mechanism(earthquake: Earthquake) -> Mechanism | None:
    """The earthquake's, else that of its largest plane that has a rake."""
    by_area = sorted(earthquake.planes, key=lambda plane: -plane.length_km * plane.width_km)
    rakes = (mechanism_from_rake(p.rake_deg) for p in by_area if p.rake_deg is not None)
    return mechanism_of(earthquake) or next(rakes, None)


def _one_strike(planes: Sequence[FaultPlane]) -> float:
    """The mean by length if the planes agree, else NaN. Opposite strikes are one line."""
    longest_deg = max(planes, key=lambda plane: plane.length_km).strike_deg
    turns_deg = np.array([(plane.strike_deg - longest_deg + 90) % 180 - 90 for plane in planes])
    mean_deg = float(np.average(turns_deg, weights=[plane.length_km for plane in planes]))
    agree = np.abs(turns_deg - mean_deg).max() <= _SHARED_STRIKE_DEG
    return (longest_deg + mean_deg) % 360 if agree else math.nan


def _mean_direction(rectangles: Sequence[Rectangle]) -> Floats:
    longest = max(rectangles, key=lambda each: each.length_km).along
    total = np.sum(
        [each.along * math.copysign(each.length_km, each.along @ longest) for each in rectangles],
        axis=0,
    )
    return total / np.linalg.norm(total)


def _nucleation(
    earthquake: Earthquake, rectangles: Sequence[Rectangle]
) -> tuple[Rectangle, Floats] | None:
    """The plane on which the rupture starts, and its nearest point to the hypocentre."""
    if earthquake.latitude is None or earthquake.longitude is None or earthquake.depth_km is None:
        return None
    index, along_km, down_km = hypocentre_on_fault(earthquake)
    plane = rectangles[index]
    point_km = plane.points_km(along_km, down_km)
    gap_km = np.linalg.norm(point_km - [0.0, 0.0, earthquake.depth_km])
    return (plane, point_km) if gap_km <= max(_OFF_FAULT_KM, plane.width_km / 2) else None


def _share_of_width(rectangles: Sequence[Rectangle], sites: Floats, from_depth_km: float) -> Floats:
    """Of the way along dip to each site's nearest point. Depths stand for it across planes."""
    depths_km = np.array([each.points_km(*each.nearest(sites))[..., 2] for each in rectangles])
    nearest = np.asarray(np.argmin([each.distance_km(sites) for each in rectangles], axis=0))
    to_depth_km = np.take_along_axis(depths_km, nearest[None], axis=0)[0]
    edges_km = [each.points_km(0, [0, each.width_km])[:, 2] for each in rectangles]
    return np.abs(to_depth_km - from_depth_km) / np.ptp(edges_km)

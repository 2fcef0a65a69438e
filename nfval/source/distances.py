"""Source-to-site distances, for sites on the ground."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from nfval.source.earthquake import Earthquake
from nfval.source.geometry import (
    Floats,
    Rectangle,
    epicentral_frame,
    frame_of,
    ground_points_km,
    uppermost_planes,
)
from nfval.source.outline import Outline
from nfval.source.sites import DISTANCE_COLUMNS

_BEARINGS = np.radians(np.arange(2.5, 360.0, 5.0))


def distances(
    earthquake: Earthquake, latitudes: ArrayLike, longitudes: ArrayLike
) -> dict[str, Floats]:
    """Repi, Rhyp, Rjb, Rrup and Rx in km, NaN where they cannot be known.

    Rjb and Rrup are to a plane's drawn outline, where it has one.
    If the plane is estimated and the strike unknown, Rjb and Rrup are means over all strikes,
    and Rx is unknown.
    """
    shape = np.broadcast_shapes(np.shape(latitudes), np.shape(longitudes))
    result = {column: np.full(shape, np.nan) for column in DISTANCE_COLUMNS}
    has_epicentre = epicentral_frame(earthquake) is not None
    if not has_epicentre and not earthquake.planes:
        return result

    frame = frame_of(earthquake)
    east_km, north_km = frame.to_km(latitudes, longitudes)
    if has_epicentre:
        result["repi_km"] = np.hypot(east_km, north_km)
        if earthquake.depth_km is not None:
            result["rhyp_km"] = np.hypot(result["repi_km"], earthquake.depth_km)
    if not earthquake.planes:
        return result

    if has_epicentre and strike_is_guessed(earthquake):
        rectangles = [Rectangle.of(plane, frame) for plane in earthquake.planes]
        # Turning the site about the epicentre is the same as turning the fault.
        radius_km = result["repi_km"][..., None]
        ring = ground_points_km(radius_km * np.sin(_BEARINGS), radius_km * np.cos(_BEARINGS))
        result["rjb_km"] = joyner_boore_km(rectangles, ring).mean(axis=-1)
        result["rrup_km"] = rupture_distance_km(rectangles, ring).mean(axis=-1)
        return result

    sites = ground_points_km(east_km, north_km)
    rjb_km, rrup_km = [], []
    if rectangles := [Rectangle.of(each, frame) for each in earthquake.planes if not each.outline]:
        rjb_km.append(joyner_boore_km(rectangles, sites))
        rrup_km.append(rupture_distance_km(rectangles, sites))
    if any(plane.outline for plane in earthquake.planes):
        outline = Outline(earthquake.planes)
        rjb_km.append(outline.map_distance_km(latitudes, longitudes))
        # Far away the chord is shorter than the arc, but laws take Rrup to be at least Rjb.
        rrup_km.append(np.maximum(outline.distance_km(latitudes, longitudes, 0.0), rjb_km[-1]))
    result["rjb_km"], result["rrup_km"] = np.min(rjb_km, axis=0), np.min(rrup_km, axis=0)
    top_edges = [Rectangle.of(plane, frame) for plane in uppermost_planes(earthquake.planes)]
    result["rx_km"] = across_strike_km(top_edges, sites)
    return result


def strike_is_guessed(earthquake: Earthquake) -> bool:
    """True where the plane's direction is a placeholder, not to be mapped or rotated to."""
    return earthquake.rupture_estimated and earthquake.strike_deg is None


def rupture_distance_km(rectangles: Sequence[Rectangle], points_km: Floats) -> Floats:
    return np.min([rectangle.distance_km(points_km) for rectangle in rectangles], axis=0)


def joyner_boore_km(rectangles: Sequence[Rectangle], points_km: Floats) -> Floats:
    return np.min([rectangle.map_distance_km(points_km) for rectangle in rectangles], axis=0)


def across_strike_km(rectangles: Sequence[Rectangle], points_km: Floats) -> Floats:
    """The coordinate T of GC2 (Spudich and Chiou 2015).

    It is the mean of the offsets from each top edge, weighted by the integral of 1/r² along it.
    """
    weighted_km = total = np.zeros(points_km.shape[:-1])
    for rectangle, sense in zip(rectangles, _senses(rectangles), strict=True):
        offset = points_km - rectangle.start_km
        along, across = offset @ rectangle.along, offset @ rectangle.right
        # The floor gives the weight its limits on the edge's own line: huge on it, finite beyond.
        gap = np.maximum(np.abs(across), 1e-9)
        length = rectangle.length_km
        weight = np.arctan2(gap * length, gap**2 + along * (along - length)) / gap
        weighted_km = weighted_km + weight * sense * across
        total = total + weight
    return weighted_km / total


def _senses(rectangles: Sequence[Rectangle]) -> Floats:
    """-1 for each top edge that runs against the rupture's overall strike, else 1."""
    ends = np.array([each.points_km([0, each.length_km], 0)[:, :2] for each in rectangles])
    spans = (ends.reshape(-1, 1, 2) - ends.reshape(1, -1, 2)).reshape(-1, 2)
    longest = spans[np.argmax(np.linalg.norm(spans, axis=1))]
    projections = (ends[:, 1] - ends[:, 0]) @ longest
    return np.where(projections * projections.sum() < 0, -1.0, 1.0)

"""ShakeMap's outlines of a rupture, as rectangles."""

import math
from collections.abc import Sequence

import numpy as np

from nfval.errors import InputError
from nfval.source.earthquake import FaultPlane
from nfval.source.geometry import Floats, LocalFrame, plane_corners

MOST_VERTICES = 5000
# A corner may move by this share of the diagonal before the user is told.
_CLOSE_SHARE = 0.03
_SAME_KM = 1e-3
# Longer than any rupture on record.
_LONGEST_KM = 2000.0


def planes_of(outlines: Sequence[Floats]) -> tuple[tuple[FaultPlane, ...], list[str]]:
    """Planes and notes, from arrays of longitude, latitude and depth in km.

    An outline runs along the top edge, back along the bottom edge, and to its start again.
    """
    if sum(map(len, outlines)) > MOST_VERTICES:
        raise InputError(f"the rupture has more than {MOST_VERTICES} vertices")
    planes, moves_km = [], []
    for index, outline in enumerate(outlines, 1):
        try:
            top, bottom = _edges(outline)
            for at in range(len(top) - 1):
                if fit := _rectangle(np.array([*top[at : at + 2], *bottom[at : at + 2][::-1]])):
                    plane, move_km = fit
                    planes.append(plane)
                    if move_km > _CLOSE_SHARE * math.hypot(plane.length_km, plane.width_km):
                        moves_km.append(move_km)
        except InputError as error:
            raise InputError(f"outline {index} of the rupture {error}") from None
    if not planes:
        raise InputError("the rupture's outlines enclose no area")
    notes = [
        f"{len(moves_km)} of the rupture's {len(planes)} quadrilaterals are not close to "
        f"rectangles; as rectangles, their corners move by up to {max(moves_km):.1f} km"
    ] if moves_km else []  # fmt: skip
    return tuple(planes), notes


def _edges(outline: Floats) -> tuple[Floats, Floats]:
    """The top and the bottom edge, in the same direction."""
    if outline.ndim != 2 or outline.shape[1] != 3 or not np.isfinite(outline).all():
        raise InputError("needs a longitude, a latitude and a depth at each vertex")
    if np.abs(outline[:, 1]).max() > 90 or np.abs(outline[:, 0]).max() > 360:
        raise InputError("has a vertex off the globe; the order is longitude, latitude, depth")
    if outline[:, 2].min() < -5 or outline[:, 2].max() > 800:
        raise InputError("has a depth that is not between -5 and 800 km")
    if not np.allclose(outline[0], outline[-1], rtol=0, atol=1e-5):
        raise InputError("does not end at its first vertex; it may be cut short")
    ring = outline[:-1]
    half = len(ring) // 2
    if len(ring) < 4 or len(ring) % 2:
        raise InputError(f"has {len(ring)} vertices, but needs as many on the bottom as on the top")
    # Files drawn by hand or by a GIS may start at any corner.
    rings = [np.roll(ring, -shift, axis=0) for shift in range(len(ring))]
    ring = min(rings, key=lambda turned: round(float(turned[:half, 2].sum()), 6))
    top, bottom = ring[:half], ring[half:][::-1]
    if (bottom[:, 2] <= top[:, 2]).any():
        raise InputError("has a bottom edge that is not below its top edge")
    return top, bottom


def _rectangle(corners: Floats) -> tuple[FaultPlane, float] | None:
    """The rectangle on a quadrilateral's top edge, and how far it moves a corner.

    None for the sliver that a repeated vertex makes.
    """
    longitude, latitude, depth_km = corners.T
    start = LocalFrame(latitude[0], longitude[0])
    east_km, north_km = start.to_km(latitude[1], longitude[1])
    frame = LocalFrame(*map(float, start.to_degrees(east_km / 2, north_km / 2)))
    points = np.column_stack(frame.to_km(latitude, longitude))
    length_km = float(np.linalg.norm(points[1] - points[0]))
    if length_km < _SAME_KM:
        return None
    if np.abs(points).max() > _LONGEST_KM:
        raise InputError(f"is more than {_LONGEST_KM:g} km across")
    along = (points[1] - points[0]) / length_km
    if (points[2] - points[3]) @ along < 0:
        raise InputError("crosses itself: its bottom edge must run back against its top edge")
    breadth_km = float(points[2:].mean(axis=0) @ [along[1], -along[0]])
    order = [0, 1, 2, 3]
    if breadth_km < -_SAME_KM:
        along, order = -along, [1, 0, 3, 2]
    top_km = max(float(depth_km[:2].mean()), 0.0)
    height_km = float(depth_km[2:].mean()) - top_km
    if height_km <= 0:
        raise InputError("lies above the ground; depths are positive downwards")
    plane = FaultPlane(
        latitude=frame.latitude,
        longitude=frame.longitude,
        top_depth_km=top_km,
        strike_deg=math.degrees(math.atan2(*along)) % 360,
        dip_deg=round(math.degrees(math.atan2(height_km, abs(breadth_km))), 4),
        length_km=length_km,
        width_km=math.hypot(height_km, breadth_km),
    )
    fitted = plane_corners(plane)
    fitted_km = np.column_stack([*frame.to_km(fitted[:, 0], fitted[:, 1]), fitted[:, 2]])
    moves_km = np.linalg.norm(fitted_km - np.column_stack([points, depth_km])[order], axis=1)
    return plane, float(moves_km.max())

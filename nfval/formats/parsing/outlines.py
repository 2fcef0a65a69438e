"""ShakeMap's outlines of a rupture, as fitted rectangles that carry what was drawn."""

import math
from collections.abc import Sequence

import numpy as np

from nfval.errors import InputError
from nfval.formats.parsing.facets import (
    least_triangles,
    paired_quadrilaterals,
    spills,
    trimmed,
    vector_areas_km2,
)
from nfval.source.earthquake import FaultPlane
from nfval.source.geometry import Floats, LocalFrame
from nfval.source.outline import misfit_km, triangles_of

MOST_VERTICES = 5000
_SAME_KM = 1e-3
# Longer than any rupture on record.
_LONGEST_KM = 2000.0
# A vertex within this share of an outline's height from its top is on the top edge.
_TOP_SHARE = 0.1
# A plane must dip, if only by this many radians.
_LEAST_DIP = 1e-3
# Coarser than for distances, as these triangles are stored.
_TWIST_ERROR_KM = 0.1


def planes_of(outlines: Sequence[Floats]) -> tuple[tuple[FaultPlane, ...], list[str]]:
    """Planes and notes, from closed rings of longitude, latitude and depth in km."""
    if sum(map(len, outlines)) > MOST_VERTICES:
        raise InputError(f"the rupture has more than {MOST_VERTICES} vertices")
    planes: tuple[FaultPlane, ...] = ()
    for index, outline in enumerate(outlines, 1):
        try:
            planes += _fitted(_ring(outline))
        except InputError as error:
            raise InputError(f"outline {index} of the rupture {error}") from None
    if not planes:
        raise InputError("the rupture's outlines enclose no area")
    if (gap_km := misfit_km(planes)) is None:
        return planes, []
    return planes, [
        "distances are to the outline as drawn; simulators use rectangles fitted to it, "
        f"which are up to {gap_km:.1f} km from it"
    ]


def _ring(outline: Floats) -> Floats:
    """Latitude, longitude and depth, without the closing vertex."""
    if outline.ndim != 2 or outline.shape[1] != 3 or not np.isfinite(outline).all():
        raise InputError("needs a longitude, a latitude and a depth at each vertex")
    if np.abs(outline[:, 1]).max() > 90 or np.abs(outline[:, 0]).max() > 360:
        raise InputError("has a vertex off the globe; the order is longitude, latitude, depth")
    if outline[:, 2].min() < -5 or outline[:, 2].max() > 800:
        raise InputError("has a depth that is not between -5 and 800 km")
    if not np.allclose(outline[0], outline[-1], rtol=0, atol=1e-5):
        raise InputError("does not end at its first vertex; it may be cut short")
    if len(outline) < 4:
        raise InputError("has fewer than 3 vertices")
    if outline[:, 2].max() <= 0:
        raise InputError("lies above the ground; depths are positive downwards")
    ring = outline[:-1, [1, 0, 2]]
    ring[ring[:, 1] < -180, 1] += 360
    return ring


def _fitted(ring: Floats) -> tuple[FaultPlane, ...]:
    """A rectangle on each stretch of the top edge, with the facets that it stands for."""
    frame = LocalFrame(*ring[0, :2])
    ring_km = frame.points_km(ring)
    if np.abs(ring_km).max() > _LONGEST_KM:
        raise InputError(f"is more than {_LONGEST_KM:g} km across")
    pairs = paired_quadrilaterals(ring_km)
    is_strip = pairs is not None and not spills(ring_km[pairs])
    if is_strip and (planes := _rectangles(ring[pairs])):
        return _with_facets(planes, ring[pairs], frame)

    triangles = least_triangles(ring_km)
    planes = _rectangles(frame.points_degrees(_parallelograms_km(ring_km, ring_km[triangles])))
    if pairs is None or not planes:
        return _with_facets(planes, ring[triangles], frame)
    ruled = np.concatenate([triangles_of(each, math.inf, _TWIST_ERROR_KM) for each in ring[pairs]])
    within_km = trimmed(frame.points_km(ruled), ring_km[triangles])
    return _with_facets(planes, frame.points_degrees(within_km).round(6), frame)


def _with_facets(
    planes: list[FaultPlane], facets: Floats, frame: LocalFrame
) -> tuple[FaultPlane, ...]:
    """Each facet goes to the plane whose top edge is nearest to one of its sides."""
    if not planes:
        return ()
    corners_km = frame.points_km(facets)
    mid_sides_km = (corners_km + np.roll(corners_km, 1, axis=1)) / 2
    tops_km = frame.points_km(np.array([(p.latitude, p.longitude, p.top_depth_km) for p in planes]))
    gaps_km = np.array([np.linalg.norm(mid_sides_km - at, axis=-1).min(axis=1) for at in tops_km])
    stands_for = gaps_km.argmin(axis=0) == np.arange(len(planes))[:, None]
    # A plane with no facet would be measured to itself.
    stands_for[np.arange(len(planes)), gaps_km.argmin(axis=1)] = True
    return tuple(
        FaultPlane(**plane.model_dump(), outline=facets[own].tolist())
        for plane, own in zip(planes, stands_for, strict=True)
    )


def _parallelograms_km(ring_km: Floats, inside_km: Floats) -> Floats:
    """They hang from the ring's top edge down its mean dip, and have at most its area."""
    normals_km2 = vector_areas_km2(inside_km)
    areas_km2, normal = np.linalg.norm(normals_km2, axis=-1), normals_km2.sum(axis=0)
    if np.linalg.norm(normal) < _SAME_KM * np.ptp(ring_km, axis=0).max() + _SAME_KM**2:
        return np.empty((0, 4, 3))
    sides_km = np.stack([ring_km, np.roll(ring_km, -1, axis=0)], axis=1)
    steps_km = sides_km[:, 1] - sides_km[:, 0]
    normal /= np.linalg.norm(normal)
    along = np.cross(normal, [0.0, 0.0, 1.0])
    is_level = np.linalg.norm(along) < _LEAST_DIP
    if is_level:
        along = steps_km[np.linalg.norm(steps_km, axis=-1).argmax()] * [1, 1, 0]
    along /= np.linalg.norm(along)
    down = np.cross(along, normal)
    down *= math.copysign(1.0, down[2])
    down[2] = max(down[2], _LEAST_DIP)

    along_km, down_km, depths_km = ring_km @ along, ring_km @ down, ring_km[:, 2]
    is_top = (sides_km[..., 2] <= depths_km.min() + _TOP_SHARE * np.ptp(depths_km)).all(axis=1)
    tops_km = sides_km[is_top]
    if is_level or np.abs(steps_km[is_top] @ along).sum() < np.ptp(along_km) / 2:
        # It has no top edge to speak of: a line along strike through its highest corner serves.
        highest = down_km.argmin() if is_level else depths_km.argmin()
        middle_km = np.average(inside_km.mean(axis=1) @ along, weights=areas_km2)
        half_km = areas_km2.sum() / np.ptp(down_km) / 2
        ends_km = middle_km - along_km[highest] + np.array([-half_km, half_km])
        tops_km = (ring_km[highest] + ends_km[:, None] * along)[None]
    length_km = np.linalg.norm(tops_km[:, 1] - tops_km[:, 0], axis=-1).sum()
    width_km = min(areas_km2.sum() / length_km, np.ptp(down_km))
    tops_km[..., 2] = np.maximum(tops_km[..., 2], 0.0)
    return np.concatenate([tops_km, tops_km[:, ::-1] + width_km * down], axis=1)


def _rectangles(quadrilaterals: Floats) -> list[FaultPlane]:
    return [plane for corners in quadrilaterals if (plane := _rectangle(corners))]


def _rectangle(corners: Floats) -> FaultPlane | None:
    """The rectangle on a quadrilateral's top edge, with the mean depth and offset of its bottom.

    None for the sliver that a repeated vertex makes, and for one above the ground.
    """
    latitude, longitude, depth_km = corners.T
    start = LocalFrame(latitude[0], longitude[0])
    east_km, north_km = start.to_km(latitude[1], longitude[1])
    frame = LocalFrame(*map(float, start.to_degrees(east_km / 2, north_km / 2)))
    points = np.column_stack(frame.to_km(latitude, longitude))
    length_km = float(np.linalg.norm(points[1] - points[0]))
    top_km = max(float(depth_km[:2].mean()), 0.0)
    height_km = float(depth_km[2:].mean()) - top_km
    if length_km < _SAME_KM or height_km <= 0:
        return None
    along = (points[1] - points[0]) / length_km
    breadth_km = float(points[2:].mean(axis=0) @ [along[1], -along[0]])
    if breadth_km < -_SAME_KM:
        along = -along
    return FaultPlane(
        latitude=frame.latitude,
        longitude=frame.longitude,
        top_depth_km=top_km,
        strike_deg=math.degrees(math.atan2(*along)) % 360,
        dip_deg=max(round(math.degrees(math.atan2(height_km, abs(breadth_km))), 4), 1e-4),
        length_km=length_km,
        width_km=math.hypot(height_km, breadth_km),
    )

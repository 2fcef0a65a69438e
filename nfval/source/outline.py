"""Distances to a rupture's outline as it is drawn, on the WGS84 ellipsoid."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from nfval.source.earthquake import Facet, FaultPlane
from nfval.source.geometry import (
    Floats,
    LocalFrame,
    Rectangle,
    geocentric_km,
    ground_points_km,
    plane_corners,
    verticals,
)
from nfval.source.triangles import triangle_distance_km

# A chord this long lies at most 20 m below the Earth's curve.
_CELL_KM = 30.0
_TWIST_ERROR_KM = 0.02
_MOST_CELLS_A_SIDE = 70
# Planes nearer than this to their outline pass for it.
_CLOSE_KM = 0.5


class Outline:
    """The drawn facets of some planes, cut into triangles small enough to be flat."""

    def __init__(self, planes: Sequence[FaultPlane]) -> None:
        facets = dict.fromkeys(facet for plane in planes for facet in plane.outline)
        latitude, longitude, depth_km = np.concatenate([triangles_of(each) for each in facets]).T
        # Its own map, as one centred on a distant epicentre would stretch it.
        self._frame = LocalFrame(*map(float, _degrees(verticals(latitude, longitude).sum((0, 1)))))
        self._on_map_km = ground_points_km(*self._frame.to_km(latitude.T, longitude.T))
        self._in_earth_km = geocentric_km(latitude.T, longitude.T, depth_km.T)

    def map_distance_km(self, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
        """Along the ground, to the outline's projection."""
        points_km = ground_points_km(*self._frame.to_km(latitude, longitude))
        return triangle_distance_km(self._on_map_km, points_km)

    def distance_km(self, latitude: ArrayLike, longitude: ArrayLike, depth_km: ArrayLike) -> Floats:
        """In a straight line through the Earth."""
        return triangle_distance_km(self._in_earth_km, geocentric_km(latitude, longitude, depth_km))


def drawn_corners_km(plane: FaultPlane, frame: LocalFrame) -> Floats:
    """East, north and depth of the corners of its outline, or of itself if it has none."""
    if not plane.outline:
        return Rectangle.of(plane, frame).corners_km
    return frame.points_km(np.concatenate(plane.outline))


def top_depth_km(planes: Sequence[FaultPlane]) -> float:
    """Ztor: the depth of the rupture's shallowest point, as drawn."""
    tops_km = (
        min((corner[2] for facet in plane.outline for corner in facet), default=plane.top_depth_km)
        for plane in planes
    )
    return max(min(tops_km), 0.0)


@lru_cache(maxsize=16)
def misfit_km(planes: tuple[FaultPlane, ...]) -> float | None:
    """How far a corner of the planes lies from their outline, or a corner of it from them.

    None if they have no outline, or pass for it.
    """
    fitted = [plane for plane in planes if plane.outline]
    if not fitted:
        return None
    frame = LocalFrame(fitted[0].latitude, fitted[0].longitude)
    drawn_km = np.concatenate([drawn_corners_km(plane, frame) for plane in fitted])
    missed_km = np.min([Rectangle.of(plane, frame).distance_km(drawn_km) for plane in fitted], 0)
    added_km = Outline(fitted).distance_km(*np.concatenate([plane_corners(p) for p in fitted]).T)
    farthest_km = float(max(missed_km.max(), added_km.max()))
    return farthest_km if farthest_km > _CLOSE_KM else None


def fitting_assumptions(planes: tuple[FaultPlane, ...]) -> list[str]:
    """What a simulator assumes in using the planes instead of their outline."""
    if (gap_km := misfit_km(planes)) is None:
        return []
    return [f"rectangles fitted to the drawn outline, up to {gap_km:.1f} km from it"]


def triangles_of(
    facet: Facet | Floats, cell_km: float = _CELL_KM, twist_error_km: float = _TWIST_ERROR_KM
) -> Floats:
    """array[triangle, corner] of latitude, longitude and depth.

    The surface is ruled between opposite sides. Depth varies evenly along each line, so that a
    level edge follows the Earth's curve.
    """
    latitude, longitude, depth_km = np.array([*facet, facet[-1]][:4]).T
    counts = _cells(geocentric_km(latitude, longitude, depth_km), cell_km, twist_error_km)
    u, v = np.meshgrid(*(np.linspace(0, 1, count + 1) for count in counts))
    weights = np.stack([(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v], axis=-1)
    grid = np.stack([*_degrees(weights @ verticals(latitude, longitude)), weights @ depth_km], -1)
    first, second, third, fourth = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    halves = [np.stack([first, other, third], axis=-2) for other in (second, fourth)]
    triangles = np.reshape(halves, (-1, 3, 3))
    # A triangle's fourth side has no length.
    return triangles[:1] if len(facet) == 3 and len(triangles) == 2 else triangles


def _cells(corners_km: Floats, cell_km: float, twist_error_km: float) -> list[int]:
    """How many a quadrilateral needs along its first side, and along its second."""
    sides_km = np.roll(corners_km, -1, axis=0) - corners_km
    normal = np.cross(corners_km[2] - corners_km[0], corners_km[3] - corners_km[1])
    twist_km = abs((sides_km[0] + sides_km[2]) @ normal) / (np.linalg.norm(normal) or 1.0)
    # Two triangles miss a twisted cell's centre by a quarter of its twist.
    for_twist = math.sqrt(twist_km / 4 / twist_error_km)
    for_curve = np.linalg.norm(sides_km, axis=1).reshape(2, 2).max(axis=0) / cell_km
    return [min(math.ceil(max(n, for_twist, 1)), _MOST_CELLS_A_SIDE) for n in for_curve]


def _degrees(upward: Floats) -> tuple[Floats, Floats]:
    x, y, z = np.moveaxis(upward, -1, 0)
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))

"""The distance from many points to the nearest of many triangles."""

import numpy as np

from nfval.source.geometry import Floats

# Of points times triangles at once, so that the work stays in the processor's cache.
_BATCH = 20_000
# A triangle narrower than this is only its sides.
_THIN_KM = 1e-6


def triangle_distance_km(triangles_km: Floats, points_km: Floats) -> Floats:
    """From each of points_km[..., 3] to the nearest of triangles_km[triangle, corner, 3]."""
    origin_km = triangles_km[0, 0]
    corners = np.moveaxis(triangles_km - origin_km, 1, 0)
    sides = np.roll(corners, -1, axis=0) - corners
    lengths = np.linalg.norm(sides, axis=-1)
    normals = np.cross(sides[0], sides[1])
    has_face = np.linalg.norm(normals, axis=-1) > _THIN_KM * lengths.max(axis=0)
    normals, directions = _unit(normals), _unit(sides)
    # Each side gives axes along it and into the triangle, and the normal is the seventh.
    axes = np.concatenate([directions, np.cross(normals, directions), normals[None]])
    zeros = (axes * np.concatenate([corners, corners, corners[:1]])).sum(axis=-1)[:, None]
    corner_squares = (corners**2).sum(axis=-1)[:, None]

    def nearest_squared(points: Floats) -> Floats:
        offsets = points @ axes.transpose(0, 2, 1) - zeros
        along, inward, height = offsets[:3], offsets[3:6], offsets[6]
        to_corners = corner_squares - 2 * points @ corners.transpose(0, 2, 1)
        reach = np.clip(along, 0.0, lengths[:, None])
        to_sides = (to_corners - reach * (2 * along - reach)).min(axis=0)
        to_sides += (points**2).sum(axis=-1, keepdims=True)
        is_over_face = has_face & (inward.min(axis=0) >= -_THIN_KM * 1e-3)
        return np.where(is_over_face, height**2, to_sides).min(axis=-1)

    points = (points_km - origin_km).reshape(-1, 3)
    batches = np.array_split(points, 1 + len(points) // max(_BATCH // len(triangles_km), 1))
    squares = np.concatenate([nearest_squared(batch) for batch in batches])
    return np.sqrt(np.maximum(squares, 0.0)).reshape(points_km.shape[:-1])


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)

"""The surface that a closed ring of vertices encloses, as quadrilaterals or as triangles.

Points are east, north and depth in km. `Indices` has a row of a ring's vertices for each facet.
"""

import numpy as np
from numpy.typing import NDArray

from nfval.errors import InputError
from nfval.source.geometry import Floats

Indices = NDArray[np.intp]

# The work of cutting a ring into triangles grows as the cube of this.
_MOST_CUT_VERTICES = 400
# Of surfaces with nearly one area, the one with the shortest cuts wins.
_CUT_COST_KM = 1e-3
_TURNED_OVER_COSINE = -0.7
_MOST_TURNED_OVER_SHARE = 0.02
_FOLDED_BACK_COSINE = -0.95
# Of the dip. A steeper ring is seen from the side, as it has little area on the map.
_STEEP_COSINE = 0.3
_FLAT_KM2 = 1e-6
# A corner this near to straight may turn either way, as coordinates are rounded.
_ROUNDING_KM = 0.02


def paired_quadrilaterals(ring_km: Floats) -> Indices | None:
    """ShakeMap's reading: out along the top edge, and back under it with as many vertices.

    Each row runs along the top and back along the bottom. None if the vertices do not pair.
    """
    count, depths_km = len(ring_km), ring_km[:, 2]
    if count % 2:
        return None

    def edges(start: int) -> tuple[Indices, Indices]:
        order = np.roll(np.arange(count), -start)
        return order[: count // 2], order[count // 2 :][::-1]

    top, bottom = edges(0)
    if count == 4 or (depths_km[bottom] <= depths_km[top]).any():
        # Files drawn by hand or by a GIS may start at any corner.
        starts = map(edges, range(count))
        top, bottom = min(starts, key=lambda each: round(float(depths_km[each[0]].sum()), 6))
    if (depths_km[bottom] <= depths_km[top]).any():
        return None
    return np.column_stack([top[:-1], top[1:], bottom[1:], bottom[:-1]])


def spills(quadrilaterals_km: Floats) -> bool:
    """True if the surface leaves its ring: one is not convex, or lies back over the last."""
    sides_km = np.roll(quadrilaterals_km, -1, axis=1) - quadrilaterals_km
    turns = np.cross(sides_km, np.roll(sides_km, -1, axis=1))
    longest_km = np.linalg.norm(sides_km, axis=-1).max(axis=1, keepdims=True)
    turns[np.linalg.norm(turns, axis=-1) < _ROUNDING_KM * longest_km] = 0.0
    is_convex = ((turns[:, :2] * turns[:, 2:]).sum(axis=-1) >= 0).all()
    normals = turns.sum(axis=1)[turns.any(axis=(1, 2))]
    sizes = np.linalg.norm(normals, axis=-1)
    facing = (normals[1:] * normals[:-1]).sum(axis=-1)
    folds_back = facing < _FOLDED_BACK_COSINE * sizes[1:] * sizes[:-1]
    return bool(folds_back.any() or not is_convex)


def trimmed(triangles_km: Floats, inside_km: Floats) -> Floats:
    """The parts of triangles that lie over those of a ring's inside, as quadrilaterals."""
    normal = vector_areas_km2(inside_km).sum(axis=0)
    normal /= np.linalg.norm(normal)
    view = normal if abs(normal[2]) < _STEEP_COSINE else np.array([0.0, 0.0, 1.0])
    pieces = []
    for window_km in inside_km:
        sense = np.sign(vector_areas_km2(window_km[None])[0] @ view)
        inward = sense * np.cross(view, np.roll(window_km, -1, axis=0) - window_km)
        limits = (inward * window_km).sum(axis=-1)
        may_overlap = (triangles_km @ inward.T > limits + _FLAT_KM2).any(axis=1).all(axis=1)
        for piece in triangles_km[may_overlap]:
            for direction, limit in zip(inward, limits, strict=True):
                piece = _cut(piece, piece @ direction - limit)
            last = len(piece) - 1
            pieces += [piece[[0, at, at + 1, min(at + 2, last)]] for at in range(1, last, 2)]
    return np.reshape(pieces, (-1, 4, 3))


def _cut(polygon_km: Floats, heights: Floats) -> Floats:
    """The part of a convex polygon where the height, given at each corner, is not negative."""
    kept = []
    for at in range(len(polygon_km)):
        if heights[at - 1] * heights[at] < 0:
            share = heights[at] / (heights[at] - heights[at - 1])
            kept.append(polygon_km[at] + share * (polygon_km[at - 1] - polygon_km[at]))
        if heights[at] >= 0:
            kept.append(polygon_km[at])
    return np.reshape(kept, (-1, 3))


def least_triangles(ring_km: Floats) -> Indices:
    """The triangles of least area that span the ring: for a flat ring, exactly its inside."""
    count = len(ring_km)
    if count > _MOST_CUT_VERTICES:
        raise InputError(
            f"has more than {_MOST_CUT_VERTICES} vertices, and they do not pair from top to "
            "bottom into convex quadrilaterals"
        )
    # cost[i, j] is of the part that a cut from vertex i to vertex j takes off.
    cost = np.zeros((count, count))
    apex = np.zeros((count, count), dtype=np.intp)
    for span in range(2, count):
        first = np.arange(count - span)[:, None]
        last, between = first + span, first + np.arange(1, span)
        cut_km = ring_km[last] - ring_km[first]
        areas_km2 = np.linalg.norm(np.cross(ring_km[between] - ring_km[first], cut_km), axis=-1) / 2
        totals = cost[first, between] + cost[between, last] + areas_km2
        totals += _CUT_COST_KM * np.linalg.norm(cut_km, axis=-1)
        cost[first, last] = totals.min(axis=1, keepdims=True)
        apex[first, last] = first + 1 + totals.argmin(axis=1, keepdims=True)
    found, cuts = [], [(0, count - 1)]
    while cuts:
        start, end = cuts.pop()
        if end - start > 1:
            middle = int(apex[start, end])
            found.append((start, middle, end))
            cuts += [(start, middle), (middle, end)]
    triangles = np.array(found)
    _refuse_crossing(vector_areas_km2(ring_km[triangles]))
    return triangles


def vector_areas_km2(triangles_km: Floats) -> Floats:
    """Each triangle's normal, as long as its area."""
    first, second, third = np.moveaxis(triangles_km, 1, 0)
    return np.cross(second - first, third - first) / 2


def _refuse_crossing(normals_km2: Floats) -> None:
    """Beyond a crossing, a ring runs the other way round."""
    areas_km2 = np.linalg.norm(normals_km2, axis=-1)
    facing = normals_km2 @ normals_km2[areas_km2.argmax()]
    is_turned_over = facing < _TURNED_OVER_COSINE * areas_km2 * areas_km2.max()
    if areas_km2[is_turned_over].sum() > _MOST_TURNED_OVER_SHARE * areas_km2.sum() + _FLAT_KM2:
        raise InputError("crosses itself: its bottom edge must run back against its top edge")

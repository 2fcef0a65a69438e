"""Distances by brute force to a dense mesh on WGS84, with none of nfval's geometry.

A ring is a closed array of longitude, latitude and depth in km, as in a file.
"""

from itertools import pairwise

import numpy as np
from matplotlib.path import Path
from pyproj import Geod, Proj, Transformer
from scipy.spatial import KDTree

GEOD = Geod(ellps="WGS84")
TO_EARTH_AXES = Transformer.from_crs("EPSG:4979", "EPSG:4978", always_xy=True)


def in_earth_km(points):
    longitude, latitude, depth_km = points.T
    return np.column_stack(TO_EARTH_AXES.transform(longitude, latitude, -1e3 * depth_km)) / 1e3


def line(start, end, count):
    """Points on the geodesic, with the depth changing evenly."""
    between = GEOD.npts(*start[:2], *end[:2], count, initial_idx=0, terminus_idx=0)
    return np.column_stack([between, np.linspace(start[2], end[2], count)])


def count_between(start, end, step_km):
    return 2 + int(np.linalg.norm(np.diff(in_earth_km(np.array([start, end])), axis=0)) / step_km)


def border(ring, step_km=0.05):
    return np.vstack([line(a, b, count_between(a, b, step_km)) for a, b in pairwise(ring)])


def ruled_mesh(ring, step_km):
    """ShakeMap's surface: lines from each point of the top edge to its fellow on the bottom."""
    half = len(ring) // 2
    lines = []
    for top, bottom in zip(pairwise(ring[:half]), pairwise(ring[-2 : half - 1 : -1]), strict=True):
        count = count_between(*top, step_km)
        down = count_between(top[0], bottom[0], step_km)
        ends = zip(line(*top, count), line(*bottom, count), strict=True)
        lines += [line(start, end, down) for start, end in ends]
    return np.vstack(lines)


def is_inside(ring, points):
    """On a gnomonic map, where the ring's sides are straight."""
    project = Proj(proj="gnom", lon_0=ring[0, 0], lat_0=ring[0, 1], R=6371)
    polygon = Path(np.column_stack(project(*ring.T[:2])))
    return polygon.contains_points(np.column_stack(project(*points.T[:2])))


def sites_around(rings, count=600):
    """A third among the vertices, a third within 10 km of a side, and a third out to 300 km."""
    rng, third = np.random.default_rng(13), count // 3
    sides = np.vstack([border(ring, 0.5) for ring in rings])
    starts, others = sides[rng.integers(len(sides), size=(2, count))]
    azimuths, _, metres = GEOD.inv(*starts.T[:2], *others.T[:2])
    azimuths[third:] = rng.uniform(0, 360, count - third)
    metres[third:] = np.repeat([10e3, 300e3], third)
    longitude, latitude, _ = GEOD.fwd(*starts.T[:2], azimuths, metres * rng.random(count))
    return np.column_stack([longitude, latitude, np.zeros(count)])


def mesh_distances(rings, mesh, sites):
    def nearest(points):
        tree = KDTree(in_earth_km(points), leafsize=256, balanced_tree=False)
        return tree.query(in_earth_km(sites))

    sides = np.vstack([border(ring) for ring in rings])
    closest = sides[nearest(sides * [1, 1, 0])[1]]
    rjb_km = GEOD.inv(*sites.T[:2], *closest.T[:2])[2] / 1e3
    rjb_km[np.any([is_inside(ring, sites) for ring in rings], axis=0)] = 0.0
    return {"rjb_km": rjb_km, "rrup_km": nearest(np.vstack([mesh, sides]))[0]}

"""The fault's division into small earthquakes (Eqs 2 and 11)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nfval.motion.motion import FloatArray

if TYPE_CHECKING:
    from nfval.source.geometry import Rectangle

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


class SmallEarthquakes(NamedTuple):
    """Arrays have a row a subfault."""

    centres_km: FloatArray
    equivalent_distances_km: FloatArray
    # How many small earthquakes each stands for: 1 on a single plane, and N² in sum.
    powers: FloatArray
    length_km: float


def division(magnitude: float, largest_small_magnitude: float) -> tuple[int, float]:
    """Eq 2: N, rounded up, and the small earthquake's magnitude that goes with it."""
    n = max(math.ceil(10 ** (0.5 * (magnitude - largest_small_magnitude)) - 1e-9), 1)
    return n, magnitude - 2 * math.log10(n)


def divide(rectangles: Sequence[Rectangle], n: int, site_km: FloatArray) -> SmallEarthquakes:
    """One plane gives N x N cells; several give about N² of one shape, shared out by area."""
    areas_km2 = np.array([each.length_km * each.width_km for each in rectangles])
    width_km = float(np.average([each.width_km for each in rectangles], weights=areas_km2))
    cell_length_km, cell_width_km = areas_km2.sum() / width_km / n, width_km / n
    centres, distances, powers = [], [], []
    for rectangle, share in zip(rectangles, areas_km2 / areas_km2.sum(), strict=True):
        n_along = max(round(rectangle.length_km / cell_length_km), 1)
        n_down = max(round(rectangle.width_km / cell_width_km), 1)
        size_km = rectangle.length_km / n_along, rectangle.width_km / n_down
        along, down = np.mgrid[:n_along, :n_down].reshape(2, -1) + 0.5
        centres.append(rectangle.points_km(along * size_km[0], down * size_km[1]))
        distances.append(_equivalent_distances_km(rectangle, centres[-1] - site_km, *size_km))
        powers.append(np.full(along.size, share * n**2 / along.size))
    return SmallEarthquakes(
        np.concatenate(centres), np.concatenate(distances), np.concatenate(powers), cell_length_km
    )


def _equivalent_distances_km(
    rectangle: Rectangle, offsets_km: FloatArray, length_km: float, width_km: float
) -> FloatArray:
    """Eq 11, by Gauss-Legendre quadrature; `offsets_km` run from the site to the cells' centres."""
    in_cell_km = rectangle.points_km(_NODES[:, None] * length_km / 2, _NODES * width_km / 2)
    r_km = np.linalg.norm(offsets_km[:, None, None] + in_cell_km - rectangle.start_km, axis=-1)
    rm_km = 0.75 * math.sqrt(length_km * width_km / math.pi)
    return ((rm_km + r_km) ** -2.5 @ _WEIGHTS @ _WEIGHTS / 4) ** (-1 / 2.5)

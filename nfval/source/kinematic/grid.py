"""A fault's planes cut into cells, and the time that a rupture front takes to reach each."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
from numpy.typing import NDArray

from nfval.source.earthquake import FaultPlane
from nfval.source.geometry import Floats, LocalFrame, Rectangle

Indices = NDArray[np.intp]

STEP_KM = 0.25
# A great fault gets larger cells, and a small one smaller.
_FEWEST_CELLS, _MOST_CELLS = 400, 40_000
# A front steps to the cells within three, which keeps its time within 1.5% in any direction.
_STEPS = [
    (r, c) for r, c in product(range(4), range(-3, 4)) if math.gcd(r, c) == 1 and (r or c > 0)
]


@dataclass(frozen=True, eq=False)
class FaultGrid:
    """Arrays hold the cells of each plane in turn: along strike, and row by row from the top."""

    frame: LocalFrame
    planes: tuple[FaultPlane, ...]
    # Rows and columns of each plane.
    shapes: tuple[tuple[int, int], ...]
    # East, north and depth of the cells' centres.
    points_km: Floats
    # As a bearing in the frame. A rough or curved fault's cells differ from their plane.
    strike_deg: Floats
    dip_deg: Floats
    areas_km2: Floats
    # The plane's index, and km along it from its start and down it from its top.
    hypocentre: tuple[int, float, float]

    @classmethod
    def on(
        cls, planes: Sequence[FaultPlane], frame: LocalFrame, hypocentre: tuple[int, float, float]
    ) -> FaultGrid:
        area_km2 = sum(plane.length_km * plane.width_km for plane in planes)
        step_km = float(np.clip(STEP_KM, *np.sqrt(area_km2 / np.r_[_MOST_CELLS, _FEWEST_CELLS])))
        shapes, points, cells = [], [], []
        for plane in planes:
            # Even counts, so that cells pair up into blocks of one size.
            rows, columns = (
                2 * max(round(km / step_km / 2), 1) for km in (plane.width_km, plane.length_km)
            )
            rectangle = Rectangle.of(plane, frame)
            strike_deg = math.degrees(math.atan2(*rectangle.along[:2]))
            cell = (strike_deg, plane.dip_deg, plane.length_km * plane.width_km / (rows * columns))
            shapes.append((rows, columns))
            points.append(rectangle.points_km(*cell_centres_km(plane, (rows, columns))))
            cells.append(np.tile(cell, (rows * columns, 1)))
        strikes_deg, dips_deg, areas_km2 = np.concatenate(cells).T
        return cls(
            frame, tuple(planes), tuple(shapes), np.concatenate(points),
            strikes_deg, dips_deg, areas_km2, hypocentre,
        )  # fmt: skip

    def __len__(self) -> int:
        return len(self.points_km)

    @property
    def depths_km(self) -> Floats:
        return self.points_km[:, 2]

    @property
    def hypocentre_km(self) -> Floats:
        index, along_km, down_km = self.hypocentre
        return Rectangle.of(self.planes[index], self.frame).points_km(along_km, down_km)

    def by_plane(self, values: np.ndarray) -> list[np.ndarray]:
        """Views of each plane's values, as rows and columns."""
        ends = np.cumsum([rows * columns for rows, columns in self.shapes])[:-1]
        return [
            part.reshape(*shape, *values.shape[1:])
            for part, shape in zip(np.split(values, ends), self.shapes, strict=True)
        ]

    def spread(self, per_plane: Sequence[float]) -> Floats:
        """Each cell's share of a value that is given by plane."""
        return np.repeat(np.asarray(per_plane, float), [r * c for r, c in self.shapes])

    def block_shapes(self, size_km: float) -> list[tuple[int, int]]:
        return [
            (
                min(max(round(plane.width_km / size_km), 1), rows),
                min(max(round(plane.length_km / size_km), 1), columns),
            )
            for plane, (rows, columns) in zip(self.planes, self.shapes, strict=True)
        ]

    def blocks(self, size_km: float) -> Indices:
        """For each cell, the number of its block of about this size, in the cells' own order."""
        numbers, first = [], 0
        for (rows, columns), (n_down, n_along) in zip(
            self.shapes, self.block_shapes(size_km), strict=True
        ):
            down = ((np.arange(rows) + 0.5) * n_down / rows).astype(np.intp)
            along = ((np.arange(columns) + 0.5) * n_along / columns).astype(np.intp)
            numbers.append((first + down[:, None] * n_along + along).ravel())
            first += n_down * n_along
        return np.concatenate(numbers)

    def first_arrivals_s(self, speeds_km_s: Floats) -> Floats:
        """From the hypocentre, by the quickest way. A front jumps between planes where nearest."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import dijkstra

        cells = self.by_plane(np.arange(len(self)))
        own = cells[self.hypocentre[0]].ravel()
        points_km = np.vstack([self.points_km, self.hypocentre_km])
        from_start_km = np.linalg.norm(points_km[own] - points_km[-1], axis=1)
        near = own[np.argsort(from_start_km, kind="stable")[:16]]
        links = [(near, np.full(len(near), len(self)))]
        for plane, (down, along) in product(cells, _STEPS):
            rows, columns = plane.shape
            if down < rows and abs(along) < columns:
                starts = plane[: rows - down, max(-along, 0) : columns - max(along, 0)].ravel()
                links.append((starts, starts + down * columns + along))
        links += self._jumps([plane.ravel() for plane in cells])
        one, other = np.concatenate(links, axis=1)
        slowness_s_km = 1 / np.append(speeds_km_s, speeds_km_s[near[0]])
        times_s = np.linalg.norm(points_km[one] - points_km[other], axis=1)
        times_s *= (slowness_s_km[one] + slowness_s_km[other]) / 2
        # A link of no length would be no link.
        graph = coo_array((times_s + 1e-9, (one, other)), shape=(len(points_km),) * 2)
        return np.asarray(dijkstra(graph.tocsr(), directed=False, indices=len(self))[:-1])

    def _jumps(self, cells: list[Indices]) -> list[tuple[Indices, Indices]]:
        from scipy.spatial import KDTree

        if len(cells) < 2:
            return []
        trees = [KDTree(self.points_km[plane]) for plane in cells]
        slack_km = 2 * math.sqrt(self.areas_km2.max())
        jumps = []
        for one, other in combinations(range(len(cells)), 2):
            gaps_km, nearest = trees[other].query(self.points_km[cells[one]])
            is_near = gaps_km <= gaps_km.min() + slack_km
            jumps.append((cells[one][is_near], cells[other][nearest[is_near]]))
        return jumps


def cell_centres_km(plane: FaultPlane, shape: tuple[int, int]) -> tuple[Floats, Floats]:
    """Along and down, of each cell of a plane."""
    down, along = (np.indices(shape).reshape(2, -1) + 0.5) / np.reshape(shape, (2, 1))
    return along * plane.length_km, down * plane.width_km


def block_means(blocks: Indices, values: Floats, weights: Floats | None = None) -> Floats:
    """A block with no weight takes its plain mean."""
    if values.ndim > 1:
        return np.stack([block_means(blocks, column, weights) for column in values.T], axis=-1)
    plain = np.bincount(blocks, values) / np.bincount(blocks)
    if weights is None:
        return plain
    totals = np.bincount(blocks, weights)
    return np.divide(np.bincount(blocks, values * weights), totals, out=plain, where=totals > 0)


def block_angles_deg(blocks: Indices, angles_deg: Floats, weights: Floats | None = None) -> Floats:
    angles = np.radians(angles_deg)
    sines, cosines = (block_means(blocks, f(angles), weights) for f in (np.sin, np.cos))
    return np.degrees(np.arctan2(sines, cosines))

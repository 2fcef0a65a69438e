"""Graves and Pitarka's random rupture, with the constants of the Broadband Platform's release 22.4.

The fault's roughness is left out. Two things are nfval's own: a slip model may stand in place of
the random slip, and random slip may be kept to a part of the fault.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from nfval.source.geometry import Floats
from nfval.source.kinematic.fields import standardized, von_karman
from nfval.source.kinematic.grid import FaultGrid, cell_centres_km
from nfval.source.kinematic.rupture import STEP_S, KinematicRupture, Rock, sample_edges_s

# Rupture speed over Vs, outside the weak zones.
SPEED_RATIOS = (0.675, 0.875)
SLIP_VARIATION = 0.75
_RAKE_DEVIATION_DEG = 15.0
_TAPER = 0.02
_SHORTEST_RISE_S = 0.1


def platform_magnitude(moment_nm: float) -> float:
    """The method's rules are in this magnitude, which is 0.03 below nfval's Mw."""
    return (math.log10(moment_nm) - 9.095) / 1.5


def usual_area_km2(moment_nm: float) -> float:
    """A₀: the area at which the method was calibrated."""
    magnitude = platform_magnitude(moment_nm)
    area_km2 = 10 ** (magnitude - 3.99)
    return area_km2 if magnitude < 6.71 else (area_km2 + 10 ** (0.75 * (magnitude - 3.07))) / 2


def correlation_lengths_km(moment_nm: float) -> tuple[float, float]:
    """Along strike and down dip (Mai and Beroza 2002)."""
    magnitude = platform_magnitude(moment_nm)
    return 10 ** (magnitude / 2 - 2.5), 10 ** (magnitude / 3 - 1.5)


def mechanism_factor(dip_deg: ArrayLike, rake_deg: ArrayLike) -> Floats:
    """α: a thrust on a shallow dip slips faster, by up to a tenth."""
    by_dip = np.clip((90 - np.asarray(dip_deg)) / 45, 0, 1)
    by_rake = (1 - abs(np.asarray(rake_deg) % 360 - 90) / 90).clip(min=0)
    return np.asarray(1 / (1 + 0.1 * by_dip * by_rake))


def mean_rise_time_s(moment_nm: float, alpha: float) -> float:
    return 2.3 * alpha * _time_scale_s(moment_nm)


def time_perturbation_s(moment_nm: float) -> float:
    return 0.1 + 0.5 * _time_scale_s(moment_nm)


def _time_scale_s(moment_nm: float) -> float:
    return 1e-9 * math.cbrt(1e7 * moment_nm)


def weakness(depths_km: Floats, hypocentre_km: float) -> Floats:
    """w: 1 in the weak rock near the surface and below the brittle crust, and 0 between."""
    deep_km = max(15.0, hypocentre_km)
    return np.interp(depths_km, [5, 8, deep_km, deep_km + 5], [1, 0, 0, 1])


def slip_share(times: Floats, peak: float) -> Floats:
    """The integral of Liu, Archuleta and Hartzell's (2006) slip rate, from 0 to 1.

    `times` and `peak` are shares of the rise time.
    """
    t, rest = np.clip(times, 0, 1), 1 - peak
    first, second, third = np.minimum(t, peak), np.clip(t, peak, 2 * peak), np.maximum(t, 2 * peak)
    area = 0.7 * first + (second - peak) + 0.3 * (third - 2 * peak)
    area -= 0.7 * peak / np.pi * np.sin(np.pi * np.minimum(t, 2 * peak) / peak)
    area += 1.2 * peak / np.pi * (1 - np.cos(np.pi * first / (2 * peak)))
    area += 0.3 * rest / np.pi * np.sin(np.pi * (np.maximum(t, peak) - peak) / rest)
    return area / ((1.1 + 1.2 / np.pi) * peak + 0.3)


@dataclass(frozen=True, eq=False)
class RandomRuptures:
    """What all of one earthquake's random ruptures share."""

    grid: FaultGrid
    rock: Rock
    moment_nm: float
    rake_deg: Floats
    # A slip model on the cells, of any scale.
    slip_m: Floats | None = None
    # With none, the share of the fault's area that random slip is kept to.
    slipping_share: float = 1.0

    @cached_property
    def _weakness(self) -> Floats:
        return weakness(self.grid.depths_km, self.grid.hypocentre_km[2])

    @cached_property
    def fastest_front_s(self) -> Floats:
        """First arrivals for a speed ratio of 1."""
        return self.grid.first_arrivals_s(self.rock.vs_km_s * (1 - 0.4 * self._weakness))

    def draw(self, speed_ratio: float, rng: np.random.Generator) -> KinematicRupture:
        grid, lengths_km = self.grid, correlation_lengths_km(self.moment_nm)
        fields = [von_karman(grid, lengths_km, rng) for _ in range(4)]
        taper = self._part(rng)
        scaled = partial(standardized, where=taper > 0)
        of_slip, of_rake, of_start, of_rise = map(scaled, fields)
        if self.slip_m is None:
            slip_m = (1 + SLIP_VARIATION * of_slip).clip(min=0) * taper
        else:
            slip_m, of_slip = self.slip_m, scaled(self.slip_m)
        slip_m = slip_m * self.moment_nm / (slip_m * 1e6 @ (self.rock.rigidity_pa * grid.areas_km2))

        early_s = time_perturbation_s(self.moment_nm) * scaled(0.8 * of_slip + 0.6 * of_start)
        start_s = self.fastest_front_s / speed_ratio - early_s

        mixed = scaled(0.5 * of_slip + 0.866 * of_rise)
        mixed += (of_slip - mixed) * np.interp(grid.depths_km, [1, 3], [1, 0])
        rise_s = (1 + self._weakness) * np.sqrt((1 + 0.75 * mixed).clip(min=0))
        alpha = float(mechanism_factor(grid.dip_deg, self.rake_deg).mean())
        rise_s *= mean_rise_time_s(self.moment_nm, alpha) / rise_s[slip_m > 0].mean()
        return KinematicRupture(
            grid,
            self.rock,
            self.rake_deg + _RAKE_DEVIATION_DEG * of_rake,
            (start_s - start_s[taper > 0].min()).clip(min=0),
            _slip_rates_m_s(slip_m, rise_s.clip(min=_SHORTEST_RISE_S), grid.depths_km),
            STEP_S,
        )

    def _part(self, rng: np.random.Generator) -> Floats:
        """1 on a part of the fault's own shape that holds the hypocentre, tapered at its ends."""
        along, down, start = self._places
        side = math.sqrt(self.slipping_share)
        first, top = (
            rng.uniform(np.clip(at - side, 0, 1 - side), min(at, 1 - side))
            for at in (along[start], down[start])
        )
        ends = first + side * np.array([0, _TAPER, 1 - _TAPER, 1])
        taper = np.interp(along, ends, [0, 1, 1, 0]) * (abs(down - top - side / 2) <= side / 2)
        # A part smaller than a cell is the hypocentre's cell.
        return taper if taper.any() else (np.arange(len(taper)) == start).astype(float)

    @cached_property
    def _places(self) -> tuple[Floats, Floats, int]:
        """Shares of the way along the fault and down each plane, and the hypocentre's cell."""
        grid = self.grid
        along, down = np.concatenate(
            [
                np.divide(cell_centres_km(plane, shape), [[plane.length_km], [plane.width_km]])
                for plane, shape in zip(grid.planes, grid.shapes, strict=True)
            ],
            axis=1,
        )
        if len(grid.planes) > 1:
            level_km = grid.points_km[:, :2] - grid.points_km[:, :2].mean(axis=0)
            order = np.argsort(level_km @ np.linalg.svd(level_km, full_matrices=False)[2][0])
            areas_km2 = grid.areas_km2[order]
            along[order] = (areas_km2.cumsum() - areas_km2 / 2) / areas_km2.sum()
        return (
            along,
            down,
            int(np.linalg.norm(grid.points_km - grid.hypocentre_km, axis=1).argmin()),
        )


def _slip_rates_m_s(slip_m: Floats, rise_s: Floats, depths_km: Floats) -> np.ndarray:
    edges_s, shares = sample_edges_s(rise_s[slip_m > 0].max()), np.linspace(0, 1, 401)
    rates = np.zeros((1, len(slip_m), len(edges_s) - 1), np.float32)
    peaks = np.interp(depths_km, [1, 3], [0.5, 0.13]).round(2)
    for peak in np.unique(peaks):
        cells = np.flatnonzero((peaks == peak) & (slip_m > 0))
        slipped = np.interp(edges_s / rise_s[cells, None], shares, slip_share(shares, peak))
        rates[0, cells] = np.diff(slipped) * slip_m[cells, None] / STEP_S
    return rates

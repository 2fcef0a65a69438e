"""Irikura's characterized source as a kinematic rupture, with Nakamura and Miyatake's slip rate."""

import numpy as np

from nfval.source.geometry import Floats
from nfval.source.kinematic.grid import FaultGrid, cell_centres_km
from nfval.source.kinematic.rupture import STEP_S, KinematicRupture, Rock, sample_edges_s
from nfval.source.recipe.model import CharacterizedSource, Region
from nfval.source.recipe.slip_velocity import slip_velocity_of

_FINE_SAMPLES = 4000


def recipe_rupture(
    source: CharacterizedSource, grid: FaultGrid, rock: Rock, rake_deg: Floats
) -> KinematicRupture:
    """Each region has even slip, scaled so that it keeps its moment in this rock."""
    functions = [slip_velocity_of(source, region) for region in source.regions]
    edges_s = sample_edges_s(max(function.duration_s for function in functions))
    rates = np.zeros((1, len(grid), len(edges_s) - 1), np.float32)
    start_s, is_taken = np.zeros(len(grid)), np.zeros(len(grid), bool)
    numbers = grid.by_plane(np.arange(len(grid)))
    pairs = sorted(zip(source.regions, functions, strict=True), key=lambda p: not p[0].is_asperity)
    for region, function in pairs:
        cells = numbers[region.plane].ravel()
        along_km, down_km = cell_centres_km(grid.planes[region.plane], grid.shapes[region.plane])
        outside_km = np.where(is_taken[cells], np.inf, _outside_km(region, along_km, down_km))
        # An asperity smaller than a cell takes the nearest.
        is_inside = outside_km <= outside_km.min()
        cells, along_km, down_km = cells[is_inside], along_km[is_inside], down_km[is_inside]
        is_taken[cells] = True
        run_km = np.hypot(along_km - region.start_along_km, down_km - region.start_down_km)
        start_s[cells] = region.start_time_s + run_km / source.rupture_velocity_km_s
        times_s = np.linspace(0, function.duration_s, _FINE_SAMPLES)
        slipped = np.cumsum(function(times_s))
        slip_m = region.moment_nm / (1e6 * rock.rigidity_pa[cells] @ grid.areas_km2[cells])
        shares = np.diff(np.interp(edges_s, times_s, slipped / slipped[-1]))
        rates[0, cells] += shares * slip_m / STEP_S
    return KinematicRupture(grid, rock, rake_deg, start_s, rates, STEP_S)


def _outside_km(region: Region, along_km: Floats, down_km: Floats) -> Floats:
    along = np.clip(along_km, region.along_km, region.along_km + region.length_km)
    down = np.clip(down_km, region.down_km, region.down_km + region.width_km)
    return np.hypot(along_km - along, down_km - down)

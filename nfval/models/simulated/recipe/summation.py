"""Irikura's summation of a small earthquake's motion over one region of a large one.

Points are east, north and depth in km, in `frame_of(source.earthquake)`. Spectra follow
numpy.fft.rfft, so a delay t is exp(-2πift).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nfval.errors import InputError
from nfval.source.geometry import Floats, Rectangle, frame_of
from nfval.source.recipe.model import CharacterizedSource, Region

Complexes = NDArray[np.complex128]

MAX_SUBFAULTS = 40_000
# Irrational steps: their multiples by square numbers scatter like random ones.
_SCATTER_STEPS = np.array([0.7548776662466927, 0.5698402909980532])


@dataclass(frozen=True)
class SmallEvent:
    """The earthquake whose motion is summed, taken as a circular crack."""

    moment_nm: float
    stress_mpa: float
    position_km: ArrayLike

    def __post_init__(self) -> None:
        if not (0 < self.moment_nm < math.inf and 0 < self.stress_mpa < math.inf):
            raise InputError("the small event's moment and stress drop must be positive")

    @property
    def side_km(self) -> float:
        """The side of a square with the area of Eshelby's crack."""
        radius_m = math.cbrt(7 / 16 * self.moment_nm / (self.stress_mpa * 1e6))
        return math.sqrt(math.pi) * radius_m / 1e3

    def corner_hz(self, shear_velocity_km_s: float) -> float:
        """The corner at which its ω² spectrum has the acceleration level 4π r Δσ β²."""
        return math.sqrt(7 / 16) * shear_velocity_km_s / self.side_km


class Division(NamedTuple):
    """The paper's N in each dimension, and C. `n_time` need not be whole."""

    n_along: int
    n_down: int
    n_time: float
    c: float


class Subfaults(NamedTuple):
    """Where and when each breaks, and the share of its cell that belongs to the region."""

    points_km: Floats
    times_s: Floats
    shares: Floats


def division(region: Region, small: SmallEvent) -> Division:
    """Cells of about the small event's size, with the region's moment and acceleration level.

    C takes up the rounding of the cells, and `n_time` the rest of the moment. Where that would
    be under 1, C gives way, so the moment is always exact.
    """
    side_km = small.side_km
    n_along = max(1, round(region.length_km / side_km))
    n_down = max(1, round(region.width_km / side_km))
    count = _cell_count(region, n_along, n_down)
    c = region.stress_mpa / small.stress_mpa * math.sqrt(region.area_km2 / count) / side_km
    c_n_time = region.moment_nm / (small.moment_nm * count)
    n_time = max(1.0, c_n_time / c)
    return Division(n_along, n_down, n_time, c_n_time / n_time)


# `transfer` has a parameter of the same name.
_default_division = division


def subfaults(
    source: CharacterizedSource,
    region: Region,
    division: Division,
    rng: np.random.Generator | None = None,
) -> Subfaults:
    """One point in each cell, off its centre, since a regular grid rings at v_r over its step.

    Without `rng` the offsets are a fixed sequence. A lone cell keeps its centre.
    """
    shape = np.array([division.n_along, division.n_down])
    if shape.prod() > MAX_SUBFAULTS:
        raise InputError(
            f"the small event is too small: a region would need over {MAX_SUBFAULTS} subfaults"
        )
    cells = np.indices((division.n_along, division.n_down)).reshape(2, -1).T
    size_km = np.array([region.length_km, region.width_km]) / shape
    corners_km = np.array([region.along_km, region.down_km]) + cells * size_km
    if rng is None:
        offsets = (0.5 + np.arange(len(cells))[:, None] ** 2 * _SCATTER_STEPS) % 1
    else:
        offsets = rng.random(cells.shape) if len(cells) > 1 else np.full((1, 2), 0.5)
    shares = _shares(source, region, corners_km, size_km)
    kept = shares > 1e-9
    along_km, down_km = (corners_km + offsets * size_km)[kept].T
    spread_km = np.hypot(along_km - region.start_along_km, down_km - region.start_down_km)
    plane = Rectangle.of(source.earthquake.planes[region.plane], frame_of(source.earthquake))
    return Subfaults(
        plane.points_km(along_km, down_km),
        region.start_time_s + spread_km / source.rupture_velocity_km_s,
        shares[kept] * _cell_count(region, *shape) / shares[kept].sum(),
    )


def correction(n_time: float, rise_time_s: float, frequencies_hz: ArrayLike) -> Complexes:
    """The correction function of Irikura et al. (1997), in the limit of many steps.

    That is an impulse and a decaying exponential cut off at the rise time. It has no period of
    its own, and its gain falls from exactly `n_time` to 1.
    """
    decay = 1 + 2j * np.pi * rise_time_s * np.asarray(frequencies_hz, dtype=float)
    return np.asarray(1 + (n_time - 1) * np.expm1(-decay) / (math.expm1(-1) * decay))


def delayed_sum(weights: ArrayLike, delays_s: Floats, frequencies_hz: ArrayLike) -> Complexes:
    """Σ weights[..., j] exp(-2πif delays_s[j]), as array[..., frequency]."""
    frequencies, rows = np.asarray(frequencies_hz, dtype=float), np.asarray(weights)
    count, turns = len(frequencies), -2j * np.pi * delays_s
    if count < 16 or not np.allclose(np.diff(frequencies, 2), 0, atol=1e-11):
        return np.asarray(rows @ np.exp(np.outer(turns, frequencies)))
    # An even grid is a coarse one plus a fine one, which turns the sum into a matrix product.
    block = math.isqrt(count) + 1
    step_hz = (frequencies[-1] - frequencies[0]) / (count - 1)
    fine = _powers(np.exp(turns * step_hz), block)
    coarse = _powers(np.exp(turns * step_hz * block), block) * np.exp(turns * frequencies[0])
    product = (rows[..., None, :] * coarse) @ fine.T
    return np.asarray(product.reshape(*rows.shape[:-1], -1)[..., :count])


def arrivals(
    source: CharacterizedSource, cells: Subfaults, small: SmallEvent, site_km: ArrayLike
) -> tuple[Floats, Floats]:
    """Each subfault's weight r/r_ij, and its delay, which can be negative."""
    site = np.asarray(site_km, dtype=float)
    small_km = float(np.linalg.norm(np.asarray(small.position_km) - site))
    paths_km = np.linalg.norm(cells.points_km - site, axis=1)
    # A point stands for a patch, whose motion stays finite as the site comes up to it.
    nearest_km = small.side_km / 2
    weights = cells.shares * max(small_km, nearest_km) / np.maximum(paths_km, nearest_km)
    return weights, cells.times_s + (paths_km - small_km) / source.shear_velocity_km_s


def transfer(
    source: CharacterizedSource,
    region: Region,
    small: SmallEvent,
    site_km: ArrayLike,
    frequencies_hz: ArrayLike,
    rng: np.random.Generator | None = None,
    division: Division | None = None,
) -> Complexes:
    """The spectrum that turns the small event's record into the region's motion.

    A record timed from the small event's origin gives a motion timed from the large one's.
    Pad the record at both ends: `arrivals` gives the delays, and the rise time follows them.
    """
    division = division or _default_division(region, small)
    weights, delays_s = arrivals(source, subfaults(source, region, division, rng), small, site_km)
    in_time = correction(division.n_time, region.rise_time_s, frequencies_hz)
    return division.c * in_time * delayed_sum(weights, delays_s, frequencies_hz)


def _cell_count(region: Region, n_along: int, n_down: int) -> float:
    return n_along * n_down * region.area_km2 / (region.length_km * region.width_km)


def _shares(
    source: CharacterizedSource, region: Region, corners_km: Floats, size_km: Floats
) -> Floats:
    shares = np.ones(len(corners_km))
    for hole in () if region.is_asperity else source.asperities:
        if hole.plane == region.plane:
            first_km = np.array([hole.along_km, hole.down_km])
            last_km = first_km + np.array([hole.length_km, hole.width_km])
            common_km = np.minimum(corners_km + size_km, last_km) - np.maximum(corners_km, first_km)
            shares -= (common_km.clip(0) / size_km).prod(axis=1)
    return shares


def _powers(bases: Complexes, count: int) -> Complexes:
    powers = np.ones((count, len(bases)), dtype=complex)
    powers[1:] = bases
    return np.cumprod(powers, axis=0, out=powers)

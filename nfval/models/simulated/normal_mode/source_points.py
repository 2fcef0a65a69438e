"""A rupture as point sources, close enough to stand for the continuous fault within a band.

An even grid rings where its spacing equals a wavelength, and errs well before that. With a Gaussian
rule for waves, one point to the shortest wavelength and a few more give the integral.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nfval.errors import InputError
from nfval.models.simulated.delays import delay_factors
from nfval.models.simulated.normal_mode.dislocation import PulseTrain, Undulation
from nfval.models.simulated.normal_mode.source import Rupture, SegmentPatch, Slip, rigidities
from nfval.motion.motion import FloatArray
from nfval.site.crusts import at_depths, interfaces_km

if TYPE_CHECKING:
    from nfval.models.simulated.normal_mode.synthesis import Modes

MOST_POINTS = 500_000
_BATCH = 4096
_MOST_CYCLES = 400
# Covers the taper above fmax to its midpoint; the spare points cover the rest.
_OVERSHOOT = 1.125


@dataclass(frozen=True)
class PointSources:
    # East, north and depth.
    points_km: FloatArray
    # [P, 3, 3], on north, east and down.
    tensors_nm: FloatArray
    delays_s: FloatArray
    trains: Sequence[PulseTrain]
    train_of_point: np.ndarray

    def acceleration(self, modes: Modes, site_km: FloatArray, dt_s: float) -> FloatArray:
        """North, east and up in m/s², from the origin time. Batches bound the memory."""
        # Not at the top, so that listing the models does not load Numba.
        from nfval.models.simulated.normal_mode.synthesis import acceleration

        by_depth = np.argsort(self.points_km[:, 2], kind="stable")
        parts = []
        for rows in np.array_split(by_depth, math.ceil(len(by_depth) / _BATCH)):
            east_km, north_km, depth_km = (self.points_km[rows] - site_km).T
            rates = partial(self.spectra, rows=rows)
            tensors_nm = self.tensors_nm[rows]
            parts.append(acceleration(modes, east_km, north_km, depth_km, tensors_nm, rates, dt_s))
        return np.sum(parts, axis=0)

    def spectra(self, frequencies_hz: np.ndarray, rows: np.ndarray | slice) -> np.ndarray:
        """The moment rates of these points, over their tensors' moments."""
        used, position = np.unique(self.train_of_point[rows], return_inverse=True)
        shapes = np.array([self.trains[index].spectrum(frequencies_hz) for index in used])
        spectra = delay_factors(np.outer(self.delays_s[rows], -2 * np.pi * frequencies_hz))
        spectra *= shapes.astype(np.complex64)[position]
        return spectra


class Strip(NamedTuple):
    """The part of a patch that lies in one layer, as a grid with a row for each depth."""

    along_km: FloatArray
    down_km: FloatArray
    # [rows, columns, 3]: east, north and depth.
    points_km: FloatArray
    moments_nm: FloatArray


def point_sources(rupture: Rupture, slips: Sequence[Slip], fmax_hz: float) -> PointSources:
    parts, n_points = [], 0
    for index, (patch, slip) in enumerate(zip(rupture.patches, slips, strict=True)):
        for strip in strips(rupture, patch, slip.undulation, fmax_hz):
            if (n_points := n_points + strip.moments_nm.size) > MOST_POINTS:
                raise InputError("the fault needs too many points: lower fmax_hz")
            couples = double_couples(patch, slip.undulation, strip.along_km)
            points_km = strip.points_km.reshape(-1, 3)
            parts.append(
                (
                    points_km,
                    (couples * strip.moments_nm[..., None, None]).reshape(-1, 3, 3),
                    rupture.front_times_s(points_km) + patch.delay_s,
                    np.full(len(points_km), index),
                )
            )
    points_km, tensors_nm, delays_s, indices = map(np.concatenate, zip(*parts, strict=True))
    return PointSources(points_km, tensors_nm, delays_s, [slip.train for slip in slips], indices)


def strips(
    rupture: Rupture, patch: SegmentPatch, undulation: Undulation, fmax_hz: float
) -> list[Strip]:
    """Their moments add up to the patch's."""
    even, by_slip = [], []
    for along_km, down_km, areas_km2 in _grids(rupture, patch, undulation, fmax_hz):
        grid_km = np.meshgrid(along_km, down_km)
        points_km = patch.plane.rectangle.points_km(*grid_km)
        weights = areas_km2 * rigidities(rupture.crust, points_km[..., 2])
        even.append(Strip(along_km, down_km, points_km, weights))
        by_slip.append(Strip(along_km, down_km, points_km, weights * patch.plane.slip(*grid_km)))
    found = by_slip if any(strip.moments_nm.any() for strip in by_slip) else even
    scale = patch.moment_nm / sum(strip.moments_nm.sum() for strip in found)
    return [strip._replace(moments_nm=scale * strip.moments_nm) for strip in found]


def _grids(
    rupture: Rupture, patch: SegmentPatch, undulation: Undulation, fmax_hz: float
) -> Iterator[tuple[FloatArray, FloatArray, FloatArray]]:
    """Each strip's nodes along and down, and their areas."""
    rectangle, (top_km, bottom_km) = patch.plane.rectangle, patch.down_km
    cuts_km = (interfaces_km(rupture.crust) - rectangle.start_km[2]) / rectangle.down[2]
    cuts_km = cuts_km[(cuts_km > top_km + 1e-6) & (cuts_km < bottom_km - 1e-6)]
    cells = np.zeros(2) if patch.plane.slip_m is None else np.array(patch.plane.slip_m.shape)
    down_per_km, along_per_km = cells / [2 * rectangle.width_km, 2 * rectangle.length_km]
    waves_per_km = 1 / undulation.wavelength_km if undulation.height_km else 0.0
    for limits_km in pairwise([top_km, *cuts_km, bottom_km]):
        depth_km = rectangle.points_km(0.0, np.mean(limits_km))[2]
        # The shortest wavelength on the fault is seen from behind the front.
        shear_km_s = at_depths(rupture.crust, "vs_km_s", depth_km)
        per_km = float(fmax_hz * (1 / rupture.front_km_s(depth_km) + 1 / shear_km_s))
        # An undulation's second harmonic is weak, and matters only inside the band.
        wavy_per_km = max(_OVERSHOOT * per_km + waves_per_km, per_km + 2 * waves_per_km)
        along_km, lengths_km = _rule(patch.along_km, wavy_per_km + along_per_km)
        down_km, widths_km = _rule(limits_km, _OVERSHOOT * per_km + down_per_km)
        yield along_km, down_km, np.outer(widths_km, lengths_km)


def _rule(limits_km: Sequence[float], cycles_per_km: float) -> tuple[FloatArray, FloatArray]:
    half_km = (limits_km[1] - limits_km[0]) / 2
    cycles = 2 * half_km * cycles_per_km
    if cycles > _MOST_CYCLES:
        raise InputError("a patch needs too many points: use more patches, or lower fmax_hz")
    nodes, weights = prolate_rule(math.ceil(2 * cycles) / 2)
    return limits_km[0] + half_km * (1 + nodes), half_km * weights


@cache
def prolate_rule(cycles: float) -> tuple[FloatArray, FloatArray]:
    """Nodes and weights on [-1, 1] for waves of up to so many cycles across it.

    The nodes are the roots of a prolate spheroidal function of half that bandwidth, which is found
    as a series of Legendre polynomials.
    """
    n_nodes = math.ceil(cycles + 2.1 + 1.2 * math.log1p(cycles))
    degrees = np.arange(2 * n_nodes + 30.0)
    steps = degrees[1:] / np.sqrt(4 * degrees[1:] ** 2 - 1)
    x = np.diag(steps, 1) + np.diag(steps, -1)
    operator = np.diag(degrees * (degrees + 1)) + (np.pi * cycles / 2) ** 2 * x @ x
    series = np.linalg.eigh(operator)[1][:, n_nodes] * np.sqrt(degrees + 0.5)
    grid = -np.cos(np.linspace(0, np.pi, 100 * n_nodes))
    values = np.polynomial.legendre.legval(grid, series)
    at = np.flatnonzero(np.diff(np.signbit(values)))
    nodes = grid[at] - values[at] * np.diff(grid)[at] / np.diff(values)[at]
    waves = np.linspace(0, cycles, 4 * n_nodes)
    samples = np.exp(1j * np.pi * np.outer(waves, nodes))
    weights = np.linalg.lstsq(samples, 2 * np.sinc(waves) + 0j)[0].real
    return nodes, weights * 2 / weights.sum()


def double_couples(patch: SegmentPatch, undulation: Undulation, along_km: FloatArray) -> FloatArray:
    """Of unit moment, turned about the line of dip. The modes alone give the radiation pattern."""
    rectangle, rake_rad = patch.plane.rectangle, math.radians(patch.plane.rake_deg)
    along, down = rectangle.along[[1, 0, 2]], rectangle.down[[1, 0, 2]]
    upward = np.cross(down, along)
    turns_rad = undulation.turn_rad(along_km - np.mean(patch.along_km))
    cos, sin = np.cos(turns_rad)[:, None], np.sin(turns_rad)[:, None]
    normals = cos * upward - sin * along
    slips = math.cos(rake_rad) * (cos * along + sin * upward) - math.sin(rake_rad) * down
    couples = normals[:, :, None] * slips[:, None, :]
    return np.asarray(couples + couples.transpose(0, 2, 1))

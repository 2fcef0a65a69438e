"""Low frequencies: the rupture's moment, through the layered crust's whole response."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy import fft

from nfval.models.simulated.broadband import responses
from nfval.models.simulated.delays import delay_factors
from nfval.models.simulated.normal_mode.plan import Plan
from nfval.models.simulated.normal_mode.synthesis import METRES, Modes, band_taper
from nfval.motion.motion import FloatArray
from nfval.source.kinematic.grid import FaultGrid, block_angles_deg, block_means
from nfval.source.kinematic.rupture import KinematicRupture, double_couples

_BLOCK_KM = 0.5
_USUAL_BLOCKS, _MOST_BLOCKS = 3000, 10_000
# A curved fault's blocks are at many depths, and are moved to fewer.
_MOST_DEPTHS = 120
_CELLS_AT_ONCE = 8192


@dataclass(frozen=True, eq=False)
class LowSource:
    """A rupture summed into blocks, in order of depth, at one plan's complex frequencies."""

    points_km: FloatArray
    # Unit double couples [block, 2, 3, 3], along strike and up dip.
    tensors: np.ndarray
    # Their moment rates over `moment_nm`, as [block, 2, real or imaginary, frequency].
    spectra: np.ndarray
    moment_nm: float

    @classmethod
    def of(cls, rupture: KinematicRupture, plan: Plan) -> LowSource:
        grid, moments_nm = rupture.grid, rupture.moments_nm
        blocks = grid.blocks(_block_km(grid))
        points_km = block_means(blocks, grid.points_km)
        points_km[:, 2] = _levels_km(points_km[:, 2])
        order = np.argsort(points_km[:, 2], kind="stable")
        order = order[np.bincount(blocks, moments_nm)[order] > 0]
        strike_deg = block_angles_deg(blocks, grid.strike_deg, moments_nm)[order, None]
        dip_deg = block_means(blocks, grid.dip_deg, moments_nm)[order, None]
        spectra = _block_spectra(rupture, blocks, plan.omega)[order]
        return cls(
            points_km[order],
            double_couples(strike_deg, dip_deg, [0, 90]).astype(np.float32),
            np.stack([spectra.real, spectra.imag], axis=2),
            rupture.moment_nm,
        )

    def velocity_m_s(self, modes: Modes, site_km: FloatArray, dt_s: float) -> FloatArray:
        """North, east and up, from `plan.lead_s` before the origin time, to the nearest sample."""
        plan = modes.plan
        east_km, north_km = (site_km[:2] - self.points_km[:, :2]).T
        steps = np.hypot(east_km, north_km) / responses.STEP_KM
        azimuths, stretches = np.arctan2(east_km, north_km), steps // responses.STEPS
        total = np.zeros((3, 2, len(plan.omega)), np.float32)
        for stretch in np.unique(stretches).astype(int).tolist():
            inside = np.flatnonzero(stretches == stretch)
            depths_km, firsts = np.unique(self.points_km[inside, 2], return_index=True)
            found = responses.tables(modes, depths_km.tolist(), stretch)
            in_table = steps - stretch * responses.STEPS
            for table, blocks in zip(found, np.split(inside, firsts[1:]), strict=True):
                _add_blocks(
                    table.counts,
                    table.scales,
                    blocks,
                    in_table,
                    azimuths,
                    self.tensors,
                    self.spectra,
                    total,
                )

        count, lead_s = round(plan.period_s / dt_s), round(plan.lead_s / dt_s) * dt_s
        shaping = band_taper(plan.omega / (2 * np.pi), plan.reach.fmax_hz)
        shaping *= np.exp(-2j * np.pi * plan.frequencies_hz * lead_s) * self.moment_nm * METRES
        window = plan.undamping(np.arange(count) * dt_s - lead_s) / dt_s
        return fft.irfft((total[:, 0] + 1j * total[:, 1]) * shaping, count) * window


def _block_km(grid: FaultGrid) -> float:
    """Whole cells: as few as leave the usual number of blocks, and no more than make 0.5 km."""
    cell_km = math.sqrt(grid.areas_km2.mean())
    cells = min(math.ceil(math.sqrt(len(grid) / _USUAL_BLOCKS)), round(_BLOCK_KM / cell_km))
    return cell_km * max(cells, round(math.sqrt(len(grid) / _MOST_BLOCKS)), 1)


def _levels_km(depths_km: FloatArray) -> FloatArray:
    """Depths to 10 m, or to the finest doubling of that which leaves few enough."""
    step_km = 0.01
    while len(np.unique(np.round(depths_km / step_km))) > _MOST_DEPTHS:
        step_km *= 2
    return (np.round(depths_km / step_km) * step_km).round(2)


def _block_spectra(rupture: KinematicRupture, blocks: np.ndarray, omega: np.ndarray) -> np.ndarray:
    """[block, along strike or up dip, frequency]."""
    from scipy.sparse import csr_array

    rates = rupture.slip_rates_m_s
    delays = np.exp(-1j * np.outer(np.arange(rates.shape[2]) * rupture.dt_s, omega))
    kernel = delays.astype(np.complex64).view(np.float32)
    weights = rupture.rock.rigidity_pa * rupture.grid.areas_km2 * 1e6 * rupture.dt_s
    weights *= np.exp(omega[0].imag * rupture.start_s) / rupture.moment_nm
    count = blocks.max() + 1
    total = np.zeros((2 * count, kernel.shape[1]), np.float32)
    for first in range(0, len(blocks), _CELLS_AT_ONCE):
        cells = slice(first, first + _CELLS_AT_ONCE)
        starts = delay_factors(np.outer(rupture.start_s[cells], -omega.real))
        places = (2 * blocks[cells] + [[0], [1]]).ravel(), np.tile(np.arange(len(starts)), 2)
        for direction, samples in enumerate(rates):
            rakes = np.radians(rupture.rake_deg[cells] + 90 * direction)
            shares = (weights[cells] * [np.cos(rakes), np.sin(rakes)]).astype(np.float32)
            spectra = (samples[cells] @ kernel).view(np.complex64) * starts
            summing = csr_array((shares.ravel(), places), shape=(2 * count, len(starts)))
            total += summing @ spectra.view(np.float32)
    return total.view(np.complex64).reshape(count, 2, -1)


@njit(cache=True, fastmath=True, nogil=True)
def _add_blocks(
    table: np.ndarray,
    scales: np.ndarray,
    blocks: np.ndarray,
    steps: np.ndarray,
    azimuths: np.ndarray,
    tensors: np.ndarray,
    spectra: np.ndarray,
    total: np.ndarray,
) -> None:
    """Add each block's motion, north, east and up, from its responses at the site's distance."""
    count, half = table.shape[3], np.float32(0.5)
    here = np.empty((8, 2, count), np.float32)
    # The block's moment rate in the five parts that the responses answer: h, zz, rz, rt and tz.
    parts = np.empty((5, 2, count), np.float32)
    shares = np.empty((2, 5), np.float32)
    motion = np.empty((3, 2, count), np.float32)
    for block in blocks:
        row = int(steps[block])
        beyond = steps[block] - row
        a, b = np.float32((1 - beyond) * scales[row]), np.float32(beyond * scales[row + 1])
        near, far, between = table[row].ravel(), table[row + 1].ravel(), here.ravel()
        for i in range(len(between)):
            between[i] = a * np.float32(near[i]) + b * np.float32(far[i])
        cos, sin = np.float32(np.cos(azimuths[block])), np.float32(np.sin(azimuths[block]))
        for k in range(2):
            m = tensors[block, k]
            difference, cos2, sin2 = half * (m[0, 0] - m[1, 1]), cos**2 - sin**2, 2 * sin * cos
            shares[k, 0] = difference * cos2 + m[0, 1] * sin2
            shares[k, 1] = m[2, 2]
            shares[k, 2] = m[0, 2] * cos + m[1, 2] * sin
            shares[k, 3] = m[0, 1] * cos2 - difference * sin2
            shares[k, 4] = m[1, 2] * cos - m[0, 2] * sin
        first, second = spectra[block, 0].ravel(), spectra[block, 1].ravel()
        for part in range(5):
            target, a, b = parts[part].ravel(), shares[0, part], shares[1, part]
            for i in range(len(target)):
                target[i] = a * first[i] + b * second[i]
        motion[:] = 0
        for response in range(8):
            g, s = here[response], parts[response % 3 if response < 6 else response - 3]
            real, imaginary = motion[response // 3, 0], motion[response // 3, 1]
            for f in range(count):
                real[f] += g[0, f] * s[0, f] - g[1, f] * s[1, f]
                imaginary[f] += g[0, f] * s[1, f] + g[1, f] * s[0, f]
        radial, down, transverse = motion[0].ravel(), motion[1].ravel(), motion[2].ravel()
        north, east, up = total[0].ravel(), total[1].ravel(), total[2].ravel()
        for i in range(len(up)):
            north[i] += radial[i] * cos - transverse[i] * sin
            east[i] += radial[i] * sin + transverse[i] * cos
            up[i] -= down[i]

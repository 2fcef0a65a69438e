"""A rupture as it happens, whichever way it was made."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nfval.source.geometry import Floats
from nfval.source.kinematic.grid import FaultGrid

# Of the slip rates that nfval makes.
STEP_S = 0.05


class Rock(NamedTuple):
    """What a rupture needs of a crust, by cell."""

    vs_km_s: Floats
    density_g_cm3: Floats

    @property
    def rigidity_pa(self) -> Floats:
        return 1e9 * self.density_g_cm3 * self.vs_km_s**2


@dataclass(frozen=True, eq=False)
class KinematicRupture:
    grid: FaultGrid
    rock: Rock
    rake_deg: Floats
    # After the origin time.
    start_s: Floats
    # [direction, cell, sample], from each cell's start. A second direction is at the rake + 90°.
    slip_rates_m_s: NDArray[np.float32]
    dt_s: float

    @cached_property
    def _slips_m(self) -> Floats:
        return self.slip_rates_m_s.sum(axis=2, dtype=float) * self.dt_s

    @property
    def slip_m(self) -> Floats:
        return np.linalg.norm(self._slips_m, axis=0)

    @property
    def final_rake_deg(self) -> Floats:
        along, *across = self._slips_m
        return self.rake_deg + np.degrees(np.arctan2(across[0] if across else 0.0, along))

    @property
    def moments_nm(self) -> Floats:
        return self.slip_m * self.rock.rigidity_pa * self.grid.areas_km2 * 1e6

    @property
    def moment_nm(self) -> float:
        return float(self.moments_nm.sum())

    @cached_property
    def rise_time_s(self) -> Floats:
        """From a cell's start to its last sample that slips; 0 where none does."""
        is_slipping = (self.slip_rates_m_s != 0).any(axis=0)
        last = is_slipping.shape[1] - 1 - np.argmax(is_slipping[:, ::-1], axis=1)
        return np.where(is_slipping.any(axis=1), last * self.dt_s, 0.0)


def sample_edges_s(longest_s: float) -> Floats:
    """Each sample is the mean rate between two of these, so that the slip is kept exactly."""
    return (np.arange(np.ceil(longest_s / STEP_S) + 2) - 0.5).clip(min=0) * STEP_S


def double_couples(strike_deg: ArrayLike, dip_deg: ArrayLike, rake_deg: ArrayLike) -> Floats:
    """Of unit moment, as [..., 3, 3] on north, east and down (Aki and Richards, box 4.4)."""
    s, d, r = np.radians(np.broadcast_arrays(strike_deg, dip_deg, rake_deg))
    normal = np.stack([-np.sin(d) * np.sin(s), np.sin(d) * np.cos(s), -np.cos(d)], -1)
    along = np.stack([np.cos(s), np.sin(s), 0 * s], -1)
    slip = np.cos(r)[..., None] * along + np.sin(r)[..., None] * np.cross(normal, along)
    couple = slip[..., :, None] * normal[..., None, :]
    return np.asarray(couple + couple.swapaxes(-1, -2))

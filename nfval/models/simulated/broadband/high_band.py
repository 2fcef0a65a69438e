"""High frequencies: each subfault's ω² spectrum along its rays, as power by frequency and time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nfval.models.simulated.broadband import radiation, rays
from nfval.models.simulated.broadband.noise import FREQUENCIES_HZ, Arrivals
from nfval.motion.motion import FloatArray
from nfval.site.crusts import Crust, rock_at
from nfval.source.kinematic.graves_pitarka import mechanism_factor, usual_area_km2, weakness
from nfval.source.kinematic.grid import block_angles_deg, block_means
from nfval.source.kinematic.rupture import KinematicRupture

STRESS_MPA = 5.0
_SUBFAULT_KM, _MOST_SUBFAULTS = 1.0, 2500
_CORNER_CONSTANT, _CORNER_DEVIATION = 2.0, 0.1
_P_CORNER_RATIO = 1.5
# Q rises as f to the 0.6.
_LOSS_EXPONENT = 0.4
_PATH_KM, _PATH_DURATION_S = (0, 7, 45, 125, 175, 270, 1270), (0, 2.4, 8.4, 10.9, 17.4, 34.2, 190.2)
_PEAK_SHARE = 0.2


class Waves(NamedTuple):
    """What reaches one site, at the surface of the crust and with no κ."""

    north: Arrivals
    east: Arrivals
    # On the vertical.
    s: Arrivals
    p: Arrivals
    # The direct S ray's horizontal power at about P's time, for the vertical matched to a law.
    early: Arrivals


@dataclass(frozen=True, eq=False)
class HighSource:
    """The subfaults that slip, in order of depth."""

    crust: Crust
    points_km: FloatArray
    start_s: FloatArray
    # W: moment over the mean moment.
    weights: FloatArray
    stress_mpa: float
    small_moment_nm: float
    # C of Frankel (1995).
    frankel: float
    corner_hz: FloatArray
    # The lognormal factor on each corner.
    corner_factors: FloatArray
    mechanisms: FloatArray
    # The vertical's S radiation by take-off angle, and the row of it that each subfault takes.
    vertical_patterns: FloatArray
    plane_of: np.ndarray

    @classmethod
    def of(
        cls,
        rupture: KinematicRupture,
        crust: Crust,
        speed_ratio: float,
        area_km2: float,
        stress_factor: float,
        rng: np.random.Generator,
    ) -> HighSource:
        """`area_km2` is the part of the fault that holds the slip."""
        grid, moments_nm = rupture.grid, rupture.moments_nm
        blocks = grid.blocks(max(_SUBFAULT_KM, np.sqrt(grid.areas_km2.sum() / _MOST_SUBFAULTS)))
        side_km = float(np.sqrt(grid.areas_km2.sum() / (blocks.max() + 1)))
        points_km, shares = block_means(blocks, grid.points_km), np.bincount(blocks, moments_nm)
        points_km[:, 2] = (points_km[:, 2] * 20).round() / 20
        kept = np.argsort(points_km[:, 2], kind="stable")
        kept = kept[shares[kept] > 0]
        count = min(len(kept), area_km2 / side_km**2)

        stress_mpa = (
            stress_factor * STRESS_MPA * np.sqrt(usual_area_km2(rupture.moment_nm) / area_km2)
        )
        small_moment_nm = 1e15 * stress_mpa * side_km**3
        angles_deg = grid.strike_deg, grid.dip_deg, rupture.final_rake_deg
        planes = grid.blocks(np.inf)
        dips_deg, rakes_deg = (block_angles_deg(planes, a, moments_nm) for a in angles_deg[1:])
        alpha = mechanism_factor(dips_deg, rakes_deg) @ np.bincount(planes, moments_nm)
        alpha /= rupture.moment_nm
        depths_km = points_km[kept, 2]
        speeds_km_s = speed_ratio * rock_at(crust, depths_km).vs_km_s
        speeds_km_s *= 1 - 0.4 * weakness(depths_km, grid.hypocentre_km[2])
        mechanisms = zip(dips_deg.round().tolist(), rakes_deg.round().tolist(), strict=True)
        return cls(
            crust,
            points_km[kept],
            block_means(blocks, rupture.start_s, moments_nm)[kept],
            shares[kept] * count / shares.sum(),
            stress_mpa,
            small_moment_nm,
            rupture.moment_nm / (small_moment_nm * np.sqrt(count)),
            _CORNER_CONSTANT * speeds_km_s / (alpha * np.pi * side_km),
            np.exp(_CORNER_DEVIATION * rng.standard_normal(len(kept))),
            radiation.smeared_mechanisms(
                *(block_angles_deg(blocks, each, moments_nm)[kept] for each in angles_deg)
            ),
            np.array([radiation.smeared_vertical_s(*mechanism) for mechanism in mechanisms]),
            block_means(blocks, planes.astype(float))[kept].astype(np.intp),
        )

    def waves(self, site_km: FloatArray) -> Waves:
        east_km, north_km, rise_km = (site_km - self.points_km).T
        distances_km = np.hypot(east_km, north_km)
        azimuths_deg = np.degrees(np.arctan2(east_km, north_km))
        source_s = np.sqrt(self.frankel) / self.corner_hz
        durations_s = source_s + np.interp(
            np.hypot(distances_km, rise_km), _PATH_KM, _PATH_DURATION_S
        )

        def along(phase: rays.Phase) -> tuple[FloatArray, FloatArray, FloatArray]:
            """Power with no pattern; the squared patterns of north, east, P and S up; and times."""
            powers, ray = self._powers(phase, distances_km)
            squares = radiation.mean_squares(self.mechanisms, azimuths_deg, ray.takeoff_deg)
            up = self.vertical_patterns[self.plane_of, ray.takeoff_deg.round().astype(np.intp)]
            return powers, np.vstack([squares, up**2]), ray.time_s

        def starts_s(times_s: FloatArray, lengths_s: FloatArray = durations_s) -> FloatArray:
            return self.start_s + np.maximum(times_s - _PEAK_SHARE * lengths_s, times_s / 2)

        direct, reflected, p = along("S"), along("reflected S"), along("P")
        powers = np.concatenate([direct[0], reflected[0]])
        north, east, _, up = np.concatenate([direct[1], reflected[1]], axis=1)
        timing = np.r_[starts_s(direct[2]), starts_s(reflected[2])], np.tile(durations_s, 2)
        early = direct[1][:2].mean(axis=0), starts_s(direct[2] / 1.73, source_s), source_s
        return Waves(
            Arrivals(powers, north, *timing),
            Arrivals(powers, east, *timing),
            Arrivals(powers, up, *timing),
            Arrivals(p[0], p[1][2], starts_s(p[2]), durations_s),
            Arrivals(direct[0], *early),
        )

    def _powers(self, phase: rays.Phase, distances_km: FloatArray) -> tuple[FloatArray, rays.Rays]:
        """Squared Fourier acceleration [subfault, frequency] in (m/s)², for a radiation of 1."""
        crust, f = self.crust, FREQUENCIES_HZ
        depths_km, firsts = np.unique(self.points_km[:, 2], return_index=True)
        traced, gains = [], []
        for depth_km, part_km in zip(
            depths_km.tolist(), np.split(distances_km, firsts[1:]), strict=True
        ):
            exists = phase != "reflected S" or rays.has_reflection(crust, depth_km)
            traced.append(rays.trace(crust, phase if exists else "S", depth_km, part_km))
            gains.append(exists * rays.source_gain(crust, phase, depth_km))
        ray = rays.Rays(*np.concatenate(traced, axis=1))
        corners_hz = self.corner_hz * self.corner_factors * (_P_CORNER_RATIO if phase == "P" else 1)
        levels = self.weights * self.frankel * self.small_moment_nm / (1e3 * ray.length_km)
        spectra = np.repeat(gains, np.diff(firsts, append=len(levels)), axis=0) * levels[:, None]
        spectra *= (2 * np.pi * f) ** 2 / (1 + self.frankel * (f / corners_hz[:, None]) ** 2)
        spectra *= np.exp(np.outer(ray.t_star_s, -np.pi * f**_LOSS_EXPONENT))
        return spectra**2, ray

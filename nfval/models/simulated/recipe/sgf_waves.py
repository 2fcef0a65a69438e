"""Stochastic Green's functions, summed over a characterized source."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.fft import next_fast_len

from nfval.errors import InputError
from nfval.models.simulated.recipe.sag import sag_gain
from nfval.models.simulated.recipe.summation import (
    Complexes,
    Division,
    SmallEvent,
    Subfaults,
    correction,
    delayed_sum,
    division,
    subfaults,
)
from nfval.site.amplification import minimum_phase
from nfval.source.geometry import Floats, Rectangle, frame_of
from nfval.source.mechanism import rake_or_default_deg
from nfval.source.recipe.model import CharacterizedSource, Region

# The rms S-wave radiation coefficient, shared between two horizontals.
MEAN_RADIATION = 0.63 / math.sqrt(2)
# The double couple's pattern holds below the first; scattering has erased it by the second.
COHERENT_HZ = (0.5, 2.0)
_FREE_SURFACE = 2.0
_MOST_CELLS_A_SIDE = 30
_Q_STEP_KM = 10.0
_LEAD_S, _TAIL_S, _LONGEST_S = 3.0, 8.0, 1500.0


@dataclass(frozen=True)
class Path:
    """Q is q0 f^q_exponent from 1 Hz. Spreading is 1/R, and 1/√R past the crossover."""

    q0: float
    q_exponent: float
    crossover_km: float | None

    def spreading_per_m(self, paths_km: Floats) -> Floats:
        beyond = np.maximum(paths_km / (self.crossover_km or np.inf), 1)
        return np.sqrt(beyond) / (1e3 * paths_km)

    def decay_per_km(self, frequencies_hz: Floats, velocity_km_s: float) -> Floats:
        quality = self.q0 * np.maximum(frequencies_hz, 1) ** self.q_exponent
        return np.pi * frequencies_hz / (quality * velocity_km_s)


class DividedRegion(NamedTuple):
    """A region, divided for its own small event."""

    region: Region
    small: SmallEvent
    division: Division
    cells: Subfaults


def divide(
    source: CharacterizedSource, cell_km: float, rng: np.random.Generator
) -> list[DividedRegion]:
    """Each region's small event is a crack of one cell's area, at the region's stress."""
    patches = []
    for region in source.regions:
        extent_km = math.sqrt(region.length_km * region.width_km)
        side_km = max(min(cell_km, extent_km / 2), extent_km / _MOST_CELLS_A_SIDE)
        moment_nm = 16 / 7 * region.stress_mpa * 1e6 * (1e3 * side_km / math.sqrt(math.pi)) ** 3
        # Every cell has its own path here, so the small event's position plays no part.
        small = SmallEvent(moment_nm, region.stress_mpa, (0.0, 0.0, 0.0))
        parts = division(region, small)
        patches.append(DividedRegion(region, small, parts, subfaults(source, region, parts, rng)))
    return patches


def envelope_times_s(moment_nm: float, distance_km: float) -> tuple[float, float, float]:
    """Satoh et al.'s (1994) rise, plateau and decay to a tenth."""
    magnitude = (math.log10(moment_nm) - 9.2) / 1.5
    return (
        10 ** (0.229 * magnitude - 1.112),
        10 ** (0.433 * magnitude - 1.936),
        10**-0.34 * max(distance_km, 1.0) ** 0.778,
    )


def radiation(plane: Rectangle, rake_deg: float, rays_km: Floats) -> Floats:
    """East and north coefficients, [2, ray], of the S wave once it has turned upward."""
    rake = math.radians(rake_deg)
    slip = math.cos(rake) * plane.along - math.sin(rake) * plane.down
    # East, north and depth are left-handed, so this normal points into the hanging wall.
    normal = np.cross(plane.along, plane.down)
    rays = rays_km / np.maximum(np.linalg.norm(rays_km, axis=1, keepdims=True), 1e-9)
    push = np.outer(rays @ normal, slip) + np.outer(rays @ slip, normal)
    bearing = np.arctan2(rays[:, 0], rays[:, 1])
    radial = np.array([np.sin(bearing), np.cos(bearing)])
    transverse = np.array([radial[1], -radial[0]])
    sh = np.sum(push.T[:2] * transverse, axis=0)
    sv = -rays[:, 2] * np.sum(push.T[:2] * radial, axis=0) + np.hypot(*rays.T[:2]) * push[:, 2]
    return np.asarray(sh * transverse + sv * radial)


def bedrock_spectra(
    source: CharacterizedSource,
    patches: list[DividedRegion],
    site_km: Floats,
    path: Path,
    dt_s: float,
    fill_sag: bool,
    rng: np.random.Generator,
) -> tuple[Floats, Complexes, float]:
    """Frequencies, and east and north Fourier acceleration (m/s) on an outcrop of source rock.

    Last is when they start after the origin time: a few seconds before the first S wave.
    """
    velocity_km_s = source.shear_velocity_km_s
    paths_km = [np.linalg.norm(site_km - patch.cells.points_km, axis=1) for patch in patches]
    arrivals_s = [
        patch.cells.times_s + km / velocity_km_s
        for patch, km in zip(patches, paths_km, strict=True)
    ]
    # The nearest cells give most of a region's motion, so they set its envelope.
    envelopes = [
        envelope_times_s(patch.small.moment_nm, np.mean(np.maximum(km, 1) ** -2.0) ** -0.5)
        for patch, km in zip(patches, paths_km, strict=True)
    ]
    start_s = min(times.min() for times in arrivals_s) - _LEAD_S
    end_s = _TAIL_S + max(
        times.max() + patch.region.rise_time_s + sum(envelope) + envelope[2]
        for patch, times, envelope in zip(patches, arrivals_s, envelopes, strict=True)
    )
    if end_s - start_s > _LONGEST_S:
        raise InputError(f"the motion would last over {_LONGEST_S:g} s")
    count = 2 * next_fast_len(math.ceil((end_s - start_s) / dt_s / 2), real=True)
    frequencies = np.fft.rfftfreq(count, dt_s).astype(float)
    scattered = np.interp(np.log(frequencies.clip(1e-9)), np.log(COHERENT_HZ), [0, np.pi / 2])
    decay_per_km = path.decay_per_km(frequencies, velocity_km_s)
    frame = frame_of(source.earthquake)

    total = np.zeros((2, len(frequencies)), dtype=complex)
    for patch, km, times_s, envelope in zip(patches, paths_km, arrivals_s, envelopes, strict=True):
        region, small, parts, cells = patch
        plane = source.earthquake.planes[region.plane]
        rake_deg = rake_or_default_deg(source.earthquake, plane)
        pattern = radiation(Rectangle.of(plane, frame), rake_deg, site_km - cells.points_km)
        weights = cells.shares * path.spreading_per_m(np.maximum(km, small.side_km / 2))
        rows = weights * np.vstack([pattern, np.full(len(km), MEAN_RADIATION)])
        sums = _attenuated_sum(rows, times_s - start_s, km, frequencies, decay_per_km)
        noise = _noise(envelope, count, dt_s, rng)
        waves = np.cos(scattered) * sums[:2] + np.sin(scattered) * sums[2] * noise
        waves *= parts.c * correction(parts.n_time, region.rise_time_s, frequencies)
        if fill_sag:
            waves *= minimum_phase(sag_gain(source, region, small, parts, cells, frequencies))
        pulse = 2j * np.pi * frequencies / (1 + 1j * frequencies / small.corner_hz(velocity_km_s))
        total += small.moment_nm * pulse**2 * waves
    medium = 4 * np.pi * source.density_g_cm3 * 1e3 * (velocity_km_s * 1e3) ** 3
    total *= _FREE_SURFACE / medium
    return frequencies, total, float(start_s)


def _attenuated_sum(
    rows: Floats, delays_s: Floats, paths_km: Floats, frequencies_hz: Floats, decay_per_km: Floats
) -> Complexes:
    """Each cell is shared between the two nearest of a few distances, which carry the Q filter."""
    span_km = max(float(np.ptp(paths_km)), 1e-3)
    steps = math.ceil(span_km / _Q_STEP_KM)
    total = np.zeros((len(rows), len(frequencies_hz)), dtype=complex)
    for node_km in paths_km.min() + np.linspace(0, span_km, steps + 1):
        shares = 1 - abs(paths_km - node_km) * steps / span_km
        near = shares > 0
        if near.any():
            part = delayed_sum((rows * shares)[:, near], delays_s[near], frequencies_hz)
            total += part * np.exp(-decay_per_km * node_km)
    return total


def _noise(
    envelope_s: tuple[float, float, float], count: int, dt_s: float, rng: np.random.Generator
) -> Complexes:
    """Two spectra of windowed white noise, with a mean square of 1."""
    rise_s, plateau_s, decay_s = envelope_s
    times_s = np.arange(count) * dt_s
    window = np.minimum(times_s / rise_s, 1) ** 2
    window *= 10 ** -(np.maximum(times_s - rise_s - plateau_s, 0) / decay_s)
    noise = window * rng.standard_normal((2, count))
    return np.fft.rfft(noise / np.linalg.norm(noise, axis=1, keepdims=True))

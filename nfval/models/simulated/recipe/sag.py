"""The summation's sag between the large and the small event's corner frequencies."""

import math

import numpy as np

from nfval.models.simulated.recipe.summation import Division, SmallEvent, Subfaults, correction
from nfval.source.geometry import Floats
from nfval.source.recipe.model import CharacterizedSource, Region

_DIRECTIONS, _FREQUENCIES = 48, 32


def sag_gain(
    source: CharacterizedSource,
    region: Region,
    small: SmallEvent,
    division: Division,
    cells: Subfaults,
    frequencies_hz: Floats,
) -> Floats:
    """The smooth gain, 1 or more, that lifts the sum's rms over all directions to the ω² model.

    It is the same for every site, so directivity is kept, and it is 1 at both ends of the spectrum.
    """
    count, corner_hz = cells.shares.sum(), small.corner_hz(source.shear_velocity_km_s)
    low, high = count * division.n_time, math.sqrt(count)
    large_corner_hz = corner_hz * math.sqrt(high / low)
    knots_hz = np.geomspace(large_corner_hz / 8, corner_hz * 6, _FREQUENCIES)
    target = low * (1 + (knots_hz / corner_hz) ** 2) / (1 + (knots_hz / large_corner_hz) ** 2)

    offsets_km = cells.points_km - cells.points_km.mean(axis=0)
    delays_s = cells.times_s - _sphere() @ offsets_km.T / source.shear_velocity_km_s
    phases = np.multiply.outer(2 * np.pi * knots_hz, delays_s, dtype=np.float32)
    shares = cells.shares.astype(np.float32)
    power = np.mean((np.cos(phases) @ shares) ** 2 + (np.sin(phases) @ shares) ** 2, axis=1)
    reached = power * abs(correction(division.n_time, region.rise_time_s, knots_hz) / target) ** 2
    smooth = np.convolve(np.pad(reached, 2, mode="edge"), np.array([1, 2, 3, 2, 1]) / 9, "valid")
    ln_gain = np.maximum(-0.5 * np.log(smooth), 0)
    ln_gain[[0, -1]] = 0
    return np.exp(np.interp(np.log(np.maximum(frequencies_hz, 1e-9)), np.log(knots_hz), ln_gain))


def _sphere() -> Floats:
    """Unit vectors on a Fibonacci spiral."""
    steps = np.arange(_DIRECTIONS) + 0.5
    heights, turns = 1 - 2 * steps / _DIRECTIONS, np.pi * (1 + math.sqrt(5)) * steps
    radii = np.sqrt(1 - heights**2)
    return np.column_stack([radii * np.cos(turns), radii * np.sin(turns), heights])

"""Rays from a source up through the layers, and the gain from the rock that they cross."""

from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from nfval.models.simulated.broadband.noise import FREQUENCIES_HZ
from nfval.motion.motion import FloatArray
from nfval.site.crusts import Crust, at_depths, interfaces_km, layer_values, thicknesses_above_km

# The reflected S ray turns at the top of the half-space.
Phase = Literal["S", "reflected S", "P"]
# Of a ray's angle from the vertical, in the fastest layer that it crosses.
_TANGENTS = np.sinh(np.linspace(0, 13, 400))


class Rays(NamedTuple):
    length_km: FloatArray
    time_s: FloatArray
    # The time in each layer over its Q at 1 Hz.
    t_star_s: FloatArray
    # From straight down.
    takeoff_deg: FloatArray


def speed_name(phase: Phase) -> str:
    return "vp_km_s" if phase == "P" else "vs_km_s"


def has_reflection(crust: Crust, depth_km: float) -> bool:
    return depth_km < interfaces_km(crust).max(initial=0.0)


def trace(crust: Crust, phase: Phase, depth_km: float, distances_km: FloatArray) -> Rays:
    reached_km, *fan = _fan(crust, phase, depth_km)
    return Rays(*(np.interp(distances_km, reached_km, values) for values in fan))


@lru_cache(maxsize=2048)
def _fan(crust: Crust, phase: Phase, depth_km: float) -> tuple[FloatArray, ...]:
    """The distance that each of a fan of rays reaches, and then the fields of Rays."""
    crossed_km = thicknesses_above_km(crust, depth_km + 1e-3)
    own = np.flatnonzero(crossed_km)[-1]
    if phase == "reflected S":
        crossed_km = 2 * thicknesses_above_km(crust, interfaces_km(crust)[-1]) - crossed_km
    speeds = layer_values(crust, speed_name(phase))
    quality = (57 + 34 * layer_values(crust, "vs_km_s")) * (2 if phase == "P" else 1)
    is_crossed = crossed_km > 0
    slowness = _TANGENTS / np.hypot(1, _TANGENTS) / speeds[is_crossed].max()
    sines = slowness[:, None] * speeds * is_crossed
    lengths_km = crossed_km / np.sqrt(1 - sines**2)
    angles_deg = np.degrees(np.arcsin(sines[:, own]))
    return (
        (lengths_km * sines).sum(axis=1),
        lengths_km.sum(axis=1),
        lengths_km @ (1 / speeds),
        lengths_km @ (1 / (speeds * quality)),
        angles_deg if phase == "reflected S" else 180 - angles_deg,
    )


def impedance_gain(
    crust: Crust, phase: Phase, depth_km: float, frequencies_hz: FloatArray
) -> FloatArray:
    """The root of the source's impedance over that of the top quarter wavelength, by time."""
    above_km = thicknesses_above_km(crust, depth_km + 1e-3)
    own = np.flatnonzero(above_km)[-1]
    # The source's own layer goes on below it.
    above_km = np.append(above_km[:own], 1e6)
    speeds, densities = (
        layer_values(crust, name)[: own + 1] for name in (speed_name(phase), "density_g_cm3")
    )
    times_s, quarters_s = above_km / speeds, 0.25 / frequencies_hz
    mean_speed, mean_density = (
        np.interp(quarters_s, np.r_[0, times_s.cumsum()], np.r_[0, (times_s * each).cumsum()])
        / quarters_s
        for each in (speeds, densities)
    )
    return np.sqrt(densities[-1] * speeds[-1] / (mean_density * mean_speed))


@lru_cache(maxsize=2048)
def source_gain(crust: Crust, phase: Phase, depth_km: float) -> FloatArray:
    """2 I(f) / (4πρv³) in SI units, at FREQUENCIES_HZ. The 2 is the free surface's."""
    speed_km_s = at_depths(crust, speed_name(phase), depth_km)
    rock = 1e12 * at_depths(crust, "density_g_cm3", depth_km) * speed_km_s**3
    return impedance_gain(crust, phase, depth_km, FREQUENCIES_HZ) / (2 * np.pi * rock)

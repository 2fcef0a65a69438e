"""Turns recipe-egf's and recipe-sgf's own inputs into the plain stations of a source fit."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nfval.errors import InputError
from nfval.models.simulated.recipe.sgf_waves import envelope_times_s
from nfval.models.simulated.recipe.summation import SmallEvent
from nfval.motion.motion import FloatArray, Motion
from nfval.papers.irikura.fit_source.fit import Horizontals, Station
from nfval.papers.irikura.fit_source.misfit import Grid
from nfval.papers.irikura.fit_source.search import Patches
from nfval.source.geometry import Rectangle, frame_of
from nfval.source.recipe.model import CharacterizedSource
from nfval.source.recipe.options import Asperity

_NOISE_ROWS, _LEAD_S = 6, 10.0
# A crack 2 km across.
_CELL = SmallEvent(3.3e16, 10.0, (0.0, 0.0, 10.0))
_SMOOTHING = 0.25


def asperities_of(patches: Patches) -> tuple[Asperity, ...]:
    return tuple(
        Asperity(
            segment=each.plane + 1, along_km=each.along_km, down_km=each.down_km,
            length_km=each.length_km, width_km=each.width_km, stress_drop_mpa=each.stress_mpa,
        )
        for each in patches
    )  # fmt: skip


def horizontals(
    motion: Motion, start_s: float | None = None, like: Motion | None = None
) -> Horizontals:
    """Both horizontals, turned to the axes of `like` where the azimuths of both are known."""
    if motion.h1 is None or motion.h2 is None:
        raise InputError("fitting needs two horizontals")
    size = min(len(motion.h1), len(motion.h2))
    rows = np.array([motion.h1[:size], motion.h2[:size]])
    own, wanted = (
        np.radians(np.array([each.h1_azimuth_deg, each.h2_azimuth_deg], dtype=float))
        for each in (motion, like or motion)
    )
    if np.isfinite([own, wanted]).all() and not np.allclose(own, wanted):
        axes, new_axes = (np.column_stack([np.sin(each), np.cos(each)]) for each in (own, wanted))
        if abs(np.linalg.det(axes)) < 0.5:
            raise InputError("the small event's horizontals are too near parallel to turn")
        rows = new_axes @ np.linalg.solve(axes, rows)
    return Horizontals(rows, motion.dt_s, start_s)


def stochastic_station(
    name: str,
    site_km: FloatArray,
    observed: Horizontals,
    band_hz: tuple[float, float],
    source: CharacterizedSource,
    simulated: Sequence[Motion],
    rng: np.random.Generator,
) -> Station:
    """One Green's function for the whole fault, whose sum has the spectrum of `simulated`.

    These are recipe-sgf's motions of `source`, so its path, site and radiation carry over.
    """
    frame = frame_of(source.earthquake)
    centres_km = [
        Rectangle.of(source.earthquake.planes[each.plane], frame).points_km(
            each.along_km + each.length_km / 2, each.down_km + each.width_km / 2
        )
        for each in source.asperities
    ]
    nearest_km = min(centres_km, key=lambda centre: math.dist(centre, site_km))
    small = replace(_CELL, position_km=nearest_km)
    rise_s, plateau_s, decay_s = envelope_times_s(small.moment_nm, math.dist(nearest_km, site_km))
    grid = Grid.holding(band_hz, 2 * _LEAD_S + rise_s + plateau_s + 3 * decay_s)
    times_s = np.arange(grid.size) * grid.dt_s - _LEAD_S
    window = np.clip(times_s / rise_s, 0, 1) ** 2
    window *= 10 ** -(np.maximum(times_s - rise_s - plateau_s, 0) / decay_s)
    noise = grid.spectra(window * rng.standard_normal((_NOISE_ROWS, grid.size)), grid.dt_s)
    frequencies = grid.frequencies_hz
    noise *= frequencies**2 / (frequencies**2 + small.corner_hz(source.shear_velocity_km_s) ** 2)
    green = Horizontals(grid.series(noise), grid.dt_s)
    station = Station(name, site_km, observed, small, green, band_hz, has_phase=False)
    gain = _shortfall(station, source, simulated, frequencies)
    return replace(station, green=Horizontals(grid.series(noise * gain), grid.dt_s))


def drift(station: Station, source: CharacterizedSource, simulated: Sequence[Motion]) -> float:
    """recipe-sgf's spectrum of `source` over the search's, as a geometric mean in the band."""
    ratios = _shortfall(station, source, simulated, np.geomspace(*station.band_hz, 20))
    return float(np.exp(np.log(ratios).mean()))


def _shortfall(
    station: Station, source: CharacterizedSource, simulated: Sequence[Motion], at_hz: FloatArray
) -> FloatArray:
    motions = [horizontals(motion) for motion in simulated]
    grid = Grid.holding(station.band_hz, max(each.duration_s for each in (*motions, station.green)))
    frequencies = grid.frequencies_hz
    wanted = np.vstack([grid.spectra(each.samples_g, each.dt_s) for each in motions])
    summed = grid.spectra(station.green.samples_g, station.green.dt_s) * sum(
        station.transfer(source, region, frequencies) for region in source.regions
    )
    apart = np.log(np.maximum(at_hz, frequencies[1])[:, None] / frequencies[1:])
    weights = np.exp(-0.5 * (apart / _SMOOTHING) ** 2)
    upper, lower = (weights @ (abs(each[:, 1:]) ** 2).mean(axis=0) for each in (wanted, summed))
    return np.asarray(np.sqrt(upper / lower))

"""Evolutionary spectra (Eqs 2 and 10) and their time histories (Eq 1)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nfval.errors import InputError
from nfval.models.simulated.emp.table import FREQUENCIES_HZ, FREQUENCY_STEP_HZ
from nfval.motion.motion import FloatArray

DELTA_OMEGA = 2 * math.pi * FREQUENCY_STEP_HZ
# √G is smooth, so it is computed at this step and joined by straight lines.
STEP_S = 0.1
LONGEST_S = 1800.0
# By this many t_p, Eq 2 has given all but 1e-4 of its power.
_TAIL = 7.0
_QUIET_S, _FADE_S = 1.0, 2.0
_SHORTEST_RISE_S = STEP_S
_LOW_BAND = FREQUENCIES_HZ < 0.4


@dataclass(frozen=True)
class EvolutionarySpectrum:
    """√G in gal·s^0.5, with a row for each of FREQUENCIES_HZ and a column every STEP_S."""

    root_g: FloatArray

    @property
    def times_s(self) -> FloatArray:
        return STEP_S * np.arange(self.root_g.shape[1], dtype=float)

    @property
    def variance_gal2(self) -> FloatArray:
        """Of one component at each time: the integral of G over angular frequency."""
        return np.asarray(DELTA_OMEGA * np.sum(self.root_g**2, axis=0))

    @property
    def total_power_gal2_s(self) -> float:
        """The expected integral of squared acceleration."""
        return float(self.variance_gal2.sum() * STEP_S)


def superpose(alpha: ArrayLike, rise_s: ArrayLike, start_s: ArrayLike) -> EvolutionarySpectrum:
    """The sum of Eq 2 over events: α, t_p and t_s have a row an event and a column a frequency.

    Time counts from a second before the first arrival.
    """
    peaks, rises, starts = np.atleast_2d(alpha, rise_s, start_s)
    starts = starts - starts.min() + _QUIET_S
    duration_s = np.max(starts + _TAIL * rises) + _FADE_S
    if not (duration_s <= LONGEST_S and rises.min() >= _SHORTEST_RISE_S and peaks.max() < 1e6):
        raise InputError(
            "the coefficients give no usable motion here: it must last under "
            f"{LONGEST_S:g} s, with t_p from {_SHORTEST_RISE_S:g} s and α under 1e6"
        )
    times_s = STEP_S * np.arange(math.ceil(duration_s / STEP_S) + 1, dtype=np.float32)
    total = np.zeros((len(FREQUENCIES_HZ), len(times_s)), dtype=np.float32)
    for peak, rise, start in np.stack([peaks, rises, starts], axis=1)[..., None].astype(np.float32):
        # The upper limit keeps exp clear of denormal numbers, which are slow.
        age = np.clip((times_s - start) / rise, 0, 40)
        total += peak * age * np.exp(1 - age)
    fade = np.clip((times_s[-1] - times_s) / _FADE_S, 0, 1)
    return EvolutionarySpectrum((total * fade).astype(float))


def time_history(
    spectrum: EvolutionarySpectrum, dt_s: float, rng: np.random.Generator, comb: bool = False
) -> FloatArray:
    """Eq 1, in gal. `dt_s` must divide STEP_S.

    The paper's `comb` of 166 lines repeats its beats every 16.7 s. Otherwise each line is split
    over its own 0.06 Hz into enough lines, of the same total power, to outlast the motion.
    """
    times_s = spectrum.times_s
    splits = 1 if comb else math.ceil(times_s[-1] * FREQUENCY_STEP_HZ)
    offsets = DELTA_OMEGA * ((np.arange(splits) + 0.5) / splits - 0.5)
    phases = np.exp(2j * np.pi * rng.random((len(FREQUENCIES_HZ), splits)))
    slow = phases @ np.exp(1j * np.outer(offsets, times_s))
    slow *= spectrum.root_g * math.sqrt(2 * DELTA_OMEGA / splits)

    # Within every step the carriers turn alike, so the sum over frequency is a matrix product.
    omega = 2 * np.pi * FREQUENCIES_HZ
    turns = np.repeat(np.exp(1j * omega * STEP_S)[:, None], len(times_s) - 1, axis=1)
    at_steps = np.cumprod(turns, axis=1) / turns
    count = round(STEP_S / dt_s)
    shares = np.arange(count) / count
    within = np.exp(1j * np.outer(omega, shares * STEP_S))
    waves = (slow[:, :-1] * at_steps).T @ (within * (1 - shares))
    waves += (slow[:, 1:] * at_steps).T @ (within * shares)
    return np.append(waves.real.ravel(), 0.0)


def brought_to_rest(gal: FloatArray, spectrum: EvolutionarySpectrum) -> FloatArray:
    """Eq 1 leaves a final velocity. This removes it, and the final displacement.

    The correction is a straight line times the envelope of the lowest frequencies, which cause it.
    """
    position = np.linspace(0, spectrum.times_s[-1], len(gal))
    envelope = np.interp(position, spectrum.times_s, spectrum.root_g[_LOW_BAND].mean(axis=0))
    powers = np.stack([np.ones_like(position), position / position[-1]])
    shapes = powers * envelope
    return np.asarray(gal - np.linalg.lstsq(powers @ shapes.T, powers @ gal)[0] @ shapes)

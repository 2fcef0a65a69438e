"""One noise that stands for many. Independent noises add in power, by frequency and by time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy import fft

from nfval.motion.motion import FloatArray

# Three to the octave. Every third is the centre of a band that has its own envelope.
FREQUENCIES_HZ = np.geomspace(0.1, 50, 28)
_CENTRES = slice(None, None, 3)
_STEP_S = 0.1
# The window peaks at 0.2 of the duration, is 5% of that at its end, and is cut at 1.5.
_LONGEST = 1.5
_TIMES = np.linspace(0, _LONGEST, 1501)
_SQUARED_WINDOW = (_TIMES**1.253 * np.exp(-1.253 * _TIMES / 0.2)) ** 2
_ENERGY = np.cumsum(_SQUARED_WINDOW) / _SQUARED_WINDOW.sum()


class Arrivals(NamedTuple):
    """Bursts of windowed noise, a row each."""

    # Squared Fourier amplitude at FREQUENCIES_HZ, which `patterns` multiplies.
    powers: FloatArray
    patterns: FloatArray
    start_s: FloatArray
    duration_s: FloatArray

    @property
    def end_s(self) -> float:
        return float((self.start_s + self.duration_s).max())

    @property
    def power(self) -> FloatArray:
        return self.patterns @ self.powers


@dataclass(frozen=True)
class Clock:
    """The samples of a motion, and the frequencies of its transform."""

    start_s: float
    dt_s: float
    count: int

    @property
    def frequencies_hz(self) -> FloatArray:
        return np.asarray(fft.rfftfreq(self.count, self.dt_s))

    def spread(self, values: FloatArray, at_hz: FloatArray = FREQUENCIES_HZ) -> FloatArray:
        """Interpolated log-log, and held beyond the ends."""
        frequencies_hz = self.frequencies_hz.clip(min=at_hz[0])
        return np.exp(np.interp(np.log(frequencies_hz), np.log(at_hz), np.log(values)))


def amplitude(arrivals: Sequence[Arrivals], clock: Clock) -> FloatArray:
    """The expected Fourier amplitude of their sum."""
    return clock.spread(np.sqrt(np.sum([each.power for each in arrivals], axis=0)))


def unit_noise(arrivals: Sequence[Arrivals], clock: Clock, rng: np.random.Generator) -> np.ndarray:
    """A spectrum of mean square 1, whose energy in each band comes when the arrivals' does."""
    centres_hz = FREQUENCIES_HZ[_CENTRES]
    n_steps = int(clock.count * clock.dt_s / _STEP_S) + 2
    energies = np.zeros((n_steps, len(centres_hz)))
    for each in arrivals:
        powers = each.powers[:, _CENTRES] * each.patterns[:, None]
        _add_windows(each.start_s - clock.start_s, each.duration_s, powers, _ENERGY, energies)
    steps = np.arange(clock.count) * clock.dt_s / _STEP_S
    envelopes = np.array([np.interp(steps, np.arange(n_steps), e) for e in np.sqrt(energies.T)])
    envelopes /= np.linalg.norm(envelopes, axis=1, keepdims=True)
    spectra = fft.rfft((envelopes * rng.standard_normal(clock.count)).astype(np.float32))

    # Each frequency takes a share of the two bands about it.
    logs = np.log(clock.frequencies_hz.clip(min=centres_hz[0]))
    places = np.interp(logs, np.log(centres_hz), np.arange(len(centres_hz)))
    lower = places.astype(np.intp).clip(max=len(centres_hz) - 2)
    upper, columns = places - lower, np.arange(len(places))
    mixed = (1 - upper) * spectra[lower, columns] + upper * spectra[lower + 1, columns]
    overlaps = (envelopes[:-1] * envelopes[1:]).sum(axis=1)[lower]
    return np.asarray(mixed / np.sqrt(1 - 2 * upper * (1 - upper) * (1 - overlaps)))


@njit(cache=True, fastmath=True, nogil=True)
def _add_windows(
    start_s: FloatArray,
    duration_s: FloatArray,
    powers: FloatArray,
    energy: FloatArray,
    total: FloatArray,
) -> None:
    """Add to each step, which is centred on its time, the energy that falls within it."""
    last = len(energy) - 1
    for n in range(len(start_s)):
        per_step, before = last * _STEP_S / (_LONGEST * duration_s[n]), 0.0
        first = start_s[n] / _STEP_S - 0.5
        for step in range(max(int(first) + 1, 0), len(total)):
            place = min((step - first) * per_step, last)
            below = min(int(place), last - 1)
            so_far = energy[below] + (place - below) * (energy[below + 1] - energy[below])
            for band in range(powers.shape[1]):
                total[step, band] += (so_far - before) * powers[n, band]
            before = so_far
            if place == last:
                break

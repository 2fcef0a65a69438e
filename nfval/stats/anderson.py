"""Anderson's (2004) ten criteria of how like a recorded motion a simulated one is, from 0 to 10.

Both motions are taken to one grid of frequencies, where they are filtered, shifted and
integrated, so their steps and lengths need not agree.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from nfval.motion.horizontals import LEAST_SEPARATION_DEG, RIGHT_ANGLE_TOLERANCE_DEG
from nfval.motion.inputs import channels_of, is_live, time_step_s
from nfval.motion.measures import DAMPING
from nfval.motion.motion import FloatArray, Motion
from nfval.motion.oscillators import peak_responses

Band = tuple[float, float]

BAND_EDGES_HZ = (0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0)
# The motions are aligned where each has delivered this share of its Arias intensity.
ONSET_SHARE = 0.05
# A band cut to under half an octave is mostly the skirts of its filters.
_NARROWEST_RATIO = 1.4
_USABLE_NYQUIST = 0.8
_FILTER_POLES = 4
_RINGING_PERIODS = 2.0
_SAMPLES_PER_CYCLE = 8
_OSCILLATORS_PER_BAND = 4


@dataclass(frozen=True)
class WaveformFit:
    """`by_band[component]` has a row for each of `bands` and a column for each criterion."""

    # The last is the whole band.
    bands: list[Band]
    by_band: dict[str, FloatArray]
    # Added to the simulation's times, to put it on the record's.
    shift_s: float

    def criteria(self, component: str) -> FloatArray:
        return self.by_band[component].mean(axis=0)

    def score(self, component: str) -> float:
        return float(self.by_band[component].mean())


def similarity(p: ArrayLike, q: ArrayLike) -> FloatArray:
    """Anderson's score of two positive numbers.

    >>> similarity(1.0, [1.0, 1.5, 2.0]).round(2)
    array([10.  ,  7.79,  3.68])
    """
    gap, least = np.subtract(p, q), np.minimum(p, q)
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        return np.where(gap == 0, 10.0, 10 * np.exp(-((gap / least) ** 2)))


def bands_within(lowest_hz: float, highest_hz: float) -> list[Band]:
    """Anderson's bands cut to these limits, and then the whole. Empty if that is too narrow."""
    low, high = max(lowest_hz, BAND_EDGES_HZ[0]), min(highest_hz, BAND_EDGES_HZ[-1])
    cut = [(max(a, low), min(b, high)) for a, b in pairwise(BAND_EDGES_HZ)] + [(low, high)]
    return list(dict.fromkeys(band for band in cut if band[1] >= band[0] * _NARROWEST_RATIO))


def paired_channels(
    recorded: Motion, simulated: Motion
) -> dict[str, tuple[FloatArray, FloatArray]]:
    """Each live channel of the record, with the simulation along the same direction."""
    own = channels_of(simulated)
    azimuths = {"h1": recorded.h1_azimuth_deg, "h2": recorded.h2_azimuth_deg}
    pairs = {}
    for name, channel in channels_of(recorded).items():
        other = _along(simulated, own, name, azimuths.get(name))
        if other is not None and is_live(channel) and is_live(other):
            pairs[name] = (channel, other)
    return pairs


def _along(
    motion: Motion, channels: dict[str, FloatArray], name: str, azimuth_deg: float | None
) -> FloatArray | None:
    azimuths = {"h1": motion.h1_azimuth_deg, "h2": motion.h2_azimuth_deg}
    known = {each: deg for each, deg in azimuths.items() if each in channels and deg is not None}
    if azimuth_deg is None or not known:
        return channels.get(name)
    turns = {each: math.radians(azimuth_deg - deg) for each, deg in known.items()}
    if len(turns) == 2:
        apart = math.sin(turns["h1"] - turns["h2"])
        if abs(apart) >= math.sin(math.radians(LEAST_SEPARATION_DEG)):
            turned = np.zeros(max(channels["h1"].size, channels["h2"].size))
            for each, weight in (("h1", -math.sin(turns["h2"])), ("h2", math.sin(turns["h1"]))):
                turned[: channels[each].size] += round(weight / apart, 12) * channels[each]
            return turned
    for each in sorted(turns, key=lambda each: each != name):
        if abs(math.sin(turns[each])) <= math.sin(math.radians(RIGHT_ANGLE_TOLERANCE_DEG)):
            return channels[each] * math.copysign(1, math.cos(turns[each]))
    return None if name in known else channels.get(name)


def waveform_fit(
    recorded: Motion, simulated: Motion, band_hz: Band = (0.0, math.inf)
) -> WaveformFit | None:
    """Score within `band_hz`. None if the two share no component, or no band that they resolve."""
    pairs = paired_channels(recorded, simulated)
    if not pairs:
        return None
    steps_s = [time_step_s(motion.dt_s) for motion in (recorded, simulated)]
    sides = list(zip(*pairs.values(), strict=True))
    lengths_s = [max(map(len, side)) * dt_s for side, dt_s in zip(sides, steps_s, strict=True)]
    nyquist_hz = 0.5 / max(steps_s)
    bands = bands_within(
        max(band_hz[0], 1 / min(lengths_s)), min(band_hz[1], _USABLE_NYQUIST * nyquist_hz)
    )
    if not bands:
        return None

    # Room for any shift at which the two overlap, and for the filters' ringing at both ends.
    margin_s = _RINGING_PERIODS / bands[-1][0]
    window_s = _fast_size((sum(lengths_s) + 2 * margin_s) / max(steps_s)) * max(steps_s)
    top_hz = min(nyquist_hz, _SAMPLES_PER_CYCLE / 2 * bands[-1][1])
    hz = np.arange(round(top_hz * window_s)) / window_s
    # Axes: recorded or simulated, component, frequency.
    spectra = np.array(
        [
            [_transform(channel, dt_s, window_s, hz.size) for channel in side]
            for side, dt_s in zip(sides, steps_s, strict=True)
        ]
    )
    spectra *= np.exp(-2j * np.pi * hz * margin_s)

    timing = [row for row, name in enumerate(pairs) if name != "vertical"] or [0]
    onsets_s = _onsets_s(spectra[:, timing] * _gain(hz, bands[-1]), window_s)
    spectra *= np.exp(-2j * np.pi * np.outer(onsets_s.max() - onsets_s, hz))[:, None]
    # Single precision halves the time, and ratios do not mind the scale that it needs.
    spectra = (spectra / np.abs(spectra).max(axis=(0, 2), keepdims=True)).astype(np.complex64)

    scores = np.array([_band_scores(spectra, hz, band) for band in bands])
    scores[:, 7] = _response_scores(spectra, hz, bands)
    by_band = {name: scores[:, :, row] for row, name in enumerate(pairs)}
    return WaveformFit(bands, by_band, float(onsets_s[0] - onsets_s[1]))


def _fast_size(least: float) -> int:
    return 2 * fft.next_fast_len(math.ceil(least / 2), real=True)


def _transform(channel: FloatArray, dt_s: float, window_s: float, count: int) -> np.ndarray:
    """The Fourier transform at the first `count` multiples of 1 / `window_s`."""
    size = window_s / dt_s
    if abs(size - round(size)) < 1e-6:
        return fft.rfft(channel, round(size))[:count] * dt_s
    from scipy.signal import zoom_fft

    return zoom_fft(channel, count / window_s, count, fs=1 / dt_s) * dt_s


def _gain(hz: FloatArray, band: Band) -> np.ndarray:
    """Butterworth high-pass and low-pass filters, each run forward and back."""
    low, high = (hz / band[0]) ** (2 * _FILTER_POLES), (hz / band[1]) ** (2 * _FILTER_POLES)
    return (low / (1 + low) / (1 + high)).astype(np.float32)


def _onsets_s(spectra: np.ndarray, window_s: float) -> FloatArray:
    size = _fast_size(4 * spectra.shape[-1])
    energies = (fft.irfft(spectra, size) ** 2).sum(axis=1).cumsum(axis=-1)
    samples = [np.interp(ONSET_SHARE * each[-1], each, np.arange(size)) for each in energies]
    return np.array(samples) * window_s / size


def _band_scores(spectra: np.ndarray, hz: FloatArray, band: Band) -> FloatArray:
    """A row a criterion and a column a component, with C8 left empty."""
    size = _fast_size(_SAMPLES_PER_CYCLE * band[1] / hz[1])
    hz = hz[: size // 2]
    spectra = spectra[..., : hz.size]
    # Peaks and energies are compared as ratios, so the constants of integration drop out.
    integrator = np.append(0, -1j * band[0] / hz[1:]).astype(np.complex64)
    filtered = spectra * _gain(hz, band)
    # Axes: acceleration, velocity or displacement, and then those of the spectra.
    series = fft.irfft([filtered, filtered * integrator, filtered * integrator**2], size)
    running = np.cumsum(series[:2] ** 2, axis=-1, dtype=np.float64)
    totals = np.maximum(running[..., -1], np.finfo(np.float32).tiny)
    running /= totals[..., None]
    peaks = _peaks(series)
    amplitudes = np.abs(spectra[..., (hz >= band[0]) & (hz <= band[1])])
    product = (series[0, 0] * series[0, 1]).sum(axis=-1, dtype=np.float64)
    return np.vstack(
        [
            10 * (1 - np.abs(running[:, 0] - running[:, 1]).max(axis=-1)),
            similarity(totals[:, 0], totals[:, 1]),
            similarity(peaks[:, 0], peaks[:, 1]),
            np.full(product.size, np.nan),
            similarity(*amplitudes).mean(axis=-1),
            10 * np.clip(product / np.sqrt(totals[0].prod(axis=0)), 0, 1),
        ]
    )


def _peaks(series: np.ndarray) -> FloatArray:
    """Absolute peaks, read between the samples from a parabola."""
    sizes = np.abs(series)
    around = (sizes.argmax(axis=-1)[..., None] + np.arange(-1, 2)) % sizes.shape[-1]
    before, peak, after = np.moveaxis(np.take_along_axis(sizes, around, -1).astype(float), -1, 0)
    return peak + (after - before) ** 2 / np.maximum(8 * (2 * peak - before - after), 1e-300)


def _response_scores(spectra: np.ndarray, hz: FloatArray, bands: list[Band]) -> FloatArray:
    """C8 by band and component, from the response to the motion in the whole band."""
    places = (np.arange(_OSCILLATORS_PER_BAND) + 0.5) / _OSCILLATORS_PER_BAND
    natural_hz = np.array([low * (high / low) ** places for low, high in bands[:-1] or bands])
    size = _fast_size(2 * hz.size)
    ground = fft.irfft(spectra * _gain(hz, bands[-1]), size).astype(float)
    periods = size * hz[1] / natural_hz.ravel()
    columns = []
    for x, y in zip(*ground, strict=True):
        responses = peak_responses(x, y, periods, DAMPING, "sinc", np.eye(2))
        scores = similarity(*responses.T).reshape(natural_hz.shape).mean(axis=1)
        columns.append(np.append(scores, scores.mean())[: len(bands)])
    return np.column_stack(columns)

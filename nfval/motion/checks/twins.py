"""Recognises one recording that was published twice.

The fingerprint is the Fourier amplitude of the strong shaking in narrow bands, which a change of
step, start, sign or channel order leaves alone, and which differs between sensors metres apart.
"""

from collections.abc import Sequence

import numpy as np

from nfval.motion.motion import FloatArray, Motion

# Inside the band that any agency's filters pass.
_LOW_HZ, _HIGH_HZ = 0.8, 10.0
_HORIZONTAL_BANDS, _VERTICAL_BANDS = 32, 16
_RATE_HZ = 32
# In natural logarithms: of the mean difference (gain), and of the scatter about it (shape).
_GAIN_TOLERANCE, _SHAPE_TOLERANCE = 0.1, 0.07


def fingerprint(motion: Motion) -> list[float]:
    """Log amplitudes of the horizontals and then of the vertical; empty if nothing moves.

    Its length tells which of the two it holds.
    """
    horizontals = [h for h in (motion.h1, motion.h2) if h is not None]
    verticals = [] if motion.vertical is None else [motion.vertical]
    levels = _levels(horizontals, motion.dt_s, _HORIZONTAL_BANDS)
    return levels + _levels(verticals, motion.dt_s, _VERTICAL_BANDS)


def find_twins(fingerprints: Sequence[Sequence[float]]) -> list[tuple[int, int]]:
    """Every pair of places (i, j), i < j, that hold one recording."""
    table = np.full((len(fingerprints), _HORIZONTAL_BANDS + _VERTICAL_BANDS), np.nan)
    for row, levels in zip(table, fingerprints, strict=True):
        first = _HORIZONTAL_BANDS if len(levels) == _VERTICAL_BANDS else 0
        row[first : first + len(levels)] = levels
    parts = np.split(table, [_HORIZONTAL_BANDS], axis=1)
    agree, differ = np.zeros((2, len(table), len(table)), dtype=bool)
    for part in parts:
        gain = part.mean(axis=1)
        shape = (part - gain[:, None]) / np.sqrt(part.shape[1])
        squares = (shape**2).sum(axis=1)
        scatter = squares[:, None] + squares - 2 * shape @ shape.T
        is_close = (scatter < _SHAPE_TOLERANCE**2) & (abs(gain[:, None] - gain) < _GAIN_TOLERANCE)
        agree |= is_close
        # A part that either record lacks is NaN, and counts for neither side.
        differ |= ~is_close & ~np.isnan(scatter)
    return [(int(i), int(j)) for i, j in np.argwhere(np.triu(agree & ~differ, 1))]


def _levels(components: list[FloatArray], dt_s: float, bands: int) -> list[float]:
    if not components or not all(np.isfinite(c).all() for c in components):
        return []
    # Padded to 64 s at least, so that the narrowest band holds several frequencies.
    size = 1 << int(np.ceil(np.log2(max(max(map(len, components)) + 8 / dt_s, 64 / dt_s))))
    span_s = size * dt_s
    count = 1 << int(np.ceil(np.log2(span_s * _RATE_HZ)))
    hz = np.arange(count // 2 + 1) / span_s
    spectra = np.zeros((len(components), len(hz)), dtype=complex)
    for row, samples in zip(spectra, components, strict=True):
        spectrum = np.fft.rfft(samples - samples.mean(), size)[: len(hz)]
        row[: len(spectrum)] = spectrum * dt_s
    passband = np.interp(hz, [_LOW_HZ / 2, _LOW_HZ, _HIGH_HZ, 1.2 * _HIGH_HZ], [0, 1, 1, 0])
    narrow = np.fft.irfft(spectra * passband, count)
    # Weighted by its own envelope, so that it matters little where a publisher cut the coda.
    power = np.fft.rfft((narrow**2).sum(axis=0)) * np.exp(-0.5 * (2 * np.pi * hz) ** 2)
    weight = np.fft.irfft(power, count)
    if not weight.max() > 1e-30:
        return []
    density = (np.abs(np.fft.rfft(narrow * (weight / weight.max()))) ** 2).sum(axis=0)
    # Overlapping triangles, even in the root of frequency.
    place = np.interp(np.sqrt(hz), np.sqrt([_LOW_HZ, _HIGH_HZ]), [0, bands + 1])
    lower, part = place.astype(np.intp), place % 1
    energy = np.bincount(lower, density * (1 - part), bands + 3)
    energy += np.bincount(lower + 1, density * part, bands + 3)
    if not (energy[1 : bands + 1] > 0).all():
        return []
    return [round(float(x), 3) for x in 0.5 * np.log(energy[1 : bands + 1] / span_s)]

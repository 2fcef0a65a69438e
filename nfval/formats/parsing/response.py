"""Takes a channel from counts to g with one epoch of its station's metadata."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nfval.errors import InputError
from nfval.formats.facts import ChannelFacts, ResponseFacts
from nfval.formats.parsing.traces import build_trace

if TYPE_CHECKING:
    from obspy import Trace

LARGEST_TILT_DEG = 5.0
# A sensor whose gain stays this close to its sensitivity over the band is only scaled.
_FLAT_WITHIN = 0.02
_BAND_HZ = (0.05, 40.0)
# No frequency is raised more than tenfold, as that would raise mostly noise.
WATER_LEVEL = 0.1


def calibrated_facts(facts: ChannelFacts, response: ResponseFacts) -> ChannelFacts:
    """The header that the channel has once it is in g."""
    if response.problem or not response.counts_per_g:
        raise InputError(f"{response.seed_id} {response.problem or 'has no sensitivity'}")
    is_vertical = points_vertically(facts, response)
    azimuth_deg = facts.azimuth_deg if response.azimuth_deg is None else response.azimuth_deg % 360
    peak = facts.raw_peak_g
    return facts.model_copy(
        update={
            "needs_response": False,
            "is_vertical": is_vertical,
            "azimuth_deg": None if is_vertical else azimuth_deg,
            "placement": facts.placement if response.placement == "surface" else response.placement,
            "is_processed": response.is_processed,
            "lowest_usable_hz": response.lowest_usable_hz or facts.lowest_usable_hz,
            "highest_usable_hz": response.highest_usable_hz or facts.highest_usable_hz,
            "raw_peak_g": None if peak is None else peak / abs(response.counts_per_g),
        }
    )


def points_vertically(facts: ChannelFacts, response: ResponseFacts) -> bool:
    if response.dip_deg is None:
        if not facts.is_vertical and facts.azimuth_deg is None:
            raise InputError(f"neither the code nor the metadata of {response.seed_id} gives a dip")
        return facts.is_vertical
    if facts.is_vertical and response.dip_deg == 0 and not response.azimuth_deg:
        raise InputError(
            f"{response.seed_id} is named as a vertical, but its metadata give a dip of 0"
        )
    if LARGEST_TILT_DEG < abs(response.dip_deg) < 90 - LARGEST_TILT_DEG:
        raise InputError(
            f"{response.seed_id} dips {response.dip_deg:g} degrees, "
            "so it is neither horizontal nor vertical"
        )
    return abs(response.dip_deg) > 45


def apply_response(trace: Trace, response: ResponseFacts) -> Trace:
    """A new trace in g with up positive. `trace` is left as it is."""
    stats = trace.stats
    facts = calibrated_facts(stats.nfval, response)
    points_down = facts.is_vertical and (response.dip_deg or 0) > 0
    samples_g = trace.data / response.counts_per_g * (-1 if points_down else 1)
    if not (response.is_processed or _is_flat(response, stats.delta)):
        samples_g = _deconvolved(samples_g, stats.delta, response)
    calibrated = build_trace(samples_g, stats.delta, facts, channel=stats.channel)
    calibrated.stats.starttime, calibrated.stats.location = stats.starttime, stats.location
    return calibrated


def relative_gain(response: ResponseFacts, frequencies_hz: ArrayLike) -> NDArray[np.complex128]:
    """The analogue stages' complex gain, of size 1 where the sensitivity is stated."""
    s = 2j * np.pi * np.append(frequencies_hz, response.reference_hz or 0.0)
    gain = np.ones_like(s)
    with np.errstate(all="ignore"):
        for zero in response.zeros:
            gain *= s - complex(*zero)
        for pole in response.poles:
            gain /= s - complex(*pole)
        return np.asarray(gain[:-1] / abs(gain[-1]))


def _is_flat(response: ResponseFacts, dt_s: float) -> bool:
    gain = relative_gain(response, np.geomspace(_BAND_HZ[0], min(_BAND_HZ[1], 0.4 / dt_s), 50))
    return bool(np.abs(np.abs(gain) - 1).max() <= _FLAT_WITHIN and gain[0].real > 0)


def _deconvolved(
    samples: NDArray[np.float64], dt_s: float, response: ResponseFacts
) -> NDArray[np.float64]:
    from scipy import fft

    length = fft.next_fast_len(2 * samples.size, real=True)
    gain = relative_gain(response, fft.rfftfreq(length, dt_s)[1:])
    gain = np.maximum(np.abs(gain), WATER_LEVEL) * np.exp(1j * np.angle(gain))
    spectrum = fft.rfft(samples - samples.mean(), length)
    spectrum[1:] /= gain
    return np.asarray(fft.irfft(spectrum, length)[: samples.size])

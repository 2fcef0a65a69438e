"""Puts a sensor's channels on one time base."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from nfval.errors import InputError
from nfval.motion.motion import FloatArray, Motion


@dataclass(frozen=True)
class Accelerogram:
    samples_g: FloatArray
    dt_s: float
    # From any moment that the channels share.
    start_s: float = 0.0
    azimuth_deg: float | None = None
    label: str = ""
    # These are as the channel's header gives them; see nfval.formats.facts.ChannelFacts.
    is_processed: bool = True
    header_peak_g: float | None = None
    raw_peak_g: float | None = None
    gap_s: float = 0.0
    was_uneven: bool = False
    full_scale_g: float | None = None
    natural_frequency_hz: float | None = None
    damping: float | None = None


@dataclass(frozen=True)
class Shaking:
    """What is known of the earthquake in a record. Times count as `Accelerogram.start_s` does."""

    magnitude: float | None = None
    hypocentral_km: float | None = None
    # Given only where both it and the record's clock are known to a second or so.
    origin_s: float | None = None


def align(channels: Mapping[str, Accelerogram]) -> Motion:
    """`channels` has any of h1, h2 and vertical. All take the finest step and the latest start."""
    dt_s = min(series.dt_s for series in channels.values())
    start_s = max(series.start_s for series in channels.values())
    aligned = {}
    for name, series in channels.items():
        samples = _resampled(series, dt_s)[round((start_s - series.start_s) / dt_s) :]
        if len(samples) < 2:
            raise InputError("its channels do not overlap in time")
        aligned[name] = samples
    h1, h2 = channels.get("h1"), channels.get("h2")
    return Motion(
        dt_s,
        aligned.get("h1"),
        aligned.get("h2"),
        aligned.get("vertical"),
        h1.azimuth_deg if h1 else None,
        h2.azimuth_deg if h2 else None,
    )


def _resampled(series: Accelerogram, dt_s: float) -> FloatArray:
    ratio = Fraction(series.dt_s / dt_s).limit_denominator(1000)
    if ratio == 1:
        return series.samples_g
    from scipy.signal import resample_poly

    # A long filter, so that the band just below the old Nyquist frequency survives.
    return resample_poly(series.samples_g, ratio.numerator, ratio.denominator, window=_taps(ratio))


def _taps(ratio: Fraction) -> FloatArray:
    from scipy.signal import firwin

    return firwin(80 * ratio.numerator + 1, 1 / ratio.numerator, window=("kaiser", 8.0))

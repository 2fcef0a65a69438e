"""A sensor's raw channels to a filtered motion and the band in which it can be used."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from nfval.errors import InputError
from nfval.motion.align import Accelerogram, Shaking, align
from nfval.motion.motion import FloatArray, Motion
from nfval.motion.processing.baseline import Levelled, levelled
from nfval.motion.processing.corners import CornerSource, choose_corners
from nfval.motion.processing.envelope import envelope_of
from nfval.motion.processing.filtering import bandpass, kept_pad, usable_margin
from nfval.motion.processing.settings import ProcessingSettings
from nfval.motion.processing.window import Window, find_window

SHORTEST_RECORD_S = 1.0
FEWEST_SAMPLES = 32
# Slower pendulums are not accelerometers, and faster ones are flat wherever the ground moves.
CORRECTED_TRANSDUCERS_HZ = (5.0, 120.0)
USUAL_DAMPING = 0.6
FASTEST_ANALOGUE_HZ = 35.0
ANALOGUE_LOWPASS_HZ = 25.0


@dataclass(frozen=True)
class Processed:
    motion: Motion
    lowest_usable_hz: float
    highest_usable_hz: float
    highpass_hz: float
    lowpass_hz: float
    corner_source: CornerSource
    # The P arrival, from the motion's first sample. None where the record starts after it.
    onset_s: float | None
    noise_s: float
    # Root mean square of the strong shaking over that of the noise.
    snr: float | None
    has_usable_band: bool
    # When the motion starts, counted as `Accelerogram.start_s` is.
    start_s: float = 0.0


def process(
    channels: Mapping[str, Accelerogram], shaking: Shaking, settings: ProcessingSettings
) -> Processed:
    """`channels` has any of h1, h2 and vertical, in g. A dead channel comes back as zeros."""
    aligned, raw = _aligned(channels)
    dt_s = aligned.dt_s
    start_s = max(series.start_s for series in channels.values())
    if shaking.origin_s is not None:
        shaking = replace(shaking, origin_s=shaking.origin_s - start_s)
    envelope = envelope_of(list(raw.values()), dt_s)
    window = find_window(envelope, max(map(len, raw.values())), shaking, settings)
    signals = {name: levelled(samples, dt_s, window, settings) for name, samples in raw.items()}

    live = [name for name, signal in signals.items() if signal.samples.any()]
    leading = [name for name in live if name != "vertical"] or live or list(raw)
    leading_signals = [signals[name] for name in leading]
    noises = [raw[name][window.noise] for name in leading] if window.noise and live else []
    highest_hz = min(_highest_hz(channels[name], settings) for name in leading)
    corners = choose_corners(leading_signals, noises, dt_s, highest_hz, shaking.magnitude, settings)

    band = corners.highpass_hz, corners.lowpass_hz, settings.filter_order
    filtered = {
        name: bandpass(signal.samples, dt_s, *band, _transducer(channels[name], settings))
        for name, signal in signals.items()
    }
    h1, h2, vertical = (filtered.get(name) for name in ("h1", "h2", "vertical"))
    first = window.start - kept_pad(corners.highpass_hz, dt_s)
    margin = usable_margin(settings.filter_order)
    lowest_hz, highest_hz = corners.highpass_hz * margin, corners.lowpass_hz / margin
    return Processed(
        motion=replace(aligned, h1=h1, h2=h2, vertical=vertical),
        lowest_usable_hz=lowest_hz,
        highest_usable_hz=highest_hz,
        highpass_hz=corners.highpass_hz,
        lowpass_hz=corners.lowpass_hz,
        corner_source=corners.source,
        onset_s=None if window.onset is None else (window.onset - first) * dt_s,
        noise_s=len(noises[0]) * dt_s if noises else 0.0,
        snr=_broadband_snr(leading_signals, noises, window),
        has_usable_band=corners.has_usable_band and bool(live) and lowest_hz < highest_hz,
        start_s=start_s + first * dt_s,
    )


def _aligned(channels: Mapping[str, Accelerogram]) -> tuple[Motion, dict[str, FloatArray]]:
    if not channels:
        raise InputError("it has no channel to process")
    centred = {}
    for name, series in channels.items():
        samples = np.asarray(series.samples_g, dtype=np.float64)
        if len(samples) < 2 or not np.isfinite(samples).all():
            raise InputError(f"its {name} channel is empty or has a sample that is not a number")
        # Resampling would make an offset ring at the ends.
        centred[name] = replace(series, samples_g=samples - samples[0])
    motion = align(centred)
    raw = {name: getattr(motion, name) for name in channels}
    length = max(map(len, raw.values()))
    if length < FEWEST_SAMPLES or length * motion.dt_s < SHORTEST_RECORD_S:
        raise InputError(
            f"it is too short to process: {length} samples in {length * motion.dt_s:.3g} s, where "
            f"{FEWEST_SAMPLES} samples and {SHORTEST_RECORD_S:g} s are needed"
        )
    return motion, raw


def _transducer(series: Accelerogram, settings: ProcessingSettings) -> tuple[float, float] | None:
    slowest_hz, fastest_hz = CORRECTED_TRANSDUCERS_HZ
    natural_hz = series.natural_frequency_hz
    if settings.correct_transducer and natural_hz and slowest_hz <= natural_hz <= fastest_hz:
        return natural_hz, series.damping or USUAL_DAMPING
    return None


def _highest_hz(series: Accelerogram, settings: ProcessingSettings) -> float:
    """The highest low-pass corner that the instrument and its sampling support."""
    limits_hz = [settings.nyquist_fraction * 0.5 / series.dt_s]
    natural_hz = series.natural_frequency_hz or np.inf
    if natural_hz >= CORRECTED_TRANSDUCERS_HZ[0]:
        # Further up, the correction would mostly magnify noise.
        limits_hz.append(1.5 * natural_hz)
    if series.was_uneven or CORRECTED_TRANSDUCERS_HZ[0] <= natural_hz <= FASTEST_ANALOGUE_HZ:
        limits_hz.append(ANALOGUE_LOWPASS_HZ)
    return min(limits_hz)


def _broadband_snr(
    signals: Sequence[Levelled], noises: Sequence[FloatArray], window: Window
) -> float | None:
    noise_power = sum(noise.var() for noise in noises)
    if not noise_power or window.onset is None:
        return None
    start = window.onset - window.start
    strong = slice(start, max(window.calm - window.start, start + 2))
    return float(np.sqrt(sum(signal.samples[strong].var() for signal in signals) / noise_power))

"""Faults in the samples of one channel, as it was read."""

import numpy as np
from numpy.typing import NDArray

from nfval.motion.checks.channel import Channel, middle_of, peak_of
from nfval.motion.checks.finding import Finding, fail_if
from nfval.motion.motion import FloatArray

_SPIKE_HALF_WIDTH = 3
_SPIKE_CANDIDATES = 6


def clipping(channel: Channel) -> Finding | None:
    """A real peak is reached once and briefly; a limit is reached often, and held."""
    samples = channel.inside_g
    for sign, rail_g in ((1, samples.max()), (-1, -samples.min())):
        if rail_g < 0.3 * channel.peak_g:
            continue
        near = np.flatnonzero(samples > 0.9 * rail_g if sign > 0 else samples < -0.9 * rail_g)
        depth = 1 - sign * samples[near] / rail_g
        held, close = near[depth < 0.001], near[depth < 0.03]
        # Coarse counts pile up at the top too, but leave the levels just below it empty.
        if len(close) < 3 or _resolution_g(samples) > rail_g / 50:
            continue
        is_flat = len(held) >= 3 and len(held) > 0.4 * len(near)
        is_crowded = _count_runs(close) >= 6 and len(close) > 0.65 * len(near)
        if is_flat or is_crowded:
            top = held if is_flat else close
            return Finding(
                "clipping",
                fail_if(len(top) >= 4),
                f"{channel.title} stays at {sign * rail_g:.3g} g for {len(top)} samples, first at "
                f"{channel.time_s(top[0]):.2f} s",
            )
    full_scale_g = channel.series.full_scale_g
    if full_scale_g and channel.peak_g >= 0.98 * full_scale_g:
        message = (
            f"{channel.title} reaches {channel.peak_g:.3g} g on a sensor whose full scale is "
            f"{full_scale_g:.3g} g"
        )
        return Finding("clipping", "warn", message)
    return _rounded_clipping(channel)


def _rounded_clipping(channel: Channel) -> Finding | None:
    """A filter ripples a flat top, but leaves more samples near the limit than below it."""
    size = np.abs(channel.inside_g) / channel.peak_g
    high = np.flatnonzero(size > 0.5)
    counts = np.bincount((size[high] * 40).astype(np.intp), minlength=41)
    for level in range(32, 38):
        top, below = counts[level : level + 3].sum(), counts[level - 10 : level - 1].sum() / 3
        # The excess must also be three times what chance would give.
        if top < 1.5 * (below + 1) or top - below < 3 * np.sqrt(below + top / 3 + 1):
            continue
        swings = _count_runs(high[size[high] > 0.8])
        if swings >= 5 and _resolution_g(channel.inside_g) < channel.peak_g / 100:
            message = (
                f"{swings} swings of {channel.title} stop near {channel.peak_g:.3g} g, as if it "
                "was clipped and then filtered"
            )
            return Finding("clipping", "warn", message)
    return None


def spike(channel: Channel) -> Finding | None:
    """A few samples far sharper and larger than all around them. Real peaks have company."""
    samples = channel.inside_g
    if len(samples) < 50:
        return None
    sharpness = np.abs(np.diff(samples, 2, prepend=samples[1], append=samples[-2]))
    left = sharpness.copy()
    reach = max(round(0.5 / channel.dt_s), 25)
    spikes: dict[int, float] = {}
    for _ in range(_SPIKE_CANDIDATES):
        at = int(left.argmax())
        if left[at] < 0.25 * channel.peak_g:
            break
        first, stop = max(at - _SPIKE_HALF_WIDTH, 0), at + _SPIKE_HALF_WIDTH + 1
        left[first:stop] = 0
        around = np.r_[max(at - reach, 0) : first, stop : min(at + reach, len(samples))]
        # The fourth largest, so that a second spike close by does not hide the first.
        if sharpness[at] < 6 * np.partition(sharpness[around], -4)[-4]:
            continue
        level_g = samples[around].mean()
        size_g = peak_of(samples[first:stop] - level_g)
        others_g = np.partition(np.abs(samples[around] - level_g), -4)[-4]
        if size_g > 1.8 * others_g and size_g > 0.3 * channel.peak_g:
            spikes[at] = size_g
    if not spikes:
        return None
    rest = samples.copy()
    for at in spikes:
        rest[max(at - _SPIKE_HALF_WIDTH, 0) : at + _SPIKE_HALF_WIDTH + 1] = 0
    rest_g, largest = peak_of(rest), max(spikes, key=spikes.__getitem__)
    return Finding(
        "spike",
        fail_if(channel.peak_g > 1.2 * rest_g or len(spikes) == _SPIKE_CANDIDATES),
        f"{channel.title} has a spike of {spikes[largest]:.3g} g at {channel.time_s(largest):.2f} "
        f"s; the rest of it peaks at {rest_g:.3g} g",
    )


def gap(channel: Channel) -> Finding | None:
    """Missing data, filled with a constant or bridged by a straight line."""
    samples, stated_s = channel.inside_g, channel.series.gap_s
    steps = np.diff(samples)
    is_filled = steps == 0
    if stated_s and len(steps) > 1:
        is_filled[1:] |= np.abs(np.diff(steps)) < 1e-7 * channel.peak_g
    reach = max(round(1 / channel.dt_s), 1)
    worst: tuple[float, int, int] | None = None
    runs = _long_runs(is_filled, max(round(0.1 / channel.dt_s), 6))
    resolution_g = _resolution_g(samples) if runs else 0.0
    for first, stop in runs:
        if first == 0 or stop == len(steps):
            continue
        before, after = samples[max(first - reach, 0) : first], samples[stop + 1 : stop + 1 + reach]
        # A slow or quiet channel rests on one count too, but comes and goes by single counts.
        is_constant = samples[first] == samples[stop]
        jump_g = max(abs(steps[first - 1]), abs(steps[stop]))
        if is_constant and jump_g < 3.5 * resolution_g:
            continue
        if min(np.ptp(before), np.ptp(after)) < 10 * resolution_g:
            continue
        # Roughly the energy that was lost, in g² times samples.
        lost = float(before.var() + after.var()) / 2 * (stop - first)
        if worst is None or lost > worst[0]:
            worst = (lost, first, stop)
    if worst:
        lost, first, stop = worst
        share = lost / (lost + float(samples @ samples))
        if share > 0.001:
            return Finding(
                "gap",
                fail_if(share > 0.02),
                f"{channel.title} has no data for {(stop - first) * channel.dt_s:.2f} s from "
                f"{channel.time_s(first):.2f} s, about {share:.1%} of the shaking's energy",
            )
    if stated_s:
        return Finding("gap", "warn", f"{channel.title} lacks {stated_s:.3g} s, which was bridged")
    return None


def header_peak(channel: Channel) -> Finding | None:
    """Agencies take the peak about zero or about the mean, or the largest value with its sign."""
    series = channel.series
    if not series.header_peak_g:
        return None
    stated_g, samples = abs(series.header_peak_g), series.samples_g
    high, low, mean = float(samples.max()), float(samples.min()), float(samples.mean())
    peaks = [series.raw_peak_g or 0.0, high, -low, high - mean, mean - low]
    nearest_g = min(peaks, key=lambda peak: abs(peak - stated_g))
    # Headers round to as little as 0.001 g, and resampling shaves a sharp peak.
    if abs(nearest_g - stated_g) <= 0.05 * stated_g + (0.0005 if stated_g >= 0.001 else 0.00005):
        return None
    return Finding(
        "header_peak",
        fail_if(not stated_g / 1.5 < nearest_g < stated_g * 1.5),
        f"{channel.title} peaks at {series.raw_peak_g or max(high, -low):.4g} g, but its header "
        f"says {stated_g:.4g} g",
    )


def _resolution_g(samples: FloatArray) -> float:
    """The size of a count, or of a small step where counts are too fine to show."""
    steps = np.abs(np.diff(samples))
    moves = steps[steps > 0]
    if not len(moves):
        return np.inf
    # Where samples often repeat, most moves are one count; the least may be a file's rounding.
    # Only the flanks count, as pads, gaps and clipped tops repeat too.
    size = np.abs(samples[1:])
    flanks = steps[(size > 0.1 * size.max()) & (size < 0.8 * size.max())]
    is_coarse = np.count_nonzero(flanks) < 0.9 * len(flanks)
    return middle_of(moves) if is_coarse else float(moves.min())


def _count_runs(indices: NDArray[np.intp]) -> int:
    return 1 + int(np.count_nonzero(np.diff(indices) > 1))


def _long_runs(mask: NDArray[np.bool_], shortest: int, most: int = 20) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
    lengths = edges[:, 1] - edges[:, 0]
    long = np.flatnonzero(lengths >= shortest)
    return [(int(a), int(b)) for a, b in edges[long[np.argsort(-lengths[long])[:most]]]]

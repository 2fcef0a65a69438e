"""Faults in how the shaking lies in the record: its start, its end, and what else is there."""

from collections.abc import Iterator, Sequence

import numpy as np

from nfval.motion.align import Shaking
from nfval.motion.checks.channel import (
    BLOCK_S,
    Channel,
    block_power,
    block_spread,
    peak_of,
    smoothed,
)
from nfval.motion.checks.finding import Finding, fail_if
from nfval.motion.checks.metadata import source_duration_s
from nfval.motion.motion import FloatArray

_S_KM_S = 3.2
_S_MINUS_P_S_PER_KM = 0.125


def check_envelope(channels: Sequence[Channel], shaking: Shaking) -> Iterator[Finding]:
    """`channels` are the horizontals, or the vertical where there is none."""
    powers = [block_power(_unpadded(c.inside_g), c.dt_s) for c in channels]
    count = min(map(len, powers))
    power = np.sum([p[:count] for p in powers], axis=0)
    names = " and ".join(channel.title for channel in channels)
    if not power.any():
        return
    if not channels[0].series.is_processed and (swamped := _swamped(power, names)):
        yield swamped
        return
    found = (
        _late_trigger(power, names, channels[0], shaking),
        _cut_off_end(power, names),
        _multiple_events(power, names, shaking) or _rival_event(channels[0], shaking),
    )
    yield from filter(None, found)


def _unpadded(samples: FloatArray) -> FloatArray:
    """Constant pads would hide an abrupt start or end."""
    moves = samples[1:] != samples[:-1]
    return samples[int(moves.argmax()) : len(samples) - int(moves[::-1].argmax())]


def _swamped(power: FloatArray, names: str) -> Finding | None:
    """Noise that hides the onset leaves processing no ratio to give; the record is just level."""
    envelope = smoothed(power, 2.0)
    quiet, usual = np.percentile(envelope, [10, 60])
    # Noise holds steady, as the shaking of a distant earthquake does not.
    if len(power) * BLOCK_S < 30 or usual > 1.3 * quiet or envelope.max() >= 3 * quiet:
        return None
    ratio = envelope.max() / quiet
    message = f"the strongest level on {names} is only {ratio:.1f} times the steady noise"
    return Finding("low_snr", fail_if(ratio < 2), message)


def _late_trigger(
    power: FloatArray, names: str, channel: Channel, shaking: Shaking
) -> Finding | None:
    share = float(np.sqrt(power[:2].mean()) / smoothed(power, 1.0).max())
    late_s = 0.0
    if shaking.origin_s is not None and shaking.hypocentral_km is not None:
        late_s = channel.series.start_s - shaking.origin_s - shaking.hypocentral_km / _S_KM_S
    if share < (0.15 if late_s > 2 else 0.35):
        return None
    message = f"the shaking on {names} starts at {share:.0%} of its strongest level"
    if late_s > 2:
        message += f", {late_s:.0f} s after the S wave was due"
    # Film recorders often woke on the S wave. A publisher that corrected such a record has judged
    # it usable, which stands unless it opens at its strongest.
    limit = 0.9 if channel.series.is_processed else 0.7
    return Finding("late_trigger", fail_if(share > limit), message)


def _cut_off_end(power: FloatArray, names: str) -> Finding | None:
    envelope = smoothed(power, 2.0)
    share = float(envelope[-1] / envelope.max())
    if share < 0.3:
        return None
    message = f"the shaking on {names} is still at {share:.0%} of its strongest level at the end"
    return Finding("cut_off_end", fail_if(share > 0.6), message)


def _multiple_events(power: FloatArray, names: str, shaking: Shaking) -> Finding | None:
    """A second burst beyond a lull, farther off than one rupture or its P wave can put it."""
    envelope = smoothed(power, 2.0)
    main = int(envelope.argmax())
    lull = np.concatenate(
        (np.minimum.accumulate(envelope[main::-1])[:0:-1], np.minimum.accumulate(envelope[main:]))
    )
    offset_s = (np.arange(len(envelope)) - main) * BLOCK_S
    rupture_s = max(source_duration_s(shaking.magnitude), 5.0) if shaking.magnitude else 20.0
    p_lead_s = _S_MINUS_P_S_PER_KM * (shaking.hypocentral_km or 0.0)
    is_apart = (offset_s > rupture_s) | (offset_s < -rupture_s - p_lead_s)
    bursts = np.where(is_apart & (envelope > 5 * lull), envelope, 0.0)
    other = int(bursts.argmax())
    share = float(bursts[other] / envelope[main])
    if share < 0.25:
        return None
    side = "after" if other > main else "before"
    between = min(main, other) + int(envelope[min(main, other) : max(main, other)].argmin())
    earlier, later = power[:between].sum(), power[between:].sum()
    # A brief local aftershock can match the level and still add little to any measure.
    is_weighty = min(earlier, later) > 0.2 * max(earlier, later)
    return Finding(
        "multiple_events",
        fail_if(is_weighty and bursts[other] > 10 * lull[other] and shaking.magnitude),
        f"a separate burst on {names}, {abs(offset_s[other]):.0f} s {side} the strongest, reaches "
        f"{share:.0%} of its level",
    )


def _rival_event(channel: Channel, shaking: Shaking) -> Finding | None:
    """Without a clock, nothing shows that the burst which was measured is the right earthquake."""
    if shaking.origin_s is not None or len(channel.inside_g) == len(channel.centred_g):
        return None
    spread = block_spread(channel.centred_g, channel.dt_s)
    # A burst lasts, which a spike does not.
    envelope = smoothed(np.minimum(spread, np.roll(spread, 1)) ** 2, 2.0)
    time_s = np.arange(len(envelope)) * BLOCK_S
    is_inside = (time_s > channel.time_s(0) - 2) & (time_s < channel.time_s(len(channel.inside_g)))
    outside, measured = np.where(is_inside, 0, envelope), envelope[is_inside].max(initial=0)
    if not 0 < measured < 2.5 * outside.max():
        return None
    message = (
        f"a burst on {channel.title} at {time_s[outside.argmax()]:.0f} s, outside the part that is "
        f"measured, reaches {outside.max() / measured:.0%} of its level"
    )
    return Finding("multiple_events", "warn", message)


def drift(channel: Channel, measured_g: FloatArray, dt_s: float) -> Finding | None:
    """The ground comes to rest, so its velocity must. A lasting displacement may be real."""
    velocity = np.cumsum(measured_g) * (dt_s * 980.665)
    peak_cm_s = peak_of(velocity)
    tail = velocity[-max(len(velocity) // 4, 1) :]
    end_cm_s = float(tail.mean())
    if abs(end_cm_s) > 0.25 * peak_cm_s and abs(end_cm_s) > tail.std():
        return Finding(
            "drift",
            fail_if(abs(end_cm_s) > 0.5 * peak_cm_s),
            f"the velocity of {channel.title} averages {end_cm_s:.3g} cm/s over the last quarter "
            f"of the record, against a peak of {peak_cm_s:.3g} cm/s",
        )
    if channel.series.is_processed:
        return None
    # A filter hides a tilt or a jump of the baseline, but leaves its mark on the long periods.
    count = max(len(channel.inside_g) // 10, 1)
    before_g = channel.centred_g[: channel.window.start + count].mean()
    shift_g = float(channel.inside_g[-count:].mean() - before_g)
    if abs(shift_g) > 0.05 * channel.peak_g:
        return Finding(
            "drift",
            fail_if(abs(shift_g) > 0.3 * channel.peak_g),
            f"the baseline of {channel.title} moves by {shift_g:.3g} g, against a peak of "
            f"{channel.peak_g:.3g} g",
        )
    return None

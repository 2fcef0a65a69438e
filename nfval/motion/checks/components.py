"""Faults that show when a sensor's channels are compared."""

from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np

from nfval.motion.checks.channel import Channel, block_power, middle_of, smoothed
from nfval.motion.checks.finding import Finding, fail_if


def dead_channels(channels: Mapping[str, Channel]) -> dict[str, Finding]:
    """A channel is dead if it is constant, or holds steady noise while another one shakes."""
    strongest, rise = {}, {}
    for name, channel in channels.items():
        envelope = smoothed(block_power(channel.inside_g, channel.dt_s), 1.0)
        strongest[name] = float(envelope.max())
        rise[name] = strongest[name] / max(middle_of(envelope), 1e-30)
    liveliest = max(strongest, key=strongest.__getitem__)
    dead = {}
    for name, channel in channels.items():
        if np.ptp(channel.inside_g) == 0:
            dead[name] = f"{channel.title} is constant"
        elif rise[name] < 1.6 and strongest[name] < strongest[liveliest] / 10:
            dead[name] = (
                f"{channel.title} holds only steady noise, of {channel.peak_g:.2g} g, while "
                f"{channels[liveliest].title} reaches {channels[liveliest].peak_g:.3g} g"
            )
    return {name: Finding("dead_channel", "fail", message) for name, message in dead.items()}


def duplicate_channels(channels: Mapping[str, Channel]) -> Iterator[Finding]:
    for one, other in combinations(channels.values(), 2):
        count = min(len(one.centred_g), len(other.centred_g))
        if one.dt_s != other.dt_s or count < 50:
            continue
        # Differences, as two channels that only share a drift are not copies.
        a, b = np.diff(one.centred_g[:count]), np.diff(other.centred_g[:count])
        norm = float(np.sqrt(a @ a) * np.sqrt(b @ b))
        if norm and abs(correlation := float(a @ b) / norm) > 0.995:
            message = (
                f"{one.title} and {other.title} are one signal (correlation {correlation:.3f})"
            )
            yield Finding("duplicate_channel", "fail", message)


def channel_scale(channels: Mapping[str, Channel]) -> Iterator[Finding]:
    """By the root of Arias intensity, which differs far less between channels than the peak."""
    size = {
        n: float(c.inside_g.std() * np.sqrt(len(c.inside_g) * c.dt_s)) for n, c in channels.items()
    }
    horizontals = sorted((name for name in size if name != "vertical"), key=size.__getitem__)
    if not horizontals or not all(size.values()):
        return
    weak, strong = horizontals[0], horizontals[-1]
    if (ratio := size[strong] / size[weak]) > 3:
        message = (
            f"{channels[strong].title} is {ratio:.1f} times as strong as {channels[weak].title}"
        )
        yield Finding("channel_scale", fail_if(ratio > 5), message)
    elif "vertical" in size:
        ratio = size["vertical"] / float(np.sqrt(size[weak] * size[strong]))
        if not 1 / 8 < ratio < 3:
            message = (
                f"{channels['vertical'].title} is {ratio:.2g} times as strong as the horizontals"
            )
            yield Finding("channel_scale", fail_if(not 1 / 20 < ratio < 6), message)


def not_orthogonal(channels: Mapping[str, Channel]) -> Iterator[Finding]:
    if "h1" not in channels or "h2" not in channels:
        return
    h1, h2 = channels["h1"], channels["h2"]
    first_deg, second_deg = h1.series.azimuth_deg, h2.series.azimuth_deg
    if first_deg is None or second_deg is None:
        return
    if (skew_deg := abs((first_deg - second_deg) % 180 - 90)) > 2:
        yield Finding(
            "not_orthogonal",
            fail_if(skew_deg > 10),
            f"{h1.title} at {first_deg:g}° and {h2.title} at {second_deg:g}° are {skew_deg:.0f}° "
            "from a right angle",
        )

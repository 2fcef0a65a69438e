"""Cuts a channel to its window, removes its offset and any step in it, and tapers its ends."""

from typing import NamedTuple

import numpy as np

from nfval.motion.integration import running_integral
from nfval.motion.motion import FloatArray
from nfval.motion.processing.settings import ProcessingSettings
from nfval.motion.processing.window import Window

SHORTEST_TAPER_S = 0.05
SHORTEST_REST_S = 1.0
SHORTEST_CODA_S = 5.0
OFFSET_SPAN_S = 10.0
# The share of the peak velocity that a removed step may be worth at the high-pass corner.
STEP_SHARE = 0.2


class Levelled(NamedTuple):
    samples: FloatArray
    # A baseline seldom shifts in one clean step, so below this the correction is not trusted.
    doubtful_below_hz: float = 0.0


def levelled(
    samples: FloatArray, dt_s: float, window: Window, settings: ProcessingSettings
) -> Levelled:
    """The window's samples about a true zero; zeros where the channel has already ended."""
    result = np.zeros(window.stop - window.start)
    part = samples[window.start : window.stop]
    if len(part) < 3 or not np.ptp(part):
        return Levelled(result)
    doubtful_below_hz = 0.0
    lead = (window.onset or window.start) - window.start
    calm = min(window.calm - window.start, len(part))
    if window.onset and window.onset * dt_s >= SHORTEST_REST_S and lead < calm:
        rest = samples[max(0, window.onset - round(OFFSET_SPAN_S / dt_s)) : window.onset]
        part = part - _offset(rest)
        if settings.correct_baseline_step:
            shifted, part = part, _without_step(part, dt_s, lead, calm)
            allowed = STEP_SHARE * np.abs(running_integral(part, dt_s)).max()
            if allowed:
                doubtful_below_hz = float(np.abs(shifted - part).max() / (2 * np.pi * allowed))
    else:
        part = part - _offset(part)
    longest = round(settings.taper_fraction * len(part))
    shortest = round(SHORTEST_TAPER_S / dt_s)
    head, tail = (min(longest, max(room, shortest)) for room in (lead, len(part) - calm))
    result[: len(part)] = part
    result[:head] *= rising_cosine(head)
    result[len(part) - tail : len(part)] *= rising_cosine(tail)[::-1]
    return Levelled(result, doubtful_below_hz)


def rising_cosine(count: int) -> FloatArray:
    return np.sin(np.linspace(0, np.pi / 2, count, endpoint=False)) ** 2


def _offset(samples: FloatArray) -> float:
    """The slope of the line that fits the velocity: unlike the mean, blind to a cut-off cycle."""
    position = np.linspace(-1, 1, len(samples) + 2)[1:-1]
    return float(np.average(samples, weights=1 - position**2))


def _without_step(samples: FloatArray, dt_s: float, onset: int, calm: int) -> FloatArray:
    """A tilt during the shaking shifts the zero, so that the coda's velocity follows a line."""
    if (len(samples) - calm) * dt_s < SHORTEST_CODA_S:
        return samples
    velocity = running_integral(samples, 1.0)[calm:]
    position = np.arange(len(velocity)) - (len(velocity) - 1) / 2
    mean = velocity.mean()
    step = float(position @ velocity / (position @ position))
    scatter = (velocity - mean - step * position).std()
    if abs(mean) + abs(step * position[-1]) <= 3 * scatter:
        return samples
    corrected = samples.copy()
    # By the trapezoid rule, a step acts from half a sample before its first.
    middle = calm + position[-1] + 0.5
    # The step goes where the line meets zero, if that is during the shaking.
    moment = round(float(np.clip(middle - mean / step, onset, calm))) if step else calm
    corrected[moment:] -= step
    # The ground ends at rest, so any velocity still left over was gained in the shaking.
    corrected[onset:calm] -= (mean - step * (middle - moment)) / (calm - onset)
    return corrected
